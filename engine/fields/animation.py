"""Any run of fields as pictures for the player."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np

from engine.arrays import Floats, Integers
from engine.fields.layout import frame_times
from engine.fields.paint import Palette, pack_strokes
from engine.fields.run import FieldRun
from engine.formatting import round_top
from engine.frames import CHECKPOINT_SECONDS, Checkpoint, Checkpoints, Frame, as_frames, take_batch
from engine.model import model_of
from engine.results import Frames
from engine.scenario import Scenario

Picture = tuple[Integers, tuple[float, float]]
"""Colour-table indices, and the values that the first and the last colour stand for."""
Run = TypeVar("Run", bound=FieldRun)

_BATCH_SECONDS = 0.2
_FURTHEST_BACK = 512
# A colour bar's top is round, so that it holds still while the field changes a little, or passes it by 0.1%.
_BAR_STEPS, _BAR_SLACK = (1, 1.5, 2, 3, 4, 6, 8, 10), 1 / 0.999 - 1


def animate(
    scenario: Scenario,
    prefix: str,
    palette: Palette,
    begin: Callable[[Scenario, Checkpoint | None], Run],
    draw: Callable[[Run, float, Floats, Floats], Frame],
    layers: int,
    names: Sequence[str],
    first: int,
    count: int,
) -> Frames:
    """A batch of frames. `draw` takes the run and what `each_frame` gives; `names` are a frame's traces."""
    model, first = model_of(scenario), max(first, 0)
    times, paint = frame_times(scenario.horizon, scenario[f"{prefix}frames"]), scenario[palette.parameter]
    # A later stroke changes no earlier frame, so painting resumes where the unpainted run was.
    checkpoints = Checkpoints(
        scenario,
        lambda frame: {
            f"{prefix}probe": None,
            f"{prefix}probe_offset": None,
            palette.parameter: _painted_by(palette, paint, times[frame - 1]),
        },
    )
    resumes, latest = model.cost(scenario).seconds > CHECKPOINT_SECONDS, min(first, len(times))
    found = checkpoints.latest(range(latest, max(latest - _FURTHEST_BACK, 0), -1)) if resumes else None
    run = begin(scenario, found[1] if found else None)
    while run.frame < first and not run.finished:
        run.read(first - run.frame)
    shape = (layers, *run.grid.shape)
    batch = take_batch((draw(run, *each) for each in run.each_frame()), count, shape, _BATCH_SECONDS)
    if resumes and batch and not run.finished:
        checkpoints.save(run.frame, run.save())
    total = run.frame if run.stopped else len(times)
    return as_frames(batch, shape, names, first, total, model.cautions(scenario) + run.warnings())


def bar_top(highest: float) -> float:
    return round_top(highest, _BAR_STEPS, _BAR_SLACK)


def raised_bottom(values: Floats, top: float) -> float:
    """The bar's bottom, in tenths of its top, so that a faint pattern on a high level shows."""
    return min(int(10 * values.min() / top), 9) * top / 10


def picture(values: Floats, low: float, high: float) -> Picture:
    return ((values - low) * (255 / (high - low)) + 0.5).astype(np.uint8), (low, high)


def _painted_by(palette: Palette, paint: str, time: float) -> str:
    return _first(palette, paint, bisect_right(palette.unpack(paint), time, key=lambda stroke: stroke.time))


@lru_cache(maxsize=32)
def _first(palette: Palette, paint: str, strokes: int) -> str:
    return pack_strokes(palette.unpack(paint)[:strokes])
