"""Reaction-diffusion on a line or a square: any system's equations in every cell, with diffusion between."""

from engine.fields.frames import MOST_LAYERS as MOST_LAYERS, FieldSnapshot, space_snapshots
from engine.fields.fronts import (
    TravellingFront,
    as_analysed as as_analysed,
    is_disturbed as is_disturbed,
    travelling_front,
)
from engine.fields.grid import Grid as Grid
from engine.fields.layout import MOST_FRAMES as MOST_FRAMES, frame_times as frame_times
from engine.fields.model import SpaceModel as SpaceModel
from engine.fields.modes import TuringMode
from engine.fields.paint import (
    LONGEST as LONGEST,
    MOST_STROKES as MOST_STROKES,
    BrushStroke,
    pack_strokes,
)
from engine.fields.patches import SmallestPatch, patch_cost as patch_cost, smallest_patch
from engine.fields.patterns import Dispersion, UniformEquilibrium, dispersion, grid_of as grid_of
from engine.fields.solver import NEGLIGIBLE as NEGLIGIBLE, FieldSolver as FieldSolver
from engine.fields.starts import (
    ground_stays_empty as ground_stays_empty,
    ink,
    ink_range,
    read_strokes as read_strokes,
)
from engine.fields.stepping import (
    BLOWN_UP as BLOWN_UP,
    OUT_OF_BOUNDS as OUT_OF_BOUNDS,
    RUNNING as RUNNING,
    STALLED as STALLED,
)

__all__ = [
    "BrushStroke",
    "Dispersion",
    "FieldSnapshot",
    "SmallestPatch",
    "TravellingFront",
    "TuringMode",
    "UniformEquilibrium",
    "dispersion",
    "ink",
    "ink_range",
    "pack_strokes",
    "smallest_patch",
    "space_snapshots",
    "travelling_front",
]
