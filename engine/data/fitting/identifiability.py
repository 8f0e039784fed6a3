"""Practical identifiability, read from the profiles (Raue et al. 2009)."""

from itertools import combinations

import numpy as np

from engine.arrays import Floats
from engine.data.fitting.problem import Optimum, Problem, is_rate
from engine.data.fitting.profiles import ProfilePath
from engine.data.fitting.transforms import FURTHEST, Transform
from engine.equations.scope import START

_AT_BOUND = 1e-5  # of the unit box
_DRAGGED = 0.9  # of a parameter's own interval
_ENOUGH_CONTACTS = 5  # each, with others who have the habit, for crowding to bend a curve within the data
_WIDE = 0.25
"""An interval this wide beside its estimate is worth explaining."""


def at_bounds(problem: Problem, best: Optimum) -> tuple[str, ...]:
    places = zip(problem.free, problem.settled(best.point), strict=True)
    return tuple(name for name, at in places if min(at, 1 - at) < _AT_BOUND)


def trade_offs(
    problem: Problem, best: Optimum, paths: list[ProfilePath], intervals: Floats
) -> tuple[tuple[str, str], ...]:
    """Pairs in which moving one across its interval drags the other across nearly all of its own."""
    ends = problem.values(np.array([path.end for path in paths]))
    widths = intervals[:, 1] - intervals[:, 0]
    wide = widths > _WIDE * np.abs(problem.values(best.point[None])[0]) + 1e-12
    dragged = np.abs(ends[1::2] - ends[::2]) / np.maximum(widths, 1e-300)
    whole = [paths[2 * at].end[at] == 0 and paths[2 * at + 1].end[at] == 1 for at in range(len(widths))]
    return tuple(
        (problem.free[one], problem.free[other])
        for one, other in combinations(range(len(widths)), 2)
        if wide[one]
        and wide[other]
        # A parameter with no effect at all wanders, which is not being dragged.
        and max(dragged[one, other] * (not whole[other]), dragged[other, one] * (not whole[one])) > _DRAGGED
    )


def parameter_warnings(problem: Problem, best: Optimum, paths: list[ProfilePath]) -> list[str]:
    warnings, cramped, bounded = [], [], at_bounds(problem, best)
    for index, each in enumerate(problem.transforms):
        lowest, highest = (problem.settled(path.end)[index] for path in paths[2 * index : 2 * index + 2])
        down, up = lowest < _AT_BOUND, highest > 1 - _AT_BOUND
        if each.name in bounded:
            bound = each.low if best.point[index] < 0.5 else each.high
            warnings.append(
                f"{each.name} is at its bound of {bound:.4g}: the best fit lies at the edge of what is "
                "allowed, so read it as a limit and not as an estimate." + _way_past(each, bound)
            )
        if down and up:
            warnings.append(
                f"The data cannot identify {each.name}: values from {each.low:.4g} to {each.high:.4g}, its "
                "whole range, fit about as well."
            )
        elif (down or up) and each.name not in bounded:
            warnings.append(_one_sided(problem, each, up))
        if is_rate(problem.model.parameter(each.name)) and problem.smallness < 1 and not each.capped:
            cramped += [each] * bool(
                up or each.high * problem.span * problem.largest_share < _ENOUGH_CONTACTS
            )
    return warnings + [
        f"Shares this small can level off only with {each.name} near or above {each.high:,.0f}, the most "
        "that the model allows, so the projection and its band may be far too high. Count time in a shorter "
        "unit, or give the values as shares of those who could take it up."
        for each in cramped[:1]
    ]


def _way_past(each: Transform, bound: float) -> str:
    """How to move a bound that only a model's text suggested."""
    if not each.size or each.name.startswith(START):
        return ""
    if abs(bound) in (0, 1):
        return f" To look further, give it a wider range in the text, as in {each.name} = 1 in -5..5."
    return " To look further, give it a value that is nearer."


def _one_sided(problem: Problem, each: Transform, up: bool) -> str:
    if up and (is_rate(problem.model.parameter(each.name)) or 0 < FURTHEST * each.size <= each.high):
        return f"The data set no upper limit on {each.name}: its interval ends where the search does."
    return f"The data cannot tell {each.name} from {each.high if up else each.low:.4g}, the end of its range."


def trade_off_warnings(pairs: tuple[tuple[str, str], ...]) -> list[str]:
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
