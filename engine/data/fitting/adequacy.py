"""Does a fitted curve follow the data at all? This is asked before anything is read from a fit.

Two things must both hold before the answer is no: the misses have a shape that noise does not explain, and
that shape is a large part of how the data vary. The first alone would reject every long or precise real
series, and the second alone every noisy one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import quoted
from engine.formatting import percent, significant

_VERDICTS = ("yes", "unknown", "roughly", "no")  # from best to worst
_CLOSE, _FAR, _MOST, _HOPELESS = 0.03, 0.15, 0.5, 2  # shares of the data's variation
_SLIGHT = 0.01  # of the data's size: a miss that matters to nobody, however little the data vary
_GROSS = 0.12  # of the data's size: a miss too large to be put down to slow noise
_EXACT = 1e-5  # of the data's size: the solver's error, and the search's
_SIGNIFICANT, _SUGGESTIVE = 0.01, 0.05
_FEWEST_SPARE = 3  # points beyond the fitted parameters
_LONGEST_MEMORY = 0.2  # of the series. Noise that is slower than this cannot be told from a trend
_MOST_POINTS, _MOST_TERMS = 2000, 128


@dataclass(frozen=True, eq=False)
class Track:
    """One column of data beside its fitted curve, in the data's units and in time order."""

    name: str
    value: Floats
    fitted: Floats
    amounts: bool = False
    counts: bool = False
    """Whether the scatter grows with the value, as that of counts does."""
    weight: Floats | None = None
    """Any sample sizes."""

    @property
    def rmse(self) -> float:
        return math.sqrt(np.mean((self.value - self.fitted) ** 2))


@dataclass(frozen=True)
class Adequacy:
    """Whether a model follows the data. With several columns, the worst one decides."""

    verdict: str
    """"yes", "roughly", "no", or "unknown" when the points are too few or too noisy to tell."""
    sentence: str
    unexplained: float | None = None
    """The squared misses, as a share of the squared distances from the data's mean. None for level data."""
    column: str = ""
    """The column that decided."""


def gap_words(size: float, amounts: bool) -> str:
    """A distance between a curve and data, as people say it."""
    points = significant(100 * size, 2)
    return significant(size, 2) if amounts else f"{points} percentage point{'s' * (points != '1')}"


def judge_adequacy(tracks: Sequence[Track], free: int) -> Adequacy:
    """Whether curves with `free` fitted parameters between them follow their columns."""
    count = sum(len(track.value) for track in tracks)
    judged = [_judge(track, round(free * len(track.value) / count), len(tracks) > 1) for track in tracks]
    return max(judged, key=lambda each: (_VERDICTS.index(each.verdict), each.unexplained or 0))


