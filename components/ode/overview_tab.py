"""The first screen of a model. It follows typing, so a large model's analyses wait in their tabs."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

import engine
from components import parts
from components.controls import NO_CONTROL, poll
from components.events import Event
from components.figures.copying import curve_figure
from components.figures.courses import run_figure, starts_figure
from components.figures.plot import axis, figure
from components.figures.portrait import phase_line_figure
from components.figures.readings import quantities, readings, watched
from components.model_page import Tab
from components.ode.branch_tabs import (
    BRANCH_EVENTS,
    branch_panel,
    diagram_of,
    equilibrium_table,
    r0_text,
    window,
    with_known_cycles,
)
from components.ode.options import axis_options, conformity_of, reading_option, variable_parameters
from components.ode.portrait_panel import PORTRAIT_EVENTS, portrait_options, portrait_panel, starts_at
from components.ode.runs import change_times, drawn_run, drawn_times, equilibria_of, is_vetted, r0_of
from components.tree import Node, html
from components.view import Handler, View, per_view
from engine import CatchonError, Equilibrium, Scenario, cache
from engine.arrays import Floats
from engine.declaration import Feature
from engine.formatting import percent
from engine.links import field_name
from engine.models import copied
from engine.ode import CONTINUUM, OdeModel, integrate, ode_model, phase_line, positions
from engine.parameters import Choice, Parameter

SHARES = np.linspace(0, 1, 101)
_OTHER_STARTS = np.array([0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.98])
_MOST_ANALYSED = 6  # states, beyond which equilibria and branches would lag behind a slider
_MOST_FOLLOWED = 3  # bounded states, beyond which the branch diagram waits for a pause
_PAUSE_SECONDS = 0.35
_MOST_LISTED, _MOST_CHANGES = 8, 12
_EVERY_STATE = "*"


def tipping_points(model: OdeModel, equilibria: tuple[Equilibrium, ...]) -> list[float]:
    """With one state, the unstable equilibria inside its range. With more, no single level tips."""
    if len(model.states) > 1:
        return []
    levels = list(zip(positions(equilibria).ravel().tolist(), equilibria, strict=True))
    ends = [0, model.total] if model.has(Feature.COMPARTMENTS) else [x for x, each in levels if each.stable]
    low, high = min(ends, default=0), max(ends, default=0)
    return [x for x, each in levels if low < x < high and not each.stable and each.kind != CONTINUUM]


def tipping_levels(scenario: Scenario) -> Floats:
    """The watched quantity at each tipping point."""
    model = ode_model(scenario)
    if (
        len(model.states) > 1
        or not model.has(Feature.AUTONOMOUS)
        or watched(model) not in readings(model).values()
    ):
        return np.empty(0)
    states = np.array(tipping_points(model, engine.equilibria(scenario)))[:, None]
    return watched(model).of(states, model.system.vector(scenario.parameters))


def is_one_compartment(scenario: Scenario) -> bool:
    """Whether a phase line across the population tells the model's whole story."""
    closed = scenario.declaration.has(Feature.COMPARTMENTS, Feature.AUTONOMOUS)
    return closed and len(ode_model(scenario).states) == 1


def copies_by_conformity(scenario: Scenario) -> bool:
    """Whether that one state is a share, which a declared conformity function acts on."""
    return is_one_compartment(scenario) and ode_model(scenario).total == 1 and bool(conformity_of(scenario))


def _is_analysed(model: OdeModel) -> bool:
    return model.has(Feature.AUTONOMOUS) and len(model.states) <= _MOST_ANALYSED


@lru_cache(maxsize=32)
def _formulas(model: OdeModel) -> tuple[str, ...]:
    return tuple(name for name in quantities(model) if name not in (*model.reported, model.definition.rest))


def _options(view: View) -> Iterator[Parameter]:
    model = ode_model(view.scenario)
    if _formulas(model) or len(model.reported) > _MOST_LISTED:
        each_one = {name: each.words for name, each in quantities(model).items()}
        usual = "every start" if is_one_compartment(view.scenario) else "every state"
        choices = {_EVERY_STATE: usual, **each_one}
        yield Choice(
            name="plot", label="Over time", default=_EVERY_STATE, options=choices, follows=("model",)
        )
    if not _is_analysed(model):
        return
    if variable_parameters(view.scenario):
        yield from axis_options(view, group=NO_CONTROL)
    yield reading_option(view, NO_CONTROL)
    if len(model.states) > 1:
        yield from portrait_options(view, NO_CONTROL)


def _set_start(view: View, level: float) -> View:
    model = ode_model(view.scenario)
    start = model.system.domain.project(np.array([level]))
    return view.with_parameters(**starts_at(view.scenario, start))


def _start_from(letter: str) -> Handler:
    return lambda view, event: _set_start(view, event.number(letter))


@per_view
def _moved_starts(view: View) -> list[str]:
    model = ode_model(view.scenario)
    return list(model.starting_at(view.scenario.parameters, model.system.domain.interior))


