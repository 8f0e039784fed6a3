import json
from dataclasses import replace

import pytest

from components import exchange
from components.papers.overview import conclusion
from engine.papers import judge, report, store, targets


@pytest.fixture(autouse=True)
def nothing_kept(empty_cache, monkeypatch):
    monkeypatch.setattr(store, "_held", {})


def polled(answer):
    return json.loads(exchange.answer({"state": answer["state"], "event": {"name": "poll"}}))


@pytest.mark.parametrize("tab", ["claims", "figures"])
def test_opening_computes_nothing_and_polls_finish_the_work(tab):
    assert "papers-poll" in json.loads(exchange.answer({"link": f"/papers?view.tab={tab}"}))["digests"]
    answer = json.loads(exchange.answer({"link": f"/papers?view.tab={tab}&view.source=walters-kendal"}))
    assert not store._held
    wanted = report.claims_of("walters-kendal") if tab == "claims" else report.figures_of("walters-kendal")
    if tab == "claims":
        wanted += [each.picture for each in report.main_findings("walters-kendal")]
    for _ in range(2 * len(wanted)):
        if "papers-poll" in answer["digests"]:
            answer = polled(answer)
    assert "papers-poll" not in answer["digests"]
    assert set(store._held) == {task.key for each in wanted for task in each.tasks.values()}


def test_a_server_with_too_low_a_limit_says_so_and_does_no_work(monkeypatch):
    monkeypatch.setenv("CATCHON_MAX_SECONDS", "0.1")
    answer = json.loads(exchange.answer({"link": "/papers"}))
    assert "CATCHON_MAX_SECONDS" in json.dumps(answer["updates"])
    assert "papers-poll" not in answer["digests"]
    assert "CATCHON_MAX_SECONDS" in polled(answer)["notices"][0]
    assert not store._held


def test_a_main_findings_words_follow_its_verdicts():
    main = report.main_findings("walters-kendal")[1]
    wrong = [judge(replace(each, target=targets.printed("7"))) for each in main.claims]
    right = [judge(each) for each in main.claims]
    assert conclusion(main, right) == (
        "It holds.",
        "We find that the share settles at 0 or 0.379, with a tipping point at 0.258.",
    )
    assert conclusion(main, [wrong[0], *right[1:]])[0] == "It holds in part."
    assert conclusion(main, wrong)[0] == "We could not reproduce it."


def test_the_three_regimes_are_called_a_fit():
    main = report.main_findings("keane")[0]
    found = [judge(each) for each in main.claims]
    verdict, words = conclusion(main, found)
    assert verdict == "It holds under 1 of the 4 rule sets."
    assert "only under reinfecting" in words
    assert "a fit, not a confirmation" in words
    found[1] = judge(replace(main.claims[1], target=targets.stated("something else")))
    verdict, words = conclusion(main, found)
    assert verdict == "It holds in part."
    assert words.count("” matches under no rule set") == 1
