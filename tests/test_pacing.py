"""Which tests `make check` runs, and the order of all."""

import json
from types import SimpleNamespace

from tests import pacing


def test_a_slow_function_keeps_a_spread_of_its_cases_and_an_unlisted_one_keeps_all():
    many, new = ([f"a.py::{name}[{case}]" for case in range(8)] for name in ("many", "new"))
    times = dict.fromkeys(["a.py::many", "a.py::slow"], 4 * pacing.QUICK_SECONDS)
    assert pacing.quick([*many, "a.py::slow", *new], times) == {many[0], many[4], *new}


def test_long_files_go_first_and_the_browser_last_and_each_file_keeps_its_order():
    times = {"tests/browser/a.py::x": 9, "b.py::x": 3, "c.py::y": 2, "c.py::x": 2.5}
    expected = ["c.py::y", "c.py::x", "b.py::x", "a.py::x", "tests/browser/a.py::x"]
    assert pacing.in_order(["a.py::x", *times], times) == expected


def test_recording_replaces_the_files_that_ran_and_forgets_those_that_are_gone(tmp_path, monkeypatch):
    (tmp_path / "tests").mkdir()
    (tmp_path / "other.py").touch()
    (tmp_path / "ran.py").touch()
    monkeypatch.setattr(pacing, "TIMES", tmp_path / "tests" / "times.json")
    pacing.TIMES.write_text(json.dumps({"other.py::x": 1, "gone.py::x": 2, "ran.py::renamed": 3}))
    recorder = pacing.Recorder()
    for name, seconds in {"ran.py::x[0]": 4, "ran.py::x[1]": 5, "ran.py::instant": 0.001}.items():
        recorder.pytest_runtest_logreport(SimpleNamespace(nodeid=name, duration=seconds))
    recorder.pytest_sessionfinish()
    assert pacing.recorded() == {"other.py::x": 1, "ran.py::x": 9}


def test_the_recorded_times_are_mostly_of_tests_that_exist():
    """When this fails, run `make test ARGS=--record-times`."""
    times, root = pacing.recorded(), pacing.TIMES.parent.parent
    paths = {name: root / name for name in map(pacing.file_of, times)}
    sources = {name: path.read_text("utf-8") for name, path in paths.items() if path.exists()}
    gone = [
        each for each in times if f"def {each.split('::')[-1]}(" not in sources.get(pacing.file_of(each), "")
    ]
    assert len(gone) < len(times) / 10, gone