def _judge(track: Track, free: int, named: bool) -> Adequacy:
    value, fitted, count = _steadied(track, track.value), _steadied(track, track.fitted), len(track.value)
    weight = np.ones(count) if track.weight is None else track.weight / track.weight.mean()
    misses = np.sqrt(weight) * (value - fitted)
    missed = float(np.mean(misses**2))
    variation = float(np.mean(weight * (value - np.average(value, weights=weight)) ** 2))
    size = float(np.abs(value).max()) or 1.0
    share = missed / max(variation, (_EXACT * size) ** 2)
    unexplained = share if variation > (_EXACT * size) ** 2 else None
    large = missed > (_GROSS * size) ** 2
    slowest = math.exp(-1 / (_LONGEST_MEMORY * min(count, _MOST_POINTS)))
    enough = count - free >= _FEWEST_SPARE
    chances: Floats = np.ones(1)
    shaped = 0.0
    if enough and share > _CLOSE:
        chances, shaped = _lack_of_fit(misses, np.sqrt(weight) * fitted, np.linspace(0, slowest, 4))
    in_runs, beyond_doubt = chances[0] < _SIGNIFICANT, chances.max() < _SIGNIFICANT
    gross = chances[0] < _SUGGESTIVE and shaped * missed > (_GROSS * size) ** 2
    misshapen = (beyond_doubt or gross) and shaped * share > _FAR and missed > (_SLIGHT * size) ** 2
    drifting = in_runs and shaped * share > (_CLOSE if beyond_doubt else _FAR)

    data = f"the column {quoted(track.name, 100)}" if named else "the data"
    gap, runs = gap_words(track.rmse, track.amounts), " in runs of one sign" * bool(in_runs)
    left = f"leaves {percent(min(share, 1))} of the variation unexplained"
    left = left if share < 0.995 else "does no better than a level line"
    if misshapen or (large and share > _HOPELESS):
        verdict = "no"
        words = (
            f"The model does not follow {data}: it misses by {gap}, and {left}. Do not rely on its estimates "
            "or its projection."
        )
    elif not enough:
        verdict = "unknown"
        words = f"{count} points are too few to tell whether the model follows {data}. It misses by {gap}."
    elif share <= _CLOSE or missed < (_EXACT * size) ** 2:
        exact = missed < (_EXACT * size) ** 2
        verdict = "yes"
        words = f"The model follows {data} " + ("exactly." if exact else f"closely, missing by {gap}.")
    elif share > _MOST:
        verdict = "unknown"
        words = (
            f"It is unclear whether the model follows {data}: it misses by {gap}{runs}, and {left}. "
            "That may be noise, or a shape that the model lacks."
        )
    elif drifting or (large and share > _FAR):
        verdict = "roughly"
        words = f"The model follows {data} only roughly: it misses by {gap}{runs}, and {left}."
    else:
        verdict, words = "yes", f"The model follows {data}, missing by {gap}{runs}."
    if named and verdict == "yes":
        words = f"The model follows every column. It misses {quoted(track.name, 100)}, the worst, by {gap}."
    return Adequacy(verdict, words, unexplained, track.name)


def _steadied(track: Track, values: Floats) -> Floats:
    """On a scale where the scatter is nearly even: square roots for counts (Anscombe 1948)."""
    return np.sqrt(np.maximum(values, 0) + 3 / 8) if track.counts else values


def _lack_of_fit(misses: Floats, fitted: Floats, correlations: Floats) -> tuple[Floats, float]:
    """The chance of misses so smooth under AR(1) noise of each correlation, and their smooth share.

    This is an F test of the first few cosines, as in the order selection test of Eubank and Hart (1992). It
    tries 4, 8, 16 terms and so on, with Bonferroni's correction, so that it sees one hump or many seasons.
    The fitted curve is one of the terms, so smooth data count as smooth even if the curve has a corner.
    """
    from scipy.special import fdtrc

    if len(misses) > _MOST_POINTS:
        groups = np.arange(len(misses)) * _MOST_POINTS // len(misses)
        means, curve = (np.bincount(groups, each) / np.bincount(groups) for each in (misses, fitted))
        chances, shaped = _lack_of_fit(means, curve, correlations)
        return chances, shaped * float(np.mean(means**2) / np.mean(misses**2))
    count = len(misses)
    most = min(count // 2 + 1, count - 2, _MOST_TERMS)
    terms = np.unique(np.minimum(4 * 2 ** np.arange(6), most))
    cosines = np.cos(np.pi * np.outer((np.arange(count) + 0.5) / count, np.arange(terms[-1] - 1)))
    table, spare = np.column_stack([fitted, cosines, misses]), count - terms
    chances, shaped = np.empty(len(correlations)), 0.0
    for index, correlation in enumerate(correlations):
        white = np.vstack([math.sqrt(1 - correlation**2) * table[0], table[1:] - correlation * table[:-1]])
        parts = np.asarray(np.linalg.qr(white, mode="r"))[:, -1] ** 2
        explained = np.cumsum(parts)[terms - 1]
        noise = np.maximum(parts.sum() - explained, 1e-14 * parts.sum()) / spare
        chances[index] = len(terms) * fdtrc(terms, spare, explained / terms / noise).min()
        if index == 0:
            shaped = 1 - count * float(noise.min()) / float(parts.sum())
    return chances, shaped
