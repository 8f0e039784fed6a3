import re

import networkx as nx
import numpy as np
import pytest

from components import tree
from components.events import Event
from components.exchange import open_link
from components.network import drawing
from components.protection import pictures
from components.protection.options import SHOW
from components.protection.summary import sentence
from components.view import View
from engine import get_model, run
from engine.networks import drawing_of
from engine.protection import network_statistics, state_at, with_network
from engine.protection.frames import VIEWS
from engine.protection.networks import graph_of
from tests.components.drawn import received
from tests.engine.protection.reference import game

TABS = ("play", "compare", "network", "collectives", "fractal", "chaos", "ratios")


def viewed(scenario, **options):
    return View(View.of("/protection").page, scenario, strict=True).with_options(**options)


def drawn_text(view):
    return received(view.page.draw(view))


def widget(view, kind, name):
    return next(each for each in tree.widgets(view.page.draw(view), kind) if each["id"] == name)


def handled(view, name, **fields):
    return view.page.events(view)[name](view, Event(name, fields))


@pytest.mark.parametrize(
    "scenario",
    [
        game(size=3, steps=0),
        game(size=3, steps=1, neighbours=4, rewire=18, bc=0, learning="mean"),
        game(size=9, steps=70, network="scale-free", infectivity=0.3, bc=1000, learning="expected"),
        with_network(game(size=5, steps=70, protecting0=1, learning="prevalence"), nx.empty_graph(1)),
    ],
    ids=["no steps", "all rewired", "scale-free", "a hermit"],
)
def test_every_tab_draws_at_the_corners(scenario):
    for tab in TABS:
        view = viewed(scenario, tab=tab, **({"person": 0} if tab == "play" else {}))
        words = re.sub(r'"bdata":"[^"]*"', "", drawn_text(view))
        assert not re.search(r"\b(nan|inf)\b|notice error", words), tab


@pytest.mark.parametrize("preset", get_model("protection").presets, ids=lambda preset: preset.label)
def test_every_preset_opens_with_its_options(preset):
    view = viewed(game(**preset.values), **preset.view)
    assert all(view[name] == value for name, value in preset.view.items())
    assert len(preset.note) <= 110


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"rules": "transient", "start": "infected-block"}, r"^Transient rules\. .* has not repeated\.$"),
        (
            {"start": "healthy-block", "bc": 2.2, "duration": 1},
            "From step 48 everyone protects, and infection dies out",
        ),
        ({"rules": "transient", "start": "infected-block", "bc": 1.9}, "nobody protects.*every 4 steps"),
        ({"leak": True, "infectivity": 0.5}, r"^Renewing rules, with leak changed\."),
    ],
)
def test_the_sentence_names_the_rules_and_the_outcome(values, said):
    assert re.search(said, sentence(viewed(game(**values))))


def opened(label):
    return handled(View.of("/protection"), "preset", value=label)


def test_only_the_bare_page_opens_on_the_reinfecting_rules():
    assert open_link("/protection").scenario == game(
        rules="reinfecting", start="healthy-block", duration=6, steps=1000
    )
    named = open_link("/protection?bc=3").scenario
    assert (named["rules"], named["duration"], named["start"]) == ("renewing", 3, "random")


@pytest.mark.parametrize(
    ("label", "said"),
    [
        ("Lasting chaos", r"^Reinfecting rules\. From step 500 to 1,000, 33% to 71% protect .* not repeated"),
        ("Protection dies out", "From step 11 nobody protects"),
        ("Protection takes over", "everyone protects, and infection dies out"),
    ],
)
def test_one_click_shows_each_regime(label, said):
    assert re.search(said, sentence(opened(label)))


def test_one_click_shows_the_network_result():
    sources = widget(opened("A small world saves protection"), "Player", "pair")["sources"]
    lattice, rewired = (run(game(**each["scenario"]["parameters"])).series["protecting"] for each in sources)
    assert lattice[17] == 0 and rewired[-1] > 2000


def test_one_click_compares_every_way_to_learn():
    view = opened("Ways to learn")
    lines = widget(view, "Plot", "ways-traces")["figure"]["data"]
    assert [each["name"] for each in lines] == ["best", "mean", "prevalence", "expected"]
    for each in lines:
        protecting = run(view.scenario.replace(learning=each["name"])).series["protecting"]
        assert np.allclose(each["y"] * 101**2, protecting) and protecting[-20:].any()


def test_ways_to_learn_are_compared_over_the_same_steps():
    view = viewed(game(steps=1000), tab="compare", differ="learning")
    ends = {each["x"][-1] for each in widget(view, "Plot", "ways-traces")["figure"]["data"]}
    assert len(ends) == 1 and f"the first {ends.pop():.0f} of the run's 1,000 steps" in drawn_text(view)


def test_the_page_says_where_its_rules_came_from():
    said = drawn_text(View.of("/protection"))
    assert all(each in said for each in ("about 80,000", "They still miss", "lifepatternsemerging.com"))
    assert "found by search" not in drawn_text(viewed(game(size=9)))


