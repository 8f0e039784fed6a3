"""The fit that a view asks for. The page, its script and its comparison all start from here.

| Name | Value |
|---|---|
| `observe` | Links each column to a state, a named formula or a compartment's new cases:
    `in_bed=I;cases=new.I` |
| `likelihood` | The errors. By default they are negative binomial if every column holds counts and one is new
    cases, binomial with sample sizes, and otherwise normal |
| `free_NAME` | Whether that parameter is fitted |
| `with_NAME` | With `tab=compare`, whether that model is ranked |

Uploaded files are not in the link, though the headers of linked columns are.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from components.data.observed import LIKELIHOOD, OBSERVE, Observed, observed
from components.view import View
from engine import Scenario
from engine.data import Fit, allows_anticonformity, counts_entries, fit, fittable, usual_free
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
    read: Observed
    free: list[str]
    likelihood: str | None
    keywords: dict[str, Any]
    """The other arguments of `fit`."""

    @property
    def in_years(self) -> bool:
        return ode_model(self.scenario).time_unit == "years"

    @property
    def points(self) -> int:
        return sum(len(each.t) for each in self.read.data.values())


def fit_options(view: View) -> Iterator[Parameter]:
    scenario = view.scenario.in_setting("")
    model, usual = ode_model(scenario), usual_free(scenario)
    for name in fittable(model):
        each = model.parameter(name)
        symbol, label = ("", each.symbol or name) if each.label == name else (each.symbol, each.label)
        yield Flag(name=f"free_{name}", symbol=symbol, label=label, default=name in usual, follows=("model",))
    if allows_anticonformity(model):
        yield _ANTICONFORMITY
    yield from (_AHEAD, OBSERVE, LIKELIHOOD)


def fit_request(view: View) -> FitRequest:
    scenario, read = view.scenario.in_setting(""), observed(view)
    model, columns = ode_model(scenario), list(read.data.values())
    span = max(float((each.in_years() if model.time_unit == "years" else each).t[-1]) for each in columns)
    keywords: dict[str, Any] = {
        "horizon": min(max(float(f"{span * (1 + view['ahead'] / 100):.4g}"), span), 1e6)
    }
    if allows_anticonformity(model) and view[_ANTICONFORMITY.name]:
        keywords["anticonformity"] = True
    free = [name for name in fittable(model) if view[f"free_{name}"]]
    return FitRequest(scenario, read, free, read.likelihood or _suitable(read), keywords)


def _suitable(read: Observed) -> str | None:
    """Counts of new cases scatter with their size, and this likelihood is Poisson's if they do no more."""
    counts = all(x.amounts and ((x.value >= 0) & (x.value % 1 == 0)).all() for x in read.data.values())
    return "negative-binomial" if counts and any(map(counts_entries, read.links.values())) else None


def fit_cost(scenario: Scenario, free: int, points: int) -> Cost:
    seconds = 0.04 * free**2 + points / 5e5
    if scenario.definition is not None:  # its equations may be slow at some of the values tried
        seconds = max(HEAVY.seconds, seconds + estimate(scenario).seconds)
    return Cost(seconds, points / 1e4 + 20 + len(ode_model(scenario).reported))


def fitted(view: View) -> Fit:
    asked = fit_request(view)
    admit(fit_cost(asked.scenario, len(asked.free), asked.points))
    return fit(
        asked.scenario,
        {name: each.in_years() if asked.in_years else each for name, each in asked.read.data.items()},
        asked.free,
        observe=asked.read.links or None,
        likelihood=asked.likelihood,
        seconds=allowance().seconds,
        **asked.keywords,
    )
