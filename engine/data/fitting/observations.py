"""One column of data, and the likelihood that compares a curve with it.

Every likelihood is written as residuals whose squares add up to its deviance (McCullagh and Nelder 1989), so
one least-squares solver serves them all.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Mask

NORMAL, POISSON, NEGATIVE_BINOMIAL, BINOMIAL = "normal", "poisson", "negative-binomial", "binomial"
LIKELIHOODS = (NORMAL, POISSON, NEGATIVE_BINOMIAL, BINOMIAL)
COUNTING = (POISSON, NEGATIVE_BINOMIAL)

_MOST_GROUPS = 600
_RESOLUTION = 1e-7  # of the data's size: smaller residuals are the solver's, not the data's
SMALL_SHARES = 0.1  # below this, tolerances shrink with the data
_LEAST_MEAN = 1e-12  # keeps the likelihood finite where the model allows no cases at all
_TELLING = 0.5  # an expected count
_SIZES = (1e-2, 1e7)  # of a negative binomial: at the top it is a Poisson
_ABOVE_MINUS_ONE = 1e-16 - 1


@dataclass(frozen=True, eq=False)
class Observations:
    t: Floats
    value: Floats
    weight: Floats
    """The count that a value of 1 stands for, or for normal errors the number of values averaged."""
    likelihood: str = NORMAL
    unit: float = 0
    """For amounts, what each was divided by, to bring it within ±1. For shares, 0."""
    quantity: str | None = None
    """What the values are compared with. None is the watched quantity."""
    since: Floats | None = None
    """For new cases, when the counting of each value began."""
    sd: float = 1
    """Of normal errors. It matters only beside other columns."""
    size: float = math.inf
    """The negative binomial's k: a count with mean m has variance m + m²/k."""
    members: Floats | None = None
    """How many values each stands for, once they are grouped."""
    independent: bool = False
    """Whether the errors are taken as independent, whatever the residuals show."""

    @property
    def binomial(self) -> bool:
        return self.likelihood == BINOMIAL

    @property
    def estimates_scatter(self) -> bool:
        """Whether its errors have a parameter of their own: an SD, or a size."""
        return self.likelihood in (NORMAL, NEGATIVE_BINOMIAL)

    @property
    def smallness(self) -> float:
        """1, or less in proportion for shares that are all small."""
        return min(1, float(np.abs(self.value).max()) / SMALL_SHARES) or 1

    @property
    def floor(self) -> float:
        """The least sum of squared residuals that the solver can tell from 0."""
        return float(self.weight.sum()) * (_RESOLUTION * self.smallness / self.sd) ** 2

    def residuals(self, curves: Floats) -> Floats:
        """Residuals whose squares add up to the sum of squares, or to the deviance."""
        if self.likelihood == NORMAL:
            return np.asarray(np.sqrt(self.weight) / self.sd * (self.value - curves))
        fitted = self._means(curves)
        gap = self.value - fitted
        # log1p keeps the two terms, which nearly cancel, accurate near a perfect fit.
        having = self.value * np.log1p(np.maximum(gap / fitted, _ABOVE_MINUS_ONE))
        if self.binomial:
            rest = (1 - self.value) * np.log1p(np.maximum(-gap / (1 - fitted), _ABOVE_MINUS_ONE))
        elif self.size == math.inf:
            rest = -gap
        else:
            size = self.size * (1 if self.members is None else self.members) / self.weight
            rest = -(self.value + size) * np.log1p(gap / (fitted + size))
        return np.asarray(np.sign(gap) * np.sqrt(2 * self.weight * np.maximum(having + rest, 0)))

    def _means(self, curves: Floats) -> Floats:
        if self.binomial:
            return np.asarray(_LEAST_MEAN + curves.clip(0, 1) * (1 - 2 * _LEAST_MEAN))
        return np.asarray(_LEAST_MEAN / self.weight + curves.clip(0))

    def telling(self, curve: Floats) -> Mask:
        """The points whose residuals say something of the scatter: all but counts expected to be 0."""
        return np.asarray((self.weight * curve >= _TELLING) | (self.likelihood not in COUNTING))

    def total(self, curve: Floats) -> float:
        """The sum of the squared residuals."""
        return max(float(np.sum(self.residuals(curve) ** 2)), self.floor)

    def tuned(self, curve: Floats) -> "Observations":
        """A copy whose SD or size is the most likely one for this curve."""
        if self.likelihood == NORMAL:
            return replace(self, sd=self.sd * math.sqrt(self.total(curve) / len(self.t)))
        if self.likelihood != NEGATIVE_BINOMIAL:
            return self
        low, high = np.log(_SIZES)
        sizes, poisson = np.linspace(low, high, 25), replace(self, size=math.inf)
        for _ in range(8):  # each round narrows the search fourfold or more
            scores = self._negative_binomial(curve, np.exp(sizes)[:, None]).sum(axis=1)
            at = int(scores.argmax())
            best, sizes = sizes[at], np.linspace(sizes[max(at - 1, 0)], sizes[min(at + 1, len(sizes) - 1)], 9)
        gain = scores[at] - poisson.log_likelihood(curve)
        return replace(self, size=math.exp(best)) if gain > 1e-6 * len(self.t) else poisson

    def log_likelihood(self, curve: Floats) -> float:
        """With all its constants, in the data's own units, for independent errors. Tune it first."""
        from scipy.special import gammaln, xlogy

        if self.likelihood == NORMAL:
            spread = math.log(2 * math.pi) + 2 * math.log(self.sd * (self.unit or 1))
            return -(len(self.t) * spread + self.total(curve)) / 2
        counts, means = self.weight * self.value, self._means(curve)
        if self.binomial:
            others = self.weight - counts
            ways = gammaln(self.weight + 1) - gammaln(counts + 1) - gammaln(others + 1)
            return float(np.sum(ways + xlogy(counts, means) + xlogy(others, 1 - means)))
        if self.size == math.inf:
            means = self.weight * means
            return float(np.sum(xlogy(counts, means) - means - gammaln(counts + 1)))
        return float(self._negative_binomial(curve, self.size).sum())

    def _negative_binomial(self, curve: Floats, size: Floats | float) -> Floats:
        from scipy.special import betaln

        counts, means = self.weight * self.value, self.weight * self._means(curve)
        ways = -betaln(size, counts + 1) - np.log(size + counts)
        return np.asarray(ways - size * np.log1p(means / size) - counts * np.log1p(size / means))

    def part(self, chosen: Mask) -> "Observations":
        since = None if self.since is None else self.since[chosen]
        return replace(
            self, t=self.t[chosen], value=self.value[chosen], weight=self.weight[chosen], since=since
        )

    def at(self, times: Floats) -> "Observations":
        """The same quantity at other times, with no values.

        New cases are counted over as long as in the rows nearby, so the curve meets each fitted value.
        """
        since = self.since
        if since is not None:
            since = np.maximum(times - np.interp(times, self.t, self.t - since), 0)
        blank = np.zeros(len(times))
        return replace(self, t=times, value=blank, weight=blank, since=since, members=None)

    def grouped(self) -> "Observations":
        """A long series as the means of narrow groups, so that the search costs the same at any length."""
        if len(self.t) <= _MOST_GROUPS:
            return self
        even = np.linspace(0, 1, _MOST_GROUPS // 2)
        edges = np.union1d(even * self.t[-1], np.quantile(self.t, even))
        group = np.unique(np.searchsorted(edges, self.t), return_inverse=True)[1]
        weight = np.bincount(group, self.weight).astype(float)

        def means(values: Floats) -> Floats:
            return np.asarray(np.bincount(group, self.weight * values) / weight)

        return replace(
            self,
            t=np.maximum.accumulate(means(self.t)),
            value=means(self.value).clip(-1, 1),
            weight=weight,
            since=None if self.since is None else means(self.since),
            members=np.bincount(group).astype(float),
        )


def dispersion(points: Observations, total: float, free: float) -> float:
    """How many times binomial or Poisson chance the scatter is, if it is clearly more; otherwise 1."""
    from scipy.special import chdtrc

    spare = len(points.t) - free
    return (
        total / spare if not points.estimates_scatter and spare > 0 and chdtrc(spare, total) < 0.01 else 1.0
    )
