"""The sizes of collectives (connected sets of protectors) over a run, and the law that they follow.

An exponential and a power law are fitted by maximum likelihood and compared, as in Clauset, Shalizi and
Newman (2009). Both are cut off at the smallest size fitted and at the number of people.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine import cache
from engine.arrays import Floats, Integers
from engine.display import Columns, Tabular, counted
from engine.networks import Graph, components
from engine.parameters import check_whole
from engine.protection.checkpoints import seek
from engine.protection.game import Game
from engine.protection.state import State
from engine.scenario import Scenario

_STRETCHES = 20  # of a run: enough for a t test, yet long enough to be nearly independent
_SUMMED = 4096  # terms of a power law that are added one by one
_LOG_BOUNDS = (-25, 12)  # of a law's parameter: from flat over any population, to all at the smallest size
_SIGNIFICANCE, _KS_CRITICAL = 0.05, 1.36  # and the Kolmogorov-Smirnov distance at that level, times √n
_POOR_FIT = 0.05  # a distance that matters, where so many were counted that any distance is significant


@dataclass(frozen=True)
class SizeLaw:
    name: str
    parameter: float
    """λ in exp(−λ·size), or α in size^−α."""
    smallest: int
    largest: int
    log_likelihood: float = 0
    distance: float = 0
    """The widest gap between its cumulative shares and those seen (Kolmogorov and Smirnov's)."""

    def log_probability(self, sizes: ArrayLike) -> Floats:
        beyond = np.asarray(sizes, float) - self.smallest
        log_weight = beyond if self.name == "exponential" else np.log1p(beyond / self.smallest)
        return np.asarray(-self.parameter * log_weight - np.log(self._weight_up_to(self.largest)))

    def cumulative(self, sizes: ArrayLike) -> Floats:
        """The probability of each size or any smaller."""
        return np.asarray(self._weight_up_to(sizes) / self._weight_up_to(self.largest))

    def _weight_up_to(self, sizes: ArrayLike) -> Floats:
        terms, rate = np.asarray(sizes, np.int64) - self.smallest + 1, self.parameter
        if self.name == "exponential":
            return np.asarray(np.expm1(-rate * terms) / np.expm1(-rate))
        from scipy.special import exprel

        head = np.cumsum(np.append(0, (1 + np.arange(_SUMMED) / self.smallest) ** -rate))
        # Far out, the terms change so slowly that their sum is the integral.
        edge = self.smallest + _SUMMED - 0.5
        span = np.log1p(np.maximum(terms - _SUMMED, 0) / edge)
        tail = edge * (edge / self.smallest) ** -rate * span * exprel((1 - rate) * span)
        return np.asarray(head[np.minimum(terms, _SUMMED)] + tail)


@dataclass(frozen=True)
class SizeFits:
    count: int
    """How many collectives were fitted."""
    exponential: SizeLaw
    power_law: SizeLaw
    p_value: float | None
    """Of the two laws being equally good, or None if there is too little to tell."""

    @property
    def log_likelihood_ratio(self) -> float:
        """Positive if the exponential is the more likely."""
        return self.exponential.log_likelihood - self.power_law.log_likelihood

    @property
    def better(self) -> SizeLaw | None:
        if self.p_value is None or self.p_value >= _SIGNIFICANCE:
            return None
        return self.exponential if self.log_likelihood_ratio > 0 else self.power_law

    @property
    def verdict(self) -> str:
        if self.better is None:
            return "These sizes cannot tell an exponential from a power law."
        said = f"The {self.better.name} is the more likely"
        if self.better.distance <= max(_POOR_FIT, _KS_CRITICAL / np.sqrt(self.count)):
            return f"{said}, and it follows the sizes closely."
        gap = f"{self.better.distance:.1%}"  # a bound, so it may round up to 100%
        return f"{said}, but it is not a close fit: its cumulative share is out by up to {gap}."


def fit_sizes(sizes: Integers, counts: Integers, smallest: int, largest: int) -> SizeFits | None:
    """`counts` has a row for each stretch of the run. None if fewer than two different sizes are in range.

    A collective lasts for many steps, so its sightings are not independent. The test is Vuong's (1989), with
    the stretches, and not the sightings, as the independent units.
    """
    from scipy.special import stdtr

    sizes, counts = sizes[sizes >= smallest], counts[:, sizes >= smallest]
    if len(sizes) < 2:
        return None
    seen = counts.sum(axis=0)
    laws = [_fit_law(name, sizes, seen, smallest, largest) for name in ("exponential", "power law")]
    leads = (counts * (laws[0].log_probability(sizes) - laws[1].log_probability(sizes))).sum(axis=1)[
        counts.any(axis=1)
    ]
    p_value = None
    # Both laws can end as the same flat one, and then differ only by where the search stopped.
    distinct = np.abs(leads).sum() > 1e-6 * abs(laws[0].log_likelihood)
    if len(leads) > 2 and distinct and leads.std() > 1e-9 * abs(leads.mean()):
        t = abs(leads.mean()) / leads.std(ddof=1) * np.sqrt(len(leads))
        p_value = float(2 * stdtr(len(leads) - 1, -t))
    return SizeFits(int(seen.sum()), laws[0], laws[1], p_value)


def _fit_law(name: str, sizes: Integers, seen: Integers, smallest: int, largest: int) -> SizeLaw:
    """By Brent's method, on the parameter's logarithm."""
    from scipy.optimize import minimize_scalar

    def likelihood(parameter: float) -> float:
        return float((seen * SizeLaw(name, parameter, smallest, largest).log_probability(sizes)).sum())

    found = minimize_scalar(lambda log: -likelihood(np.exp(log)), bounds=_LOG_BOUNDS, options={"xatol": 1e-9})
    parameter = float(np.exp(found.x))
    law, shares = SizeLaw(name, parameter, smallest, largest), np.cumsum(seen) / seen.sum()
    gaps = np.append(shares - law.cumulative(sizes), np.append(0, shares[:-1]) - law.cumulative(sizes - 1))
    return SizeLaw(name, parameter, smallest, largest, likelihood(parameter), float(np.abs(gaps).max()))


@dataclass(frozen=True, eq=False, repr=False)
class Collectives(Tabular):
    """How often connected groups of protectors of each size were seen in a run.

    `to_pandas()` has a row a size: `size` and `count`.
    """

    people: int
    """How many there are."""
    steps: range
    """The steps that were counted."""
    sizes: Integers
    """Each size that was seen, rising."""
    counts_by_stretch: Integers
    """How often, in each of up to 20 equal stretches of the run. Shaped (stretch, size)."""

    @property
    def counts(self) -> Integers:
        """How often each size was seen, in all."""
        return np.asarray(self.counts_by_stretch.sum(axis=0))

    def fit(self, smallest: int = 1) -> SizeFits | None:
        """Fit an exponential and a power law by maximum likelihood (Clauset, Shalizi and Newman 2009).

        Args:
            smallest: The least size to fit.

        Returns:
            `exponential` and `power_law`, each with its `parameter`, and the `p_value` and `verdict` of their
            comparison. None if fewer than two different sizes are in range.

        Raises:
            InputError: `smallest` is not a whole number of at least 1.
        """
        check_whole("smallest", smallest, 2**31, least=1)
        return fit_sizes(self.sizes, self.counts_by_stretch, smallest, self.people)

    def _summary(self) -> str:
        return f"{counted(self.sizes, 'size')}, seen in {counted(self.steps, 'step')}"

    def _table(self) -> Columns:
        return {"size": self.sizes, "count": self.counts}


def collective_sizes(network: Graph, state: State) -> Integers:
    """The size of each person's collective, or 0 for a defector."""
    labels, sizes = components(network, state.protects)
    return sizes[labels]


def count_collectives(scenario: Scenario, first: int = 0, every: int = 1) -> Collectives:
    """Count the connected groups of protectors of each size, to the end of a run.

    Args:
        scenario: Of the game.
        first: The first step to count.
        every: How many steps lie between one count and the next.

    Returns:
        The counts.

    Raises:
        InputError: The scenario is not of the game, or a number is out of range.
    """
    game = Game(scenario)
    check_whole("first", first, game.steps)
    check_whole("every", every, 2**31, least=1)
    steps = range(first, game.steps + 1, every)

    def compute() -> bytes:
        tallies: list[Counter[int]] = []
        state = seek(game, first)
        for stretch in np.array_split(steps, min(_STRETCHES, len(steps))):
            tallies.append(Counter())
            for step in stretch.tolist():
                state, _ = game.advance(state, step - state.step)
                tallies[-1].update(components(game.network, state.protects)[1][1:].tolist())
        sizes = sorted(set().union(*tallies))
        counts = [[tally[size] for size in sizes] for tally in tallies]
        return cache.pack(None, {"sizes": np.array(sizes, np.int64), "counts": np.array(counts, np.int64)})

    key = cache.key("collectives", scenario.digest, steps.start, steps.step)
    arrays = cache.unpack(cache.fetch(key, compute))[1]
    return Collectives(game.network.people, steps, arrays["sizes"], arrays["counts"])
