"""The policy page, through the dashboard's round trip but without a browser."""

import base64
import csv
import html
import io
import json
import re
import runpy
from urllib.parse import urlsplit

import flask
import numpy as np
import pytest

import engine
from components import exchange
from components.policy import choices
from components.policy.charts import plans_chart
from components.policy.situations import SITUATIONS
from components.policy.study import study
from engine import Scenario
from engine.links import write_link
from tests.reference import REFERENCE
from tests.server.client import assembled

HABIT = write_link(SITUATIONS[1].scenario, route="/policy").removesuffix("&end").replace("v=1&", "")
SMALL = {"languages": "&cells=16", "protection": "&size=15&steps=30"}
LEVER = {"conformity": "rho", "language-shift": "c", "languages": "a1", "protection": "bc"}


class Reader:
    def __init__(self, link):
        self.state = None
        self.send(link=link)

    def send(self, **request):
        with flask.Flask("test").test_request_context(headers={"Origin": "https://example.org"}):
            answer = json.loads(exchange.answer({"state": self.state, **request}))
        assert "refusal" not in answer, answer
        if "download" in answer:
            return base64.b64decode(answer["download"]["content"]).decode()
        self.state, self.link, self.notices = answer["state"], answer["link"], answer["notices"]
        self.parts = list(walk(assembled(answer["updates"])))
        return self

    def choose(self, **options):
        return self.send(changes={f"view.{name}": value for name, value in options.items()})

    def do(self, name, **fields):
        return self.send(event={"name": name, "fields": fields})

    def part(self, id):
        return next(each for each in self.parts if isinstance(each, dict) and each.get("id") == id)

    @property
    def sentence(self):
        return self.part("sentence")["children"]

    @property
    def text(self):
        shown = ("label", "symbol", "unit", "title", "summary", "error", "options")
        worded = (str(each.get(key) or "") for each in self.parts if isinstance(each, dict) for key in shown)
        return " ".join([*(each for each in self.parts if isinstance(each, str)), *worded])

    @property
    def failed(self):
        return any(isinstance(each, dict) and each.get("className") == "notice error" for each in self.parts)


def walk(node):
    if isinstance(node, list):
        for each in node:
            yield from walk(each)
    elif isinstance(node, dict):
        yield node["props"]
        yield from walk(node["props"].get("children"))
    elif node is not None:
        yield node


def assert_plain(text):
    assert not re.findall(r"[Ͱ-Ͽ]|=|\b(?:beta|rho|eta|phi|gamma|mu|[ar]0|nan|inf|u|v)\b", text)


@pytest.mark.parametrize("model", engine.model_names())
def test_any_scenario_opens_in_plain_words(model):
    reader = Reader(f"/policy?model={model}&do={LEVER.get(model, 'beta')}:0.8:0.1:3{SMALL.get(model, '')}")
    assert not reader.notices and "Already in place" in reader.text and "cut by 20%" in reader.text
    for tab in choices.TABS:
        assert not reader.choose(tab=tab).failed
        assert_plain(reader.text)


@pytest.mark.parametrize(
    ("situation", "compared", "lasting"),
    [
        ("drinking", "binge drinking comes back to 20%", "will always come back to 20%"),
        ("habit", "the habit dies out for good", "for good in nine runs of ten if it lasts 8 years"),
        ("language", "gains about", "secures the language for good"),
        ("outbreak", "infection has ended in", "ends infection for good in nine runs of ten"),
    ],
)
def test_each_situation_has_both_answers(situation, compared, lasting):
    reader = Reader("/policy").do("situation", situation=situation)
    assert compared in reader.sentence and "illustrative" in reader.text
    assert lasting in reader.choose(tab="lasting").sentence


def test_the_page_gives_the_reference_duration():
    case = REFERENCE["campaigns"][1]
    scenario = Scenario(model=case["model"], parameters=case["parameters"])
    reader = Reader(
        write_link(scenario, {"tab": "lasting", "lever": "help-to-quit", "strength": 50}, "/policy")
    )
    assert 3 < case["duration"] < 3.5 and "as stated, 3.5 years would do" in reader.text
    assert "at least 3.5 years" in reader.choose(range_beta=0, range_rho=0).sentence
    assert "not enough, however long" in reader.choose(strength=1).sentence


