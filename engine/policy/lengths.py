"""A campaign's length in the units that people use, always rounded up."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal

from engine.formatting import significant
from engine.time_units import lengths_in

DAYS = lengths_in("days", ("hours", "days", "weeks", "months", "quarters", "years"))
"""The length of each unit of time."""
UNSTATED = "time units"
# A unit, its step, and the most of it that anyone says. Each is tried in turn.
_LADDER = (("hours", 1, 23), ("days", 1, 30), ("weeks", 1, 12), ("months", 1, 35), ("years", 0.5, 10))
_ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Length:
    """A round length of time."""

    time: float
    """In the model's unit."""
    text: str
    """Such as "8 months"."""


def years_in(unit: str) -> float:
    """The years in one unit of time. One that is not known counts as a year."""
    return DAYS.get(unit, DAYS["years"]) / DAYS["years"]


def round_length(duration: float, unit: str = "") -> Length:
    """The shortest round length that is at least `duration`: 0.603 years is 8 months.

    Args:
        duration: A time above 0, in the model's unit.
        unit: That unit, from hours to years. In any other, the length has two significant figures.

    Returns:
        The length, in the model's unit and in words.
    """
    if unit not in DAYS:
        return _length(_two_figures(duration), unit or UNSTATED, 1)
    for name, step, most in _LADDER:
        size = DAYS[name] / DAYS[unit]
        count = step * math.ceil(duration / size / step * (1 - _ROUND_OFF))
        if name == "months" and count in (12, 24):
            return _length(count / 12, "years", 12 * size)
        if count <= most:
            return _length(count, name, size)
    return _length(_two_figures(duration / size), "years", size)


def _two_figures(value: float) -> float:
    exact = Decimal(f"{value:.9g}")
    return float(exact.quantize(Decimal(1).scaleb(exact.adjusted() - 1), ROUND_CEILING))


def _length(count: float, unit: str, size: float) -> Length:
    number = significant(count, 3, in_words=count >= 1e-6)
    return Length(float(f"{count * size:.12g}"), f"{number} {unit.removesuffix('s') if count == 1 else unit}")
