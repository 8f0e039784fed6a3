"""A scenario made ready to play, with the quickest kernel for each piece, and what that will cost."""

import math
from collections.abc import Iterator

import numpy as np

from engine.arrays import Integers
from engine.lazy import cached_property
from engine.model import Cost
from engine.parameters import Values
from engine.protection import bit_kernel, lattice_kernel, network_kernel
from engine.protection.networks import game_values, graph_of, people_and_links
from engine.protection.rules import BEST, Rules, rules_for
from engine.protection.state import State, first_state, full_timer
from engine.scenario import Scenario
from engine.stopping import stop_if_asked

TRACES = ("protecting", "infected", "incidence")
_WORTH_PACKING = 16
"""Steps. For fewer, packing people into bits takes longer than it saves."""
_SECONDS_A_CALL = 0.04
"""A kernel cannot be interrupted, so it comes back now and then."""
_IN_CACHE = 200_000
"""People. With more, scattered reads miss the processor's cache."""


class Game:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.values = scenario, game_values(scenario)
        self.network = graph_of(scenario)
        self.steps: int = self.values["steps"]
        # The step from t to t + 1 uses the values in force at t.
        pieces = scenario.pieces()
        self.rules_from = {math.ceil(each.start): rules_for(each.values, self.network) for each in pieces}
        self._steps_a_call = math.ceil(_SECONDS_A_CALL / max(step_seconds(each.values) for each in pieces))
        if all(map(self._suits_bits, self.rules_from.values())):
            # Each call to the bit kernel packs and unpacks everyone.
            self._steps_a_call = max(self._steps_a_call, 4 * _WORTH_PACKING)

    @property
    def ends_deterministic(self) -> bool:
        """Whether random numbers play no part after the last intervention."""
        return self.rules_at(max(self.steps - 1, 0)).deterministic

    @cached_property
    def start(self) -> State:
        return first_state(self.values, self.network)

    def rules_at(self, step: int) -> Rules:
        return self.rules_from[max(first for first in self.rules_from if first <= step)]

    def advance(self, state: State, steps: int) -> tuple[State, Integers]:
        """The state after some more steps, and the three traces at each of them, shaped (step, 3)."""
        counts = np.empty((steps, 3), np.int64)
        first, last = state.step, state.step + steps
        while state.step < last:
            stop_if_asked()
            longest = state.step + self._steps_a_call
            end = min(last, longest, *(edge for edge in self.rules_from if edge > state.step))
            state = self._play(self.rules_at(state.step), state, counts[state.step - first : end - first])
        return state, counts

    def states(self, state: State, last: int) -> Iterator[State]:
        """This state, then each one up to step `last`."""
        yield state
        while state.step < last:
            state, _ = self.advance(state, 1)
            yield state

    def traces(self) -> Integers:
        return np.vstack([first_counts(self.start), self.advance(self.start, self.steps)[1]])

    @cached_property
    def _padded(self) -> lattice_kernel.PaddedLattice:
        return lattice_kernel.padded(self.network)

    def _suits_bits(self, rules: Rules) -> bool:
        return self.network.is_whole_lattice and rules.deterministic and rules.learning == BEST

    def _play(self, rules: Rules, state: State, counts: Integers) -> State:
        network = self.network
        if self._suits_bits(rules) and len(counts) >= _WORTH_PACKING:
            return bit_kernel.advance(network, rules, state, counts)
        if network.side and rules.learning == BEST and network.max_degree <= lattice_kernel.MOST_NEIGHBOURS:
            return lattice_kernel.advance(self._padded, network.max_degree, rules, state, counts)
        return network_kernel.advance(network, rules, state, counts)


def first_counts(state: State) -> Integers:
    return np.array([np.count_nonzero(state.protects), np.count_nonzero(state.infected), 0])


def as_series(counts: Integers) -> dict[str, Integers]:
    return {name: np.ascontiguousarray(column) for name, column in zip(TRACES, counts.T, strict=True)}


# The costs come from the parameters alone. Their coefficients are measured times and bytes, for each person
# or link, and need only be right to a small factor.


def _on_lattice_kernel(values: Values) -> bool:
    return bool(values["network"] == "lattice" and values["learning"] == "best")


def _listed_links(values: Values) -> int:
    return int(values["rewire"] if values["network"] == "lattice" else people_and_links(values)[1])


def step_seconds(values: Values, *, singly: bool = False) -> float:
    """Steps that are taken singly, to be looked at, cannot use the quickest kernel."""
    people, links = people_and_links(values)
    if not _on_lattice_kernel(values):
        return (people * 12 + links * (4 if people < _IN_CACHE else 10)) * 1e-9
    stochastic = values["infectivity"] not in (0, 1) or values["efficacy"] not in (0, 1)
    if not (stochastic or singly or values["rewire"]):  # the bit kernel, with a plane for each bit of a timer
        return 5e-7 + people * (0.12 + 0.015 * full_timer(values).bit_length()) * 1e-9
    in_bytes = full_timer(values) < 256 and values["rewire"] < links / 8
    return float(
        5e-7 + (people * ((0.6 if in_bytes else 2) + 0.7 * stochastic) + values["rewire"] * 5) * 1e-9
    )


def run_cost(values: Values) -> Cost:
    (people, links), listed = people_and_links(values), _listed_links(values)
    # Choosing who starts how, or which links go, draws a number for every person or link.
    draws = 2 * people * (values["start"] == "random") + links * bool(listed)
    linking = 0 if values["network"] == "scale-free" else listed * 4e-7
    setting_up = 2e-4 + people * 1e-8 + draws * (1.5e-8 if people < _IN_CACHE else 3.5e-8) + linking
    adjacency = 0 if _on_lattice_kernel(values) else people * 40 + links * 24
    memory = people * 45 + adjacency + listed * 80 + (links * 16 if listed else 0) + values["steps"] * 80
    return Cost(setting_up + values["steps"] * step_seconds(values), memory / 1e6)


def scan_seconds(values: Values) -> float:
    """To stop a run at one step and go over everyone, as an analysis does."""
    people = people_and_links(values)[0]
    return 6e-5 + step_seconds(values, singly=True) + (people * 8 + _listed_links(values) * 6) * 1e-9


def analysis_cost(values: Values, scans: int) -> Cost:
    run, people = run_cost(values), people_and_links(values)[0]
    return Cost(run.seconds + scans * scan_seconds(values), run.megabytes + people * 60 / 1e6)
