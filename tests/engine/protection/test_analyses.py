from collections import Counter
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import engine
from engine import InputError
from engine.protection import (
    count_collectives,
    critical_ratios,
    find_cycle,
    flip_person,
    paint,
    ratio_map,
    simplest_ratio,
    state_at,
)
from engine.protection.collectives import SizeLaw, fit_sizes
from engine.protection.cycles import Cycle, play_out
from engine.protection.fractal import paper_hurst, rescaled_zoom
from engine.protection.game import Game
from engine.protection.networks import graph_of
from tests.engine.networks.reference import to_networkx
from tests.engine.protection.reference import game

KALEIDOSCOPE = game(rules="transient", start="infected-block", bc=2.1, duration=3, steps=6000)


def test_the_kaleidoscope_has_17_collectives_at_step_1000():
    found = count_collectives(KALEIDOSCOPE.replace(steps=1000), first=1000)
    assert (found.counts.sum(), found.sizes[-1]) == (17, 1328)


@pytest.mark.parametrize(
    "values", [{}, {"neighbours": 4}, {"rewire": 300}, {"network": "random"}, {"size": 3}]
)
def test_collectives_match_networkx(values):
    scenario = game(**{"size": 20, "bc": 5, "protecting0": 0.35, "infected0": 0.4, "steps": 6, **values})
    graph = to_networkx(graph_of(scenario))
    expected = Counter()
    for step in (0, 2, 4, 6):
        protectors = graph.subgraph(np.flatnonzero(state_at(scenario, step).protects).tolist())
        expected.update(map(len, nx.connected_components(protectors)))
    found = count_collectives(scenario, every=2)
    assert dict(zip(found.sizes, found.counts, strict=True)) == expected


def fitted(samples, smallest=1):
    sizes = np.unique(samples)
    counts = np.array([np.bincount(np.searchsorted(sizes, row), minlength=len(sizes)) for row in samples])
    return fit_sizes(sizes, counts, smallest, 10**6)


def test_each_law_is_recovered_from_its_own_samples():
    geometric = fitted(stats.geom.rvs(0.05, size=(20, 1000), random_state=1), smallest=10)
    assert geometric.better.name == "exponential" and "closely" in geometric.verdict
    assert geometric.exponential.parameter == pytest.approx(-np.log(0.95), rel=0.03)
    samples = stats.zipf.rvs(2.3, size=(20, 1000), random_state=1)
    zipf = fitted(samples)
    assert zipf.better.name == "power law" and "closely" in zipf.verdict
    assert zipf.power_law.parameter == pytest.approx(2.3, abs=0.03)
    assert zipf.power_law.log_likelihood == pytest.approx(
        stats.zipf.logpmf(samples, zipf.power_law.parameter).sum()
    )


def test_sizes_that_follow_neither_law_are_not_called_a_fit():
    assert "not a close fit" in fitted(stats.poisson.rvs(40, size=(20, 500), random_state=1)).verdict
    assert fitted(np.full((20, 5), 7)) is None
    assert fitted(np.tile([1, 2, 9], (20, 1))).better is None


@pytest.mark.parametrize(
    ("name", "parameter"), [("exponential", 1e-5), ("power law", 0.5), ("power law", 1), ("power law", 3)]
)
def test_a_laws_chances_add_up(name, parameter):
    law, sizes = SizeLaw(name, parameter, 25, 50_000), np.arange(25, 50_001)
    assert np.allclose(
        np.cumsum(np.exp(law.log_probability(sizes))), law.cumulative(sizes), rtol=1e-7, atol=0
    )


def first_repeat(scenario):
    played, seen = Game(scenario), {}
    for state in played.states(played.start, scenario["steps"]):
        first = seen.setdefault(state.protects.tobytes() + state.timers.tobytes(), state.step)
        if first != state.step:
            return Cycle(first, state.step - first)
    return None


def test_cycles_match_a_record_of_every_state():
    periods = set()
    for seed in range(60):
        rules, bc = ("transient", "renewing", "strict")[seed % 3], (2.1, 1.5, 3, 4.2, 2.1)[seed % 5]
        scenario = game(
            size=8 + seed % 11,
            rules=rules,
            bc=bc,
            duration=1 + seed % 4,
            seed=seed,
            protecting0=0.8,
            steps=150 if seed % 7 else 5,
        )
        counts, cycle = play_out(Game(scenario))
        assert cycle == first_repeat(scenario)
        assert np.array_equal(counts, Game(scenario).traces())
        periods.add(cycle and cycle.period)
    assert {None, 1, 2} < periods


def test_cycles_are_found_when_recovery_comes_first():
    periods = set()
    for seed, (renew, cure, leak, immunity) in enumerate(product(*[(False, True)] * 3, (0, 1, 3))):
        switches = {"renew": renew, "cure": cure, "leak": leak, "immunity": immunity}
        scenario = game(order="recover-first", **switches, size=9, bc=3, duration=2 + seed % 5, steps=150)
        scenario = scenario.replace(seed=seed, protecting0=0.8, efficacy=int(seed % 4 > 0))
        counts, cycle = play_out(Game(scenario))
        assert cycle == first_repeat(scenario)
        assert np.array_equal(counts, Game(scenario).traces())
        periods.add(cycle and cycle.period)
    assert len(periods) > 3


