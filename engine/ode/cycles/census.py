"""Every cycle that can be found at a scenario's values, with the unstable ones that no run leads to."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.declaration import Feature
from engine.ode.branches import trace_branches
from engine.ode.cycles.diagram import BranchSearch
from engine.ode.cycles.family import MOST_STATES, TOLERANCE, Budget, Exhausted
from engine.ode.cycles.floquet import is_stable, multipliers
from engine.ode.cycles.results import Cycle, cycle_of
from engine.ode.cycles.search import OUT_OF_TIME, CycleSearch, find_cycles, shortest_first
from engine.ode.model import OdeModel, ode_model
from engine.parameters import Number
from engine.scenario import Scenario

_MOST_PARAMETERS, _SECONDS_EACH = 6, 1.0
_MOST_DETOUR_STATES = 12  # beyond which tracing the equilibria alone takes longer than the rest


@np.errstate(all="ignore")
def limit_cycles(scenario: Scenario) -> CycleSearch:
    """The scenario's isolated cycles, stable and unstable, and what becomes of its own run.

    Stable cycles are found from where runs settle. Unstable ones are found by running backwards in a plane,
    and with more states by following cycles here from the Hopf points and cycles at other values.
    Interventions are left out.

    Args:
        scenario: Of an ODE model where everyone mixes.

    Returns:
        The cycles, shortest first. Their `warnings` say if there may be more.

    Raises:
        InputError: The model is not such a one, or its equations use the time.
    """
    model = ode_model(scenario, Feature.AUTONOMOUS)
    found = find_cycles(model.system, scenario.parameters, model.start(scenario.parameters), patient=True)
    cycles, warnings, n = list(found.cycles), list(found.warnings), len(model.states)
    if 2 < n <= _MOST_DETOUR_STATES:
        for name, low, high in _detours(model, scenario):
            cycles += _by_detour(model, scenario, name, low, high, cycles)
    if n > 2 and OUT_OF_TIME not in warnings:
        warnings.append(
            "Chaos holds endlessly many unstable cycles, and only some can be found."
            if found.fate.kind == "chaos"
            else "With more than two states, there may be unstable cycles that were not found."
        )
    return replace(
        found,
        cycles=tuple(sorted(map(_polished, cycles), key=shortest_first)),
        warnings=(*model.cautions(scenario), *warnings),
    )


def _detours(model: OdeModel, scenario: Scenario) -> Iterator[tuple[str, float, float]]:
    """The likeliest parameters, each with a range about its value."""
    system = model.system
    names = [x for x in dict.fromkeys([*model.main_rates, *system.parameters]) if x in system.definition.used]
    for name in [each for each in names if system.varying(each) is system][:_MOST_PARAMETERS]:
        parameter, value = model.parameter(name), scenario[name]
        assert isinstance(parameter, Number)
        ends = [value / 20, value * 2.5] if value else list((parameter.slider or (-1, 1))[:2])
        low, high = max(min(ends), parameter.valid[0]), min(max(ends), parameter.valid[1])
        if high - low > max(1e-5 * abs(high), 1e-5 * abs(low), 1e-99):
            yield name, low, high


def _by_detour(
    model: OdeModel, scenario: Scenario, name: str, low: float, high: float, known: list[Cycle]
) -> list[Cycle]:
    """The new cycles at the scenario's values, on the branches against one parameter."""
    values, fresh = scenario.parameters, list[Cycle]()
    diagram = trace_branches(model.system, values, name, low, high, slices=4)
    search = BranchSearch(diagram, values, model.start(values), _SECONDS_EACH)
    search.complete(0, [each.orbit.with_value(values[name]) for each in known if each.stable], doubling=False)
    family = replace(search.family, budget=Budget(np.inf))
    search.family.budget.seconds = np.inf
    for point in search.at(values[name]):
        refined = family.refine(point.orbit.with_value(values[name]))
        if refined and not any(family.are_same(each.orbit, refined.orbit) for each in known + fresh):
            spectrum = multipliers(family, refined.orbit)
            if (stable := is_stable(spectrum)) is not None:
                fresh.append(cycle_of(family, refined.orbit, spectrum.tolist(), stable))
    return fresh


def _polished(cycle: Cycle) -> Cycle:
    """On a finer mesh, for its extremes and multipliers."""
    family = replace(cycle.family, budget=Budget(_SECONDS_EACH))
    if len(family.sizes) <= MOST_STATES and not family.meets_jump(cycle.orbit):
        with suppress(Exhausted):
            if found := family.refine(cycle.orbit, TOLERANCE / 300):
                return cycle_of(family, found.orbit, multipliers(family, found.orbit).tolist(), cycle.stable)
    return cycle
