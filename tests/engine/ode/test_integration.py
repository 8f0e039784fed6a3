import numpy as np
import pytest

import engine
from engine import InputError, RunError
from engine.compiled import kernel
from engine.ode import run_batch
from engine.ode.integration import integrate
from engine.ode.steppers import dormand_prince_step, rodas_step
from tests.engine.ode.reference import RATES, equations, random_scenario, scenario, scipy_run
from tests.reference import REFERENCE


def states(result):
    return np.transpose([result.series[name] for name in result.scenario.declaration.states])


@pytest.mark.parametrize("case", REFERENCE["runs"], ids=lambda case: case["model"])
def test_reference_runs(case):
    final = engine.run(scenario(case["model"], **case["parameters"])).final
    assert {name: final[name] for name in case["final"]} == pytest.approx(case["final"], abs=1e-8)


@pytest.mark.parametrize("name", RATES)
def test_whole_runs_agree_with_scipy(name):
    rng = np.random.default_rng(3)
    for _ in range(3):
        result = engine.run(random_scenario(name, rng))
        expected = scipy_run(result.scenario, result.series["t"][::37])
        assert states(result)[::37] == pytest.approx(expected, abs=1e-8)


@kernel
def march(stiff, rates, slopes, count):
    """Logistic growth from 0.1 to t = 2 in equal steps."""
    y, p, stages, trial, error = np.full(1, 0.1), np.ones(1), np.zeros((7, 1)), np.zeros(1), np.zeros(1)
    for _ in range(count):
        stages[0, 0] = y[0] * (1 - y[0])
        if stiff:
            rodas_step(
                rates, slopes, p, y, 2 / count, stages, trial, error, np.zeros((1, 1)), np.zeros(1, np.int64)
            )
        else:
            dormand_prince_step(rates, np.ones((1, 1)), y, np.full(1, 2 / count), stages, trial, error)
        y[0] = trial[0]
    return y[0]


@pytest.mark.parametrize(("stiff", "order"), [(False, 5), (True, 4)])
def test_each_method_has_its_order(stiff, order):
    system = equations(rates={"x": "k * x * (1 - x)"}, parameters=("k",))
    ends = [march(stiff, system.rhs.address, system.flat_jacobian.address, count) for count in (32, 64)]
    coarse, fine = np.array(ends) - 1 / (1 + 9 * np.exp(-2))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.25)


@pytest.mark.parametrize("fast", ["beta", "mu", "phi", "rho", "gamma"])
def test_stiff_runs_are_accurate_and_stay_shares(fast):
    rates = dict.fromkeys(["beta", "mu", "phi", "rho", "gamma"], 0.001) | {fast: 1000}
    # An explicit method would need some 3e7 steps, far past the solver's limit.
    result = engine.run(scenario("drinking", **rates, t_end=1e5))
    path = states(result)
    assert path.min() >= 0 and path.sum(axis=1).max() <= 1
    assert path[:50] == pytest.approx(scipy_run(result.scenario, result.series["t"][:50], "LSODA"), abs=1e-7)


@pytest.mark.parametrize("volatility", [1.31, 0.5])
@pytest.mark.parametrize("x0", [0, 1e-12, 1])
def test_fractional_powers_stay_within_bounds(volatility, x0):
    x = engine.run(scenario("language-shift", volatility=volatility, x0=x0, t_end=2000)).series["x"]
    assert x.min() >= 0 and x.max() <= 1
    coexisting = 0.35**2 / (0.35**2 + 0.65**2)
    assert x[-1] == pytest.approx(coexisting if (volatility, x0) == (0.5, 1e-12) else round(x0), abs=1e-8)


def test_a_short_pulse_is_not_stepped_over():
    pulse = {"parameter": "rho", "factor": 3, "start": 500, "end": 500.5}
    result = engine.run(scenario("conformity", a0=0.379466322, t_end=1000).with_interventions(pulse))
    assert states(result) == pytest.approx(scipy_run(result.scenario, result.series["t"]), abs=1e-8)
    assert 500.5 in result.series["t"] and result.series["a"].min() < 0.31


