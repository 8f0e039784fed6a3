"""Fits of models that are written as text: in Python, on the page and on the command line."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from components import exchange
from components.data.examples import EXAMPLES, Example
from components.data.fit_request import fitted
from engine import InputError, LimitError, RunError, Scenario, read_scenario, write_link
from engine.data import Series, fit, read_series
from tests.conformance.models import logistic
from tests.conformance.test_pages import shown
from tests.conformance.texts import arrived, dosed, lead, written

OWN = Path(__file__).parents[1] / "own_models"
T = np.arange(25.0)


def estimates(found):
    return [found.scenario[name] for name in found.intervals]


@pytest.mark.parametrize(
    ("name", "t", "values", "truth"),
    [
        ("shares", T, logistic(T, 0.8, 0.3, 0.02), {"v": 0.8, "lambda": 0.3, "start.i": 0.02}),
        ("shares", T / 365, logistic(T, 0.8, 0.3), {"v": 292, "lambda": 109.5}),
        ("counts", T, 1 - logistic(T, 0.8, 0.3, 0.125), {"β": 0.8, "γ": 0.3, "N": 2000}),
        ("counts", T, 2000 * (1 - logistic(T, 0.8, 0.3, 0.125)), {"β": 0.8, "γ": 0.3, "start.S": 1750}),
        ("open", T, arrived(T, 3e-3, 0.07, 0.5), {"arrivals": 3e-3, "leaving": 0.07, "start.n": 0.5}),
        ("timed", T / 3.1, dosed(T / 3.1, 40, 300), {"end": 40, "dose": 300}),
        ("formula", T**1.3 / 20, -3 * lead(T**1.3 / 20, 9), {"k": 9, "start.x": -3}),
    ],
)
def test_known_values_are_found_far_from_the_written_ones(name, t, values, truth):
    found = fit(written(name, **({"N": 2000} if "start.S" in truth else {})), Series(t, values), list(truth))
    assert estimates(found) == pytest.approx(list(truth.values()), rel=1e-4)
    assert found.rmse < 1e-5 * np.abs(values).max()
    assert found.amounts == (name not in ("shares", "counts") or values.max() > 1)


def test_a_rate_keeps_its_sign_unless_its_range_or_value_says_otherwise():
    rising = Series(T, np.exp(0.1 * T))
    held = fit(Scenario.from_text("x' = -k * x\nk = 1\nx(0) = 1"), rising)
    assert (held.scenario["k"], held.at_bounds) == (0, ("k",)) and "wider range" in held.warnings[0]
    for line in ("k = 1 in -2..2", "k = -5"):
        assert estimates(fit(Scenario.from_text(f"x' = -k * x\n{line}\nx(0) = 1"), rising)) == pytest.approx(
            [-0.1]
        )
    fraction = fit(Scenario.from_text("x' = k * x / 20\nk = 0.5 in 0..1\nx(0) = 1"), rising)
    assert (fraction.scenario["k"], fraction.at_bounds) == (1, ("k",))


def test_a_narrow_valley_beside_a_tipping_point_is_followed_to_its_floor():
    def rates(t, a):
        return 0.45 * (1 - a) * (a + 0.7 * a * (1 - a) * (2 * a - 1)) - 0.25 * a

    exact = solve_ivp(rates, (0, 96), [0.38], "DOP853", 4 * T, rtol=1e-12, atol=1e-14).y[0]
    noise = 0.01 * np.ptp(exact) * np.random.default_rng(1).standard_normal(25)
    found = fit(read_scenario(OWN / "habit.txt").replace(beta=1.1, rho=0.1), Series(4 * T, exact + noise))
    assert found.rmse <= np.sqrt(np.mean(noise**2))
    assert found.intervals["beta"][0] < 0.45 < found.intervals["beta"][1] < 0.5


def test_a_projection_stops_before_a_runaway():
    found = fit(Scenario.from_text("x' = k * x^2\nk = 1\nx(0) = 1"), Series(T, 1 / (1 - T / 30)))
    assert estimates(found) == pytest.approx([1 / 30]) and 29.5 < found.scenario.horizon <= 30
    assert np.isfinite(found.band).all() and "projection stops" in found.warnings[-1]


def test_what_cannot_be_fitted_says_why():
    with pytest.raises(RunError, match=r"No values were found.*undefined"):
        fit(Scenario.from_text("x' = k * log(x - 2)\nk = 1\nx(0) = 1"), Series(T, T))
    with pytest.raises(LimitError, match="stopped after"):
        fit(Scenario.from_text("x' = -k * sign(x)\nk = 1\nx(0) = 1"), Series(T, 1 - T / 30), seconds=0.01)
    with pytest.raises(InputError, match="must be shares"):
        fit(written("shares"), Series(T, T))


@pytest.mark.parametrize(
    ("header", "cells", "unit", "values", "amounts"),
    [
        ("ill", "3 80 26", None, [3, 80, 26], True),
        ("level", "-0.5 0.25 1", None, [-0.5, 0.25, 1], True),
        ("ill (%)", "3 80 26", None, [0.03, 0.8, 0.26], False),
        ("ill", "3% 80% 26%", None, [0.03, 0.8, 0.26], False),
        ("ill", "3 80 26", "percent", [0.03, 0.8, 0.26], False),
        ("ill", "0.1 0.8 0.2", None, [0.1, 0.8, 0.2], False),
        ("ill (%)", "0.1 0.8 0.2", "amount", [0.1, 0.8, 0.2], True),
    ],
)
def test_values_are_amounts_unless_something_marks_them_as_shares(header, cells, unit, values, amounts):
    rows = "".join(f"{day},{cell}\n" for day, cell in enumerate(cells.split()))
    series = read_series(f"day,{header}\n{rows}".encode(), unit=unit, or_amounts=True)
    assert (series.value.tolist(), series.amounts) == (values, amounts)


def outbreak(rates, first=3):
    def change(t, y):
        return [-rates[0] * y[0] * y[1] / 763, rates[0] * y[0] * y[1] / 763 - rates[1] * y[1]]

    return solve_ivp(change, (0, 13), [760, first], "DOP853", T[:14], rtol=1e-11, atol=1e-11).y[1]


ILL = np.random.default_rng(3).poisson(outbreak([1.7, 0.45]))
ROWS = [["day", "ill"], *enumerate(ILL.tolist())]


def test_counts_at_the_command_line_agree_with_scipy(catchon, tmp_path):
    (tmp_path / "ill.csv").write_text("".join(f"{day},{ill}\n" for day, ill in ROWS))
    words = ("fit", OWN / "school.txt", tmp_path / "ill.csv", "start.I=2")
    answer = catchon(*words, "--json").json
    best = least_squares(lambda rates: outbreak(rates, 2) - ILL, [1.5, 0.5], xtol=1e-12, ftol=1e-12)
    assert answer["free"] == ["beta", "gamma"] and answer["parameters"]["start.I"] == 2
    assert [answer["parameters"][name] for name in answer["free"]] == pytest.approx(best.x, rel=1e-4)
    assert answer["residuals"] == pytest.approx(-best.fun, abs=0.01)
    shares = catchon(*words, "--out-of", 762)
    assert "compared with I, as a share of 762" in shares.out and "conformity" not in shares.out


def test_the_page_fits_counts_and_its_script_repeats_the_fitted_run(monkeypatch, tmp_path):
    monkeypatch.setitem(EXAMPLES["fit"], "survey", Example("Ill", "", lambda: ROWS))
    view = exchange.open_link(write_link(read_scenario(OWN / "school.txt"), route="/data"))
    summary = shown(view)[1]["fit"]["summary"]
    assert "The fit of I, in the model's own units, to 'ill'" in summary and "%" not in summary
    (tmp_path / "run.py").write_bytes(view.page.events(view)["save-script"](view, None).content)
    assert runpy.run_path(str(tmp_path / "run.py"))["scenario"] == fitted(view).scenario
    event = exchange.Event(name="example", fields={"value": "catalan"})
    assert view.page.events(view)["example"](view, event).scenario == view.scenario


@pytest.mark.parametrize("name", ["shares", "counts", "open", "signed", "formula"])
def test_the_page_fits_any_text_to_its_example(name):
    text, plots = shown(exchange.open_link(write_link(written(name), route="/data")))
    assert ("as a share" in plots["fit"]["summary"]) == (name in ("shares", "counts"))
    assert "evidence of conformity" not in text
