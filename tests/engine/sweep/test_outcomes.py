import math
from dataclasses import dataclass

import numpy as np
import pytest

import engine
from engine import InputError, Result, Scenario, registry
from engine.data import estimate_hurst
from engine.model import Cost, Model
from engine.parameters import SEED, Number
from engine.sweep import Sweep, run_sweep, sobol_indices
from engine.sweep.outcomes import hurst_exponent, settling_times
from engine.sweep.summaries import PlotLayout, layout_of, summarise

SMALL_GAME = Scenario(model="protection", parameters={"size": 21, "steps": 150})


@dataclass(frozen=True, kw_only=True, eq=False)
class Ishigami(Model):
    def run(self, scenario):
        x, y, z = (scenario[name] for name in "xyz")
        if x == 3:
            raise ZeroDivisionError("=boom")
        noise = np.random.default_rng(scenario["seed"]).normal() * scenario["noise"]
        value = math.sin(x) + 7 * math.sin(y) ** 2 + 0.1 * z**4 * math.sin(x) + noise
        return Result(scenario, {"t": np.array([0.0, 1.0]), "f": np.array([0, value])})

    def cost(self, scenario):
        return Cost(1e-5, 0)


@pytest.fixture
def ishigami(monkeypatch):
    monkeypatch.setattr(registry, "_loaded", dict(registry._loaded))
    numbers = [Number(name=name, label=name, default=0, valid=(-9, 9)) for name in ("x", "y", "z", "noise")]
    horizon = Number(name="t_end", label="end", default=1, valid=(1, 1))
    parameters = (*numbers, horizon, SEED)
    engine.register(
        Ishigami(name="ishigami", title="", page="/", parameters=parameters, equations=(), source="")
    )
    return Scenario(model="ishigami")


@pytest.mark.parametrize("t_end", [50, 100_000])
def test_pure_decay_against_its_closed_form(t_end):
    decay = Scenario(model="conformity", parameters={"beta": 0, "a0": 0.5, "t_end": t_end})
    result = run_sweep(Sweep(decay, {"rho": "0.2:2:10"}))
    rho = result["rho"]
    assert result["a"] == pytest.approx(0.5 * np.exp(-rho * t_end), rel=1e-7, abs=1e-13)
    assert result["mean_a"] == pytest.approx(0.5 * -np.expm1(-rho * t_end) / (rho * t_end), rel=1e-3)
    assert result["extinction_time"] == pytest.approx(np.log(500) / rho, rel=1e-6)
    assert not result["survived"].any()
    assert np.isnan(result["takeover_time"]).all()


def test_logistic_takeover_against_its_closed_form():
    growth = Scenario(model="conformity", parameters={"rho": 0, "D": 0, "a0": 0.1})
    result = run_sweep(Sweep(growth, {"beta": "0.5,1", "t_end": "40,60"}, cutoff=0.01))
    assert result["takeover_time"] == pytest.approx(np.log(9 * 99) / result["beta"], rel=1e-4)
    assert result["t"].tolist() == [40, 60, 40, 60]
    assert result["survived"].all()


@pytest.mark.parametrize("model", engine.model_names())
def test_each_row_is_its_own_run_for_every_model(model):
    scenario = SMALL_GAME if model == "protection" else Scenario(model=model)
    lever = next(each for each in scenario.declaration.parameters if getattr(each, "lever", False))
    end = scenario[scenario.declaration.horizon]
    scenario = scenario.with_interventions(
        {"parameter": lever.name, "factor": 0.5, "start": end / 5, "end": end / 4},
        {"parameter": lever.name, "factor": 0.9, "start": end / 2, "end": end * 2},
    )
    sweep = Sweep(scenario, {lever.name: [scenario[lever.name] * share for share in (0.8, 1, 1.5)]})
    result = run_sweep(sweep)
    for row in range(3):
        series = engine.run(sweep.scenario_at(row)).series
        for name, values in series.items():
            assert result[name][row] == pytest.approx(values[-1], rel=1e-8, abs=1e-12)
            mean = values.mean() if model == "protection" else np.trapezoid(values, series["t"]) / end
            assert name == "t" or result[f"mean_{name}"][row] == pytest.approx(mean, rel=1e-4)


def test_the_games_survival_and_times_match_its_traces():
    sweep = Sweep(SMALL_GAME, {"bc": "1,2.1,6", "rules": "renewing,transient"}, replicates=3)
    result = run_sweep(sweep)
    for row in range(sweep.runs):
        series = engine.run(sweep.scenario_at(row)).series
        for column, trace, end in (
            ("extinction_time", "protecting", 0),
            ("takeover_time", "protecting", 441),
            ("infection_extinction_time", "infected", 0),
        ):
            step = next((t for t in range(151) if (series[trace][t:] == end).all()), np.nan)
            np.testing.assert_equal(result[column][row], step)
        assert result["survived"][row] == (series["protecting"][-1] > 0)
    assert {*result["survived"]} == {0, 1}
    assert np.isfinite(result["takeover_time"]).any()


def test_a_language_that_dies_out_is_told_from_one_that_lasts():
    thesis = Scenario(model="languages", parameters={"b1": 4, "b2": 2, "a2": 5, "t_end": 20, "cells": 32})
    result = run_sweep(Sweep(thesis, {"a1": "4,24"}))  # coexistence needs a2·b1 > a1
    assert result["v_survived"].tolist() == [1, 0]
    assert np.isfinite(result["u_takeover_time"]).tolist() == [False, True]


