"""What several panels draw: a run at as few times as make a smooth curve, the equilibria, and R0."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise

import numpy as np

import engine
from components.figures.readings import quantities
from components.view import View, per_view
from engine import Equilibrium, Scenario
from engine.arrays import Floats
from engine.equations import evaluate
from engine.limits import admit, estimate
from engine.ode import OdeModel, ode_model, resolved


@per_view
def equilibria_of(view: View) -> tuple[Equilibrium, ...]:
    return engine.equilibria(view.scenario)


@per_view
def r0_of(view: View) -> float | None:
    return engine.reproduction_number(view.scenario)


def drawn_times(scenario: Scenario) -> Floats:
    """Enough times for a smooth curve: closest at the start, and including each intervention's edges."""
    horizon = scenario.horizon
    return _times((0.0, *(edge for edge in scenario.schedule.edges if 0 < edge < horizon), horizon))


@lru_cache(maxsize=64)
def _times(edges: tuple[float, ...]) -> Floats:
    pace = np.linspace(0, 1, max(12, 130 // (len(edges) - 1))) ** 1.6
    times = np.unique([start + (end - start) * pace for start, end in pairwise(edges)])
    times.flags.writeable = False
    return times


def is_vetted(scenario: Scenario) -> bool:
    """Whether a run has only states to show, and no warnings. A text can leave its bounds."""
    model = ode_model(scenario)
    plain = scenario.definition is None and model.usually_settles
    return plain and quantities(model).keys() <= {*model.reported, model.definition.rest}


def drawn_run(view: View, scenario: Scenario | None = None) -> tuple[Mapping[str, Floats], tuple[str, ...]]:
    """`t` and each of the model's `quantities`, with any rest first; and the run's warnings."""
    scenario = scenario or view.scenario
    model = ode_model(scenario)
    if is_vetted(scenario):
        admit(estimate(scenario))
        times = drawn_times(scenario)
        (path,) = resolved(model.solve(scenario.parameters, scenario.schedule, times, rtol=1e-7))
        series, warnings = {"t": times, **dict(zip(model.reported, path.T, strict=True))}, tuple[str, ...]()
    else:
        result = view.run(scenario)
        series, warnings = dict(result.series), result.warnings
    return with_rest(model, series), warnings


def with_rest(model: OdeModel, series: Mapping[str, Floats]) -> Mapping[str, Floats]:
    """A run's series with any rest of the population first, since a built-in model leaves that out."""
    rest = model.definition.rest
    if not rest or rest in series:
        return series
    path = np.array([series[name] for name in model.states]).T
    return {rest: model.system.domain.rest(path), **series}


def change_times(scenario: Scenario) -> list[float]:
    """When the text's own changes are made, within the run."""
    model = ode_model(scenario)
    if not (definition := model.dynamics.definition).changes:
        return []
    (vector,), _ = model.inputs(scenario.parameters)
    values = dict(zip(definition.parameters, vector, strict=True))
    times = evaluate([definition.expression(each.time) for each in definition.changes], values)
    return sorted({float(each) for each in times if 0 < each < scenario.horizon})
