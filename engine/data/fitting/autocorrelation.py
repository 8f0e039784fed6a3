"""Errors that persist from one point to the next: AR(1) in continuous time, so that spacing can be unequal.

The correlation is judged by restricted likelihood (Patterson and Thompson 1971), since fitting a curve takes
the slowest swings out of the residuals. A short series leaves it uncertain, so the intervals average over
its values (Harville 1974), with the reference prior 1/√(1 - r²) (Berger and Yang 1994).
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

_FEWEST_SPARE = 4
_TOGETHER = 0.05  # of the usual step: points this close are repeats of one measurement
_DOUBTFUL, _CLEAR = 1.0, 2.5
"""Twice the log likelihood ratio against independence. Between them the allowance is phased in, so that
independent errors mostly get none and no interval jumps. Chosen by simulation."""
_GRID, _BISECTIONS = 60, 14


@dataclass(frozen=True, eq=False)
class Allowance:
    correlation: float
    """The most likely one, between points that are the median step apart."""
    reach: Floats
    """The squared 95% half-widths of the least-squares coefficients, as a matrix."""
    weight: float
    """How far to go from the intervals for independent errors towards these, from 0 to 1."""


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


def allowance(t: Floats, residuals: Floats, basis: Floats, scepticism: float = 0) -> Allowance | None:
    """What autocorrelation does to the coefficients of `basis`, or None if there is no sign of any.

    `basis` has a row for each residual, and its columns span the ways in which the curve can move.
    `scepticism` is taken from the evidence.
    """
    if len(t) <= _FEWEST_SPARE:
        return None
    gaps, table = _without_repeats(t, np.column_stack([basis, residuals]))
    axes, sizes, back = np.linalg.svd(table[:, :-1], full_matrices=False)
    felt = sizes > 1e-6  # beside other columns, some parameters may not move this one
    axes, back, spare = axes[:, felt], sizes[felt, None] * back[felt], len(table) - int(felt.sum())
    if spare < _FEWEST_SPARE or not felt.any():
        return None
    # Errors that outlast the whole series cannot be told from the curve itself.
    edges = np.tanh(np.linspace(0, np.arctanh(np.exp(-1 / gaps.sum())), _GRID + 1))
    correlations = np.append(0, (edges[1:] + edges[:-1]) / 2)
    kept = correlations[:, None] ** gaps
    scores, squares = _restricted(kept, np.column_stack([axes, table[:, -1]]), spare)
    evidence = 2 * (scores.max() - scores[0]) - scepticism
    if not evidence > _DOUBTFUL:
        return None
    weights = np.exp(scores[1:] - scores.max()) * np.diff(np.arcsin(edges))
    covariances = (squares / spare)[1:, None, None] * _carried(kept[1:], axes)
    return Allowance(
        float(correlations[scores.argmax()]),
        back.T @ _mixed_reach(covariances, weights / weights.sum(), spare) @ back,
        float(min((evidence - _DOUBTFUL) / (_CLEAR - _DOUBTFUL), 1)),
    )


def _without_repeats(t: Floats, table: Floats) -> tuple[Floats, Floats]:
    """The gaps in steps, and a row for each time. Repeats share a persistent error, so they are pooled."""
    steps = in_steps(t)
    first = np.flatnonzero(np.diff(steps, prepend=-np.inf) > _TOGETHER)
    counts = np.diff(first, append=len(t))
    return np.diff(steps[first]), np.add.reduceat(table, first) / np.sqrt(counts)[:, None]


def _restricted(kept: Floats, table: Floats, spare: int) -> tuple[Floats, Floats]:
    """The restricted log likelihood of the last column given the others, and its whitened sum of squares.

    There is one of each for every row of `kept`, which holds the correlations across the gaps.
    """
    spreads = np.sqrt(1 - kept**2)
    later = (table[1:] - kept[..., None] * table[:-1]) / spreads[..., None]
    white = np.concatenate([np.broadcast_to(table[:1], (len(kept), 1, table.shape[1])), later], axis=1)
    pivots = np.maximum(np.abs(np.einsum("gkk->gk", np.linalg.qr(white, mode="r"))), 1e-150)
    scores = np.log(spreads).sum(axis=1) + np.log(pivots[:, :-1]).sum(axis=1) + spare * np.log(pivots[:, -1])
    return -scores, pivots[:, -1] ** 2


def _carried(kept: Floats, axes: Floats) -> Floats:
    """axes' R axes for each correlation matrix R. A running sum stands in for the matrix."""
    sums = np.empty((len(axes), len(kept), axes.shape[1]))
    sums[0] = axes[0]
    for at in range(1, len(axes)):
        sums[at] = kept[:, at - 1, None] * sums[at - 1] + axes[at]
    half = np.einsum("ik,igl->gkl", axes, sums)
    return np.asarray(half + half.transpose(0, 2, 1) - np.eye(axes.shape[1]))


def _mixed_reach(covariances: Floats, weights: Floats, spare: int) -> Floats:
    """Along each principal axis, the 97.5% point of a mixture of Student's t distributions."""
    from scipy.special import stdtr, stdtrit

    directions = np.linalg.eigh(np.tensordot(weights, covariances, 1))[1]
    scales = np.sqrt(np.einsum("ka,gkl,la->ga", directions, covariances, directions).clip(1e-300))
    low, high = stdtrit(spare, 0.975) * np.array([scales.min(axis=0), scales.max(axis=0)])
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        short = weights @ stdtr(spare, middle / scales) < 0.975
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray(directions * (low * high) @ directions.T)
