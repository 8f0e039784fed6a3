import csv
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from engine import Scenario
from engine.links import write_link
from engine.sweep import Sweep, write_sweep
from engine.sweep.serialisation import command_line, to_options
from tests.servers import ROOT

GAME = Scenario(model="protection", parameters={"size": 11, "steps": 30})
HABIT = Scenario(model="conformity", parameters={"D": 0.2})


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(name="out.csv"):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_a_row_can_be_run_again_from_its_values_and_seed(catchon):
    game = ["protection", "size=15", "steps=40", "infectivity=0.4"]
    printed = catchon("sweep", *game, "--vary", "bc=1:6:4", "--replicates", 2, "--out", "out.csv", "--json")
    assert printed.json["runs"] == len(rows()) == 8
    assert "8 runs, about" in printed.err
    row = rows()[5]
    assert list(row)[:3] == ["bc", "replicate", "seed"]
    final = catchon("run", *game, f"bc={row['bc']}", f"seed={row['seed']}", "--json").json["final"]
    assert final == {name: int(row[name]) for name in final}


@pytest.mark.parametrize(
    "sweep",
    [
        Sweep(
            GAME.replace(seed=9, bc=3, leak=True), {"bc": "2,13/6", "rules": "strict,transient"}, replicates=2
        ),
        Sweep(GAME.replace(rules="transient", leak=False), {"rules": "strict,transient"}, hurst="noise"),
        Sweep(HABIT, {"beta": "0.1:1:log", "rho": "0:1"}, samples=16, cutoff=0.01),
        Sweep(
            HABIT.with_interventions({"parameter": "rho", "factor": 2, "start": 1, "end": 9}), {"D": "0:1:3"}
        ),
    ],
)
def test_the_dashboards_command_and_its_link_make_the_same_file(catchon, sweep):
    write_sweep(sweep, "expected.csv")
    assert catchon(*shlex.split(command_line(sweep))[1:]).code == 0
    link = write_link(sweep.scenario, to_options(sweep), "/sweep")
    assert catchon("sweep", "--scenario", link, "--out", "out.csv").code == 0
    assert rows("sweep.csv") == rows() == rows("expected.csv")


def test_a_typed_switch_holds_across_rule_sets(catchon):
    catchon(
        "sweep", "protection", "size=11", "leak=no", "--vary", "rules=strict,transient", "--out", "out.csv"
    )
    assert [row["leak"] for row in rows()] == ["no", "no"]


def test_failed_runs_are_counted(catchon):
    printed = catchon("sweep", "drinking", "r0=0.5", "--vary", "a0=0:1:3", "--out", "out.csv", "--json")
    assert printed.json["failed"] == 1
    assert "1 of 3 runs failed" in printed.err
    assert [bool(row["error"]) for row in rows()] == [False, False, True]


def test_sobol_indices_and_the_estimate_need_no_file(catchon):
    vary = ["--vary", "beta=0.5:1", "--vary", "D_quit=0:1"]
    beta, unused = catchon("sweep", "conformity", *vary, "--sobol", 256, "--json").json["sobol"]
    assert (beta["total"], unused["total"]) == pytest.approx((1, 0), abs=0.02)
    assert (
        catchon("sweep", "--preset", "rewiring", "--replicates", 2, "--estimate", "--json").json["runs"] == 18
    )
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("conformity --out out.csv", "Nothing is varied"),
        ("conformity --vary beta=0:1:3", "--out"),
        ("conformity --vary beta --out out.csv", "NAME=VALUE"),
        ("conformity --vary beta=0,1 --vary beta=2,3 --out out.csv", "twice"),
        ("conformity beta=1 --vary beta=0,1 --out out.csv", "both"),
        ("conformity --vary beta=0,1 --threads 0 --out out.csv", "threads"),
        ("conformity --vary beta=0,1 --replicates 1.5 --out out.csv", "whole number"),
        ("conformity --vary beta=0:1 --sobol 16 --outcome b", "no outcome"),
        ("conformity --preset figure-4 --out out.csv", "own model"),
        ("--preset figure-9 --out out.csv", "figure-4"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(catchon, words, cause):
    printed = catchon("sweep", *words.split())
    assert (printed.code, cause in printed.err) == (2, True), printed.err
    assert not list(Path().iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_terminal_shows_time_left_and_sigterm_leaves_no_file(tmp_path):
    words = ["sweep", "conformity", "--vary", "beta=0:1:1e9", "--out", tmp_path / "out.csv"]
    terminal = os.environ | {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(
        [sys.executable, "-m", "cli", *words], cwd=ROOT, env=terminal, stderr=-1
    ) as process:
        shown = b""
        while b" left" not in shown:
            shown += process.stderr.read1() or pytest.fail(shown.decode())
        process.send_signal(signal.SIGTERM)
        assert b"again to resume" in process.stderr.read()
    assert process.returncode == 130
    assert not list(tmp_path.iterdir())


def test_a_varied_start_can_reach_the_whole_population(catchon, tmp_path):
    out = tmp_path / "starts.csv"
    words = ("relapse", "t_end=1")
    assert catchon("sweep", *words, "--vary", "a0=0.85:1:4", "--out", out, "--json").json["failed"] == 0
    for row in csv.DictReader(out.read_text().splitlines()):
        alone = catchon("run", *words, f"a0={row['a0']}", "--json").json["final"]
        assert float(row["r"]) == pytest.approx(alone["r"], abs=1e-8)
    assert (
        catchon("sweep", *words, "r0=0.2", "--vary", "a0=0.8,1", "--out", out, "--json").json["failed"] == 1
    )


@pytest.mark.parametrize(
    ("vary", "values"),
    [
        ("bc=2:7/3:3", ["2", "13/6", "7/3"]),
        ("neighbours=4:8:2", ["4", "8"]),
        ("neighbours=4.0,8.0", ["4", "8"]),
        ("renew=0:1:2", ["no", "yes"]),
        ("size=3:7:3", ["3", "5", "7"]),
    ],
)
def test_ranges_of_fractions_choices_and_lattices_smaller_than_the_block(catchon, tmp_path, vary, values):
    out, name = tmp_path / "game.csv", vary.partition("=")[0]
    words = ("protection", "steps=2", "start=healthy-block", "--vary", vary, "--out", out, "--json")
    assert catchon("sweep", *words).json["failed"] == 0
    assert [row[name] for row in csv.DictReader(out.read_text().splitlines())] == values


def test_differences_that_may_be_chance_are_pointed_out(catchon, tmp_path):
    line = "sweep protection size=15 steps=30 infectivity=0.1 bc=5 --vary threshold=0.1:0.9:4 --replicates 5"
    answer = catchon(*line.split(), "--out", tmp_path / "runs.csv", "--json").json
    assert "Chance alone" in answer["warnings"][-1]
