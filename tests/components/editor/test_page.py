"""The editor's page, through the dashboard's round trip."""

import json

import numpy as np
import pytest

import engine
from components import exchange, tree
from components.editor.help import LINES
from components.events import Event
from components.figures.flow_diagram import flow_figure
from components.view import View
from engine import Scenario, write_link
from engine.ode import OdeModel, ode_model
from tests.components.drawn import received

DECAY = "x' = -k * x\nk = 0.5\nx(0) = 2\nt_end = 4\n"
WITH_TEXT = [name for name in engine.model_names() if isinstance(engine.get_model(name), OdeModel)]


def after(view, name, **fields):
    return view.page.events(view)[name](view, Event(name, fields))


def editor(view):
    (shown,) = tree.widgets(view.page.draw(view), "Editor")
    return shown


def as_text(view):
    return received(view.page.draw(view))


@pytest.mark.parametrize("name", WITH_TEXT)
def test_a_built_in_model_opens_as_text_with_the_same_numbers(name):
    rate = engine.get_model(name).main_rates[0]
    usual = Scenario(model=name)
    plan = {"parameter": rate, "factor": 0.5, "start": 3, "end": 11}
    scenario = usual.replace(**{rate: usual[rate] * 0.9}).with_interventions(plan)
    opened = after(View.home(scenario), "edit-model")
    text = editor(opened.with_options(tab="equations"))["text"]
    expected, found = engine.run(scenario).final, engine.run(Scenario.from_text(text)).final
    assert opened.page.route == "/model"
    assert {state: found[state] for state in expected} == pytest.approx(expected, abs=1e-6)


def test_an_edit_keeps_interventions_once_and_says_when_it_cannot():
    scenario = Scenario.from_text(DECAY).with_interventions(
        {"parameter": "k", "factor": 0, "start": 0, "end": 2}
    )
    view = View.of("/model", scenario, tab="equations")
    edited = after(view, "edit", text=editor(view)["text"].replace("0.5", "1"))
    assert edited.run().final["x"] == pytest.approx(2 * np.exp(-2))
    renamed = after(edited, "edit", text=DECAY.replace("k", "q"))
    assert renamed.scenario == edited.scenario and "intervention" in editor(renamed)["problem"]["message"]
    assert after(renamed, "remove-interventions").scenario == Scenario.from_text(DECAY.replace("k", "q"))


def test_an_edit_keeps_the_range_of_a_diagram_until_its_parameter_goes():
    view = View.of("/model", Scenario.from_text(DECAY)).with_options(tab="branches", vary="k", high=7)
    assert after(view, "edit", text=DECAY.replace("2", "3"))["high"] == 7
    assert after(view, "edit", text=DECAY.replace("k", "q"))["high"] != 7


@pytest.mark.parametrize(
    ("text", "seconds", "reason"), [("x' = x^2\nx(0) = 1", "60", "t = 1"), (DECAY, "1e-9", "the limit here")]
)
def test_a_model_that_cannot_run_shows_its_text_and_the_reason(text, seconds, reason, monkeypatch):
    monkeypatch.setenv("CATCHON_MAX_SECONDS", seconds)
    view = exchange.open_link(write_link(Scenario.from_text(text)))
    assert editor(view)["text"] == text and reason in as_text(view)
    assert after(view, "edit", text=f"{text}\n").scenario.definition == f"{text}\n"


@pytest.mark.parametrize("text", ["", "x' = \ud83d", "#" * 300_000], ids=["empty", "half an emoji", "huge"])
def test_any_text_gets_an_answer_that_holds_it(text):
    link = write_link(Scenario.from_text(DECAY), {"tab": "equations"})
    reply = json.loads(exchange.answer({"link": link, "event": {"name": "edit", "fields": {"text": text}}}))
    assert len(reply["state"]["memory"]["draft"]["text"]) == len(text) and reply["link"] == link


def test_a_damaged_link_says_so_beside_the_editor():
    view = exchange.open_link(write_link(Scenario.from_text(DECAY))[:-20])
    assert view.page.route == "/model" and "cut short" in view.notices[0]


def test_the_model_chooser_holds_a_text_and_can_leave_it():
    link = write_link(Scenario.from_text(f"# Mine\n{DECAY}"), route="/sweep")
    view = exchange.open_link(link)
    (chooser,) = (each for each in tree.widgets(view.page.draw(view), "Control") if each["name"] == "model")
    assert (chooser["value"], "Mine") in chooser["options"]
    left = json.loads(exchange.answer({"link": link, "changes": {"model": "drinking"}}))
    assert left["state"]["scenario"] == Scenario(model="drinking").to_dict()


def test_what_a_text_lacks_is_said():
    said = as_text(View.of("/model", Scenario.from_text("x' = -x"), tab="equations"))
    assert "Branches, Hysteresis, Sensitivity, Compare. This model has no parameter" in said
    assert "Not offered: Flows. This model has no flows" in said


def test_the_lines_in_the_help_make_a_model():
    model = ode_model(Scenario.from_text("\n".join(LINES)))
    assert (list(model.reported), model.title, model.time_unit) == (["s", "a", "x"], "A fad", "days")


@pytest.mark.parametrize("count", [1, 6, 7, 100])
@pytest.mark.parametrize("joined", [True, False])
def test_the_flow_diagram_has_every_compartment_and_arrow(count, joined):
    flows = [f"c{k - 1} -> c{k}: c{k - 1}" if joined and k else f"-> c{k}: 1" for k in range(count)]
    drawn = flow_figure(ode_model(Scenario.from_text("\n".join([*flows, "c0 ->: c0"]))))
    names = {each["text"].removeprefix("<b>").removesuffix("</b>") for each in drawn["layout"]["annotations"]}
    heads = [each for each in drawn["data"] if "marker" in each]
    assert names >= {f"c{k}" for k in range(count)}
    assert sum(np.count_nonzero(each["marker"]["size"]) for each in heads) == count + 1
    for axis in "xy":
        low, high = drawn["layout"][f"{axis}axis"]["range"]
        assert all(low < value < high for each in heads for value in each[axis])
