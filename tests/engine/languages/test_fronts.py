import numpy as np
import pytest

import engine
from engine.languages import Units, measure_front
from tests.engine.languages.reference import languages, last

FISHER = {"a1": 1, "b1": 1, "start": "front", "length": 200, "t_end": 40}


@pytest.mark.parametrize(("a1", "t_end"), [(1, 40), (2, 40), (0.25, 150)])
def test_a_front_moves_at_the_fisher_speed(a1, t_end):
    front = measure_front(languages(**{**FISHER, "a1": a1, "t_end": t_end}))
    assert front.fisher_speed == 2 * a1**0.5
    assert front.speed == pytest.approx(2 * a1**0.5, rel=0.03)


@pytest.mark.parametrize("extra", [{}, {"tolerance": 1e-2}, {"boundary": "held", "equilibrium": "empty"}])
def test_the_ground_ahead_of_a_front_stays_empty(extra):
    final = last(languages(**FISHER, **extra))
    assert final.u[(final.x > 15) & (final.x < 70)] == pytest.approx(1, abs=1e-3)
    assert 0 <= final.u[final.x > 160].min() <= final.u[final.x > 160].max() < 1e-25
    assert not final.v.any()


def test_a_ring_keeps_its_far_side_empty():
    final = last(languages(**{**FISHER, "length": 400}, boundary="periodic", cells=1024))
    assert final.u[np.abs(final.x - 220) < 20].max() < 1e-35


def test_u_invades_v_faster_than_empty_ground():
    values = {**FISHER, "a2": 0.5, "b2": 0.5, "start": "regions", "extent": 0.1, "cells": 1024}
    front = measure_front(languages(**values))
    assert front.invasion_speed == pytest.approx(2 * 2**0.5)
    assert front.speed == pytest.approx(front.invasion_speed, rel=0.03)


def test_only_the_free_run_of_a_front_is_measured():
    front = measure_front(languages(**{**FISHER, "t_end": 300}))
    assert front.window[1] < 90
    assert front.speed == pytest.approx(2, rel=0.03)
    assert measure_front(languages(start="painted")).speed is None


def test_a_grid_that_distorts_a_front_is_reported():
    assert engine.run(languages(**FISHER)).warnings == ()
    coarse = languages(**FISHER, cells=128)
    assert measure_front(coarse).speed > 2.06
    assert "too coarse" in engine.run(coarse).warnings[0]


def test_a_front_has_the_dimensional_speed_in_the_users_units():
    units = Units(gamma=0.004, d1=25)
    given = {"alpha1": 0.02, "beta1": 0.001, "length": 7000, "t_end": 3000}
    scenario = languages(**units.scaled(**given), start="front")
    assert (scenario["a1"], scenario["b1"], scenario["t_end"]) == (5, 0.25, 12)
    assert {name: units.dimensional(scenario.parameters)[name] for name in given} == pytest.approx(given)
    speed = measure_front(scenario).speed * units.length / units.time
    assert speed == pytest.approx(2 * (25 * 0.02) ** 0.5, rel=0.03)


@pytest.mark.parametrize("gamma", [0, -1, float("nan"), "1", None])
def test_a_scale_that_is_not_a_positive_number_is_refused(gamma):
    with pytest.raises(engine.InputError, match="gamma must be"):
        Units(gamma=gamma)
