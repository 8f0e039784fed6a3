"""No scenario, link or body gives a 500, a hang or a NaN. EFFORT=20 searches twenty times as far."""

import json
import os
import random
import re

import numpy as np
import pytest

from components.view import all_pages
from engine import Scenario, model_names
from engine.links import write_link
from tests.server import fuzzing
from tests.server.client import EXCHANGE, Client, widgets
from tests.server.rig import Rig, rigged

EFFORT = int(os.environ.get("EFFORT", 1))
SECONDS = 0.2
NOT_A_NUMBER = re.compile(r"(?<![\w'/+.-])-?(nan|inf)(?![\w'/+=.-]|\\)", re.IGNORECASE)

every_model = pytest.mark.parametrize("model", model_names())


class Prober(Client):
    """Notes each fault with what was sent, so that one run reports them all."""

    def __init__(self, server):
        super().__init__(server.address, patience=180)
        self.server, self.faults, self.answered = server, [], 0

    def post(self, path, value, headers=None):
        before = len(self.server.log)
        reply = super().post(path, value, headers)
        self.answered += reply.status == 200
        if reply.status != 200 and (reply.status not in (400, 413, 422) or "TIMEOUT" in reply.error):
            self.note(f"{reply.status} {reply.error}\n{self.server.log[before:][-900:]}", value)
        return reply

    def note(self, fault, sent):
        self.faults.append(f"{fault}\nsent: {json.dumps(sent)[:1500]}\n")

    def page(self, **fields):
        reply = self.exchange(**fields)
        answer = reply.answer if reply.status == 200 else {}
        for text in words(answer.get("updates", [])):
            if NOT_A_NUMBER.search(text) and not NOT_A_NUMBER.search(json.dumps(fields)):
                self.note(f"the page says: {text[:200]}", fields)
        return answer


def words(node):
    if isinstance(node, str):
        yield node
    elif isinstance(node, list | dict):
        shown = [value for key, value in node.items() if key != "bdata"] if isinstance(node, dict) else node
        for each in shown:
            yield from words(each)


@pytest.fixture(scope="module")
def strict_server(tmp_path_factory):
    """Larger work is refused, which keeps the search quick. Work that is a hundred times over is a hang."""
    limits = {
        "CATCHON_MAX_SECONDS": 2 * SECONDS,
        "CATCHON_TIMEOUT_SECONDS": 60,
        "CATCHON_MAX_SWEEP_SECONDS": 2,
    }
    with Rig(tmp_path_factory.mktemp("strict")).serving(**limits) as rig:
        yield rig.server


@pytest.fixture
def prober(strict_server):
    return Prober(strict_server)


@pytest.fixture
def rng(request):
    return random.Random(request.node.name)


def assert_sound(prober):
    assert not prober.faults, "\n".join(prober.faults)
    assert prober.answered


def test_the_prober_notices_a_fault(prober):
    prober.run(rigged(act="fail", seconds=0))
    assert prober.faults[0].startswith("500")


@every_model
def test_valid_scenarios_run(prober, rng, model):
    for _ in range(15 * EFFORT):
        scenario = fuzzing.scenario(rng, model, SECONDS).to_dict()
        reply = prober.run(scenario)
        if reply.status == 400:
            prober.note(f"refused: {reply.error}", scenario)
        elif reply.status == 200:
            series = np.array(list(reply.json["series"].values()), dtype=float)
            if not np.isfinite(series).all() or reply.json["scenario"] != scenario:
                prober.note("a value is not finite, or the scenario changed", scenario)
    assert_sound(prober)


@every_model
def test_spoilt_bodies_and_links_are_answered(prober, rng, model):
    for _ in range(5 * EFFORT):
        scenario = fuzzing.scenario(rng, model, SECONDS / 10)
        frames = {"scenario": scenario.to_dict(), "show": "", "first": 1, "count": 2}
        for _ in range(4):
            prober.run(fuzzing.spoilt(rng, scenario.to_dict()))
            prober.post("/frames", fuzzing.spoilt(rng, frames))
        prober.page(link=fuzzing.spoilt_link(rng, write_link(scenario)))
    assert_sound(prober)


@every_model
def test_every_tab_draws_any_scenario(prober, rng, model):
    for _ in range(EFFORT):
        opened = prober.page(link=write_link(fuzzing.scenario(rng, model, SECONDS / 10)))
        buttons = widgets(opened.get("updates"), "Button")
        for tab in [each["sets"] for each in buttons if "view.tab" in (each["sets"] or {})]:
            shown = prober.page(state=opened["state"], changes=tab)
            for player in widgets(shown.get("updates"), "Player"):
                first = rng.choice([0, 1, 150, 2**31 - 1])
                reply = prober.post("/frames", {**player["sources"][0], "first": first, "count": 3})
                head = reply.body[4 : 4 + int.from_bytes(reply.body[:4], "little")]
                if reply.status == 200 and re.search(rb"[\[,]null", head):
                    prober.note("a frame's value is not finite", player["sources"][0])
    assert_sound(prober)


def actions(rng, answer):
    """What a visitor could do next on this page."""
    shown, scenario = answer["updates"], answer["state"]["scenario"]
    declared = Scenario.from_dict(scenario).declaration.declared if scenario else {}

    def event(name, /, **fields):
        return {"event": {"name": name, "fields": {"frame": 1, "time": 0.1, **fields}}}

    for control in widgets(shown, "Control"):
        name, corners = control["name"], [0, 1, 2, 1e-9, 1e9, *(control.get("slider") or [])]
        value = rng.choice([key for key, _ in control.get("options", [])] or corners)
        if name in declared and control["kind"] != "text":
            value = fuzzing.valid_value(rng, declared[name])
        if not control["hidden"]:
            yield (
                event(control["event"], control=name, value=str(value))
                if control["event"]
                else {"changes": {name: value}}
            )
    for button in widgets(shown, "Button"):
        yield {"changes": button["sets"]} if button["sets"] else event(button["event"], **button["fields"])
    x, y = (rng.choice([0, 1, rng.random(), -1, 1e9]) for _ in range(2))
    for picture in widgets(shown, "Plot", "Player"):
        spot = {
            "x": x,
            "y": y,
            "cell": 0,
            "curve": 0,
            "point": 0,
            "source": 0,
            "screen": 0,
            "points": [[x, y]],
        }
        names = [picture.get("event"), picture.get("click"), (picture.get("brush") or {}).get("event")]
        yield from [event(name, **spot) for name in names if name] * 3


@pytest.mark.parametrize("route", all_pages())
def test_a_wandering_visitor_breaks_nothing(prober, rng, route):
    for _ in range(EFFORT):
        answer = prober.page(link=route)
        for _ in range(12):
            fields = {"state": answer["state"], **rng.choice([*actions(rng, answer), {}])}
            following = prober.page(**fields)
            answer = following if "state" in following else answer
            prober.post(EXCHANGE, fuzzing.spoilt(rng, fields))
        prober.post(EXCHANGE, fuzzing.spoilt(rng, {"link": route}))
    assert_sound(prober)