def test_settling_is_for_good():
    values = np.array([[3.0, 0, 2, 0, 0], [0, 0, 0, 0, 0], [1, 0, 0, 0, 1]])
    np.testing.assert_equal(
        settling_times(np.tile(np.arange(5.0), (3, 1)), values, np.zeros(3)), [3, 0, np.nan]
    )


@pytest.mark.parametrize("points", [64, 501, 6001])
def test_hurst_exponents_are_the_data_packages(points):
    walk = np.random.default_rng(points).integers(-9, 10, points).cumsum()
    expected = {
        "path": estimate_hurst(walk, reading="path", shuffles=0),
        "noise": estimate_hurst(walk, reading="noise", shuffles=0),
        "paper": estimate_hurst(walk[-4096:], reading="path", levels=(1, 3), shuffles=0),
    }
    for reading, full in expected.items():
        assert hurst_exponent(walk, reading) == pytest.approx(full.hurst, abs=1e-9)
    assert math.isnan(hurst_exponent(walk[:63], "path"))
    assert math.isnan(hurst_exponent(np.concatenate([walk, np.zeros(2 * points)]), "path"))


def test_the_game_reports_the_exponent_of_its_own_trace():
    sweep = Sweep(SMALL_GAME.replace(infectivity=0.2, bc=1), replicates=1, hurst="noise")
    trace = engine.run(sweep.scenario_at(0)).series["incidence"]
    assert run_sweep(sweep)["hurst_incidence"][0] == pytest.approx(estimate_hurst(trace).hurst)


def test_a_failed_run_is_reported_in_its_row_and_spares_its_batch():
    sweep = Sweep(Scenario(model="drinking", parameters={"r0": 0.25}), {"a0": "0:1:41"})
    result, alone = run_sweep(sweep), run_sweep(Sweep(sweep.scenario, {"a0": "0:0.75:31"}))
    assert list(result.errors) == list(range(31, 41))
    assert "a0 + r0" in result["error"][31]
    assert np.isnan(result["a"][31:]).all()
    np.testing.assert_array_equal(result.values[:31], alone.values)


def test_a_model_of_ones_own_sweeps_and_its_crash_stays_in_one_row(ishigami):
    result = run_sweep(Sweep(ishigami, {"x": "1,3,2"}))
    np.testing.assert_allclose(result["f"], [math.sin(1), np.nan, math.sin(2)])
    assert list(result.errors) == [1]
    assert "ZeroDivisionError" in result.errors[1]


@pytest.mark.parametrize("noise", [0, 3])
def test_sobol_indices_of_the_ishigami_function(ishigami, noise):
    sweep = Sweep(ishigami.replace(noise=noise), dict.fromkeys("xyz", f"{-math.pi}:{math.pi}"), samples=1024)
    by_x, by_y, by_xz = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    variance = by_x + by_y + by_xz + noise**2
    result = run_sweep(sweep, threads=1)
    found = sobol_indices(result, "f")
    for index, first, total in zip(found, (by_x, by_y, 0), (by_x + by_xz, by_y, by_xz), strict=True):
        assert index.first_interval[0] < first / variance < index.first_interval[1]
        assert index.total_interval[0] < total / variance < index.total_interval[1]
        assert index.total_interval[1] - index.total_interval[0] < 0.2
    assert found == sobol_indices(result, "f")


@pytest.mark.parametrize(("outcome", "words"), [("t", "same in every run"), ("extinction_time", "no value")])
def test_sobol_indices_are_refused_where_they_would_mean_nothing(outcome, words):
    result = run_sweep(Sweep(Scenario(model="conformity"), {"beta": "0:1"}, samples=16))
    with pytest.raises(InputError, match=words):
        sobol_indices(result, outcome)


@pytest.mark.parametrize(
    ("vary", "layout"),
    [
        ({}, PlotLayout(None)),
        ({"rules": "strict,renewing", "bc": "1:6:3"}, PlotLayout("bc", curves=("rules",))),
        (
            {"bc": "1:6:3", "leak": "no,yes", "duration": "1:3:3"},
            PlotLayout("bc", "duration", sliced=("leak",)),
        ),
        ({"bc": "1:6:3", "duration": range(1, 20)}, PlotLayout("bc", "duration")),
    ],
)
def test_layouts(vary, layout):
    assert layout_of(Sweep(SMALL_GAME, vary)) == layout


def test_summaries_agree_with_plain_grouping():
    from scipy.stats import binomtest

    sweep = Sweep(SMALL_GAME, {"rules": "renewing,transient", "bc": "1.5:2.5:3"}, replicates=7)
    result = run_sweep(sweep)
    shares, alive = (summarise(result, name, layout_of(sweep), {}) for name in ("protecting", "survived"))
    for curve, x in np.ndindex(2, 3):
        here = (result["rules"] == ["renewing", "transient"][curve]) & (result["bc"] == 1.5 + x / 2)
        runs = result["protecting"][here] / 441
        found = [each[curve, x] for each in (shares.mean, shares.low, shares.high)]
        assert found == pytest.approx([runs.mean(), *np.quantile(runs, [0.1, 0.9])])
        assert here[shares.typical[curve, x]]
        wilson = binomtest(int(result["survived"][here].sum()), 7).proportion_ci(method="wilson")
        assert [alive.low[curve, x], alive.high[curve, x]] == pytest.approx(wilson, abs=1e-6)