def _clicks(view: View, letter: str) -> dict[str, Any]:
    """What makes a click set the one state's start. The rest of a population may need its own moved too."""
    model, names = ode_model(view.scenario), _moved_starts(view)
    if len(names) > 1 or names[0] not in model.watched_starts:
        return {"event": f"start-at-{letter}"}
    return {"moves": (field_name(names[0]), None) if letter == "x" else (None, field_name(names[0]))}


def _starts(view: View) -> Node:
    scenario, model = view.scenario, ode_model(view.scenario)
    reading, times, (vectors, edges) = watched(model), drawn_times(scenario), model.parameter_table(scenario)
    starts = np.concatenate([model.total * _OTHER_STARTS, model.start(scenario.parameters)])[:, None]
    levels = integrate(
        model.system, vectors, starts, times, edges=edges, readings=[reading.formula], rtol=1e-7, strict=False
    )[..., 0]
    if np.isnan(levels[-1, -1]):
        drawn_run(view)  # raises the reason, if the run cannot be finished
    begins, ends = reading.text(float(levels[-1, 0])), reading.text(float(levels[-1, -1]))
    direct = reading.names == tuple(model.states)
    return parts.plot(
        "course",
        "Over time",
        starts_figure(model, times, levels, tipping_levels(scenario).tolist()),
        f"From {begins}, {model.subject} ends the run at {ends}.",
        **({**_clicks(view, "y"), "hint": "Click to set the start"} if direct else {}),
    )


def _phase_line(view: View, series: Mapping[str, Floats]) -> Node:
    scenario, model = view.scenario, ode_model(view.scenario)
    (name,), domain = model.states, model.system.domain
    reading, low, high = quantities(model)[name], 0.0, model.total
    if not domain.confined:
        low, high = reading.span(1.15 * np.append(series[name], positions(equilibria_of(view))))
    found = phase_line(model.system, scenario.parameters, max(low, domain.low[0]), min(high, domain.high[0]))
    levels = [
        f"{'stable' if each.stable else 'unstable'} at {reading.text(each.state[name])}"
        for each in found.equilibria
    ]
    zeros = (
        f"zero at the equilibria: {', '.join(levels)}" if levels else "not zero anywhere that was searched"
    )
    return parts.plot(
        "phase-line",
        "Does it grow or shrink?",
        phase_line_figure(reading, found, tipping_points(model, found.equilibria), model.time_unit),
        f"The rate of change is {zeros}.",
        hint="Filled is stable, hollow is unstable",
        **_clicks(view, "x"),
    )


def _branches(view: View) -> Node:
    if "vary" not in view.declared:
        return None
    if (key := _branches_key(view)) and view.memory.get("branches") != key:
        blank = axis("", (0, 1), visible=False)
        waiting, said = figure([], blank, blank) | {"waiting": True}, "Following the branches…"
        # Each set of values gets a new timer, so that none fires during a drag or while someone types.
        timer = poll(f"branches-{view.scenario.digest[:16]}", _PAUSE_SECONDS, "follow-branches")
        plot = parts.plot("branches", "Where it can settle", waiting, said, hint=said)
        return [plot, html.Div(timer, id="cycle-timer", hidden=True)]
    return branch_panel(view, equilibria_of(view), *with_known_cycles(view, diagram_of(view)))


def _branches_key(view: View) -> str:
    """What the branch diagram depends on. It is empty if the diagram is quick enough to follow a drag."""
    system = ode_model(view.scenario).system
    if len(system.states) <= _MOST_FOLLOWED and np.isfinite(system.domain.high - system.domain.low).all():
        return ""
    others = [view.scenario[name] for name in system.parameters if name != view["vary"]]
    return cache.key("branches", system.definition.digest, *others, *window(view))


def _follow_branches(view: View, event: Event) -> View:
    return view.remembering(branches=_branches_key(view)) if "vary" in view.declared else view


def _copying(view: View) -> Node:
    return _conformity_curve(*(view.scenario[name] for name in conformity_of(view.scenario) or ()))


@lru_cache(maxsize=64)
def _conformity_curve(strength: float, eta: float) -> Node:
    below, above = ("more", "less") if strength < 0 else ("less", "more")
    bias = f"Below {percent(eta / 2)} the habit is copied {below} than its share, and above it {above}."
    return parts.plot(
        "conformity-curve",
        "How much the habit is copied",
        curve_figure(SHARES, copied(SHARES, strength, eta), eta / 2),
        bias if strength else "Copying is unbiased: the habit is copied in proportion to its share.",
    )


def _facts(view: View) -> Node:
    model, equilibria = ode_model(view.scenario), equilibria_of(view)
    expected = model.has_r0 and model.has(Feature.COMPARTMENTS)
    has_r0 = expected or r0_of(view) is not None
    headline = parts.figures(("R0: new cases from one, when it is rare", r0_text(view))) if has_r0 else None
    return parts.card("equilibria", "Equilibria", headline, equilibrium_table(view, equilibria))


