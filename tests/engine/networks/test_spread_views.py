"""The networks and starts of a flow model, and the run that is shown."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import engine
from engine import InputError, Scenario
from engine.links import read_link, write_link
from engine.model import model_of
from engine.networks import Recipe, mean_clustering
from engine.networks.spread import (
    FRAMES,
    SHOW,
    WATCHED,
    compare_starts,
    drawing,
    ensemble,
    inspect_person,
    paint,
    start_scenarios,
    starters,
    well_mixed,
)
from tests.engine.networks.reference import to_networkx
from tests.engine.networks.test_spread import KITE, PLAIN, on
from tests.own_models import example

DRINKING = Scenario(model="drinking")


def frames(scenario, first=0, count=1):
    return model_of(scenario).frames(scenario, SHOW, first, count)


def first_start(scenario):
    return frames(scenario).pixels.ravel()[: drawing(scenario).people]


@pytest.mark.parametrize(
    ("people", "degree"), [(2, 0), (3, 2), (7, 6), (10, 8), (50, 48), (99, 4), (1000, 12)]
)
@pytest.mark.parametrize("rewired", [0, 0.3, 1])
def test_a_lattice_of_any_size_and_degree(people, degree, rewired):
    links = people * degree // 2
    built = Recipe("lattice", people, degree, round(rewired * links), 1, keeps_end=True).build()
    graph = to_networkx(built)
    assert graph.number_of_edges() == len(built.links()) == links and not nx.number_of_selfloops(graph)
    assert rewired or set(built.degrees.tolist()) == {degree}


@pytest.mark.parametrize(("degree", "clustering"), [(2, 0), (4, 0), (6, 0.4), (8, 3 / 7)])
def test_it_has_the_clustering_of_its_kind(degree, clustering):
    graph = drawing(on(PLAIN, kind="lattice", people=1000, degree=degree)).graph
    assert mean_clustering(graph) == pytest.approx(clustering)


@pytest.mark.parametrize("people", [900, 1000])
def test_a_small_world_shows_its_shortcuts(people):
    found, whole = (drawing(on(PLAIN, people=people, rewiring=share)) for share in (0.1, 0))
    new = to_networkx(found.graph).edges - to_networkx(whole.graph).edges
    assert len(found.links) == 0.1 * 4 * people and not len(whole.links)
    assert {*map(frozenset, new)} <= {*map(frozenset, found.links.tolist())}
    pixels = frames(on(PLAIN, people=people)).pixels
    assert pixels.shape[2:] == (found.side,) * 2 and (pixels == 2).sum() == found.side**2 - people


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"degree": 5}, "must be an even number"),
        ({"kind": "random", "people": 8, "degree": 8}, "at most 7"),
        ({"kind": "custom"}, "holds no network"),
        ({"network.graph": "g1.5.9.AAAA"}, "network.graph is damaged"),
        ({"start": "painted", "painting": "c1.5.5.AAAA"}, "is of 5 people, but this network has 900"),
        ({"start": "painted", "painting": "c1.900.900.AAAA"}, "network.painting is damaged"),
    ],
)
def test_values_that_do_not_fit(values, words):
    with pytest.raises(InputError, match=words):
        on(PLAIN, **values)


@pytest.mark.parametrize("how", ["random", "cluster", "best-connected"])
def test_who_starts(how):
    scenario = on(DRINKING, kind="scale-free", people=300, a0=0.1, r0=0.2, start=how)
    where, graph = first_start(scenario), to_networkx(drawing(scenario).graph)
    assert np.bincount(where).tolist() == [210, 30, 60] and starters(scenario) == ("a",)
    degrees = drawing(scenario).graph.degrees
    assert (degrees[where == 1].min() >= degrees[where != 1].max()) == (how == "best-connected")
    assert nx.is_connected(graph.subgraph(np.flatnonzero(where == 1))) == (how != "random")
    assert degrees[where == 2].min() == degrees.min()


@pytest.mark.parametrize(("how", "start"), [("random", 1), ("cluster", 1), ("best-connected", 2)])
def test_a_choice_among_equals_is_fair(how, start):
    """Nobody recovers, and the rest of a starter's component catches it."""
    text = f"s -> i: 99 * s * i\ns(0) = {6 - start}\ni(0) = {start}\nt_end = 1"
    pairs = [(0, 1), (0, 2), (3, 4)] if start == 2 else KITE
    graph = nx.empty_graph(6)
    graph.update(nx.Graph(pairs))
    finals = ensemble(on(text, graph, how, runs=4000)).finals
    # With two, the hub and one of four with a link each; with one, any of six, of whom one is alone.
    assert np.mean(finals > 0.8) == pytest.approx(1 / 2 if start == 2 else 5 / 6, abs=0.03)


def test_a_cluster_goes_on_past_a_small_component():
    graph = nx.disjoint_union_all([nx.path_graph(2)] * 10)
    assert sorted(first_start(on(PLAIN, graph, "cluster")).reshape(10, 2).sum(axis=1)) == [0] * 5 + [2] * 5


