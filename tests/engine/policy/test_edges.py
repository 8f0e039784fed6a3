"""Each kind of solver honours an intervention's edges."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import engine
from engine import InputError, Scenario
from engine.policy.trials import watched_course

GAME = {"size": 31, "bc": 3, "infectivity": 0.3, "duration": 5, "rewire": 300}
# u and v are even in space, so each cell follows the reaction alone.
EVEN = {"a1": 2, "a2": 3, "b1": 1, "b2": 1, "start": "noise", "noise": 0, "cells": 8, "tolerance": 1e-8}


def planned(model, values, *plans):
    fields = [dict(zip(("parameter", "factor", "start", "end"), each, strict=True)) for each in plans]
    return Scenario(model=model, parameters=values, interventions=fields)


def piece_by_piece(rates, state, pieces):
    for value, length in pieces:
        state = solve_ivp(rates, (0, length), state, args=(value,), rtol=1e-11, atol=1e-13).y[:, -1]
    return state


def test_the_ode_solver_meets_a_short_pulse():
    def rates(_, a, rho):
        return 0.45 * (1 - a) * a * (1 + 0.7 * (2 * a - 1) * (1 - a)) - rho * a

    times, shares = watched_course(
        planned("conformity", {"a0": 0.379466322, "t_end": 1000}, ("rho", 2, 500, 500.5))
    )
    expected = piece_by_piece(rates, [0.379466322], [(0.25, 500), (0.5, 0.5), (0.25, 9.5)])
    assert shares[times == 510] == pytest.approx(expected, abs=1e-8) and expected < 0.36


def test_the_field_solver_meets_a_short_pulse():
    def rates(_, y, a2):
        return 2 * y[0] - y[0] ** 2 + y[0] * y[1], a2 * y[1] - y[1] ** 2 - y[0] * y[1]

    series = engine.run(
        planned("languages", {**EVEN, "t_end": 1000, "frames": 1000}, ("a2", 2, 500, 500.5))
    ).series
    expected = piece_by_piece(rates, [2.5, 0.5], [(6, 0.5), (3, 0.5)])
    assert series["v_mean"][500] == pytest.approx(0.5) and expected[1] > 0.6
    assert [series["u_mean"][501], series["v_mean"][501]] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("network", ["lattice", "random"])
@pytest.mark.parametrize(("start", "end", "quiet"), [(2, 3, [3]), (1, 4, [2, 3, 4]), (1.5, 3.5, [3, 4])])
def test_the_game_changes_on_exactly_the_steps_that_begin_inside(network, start, end, quiet):
    values = {**GAME, "network": network, "infectivity": 0.1, "protecting0": 0, "steps": 8}
    incidence = engine.run(planned("protection", values, ("infectivity", 0, start, end))).series["incidence"]
    assert [step for step in range(1, 9) if not incidence[step]] == quiet


@pytest.mark.parametrize(
    ("model", "values", "parameter"),
    [
        ("drinking", lambda end: {"t_end": end}, "beta"),
        ("languages", lambda end: {**EVEN, "t_end": end, "frames": end}, "a2"),
        ("protection", lambda end: {**GAME, "bc": 5, "infectivity": 0.06, "steps": end}, "infectivity"),
    ],
)
def test_the_horizon_does_not_change_the_past(model, values, parameter):
    def at_fifty(end, *plans):
        times, shares = watched_course(planned(model, values(end), *plans))
        return shares[np.isclose(times, 50)].item()

    campaign = (parameter, 0.8, 30, 49)
    assert at_fifty(100, campaign) == pytest.approx(at_fifty(1000, campaign), abs=1e-9)
    assert abs(at_fifty(100, campaign) - at_fifty(100)) > 1e-3


@pytest.mark.parametrize(
    ("model", "values", "parameter", "value"),
    [
        ("drinking", {}, "beta", 0.4),
        ("languages", {"cells": 16}, "a2", 16),
        ("protection", {**GAME, "steps": 30}, "infectivity", 0.3),
    ],
)
def test_overlapping_cuts_multiply(model, values, parameter, value):
    both = planned(model, values, (parameter, 0.6, 0, 1000), (parameter, 0.4, 0, 1000))
    combined = planned(model, {**values, parameter: round(0.24 * value, 9)})
    assert watched_course(both)[1] == pytest.approx(watched_course(combined)[1], abs=1e-9)


def test_a_product_out_of_range_is_refused():
    with pytest.raises(InputError, match="Weaken"):
        planned("protection", GAME, ("infectivity", 2, 0, 5), ("infectivity", 2, 4, 9))
