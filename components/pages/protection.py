from dataclasses import replace

from components.model_page import model_page
from components.protection import (
    chaos_tab,
    collectives_tab,
    compare_tab,
    fractal_tab,
    network_tab,
    pictures,
    play_tab,
    ratios_tab,
)
from components.protection.summary import sentence
from components.tree import Node
from components.view import View
from engine import Scenario, get_model
from engine.protection import ProtectionModel

_TABS = (play_tab, compare_tab, network_tab, collectives_tab, fractal_tab, chaos_tab, ratios_tab)
_LEAST_SECONDS = 5
"""A short game plays slowly enough to last this long."""


def _animation(view: View) -> Node:
    scenario = view.scenario
    people = scenario.declaration.population(scenario.parameters)
    screen = pictures.screen(scenario, "both", f"{people:,} people", links=False)
    rate = min(pictures.RATE, max(2, scenario.horizon / _LEAST_SECONDS))
    summary = "Who protects and who is infected, step by step."
    return pictures.game_player("map", [(scenario, "both")], [screen], summary, rate=rate)


_PAGE = model_page(
    route="/protection",
    name="Protection",
    order=4,
    question="Can copying our neighbours keep infection at bay?",
    tabs=lambda scenario: [module.TAB for module in _TABS],
    sentence=lambda view: (
        compare_tab.compared(view) if view["tab"] == compare_tab.TAB.key else sentence(view)
    ),
    marks=ratios_tab.marks,
    opening=lambda model: Scenario(model=model, parameters=get_model(model).presets[0].values),
)
PAGE = replace(_PAGE, shows=lambda model: isinstance(model, ProtectionModel), animation=_animation)
