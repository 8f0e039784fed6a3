"""The levers that can act on a scenario, and how far."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from engine.declaration import Feature, Lever
from engine.equations.expressions import names_in
from engine.errors import CatchonError
from engine.ode.batch import run_batch
from engine.ode.model import OdeModel, ode_model
from engine.ode.own import OwnModel
from engine.parameters import Number, as_float
from engine.runs import memoised
from engine.scenario import Scenario

_LARGEST_FACTOR = 1000
_TRIAL_FACTOR = 0.9
_MOST_TRIED, _MOST_FAILURES = 24, 2
_ROUGH = {"rtol": 1e-7, "most_steps": 20_000}  # a text may have many levers, and slow runs


def levers(scenario: Scenario) -> dict[str, Lever]:
    """The levers that can act on a scenario. None can take its parameter out of range.

    Args:
        scenario: The situation. An ODE model that names no levers gets one for each main rate, pushing
            whichever way nears its goal.

    Returns:
        The levers, by name.
    """
    return {lever.name: lever for lever in _usable(scenario)}


@memoised(32)
def _usable(scenario: Scenario) -> tuple[Lever, ...]:
    usable, model = [], scenario.declaration
    for lever in model.levers or _found_by_trying(scenario.in_setting("")):
        # A multiple of nothing is nothing.
        if scenario[lever.parameter] == 0 or model.is_moot(lever.parameter, scenario.parameters):
            continue
        # Under anticonformity a threshold works the other way, so the lever would do harm.
        strength = model.with_role("conformity")
        if model.parameter(lever.parameter).role == "threshold" and strength and scenario[strength] < 0:
            continue
        room = headroom(scenario, lever.parameter)
        limit = {"cuts": 1, "raises": room - 1, "cheapens": 1 - 1 / room}[lever.action]
        strongest = math.floor(min(lever.strongest, limit) * 100 + 1e-11) / 100
        if strongest > 0:
            usable.append(replace(lever, strongest=strongest, usual=min(lever.usual, strongest)))
    return tuple(usable)


def strength_of(lever: Lever, factor: float) -> float:
    """The inverse of `Lever.factor`. It is negative for a factor that pushes the other way."""
    if lever.action == "cheapens":
        return round(1 - 1 / factor, 12) if factor else -math.inf
    return round(factor - 1 if lever.action == "raises" else 1 - factor, 12)


def lever_for(scenario: Scenario, parameter: str, factor: float) -> Lever:
    """A lever that can multiply a parameter by a valid factor: the model's own, if it has one that way."""
    own = (x for x in _usable(scenario) if x.parameter == parameter and strength_of(x, factor) >= 0)
    action, most = ("raises", min(4, headroom(scenario, parameter) - 1)) if factor > 1 else ("cuts", 1)
    lever = next(own, Lever(parameter, parameter, parameter, action, parameter, strongest=most))
    return replace(lever, strongest=max(lever.strongest, strength_of(lever, factor)))


def headroom(scenario: Scenario, name: str) -> float:
    """The largest factor, up to 1000, that keeps a parameter valid on top of the scenario's interventions."""
    parameter = scenario.declaration.parameter(name)
    assert isinstance(parameter, Number)
    peak = max(abs(as_float(scenario.values_at(time)[name])) for time in scenario.schedule.edges)
    bound = abs(parameter.valid[as_float(scenario[name]) >= 0])
    return max(1, bound * (1 - 1e-9) / max(peak, bound / _LARGEST_FACTOR, 1e-300))


def _candidates(model: OdeModel, scenario: Scenario) -> list[str]:
    """The main rates. A text names none, so any number that its rates or its changes use will do."""
    if not isinstance(model, OwnModel):
        return list(model.main_rates)
    definition = model.dynamics.definition
    given = (definition.expression(x) for each in definition.changes for x in each.assignments.values())
    used = definition.used | names_in(given)
    names = dict.fromkeys([*model.main_rates, *model.changeable])
    return [name for name in names if name in used and scenario[name]][:_MOST_TRIED]


def _found_by_trying(scenario: Scenario) -> list[Lever]:
    """An ODE model with no named levers gets one for each main rate, pushing whichever way nears its goal."""
    if not scenario.declaration.has(Feature.WELL_MIXED):
        return []
    model, found = ode_model(scenario), []
    times, names, failures = np.linspace(0, scenario.horizon, 50), [model.watched_formula], 0
    rough: dict[str, Any] = {} if scenario.definition is None else _ROUGH
    for name in _candidates(model, scenario):
        parameter, less = model.parameter(name), _TRIAL_FACTOR * scenario[name]
        if not (isinstance(parameter, Number) and parameter.lever and parameter.admits(less)):
            continue
        words = f"negative {parameter.label}" if less < 0 else parameter.label
        as_it_is = with_less = 0.0
        if failures < _MOST_FAILURES:
            try:
                runs = run_batch(scenario, {name: [scenario[name], less]}, times, names=names, **rough)
                as_it_is, with_less = runs[..., 0].mean(axis=1)
            except CatchonError:  # the lever's label is true whichever way it pushes
                failures += 1
        if with_less < as_it_is if model.goal == "lower" else with_less > as_it_is:
            found.append(Lever(name, f"Less {words}", name, "cuts", words))
        else:
            found.append(Lever(name, f"More {words}", name, "raises", words, 1, 4))
    return found