def test_overlapping_cuts_show_their_combined_value():
    reader = Reader("/policy").do("add-lever", plan="a")
    reader.choose(a1_strength=40, a2="prevention", a2_strength=60, a2_start=5, a2_end=15)
    assert "From year 5 to 10, 2 measures overlap" in reader.text
    assert "cut by 76% in all, from 0.2 to 0.048" in reader.text and "cut by 76%" in reader.do("save-brief")
    assert "cut by 76% in all" in Reader("/policy?model=relapse&do=beta:0.6:0:9&do=beta:0.4:0:9").text


def test_looking_further_ahead_leaves_the_plans_alone():
    reader = Reader("/policy").do("set-number", control="t_end", value="90")
    view = exchange.open_link(reader.link)
    assert (view.scenario["t_end"], view["a1_end"], view["situation"]) == (90, 10, "drinking")


def test_four_plans_and_everything_else_travel_in_the_link():
    reader = (
        Reader("/policy")
        .do("add-plan")
        .do("add-plan")
        .do("add-lever", plan="d")
        .do("remove-lever", slot="a1")
    )
    reader.do("add-plan").choose(population="4,800,000", range_mu=10, d2_strength=12)
    reader.do("set-number", control="a0", value="20.5")
    assert "four plans already" in reader.do("add-plan").notices[0]
    again = Reader(reader.link)
    assert again.text == reader.text and "4,800,000" in again.text and not again.notices
    assert again.state["scenario"]["parameters"]["a0"] == 0.205
    assert "Set by you" in again.choose(tab="sources").text


def test_a_fit_says_where_it_came_from():
    reader = Reader("/policy?model=conformity&beta=0.5&view.situation=fit&view.unit=weeks&view.range_beta=7")
    assert "come from the fit" in reader.text and "weeks" in reader.sentence and not reader.notices


def test_a_saved_plan_opens_as_a_situation():
    reader, token = Reader("/policy"), "0" * 32
    saved = Reader(HABIT).do("save-plan", plan="b")
    reader.send(
        event={"name": "open-scenario", "fields": {"token": token}},
        files={token: base64.b64encode(saved.encode()).decode()},
    )
    assert reader.state["scenario"] == json.loads(saved)
    assert "cut by 40% for the first 10 years" in reader.text
    assert "Already in place" not in reader.do("remove-interventions").text


def test_a_scenario_with_no_room_for_a_plan_says_so():
    reader = Reader("/policy?model=relapse" + "".join(f"&do=beta:0.9:{t}:{t + 1}" for t in range(50)))
    assert "no room for Plan A" in reader.text and "and 46 more" in reader.text
    assert not reader.do("remove-interventions").failed


def test_person_years_follow_the_population_and_the_unit():
    def averted(options):
        return study(exchange.open_link(HABIT + options)).comparison.plans["Plan A"].averted.value

    assert averted("&view.population=2400&view.unit=months") == pytest.approx(averted("&view.population=200"))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("a1_start", 20, "must end after it starts"),
        ("a1_strength", 999, "from 0 to 200"),
        ("a1_end", "", "it is empty"),
        ("population", "1,5", "whole number"),
    ],
)
def test_a_bad_choice_is_refused_beside_its_control(name, value, message):
    reader = Reader(HABIT)
    before = reader.sentence
    assert reader.choose(**{name: value}).sentence == before
    assert message in reader.part(f"control-view-{name}")["error"]
    assert_plain(reader.text)


@pytest.mark.parametrize(("name", "value"), [("a0", "101"), ("beta", "-1"), ("beta", "")])
def test_a_bad_number_is_refused_in_plain_words(name, value):
    reader = Reader("/policy?view.tab=sources").do("set-number", control=name, value=value)
    assert "must be" in reader.part(f"control-{name}")["error"]
    assert_plain(reader.text)


