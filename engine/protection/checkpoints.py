"""Any step of a run, reached from the nearest saved state."""

import numpy as np

from engine.frames import CHECKPOINT_SECONDS, Checkpoints
from engine.parameters import check_whole
from engine.protection.game import Game, step_seconds
from engine.protection.state import State
from engine.scenario import Scenario

_FEWEST_STEPS_APART = 16


def state_at(scenario: Scenario, step: int) -> State:
    """Everyone's action and health at one step of a run.

    Args:
        scenario: Of the game.
        step: From 0 to its `steps`.

    Returns:
        The state.

    Raises:
        InputError: The scenario is not of the game, or has no such step.
    """
    return seek(Game(scenario), step)


def seek(game: Game, step: int) -> State:
    check_whole("step", step, game.steps)
    spacing = max(_FEWEST_STEPS_APART, round(CHECKPOINT_SECONDS / step_seconds(game.values)))
    marks = range(spacing, step + 1, spacing)
    checkpoints, state = Checkpoints(game.scenario, lambda step: {"steps": 0}), game.start
    if found := checkpoints.latest(reversed(marks)):
        mark, (_, arrays) = found
        protects = np.unpackbits(arrays["protects"], count=game.network.people)
        state = State(mark, protects, arrays["timers"], game.values["immunity"])
    for mark in marks[state.step // spacing :]:
        state, _ = game.advance(state, mark - state.step)
        checkpoints.save(mark, (None, {"protects": np.packbits(state.protects), "timers": state.timers}))
    return game.advance(state, step - state.step)[0]
