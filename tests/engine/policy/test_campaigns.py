import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import engine
from engine import InputError, Intervention, Scenario
from engine.ode import bifurcation
from engine.policy import campaign_curve, levers, shortest_campaign
from engine.policy.basins import final_level
from engine.policy.campaigns import held_levels, weakest_factors
from tests.reference import REFERENCE

BETA, RHO, D = 0.9, 0.4, 0.7


def scenario(model, **values):
    return Scenario(model=model, parameters=values)


def habit(a0=0.56):
    return scenario("conformity", beta=BETA, rho=RHO, D=D, a0=a0)


def uptake(a):
    """New cases for each present one."""
    return BETA * (1 - a) * (1 + D * (2 * a - 1) * (1 - a))


TIPPING = brentq(lambda a: uptake(a) - RHO, 0, 0.3)
FOLD_RHO = BETA * (9 + D + (6 + D) ** 1.5 / D**0.5) / 54


def with_campaign(chosen, parameter, factor, end):
    campaign = Intervention(parameter=parameter, factor=factor, start=0, end=end)
    return chosen.with_interventions(*chosen.interventions, campaign)


@pytest.mark.parametrize("case", REFERENCE["campaigns"], ids=lambda case: str(case["factor"]))
def test_reference_durations(case):
    found = shortest_campaign(scenario(case["model"], **case["parameters"]), case["lever"], case["factor"])
    assert found.duration == pytest.approx(case["duration"], abs=1e-6)


def test_the_curve_is_the_time_to_fall_to_the_tipping_point():
    curve = campaign_curve(habit(), levers(habit())["help-to-quit"])
    expected = [
        quad(lambda a, s=strength: 1 / (a * (RHO * (1 + s) - uptake(a))), TIPPING, 0.56)[0]
        for strength in curve.strengths
    ]
    assert len(expected) > 30 and curve.durations == pytest.approx(expected, rel=3e-4)


def test_the_weakest_strength_is_at_the_fold():
    offered = levers(habit())
    assert campaign_curve(habit(), offered["help-to-quit"]).weakest == pytest.approx(
        FOLD_RHO / RHO - 1, abs=1e-6
    )
    assert campaign_curve(habit(), offered["prevention"]).weakest == pytest.approx(
        1 - RHO / FOLD_RHO, abs=1e-6
    )
    assert weakest_factors(habit(), "rho", "lower") == pytest.approx([FOLD_RHO / RHO], abs=1e-5)
    assert shortest_campaign(habit(), "rho", FOLD_RHO / RHO * 0.9999).duration is None
    assert shortest_campaign(habit(), "rho", FOLD_RHO / RHO * 1.0001).duration > 100


def test_from_below_the_fold_it_is_enough_to_move_the_tipping_point_past_the_start():
    weakest = campaign_curve(habit(0.2), levers(habit())["help-to-quit"]).weakest
    assert weakest == pytest.approx(uptake(0.2) / RHO - 1, abs=1e-6)


@pytest.mark.parametrize(("parameter", "factor"), [("beta", 0.3), ("phi", 4), ("rho", 0.2)])
def test_two_states_against_scipy(parameter, factor):
    chosen = scenario("relapse")

    def follow(state, values, time):
        beta, phi, rho, mu = (values[name] for name in ("beta", "phi", "rho", "mu"))

        def rates(_, y):
            a, r = y
            return beta * (1 - a - r) * a + rho * r * a - (phi + mu) * a, phi * a - rho * r * a - mu * r

        return solve_ivp(rates, (0, time), state, method="LSODA", rtol=1e-10, atol=1e-13).y[:, -1]

    duration = shortest_campaign(chosen, parameter, factor).duration
    pulled = {**chosen.parameters, parameter: chosen[parameter] * factor}
    short, enough = (
        follow(follow([0.4, 0.1], pulled, duration + nudge), chosen.parameters, 5000)[0]
        for nudge in (-1e-3, 1e-3)
    )
    assert short > 0.1 and enough < 1e-6


def test_with_two_states_the_weakest_strength_is_the_continuations_fold():
    chosen = scenario("relapse")
    (fold,) = (each for each in bifurcation(chosen, "phi", 0.1, 0.5).points if each.kind == "fold")
    weakest = campaign_curve(chosen, levers(chosen)["treatment"]).weakest
    assert weakest == pytest.approx(fold.value / 0.1 - 1, abs=1e-5)


