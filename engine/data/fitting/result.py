"""What a fit found, and its JSON and CSV."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.data.fitting.adequacy import Adequacy
from engine.data.fitting.draws import Draws, joint_draws
from engine.data.fitting.evidence import Evidence
from engine.data.fitting.held import BetterFit
from engine.data.fitting.observations import BINOMIAL, NEGATIVE_BINOMIAL, NORMAL, POISSON
from engine.data.fitting.reading import reading_warnings
from engine.data.fitting.region import Region
from engine.data.tables.series import Series
from engine.display import Columns, Summarised, Tables, Tabular, from_rows, side_by_side, stacked
from engine.errors import InputError
from engine.files import csv_text
from engine.scenario import Scenario

_METHODS = {
    NORMAL: "least squares",
    POISSON: "Poisson likelihood",
    NEGATIVE_BINOMIAL: "negative binomial likelihood",
    BINOMIAL: "binomial likelihood",
}
_MOST_DRAWS, _DRAWS_SAVED = 5000, 100


@dataclass(frozen=True, eq=False, repr=False)
class FittedColumn(Summarised):
    """One column of the data beside the fitted model. Every value is in the column's own units."""

    data: Series
    """The column, as it was used."""
    quantity: str
    """The state, formula or new.NAME that it was compared with."""
    compared: str
    """The same in words, with its units."""
    amounts: bool
    """Whether it was compared in the model's units, and not as a share."""
    likelihood: str
    """"normal", "poisson", "negative-binomial" or "binomial"."""
    fitted: Floats
    """The model's value at each of the data's times."""
    t: Floats
    """The times of the curve."""
    curve: Floats
    """The model's value at `t`. Past the data it is a projection. New cases begin at the first value."""
    band: Floats
    """The lower and upper edge at `t`."""
    sd: float | None
    """The most likely SD of normal errors."""
    size: float | None
    """The negative binomial's k, if the counts scatter more than a Poisson's: the variance is m + m²/k."""
    overdispersion: float
    """How many times Poisson or binomial chance the scatter is, if it is clearly more; otherwise 1."""
    autocorrelation: float
    """Between errors that are the median step apart. It is 0 if the intervals allow for none."""

    @property
    def residuals(self) -> Floats:
        """Each value less the model's."""
        return self.data.value - self.fitted

    @property
    def rmse(self) -> float:
        """The root mean square of the residuals."""
        return math.sqrt(np.mean(self.residuals**2))

    def to_dict(self, span: float) -> dict[str, Any]:
        """The column as a saved fit holds it.

        Args:
            span: Where every column has ended. Later times are marked as projected.

        Returns:
            Its fields, with `name`, `residuals` and `left_out`, as JSON values.
        """
        curve = {"t": self.t, "value": self.curve, "low": self.band[0], "high": self.band[1]}
        plain = ("quantity", "compared", "amounts", "likelihood", "rmse", "sd", "size", "overdispersion")
        return {
            "name": self.data.name,
            **{name: getattr(self, name) for name in (*plain, "autocorrelation")},
            "data": self.data.to_dict(),
            "fitted": self.fitted.tolist(),
            "residuals": self.residuals.tolist(),
            "curve": {name: x.tolist() for name, x in (curve | {"projected": self.t > span}).items()},
            "left_out": [group.to_dict() for group in self.data.left_out],
        }

    def _summary(self) -> str:
        return f"{self.data.name} against {self.compared}; RMSE {self.rmse:.3g}"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Tabular):
    """A fitted model. Intervals and the band are 95%, from the profile likelihood.

    `data`, `residuals`, `t`, `curve`, `band` and `amounts` are those of the first of `columns`.

    `to_pandas()` has the columns of the CSV file: `kind` (data, fit or projection), `when`, `t`, the data
    under their own name, `model`, `low`, `high` and `residual`. With several columns the data are `value`,
    and `column` and `quantity` follow. The table "parameters" has `parameter`, `estimate`, `low`, `high` and
    `at_bound`, and "profiles" has `parameter`, `value` and `loss`.
    """

    scenario: Scenario
    """The fitted values, with time 0 at the start of the data and `t_end` at the end of the projection."""
    data: Series
    """The series, as it was used."""
    intervals: Mapping[str, tuple[float, float]]
    """One for each free parameter."""
    residuals: Floats
    """Each value less the curve."""
    t: Floats
    """The times of the curve."""
    curve: Floats
    """The model's value at `t`, in the data's units. Past the data's last time it is a projection."""
    band: Floats
    """The lower and upper edge at `t`."""
    profiles: Mapping[str, tuple[Floats, Floats]]
    """Each free parameter's values, and the loss of fit there: 0 at the best and 1 at the interval's ends."""
    at_bounds: tuple[str, ...]
    """The free parameters that ended at a bound of their range."""
    trade_offs: tuple[tuple[str, str], ...]
    """Pairs of free parameters that the data cannot tell apart."""
    evidence: Evidence | None
    """Whether the data show conformity, as a `verdict` and a `sentence`. None if that was not tested."""
    warnings: tuple[str, ...]
    """What the data cannot tell, and what was assumed."""
    amounts: bool = False
    """Whether the data were compared with the model in its own units, and not as a share."""
    columns: tuple[FittedColumn, ...] = ()
    """Each column of the data, beside its own curve."""
    log_likelihood: float = math.nan
    """Of all columns in their own units, with every constant, as if the errors were independent."""
    parameter_count: int = 0
    """The free parameters, and each column's SD or size."""
    region: Region | None = field(default=None, repr=False)
    """The problem and its optimum, for tools that go on from a fit."""
    _landmarks: Floats | None = field(default=None, repr=False)
    adequacy: Adequacy = Adequacy("unknown", "")  # noqa: RUF009 (it is frozen)
    """Whether the model follows the data at all. If not, the rest means little."""
    better: BetterFit | None = None
    """A much closer fit, if a held value spoils this one."""

    @property
    def compared(self) -> str:
        """What the first column was compared with, in words."""
        return self.columns[0].compared

    @property
    def rmse(self) -> float:
        """The root mean square of `residuals`."""
        return math.sqrt(np.mean(self.residuals**2))

    @property
    def likelihood(self) -> str:
        """That of the first column."""
        return self.columns[0].likelihood

    @property
    def method(self) -> str:
        """What was optimised, in words, such as "least squares"."""
        return " and ".join(dict.fromkeys(_METHODS[each.likelihood] for each in self.columns))

    @property
    def point_count(self) -> int:
        """How many values were fitted, in all columns."""
        return sum(len(each.data.t) for each in self.columns)

    @property
    def span(self) -> float:
        """The time at which the data end."""
        return max(float(each.data.t[-1]) for each in self.columns)

    @property
    def reading_warnings(self) -> list[str]:
        """What was inferred or left out when the columns were read."""
        return reading_warnings([each.data for each in self.columns])

    def draws(self, count: int = 200, seed: int = 0) -> Draws:
        """Joint draws of the free parameters, whose curves spread as the band does.

        Each is a refit to perturbed data (Oliver, He and Reynolds 1996). They are spread more evenly than by
        chance, so use them all.

        Args:
            count: How many, from 1 to 5,000.
            seed: Fixes the draws.

        Returns:
            The draws.

        Raises:
            InputError: The count is out of range, or this `Fit` did not come from `fit`.
        """
        if not (isinstance(count, int | np.integer) and 1 <= count <= _MOST_DRAWS):
            raise InputError(f"The number of draws must be a whole number from 1 to {_MOST_DRAWS:,}.")
        if self.region is None or self._landmarks is None:
            raise InputError("Only the result of a fit has draws.")
        return joint_draws(self.region, self._landmarks, int(count), int(seed))

    def to_dict(self) -> dict[str, Any]:
        """The fit as `catchon fit --json` prints it.

        Returns:
            JSON values, with the `scenario`, `intervals`, `columns`, 100 `draws` and the `warnings` among
            them.
        """
        columns = [each.to_dict(self.span) for each in self.columns]
        drawn = self.draws(_DRAWS_SAVED)
        first = ("data", "compared", "amounts", "rmse", "residuals", "curve", "left_out")
        return {
            "follows": asdict(self.adequacy),
            "scenario": self.scenario.to_dict(),
            "parameters": dict(self.scenario.parameters),
            "free": list(self.intervals),
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "method": self.method,
            "likelihood": self.likelihood,
            "log_likelihood": self.log_likelihood,
            "parameter_count": self.parameter_count,
            **{name: columns[0][name] for name in first},
            "columns": columns,
            "draws": dict(zip(drawn.names, drawn.values.T.tolist(), strict=True)),
            "at_bounds": list(self.at_bounds),
            "trade_offs": [list(pair) for pair in self.trade_offs],
            "conformity": self.evidence and asdict(self.evidence),
            "better_fit": self.better and self.better.to_dict(),
            "warnings": [*self.reading_warnings, *self.warnings],
        }

    _displayed = "parameters"

    def _summary(self) -> str:
        estimates = ", ".join(f"{name} = {self.scenario[name]:.4g}" for name in self.intervals)
        return f"by {self.method} on {self.point_count:,} values. {self.adequacy.sentence} {estimates}"

    def _warnings(self) -> tuple[str, ...]:
        return (*self.warnings, *self.reading_warnings)

    def _tables(self) -> Tables:
        return {
            "curves": lambda: from_rows(_rows(self)),
            "parameters": self._estimates,
            "profiles": self._losses,
        }

    def _estimates(self) -> Columns:
        rows = ((x, self.scenario[x], *ends, x in self.at_bounds) for x, ends in self.intervals.items())
        return from_rows([("parameter", "estimate", "low", "high", "at_bound"), *rows])

    def _losses(self) -> Columns:
        profiles = self.profiles.items()
        return stacked(side_by_side({"parameter": name, "value": x, "loss": y}) for name, (x, y) in profiles)


def fit_csv(found: Fit) -> str:
    return csv_text(_rows(found))


def _rows(found: Fit) -> list[list[object]]:
    """For each column, a row for each data point, and then for each point of its fit and projection.

    With several columns, two more fields say which column and quantity a row belongs to.
    """
    several, span = len(found.columns) > 1, found.span
    name, more = ("value", ["column", "quantity"]) if several else (found.data.name, [])
    rows: list[list[object]] = [["kind", "when", "t", name, "model", "low", "high", "residual", *more]]
    for each in found.columns:
        data, labels = each.data, [each.data.name, each.quantity] * several
        when = data.when if data.dated else data.clock
        observed = zip(data.t.tolist(), data.value.tolist(), each.fitted.tolist(), strict=True)
        modelled = zip(each.t.tolist(), each.curve.tolist(), *each.band.tolist(), strict=True)
        rows += (["data", when(t), t, y, model, None, None, y - model, *labels] for t, y, model in observed)
        rows += (
            ["projection" if t > span else "fit", when(t), t, None, *values, None, *labels]
            for t, *values in modelled
        )
    return rows
