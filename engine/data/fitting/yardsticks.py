"""Plain curves that know nothing of any model, fitted to each column by the model's own likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.arrays import Floats, Integers
from engine.data.fitting.candidates import Candidate
from engine.data.fitting.least_squares import levenberg_marquardt, sum_of_squares
from engine.data.fitting.observations import NEGATIVE_BINOMIAL, NORMAL, Observations
from engine.rng import derive, uniforms

_TRIED, _DESCENTS = 300, 5
_TURNS = 4  # between a curve and its negative binomial size
_REACH = 8  # times the data's size: the width of a polynomial's box


@dataclass(frozen=True, eq=False)
class _Family:
    curves: Callable[[Floats, Floats], Floats]
    """From points of a unit box, a row each, and times, to a curve each."""
    starts: Floats


def _clock(column: Observations) -> Callable[[Floats], Floats]:
    """Takes a column's times to run from 0 to 1."""
    return lambda t: (t - column.t[0]) / (float(np.ptp(column.t)) or 1)


def _polynomial(degree: int, column: Observations) -> _Family:
    """Legendre coefficients, in a box whose centre is the least-squares fit."""
    clock, width = _clock(column), _REACH * (float(np.abs(column.value).max()) or 1)

    def basis(t: Floats) -> Floats:
        return np.asarray(np.polynomial.legendre.legvander(2 * clock(t) - 1, degree))

    root = np.sqrt(column.weight)
    centre = np.linalg.lstsq(root[:, None] * basis(column.t), root * column.value, rcond=None)[0]
    # A count's likelihood has no slope where the curve is below 0, so the mean is a start too.
    level = np.append(column.value.mean(), np.zeros(degree))
    starts = 0.5 + np.array([centre, level][: 1 + (column.likelihood != NORMAL)]) / width - centre / width
    return _Family(lambda points, t: (centre + width * (points - 0.5)) @ basis(t).T, starts)


def _bass(column: Observations) -> _Family:
    """y' = (p + qy)(m − y) from any start (Bass 1969). At p = 0 it is logistic, and from above m it falls."""
    clock, size = _clock(column), float(np.abs(column.value).max()) or 1

    def curves(points: Floats, t: Floats) -> Floats:
        first, ceiling, shift, rate = points.T[:, :, None]
        shift = 20 * shift**4  # p/q: adding it to y leaves a logistic curve
        start, top = 1.5 * first**3 + shift + 1e-9, 0.2 * np.sinh(5 * ceiling) + shift + 1e-9
        decay = np.exp(-60 * rate**2 * np.maximum(clock(t), 0))
        return np.asarray(size * (top * start / (start * (1 - decay) + top * decay) - shift))

    tried, groups = uniforms(derive(0, "fit", "bass"), 4 * _TRIED).reshape(-1, 4), column.grouped()
    tried[:, 0] = np.cbrt(np.clip(groups.value[0] / size, 1e-3, 1) * (0.2 + tried[:, 0]) / 1.5)
    tried[::2, 2] = 0.02
    return _Family(curves, _likeliest(curves, tried, groups))


def falls(column: Observations) -> bool:
    half = len(column.t) // 2
    return bool(column.value[:half].mean() > column.value[half:].mean())


def _mirrored_bass(column: Observations) -> _Family:
    """For a column that falls, Bass's curve backwards: slowly at first, and then faster."""
    if not falls(column):
        return _bass(column)
    backwards = replace(column, t=-column.t[::-1], value=column.value[::-1], weight=column.weight[::-1])
    family = _bass(backwards)
    return _Family(lambda points, t: family.curves(points, -t), family.starts)


def _raised_logistic(column: Observations) -> _Family:
    """A logistic step between any two levels: it rises or falls beside a share that never changes."""
    clock, size = _clock(column), float(np.abs(column.value).max()) or 1

    def curves(points: Floats, t: Floats) -> Floats:
        before, after, middle, rate = points.T[:, :, None]
        step = (1 + np.tanh(40 * rate**2 * (clock(t) + 1 - 3 * middle))) / 2
        return np.asarray(3 * size * (before + (after - before) * step))

    tried, groups = uniforms(derive(0, "fit", "raised"), 4 * _TRIED).reshape(-1, 4), column.grouped()
    tried[:, :2] = np.clip(groups.value[[0, -1]] / size + 0.2 * (tried[:, :2] - 0.5), 1e-3, 3) / 3
    return _Family(curves, _likeliest(curves, tried, groups))


def _likeliest(curves: Callable[[Floats, Floats], Floats], tried: Floats, column: Observations) -> Floats:
    return tried[sum_of_squares(column.residuals(curves(tried, column.t))).argsort()[:_DESCENTS]]


def _best_point(family: _Family, column: Observations) -> Floats:
    def residuals(points: Floats, _owners: Integers) -> Floats:
        return groups.residuals(family.curves(points, groups.t))

    starts = family.starts
    if column.likelihood == NORMAL and len(starts) == 1:  # least squares has already solved it
        return np.asarray(starts[0])
    sized = column.likelihood == NEGATIVE_BINOMIAL
    column = replace(column, size=1) if sized else column
    for _ in range(_TURNS if sized else 1):
        groups = column.grouped()
        starts, costs = levenberg_marquardt(residuals, starts, steps=40, enough=1e-5)
        best = starts[costs.argmin()]
        column = column.tuned(family.curves(best[None], column.t)[0])
    return np.asarray(best)


def _fitted(shape: Callable[[Observations], _Family], columns: Sequence[Observations]) -> Candidate:
    families = [shape(each) for each in columns]

    def predict(points: Floats, wanted: Sequence[Observations]) -> list[Floats]:
        parts = zip(families, np.hsplit(points, len(families)), wanted, strict=True)
        return [family.curves(own, each.t) for family, own, each in parts]

    point = np.concatenate([_best_point(*pair) for pair in zip(families, columns, strict=True)])
    return Candidate(tuple(columns), predict, point)


line = partial(_fitted, partial(_polynomial, 1))
parabola = partial(_fitted, partial(_polynomial, 2))
bass_curve = partial(_fitted, _bass)
mirrored_bass_curve = partial(_fitted, _mirrored_bass)
raised_logistic = partial(_fitted, _raised_logistic)
