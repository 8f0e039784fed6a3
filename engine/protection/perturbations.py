"""Changing people by hand and playing on: painting, and the damage that spreads from one flip."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Integers
from engine.display import Tables, Tabular
from engine.errors import InputError
from engine.parameters import check_whole
from engine.protection.checkpoints import seek
from engine.protection.game import Game
from engine.protection.state import full_timer, make_state, pack_state
from engine.scenario import Scenario


def paint(
    scenario: Scenario,
    people: ArrayLike = (),
    *,
    step: int = 0,
    protects: bool | None = None,
    infected: bool | None = None,
) -> Scenario:
    """Change some people at a step of the game, and start again from there.

    Those made infected get a full clock, and those made healthy are susceptible. Everyone else keeps their
    clock, and interventions keep their distance in time.

    Args:
        scenario: Of the game.
        people: Their numbers, from 0, or a flag for everyone.
        step: The step that becomes step 0.
        protects: Their new action. None leaves it.
        infected: Their new health. None leaves it.

    Returns:
        A scenario with that painted start.

    Raises:
        InputError: The scenario is not of the game, or there is no such person or step.
    """
    game = Game(scenario)
    before = seek(game, step)
    chosen = _numbers(people, game.network.people)
    state = make_state(game.values, 0, before.protects, before.timers)
    if protects is not None:
        state.protects[chosen] = bool(protects)
    if infected is not None:
        state.timers[chosen] = full_timer(game.values) if infected else 0
    ahead = [
        {**dict(each), "start": max(each.start - step, 0), "end": each.end - step}
        for each in scenario.interventions
        if each.end > step
    ]
    painted = scenario.replace(start="painted", painting=pack_state(game.values, state))
    return painted.with_interventions(*ahead)


def _numbers(people: ArrayLike, count: int) -> Integers:
    given = np.ravel(people)
    if given.dtype == bool and len(given) == count:
        return np.flatnonzero(given)
    if len(given) and (given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= count):
        raise InputError(f"people must be whole numbers from 0 to {count - 1}, or a flag for each.", "people")
    return given.astype(np.intp)


@dataclass(frozen=True, eq=False, repr=False)
class Flip(Tabular):
    """How the effect of switching one person's action spreads.

    `to_pandas()` has a row a step: `t` and `differing`. `to_pandas("people")` has `person` and `reached`.
    """

    person: int
    """Who was switched."""
    t: Integers
    """The steps, from that of the flip."""
    differing: Integers
    """How many people differ from the unflipped run at each step, in action or in health."""
    reached: Integers
    """For each person, the steps after the flip at which they first differed, or −1."""

    def _summary(self) -> str:
        return f"of person {self.person} at step {self.t[0]}; {self.differing[-1]:,} differ at the end"

    def _tables(self) -> Tables:
        return {
            "steps": lambda: {"t": self.t, "differing": self.differing},
            "people": lambda: {"person": np.arange(len(self.reached)), "reached": self.reached},
        }


def flip_person(scenario: Scenario, person: int, step: int = 0, steps: int | None = None) -> Flip:
    """Switch one person's action, and follow the run beside the one without the flip.

    The two runs share every draw, so the flip is their only difference.

    Args:
        scenario: Of the game.
        person: Their number, from 0.
        step: When to switch.
        steps: How many more to follow. By default, to the end.

    Returns:
        How far the difference spreads.

    Raises:
        InputError: The scenario is not of the game, or a number is out of range.
    """
    return flip_each(scenario, [person], step, steps)[0]


def flip_each(scenario: Scenario, people: Sequence[int], step: int, steps: int | None) -> list[Flip]:
    game = Game(scenario)
    unflipped = seek(game, step)
    steps = game.steps - step if steps is None else steps
    check_whole("steps", steps, game.steps - step)
    perturbed, flips, t = {}, [], np.arange(step, step + steps + 1)
    for order, person in enumerate(people):
        check_whole("person", person, game.network.people - 1)
        perturbed[order] = replace(unflipped, protects=unflipped.protects.copy())
        perturbed[order].protects[person] ^= 1
        flips.append(Flip(person, t, np.zeros_like(t), np.full(game.network.people, -1, np.int32)))
    for state in game.states(unflipped, step + steps):
        health = state.health
        for order in list(perturbed):
            other = perturbed[order] = game.advance(perturbed[order], state.step - perturbed[order].step)[0]
            differs, flip = (other.protects != state.protects) | (other.health != health), flips[order]
            flip.differing[state.step - step] = np.count_nonzero(differs)
            flip.reached[differs & (flip.reached < 0)] = state.step - step
            if other.same_as(state):
                del perturbed[order]
        if not perturbed:
            break
    return flips
