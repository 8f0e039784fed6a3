"""The fields of an ODE model in space as arrays, and as pictures for the player."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.display import Columns, Tabular, cell_table
from engine.errors import InputError, RunError, quoted
from engine.fields.animation import Picture, animate, bar_top, picture, raised_bottom
from engine.fields.cost import begin_run
from engine.fields.equations import PREFIX, SETTING
from engine.fields.simulation import SpaceRun
from engine.fields.sketch import sketch_of
from engine.frames import Frame
from engine.results import Frames
from engine.scenario import Scenario

MOST_LAYERS = 6
_RUNAWAY = 100  # times its value halfway: a well-mixed run that ends this high sets no scale for the colours
_UNSEEN = 1 / 510  # of the bar: half a colour


@dataclass(frozen=True, eq=False, repr=False)
class FieldSnapshot(Tabular):
    """Every state and watched formula at one time, at the centres `x` of the cells.

    `to_pandas()` has a row a cell: each field, `t`, `x`, and on a square `y`.
    """

    t: float
    """The time."""
    x: Floats
    """The centres of the cells along a side, in units of length."""
    fields: Mapping[str, Floats]
    """By name. Each is indexed by column on a line, and by row and column on a square."""

    def _summary(self) -> str:
        return f"{', '.join(self.fields)} at t = {self.t:g}, with {len(self.x):,} cells a side"

    def _table(self) -> Columns:
        return cell_table(self.fields, self.t, self.x)


def space_snapshots(scenario: Scenario) -> Iterator[FieldSnapshot]:
    """The fields of an ODE model in space, computed as they are asked for.

    Args:
        scenario: One in another setting is put in space.

    Yields:
        The fields at each frame, from time 0.

    Raises:
        InputError: The model does not fit space.
        RunError: The run cannot go on.
    """
    run = begin_run(scenario.in_setting(SETTING))
    for time, _, fields in run.each_frame():
        yield FieldSnapshot(
            time, run.grid.centres, run.layers(time, fields if run.grid.dim == 2 else fields[:, 0])
        )
    if run.stopped:
        raise RunError(run.stopped)


def frames(scenario: Scenario, show: str, first: int, count: int) -> Frames:
    """`show` is empty for the watched quantity, or else names layers, with commas between."""
    sketch, names = sketch_of(scenario), show.split(",")
    equations = sketch.equations
    if show and (len(names) > MOST_LAYERS or not equations.layers.keys() >= set(names)):
        raise InputError(
            f"{scenario.declaration.called} has no view {quoted(show)} in space. Give up to {MOST_LAYERS} of "
            f"{', '.join(equations.layers)}, with commas between."
        )

    def chosen(layers: Mapping[str, Floats]) -> list[Floats]:
        return [layers[name] for name in names] if show else [equations.watched(layers)]

    usual, is_noise = (
        [_usual_top(each) for each in chosen(sketch.layer_paths)],
        scenario["space.start"] == "noise",
    )

    is_watched = [name in equations.base.prevalence for name in equations.layers]

    def draw(run: SpaceRun, time: float, row: Floats, fields: Floats) -> Frame:
        layers = zip(chosen(run.layers(time, fields)), usual, strict=True)
        pictures, ranges = zip(*(_picture(values, top, is_noise) for values, top in layers), strict=True)
        watched = row.reshape(2, -1)[:, is_watched].sum(axis=1)
        return Frame(time, pictures, ranges, [time, *row, *watched])

    traces = ("t", *equations.traces, "watched.probe", "watched.mean")
    return animate(scenario, PREFIX, equations.palette, begin_run, draw, len(names), traces, first, count)


def _usual_top(path: Floats) -> float:
    """The well-mixed run's peak, so that colours keep their meaning while a habit spreads or fades."""
    sizes = np.abs(path)
    return float(sizes[0] if sizes[-1] > _RUNAWAY * sizes[: len(sizes) // 2 + 1].max() else sizes.max())


def _picture(values: Floats, usual: float, raised: bool) -> Picture:
    lowest = float(values.min())
    high = bar_top(max(float(values.max()), -lowest, usual))
    if lowest < -_UNSEEN * high:
        return picture(values, -high, high)
    return picture(values, raised_bottom(values, high) if raised else 0.0, high)
