"""Fractional Gaussian noise (Mandelbrot and Van Ness 1968): samples of it, and what theory expects of it."""

import math

import numpy as np

from engine.arrays import Array


def fractional_noise(count: int, hurst: float, seed: int = 1) -> Array:
    """Exact fractional Gaussian noise of unit variance, by Davies and Harte's circulant embedding."""
    from scipy.special import ndtri

    from engine.rng import derive, uniforms

    lag = np.arange(count + 1.0)
    covariance = ((lag + 1) ** (2 * hurst) - 2 * lag ** (2 * hurst) + np.abs(lag - 1) ** (2 * hurst)) / 2
    spectrum = np.fft.fft(np.concatenate([covariance, covariance[-2:0:-1]])).real.clip(0)
    real, imaginary = ndtri(uniforms(derive(seed, "noise"), 4 * count) + 2.0**-54).reshape(2, -1)
    return np.fft.fft(np.sqrt(spectrum / (2 * count)) * (real + 1j * imaginary)).real[:count]


def spectral_density(frequency: Array, hurst: float) -> Array:
    """The spectrum of fractional Gaussian noise, up to a factor: sin²(πf) Σ |f + k|^−(2H + 1)."""
    from scipy.special import zeta

    exponent = 2 * hurst + 1
    grid = np.linspace(0, 0.5, 129)  # the terms with k ≠ 0 are smooth in f
    aliases = np.interp(frequency, grid, zeta(exponent, 1 + grid) + zeta(exponent, 1 - grid))
    return np.asarray(np.sin(np.pi * frequency) ** 2 * (frequency**-exponent + aliases))


def dfa_bias(widths: Array, hurst: float) -> Array:
    """log2 of fractional noise's exact expected fluctuation over the pure power law, for each width."""
    excess = []
    for width in np.minimum(widths, 2048).astype(float):  # by then the two agree
        lag = np.arange(1, width)
        pairs = width - lag
        # The sum of the fitted line's hat matrix along each diagonal, against the variogram lag^2H.
        hat = pairs / width + pairs * (pairs**2 - 1 - 3 * lag**2) / (width * (width**2 - 1))
        excess.append(math.log2(hat @ (lag / width) ** (2 * hurst) / width) / 2)
    return np.subtract(excess, excess[-1])
