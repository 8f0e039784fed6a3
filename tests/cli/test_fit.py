"""Asking a fit for anticonformity, from the command and from the page."""

from urllib.parse import parse_qs

import numpy as np
import pytest

from components import tree
from components.data import fit_tab
from components.view import View
from engine.data import fit, read_series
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


def test_the_page_goes_below_zero_only_when_asked(survey, monkeypatch):
    monkeypatch.setattr(fit_tab, "series_of", lambda found: read_series(survey))
    view = View.of("/data", scenario("conformity"))
    assert fit_tab.fitted(view, survey).scenario["D"] == 0
    asked = fit_tab.fitted(view.with_options(anticonformity=True), survey)
    assert asked.scenario["D"] == pytest.approx(-0.7, abs=0.1)


@pytest.mark.parametrize(("model", "offered"), [("drinking", True), ("relapse", False)])
def test_the_page_offers_it_where_the_model_has_it(model, offered):
    controls = tree.widgets(fit_tab.TAB.controls(View.of("/data", scenario(model))), "Control")
    assert any(each["name"] == "view.anticonformity" for each in controls) == offered


def test_a_plan_gets_the_uncertainty_of_a_negative_estimate(survey):
    found = fit(TRUTH, read_series(survey), ["beta", "rho", "D", "a0"], compare=False, anticonformity=True)
    (low, high), link = found.intervals["D"], parse_qs(fit_tab._policy_link(found))
    assert int(link["view.range_D"][0]) == pytest.approx(100 * (high - low) / 2 / 0.7, abs=1.5)
    assert int(link["view.range_D"][0]) > 0
