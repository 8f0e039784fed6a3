"""Explicit steps for many runs abreast.

Each operation in one run's step waits for the last, so the processor is mostly idle. Runs in lanes fill those
waits. Each keeps its own step size, and takes exactly the steps that it would take alone.
"""

import numpy as np

from engine.arrays import Array
from engine.compiled import bare_kernel, kernel
from engine.ode import control
from engine.ode.native import call
from engine.ode.steps import explicit_step, interpolate

LANES = 16
_MOST_STEPS = 1024  # or one long run would drag idle lanes along with it
_FREE = -1
DONE, COUNT, TIME, STEP, STATE = range(5)
"""A run's progress: output times filled, the next step's number, its start and size, and then the state."""


@kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def solve_in_lanes(
    rates: int,
    slopes: int,
    shares: bool,
    vectors: Array,
    starts: Array,
    times: Array,
    rtol: float,
    atol: float,
    out: Array,
    progress: Array,
) -> None:
    """Carry runs of one piece to their end, or until they turn stiff or long.

    Each leaves a row of `progress`, from which it can go on alone.
    """
    size = starts.shape[1]
    work, p = np.zeros((11, LANES * size)), np.zeros((LANES, vectors.shape[2]))
    clocks, tallies = np.zeros((2, LANES)), np.full((3, LANES), _FREE)
    spare, matrix = np.empty((9, size)), np.empty((size, size))
    _march(
        rates, slopes, shares, vectors, starts, times, rtol, atol, out, progress,
        work, p, clocks, tallies, spare, matrix,
    )  # fmt: skip


@bare_kernel
def _march(
    rates: int,
    slopes: int,
    shares: bool,
    vectors: Array,
    starts: Array,
    times: Array,
    rtol: float,
    atol: float,
    out: Array,
    progress: Array,
    work: Array,
    p: Array,
    clocks: Array,
    tallies: Array,
    spare: Array,
    matrix: Array,
) -> None:
    ys, trials, errors, steps, size = work[7], work[8], work[9], work[10], starts.shape[1]
    t, h, runs, done, counts = clocks[0], clocks[1], tallies[0], tallies[1], tallies[2]
    begun, left = 0, len(out)
    while left:
        explicit_step(rates, p, ys, steps, work, trials, errors)
        for lane in range(LANES):
            first, last = np.uint64(lane * size), np.uint64((lane + 1) * size)
            y, trial, run = ys[first:last], trials[first:last], runs[lane]
            if run == _FREE and begun == len(out):
                continue
            when = times[min(begun if run == _FREE else run, len(times) - 1)]
            if run == _FREE:
                run, begun = begun, begun + 1
                for i in range(size):
                    y[i] = starts[min(run, len(starts) - 1), i]
                for i in range(p.shape[1]):
                    p[lane, i] = vectors[min(run, len(vectors) - 1), 0, i]
                call(rates, y, p[lane], work[0, first:])
                t[lane], h[lane] = 0.0, control.first_step(slopes, y, p[lane], matrix)
                runs[lane], done[lane], counts[lane] = run, 0, 0
            else:
                step, excess = steps[first], 0.0
                for i in range(first, last):
                    excess += control.squared_excess(ys[i], trials[i], errors[i], rtol, atol)
                excess /= size
                if excess <= 1:
                    reached = when[-1] if step == when[-1] - t[lane] else t[lane] + step
                    if when[done[lane]] < reached:
                        for row in range(len(spare)):
                            for i in range(size):
                                spare[row, i] = work[row, lane * size + i]
                    while when[done[lane]] < reached:
                        between = out[run, done[lane]]
                        interpolate(y, trial, step, spare, (when[done[lane]] - t[lane]) / step, between)
                        control.confine(between, shares)
                        done[lane] += 1
                    if control.confine(trial, shares):
                        call(rates, trial, p[lane], work[6, first:])
                    for i in range(first, last):
                        ys[i], work[0, i] = trials[i], work[6, i]
                    t[lane] = reached
                    h[lane] *= control.growth(excess) if step == h[lane] else 1.0
                else:
                    h[lane] = step * control.shrinkage(excess)

            while done[lane] < len(when) and when[done[lane]] <= t[lane]:
                for i in range(size):
                    out[run, done[lane], i] = y[i]
                done[lane] += 1
            counts[lane] += 1
            rest = when[-1] - t[lane]
            if (
                done[lane] == len(when)
                or h[lane] < control.SHORTEST_STEP
                or counts[lane] == _MOST_STEPS
                or (
                    counts[lane] % control.STEPS_BETWEEN_CHECKS == 0
                    and control.is_stiff(slopes, y, p[lane], matrix, h[lane], rest)
                )
            ):
                progress[run, DONE], progress[run, COUNT] = done[lane], counts[lane]
                progress[run, TIME], progress[run, STEP] = t[lane], h[lane]
                for i in range(size):
                    progress[run, STATE + i] = y[i]
                runs[lane], left, rest = _FREE, left - 1, 0.0
            for i in range(first, last):
                steps[i] = min(h[lane], rest)
