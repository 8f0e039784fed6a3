"""What decides a run's steps. A run alone and a run in a lane share these, so they agree to the last bit."""

import numpy as np

from engine.arrays import Array
from engine.compiled import bare_kernel, inline_kernel
from engine.ode.native import call

STEPS_BETWEEN_CHECKS = 64
SHORTEST_STEP = 1e-300


@inline_kernel
def first_step(slopes: int, y: Array, p: Array, matrix: Array) -> float:
    return 0.05 / min(max(_fastest_rate(slopes, y, p, matrix), 1e-3), 1e9)


@inline_kernel
def is_stiff(slopes: int, y: Array, p: Array, matrix: Array, h: float, left: float) -> bool:
    """Steps as long as the fastest time scale are held back by stability, not by accuracy."""
    return left > 200 * h and h * _fastest_rate(slopes, y, p, matrix) > 1


@inline_kernel
def squared_excess(before: float, after: float, error: float, rtol: float, atol: float) -> float:
    """A step is accepted if the mean of this over the states is at most 1."""
    return (error / (atol + rtol * max(abs(before), abs(after)))) ** 2


@inline_kernel
def shrinkage(excess: float) -> float:
    return float(max(0.2, 0.9 * excess**-0.125)) if excess < np.inf else 0.2


@inline_kernel
def growth(excess: float) -> float:
    # Three square roots are far quicker than the usual tenth root, and steer as well.
    return float(min(5.0, 0.85 / np.sqrt(np.sqrt(np.sqrt(excess)))))


@bare_kernel
def _fastest_rate(slopes: int, y: Array, p: Array, matrix: Array) -> float:
    call(slopes, y, p, matrix)
    fastest = 0.0
    for i in range(len(y)):
        for j in range(len(y)):
            fastest = max(fastest, abs(matrix[i, j] * matrix[j, i]))
    return float(np.sqrt(fastest))


@inline_kernel
def confine(y: Array, shares: bool) -> bool:
    """Undo a step's small overshoot of the feasible region. Returns whether there was one."""
    moved, total = False, 0.0
    for i in range(len(y)):
        if y[i] < 0:
            y[i], moved = 0.0, True
        total += y[i]
    if shares and total > 1:
        # One share becomes exactly 1. Several aim a hair lower, so that their rounded sum cannot pass it.
        for i in range(len(y)):
            y[i] = 1.0 if y[i] == total else y[i] / (total * (1 + 1e-15))
        moved = True
    return moved
