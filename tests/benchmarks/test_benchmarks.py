"""The benchmarks still run, and their peers still give Catchon's answers. No figure is tested."""

import os
import subprocess
import sys

import numpy as np
import pytest
from llvmlite import binding

from benchmarks import __main__ as command, games, odes, report, tipping
from benchmarks.peers import game_numpy
from benchmarks.timing import Disagreement, agree
from tests.servers import ROOT


@pytest.fixture(autouse=True)
def no_repeats(monkeypatch):
    monkeypatch.setattr("benchmarks.timing.TURN_SECONDS", 0)


@pytest.mark.parametrize(
    ("part", "rows"), [(games.against_peers, 5), (games.on_two_threads, 2), (odes.against_peers, 2)]
)
def test_the_peers_agree(part, rows):
    assert [len(row.cells) for row in part(True)] == [len(report.RACE_HEADS)] * rows


def test_the_diagram_is_timed_with_or_without_auto():
    assert {len(row.cells) for row in command.SECTIONS["cycles"].measure(True)} == {len(report.RACE_HEADS)}


def test_each_solver_of_py_pde_agrees():
    # py-pde takes many seconds to compile each solver, and so small a grid needs no compiler.
    ran = subprocess.run(
        [sys.executable, "-m", "benchmarks", "solvers", "--tiny"],
        cwd=ROOT,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    assert "py-pde, adaptive Euler" in ran.stdout


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("feel", 10),
        ("drags", 2),
        ("start", 4),
        ("moves", 8),
        ("growth", 9),
        ("memory", 5),
        ("networks", 5),
        ("own", 3),
        ("fits", 1),
        ("rules", 3),
        ("space", 2),
    ],
)
def test_a_section_runs(name, rows):
    section = command.SECTIONS[name]
    assert [len(row.cells) for row in section.measure(True)] == [len(section.heads)] * rows


def test_the_tipping_table_runs():
    assert [len(row) for row in tipping.table(range(1), people=16, runs=1)] == [len(tipping.HEADS)] * 8


def test_a_wrong_peer_stops_the_run(monkeypatch, capsys):
    monkeypatch.setattr(game_numpy.Lattice, "best", lambda lattice, scores: scores)
    assert command.main(["peers", "--tiny"]) == 1
    assert "the answers differ" in capsys.readouterr().err


@pytest.mark.parametrize("answer", [[0, 0.2], [0, np.nan], [0]])
def test_what_does_not_agree(answer):
    with pytest.raises(Disagreement):
        agree("it", np.array(answer), np.zeros(2), 0.1)


@pytest.mark.parametrize(
    ("triple", "processor", "features", "expected"),
    [
        ("x86_64-unknown-linux-gnu", "x86-64", "", "SSE2"),
        ("x86_64-unknown-linux-gnu", "sandybridge", "", "AVX"),
        ("x86_64-unknown-linux-gnu", "haswell", "", "AVX2"),
        ("x86_64-unknown-linux-gnu", "x86-64", "+avx2", "AVX2"),
        ("x86_64-unknown-linux-gnu", "znver4", "", "AVX-512"),
        ("x86_64-unknown-linux-gnu", "skylake-avx512", "", "AVX-512"),
        ("x86_64-unknown-linux-gnu", "znver4", "-avx512f", "AVX2"),
        ("arm64-apple-darwin", "apple-m1", "", "NEON"),
    ],
)
def test_the_instruction_set_follows_the_processor_and_its_features(triple, processor, features, expected):
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    assert report.widest_vectors(triple, processor, features) == expected


def test_a_table_without_targets_has_no_column_of_results():
    assert report.markdown(("a", "b"), [report.Row(("1", "2"))]) == "| a | b |\n|---|---|\n| 1 | 2 |"


def test_writing_replaces_one_table_and_nothing_else(monkeypatch, tmp_path):
    rows = [report.race("quick", 1, "peer", 30, 25, ""), report.race("slow", 1, "peer", 20, 25, "")]
    before = report.PAGE.read_text("utf-8")
    monkeypatch.setattr(report, "PAGE", tmp_path / "page.md")
    report.PAGE.write_text(before, "utf-8")
    monkeypatch.setitem(command.SECTIONS, "growth", report.Section(report.RACE_HEADS, lambda tiny: rows))
    assert command.main(["growth", "--write"]) == 0
    after = report.PAGE.read_text("utf-8")
    assert f"using {report.instruction_set()}," in after
    assert "| 30× | 25× | met |" in after and "| 20× | 25× | **missed** |" in after
    assert report.rewritten(after, "growth", "") == report.rewritten(before, "growth", "")
    for name in command.SECTIONS:
        assert "new table" in report.rewritten(before, name, "new table")
