import tracemalloc

import numpy as np
import pytest

import engine
from engine import InputError
from engine.protection import inspect_person, paint, state_at
from engine.protection.frames import VIEWS
from engine.protection.game import Game
from engine.protection.model import MODEL
from engine.protection.networks import graph_of
from tests.engine.protection import reference
from tests.engine.protection.reference import game

LIVELY = game(size=15, bc=4, infectivity=0.3, rewire=90, protecting0=0.7, infected0=0.3, steps=40)


def all_frames(scenario, show, count):
    batches = [MODEL.frames(scenario, show, 0, count)]
    while (first := batches[-1].times[-1] + 1) < batches[-1].total:
        batches.append(MODEL.frames(scenario, show, int(first), count))
    return batches


@pytest.mark.parametrize("show", VIEWS)
def test_batch_size_changes_neither_pictures_nor_traces(show):
    ones, sevens = all_frames(LIVELY, show, 1), all_frames(LIVELY, show, 7)
    assert np.array_equal(*(np.concatenate([each.pixels for each in run]) for run in (ones, sevens)))
    for name in ("protecting", "infected", "incidence"):
        assert np.array_equal(
            np.concatenate([each.series[name] for each in sevens]), engine.run(LIVELY).series[name]
        )


def test_views_show_what_their_keys_say():
    before, people = (reference.people_in(state_at(LIVELY, step)) for step in (3, 4))
    around = reference.neighbours_in(graph_of(LIVELY))
    shown = {show: MODEL.frames(LIVELY, show, 4, 1) for show in VIEWS}
    low, high = shown["payoff"].ranges[0, 0]
    for who, me in enumerate(people):
        key = {show: VIEWS[show][shown[show].pixels.flat[who]] for show in VIEWS if VIEWS[show]}
        health, action = (
            "infected" if me.clock else "immune" if me.immune else "susceptible",
            "protector" if me.protects else "defector",
        )
        assert (key["health"], key["action"], key["both"]) == (health, action, f"{health} {action}")
        assert ("just" in key["switched"], "protect" in key["switched"]) == (
            me.protects != before[who].protects,
            me.protects,
        )
        assert (key["collectives"] != "defector") == me.protects
        paid = float(reference.payoff(me, [people[each] for each in around[who]], LIVELY.parameters))
        assert shown["payoff"].pixels.flat[who] == pytest.approx(
            np.clip(255 * (paid - low) / (high - low), 0, 255), abs=0.51
        )


def test_a_network_is_one_row_until_it_is_too_large_to_lay_out():
    assert MODEL.frames(game(network="random", size=10), "both", 0, 2).pixels.shape == (2, 1, 1, 100)
    assert MODEL.frames(game(network="random", size=230), "both", 0, 1).pixels.shape == (1, 1, 230, 230)


def test_frames_past_the_end_give_the_last_and_an_unknown_view_is_refused():
    assert MODEL.frames(LIVELY, "both", 999, 5).times.tolist() == [40]
    with pytest.raises(InputError, match="collectives"):
        MODEL.frames(LIVELY, "colours", 0, 1)


