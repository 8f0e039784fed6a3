"""Undirected graphs of people: making, measuring, drawing and packing them. No model is known here."""

from engine.networks.drawing import Drawing as Drawing, drawing_of as drawing_of, grid_side as grid_side
from engine.networks.generators import Recipe as Recipe, random_subset as random_subset
from engine.networks.graph import (
    MOST_PEOPLE as MOST_PEOPLE,
    Adjacency as Adjacency,
    Graph as Graph,
    GraphLike as GraphLike,
    as_graph as as_graph,
    simple_links as simple_links,
)
from engine.networks.layout import cell_centres as cell_centres, graph_layout as graph_layout
from engine.networks.packing import PackedFormat as PackedFormat, pack_graph as pack_graph
from engine.networks.statistics import (
    NetworkStatistics as NetworkStatistics,
    graph_statistics as graph_statistics,
    mean_clustering as mean_clustering,
)
from engine.networks.traversal import (
    central_block as central_block,
    components as components,
    distances as distances,
)

__all__: list[str] = []
