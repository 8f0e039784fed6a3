"""Exponential and power laws for whole-number sizes, fitted by maximum likelihood and compared.

Both laws are cut off at the smallest size fitted and at the number of people, and each has one parameter.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Array

_SUMMED = 4096
_POOR_FIT = 0.05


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

    def log_chance(self, sizes: ArrayLike) -> Array:
        beyond = np.asarray(sizes, float) - self.smallest
        log_weight = beyond if self.name == "exponential" else np.log1p(beyond / self.smallest)
        return np.asarray(-self.parameter * log_weight - np.log(self._weight_up_to(self.largest)))

    def cumulative(self, sizes: ArrayLike) -> Array:
        """The chance of each size or any smaller."""
        return np.asarray(self._weight_up_to(sizes) / self._weight_up_to(self.largest))

    def _weight_up_to(self, sizes: ArrayLike) -> Array:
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
        if self.p_value is None or self.p_value >= 0.05:
            return None
        return self.exponential if self.log_likelihood_ratio > 0 else self.power_law

    @property
    def verdict(self) -> str:
        if self.better is None:
            return "These sizes cannot tell an exponential from a power law."
        said = f"The {self.better.name} is the more likely"
        if self.better.distance <= max(_POOR_FIT, 1.36 / np.sqrt(self.count)):
            return f"{said}, and it follows the sizes closely."
        gap = f"{self.better.distance:.1%}"
        return f"{said}, but it is not a close fit: its cumulative share is out by up to {gap}."


def fit_sizes(sizes: Array, counts: Array, smallest: int, largest: int) -> SizeFits | None:
    """`counts` has a row for each stretch of the run. None if fewer than two different sizes are in range.

    A collective lasts for many steps, so its sightings are not independent. The test is Vuong's, with the
    stretches, and not the sightings, as the independent units.
    """
    from scipy.special import stdtr

    sizes, counts = sizes[sizes >= smallest], counts[:, sizes >= smallest]
    if len(sizes) < 2:
        return None
    seen = counts.sum(axis=0)
    laws = [_fitted(name, sizes, seen, smallest, largest) for name in ("exponential", "power law")]
    leads = (counts * (laws[0].log_chance(sizes) - laws[1].log_chance(sizes))).sum(axis=1)[counts.any(axis=1)]
    p_value = None
    if len(leads) > 2 and leads.std() > 1e-9 * abs(leads.mean()):
        p_value = float(
            2 * stdtr(len(leads) - 1, -abs(leads.mean()) / leads.std(ddof=1) * np.sqrt(len(leads)))
        )
    return SizeFits(int(seen.sum()), laws[0], laws[1], p_value)


def _fitted(name: str, sizes: Array, seen: Array, smallest: int, largest: int) -> SizeLaw:
    def likelihood(parameter: float) -> float:
        return float((seen * SizeLaw(name, parameter, smallest, largest).log_chance(sizes)).sum())

    parameter = _peak(likelihood)
    law, shares = SizeLaw(name, parameter, smallest, largest), np.cumsum(seen) / seen.sum()
    gaps = np.append(shares - law.cumulative(sizes), np.append(0, shares[:-1]) - law.cumulative(sizes - 1))
    return SizeLaw(name, parameter, smallest, largest, likelihood(parameter), float(np.abs(gaps).max()))


def _peak(likelihood: Callable[[float], float]) -> float:
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(lambda log: -likelihood(np.exp(log)), bounds=(-25, 12), options={"xatol": 1e-9})
    return float(np.exp(found.x))
