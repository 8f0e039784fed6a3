"""Joint draws of the fitted parameters, by refitting to perturbed data (Oliver, He and Reynolds 1996).

Each draw is a best fit, so it follows a curved ridge and respects the bounds, which a normal approximation
would not. For a linear model the draws are exactly normal, with the intervals as their middle 95%.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.data.fitting.least_squares import sum_of_squares
from engine.data.fitting.region import Region
from engine.display import Columns, Tabular, counted
from engine.rng import derive, uniforms

_HOMING = 0.3  # SDs of the noise, for a move across the whole box: too weak to sway what the data do fix
_STEPS = 25
_MOST_BENDS, _BENT = 2, 0.2  # the second is in SDs of the noise
_ROUNDS, _DIRECTIONS = 60, 48
_ENOUGH_FOR_TAILS = 40


@dataclass(frozen=True, eq=False, repr=False)
class Draws(Tabular):
    """Sets of parameters that the data support, with their correlations.

    `to_pandas()` has a row a draw and a column a parameter.
    """

    names: tuple[str, ...]
    """The free parameters."""
    values: Floats
    """A row for each draw, and a column for each name."""

    def _summary(self) -> str:
        return f"{counted(self.values, 'draw')} of {', '.join(self.names)}"

    def _table(self) -> Columns:
        return dict(zip(self.names, self.values.T, strict=True))


def joint_draws(region: Region, landmarks: Floats, count: int, seed: int) -> Draws:
    """`landmarks` are points all over the region. Each refit starts from the one that suits it best."""
    from scipy.special import ndtri

    problem, key = region.problem, derive(seed, "fit", "draws")
    sd, known = np.sqrt(region.cutoff) / ndtri(0.975), region.residuals(landmarks)
    axes = _axes(region, (known - known[0]) / sd)
    shifts = sd * _past_bounds(region, even_normals(key, count, len(axes)) @ axes, known[0] / sd)
    # Where the data are indifferent, each draw has a place of its own to go to.
    homes = uniforms(derive(key, "homes"), count * len(problem.free)).reshape(count, -1)

    def perturbed(points: Floats, owners: Integers) -> Floats:
        homing = _HOMING * sd * (points - homes[owners])
        return np.hstack([region.residuals(points) - shifts[owners], homing])

    known = np.hstack([known, _HOMING * sd * landmarks])
    scores = sum_of_squares(known) - 2 * np.hstack([shifts, _HOMING * sd * homes]) @ known.T
    points, _ = problem.descend(perturbed, landmarks[scores.argmin(axis=1)], _STEPS, region.enough)
    return Draws(problem.free, problem.values(points))


def _axes(region: Region, moves: Floats) -> Floats:
    """Orthonormal rows along which the residuals can move: the tangents, and any that a curved ridge adds."""
    tangents = np.linalg.qr(region.derivatives.T)[0].T
    off = moves - moves @ tangents.T @ tangents
    bends = np.linalg.svd(off, full_matrices=False)[2][:_MOST_BENDS]
    return np.vstack([tangents, bends[np.abs(off @ bends.T).max(axis=0) > _BENT]])


def _past_bounds(region: Region, shifts: Floats, residuals: Floats) -> Floats:
    """The data press a best fit against its bound by some m, and would hold nearly every refit there.

    A shift z away from the bound becomes √(z² + m²), which raises the cost by z², as the interval assumes.
    """
    point, derivatives = region.best.point, region.derivatives
    inside = (point > 0) & (point < 1)
    others = np.linalg.qr(derivatives[inside].T)[0]
    for at in np.flatnonzero(~inside):
        away = (derivatives[at] - others @ (others.T @ derivatives[at])) * (1 - 2 * point[at])
        away /= np.linalg.norm(away) or 1
        pressure, along = max(float(residuals @ away), 0), shifts @ away
        shifts = shifts + np.outer(np.where(along > 0, np.hypot(along, pressure) - along, 0), away)
    return shifts


def even_normals(key: int, count: int, size: int) -> Floats:
    """Standard normal rows whose quantiles are nearly exact in every direction, in random order.

    They start as random, and follow the sliced Wasserstein flow (Rabin et al. 2011) towards the normal.
    """
    from scipy.special import ndtri

    def normals(purpose: str, *shape: int) -> Floats:
        return np.asarray(ndtri(uniforms(derive(key, purpose), math.prod(shape)).clip(1e-12)).reshape(shape))

    points, wanted = normals("points", count, size), ndtri((np.arange(count) + 0.5) / count)
    if count >= _ENOUGH_FOR_TAILS:  # so that the usual, interpolated quantile is right too
        wanted *= ndtri(0.975) / np.quantile(wanted, 0.975)
    for directions in normals("directions", _ROUNDS, size, _DIRECTIONS):
        directions /= np.linalg.norm(directions, axis=0)
        seen = points @ directions
        gaps = wanted[seen.argsort(axis=0).argsort(axis=0)] - seen
        points += gaps @ directions.T * min(size / _DIRECTIONS, 0.5)
    return points
