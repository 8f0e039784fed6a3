import numpy as np
import pytest

import engine
from engine.ode import sensitivities
from engine.ode.branches import trace_branches
from engine.ode.equilibria import CONTINUUM, find_equilibria
from engine.ode.sensitivity import equilibrium_slopes
from tests.engine.ode import reference
from tests.engine.ode.reference import RATES, random_scenario, scenario
from tests.reference import REFERENCE


def levels(chosen, state="a"):
    return [each.state[state] for each in engine.equilibria(chosen)]


@pytest.mark.parametrize("case", [each for each in REFERENCE["equilibria"] if each["model"] in RATES])
def test_reference_equilibria(case):
    found = engine.equilibria(scenario(case["model"], **case["parameters"]))
    assert [each.stable for each in found] == [each["stable"] for each in case["equilibria"]]
    for each, expected in zip(found, case["equilibria"], strict=True):
        assert each.state == pytest.approx(expected["state"], abs=1e-9)


def test_conformity_agrees_with_a_dense_sign_scan():
    rng = np.random.default_rng(4)
    for trial in range(150):
        plain = {"alpha": 0, "sigma": 0} if trial % 2 else {"alpha": rng.choice([0, 0.01]) * rng.random()}
        chosen = random_scenario("conformity", rng, rho=rng.uniform(0.02, 0.4), **plain)
        zeros = reference.sign_scan(lambda a, chosen=chosen: reference.conformity([a], chosen)[0], 50_001)
        assert [a for a in levels(chosen) if 2e-5 < a < 1 - 2e-5] == pytest.approx(zeros, abs=1e-9)


@pytest.mark.parametrize("strength", [0.7, 0.3, 0.26, 0.251])
@pytest.mark.parametrize("offset", [-1e-4, -1e-9, 1e-9, 1e-4])
def test_no_equilibrium_is_lost_near_the_fold_or_cusp(strength, offset):
    chosen = scenario("conformity", D=strength, beta=reference.fold(0.25, strength, 1)[0] + offset)
    zeros = reference.sign_scan(lambda a: reference.conformity([a], chosen)[0])
    assert bool(zeros) == (offset > 0)
    assert levels(chosen) == pytest.approx([0, *zeros], abs=1e-8)


def test_drinking_agrees_with_its_closed_forms():
    rng = np.random.default_rng(5)
    for _ in range(100):
        beta, mu, phi, rho, gamma = 10 ** rng.uniform(-3, 3, 5)
        chosen = scenario("drinking", beta=beta, mu=mu, phi=phi, rho=rho, gamma=gamma)
        leaving = rho + mu + gamma
        r0 = beta * leaving / (mu * (leaving + phi) + gamma * phi)
        a = (1 - 1 / r0) * leaving / (leaving + phi)
        assert engine.reproduction_number(chosen) == pytest.approx(r0, rel=1e-8)
        assert levels(chosen) == pytest.approx([0, a] if r0 > 1 else [0], rel=1e-7)
        assert [each.stable for each in engine.equilibria(chosen)] == ([False, True] if r0 > 1 else [True])


def test_relapse_and_champions_agree_with_elimination_by_hand():
    rng = np.random.default_rng(6)
    for _ in range(150):
        beta, mu, phi, rho, gamma = 10 ** rng.uniform(-2.5, 1.5, 5)
        rates = {"beta": beta, "mu": mu, "phi": phi, "rho": rho}
        a = np.polynomial.Polynomial([0, 1])
        roots = ((beta * (1 - a) - phi - mu) * (rho * a + mu) + (rho - beta) * phi * a).roots()
        expected = [0, *(each.real for each in roots if not each.imag and 0 < each.real < 1)]
        assert levels(scenario("relapse", **rates)) == pytest.approx(expected, abs=1e-8)

        r = mu / gamma
        c = (phi * a - (rho + mu) * r) / mu
        roots = (beta * (1 - a - r - c) * a + rho * r - (phi + mu) * a).roots()
        without = (1 - mu * (rho + mu + phi) / (beta * (rho + mu))) * (rho + mu) / (rho + mu + phi)
        expected = [
            0,
            *(x.real for x in roots if not x.imag and c(x.real) > 0),
            *[without] * bool(without > 0),
        ]
        assert levels(scenario("champions", **rates, gamma=gamma)) == pytest.approx(
            sorted(expected), abs=1e-8
        )


