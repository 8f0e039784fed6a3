"""A value computed now. A stochastic one has a 95% interval."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.formatting import percent, significant
from engine.scenario import Scenario

_UPPER, _Z = 0.975, 1.96  # the upper end of a 95% interval, as a probability and as a normal deviate
_BELOW_ONE = 1 - 1e-12  # keeps Fisher's transform of a perfect correlation finite


@dataclass(frozen=True)
class Measurement:
    text: str
    values: Sequence[float] = ()
    """Empty if it is in words, or if there was nothing to measure."""
    detail: str = ""
    interval: Sequence[float] | None = None
    runs: int = 1
    sd: float = 0
    intervals: Sequence[Sequence[float]] = ()
    """One for each value, where there are several."""
    testable: bool = True

    def __str__(self) -> str:
        return f"{self.text} ({self.detail})" if self.detail else self.text


Measurer = Callable[[Scenario], Measurement]


def formatted(value: float, share: bool = False, figures: int = 5) -> str:
    """A share goes by its figures too, as the sources print it, unless that would round it to everyone."""
    text = significant(100 * value, figures) + "%" if share else significant(value + 0.0, figures)
    return percent(value, rough=True) if text == "100%" and value < 1 else text


def number(*values: float, share: bool = False, detail: str = "", joint: str = ", ") -> Measurement:
    text = joint.join(formatted(value, share, 4 if share else 5) for value in values)
    return Measurement(text or "none", [float(value) for value in values], detail)


def verbal(text: str, detail: str = "") -> Measurement:
    return Measurement(text, detail=detail)


def no_value(why: str) -> Measurement:
    """There was nothing to hold against the claim, which is neither a match nor a mismatch."""
    return Measurement("no value", detail=why, testable=False)


def _enough(found: int, runs: int) -> bool:
    """The source reports on all its runs, and a minority of ours would be a selection."""
    return found > runs / 2


def _with_a_value(found: int, runs: int) -> str:
    return f"{f'only {found}' if found else 'none'} of {runs} runs {'has' if found < 2 else 'have'} a value"


def with_interval(value: float, interval: Sequence[float], detail: str = "") -> Measurement:
    return Measurement(formatted(value, figures=3), [value], _span(interval) + detail, list(interval))


def cases(flags: Iterable[object], detail: str = "") -> Measurement:
    """How many cases held, of a deterministic check."""
    held = [bool(flag) for flag in flags]
    return Measurement(f"{sum(held)} of {len(held)}", [sum(held)], detail, runs=len(held))


def count(flags: Sequence[object], detail: str = "") -> Measurement:
    """How many runs held, with Clopper and Pearson's (1934) exact interval. None is a run with no value."""
    from scipy.special import betaincinv

    found = [each for each in flags if each is not None]
    lost = _with_a_value(len(found), len(flags)) if len(found) < len(flags) else ""
    if not _enough(len(found), len(flags)):
        return no_value(lost)
    tally = cases(found)
    held, runs = tally.values[0], tally.runs
    low = float(betaincinv(held, runs - held + 1, 0.025)) if held else 0.0
    high = float(betaincinv(held + 1, runs - held, _UPPER)) if held < runs else 1.0
    spread = f"95% interval {percent(low, rough=True)} to {percent(high, rough=True)}"
    return Measurement(
        tally.text, tally.values, "; ".join(filter(None, [spread, lost, detail])), [low, high], runs
    )


def mean(samples: Sequence[float | None], share: bool = False, single: bool = False) -> Measurement:
    """The mean of the runs that have a value, with Student's t interval.

    With `single`, the interval is for one more run: the one to hold against a value from a single run.
    """
    from scipy.special import stdtrit

    found = [each for each in samples if each is not None]
    lost = _with_a_value(len(found), len(samples)) if len(found) < len(samples) else ""
    if not _enough(len(found), len(samples)):
        return no_value(lost)
    centre, sd = float(np.mean(found)), float(np.std(found, ddof=1))
    reach = float(stdtrit(len(found) - 1, _UPPER)) * sd * math.sqrt(single + 1 / len(found))
    interval = [centre - reach, centre + reach]
    figures = 4 if single else 3
    spread = _span(interval, share, figures, "95% of runs" if single else "95% interval")
    detail = "; ".join(filter(None, [spread, "" if single else f"SD {formatted(sd, share, 2)}", lost]))
    return Measurement(formatted(centre, share, figures), [centre], detail, interval, len(found), sd)


def together(*parts: Measurement) -> Measurement:
    """Several means that stand or fall as one."""
    intervals = [each.interval for each in parts if each.interval]
    spans = ", ".join(" to ".join(formatted(end, figures=4) for end in ends) for ends in intervals)
    values = [value for each in parts for value in each.values]
    return Measurement(
        ", ".join(each.text for each in parts), values, f"95% of runs {spans}", intervals=intervals
    )


def correlation(xs: Sequence[float], ys: Sequence[float | None]) -> Measurement:
    """Pearson's, with the interval from Fisher's z transform, over the runs that have a value."""
    pairs = np.array([(x, y) for x, y in zip(xs, ys, strict=True) if y is not None]).reshape(-1, 2)
    lost = _with_a_value(len(pairs), len(xs)) if len(pairs) < len(xs) else ""
    if not _enough(len(pairs), len(xs)):
        return no_value(lost)
    if not np.ptp(pairs, axis=0).all():
        return no_value("nothing varies")
    found = float(np.corrcoef(pairs.T)[0, 1])
    centre, reach = math.atanh(found * _BELOW_ONE), _Z / math.sqrt(len(pairs) - 3)
    return with_interval(found, (math.tanh(centre - reach), math.tanh(centre + reach)), lost and f"; {lost}")


def _span(
    interval: Sequence[float], share: bool = False, figures: int = 3, what: str = "95% interval"
) -> str:
    return f"{what} {formatted(interval[0], share, figures)} to {formatted(interval[1], share, figures)}"
