from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import engine
from engine import InputError
from engine.protection import state_at
from engine.protection.game import Game
from engine.protection.model import MODEL
from engine.protection.parameters import rules_in_use
from engine.stopping import Stopped, stop_when
from tests.engine.networks.reference import lattice_neighbours
from tests.engine.protection import reference
from tests.engine.protection.reference import game
from tests.reference import REFERENCE

HAIR = Fraction(1, 10**30)


@pytest.mark.parametrize("entry", REFERENCE["games"])
def test_reference_runs(entry):
    series = engine.run(game(**entry["parameters"])).series
    assert series["t"].tolist() == list(range(entry["parameters"]["steps"] + 1))
    for step, counts in entry["at"].items():
        assert {name: series[name][int(step)] for name in counts} == counts


def defectors_after_a_step(bc, steps):
    scenario = game(start="infected-defector", duration=1000, size=11, bc=bc, steps=steps)
    return 121 - engine.run(scenario).series["protecting"][1]


# One step takes the byte kernel, and 20 the bit kernel.
@pytest.mark.parametrize("steps", [1, 20])
@pytest.mark.parametrize(
    ("threshold", "below", "tie", "above"), [(Fraction(2), 9, 1, 1), (Fraction(9, 2), 1, 1, 0)]
)
def test_the_single_defector_thresholds(threshold, below, tie, above, steps):
    assert [defectors_after_a_step(threshold + by, steps) for by in (-HAIR, 0, HAIR)] == [below, tie, above]


@pytest.mark.parametrize("steps", [1, 20])
@pytest.mark.parametrize(
    ("bc", "protecting"), [(Fraction(13, 6) - HAIR, 45), ("13/6", 45), (Fraction(13, 6) + HAIR, 49)]
)
def test_a_blocks_corners_fill_only_above_thirteen_sixths(bc, protecting, steps):
    scenario = game(start="healthy-block", duration=1, size=15, bc=bc, steps=steps)
    assert engine.run(scenario).series["protecting"][1] == protecting


def test_a_given_switch_overrides_its_set_until_the_set_is_changed():
    scenario = game(rules="transient", cure=False)
    switches = ("order", "renew", "immunity", "cure", "leak")
    assert [scenario[name] for name in switches] == ["together", False, 0, False, True]
    assert rules_in_use(scenario.parameters) == "transient, with cure changed"
    assert scenario.replace(rules="strict").parameters == game(rules="strict").parameters
    assert rules_in_use(game(rules="renewing", renew=False).parameters) == "strict"


@pytest.mark.parametrize(
    ("start", "protecting", "infected"),
    [
        ("random", 50, 10),
        ("healthy-block", 25, 75),
        ("infected-block", 25, 100),
        ("healthy-defector", 99, 0),
        ("infected-defector", 99, 1),
        ("painted", 0, 0),
    ],
)
def test_starts(start, protecting, infected):
    scenario = game(start=start, size=10, steps=0)
    assert engine.run(scenario).final == {
        "t": 0,
        "protecting": protecting,
        "infected": infected,
        "incidence": 0,
    }
    assert {person.clock for person in reference.people_in(state_at(scenario, 0))} <= {
        0,
        scenario["duration"],
    }


def test_a_blocks_corner_is_rounded_down_on_an_even_lattice():
    protects = state_at(game(start="healthy-block", size=10), 0).protects.reshape(10, 10)
    assert protects[2:7, 2:7].all()


def test_a_random_start_draws_action_and_infection_independently():
    state = state_at(game(size=200), 0)
    assert state.protects[state.infected].mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("protecting0", "efficacy", "crossing"), [(0, 1, 0.3), (1, 0.6, 0.3 * 0.4), (1, 1, 0)]
)
def test_incidence_matches_independent_transmission(protecting0, efficacy, crossing):
    scenario = game(
        size=300, protecting0=protecting0, infected0=0.2, infectivity=0.3, efficacy=efficacy, steps=1
    )
    expected = 0.8 * (1 - (1 - 0.2 * crossing) ** 8)
    assert engine.run(scenario).final["incidence"] / 300**2 == pytest.approx(expected, rel=0.03)


def test_interventions_act_on_exactly_their_steps():
    scenario = game(
        size=9, bc=3, infectivity=0.5, protecting0=0.8, infected0=0.3, steps=12
    ).with_interventions(
        {"parameter": "bc", "factor": 2, "start": 1.5, "end": 6},
        {"parameter": "infectivity", "factor": 0, "start": 4, "end": 5},
        {"parameter": "efficacy", "factor": 0.5, "start": 3, "end": 99},
    )
    people, around = reference.people_in(state_at(scenario, 0)), lattice_neighbours(9, 8)
    traces = Game(scenario).traces()
    for step in range(12):
        people, counts = reference.step_once(people, around, scenario.values_at(step), step)
        assert traces[step + 1].tolist() == counts
    assert traces[5, 2] == 0 < traces[4, 2]


def test_the_horizon_does_not_change_the_past():
    scenario = game(size=31, bc=4, infectivity=0.2, rewire=300).with_interventions(
        {"parameter": "infectivity", "factor": 0.5, "start": 30, "end": 200}
    )
    short, long = (Game(scenario.replace(steps=steps)).traces() for steps in (100, 1000))
    assert np.array_equal(short, long[:101])


def test_chunks_and_threads_do_not_change_the_last_lattice():
    scenario = game(size=41, bc=5, infectivity=0.06, duration=5, rewire=600, steps=120)

    def end(chunk):
        played = Game(scenario)
        state = played.start
        while state.step < 120:
            state, _ = played.advance(state, chunk)
        return state

    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(end, (1, 8, 120))
    assert all(first.same_as(other) for other in others)
    assert not first.same_as(state_at(scenario.replace(seed=2), 120))


def test_low_infectivity_kills_protection_on_the_lattice_but_not_in_the_small_world():
    mild = game(bc=5, infectivity=0.06, duration=5)
    assert engine.run(mild).final["protecting"] == 0
    assert engine.run(mild.replace(rewire=4080)).final["protecting"] / 101**2 == pytest.approx(0.42, abs=0.1)


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"size": 2}, "size"),
        ({"size": 3, "rewire": 37}, "rewire"),
        ({"size": 4, "start": "healthy-block", "block": 5}, "block"),
        ({"network": "custom"}, "network"),
        ({"bc": "1/0"}, "bc"),
        ({"neighbours": 6}, "neighbours"),
        *(({"seed": seed}, "seed") for seed in ("", "-1", "1.5", 2**63)),
    ],
)
def test_bad_values_are_refused_by_name(values, named):
    with pytest.raises(InputError, match=named) as refusal:
        game(**values)
    assert refusal.value.parameter == named


@pytest.mark.parametrize("network", ["lattice", "random", "scale-free"])
@pytest.mark.parametrize("bc", [0, 1e-30, 1000])
def test_the_corners_of_the_ranges_run(network, bc):
    scenario = game(network=network, bc=bc, size=3, duration=10**6, immunity=10**6, seed=2**53 - 1, steps=40)
    assert all(0 <= count <= 9 for count in Game(scenario).traces().ravel())


def test_a_value_that_has_no_effect_is_reported():
    assert engine.run(game(network="random", rewire=5, size=5)).warnings == (
        "rewire has no effect: only a lattice is rewired.",
    )


def test_a_run_can_be_stopped():
    with stop_when(lambda: True), pytest.raises(Stopped):
        MODEL.run(game())
