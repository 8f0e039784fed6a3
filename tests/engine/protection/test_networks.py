import base64
import zlib

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine import InputError, Scenario
from engine.protection import network_layout, network_statistics, paint, state_at, with_network
from engine.protection.networks import as_network, choose
from engine.rng import uniforms
from tests.engine.protection import twin
from tests.engine.protection.twin import game


def graph_of(scenario):
    network = as_network(scenario)
    graph = nx.empty_graph(network.people)
    graph.add_edges_from(network.links().tolist())
    return graph


@pytest.mark.parametrize("size", [3, 100, 101])
@pytest.mark.parametrize("neighbours", [4, 8])
@pytest.mark.parametrize("rewired", [0, 0.1, 1])
def test_wiring_is_mutual_with_no_loops_or_doubles(size, neighbours, rewired):
    links = size**2 * neighbours // 2
    network = as_network(game(size=size, neighbours=neighbours, rewire=round(rewired * links)))
    starts, others = network.adjacency
    owners = np.repeat(np.arange(size**2), np.diff(starts))
    ends = set(zip(owners.tolist(), others.tolist(), strict=True))
    assert len(ends) == len(others) == 2 * links
    assert all(one != other and (other, one) in ends for one, other in ends)
    assert np.array_equal(network.degrees, np.diff(starts))
    whole = {
        (one, other)
        for one, around in enumerate(twin.lattice_neighbours(size, neighbours))
        for other in around
    }
    if size > 3:
        # A new link can, rarely, land where one was removed.
        assert len(whole - ends) / 2 == pytest.approx(round(rewired * links), rel=0.005)


def test_the_small_world_matches_the_published_one():
    found = network_statistics(game(rewire=4080))
    assert (found.nodes, found.edges, found.degree_mean) == (10_201, 40_804, 8)
    assert found.clustering == pytest.approx(0.318, abs=0.003)
    assert found.path_length == pytest.approx(6.38, abs=0.08)
    assert found.random_path_length == pytest.approx(4.71, abs=0.06)
    assert found.lattice_clustering == pytest.approx(3 / 7)
    assert found.omega == pytest.approx(-0.0065, abs=0.02)
    assert found.degree_sd == pytest.approx(np.sqrt(8 * 0.1 * 0.9 + 0.8), abs=0.03)
    assert found.path_sources and 0 < found.path_error < 0.05


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.gnm_random_graph(120, 130, seed=1),
        nx.star_graph(30),
        nx.complete_graph(7),
        *(graph_of(game(size=12, **values)) for values in ({"rewire": 60}, {"network": "scale-free"})),
    ],
)
def test_statistics_match_networkx(graph):
    found = network_statistics(graph)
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
    scenario = game(size=9, neighbours=neighbours)
    found = network_statistics(scenario)
    assert found.path_length == pytest.approx(nx.average_shortest_path_length(graph_of(scenario)))
    assert (found.omega is None) == (neighbours == 4)


def test_random_degrees_are_poisson_and_scale_free_ones_follow_their_law():
    assert as_network(game(network="random")).degrees.var() == pytest.approx(8, rel=0.06)
    degrees = as_network(game(network="scale-free")).degrees
    for least in (4, 8, 16, 32):
        assert np.mean(degrees >= least) == pytest.approx(4 * 5 / (least * (least + 1)), rel=0.15)
    assert graph_of(game(network="scale-free", size=20)).number_of_edges() == 4 * 400 - 10


@given(st.integers(1, 400), st.lists(st.tuples(st.integers(0, 399), st.integers(0, 399))))
def test_any_pairs_survive_the_scenario(people, pairs):
    pairs = [(one % people, other % people) for one, other in pairs]
    scenario = Scenario.from_json(with_network(game(steps=3), pairs, people).to_json())
    network = as_network(scenario)
    assert network.people == people
    assert network.links().tolist() == sorted(
        map(list, {tuple(sorted(pair)) for pair in pairs if len(set(pair)) == 2})
    )
    assert engine.run(scenario).final["protecting"] <= people


def test_a_lattice_handed_over_as_a_graph_plays_the_same():
    scenario = game(size=21, bc=4, infectivity=0.3, steps=30)
    handed = with_network(scenario, nx.MultiDiGraph(graph_of(scenario)))
    assert state_at(handed, 30).same_as(state_at(scenario, 30))


def test_a_block_on_a_graph_gathers_round_the_best_connected():
    scenario = with_network(
        game(start="healthy-block", block=2), [(0, 1), (1, 2), (2, 3), (3, 4), (3, 5), (3, 6)]
    )
    assert np.flatnonzero(state_at(scenario, 0).protects).tolist() == [2, 3, 4, 5]


@pytest.mark.parametrize(
    "graph",
    [
        [],
        nx.Graph(),
        [(0, -1)],
        [(0, 0.5)],
        [("a", "b")],
        [(0, 1, 2)],
        [(0, 1), (2,)],
        [(0, 10**7)],
        [(0, np.nan)],
        None,
    ],
)
def test_what_is_not_a_network_is_refused(graph):
    with pytest.raises(InputError, match="network"):
        with_network(game(), graph)


def test_version_one_of_the_packed_formats_stays_readable():
    def packed(head, numbers):
        return head + base64.urlsafe_b64encode(zlib.compress(bytes(numbers))).decode().rstrip("=")

    scenario = game(graph=packed("g1.4.7.", [2, 1, 0, 0, 0, 1, 0]), painting=packed("p1.4.4.", [1, 2, 7, 4]))
    assert as_network(scenario).links().tolist() == [[0, 1], [0, 3], [1, 2]]
    expected = [twin.Person(True), twin.Person(False, 3), twin.Person(True, 2), twin.Person(False, 0, 1)]
    assert twin.people_in(state_at(scenario, 0)) == expected


@pytest.mark.parametrize("name", ["graph", "painting"])
def test_damaged_packed_text_is_refused(name):
    whole = paint(with_network(game(), nx.karate_club_graph()))
    text = whole[name]
    head = text.rpartition(".")[0]
    swollen = base64.urlsafe_b64encode(zlib.compress(bytes(10**7))).decode()
    for bad in (
        text[:-3],
        text + "AAAA",
        text[:-1] + "é",
        "hello",
        f"{head}.{swollen}",
        text.replace(".34.", ".35."),
        text.replace(".34.", ".999999999."),
    ):
        with pytest.raises(InputError, match=name):
            game(**{**whole.parameters, name: bad})
    with pytest.raises(InputError, match="upgrade"):
        game(**{**whole.parameters, name: text.replace("1", "2", 1)})


@pytest.mark.parametrize(
    "graph", [nx.empty_graph(1), nx.empty_graph(5), nx.path_graph(2), nx.star_graph(1500)]
)
def test_a_layout_gives_everyone_a_place_of_their_own(graph):
    places = network_layout(graph)
    assert np.all((places >= 0) & (places <= 1))
    assert len(np.unique(places, axis=0)) == len(graph)


def test_a_layout_keeps_neighbours_near():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15))
    places = network_layout(graph)
    assert max(np.hypot(*(places[one] - places[other])) for one, other in graph.edges) < 0.15
    assert np.ptp(places, axis=0).min() > 0.8


@pytest.mark.parametrize("total", [1, 2, 9, 100, 10201])
def test_those_chosen_have_the_smallest_draws(total):
    for key in range(200):
        count = key * total // 199
        ranks = uniforms(key, total).argsort().argsort()
        assert np.array_equal(choose(total, count, key), ranks < count)