def test_long_clocks_are_not_replayed_step_by_step(monkeypatch):
    calls, advance = [], Game.advance
    monkeypatch.setattr(Game, "advance", lambda *given: calls.append(1) or advance(*given))
    scenario = game(start="infected-defector", size=5, bc=3, duration=20_000, steps=30_000)
    assert 20_000 < find_cycle(scenario).start < 20_010
    assert len(calls) < 100


def test_a_cycle_is_found_as_soon_as_it_closes():
    scenario = KALEIDOSCOPE.replace(bc=1.9, steps=200)
    cycle = first_repeat(scenario)
    assert cycle.period == 4
    assert find_cycle(scenario.replace(steps=cycle.start + 4)) == cycle
    assert find_cycle(scenario.replace(steps=cycle.start + 3)) is None


def test_the_kaleidoscope_does_not_repeat_and_chance_is_refused():
    assert find_cycle(KALEIDOSCOPE) is None
    with pytest.raises(InputError, match="no chance"):
        find_cycle(game(infectivity=0.5))


def test_a_standstill_before_an_intervention_is_not_the_end():
    still = game(
        start="infected-defector", duration=1, size=9, bc=3, infectivity=0, learning="prevalence", steps=200
    )
    late = still.with_interventions({"parameter": "bc", "factor": 2, "start": 50, "end": 100})
    assert (find_cycle(still), find_cycle(late)) == (Cycle(2, 1), Cycle(100, 1))


def test_a_flip_equals_the_painted_run_and_travels_at_most_two_cells_a_step():
    scenario = KALEIDOSCOPE.replace(steps=300)
    flip = flip_person(scenario, 5100, 100, 20)
    painted = paint(scenario, [5100], step=100, protects=not state_at(scenario, 100).protects[5100])
    one, other = state_at(scenario, 120), state_at(painted, 20)
    assert flip.differing[0] == 1
    assert flip.differing[-1] == np.sum((one.protects != other.protects) | (one.health != other.health)) > 100
    rows, columns = np.divmod(np.flatnonzero(flip.reached >= 0), 101)
    assert np.all(np.maximum(abs(rows - 50), abs(columns - 50)) <= 2 * flip.reached[flip.reached >= 0])


def test_a_flip_that_is_undone_leaves_no_difference_despite_chance():
    scenario = game(
        protecting0=0, infected0=0.5, infectivity=0.2, order="learn-first", bc=1, size=20, steps=30
    )
    assert flip_person(scenario, 7).differing.tolist() == [1] + [0] * 30


def test_the_critical_ratios_are_those_of_the_payoff():
    ratios = critical_ratios(8)
    assert sum(1 <= ratio <= 6 for ratio in ratios) == 36
    assert ratios[ratios.index(2) + 1] == Fraction(13, 6) and Fraction(9, 2) in ratios


@pytest.mark.parametrize("neighbours", [4, 8])
def test_the_map_gives_the_outcome_of_any_ratio(neighbours):
    scenario = game(
        rules="transient", size=21, neighbours=neighbours, protecting0=0.7, infected0=0.3, steps=40
    )
    outcomes = ratio_map(scenario)
    assert len({each.protecting for each in outcomes}) > 3
    for bc in [Fraction(0), Fraction(1000), *(Fraction(n, 24) for n in range(1, 210))]:
        (outcome,) = (each for each in outcomes if each.holds(bc))
        traces = Game(scenario.replace(bc=bc)).traces()
        late = traces[-outcome.cycle.period :] if outcome.cycle else traces[20:]
        assert [outcome.protecting, outcome.infected] == pytest.approx(late.mean(axis=0)[:2] / 21**2)


def test_the_papers_method_gives_the_independent_exponents():
    series = engine.run(KALEIDOSCOPE).series
    assert paper_hurst(series["protecting"]).hurst == pytest.approx(0.776, abs=5e-4)
    assert paper_hurst(series["incidence"]).hurst == pytest.approx(0.061, abs=5e-4)


def test_the_zoom_has_the_papers_scale_factor():
    t = np.arange(6001)
    zoom = rescaled_zoom(t, np.sin(t), 0.104, 60, 3000)
    assert (zoom.t[0], zoom.t[-1], zoom.factor) == (2950, 3050, 60)
    assert zoom.rescaled.std() / zoom.values.std() == pytest.approx(1.53, abs=0.005)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"neighbours": 4},
        {"rewire": 30, "infectivity": 0.5},
        {"network": "scale-free"},
        {"learning": "expected"},
    ],
)
def test_the_simplest_ratio_plays_the_same_game(changes):
    cheaper = {"parameter": "bc", "factor": 0.83, "start": 3, "end": 9}
    for bc in [0, 2, "13/6", 999, *np.random.default_rng(1).uniform(0.3, 6, 12).tolist()]:
        plain = game(size=13, steps=20, duration=3, bc=bc, **changes)
        for scenario in (plain, plain.with_interventions(cheaper)):
            simplest = scenario.replace(bc=simplest_ratio(scenario))
            np.testing.assert_array_equal(Game(simplest).traces(), Game(scenario).traces())


def test_values_between_two_critical_ratios_have_one_simplest_ratio():
    assert simplest_ratio(game(bc=2.01)) == simplest_ratio(game(bc=2.16)) != simplest_ratio(game(bc=2.17))
