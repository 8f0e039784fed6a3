"""Three estimators of how a series' variation grows with scale.

Each takes a noise (a path's steps) and a range of levels. Level j stands for a scale of 2^j points.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Mask
from engine.data.hurst.noise import dfa_bias, spectral_density
from engine.errors import InputError

Levels = tuple[int, int]
_LN2 = math.log(2)
_ROUND_OFF = 1e-22  # of the series' variance, which is 1
_WHITTLE_BOUNDS = (0.001, 0.999)  # the spectrum degenerates at 0 and 1
_SCORE_STEP = 1e-4  # in H, for the central difference behind the Fisher information
_PRIOR_SCATTER, _PRIOR_WINDOWS = 0.5, 10  # Gaussian windows' relative variance, and its weight in windows
_BIAS_ROUNDS, _BIAS_BOUNDS = 6, (0.02, 0.98)  # DFA's bias depends on H, so H is found by iteration


@dataclass(frozen=True, eq=False)
class Scaling:
    """The points that an estimate came from, on base-2 logarithmic axes."""

    level: Floats
    power: Floats
    error: Floats
    """One standard error of `power`."""
    fitted: Floats
    used: Mask
    """Which points lie in the chosen levels."""


@dataclass(frozen=True, eq=False)
class ScalingFit:
    hurst: float
    error: float
    scaling: Scaling

    @property
    def reduced_chi_square(self) -> float:
        """The mean squared distance from the fit, in standard errors: about 1 for a power law."""
        points = self.scaling
        distances = ((points.power - points.fitted) / points.error)[points.used]
        return float(distances @ distances) / max(len(distances) - 2, 1)


def wavelet(values: Floats, levels: Levels, *, corrected: bool, path: bool = False) -> ScalingFit:
    """Regress log2 of the mean squared Haar detail on the level (Veitch and Abry 1999).

    The Haar details of fractional Gaussian noise follow their power law exactly, down to level 1. Those of
    a sampled path do not, so only the uncorrected estimate is given a path.
    """
    from scipy.special import digamma, zeta

    energies, counts = [], []
    while len(values) >= 4:
        even, odd = values[: len(values) // 2 * 2].reshape(-1, 2).T
        energies.append(np.mean((even - odd) ** 2) / 2)
        counts.append(len(even))
        values = (even + odd) / math.sqrt(2)
    level, halves = np.arange(1.0, len(counts) + 1), np.array(counts) / 2
    level, power, used, kept = _log_powers(level, np.array(energies), levels)
    halves = halves[kept]
    error = np.sqrt(zeta(2, halves)) / _LN2
    if corrected:  # the logarithm of a mean of few squares is low on average
        power = power - (digamma(halves) - np.log(halves)) / _LN2
    contrast, fitted = _weighted_line(level, power, used * (error**-2 if corrected else 1.0))
    hurst = float(contrast @ power + (-1 if path else 1)) / 2
    return ScalingFit(hurst, math.hypot(*(contrast * error)) / 2, Scaling(level, power, error, fitted, used))


def dfa(noise: Floats, levels: Levels, *, corrected: bool) -> ScalingFit:
    """Detrended fluctuation analysis of order 1 (Peng et al. 1994), with windows half an octave apart."""
    profile = np.cumsum(noise - noise.mean())
    widths = np.unique(np.round(2 ** np.arange(2, math.log2(len(noise) / 2) + 1e-9, 0.5)).astype(int))
    split = (profile[: len(profile) // width * width].reshape(-1, width) for width in widths)
    spreads = [np.mean(detrended(each) ** 2, axis=1) for each in split]
    level, squared, used, kept = _log_powers(np.log2(widths), np.array([s.mean() for s in spreads]), levels)
    widths = widths[kept]
    windows = len(noise) // widths
    # A few windows say little about their own scatter, so each scale's is pulled towards the Gaussian value.
    scatter = np.array([each.var() / each.mean() ** 2 for each, k in zip(spreads, kept, strict=True) if k])
    scatter = (windows * scatter + _PRIOR_WINDOWS * _PRIOR_SCATTER) / (windows + _PRIOR_WINDOWS)
    error = np.sqrt(scatter / windows) / (2 * _LN2)
    weights = used * (windows if corrected else 1.0)
    raw = power = squared / 2
    if corrected:
        raw = raw + scatter / windows / (4 * _LN2)
        contrast = _weighted_line(level, raw, weights)[0]
        for _ in range(_BIAS_ROUNDS):
            power = raw - dfa_bias(widths, float(np.clip(contrast @ power, *_BIAS_BOUNDS)))
    contrast, fitted = _weighted_line(level, power, weights)
    # Neighbouring scales share their data. The correlation's form was matched to simulated noise.
    correlation = 0.15 * np.eye(len(level)) + 0.85 * np.exp(-(np.abs(level[:, None] - level) ** 1.5) / 1.6)
    spread = math.sqrt((contrast * error) @ correlation @ (contrast * error))
    return ScalingFit(float(contrast @ power), spread, Scaling(level, power, error, fitted, used))


def whittle(noise: Floats, levels: Levels) -> ScalingFit:
    """Maximise Whittle's likelihood of the periodogram under fractional Gaussian noise (Beran 1994)."""
    from scipy.optimize import minimize_scalar

    harmonics = np.arange(1, (len(noise) + 1) // 2)
    frequency = harmonics / len(noise)
    periodogram = np.abs(np.fft.rfft(noise)[harmonics]) ** 2 / len(noise)
    octave = -np.log2(frequency)
    chosen = (octave >= levels[0]) & (octave < levels[1] + 1)
    observed, among = periodogram[chosen], frequency[chosen]
    if len(observed) < 4 or observed.mean() < _ROUND_OFF:
        raise _no_variation(levels)

    def deviance(hurst: float) -> float:
        density = spectral_density(among, hurst)
        return math.log(np.mean(observed / density)) + float(np.mean(np.log(density)))

    hurst = float(minimize_scalar(deviance, bounds=_WHITTLE_BOUNDS, options={"xatol": 1e-5}).x)
    above, below = (spectral_density(among, hurst + step) for step in (_SCORE_STEP, -_SCORE_STEP))
    score = np.log(above / below) / (2 * _SCORE_STEP)
    density = spectral_density(frequency, hurst)
    density *= np.mean(observed / density[chosen])

    _, band, counts = np.unique(np.floor(2 * octave), return_inverse=True, return_counts=True)
    level, power, fitted = (np.bincount(band, each) / counts for each in (octave, periodogram, density))
    points = Scaling(
        level,
        np.log2(np.maximum(power, _ROUND_OFF)),
        1 / (np.sqrt(counts) * _LN2),
        np.log2(fitted),
        np.bincount(band, chosen) > 0,
    )
    return ScalingFit(hurst, 1 / math.sqrt(len(score) * score.var()), points)


def detrended(values: Floats) -> Floats:
    """The residuals from a least-squares line along the last axis."""
    ramp = np.arange(values.shape[-1]) - (values.shape[-1] - 1) / 2
    centred = values - values.mean(axis=-1, keepdims=True)
    return np.asarray(centred - np.multiply.outer(centred @ ramp / (ramp @ ramp), ramp))


def _log_powers(level: Floats, power: Floats, levels: Levels) -> tuple[Floats, Floats, Mask, Mask]:
    used = (level >= levels[0]) & (level <= levels[1])
    kept = power > _ROUND_OFF
    if (used & ~kept).any():
        raise _no_variation(levels)
    return level[kept], np.log2(power[kept]), used[kept], kept


def _weighted_line(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted least squares: the contrast, whose product with y is the slope, and the line."""
    offset = x - np.average(x, weights=weights)
    contrast = weights * offset / (weights @ offset**2)
    return contrast, np.average(y, weights=weights) + (contrast @ y) * offset


def _no_variation(levels: Levels) -> InputError:
    return InputError(
        f"The series does not vary at some of levels {levels[0]} to {levels[1]}, as when it repeats exactly, "
        "so it has no Hurst exponent there. Choose other levels or another series."
    )
