"""The phase portrait, for any equations of two states or more. A click starts a trajectory."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from components import parts
from components.events import Event
from components.figures.portrait import Courses, marked_equilibria, portrait_figure
from components.figures.readings import Reading, quantities
from components.ode.portrait_frame import frame_button, frame_of, frame_options, plane_of
from components.tree import Node
from components.view import Handler, View
from engine import InputError, Scenario
from engine.arrays import Floats
from engine.declaration import Feature
from engine.formatting import significant
from engine.ode import (
    EquationModel,
    OdeModel,
    Portrait,
    axis_names,
    equation_model,
    find_cycles,
    find_equilibria,
    ode_model,
    phase_portrait,
    settling_time,
    smooth_run,
    system_of,
    trajectory,
)
from engine.parameters import Choice, Flag, Number, Parameter, Text, as_text

_MOST_TRAILS, _LONGEST_TRAILS = 8, 800
_MOST_LISTED = 8
_MOST_SLICED = 8  # states. A slice's basins take a thousand runs
_TURNS = 45  # of a run that never repeats, to show the shape that it fills
_NEAR_ENOUGH = 0.03  # of the frame, for a click that misses the region


@dataclass(frozen=True, kw_only=True)
class _Starts(Text):
    """Earlier starts, as states joined by commas and starts by slashes."""

    least: float

    def parse(self, value: object) -> str:
        text = super().parse(value)
        try:
            numbers = [float(each) for each in text.replace("/", ",").split(",")] if text else []
        except ValueError:
            raise self.refuse(value) from None
        if not all(self.least <= each < 1e100 for each in numbers):
            raise self.refuse(value)
        return text

    @property
    def allowed(self) -> str:
        return "a list of starts, such as 0.1,0.2/0.5,0"


def _likeliest_axes(model: EquationModel) -> tuple[str, ...]:
    """A large population is best seen as those who are open to it against those who have it."""
    large = isinstance(model, OdeModel) and len(model.states) > 2 and not model.usually_settles
    return (model.definition.rest, *model.prevalence) if large else ()


def portrait_options(view: View, group: str = "") -> Iterator[Parameter]:
    """With the group NO_CONTROL, they have no controls."""
    model = equation_model(view.scenario, Feature.AUTONOMOUS)
    yield _trails_option(model)
    yield _axis_option(model, "x", "Across", None, group)
    yield _axis_option(model, "y", "Up", view["x"], group)
    yield from frame_options(view, group)
    yield _slice_option(model, group)


@lru_cache(maxsize=32)
def _trails_option(model: EquationModel) -> Parameter:
    least = max(float(model.system.domain.low.min()), -1e100)
    return _Starts(
        name="trails", label="earlier starts", longest=_LONGEST_TRAILS, least=least, follows=("model",)
    )


@lru_cache(maxsize=64)
def _axis_option(model: EquationModel, name: str, label: str, beside: str | None, group: str) -> Parameter:
    states, has_choice = axis_names(model.system, beside), len(axis_names(model.system)) > 2
    return Choice(
        name=name,
        label=label,
        default=next(each for each in (*_likeliest_axes(model), *states) if each in states),
        options={state: quantities(model)[state].words for state in states},
        group=group,
        follows=("model",),
        applies=lambda values: has_choice,
    )


@lru_cache(maxsize=32)
def _slice_option(model: EquationModel, group: str) -> Parameter:
    """Where runs settle, a slice through that state tells much. Beside a cycle or chaos it would mislead."""
    size = len(model.system.states)
    return Flag(
        name="slice",
        label="Show the flow in a slice",
        default=isinstance(model, OdeModel) and model.usually_settles,
        group=group,
        follows=("model",),
        applies=lambda values: 2 < size <= _MOST_SLICED,
    )


def _trails(view: View) -> Floats:
    size = len(system_of(view.scenario).states)
    starts = [each.split(",") for each in view["trails"].split("/") if each.count(",") == size - 1]
    return np.array(starts[-_MOST_TRAILS:], dtype=float).reshape(-1, size)


def _courses(view: View) -> Courses:
    scenario, system = view.scenario, system_of(view.scenario)
    vector, equilibria = system.vector(scenario.parameters), find_equilibria(system, scenario.parameters)
    model = ode_model(scenario) if scenario.declaration.has(Feature.WELL_MIXED) else None
    duration = scenario.horizon if model and not model.usually_settles else settling_time(equilibria) / 4
    earlier = system.domain.project(_trails(view)) if view["trails"] else ()
    trails = [trajectory(system, vector, start, duration) for start in earlier]
    if model is None:
        return Courses(trails)

    def run(times: Floats) -> Floats:
        (path,) = model.solve(
            scenario.parameters, scenario.schedule, times, readings=system.states, rtol=1e-7
        )
        return np.asarray(path)

    current, later = smooth_run(run, scenario.horizon), None
    search = find_cycles(system, scenario.parameters, model.start(scenario.parameters))
    if search.fate.kind in ("chaos", "irregular"):
        turning = min((x.imag for each in equilibria for x in each.eigenvalues if x.imag > 0), default=0)
        duration = 2 * np.pi * _TURNS / turning if turning else 5 * scenario.horizon
        later = trajectory(system, vector, search.fate.path[-1], duration)
    return Courses(trails, current, search.cycles, later)


def _clicked_state(view: View, event: Event, start: Floats) -> Floats:
    plane, point = plane_of(view), np.clip([event.number("x"), event.number("y")], -1e99, 1e99)
    point, walls = point.clip(*plane.bounds), plane.walls()
    reach = np.abs(walls[:, :2]) @ np.abs(point)
    if (walls[:, :2] @ point + walls[:, 2] < -_NEAR_ENOUGH * reach).any():
        if plane.system.domain.pooled.any():
            raise InputError(
                "That point is above the diagonal, where the parts add up to more than everyone."
            )
        raise InputError("No state lies there: another would have to leave its bounds to keep their sum.")
    return plane.start_at(point, start)


def _start_trajectory(view: View, event: Event) -> View:
    """Move the scenario's start to the click, if it has one, and keep the trajectories drawn so far."""
    scenario, system = view.scenario, system_of(view.scenario)
    mixed = scenario.declaration.has(Feature.WELL_MIXED)
    start = ode_model(scenario).start(scenario.parameters) if mixed else np.zeros(len(system.states))
    clicked = _clicked_state(view, event, start)
    rows = [*_trails(view), start if mixed else clicked][-_MOST_TRAILS:]
    kept = [",".join(as_text(float(f"{x:.5g}")) for x in each) for each in rows]
    while len("/".join(kept)) > _LONGEST_TRAILS:
        del kept[0]
    view = view.with_options(trails="/".join(kept))
    return view.with_parameters(**starts_at(scenario, clicked)) if mixed else view


