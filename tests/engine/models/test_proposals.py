"""What the thesis proposes: uptake without contact, recovery at a constant rate, and anticonformity."""

import numpy as np
import pytest
from scipy.optimize import brentq

import engine
from engine import InputError
from engine.models import cobweb, copied
from engine.ode import bifurcation, run_finite
from engine.policy import levers
from tests.engine.ode.reference import c, conformity, random_scenario, scenario, scipy_run, sign_scan

PROPOSED = [
    scenario("drinking", beta=0.1, alpha=0.01, a0=0, r0=0),
    scenario("drinking", D=-1, eta=1.7, alpha=0.02),
    scenario("champions", delta=0.05, c0=0),
    scenario("conformity", beta=0.2, D=-0.7, sigma=0.4, D_quit=-1),
]


@pytest.mark.parametrize("chosen", PROPOSED)
def test_runs_agree_with_scipy(chosen):
    result = engine.run(chosen)
    found = np.column_stack([result.series[state][::50] for state in chosen.declaration.states])
    assert found == pytest.approx(scipy_run(chosen, result.series["t"][::50]), abs=1e-7)
    assert not result.warnings


@pytest.mark.parametrize("chosen", PROPOSED)
def test_many_people_follow_the_equations(chosen):
    crowd = run_finite(chosen.replace(t_end=20), people=4000, runs=20)
    expected = scipy_run(chosen.replace(t_end=20), [20])[0]
    assert crowd.shares[:, -1].mean(axis=0) == pytest.approx(expected, abs=0.008)


def test_uptake_without_contact_leaves_one_equilibrium_and_no_r0():
    rng = np.random.default_rng(1)
    for _ in range(20):
        chosen = random_scenario("drinking", rng, D=0)
        beta, alpha, phi, rho, gamma, mu = (chosen[x] for x in ("beta", "alpha", "phi", "rho", "gamma", "mu"))
        treated = phi / (rho + mu + gamma)
        leaving = phi + mu - rho * treated
        # (1 − (1 + treated)a)(βa + α) = leaving·a has one positive root.
        a = np.roots([-beta * (1 + treated), beta - alpha * (1 + treated) - leaving, alpha]).max()
        (only,) = engine.equilibria(chosen)
        assert only.stable and only.state == pytest.approx({"a": a, "r": treated * a})
        assert engine.reproduction_number(chosen) is None


def test_uptake_without_contact_removes_the_threshold():
    def kinds(alpha):
        return [each.kind for each in bifurcation(scenario("drinking", alpha=alpha), "beta", 0, 1).points]

    assert (kinds(0), kinds(0.001)) == (["transcritical"], [])


def test_recovery_at_a_constant_rate_has_its_closed_forms():
    beta, phi, rho, mu, delta = 0.4, 0.3, 0.2, 0.143, 0.1
    chosen = scenario("champions", gamma=0, delta=delta, c0=0)
    r0 = beta * (rho + mu + delta) / (mu * (rho + mu + delta + phi) + delta * phi)
    assert engine.reproduction_number(chosen.replace(gamma=3)) == pytest.approx(r0)
    treated = phi / (rho + mu + delta)
    a = (1 - 1 / r0) / (1 + treated * (1 + delta / mu))
    (stable,) = (each for each in engine.equilibria(chosen) if each.stable)
    assert stable.state == pytest.approx({"a": a, "r": treated * a, "c": delta * treated * a / mu})


@pytest.mark.parametrize(
    ("model", "name", "lever"),
    [("drinking", "alpha", "less-temptation"), ("champions", "delta", "help-to-quit")],
)
def test_a_proposed_rate_has_a_lever_that_helps_once_it_is_on(model, name, lever):
    assert lever not in levers(scenario(model))
    chosen = scenario(model, **{name: 0.05}, t_end=10)
    pulled = chosen.with_interventions(levers(chosen)[lever].at(0.5, 0, 10))
    assert engine.run(pulled).final["a"] < engine.run(chosen).final["a"]


@pytest.mark.parametrize("strength", [-1, -0.3, 0.4, 0.6, 1])
@pytest.mark.parametrize("eta", [0.01, 0.5, 1, 1.5, 1.99])
def test_there_is_a_warning_just_when_the_conformity_function_is_misshapen(strength, eta):
    curve = c(np.linspace(0, 1, 2001), {"D": strength, "eta": eta})
    misshapen = curve.min() < 0 or curve.max() > 1 or np.diff(curve).min() < 0
    assert bool(engine.run(scenario("conformity", D=strength, eta=eta)).warnings) == misshapen


@pytest.mark.parametrize(("strength", "eta"), [(-1, 0.1), (-1, 1.9), (-0.7, 1), (-0.2, 0.6)])
def test_anticonformity_lowers_the_threshold_and_never_folds(strength, eta):
    chosen = scenario("conformity", D=strength, eta=eta, beta=0.3)
    invasion, *folds = chosen.declaration.closed_forms(chosen).thresholds
    expected = brentq(lambda beta: conformity([1e-9], {**chosen.parameters, "beta": beta})[0], 0, 0.25)
    assert [invasion.closed_form, invasion.computed] == pytest.approx([expected] * 2, rel=1e-6)
    assert [(each.closed_form, each.computed) for each in folds] == [(None, None)] * 2
    assert engine.reproduction_number(chosen) == pytest.approx(0.3 / expected, rel=1e-6)
    settled = [each.state["a"] for each in engine.equilibria(chosen) if each.stable]
    assert settled == pytest.approx(sign_scan(lambda a: conformity([a], chosen.parameters)[0]))


def test_the_anticonformist_map_settles_at_the_threshold():
    assert copied(np.array(0.2), -1, 1) == pytest.approx(0.2 - 0.2 * (0.4 - 1) * 0.8)  # the thesis' (1.1)
    assert [cobweb(share, -1, 1.2)[-1] for share in (0.05, 0.95)] == pytest.approx([0.6, 0.6], abs=1e-6)


@pytest.mark.parametrize(
    ("model", "name"), [("conformity", "D"), ("conformity", "D_quit"), ("drinking", "D")]
)
def test_anticonformity_ends_at_minus_one(model, name):
    with pytest.raises(InputError, match=f"{name} .* from -1 to 1"):
        scenario(model, **{name: -1.01})
