"""Sensitivity to one person: flip their action, and follow the difference that it makes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Array
from engine.parameters import check_whole
from engine.protection.checkpoints import seek
from engine.protection.game import Game
from engine.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Flip:
    """How the effect of switching one person's action spreads."""

    person: int
    t: Array
    differing: Array
    """How many people differ from the unflipped run at each step, in action or in health."""
    reached: Array
    """For each person, the steps after the flip at which they first differed, or −1."""


def flip_person(scenario: Scenario, person: int, step: int = 0, steps: int | None = None) -> Flip:
    """Switch one person's action at `step`, and follow both runs for `steps` more, or else to the end.

    The two runs share every draw, so the flip is their only difference.
    """
    return flip_each(scenario, [person], step, steps)[0]


def flip_each(scenario: Scenario, people: Sequence[int], step: int, steps: int | None) -> list[Flip]:
    game = Game(scenario)
    plain = seek(game, step)
    steps = game.steps - step if steps is None else steps
    check_whole("steps", steps, game.steps - step)
    twins, flips, t = {}, [], np.arange(step, step + steps + 1)
    for order, person in enumerate(people):
        check_whole("person", person, game.network.people - 1)
        twins[order] = replace(plain, protects=plain.protects.copy())
        twins[order].protects[person] ^= 1
        flips.append(Flip(person, t, np.zeros_like(t), np.full(game.network.people, -1, np.int32)))
    for state in game.states(plain, step + steps):
        health = state.health
        for order in list(twins):
            twin = twins[order] = game.advance(twins[order], state.step - twins[order].step)[0]
            differs, flip = (twin.protects != state.protects) | (twin.health != health), flips[order]
            flip.differing[state.step - step] = np.count_nonzero(differs)
            flip.reached[differs & (flip.reached < 0)] = state.step - step
            if twin.same_as(state):
                del twins[order]
        if not twins:
            break
    return flips
