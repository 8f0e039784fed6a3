"""Autocorrelated errors, the limits of the search, and joint draws."""

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks import coverage
from engine import InputError, Scenario
from engine.data import Series, fit
from engine.data.fitting.autocorrelation import allowance, whitened
from engine.data.fitting.draws import even_normals
from engine.data.fitting.fit import interval_ends, posed
from engine.data.fitting.search import profiled
from engine.ode import run_batch

PLAIN = coverage.HABIT
YEARS = np.arange(14.0)
UPTAKE = np.array([5.0, 7, 9, 13, 17, 22, 28, 34, 41, 47, 52, 57, 60, 63])
STEADY = Series(np.arange(10.0), np.array([10, 12, 13, 16, 17, 20, 22, 26, 27, 31]) / 100)
UNEVEN = np.cumsum(np.random.default_rng(0).uniform(0.2, 2, 40))


def correlations(t, correlation):
    return correlation ** (np.abs(t[:, None] - t) / np.median(np.diff(t)))


def test_whitening_undoes_the_correlation_at_unequal_spacing():
    matrix = whitened(np.eye(40), UNEVEN, 0.7).T
    assert matrix @ correlations(UNEVEN, 0.7) @ matrix.T == pytest.approx(np.eye(40), abs=1e-9)


def test_the_allowance_matches_dense_restricted_likelihood():
    basis = np.linalg.qr(np.vander(UNEVEN, 2))[0]
    contrasts = np.linalg.svd(basis)[0][:, 2:]
    errors = coverage.persistent(np.random.default_rng(1), UNEVEN, 0.7)
    seen = contrasts.T @ errors

    def parts(correlation):
        full = correlations(UNEVEN, correlation)
        inner = contrasts.T @ full @ contrasts
        squares = seen @ np.linalg.solve(inner, seen)
        return -(
            np.linalg.slogdet(inner)[1] + 38 * np.log(squares)
        ) / 2, squares / 38 * basis.T @ full @ basis

    found = allowance(UNEVEN, contrasts @ seen, basis)
    grid = np.linspace(0.001, np.exp(-np.median(np.diff(UNEVEN)) / np.ptp(UNEVEN)), 300)
    scores, covariances = map(np.array, zip(*map(parts, grid), strict=True))
    assert (found.correlation, found.weight) == (pytest.approx(grid[scores.argmax()], abs=0.015), 1)
    squares, directions = np.linalg.eigh(found.reach)
    scales = np.sqrt(np.einsum("ka,gkl,la->ga", directions, covariances, directions))
    below = np.average(
        stats.t.cdf(np.sqrt(squares) / scales, 38),
        axis=0,
        weights=np.exp(scores - scores.max()) / np.sqrt(1 - grid**2),
    )
    assert below == pytest.approx([0.975, 0.975], abs=1e-3)


def test_independent_errors_mostly_get_no_allowance():
    t, random = np.arange(25.0), np.random.default_rng(0)
    basis = np.linalg.qr(np.vander(t, 3))[0]
    assert np.mean([allowance(t, random.normal(size=25), basis) is None for _ in range(200)]) > 0.75


def test_intervals_hold_the_truth_under_autocorrelation():
    t, held = np.arange(25.0), []
    for seed in range(40):
        errors = 0.01 * coverage.persistent(np.random.default_rng(seed), t, 0.8)
        problem, _ = posed(PLAIN, Series(t, coverage.logistic(t) + errors), ["beta", "rho", "a0"], None, None)
        region, paths = profiled(problem)
        low, high = interval_ends(region.problem, paths)[0]
        held.append(low <= 0.4 <= high)
    assert np.mean(held) >= 0.8


def test_the_allowance_widens_the_band_and_leaves_the_estimates():
    found, plain = (coverage.CASES["slow"].fitted(0, independent) for independent in (False, True))
    assert found.scenario == plain.scenario
    assert (np.ptp(found.band, axis=0) > 1.3 * np.ptp(plain.band, axis=0)).all()
    assert "widened to match" in " ".join(found.warnings) and not plain.columns[0].autocorrelation


def logistic(t, rate, level, start):
    return level / (1 + (level / start - 1) * np.exp(-rate * t))


COUNTED = Scenario.from_text(
    "S -> I: b * S * I / 1e6\nI -> S: g * I\nb = 0.1\ng = 0.05\nI(0) = 5\nS(0) = 1e6"
)


