import csv
import io

import numpy as np
import pytest
from scipy import optimize, stats

import engine
from engine import InputError, Scenario
from engine.data import Series, fit, fit_csv
from engine.data.fitting.fit import interval_ends, profiled
from engine.data.fitting.problem import Observations, Problem
from engine.ode import run_batch
from tests.engine.ode.reference import scipy_run

PLAIN = Scenario(model="conformity", parameters={"D": 0})
TRUTH = {"beta": 0.5, "rho": 0.15, "a0": 0.04}
T = np.linspace(0, 25, 30)


def logistic(t, beta, rho, a0):
    """The conformity model at D = 0, in closed form."""
    rate, level = beta - rho, 1 - rho / beta
    return level / (1 + (level / a0 - 1) * np.exp(-rate * t))


def noisy(seed=0, t=T, sd=0.01):
    return Series(t, (logistic(t, **TRUTH) + np.random.default_rng(seed).normal(0, sd, len(t))).clip(0, 1))


def sampled(seed=0, size=400):
    counts = np.random.default_rng(seed).binomial(size, logistic(T, **TRUTH))
    return Series(T, counts / size, np.full(len(T), float(size)))


def prevalence(scenario, t):
    return run_batch(scenario, {}, t, names=[scenario.declaration.watched_formula])[0, :, 0]


@pytest.fixture(scope="module")
def found():
    return fit(PLAIN, noisy())


def test_least_squares_agrees_with_scipy_on_the_closed_form(found):
    best, _ = optimize.curve_fit(logistic, T, found.data.value, list(TRUTH.values()))
    assert [found.scenario[name] for name in TRUTH] == pytest.approx(best, rel=1e-4)
    assert found.residuals == pytest.approx(found.data.value - logistic(T, *best), abs=1e-5)
    assert found.curve[-1] == pytest.approx(engine.run(found.scenario).final["a"], abs=1e-6)


def test_an_interval_ends_where_the_refitted_sum_of_squares_crosses_the_f_test(found):
    limit = 30 * found.rmse**2 * (1 + stats.f.ppf(0.95, 1, 27) / 27)
    rise = limit - 30 * found.rmse**2
    for end in found.intervals["beta"]:
        rest = optimize.least_squares(lambda x, b=end: logistic(T, b, *x) - found.data.value, [0.15, 0.04])
        assert 2 * rest.cost == pytest.approx(limit, abs=0.03 * rise)


def test_the_band_matches_the_delta_method_when_the_fit_is_tight(found):
    best, covariance = optimize.curve_fit(logistic, T, found.data.value, list(TRUTH.values()))
    derivatives = optimize.approx_fprime(best, lambda x: logistic(found.t, *x))
    half = stats.t.ppf(0.975, 27) * np.sqrt(np.einsum("ti,ij,tj->t", derivatives, covariance, derivatives))
    assert (found.band[1] - found.band[0]) / 2 == pytest.approx(half, rel=0.06)


def test_the_binomial_fit_maximises_the_binomial_likelihood():
    data = sampled()

    def loss(x):
        return -stats.binom.logpmf(np.round(data.value * 400), 400, logistic(T, *x)).sum()

    best = optimize.minimize(
        loss,
        list(TRUTH.values()),
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-9},
    )
    found = fit(PLAIN, data, compare=False)
    assert [found.scenario[name] for name in TRUTH] == pytest.approx(best.x, rel=1e-3)
    assert found.method == "binomial likelihood"
    for end in found.intervals["beta"]:
        rest = optimize.minimize(lambda x, b=end: loss([b, *x]), best.x[1:], method="Nelder-Mead")
        assert 2 * (rest.fun - best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=0.03)


def test_overdispersion_widens_the_intervals():
    data = sampled()
    honest, inflated = (
        fit(PLAIN, Series(T, data.value, data.sample_size * k), compare=False) for k in (1, 50)
    )
    assert "overdispersion" in " ".join(inflated.warnings)
    assert np.ptp(inflated.intervals["beta"]) == pytest.approx(np.ptp(honest.intervals["beta"]), rel=0.3)


