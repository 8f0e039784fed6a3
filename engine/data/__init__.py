"""Your own data: reading tables and networks, fitting the ODE models, and Hurst exponents."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.data.reading import Question
    from engine.data.fitting.fit import Fit, fit
    from engine.data.graphs.formats import read_network
    from engine.data.graphs.network import Network
    from engine.data.hurst import Hurst, estimate_hurst
    from engine.data.tables.series import Series, read_series

__all__ = [
    "Fit",
    "Hurst",
    "Network",
    "Question",
    "Series",
    "estimate_hurst",
    "fit",
    "read_network",
    "read_series",
]

_HOMES = {
    "Fit": "fitting.fit",
    "Hurst": "hurst",
    "Network": "graphs.network",
    "Question": "reading",
    "Series": "tables.series",
    "estimate_hurst": "hurst",
    "fit": "fitting.fit",
    "read_network": "graphs.formats",
    "read_series": "tables.series",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that reading a file does not wait for the solver to load."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
