from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from engine.protection import bit_kernel, critical_ratios, lattice_kernel, network_kernel, with_network
from engine.protection.game import Game
from engine.protection.rules import simplest_equivalent
from tests.engine.networks.reference import lattice_neighbours
from tests.engine.protection import reference
from tests.engine.protection.reference import game

RATIOS = st.one_of(
    st.sampled_from([ratio for ratio in critical_ratios(8) if ratio > 1]),
    st.sampled_from([0, 0.01, 1000, "2.0000000000000000000001", "1.9999999999999999999999"]),
    st.integers(100, 900).map(lambda hundredths: Fraction(hundredths, 100)),
)
SWITCHES = {
    "bc": RATIOS,
    "order": st.sampled_from(["spread-first", "learn-first", "together", "recover-first"]),
    "renew": st.booleans(),
    "cure": st.booleans(),
    "leak": st.booleans(),
    "immunity": st.sampled_from([0, 1, 2, 5, 254]),
    "duration": st.sampled_from([1, 2, 3, 4, 7, 300]),
    "neighbours": st.sampled_from([8, 4]),
    "rewiring": st.sampled_from(["both-ends", "watts-strogatz"]),
    "seed": st.integers(0, 2**53 - 1),
    "protecting0": st.sampled_from([0.5, 0.8, 0.95]),
    "infected0": st.sampled_from([0.1, 0.5]),
}
STOCHASTIC = {"infectivity": st.sampled_from([1, 0.06, 0.5, 0]), "efficacy": st.sampled_from([1, 0.7, 0])}
DETERMINISTIC = {"infectivity": st.sampled_from([1, 1, 1, 0]), "efficacy": st.sampled_from([1, 1, 0])}


def kernels_for(played):
    network, rules = played.network, played.rules_at(0)
    yield lambda state, counts: network_kernel.advance(network, rules, state, counts)
    if network.side and played.values["learning"] == "best":
        board = lattice_kernel.padded(network)
        yield lambda state, counts: lattice_kernel.advance(board, network.max_degree, rules, state, counts)
        if network.is_whole_lattice and rules.deterministic:
            yield lambda state, counts: bit_kernel.advance(network, rules, state, counts)


def assert_agree_with_reference(scenario, steps=6):
    played = Game(scenario)
    around = reference.neighbours_in(played.network)
    if played.network.is_whole_lattice:
        around = lattice_neighbours(scenario["size"], scenario["neighbours"])
    history = [(reference.people_in(played.start), None)]
    for step in range(steps):
        history.append(reference.step_once(history[-1][0], around, scenario.parameters, step))
    for advance in kernels_for(played):
        state, counts = played.start, np.zeros((steps, 3), np.int64)
        for people, expected in history[1:]:
            state = advance(state, counts[:1])
            assert (reference.people_in(state), counts[0].tolist()) == (people, expected)
        assert advance(played.start, counts).same_as(state)
        assert counts.tolist() == [expected for _, expected in history[1:]]


@settings(max_examples=70)
@given(st.fixed_dictionaries(SWITCHES | STOCHASTIC), st.integers(3, 10), st.sampled_from([0, 0, 0.1, 1]))
def test_kernels_and_reference_agree_on_lattices(values, size, rewired):
    links = size**2 * values["neighbours"] // 2
    assert_agree_with_reference(game(**values, size=size, rewire=round(rewired * links)))


@settings(max_examples=70)
@given(
    st.fixed_dictionaries(SWITCHES | STOCHASTIC),
    st.integers(3, 7),
    st.sampled_from(["lattice", "random", "scale-free"]),
    st.sampled_from(["best", "mean", "prevalence", "expected"]),
)
def test_every_way_to_learn_agrees_with_the_reference(values, size, network, learning):
    assert_agree_with_reference(game(**values, size=size, network=network, learning=learning, threshold=0.25))


@pytest.mark.parametrize("learning", ["best", "mean", "prevalence", "expected"])
@pytest.mark.parametrize(("infectivity", "efficacy"), [(1, 1), (1, 0), (0.5, 0.7)])
def test_recovering_first_combines_with_every_switch(learning, infectivity, efficacy):
    base = game(order="recover-first", size=5, bc=5, infected0=0.3, threshold=0.25, learning=learning)
    base = base.replace(infectivity=infectivity, efficacy=efficacy)
    for seed, (renew, cure, leak, immunity) in enumerate(product(*[(False, True)] * 3, (0, 1, 2))):
        switches = {"renew": renew, "cure": cure, "leak": leak, "immunity": immunity}
        assert_agree_with_reference(base.replace(**switches, duration=2 + seed % 2, seed=seed), steps=5)


# At each step: protecting, infected and incidence. They come from a separate implementation of these rules.
REINFECTING = {
    1.9: {1: [45, 10176, 0], 5: [177, 10064, 0], 10: [1, 10188, 24], 11: [0, 10200, 12]},
    2.1: {
        1: [45, 10176, 0],
        2: [77, 10156, 0],
        6: [165, 9980, 9980],
        7: [189, 10036, 56],
        100: [900, 9309, 264],
        1000: [5656, 4729, 892],
        6000: [5796, 4553, 1336],
    },
    2.2: {1: [49, 10176, 0], 10: [441, 9840, 0], 100: [10201, 0, 0], 200: [10201, 0, 0]},
}


@pytest.mark.parametrize(("bc", "expected"), REINFECTING.items())
def test_every_kernel_gives_the_three_regimes_exactly(bc, expected):
    played = Game(game(rules="reinfecting", start="healthy-block", duration=6, bc=bc))
    for advance in kernels_for(played):
        counts = np.zeros((max(expected), 3), np.int64)
        advance(played.start, counts)
        assert {step: counts[step - 1].tolist() for step in expected} == expected


@pytest.mark.parametrize("learning", ["best", "mean", "expected"])
def test_a_hub_and_a_hermit_agree_with_the_reference(learning):
    graph = nx.wheel_graph(2200)
    graph.add_node("hermit")
    assert_agree_with_reference(with_network(game(learning=learning, bc=3, infectivity=0.3), graph), steps=2)


@settings(max_examples=70)
@given(
    st.fixed_dictionaries(SWITCHES | DETERMINISTIC) | st.fixed_dictionaries(SWITCHES | STOCHASTIC),
    st.sampled_from([59, 60, 61, 100, 101, 120, 121, 190]),
    st.sampled_from([0, 0, 0, 700, 6000]),
)
def test_kernels_agree_where_a_lattice_spans_several_words_and_blocks(values, size, rewire):
    played = Game(game(**values, size=size, rewire=rewire))
    ends = []
    for advance in kernels_for(played):
        counts = np.zeros((12, 3), np.int64)
        ends.append((advance(played.start, counts), counts))
    for state, counts in ends[1:]:
        assert np.array_equal(counts, ends[0][1])
        assert state.same_as(ends[0][0])


@given(
    st.fractions(0, 30, max_denominator=10**12) | st.fractions(0, 30, max_denominator=12), st.integers(0, 12)
)
def test_the_simplest_fraction_makes_every_comparison_alike(ratio, most):
    above, below = simplest_equivalent(ratio, 2 * most, most + 2)
    assert above <= 4 * most + 1 and 0 < below <= 2 * most + 4
    for cost in range(2 * most + 1):
        for lead in range(1, most + 3):
            assert np.sign(above * lead - below * cost) == np.sign(ratio * lead - cost)
