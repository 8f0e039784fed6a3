"""The values that one parameter takes in a sweep. A range is never spelled out, so it can be very long.

| Values | Meaning |
|---|---|
| `1:6:21` | 21 even steps from 1 to 6, both ends included. A whole-number parameter is rounded |
| `0.001:1:4:log` | Even steps in the logarithm |
| `2,13/6,4.5` or `lattice,random` | A list. In Python, any collection |

In a link or a command, a comma always parts two values. The page's box also takes decimal commas, as in
`0,1:0,9:5` or `0,1; 0,25`, and asks about `0,5` if it could be one value or two.

The sweep runs every combination, `replicates` times. The last name changes fastest, and the replicate faster
still. With replicates and nothing varied it is an ensemble. Interventions act on every run. On a model's
page, **Sweep these values** opens the sweep page with the current scenario.

A range of `bc` gives decimals, unless an end is a fraction that no decimal spells: `2:7/3:3` holds the tie
`13/6` exactly, as a list does. A choice between numbers takes a range too, as in `neighbours=4:8:2`. A
parameter that follows another, as the game's switches follow `rules`, does so in each run unless it has been
moved off its default. On the command line a typed value always holds, and gets a column if it would otherwise
have followed.

A run's seed comes from the sweep's seed and the run's row, and no two rows of a grid share one. The sweep's
seed is the scenario's, or `--seed`. To give every point the same seeds, vary `seed` in place of replicates:
`--vary seed=1:25:25`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from engine.errors import InputError, quoted
from engine.lazy import cached_property
from engine.parameters import Number, Parameter, Text, as_float, as_text, exact_number

MOST_RUNS = 10**12
_MOST_LISTED = 100_000  # a list, unlike a range, is held in memory and spelt out in every key
_STEPS_CHECKED = 1000  # for repeats, from the low end, where a log range is densest
_FORMS = "Give LO:HI:COUNT, LO:HI:COUNT:log or a list such as 1,2,5."


@dataclass(frozen=True, eq=False)
class ListAxis:
    parameter: Parameter
    values: tuple[Any, ...]

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def text(self) -> str:
        return ",".join(map(as_text, self.values))

    @property
    def extremes(self) -> tuple[Any, ...]:
        if isinstance(self.parameter, Number):
            return min(self.values, key=as_float), max(self.values, key=as_float)
        return self.values

    def at(self, index: int) -> Any:
        return self.values[index]

    def quantile(self, share: float) -> Any:
        return self.values[int(share * self.count)]


@dataclass(frozen=True, eq=False)
class RangeAxis:
    parameter: Number
    low: Any
    high: Any
    count: int
    """0 for a range that is sampled rather than stepped through."""
    log: bool

    @property
    def text(self) -> str:
        parts = [self.low, self.high, *([self.count] if self.count else []), *(["log"] if self.log else [])]
        return ":".join(map(as_text, parts))

    @property
    def extremes(self) -> tuple[Any, ...]:
        return self.low, self.high

    def at(self, index: int) -> Any:
        """Steps are exact and rounded once, so 0:1:11 gives 0.3 and not 0.30000000000000004."""
        last = max(self.count - 1, 1)
        if self.log and 0 < index < last:
            value = self._within(float(f"{self._geometric(*self._ends, index / last):.12g}"))
        else:
            low, high, below = self._over_one_denominator
            above = low * (last - index) + high * index
            if isinstance(self.low, str) or isinstance(self.high, str):  # ties need 13/6 itself
                return self.parameter.parse(Fraction(above, below * last))
            value = above / (below * last)
        return math.floor(value + 0.5) if self.parameter.integer else value

    def quantile(self, share: float) -> Any:
        """The inverse distribution function, uniform or log-uniform. Each whole number has its full width."""
        low, high = sorted(self._ends)
        high += self.parameter.integer
        value = self._within(self._geometric(low, high, share) if self.log else low + share * (high - low))
        return math.floor(value) if self.parameter.integer else value

    @cached_property
    def _ends(self) -> tuple[float, float]:
        return as_float(self.low), as_float(self.high)

    @cached_property
    def _over_one_denominator(self) -> tuple[int, int, int]:
        (a, b), (c, d) = (Fraction(str(end)).as_integer_ratio() for end in self.extremes)
        return a * d, c * b, b * d

    def _within(self, value: float) -> float:
        return min(max(value, min(self._ends)), max(self._ends))

    @staticmethod
    def _geometric(low: float, high: float, share: float) -> float:
        return math.exp((1 - share) * math.log(low) + share * math.log(high))


SweepAxis = ListAxis | RangeAxis


def read_axis(parameter: Parameter, given: object, *, sampled: bool = False) -> SweepAxis:
    """From text, or from any collection of values. A `sampled` range needs no count."""
    name = parameter.name
    if isinstance(parameter, Text):
        raise InputError(f"{name} is packed text, which a sweep cannot vary. Vary another parameter.", name)
    if isinstance(given, str) and ":" in given:
        if isinstance(parameter, Number):
            return _read_range(parameter, given, sampled)
        given = _options_in_range(parameter, given)
    if isinstance(given, str):
        given = given.split(",") if given.strip() else []
    listed = list(islice(given, _MOST_LISTED + 1)) if isinstance(given, Iterable) else [given]
    if not listed:
        raise InputError(f"{name} is given no values. {_FORMS}", name)
    if len(listed) > _MOST_LISTED:
        raise InputError(f"A list holds at most {_MOST_LISTED:,} values. Give {name} as LO:HI:COUNT.", name)
    values: dict[Any, None] = {}
    for value in map(parameter.parse, listed):
        if value in values:
            commas = " A comma parts values, so write decimals with a point." * (value == 0)
            raise InputError(
                f"{name} lists {as_text(value)} twice.{commas} To repeat runs, use replicates.", name
            )
        values[value] = None
    return ListAxis(parameter, tuple(values))


def _options_in_range(parameter: Parameter, text: str) -> list[Any]:
    """A choice between numbers, such as neighbours=4:8:2, can be stepped through like any number."""
    name = parameter.name
    steps = Number(name=name, label=parameter.label, default=0, valid=(0, _MOST_LISTED), integer=True)
    try:
        axis = _read_range(steps, text, sampled=False)
        return [parameter.parse(axis.at(index)) for index in range(axis.count)]
    except InputError:
        raise InputError(
            f"{name} must be {parameter.allowed}, so give a list with commas, not this range.", name
        ) from None


def _read_range(parameter: Number, text: str, sampled: bool) -> RangeAxis:
    name, parts = parameter.name, [part.strip() for part in text.split(":")]
    log = parts[-1].casefold() == "log"
    parts = parts[: len(parts) - log]
    if len(parts) not in ((2, 3) if sampled else (3,)):
        raise InputError(f"Cannot vary {name} over {quoted(text)}. {_FORMS}", name)
    low, high = parameter.parse(parts[0]), parameter.parse(parts[1])
    count = exact_number(parts[2]) if parts[2:] else Fraction(2)
    if count is None or count.denominator != 1 or not 1 <= count <= MOST_RUNS:
        raise InputError(
            f"The COUNT in {name}=LO:HI:COUNT is how many values to take, not the step. It must be a whole "
            f"number from 1 to {MOST_RUNS:,}; got {quoted(parts[2])}.",
            name,
        )
    if log and min(as_float(low), as_float(high)) <= 0:
        raise InputError(f"A log range of {name} must start and end above 0.", name)
    if low == high and (count > 1 or sampled):
        raise InputError(f"The range of {name} starts where it ends. Widen it, or give one value.", name)
    axis = RangeAxis(parameter, low, high, 0 if sampled else int(count), log)
    if parameter.integer and axis.count > 1 and _repeats(axis):
        raise InputError(
            f"{name} takes whole numbers, so {quoted(text)} repeats some. Lower the count.", name
        )
    return axis


def _repeats(axis: RangeAxis) -> bool:
    if axis.count > abs(axis.high - axis.low) + 1:
        return True
    near = min(axis.count, _STEPS_CHECKED)
    dense = range(near) if axis.low < axis.high else range(axis.count - near, axis.count)
    return len({axis.at(index) for index in dense}) < near
