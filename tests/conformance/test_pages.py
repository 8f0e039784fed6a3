"""Every page and lesson shows a model that it has never heard of, or says why not."""

import json
import re

import numpy as np
import pytest

import engine
from components import exchange, tree
from components.lessons.reader import read_lesson
from components.view import View
from engine import InputError, Scenario, write_link
from tests.components.drawn import received
from tests.conformance.models import AWKWARD, EVERY, logistic

NAMES = [model.name for model in EVERY]


def opened(name, route=None, **options):
    view = exchange.open_link(write_link(Scenario(model=name), options, route))
    assert (view.scenario.model, view.notices) == (name, ())
    return view


def shown(view):
    """The page's text, and its plots by id. Every plot has finite axes and a summary."""
    drawn = view.page.draw(view)
    plots = {each["id"]: each for kind in ("Plot", "Tracer") for each in tree.widgets(drawn, kind)}
    for plot in plots.values():
        assert not re.search(r"\bnan\b", plot["summary"]), plot["id"]
        for name in ("xaxis", "yaxis"):
            assert np.isfinite(plot["figure"]["layout"][name].get("range", 0)).all(), plot["id"]
    return received(drawn), plots


@pytest.mark.parametrize("name", NAMES)
def test_every_tab_that_is_offered_draws(name):
    for tab in opened(name).declared["tab"].options:
        text, plots = shown(opened(name, tab=tab, **({"many": 200, "runs": 5} if tab == "finite" else {})))
        assert "notice error" not in text and (plots or tab == "equations"), tab
        assert "conformi" not in text.lower(), tab


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("sis", "One future. Once anyone has it, it settles at 67%."),
        ("counts", "One future. Once anyone has it, it settles at 3,333 (67%)."),
        ("tipping", "Two futures. Above 21% it settles at 79%; below, it dies out."),
        ("double-well", "it settles at −0.672 or 0.847."),
        ("open", "it settles at 3,000."),
        ("oscillator", "Not offered: Class and city. This model is not made of flows"),
        (
            "seasonal",
            "Not offered: Branches, Regimes, Hysteresis, Sensitivity. This model has",
        ),
        ("silent", "At the end: 0.00 z."),
    ],
)
def test_what_the_page_says(name, words):
    assert words in shown(opened(name))[0]


@pytest.mark.parametrize("name", NAMES)
def test_the_run_lies_within_its_plot_and_only_shares_are_percentages(name):
    course = shown(opened(name))[1]["course"]["figure"]
    (low, high), heights = (
        course["layout"]["yaxis"]["range"],
        np.concatenate([x["y"] for x in course["data"]]),
    )
    assert low <= np.nanmin(heights) and np.nanmax(heights) <= high
    assert ("%" in course["layout"]["yaxis"].get("tickformat", "")) == (
        name in ("sis", "tipping", "seasonal")
    )


def test_a_click_can_start_a_trajectory_below_zero():
    view = opened("oscillator", tab="portrait")
    event = exchange.Event(name="start-trajectory", fields={"x": -0.5, "y": -0.25})
    moved = view.page.events(view)[event.name](view, event).scenario
    assert (moved["x0"], moved["y0"]) == (-0.5, -0.25)


@pytest.mark.parametrize("name", ["v", *AWKWARD])
def test_a_control_changes_its_own_parameter(name):
    view = opened("sis")
    (control,) = (
        each
        for each in tree.widgets(view.page.draw(view), "Control")
        if each["name"] in (f"p.{name}", name) and each["kind"] == "number"
    )
    reply = json.loads(exchange.answer({"link": view.link, "changes": {control["name"]: "0.75"}}))
    assert engine.read_link(reply["link"]).scenario == view.scenario.replace(**{name: 0.75})
    refused = json.loads(exchange.answer({"link": view.link, "changes": {control["name"]: "-1"}}))
    assert "must be a number from 0" in json.dumps(refused["updates"]) and refused["notices"] == []


