"""The reinfecting rules against the transient ones, in each of the game's kernels."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from benchmarks.games import game
from benchmarks.report import Row, duration
from benchmarks.timing import Disagreement, Work, quickest
from engine import Scenario
from engine.arrays import Integers
from engine.protection import bit_kernel, lattice_kernel, network_kernel
from engine.protection.game import Game
from engine.protection.state import State

HEADS = ("Kernel", "Its worst case", "`reinfecting`", "`transient`", "Ratio", "At most")
_MOST = 1.3
_ROUNDS = 7
_DURATIONS = {"reinfecting": 6, "transient": 3}
"""Unless a case gives its own. With these, both actions last from a block."""
Advance = Callable[[State, Integers], State]


def _bits(made: Game) -> Advance:
    return partial(bit_kernel.advance, made.network, made.rules_at(0))


def _bytes(made: Game) -> Advance:
    padded = lattice_kernel.padded(made.network)
    return partial(lattice_kernel.advance, padded, made.network.max_degree, made.rules_at(0))


def _lists(made: Game) -> Advance:
    return partial(network_kernel.advance, made.network, made.rules_at(0))


_SMALL_WORLD = {"bc": 5, "infectivity": 0.3, "duration": 5, "rewire": 4080}
_CASES: tuple[tuple[str, Callable[[Game], Advance], str, dict[str, Any]], ...] = (
    ("bit_kernel", _bits, "101², d = 6, 6000 steps", {"duration": 6}),
    ("bit_kernel", _bits, "101², d = 3, 6000 steps", {"duration": 3}),
    ("bit_kernel", _bits, "1024², d = 6, 200 steps", {"duration": 6, "size": 1024, "steps": 200}),
    (
        "lattice_kernel",
        _bytes,
        "101², each set's kaleidoscope, 1000 steps",
        {"start": "infected-block", "steps": 1000},
    ),
    ("lattice_kernel", _bytes, "Small world, infectivity 30%, 1000 steps", {**_SMALL_WORLD, "steps": 1000}),
    ("network_kernel", _lists, "Small world, infectivity 30%, 100 steps", {**_SMALL_WORLD, "steps": 100}),
    ("network_kernel", _lists, "Small world, by `mean`", {**_SMALL_WORLD, "steps": 100, "learning": "mean"}),
    (
        "network_kernel",
        _lists,
        "Small world, by `prevalence`",
        {**_SMALL_WORLD, "steps": 100, "learning": "prevalence"},
    ),
    (
        "network_kernel",
        _lists,
        "Small world, by `expected`",
        {**_SMALL_WORLD, "steps": 100, "learning": "expected"},
    ),
)


def _work(kernel: Callable[[Game], Advance], scenario: Scenario, tiny: bool) -> Work:
    made = Game(scenario)
    counts = np.empty((made.steps, 3), np.int64)
    work = partial(kernel(made), made.start, counts)
    work()  # compiles
    # The lattice kernel skips learning once everyone acts alike, which would flatter that rule set.
    if kernel is _bytes and not tiny and counts[-1, 0] in (0, made.network.people):
        raise Disagreement(f"Under {scenario['rules']} one action dies out, so the work is not the same.")
    return work


def _times(kernel: Callable[[Game], Advance], values: dict[str, Any], tiny: bool) -> list[float]:
    games = [game(tiny, **{"rules": rules, "duration": d, **values}) for rules, d in _DURATIONS.items()]
    # The thread's own processor time, so that other programs add little.
    return quickest(*(_work(kernel, each, tiny) for each in games), rounds=_ROUNDS, clock=time.thread_time)


def measure(tiny: bool) -> Iterator[Row]:
    for name, cases in groupby(_CASES, key=itemgetter(0)):
        timed = [(words, *_times(kernel, values, tiny)) for _, kernel, words, values in cases]
        words, ours, theirs = max(timed, key=lambda each: each[1] / each[2])
        cells = (f"`{name}`", words, duration(ours), duration(theirs), f"{ours / theirs:.2f}×", f"{_MOST}×")
        yield Row(cells, ours / theirs <= _MOST)
