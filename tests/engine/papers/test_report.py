"""How the work is shared out and kept. The whole report is computed once, in tests/cli/test_reproduce.py."""

import re
from pathlib import Path

import numpy as np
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


def test_claims_keep_their_ids():
    """People cite them. Add a line for a new claim, and never change or remove one."""
    ids = [each.id for each in report.claims_of()]
    assert sorted(ids) == sorted(set(Path(__file__).with_name("claim_ids.txt").read_text().split()))
    assert all(re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)+", each) for each in ids)
    assert not set(ids) & {each.name for each in report.figures_of()}


def test_no_two_claims_or_figures_share_a_key():
    keys = [task.key for each in (*report.claims_of(), *report.figures_of()) for task in each.tasks.values()]
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("disk", [True, False])
def test_work_goes_on_a_task_at_a_time_even_if_the_disk_keeps_nothing(nothing_kept, monkeypatch, disk):
    if not disk:
        monkeypatch.setattr(cache, "put", lambda name, value: None)
    claim = next(each for each in report.claims_of("keane") if each.id == "keane-clustering-100")
    for done in range(2 * game_runs.RUNS + 1):  # for each kind of rewiring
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
    assert found["drift"]["100"] == pytest.approx(shares[100:].mean() - shares[100:501].mean())
    assert found["chaotic"] == bool(found["exponents"]) == (rules == "transient")
    for window, trace in {"first": series["incidence"][:4096], "last": series["incidence"]}.items():
        if found["chaotic"]:
            assert found["exponents"][window][0] == paper_hurst(trace).hurst


def test_an_exact_cycle_has_no_exponent():
    scenario = game_runs.game(rules="strict")
    assert np.ptp(engine.run(scenario).series["incidence"][-4096:]) > 0
    assert game_runs.run_summary(scenario)["exponents"] == {}


def test_runs_that_stop_early_end_as_whole_runs_do():
    endings = set()
    for rules in ("renewing", "strict", "reinfecting"):
        for duration in (1, 3, 6):
            scenario = BLOCK.replace(
                rules=rules, start="healthy-block", duration=duration, rewire=20, steps=1000
            )
            series = engine.run(scenario).series
            shares = series["protecting"] / 101**2
            coexist = bool(0 < shares[-1] < 1 and series["infected"][-1])
            for found in (game_runs.survival(scenario), game_runs.chaos_summary(scenario)):
                assert (found["protecting"] > 0, found["protecting"] == 1) == (
                    shares[-1] > 0,
                    shares[-1] == 1,
                )
                assert found["coexist"] == coexist
            assert [found["mean"], found["early mean"]] == pytest.approx([shares.mean(), shares[:501].mean()])
            endings.add("mixed" if coexist else shares[-1])
    assert endings == {0, 1, "mixed"}
