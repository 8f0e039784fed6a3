"""A grid of runs reduced over its replicates, in the shape that a plot needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.arrays import Array, Floats, Integers
from engine.parameters import Number
from engine.sweep.axes import RangeAxis
from engine.sweep.definition import Sweep
from engine.sweep.noise import Noise, noise_in
from engine.sweep.results import SweepResult

_MOST_CURVES = 12  # more cannot be told apart
_Z = 1.959964  # the normal distribution's 97.5% point
_BAND = (0.1, 0.9)


@dataclass(frozen=True)
class PlotLayout:
    """What each varied name does in a plot."""

    x: str | None
    y: str | None = None
    """With it, the plot is a heat map."""
    curves: tuple[str, ...] = ()
    sliced: tuple[str, ...] = ()
    """Those for which there is no room, so one value is shown at a time."""


@dataclass(frozen=True, eq=False)
class Summary:
    """Each array is shaped (curve or y, x), and `runs` and `rows` have a last axis for the replicates."""

    mean: Floats
    low: Floats
    high: Floats
    """The middle 80% of the runs or, for survival, Wilson's (1927) 95% score interval."""
    runs: Floats
    rows: Integers
    typical: Integers
    """The row of the replicate nearest the mean."""
    curves: tuple[tuple[int, ...], ...]
    """Each curve's index on each of the layout's `curves`."""
    noise: Noise


def layout_of(sweep: Sweep) -> PlotLayout:
    axes = sweep.axes
    names = [name for name in axes if axes[name].count > 1] or list(axes)[:1]
    ranges = [name for name in names if isinstance(axes[name], RangeAxis)]
    if len(ranges) >= 2:
        return PlotLayout(
            ranges[0], ranges[1], sliced=tuple(name for name in names if name not in ranges[:2])
        )
    numbers = [name for name in names if isinstance(axes[name].parameter, Number)]
    x = next(iter(ranges + numbers + names), None)
    curves: list[str] = []
    sliced: list[str] = []
    for name in names:
        if name != x:
            fits = math.prod(axes[each].count for each in [*curves, name]) <= _MOST_CURVES
            (curves if fits else sliced).append(name)
    if sliced and not curves:  # a long list reads better as a heat map than one value at a time
        return PlotLayout(x, sliced[0], sliced=tuple(sliced[1:]))
    return PlotLayout(x, None, tuple(curves), tuple(sliced))


def summarise(result: SweepResult, outcome: str, layout: PlotLayout, at: Mapping[str, int]) -> Summary:
    """`at` gives the index of each sliced name. Counts become shares of the people."""
    sweep, kind = result.sweep, result.outcomes[outcome].kind
    shown = [name for name in (layout.y, *layout.curves, layout.x) if name is not None]
    rows = np.arange(sweep.runs).reshape(*(axis.count for axis in sweep.axes.values()), sweep.replicates)
    rows = rows[tuple(slice(None) if name in shown else at.get(name, 0) for name in sweep.axes)]
    left = [name for name in sweep.axes if name in shown]
    rows = rows.transpose(*map(left.index, shown), len(shown))
    rows = rows.reshape(-1, sweep.axes[layout.x].count if layout.x else 1, sweep.replicates)
    exact = kind in ("count", "survival")
    noise = Noise() if exact else noise_in(result, outcome, rows.ravel())
    runs = _without_noise(result[outcome][rows] / (result["people"][rows] if kind == "count" else 1), noise)

    count = np.isfinite(runs).sum(axis=2)
    known = np.where(count > 0, count, np.nan)
    mean = np.nansum(runs, axis=2) / known
    if kind == "survival":
        centre, scale = mean + _Z**2 / (2 * known), 1 + _Z**2 / known
        margin = _Z * np.sqrt(mean * (1 - mean) / known + _Z**2 / (4 * known**2))
        low, high = (centre - margin) / scale, (centre + margin) / scale
    else:
        ordered = np.sort(runs, axis=2)
        low, high = (_quantile(ordered, count, share) for share in _BAND)
    nearest = np.nan_to_num(np.abs(runs - mean[..., None]), nan=np.inf).argmin(axis=2)
    curves = tuple(product(*(range(sweep.axes[name].count) for name in layout.curves)))
    return Summary(mean, low, high, runs, rows, _pick(rows, nearest), curves, noise)


def _without_noise(runs: Floats, noise: Noise) -> Floats:
    """Or else an axis or a colour bar would stretch the solver's error into a pattern."""
    known = runs[np.isfinite(runs)]
    if not known.size:
        return runs
    if noise.hides(float(np.ptp(known))):
        runs = np.where(np.isfinite(runs), np.median(known), runs)
        return np.where(np.abs(runs) <= max(noise.low, noise.high), 0, runs)
    return np.where(np.abs(runs) <= min(noise.low, noise.high), 0, runs)


def _quantile(ordered: Floats, count: Integers, share: float) -> Floats:
    """`np.nanquantile` loops over the points in Python. NaN sorts last."""
    place = share * np.maximum(count - 1, 0)
    below, above = (_pick(ordered, rounded(place).astype(int)) for rounded in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (place % 1))


def _pick(values: Array, index: Integers) -> Array:
    return np.take_along_axis(values, index[..., None], axis=2)[..., 0]