def test_a_large_run_scrubs_from_checkpoints_in_little_memory(empty_cache, monkeypatch):
    scenario = game(rules="transient", start="infected-block", size=1024, steps=1000)
    played = Game(scenario)
    expected, _ = played.advance(played.start, 777)
    tracemalloc.start()
    MODEL.frames(scenario, "both", 1000, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    taken, advance = [], Game.advance
    monkeypatch.setattr(
        Game, "advance", lambda self, state, steps: taken.append(steps) or advance(self, state, steps)
    )
    assert np.array_equal(MODEL.frames(scenario, "action", 777, 1).pixels.ravel(), expected.protects)
    assert sum(taken) < 200


@pytest.mark.parametrize("duration", [4, 300])
def test_painting_nothing_plays_on_exactly(duration):
    scenario = game(size=31, bc=3, duration=duration, immunity=3, renew=False, steps=60).with_interventions(
        {"parameter": "bc", "factor": 2, "start": 2, "end": 9}
    )
    assert state_at(paint(scenario, step=5), 20).same_as(state_at(scenario, 25))


def test_painting_changes_only_those_painted_and_follows_the_duration():
    painted = paint(paint(game(start="painted", size=5), [1, 2], protects=True), [2, 3], infected=True)
    people = reference.people_in(state_at(painted.replace(duration=9), 0))
    assert people[:4] == [
        reference.Person(False),
        reference.Person(True),
        reference.Person(True, 9),
        reference.Person(False, 9),
    ]
    assert set(people[4:]) == {reference.Person(False)}
    assert painted.replace(size=6)["painting"] == painted.replace(start="random")["painting"] == ""
    with pytest.raises(InputError, match="from 0 to 24"):
        paint(painted, [25])


@pytest.mark.parametrize("order", ["spread-first", "learn-first", "together", "recover-first"])
def test_inspection_explains_everyones_next_action(order):
    scenario = LIVELY.replace(order=order, size=8, rewire=20, bc=2)
    if order == "recover-first":
        scenario = scenario.replace(cure=True)  # or nobody would recover in the first step
    people, after = (reference.people_in(state_at(scenario, step)) for step in (0, 1))
    around = reference.neighbours_in(graph_of(scenario))
    if order == "spread-first":
        people, _ = reference.spread(people, around, scenario.parameters, 0)
    if order == "recover-first":
        people = [reference.recovered(me, scenario.parameters) for me in people]
    paid = [
        reference.payoff(me, [people[each] for each in around[who]], scenario.parameters)
        for who, me in enumerate(people)
    ]
    for who in range(64):
        found = inspect_person(scenario, who)
        assert found.own.total == paid[who]
        assert {each.person: each.total for each in found.around} == {
            each: paid[each] for each in around[who]
        }
        assert paid[found.copies] == max(paid[each] for each in [who, *around[who]])
        assert people[found.copies].protects == found.will_protect == after[who].protects


def test_inspection_tells_who_is_scored_as_healthy_between_two_infections():
    # The sea of defectors recovers all at once in the sixth step, and at once infects itself again.
    sea = game(rules="reinfecting", start="healthy-block", duration=6, size=31)
    still, between = (inspect_person(sea, 0, step) for step in (4, 5))
    assert (still.own.health, still.own.total, still.infected_again) == ("infected", 0, False)
    assert (between.own.health, between.own.total, between.infected_again) == ("susceptible", 21, True)
    assert state_at(sea, 5).infected[0] and state_at(sea, 6).infected[0]
    assert not inspect_person(sea.replace(immunity=1), 0, 5).infected_again


def test_recovering_first_plays_alike_from_checkpoints_frames_and_paintings(empty_cache):
    scenario = game(rules="reinfecting", start="healthy-block", duration=6, size=400, steps=900)
    played = Game(scenario)
    expected, counts = played.advance(played.start, 850)
    MODEL.frames(scenario, "both", 900, 1)  # leaves checkpoints
    shown = MODEL.frames(scenario, "action", 850, 1)
    assert np.array_equal(shown.pixels.ravel(), expected.protects)
    assert [shown.series[name][0] for name in ("protecting", "infected", "incidence")] == counts[-1].tolist()
    assert state_at(paint(scenario, step=800), 50).same_as(expected)


def test_inspection_gives_the_papers_corner_term_by_term():
    block = game(start="healthy-block", size=11, bc="13/6", order="together")
    assert list(inspect_person(block, 3 * 11 + 3).own.terms.values()) == pytest.approx([13 / 3, 6.5, -8, 1.5])
    assert "tie at 4.333" in inspect_person(block, 2 * 11 + 2).reason
    assert (
        "from 0% to 100%"
        in inspect_person(
            game(start="infected-defector", size=3, learning="expected", efficacy=1, leak=True), 0
        ).reason
    )
