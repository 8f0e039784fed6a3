import csv
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from engine import InputError, Scenario, stopping
from engine.ode.declare import rate
from engine.parameters import SEED
from engine.sweep import Sweep, run_sweep, write_sweep
from engine.sweep.chunks import compute
from engine.sweep.plan import SweepPlan

GAME = Scenario(model="protection", parameters={"size": 31, "steps": 100, "infectivity": 0.3, "rewire": 50})
SWEEPS = {
    "game": Sweep(GAME, {"bc": "2,13/6,5", "leak": "no,yes"}, replicates=40),
    "ode": Sweep(Scenario(model="drinking"), {"beta": "0:900:60", "a0": "0:1:50"}),
}


@pytest.mark.parametrize("sweep", SWEEPS.values(), ids=SWEEPS)
def test_the_file_is_the_same_whatever_the_threads_and_chunks(sweep, tmp_path, monkeypatch):
    write_sweep(sweep, tmp_path / "one.csv", threads=1, use_cache=False)
    monkeypatch.setattr(SweepPlan, "chunk_size", 7)
    write_sweep(sweep, tmp_path / "many.csv", threads=5, use_cache=False)
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "many.csv").read_bytes()


def test_the_file_holds_the_results_to_the_last_digit(tmp_path):
    sweep = SWEEPS["game"]
    write_sweep(sweep, tmp_path / "out.csv")
    rows, result = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines())), run_sweep(sweep)
    assert list(rows[0]) == list(result.columns)
    assert (rows[-1]["leak"], rows[80]["bc"]) == ("yes", "13/6")
    for name in ("replicate", "seed", *result.outcomes):
        np.testing.assert_array_equal([float(row[name] or "nan") for row in rows], result[name])


def test_replicates_differ_and_two_batches_match():
    first, second = (run_sweep(Sweep(GAME, replicates=10), use_cache=False) for _ in range(2))
    assert len({*first["mean_infected"]}) == 10
    np.testing.assert_array_equal(first.values, second.values)


def test_an_interrupted_sweep_leaves_the_old_file_and_resumes(tmp_path, empty_cache):
    sweep, folder = SWEEPS["ode"], tmp_path / "out"
    folder.mkdir()
    (folder / "out.csv").write_text("earlier")

    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_sweep(sweep, folder / "out.csv", progress=interrupt)
    assert [path.read_text() for path in folder.iterdir()] == ["earlier"]
    assert 0 < write_sweep(sweep, folder / "out.csv").resumed < sweep.runs
    assert write_sweep(sweep, folder / "fresh.csv", use_cache=False).resumed == 0
    assert (folder / "out.csv").read_bytes() == (folder / "fresh.csv").read_bytes()


def test_a_file_that_cannot_be_written_is_refused_before_any_run(tmp_path):
    seen = []
    with pytest.raises(InputError, match="Cannot write"):
        write_sweep(SWEEPS["ode"], tmp_path / "missing" / "out.csv", progress=seen.append)
    assert not seen


def test_a_billion_runs_begin_in_little_memory(tmp_path):
    def interrupt(progress):
        raise KeyboardInterrupt

    run_sweep(Sweep(Scenario(model="conformity")))  # loads the kernels
    tracemalloc.start()
    try:
        sweep = Sweep(Scenario(model="conformity"), {"beta": "0:1:1000000000"})
        with pytest.raises(KeyboardInterrupt):
            write_sweep(sweep, tmp_path / "out.csv", progress=interrupt, threads=1)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("protection", {"size": 512, "steps": 10**6, "infectivity": 0.1}),
        ("protection", {"size": 256, "steps": 10**6, "infectivity": 0.1, "learning": "mean"}),
        ("languages", {"dim": 2, "cells": 256, "frames": 1, "t_end": 10**5, "tolerance": 1e-9}),
    ],
)
def test_a_run_of_minutes_can_be_stopped_in_its_course(model, values):
    answers = iter([False] * 3 + [True])
    with pytest.raises(stopping.Stopped), stopping.stop_when(lambda: next(answers)):
        compute(SweepPlan(Sweep(Scenario(model=model, parameters=values))), 0)


def test_a_model_that_is_registered_again_is_not_answered_from_the_cache(decay, empty_cache):
    ends = {}
    for formula in ("k*a", "2*k*a", "k*a"):
        sweep, seen = Sweep(decay(formula), {"k": "0.1:1:4"}), []
        ends[formula] = run_sweep(sweep, progress=seen.append)["a"]
    rates = np.linspace(0.1, 1, 4)
    assert ends["k*a"] == pytest.approx(0.5 * np.exp(-rates), rel=1e-6)
    assert ends["2*k*a"] == pytest.approx(0.5 * np.exp(-2 * rates), rel=1e-6)
    assert seen[-1].resumed == sweep.runs  # the first model's chunks were there all along


@pytest.mark.parametrize("batched", [True, False])
def test_an_ordinary_parameter_called_seed_keeps_its_value(decay, monkeypatch, batched):
    monkeypatch.setattr(SweepPlan, "batched", batched)
    scenario = decay("k*seed*a", rate("seed", "s", "seeding", 0.25))
    sweep = Sweep(scenario, {"k": "1,2"}, replicates=2)
    assert [sweep.scenario_at(row)["seed"] for row in range(sweep.runs)] == [0.25] * 4
    expected = 0.5 * np.exp(-0.25 * np.array([1, 1, 2, 2]))
    assert run_sweep(sweep, use_cache=False)["a"] == pytest.approx(expected, rel=1e-6)


def test_an_ordinary_seed_cannot_be_varied_beside_a_real_one(decay):
    scenario = decay("k*seed*a", rate("seed", "s", "seeding", 0.25), replace(SEED, name="stream"))
    with pytest.raises(InputError, match="their own column seed"):
        Sweep(scenario, {"seed": "0.1,0.2"})
