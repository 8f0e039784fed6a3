"""The whole diagram of a scenario against one parameter: equilibria, and then cycles."""

from dataclasses import replace
from typing import cast

import numpy as np

from engine.model import model_of
from engine.ode.branches import Diagram, SpecialPoint, read_window, trace_branches
from engine.ode.cycles.diagram import with_cycles
from engine.ode.equilibria import finite_jacobian
from engine.ode.model import OdeModel, system_of
from engine.ode.normal_forms import describe_hopf
from engine.parameters import Number
from engine.scenario import Scenario

_AT_END = 1e-9  # of the range, and of a frequency


def bifurcation(
    scenario: Scenario, parameter: str, low: float | str, high: float | str, *, cycles: bool = True
) -> Diagram:
    """Every branch of equilibria and of cycles against one parameter, by pseudo-arclength continuation.

    Interventions are left out.

    Args:
        scenario: It holds the other parameters. It can have no `network.*` or `space.*` values.
        parameter: The name of the one to vary.
        low: Where its range begins. Text such as "1/3" will do.
        high: Where it ends.
        cycles: Whether to follow periodic orbits too. Without them it is quicker, and stops at each Hopf
            point.

    Returns:
        The branches, and the bifurcations between them.

    Raises:
        InputError: The parameter is not in the equations, the range is not valid, or the model has no
            equations or uses the time.
    """
    window, model = read_window(scenario, parameter, low, high), model_of(scenario)
    diagram = _with_hopf_points_at_ends(trace_branches(system_of(scenario), scenario.parameters, *window))
    if cycles and isinstance(model, OdeModel) and not model.usually_settles:
        varied = cast(Number, model.parameter(parameter))
        diagram = with_cycles(
            diagram, scenario.parameters, model.start(scenario.parameters), valid=varied.valid
        )
    elif cycles and any(each.kind == "hopf" for each in diagram.points):
        diagram = with_cycles(diagram, scenario.parameters)
    # The diagram's own search has given an ODE model's warnings about equilibria.
    searched = () if isinstance(model, OdeModel) else model.equilibrium_warnings(scenario)
    warnings = (*model.cautions(scenario), *searched, *diagram.warnings)
    return replace(diagram, warnings=tuple(dict.fromkeys(warnings)), scenario=scenario)


def _with_hopf_points_at_ends(diagram: Diagram) -> Diagram:
    """No test changes sign where a range begins or ends, yet people often begin one at a Hopf point."""
    system, span, points = diagram.system, diagram.high - diagram.low, list(diagram.points)
    for branch in diagram.branches if len(system.states) > 1 else ():
        rows = [0, -1, len(branch.values) // 2]
        states, values = branch.states[rows], branch.values[rows]
        spectra = np.linalg.eigvals(finite_jacobian(system, states, diagram.vectors(values)))
        *turning, throughout = (np.abs(spectra.real) < _AT_END * np.abs(spectra.imag)).any(axis=1)
        for state, value, turns in zip(states, values, turning, strict=False):
            end, inwards = (diagram.low, 1) if value < diagram.low + span / 2 else (diagram.high, -1)
            if turns and not throughout and abs(value - end) <= _AT_END * span:
                vector, nudged = diagram.vectors(end + np.array([0, inwards * 10 * _AT_END * span]))
                hopf = describe_hopf(system, state, vector, system.domain.scale(branch.states), nudged)
                if hopf.criticality != "degenerate":  # as is a centre, where a damping rate is 0
                    points.append(SpecialPoint("hopf", end, system.named(state, vector), *hopf))
    return replace(diagram, points=tuple(sorted(points, key=lambda each: each.value)))
