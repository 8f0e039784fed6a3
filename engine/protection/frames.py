"""A run as pictures: one colour index a person."""

import math
import time

import numpy as np

from engine.arrays import Array, Integers
from engine.errors import InputError, quoted
from engine.model import model_of
from engine.networks import Graph
from engine.protection.checkpoints import seek
from engine.protection.collectives import collective_sizes
from engine.protection.game import Game, as_series, first_counts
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
_MOST_LAID_OUT = 50_000
_SECONDS_A_BATCH = 0.1
_PIXELS_A_BATCH = 2**24


def frames(scenario: Scenario, show: str, first: int, count: int) -> Frames:
    if show not in VIEWS:
        raise InputError(f"show must be one of {', '.join(VIEWS)}; got {quoted(show)}.", "show")
    game = Game(scenario)
    first = min(max(first, 0), game.steps)
    count = max(1, min(count, game.steps + 1 - first, _PIXELS_A_BATCH // game.network.people))
    state = seek(game, max(first - 1, 0))
    pictures: list[Array] = []
    rows, ranges, began = [], [], time.thread_time()
    while len(pictures) < count and (not pictures or time.thread_time() - began < _SECONDS_A_BATCH):
        before = state
        state, counts = game.advance(state, 1) if first or pictures else (state, first_counts(state))
        rows.append(counts)
        if show == "payoff":
            picture, ends = _payoffs(game, state)
            ranges.append([ends])
        else:
            picture = _picture(game, show, state, before)
        pictures.append(picture)
    side, pixels = grid_side(game.network), np.stack(pictures)
    if side**2 > game.network.people:
        pixels = np.pad(pixels, [(0, 0), (0, side**2 - game.network.people)])
    pixels = pixels.reshape(len(pictures), 1, side or 1, -1)
    times = np.arange(first, first + len(pictures))
    scale = np.array(ranges) if ranges else None
    warnings = model_of(scenario).cautions(scenario)
    return Frames(pixels, first, game.steps + 1, times, scale, as_series(np.vstack(rows)), warnings)


def grid_side(network: Graph) -> int:
    """The side of the square that the pictures fill, or 0 if they are one row, to be drawn at a layout."""
    return network.side or (math.isqrt(network.people - 1) + 1 if network.people > _MOST_LAID_OUT else 0)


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


def _payoffs(game: Game, state: State) -> tuple[Integers, tuple[float, float]]:
    """The scale spans what a typical person can earn, so a hub's payoff can lie off its end."""
    benefit = game.rules_at(state.step).benefit
    typical = max(1, round(2 * game.network.link_count / game.network.people))
    low, high = -float(typical), benefit * (typical + 2)
    health, cost = payoff_terms(game.network, state)
    levels = (benefit * health - cost / 2 - low) * (255 / (high - low))
    return np.rint(levels).clip(0, 255).astype(np.uint8), (low, high)
