"""A run as pictures: one colour index a person."""

import math
from collections.abc import Iterator

import numpy as np

from engine.arrays import Integers
from engine.errors import InputError, quoted
from engine.frames import Frame, as_frames, take_batch
from engine.model import model_of
from engine.networks import grid_side as grid_side
from engine.protection.checkpoints import seek
from engine.protection.collectives import collective_sizes
from engine.protection.game import TRACES, Game, first_counts
from engine.protection.network_kernel import payoff_terms
from engine.protection.state import HEALTHS, State
from engine.results import Frames
from engine.scenario import Scenario

VIEWS = {
    "both": tuple(f"{health} {action}" for health in HEALTHS for action in ("defector", "protector")),
    "action": ("defector", "protector"),
    "health": HEALTHS,
    "payoff": (),
    "switched": ("still defects", "still protects", "has just defected", "has just protected"),
    "collectives": (
        "defector",
        "1 to 3",
        "4 to 15",
        "16 to 63",
        "64 to 255",
        "256 to 1,023",
        "1,024 or more",
    ),
}
"""What each colour index means. Payoff is a scale from 0 to 255, with its ends in the frames' `ranges`."""
_SIZE_CLASSES = np.searchsorted(4 ** np.arange(6), np.arange(1025), side="right").astype(np.uint8)
_BATCH_SECONDS = 0.1


def frames(scenario: Scenario, show: str, first: int, count: int) -> Frames:
    if show not in VIEWS:
        raise InputError(f"show must be one of {', '.join(VIEWS)}; got {quoted(show)}.", "show")
    game = Game(scenario)
    first = min(max(first, 0), game.steps)
    side = grid_side(game.network)
    shape = (1, side, side) if side else (1, 1, game.network.people)
    # The step before is needed to show who has just switched.
    stream = _frames(game, show, first, seek(game, max(first - 1, 0)), math.prod(shape))
    batch = take_batch(stream, count, shape, _BATCH_SECONDS)
    return as_frames(batch, shape, TRACES, first, game.steps + 1, model_of(scenario).cautions(scenario))


def _frames(game: Game, show: str, first: int, state: State, pixels: int) -> Iterator[Frame]:
    for step in range(first, game.steps + 1):
        before = state
        state, counts = game.advance(state, 1) if step else (state, first_counts(state))
        picture, ranges = (
            _payoffs(game, state) if show == "payoff" else (_picture(game, show, state, before), [])
        )
        yield Frame(
            step,
            [np.pad(picture, (0, pixels - len(picture))) if pixels > len(picture) else picture],
            ranges,
            counts.ravel(),
        )


def _picture(game: Game, show: str, state: State, before: State) -> Integers:
    if show == "action":
        return state.protects
    if show == "health":
        return state.health
    if show == "both":
        return np.asarray(2 * state.health + state.protects)
    if show == "switched":
        return np.asarray(2 * (state.protects ^ before.protects) + state.protects)
    return _SIZE_CLASSES.take(collective_sizes(game.network, state), mode="clip")


def _payoffs(game: Game, state: State) -> tuple[Integers, list[tuple[float, float]]]:
    """The scale spans what a typical person can earn, so a hub's payoff can lie off its end."""
    benefit = game.rules_at(state.step).benefit
    typical = max(1, round(2 * game.network.link_count / game.network.people))
    low, high = -float(typical), benefit * (typical + 2)
    health, cost = payoff_terms(game.network, state)
    levels = (benefit * health - cost / 2 - low) * (255 / (high - low))
    return np.rint(levels).clip(0, 255).astype(np.uint8), [(low, high)]
