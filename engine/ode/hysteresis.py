"""A parameter moves slowly up and back, and the state follows as best it can."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Array
from engine.ode.branches import check_window
from engine.ode.solver import solve
from engine.ode.system import System
from engine.parameters import Values

_POINTS_A_LEG = 300
# Without a trickle of newcomers, a state that had died out could never return, however fit it became.
_TRICKLE_A_LEG = 0.05


@dataclass(frozen=True, eq=False)
class Loop:
    values: Array
    """The parameter, rising to its top at index `turn` and then falling."""
    states: Array
    turn: int


def hysteresis_loop(
    system: System, values: Values, start: Array, parameter: str, low: float, high: float, duration: float
) -> Loop:
    """Settle at `low`, rise to `high` over `duration`, and return as slowly."""
    check_window(parameter, low, high)
    fixed = np.delete(system.vector(values), system.position(parameter))
    speed, trickle = (high - low) / duration, _TRICKLE_A_LEG / duration
    legs = [[*fixed, direction * speed, trickle] for direction in (0, 1, -1)]
    times = duration * np.linspace(1, 3, 2 * _POINTS_A_LEG + 1)
    (path,) = solve(
        _drifting(system, parameter),
        legs,
        [*start, low],
        times,
        edges=[duration, 2 * duration],
        rtol=1e-7,
        atol=1e-12,
    )
    return Loop(path[:, -1], path[:, :-1], _POINTS_A_LEG)


@lru_cache(maxsize=64)
def _drifting(system: System, parameter: str) -> System:
    """The same equations, with the parameter as one more state."""
    even = 1 / (len(system.states) + 1)
    rates = {state: f"({rate}) + _trickle * ({even} - {state})" for state, rate in system.rates.items()}
    return System(
        rates={**rates, parameter: "_speed"},
        parameters=(*(name for name in system.parameters if name != parameter), "_speed", "_trickle"),
        definitions=system.definitions,
        extent=dict.fromkeys([*rates, parameter], "1"),
    )
