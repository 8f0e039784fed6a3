"""Several columns, counts and new cases, against SciPy's solver, optimisers and distributions."""

import csv
import io
import json
import pickle

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.integrate import odeint

from engine import InputError, Scenario
from engine.data import Series, fit, fit_csv, observable, read_columns, read_series

SCHOOL = Scenario.from_text(
    "S -> I: beta * S * I / 763\nI -> R: gamma * I\nbeta = 1\ngamma = 0.3\nS(0) = 760\nI(0) = 3\never = I + R"
)
CASES = [13, 63, 145, 211, 131, 60, 21, 9, 8, 3, 3]
DAYS = np.arange(0.0, 23, 2)
NEW = {"cases": "new.I"}


def sir(rates, t):
    def change(y, _):
        infections, recoveries = rates[0] * y[0] * y[1] / 763, rates[1] * y[1]
        return [-infections, infections - recoveries, recoveries]

    return odeint(change, [760, 3, 0], np.append(0, t), rtol=1e-10, atol=1e-10)[1:].T


def entered(rates):
    return -np.diff(sir(rates, DAYS)[0])


def table(**columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def outbreak(cases=CASES, first=""):
    return table(day=DAYS, cases=[first, *cases])


def fitted(file, observe=NEW, likelihood=None, scenario=SCHOOL, **options):
    columns = read_columns(file, scenario, observe, likelihood, **options)
    return fit(scenario, columns, observe=observe, likelihood=likelihood, compare=False)


def rates_of(found):
    return [found.scenario["beta"], found.scenario["gamma"]]


def lowest(loss, start):
    return optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-8})


@pytest.fixture(scope="module")
def poisson():
    return fitted(outbreak(), likelihood="poisson")


def test_new_cases_give_the_reference_rates_and_likelihood(poisson):
    assert rates_of(poisson) == pytest.approx([1.19791, 0.47627], abs=1e-5)
    means = entered(rates_of(poisson))
    assert poisson.columns[0].fitted == pytest.approx(means, rel=1e-5)
    assert poisson.log_likelihood == pytest.approx(stats.poisson.logpmf(CASES, means).sum(), abs=1e-4)
    assert (poisson.parameter_count, poisson.data.t[0], poisson.to_dict()["warnings"]) == (2, 2, [])


def test_a_poisson_interval_ends_at_the_chi_square_limit(poisson):
    for end in poisson.intervals["beta"]:
        rest = optimize.minimize_scalar(
            lambda gamma, beta=end: -stats.poisson.logpmf(CASES, entered([beta, gamma])).sum(), (0.4, 0.5)
        )
        assert 2 * (rest.fun + poisson.log_likelihood) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=0.03)


def test_the_curve_of_new_cases_counts_over_a_row_s_length(poisson):
    rates = rates_of(poisson)
    assert poisson.curve == pytest.approx(sir(rates, poisson.t - 2)[0] - sir(rates, poisson.t)[0], rel=1e-4)
    assert ((poisson.band[0] < poisson.curve) & (poisson.curve < poisson.band[1])).all()


def test_new_cases_are_counted_since_the_row_before_even_if_that_is_empty():
    found = fitted(outbreak([*CASES[:3], "NA", *CASES[4:]], first=3), likelihood="poisson")
    assert found.columns[0].fitted == pytest.approx(np.delete(entered(rates_of(found)), 3), rel=1e-5)
    assert "first row's value was left out" in found.reading_warnings[-1]


def test_a_negative_binomial_fit_maximises_its_likelihood():
    counts = [21, 40, 230, 150, 170, 35, 40, 5, 9, 0, 2]

    def loss(x):
        return -stats.nbinom.logpmf(counts, x[2], x[2] / (x[2] + entered(x))).sum()

    best, found = lowest(loss, [1.2, 0.5, 8]), fitted(outbreak(counts), likelihood="negative-binomial")
    assert [*rates_of(found), found.columns[0].size] == pytest.approx(best.x, rel=1e-3)
    assert (found.log_likelihood, found.parameter_count) == (pytest.approx(-best.fun, abs=1e-4), 3)

    misjudged = fitted(outbreak(counts), likelihood="poisson")
    means = misjudged.columns[0].fitted
    assert misjudged.columns[0].overdispersion == pytest.approx(np.sum((counts - means) ** 2 / means) / 9)
    assert "negative binomial likelihood suits such counts" in " ".join(misjudged.warnings)


