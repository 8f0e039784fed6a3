"""Any step of a run, reached from the nearest saved state. Checkpoints live in the shared cache."""

import numpy as np

from engine import cache
from engine.parameters import check_whole
from engine.protection.game import Game, step_seconds
from engine.protection.state import State
from engine.scenario import Scenario

_SECONDS_APART = 0.02
_FEWEST_STEPS_APART = 16


def state_at(scenario: Scenario, step: int) -> State:
    """Everyone's action and health at one step of a run."""
    return seek(Game(scenario), step)


def seek(game: Game, step: int) -> State:
    check_whole("step", step, game.steps)
    spacing = max(_FEWEST_STEPS_APART, round(_SECONDS_APART / step_seconds(game.values)))
    marks = range(spacing, step + 1, spacing)
    # The horizon does not change the past, so runs of any length share checkpoints.
    run = (
        cache.key(
            "checkpoint", {**game.values, "steps": 0}, [dict(each) for each in game.scenario.interventions]
        )
        if marks
        else ""
    )
    saved = (_load(game, run, mark) for mark in reversed(marks))
    state = next((each for each in saved if each is not None), None) or game.start
    for mark in marks[state.step // spacing :]:
        state, _ = game.advance(state, mark - state.step)
        arrays = {"protects": np.packbits(state.protects), "timers": state.timers}
        cache.put(f"{run}-{mark}", cache.pack(None, arrays))
    return game.advance(state, step - state.step)[0]


def _load(game: Game, run: str, step: int) -> State | None:
    packed = cache.get(f"{run}-{step}")
    if packed is None:
        return None
    _, arrays = cache.unpack(packed)
    protects = np.unpackbits(arrays["protects"], count=game.network.people)
    return State(step, protects, arrays["timers"], game.values["immunity"])
