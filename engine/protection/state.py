"""Everyone's action and health at one step, and the ways a game can start."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from engine.arrays import Integers, Mask
from engine.display import Columns, Tabular
from engine.networks import Graph, PackedFormat, central_block, random_subset
from engine.parameters import Values
from engine.protection.parameters import LONGEST_SIDE
from engine.rng import derive

HEALTHS = ("susceptible", "infected", "immune")
INFECTED = 1
PAINTING_FORMAT = PackedFormat("painting", "p1", LONGEST_SIDE**2, LONGEST_SIDE**2, "Paint it again")


@dataclass(frozen=True, eq=False, repr=False)
class State(Tabular):
    """Everyone's action and health, with one entry a person. On a lattice, people are numbered row by row.

    `to_pandas()` has a row a person: `person`, `protects`, and `health` in words.
    """

    step: int
    """Of the run."""
    protects: Integers
    """1 for a protector and 0 for a defector."""
    timers: Integers
    """Spread phases until the person is susceptible again: the rest of any infection, then immunity."""
    immunity: int

    @property
    def infected(self) -> Mask:
        """Whether each person is."""
        return self.timers > self.immunity

    @property
    def health(self) -> Integers:
        """0 for susceptible, 1 for infected and 2 for immune."""
        return np.asarray(2 * (self.timers > 0).view(np.uint8) - self.infected.view(np.uint8))

    def same_as(self, other: "State") -> bool:
        return np.array_equal(self.protects, other.protects) and np.array_equal(self.timers, other.timers)

    def _summary(self) -> str:
        protecting, infected = np.count_nonzero(self.protects), np.count_nonzero(self.infected)
        return f"at step {self.step:,}: {protecting:,} protect and {infected:,} are infected"

    def _table(self) -> Columns:
        health = np.array(HEALTHS, object)[self.health]
        return {"person": np.arange(len(health)), "protects": self.protects.astype(bool), "health": health}


def full_timer(values: Values) -> int:
    return int(values["duration"] + values["immunity"])


def _timer_type(values: Values) -> type[np.uint8 | np.uint32]:
    return np.uint8 if full_timer(values) < 256 else np.uint32


def make_state(values: Values, step: int, protects: Integers | Mask, timers: Integers) -> State:
    return State(step, protects.astype(np.uint8), timers.astype(_timer_type(values)), values["immunity"])


def first_state(values: Values, network: Graph) -> State:
    start, people = values["start"], network.people
    if start == "painted":
        return _unpack_state(values, people)
    if start == "random":
        protects, infected = (
            random_subset(people, round(Fraction(str(values[name])) * people), derive(values["seed"], name))
            for name in ("protecting0", "infected0")
        )
    elif start.endswith("block"):
        protects = central_block(network, values["block"])
        infected = ~protects | (start == "infected-block")
    else:
        protects = ~central_block(network, 1)
        infected = ~protects & (start == "infected-defector")
    timers = infected.view(np.uint8) * _timer_type(values)(full_timer(values))
    return State(0, protects.view(np.uint8), timers, values["immunity"])


def pack_state(values: Values, state: State) -> str:
    """A number a person: 2h, plus 1 if they protect.

    h is 0 if susceptible, 2n + 1 after n phases of infection and 2n + 2 after n of immunity. Counting the
    phases gone, not those left, keeps a fresh infection fresh when the duration is changed.
    """
    timers = state.timers.astype(np.int32)
    ill, immune = 2 * (full_timer(values) - timers) + 1, 2 * (state.immunity - timers) + 2
    health = np.where(state.infected, ill, immune * (timers > 0))
    return PAINTING_FORMAT.pack(len(timers), 2 * health + state.protects)


def _unpack_state(values: Values, people: int) -> State:
    codes = PAINTING_FORMAT.unpack(values["painting"]) if values["painting"] else np.zeros(people, np.uint32)
    health = (codes >> 1).astype(np.int32)
    gone, immunity = (health - 1) // 2, values["immunity"]
    ill, immune = immunity + np.maximum(values["duration"] - gone, 1), np.maximum(immunity - gone, 0)
    return make_state(values, 0, codes & 1, np.where(health & 1, ill, immune * (health > 0)))
