"""A network's statistics and drawing, and the ways to run a model, or play the protection game, on it."""

from typing import Any

import numpy as np

from components import parts
from components.controls import button, model_control, row
from components.data.files import FileContent, read
from components.data.panels import DataTab, TabContent
from components.events import Event
from components.figures.network_drawing import degree_figure, drawn_part, network_figure
from components.network.names import with_names
from components.tree import html
from components.view import View
from engine import Scenario
from engine.arrays import Array
from engine.data import ReadContext, network_from
from engine.formatting import percent
from engine.networks import as_graph, graph_layout, graph_statistics
from engine.networks.spread import on_network
from engine.protection import game_on

_LONGEST_NAME = 80  # characters, in a tooltip


def _read(content: bytes, reading: ReadContext) -> tuple[dict[str, Any], dict[str, Array]]:
    network = network_from(content, reading)
    graph = as_graph(network.edges, len(network.names))
    nodes, links = drawn_part(network.edges, graph.degrees)
    names = [network.names[node][:_LONGEST_NAME] for node in nodes]
    facts = {**graph_statistics(graph).to_dict(), "names": names}
    drawing = {"places": graph_layout(graph)[nodes], "links": np.searchsorted(nodes, links)}
    return facts, {"edges": network.edges, "degrees": graph.degrees[nodes], **drawing}


def game(view: View) -> Scenario:
    found = read(view, _read).whole()
    return game_on(found.arrays["edges"], found.facts["nodes"])


def _show(view: View, found: FileContent) -> TabContent:
    facts, arrays = found.facts, found.arrays
    size = f"{facts['nodes']:,} nodes and {facts['edges']:,} links"
    within = f" in the largest of {facts['components']:,} separate parts" if facts["components"] > 1 else ""
    sentence = (
        f"{size}. Two nodes{within} are {facts['path_length']:.1f} steps apart on average, and "
        f"{percent(facts['clustering'], rough=True)} of a node's pairs of neighbours are linked."
    )
    nodes, links = len(facts["names"]), len(arrays["links"])
    whole = (nodes, links) == (facts["nodes"], facts["edges"])
    hint = "" if whole else f"the {nodes:,} best connected nodes, and {links:,} links"
    drawing = network_figure(arrays["places"], arrays["links"], facts["names"], arrays["degrees"])
    counts = {int(degree): count for degree, count in facts["degree_counts"].items()}
    spread = f"Nodes have {facts['degree_mean']:.1f} links on average, and at most {max(counts):,}."
    sampled = f" ± {facts['path_error']:.1g}, sampled" if facts["path_sources"] else ""
    omega = "not defined" if facts["omega"] is None else f"{facts['omega']:.2f}".replace("-", "−")
    rows = [
        ["Clustering", f"{facts['clustering']:.3f}"],
        ["Path length", f"{facts['path_length']:.3f}{sampled}"],
        ["Links a node", f"{facts['degree_mean']:.2f}, SD {facts['degree_sd']:.2f}"],
        ["Small-world index ω", omega],
        ["Largest part", f"{facts['largest_component']:,} nodes"],
    ]
    table = parts.table(["Statistic", "Value"], rows, "Statistics")
    play = row(
        button("Run the model on it", "spread", style="primary", id="spread-network"),
        button("Play the protection game on it", "play", id="play-network"),
    )
    brief = html.P(
        "On many networks the game's infection ends within a few steps, so pause and step through them.",
        className="aside",
    )
    panels = [
        parts.plot("drawing", "The network", drawing, sentence, width=4, height=6, hint=hint),
        parts.card("statistics", "Statistics", table, play, brief, width=2, height=3),
        parts.plot("degrees", "Degrees", degree_figure(counts), spread, width=2, height=3),
    ]
    download = button("The game on this network (JSON)", "save-scenario", id="save-game")
    return TabContent(sentence, panels, f"Read {size}.", downloads=[download])


def _play(view: View, event: Event) -> View:
    return View.of("/protection", game(view))


def _spread(view: View, event: Event) -> View:
    found = read(view, _read).whole()
    placed = on_network(view.scenario, found.arrays["edges"], found.facts["nodes"])
    return with_names(View.home(placed), found.facts["names"])


TAB = DataTab(
    "Play on a network",
    _read,
    _show,
    controls=lambda view: [model_control(view)],
    events={"play": _play, "spread": _spread},
)
