"""The most likely parameters, together with each column's SD or negative binomial size.

The two are fitted in turn. Each turn raises the likelihood, and few are needed, because a curve's parameters
are orthogonal to those of its errors (Cox and Reid 1987).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.data.fitting.observations import NEGATIVE_BINOMIAL, NORMAL, Observations
from engine.data.fitting.problem import Optimum, Problem

_TURNS, _SETTLED = 60, 1e-8  # a gain in log likelihood
_FIRST_SD, _FIRST_SIZE = 0.05, 10  # of a column's range; and about the same scatter in counts
_FAVOURED = 0.03  # times the others' SD
_MOST_FAVOURED = 4


def estimate(problem: Problem, hints: Sequence[dict[str, float]] = ()) -> tuple[Problem, Optimum]:
    """The problem with its errors' parameters settled, and its best fit. `hints` are as for `optimum`."""
    if not _is_tuned(problem):
        return problem, problem.optimum(hints)
    rough = [_roughly(each) for each in problem.columns]
    even = problem.with_errors(rough)
    first = even.optimum(hints)
    found = [settled(even, first.point[None], first.others)]
    # Columns that disagree give the likelihood a peak for each one that the curve can follow.
    normal = [at for at, each in enumerate(rough) if each.likelihood == NORMAL and len(rough) > 1]
    for at in normal[:_MOST_FAVOURED]:
        favoured = [*rough[:at], replace(rough[at], sd=_FAVOURED * rough[at].sd), *rough[at + 1 :]]
        found.append(settled(problem.with_errors(favoured), first.point[None], first.others))
    return max(found, key=lambda pair: log_likelihood(*pair))


def settled(problem: Problem, starts: Floats, others: Floats) -> tuple[Problem, Optimum]:
    """The nearest peak of the likelihood. `others` are points from the search, kept for the profiles."""
    best, score = problem.polished(starts, others), -np.inf
    for _ in range(_TURNS * _is_tuned(problem)):
        problem = problem.with_errors([each for each, _ in tuned_columns(problem, best)])
        best = problem.polished(best.point[None], others)
        last, score = score, log_likelihood(problem, best)
        if score - last < _SETTLED:
            break
    return problem, best


def tuned_columns(problem: Problem, best: Optimum) -> list[tuple[Observations, Floats]]:
    """Each column with its most likely SD or size, and its fitted values."""
    curves = [each[0] for each in problem.predicted(best.point[None])]
    return [(each.tuned(curve), curve) for each, curve in zip(problem.columns, curves, strict=True)]


def log_likelihood(problem: Problem, best: Optimum) -> float:
    """Of every column, for independent errors, with all its constants."""
    return sum(each.log_likelihood(curve) for each, curve in tuned_columns(problem, best))


def parameter_count(problem: Problem) -> int:
    """The free parameters, and each SD or size."""
    return len(problem.free) + sum(each.estimates_scatter for each in problem.columns)


def _is_tuned(problem: Problem) -> bool:
    """A lone column's SD does not move its best fit."""
    several = len(problem.columns) > 1
    return any(
        x.likelihood == NEGATIVE_BINOMIAL or (several and x.estimates_scatter) for x in problem.columns
    )


def _roughly(column: Observations) -> Observations:
    if column.likelihood == NORMAL:
        return replace(column, sd=_FIRST_SD * (float(np.ptp(column.value)) or column.smallness))
    return replace(column, size=_FIRST_SIZE) if column.likelihood == NEGATIVE_BINOMIAL else column
