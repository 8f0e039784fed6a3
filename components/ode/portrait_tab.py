"""The phase portrait, for any model whose `system` has two states or more. A click starts a trajectory."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from components import parts
from components.controls import button
from components.events import Event
from components.figures.plot import round_top
from components.figures.portrait import portrait_figure, state_words
from components.model_page import Tab
from components.ode.branch_tabs import equilibrium_table
from components.view import Handler, Node, View
from engine import InputError
from engine.arrays import Array
from engine.ode import OdeModel, run_batch
from engine.ode.analyses import system_of
from engine.ode.fates import patience, positions
from engine.ode.portrait import phase_portrait
from engine.ode.solver import solve
from engine.ode.stability import find_equilibria
from engine.parameters import Choice, Number, Parameter, Text, as_text

_MOST_TRAILS = 8
# Trajectories move fastest at first, so that is where their points crowd.
_PACE = np.linspace(0, 1, 200) ** 3


class _Starts(Text):
    """Earlier starts, as states joined by commas and starts by slashes."""

    def parse(self, value: object) -> str:
        text = super().parse(value)
        try:
            numbers = [float(each) for each in text.replace("/", ",").split(",")] if text else []
        except ValueError:
            raise self.refuse(value) from None
        if not all(0 <= each < 1e12 for each in numbers):
            raise self.refuse(value)
        return text

    @property
    def allowed(self) -> str:
        return "a list of starts, such as 0.1,0.2/0.5,0"


def portrait_options(view: View, group: str = "") -> Iterator[Parameter]:
    """With the group NO_CONTROL, they have no controls."""
    system, scenario = system_of(view.scenario), view.scenario
    yield _Starts(name="trails", label="earlier starts", longest=800, follows=("model",))
    reach = positions(find_equilibria(system, scenario.parameters)) if not system.shares else None
    for name, label, edge in (("x", "Across", "width"), ("y", "Up", "height")):
        states = [state for state in system.states if name == "x" or state != view["x"]]
        yield Choice(
            name=name,
            label=label,
            default=states[0],
            options={state: state_words(system, state) for state in states},
            group=group,
            follows=("model",),
            applies=lambda values: len(system.states) > 2,
        )
        top = 1.0 if reach is None else round_top(1.1 * reach[..., system.index(view[name])].max(initial=0))
        yield Number(
            name=edge,
            label=f"{view[name]} up to",
            default=float(np.clip(top, 1e-6, 1e9)),
            valid=(1e-6, 1 if system.shares else 1e9),
            group=group,
            follows=("model", name),
        )


def _trails(view: View) -> Array:
    size = len(system_of(view.scenario).states)
    starts = [each.split(",") for each in view["trails"].split("/") if each.count(",") == size - 1]
    return np.array(starts[-_MOST_TRAILS:], dtype=float).reshape(-1, size)


def _start_trajectory(view: View, event: Event) -> View:
    """Move the scenario's start to the click, if it has one, and keep the trajectories drawn so far."""
    model, system = view.scenario.declaration, system_of(view.scenario)
    own = model.start(view.scenario.parameters) if isinstance(model, OdeModel) else None
    start = np.zeros(len(system.states)) if own is None else own.copy()
    axes = [system.index(view["x"]), system.index(view["y"])]
    clicked = np.clip([event.number("x"), event.number("y")], 0, 1e9)
    if system.shares and clicked.sum() > 1.03:
        raise InputError("That point is above the diagonal, where the shares add up to more than everyone.")
    if system.shares:
        clicked /= max(1, clicked.sum())
        start[axes] = 0
        start *= min(1, max(0, 1 - clicked.sum()) / max(start.sum(), 1e-300))
    start[axes] = clicked
    kept = [*_trails(view), start if own is None else own][-_MOST_TRAILS:]
    view = view.with_options(
        trails="/".join(",".join(as_text(float(f"{x:.5g}")) for x in each) for each in kept)
    )
    if isinstance(model, OdeModel):
        return view.with_parameters(**dict(zip(model.start_names, start.tolist(), strict=True)))
    return view


PORTRAIT_EVENTS: Mapping[str, Handler] = {"start-trajectory": _start_trajectory}


def portrait_panel(view: View, *, width: int = 3, height: int = 3, paths: Sequence[Array] = ()) -> Node:
    """It needs `portrait_options` and PORTRAIT_EVENTS. `paths` are more trajectories: (time, state)."""
    scenario, system = view.scenario, system_of(view.scenario)
    plane, tops = (view["x"], view["y"]), (view["width"], view["height"])
    found = phase_portrait(system, scenario.parameters, plane, tops, detail=4 if height > 3 else 2)
    starts = _trails(view)
    if system.shares:
        starts /= np.maximum(1, starts.sum(axis=1, keepdims=True))
    times = _PACE * patience(found.equilibria) / 4
    trails = solve(system, system.vector(scenario.parameters), starts, times, rtol=1e-6, strict=False)
    current = None
    if isinstance(scenario.declaration, OdeModel):
        (current,) = run_batch(scenario, times=_PACE * scenario["t_end"], rtol=1e-7)
    listed = [
        f"{each.kind} at {', '.join(f'{name} = {value:.3g}' for name, value in each.state.items())}"
        for each in found.equilibria
    ]
    held = "".join(f"Slice at {name} = {value:.3g}. " for name, value in found.held.items())
    return parts.plot(
        "portrait",
        "Phase portrait",
        portrait_figure(found, [*paths, *trails], current),
        f"{held}Equilibria: {'; '.join(listed)}.",
        width=width,
        height=height,
        event="start-trajectory",
        hint=f"{held}Click to start a trajectory",
    )


def _portrait(view: View) -> list[Node]:
    table = equilibrium_table(view, find_equilibria(system_of(view.scenario), view.scenario.parameters))
    clear = button("Clear earlier trajectories", sets={"view.trails": ""}, disabled=not view["trails"])
    return [
        portrait_panel(view, width=4, height=6),
        parts.card("equilibria", "Equilibria", table, clear, width=2, height=6),
    ]


PORTRAIT = Tab("portrait", "Portrait", _portrait, portrait_options, PORTRAIT_EVENTS)