@pytest.mark.parametrize(
    "query",
    [
        "model=conformity&beta=0&rho=0&D=0",
        "model=conformity&a0=1&D=1&eta=1.99&beta=10000&t_end=1000000",
        "model=conformity&a0=0&t_end=1e-9&view.range_eta=100&view.range_beta=100",
        "model=conformity&do=rho:2:5:1e300",
        "model=conformity&view.a1=none&view.b1=none",
        "model=drinking&a0=0.5&r0=0.5&mu=0&view.range_a0=100",
        "model=language-shift&view.a1_strength=185&view.strength=185",
        "model=language-shift&volatility=0.5&x0=0",
        "model=languages&cells=8&start=painted",
        "model=protection&size=9&steps=0&bc=13/6",
        "model=protection&size=9&steps=1&bc=0&infectivity=0",
    ],
)
def test_corners_have_an_answer_and_a_brief(query):
    reader = Reader(f"/policy?{query}")
    assert not reader.failed and not reader.notices
    assert "not forecasts" in reader.do("save-brief")
    assert_plain(reader.text + reader.choose(tab="lasting").text + reader.choose(tab="sources").text)


def test_a_huge_scenario_is_refused_quickly():
    reader = Reader("/policy?model=protection&size=4096&steps=100000")
    assert reader.failed and "would take about" in reader.text
    assert "too large" in reader.choose(tab="lasting").text
    assert "Where it comes from" in reader.choose(tab="sources").text


def test_the_brief_stands_alone_and_its_link_spells_everything():
    reader = Reader(HABIT)
    brief = reader.do("save-brief")
    (link,) = map(html.unescape, re.findall(r'<a href="([^"]*)"', brief))
    assert link.startswith("https://example.org/policy?") and "view.b1_strength=40" in link
    assert not re.search(r'<script|<link|<img|src=|url\((?!#)|href="(?!#|https://example.org/)', brief)
    assert brief.count("<svg") == 2 and html.escape(reader.sentence) in brief
    assert Reader("/policy?" + urlsplit(link).query).text == reader.text
    assert_plain(re.sub(r"<style.*?</style>|<a .*?</a>|<[^>]*>", " ", brief, flags=re.DOTALL))


@pytest.mark.parametrize("link", [HABIT, "/policy?model=protection&size=15&steps=30&do=bc:2:3:4"])
def test_the_script_the_table_and_the_scenario_agree(link, tmp_path, capsys):
    reader = Reader(link).choose(population=5000, a1_strength=33)
    (script := tmp_path / "plans.py").write_text(reader.do("save-script"))
    repeated = runpy.run_path(str(script))["comparison"].plans["Plan A"]
    shown = study(exchange.open_link(reader.link)).comparison.plans["Plan A"]
    assert vars(repeated.averted) == vars(shown.averted) and "Plan B" in capsys.readouterr().out
    rows = [row for row in csv.DictReader(io.StringIO(reader.do("save-csv"))) if row["plan"] == "Plan A"]
    assert [float(row["share_high"]) for row in rows] == repeated.prevalence.high.tolist()
    assert Scenario.from_json(reader.do("save-plan", plan="a")) == repeated.scenario


@pytest.mark.parametrize("options", ["", "&view.a1_strength=100&view.a1_start=3&view.a1_end=3.001"])
def test_a_band_is_drawn_with_fewer_points_and_no_visible_change(options):
    view = exchange.open_link(f"{HABIT}{options}")
    found = study(view)
    drawn = [each for each in plans_chart(view, found, 0.1, [])["data"] if each.get("fill")]
    for trace, plan in zip(drawn, found.comparison.plans.values(), strict=True):
        (times, _), (high, low) = np.split(trace["x"], 2), np.split(trace["y"], 2)
        assert len(times) < len(found.comparison.times) / 2
        for shown, whole in ((high, plan.prevalence.high), (low[::-1], plan.prevalence.low)):
            np.testing.assert_allclose(np.interp(found.comparison.times, times, shown), whole, atol=5e-4)
