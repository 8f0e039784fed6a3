"""Numbers as people read them. `parameters.as_text` spells one so that it can be read back."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from engine.arrays import Floats

_MOST_DECIMALS = 4
_STEPS = (1, 2, 3, 5, 10)
FINE_STEPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
"""For an axis that should be well filled, though it then moves more often."""


def percent(share: float, decimals: int = 0, *, rough: bool = False) -> str:
    """A share as a percentage that never calls a few nobody, or most people everyone.

    Near either end it takes more decimals: up to four, or one if `rough`.
    """
    most = max(decimals, 1 if rough else _MOST_DECIMALS)
    least = 10.0 ** -(most + 2)
    if 0 < share < least:
        return f"under {100 * least:.{most}f}%"
    if 1 - least < share < 1:
        return f"over {100 - 100 * least:.{most}f}%"
    if rough and (0 < share < 0.01 or 0.99 < share < 1):
        decimals = most
    while not rough and 0 < share < 1 and decimals < most:
        if 2 <= round(100 * share, decimals) * 10**decimals < 10 ** (decimals + 2):
            break
        decimals += 1
    return f"{100 * share:.{decimals}f}%"


def significant(value: float, figures: int = 4, *, in_words: bool = False) -> str:
    """A number to so many figures, with a true minus sign. `in_words` writes 1.2 million, and no exponent."""
    text = f"{value:,.0f}" if 10**figures <= abs(value) < 1e12 else f"{value:.{figures}g}"
    if in_words:
        short = Decimal(f"{value:.{figures}g}" if abs(value) >= 1e-9 else 0)
        large = ((10**9, " billion"), (10**6, " million"))
        size, word = next((each for each in large if abs(short) >= each[0]), (1, ""))
        text = f"{(short / size).normalize():,f}{word}"
    return text.replace("-", "−")


def round_top(value: float, steps: Sequence[float] = _STEPS, slack: float = 1e-9) -> float:
    """The end of an axis or a colour bar: one of `steps` times a power of ten, so that it seldom moves.

    The value may pass it by the fraction `slack`.
    """
    if not 1e-100 < value < 1e100:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in steps if value <= step * decade * (1 + slack))


def round_span(values: Floats, steps: Sequence[float] = _STEPS) -> tuple[float, float]:
    """Round ends that hold 0 and every value."""
    least, most = float(values.min(initial=0)), float(values.max(initial=0))
    signed = least < -1e-6 * most  # and not just the solver's error
    return -round_top(-least, steps) if signed else 0, round_top(most, steps) if most or not signed else 0


def listed(words: Iterable[str], joint: str = "and") -> str:
    *most, last = words
    return f"{', '.join(most)} {joint} {last}" if most else last


def capital(label: str) -> str:
    """A label as a heading. One that opens with a variable, such as u or a1, keeps its case."""
    return label[0].upper() + label[1:] if re.match(r"[a-z]{2,}\b", label) else label
