"""The fit that a view asks for. The page, its script and its comparison all start from here."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from components.data.files import FileContent, read
from components.data.tables import read_shares, series_of
from components.view import View
from engine import Scenario
from engine.data import Fit, Series, allows_anticonformity, default_free, fit, fittable
from engine.limits import HEAVY, admit, allowance, estimate
from engine.model import Cost
from engine.ode import ode_model
from engine.parameters import Flag, Number, Parameter

_AHEAD = Number(
    name="ahead",
    label="projection",
    unit="% of the data's span",
    default=50,
    valid=(0, 1000),
    slider=(0, 300, 5),
)
_ANTICONFORMITY = Flag(
    name="anticonformity", label="allow anticonformity, a strength below 0", default=False, follows=("model",)
)


@dataclass(frozen=True)
class FitRequest:
    scenario: Scenario
    data: Series
    free: list[str]
    keywords: dict[str, Any]
    """The other arguments of `fit`."""


def usually_free(scenario: Scenario) -> list[str]:
    model = ode_model(scenario)
    # Holding conformity at a strength that nobody chose would build the answer into the fit.
    unchosen = [
        x.name for x in model.parameters if x.role == "conformity" and scenario[x.name] == x.default != 0
    ]
    return [name for name in fittable(model) if name in (*default_free(model), *unchosen)]


def fit_options(view: View) -> Iterator[Parameter]:
    scenario = view.scenario.in_setting("")
    model, usual = ode_model(scenario), usually_free(scenario)
    for name in fittable(model):
        each = model.parameter(name)
        symbol, label = ("", each.symbol or name) if each.label == name else (each.symbol, each.label)
        yield Flag(name=f"free_{name}", symbol=symbol, label=label, default=name in usual, follows=("model",))
    if allows_anticonformity(model):
        yield _ANTICONFORMITY
    yield _AHEAD


def fit_request(view: View, found: FileContent) -> FitRequest:
    scenario = view.scenario.in_setting("")
    model, series = ode_model(scenario), series_of(found)
    series = series.in_years() if model.time_unit == "years" else series
    free = [name for name in fittable(model) if view[f"free_{name}"]]
    span = float(series.t[-1])
    keywords: dict[str, Any] = {
        "horizon": min(max(float(f"{span * (1 + view['ahead'] / 100):.4g}"), span), 1e6)
    }
    if allows_anticonformity(model) and view[_ANTICONFORMITY.name]:
        keywords["anticonformity"] = True
    return FitRequest(scenario, series, free, keywords)


def fit_cost(scenario: Scenario, free: int, points: int) -> Cost:
    seconds = 0.04 * free**2 + points / 5e5
    if scenario.definition is not None:  # its equations may be slow at some of the values tried
        seconds = max(HEAVY.seconds, seconds + estimate(scenario).seconds)
    return Cost(seconds, points / 1e4 + 20 + len(ode_model(scenario).reported))


def fitted(view: View, found: FileContent | None = None) -> Fit:
    asked = fit_request(view, found or read(view, read_shares))
    admit(fit_cost(asked.scenario, len(asked.free), len(asked.data.t)))
    return fit(asked.scenario, asked.data, asked.free, seconds=allowance().seconds, **asked.keywords)
