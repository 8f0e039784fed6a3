"""Where a fit looks for each parameter, as a map from its range onto [0, 1]."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.parameters import Number
from engine.scenario import Scenario

_UNBOUNDED = 1e100
FURTHEST, _BELOW, _NEAR_ZERO = 1e4, 1e-3, 0.03  # times a value's size: the search's end, and its knees
_BISECTIONS = 40


@dataclass(frozen=True)
class Transform:
    """Even within `knee` of the origin, and logarithmic beyond. The origin is `low`, or 0 if `signed`."""

    name: str
    low: float
    high: float
    knee: float
    size: float = 0
    """For a parameter that is valid at any size, the one that its text suggests."""
    signed: bool = False
    capped: bool = False
    """Whether `high` is only where the search ends, so that larger values are valid too."""

    @property
    def origin(self) -> float:
        return 0.0 if self.signed else self.low

    @property
    def reach(self) -> tuple[float, float]:
        """Its ends, once they are stretched."""
        below, above = (math.asinh((end - self.origin) / self.knee) for end in (self.low, self.high))
        return below, above

    def position(self, value: Floats | float) -> Floats:
        (below, above), inside = self.reach, np.clip(value, self.low, self.high) - self.origin
        return np.asarray((np.arcsinh(inside / self.knee) - below) / (above - below))


def is_open_ended(parameter: Number) -> bool:
    return parameter.valid[1] > _UNBOUNDED


def around(scenario: Scenario, parameter: Number, hint: float, stretch: float = 1) -> Transform:
    """For a parameter that is valid at any size. `hint` is the size of a start that is watched, or 0.

    It stays at or above 0 unless its slider goes below, and within a range such as 0..1 or -1..1.
    """
    name, value = parameter.name, float(scenario[parameter.name])
    least, most, _ = parameter.slider or (0, 1, 0)
    size = max(abs(value), hint) or max(-least, most) / 10
    signed = min(least, value) < 0
    high = limit = stretch * max(FURTHEST * size, most, -least)
    low = max(-high if signed else 0, parameter.valid[0])
    if _is_a_fraction(scenario, name):
        low, high = -float(signed), 1.0
    elif parameter.role == "start":
        high = _most_that_fits(scenario, name, high)
    if not high > low:
        raise InputError(f"The other starts leave no room for {name}. Lower them.", name)
    small = min(abs(value) or size, size, high - low)
    knee = small * (_NEAR_ZERO if signed else _BELOW)
    return Transform(name, low, high, knee, size, signed and low < 0, capped=high == limit)


def _is_a_fraction(scenario: Scenario, name: str) -> bool:
    written = getattr(scenario.declaration, "written", None)
    given = written.constants[name].slider if written else None
    return given is not None and given[0] >= -1 and given[1] == 1 and abs(scenario[name]) <= 1


def _most_that_fits(scenario: Scenario, name: str, high: float) -> float:
    """Beside s(0) = 1 - a(0), a(0) can be at most 1."""

    def fits(value: float) -> bool:
        try:
            scenario.declaration.check({**scenario.parameters, name: value})
        except InputError:
            return False
        return True

    if fits(high):
        return high
    enough = float(scenario[name])
    for _ in range(_BISECTIONS):
        middle = (enough + high) / 2
        enough, high = (middle, high) if fits(middle) else (enough, middle)
    return enough


def scattered(transform: Transform, value: float, draws: Floats, shared: Floats) -> Floats:
    """Positions to start from, for even `draws`: most within a factor of 10 or 300 of the value.

    Data in another unit of time move every rate alike, so a quarter share one factor, from `shared`.
    """
    kind, spread = np.arange(len(draws)) % 4, 2 * draws - 1
    decades = np.choose(kind, [spread, 2.5 * spread, 3 * (2 * shared - 1) + 0.7 * spread, spread])
    sign = np.where(transform.signed & ((1e3 * draws) % 1 < 0.3), -1, 1)
    near = transform.position(sign * (value or transform.size) * 10**decades)
    # A start that is clipped to an end tells nothing, so those are spread evenly, like the last quarter.
    return np.where((kind == 3) | (near <= 0) | (near >= 1), (1e2 * draws) % 1, near)
