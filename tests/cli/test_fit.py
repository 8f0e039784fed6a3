"""Asking a fit for anticonformity."""

import numpy as np
import pytest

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
