"""Draws the pictures that lesson files name, from the plots and players of the models' own pages.

| Picture | Shows | Models |
|---|---|---|
| `course` | The run over time, with interventions shaded | All |
| `states` | Every state over time | ODE models |
| `starts` | Runs from many starts, and any tipping point | `conformity`, `language-shift` |
| `growth` | The rate of change at each level | `conformity`, `language-shift` |
| `copying` | The conformity function | `conformity` |
| `branches` | Equilibria and cycles against the first slider that is in the equations | ODE models |
| `portrait` | The phase portrait | ODE models with two states or more |
| `map` | The animation | `languages`, `protection`, and any model
    [on a network or in space](models.md#on-a-network) |
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import engine
from components import parts
from components.figures.headline import course_figure, ending, headline_curves
from components.lessons.experiment import Experiment
from components.ode.branch_tabs import await_cycles, branch_panel, diagram_of, with_known_cycles
from components.ode.diagram_tab import BRANCHES
from components.ode.options import symbol, variable_parameters
from components.ode.overview_tab import OVERVIEW, states_panel
from components.ode.portrait_panel import portrait_panel
from components.ode.portrait_tab import PORTRAIT
from components.ode.workbench import animation
from components.tree import Node, widgets
from components.view import OPTION, View
from engine import LimitError, Scenario
from engine.links import field_name
from engine.parameters import Number, Parameter

_OVERVIEW_PLOTS = {"starts": "course", "growth": "phase-line", "copying": "conformity-curve"}
_CYCLE_SECONDS = 10.0


def pictures(experiment: Experiment, scenario: Scenario, frame: object = None) -> list[Node]:
    """`scenario` is the experiment's, with the sliders where they stand. `frame` is a held portrait's."""
    view = View.home(scenario).remembering(frame=frame)
    overview = OVERVIEW.draw(view) if _OVERVIEW_PLOTS.keys() & set(experiment.pictures) else []

    def picture(name: str) -> Node:
        if name == "course":
            return _course(view, experiment)
        if name == "map":
            return animation(view)
        if name in _OVERVIEW_PLOTS:
            (plot,) = (each for each in widgets(overview, "Plot") if each["id"] == _OVERVIEW_PLOTS[name])
        else:
            (plot,) = widgets(_PANELS[name](view, experiment), "Plot")
        return _for_lesson(name, plot, experiment.sliders)

    return [picture(name) for name in experiment.pictures]


def _branches(view: View, experiment: Experiment) -> Node:
    """Along the first slider that can have them. A lesson has no timer, so it waits for the cycles."""
    chosen: dict[str, object] = {"tab": BRANCHES.key}
    for slider in reversed(experiment.sliders):
        if slider.name in variable_parameters(view.scenario) and isinstance(slider, Number) and slider.slider:
            low, high, value = *slider.slider[:2], view.scenario[slider.name]
            chosen |= {"vary": slider.name, "low": min(low, value), "high": max(high, value)}
    view, scenario = replace(view, chosen=chosen), view.scenario
    diagram = diagram_of(view)
    if with_known_cycles(view, diagram)[1]:
        with suppress(LimitError):
            await_cycles(view, diagram, _CYCLE_SECONDS)
    (plot,) = widgets(
        branch_panel(view, engine.equilibria(scenario), *with_known_cycles(view, diagram)), "Plot"
    )
    hint, moves = f"Click to set {symbol(scenario, view['vary'])}", (field_name(view["vary"]), None)
    return parts.plot("branches", plot["title"], plot["figure"], plot["summary"], moves=moves, hint=hint)


_PANELS: dict[str, Callable[[View, Experiment], Node]] = {
    "states": lambda view, experiment: states_panel(view),
    "branches": _branches,
    "portrait": lambda view, experiment: portrait_panel(replace(view, chosen={"tab": PORTRAIT.key})),
}


def _for_lesson(name: str, plot: dict[str, Any], sliders: Iterable[Parameter]) -> Node:
    """A click may move the step's sliders, and nothing else."""
    names = {field_name(each.name): OPTION + each.name for each in sliders}
    across, up = (names.get(each or "") for each in plot["moves"] or (None, None))
    moves = (across, up) if across or up else None
    hint = plot["hint"] if moves or not plot["hint"].startswith("Click") else ""
    return parts.plot(name, plot["title"], plot["figure"], plot["summary"], moves=moves, hint=hint)


def _course(view: View, experiment: Experiment) -> Node:
    result = view.run()
    curves, unit = headline_curves(result)
    before = None
    if len(curves) == 1 and view.scenario != experiment.scenario:
        opening = view.run(experiment.scenario)
        before = (opening.series["t"], *headline_curves(opening)[0].values())
    return parts.plot(
        "course",
        "Over time",
        course_figure(view.scenario, result.series["t"], curves, before, unit),
        f"{ending(curves, unit)}.",
        hint=ending(curves, unit),
        player="map" if "map" in experiment.pictures else None,
    )
