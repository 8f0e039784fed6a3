"""Reaction-diffusion on a line or a square: any system's equations in every cell, with diffusion between."""

from engine.fields.solver import NEGLIGIBLE as NEGLIGIBLE, FieldSolver as FieldSolver, Grid as Grid
from engine.fields.stepping import (
    BLOWN_UP as BLOWN_UP,
    OUT_OF_BOUNDS as OUT_OF_BOUNDS,
    OVER_BUDGET as OVER_BUDGET,
    RUNNING as RUNNING,
    STALLED as STALLED,
    work_slots as work_slots,
)

__all__: list[str] = []
