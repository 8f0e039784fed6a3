"""The first screen of a behaviour model."""

from collections.abc import Iterator

import numpy as np

import engine
from components import parts
from components.controls import NO_CONTROL
from components.figures.copying import curve_figure
from components.figures.courses import starts_figure, states_figure
from components.figures.portrait import phase_line_figure
from components.model_page import Tab
from components.ode.branch_tabs import branch_panel, diagram_of, equilibrium_table, r0_text
from components.ode.options import axis_options, reading_option
from components.ode.portrait_tab import PORTRAIT_EVENTS, portrait_options, portrait_panel
from components.view import Node, View
from engine import Equilibrium, Scenario
from engine.arrays import Array
from engine.ode import run_batch
from engine.ode.batch import ode_model
from engine.ode.copying import copied
from engine.ode.outlook import percent
from engine.ode.portrait import phase_line
from engine.parameters import Parameter

SHARES = np.linspace(0, 1, 101)
_OTHER_STARTS = (0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.98)


def drawn_times(scenario: Scenario) -> Array:
    """Enough times for a smooth curve: closest at the start, and including each intervention's edges."""
    pieces = scenario.pieces()
    pace = np.linspace(0, 1, max(12, 130 // len(pieces))) ** 1.6
    return np.unique([piece.start + (piece.end - piece.start) * pace for piece in pieces])


def tipping_points(equilibria: tuple[Equilibrium, ...]) -> list[float]:
    """With one state, the unstable equilibria inside its range. With more, no single level tips."""
    states = [list(each.state.values()) for each in equilibria if not each.stable]
    return [state[0] for state in states if len(state) == 1 and 0 < state[0] < 1]


def _options(view: View) -> Iterator[Parameter]:
    yield from axis_options(view, group=NO_CONTROL)
    yield reading_option(view, NO_CONTROL)
    if len(ode_model(view.scenario).states) > 1:
        yield from portrait_options(view, NO_CONTROL)


def _one_state(view: View) -> list[Node]:
    scenario, model = view.scenario, ode_model(view.scenario)
    found, times = phase_line(model.system, scenario.parameters), drawn_times(scenario)
    (start,), tipping = model.start_names, tipping_points(found.equilibria)
    paths = run_batch(scenario, {start: [*_OTHER_STARTS, scenario[start]]}, times, rtol=1e-7)
    begins, ends = (percent(each, 1) for each in paths[-1, [0, -1], 0])
    levels = [
        f"{'stable' if e.stable else 'unstable'} at {percent(sum(e.state.values()), 1)}"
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
            phase_line_figure(model.system, found, model.time_unit),
            f"The rate of change is zero at the equilibria: {', '.join(levels)}.",
            moves=(start, None),
            hint="Filled is stable, hollow is unstable",
        ),
        _conformity_curve(view) if scenario.model == "conformity" else _facts(view, found.equilibria),
        branch_panel(view, found.equilibria, diagram_of(view)),
    ]


def _conformity_curve(view: View) -> Node:
    strength, eta = view.scenario["D"], view.scenario["eta"]
    bias = f"Below {percent(eta / 2)} the habit is copied less than its share, and above it more."
    return parts.plot(
        "conformity-curve",
        "How much the habit is copied",
        curve_figure(SHARES, copied(SHARES, strength, eta), eta / 2),
        bias if strength else "Copying is unbiased: the habit is copied in proportion to its share.",
    )


def _facts(view: View, equilibria: tuple[Equilibrium, ...]) -> Node:
    r0 = [("R0: new cases from one, when it is rare", r0_text(view))]
    headline = parts.figures(*r0) if ode_model(view.scenario).has_r0 else None
    return parts.card("equilibria", "Equilibria", headline, equilibrium_table(view, equilibria))


def _several_states(view: View) -> list[Node]:
    scenario, model = view.scenario, ode_model(view.scenario)
    times, equilibria = drawn_times(scenario), engine.equilibria(scenario)
    (path,) = run_batch(scenario, times=times, rtol=1e-7)
    ends = [
        f"{percent(share, 1)} {words}" for share, words in zip(path[-1], model.states.values(), strict=True)
    ]
    return [
        parts.plot(
            "course", "Over time", states_figure(model, times, path), f"At the end: {', '.join(ends)}."
        ),
        portrait_panel(view),
        _facts(view, equilibria),
        branch_panel(view, equilibria, diagram_of(view)),
    ]


def _overview(view: View) -> list[Node]:
    return _one_state(view) if len(ode_model(view.scenario).states) == 1 else _several_states(view)


OVERVIEW = Tab("overview", "Overview", _overview, _options, PORTRAIT_EVENTS)