def test_a_start_that_rounds_to_nobody_says_so():
    scenario = on(example("outbreak"))
    result = engine.run(scenario)
    assert "10 in 1,000,000 (I) among 900 people rounds to nobody" in result.warnings[0]
    assert result.final["S"] == 1e6 and starters(scenario) == ("I",)
    school = on(example("school"))
    assert school["network.people"] == 763 and engine.run(school).series["I"][0] == 3


@pytest.mark.parametrize("model", [DRINKING, example("school")], ids=["built-in", "counts"])
def test_painting_changes_only_those_painted(model):
    scenario = on(model, people=100, runs=3)
    expected, watched = first_start(scenario).copy(), starters(scenario)[0]
    expected[[3, 50]] = 1
    painted = paint(scenario, [3, 50], watched)
    assert first_start(painted).tolist() == expected.tolist()
    assert read_link(write_link(painted)).scenario == painted
    assert ensemble(painted).samples[:, 0] == pytest.approx([np.mean(expected == 1)] * 3)
    starts = [
        engine.run(x).series[watched][0] for x in (well_mixed(painted), *start_scenarios(painted).values())
    ]
    assert starts == pytest.approx([starts[-1]] * 5)
    assert not on(painted, start="random")["network.painting"]
    for people, name in (([100], watched), ([-1], watched), ([0.5], watched), ([0], "x")):
        with pytest.raises(InputError):
            paint(scenario, people, name)


@pytest.mark.parametrize("kind", ["scale-free", "complete"])
@pytest.mark.parametrize(
    "timed", ["", "s -> i: s * (1 + sin(9 * t))\nat 1: s = s + i / 2, i = i / 2, beta = 3"]
)
def test_the_animation_is_the_first_run_wherever_it_resumes(kind, timed, empty_cache, monkeypatch):
    monkeypatch.setattr("engine.networks.spread.frames.CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr("engine.networks.spread.frames._BATCH_SECONDS", np.inf)
    scenario = on(PLAIN + timed + "\nforce = beta * i", kind=kind, people=81, prestige=1.5, runs=2)
    late = frames(scenario, 150, 3)
    whole, runs = frames(on(scenario, runs=1), 0, FRAMES), ensemble(scenario)
    assert np.array_equal(late.pixels, whole.pixels[150:153])
    for first in (1, 5, 6, 99, 101, 150, 200):
        again = frames(scenario, first, 30)
        assert np.array_equal(again.pixels, whole.pixels[first : first + 30])
        assert np.array_equal(again.series["force"], whole.series["force"][first : first + 30])
    assert np.array_equal(whole.series[WATCHED], runs.samples[0, np.isin(runs.times, whole.times)])
    assert whole.pixels.mean(axis=(1, 2, 3)) == pytest.approx(whole.series["i"])
    assert inspect_person(scenario, 7, 120).compartment == "si"[whole.pixels[120].ravel()[7]]


def test_the_band_and_summaries_are_of_the_runs():
    found = ensemble(on(example("fad"), people=200, runs=41))
    assert found.band[:, 50] == pytest.approx(np.sort(found.samples[:, 50])[[2, 20, 38]])
    assert found.watched == pytest.approx(found.samples.mean(axis=0))
    assert found.averages == pytest.approx(np.trapezoid(found.samples, found.times) / 60)
    assert np.array_equal(found.peaks, found.samples.max(axis=1))


def test_hubs_are_the_best_to_reach_first():
    scenario = on(example("fad"), kind="scale-free", people=400, t_end=4, runs=30)
    usual, _, hubs = compare_starts(scenario)
    assert hubs.final_gain.value > hubs.final_gain.margin > 0 == usual.final_gain.value
    interval = stats.ttest_rel(hubs.ensemble.finals, usual.ensemble.finals).confidence_interval()
    gain = hubs.final_gain
    assert (gain.value - gain.margin, gain.value + gain.margin) == pytest.approx(interval)
    assert compare_starts(on(scenario, runs=1))[1].final_gain.margin == np.inf


@pytest.mark.parametrize(
    ("label", "changes", "lasts"),
    [
        ("Clustering tips it", {}, True),
        ("No clustering", {}, False),
        ("Prestige holds it back", {}, False),
        ("Prestige holds it back", {"prestige": 0}, True),
        ("Reach the hubs first", {}, False),
        ("Reach the hubs first", {"start": "best-connected"}, True),
        ("At the mercy of a few", {}, False),
    ],
)
def test_conformitys_presets_show_what_they_say(label, changes, lasts):
    plain = on(Scenario(model="conformity"))
    (preset,) = (each for each in plain.declaration.presets if each.label == label)
    scenario = on(plain.replace(**preset.values), runs=12, **changes)
    found = ensemble(scenario)
    assert np.mean(found.finals > 0.1) == pytest.approx(float(lasts), abs=0.34)
    # The estimate allows for a network that tips where the equations do not.
    assert model_of(scenario).cost(scenario).seconds > found.events * 2e-7
