"""The analyses by scenario, with their ranges checked. They serve any model that has a `system`."""

from dataclasses import replace

from engine.errors import InputError
from engine.ode.branches import Diagram, trace_branches
from engine.ode.regimes import Axis, RegimeMap, map_regimes
from engine.ode.system import System
from engine.parameters import Number, exact_number
from engine.scenario import Scenario

Window = tuple[str, float | str, float | str]


def system_of(scenario: Scenario) -> System:
    system = getattr(scenario.declaration, "system", None)
    if not isinstance(system, System):
        raise InputError(
            f"{scenario.model} has no equilibria to follow. Sweep it with catchon sweep instead."
        )
    return system


def checked_axis(scenario: Scenario, name: str, low: float | str, high: float | str) -> Axis:
    """A range may reach an end that a value may not, such as eta=0:2."""
    system, parameter = system_of(scenario), scenario.declaration.parameter(name)
    system.position(name)
    assert isinstance(parameter, Number)
    ends = []
    for end in (low, high):
        exact = exact_number(end)
        ends.append(float(exact) if exact is not None and exact in parameter.valid else parameter.parse(end))
    return Axis(name, *ends)


def bifurcation(scenario: Scenario, parameter: str, low: float | str, high: float | str) -> Diagram:
    """Every branch of equilibria as a parameter goes from `low` to `high`. Interventions are left out."""
    axis = checked_axis(scenario, parameter, low, high)
    diagram = trace_branches(system_of(scenario), scenario.parameters, *axis)
    return replace(diagram, warnings=(*scenario.declaration.cautions(scenario), *diagram.warnings))


def regime_map(scenario: Scenario, x: Window, y: Window) -> RegimeMap:
    """The long-run outcome over two parameters, each given as (name, low, high)."""
    axes = checked_axis(scenario, *x), checked_axis(scenario, *y)
    return map_regimes(system_of(scenario), scenario.parameters, *axes)