@pytest.mark.parametrize(
    ("scenario", "unit", "free"),
    [(PLAIN, 1e-5, None), (COUNTED, 1, ["b", "g", "start.I"])],
)
def test_a_habit_can_level_off_at_a_tiny_share(scenario, unit, free):
    found = fit(scenario, Series(YEARS, UPTAKE * unit), free, compare=False)
    best, covariance = optimize.curve_fit(logistic, YEARS, UPTAKE, [0.3, 70, 5])
    slopes = optimize.approx_fprime(best, lambda x: logistic(19.5, *x))
    half = stats.t.ppf(0.975, 11) * np.sqrt(slopes @ covariance @ slopes)
    assert (found.t[-1], found.curve[-1] / unit) == (19.5, pytest.approx(69.63, abs=0.01))
    assert found.band[:, -1] / unit == pytest.approx(
        logistic(19.5, *best) + np.array([-half, half]), abs=0.05
    )
    assert found.warnings == ()


def test_a_quick_rise_in_a_long_series_is_not_capped():
    t, values = np.append(YEARS, 5000), np.append(UPTAKE, 70)
    rate, level, _ = optimize.curve_fit(logistic, t, values, [0.3, 70, 5])[0]
    found = fit(PLAIN, Series(t, values / 100), compare=False)
    assert found.scenario["beta"] == pytest.approx(100 * rate / level, rel=1e-3)


@pytest.mark.parametrize("unit", [1e-7, 1e-9])
def test_shares_too_small_for_any_valid_rate_get_that_said(unit):
    assert "may be far too high" in " ".join(fit(PLAIN, Series(YEARS, UPTAKE * unit), compare=False).warnings)


@pytest.mark.parametrize(
    ("scenario", "data", "free"),
    [
        pytest.param(PLAIN, STEADY, None, id="a ridge that meets a bound"),
        pytest.param(PLAIN, STEADY, ["beta", "rho", "a0", "D"], id="two bounds"),
        pytest.param(Scenario(model="relapse"), STEADY, None, id="a curved ridge"),
        pytest.param(PLAIN, Series(YEARS[:6], UPTAKE[:6] * 1e-4), None, id="a narrow ridge"),
        pytest.param(
            PLAIN, Series(YEARS, 1 / (1 + np.exp(4 - 0.06 * YEARS**2))), None, id="pressed on a bound"
        ),
    ],
)
def test_draws_spread_as_the_band_does(scenario, data, free):
    found = fit(scenario, data, free, compare=False)
    drawn = found.draws()
    runs = run_batch(
        found.scenario, dict(zip(drawn.names, drawn.values.T, strict=True)), found.t, names=["a"]
    )
    misses = np.abs(np.quantile(runs[..., 0], [0.025, 0.975], axis=0) - found.band) / np.ptp(
        found.band, axis=0
    )
    assert misses.max() < 0.2 and misses.mean() < 0.06
    for name, values in zip(drawn.names, drawn.values.T, strict=True):
        ends = found.intervals[name]
        assert np.quantile(values, [0.025, 0.975]) == pytest.approx(ends, abs=0.2 * np.ptp(ends))


def test_draws_keep_the_correlations_and_follow_the_seed():
    t = np.arange(30.0)
    values = coverage.logistic(t) + np.random.default_rng(0).normal(0, 0.005, 30)
    found = fit(PLAIN, Series(t, values), ["beta", "rho", "a0", "eta"], independent=True, compare=False)
    _, covariance = optimize.curve_fit(
        lambda t, beta, rho, a0: logistic(t, beta - rho, 1 - rho / beta, a0), t, values, [0.4, 0.08, 0.05]
    )
    drawn, sds = found.draws().values, np.sqrt(np.diag(covariance))
    assert np.corrcoef(drawn[:, :3].T) == pytest.approx(covariance / np.outer(sds, sds), abs=0.03)
    assert np.quantile(drawn[:, 3], [0.25, 0.75]) == pytest.approx([0.45, 1.4], abs=0.2)  # eta has no effect
    assert (found.draws(5, 1).values == found.draws(5, 1).values).all()
    assert (found.draws(5, 1).values != found.draws(5, 2).values).all()
    with pytest.raises(InputError, match="from 1 to 5,000"):
        found.draws(0)


def test_a_hundred_even_normals_have_the_right_tails_in_any_direction():
    directions = stats.uniform_direction(3).rvs(50, random_state=0)
    tails = np.quantile(even_normals(1, 100, 3) @ directions.T, 0.975, axis=0)
    assert np.sqrt(np.mean((tails - 1.96) ** 2)) < 0.13  # chance would give 0.26
