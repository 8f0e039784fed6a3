"""The fit command's options: anticonformity, columns and likelihoods."""

import json
import re

import numpy as np
import pytest

from tests.engine.data.test_fitting_columns import SCHOOL, outbreak, sir, table
from tests.engine.ode.reference import scenario, scipy_run

TRUTH = scenario("conformity", beta=0.5, rho=0.15, a0=0.04, D=-0.7, t_end=25)


@pytest.fixture
def survey(tmp_path):
    shares = scipy_run(TRUTH, range(25))[:, 0] + np.random.default_rng(1).normal(0, 0.001, 25)
    path = tmp_path / "contrary.csv"
    path.write_text("t,share\n" + "".join(f"{t},{share:.5f}\n" for t, share in enumerate(shares)))
    return path


def test_the_command_goes_below_zero_only_when_asked(catchon, survey):
    words = "fit", "conformity", survey, "--free", "beta,rho,D,a0", "--json"
    assert catchon(*words).json["parameters"]["D"] == 0
    asked = catchon(*words, "--anticonformity").json
    assert asked["parameters"]["D"] == pytest.approx(-0.7, abs=0.1)
    assert asked["conformity"]["verdict"] == "anticonformity"


@pytest.fixture
def school(tmp_path):
    (tmp_path / "school.txt").write_text(SCHOOL.definition)
    (tmp_path / "cases.csv").write_bytes(outbreak())
    return "fit", tmp_path / "school.txt", tmp_path / "cases.csv"


def test_new_cases_are_fitted_as_counts_and_shown_beside_the_model(catchon, school, tmp_path):
    ran = catchon(
        *school, "--observe", "cases=new.I", "--likelihood", "poisson", "--out", tmp_path / "f.json"
    )
    saved = json.loads((tmp_path / "f.json").read_text())
    assert [saved["parameters"][x] for x in saved["free"]] == pytest.approx([1.19791, 0.47627], abs=1e-5)
    assert np.median(saved["draws"]["beta"]) == pytest.approx(1.198, abs=0.01)
    assert re.search(r"8 +211 +208\.3 +188\.\d +230\.\d +2\.71", ran.out)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--observe", "cases"], "Give it as COL=NAME"),
        (["--observe", "cases=I", "--observe", "cases=R"], "twice"),
        (["--observe", "cases=I", "--column", "cases"], "leave out --column"),
    ],
)
def test_a_faulty_observe_is_refused(catchon, school, words, cause):
    ran = catchon(*school, *words)
    assert ran.code == 2 and cause in ran.err


def test_a_projection_of_tiny_shares_keeps_its_figures(catchon, tmp_path):
    counts = [5, 7, 9, 13, 17, 22, 28, 34, 41, 47, 52, 57, 60, 63]
    (tmp_path / "rare.csv").write_bytes(table(year=range(2010, 2024), cases=counts))
    ran = catchon("fit", "conformity", tmp_path / "rare.csv", "D=0", "--out-of", "100000")
    assert "0.0696% (0.0688% to 0.0705%) at 2029.5" in ran.out


def test_a_texts_starts_belong_to_the_first_row_with_or_without_observe(catchon, tmp_path):
    model, file = tmp_path / "school.txt", tmp_path / "ill.csv"
    model.write_text(f"{SCHOOL.definition}\nwatch I")
    file.write_bytes(table(day=range(10), ill=["", "", *sir([1.7, 0.45], np.arange(2, 10))[1]]))
    found = catchon("fit", model, file, "--json").json
    assert [found["parameters"][x] for x in ("beta", "gamma")] == pytest.approx([1.7, 0.45], rel=1e-4)
    assert sum("Time 0 is the first row" in each for each in found["warnings"]) == 1
    rows = catchon("compare", file, model, "--json").json["models"]
    assert min(each["rmse"] for each in rows) < 0.01