def test_counts_with_no_extra_scatter_fall_back_to_poisson(poisson):
    found = fitted(outbreak(), likelihood="negative-binomial")
    assert (found.columns[0].size, rates_of(found)) == (None, pytest.approx(rates_of(poisson), rel=1e-5))
    assert "this is the Poisson fit" in found.warnings[0]


def test_each_column_has_its_own_times_and_sd():
    random, t = np.random.default_rng(3), np.arange(16.0)
    _, ill, recovered = sir([1.7, 0.45], t)
    values = [ill + random.normal(0, 3, 16), ill + recovered + random.normal(0, 40, 16)]
    kept = [t % 5 != 0, t % 2 == 1]  # the first row has neither
    cells = [np.where(keep, each.astype(str), "") for keep, each in zip(kept, values, strict=True)]
    found = fitted(table(day=t + 100, ill=cells[0], total=cells[1]), {"ill": "I", "total": "ever"})

    def misses(rates):
        _, one, other = sir(rates, t)
        return (values[0] - one)[kept[0]], (values[1] - one - other)[kept[1]]

    best = lowest(lambda x: sum(len(each) * np.log(each @ each) for each in misses(x)), [1.7, 0.45]).x
    assert rates_of(found) == pytest.approx(best, rel=1e-5)
    sds = [np.sqrt(np.mean(each**2)) for each in misses(best)]
    assert [each.sd for each in found.columns] == pytest.approx(sds, rel=1e-4)
    expected = sum(stats.norm.logpdf(x, scale=sd).sum() for x, sd in zip(misses(best), sds, strict=True))
    assert (found.log_likelihood, found.parameter_count) == (pytest.approx(expected, abs=1e-4), 4)

    saved = json.loads(json.dumps(found.to_dict(), allow_nan=False))["columns"][1]
    assert (saved["quantity"], saved["residuals"]) == ("ever", pytest.approx(misses(best)[1], abs=0.01))
    assert saved["curve"]["value"] == pytest.approx(763 - sir(best, saved["curve"]["t"])[0], rel=1e-4)
    rows = [row for row in csv.DictReader(io.StringIO(fit_csv(found))) if row["column"] == "total"]
    assert [float(row["residual"]) for row in rows if row["kind"] == "data"] == saved["residuals"]
    assert [float(row["high"]) for row in rows if row["kind"] != "data"] == saved["curve"]["high"]


def test_a_model_of_shares_takes_counts_out_of_a_population():
    t = np.arange(15.0)
    counts = np.random.default_rng(0).poisson(5000 * np.diff(1 / (1 + 49 * np.exp(-0.6 * t))))
    plain = Scenario(model="conformity", parameters={"D": 0, "rho": 0})
    how = {"observe": {"joined": "new.a"}, "likelihood": "poisson"}
    file = table(year=t, joined=["", *counts])
    found = fit(plain, read_columns(file, plain, **how, out_of=5000), ["beta", "a0"], **how, compare=False)

    def loss(x):
        return -stats.poisson.logpmf(
            counts, 5000 * np.diff(1 / (1 + (1 / x[1] - 1) * np.exp(-x[0] * t)))
        ).sum()

    assert [found.scenario["beta"], found.scenario["a0"]] == pytest.approx(
        lowest(loss, [0.6, 0.02]).x, rel=1e-4
    )
    with pytest.raises(InputError, match="how many people they are out of"):
        fitted(file, scenario=plain, **how)


