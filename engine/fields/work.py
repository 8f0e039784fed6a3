"""The time and memory that so many steps on a grid take, as measured."""

import math
from collections.abc import Iterable

from engine.fields.grid import Grid
from engine.fields.paint import BrushStroke
from engine.fields.stepping import work_slots
from engine.model import Cost

FITTED_TOLERANCE = 1e-4
"""That at which counts of steps are stated."""
_LOOSEST_TOLERANCE = 1e-3  # the method is third order, but gains no more beyond this
_SECONDS_A_STEP, _SECONDS_A_READING, _SECONDS_A_RUN = 5e-6, 3e-5, 3e-4
_SECONDS_A_CELL = {1: 5e-8, 2: 3.5e-8}
_SECONDS_A_PAINTED_CELL, _BRUSH_MARGIN = 3e-9, 3  # painting visits so many cells beyond a stroke's box
# Beside the solver's work there are a frame's fields, a checkpoint and their copies, and a batch of pixels.
_OTHER_SLOTS, _BYTES_A_PIXEL, _MOST_BATCH_MEGABYTES = 8, 6, 32
# A run is stopped only once it has passed both of these, so an ordinary one never is.
_OVERRUN, _LEAST_BUDGET_SECONDS = 6, 30


def step_seconds(grid: Grid, weight: float = 1) -> float:
    """`weight` is the work in a cell, as a multiple of that for two fields with simple equations."""
    return float(_SECONDS_A_STEP + weight * _SECONDS_A_CELL[grid.dim] * math.prod(grid.shape))


def tolerance_factor(tolerance: float) -> float:
    """How many times the steps at FITTED_TOLERANCE a run takes."""
    return math.cbrt(FITTED_TOLERANCE / min(tolerance, _LOOSEST_TOLERANCE))


def most_steps(expected: float, seconds_a_step: float) -> int:
    """The number after which a run is stopped."""
    return int(min(max(_OVERRUN * expected, _LEAST_BUDGET_SECONDS / seconds_a_step), 2**53))


def run_cost(
    grid: Grid, fields: int, steps: float, seconds_a_step: float, frames: int, strokes: Iterable[BrushStroke]
) -> Cost:
    cells, painted = math.prod(grid.shape), 0.0
    for stroke in strokes:
        for (x0, y0), (x1, y1) in zip(stroke.points[:1] + stroke.points, stroke.points, strict=False):
            spans = (x1 - x0, y1 - y0)[: grid.dim]
            painted += math.prod(
                min(abs(x) + 2 * stroke.radius, 1) * grid.cells + _BRUSH_MARGIN for x in spans
            )
    readings = min(steps, frames) * _SECONDS_A_READING
    seconds = _SECONDS_A_RUN + steps * seconds_a_step + readings + painted * _SECONDS_A_PAINTED_CELL
    batch = min(_MOST_BATCH_MEGABYTES, _BYTES_A_PIXEL * cells * frames / 2**20)
    return Cost(seconds, 1 + (work_slots(fields) + _OTHER_SLOTS) * fields * 8 * cells / 2**20 + batch)
