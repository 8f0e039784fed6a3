"""R0 by the next-generation matrix: the spectral radius of F V⁻¹ where nobody has the behaviour."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Array

if TYPE_CHECKING:
    from engine.ode.model import OdeModel


def next_generation(model: OdeModel, vector: Array) -> float | None:
    """R0, or None if people take the behaviour up unprompted, or at a negative rate, or never leave it."""
    system, nobody = model.system, np.zeros(len(model.states))
    if not model.has_r0 or system.velocity(nobody, vector).any():
        return None
    new = model.new_case_slopes(nobody, vector).reshape(len(nobody), -1)
    moves = new - system.jacobian(nobody, vector)
    if not np.isfinite(moves).all() or new.min() < -1e-14 * np.abs(vector).max():
        return None
    # Only states on a path from a new case to someone who is copied count. Others may have no way out.
    leads = np.linalg.matrix_power((moves != 0) | np.eye(len(nobody), dtype=bool), len(nobody))
    counted = leads[:, new.any(axis=1)].any(axis=1) & leads[new.any(axis=0)].any(axis=0)
    if not counted.any():
        return 0.0
    block = np.ix_(counted, counted)
    if np.linalg.eigvals(moves[block]).real.min() <= 1e-14 * np.abs(moves).max() + 1e-300:
        return None
    return float(np.abs(np.linalg.eigvals(np.linalg.solve(moves[block], new[block]))).max())
