import networkx as nx
import numpy as np
import pytest

from engine.networks import Recipe, as_graph, graph_layout, graph_statistics, random_subset
from engine.rng import uniforms
from tests.engine.networks.reference import lattice_neighbours, to_networkx


def in_networkx(recipe):
    return to_networkx(recipe.build())


@pytest.mark.parametrize("size", [3, 100, 101])
@pytest.mark.parametrize("neighbours", [4, 8])
@pytest.mark.parametrize("rewired", [0, 0.1, 1])
def test_wiring_is_mutual_with_no_loops_or_doubles(size, neighbours, rewired):
    links = size**2 * neighbours // 2
    network = Recipe("lattice", size**2, neighbours, round(rewired * links), seed=1).build()
    starts, others = network.adjacency
    owners = np.repeat(np.arange(size**2), np.diff(starts))
    ends = set(zip(owners.tolist(), others.tolist(), strict=True))
    assert len(ends) == len(others) == 2 * links
    assert all(one != other and (other, one) in ends for one, other in ends)
    assert np.array_equal(network.degrees, np.diff(starts))
    whole = {
        (one, other) for one, around in enumerate(lattice_neighbours(size, neighbours)) for other in around
    }
    if size > 3:
        # A new link can, rarely, land where one was removed.
        assert len(whole - ends) / 2 == pytest.approx(round(rewired * links), rel=0.005)


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.gnm_random_graph(120, 130, seed=1),
        nx.star_graph(30),
        nx.complete_graph(7),
        in_networkx(Recipe("lattice", 144, 8, rewired=60, seed=1)),
        in_networkx(Recipe("scale-free", 144, 8, seed=1)),
    ],
)
def test_statistics_match_networkx(graph):
    found = graph_statistics(as_graph(graph))
    largest = graph.subgraph(max(nx.connected_components(graph), key=len))
    assert found.clustering == pytest.approx(nx.average_clustering(graph))
    assert found.path_length == pytest.approx(nx.average_shortest_path_length(largest))
    assert found.path_sources is None
    assert (found.components, found.largest_component) == (
        nx.number_connected_components(graph),
        len(largest),
    )
    assert found.degree_counts == {degree: n for degree, n in enumerate(nx.degree_histogram(graph)) if n}


@pytest.mark.parametrize("neighbours", [4, 8])
def test_a_whole_lattices_path_length_is_exact(neighbours):
    recipe = Recipe("lattice", 81, neighbours)
    found = graph_statistics(recipe.build())
    assert found.path_length == pytest.approx(nx.average_shortest_path_length(in_networkx(recipe)))
    assert (found.omega is None) == (neighbours == 4)


def test_random_degrees_are_poisson_and_scale_free_ones_follow_their_law():
    assert Recipe("random", 101**2, 8, seed=1).build().degrees.var() == pytest.approx(8, rel=0.06)
    degrees = Recipe("scale-free", 101**2, 8, seed=1).build().degrees
    for least in (4, 8, 16, 32):
        assert np.mean(degrees >= least) == pytest.approx(4 * 5 / (least * (least + 1)), rel=0.15)
    assert in_networkx(Recipe("scale-free", 400, 8, seed=1)).number_of_edges() == 4 * 400 - 10


@pytest.mark.parametrize(
    "graph", [nx.empty_graph(1), nx.empty_graph(5), nx.path_graph(2), nx.star_graph(1500)]
)
def test_a_layout_gives_everyone_a_place_of_their_own(graph):
    places = graph_layout(as_graph(graph))
    assert np.all((places >= 0) & (places <= 1))
    assert len(np.unique(places, axis=0)) == len(graph)


def test_a_layout_keeps_neighbours_near():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15))
    places = graph_layout(as_graph(graph))
    assert max(np.hypot(*(places[one] - places[other])) for one, other in graph.edges) < 0.15
    assert np.ptp(places, axis=0).min() > 0.8


@pytest.mark.parametrize("total", [1, 2, 9, 100, 10201])
def test_those_chosen_have_the_smallest_draws(total):
    for key in range(200):
        count = key * total // 199
        ranks = uniforms(key, total).argsort().argsort()
        assert np.array_equal(random_subset(total, count, key), ranks < count)
