"""A model's page when its people are on a network."""

import csv
import io
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from PIL import Image

from components import tree
from components.events import Event, keep_uploads
from components.exchange import open_link
from components.network import pictures
from components.ode import many_runs
from components.ode.workbench import animation
from components.setting_switch import placed_like
from components.view import View
from engine import Scenario, run
from engine.model import model_of
from engine.networks.spread import drawing, ensemble, on_network
from tests.components.drawn import received
from tests.waiting import until

SMALL = "network.people=100&network.runs=5&t_end=20"
SIS = "s -> i: beta * s * i\ni -> s: i / 2\nbeta = 2\ns(0) = 1 - i(0)\ni(0) = 0.2\nt_end = 10\n"
FEW = {"network.people": 100, "network.runs": 5}


def viewed(text, values=FEW, **options):
    return View.home(Scenario.from_text(text).replace(**values)).with_options(**options)


def handled(view, name, **fields):
    return view.page.events(view)[name](view, Event(name, fields))


def widgets(view, kind):
    return {each.get("id"): each for each in tree.widgets(view.page.draw(replace(view, strict=True)), kind)}


def settled(view):
    """The view once its timer has gone."""
    views = [view]

    def done():
        timers = [*widgets(views[-1], "Poll").values()]
        views.extend(handled(views[-1], each["event"]) for each in timers)
        return not timers

    until(done)
    return views[-1]


def words(view):
    drawn = received(view.page.draw(view))
    return re.sub(r'"bdata":"[^"]*"', "", drawn)


def curves(view, plot="runs"):
    return {each["name"]: each for each in widgets(view, "Plot")[plot]["figure"]["data"]}


def frame(scenario, index):
    return model_of(scenario).frames(scenario, "compartments", index, 1).pixels.ravel()


def uploading(view, event, text):
    token = f"{abs(hash(text)):032x}"
    keep_uploads({token: text.encode()})
    keep_uploads({})
    return handled(view, event, token=token, filename="friends.csv")


@pytest.mark.parametrize(
    "view",
    [
        lambda: open_link(f"/drinking?{SMALL}&network.kind=scale-free&network.prestige=2"),
        lambda: open_link(f"/languages?model=language-shift&{SMALL}&network.kind=complete"),
        lambda: open_link("/conformity?network.people=2&network.runs=1&network.start=painted"),
        lambda: View.home(on_network(Scenario(model="conformity"), nx.empty_graph(1))),
        lambda: viewed(SIS + "gap = i - s\nwatch gap\n"),
        lambda: viewed(SIS.replace("1 - i", "50 - i").replace("0.2", "5").replace("* s * i", "* s * i / 50")),
        lambda: viewed(SIS + "-> s: (s + i) / 10\ns ->: s / 10\ni ->: i / 10\n"),
    ],
    ids=["drinking", "complete", "a blank pair", "a hermit", "a signed formula", "counts", "births"],
)
def test_every_tab_draws_at_the_corners(view):
    view = view()
    assert view.scenario.setting == "network" and not view.notices
    tabs = [view.with_options(tab=key) for key in ("starts", "network", "equations")]
    for each in (view, view.with_options(plot="all", tool="inspect", person=0), *tabs):
        assert not re.search(r"\b(nan|inf)\b|notice error|failed", words(settled(each))), each.chosen


def test_the_animation_does_not_wait_for_the_runs_and_they_then_join_the_plot(monkeypatch):
    monkeypatch.setattr(many_runs, "_AT_ONCE_SECONDS", 0)
    view = open_link(f"/conformity?{SMALL}&beta=0.61")
    assert "Running it on the network" in words(view) and not len(curves(view)["mean of 5 runs"]["y"])
    player = widgets(view, "Player")["people"]
    view = settled(view)
    assert widgets(view, "Player")["people"]["sources"] == player["sources"]
    assert curves(view)["mean of 5 runs"]["y"] == pytest.approx(run(view.scenario).series["a"])
    assert curves(view)["everyone mixing"]["y"] == pytest.approx(
        run(view.scenario.in_setting("")).series["a"]
    )