@pytest.mark.parametrize(
    ("chosen", "parameter", "verdict", "duration"),
    [
        (scenario("drinking"), "beta", "returns", None),
        (scenario("admitting"), "beta", "returns", None),
        (scenario("champions"), "beta", "returns", None),
        (scenario("conformity", D=0, a0=0), "beta", "returns", None),
        (scenario("drinking", beta=0.1), "beta", "unneeded", 0),
        (habit(0.05), "beta", "unneeded", 0),
        (habit(), "rho", "too-weak", None),
        (scenario("conformity", beta=0, rho=0), "beta", "unsettled", None),
        (scenario("languages"), "a1", "returns", None),
    ],
)
def test_verdicts(chosen, parameter, verdict, duration):
    found = shortest_campaign(chosen, parameter, 0, "higher" if chosen.model == "languages" else "lower")
    assert (found.verdict, found.duration) == (verdict, duration) and found.reason


@pytest.mark.parametrize(
    ("chosen", "parameter", "factor", "goal", "low", "high"),
    [
        (habit().replace(alpha=0.002), "rho", 2, "lower", 0.005, 0.05),
        (scenario("drinking", D=0.9, beta=0.5, a0=0.5), "phi", 8, "lower", 0, 1e-6),
        (scenario("language-shift", status=0.45, x0=0.4), "status", 1.8, "higher", 0.999, 1),
        (scenario("language-shift", status=0.55, x0=0.6), "status", 0.5, "lower", 0, 1e-6),
        (with_campaign(habit(), "beta", 1.5, 9), "rho", 2, "lower", 0, 1e-6),
    ],
)
def test_a_little_longer_lasts_and_a_little_shorter_does_not(chosen, parameter, factor, goal, low, high):
    duration = shortest_campaign(chosen, parameter, factor, goal).duration
    runs = [
        with_campaign(chosen.replace(t_end=5000), parameter, factor, duration * x) for x in (0.999, 1.001)
    ]
    short, enough = (engine.run(each).final[chosen.declaration.prevalence[0]] for each in runs)
    assert low <= enough <= high and abs(short - enough) > 0.2
    assert [final_level(each) for each in runs] == pytest.approx([short, enough], abs=1e-6)


def test_a_habit_pushed_below_what_a_number_can_hold_still_comes_back():
    crushed = with_campaign(scenario("conformity", D=0), "rho", 100, 1000)
    assert final_level(crushed) == pytest.approx(1 - 0.25 / 0.45)


def test_a_permanent_measure_settles_at_the_closed_form():
    chosen, strengths = scenario("conformity", D=0), np.array([0, 0.2, 0.4, 0.6, 1])
    expected = np.maximum(0, 1 - 0.25 / np.maximum(0.45 * (1 - strengths), 1e-9))
    assert held_levels(chosen, levers(chosen)["prevention"], strengths) == pytest.approx(expected, abs=1e-6)


def test_in_the_game_one_step_less_is_not_enough():
    # No chance anywhere, so every seed tells the same story.
    chosen = scenario("protection", size=21, start="healthy-block", bc=1.2, duration=1, steps=60)
    duration = shortest_campaign(chosen, "bc", 3).duration
    short, enough = (engine.run(with_campaign(chosen, "bc", 3, x)).final for x in (duration - 1, duration))
    assert short["infected"] > 0 == enough["infected"]


def test_in_space_a_campaign_can_move_between_stable_states():
    rates = {"a1": 0.2, "a2": 1, "b1": 0.6, "b2": 0.2, "k": 1, "eta": 1.5}
    chosen = scenario("languages", **rates, start="noise", noise=0.001, cells=8, t_end=100)
    duration = shortest_campaign(chosen, "a2", 3, "higher").duration
    short, enough = (
        engine.run(with_campaign(chosen, "a2", 3, x)).final for x in (duration / 2, duration * 2)
    )
    assert [short["v_mean"], enough["v_mean"]] == pytest.approx([0.33421, 3.42933], abs=1e-3)


@pytest.mark.parametrize(
    ("parameter", "factor", "goal"),
    [("a0", 1, "lower"), ("D", 2, "lower"), ("rho", -1, "lower"), ("rho", np.nan, "lower"), ("rho", 2, "up")],
)
def test_refusals(parameter, factor, goal):
    with pytest.raises(InputError):
        shortest_campaign(habit(), parameter, factor, goal)
