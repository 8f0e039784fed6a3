"""Answers must not depend on the units of a state, nor on the round-off in a neutral direction."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine import Scenario, ode
from engine.ode import Flow, OdeModel, horizon, rate, start
from engine.ode.branches import Window
from engine.ode.model import system_of
from engine.ode.outlook import outlook
from engine.ode.regimes import map_regimes
from engine.sweep import Sweep, run_sweep
from tests.conformance.models import SIS

POSITIVE = (0, math.inf)


def scenario_of(rates=None, *, starts, bounds=None, t_end=40, **fields):
    """The parameters are k and g, each 1. `starts` names the states."""
    reach = 10 * max(abs(each) for each in starts.values())
    firsts = (start(name, name, value, low=-reach, high=reach) for name, value in starts.items())
    usual = {"flows": (), "prevalence": tuple(starts)[:1], "main_rates": ("k",)}
    model = OdeModel(
        name="own",
        title="Own",
        subject="it",
        states={name: name for name in starts},
        rates=rates or {},
        bounds=dict.fromkeys(rates, bounds) if bounds else {},
        parameters=(rate("k", "k", "k", 1), rate("g", "g", "g", 1), *firsts, horizon(t_end)),
        **usual | fields,
    )
    engine.register(model)
    return Scenario(model="own")


@pytest.mark.parametrize("bounds", [POSITIVE, None])
@pytest.mark.parametrize("size", [1e-9, 1e-4, 1, 1e5, 1e7, 1e9, 1e12])
def test_a_threshold_and_a_capacity_of_any_size(size, bounds):
    allee = {"n": f"k * n * (n / (0.2 * g * {size}) - 1) * (1 - n / {size})"}
    chosen = scenario_of(allee, starts={"n": size / 2}, bounds=bounds)
    found = engine.equilibria(chosen)
    assert [each.state["n"] / size for each in found] == pytest.approx([0, 0.2, 1])
    assert [each.stable for each in found] == [True, False, True]
    branches = ode.bifurcation(chosen, "g", 0.5, 2).branches
    assert sorted(each.states.max() / size for each in branches if each.stable) == pytest.approx([0, 1])


@pytest.mark.parametrize("sizes", [(1e9, 1e9), (1e9, 1), (1e3, 1e10), (1e-6, 1e8)])
def test_two_populations_of_unlike_sizes(sizes):
    rates = {x: f"k * {x} * (5 * {x} / {n} - 1) * (1 - {x} / {n})" for x, n in zip("xy", sizes, strict=True)}
    found = engine.equilibria(scenario_of(rates, starts={"x": 1, "y": 1}, bounds=POSITIVE))
    stable = [np.divide(list(each.state.values()), sizes) for each in found if each.stable]
    assert sorted(np.round(stable, 9).tolist()) == [[0, 0], [0, 1], [1, 0], [1, 1]]


def test_a_regime_map_passes_on_the_warnings_of_its_search():
    allee = {"n": "k * n * (n / (2e8 * g) - 1) * (1 - n / 1e9)"}
    found = ode.regime_map(scenario_of(allee, starts={"n": 1}, bounds=POSITIVE), ("k", 1, 2), ("g", 1, 2))
    assert (found.regimes == 2).all() and "may be more equilibria" in found.warnings[0]


def test_of_endless_equilibria_the_nearest_are_kept():
    chosen = scenario_of({"x": "y", "y": "-k * sin(x) - g * y / 5"}, starts={"x": 1, "y": 0})
    turns = {round(each.state["x"] / math.tau) for each in engine.equilibria(chosen) if each.stable}
    assert turns >= {-1, 0, 1} and max(map(abs, turns)) < 100
    assert outlook(chosen).endswith("settles at one of many levels, such as −6.28, 0 or 6.28.")


def test_a_centre_is_never_stable_and_has_no_hopf_points():
    lotka_volterra = {"x": "k * x - 0.3 * x * y", "y": "0.07 * x * y - g * y"}
    chosen = scenario_of(lotka_volterra, starts={"x": 1, "y": 1}, bounds=POSITIVE)
    for name in "kg":
        diagram = ode.bifurcation(chosen, name, 0.1, 3)
        assert diagram.points == () and [each.stable for each in diagram.branches] == [False, False]


def test_a_branch_that_begins_beside_the_edge_of_a_map_is_on_it():
    turnover = 0.01
    flows = [("", "s", f"1e6 * {turnover}"), ("s", "i", "k * s * i / 1e6"), ("i", "r", "g * i")]
    flows = tuple(Flow(*each) for each in flows + [(x, "", f"{turnover} * {x}") for x in "sir"])
    chosen = scenario_of(starts={"i": 10, "s": 1e6, "r": 0}, flows=flows, rest=None)
    found = map_regimes(system_of(chosen), {}, Window("k", 0, 1), Window("g", 0.9, 0.98), rows=4)
    endemic = found.x.centres(240) > found.y.centres(4)[:, None] + turnover
    assert (found.regimes != endemic).sum() == 0


@pytest.mark.parametrize(
    ("rates", "bounds", "stable"),
    [
        # On the centre manifold y = x², so x' = (k − g)x³.
        ({"x": "k * x * y - x**3 / 2", "y": "x**2 - y"}, None, False),
        ({"x": "k * x * y - 2 * x**3", "y": "x**2 - y"}, None, True),
        ({"x": "-k * x * y", "y": "x**2 - y"}, None, True),
        ({"x": "-k * x**2 * (1 - x / 1e-6)"}, POSITIVE, True),
        ({"x": "k * x**2 * (1 - x / 1e-6)"}, POSITIVE, False),
        ({"x": "-k * x**2"}, None, False),
        ({"x": "k * x * (1 - (x / 1e3)**2) - g * x"}, None, True),
    ],
)
def test_a_zero_eigenvalue_is_decided_on_the_centre_manifold(rates, bounds, stable):
    found = engine.equilibria(scenario_of(rates, starts=dict.fromkeys(rates, 1), bounds=bounds))
    (origin,) = (each for each in found if not any(each.state.values()))
    assert origin.kind == f"{'stable' if stable else 'unstable'}, non-hyperbolic"


@pytest.mark.parametrize("size", [1e-6, 1, 1e9])
def test_a_sweep_judges_extinction_in_any_unit(size):
    logistic = {"n": f"k * n * (1 - n / {size}) - g * n / 2"}
    chosen = scenario_of(logistic, starts={"n": size / 4}, bounds=POSITIVE, t_end=100)
    found = run_sweep(Sweep(chosen, {"k": [0, 1]}))
    assert found["survived"].tolist() == [0, 1]
    assert found["extinction_time"][0] == pytest.approx(2 * math.log(max(1000, size / 4)))


def test_ten_cases_in_a_billion_people_are_not_nobody():
    flows = (Flow("s", "i", "k * s * i / 1e9"), Flow("i", "s", "g * i"))
    assert run_sweep(Sweep(scenario_of(starts={"i": 10}, flows=flows, total=1e9)))["survived"] == [1]


def test_a_tiny_signed_state_keeps_its_sign_under_a_power():
    chosen = scenario_of({"x": "-x**k"}, starts={"x": -1})
    assert engine.run(chosen).final["x"] == pytest.approx(-math.exp(-40), rel=1e-6, abs=0)


def test_a_large_state_does_not_hide_a_small_one_that_leaves_its_bounds():
    chosen = scenario_of({"x": "0", "y": "-k / 10"}, starts={"x": 1e9, "y": 1}, bounds=POSITIVE)
    assert "At t = 10.04 the equations take a state outside" in engine.run(chosen).warnings[0]


def test_a_model_with_no_rates_has_an_r0():
    flows = (Flow("s", "i", "0.6 * s * i"), Flow("i", "s", "0.2 * i"))
    engine.register(replace(SIS, parameters=SIS.parameters[-2:], flows=flows, main_rates=()))
    assert engine.reproduction_number(Scenario(model="sis")) == pytest.approx(3)


def test_a_state_called_t_works_and_warns_that_it_hides_the_time():
    flows = (Flow("s", "t", "3 * k * s * t"), Flow("t", "s", "g * t"))
    chosen = scenario_of(starts={"t": 0.1}, flows=flows)
    assert engine.reproduction_number(chosen) == pytest.approx(3)
    assert engine.equilibria(chosen)[1].state["t"] == pytest.approx(2 / 3)
    assert "hides the time" in engine.run(chosen).warnings[0]


def test_a_diagram_can_be_pickled():
    diagram = ode.bifurcation(Scenario(model="conformity"), "beta", 0, 1)
    again = pickle.loads(pickle.dumps(diagram))
    assert again.to_dict() == diagram.to_dict() and again.system is diagram.system
