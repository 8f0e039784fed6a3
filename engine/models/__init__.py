"""The built-in models' definitions, each with its presets, levers and closed forms."""

__all__: list[str] = []
