"""How the work is shared out and kept. The whole report is computed once, in tests/cli/test_reproduce.py."""

import pytest

import engine
from engine import InputError, cache
from engine.papers import game_runs, report, reproduce, store
from engine.papers.claims.blocks import BLOCK
from engine.protection.fractal import paper_hurst


@pytest.fixture
def nothing_kept(empty_cache, monkeypatch):
    monkeypatch.setattr(store, "_held", {})


def test_one_source_is_reproduced_alone():
    findings = reproduce("walters-kendal")
    assert {each.to_dict()["source"] for each in findings} == {"Walters & Kendal 2013"}
    assert {each.verdict for each in findings} == {"reproduced", "misprint"}
    with pytest.raises(InputError, match="Choose walters-kendal, walters, keane"):
        reproduce("darwin")


def test_no_two_claims_or_figures_share_a_key():
    keys = [task.key for each in (*report.claims_of(), *report.figures_of()) for task in each.tasks.values()]
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("disk", [True, False])
def test_work_goes_on_a_task_at_a_time_even_if_the_disk_keeps_nothing(nothing_kept, monkeypatch, disk):
    if not disk:
        monkeypatch.setattr(cache, "put", lambda name, value: None)
    claim = next(each for each in report.claims_of("keane") if "clustering with 100" in each.text)
    for done in range(game_runs.RUNS + 1):
        assert (len(store._held), report.is_ready(claim)) == (done, False)
        report.work_on([claim], 0)
    assert report.is_ready(claim)
    store._held.clear()  # as in another worker
    assert report.is_ready(claim) == disk


def test_runs_have_distinct_seeds_that_the_rule_sets_share():
    def seed_of(scenario):
        return scenario["seed"]

    def seeds(rules):
        return [each.value() for each in game_runs.replicates(game_runs.game(rules=rules), seed_of)]

    assert len(set(seeds("strict"))) == 25
    assert seeds("strict") == seeds("transient")
    assert game_runs.SEED == 2016


@pytest.mark.parametrize("rules", ["strict", "transient"])
def test_a_summary_agrees_with_a_plain_run(rules):
    scenario = BLOCK.replace(rules=rules)
    series, found = engine.run(scenario).series, game_runs.run_summary(scenario)
    shares = series["protecting"] / 101**2
    assert [found["protecting"], found["mean"], found["early mean"]] == pytest.approx(
        [shares[-1], shares.mean(), shares[:501].mean()]
    )
    assert found["gone at"] == next((step for step, share in enumerate(shares) if not share), None)
    assert found["exponent"] == (paper_hurst(series["incidence"]).hurst if shares[-1] else None)
