"""A fit as a spreadsheet."""

from engine.data.fitting.fit import Fit
from engine.files import csv_text


def fit_csv(found: Fit) -> str:
    """A row for each data point, and then for each point of the curve, marked as fit or projection."""
    data = found.data
    observed = zip(data.t.tolist(), data.value.tolist(), found.residuals.tolist(), strict=True)
    modelled = zip(found.t.tolist(), found.curve.tolist(), *found.band.tolist(), strict=True)

    def when(t: float) -> object:
        return data.when(t) if data.dated else data.clock(t)

    return csv_text(
        [
            ["kind", "when", "t", data.name, "model", "low", "high", "residual"],
            *(["data", when(t), t, value, value - miss, "", "", miss] for t, value, miss in observed),
            *(
                ["projection" if t > data.t[-1] else "fit", when(t), t, "", *values, ""]
                for t, *values in modelled
            ),
        ]
    )