def test_too_many_runs_are_refused_in_words_and_one_still_plays():
    view = open_link("/conformity?network.people=20000&network.runs=100000")
    assert "Making all these runs would take about" in words(view)
    assert [*widgets(view, "Player")] == ["people"] and not widgets(view, "Poll")


def test_a_network_past_the_limits_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(pictures, "drawing", None)
    for tab in ("spread", "starts", "network"):
        view = open_link(f"/conformity?network.people=2000000&network.degree=40&view.tab={tab}")
        assert words(view).count("and the limit here is") == 1


def test_a_negative_rate_is_explained():
    assert "negative" in words(settled(viewed(SIS.replace("beta * s * i", "beta * s * (i - 0.1)"))))


def test_a_click_shows_the_neighbours_and_the_rate_that_they_give():
    view = viewed(SIS, FEW | {"network.kind": "random"})
    states, drawn = frame(view.scenario, 40), drawing(view.scenario)
    person = next(x for x in np.flatnonzero(states == 0).tolist() if states[drawn.graph.neighbours(x)].any())
    around = np.sort(drawn.graph.neighbours(person))
    view = handled(view, "inspect", cell=person, time=2.0)
    assert f"Person {person} at t = 2" in words(view) and f"{len(around)} neighbours" in words(view)
    assert f'"{2 * states[around].mean():.3g}"' in words(view)
    marks = widgets(view, "Player")["people"]["screens"][0]["marks"]
    assert np.array_equal(marks, drawn.positions[[person, *around]])
    assert handled(view, "inspect", time=0)["person"] == drawn.graph.degrees.argmax()


def test_painting_sets_the_start_in_both_settings_and_can_be_undone():
    first = viewed(SIS, tool="paint-i", brush=1)
    blank = handled(first, "clear")
    view = handled(blank, "paint", points=[[0, 0.25], [1, 0.25]])
    assert np.flatnonzero(frame(view.scenario, 0)).tolist() == list(range(20, 30))
    assert curves(view)["everyone mixing"]["y"][0] == pytest.approx(0.1)
    assert open_link(view.link).scenario == view.scenario
    assert handled(view, "undo").scenario == blank.scenario
    assert handled(handled(view, "undo"), "undo").scenario == first.scenario


def test_choosing_to_paint_hands_over_the_brush_and_it_stays():
    view = viewed(SIS, FEW | {"network.start": "painted"})
    assert view["tool"] == handled(view, "paint", points=[[0.5, 0.5]])["tool"] == "paint-i"


def test_on_a_star_the_hub_is_the_one_to_reach():
    text = "s -> i: s * i\ns(0) = 1 - i(0)\ni(0) = 0.01\nt_end = 1\n"
    scenario = on_network(Scenario.from_text(text), nx.star_graph(99))
    view = settled(View.home(scenario).with_options(tab="starts"))
    assert "Reaching the best connected first" in words(view)
    assert curves(view, "starts")["The best connected"]["y"][-1] == pytest.approx(1 - 0.99 / np.e, abs=0.04)
    assert len(widgets(view, "Player")["choices"]["screens"]) == 3


def test_every_compartment_has_a_colour_of_its_own():
    chain = "".join(f"x{at} -> x{at + 1}: x{at}\n" for at in range(49)) + "x0(0) = 1\n"
    colours = pictures.colours_of(Scenario.from_text(chain).in_setting("network"))
    assert len(set(colours.values())) == 50 and all(re.fullmatch("#[0-9a-f]{6}", x) for x in colours.values())


