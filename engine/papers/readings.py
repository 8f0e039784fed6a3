"""A value computed now. One that depends on chance has a 95% interval."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Reading:
    text: str
    values: Sequence[float] = ()
    """Empty if the reading is in words, or if there was nothing to measure."""
    detail: str = ""
    interval: Sequence[float] | None = None
    runs: int = 1
    sd: float = 0

    def __str__(self) -> str:
        return f"{self.text} ({self.detail})" if self.detail else self.text


def spell(value: float, share: bool = False, figures: int = 5) -> str:
    return (f"{100 * value:.{figures}g}%" if share else f"{value + 0.0:.{figures}g}").replace("-", "−")


def number(*values: float, share: bool = False, detail: str = "", joint: str = ", ") -> Reading:
    text = joint.join(spell(value, share, 4 if share else 5) for value in values)
    return Reading(text or "none", [float(value) for value in values], detail)


def words(text: str, detail: str = "") -> Reading:
    return Reading(text, detail=detail)


def estimate(value: float, interval: Sequence[float], detail: str = "") -> Reading:
    return Reading(spell(value, figures=3), [value], _span(interval) + detail, list(interval))


def cases(flags: Iterable[object], detail: str = "") -> Reading:
    """How many cases held, where no chance is involved."""
    held = [bool(flag) for flag in flags]
    return Reading(f"{sum(held)} of {len(held)}", [sum(held)], detail, runs=len(held))


def count(flags: Iterable[object]) -> Reading:
    """How many runs held, with Clopper and Pearson's interval for their share."""
    from scipy.special import betaincinv

    tally = cases(flags)
    held, runs = tally.values[0], tally.runs
    low = float(betaincinv(held, runs - held + 1, 0.025)) if held else 0.0
    high = float(betaincinv(held + 1, runs - held, 0.975)) if held < runs else 1.0
    return Reading(tally.text, tally.values, f"95% interval {low:.0%} to {high:.0%}", [low, high], runs)


def mean(samples: Sequence[float | None], share: bool = False, single: bool = False) -> Reading:
    """The mean of the runs that have a value, with Student's interval.

    With `single`, the interval is for one more run: the one to hold against a value from a single run.
    """
    from scipy.special import stdtrit

    found = [each for each in samples if each is not None]
    lost = f"only {len(found)} of {len(samples)} runs have a value" if len(found) < len(samples) else ""
    if len(found) < 2:
        return words("none", lost)
    centre, sd = float(np.mean(found)), float(np.std(found, ddof=1))
    reach = float(stdtrit(len(found) - 1, 0.975)) * sd * math.sqrt(single + 1 / len(found))
    interval = [centre - reach, centre + reach]
    figures = 4 if single else 3
    spread = _span(interval, share, figures, "95% of runs" if single else "95% interval")
    detail = "; ".join(filter(None, [spread, "" if single else f"SD {spell(sd, share, 2)}", lost]))
    return Reading(spell(centre, share, figures), [centre], detail, interval, len(found), sd)


def correlation(xs: Sequence[float], ys: Sequence[float | None]) -> Reading:
    """Pearson's, with Fisher's interval, over the runs that have a value."""
    pairs = np.array([(x, y) for x, y in zip(xs, ys, strict=True) if y is not None]).reshape(-1, 2)
    lost = f"; only {len(pairs)} of {len(xs)} runs have a value" if len(pairs) < len(xs) else ""
    if len(pairs) < 4 or not np.ptp(pairs, axis=0).all():
        return words("none", f"nothing varies{lost}")
    found = float(np.corrcoef(pairs.T)[0, 1])
    centre, reach = math.atanh(found * (1 - 1e-12)), 1.96 / math.sqrt(len(pairs) - 3)
    return estimate(found, (math.tanh(centre - reach), math.tanh(centre + reach)), lost)


def _span(
    interval: Sequence[float], share: bool = False, figures: int = 3, what: str = "95% interval"
) -> str:
    return f"{what} {spell(interval[0], share, figures)} to {spell(interval[1], share, figures)}"
