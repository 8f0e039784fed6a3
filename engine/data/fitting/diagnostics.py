"""What each column's residuals say about the fit's assumptions."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.arrays import Floats
from engine.data.fitting.observations import BINOMIAL, COUNTING, NEGATIVE_BINOMIAL, NORMAL, Observations
from engine.data.fitting.problem import Problem
from engine.data.fitting.quantities import is_part, starts_of
from engine.data.fitting.region import Region
from engine.data.fitting.result import FittedColumn
from engine.data.tables.series import Series
from engine.errors import InputError, quoted
from engine.ode.model import ode_model
from engine.scenario import Scenario

_FAR_START = 0.1  # of the data's range
_CROWDED = 1.2  # times the population: more than noise would explain
_IMPOSSIBLE = 1e-9  # an expected count
_IN_RUNS = 0.3  # the least autocorrelation that is worth a warning
_RUNNING_TOTAL = 6  # values that never fall: fewer could do so by chance
_FEWEST_FOR_A_SPIKE = 8
_SPIKE = 6  # times the sharpest bend among the other points
_SLIGHT_SPIKE = 0.1  # of the largest value


def require_spare_points(region: Region, data: Sequence[Series]) -> None:
    """A column that the curve can pass through exactly gets an SD of 0, and would then overrule the rest."""
    columns = zip(region.problem.columns, region.scatter, data, strict=True)
    for column, scatter, series in columns if len(data) > 1 else ():
        if column.likelihood == NORMAL and scatter.spare < 1:
            raise InputError(
                f"The curve can pass through all {len(column.t)} values of {quoted(series.name, 100)}, so "
                "their scatter cannot be told. Give more values, free fewer parameters, or leave it out.",
                "observe",
            )


def column_warnings(problem: Problem, fitted: Scenario, columns: Sequence[FittedColumn]) -> list[str]:
    count, free = sum(len(each.t) for each in problem.columns), len(problem.free)
    few = [f"{count} points say little about {free} free parameters. Free fewer."] * (count < free + 3)
    return few + [
        f"{quoted(column.data.name, 100)}: " * (len(columns) > 1) + text
        for points, column in zip(problem.columns, columns, strict=True)
        for text in (
            *_spike(points, column),
            *_scatter(points, column),
            *_shape(problem, fitted, points, column),
        )
    ]


def _spike(points: Observations, column: FittedColumn) -> Iterator[str]:
    """The worst miss, if it also breaks from its neighbours. It drags the curve, which hides it."""
    data = column.data
    if len(data.t) < _FEWEST_FOR_A_SPIKE or not np.diff(data.t).all():
        return
    value, at = data.value, int(np.abs(column.residuals).argmax())
    gap = _bends(data.t, value)[min(max(at - 1, 0), len(value) - 3)]
    others = _bends(np.delete(data.t, at), np.delete(value, at))
    chance = 0.0  # what counting or sampling alone could give
    if data.sample_size is not None:
        chance = 2 / np.sqrt(data.sample_size[at])
    elif points.likelihood in COUNTING:
        chance = 4 * np.sqrt(value[at] + 1)
    slight = _SLIGHT_SPIKE * np.abs(value).max()
    if gap > max(_SPIKE * others.max(), slight, chance) and abs(column.residuals[at]) > slight:
        yield (
            f"The value at {data.when(data.t[at])} lies far from its neighbours and from the curve, and may "
            "sway the whole fit. Check it, or empty its cell to see the fit without it."
        )


def _bends(t: Floats, value: Floats) -> Floats:
    """How far each inner point is from the line between its neighbours."""
    along = (t[1:-1] - t[:-2]) / (t[2:] - t[:-2])
    return np.asarray(np.abs(value[1:-1] - value[:-2] - along * (value[2:] - value[:-2])))


def _scatter(points: Observations, column: FittedColumn) -> Iterator[str]:
    if column.likelihood == NORMAL and not np.ptp(points.value):
        yield "Every value is the same, so the band has no width. It leaves out any rounding in the data."
    excess = f"(overdispersion {column.overdispersion:.3g}), so the intervals were widened to match."
    if column.overdispersion > 1 and column.likelihood == BINOMIAL:
        yield f"The points scatter more than their sample sizes explain {excess}"
    elif column.overdispersion > 1:
        yield (
            f"The counts scatter more than a Poisson likelihood allows {excess} "
            "The negative binomial likelihood suits such counts."
        )
    if column.likelihood == NEGATIVE_BINOMIAL and column.size is None:
        yield "The counts scatter no more than a Poisson likelihood allows, so this is the Poisson fit."
    if column.autocorrelation > _IN_RUNS:
        yield (
            f"The residuals come in runs of one sign (autocorrelation {column.autocorrelation:.2f}), so the "
            "intervals were widened to match. The model may miss some of the curve's shape."
        )
    if column.likelihood in COUNTING:
        expected = points.weight * column.fitted / (points.unit or 1)
        for time in points.t[(expected < _IMPOSSIBLE) & (points.value > 0)][:1]:
            yield (
                f"The model allows no cases at {column.data.when(time)}, but the data have some, so they "
                "are impossible under it. Change or free the starts."
            )


def _shape(problem: Problem, fitted: Scenario, points: Observations, column: FittedColumn) -> Iterator[str]:
    values, residuals = points.value, column.residuals / (points.unit or 1)
    whole = ode_model(fitted).population(fitted.parameters)
    people = points.unit and points.since is None and is_part(problem.model, points.quantity)
    if people and (most := float(column.data.value.max())) > _CROWDED * whole:
        yield (
            f"The values reach {most:,.6g}, but the model's population is {whole:,.6g}. "
            "Set the starts to the real population, or free one."
        )
    rises = np.diff(values)
    levels_off = len(values) >= _RUNNING_TOTAL and (rises >= 0).all() and rises[-1] < rises.max() / 2
    if points.since is not None and levels_off:
        yield (
            f"The values never fall and level off, as a running total does, but {column.quantity} is "
            "only those since the row before. If they are totals, give their differences."
        )
    # A text keeps its starts, which may have nothing to do with the data.
    held = [name for name in starts_of(problem.model, points.quantity) if name not in problem.free]
    written = problem.scenario.definition is not None
    if written and held and points.t[0] == 0 and abs(residuals[0]) > _FAR_START * np.ptp(values) > 0:
        yield f"The run starts far from the first point. Free {held[0]}, or give it another value."
