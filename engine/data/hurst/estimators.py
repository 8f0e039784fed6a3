"""Three estimators of how a series' variation grows with scale.

Each takes a noise (a path's steps) and a range of levels. Level j stands for a scale of 2^j points.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Array
from engine.data.hurst.noise import dfa_bias, spectral_density
from engine.errors import InputError

_WHITTLE_BOUNDS = (0.001, 0.999)
_LN2 = math.log(2)
# Powers this far below the series' variance, which is 1, are round-off.
_ROUND_OFF = 1e-22


@dataclass(frozen=True, eq=False)
class Scaling:
    """The points that an estimate came from, on base-2 logarithmic axes."""

    level: Array
    power: Array
    error: Array
    """One standard error of `power`."""
    fitted: Array
    used: Array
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


def wavelet(values: Array, levels: tuple[int, int], *, corrected: bool, path: bool = False) -> ScalingFit:
    """Regress log2 of the mean squared Haar detail on the level.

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
    slope_weights, fitted = _weighted_line(level, power, used * (error**-2 if corrected else 1.0))
    hurst = (slope_weights @ power + (-1 if path else 1)) / 2
    return ScalingFit(
        hurst, math.hypot(*(slope_weights * error)) / 2, Scaling(level, power, error, fitted, used)
    )


def dfa(noise: Array, levels: tuple[int, int], *, corrected: bool) -> ScalingFit:
    """Regress log2 of the running sum's spread about a line, in windows, on log2 of the window's length."""
    profile = np.cumsum(noise - noise.mean())
    widths = np.unique(np.round(2 ** np.arange(2, math.log2(len(noise) / 2) + 1e-9, 0.5)).astype(int))
    spreads = [_window_variances(profile, width) for width in widths]
    level, squared, used, kept = _log_powers(np.log2(widths), np.array([s.mean() for s in spreads]), levels)
    widths = widths[kept]
    windows = len(noise) // widths
    # A few windows say little about their own scatter, so each scale's is pulled towards the Gaussian value.
    scatter = np.array([each.var() / each.mean() ** 2 for each, k in zip(spreads, kept, strict=True) if k])
    scatter = (windows * scatter + 10 * 0.5) / (windows + 10)
    error = np.sqrt(scatter / windows) / (2 * _LN2)
    weights = used * (windows if corrected else 1.0)
    raw = power = squared / 2
    if corrected:
        raw = raw + scatter / windows / (4 * _LN2)
        slope_weights = _weighted_line(level, raw, weights)[0]
        for _ in range(6):
            power = raw - dfa_bias(widths, float(np.clip(slope_weights @ power, 0.02, 0.98)))
    slope_weights, fitted = _weighted_line(level, power, weights)
    # Neighbouring scales share their data. The correlation's form was matched to simulated noise.
    correlation = 0.15 * np.eye(len(level)) + 0.85 * np.exp(-(np.abs(level[:, None] - level) ** 1.5) / 1.6)
    spread = math.sqrt((slope_weights * error) @ correlation @ (slope_weights * error))
    return ScalingFit(float(slope_weights @ power), spread, Scaling(level, power, error, fitted, used))


def whittle(noise: Array, levels: tuple[int, int]) -> ScalingFit:
    """Maximise Whittle's likelihood of the periodogram under fractional Gaussian noise."""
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
    score = np.log(spectral_density(among, hurst + 1e-4) / spectral_density(among, hurst - 1e-4)) / 2e-4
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


def _window_variances(profile: Array, width: int) -> Array:
    windows = profile[: len(profile) // width * width].reshape(-1, width)
    ramp = np.arange(width) - (width - 1) / 2
    centred = windows - windows.mean(axis=1, keepdims=True)
    residuals = centred - np.outer(centred @ ramp / (ramp @ ramp), ramp)
    return np.asarray(np.mean(residuals**2, axis=1))


def _log_powers(level: Array, power: Array, levels: tuple[int, int]) -> tuple[Array, Array, Array, Array]:
    used = (level >= levels[0]) & (level <= levels[1])
    kept = power > _ROUND_OFF
    if (used & ~kept).any():
        raise _no_variation(levels)
    return level[kept], np.log2(power[kept]), used[kept], kept


def _weighted_line(x: Array, y: Array, weights: Array) -> tuple[Array, Array]:
    """Weighted least squares: the vector whose product with y is the slope, and the line."""
    offset = x - np.average(x, weights=weights)
    slope_weights = weights * offset / (weights @ offset**2)
    return slope_weights, np.average(y, weights=weights) + (slope_weights @ y) * offset


def _no_variation(levels: tuple[int, int]) -> InputError:
    return InputError(
        f"The series does not vary at some of levels {levels[0]} to {levels[1]}, as when it repeats exactly, "
        "so it has no Hurst exponent there. Choose other levels or another series."
    )
