"""Bounded Levenberg-Marquardt for many starts at once, so that each step is one call to the solver.

A fit with its profiles takes some hundreds of small minimisations. One at a time through SciPy, most of the
time would go on calls from Python.
"""

from collections.abc import Callable

import numpy as np

from engine.arrays import Array

Residuals = Callable[[Array, Array], Array]
"""From points, a row each, and the index of the start that each belongs to, to a row of residuals each."""

_NUDGE = 1e-6
_DAMPINGS = np.array([0.03, 1.0, 30.0])


def squares(residuals: Array) -> Array:
    return np.asarray(np.einsum("...i,...i->...", residuals, residuals))


def jacobian(function: Residuals, points: Array, owners: Array, values: Array) -> Array:
    """Forward differences within the unit box, shaped (point, coordinate, value)."""
    count, size = points.shape
    nudges = np.where(points + _NUDGE > 1, -_NUDGE, _NUDGE)
    moved = points[:, None] + nudges[:, :, None] * np.eye(size)
    changed = function(moved.reshape(-1, size), np.repeat(owners, size)).reshape(count, size, -1)
    return np.asarray((changed - values[:, None]) / nudges[:, :, None])


def descend(
    residuals: Residuals, starts: Array, *, held: Array | None = None, steps: int = 60, enough: float = 1e-9
) -> tuple[Array, Array]:
    """The local minimum in the unit box from each start, and its sum of squares.

    `held` marks coordinates that must not move. A start stops once a step gains less than the fraction
    `enough` of its sum.
    """
    points = np.clip(starts, 0, 1)
    count, size = points.shape
    live = np.arange(count)
    current = residuals(points, live)
    costs, damping = squares(current), np.full(count, 1e-3)
    for _ in range(steps if size else 0):
        here = points[live]
        slopes = jacobian(residuals, here, live, current[live])
        gradient = np.einsum("pki,pi->pk", slopes, current[live])
        stuck = ((here <= 0) & (gradient > 0)) | ((here >= 1) & (gradient < 0))
        slopes[stuck if held is None else stuck | held[live]] = 0
        trials = _trials(residuals, here, live, current[live], slopes, damping[live])
        tried = residuals(trials.reshape(-1, size), np.repeat(live, len(_DAMPINGS)))
        tried = tried.reshape(len(live), len(_DAMPINGS), -1)
        best = np.arange(len(live)), squares(tried).argmin(axis=1)
        gain = costs[live] - squares(tried[best])
        better = gain > 0
        moved = live[better]
        points[moved], current[moved] = trials[best][better], tried[best][better]
        costs[moved] -= gain[better]
        damping[live] = np.maximum(damping[live] * np.where(better, _DAMPINGS[best[1]] / 2, 1e3), 1e-12)
        done = np.where(better, (gain < enough * costs[live]) & (best[1] < 2), damping[live] > 10)
        live = live[~done]
        if not len(live):
            break
    return points, squares(current)


def _trials(
    residuals: Residuals, here: Array, owners: Array, current: Array, slopes: Array, damping: Array
) -> Array:
    """A step for each of three dampings, bent to follow a curved valley (geodesic acceleration)."""
    count, size = here.shape
    normal = slopes @ slopes.transpose(0, 2, 1)
    scale = np.trace(normal, axis1=1, axis2=2)[:, None] / size + 1e-100
    weights = (np.einsum("pkk->pk", normal) + 1e-4 * scale)[:, :, None] * np.eye(size)
    damped = normal[:, None] + (damping[:, None] * _DAMPINGS)[..., None, None] * weights[:, None]
    solver = -np.linalg.solve(damped, slopes[:, None])
    step = np.einsum("pdki,pi->pdk", solver, current)
    near = np.clip(here[:, None] + 0.1 * step, 0, 1)
    change = residuals(near.reshape(-1, size), np.repeat(owners, len(_DAMPINGS))).reshape(
        count, len(_DAMPINGS), -1
    )
    curvature = 100 * (change - current[:, None] - (near - here[:, None]) @ slopes)
    bend = np.einsum("pdki,pdi->pdk", solver, curvature)
    gentle = (squares(bend) < 0.25 * squares(step))[..., None]
    return np.asarray(np.clip(here[:, None] + step + gentle * bend, 0, 1))
