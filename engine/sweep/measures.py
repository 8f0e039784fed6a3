"""What is read off a run's series. These are kernels, so that threads do not queue for the GIL."""

import math
from functools import cache, lru_cache

import numpy as np

from engine.arrays import Array
from engine.compiled import kernel
from engine.data.hurst import FEWEST_POINTS, estimate_hurst
from engine.rng import uniforms

_PAPER_POINTS = 4096


@kernel
def settling_times(times: Array, values: Array, level: float) -> Array:
    """For each run, the time from which its values stay at or below a level, or NaN if they end above it.

    `times` and `values` are shaped (run, time). Decay between two positive values is taken as exponential.
    """
    found = np.empty(len(values))
    for run in range(len(values)):
        first = values.shape[1]
        while first > 0 and values[run, first - 1] <= level:
            first -= 1
        found[run] = np.nan if first == values.shape[1] else times[run, first]
        if 0 < first < values.shape[1] and level > 0:
            above, below = values[run, first - 1], values[run, first]
            if below > 0:
                share = math.log(level / below) / math.log(above / below)
            else:
                share = (level - below) / (above - below)
            found[run] -= share * (times[run, first] - times[run, first - 1])
    return found


def hurst_exponent(trace: Array, reading: str) -> float:
    """What `estimate_hurst` gives by wavelets, or NaN for a trace that is short or has come to rest."""
    values = np.array(trace[-_PAPER_POINTS:] if reading == "paper" else trace, dtype=np.float64)
    if len(values) < FEWEST_POINTS:
        return math.nan
    weights, offset = _calibration(len(values), reading)
    return _weighted_haar_powers(values, reading == "path", weights) + offset


@lru_cache(maxsize=256)
def _calibration(points: int, reading: str) -> tuple[Array, float]:
    """The estimate is linear in the levels' log powers, so one full estimate fixes it for this length."""
    noise, paper = uniforms(0, points), reading == "paper"
    full = estimate_hurst(
        noise, reading="noise" if reading == "noise" else "path", levels=(1, 3) if paper else None, shuffles=0
    )
    level, error = full.scaling.level[full.scaling.used], full.scaling.error[full.scaling.used]
    trust = np.ones(len(level)) if paper else error**-2
    lever = trust * (level - np.average(level, weights=trust))
    weights = lever / (lever * level).sum() / 2
    return weights, full.hurst - _weighted_haar_powers(noise, reading == "path", weights)


@kernel
def _weighted_haar_powers(values: Array, by_steps: bool, weights: Array) -> float:
    """Σ weight × log2(mean squared Haar detail), from level 1. It overwrites `values`."""
    count, moving = len(values), False
    for i in range(count // 2, count):
        moving |= values[i] != values[count - 1]
    if not moving:
        return np.nan
    if by_steps:
        count -= 1
        for i in range(count):
            values[i] = values[i + 1] - values[i]
    total = 0.0
    for weight in weights:
        count //= 2
        power = 0.0
        for i in range(count):
            power += (values[2 * i] - values[2 * i + 1]) ** 2 / 2
            values[i] = (values[2 * i] + values[2 * i + 1]) / math.sqrt(2)
        if power < 1e-18:
            return np.nan
        total += weight * math.log2(power / count)
    return total


@cache
def warm_up() -> None:
    settling_times(np.zeros((1, 1)), np.zeros((1, 1)), 0.0)
    _weighted_haar_powers(uniforms(0, 4), False, np.ones(1))
