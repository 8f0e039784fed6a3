"""The branch diagram's own tab, with its tables, and a portrait if there are cycles to go to."""

from collections.abc import Iterator, Mapping

from components import parts
from components.controls import NO_CONTROL
from components.figures.branches import ENDLESS, POINT_NAMES
from components.model_page import Tab
from components.ode.branch_tabs import (
    BRANCH_EVENTS,
    NEEDS,
    branch_panel,
    diagram_of,
    equilibrium_table,
    interim_cycles,
    is_restless,
    r0_text,
    reported_names,
    with_known_cycles,
)
from components.ode.options import axis_options, conformity_of, reading_option, symbol
from components.ode.portrait_panel import PORTRAIT_EVENTS, portrait_options, portrait_panel
from components.ode.runs import equilibria_of, r0_of
from components.tree import Node
from components.view import View
from engine.formatting import significant
from engine.model import model_of
from engine.ode import Diagram, SpecialPoint, system_of
from engine.parameters import Flag, Parameter


def _branch_options(view: View) -> Iterator[Parameter]:
    yield from axis_options(view)
    yield reading_option(view)
    if (names := conformity_of(view.scenario)) and view["vary"] != names[0]:
        yield Flag(name="unbiased", label="Overlay unbiased copying", default=False)
    if len(system_of(view.scenario).states) > 1:
        shown = is_restless(view)
        yield Flag(name="periods", label="Show periods", default=False, applies=lambda values: shown)
    if is_restless(view):
        yield from portrait_options(view, NO_CONTROL)


def _level(state: Mapping[str, float], name: str) -> float:
    """Where branches cross, a state that is 0 is found only to round-off."""
    return state[name] if abs(state[name]) > 1e-14 * max(map(abs, state.values())) else 0.0


def _point_table(view: View, diagram: Diagram, waiting: bool) -> Node:
    timed = any(each.period for each in diagram.points)
    # A cycle has no one state.
    at_rest = [each for each in diagram.points if each.kind == "hopf" or not each.period]
    names = reported_names(diagram.system) if at_rest else []
    # The card has room for five columns. A few more are listed in one cell, and many scroll.
    listed = 3 < timed + len(names) <= 5

    def state(point: SpecialPoint) -> list[Node]:
        if point not in at_rest:
            return [""] * (1 if listed else len(names))
        if listed:
            return [", ".join(f"{x}\u00a0=\u00a0{significant(_level(point.state, x))}" for x in names)]
        return [_level(point.state, name) for name in names]

    rows: list[list[Node]] = [
        [
            ", ".join(filter(None, [POINT_NAMES[each.kind], each.criticality])),
            f"{each.value:.7g}".replace("-", "−"),
            *[each.period or ("∞" if each.kind in ENDLESS else "")] * timed,
            *state(each),
        ]
        for each in diagram.points
    ]
    headers = [
        "Kind",
        symbol(view.scenario, view["vary"]),
        *["Period"] * timed,
        *(["State"] if listed else names),
    ]
    if not rows:
        return "None so far." if waiting else "None in this range."
    return parts.table(headers, rows, "Bifurcations")


def _branches(view: View) -> list[Node]:
    diagram, waiting = with_known_cycles(view, diagram_of(view))
    equilibria = equilibria_of(view)
    beside = model_of(view.scenario).equilibrium_warnings(view.scenario)  # the other card says these
    notes = [each for each in diagram.warnings if each not in beside]
    if "periods" in view.declared and view["periods"] and not (diagram.cycles or waiting):
        notes.append("No cycle was found in this range, so there are no periods to show.")
    r0 = f" (R0 = {r0_text(view)})" if r0_of(view) is not None else ""
    # The portrait is where a cycle is drawn once it is clicked. It stays while new cycles are on their way.
    cycles = interim_cycles(view, diagram) if waiting else diagram.cycles
    cycling = bool(cycles) or any(each.kind == "hopf" for each in diagram.points)
    portrait = portrait_panel(view) if cycling and is_restless(view) else None
    points = [_point_table(view, diagram, waiting), *map(parts.notice, notes)]
    now = equilibrium_table(view, equilibria)
    return [
        branch_panel(view, equilibria, diagram, waiting, width=6, height=3 if portrait else 4),
        portrait,
        parts.card("special-points", "Bifurcations", *points, height=3 if portrait else 2),
        parts.card("equilibria", f"Equilibria now{r0}", now, width=6 if portrait else 3, height=2),
    ]


BRANCHES = Tab(
    "branches", "Branches", _branches, _branch_options, {**BRANCH_EVENTS, **PORTRAIT_EVENTS}, NEEDS
)