@pytest.mark.parametrize("volatility", [0.1, 0.5, 0.95, 1.05, 1.31, 5])
def test_language_shift_agrees_with_its_closed_form(volatility):
    found = engine.equilibria(scenario("language-shift", volatility=volatility))
    odds = (0.65 / 0.35) ** (1 / (volatility - 1))
    assert [each.state["x"] for each in found] == pytest.approx([0, odds / (1 + odds), 1], rel=1e-9)
    assert [each.stable for each in found] == [volatility > 1, volatility < 1, volatility > 1]
    assert found[0].eigenvalues[0].real == pytest.approx(-0.13 if volatility > 1 else np.inf)


def test_types_and_eigenvalues():
    assert [each.kind for each in engine.equilibria(scenario("relapse"))] == [
        "stable node",
        "saddle",
        "stable node",
    ]
    (point,) = find_equilibria(reference.BRUSSELATOR, {"A": 1, "B": 3})
    assert point.kind == "unstable focus" and point.eigenvalues == pytest.approx(np.roots([1, -1, 1]))


@pytest.mark.parametrize(("strength", "beta", "stable"), [(0, 0.25, True), (0.5, 0.5, False)])
def test_at_r0_of_exactly_one_the_next_term_decides(strength, beta, stable):
    zero = engine.equilibria(scenario("conformity", D=strength, beta=beta))[0]
    assert (zero.stable, "non-hyperbolic" in zero.kind) == (stable, True)


def test_a_line_of_equilibria_is_reported_as_one():
    (found,) = engine.equilibria(scenario("language-shift", status=0.5, volatility=1))
    assert found.kind == CONTINUUM and not found.stable


@pytest.mark.parametrize(
    ("chosen", "r0"),
    [
        *(
            (scenario("drinking", beta=0.2 * n), r0)
            for n, r0 in ((1, 1.284014), (2, 2.568029), (4, 5.136057))
        ),
        (scenario("relapse"), 0.1 / 0.15),
        (scenario("conformity"), 0.45 * 0.3 / 0.25),
        (scenario("admitting"), 0.3 / 0.55 * (1 + 0.3 / (0.35 - 0.08 / 1.05))),
        (scenario("champions"), 0.4 / (0.443 - 0.06 / 0.343)),
        (scenario("relapse", mu=0), 1),
        (scenario("conformity", D=1), 0),
        (scenario("conformity", alpha=0.01), None),
        (scenario("conformity", rho=0), None),
        (scenario("conformity", D=1, eta=1.5), None),
        (scenario("champions", mu=0), None),
        (scenario("language-shift"), None),
    ],
)
def test_r0(chosen, r0):
    assert engine.reproduction_number(chosen) == pytest.approx(r0, abs=1e-6)


def test_sensitivity_of_r0_for_england():
    expected = {"beta": 1, "mu": -0.980244, "phi": -0.081930, "rho": 0.065039, "gamma": -0.002865}
    indices = sensitivities(scenario("drinking"))[0].indices
    assert list(indices)[:5] == list(expected)
    assert indices == pytest.approx({**expected, "D": 0, "eta": 0, "alpha": 0}, abs=1e-6)


@pytest.mark.parametrize("name", ["conformity", "admitting", "champions"])
def test_sensitivity_of_a_state_is_what_a_nudge_does(name):
    chosen = scenario(name)

    def settled(changed, quantity):
        stable = [each.state for each in engine.equilibria(changed) if each.stable][-1]
        return sum(stable[state] for state in quantity.split(" + "))

    found = sensitivities(chosen)[1:]
    assert {each.quantity for each in found} >= set(chosen.declaration.states)
    for each in found:
        for parameter, index in each.indices.items():
            nudged = chosen.replace(**{parameter: chosen[parameter] * (1 + 1e-7)})
            assert (settled(nudged, each.quantity) / each.value - 1) / 1e-7 == pytest.approx(index, abs=1e-3)


def test_the_slope_of_the_endemic_state_against_beta():
    chosen = scenario("drinking")
    diagram = trace_branches(chosen.declaration.system, chosen.parameters, "beta", 0.2, 1)
    (slope,) = equilibrium_slopes(diagram, chosen.parameters)
    total = 0.576 + 0.143 + 0.00659 + 0.0619
    assert slope.states[:, 0] == pytest.approx((0.143 * total + 0.00659 * 0.0619) / total / slope.values**2)
