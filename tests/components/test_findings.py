"""No analysis gives rounding, the solver's error or chance as a finding, and none hides a small truth.

Each warning is looked for in the engine's result, which is where pages and commands get it.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.stats import f_oneway, ttest_rel

import engine
from components import tree
from components.exchange import answer, open_link
from components.figures.sweep import heat, value_label
from components.sweep import sentences
from engine import Cost, InputError, Model, Number, Result, Scenario, registry
from engine.declaration import Feature
from engine.languages import measure_front, stability
from engine.ode import OdeModel, bifurcation, horizon, regime_map, run_finite, sensitivities
from engine.parameters import SEED
from engine.policy import compare, levers, shortest_campaign
from engine.sweep import Sweep, could_be_chance, layout_of, run_sweep, sobol_indices, summarise

DECAYING = {"beta": "0.05:0.1", "rho": "0.3:0.4", "eta": "0.5:1.5"}


def unbiased(**values):
    return Scenario(model="conformity", parameters={"D": 0, **values})


@pytest.fixture
def register(monkeypatch):
    monkeypatch.setattr(registry, "_loaded", dict(registry._loaded))

    def add(model):
        engine.register(model)
        return Scenario(model=model.name)

    return add


def amounts(rates, *parameters):
    starts = [Number(name=f"{name}0", label=name, default=1, valid=(-9, 9)) for name in rates]
    return OdeModel(
        name="amounts",
        title="Amounts",
        states={name: name for name in rates},
        rates=rates,
        rest=None,
        flows=(),
        prevalence=tuple(rates)[:1],
        main_rates=(),
        parameters=(*parameters, *starts, horizon(200)),
    )


def number(name, default):
    return Number(name=name, label=name, default=default, valid=(0, 100))


@pytest.mark.parametrize(
    ("scenario", "vary", "outcome"),
    [
        (unbiased(a0=0.05, t_end=1000), DECAYING, "a"),
        (unbiased(t_end=5000), {"a0": "0.1:0.9", "eta": "0.5:1.5"}, "a"),
        (unbiased(beta=0.1), {"t_end": "500:900", "eta": "0.5:1.5"}, "extinction_time"),
    ],
    ids=["died out", "settled", "interpolated"],
)
def test_sobol_refuses_an_outcome_that_varies_only_by_error(scenario, vary, outcome):
    with pytest.raises(InputError, match="same in every run"):
        sobol_indices(run_sweep(Sweep(scenario, vary, samples=32)), outcome)


def test_sobol_refuses_what_is_left_when_large_terms_cancel(register):
    scenario = register(amounts({"x": "y - c - x", "y": "k * (c - y)"}, number("k", 1), number("c", 3)))
    result = run_sweep(Sweep(scenario, {"k": "1:2", "c": "2:5"}, samples=32))
    assert 1e-30 < np.ptp(result["x"]) < 1e-8  # and truly under e^-190
    with pytest.raises(InputError, match="same in every run"):
        sobol_indices(result, "x")


def test_sobol_explains_a_tiny_outcome_and_warns_of_a_lopsided_one():
    # a = a0·exp((β − ρ)t) is nearly linear here, and ρ's range is twice β's, so it has 4/5 of the variance.
    tiny = sobol_indices(run_sweep(Sweep(unbiased(a0=1e-20, t_end=1), DECAYING, samples=256)), "a")
    assert [each.total for each in tiny] == pytest.approx([0.2, 0.8, 0], abs=0.02)
    assert not any(each.warnings for each in tiny)
    sweep = Sweep(unbiased(a0=0.05, t_end=200), DECAYING, samples=256)
    lopsided = sobol_indices(run_sweep(sweep), "a")
    assert "mostly sampling error" in sentences.what_matters(sweep, "a", lopsided)
    even = [replace(each, total=0.5, total_interval=(0.4, 0.6)) for each in tiny[:2]]
    assert "too closely" in sentences.what_matters(sweep, "a", even)


def shown(scenario, vary, outcome="a", **settings):
    result = run_sweep(Sweep(scenario, vary, **settings))
    layout, column = layout_of(result.sweep), result.outcomes[outcome]
    summary = summarise(result, outcome, layout, {})
    return sentences.extremes(result.sweep, column, layout, summary), (result.sweep, layout, summary, column)


def test_a_heat_map_of_error_is_flat_and_one_of_tiny_shares_is_not():
    text, drawn = shown(unbiased(t_end=5000), {"a0": "0.1:0.9:4", "eta": "0.5:1.5:3"})
    assert text.endswith("44% throughout.") and np.ptp(heat(*drawn)["data"][0]["z"]) == 0
    _, drawn = shown(unbiased(a0=1e-20, t_end=1), {"beta": "0:1:3", "rho": "0:1:2"})
    (cells,) = heat(*drawn)["data"]
    np.testing.assert_allclose(cells["z"], 1e-20 * np.exp([[0, 0.5, 1], [-1, -0.5, 0]]), rtol=1e-6)
    assert "tickformat" not in cells["colorbar"]


def test_a_sweeps_sentence_names_ties_and_keeps_small_differences():
    # It settles at 1 − ρ/β, with ρ = 0.25.
    assert "from 0% at β = 0 and 2 other points" in shown(unbiased(t_end=5000), {"beta": "0,0.1,0.2,0.5"})[0]
    assert "from 50.00% at β = 0.5, up to 50.01%" in shown(unbiased(t_end=5000), {"beta": "0.5,0.5001"})[0]
    assert "from under 0.1%" in shown(unbiased(a0=0.1, t_end=100), {"beta": "0,0.5,0.6,0.7"})[0]
    close = Sweep(unbiased(), {"beta": "0.5:0.5000002:3"}).axes["beta"]
    assert [value_label(close, index) for index in range(3)] == ["0.5", "0.5000001", "0.5000002"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Dice(Model):
    """Its series ends at `last`, with a warning if `warn` is set."""

    def run(self, scenario):
        times = np.linspace(0, scenario["last"], 11)
        throws = np.random.default_rng(scenario["luck"]).random(11) + scenario["bias"]
        return Result(scenario, {"t": times, "x": throws}, ("It gave up.",) * int(scenario["warn"]))

    def cost(self, scenario):
        return Cost(1e-4, 0.01)


DICE = Dice(
    name="dice",
    title="Dice",
    parameters=(
        replace(SEED, name="luck"),
        number("bias", 0),
        number("last", 10),
        number("warn", 0),
        horizon(10),
    ),
    equations=(),
    source="",
    page="/drinking",
)


def test_differences_between_replicated_points_are_tested_against_chance(register):
    for shift in np.linspace(0, 2, 9):
        runs = np.random.default_rng(1).normal(size=(4, 6)) + np.array([[0], [0], [0], [shift]])
        assert could_be_chance(runs) == (f_oneway(*runs).pvalue > 0.05)
    assert "Chance alone" in shown(register(DICE), {"warn": "0:0.5:4"}, "x", replicates=5)[0]
    assert "Chance alone" not in shown(register(DICE), {"bias": "0:9:4"}, "x", replicates=5)[0]


def test_the_seed_column_holds_a_varied_seed_of_any_name(register):
    result = run_sweep(Sweep(register(DICE), {"luck": "3,4"}))
    assert result["seed"].tolist() == result["luck"].tolist() == [3, 4]


def test_a_run_that_ends_early_with_a_warning_fails_whatever_its_words(register):
    result = run_sweep(Sweep(register(DICE), {"last": "5,10", "warn": "0,1"}))
    assert result["error"].tolist() == ["", "It gave up.", "", ""]


def test_a_run_reports_a_tiny_share_until_the_solver_loses_it():
    series = engine.run(unbiased(a0=1e-10, beta=0.05, rho=0.4, t_end=1000)).series
    assert series["a"][100] == pytest.approx(1e-10 * np.exp(-35), rel=1e-6, abs=0)
    assert not series["a"][200:].any()


def drawn_text(link):
    return answer({"serial": 1, "link": link})


def test_the_class_that_rounds_to_nobody_is_named():
    (warning,) = run_finite(Scenario(model="champions"), 30, runs=2).warnings
    assert warning.startswith("A start of 1.0% (champions) among 30 rounds to nobody. From there")


def test_an_index_says_which_way_a_negative_parameter_moves():
    contrary = Scenario(model="conformity", parameters={"D": -0.6})
    found = sensitivities(contrary)[0]
    assert found.indices["D"] == pytest.approx(0.6 / 1.6)  # R0 = β(1 − D)/ρ
    assert "D is negative" in found.warnings[0]
    assert "D is negative" in drawn_text("/conformity?D=-0.6&view.tab=sensitivity")


GAME = {"size": 15, "steps": 30, "infectivity": 0.1, "bc": 5, "duration": 5, "rewire": 100}


def test_a_parameter_that_does_nothing_explains_nothing():
    game = Scenario(model="protection", parameters=GAME)  # nobody heeds the threshold while they copy
    sampled = run_sweep(Sweep(game, {"threshold": "0.1:0.9", "bc": "4.99:4.999"}, samples=32))
    assert all("is chance" in each.warnings[0] for each in sobol_indices(sampled, "mean_infected"))
    grid = run_sweep(Sweep(game, {"threshold": "0.1:0.9:4"}, replicates=5))
    assert f_oneway(*grid["mean_infected"].reshape(4, 5)).pvalue > 0.05
    assert "Chance alone" in grid.warnings[-1] and "mean_infected" in grid.warnings[-1]
    real = run_sweep(Sweep(game, {"infectivity": "0,0.3"}, replicates=5))
    assert not any("mean_infected" in text for text in real.warnings)


def test_a_run_that_settles_has_no_size_law_and_no_dimension():
    block = "/protection?rules=reinfecting&bc=2.2&start=healthy-block&duration=6&view.tab="
    assert "cannot tell an exponential from a power law" in drawn_text(block + "collectives")
    fractal = drawn_text(block + "fractal&steps=100")
    assert "outside the range from 0 to 1" in fractal and "Fractal dimension" not in fractal


def test_whole_people_are_not_mistaken_for_tipping():
    nobody = run_finite(unbiased(a0=0.01), 30)
    assert nobody.tipped == 0 and "rounds to nobody" in nobody.warnings[0]
    view = open_link("/conformity?D=0&a0=0.01&view.tab=finite&view.many=200&view.runs=5")
    titles = [each["title"] for each in tree.widgets(view.page.draw(view), "Plot")]
    assert titles[0] == "A class of 30: nobody starts with the habit"
    # The tipping point is at 25.6%, and 8 of 30 are above it.
    across = run_finite(Scenario(model="conformity", parameters={"a0": 0.255}), 30, runs=5)
    assert "rounds to 8. From there the equations lead to another future" in across.warnings[0]
    assert run_finite(unbiased(a0=0.01), 100, runs=5).warnings == ()


def test_round_off_is_no_eigenvalue_index_or_growth_rate(register):
    (critical,) = engine.equilibria(unbiased(beta=0.1 + 0.2, rho=0.3))
    assert critical.eigenvalues == (0,)
    # u alone can be invaded if a2 > a1/b1, and here the two are equal.
    rows = stability(Scenario(model="languages", parameters={"k": 0, "a1": 0.3, "b1": 0.1, "a2": 3}))
    assert next(row.growth for row in rows if row.name == "u-alone") == 0
    # x settles at √(c + tiny), whatever the pace.
    parameters = number("pace", 0.7), number("c", 2), number("tiny", 1e-12)
    (found,) = sensitivities(register(amounts({"x": "pace * (c + tiny - x * x)"}, *parameters)))
    assert found.indices == {
        "c": pytest.approx(0.5),
        "tiny": pytest.approx(2.5e-13, rel=1e-6, abs=0),
        "pace": 0,
    }


def test_a_regime_map_tells_a_rare_habit_from_none(register):
    # It settles at about α/(ρ − β).
    for alpha, regime in ((1e-11, 1), (0, 0)):
        assert np.all(
            regime_map(unbiased(alpha=alpha), ("beta", 0, 0.1), ("rho", 0.3, 0.4)).regimes == regime
        )
    # Here x settles at exactly 0, as the difference of two equal terms.
    scenario = register(amounts({"x": "y - c - x", "y": "k * (c - y)"}, number("k", 1.2), number("c", 0.3)))
    assert len(bifurcation(scenario, "c", 0.1, 0.7).branches) == 1
    assert {engine.equilibria(scenario.replace(c=c))[0].state["x"] for c in np.linspace(0.1, 0.7, 23)} == {0}
    assert not regime_map(scenario, ("c", 0.1, 0.7), ("k", 1, 3)).regimes.any()


def test_a_loop_without_two_stable_states_is_not_called_hysteresis():
    pages = [answer({"link": f"/conformity?view.tab=hysteresis&D={strength}"}) for strength in (0, 0.7)]
    assert [("only lag" in each, "history matters" in each) for each in pages] == [
        (True, False),
        (False, True),
    ]


def test_a_coarse_grid_is_reported_with_the_fronts_speed():
    values = {"a1": 1, "b1": 1, "a2": 0.5, "b2": 0.5, "start": "front", "length": 200, "t_end": 40, "dim": 1}
    fine, coarse = (
        measure_front(Scenario(model="languages", parameters={**values, "cells": n})) for n in (512, 16)
    )
    assert (fine.speed, fine.warnings) == (pytest.approx(2, abs=0.05), ())
    assert coarse.speed > 3 and "too coarse" in coarse.warnings[0]


def test_a_plan_that_does_nothing_averts_nothing_and_a_rare_habit_still_counts():
    def plan(name):
        return {"plan": [{"parameter": name, "factor": 0.5, "start": 1, "end": 9}]}

    idle = compare(unbiased(), plan("eta"), {"beta": (0.4, 0.5)}, population=1e9).plans["plan"]
    assert not any(each.any() for each in (*vars(idle.averted).values(), *vars(idle.difference).values()))
    # With β = ρ a rare habit stays level, and under the plan it falls at half that rate.
    rare = compare(unbiased(a0=1e-15, beta=0.25, t_end=9), plan("beta")).plans["plan"]
    assert rare.averted.value == pytest.approx(1e-15 * (8 - (1 - np.exp(-1)) / 0.125), rel=1e-3, abs=0)
    page = answer({"link": "/policy?model=conformity&D=0&a0=1e-7&beta=0.25&view.population=1e9"})
    assert "averts about" in page


def test_a_difference_between_plans_is_tested_against_chance(register):
    totals = defaultdict(list)

    @dataclass(frozen=True, kw_only=True, eq=False)
    class Loaded(Dice):
        features = frozenset([Feature.SHARE, Feature.STOCHASTIC])

        def run(self, scenario):
            bias = scenario.values_at(0)["bias"]
            share = bias * np.random.default_rng([scenario["luck"], round(1000 * bias)]).uniform(0.5, 1)
            totals[bias].append(share)
            return Result(scenario, {"t": np.array([0, 10.0]), "x": np.full(2, share)})

    parameters = replace(SEED, name="luck"), replace(number("bias", 1), lever=True), horizon(10)
    fields = {"name": "loaded", "title": "Loaded", "equations": (), "source": "", "page": "/drinking"}
    scenario = register(Loaded(**fields, parameters=parameters, prevalence=("x",)))
    factors = [0.999, 0.99, 0.95, 0.9, 0.85, 0.8, 0.5]
    plans = {str(x): [{"parameter": "bias", "factor": x, "start": 0, "end": 10}] for x in factors}
    found = compare(scenario, plans, draws=12)
    expected = [bool(ttest_rel(totals[x], totals[1]).pvalue > 0.05) for x in factors]
    assert [found.plans[name].within_chance for name in plans] == expected
    assert 0 < sum(expected) == sum("chance alone" in text for text in found.warnings) < len(factors)
    assert "run once" in compare(scenario, plans, draws=0).warnings[0]


def test_what_a_page_warns_of_is_in_each_result():
    beyond = Scenario(model="conformity", parameters={"eta": 1.6})
    (caution,) = engine.run(beyond).warnings
    results = [
        compare(beyond, {}),
        shortest_campaign(beyond, "beta", 0.5),
        regime_map(beyond, ("beta", 0, 1), ("rho", 0.1, 1)),
        *sensitivities(beyond),
    ]
    assert all(caution in each.warnings for each in results)
    # Here only the campaign goes beyond the model's range.
    assert shortest_campaign(beyond.replace(eta=1), "eta", 1.6).warnings[-1] == caution
    scenario, lever = next(
        (each, lever)
        for each in (Scenario(model=name) for name in engine.model_names())
        for lever in levers(each).values()
        if lever.caveat
    )
    assert lever.caveat in compare(scenario, {"plan": [lever.at(0.1, 0, 1)]}, draws=0).warnings
