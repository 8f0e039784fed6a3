"""The built-in models' definitions, each with its presets, levers and closed forms."""

from engine.models.copying import cobweb as cobweb, copied as copied

__all__: list[str] = []
