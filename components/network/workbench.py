"""The tabs, the sentence and the plainest player."""

from collections.abc import Callable
from dataclasses import replace

from components import parts
from components.model_page import EQUATIONS, Tab
from components.network import network_tab, pictures, spread_tab, starts_tab
from components.tree import Node, html
from components.view import View
from engine import Scenario
from engine.networks.spread import base_of, whole_of
from engine.parameters import as_text


def _equations(view: View) -> list[Node]:
    """What the setting does with the equations, and then the equations."""
    scenario = view.scenario
    prestige, by_links = scenario["network.prestige"], scenario["network.contact"] == "links"
    total = whole_of(base_of(scenario), scenario.parameters)
    scaled = "" if total == 1 else f", times the model's total of {as_text(total)}"
    rules = [
        "Someone in the group X takes the flow X → Y at that flow's rate divided by X, with every group "
        f"replaced by its share among their neighbours{scaled}.",
        "So a flow βsa moves them at β times the share of their neighbours in a, and a flow γa at γ. "
        "Where no neighbour is in X, the limit is taken.",
        "Nobody is their own neighbour. Someone with no neighbours sees only their own group.",
        f"Prestige is {as_text(prestige)}, so each neighbour counts as their number of links to that power."
        if prestige
        else "Prestige is 0, so every neighbour counts alike.",
        "Each link transmits alike: a rate that depends on the neighbours is multiplied by the person's "
        "number of links over the mean."
        if by_links
        else "Only the shares matter, so someone with many links changes no faster than someone with few.",
        "Changes come one at a time, at random moments. The start is rounded to whole people.",
    ]
    if not all(flow.source and flow.target for flow in base_of(scenario).flows):
        rules.append("Whoever leaves is replaced at once by a newcomer, who has the same neighbours.")
    listed = html.Ul([html.Li(rule) for rule in rules])
    return [parts.card("network-rules", "On a network", listed, width=6, height=1), *EQUATIONS.draw(view)]


_TABS = (spread_tab.TAB, starts_tab.TAB, network_tab.TAB, replace(EQUATIONS, draw=_equations))
_SENTENCES: dict[str, Callable[[View], str]] = {
    spread_tab.TAB.key: spread_tab.sentence,
    starts_tab.TAB.key: starts_tab.sentence,
    network_tab.TAB.key: network_tab.sentence,
    EQUATIONS.key: lambda view: (
        "The equations are for everyone mixing. On a network, each person takes the same flows by chance, "
        "and sees only their neighbours."
    ),
}


def tabs_for(scenario: Scenario) -> list[Tab]:
    return list(_TABS)


def sentence(view: View) -> str:
    return _SENTENCES[view["tab"]](view)


def animation(view: View) -> Node:
    scenario = view.scenario
    links = pictures.links_option(scenario).default_for({})
    screen = pictures.screen(scenario, f"One run of {pictures.drawn(scenario).people:,} people", links=links)
    return pictures.run_player("map", [pictures.one_run(scenario)], [screen], pictures.run_summary(scenario))
