"""Who meets whom, in a picture and in numbers."""

from dataclasses import replace

from components import parts
from components.controls import row
from components.model_page import Tab
from components.network import pictures
from components.network.own_file import FILE_EVENTS, open_button
from components.network.statistics import measured, statistics_panels
from components.tree import Node, html
from components.view import View
from engine.formatting import percent
from engine.parameters import Flag


def sentence(view: View) -> str:
    drawn = pictures.drawn(view.scenario)
    if drawn.graph is None:
        return (
            f"Each of {drawn.people:,} people is linked to all the others, which is close to everyone mixing."
        )
    found = measured(drawn.graph)
    return (
        f"{found.nodes:,} people have {found.degree_mean:.3g} neighbours each on average, and "
        f"{percent(found.clustering, rough=True)} of a person's pairs of neighbours know each other."
    )


def _options(view: View) -> list[Flag]:
    return [replace(pictures.links_option(view.scenario), default=True)]


def _draw(view: View) -> list[Node]:
    scenario, drawn = view.scenario, pictures.drawn(view.scenario)
    links = drawn.graph.link_count if drawn.graph else drawn.people * (drawn.people - 1) // 2
    screen = pictures.screen(scenario, f"{drawn.people:,} people, {links:,} links", links=view["links"])
    own = html.P(
        "A list of links, a matrix, GraphML, GML, GEXF or Pajek. Its names are never put in a link.",
        className="aside",
    )
    return [
        pictures.run_player("web", [pictures.one_run(scenario)], [screen], pictures.run_summary(scenario)),
        *(statistics_panels(measured(drawn.graph)) if drawn.graph else []),
        parts.card("own-network", "Your own network", row(open_button(), own), width=6, height=1),
    ]


TAB = Tab("network", "The network", _draw, _options, FILE_EVENTS)
