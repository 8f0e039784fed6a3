import json

import pytest

from components import exchange
from engine.papers import report, store


@pytest.fixture(autouse=True)
def nothing_kept(empty_cache, monkeypatch):
    monkeypatch.setattr(store, "_held", {})


def polled(answer):
    return json.loads(exchange.answer({"state": answer["state"], "event": {"name": "poll"}}))


@pytest.mark.parametrize("tab", ["claims", "figures"])
def test_opening_computes_nothing_and_polls_finish_the_work(tab):
    assert "papers-poll" in json.loads(exchange.answer({"link": f"/papers?view.tab={tab}"}))["held"]
    answer = json.loads(exchange.answer({"link": f"/papers?view.tab={tab}&view.source=walters-kendal"}))
    assert not store._held
    wanted = report.claims_of("walters-kendal") if tab == "claims" else report.figures_of("walters-kendal")
    for _ in range(2 * len(wanted)):
        if "papers-poll" in answer["held"]:
            answer = polled(answer)
    assert "papers-poll" not in answer["held"]
    assert set(store._held) == {task.key for each in wanted for task in each.tasks.values()}


def test_a_server_with_too_low_a_limit_says_so_and_does_no_work(monkeypatch):
    monkeypatch.setenv("CATCHON_MAX_SECONDS", "0.1")
    answer = json.loads(exchange.answer({"link": "/papers"}))
    assert "CATCHON_MAX_SECONDS" in json.dumps(answer["updates"])
    assert "papers-poll" not in answer["held"]
    assert "CATCHON_MAX_SECONDS" in polled(answer)["notices"][0]
    assert not store._held
