"""Your own data: reading tables and networks, fitting the ODE models, and Hurst exponents."""

from engine.data.hurst import Hurst, estimate_hurst

__all__ = ["Hurst", "estimate_hurst"]