@pytest.mark.parametrize("tab", ["compare", "lasting", "sources"])
@pytest.mark.parametrize("name", NAMES)
def test_the_policy_page(name, tab):
    text, plots = shown(opened(name, "/policy", tab=tab))
    reasons = {"silent": "does not watch a share"}
    reasons |= {"seasonal": "use the time t", "watched": "declares none"} if tab == "lasting" else {}
    if tab != "sources" and name in reasons:
        assert reasons[name] in text and not plots
    else:
        assert "notice error" not in text and (plots or "Where the numbers come from" in text)
    if (name, tab) in [("sis", "compare"), ("counts", "compare")]:
        assert f"Doing nothing, {logistic(40):.0%}" in plots["plans"]["summary"]


@pytest.mark.parametrize("name", NAMES[:-2])
def test_the_data_page_fits_with_no_word_of_conformity(name):
    text, plots = shown(opened(name, "/data"))
    assert "evidence of conformity" not in text and "assume D" not in text
    assert ("own units" in plots["fit"]["summary"]) == (name in ("oscillator", "double-well", "open"))


@pytest.mark.parametrize("name", NAMES)
def test_the_sweep_page(name, empty_cache):
    view = opened(name, "/sweep", vary1="D", values1="0.1,0.3")
    text, plots = shown(view)
    assert "notice error" not in text and "sweep-outcome" in plots


def lesson_on(folder, run, picture, claim="1 = 1", slider="v"):
    block = f"```scenario\nrun: {run}\nslider: {slider} from 0 to 1\npicture: {picture}\n```"
    parts = [
        "### Predict",
        f"{{{{{claim}}}}}?",
        "- [x] Yes\n- [ ] No",
        "### Try",
        "Go.",
        "### Explain",
        "So.",
    ]
    path = folder / "mine.md"
    path.write_text("\n\n".join(["---\nformat: 1\n---", "# Mine", "Why?", "## Step", block, *parts]), "utf-8")
    return path


@pytest.mark.parametrize(
    ("run", "picture", "claim"),
    [
        ("sis v=0.4 p.do=2 do=D:0:0:1", "starts", "75% = settled(i)"),
        ("sis", "branches", "0.2 = threshold(v, 0, 1)"),
        ("counts", "growth", "3,333 = final(i)"),
        ("oscillator D=0", "portrait", "-1.00 = lowest(x)"),
        ("seasonal", "course", "5% = at(i, 0)"),
        ("silent D=0", "course", "0.6 = final(z)"),
    ],
)
def test_a_lesson(run, picture, claim, tmp_path, monkeypatch):
    (stated,) = read_lesson(lesson_on(tmp_path, run, picture, claim)).claims
    assert stated.agrees_with(stated.compute())
    monkeypatch.setenv("CATCHON_LESSONS_DIR", str(tmp_path))
    view = View.of("/lessons")
    assert list(shown(view.with_options(lesson=list(view.declared["lesson"].options)[-1]))[1]) == [picture]


@pytest.mark.parametrize(("run", "picture"), [("sis", "copying"), ("seasonal", "branches"), ("open", "map")])
def test_a_lesson_names_the_pictures_that_a_model_can_have(run, picture, tmp_path):
    with pytest.raises(InputError, match=f"{run} has no picture '{picture}'. Choose course"):
        read_lesson(lesson_on(tmp_path, run, picture))


@pytest.mark.parametrize(
    ("route", "tab"), [("/drinking", "overview"), ("/policy", "compare"), ("/policy", "sources")]
)
def test_a_share_of_0_9996_is_never_shown_as_everyone(route, tab):
    nearly = Scenario(model="sis", parameters={"v": 1, "D": 0.0004, "i0": 0.9996})
    text, _ = shown(exchange.open_link(write_link(nearly, {"tab": tab}, route)))
    assert re.search(r"99\.96%|over 99\.9%", text) and not re.search(r"(at|,|\"|>) ?100(\.0+)?%", text)
