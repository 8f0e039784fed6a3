from dataclasses import replace

import numpy as np
import pytest

import engine
from engine import InputError, Scenario, registry
from engine.policy import compare, levers
from engine.policy.appraisal import estimate_of
from engine.policy.comparison import NOTHING
from engine.policy.draws import draw_values

OUTBREAK = {"size": 41, "rewire": 672, "duration": 5, "steps": 60}
SITUATIONS = {
    "conformity": {},
    "drinking": {"D": 0.2},
    "relapse": {},
    "admitting": {},
    "champions": {},
    "language-shift": {},
    "languages": {"cells": 32},
    "protection": {**OUTBREAK, "bc": 3, "infectivity": 0.06, "efficacy": 0.5},
}


def scenario(model, **values):
    return Scenario(model=model, parameters=values)


def quitting(factor, start, end):
    return {"parameter": "rho", "factor": factor, "start": start, "end": end}


def test_every_model_has_a_situation_here():
    assert set(SITUATIONS) == {name for name in engine.model_names() if registry.is_built_in(name)}


@pytest.mark.parametrize("model", SITUATIONS)
def test_every_lever_helps(model):
    chosen = scenario(model, **SITUATIONS[model])
    plans = {
        name: [each.at(0.8 * each.strongest, 0, chosen.horizon)] for name, each in levers(chosen).items()
    }
    results = compare(chosen, plans, draws=5).plans
    wanted = 1 if model.startswith("language") else -1
    assert plans
    for name in plans:
        assert results[name].averted.value > 0, name
        assert wanted * (results[name].prevalence.value - results[NOTHING].prevalence.value).mean() > 0, name


def test_cheaper_protection_brings_more_protection_and_prevention_less():
    chosen = scenario("protection", **OUTBREAK, bc=2)

    def protecting(*plan):
        runs = [engine.run(chosen.replace(seed=seed).with_interventions(*plan)) for seed in range(8)]
        return np.mean([each.series["protecting"] for each in runs])

    cheaper, safer = (levers(chosen)[name].at(0.5, 0, 60) for name in ("cheaper-protection", "prevention"))
    assert cheaper.factor == 2 and protecting(cheaper) > protecting() > protecting(safer)


def test_a_new_model_gets_levers_that_help(monkeypatch):
    monkeypatch.setattr(registry, "_loaded", dict(registry._loaded))
    engine.register(replace(engine.get_model("drinking"), name="mine"))
    actions = {name: each.action for name, each in levers(scenario("mine")).items()}
    assert actions == {"beta": "cuts", "phi": "raises"}


def test_levers_stop_at_the_valid_range_and_idle_ones_are_left_out():
    chosen = scenario("conformity", eta=1.6).with_interventions(quitting(30_000, 1, 2))
    for lever in levers(chosen).values():
        chosen.with_interventions(*chosen.interventions, lever.at(lever.strongest, 0, 5))
    assert [each.strongest for each in levers(chosen).values()] == [1, 0.33, 0.24]
    assert list(levers(scenario("conformity", D=0, rho=0))) == ["prevention"]
    with pytest.raises(InputError, match="from 0 to 1"):
        levers(chosen)["prevention"].at(40, 0, 5)


def test_person_time_and_bands_against_plain_decay():
    def total(rate):
        return 0.5 * (1 - np.exp(-20 * rate)) / rate

    chosen = scenario("conformity", beta=0, rho=0.2, a0=0.5, t_end=20)
    found = compare(chosen, {"twice": [quitting(2, 0, 20)]}, {"rho": (0.1, 0.3)}, population=1000, draws=400)
    result = found.plans["twice"]
    assert result.prevalence.value == pytest.approx(0.5 * np.exp(-0.4 * found.times), rel=1e-7)
    assert result.averted.value == pytest.approx(1000 * (total(0.2) - total(0.4)), rel=1e-4)
    paired = [1000 * (total(rate) - total(2 * rate)) for rate in (0.29, 0.11)]
    assert [result.averted.low, result.averted.high] == pytest.approx(paired, rel=2e-3)
    assert result.prevalence.high[-1] == pytest.approx(0.5 * np.exp(-40 * 0.11), rel=0.02)


def test_a_short_pulse_in_a_long_run_is_counted():
    # The habit settles at a half, and people leave it at a rate of 1 beyond that.
    chosen = scenario("conformity", beta=0, alpha=0.5, rho=0.5, a0=0.5, t_end=100_000)
    averted = compare(chosen, {"pulse": [quitting(3, 500, 500.5)]}).plans["pulse"].averted.value
    dip = 0.25 * (1 - np.exp(-1))
    assert averted == pytest.approx(0.25 * 0.5 - dip / 2 + dip, rel=0.02)


@pytest.mark.parametrize(
    ("model", "name"), [("drinking", "beta"), ("languages", "a2"), ("protection", "infectivity")]
)
def test_every_plan_meets_the_same_draws(model, name):
    chosen = scenario(model, **SITUATIONS[model])
    half = chosen.horizon / 2
    late = [{"parameter": name, "factor": 1.5, "start": half, "end": 2 * half}]
    found = compare(chosen, {"none": [], "late": late}, {name: (0.7 * chosen[name], chosen[name])}, draws=6)
    idle, early = found.plans[NOTHING].prevalence, found.times < 0.9 * half
    assert (idle.high - idle.low)[early].max() > 0.01
    assert not found.plans["none"].difference.low.any() and not found.plans["none"].difference.high.any()
    moved = np.abs([found.plans["late"].difference.low, found.plans["late"].difference.high])
    assert moved[:, early].max() < 1e-4 < moved.max()


def test_draws_cover_each_range_and_are_independent():
    chosen = scenario("drinking")
    both = draw_values(chosen, {"beta": (0, 1), "phi": (0, 1)}, 200, 1)
    assert np.sort(both["beta"]) == pytest.approx((np.arange(200) + 0.5) / 200)
    assert abs(np.corrcoef(both["beta"], both["phi"])[0, 1]) < 0.2
    assert (draw_values(chosen, {"phi": (0, 1)}, 200, 1)["phi"] == both["phi"]).all()


@pytest.mark.parametrize(
    "asked",
    [
        {"ranges": {"beta": (0.5, 0.2)}},
        {"ranges": {"D": (0.5, 2)}},
        {"ranges": {"t_end": (5, 20)}},
        {"ranges": {"bta": (0, 1)}},
        {"plans": {NOTHING: []}},
        {"population": 0},
        {"draws": 10**9},
    ],
)
def test_refusals(asked):
    with pytest.raises(InputError):
        compare(scenario("drinking"), **{"plans": {}, **asked})


@pytest.mark.parametrize("count", [1, 2, 20, 21, 100])
def test_a_band_is_numpys_quantiles(count):
    rows = np.random.default_rng(count).normal(size=(1 + count, 7))
    rows[-1, 3] = np.nan
    for table in (rows, rows[:, 0]):
        found = estimate_of(table)
        np.testing.assert_array_equal([found.low, found.high], np.quantile(table[1:], (0.05, 0.95), axis=0))


def test_changing_a_result_spoils_no_later_comparison():
    def arrays():
        found = compare(scenario("conformity"), {"A": [quitting(2, 0, 5)]}, {"beta": (0.4, 0.5)}, draws=5)
        estimates = found.plans["A"].prevalence, found.plans["A"].difference
        return [found.times, *(part for each in estimates for part in vars(each).values())]

    before = np.array(arrays())
    for each in arrays():
        each[:] = -1
    np.testing.assert_array_equal(arrays(), before)
