"""The built-in models' definitions, each with its presets, levers and closed forms. Each has a MODEL."""

__all__: list[str] = []
