"""Timing rivals side by side, and checking that they did the same work."""

import time
from collections.abc import Callable

import numpy as np

from engine.arrays import Array

Work = Callable[[], object]
TURN_SECONDS = 0.1


class Disagreement(Exception):
    """Two answers differ, so comparing their times would mean nothing."""


def agree(what: str, answer: Array, expected: Array, within: float = 0) -> float:
    """The largest difference, which must be within the bound."""
    if answer.shape != expected.shape:
        raise Disagreement(f"{what}: the answer has shape {answer.shape}, not {expected.shape}.")
    gap = float(np.abs(answer - expected).max())
    if not gap <= within:
        raise Disagreement(f"{what}: the answers differ by {gap:.3g}, and {within:g} is allowed.")
    return gap


def quickest(*rivals: Work, rounds: int = 3, clock: Callable[[], float] = time.perf_counter) -> list[float]:
    """Each rival's least time in seconds. They take turns, so a slow spell of the machine falls on all.

    Within its turn, quick work is repeated for a while.
    """
    best = [np.inf] * len(rivals)
    for _ in range(rounds):
        for place, work in enumerate(rivals):
            began = now = clock()
            while now - began <= TURN_SECONDS:
                before = now
                work()
                now = clock()
                best[place] = min(best[place], now - before)
    return best