def test_intervals_cover_the_truth_in_90_to_99_percent_of_200_trials():
    covered = []
    for seed in range(200):
        problem = Problem(PLAIN, list(TRUTH), Observations(T, noisy(seed).value, np.ones(len(T))))
        ends = interval_ends(problem, profiled(problem)[1])
        covered.append([low <= true <= high for (low, high), true in zip(ends, TRUTH.values(), strict=True)])
    assert all(0.90 <= share <= 0.99 for share in np.mean(covered, axis=0))


@pytest.mark.parametrize(
    "model", ["conformity", "drinking", "relapse", "admitting", "champions", "language-shift"]
)
def test_every_model_recovers_its_main_rates_from_far_away(model):
    truth = Scenario(model=model, parameters={"a0": 0.6} if model == "conformity" else {})
    rates, t = truth.declaration.main_rates, np.linspace(0, 40, 25)
    start = f"{truth.declaration.prevalence[0]}0"
    found = fit(
        truth.replace(**dict.fromkeys(rates, 1)),
        Series(t, prevalence(truth, t)),
        [*rates, start],
        compare=False,
    )
    for name in (*rates, start):
        assert found.scenario[name] == pytest.approx(truth[name], rel=0.01)


def test_interventions_act_during_a_fit():
    truth = PLAIN.replace(**TRUTH).with_interventions(
        {"parameter": "rho", "factor": 3, "start": 10, "end": 15}
    )
    found = fit(truth.replace(rho=1), Series(T, prevalence(truth, T)), compare=False)
    assert found.scenario["rho"] == pytest.approx(0.15, rel=1e-3)


def test_a_long_series_is_grouped_without_changing_the_answer():
    data = noisy(t=np.linspace(0, 25, 20_000))
    best, covariance = optimize.curve_fit(logistic, data.t, data.value, list(TRUTH.values()))
    found, error = fit(PLAIN, data, compare=False), covariance[0, 0] ** 0.5
    assert found.intervals["beta"] == pytest.approx(
        best[0] + np.array([-1.96, 1.96]) * error, abs=0.2 * error
    )


def test_conformity_is_found_where_it_is_and_not_where_it_is_not(found):
    assert found.evidence.verdict == "no" and "no evidence" in found.evidence.sentence
    assert found.evidence.aicc_without == pytest.approx(30 * np.log(found.rmse**2) + 8 + 40 / 25, abs=1e-3)
    early, _ = optimize.curve_fit(logistic, T[:22], found.data.value[:22], list(TRUTH.values()))
    missed = logistic(T[22:], *early) - found.data.value[22:]
    assert found.evidence.held_out_rmse_without == pytest.approx(np.sqrt(np.mean(missed**2)), rel=1e-3)

    truth = PLAIN.replace(beta=1, rho=0.1, D=0.8, a0=0.03)
    values = prevalence(truth, T) + np.random.default_rng(1).normal(0, 0.005, len(T))
    evidence = fit(PLAIN, Series(T, values)).evidence
    assert (evidence.verdict, evidence.D) == ("yes", pytest.approx(0.8, abs=0.05))


def test_what_the_data_cannot_tell_is_flagged(found):
    assert (found.at_bounds, found.warnings) == ((), ())
    level = fit(PLAIN, Series(T, 0.4 + np.random.default_rng(2).normal(0, 0.01, len(T))), compare=False)
    assert ("beta", "rho") in level.trade_offs and "trade off" in " ".join(level.warnings)
    steep = fit(PLAIN, Series(T, 1 / (1 + np.exp(4 - 0.02 * T**2))), compare=False)
    assert steep.at_bounds == ("rho",) and "rho is at its bound of 0" in steep.warnings[0]
    idle = fit(PLAIN, noisy(), [*TRUTH, "eta"], compare=False)
    assert "cannot identify eta" in " ".join(idle.warnings)
    assert all("eta" not in pair for pair in idle.trade_offs)


