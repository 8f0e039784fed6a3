"""The best fit and its profiles, with the search widened wherever its own limits would decide the answer."""

import numpy as np

from engine.arrays import Floats
from engine.data.fitting.estimation import estimate, settled
from engine.data.fitting.least_squares import sum_of_squares
from engine.data.fitting.problem import Optimum, Problem
from engine.data.fitting.profiles import ProfilePath, trace_profiles, visited
from engine.data.fitting.region import Region
from engine.errors import RunError
from engine.ode.batch import run_batch

_STRETCH, _STRETCHES = 100, 2
_WORTH_MOVING = 0.25  # of the rise in cost that an interval allows

Profiled = tuple[Region, list[ProfilePath]]


def profiled(problem: Problem) -> Profiled:
    """The best fit with its 95% region, and the profiles. Raises RunError if no run covers the data."""
    problem, best = estimate(problem)
    require_finite(problem, best)
    found = _traced(problem, best)
    for _ in range(_STRETCHES):
        wider = _widened(*found)
        if wider is None:
            break
        found = wider
    return found


def require_finite(problem: Problem, best: Optimum) -> None:
    if not np.isfinite(np.hstack(problem.sampled(best.point[None], problem.sampling(problem.columns)))).all():
        cause = ""
        try:
            run_batch(problem.scenario, times=[problem.span])
        except RunError as error:
            cause = f" With those given: {error}"
        raise RunError(f"No values were found at which a run has a value at every point of the data.{cause}")


def _traced(problem: Problem, best: Optimum) -> Profiled:
    for attempt in range(3):
        region = Region(problem, best)
        paths = trace_profiles(region)
        # A profile is also a wider search, and sometimes finds a better valley.
        points = visited(paths)
        costs = sum_of_squares(problem.residuals(points))
        if attempt == 2 or costs.min() > best.cost - 1e-3 * region.least_cutoff:
            break
        problem, best = settled(problem, points[costs.argsort()[:2]], points)
    return region, paths


def _widened(region: Region, paths: list[ProfilePath]) -> Profiled | None:
    """The fit within wider limits, if it is better there or an interval finds its true end.

    A ridge that is flat for ever is left at the nearer limit, where the equations are quicker to solve.
    """
    narrow, pressed = region.problem, _at_limits(region.problem, paths)
    if not pressed:
        return None
    wide = narrow.but(stretch=_STRETCH)

    def moved(points: Floats) -> Floats:
        return np.array([wide.point(narrow.named(point)) for point in points])

    starts = moved(np.array([region.best.point, *(path.end for path in pressed)]))
    tuned, best = settled(wide, starts, moved(visited(paths)))
    gain = region.best.cost - float(sum_of_squares(wide.residuals(best.point[None]))[0])
    if gain > _WORTH_MOVING * region.least_cutoff:
        return _traced(tuned, best)
    if all(_has_run_out(path) for path in paths if path.index == pressed[0].index):
        return None  # the whole range fits
    wider, further = _traced(tuned, best)
    return None if any(_has_run_out(further[paths.index(path)]) for path in pressed) else (wider, further)


def _has_run_out(path: ProfilePath) -> bool:
    return bool(path.end[path.index] == (path.direction > 0))


def _at_limits(problem: Problem, paths: list[ProfilePath]) -> list[ProfilePath]:
    """Those that ended at a limit of the search's own making."""
    ended = ((path, problem.transforms[path.index]) for path in paths if _has_run_out(path))
    return [path for path, each in ended if each.capped and (path.direction > 0 or each.signed)]
