import numpy as np
import pytest
from hypothesis import given, strategies as st

from engine import InputError, LimitError, Scenario
from engine.sweep import Sweep, estimate_sweep, preset_sweep
from engine.sweep.plan import SweepPlan
from engine.sweep.presets import PRESETS

HABIT, GAME = Scenario(model="conformity"), Scenario(model="protection")


def column(scenario, name, values, **more):
    sweep = Sweep(scenario, {name: values}, **more)
    return sweep.inputs(range(sweep.runs))[name]


@pytest.mark.parametrize(
    ("name", "given_as", "expected"),
    [
        ("infectivity", "0:1:11", [tenths / 10 for tenths in range(11)]),
        ("infectivity", "1:0:3", [1, 0.5, 0]),
        ("infectivity", "0.5:1:1", [0.5]),
        ("infectivity", "0.001:1:4:log", [0.001, 0.01, 0.1, 1]),
        ("infectivity", np.linspace(0, 1, 3), [0, 0.5, 1]),
        ("bc", " 2, 13/6 ,4.5", [2, "13/6", 4.5]),
        ("duration", "1:10:4", [1, 4, 7, 10]),
        ("duration", range(1, 4), [1, 2, 3]),
        ("rules", "strict,Transient", ["strict", "transient"]),
        ("leak", [False, True], [False, True]),
    ],
)
def test_values(name, given_as, expected):
    assert column(GAME, name, given_as) == expected


@pytest.mark.parametrize(
    ("vary", "more", "words"),
    [
        ({"infectivty": "0:1:3"}, {}, "Did you mean infectivity"),
        ({"infectivity": "0:2:3"}, {}, "from 0 to 1"),
        ({"infectivity": "0:1"}, {}, "LO:HI:COUNT"),
        ({"infectivity": "0:1:0.1"}, {}, "not the step"),
        ({"infectivity": "0:1:0"}, {}, "whole number"),
        ({"infectivity": "0:nan:3"}, {}, "from 0 to 1"),
        ({"infectivity": "0:1:3:log"}, {}, "above 0"),
        ({"infectivity": "1:1:3"}, {}, "starts where it ends"),
        ({"infectivity": ""}, {}, "no values"),
        ({"infectivity": "0.5,0.50"}, {}, "twice"),
        ({"duration": "1:3:5"}, {}, "repeats"),
        ({"duration": "1:100:50:log"}, {}, "repeats"),
        ({"rules": "a:b:2"}, {}, "list"),
        ({"graph": "a"}, {}, "packed text"),
        ({"seed": "1:3:3"}, {"replicates": 2}, "Vary seed or"),
        ({}, {"replicates": 0}, "replicates"),
        ({}, {"seed": -1}, "seed"),
        ({}, {"samples": 64}, "need ranges"),
        ({"bc": "1:6"}, {"samples": 100}, "64 or 128"),
        ({"bc": "1:6:1e7", "infectivity": "0:1:1e7"}, {}, "the most is"),
    ],
)
def test_refusals_name_the_cause(vary, more, words):
    with pytest.raises(InputError, match=words):
        Sweep(GAME, vary, **more)


@given(st.floats(0, 1), st.floats(0, 1), st.integers(2, 40), st.booleans())
def test_a_range_keeps_its_ends_and_its_text_gives_it_back(low, high, count, log):
    if low == high or (log and not min(low, high)):
        return
    sweep = Sweep(HABIT, {"D": f"{low!r}:{high!r}:{count}" + ":log" * log})
    values = sweep.inputs(range(count))["D"]
    assert (values[0], values[-1]) == (low, high)
    assert all(min(low, high) <= value <= max(low, high) for value in values)
    assert Sweep.from_json(sweep.to_json()) == sweep


def test_the_last_name_changes_fastest_and_then_the_replicate():
    inputs = Sweep(GAME, {"bc": "1,2", "duration": "3,4"}, replicates=2).inputs(range(8))
    rows = list(zip(inputs["bc"], inputs["duration"], inputs["replicate"], strict=True))
    assert rows == [(bc, d, replicate) for bc in (1, 2) for d in (3, 4) for replicate in (0, 1)]


def test_seeds_come_from_the_sweeps_seed_and_the_place():
    def seeds(scenario, rows=range(1000), **more):
        return Sweep(scenario, replicates=1000, **more).inputs(rows)["seed"]

    assert len({*seeds(GAME), *seeds(GAME, seed=2)}) == 2000
    assert seeds(GAME, seed=2) == seeds(GAME.replace(seed=2))
    assert seeds(GAME)[500:] == seeds(GAME, range(500, 1000))
    assert max(seeds(GAME)) < 10**15
    assert column(GAME, "seed", "5:7:3") == [5, 6, 7]


def test_switches_follow_a_varied_rule_set_unless_they_were_set():
    vary = {"rules": "renewing,strict,transient"}
    free, held = Sweep(GAME, vary), Sweep(GAME.replace(immunity=7), vary)
    assert [free.scenario_at(row)["immunity"] for row in range(3)] == [1, 1, 0]
    assert [held.scenario_at(row)["immunity"] for row in range(3)] == [7, 7, 7]
    assert held.scenario_at(2)["leak"] is True


def test_the_estimate_follows_the_runs_and_the_heaviest_of_them():
    sizes = [estimate_sweep(Sweep(GAME.replace(size=size), replicates=10)) for size in (50, 500)]
    both = estimate_sweep(Sweep(GAME, {"size": "50,500"}, replicates=10))
    assert both.seconds == pytest.approx(sizes[0].seconds + sizes[1].seconds)
    assert both.megabytes == sizes[1].megabytes


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        (
            Sweep(GAME, {"bc": "1:6:1000", "infectivity": "0:1:1000"}, replicates=100),
            r"about \d+ (days|hours)",
        ),
        (Sweep(HABIT, {"beta": "0:1:1000000"}), "CATCHON_MAX_SWEEP_RUNS"),
        (Sweep(GAME.replace(steps=1), {"size": "3:4096:100"}), "CATCHON_MAX_MEGABYTES"),
    ],
)
def test_a_server_refuses_what_is_over_its_limits(sweep, words):
    with pytest.raises(LimitError, match=words):
        SweepPlan(sweep).admit()


@pytest.mark.parametrize("name", PRESETS)
def test_presets_fit_the_dashboard_and_show_real_outcomes(name):
    plan = SweepPlan(preset_sweep(name))
    plan.admit()
    assert set(PRESETS[name].shows) <= {each.name for each in plan.recorder.outcomes}


@pytest.mark.parametrize("samples", [None, 16])
def test_a_rows_scenario_is_the_one_that_full_validation_gives(samples):
    vary = {"bc": "1:13/6:4", "duration": "1:9:3:log", "leak": "no,yes", "infectivity": "0:1:2"}
    sweep = Sweep(GAME, vary, samples=samples)
    for row in range(sweep.runs):
        text = sweep.scenario_at(row).to_json()
        assert text == Scenario.from_json(text).to_json()
