import base64
import zlib

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st

import engine
from engine import InputError, Scenario
from engine.protection import network_layout, network_statistics, paint, state_at, with_network
from engine.protection.networks import graph_of
from tests.engine.networks.reference import to_networkx
from tests.engine.protection import reference
from tests.engine.protection.reference import game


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


def test_the_papers_degree_spread_lies_between_the_two_ways_to_rewire():
    moved, kept = (
        network_statistics(game(rewire=4080, rewiring=way)) for way in ("both-ends", "watts-strogatz")
    )
    assert kept.degree_sd == pytest.approx(np.sqrt(4 * 0.1 * 0.9 + 0.4), abs=0.03)
    assert kept.degree_sd < 0.992 < moved.degree_sd


@given(st.integers(1, 400), st.lists(st.tuples(st.integers(0, 399), st.integers(0, 399))))
def test_any_pairs_survive_the_scenario(people, pairs):
    pairs = [(one % people, other % people) for one, other in pairs]
    scenario = Scenario.from_json(with_network(game(steps=3), pairs, people).to_json())
    network = graph_of(scenario)
    assert network.people == people
    assert network.links().tolist() == sorted(
        map(list, {tuple(sorted(pair)) for pair in pairs if len(set(pair)) == 2})
    )
    assert engine.run(scenario).final["protecting"] <= people


def test_a_lattice_handed_over_as_a_graph_plays_the_same():
    scenario = game(size=21, bc=4, infectivity=0.3, steps=30)
    handed = with_network(scenario, nx.MultiDiGraph(to_networkx(graph_of(scenario))))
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
    assert graph_of(scenario).links().tolist() == [[0, 1], [0, 3], [1, 2]]
    expected = [
        reference.Person(True),
        reference.Person(False, 3),
        reference.Person(True, 2),
        reference.Person(False, 0, 1),
    ]
    assert reference.people_in(state_at(scenario, 0)) == expected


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


def test_statistics_and_layouts_take_a_scenario_or_its_links():
    scenario = with_network(game(), nx.karate_club_graph())
    links = graph_of(scenario).links()
    assert network_statistics(scenario) == network_statistics(links)
    assert np.array_equal(network_layout(scenario), network_layout(links))
