"""Language competition in space: the fields themselves, and strokes to paint them with."""

from engine.languages.frames import Snapshot, snapshots
from engine.languages.paint import Stroke, pack_strokes

__all__ = ["Snapshot", "Stroke", "pack_strokes", "snapshots"]
