"""The adaptive solver: many runs in one compiled call, each explicit until it turns stiff."""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Array
from engine.compiled import bare_kernel, kernel
from engine.errors import InputError, RunError
from engine.ode import control
from engine.ode.lanes import COUNT, DONE, LANES, STATE, STEP, TIME, solve_in_lanes
from engine.ode.native import call, rows
from engine.ode.steps import explicit_step, interpolate, stiff_step
from engine.ode.system import System

RTOL = 1e-10
ATOL = 1e-40
"""A habit can come back from almost nothing, and when it does depends on how little was left."""

_MOST_STEPS = 2_000_000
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
    work, matrix, pivots = np.empty((11, size)), np.empty((size, size)), np.empty(size, np.int64)
    in_lanes = len(out) >= LANES and not edges.shape[1]
    progress = np.zeros((len(out) if in_lanes else 1, STATE + size))
    if in_lanes:
        solve_in_lanes(rates, slopes, shares, vectors, starts, times, rtol, atol, out, progress)
    for run in range(len(out)):
        so_far = progress[run if in_lanes else 0]
        t, done = 0.0, np.int64(so_far[DONE])
        if done == out.shape[1]:
            continue
        when, jumps = times[min(run, len(times) - 1)], edges[min(run, len(edges) - 1)]
        for i in range(size):
            work[7, i] = so_far[STATE + i] if in_lanes else starts[min(run, len(starts) - 1), i]
        for piece in range(len(jumps) + 1):
            end = min(jumps[piece], when[-1]) if piece < len(jumps) else when[-1]
            p = vectors[min(run, len(vectors) - 1), piece : piece + 1]
            done = _advance(
                rates, slopes, shares, p, t, end, when, done, so_far,
                rtol, atol, work, matrix, pivots, out[run],
            )  # fmt: skip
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
    alone: Array,
    begin: float,
    end: float,
    times: Array,
    done: np.int64,
    so_far: Array,
    rtol: float,
    atol: float,
    work: Array,
    matrix: Array,
    pivots: Array,
    out: Array,
) -> np.int64:
    """Carry work[7] across one piece, or what lanes left of it. Returns how many output times are filled."""
    p, y, trial, error, steps, size = alone[0], work[7], work[8], work[9], work[10], work.shape[1]
    call(rates, y, p, work[0])
    # Time counts from the piece's start, so that a fast transient late in a run can still be resolved.
    t, length, stiff = so_far[TIME], end - begin, False
    h = so_far[STEP] if so_far[COUNT] else control.first_step(slopes, y, p, matrix)
    for count in range(max(1, int(so_far[COUNT])), _MOST_STEPS):
        while done < len(times) and times[done] - begin <= t:
            for i in range(size):
                out[done, i] = y[i]
            done += 1
        if t >= length or h < control.SHORTEST_STEP:
            break
        if count % control.STEPS_BETWEEN_CHECKS == 0:
            stiff = stiff or control.is_stiff(slopes, y, p, matrix, h, length - t)
            if count > _PATIENT_STEPS:  # a vanishing state may be drowning in the round-off of the others
                atol = max(atol, _ROUND_OFF)
        stop = min(length, times[done] - begin) if stiff else length
        step = min(h, stop - t)
        if stiff:
            stiff_step(rates, slopes, p, y, step, work, trial, error, matrix, pivots)
        else:
            for i in range(size):
                steps[i] = step
            explicit_step(rates, alone, y, steps, work, trial, error)
        excess = 0.0
        for i in range(size):
            excess += control.squared_excess(y[i], trial[i], error[i], rtol, atol)
        excess /= size
        if not excess <= 1:
            h = step * control.shrinkage(excess)
            continue
        reached = stop if step == stop - t else t + step
        while done < len(times) and times[done] - begin < reached:
            interpolate(y, trial, step, work, (times[done] - begin - t) / step, out[done])
            control.confine(out[done], shares)
            done += 1
        if control.confine(trial, shares):
            call(rates, trial, p, work[6])
        for i in range(size):
            y[i], work[0, i] = trial[i], work[6, i]
        if step == h:
            h *= control.growth(excess)
        t = reached
    return done
