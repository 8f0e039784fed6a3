"""Language competition in space: its fields, strokes to paint them with, stability, fronts and units."""

from engine.languages.frames import Snapshot, snapshots
from engine.languages.fronts import Front, measure_front
from engine.languages.modes import Stability, Turing, stability
from engine.languages.paint import Stroke, pack_strokes
from engine.languages.units import Units

__all__ = [
    "Front",
    "Snapshot",
    "Stability",
    "Stroke",
    "Turing",
    "Units",
    "measure_front",
    "pack_strokes",
    "snapshots",
    "stability",
]
