"""Made-up series whose Hurst exponent is known."""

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