def test_the_inspector_explains_a_healthy_score_for_an_infected_person():
    sea = game(rules="reinfecting", start="healthy-block", duration=6, size=31)
    assert "they are then infected again" in drawn_text(viewed(sea, person=0, at=5))
    assert "before its infections" in drawn_text(viewed(sea, person=0, at=4))


def test_a_long_run_shows_at_once_and_gets_its_whole_traces_later():
    view = viewed(game(rules="transient", start="infected-block", size=600, steps=1000))
    assert widget(view, "Plot", "traces")["figure"]["data"][0]["meta"]["series"] == "protecting"
    later = handled(view, widget(view, "Poll", "rest-of-run")["event"])
    drawn = widget(later, "Plot", "traces")["figure"]["data"][0]["y"]
    assert np.allclose(drawn * 600**2, view.run().series["protecting"])
    assert not list(tree.widgets(later.page.draw(later), "Poll"))


def test_the_slider_is_marked_only_where_the_ratios_hold():
    marks = widget(viewed(game()), "Control", "control-bc")["marks"]
    assert len(marks) == 36 and (13 / 6, "13/6") in marks
    assert not widget(viewed(game(rewire=10)), "Control", "control-bc")["marks"]


def test_a_dot_on_the_map_sets_its_exact_ratio():
    view = viewed(game(size=9, steps=20), tab="ratios")
    assert handled(view, "ratio", x=2.17, y=0, data="13/6").scenario["bc"] == "13/6"
    assert handled(view, "ratio", x=2.17, y=0).scenario["bc"] == 2.17


def test_every_view_has_a_colour_for_each_meaning():
    assert all(len(set(pictures.COLOURS[show])) == len(key) for show, key in VIEWS.items() if key)
    assert set(SHOW.options) == set(VIEWS)


def test_a_brush_covers_its_width_and_leaves_no_gaps():
    lattice = graph_of(game(size=10))
    assert drawing.under_stroke(drawing_of(lattice), [(0.51, 0.59)], 1).tolist() == [55]
    assert drawing.under_stroke(drawing_of(lattice), [(0.51, 0.59)], 3).tolist() == [
        44,
        45,
        46,
        54,
        55,
        56,
        64,
        65,
        66,
    ]
    assert drawing.under_stroke(drawing_of(lattice), [(0, 0.25), (1, 0.25)], 1).tolist() == list(
        range(20, 30)
    )


def test_a_stroke_on_a_graph_paints_the_person_under_it_and_can_be_undone():
    scenario = with_network(game(protecting0=0), nx.karate_club_graph())
    place = drawing.places(drawing_of(graph_of(scenario)), np.array([11]))
    painted = handled(viewed(scenario, tool="protector", brush=1), "paint", points=place.tolist(), frame=0)
    assert np.flatnonzero(state_at(painted.scenario, 0).protects).tolist() == [11]
    assert handled(painted, "undo").scenario == scenario


def test_a_painting_too_large_for_the_link_says_so():
    painted = handled(viewed(game(size=150), tool="health"), "paint", points=[[0.5, 0.5]], frame=0)
    assert "omitted=painting" in painted.link
    assert "too detailed for a link" in drawn_text(painted)


def test_b_is_a_with_each_difference_and_the_same_seed():
    scenario = game(size=11, seed=7)
    view = viewed(scenario, tab="compare", differ="cure", differ2="bc", other_bc="13/6")
    first, second = (each["scenario"] for each in widget(view, "Player", "pair")["sources"])
    assert (first, second) == (scenario.to_dict(), scenario.replace(cure=True, bc="13/6").to_dict())


def test_every_difference_starts_from_a_contrast():
    scenario = game(size=11, start="healthy-block", steps=5)
    for name in viewed(scenario, tab="compare").declared["differ"].options:
        first, second = widget(viewed(scenario, tab="compare", differ=name), "Player", "pair")["sources"]
        assert first["scenario"]["parameters"][name] != second["scenario"]["parameters"][name]


def test_long_links_are_drawn_between_their_ends():
    scenario = game(size=10, rewire=3)
    (screen,) = widget(viewed(scenario, links=True), "Player", "game")["screens"]
    ends = np.floor(screen["lines"] * 10).reshape(3, 2, 2) @ [1, 10]
    assert np.array_equal(ends, graph_of(scenario).added)


def test_the_network_tab_gives_both_omegas():
    scenario = game(network="scale-free", size=20)
    found, said = network_statistics(scenario), drawn_text(viewed(scenario, tab="network"))
    assert all(f"{abs(each):.3f}" in said for each in (found.omega, found.same_degree_omega))


def test_a_sampled_path_length_says_so():
    assert "sampled" in drawn_text(viewed(game(rewire=4080), tab="network"))
    assert "sampled" not in drawn_text(viewed(game(size=20, rewire=80), tab="network"))


def test_a_trace_leaves_out_only_points_on_a_level_stretch():
    scenario = game(size=15, steps=900, bc=1.9)
    traces = widget(viewed(scenario), "Plot", "traces")["figure"]["data"]
    series = run(scenario).series
    for trace, name in zip(traces, ("protecting", "infected", "incidence"), strict=True):
        np.testing.assert_array_equal(np.interp(series["t"], trace["x"], trace["y"]), series[name] / 15**2)
    assert len(traces[0]["x"]) < 200
