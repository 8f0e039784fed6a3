import networkx as nx
import numpy as np
import pytest

from engine.networks import Recipe, as_graph, graph_layout, graph_statistics, mean_clustering, random_subset
from engine.networks.shuffling import same_degree_graph
from engine.rng import uniforms
from tests.engine.networks.reference import lattice_neighbours, to_networkx


def in_networkx(recipe):
    return to_networkx(recipe.build())


@pytest.mark.parametrize("size", [3, 100, 101])
@pytest.mark.parametrize("neighbours", [4, 8])
@pytest.mark.parametrize("rewired", [0, 0.1, 1])
@pytest.mark.parametrize("keeps_end", [False, True])
def test_wiring_is_mutual_with_no_loops_or_doubles(size, neighbours, rewired, keeps_end):
    links = size**2 * neighbours // 2
    network = Recipe("lattice", size**2, neighbours, round(rewired * links), 1, keeps_end=keeps_end).build()
    starts, others = network.adjacency
    owners = np.repeat(np.arange(size**2), np.diff(starts))
    ends = np.sort(owners * size**2 + others)  # a number for each ordered pair
    assert len(ends) == 2 * links and np.diff(ends).all()
    assert (owners != others).all() and np.array_equal(ends, np.sort(others * np.int64(size**2) + owners))
    assert np.array_equal(network.degrees, np.diff(starts))
    if size > 3:
        # A new link can, rarely, land where one was removed.
        whole = [
            one * size**2 + other
            for one, around in enumerate(lattice_neighbours(size, neighbours))
            for other in around
        ]
        assert len(np.setdiff1d(whole, ends, assume_unique=True)) / 2 == pytest.approx(
            round(rewired * links), rel=0.005
        )


@pytest.mark.parametrize("share", [0.1, 1])
def test_watts_strogatz_rewiring_keeps_one_end(share):
    graph = Recipe("lattice", 101**2, 8, round(share * 40_804), seed=2, keeps_end=True).build()
    assert np.array_equal(np.bincount(graph.added[:, 0], minlength=101**2), (~graph.kept).sum(axis=0))
    # Barrat and Weigt (2000): a degree is K/2, plus Binomial(K/2, 1 − p), plus Poisson(pK/2).
    assert graph.degrees.min() >= 4
    assert graph.degrees.var() == pytest.approx(4 * share * (1 - share) + 4 * share, rel=0.05)
    assert mean_clustering(graph) == pytest.approx(3 / 7 * (1 - share) ** 3, abs=0.005)


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.star_graph(30),
        nx.complete_graph(7),
        nx.path_graph(2),
        nx.empty_graph(3),
        nx.barabasi_albert_graph(500, 3, seed=1),
    ],
)
def test_a_shuffled_graph_keeps_everyones_degree(graph):
    given = as_graph(graph)
    before = given.links().copy()
    shuffled = to_networkx(same_degree_graph(given, 1))
    assert dict(shuffled.degree) == dict(graph.degree)
    assert not nx.number_of_selfloops(shuffled)
    assert np.array_equal(given.links(), before)


def test_every_graph_with_the_same_degrees_is_as_likely():
    # Six people with two links each make one of 60 hexagons or one of 10 pairs of triangles.
    hexagon = as_graph(nx.cycle_graph(6))
    split = [mean_clustering(same_degree_graph(hexagon, seed)) for seed in range(2000)]
    assert np.mean(split) == pytest.approx(10 / 70, abs=0.025)


def test_omega_against_the_same_degrees_matches_networkx():
    graph = nx.powerlaw_cluster_graph(300, 2, 0.6, seed=1)
    found = graph_statistics(as_graph(graph))
    swapped = [nx.double_edge_swap(graph.copy(), 3000, 10**6, seed=seed) for seed in range(6)]
    length = np.mean([graph_statistics(as_graph(each)).path_length for each in swapped])
    # One random graph of this size has a standard deviation of 0.04.
    assert found.same_degree_path_length == pytest.approx(length, abs=0.12)
    assert found.random_path_length > 1.1 * length  # hubs shorten paths, so the two baselines differ
    clustered = nx.average_clustering(graph) / found.lattice_clustering
    omega = found.same_degree_path_length / nx.average_shortest_path_length(graph) - clustered
    assert found.same_degree_omega == pytest.approx(omega)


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
