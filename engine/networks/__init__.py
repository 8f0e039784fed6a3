"""Undirected graphs of people: making, measuring, drawing and packing them. No model is known here."""

from engine.networks.generators import Recipe as Recipe
from engine.networks.generators import random_subset as random_subset
from engine.networks.graph import MOST_PEOPLE as MOST_PEOPLE
from engine.networks.graph import Adjacency as Adjacency
from engine.networks.graph import Graph as Graph
from engine.networks.graph import GraphLike as GraphLike
from engine.networks.graph import as_graph as as_graph
from engine.networks.graph import simple_links as simple_links
from engine.networks.layout import cell_centres as cell_centres
from engine.networks.layout import graph_layout as graph_layout
from engine.networks.packing import PackedFormat as PackedFormat
from engine.networks.packing import pack_graph as pack_graph
from engine.networks.statistics import NetworkStatistics as NetworkStatistics
from engine.networks.statistics import graph_statistics as graph_statistics
from engine.networks.statistics import mean_clustering as mean_clustering
from engine.networks.traversal import central_block as central_block
from engine.networks.traversal import components as components
from engine.networks.traversal import distances as distances

__all__: list[str] = []
