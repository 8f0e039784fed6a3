"""On pages that are about more than one run, the downloads hold what the page shows."""

import csv
import io

import pytest

from components.events import Event
from components.view import View
from engine import InputError, Scenario
from engine.papers import report, store
from engine.sweep import Sweep, write_sweep


def saved(view, name):
    return view.page.events(view)[name](view, Event(name, {})).content.decode("utf-8-sig")


@pytest.mark.parametrize(
    ("options", "settings"),
    [
        ({"values1": "0:1:5", "cutoff": 0.4}, {"vary": {"beta": "0:1:5"}, "cutoff": 0.4}),
        ({"design": "sobol", "values1": "0:1", "samples": 16}, {"vary": {"beta": "0:1"}, "samples": 16}),
    ],
)
def test_the_sweeps_script_repeats_the_sweep(options, settings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = Scenario(model="conformity", parameters={"D": 0.4})
    exec(saved(View.of("/sweep", scenario, **options), "save-script"), {})
    write_sweep(Sweep(scenario, **settings), "expected.csv")
    assert (tmp_path / "sweep.csv").read_text() == (tmp_path / "expected.csv").read_text()


def test_the_claims_are_saved_once_computed_and_the_script_agrees(empty_cache, monkeypatch, capsys):
    monkeypatch.setattr(store, "_held", {})
    view = View.of("/papers", source="walters-kendal")
    with pytest.raises(InputError, match="not computed yet"):
        saved(view, "save-claims")
    exec(saved(view, "save-claims-script"), {})
    printed = capsys.readouterr().out.splitlines()
    rows = list(csv.DictReader(io.StringIO(saved(view, "save-claims"))))
    assert [row["id"] for row in rows] == [each.id for each in report.claims_of("walters-kendal")]
    assert [row["verdict"] for row in rows] == [line.rpartition(" | ")[2] for line in printed]
    misprints = list(csv.DictReader(io.StringIO(saved(view.with_options(verdict="misprint"), "save-claims"))))
    assert misprints == [row for row in rows if row["verdict"] == "misprint"] != []


def test_the_data_pages_script_runs_the_fitted_model():
    names = {}
    exec(saved(View.of("/data"), "save-script"), names)
    fitted = names["scenario"]
    assert (fitted["beta"], fitted["rho"]) == pytest.approx((0.5, 0.08), rel=0.05)