def starts_at(scenario: Scenario, state: Floats) -> dict[str, float]:
    """The starts that begin a run at a state, or as near as they may, without round-off in their digits."""
    model, found = ode_model(scenario), {}
    for name, value in model.starting_at(scenario.parameters, state).items():
        parameter = model.parameter(name)
        assert isinstance(parameter, Number)
        found[name] = float(np.clip(float(f"{value:.13g}"), *parameter.valid))
    return found


PORTRAIT_EVENTS: Mapping[str, Handler] = {"start-trajectory": _start_trajectory}


def what_is_drawn(found: Portrait) -> tuple[str, str]:
    """With more than two states: a few words for the heading, and a full account."""
    system, names = found.plane.system, [found.plane.system.states[index] for index in found.plane.held]
    if not names:
        return "", ""
    shadows = (
        f"This model has {len(system.states)} free states. Runs, cycles and equilibria are projected on to "
        f"{' and '.join(found.plane.names)}, so curves that cross here need not meet."
    )
    if not found.nullclines:
        unseen = [name for name in axis_names(system) if name not in found.plane.names]
        return f"Not shown: {', '.join(unseen) if len(unseen) < 4 else f'{len(unseen)} states'}", shadows
    held = ", ".join(f"{name} = {significant(value, 3)}" for name, value in found.held.items())
    sliced = f"The streamlines, nullclines and basins hold only in the slice at {held}, which runs leave."
    return f"Slice at {held}" if len(names) < 3 else "A slice", f"{shadows} {sliced}"


def _summary(found: Portrait, courses: Courses, across: Reading, up: Reading) -> str:
    listed = [
        f"{each.kind} at {across.formula} = {across.text(x)}, {up.formula} = {up.text(y)}"
        + " (outside the frame)" * (not seen)
        for each, (x, y), seen in marked_equilibria(found)
    ]
    more = f"; and {len(listed) - _MOST_LISTED} more" * (len(listed) > _MOST_LISTED)
    said = [
        f"Equilibria: {'; '.join(listed[:_MOST_LISTED])}{more}." if listed else "No equilibrium was found."
    ]
    for each in courses.cycles:
        said.append(f"{'A stable' if each.stable else 'An unstable'} cycle takes {significant(each.period)}.")
    return " ".join(filter(None, [what_is_drawn(found)[1], *said]))


def drawn_portrait(view: View, width: int, height: int) -> tuple[Node, Portrait, Courses]:
    scenario, courses, large = view.scenario, _courses(view), width > 3
    plane, window = plane_of(view), frame_of(view, courses.paths)
    found = phase_portrait(
        plane.system,
        scenario.parameters,
        plane.names,
        window,
        sliced=view["slice"] and len(plane.system.states) <= _MOST_SLICED,
        detail=2 if height <= 3 else 3 if view.memory.get("frame") else 4,
    )
    x, y = (quantities(equation_model(scenario))[name] for name in plane.names)
    plot = parts.plot(
        "portrait",
        "Projection" if plane.held and not found.nullclines else "Phase portrait",
        portrait_figure(found, courses, (x, y), full_key=large),
        _summary(found, courses, x, y),
        width=width,
        height=height,
        event="start-trajectory",
        hint=what_is_drawn(found)[0] or "Click to start a trajectory",
        button=frame_button(view),
    )
    return plot, found, courses


def portrait_panel(view: View, *, width: int = 3, height: int = 3) -> Node:
    """It needs `portrait_options` and PORTRAIT_EVENTS."""
    return drawn_portrait(view, width, height)[0]
