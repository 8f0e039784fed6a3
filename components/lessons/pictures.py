"""Draws the pictures that lesson files name, from the plots and players of the models' own pages."""

from collections.abc import Iterable
from dataclasses import replace

from components import parts
from components.figures.lessons import course_figure
from components.languages.screens import field_player
from components.lessons.experiment import Experiment
from components.ode.options import variable_parameters
from components.ode.overview_tab import OVERVIEW
from components.player import player
from components.protection import pictures as game
from components.tree import widgets
from components.view import OPTION, Node, View
from engine import Result, Scenario
from engine.arrays import Array
from engine.ode import OdeModel
from engine.ode.outlook import percent
from engine.parameters import Number, Parameter
from engine.protection.networks import extent

_OVERVIEW_PLOTS = {
    "starts": "course",
    "growth": "phase-line",
    "copying": "conformity-curve",
    "branches": "branches",
    "portrait": "portrait",
}
_LEAST_SECONDS = 5
"""A short game plays slowly enough to last this long."""


def pictures(experiment: Experiment, scenario: Scenario) -> list[Node]:
    """`scenario` is the experiment's, with the sliders where they stand."""
    view = View.of(scenario.declaration.page, scenario)
    borrowed = _overview(view, experiment) if _OVERVIEW_PLOTS.keys() & set(experiment.pictures) else {}

    def picture(name: str) -> Node:
        if name == "course":
            return _course(view, experiment)
        if name == "map":
            return _map(view)
        return _for_lesson(name, borrowed[_OVERVIEW_PLOTS[name]], experiment.sliders)

    return [picture(name) for name in experiment.pictures]


def _overview(view: View, experiment: Experiment) -> dict[str, Node]:
    """The overview's plots by id, with its branch diagram along the first slider that can have one."""
    chosen: dict[str, object] = {"tab": OVERVIEW.key}
    for slider in reversed(experiment.sliders):
        if slider.name in variable_parameters(view.scenario) and isinstance(slider, Number) and slider.slider:
            low, high, value = *slider.slider[:2], view.scenario[slider.name]
            chosen |= {"vary": slider.name, "low": min(low, value), "high": max(high, value)}
    return {plot["id"]: plot for plot in widgets(OVERVIEW.draw(replace(view, chosen=chosen)), "Plot")}


def _for_lesson(name: str, plot: Node, sliders: Iterable[Parameter]) -> Node:
    """A click may move the step's sliders, and nothing else."""
    names = {each.name for each in sliders}
    across, up = (OPTION + each if each in names else None for each in plot["moves"] or (None, None))
    moves = (across, up) if across or up else None
    return parts.plot(
        name, plot["title"], plot["figure"], plot["summary"], moves=moves, hint=plot["hint"] if moves else ""
    )


def _curves(result: Result) -> dict[str, Array]:
    """What spreads, and then whatever resists it."""
    model, series = result.scenario.declaration, result.series
    if isinstance(model, OdeModel):
        words = " or ".join(model.states[name] for name in model.prevalence)
        return {words: sum((series[name] for name in model.prevalence), start=0 * series["t"])}
    if model.name == "languages":
        return {"dominant, u": series["u_mean"], "minority, v": series["v_mean"]}
    people = extent(result.scenario.parameters)[0]
    return {name: series[name] / people for name in ("infected", "protecting")}


def _course(view: View, experiment: Experiment) -> Node:
    result = view.run()
    curves, shares = _curves(result), view.scenario.model != "languages"
    before = None
    if len(curves) == 1 and view.scenario != experiment.scenario:
        opening = view.run(experiment.scenario)
        before = (opening.series["t"], *_curves(opening).values())
    ends = ", ".join(
        f"{percent(float(values[-1]), 1)} {name}" if shares else f"{values[-1]:.2f} {name}"
        for name, values in curves.items()
    )
    return parts.plot(
        "course",
        "Over time",
        course_figure(view.scenario, result.series["t"], curves, before, shares=shares),
        f"At the end: {ends}.",
        hint=f"At the end: {ends}",
        player="map" if "map" in experiment.pictures else None,
    )


def _map(view: View) -> Node:
    scenario = view.scenario
    if scenario.model == "languages":
        summary = "Where the speakers of each language live, as time passes."
        return field_player(view, "map", "fields", summary, histories=False, rate=20)
    people = extent(scenario.parameters)[0]
    screen = game.screen(scenario, "both", f"{people:,} people", links=False)
    rate = min(15, max(2, scenario["steps"] / _LEAST_SECONDS))
    summary = "Who protects and who is infected, step by step."
    return player("map", [(scenario, "both")], [screen], summary, clock="step", rate=rate)
