"""Who meets whom, in a picture and in numbers."""

from dataclasses import replace

from components.model_page import Tab
from components.network.statistics import measured, statistics_panels
from components.protection import pictures
from components.protection.options import LINKS, SHOW
from components.protection.pictures import game_player
from components.protection.summary import describe_outcome, view_preview
from components.tree import Node
from components.view import View
from engine.protection import recipe


def _draw(view: View) -> list[Node]:
    scenario, summary = view.scenario, describe_outcome(view_preview(view))
    made_from = recipe(scenario.parameters)
    found = measured(made_from.build())
    label = f"{found.nodes:,} people, {found.edges:,} links"
    if made_from.rewired:
        label = f"{made_from.rewired:,} of {found.edges:,} links rewired"
    screen = pictures.screen(scenario, view["show"], label, links=view["links"])
    return [game_player("web", [(scenario, view["show"])], [screen], summary), *statistics_panels(found)]


_LINKS = replace(LINKS, default=lambda values: values["network"] == "lattice" or LINKS.default_for(values))
TAB = Tab("network", "Network", _draw, lambda view: (SHOW, _LINKS))
