"""The Hurst exponent of a series, and series whose exponent is known."""

from engine.data.hurst.analysis import (
    FEWEST_POINTS,
    METHODS,
    READINGS,
    Hurst,
    estimate_hurst,
    is_out_of_range as is_out_of_range,
)
from engine.data.hurst.noise import fractional_noise

__all__ = ["FEWEST_POINTS", "METHODS", "READINGS", "Hurst", "estimate_hurst", "fractional_noise"]
