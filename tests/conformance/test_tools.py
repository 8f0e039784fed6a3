"""Every tool gives a model that it has never heard of the right answer, or the reason for none."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
import roadrunner
from scipy.integrate import quad, solve_ivp

import components
import engine
from engine import InputError, Scenario, ode, policy
from engine.data import Series, fit
from engine.exports import export
from engine.ode import Flow
from engine.ode.hysteresis import hysteresis_loop
from engine.ode.portrait import phase_portrait
from engine.sweep import Sweep, run_sweep
from tests.conformance import models
from tests.conformance.models import AWKWARD, EVERY, logistic
from tests.engine.exports.test_formats import in_xppaut

NAMES = [model.name for model in EVERY]
ODES = [model.name for model in EVERY if isinstance(model, ode.OdeModel)]
POPULATIONS = pytest.mark.parametrize(("name", "total"), [("sis", 1), ("counts", 5000)])
HALVED = {"parameter": "D", "factor": 0.5, "start": 5, "end": 15}


def scenario(model, /, **values):
    return Scenario(model=model, parameters=values)


@POPULATIONS
def test_run_equilibria_and_r0(name, total):
    series = engine.run(scenario(name)).series
    assert series["i"] == pytest.approx(total * logistic(series["t"]), rel=1e-8)
    nobody, endemic = engine.equilibria(scenario(name))
    assert (nobody.state["i"], nobody.stable, endemic.stable) == (0, False, True)
    assert endemic.state["i"] == pytest.approx(total * 2 / 3)
    assert engine.reproduction_number(scenario(name)) == pytest.approx(3)


@POPULATIONS
def test_branches_regimes_and_sensitivities(name, total):
    (point,) = ode.bifurcation(scenario(name), "v", 0, 1).points
    assert (point.kind, point.value) == ("transcritical", pytest.approx(0.2))
    found = ode.regime_map(scenario(name), ("v", 0, 1), ("D", 0.013, 1))
    assert (found.regimes == (found.x.centres(240) > found.y.centres(96)[:, None])).all()
    r0, level = ode.sensitivities(scenario(name))
    assert (r0.indices["v"], r0.indices["D"]) == pytest.approx((1, -1))
    assert (level.value, level.indices["D"]) == pytest.approx((total * 2 / 3, -0.5))


@POPULATIONS
def test_a_large_population_follows_the_equations(name, total):
    crowd = ode.run_finite(scenario(name), people=20_000, runs=20)
    assert crowd.band[1] == pytest.approx(logistic(crowd.times), abs=0.01)
    assert crowd.expected[:, 0] == pytest.approx(logistic(crowd.times))


def test_a_harmonic_oscillator_crosses_zero():
    swinging = scenario("oscillator", D=0)
    series = engine.run(swinging).series
    assert series["x"] == pytest.approx(np.cos(0.6 * series["t"]), abs=1e-8)
    assert series["x"].min() < -0.999
    (centre,) = engine.equilibria(swinging)
    assert (dict(centre.state), centre.kind) == ({"x": 0, "y": 0}, "centre")
    assert engine.equilibria(scenario("oscillator"))[0].kind == "stable focus"
    ends = ode.run_batch(swinging, {"v": np.linspace(0.1, 1, 40)})[:, 0, 0]
    assert ends == pytest.approx(np.cos(40 * np.linspace(0.1, 1, 40)), abs=1e-7)


def test_signed_states_have_equilibria_folds_and_loops_either_side_of_zero():
    well = scenario("double-well")
    found = engine.equilibria(well)
    assert [each.state["x"] for each in found] == pytest.approx(sorted(np.roots([-1, 0, 0.6, 0.1]).real))
    assert [each.stable for each in found] == [True, False, True]
    (fold,) = ode.bifurcation(well, "D", 0, 1).points
    assert (fold.kind, fold.value, fold.state["x"]) == (
        "fold",
        pytest.approx(4 * 0.2**1.5),
        pytest.approx(-(0.2**0.5)),
    )
    loop = hysteresis_loop(models.DOUBLE_WELL.system, well.parameters, [-1], "D", 0, 1, 1e5)
    assert loop.values[np.argmax(loop.states[:, 0] > 0)] == pytest.approx(fold.value, abs=0.01)
    assert ode.sensitivities(well)[0].value == pytest.approx(found[0].state["x"])


def test_a_signed_portrait_has_its_nullclines_in_every_quadrant():
    found = phase_portrait(
        models.OSCILLATOR.system, scenario("oscillator").parameters, window=[[-2, -2], [2, 2]]
    )
    x, y = found.nullclines[1][np.isfinite(found.nullclines[1][:, 0])].T
    assert y == pytest.approx(-0.36 * x / 0.2, abs=1e-5) and y.min() < -1.9 and y.max() > 1.9


def test_open_and_mixed_models_settle_where_they_should():
    assert engine.run(scenario("open", t_end=500)).final["n"] == pytest.approx(3000)
    assert [dict(each.state) for each in engine.equilibria(scenario("open"))] == [{"n": pytest.approx(3000)}]
    (stable,) = (each for each in engine.equilibria(scenario("moody")) if each.stable)
    assert dict(stable.state) == pytest.approx({"i": 2 / 3, "m": -2 / 3})
    assert engine.reproduction_number(scenario("open")) is None


def test_formulas_may_use_time():
    series = engine.run(scenario("seasonal")).series

    def rates(t, i):
        return 0.6 * (1 + 0.5 * np.sin(t)) * (1 - i) * i - 0.2 * i

    exact = solve_ivp(rates, (0, 40), [0.05], "DOP853", series["t"], rtol=1e-12, atol=1e-14).y[0]
    assert series["i"] == pytest.approx(exact, abs=1e-8)


TOOLS = {
    "equilibria": engine.equilibria,
    "branches": lambda each: ode.bifurcation(each, "D", 0.1, 1),
    "cycles": ode.limit_cycles,
    "regimes": lambda each: ode.regime_map(each, ("D", 0.1, 1), ("v", 0.1, 1)),
    "sensitivities": ode.sensitivities,
    "finite": lambda each: ode.run_finite(each, 30),
    "batch": ode.run_batch,
    "fit": lambda each: fit(each, Series(np.arange(12.0), logistic(np.arange(12.0)))),
    "compare": lambda each: policy.compare(each, {"half": [HALVED]}),
    "campaign": lambda each: policy.shortest_campaign(each, "D", 2),
    "sbml": lambda each: export(each, "sbml"),
    "plot": lambda each: components.plot(engine.run(each)).data[0],
    "table": lambda each: engine.run(each).to_pandas().t[0],
}
_AT_REST = ("equilibria", "cycles", "branches", "regimes", "sensitivities", "campaign")
_NO_EQUATIONS = {"equilibria": "no equilibria", "branches": "no equilibria", "regimes": "no equilibria"}
_NO_EQUATIONS |= dict.fromkeys(("sensitivities", "cycles", "finite", "batch", "fit"), "not a model of flows")
REASONS = {
    "seasonal": dict.fromkeys(_AT_REST, "use the time t"),
    **{name: {"finite": "not made of flows"} for name in ("oscillator", "double-well", "moody")},
    "silent": _NO_EQUATIONS | {"compare": "share of a", "campaign": "share of a", "sbml": "not such a model"},
    "watched": _NO_EQUATIONS | {"campaign": "no equilibria", "sbml": "not such a model"},
}


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("name", NAMES)
def test_a_tool_is_refused_exactly_where_it_does_not_apply(name, tool):
    if reason := REASONS.get(name, {}).get(tool):
        with pytest.raises(InputError, match=reason):
            TOOLS[tool](scenario(name))
    else:
        assert TOOLS[tool](scenario(name)) is not None


@pytest.mark.parametrize("name", NAMES)
def test_a_model_of_differential_equations_runs_in_space_and_no_other(name):
    mixed, uniform = scenario(name), {"space.start": "noise", "space.noise": 0, "space.cells": 4}
    if not isinstance(mixed.declaration, ode.OdeModel):
        with pytest.raises(InputError, match="not a model of ordinary differential equations"):
            mixed.in_setting("space")
        return
    found, expected = engine.run(mixed.replace(**uniform)).final, engine.run(mixed).final
    for state in mixed.declaration.reported:
        assert found[f"{state}_mean"] == pytest.approx(expected[state], rel=2e-3, abs=2e-3)


@POPULATIONS
def test_a_sweep(name, total):
    result = run_sweep(Sweep(scenario(name), {"v": "0.3:0.9:4", "D": [0.1, 0.25]}))
    assert result["i"] == pytest.approx(total * logistic(40, result["v"], result["D"]), rel=1e-7)
    dying = run_sweep(Sweep(scenario(name, v=0)))
    assert dying["extinction_time"] == pytest.approx([np.log(0.05 / min(0.001, 1 / total)) / 0.2])


def test_sweeps_of_signed_states_and_of_a_model_without_equations():
    swung = run_sweep(Sweep(scenario("oscillator", D=0), {"v": [0.08, 0.3, 50]}))
    assert swung["x"] == pytest.approx(np.cos(40 * swung["v"]))
    assert swung["mean_x"] == pytest.approx(np.sin(40 * swung["v"]) / (40 * swung["v"]), abs=1e-8)
    decayed = run_sweep(Sweep(scenario("silent"), {"D": [0.01, 0.1]}))
    assert decayed["z"] == pytest.approx(0.6 * np.exp(-40 * decayed["D"]))


@POPULATIONS
def test_a_death_rate_called_D_is_fitted_and_is_no_evidence_of_conformity(name, total):
    t = np.arange(25.0)
    found = fit(scenario(name), Series(t, logistic(t, 0.8, 0.3, 0.02)))
    assert [found.scenario[x] for x in ("v", "D", "i0")] == pytest.approx([0.8, 0.3, 0.02 * total], rel=1e-4)
    assert (found.evidence.verdict, found.evidence.D) == ("unknown", None)


def test_conformity_is_judged_by_its_declared_role_whatever_it_is_called():
    strength = replace(ode.fraction("bias", "b", "conformity", 0.7), role="conformity")
    flows = (Flow("s", "i", "v * s * i * (1 + bias * (2*i - 1) * s)"), Flow("i", "s", "D * i"))
    engine.register(replace(models.TIPPING, parameters=(*models.TIPPING.parameters, strength), flows=flows))
    truth, t = scenario("tipping", v=0.5, D=0.08, i0=0.05), np.arange(25.0)
    found = fit(truth.replace(bias=0), Series(t, ode.run_batch(truth, times=t)[0, :, 0])).evidence
    assert (found.verdict, found.D) == ("yes", pytest.approx(0.7, abs=1e-3))
    assert "bias = 0.7" in found.sentence


@pytest.mark.parametrize("name", ["sis", "counts", "moody"])
def test_a_plan(name):
    doubled = {"parameter": "D", "factor": 2, "start": 0, "end": 40}
    found = policy.compare(scenario(name), {"more": [doubled]}, population=100).plans["more"]
    averted = quad(lambda t: logistic(t) - logistic(t, D=0.4), 0, 40)[0]
    assert found.averted.value == pytest.approx(100 * averted, rel=1e-4)
    assert {x: each.action for x, each in policy.levers(scenario(name)).items()} == {
        "v": "cuts",
        "D": "raises",
    }


def test_sums_over_time_do_not_alias_a_cycle_that_the_output_times_miss():
    engine.register(replace(models.SEASONAL, flows=(Flow("s", "i", "D * sin(t)"),)))
    chosen = scenario("seasonal", i0=0.1, t_end=600 * np.pi)  # i = i0 + D·(1 − cos t), read at each trough
    stopped = {"parameter": "D", "factor": 0, "start": 0, "end": 1e4}
    assert policy.compare(chosen, {"none": [stopped]}).plans["none"].averted.value == pytest.approx(
        120 * np.pi
    )


def test_a_plan_for_any_model_that_declares_what_it_watches():
    stopped = {"parameter": "D", "factor": 0, "start": 0, "end": 40}
    found = policy.compare(scenario("watched"), {"none": [stopped]}).plans["none"]
    assert found.averted.value == pytest.approx(0.6 * (1 - np.exp(-8)) / 0.2 - 0.6 * 40, rel=1e-4)


def shortest(death):
    """With infection stopped, i falls as exp(−D·t) until it passes the unstable equilibrium."""
    return np.log(0.7 / ((1 - np.sqrt(1 - 4 * death / 1.2)) / 2)) / death


def test_a_model_that_is_registered_again_gets_its_own_answers():
    chosen = scenario("tipping")
    assert policy.shortest_campaign(chosen, "v", 0).duration == pytest.approx(shortest(0.2), rel=1e-5)
    assert policy.levers(chosen)["D"].action == "raises"
    infection, death = models.TIPPING.flows
    engine.register(replace(models.TIPPING, flows=(infection, replace(death, rate="0.05 * i / D"))))
    assert policy.shortest_campaign(chosen, "v", 0).duration == pytest.approx(shortest(0.25), rel=1e-5)
    assert policy.levers(chosen)["D"].action == "cuts"


def test_named_levers_and_a_goal():
    lever = policy.Lever("outreach", "Outreach", "v", "raises", "joining")
    engine.register(replace(models.TIPPING, goal="higher").declaring(lever))
    fading = scenario("tipping", i0=0.1)
    assert policy.levers(fading) == {"outreach": lever}
    curve = policy.campaign_curve(fading, lever)
    assert curve.weakest == pytest.approx(0.2 / (1.2 * 0.1 * 0.9) - 1, rel=1e-5)
    with pytest.raises(InputError, match="must change one of v, D"):
        models.TIPPING.declaring(replace(lever, parameter="i0"))


@pytest.mark.parametrize("name", NAMES)
def test_links_files_and_scripts_keep_every_value(name, tmp_path):
    values = {x: 1.25 for x in AWKWARD if name == "sis"}
    chosen = scenario(name, v=0.35, D=0.15, **values).with_interventions(HALVED)
    read = engine.read_link(engine.write_link(chosen))
    assert (read.scenario, read.unused, read.doubts) == (chosen, (), ())
    assert Scenario.from_json(export(chosen, "json")) == chosen
    (tmp_path / "script.py").write_text(export(chosen, "python"), encoding="utf-8")
    assert runpy.run_path(str(tmp_path / "script.py"))["result"].final == engine.run(chosen).final


@pytest.mark.filterwarnings("ignore:Model id")
@pytest.mark.parametrize("name", ODES)
def test_other_programs_give_the_same_run(name, tmp_path):
    chosen = scenario(name).with_interventions(HALVED)
    times, *columns = (values[::50] for values in engine.run(chosen).series.values())
    expected, text = np.column_stack(columns), export(chosen, "sbml")
    assert roadrunner.validateSBML(text) == ""
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    found = runner.simulate(times=times.tolist(), selections=list(chosen.declaration.states))
    assert np.array(found) == pytest.approx(expected, rel=1e-6, abs=1e-8)
    assert in_xppaut(chosen, times, tmp_path) == pytest.approx(expected, rel=1e-4, abs=1e-4)


def test_the_commands(catchon):
    assert catchon("run", "sis", "v=0.25", "model=2", "--json").json["final"]["i"] == pytest.approx(
        logistic(40, 0.5)
    )
    answer = catchon("equilibria", "double-well", "--json").json
    assert len(answer["equilibria"]) == 3 and "some states have no bounds" in answer["warnings"][0]
    campaign = catchon("campaign", "tipping", "--lever", "v", "--factor", "0", "--json").json
    assert campaign["duration"] == pytest.approx(shortest(0.2), rel=1e-5)
    assert "use the time t" in catchon("bifurcation", "seasonal", "--vary", "v=0:1").err


def test_a_link_spells_reserved_names_as_it_always_will():
    read = engine.read_link("/drinking?v=1&model=sis&do=D:0.5:5:15&p.v=0.3&p.do=2&p.end=0.5&p.model=4&end")
    assert read.scenario == scenario("sis", v=0.3, do=2, end=0.5, model=4).with_interventions(HALVED)