@pytest.mark.parametrize("values", [[0] * 8, [1] * 8, [0, 1] * 4, [0, 0, 0, 0, 1, 1, 1, 1]])
@pytest.mark.parametrize(("span", "sizes"), [(1e-5, None), (1e6, np.full(8, 10.0))])
def test_corners_give_finite_answers(values, span, sizes):
    found = fit(PLAIN, Series(np.linspace(0, span, 8), np.array(values, float), sizes))
    assert np.isfinite([found.rmse, *found.band.ravel(), *np.ravel(list(found.intervals.values()))]).all()
    assert "nan" not in found.evidence.sentence


@pytest.mark.parametrize(
    ("data", "free", "cause"),
    [
        (Series(T[:3], T[:3] / 30), None, "at least 4"),
        (Series(T, T), None, "from 0 to 1"),
        (Series(T * 1e6, T / 30), None, "another unit"),
        (noisy(), ["bta"], "Did you mean beta"),
        (noisy(), ["t_end"], "cannot be fitted"),
        (noisy(), [], "No parameter is free"),
    ],
)
def test_refusals(data, free, cause):
    with pytest.raises(InputError, match=cause):
        fit(PLAIN, data, free)


def test_the_spreadsheet_marks_the_projection_and_keeps_names_as_text():
    found = fit(PLAIN, Series(T, noisy().value, name="=1+1", origin=2000), horizon=50, compare=False)
    rows = list(csv.reader(io.StringIO(fit_csv(found))))
    assert rows[0][3] == "'=1+1"
    assert all((row[0] == "projection") == (float(row[1]) > 2025) for row in rows[1:])
    assert float(rows[-1][2]) == 50


@pytest.fixture(scope="module")
def contrary():
    """A habit that spreads by anticonformity, integrated by SciPy."""
    truth = PLAIN.replace(**TRUTH, D=-0.7, t_end=25)
    return Series(T, scipy_run(truth, T)[:, 0] + np.random.default_rng(1).normal(0, 0.002, len(T)))


def test_conformity_stays_at_or_above_zero_unless_asked(contrary):
    held_back = fit(PLAIN.replace(D=-0.5), contrary, [*TRUTH, "D"])
    assert held_back.scenario["D"] == held_back.evidence.D == held_back.intervals["D"][0] == 0
    assert (held_back.at_bounds, held_back.evidence.verdict) == (("D",), "no")
    asked = fit(PLAIN, contrary, [*TRUTH, "D"], anticonformity=True)
    low, high = asked.intervals["D"]
    assert low < -0.7 < high < 0
    assert asked.evidence.verdict == "anticonformity"
    assert "strong evidence of anticonformity: D = −0." in asked.evidence.sentence


def test_a_held_anticonformity_is_kept(contrary):
    found = fit(PLAIN.replace(D=-0.7), contrary, compare=False)
    assert found.scenario["D"] == -0.7
    assert [found.scenario[name] for name in TRUTH] == pytest.approx(list(TRUTH.values()), rel=0.03)


@pytest.mark.parametrize(("asked", "lowest"), [(False, 0), (True, -1)])
def test_conformity_in_quitting_has_the_same_floor(asked, lowest):
    # With no copied quitting it has no effect, so its interval is all that the search may try.
    found = fit(PLAIN, noisy(), ["beta", "D_quit"], compare=False, anticonformity=asked)
    assert found.intervals["D_quit"] == (lowest, 1)


def test_unbiased_data_show_neither_bias():
    evidence = fit(PLAIN, noisy(), anticonformity=True).evidence
    assert evidence.verdict == "no" and "no evidence of conformity or anticonformity" in evidence.sentence


def test_anticonformity_needs_a_model_that_has_it():
    with pytest.raises(InputError, match="relapse has no strength of conformity"):
        fit(Scenario(model="relapse"), noisy(), anticonformity=True)
