"""What a network is like, in numbers and in a plot of its degrees."""

from weakref import WeakKeyDictionary

from components import parts
from components.figures.network_drawing import degree_spread
from components.tree import Node, html
from engine.limits import admit
from engine.model import Cost
from engine.networks import Graph, NetworkStatistics, graph_statistics

_known = WeakKeyDictionary[Graph, NetworkStatistics]()  # for as long as the engine keeps the graph


def measured(graph: Graph) -> NetworkStatistics:
    if graph not in _known:
        links = graph.link_count
        admit(Cost(0.3 + links * 2.5e-6, links * 110 / 1e6), "Measuring this network")  # as measured
        _known[graph] = graph_statistics(graph)
    return _known[graph]


def statistics_panels(found: NetworkStatistics) -> list[Node]:
    spread = (
        f"People have {found.degree_mean:.3g} neighbours on average, with a standard deviation of "
        f"{found.degree_sd:.3g}."
    )
    return [
        parts.card("network-figures", "What this network is like", *_figures(found)),
        parts.plot("degrees", "Degree spread", degree_spread(found.degree_counts), spread),
    ]


def _figures(found: NetworkStatistics) -> list[Node]:
    headline = parts.figures(
        ("Clustering C", f"{found.clustering:.3f}"),
        ("Path length L" + (", sampled" if found.path_sources else ""), f"{found.path_length:.2f}"),
        ("Degree", f"{found.degree_mean:.3g} ± {found.degree_sd:.3g}"),
        ("Small-world ω", "undefined" if found.omega is None else _signed(found.omega)),
    )
    paths = "L is exact."
    if found.path_sources:
        paths = f"L is sampled from {found.path_sources} people (standard error {found.path_error:.2g})."
    if found.components > 1:
        paths += (
            f" It covers the largest of {found.components:,} separate parts, which has "
            f"{found.largest_component:,} people."
        )
    omega = "ω needs some links, and a lattice that has triangles to compare with."
    if found.same_degree_omega is not None:
        omega = (
            f"ω = {found.random_path_length:.2f}/L − C/{found.lattice_clustering:.3f}, from a random "
            "network's path length and a lattice's clustering. It is near −1 for a lattice, 0 for a small "
            "world and 1 for a random network. Against a random network with the same degrees, as in the "
            f"protection paper, ω = {found.same_degree_path_length:.2f}/L − "
            f"C/{found.lattice_clustering:.3f} = {_signed(found.same_degree_omega)}."
        )
    return [headline, html.P(omega), html.P(paths, className="aside")]


def _signed(value: float) -> str:
    return f"{value:.3f}".replace("-", "−")
