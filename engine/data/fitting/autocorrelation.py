"""Errors that persist from one point to the next: AR(1) in continuous time, so that spacing can be unequal.

The correlation is judged by restricted likelihood (Patterson and Thompson 1971), since fitting a curve takes
the slowest swings out of the residuals. A short series leaves it uncertain, so the intervals average over
its values (Harville 1974).
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

_FEWEST_SPARE = 4
_TOGETHER = 0.05  # of the usual step: points this close are repeats of one measurement
_EVIDENCE = 1.0
_GRID = 30


@dataclass(frozen=True, eq=False)
class Allowance:
    correlation: float
    """The most likely one, between points that are the median step apart."""
    reach: Floats
    """The squared 95% half-widths of the least-squares coefficients, as a matrix."""


def in_steps(t: Floats) -> Floats:
    """Times in units of the median gap between distinct ones."""
    gaps = np.diff(np.unique(t))
    return np.asarray(t / np.median(gaps)) if len(gaps) else t


def whitened(values: Floats, t: Floats, correlation: float) -> Floats:
    """Values, with time along the last axis, less what the one before predicts, and at the same variance.

    `correlation` is between points the median step apart. Points at one time are taken as independent.
    """
    gaps = np.diff(in_steps(t))
    kept = np.where(gaps > 0, correlation**gaps, 0)
    later = (values[..., 1:] - kept * values[..., :-1]) / np.sqrt(1 - kept**2)
    return np.concatenate([values[..., :1], later], axis=-1)


def allowance(t: Floats, residuals: Floats, basis: Floats) -> Allowance | None:
    return None
