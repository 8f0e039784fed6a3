"""The adaptive solver: many runs in one compiled call, each explicit until it turns stiff."""

import numpy as np
from numpy.typing import ArrayLike

from engine.compiled import kernel
from engine.errors import InputError, RunError
from engine.ode.linear import bare_kernel
from engine.ode.native import call, rows
from engine.ode.steps import explicit_step, interpolate, stiff_step
from engine.ode.system import System
from engine.results import Array

RTOL = 1e-10
ATOL = 1e-40
"""A habit can come back from almost nothing, and when it does depends on how little was left."""

_MOST_STEPS = 2_000_000
_STEPS_BETWEEN_CHECKS = 64
_PATIENT_STEPS = 10_000
_ROUND_OFF = 1e-14


def solve(
    system: System,
    parameters: ArrayLike,
    starts: ArrayLike,
    times: ArrayLike,
    *,
    edges: ArrayLike | None = None,
    rtol: float = RTOL,
    atol: float = ATOL,
    strict: bool = True,
) -> Array:
    """The states of many runs from time 0, shaped (run, time, state). The call frees the GIL.

    `parameters` (in the order of `system.parameters`), `starts` and `times` each hold a row a run, or one
    row for all. With `edges`, the times at which the parameters jump, `parameters` is shaped
    (run, piece, parameter). A run that cannot be finished raises RunError, or ends in NaN if not `strict`.
    """
    vectors = rows(parameters)[:, None] if edges is None else rows(parameters, 3)
    first, when, jumps = rows(starts), rows(times), rows(() if edges is None else edges)
    counts = {len(each) for each in (vectors, first, when, jumps)} - {1}
    if (
        len(counts) > 1
        or vectors.shape[1:] != (jumps.shape[1] + 1, len(system.parameters))
        or first.shape[1:] != (len(system.states),)
        or max(when.ndim, jumps.ndim) > 2
    ):
        raise InputError(
            f"Give one row, or one a run, of parameters ({', '.join(system.parameters)}), "
            f"of starts ({', '.join(system.states)}) and of times."
        )
    for each in (when, jumps):
        if each.size and not (
            each.min() >= 0 and each.max() < np.inf and (each[:, 1:] >= each[:, :-1]).all()
        ):
            raise InputError("Times must be finite, at least 0 and in rising order.")
    if not (1e-14 <= rtol < 1 and atol > 0):
        raise InputError("rtol must be at least 1e-14 and below 1, and atol must be above 0.")
    out = np.empty((max(counts, default=1), when.shape[1], len(system.states)))
    addresses = system.velocity.address, system.slopes.address
    failed = out.size and _solve(
        *addresses, system.shares, vectors, jumps, first, when, rtol, float(atol), out
    )
    if failed and strict:
        raise RunError(
            "The equations could not be solved to the end: a state grows without bound, or changes too "
            "fast for so long a run. Shorten the run or lower the largest rate."
        )
    return out


@kernel
def _solve(
    rates: int,
    slopes: int,
    shares: bool,
    vectors: Array,
    edges: Array,
    starts: Array,
    times: Array,
    rtol: float,
    atol: float,
    out: Array,
) -> int:
    size, failed = starts.shape[1], 0
    work, matrix, pivots = np.empty((10, size)), np.empty((size, size)), np.empty(size, np.int64)
    for run in range(len(out)):
        when, jumps = times[min(run, len(times) - 1)], edges[min(run, len(edges) - 1)]
        for i in range(size):
            work[7, i] = starts[min(run, len(starts) - 1), i]
        t, done = 0.0, np.int64(0)  # a plain 0 would make Numba compile the callee twice
        for piece in range(len(jumps) + 1):
            end = min(jumps[piece], when[-1]) if piece < len(jumps) else when[-1]
            p = vectors[min(run, len(vectors) - 1), piece]
            done = _advance(
                rates, slopes, shares, p, t, end, when, done, rtol, atol, work, matrix, pivots, out[run]
            )
            t = end
            if done < len(when) and when[done] <= end:
                break
        failed += 1 if done < len(when) else 0
        for missing in range(int(done), len(when)):
            for i in range(size):
                out[run, missing, i] = np.nan
    return failed


@bare_kernel
def _advance(
    rates: int,
    slopes: int,
    shares: bool,
    p: Array,
    begin: float,
    end: float,
    times: Array,
    done: np.int64,
    rtol: float,
    atol: float,
    work: Array,
    matrix: Array,
    pivots: Array,
    out: Array,
) -> np.int64:
    """Carry the state in work[7] across one piece. Returns how many output times are filled."""
    y, trial, error, size = work[7], work[8], work[9], work.shape[1]
    call(rates, y, p, work[0])
    # Time counts from the piece's start, so that a fast transient late in a run can still be resolved.
    t, length, stiff = 0.0, end - begin, False
    h = 0.05 / min(max(_fastest_rate(slopes, y, p, matrix), 1e-3), 1e9)
    for count in range(1, _MOST_STEPS):
        while done < len(times) and times[done] - begin <= t:
            for i in range(size):
                out[done, i] = y[i]
            done += 1
        if t >= length or h < 1e-300:
            break
        if count % _STEPS_BETWEEN_CHECKS == 0:
            # Steps as long as the fastest time scale are held back by stability, not by accuracy.
            stiff = stiff or (length - t > 200 * h and h * _fastest_rate(slopes, y, p, matrix) > 1)
            if count > _PATIENT_STEPS:  # a vanishing state may be drowning in the round-off of the others
                atol = max(atol, _ROUND_OFF)
        stop = min(length, times[done] - begin) if stiff else length
        step = min(h, stop - t)
        if stiff:
            stiff_step(rates, slopes, p, y, step, work, trial, error, matrix, pivots)
        else:
            explicit_step(rates, p, y, step, work, trial, error)
        excess = 0.0
        for i in range(size):
            excess += (error[i] / (atol + rtol * max(abs(y[i]), abs(trial[i])))) ** 2
        excess /= size
        if not excess <= 1:
            h = step * (max(0.2, 0.9 * excess**-0.125) if excess < np.inf else 0.2)
            continue
        reached = stop if step == stop - t else t + step
        while done < len(times) and times[done] - begin < reached:
            interpolate(y, trial, step, work, (times[done] - begin - t) / step, out[done])
            _confine(out[done], shares)
            done += 1
        if _confine(trial, shares):
            call(rates, trial, p, work[6])
        for i in range(size):
            y[i], work[0, i] = trial[i], work[6, i]
        if step == h:
            # Three square roots are far quicker than the usual tenth root, and steer as well.
            h *= min(5.0, 0.85 / np.sqrt(np.sqrt(np.sqrt(excess))))
        t = reached
    return done


@bare_kernel
def _fastest_rate(slopes: int, y: Array, p: Array, matrix: Array) -> float:
    call(slopes, y, p, matrix)
    fastest = 0.0
    for i in range(len(y)):
        for j in range(len(y)):
            fastest = max(fastest, abs(matrix[i, j] * matrix[j, i]))
    return float(np.sqrt(fastest))


@bare_kernel
def _confine(y: Array, shares: bool) -> bool:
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
