"""Changing people by hand, and playing on from there."""

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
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
    """A scenario that starts where this one stands at `step`, with some people changed.

    `people` is their numbers, or a flag for everyone. Those made infected get a full clock, and those made
    healthy are susceptible. Everyone else keeps their clock, and interventions keep their distance in time.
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
    return scenario.replace(start="painted", painting=pack_state(game.values, state)).with_interventions(
        *ahead
    )


def _numbers(people: ArrayLike, count: int) -> np.typing.NDArray[np.intp]:
    given = np.ravel(people)
    if given.dtype == bool and len(given) == count:
        return np.flatnonzero(given)
    if len(given) and (given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= count):
        raise InputError(f"people must be whole numbers from 0 to {count - 1}, or a flag for each.", "people")
    return given.astype(np.intp)
