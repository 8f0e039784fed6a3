"""From paired draws to bands, to which plan is best how often, and to value for money."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.display import Summarised

_BAND = (0.05, 0.95)
_SAME_RATIO = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Summarised):
    """A value, and the band that holds the middle 90% of the draws. Without draws, all three are equal."""

    value: Floats
    """With the values as stated or, in a stochastic model, the mean. One number, or one a time."""
    low: Floats
    """The 5th percentile of the draws."""
    high: Floats
    """The 95th."""

    def _summary(self) -> str:
        value, low, high = (np.ravel(each)[-1] for each in (self.value, self.low, self.high))
        over_time = f", at the last of {np.size(self.value):,} times" * bool(np.ndim(self.value))
        return f"{value:.6g} ({low:.6g} to {high:.6g}){over_time}"


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A plan's cost against its benefit, both discounted and both up to the horizon."""

    cost: float | None
    """None if one of its levers has no price."""
    averted: Estimate
    """The plan's benefit, as in its `PlanResult`, but discounted."""
    effect: Literal["helps", "nothing", "harms", "unclear"]
    """`unclear` if chance alone could give its benefit."""
    cost_each: Estimate | None
    """The cost of each unit of `averted`, if it has a cost and helps. An end of the band is infinite where
    those draws show no benefit."""
    best: float | None
    """The share of the draws in which its cost for each is the lowest. None without draws or a cost."""


def estimate_of(rows: Floats) -> Estimate:
    """From the stated run and then a row a draw."""
    stated = rows[0].copy()  # a view would keep every draw alive
    if len(rows) == 1:
        return Estimate(stated, stated, stated)
    # These are `np.quantile`'s numbers. One sort is several times quicker than its partitions.
    ordered = rows[1:].T.copy()
    ordered.sort()
    last, ends = len(rows) - 2, []
    undefined = np.isnan(ordered[..., last])
    for share in _BAND:
        place, past = divmod(share * last, 1)
        below, above = ordered[..., int(place)], ordered[..., min(int(place) + 1, last)]
        end = below + (above - below) * past if past < 0.5 else above - (above - below) * (1 - past)
        ends.append(np.where(undefined, np.nan, end)[()])
    return Estimate(stated, *ends)


def within_chance(differences: Floats) -> bool:
    """By the paired t-test, at 5%."""
    from scipy.special import stdtrit

    count = len(differences)
    if count < 2:
        return False
    margin = stdtrit(count - 1, 0.975) * differences.std(ddof=1) / count**0.5
    return bool(abs(differences.mean()) < margin)


def shares_best(scores: Mapping[str, Floats], tolerance: Floats) -> dict[str, float]:
    """How often each has the highest score of a draw. Ties split it, and a score of -inf never wins."""
    table = np.array(list(scores.values()))
    wins = (table >= table.max(axis=0) - tolerance) & (table > -np.inf)
    return dict(zip(scores, (wins / np.maximum(wins.sum(axis=0), 1)).mean(axis=1).tolist(), strict=True))


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def appraise(
    costs: Mapping[str, float | None], benefits: Mapping[str, Floats], stochastic: bool
) -> dict[str, Appraisal]:
    """`benefits` has the stated run and then one a draw."""
    scores = {
        name: np.where(benefits[name] > 0, -cost / benefits[name], -np.inf)[1:]
        for name, cost in costs.items()
        if cost is not None
    }
    best = {}
    if any(each.size for each in scores.values()):
        lowest = np.nan_to_num(np.max(list(scores.values()), axis=0), neginf=0)
        best = shares_best(scores, -_SAME_RATIO * lowest)

    def one(name: str) -> Appraisal:
        averted, cost = estimate_of(benefits[name]), costs[name]
        if stochastic and within_chance(benefits[name][1:]):
            return Appraisal(cost, averted, "unclear", None, best.get(name))
        if averted.value <= 0:
            return Appraisal(cost, averted, "harms" if averted.value else "nothing", None, best.get(name))
        # The cost is the same in every draw, so the ratio's band is the benefit's, upside down.
        ends = (averted.value, averted.high, averted.low)
        each = None if cost is None else Estimate(*(np.where(x > 0, cost / x, np.inf)[()] for x in ends))
        return Appraisal(cost, averted, "helps", each, best.get(name))

    return {name: one(name) for name in costs}
