"""The first screen of a behaviour model."""

from collections.abc import Iterator

import numpy as np

import engine
from components import parts
from components.controls import NO_CONTROL
from components.figures.branches import level_words
from components.figures.copying import curve_figure
from components.figures.courses import starts_figure, states_figure
from components.figures.portrait import phase_line_figure
from components.model_page import Tab
from components.ode.branch_tabs import branch_panel, diagram_of, equilibrium_table, r0_text
from components.ode.options import axis_options, conformity_of, reading_option, variable_parameters
from components.ode.portrait_tab import PORTRAIT_EVENTS, portrait_options, portrait_panel
from components.tree import Node
from components.view import View
from engine import Equilibrium, Scenario
from engine.arrays import Floats
from engine.declaration import Feature
from engine.formatting import percent
from engine.models import copied
from engine.ode import OdeModel, ode_model, phase_line, run_batch
from engine.parameters import Parameter

SHARES = np.linspace(0, 1, 101)
_OTHER_STARTS = np.array([0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.98])


def drawn_times(scenario: Scenario) -> Floats:
    """Enough times for a smooth curve: closest at the start, and including each intervention's edges."""
    pieces = scenario.pieces()
    pace = np.linspace(0, 1, max(12, 130 // len(pieces))) ** 1.6
    return np.unique([piece.start + (piece.end - piece.start) * pace for piece in pieces])


def tipping_points(model: OdeModel, equilibria: tuple[Equilibrium, ...]) -> list[float]:
    """With one state, the unstable equilibria inside its range. With more, no single level tips."""
    states = [list(each.state.values()) for each in equilibria if not each.stable]
    return [state[0] for state in states if len(state) == 1 and 0 < state[0] < model.total]


def is_one_compartment(scenario: Scenario) -> bool:
    """Whether a phase line across the population tells the model's whole story."""
    closed = scenario.declaration.has(Feature.COMPARTMENTS, Feature.AUTONOMOUS)
    return closed and len(ode_model(scenario).states) == 1


def copies_by_conformity(scenario: Scenario) -> bool:
    """Whether that one state is a share, which a declared conformity function acts on."""
    return is_one_compartment(scenario) and ode_model(scenario).total == 1 and bool(conformity_of(scenario))


def _options(view: View) -> Iterator[Parameter]:
    if not view.scenario.declaration.has(Feature.AUTONOMOUS):
        return
    if variable_parameters(view.scenario):
        yield from axis_options(view, group=NO_CONTROL)
    yield reading_option(view, NO_CONTROL)
    if len(ode_model(view.scenario).states) > 1:
        yield from portrait_options(view, NO_CONTROL)


def _one_state(view: View) -> list[Node]:
    scenario, model = view.scenario, ode_model(view.scenario)
    found, times = phase_line(model.system, scenario.parameters, 0, model.total), drawn_times(scenario)
    (start,), tipping = model.start_names, tipping_points(model, found.equilibria)
    paths = run_batch(scenario, {start: [*(model.total * _OTHER_STARTS), scenario[start]]}, times, rtol=1e-7)
    begins, ends = (level_words(model.system, each) for each in paths[-1, [0, -1], 0])
    levels = [
        f"{'stable' if e.stable else 'unstable'} at {level_words(model.system, sum(e.state.values()))}"
        for e in found.equilibria
    ]
    return [
        parts.plot(
            "course",
            "Over time",
            starts_figure(model, times, paths, tipping),
            f"From {begins}, {model.subject} ends the run at {ends}.",
            moves=(None, start),
            hint="Click to set the start",
        ),
        parts.plot(
            "phase-line",
            "Does it grow or shrink?",
            phase_line_figure(model.system, found, tipping, model.time_unit),
            f"The rate of change is zero at the equilibria: {', '.join(levels)}.",
            moves=(start, None),
            hint="Filled is stable, hollow is unstable",
        ),
        _conformity_curve(view) if copies_by_conformity(scenario) else _facts(view, found.equilibria),
        _branches(view, found.equilibria),
    ]


def _branches(view: View, equilibria: tuple[Equilibrium, ...]) -> Node:
    return branch_panel(view, equilibria, diagram_of(view)) if "vary" in view.declared else None


def _conformity_curve(view: View) -> Node:
    strength, eta = (view.scenario[name] for name in conformity_of(view.scenario) or ())
    below, above = ("more", "less") if strength < 0 else ("less", "more")
    bias = f"Below {percent(eta / 2)} the habit is copied {below} than its share, and above it {above}."
    return parts.plot(
        "conformity-curve",
        "How much the habit is copied",
        curve_figure(SHARES, copied(SHARES, strength, eta), eta / 2),
        bias if strength else "Copying is unbiased: the habit is copied in proportion to its share.",
    )


def _facts(view: View, equilibria: tuple[Equilibrium, ...]) -> Node:
    r0 = [("R0: new cases from one, when it is rare", r0_text(view))]
    model = ode_model(view.scenario)
    headline = parts.figures(*r0) if model.has_r0 and model.has(Feature.COMPARTMENTS) else None
    return parts.card("equilibria", "Equilibria", headline, equilibrium_table(view, equilibria))


def _any_states(view: View) -> list[Node]:
    scenario, model = view.scenario, ode_model(view.scenario)
    if model.usually_settles:
        times = drawn_times(scenario)
        (path,) = run_batch(scenario, times=times, rtol=1e-7)
    else:
        times, *states = view.run().series.values()
        path = np.column_stack(states)
    warnings = model.excursions(times, path)
    ends = [
        f"{level_words(model.system, x)} {words}"
        for x, words in zip(path[-1], model.states.values(), strict=True)
    ]
    figure, summary = states_figure(model, times, path), f"At the end: {', '.join(ends)}."
    if not model.has(Feature.AUTONOMOUS):
        return [
            parts.plot("course", "Over time", figure, summary, width=6, height=5),
            *map(parts.notice, warnings),
        ]
    equilibria = engine.equilibria(scenario)
    return [
        parts.plot("course", "Over time", figure, summary),
        portrait_panel(view) if len(model.states) > 1 else None,
        _facts(view, equilibria),
        _branches(view, equilibria),
        *map(parts.notice, warnings),
    ]


def _overview(view: View) -> list[Node]:
    return _one_state(view) if is_one_compartment(view.scenario) else _any_states(view)


OVERVIEW = Tab("overview", "Overview", _overview, _options, PORTRAIT_EVENTS)