def test_columns_are_in_the_model_s_units_unless_marked_as_shares():
    file = table(day=[0, 1, 2], deaths=[0, 1, 1], share=[0, 0.1, 0.2], percent=[5, 10, 20])
    read = read_columns(file, SCHOOL, {"deaths": "R", "share": "I", "percent": "S"})
    assert [(x.amounts, x.value[-1]) for x in read.values()] == [(True, 1), (False, 0.2), (False, 0.2)]
    assert list(observable(SCHOOL)) == ["I", "S", "R", "ever", "new.I", "new.R"]


def test_series_made_by_hand_share_one_clock():
    t = np.arange(8.0)
    data = {
        "ill": Series(t, sir([1.7, 0.45], t)[1], origin=2000),
        "recovered": Series(t, sir([1.7, 0.45], t + 5)[2], origin=2005),
    }
    found = fit(SCHOOL, data, observe={"ill": "I", "recovered": "R"}, compare=False)
    assert (rates_of(found), found.span) == (pytest.approx([1.7, 0.45], rel=1e-5), 12)


@pytest.mark.parametrize(
    ("cases", "likelihood", "cause"),
    [(np.cumsum(CASES), "normal", "running total"), (np.multiply(CASES, 10), "normal", "population is 763")],
)
def test_likely_slips_are_pointed_out(cases, likelihood, cause):
    observe = NEW if "total" in cause else {"cases": "I"}
    assert cause in " ".join(fitted(outbreak(cases), observe, likelihood).warnings)


@pytest.mark.parametrize(
    ("file", "observe", "likelihood", "cause"),
    [
        (outbreak([-2, *CASES[1:]]), NEW, "poisson", "has -2 at 2. Correct it"),
        (outbreak([2.5, *CASES[1:]]), NEW, "negative-binomial", "has 2.5 at 2. Give the counts"),
        (outbreak([0] * 11), NEW, "poisson", "hold no cases"),
        (outbreak(), {"deaths": "I"}, None, "No column is called 'deaths'. Observe one of 'cases'"),
        (outbreak(), {"cases": "i"}, None, "Did you mean I"),
        (outbreak(), {"cases": "new.S"}, None, "no flow leads there"),
        (outbreak(), {"cases": "I", "Cases": "R"}, None, "each column once"),
        (b"day;cases\n0;\n1;211\n2;1.450\n3;900\n", NEW, None, "decimal mark in '1.450'"),
        (outbreak(), NEW, "gamma", "Choose from normal, poisson"),
        (outbreak(), NEW, "binomial", "--sample-size"),
        (table(day=DAYS[1:], a=CASES, b=[5, 9, *[""] * 9]), {"a": "I", "b": "R"}, None, "too few values"),
    ],
)
def test_refusals(file, observe, likelihood, cause):
    with pytest.raises(InputError, match=cause):
        fitted(file, observe, likelihood)


def test_a_fit_survives_pickling_with_its_draws(poisson):
    assert (pickle.loads(pickle.dumps(poisson)).draws(5).values == poisson.draws(5).values).all()


@pytest.mark.parametrize("how", [{"or_amounts": True}, {"unit": "amount"}])
def test_semicolons_do_not_make_amounts_small(how):
    file = b"day;cases\n0;120\n1;984\n2;1.450\n3;2.100\n"
    with pytest.raises(InputError, match="decimal mark"):
        read_series(file, **how)
    assert read_series(file, decimal="comma", **how).value.tolist() == [120, 984, 1450, 2100]


@pytest.mark.parametrize(("at", "slip"), [(6, 82), (13, 36), (0, 50), (6, 28)])
def test_one_mistyped_value_is_named(at, slip):
    shares = [5, 7, 9, 13, 17, 22, 28, 34, 41, 47, 52, 57, 60, 63]
    mistyped, shares[at] = shares[at] != slip, slip
    data = read_series(table(year=range(2010, 2024), percent=shares))
    found = fit(Scenario(model="conformity", parameters={"D": 0}), data, compare=False)
    named = [each.split()[3] for each in found.warnings if "far from its neighbours" in each]
    assert named == [str(2010 + at)] * mistyped
