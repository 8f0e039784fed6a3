"""The compare command, and what the fit command says before its numbers."""

import csv
import shlex

import numpy as np
import pytest

from tests.engine.data.test_fitting import noisy


def written(path, t, values):
    path.write_text("t,share\n" + "".join(f"{x},{y:.5f}\n" for x, y in zip(t, values, strict=True)))
    return path


@pytest.fixture
def survey(tmp_path):
    data = noisy(sd=0.003)
    return written(tmp_path / "my survey.csv", data.t, data.value)


def test_values_belong_to_the_model_before_them(catchon, survey, tmp_path):
    words = "conformity", "D=0", "alpha=free", "conformity", "D=0.7", "rho=0.1"
    ran = catchon("compare", survey, *words, "--out", tmp_path / "table.csv", "--json")
    rows = {row["name"]: row for row in ran.json["models"]}
    assert rows["conformity D=0 alpha=free"]["free"] == ["beta", "rho", "a0", "alpha"]
    assert rows["conformity D=0.7 rho=0.1"]["free"] == ["beta", "a0"]
    with (tmp_path / "table.csv").open() as saved:
        assert [row["model"] for row in csv.DictReader(saved)] == list(rows)
    assert catchon("compare", survey, "conformity", "D=0").out.startswith("The data favour conformity D=0.")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "and then the models"),
        (("D=0", "conformity"), "and then the models"),
        (("drinking", "drinking"), "given twice"),
        (("conformity", "bta=free"), "Did you mean beta"),
        (("protection",), "not a model of flows"),
    ],
)
def test_refusals(catchon, survey, words, cause):
    ran = catchon("compare", survey, *words)
    assert ran.code == 2 and cause in ran.err


def test_the_command_for_a_better_fit_makes_that_fit(catchon, survey):
    ran = catchon("fit", "conformity", survey, "--column", "share", "--json")
    better = ran.json["better_fit"]
    assert better["command"] in ran.err
    again = catchon(*shlex.split(better["command"])[1:], "--json").json
    assert (again["rmse"], again["better_fit"]) == (pytest.approx(better["rmse"], rel=1e-4), None)


def test_a_model_that_does_not_follow_says_so_first_and_projects_nothing(catchon, tmp_path):
    t = np.arange(14)
    out = catchon(
        "fit", "conformity", written(tmp_path / "wave.csv", t, 0.4 * np.sin(t / 4.2) ** 2), "D=0"
    ).out
    assert out.startswith("The model does not follow the data") and "Projection, not data" not in out
