"""The page draws, or says why not, whatever its link and its events hold."""

import json
from urllib.parse import urlencode

import pytest
from hypothesis import given, strategies as st

from components import exchange
from engine import get_model, model_names
from engine.parameters import Text
from engine.sweep import jobs
from tests.waiting import until

SMALL = {"protection": {"size": 7, "steps": 70}, "languages": {"cells": 8, "frames": 4}}


def opened(model, **view):
    items = {
        "model": model,
        **SMALL.get(model, {}),
        **{f"view.{name}": value for name, value in view.items()},
    }
    return json.loads(exchange.answer({"link": f"/sweep?{urlencode(items)}"}))


@pytest.mark.parametrize("model", model_names())
def test_every_parameter_opens_with_values_that_can_be_swept(model, monkeypatch):
    monkeypatch.setattr(jobs, "QUICK_SECONDS", 0)
    for parameter in get_model(model).parameters:
        if not isinstance(parameter, Text):
            answer = opened(model, vary1=parameter.name)
            assert not answer["notices"]
            assert "cannot be run" not in json.dumps(answer), parameter.name


AXES = [("bc", "1:3:2"), ("bc", "13/6"), ("rules", "strict,transient"), ("leak", "no,yes"), ("seed", "1,2")]
AXES += [("infectivity", "0.1:1:2:log"), ("rewire", "0,9999"), ("duration", "<b>"), ("", "")]


@given(
    st.lists(st.sampled_from(AXES), max_size=3),
    st.sampled_from(["protecting", "survived", "takeover_time", "hurst_infected"]),
    st.integers(1, 2),
    st.sampled_from([{"point": [0, 1]}, {"point": [99, None]}, {"data": 1}, {"data": -1}, {"point": 3}, {}]),
)
def test_any_grid_is_drawn_and_any_click_is_answered(axes, outcome, replicates, click):
    view = {"vary1": "", "outcome": outcome, "replicates": replicates}
    for slot, (name, values) in enumerate(axes, 1):
        view |= {f"vary{slot}": name, f"values{slot}": values}
    until(lambda: "job-poll" not in opened("protection", **view)["digests"])
    answer = opened("protection", **view)
    assert "sweep-outcome" in answer["digests"] or "cannot be run" in json.dumps(answer)
    event = {"name": "open-outcome", "fields": click}
    assert "state" in json.loads(exchange.answer({"state": answer["state"], "event": event}))


def test_an_unfinished_sweep_is_never_downloaded():
    state = opened("protection", replicates=1000)["state"]
    answer = json.loads(exchange.answer({"state": state, "event": {"name": "save-sweep"}}))
    assert "download" not in answer
    assert "not finished" in answer["notices"][0]
