"""Changes that leave the equations as they were compile nothing, and any others get code of their own."""

import gc
import weakref

import pytest

import engine
from engine import Scenario
from engine.equations.system import System
from engine.ode import ode_model

SIS = "s -> i: beta * s * i\ni -> s: gamma * i\nbeta = 0.5\ngamma = 0.2\ni(0) = 0.25\n"


def endemic(scenario):
    (state,) = (each.state for each in engine.equilibria(scenario) if each.stable)
    return state["i"]


def test_moving_people_within_a_total_makes_no_new_system():
    first = Scenario.from_text(f"{SIS}s(0) = 1 - i(0)")
    moved = first.replace(**{"start.i": 0.5})
    assert ode_model(moved).system is ode_model(first).system
    assert engine.run(moved).series["i"][0] == 0.5


@pytest.mark.parametrize(
    ("lines", "changes", "level"),
    [
        ("s(0) = 0.75", {"start.i": 1.25}, 2 - 0.4),
        ("N = 1\ns(0) = N - i(0)", {"N": 3, "start.i": 0.5}, 3 - 0.4),
        ("s(0) = 1 - i(0)\ni -> s: i(0) * i", {"start.i": 0.1}, 1 - 0.3 / 0.5),
    ],
)
def test_a_start_that_sets_the_total_or_a_rate_still_moves_the_equilibrium(lines, changes, level):
    first = Scenario.from_text(SIS + lines)
    assert endemic(first) != pytest.approx(level)
    assert endemic(first.replace(**changes)) == pytest.approx(level)


def test_code_is_shared_for_as_long_as_a_system_holds_it():
    text = "x' = 0.123 - x * x * x\nx(0) = 1"
    first, second = (System(ode_model(Scenario.from_text(text + end)).definition) for end in ("", "  # size"))
    assert first.definition != second.definition and first.rhs is second.rhs
    code = weakref.ref(first.rhs)
    del first
    assert code()
    del second
    gc.collect()
    assert code() is None
