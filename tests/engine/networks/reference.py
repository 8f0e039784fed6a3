"""Graphs spelled out plainly, to check the quick ones against."""

import networkx as nx


def lattice_neighbours(size, neighbours):
    ways = [(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)][:neighbours]
    return [
        [(row + down) % size * size + (column + across) % size for down, across in ways]
        for row in range(size)
        for column in range(size)
    ]


def to_networkx(graph):
    plain = nx.empty_graph(graph.people)
    plain.add_edges_from(graph.links().tolist())
    return plain
