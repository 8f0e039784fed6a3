"""Reaction-diffusion on a line or a square: any system's equations in every cell, with diffusion between."""

from engine.fields.solver import NEGLIGIBLE as NEGLIGIBLE
from engine.fields.solver import FieldSolver as FieldSolver
from engine.fields.solver import Grid as Grid
from engine.fields.stepping import BLOWN_UP as BLOWN_UP
from engine.fields.stepping import OUT_OF_BOUNDS as OUT_OF_BOUNDS
from engine.fields.stepping import OVER_BUDGET as OVER_BUDGET
from engine.fields.stepping import RUNNING as RUNNING
from engine.fields.stepping import STALLED as STALLED
from engine.fields.stepping import work_slots as work_slots

__all__: list[str] = []
