"""A published value, with its tolerance and the reason for it.

A tolerance follows from the kind of claim. Those for tables 2 and 4.1, and the rules that a wide interval, or
a value from under half of the runs, tests nothing, were set with the results known. So was the division at
b/c = 5/3 of the claim that a block dies below 2, and the rule on where its death below 5/3 is tested.

Claims that involve chance use {engine.papers.RUNS} runs, whose seeds are derived from
{engine.papers.SEED:year} and are the same under each rule set. A claim about a range of b/c spreads its runs
evenly over the range. About one true claim in twenty fails such a test by chance.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from engine.papers.measurements import Measurement, formatted

_LEVEL = 0.05  # of significance, to match the 95% intervals
_ROUND_OFF = 1e-9  # all that a printed 0 allows


@dataclass(frozen=True)
class Target:
    text: str
    tolerance: str
    why: str
    accepts: Callable[[Measurement], bool]


def _as_printed(text: str) -> tuple[float, float]:
    """A number, and half a unit in its last place. A bare 0 is exact."""
    digits = Decimal(text.removesuffix("%").replace("−", "-")).scaleb(-2 * text.endswith("%"))
    return float(digits), 0.5 * 10.0 ** int(digits.as_tuple().exponent) if digits else _ROUND_OFF


def _near(expected: list[tuple[float, float]]) -> Callable[[Measurement], bool]:
    return lambda measured: (
        len(measured.values) == len(expected)
        and all(
            abs(found - value) <= within
            for found, (value, within) in zip(measured.values, expected, strict=True)
        )
    )


def printed(*texts: str, joint: str = ", ") -> Target:
    return Target(
        joint.join(texts),
        "half a unit in the last printed place",
        "rounding is the only error that a printed number should have",
        _near([_as_printed(text) for text in texts]),
    )


def simulated(*texts: str, joint: str = ", ") -> Target:
    """Where a run ended, held against the equilibrium that it was heading for."""
    return Target(
        joint.join(texts),
        "one unit in the last printed place",
        "the value is rounded, and comes from a run that stopped a little short of its equilibrium",
        _near([(value, 2 * rounding) for value, rounding in map(_as_printed, texts)]),
    )


def from_rounded(text: str, unit: str) -> Target:
    value = _as_printed(text)[0]
    why = "it is worked out from a percentage and a count that are both rounded"
    return Target(f"{text} {unit}", "0.1%", why, _near([(value, 1e-3 * value)]))


def formula(text: str, *values: float, on_grid: bool = False) -> Target:
    """A published formula's values. They are held against a computation that does not use the formula."""
    tolerance, why, within = (
        ("0.1%", "the grid and the time steps each err by about a tenth of this or less", 1e-3)
        if on_grid
        else ("one part in a million", "the formula is exact, so only the solver's error is allowed", 1e-6)
    )
    accepts = _near([(value, within * abs(value)) for value in values])
    numbers = ", ".join(map(formatted, values))
    return Target(f"{text} = {numbers}" if text else f"its formula gives {numbers}", tolerance, why, accepts)


def stated(text: str) -> Target:
    why = "the claim is an outcome, which either happens or does not"
    return Target(text, "none", why, lambda measured: measured.text == text)


def bounded(text: str, low: float = -math.inf, high: float = math.inf, *, why: str = "") -> Target:
    """The value lies between two ends. `why` is needed where the source's words do not give them."""
    ends = [
        f"{side} {formatted(end)}"
        for side, end in (("at least", low), ("at most", high))
        if math.isfinite(end)
    ]

    def accepts(measured: Measurement) -> bool:
        return bool(measured.values) and all(
            low <= each <= high for each in measured.interval or measured.values
        )

    tolerance = f"{' and '.join(ends)}, with any interval"
    return Target(text, tolerance, why or "the bound is the source's own", accepts)


def at_least(*bounds: float) -> Target:
    def accepts(measured: Measurement) -> bool:
        pairs = zip(measured.values, bounds, strict=False)
        return len(measured.values) == len(bounds) and all(found >= bound for found, bound in pairs)

    text = f"at least {' and '.join(formatted(bound, figures=4) for bound in bounds)}"
    return Target(text, "none", "the bounds are the source's own", accepts)


def read_from_plot(text: str, *shares: float) -> Target:
    why = "the source rounds to 5 points and says that the values are rough"
    return Target(text, "5 percentage points", why, _near([(share, 0.05) for share in shares]))


def always() -> Target:
    why = "the claim is general, so one exception refutes it"
    return Target("always", "no exception", why, lambda measured: list(measured.values) == [measured.runs])


def never() -> Target:
    return Target("never", "no exception", always().why, lambda measured: list(measured.values) == [0])


def typical(text: str) -> Target:
    why = "the source shows one run, or gives no count, so the outcome need only be the usual one"
    tolerance = "more than half of the runs"
    return Target(text, tolerance, why, lambda measured: sum(measured.values) > measured.runs / 2)


def tally(held: int, runs: int) -> Target:
    def accepts(measured: Measurement) -> bool:
        from scipy.stats import fisher_exact

        if not measured.values:
            return False
        ours = int(measured.values[0])
        return bool(fisher_exact([[held, runs - held], [ours, measured.runs - ours]]).pvalue >= _LEVEL)

    why = "both counts are samples, so they may differ by chance"
    return Target(f"{held} of {runs}", "Fisher's exact test at the 5% level", why, accepts)


def sample_mean(centre: str, sd: str, runs: int) -> Target:
    def accepts(measured: Measurement) -> bool:
        from scipy.stats import ttest_ind_from_stats

        theirs = _as_printed(centre)[0], _as_printed(sd)[0], runs
        if not measured.values:
            return False
        ours = measured.values[0], measured.sd, measured.runs
        alike = theirs[1] / 2 <= measured.sd <= theirs[1] * 2
        return alike and bool(ttest_ind_from_stats(*theirs, *ours, equal_var=False).pvalue >= _LEVEL)

    why = "both means are of samples, and runs that scatter widely enough would pass the test alone"
    tolerance = "Welch's test at the 5% level, and an SD within a factor of 2"
    return Target(f"{centre} (SD {sd})", tolerance, why, accepts)


def within_interval(*texts: str, why: str) -> Target:
    def accepts(measured: Measurement) -> bool:
        intervals = [measured.interval] if measured.interval else measured.intervals
        return len(intervals) == len(texts) and all(
            low - rounding <= value <= high + rounding
            for (value, rounding), (low, high) in zip(map(_as_printed, texts), intervals, strict=True)
        )

    return Target(", ".join(texts), "inside our 95% interval, widened by the printed rounding", why, accepts)
