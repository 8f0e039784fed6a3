"""The branch diagram's panel, and the hysteresis tab, for any model that has a `system`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from components import parts
from components.controls import poll
from components.events import Event
from components.figures.branches import POINT_NAMES, branch_figure, loop_figure, period_figure
from components.model_page import Tab
from components.ode import cycle_search
from components.ode.background import POLL_SECONDS, WAIT_SECONDS
from components.ode.options import axis_options, conformity_of, number, reading_option, shown, symbol
from components.ode.runs import equilibria_of, r0_of
from components.tree import Node, html, widget
from components.view import Handler, View
from engine import Equilibrium
from engine.arrays import Floats
from engine.declaration import Feature
from engine.equations import System
from engine.errors import LimitError
from engine.formatting import significant
from engine.limits import admit
from engine.links import field_name
from engine.model import model_of
from engine.ode import (
    CONTINUUM,
    CycleBranch,
    Diagram,
    OdeModel,
    Window,
    branches_cost,
    equation_model,
    hysteresis_loop,
    loop_warnings,
    ode_model,
    system_of,
    trace_branches,
)
from engine.parameters import Number, Parameter

NEEDS = (Feature.AUTONOMOUS,)
_SEARCH, _CLICK = "find-cycles", "branch-click"
_MOST_DIAGRAMS = 64
_CLICK_SECONDS = 10.0  # another worker may have drawn the cycles, and then this one must find them again


def window(view: View) -> Window:
    return Window(view["vary"], view["low"], view["high"])


def diagram_of(view: View, /, **changes: float) -> Diagram:
    """The equilibria alone. It is one object throughout a drag of the varied parameter.

    So its `vector` does not hold that one's value, and what is drawn from it can be kept.
    """
    system, name = system_of(view.scenario), view["vary"]
    values = {**view.scenario.parameters, **changes}
    others = tuple((each, values[each]) for each in system.parameters if each != name)
    diagram = _traced(system, others, window(view))
    now = values[name]
    drawn = sum(least <= now <= most for least, most in _extents(diagram))
    if not changes and diagram.low < now < diagram.high and drawn < _isolated(view):
        return trace_branches(system, values, *window(view))  # a small loop lies between its slices
    return diagram


@lru_cache(maxsize=_MOST_DIAGRAMS)
def _extents(diagram: Diagram) -> list[tuple[float, float]]:
    return [(float(each.values.min()), float(each.values.max())) for each in diagram.branches]


@lru_cache(maxsize=_MOST_DIAGRAMS)
def _traced(system: System, others: tuple[tuple[str, float], ...], window: Window) -> Diagram:
    """Kept, because a drag of the varied parameter, or of a start, leaves it as it is."""
    admit(branches_cost(system), "This diagram")
    return trace_branches(system, {**dict(others), window.parameter: window.low}, *window)


def _isolated(view: View) -> int:
    return sum(each.kind != CONTINUUM for each in equilibria_of(view))


def is_restless(view: View) -> bool:
    """Whether the model may have cycles that no Hopf point betrays."""
    model = equation_model(view.scenario)
    return isinstance(model, OdeModel) and not model.usually_settles and len(model.states) > 1


def _may_cycle(view: View, diagram: Diagram) -> bool:
    return is_restless(view) or any(each.kind == "hopf" for each in diagram.points)


def _usual_start(view: View) -> Floats | None:
    """The model's own start and not the scenario's, so that the diagram depends on the rates alone."""
    model = equation_model(view.scenario)
    if not isinstance(model, OdeModel):
        return None
    usual = {name: model.parameter(name).default for name in model.start_names}
    return model.system.domain.project(model.start({**view.scenario.parameters, **usual}))


def await_cycles(view: View, diagram: Diagram, seconds: float = WAIT_SECONDS) -> Diagram | None:
    """The diagram with its cycles, if the search for them ends within this time."""
    valid = number(view.scenario, diagram.parameter).valid
    present = replace(diagram, vector=diagram.system.vector(view.scenario.parameters))
    return cycle_search.ask(present, _usual_start(view), valid, seconds)


def with_known_cycles(view: View, diagram: Diagram) -> tuple[Diagram, bool]:
    """The diagram with its cycles if they are ready, and whether they are still to come.

    Ask once for a page. A search can end between two calls, and the page would then wait for it no longer.
    """
    if not _may_cycle(view, diagram) or _SEARCH not in view.page.events(view):
        return diagram, False
    key = cycle_search.key_of(diagram)
    if view.memory.get("cycles") != key:
        cycle_search.abandon(view.memory.get("cycles"))
    found = cycle_search.finished(key)
    return (_with_branches(found, diagram), False) if found else (diagram, True)


@lru_cache(maxsize=16)
def _with_branches(cycling: Diagram, diagram: Diagram) -> Diagram:
    return replace(cycling, branches=diagram.branches)


def interim_cycles(view: View, diagram: Diagram) -> tuple[CycleBranch, ...]:
    """What to draw faintly during a search: what it has found so far, or else what was there before."""
    before = cycle_search.finished(view.memory.get("cycles_shown"))
    alike = before and (before.system, before.parameter) == (diagram.system, diagram.parameter)
    return cycle_search.so_far(cycle_search.key_of(diagram)) or (before.cycles if before and alike else ())


def _search(view: View, event: Event) -> View:
    if "vary" not in view.declared:
        return view
    diagram = diagram_of(view)
    key = cycle_search.key_of(diagram)
    try:
        found = await_cycles(view, diagram)
    except LimitError as error:
        return view.remembering(cycles_refused=[key, str(error)])
    return view.remembering(cycles=key, **({"cycles_shown": key} if found else {}))


def _go_there(view: View, event: Event) -> View:
    """A click sets the parameter. On a cycle, it also puts the start on that cycle."""
    name, value, place = view["vary"], event.number("x"), event.fields.get("data")
    model = equation_model(view.scenario)
    if isinstance(place, int) and isinstance(model, OdeModel):
        diagram = await_cycles(view, diagram_of(view), _CLICK_SECONDS)
        if diagram and 0 <= place < len(diagram.cycles):
            cycle = diagram.cycles[place].near(value)
            moved = view.with_parameters(**{name: cycle.orbit.value})
            there = ode_model(moved.scenario)
            return moved.with_parameters(**there.starting_at(moved.scenario.parameters, cycle.states[0]))
    return view.with_parameters(**{name: value})


BRANCH_EVENTS: dict[str, Handler] = {_SEARCH: _search, _CLICK: _go_there}
"""A tab that has these gets cycles in its `branch_panel`."""


@lru_cache(maxsize=_MOST_DIAGRAMS)
def _landmarks(diagram: Diagram, name: str) -> str:
    listed = [f"a {POINT_NAMES[each.kind]} point at {name} = {each.value:.6g}" for each in diagram.points]
    said = f"There is {', and '.join(listed) or 'no bifurcation in this range'}."
    for each in diagram.cycles:
        ends, periods = (
            " to ".join(map(significant, (x.min(), x.max()))) for x in (each.values, each.periods)
        )
        kind = "stable" if each.stable else "unstable"
        said += f" Cycles are {kind} for {name} = {ends}, with periods of {periods}."
    return said


def branch_panel(
    view: View,
    equilibria: tuple[Equilibrium, ...],
    diagram: Diagram,
    waiting: bool,
    *,
    width: int = 3,
    height: int = 3,
) -> Node:
    """It takes what `with_known_cycles` gave, and needs `axis_options` and `reading_option`."""
    scenario, name = view.scenario, view["vary"]
    letter, refusal = symbol(scenario, name), view.memory.get("cycles_refused")
    key = cycle_search.key_of(diagram) if waiting else ""
    refused = waiting and isinstance(refusal, list) and refusal[:1] == [key]
    periods = bool(diagram.cycles) and "periods" in view.declared and view["periods"]
    if periods:
        unit = scenario.declaration.time_unit
        drawn = period_figure(diagram, number(scenario, name), unit, scenario[name])
    else:
        overlaid = "unbiased" in view.declared and view["unbiased"] and conformity_of(scenario)
        unbiased = diagram_of(view, **{overlaid[0]: 0}) if overlaid else None
        drawn = branch_figure(
            diagram, number(scenario, name), shown(view, diagram.system), scenario[name], equilibria,
            unbiased, interim=interim_cycles(view, diagram) if waiting else (), narrow=width < 6,
        )  # fmt: skip
    hint = f"Click to set {letter}" + ", or on a cycle to go there" * bool(diagram.cycles)
    if not diagram.branches and any(each.kind == CONTINUUM for each in equilibria):
        hint = "Anywhere on a continuum, which has no branches"
    plot = parts.plot(
        "branches",
        "How long a cycle takes" if periods else "Where it can settle",
        drawn,
        f"Equilibria against {letter}. {_landmarks(diagram, letter)}",
        width=width,
        height=height,
        moves=None if diagram.cycles else (field_name(name), None),
        event=_CLICK if diagram.cycles else None,
        hint="Too large to follow its cycles here" if refused else "Looking for cycles…" if waiting else hint,
    )
    # Each set of values gets a new timer, so that none fires during a drag.
    timer = poll(f"cycles-{key}", POLL_SECONDS, _SEARCH) if waiting and not refused else None
    return [plot, html.Div(timer, id="cycle-timer", hidden=True)] if _may_cycle(view, diagram) else plot


def reported_names(system: System) -> list[str]:
    return [each.name for each in system.definition.reported] or list(system.states)


def equilibrium_table(view: View, equilibria: tuple[Equilibrium, ...]) -> Node:
    def spectrum(each: Equilibrium) -> str:
        pairs = [value for value in each.eigenvalues if value.imag >= 0]
        texts = [f"{value.real:.3g}" + (f" ± {value.imag:.3g}i" if value.imag else "") for value in pairs]
        return ", ".join(texts).replace("inf", "∞").replace("-", "−")

    rows: list[list[Node]] = [[*each.state.values(), each.kind, spectrum(each)] for each in equilibria]
    heads = [*reported_names(system_of(view.scenario)), "Type", "Eigenvalues"]
    table = parts.table(heads, rows, "Equilibria") if rows else html.P("No equilibrium was found.")
    warnings = model_of(view.scenario).equilibrium_warnings(view.scenario)
    return [table, *(parts.notice(text, "note") for text in warnings)] if warnings else table


def r0_text(view: View) -> str:
    r0 = r0_of(view)
    return "not defined" if r0 is None else f"{r0:.4g}"


def _loop_options(view: View) -> Iterator[Parameter]:
    yield from axis_options(view, label="Move")
    yield Number(name="leg", label="time each way", default=100_000, valid=(1, 1e7))
    yield reading_option(view)


def _hysteresis(view: View) -> list[Node]:
    scenario, system, diagram = view.scenario, system_of(view.scenario), diagram_of(view)
    name, start = symbol(scenario, view["vary"]), ode_model(scenario).start(scenario.parameters)
    loop = hysteresis_loop(system, scenario.parameters, start, *window(view), view["leg"])
    doubts = loop_warnings(diagram)
    meaning = "" if doubts else "Where the two ways differ, history matters. "
    return [
        widget(
            "Tracer",
            id="loop",
            title=f"{name} rises slowly, then falls back",
            figure=loop_figure(diagram, loop, number(scenario, view["vary"]), shown(view, diagram.system)),
            summary=f"The state's path as {name} rises and falls. {_landmarks(diagram, name)}",
            hint=f"{meaning}A faint trickle of newcomers lets it restart.",
            className=parts.size(6, 5),
            steps=len(loop.values) - 1,
        ),
        *(parts.notice(text, "note") for text in doubts),
    ]


HYSTERESIS = Tab("hysteresis", "Hysteresis", _hysteresis, _loop_options, needs=NEEDS)
