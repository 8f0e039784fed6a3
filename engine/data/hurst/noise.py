"""Fractional Gaussian noise (Mandelbrot and Van Ness 1968): samples of it, and what theory expects of it."""

import math

import numpy as np

from engine.arrays import Floats, Integers

_LONGEST_BIASED = 2048  # points in a window: by then the exact fluctuation is the power law


def fractional_noise(count: int, hurst: float, seed: int = 1) -> Floats:
    """Exact fractional Gaussian noise of unit variance, by circulant embedding (Davies and Harte 1987)."""
    from scipy.special import ndtri

    from engine.rng import derive, uniforms

    lag = np.arange(count + 1.0)
    covariance = ((lag + 1) ** (2 * hurst) - 2 * lag ** (2 * hurst) + np.abs(lag - 1) ** (2 * hurst)) / 2
    spectrum = np.fft.fft(np.concatenate([covariance, covariance[-2:0:-1]])).real.clip(0)
    # Half a step keeps the uniforms off 0, whose quantile is infinite.
    real, imaginary = ndtri(uniforms(derive(seed, "noise"), 4 * count) + 2.0**-54).reshape(2, -1)
    return np.fft.fft(np.sqrt(spectrum / (2 * count)) * (real + 1j * imaginary)).real[:count]


def spectral_density(frequency: Floats, hurst: float) -> Floats:
    """The spectrum, up to a factor: sin²(πf) Σ |f + k|^−(2H + 1) (Beran 1994)."""
    from scipy.special import zeta

    exponent = 2 * hurst + 1
    grid = np.linspace(0, 0.5, 129)  # the terms with k ≠ 0 are smooth in f
    aliases = np.interp(frequency, grid, zeta(exponent, 1 + grid) + zeta(exponent, 1 - grid))
    return np.asarray(np.sin(np.pi * frequency) ** 2 * (frequency**-exponent + aliases))


def dfa_bias(widths: Integers, hurst: float) -> Floats:
    """log2 of the exact expected DFA fluctuation over the pure power law, for each width of window."""
    excess = []
    for width in np.minimum(widths, _LONGEST_BIASED).astype(float):
        lag = np.arange(1, width)
        pairs = width - lag
        # The sum of the fitted line's hat matrix along each diagonal, against the variogram lag^2H.
        hat = pairs / width + pairs * (pairs**2 - 1 - 3 * lag**2) / (width * (width**2 - 1))
        excess.append(math.log2(hat @ (lag / width) ** (2 * hurst) / width) / 2)
    return np.subtract(excess, excess[-1])