def test_the_horizon_does_not_change_the_past():
    campaign = {"parameter": "beta", "factor": 0.5, "start": 30, "end": 40}
    runs = [engine.run(scenario("drinking", t_end=end).with_interventions(campaign)) for end in (100, 1000)]
    (short,), (long,) = (run.series["a"][run.series["t"] == 50] for run in runs)
    assert short == pytest.approx(long, abs=1e-10)


def test_a_habit_returns_on_time_from_almost_nothing():
    growth, gap = 0.2, 1e-25
    result = engine.run(scenario("conformity", D=0, a0=gap, t_end=400))
    level = growth / 0.45
    exact = level / (1 + (level / gap - 1) * np.exp(-growth * result.series["t"]))
    assert result.series["a"] == pytest.approx(exact, abs=1e-8)


def test_a_batch_is_its_runs_one_by_one():
    campaigns = [{"parameter": "beta", "factor": f, "start": s, "end": 20} for f, s in ((0.6, 0), (0.4, 10))]
    base = scenario("drinking").with_interventions(*campaigns)
    varied = {"beta": [0.2, 0.5, 0.9], "r0": [0, 0.1, 0.2], "t_end": [5, 15, 60]}
    ends = run_batch(base, varied)
    for index, (end,) in enumerate(ends):
        alone = base.replace(**{name: values[index] for name, values in varied.items()})
        assert end == pytest.approx(scipy_run(alone, [alone["t_end"]])[0], abs=1e-8)
    assert run_batch(base, {"beta": []}, [1, 2]).shape == (0, 2, 2)


@pytest.mark.parametrize(
    ("varied", "times", "message"),
    [
        ({"beta": [0.1, -1]}, None, "beta .* from 0 to"),
        ({"beta": [np.nan]}, None, "beta"),
        ({"beta": [0.1], "mu": [0.1, 0.2]}, None, "same number"),
        ({"a0": [0.1, 1]}, None, "sum"),
        ({}, [2, 1], "rising"),
        ({}, [np.nan], "finite"),
    ],
)
def test_a_bad_batch_is_refused(varied, times, message):
    with pytest.raises(InputError, match=message):
        run_batch(scenario("drinking"), varied, times)


def test_a_run_that_blows_up_is_reported():
    system = equations(rates={"x": "k * x**2"}, parameters=("k",), extent={"x": "1"})
    with pytest.raises(RunError, match="grows without bound"):
        integrate(system, [1], [1], [0.5, 2])
    (path,) = integrate(system, [1], [1], [0.5, 2], strict=False)
    assert path[0] == pytest.approx(2) and np.isnan(path[1])


@pytest.mark.parametrize("name", RATES)
def test_a_run_among_many_equals_the_run_alone(name):
    rng = np.random.default_rng(5)
    model = engine.get_model(name)
    drawn = [random_scenario(name, rng).parameters for _ in range(41)]
    # From gentle runs to stiff and long ones, which leave their lane before they end.
    vectors = np.array([model.system.vector(values) for values in drawn])
    starts = np.array([model.start(values) for values in drawn])
    times = np.geomspace(1e-2, 1e5, 41)[:, None] * [0, 0, 0.3, 0.31, 1, 1]
    for rtol in (1e-4, 1e-13):
        together = integrate(model.system, vectors, starts, times, rtol=rtol)
        alone = [
            integrate(model.system, *each, rtol=rtol)[0] for each in zip(vectors, starts, times, strict=True)
        ]
        assert np.array_equal(together, alone)


def test_a_run_that_fails_leaves_its_neighbours_alone():
    system = equations(rates={"x": "k * x * x"}, parameters=("k",), extent={"x": "10"})
    rates = np.linspace(0.05, 1.95, 20)
    ends = integrate(system, rates[:, None], [1.0], [1.0], strict=False).ravel()
    assert ends[:10] == pytest.approx(1 / (1 - rates[:10]))
    assert np.isnan(ends[10:]).all()
