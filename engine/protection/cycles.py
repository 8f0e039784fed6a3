"""Fixed points and exact cycles. States are compared in full, clocks included, so there are no false ones."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Integers
from engine.errors import InputError
from engine.protection.game import Game, first_counts
from engine.protection.state import State, full_timer
from engine.scenario import Scenario

_FIRST_LEG = 32  # steps; a shorter leg would not repay the bit kernel's packing


@dataclass(frozen=True)
class Cycle:
    """States that a run repeats for ever."""

    start: int
    """The first step whose state comes back."""
    period: int
    """1 for a fixed point."""


def find_cycle(scenario: Scenario) -> Cycle | None:
    """The cycle that a deterministic run falls into after its last intervention, by Brent's (1980) method.

    Args:
        scenario: Of the game.

    Returns:
        The cycle, or None if the run does not repeat within its steps.

    Raises:
        InputError: The scenario is not of the game, or its run is stochastic.
    """
    game = Game(scenario)
    if not game.ends_deterministic:
        raise InputError(
            "Only a run with no chance can repeat exactly. Set infectivity and efficacy to 1.", "infectivity"
        )
    return play_out(game)[1]


def play_out(game: Game) -> tuple[Integers, Cycle | None]:
    """The traces and any cycle. Once the run repeats, the rest is copied and not played.

    As in Brent (1980), the run is checked at steps that double, so only a few states are ever held.
    """
    if not game.ends_deterministic:
        return game.traces(), None
    steady, counts = game.advance(game.start, min(max(game.rules_from), game.steps))
    state, counts = steady, np.vstack([first_counts(game.start), counts])
    while state.step < game.steps:
        state, more = game.advance(state, min(max(_FIRST_LEG, state.step), game.steps - state.step))
        counts = np.vstack([counts, more])
        cycle = _cycle_through(game, steady, state, counts)
        if cycle:
            laps = np.arange(game.steps - state.step) % cycle.period - cycle.period
            return np.vstack([counts, counts[laps]]), cycle
    return counts, None


def _cycle_through(game: Game, steady: State, last: State, counts: Integers) -> Cycle | None:
    """Replay, stopping only at the steps whose counts match the last one's."""
    alike = (counts[steady.step :, :2] == counts[-1, :2]).all(axis=1)
    candidates = np.flatnonzero(alike) + steady.step
    visits: list[int] = []
    state, earliest = steady, steady.step
    while len(visits) < 2:
        step = int(candidates[np.searchsorted(candidates, min(earliest, last.step))])
        state = last if step == last.step else game.advance(state, step - state.step)[0]
        if state.same_as(last):
            visits.append(step)
        if step == last.step:
            break
        earliest = step + _least_wait(game, state, last)
    return _with_start(game, steady, visits[0], visits[1] - visits[0]) if len(visits) == 2 else None


def _least_wait(game: Game, state: State, wanted: State) -> int:
    """The fewest steps in which every timer could reach its wanted value. Long clocks keep counts level."""
    now, then = state.timers.astype(np.int32), wanted.timers.astype(np.int32)
    waits = np.where(now >= then, now, full_timer(game.values) + 1) - then
    if game.values["cure"]:
        waits = np.where(then <= state.immunity, np.minimum(waits, state.immunity + 1 - then), waits)
    return max(1, int(waits.max()))


def _with_start(game: Game, steady: State, inside: int, period: int) -> Cycle:
    """Bisect the lap before `inside`, which is the first visit to some state of the cycle."""
    state, _ = game.advance(steady, max(0, inside - period + 1 - steady.step))
    while state.step < inside:
        middle, _ = game.advance(state, (inside - state.step) // 2)
        if game.advance(middle, period)[0].same_as(middle):
            inside = middle.step
        else:
            state, _ = game.advance(middle, 1)
    return Cycle(inside, period)
