"""The parameters that fit about as well as the best: the 95% region behind intervals, bands and draws.

With independent errors it is where the cost rises by no more than an F or χ² test allows. Errors that are
autocorrelated, or that scatter more in one column than another, leave the best fit as it is but loosen some
directions more than others. The cutoff is then set by the loosest, and extra residuals tighten the rest, so
that the curvature is that of the sandwich estimator (in the manner of Chandler and Bate 2007).
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.data.fitting.autocorrelation import allowance
from engine.data.fitting.least_squares import sum_of_squares
from engine.data.fitting.observations import COUNTING, NORMAL, Observations, dispersion
from engine.data.fitting.problem import Optimum, Problem
from engine.lazy import cached_property

_NO_EFFECT = 1e-7  # of the largest singular value: below it, a direction is the solver's noise
_MOST_TIGHTENING = 1e6
_SCEPTICISM = 3  # more evidence of autocorrelation, where chance alone explains how much counts scatter
_EXACT = 100  # times the solver's floor: a fit this close has no errors to speak of


@dataclass(frozen=True)
class Scatter:
    """What one column's residuals say about its errors."""

    spare: float
    """Its degrees of freedom: the number of values, less its share of the parameters."""
    overdispersion: float
    autocorrelation: float
    cutoff: float
    """The rise in cost that a 95% interval would allow for this column alone, were its errors independent."""


class Region:
    def __init__(self, problem: Problem, best: Optimum) -> None:
        self.problem, self.best = problem, best
        self._centre = problem.residuals(best.point[None])[0]
        basis, sizes, _ = np.linalg.svd(
            problem.jacobian(problem.residuals, best.point).T, full_matrices=False
        )
        basis = basis[:, (sizes > _NO_EFFECT * sizes[0]) | (np.arange(len(sizes)) == 0)]
        ends = np.cumsum([len(each.t) for each in problem.groups])[:-1]
        parts = zip(
            problem.columns,
            problem.groups,
            problem.predicted(best.point[None]),
            np.split(self._centre, ends),
            np.split(basis, ends),
            strict=True,
        )
        found = [_reach(len(problem.free) / basis.shape[1], *each) for each in parts]
        self.scatter = tuple(scatter for scatter, _ in found)
        reaches, directions = np.linalg.eigh(np.sum([reach for _, reach in found], axis=0))
        self.cutoff = float(reaches[-1])
        """The rise in cost that a 95% interval allows."""
        excess = self.cutoff / np.maximum(reaches, self.cutoff / _MOST_TIGHTENING) - 1
        self._tightening = (basis @ directions * np.sqrt(excess))[:, excess > 1e-9]

    def adjusted(self, residuals: Floats) -> Floats:
        """The problem's residuals, a row a point, and then the extra ones. Those are 0 at the best fit."""
        if not self._tightening.size:
            return residuals
        return np.hstack([residuals, (residuals - self._centre) @ self._tightening])

    def residuals(self, points: Floats, _owners: Integers | None = None) -> Floats:
        return self.adjusted(self.problem.residuals(points))

    def distances(self, costs: Floats) -> Floats:
        """z: the square root of the rise in cost over the cutoff. It is 1 at the region's edge."""
        return np.asarray(np.sqrt(np.maximum(costs - self.best.cost, 0) / self.cutoff))

    def distances_of(self, points: Floats) -> Floats:
        return self.distances(sum_of_squares(self.residuals(points)))

    @property
    def least_cutoff(self) -> float:
        """For judging a gain. A poor fit leaves runs in the residuals, which must not excuse it."""
        return min(each.cutoff for each in self.scatter)

    @property
    def enough(self) -> float:
        """The share of the cost that is too small a gain to matter."""
        return 1e-3 * self.cutoff / (self.best.cost + self.cutoff)

    @cached_property
    def derivatives(self) -> Floats:
        """Of the residuals at the best fit, shaped (parameter, residual)."""
        return self.problem.jacobian(self.residuals, self.best.point)

    @cached_property
    def covariance(self) -> Floats:
        """The ellipsoid z = 1 if the model were linear, kept within the box."""
        directions, sizes, _ = np.linalg.svd(self.derivatives, full_matrices=False)
        return np.asarray(directions / (sizes**2 / self.cutoff + 1) @ directions.T)


def _reach(
    per_direction: float,
    column: Observations,
    groups: Observations,
    curves: Floats,
    residuals: Floats,
    basis: Floats,
) -> tuple[Scatter, Floats]:
    """How far one column's errors can move the fit within `basis`, as a matrix of squared 95% half-widths.

    Giving each column its own t quantile errs on the wide side (Banerjee 1960).
    """
    total, used = column.total(curves[0]), round(per_direction * float(np.sum(basis**2)), 9)
    square, excess = _squared_half_width(column, curves[0], used)
    independent, spare = square * basis.T @ basis, len(column.t) - used
    # Where next to no cases are expected the residuals are all small and negative, which is no run.
    telling = groups.telling(np.interp(groups.t, column.t, curves[0]))
    sampled = column.likelihood != NORMAL and column.size == math.inf and excess == 1
    found = allowance(groups.t[telling], residuals[telling], basis[telling], _SCEPTICISM * sampled)
    if found is None or column.independent or total <= _EXACT * column.floor:
        return Scatter(spare, excess, 0, square), independent
    # No direction is made tighter than independent errors would leave it.
    gains, directions = np.linalg.eigh(found.reach - independent)
    wider = found.weight * directions * gains.clip(0) @ directions.T
    return Scatter(spare, excess, found.correlation, square), independent + wider


def _squared_half_width(column: Observations, curve: Floats, used: float) -> tuple[float, float]:
    """Of a 95% interval for one independent residual, and any overdispersion. The fit has `used` up some."""
    from scipy.special import ndtri, stdtrit

    points, total = column, column.total(curve)
    if column.likelihood in COUNTING:
        # Pearson's statistic, since the deviance of small counts does not average 1.
        telling = column.telling(curve)
        points, means = column.part(telling), curve[telling]
        total = float(np.sum(points.weight * (points.value - means) ** 2 / means))
    spare, excess = max(len(points.t) - used, 1), dispersion(points, total, used)
    if column.size < math.inf:  # the most likely size understates the scatter, as the most likely SD does
        total = max(len(points.t), spare)
    elif column.likelihood != NORMAL and excess == 1:
        return float(ndtri(0.975) ** 2), excess
    return float(stdtrit(spare, 0.975) ** 2 * total / spare), excess
