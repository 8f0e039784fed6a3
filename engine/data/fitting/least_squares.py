"""Bounded Levenberg-Marquardt (Marquardt 1963) for many starts at once: each step is one solver call.

A fit with its profiles takes some hundreds of small minimisations. One at a time through SciPy, most of the
time would go on calls from Python.
"""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats, Integers, Mask

Residuals = Callable[[Floats, Integers], Floats]
"""From points, a row each, and the index of the start that each belongs to, to a row of residuals each."""

NUDGE = 1e-6  # of the unit box, for differences
DAMPING = 1e-3
_DAMPINGS = np.array([0.03, 1.0, 30.0])  # multiples of the last, all tried in one call


def sum_of_squares(residuals: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", residuals, residuals))


def jacobian(
    function: Residuals, points: Floats, owners: Integers, values: Floats, nudge: float = NUDGE
) -> Floats:
    """Forward differences within the unit box, shaped (point, coordinate, value)."""
    count, size = points.shape
    nudges = np.where(points + nudge > 1, -nudge, nudge)
    moved = points[:, None] + nudges[:, :, None] * np.eye(size)
    changed = function(moved.reshape(-1, size), np.repeat(owners, size)).reshape(count, size, -1)
    return np.asarray((changed - values[:, None]) / nudges[:, :, None])


def central_jacobian(function: Residuals, points: Floats, owners: Integers, nudge: float = NUDGE) -> Floats:
    """For twice the work, it can follow a valley as narrow as that beside a tipping point."""
    count, size = points.shape
    moved = np.clip(points[:, None, None] + nudge * np.array([1, -1])[:, None, None] * np.eye(size), 0, 1)
    changed = function(moved.reshape(-1, size), np.repeat(owners, 2 * size)).reshape(count, 2, size, -1)
    gaps = np.einsum("pkk->pk", moved[:, 0] - moved[:, 1])
    return np.asarray((changed[:, 0] - changed[:, 1]) / gaps[..., None])


def levenberg_marquardt(
    residuals: Residuals,
    starts: Floats,
    *,
    held: Mask | None = None,
    steps: int = 60,
    enough: float = 1e-9,
    central: bool = False,
    nudge: float = NUDGE,
    first_damping: float = DAMPING,
) -> tuple[Floats, Floats]:
    """The local minimum in the unit box from each start, and its sum of squares.

    `held` marks coordinates that must not move. A start stops once a step gains less than the fraction
    `enough` of its sum.
    """
    points = np.clip(starts, 0, 1)
    count, size = points.shape
    live = np.arange(count)
    current = residuals(points, live)
    costs, damping = sum_of_squares(current), np.full(count, first_damping)
    for _ in range(steps if size else 0):
        here = points[live]
        if central:
            derivatives = central_jacobian(residuals, here, live, nudge)
        else:
            derivatives = jacobian(residuals, here, live, current[live], nudge)
        gradient = np.einsum("pki,pi->pk", derivatives, current[live])
        stuck = ((here <= 0) & (gradient > 0)) | ((here >= 1) & (gradient < 0))
        derivatives[stuck if held is None else stuck | held[live]] = 0
        trials = _trials(residuals, here, live, current[live], derivatives, damping[live])
        tried = residuals(trials.reshape(-1, size), np.repeat(live, len(_DAMPINGS)))
        tried = tried.reshape(len(live), len(_DAMPINGS), -1)
        best = np.arange(len(live)), sum_of_squares(tried).argmin(axis=1)
        gain = costs[live] - sum_of_squares(tried[best])
        better = gain > 0
        moved = live[better]
        points[moved], current[moved] = trials[best][better], tried[best][better]
        costs[moved] -= gain[better]
        damping[live] = np.maximum(damping[live] * np.where(better, _DAMPINGS[best[1]] / 2, 1e3), 1e-12)
        done = np.where(better, (gain < enough * costs[live]) & (best[1] < 2), damping[live] > 10)
        live = live[~done]
        if not len(live):
            break
    return points, sum_of_squares(current)


def _trials(
    residuals: Residuals,
    here: Floats,
    owners: Integers,
    current: Floats,
    derivatives: Floats,
    damping: Floats,
) -> Floats:
    """A step for each of three dampings, with geodesic acceleration (Transtrum and Sethna 2012)."""
    count, size = here.shape
    normal = derivatives @ derivatives.transpose(0, 2, 1)
    scale = np.trace(normal, axis1=1, axis2=2)[:, None] / size + 1e-100
    weights = (np.einsum("pkk->pk", normal) + 1e-4 * scale)[:, :, None] * np.eye(size)
    damped = normal[:, None] + (damping[:, None] * _DAMPINGS)[..., None, None] * weights[:, None]
    solver = -np.linalg.solve(damped, derivatives[:, None])
    step = np.einsum("pdki,pi->pdk", solver, current)
    near = np.clip(here[:, None] + 0.1 * step, 0, 1)
    change = residuals(near.reshape(-1, size), np.repeat(owners, len(_DAMPINGS))).reshape(
        count, len(_DAMPINGS), -1
    )
    curvature = 100 * (change - current[:, None] - (near - here[:, None]) @ derivatives)
    bend = np.einsum("pdki,pdi->pdk", solver, curvature)
    gentle = (sum_of_squares(bend) < 0.25 * sum_of_squares(step))[..., None]
    return np.asarray(np.clip(here[:, None] + step + gentle * bend, 0, 1))
