"""A scenario made ready to play: its network, its start, and the quickest kernel for each stretch."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from engine.arrays import Array
from engine.protection import bit_kernel, lattice_kernel, network_kernel
from engine.protection.costs import step_seconds
from engine.protection.networks import game_values, graph_of
from engine.protection.rules import BEST, Rules, rules_for
from engine.protection.state import State, first_state
from engine.scenario import Scenario
from engine.stopping import stop_if_asked

TRACES = ("protecting", "infected", "incidence")
_WORTH_PACKING = 16
"""Steps. For fewer, packing people into bits takes longer than it saves."""
_SECONDS_A_CALL = 0.04
"""A kernel cannot be interrupted, so it comes back now and then."""


class Game:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.values = scenario, game_values(scenario)
        self.network = graph_of(scenario)
        self.steps: int = self.values["steps"]
        # The step from t to t + 1 uses the values in force at t.
        pieces = scenario.pieces()
        self.stretches = {math.ceil(each.start): rules_for(each.values, self.network) for each in pieces}
        self._steps_a_call = math.ceil(_SECONDS_A_CALL / max(step_seconds(each.values) for each in pieces))
        if self.network.is_whole_lattice and all(
            each.certain and each.learning == BEST for each in self.stretches.values()
        ):
            # Each call to the bit kernel packs and unpacks everyone.
            self._steps_a_call = max(self._steps_a_call, 4 * _WORTH_PACKING)

    @property
    def ends_certain(self) -> bool:
        """Whether chance plays no part after the last intervention."""
        return self.rules_at(max(self.steps - 1, 0)).certain

    @cached_property
    def start(self) -> State:
        return first_state(self.values, self.network)

    def rules_at(self, step: int) -> Rules:
        return self.stretches[max(first for first in self.stretches if first <= step)]

    def advance(self, state: State, steps: int) -> tuple[State, Array]:
        """The state after some more steps, and the three traces at each of them, shaped (step, 3)."""
        counts = np.empty((steps, 3), np.int64)
        first, last = state.step, state.step + steps
        while state.step < last:
            stop_if_asked()
            longest = state.step + self._steps_a_call
            end = min(last, longest, *(edge for edge in self.stretches if edge > state.step))
            state = self._play(self.rules_at(state.step), state, counts[state.step - first : end - first])
        return state, counts

    def states(self, state: State, last: int) -> Iterator[State]:
        """This state, then each one up to step `last`."""
        yield state
        while state.step < last:
            state, _ = self.advance(state, 1)
            yield state

    def traces(self) -> Array:
        return np.vstack([first_counts(self.start), self.advance(self.start, self.steps)[1]])

    @cached_property
    def _board(self) -> lattice_kernel.Board:
        return lattice_kernel.board_for(self.network)

    def _play(self, rules: Rules, state: State, counts: Array) -> State:
        network = self.network
        if not network.side or rules.learning != BEST or network.max_degree > lattice_kernel.MOST_NEIGHBOURS:
            return network_kernel.advance(network, rules, state, counts)
        if network.is_whole_lattice and rules.certain and len(counts) >= _WORTH_PACKING:
            return bit_kernel.advance(network, rules, state, counts)
        return lattice_kernel.advance(self._board, network.max_degree, rules, state, counts)


def first_counts(state: State) -> Array:
    return np.array([np.count_nonzero(state.protects), np.count_nonzero(state.infected), 0])


def named(counts: Array) -> dict[str, Array]:
    return {name: np.ascontiguousarray(column) for name, column in zip(TRACES, counts.T, strict=True)}