def _over_time(
    view: View, id: str, title: str, series: Mapping[str, Floats], names: list[str], width: int
) -> Node:
    model, changes = ode_model(view.scenario), change_times(view.scenario)
    changes = changes if len(changes) <= _MOST_CHANGES else []
    listed = names if len(names) <= _MOST_LISTED else [x for x in names if x in model.prevalence] or names[:1]
    ends = [
        f"{each.text(series[name][-1])} {each.label}"
        if each.label and each.whole
        else f"{name} = {each.text(series[name][-1])}"
        for name, each in zip(listed, map(quantities(model).__getitem__, listed), strict=True)
    ]
    return parts.plot(
        id,
        title,
        run_figure(model, series["t"], {name: series[name] for name in names}, changes),
        f"At the end: {', '.join(ends)}.",
        width=width,
        height=4 if width == 6 and id == "course" else 3,
        hint="Dotted lines mark the set changes" * bool(changes),
    )


def _states(model: OdeModel, series: Mapping[str, Floats]) -> list[str]:
    """With what is watched, even if that is a formula."""
    others = {"t", *_formulas(model)} - {*model.prevalence}
    return [name for name in series if name not in others]


def states_panel(view: View) -> Node:
    series, _ = drawn_run(view)
    return _over_time(view, "course", "Over time", series, _states(ode_model(view.scenario), series), 3)


def course_panel(view: View, series: Mapping[str, Floats]) -> Node:
    model, chosen = ode_model(view.scenario), view["plot"] if "plot" in view.declared else _EVERY_STATE
    if chosen == _EVERY_STATE and is_one_compartment(view.scenario):
        return _starts(view)
    names = _states(model, series) if chosen == _EVERY_STATE else [chosen]
    return _over_time(view, "course", "Over time", series, names, 3 if _is_analysed(model) else 6)


def _numbers(view: View, series: Mapping[str, Floats], width: int = 6, height: int = 2) -> Node:
    rows: list[list[Node]] = []
    for name, reading in quantities(ode_model(view.scenario)).items():
        values = series[name]
        ends = values[0], np.fmin.reduce(values), np.fmax.reduce(values), values[-1]
        rows.append([reading.words, *map(reading.text, ends)])
    table = parts.table(["Quantity", "Start", "Lowest", "Highest", "End"], rows, "The run in numbers")
    return parts.card("numbers", "The run in numbers", table, width=width, height=height)


def _optional(id: str, title: str, draw: Callable[[], Node]) -> Node:
    """The run is worth seeing even if an analysis fails."""
    try:
        return draw()
    except CatchonError as error:
        return parts.card(f"no-{id}", title, parts.notice(str(error), "note"))


def _long_run(view: View, series: Mapping[str, Floats]) -> list[Node]:
    if len(ode_model(view.scenario).states) > 1:
        space = _optional("portrait", "Phase portrait", lambda: portrait_panel(view))
    else:
        space = _optional("phase-line", "Does it grow or shrink?", lambda: _phase_line(view, series))
    facts = _copying if copies_by_conformity(view.scenario) else _facts
    return [
        space,
        _optional("equilibria", "Equilibria", lambda: facts(view)),
        _optional("branches", "Where it can settle", lambda: _branches(view))
        if _has_branches(view)
        else _numbers(view, series, 3, 3),
    ]


def _has_branches(view: View) -> bool:
    """An epidemic that burns out can rest anywhere on a continuum, which leaves a text's diagram empty."""
    with suppress(CatchonError):
        kinds = {each.kind for each in equilibria_of(view)}
        return view.scenario.definition is None or kinds != {CONTINUUM}
    return True


def _overview(view: View) -> list[Node]:
    scenario, model = view.scenario, ode_model(view.scenario)
    # One compartment's run is among those from every start.
    own_run = not (is_one_compartment(scenario) and is_vetted(scenario))
    series, warnings = drawn_run(view) if own_run else ({}, ())
    panels = [course_panel(view, series), *(_long_run(view, series) if _is_analysed(model) else [])]
    moving = [name for name in _formulas(model) if _moves(series[name]) and name not in model.prevalence]
    if moving:
        panels.append(_over_time(view, "formulas", "Named formulas", series, moving, 6))
    if not _is_analysed(model) or (_formulas(model) and _has_branches(view)):
        panels.append(_numbers(view, series))
    if model.has(Feature.AUTONOMOUS) and not _is_analysed(model):
        later = f"With {len(model.states)} free states, equilibria take a while. They are under Long run."
        panels.append(parts.notice(later, "note"))
    return [*parts.own_warnings(view, warnings), *panels] if warnings else panels


def _moves(values: Floats) -> bool:
    """Whether they change by more than the solver's error."""
    finite = values[np.isfinite(values)]
    return bool(finite.size and np.ptp(finite) > 1e-6 * np.abs(finite).max())


_EVENTS: dict[str, Handler] = {
    "start-at-x": _start_from("x"),
    "start-at-y": _start_from("y"),
    "follow-branches": _follow_branches,
    **PORTRAIT_EVENTS,
    **BRANCH_EVENTS,
}
OVERVIEW = Tab("overview", "Overview", _overview, _options, _EVENTS)
