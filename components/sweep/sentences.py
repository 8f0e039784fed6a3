"""What a sweep found, in a sentence that rests on neither the solver's error nor chance."""

import math
from collections.abc import Sequence

import numpy as np

from components.figures.sweep import SHARES, short_name, value_label
from engine.declaration import Feature
from engine.formatting import capital, percent, significant
from engine.sweep import OutcomeColumn, PlotLayout, SobolIndex, Summary, Sweep, could_be_chance

_MOST_EXTRA_FIGURES = 9
_SHOWN = 1e-3  # of a value: a smaller error does not reach the figures that are given


def extremes(sweep: Sweep, outcome: OutcomeColumn, layout: PlotLayout, summary: Summary) -> str:
    mean, label = summary.mean, capital(outcome.label)
    if not np.isfinite(mean).any():
        return f"{label}: no run has a value."

    def amount(value: float, extra: int) -> str:
        if outcome.kind not in SHARES:
            return significant(value, 3 + extra)
        return percent(1 if abs(value - 1) <= summary.noise.high else value, extra, rough=True)

    def where(value: float, error: float) -> str:
        first, *tied = np.flatnonzero(np.abs(mean - value) <= error)
        row, column = map(int, np.unravel_index(first, mean.shape))
        places = [(layout.x, column), (layout.y, row)]
        places += zip(layout.curves, summary.curves[row] if layout.curves else (), strict=True)
        varied = [(sweep.axes[name], index) for name, index in places if name]
        named = ", ".join(
            f"{short_name(axis.parameter)} = {value_label(axis, index)}" for axis, index in varied
        )
        return named + (f" and {len(tied):,} other point{'s' * (len(tied) > 1)}" if tied else "")

    least, most = float(np.nanmin(mean)), float(np.nanmax(mean))
    rare = outcome.kind in SHARES and (most < 1e-3 or least > 1 - 1e-3)  # "under 0.1%" is true of them all
    for extra in range(1 if rare else _MOST_EXTRA_FIGURES):
        low, high = amount(least, extra), amount(most, extra)
        if low != high:
            doubt = _chance(sweep, summary)
            ends = where(least, summary.noise.low), where(most, summary.noise.high)
            return f"{label}: from {low} at {ends[0]}, up to {high} at {ends[1]}.{doubt}"
    error = max(summary.noise.low, summary.noise.high)
    rough = f", to within the solver's error of {error:.1g}" * (0 < _SHOWN * abs(most) < error)
    return f"{label}: {amount(most, 0)}{' throughout' * (mean.size > 1)}{rough}."


def _chance(sweep: Sweep, summary: Summary) -> str:
    if sweep.replicates == 1 and sweep.scenario.declaration.has(Feature.STOCHASTIC):
        runs = "the mean of its runs" if sweep.averages_runs else "a single run"
        return f" Each point is {runs}, with its own seed."
    return " Chance alone could give such differences: add replicates." * could_be_chance(summary.runs)


def what_matters(sweep: Sweep, title: str, indices: Sequence[SobolIndex]) -> str:
    if doubts := [text for each in indices for text in each.warnings]:
        return f"{title}: {doubts[0]}"
    top, *others = sorted(indices, key=lambda each: -each.total)
    parameter = sweep.axes[top.parameter].parameter
    total, alone = (percent(min(max(share, 0), 1), rough=True) for share in (top.total, top.first))
    if close := [each for each in others if not _surely_above(top, each)]:
        names = " and ".join(short_name(sweep.axes[each.parameter].parameter) for each in (top, *close))
        lead = f"{names} lead, too closely for these samples to rank. {short_name(parameter)}"
    else:
        words = f" ({parameter.label})" * (parameter.label != parameter.name)
        lead = f"{short_name(parameter)}{words} matters most. It"
    return f"{title}: {lead} has a part in {total} of the variance, and explains {alone} alone."


def _surely_above(one: SobolIndex, other: SobolIndex) -> bool:
    """Whether the 95% interval of the difference in total index excludes 0, for independent errors."""
    margin = math.hypot(*(each.total_interval[1] - each.total for each in (one, other)))
    return one.total - other.total > margin
