"""Which equilibrium a start leads to."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Array
from engine.ode.solver import solve
from engine.ode.system import System
from engine.results import Equilibrium


def positions(equilibria: Sequence[Equilibrium]) -> Array:
    """The states of equilibria, a row each."""
    return np.array([list(each.state.values()) for each in equilibria])


def patience(equilibria: Sequence[Equilibrium]) -> float:
    """Time enough to leave the slowest saddle and reach the slowest sink, but not to circle for ever."""
    spectrum = [value for each in equilibria for value in each.eigenvalues]
    slowest = min((abs(value.real) for value in spectrum if value.real), default=1)
    turning = max((abs(value.imag) for value in spectrum), default=0)
    return min(60 / float(np.clip(slowest, 1e-7, 1e4)), 2000 / max(turning, 1e-9))


def fates(
    system: System, vector: Array, equilibria: Sequence[Equilibrium], starts: Array, *, rtol: float = 1e-8
) -> Array:
    """For each start, the index of the equilibrium that it ends at, or -1 if it comes near none."""
    if not equilibria:
        return np.full(len(starts), -1)
    ends = solve(system, vector, starts, [patience(equilibria)], rtol=rtol, atol=rtol**2 / 100, strict=False)
    targets = positions(equilibria)
    scale = 1.0 if system.shares else np.maximum(targets.max(axis=0), 1e-9)
    distances = np.nan_to_num((np.abs(ends - targets) / scale).max(axis=2), nan=np.inf)
    return np.where(distances.min(axis=1) < 0.02, distances.argmin(axis=1), -1)