def test_a_network_file_opens_on_the_page_with_word_of_what_was_left_out():
    view = open_link(f"/drinking?{SMALL}")
    opened = uploading(view, "open-network", "source,target\nAda,Bo\nBo,Cy\nCy,Cy\nCy,Di\n")
    assert drawing(opened.scenario).graph.degrees.tolist() == [1, 2, 2, 1]
    assert opened.scenario.in_setting("") == view.scenario.in_setting("")
    assert opened.notices[0] == "Read 4 people and 3 links." and len(opened.notices) > 1


def test_a_file_that_needs_an_answer_goes_to_the_data_page_and_comes_back_to_its_model():
    view = viewed(SIS, FEW | {"network.prestige": 1})
    asking = uploading(view, "open-network", "a,b,c\nAda,Bo,Cy\nBo,Cy,Di\nCy,Di,Ada\nDi,Ada,Bo\n")
    assert asking.page.route == "/data"
    while answers := [
        x["fields"] for x in tree.widgets(asking.page.draw(asking), "Button") if x["event"] == "answer"
    ]:
        asking = handled(asking, "answer", **answers[0])
    back = handled(asking, "spread")
    assert back.page.route == "/model" and back.scenario.definition == view.scenario.definition
    assert (drawing(back.scenario).people, back.scenario["network.prestige"]) == (4, 1)
    assert re.search("‘(Ada|Bo|Cy)’ at t = 0", words(back.with_options(person=0)))


def test_the_downloads_hold_what_is_shown():
    view = settled(open_link(f"/conformity?{SMALL}"))
    rows = list(csv.DictReader(io.StringIO(handled(view, "save-plotted").content.decode("utf-8-sig"))))
    shown = [float(row["y"]) for row in rows if row["curve"] == "the run shown"]
    assert shown == pytest.approx(ensemble(view.scenario).samples[0])
    assert {row["curve"] for row in rows} >= {"90% of runs", "mean of 5 runs", "everyone mixing"}
    assert Image.open(io.BytesIO(handled(view, "save-gif").content)).n_frames == 80
    assert [each["id"] for each in tree.widgets(animation(view), "Player")] == ["map"]


def test_the_people_in_a_file_go_by_its_names_which_no_link_holds():
    view = uploading(viewed(SIS), "open-network", "source,target\nCyd,Ada\nAda,Bo\nAda,Di\n")
    hub = handled(view, "inspect", time=0)
    assert "‘Ada’ at t = 0" in words(hub) and "‘Cyd’" in words(hub) and "Ada" not in hub.link
    assert "most links are ‘Ada’ (3), ‘Cyd’ (1)" in words(settled(view.with_options(tab="starts")))
    another = hub.with_scenario(on_network(hub.scenario, nx.path_graph(4))).with_options(person=1)
    for each in (open_link(hub.link), another):
        assert "Person 1 at t = 0" in words(each) and "and not by its names" in words(each)


def test_the_rules_give_the_total_of_a_model_of_counts():
    counts = SIS.replace("1 - i", "50 - i").replace("* s * i", "* s * i / 50")
    assert "the model's total of 50" in words(viewed(counts + "at 1: i = i + 5, s = s - 5", tab="equations"))


def test_a_painted_start_survives_a_visit_to_another_setting():
    view = handled(viewed(SIS, tool="paint-i"), "paint", points=[[0.5, 0.5]])
    assert handled(handled(view, "setting", value=""), "setting", value="network").scenario == view.scenario
    for text, start in ((SIS.replace("i / 2", "i / 3"), "painted"), ("r -> s: r\n" + SIS, "random")):
        assert placed_like(Scenario.from_text(text), view.scenario)["network.start"] == start


def test_runs_that_end_while_the_page_is_drawn_leave_no_sentence_waiting(monkeypatch):
    view = viewed(SIS)
    answers = iter([None])
    monkeypatch.setattr(many_runs.ManyRuns, "known", lambda *_: next(answers, ensemble(view.scenario)))
    (said,) = (each for each in tree.widgets(view.page.draw(view), "p") if each.get("id") == "sentence")
    assert "Running it on the network…" not in said["children"]
