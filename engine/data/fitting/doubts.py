"""What the data cannot tell, in words."""

from itertools import combinations

import numpy as np

from engine.arrays import Array
from engine.data.fitting.problem import Axis, Optimum, Problem, is_rate
from engine.data.fitting.profiles import Walk

_AT_BOUND = 1e-5
_WIDE = 0.25
"""An interval this wide beside its estimate is worth explaining."""


def at_bounds(problem: Problem, best: Optimum) -> tuple[str, ...]:
    places = zip(problem.free, problem.settled(best.point), strict=True)
    return tuple(name for name, at in places if min(at, 1 - at) < _AT_BOUND)


def trade_offs(
    problem: Problem, best: Optimum, walks: list[Walk], intervals: Array
) -> tuple[tuple[str, str], ...]:
    """Pairs in which moving one across its interval drags the other across nearly all of its own."""
    ends = problem.values(np.array([walk.end for walk in walks]))
    widths = intervals[:, 1] - intervals[:, 0]
    wide = widths > _WIDE * problem.values(best.point[None])[0] + 1e-12
    dragged = np.abs(ends[1::2] - ends[::2]) / np.maximum(widths, 1e-300)
    whole = [walks[2 * at].end[at] == 0 and walks[2 * at + 1].end[at] == 1 for at in range(len(widths))]
    return tuple(
        (problem.free[one], problem.free[other])
        for one, other in combinations(range(len(widths)), 2)
        if wide[one]
        and wide[other]
        # A parameter with no effect at all wanders, which is not being dragged.
        and max(dragged[one, other] * (not whole[other]), dragged[other, one] * (not whole[one])) > 0.9
    )


def parameter_doubts(problem: Problem, best: Optimum, walks: list[Walk]) -> list[str]:
    doubts, bounded = [], at_bounds(problem, best)
    for index, axis in enumerate(problem.axes):
        lowest, highest = (problem.settled(walk.end)[index] for walk in walks[2 * index : 2 * index + 2])
        down, up = lowest < _AT_BOUND, highest > 1 - _AT_BOUND
        if axis.name in bounded:
            bound = axis.low if best.point[index] < 0.5 else axis.high
            doubts.append(
                f"{axis.name} is at its bound of {bound:.4g}: the best fit lies at the edge of what is "
                "allowed, so read it as a limit and not as an estimate."
            )
        if down and up:
            doubts.append(
                f"The data cannot identify {axis.name}: values from {axis.low:.4g} to {axis.high:.4g}, its "
                "whole range, fit about as well."
            )
        elif (down or up) and axis.name not in bounded:
            doubts.append(_one_sided(problem, axis, up))
    return doubts


def _one_sided(problem: Problem, axis: Axis, up: bool) -> str:
    if up and is_rate(problem.model.parameter(axis.name)):
        return f"The data set no upper limit on {axis.name}: its interval ends where the search does."
    return f"The data cannot tell {axis.name} from {axis.high if up else axis.low:.4g}, the end of its range."


def trade_off_doubts(pairs: tuple[tuple[str, str], ...]) -> list[str]:
    groups: list[list[str]] = []
    for pair in pairs:
        joined = [name for group in groups if set(group) & set(pair) for name in group]
        groups = [group for group in groups if not set(group) & set(pair)]
        groups.append(list(dict.fromkeys([*joined, *pair])))
    return [
        f"{', '.join(group[:-1])} and {group[-1]} trade off: changing them together gives nearly the "
        "same curve, so the data cannot identify them separately. Hold one at a known value."
        for group in groups
    ]


def fit_doubts(problem: Problem, residuals: Array, scatter: float) -> list[str]:
    doubts, count, values = [], len(residuals), problem.all_points.value
    if count < len(problem.free) + 3:
        doubts.append(f"{count} points say little about {len(problem.free)} free parameters. Free fewer.")
    if scatter > 1:
        doubts.append(
            f"The points scatter more than their sample sizes explain (overdispersion {scatter:.3g}), "
            "so the intervals were widened to match."
        )
    spread = float(residuals @ residuals)
    if spread > count * 1e-10:
        if float(residuals[1:] @ residuals[:-1]) / spread > max(0.3, 2 / count**0.5):
            doubts.append(
                "The residuals come in runs of one sign, so the model misses some of the curve's shape. The "
                "intervals are too narrow, and any extra parameter may look useful."
            )
        if spread > 1.05 * count * values.var():
            doubts.append(
                "A flat line fits better than this. Free more parameters, or change the held values."
            )
    return doubts
