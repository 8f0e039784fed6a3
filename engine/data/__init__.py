"""Your own data: reading tables and networks, fitting the ODE models, and Hurst exponents."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.data.fitting.adequacy import Adequacy as Adequacy, gap_words as gap_words
    from engine.data.fitting.comparison import (
        ComparedModel as ComparedModel,
        ModelComparison,
        compare_models,
        comparison_csv as comparison_csv,
        usual_free as usual_free,
    )
    from engine.data.fitting.draws import Draws
    from engine.data.fitting.fit import fit, held_conformity as held_conformity
    from engine.data.fitting.observations import LIKELIHOODS as LIKELIHOODS
    from engine.data.fitting.problem import (
        allows_anticonformity as allows_anticonformity,
        default_free as default_free,
        fittable as fittable,
    )
    from engine.data.fitting.quantities import (
        counts_entries as counts_entries,
        observable,
        takes_amounts as takes_amounts,
    )
    from engine.data.fitting.reading import columns_from as columns_from, read_columns
    from engine.data.fitting.result import Fit, FittedColumn, fit_csv as fit_csv
    from engine.data.graphs.formats import network_from as network_from, read_network
    from engine.data.graphs.network import Network
    from engine.data.hurst import Hurst, estimate_hurst
    from engine.data.model_files import model_text as model_text
    from engine.data.reading import (
        FROM_FIRST_ROW as FROM_FIRST_ROW,
        OR_AMOUNTS as OR_AMOUNTS,
        WHERE as WHERE,
        Offer as Offer,
        Question,
        ReadContext as ReadContext,
    )
    from engine.data.tables.series import Series, read_series, series_from as series_from

__all__ = [
    "Draws",
    "Fit",
    "FittedColumn",
    "Hurst",
    "ModelComparison",
    "Network",
    "Question",
    "Series",
    "compare_models",
    "estimate_hurst",
    "fit",
    "observable",
    "read_columns",
    "read_network",
    "read_series",
]

_EXPORTS = {
    "fitting.adequacy": ("Adequacy", "gap_words"),
    "fitting.comparison": (
        "ComparedModel",
        "ModelComparison",
        "compare_models",
        "comparison_csv",
        "usual_free",
    ),
    "fitting.draws": ("Draws",),
    "fitting.fit": ("fit", "held_conformity"),
    "fitting.observations": ("LIKELIHOODS",),
    "fitting.problem": ("allows_anticonformity", "default_free", "fittable"),
    "fitting.quantities": ("counts_entries", "observable", "takes_amounts"),
    "fitting.reading": ("columns_from", "read_columns"),
    "fitting.result": ("Fit", "FittedColumn", "fit_csv"),
    "graphs.formats": ("network_from", "read_network"),
    "graphs.network": ("Network",),
    "hurst": ("Hurst", "estimate_hurst"),
    "model_files": ("model_text",),
    "reading": ("FROM_FIRST_ROW", "OR_AMOUNTS", "WHERE", "Offer", "Question", "ReadContext"),
    "tables.series": ("Series", "read_series", "series_from"),
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that reading a file does not wait for the solver to load."""
    for module, names in _EXPORTS.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
