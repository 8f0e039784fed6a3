"""Basins of attraction: which equilibrium a start leads to."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Integers
from engine.equations.system import System
from engine.ode.equilibria import positions
from engine.ode.integration import integrate
from engine.results import Equilibrium

_ARRIVED = 0.02  # of the state's scale: well inside a basin, yet reached soon even beside a fold
_TIME_SCALES = 60  # to leave a saddle from round-off takes about 35, and to reach a sink a few more
_MOST_RADIANS = 2000


def settling_time(equilibria: Sequence[Equilibrium]) -> float:
    """Time enough to leave the slowest saddle and reach the slowest sink, but not to circle for ever."""
    spectrum = [value for each in equilibria for value in each.eigenvalues]
    slowest = min((abs(value.real) for value in spectrum if value.real), default=1)
    if any(each.stable and not each.eigenvalues[0].real for each in equilibria):
        slowest = 0  # a non-hyperbolic sink draws in more slowly than any exponential
    turning = max((abs(value.imag) for value in spectrum), default=0)
    return min(_TIME_SCALES / min(max(slowest, 1e-7), 1e4), _MOST_RADIANS / max(turning, 1e-9))


def basin_labels(
    system: System, vector: Floats, equilibria: Sequence[Equilibrium], starts: Floats, *, rtol: float = 1e-8
) -> Integers:
    """For each start, the index of the equilibrium that it ends at, or -1 if it comes near none."""
    if not equilibria:
        return np.full(len(starts), -1)
    time = settling_time(equilibria)
    ends = integrate(system, vector, starts, [time], rtol=rtol, atol=rtol**2 / 100, strict=False)
    targets = positions(equilibria)
    return nearest_labels(ends, targets, system.domain.scale(targets))


def nearest_labels(ends: Floats, targets: Floats, scale: Floats) -> Integers:
    """The target that each end is near, or -1. The arguments broadcast to (run, target, state)."""
    distances = np.nan_to_num((np.abs(ends - targets) / scale).max(axis=2), nan=np.inf)
    return np.where(distances.min(axis=1) < _ARRIVED, distances.argmin(axis=1), -1)
