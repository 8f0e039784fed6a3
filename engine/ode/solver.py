"""Adaptive integration of many runs in one compiled call. Each uses Dormand-Prince until it turns stiff.

Each operation in one run's step waits for the last, so the processor is mostly idle. A batch fills those
waits by stepping several runs abreast. Each keeps its own step size and takes exactly the steps that it would
take alone, so a run's numbers never depend on its company.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import bare_kernel, inline_kernel, kernel
from engine.equations.machine_code import STEEPEST, call
from engine.equations.system import Domain
from engine.ode.steppers import dense_output, dormand_prince_step, rodas_step
from engine.ode.switches import TRIES, next_switch

_SHORTEST_STEP = 1e-300
_FEWEST_CAPPED_STEPS = 1000  # a system at rest takes ever longer steps, which would pass over a pulse
TRIES_A_STEP = 8  # in the search for a switch, which cost about as much
_MOST_EXHAUSTED = 3
_STEPS_BETWEEN_CHECKS = 64  # of stiffness, each of which costs a Jacobian
# After so many steps, a vanishing state may be drowning in the others' round-off, so atol rises to that.
_PATIENT_STEPS, _ROUND_OFF = 10_000, 1e-14
_CRAWL_STEPS, _CRAWL = 200_000, 1e-4  # of the fastest time scale: no error but round-off needs steps so short
_BATCH_WIDTH = 16
_MOST_BATCHED_STEPS = 1024  # or one long run would drag idle slots along with it
_FREE = -1
# A run's progress: output times filled, the next step's number, its start and size, and then the state.
_DONE, _COUNT, _TIME, _STEP, _STATE = range(5)
_REACHED, _LEFT = range(2)  # the time that a run has reached, and the steps that it may still take


class Code(NamedTuple):
    """The addresses of a system's functions. An autonomous one has 0 for the last two."""

    rhs: int
    jacobian: int
    magnitudes: int
    guard: int
    jump: int


def solve(
    code: Code,
    domain: Domain,
    vectors: Floats,
    edges: Floats,
    starts: Floats,
    times: Floats,
    rtol: float,
    atol: float,
    capped: bool,
    most_steps: int,
    strict: bool,
    out: Floats,
    stopped: Floats,
) -> int:
    """Fill `out`, and count the failed runs. `stopped` gets the last one's run, piece, time and state."""
    # These are two kernels so that a first start can compile them side by side, and most pages need only one.
    batched = len(out) >= _BATCH_WIDTH and not edges.shape[1] and not capped
    progress = np.zeros((len(out) if batched else 1, _STATE + starts.shape[1]))
    if batched:
        _integrate_batch(code.rhs, code.jacobian, domain, vectors, starts, times, rtol, atol, out, progress)
    return _finish_runs(
        code, domain, vectors, edges, starts, times,
        rtol, atol, capped, most_steps, strict, out, stopped, progress,
    )  # fmt: skip


@kernel
def _finish_runs(
    code: Code,
    domain: Domain,
    vectors: Floats,
    edges: Floats,
    starts: Floats,
    times: Floats,
    rtol: float,
    atol: float,
    capped: bool,
    most_steps: int,
    strict: bool,
    out: Floats,
    stopped: Floats,
    progress: Floats,
) -> int:
    size, failed, exhausted, batched = starts.shape[1], 0, 0, len(progress) > 1
    work, matrix, pivots = np.empty((12, size)), np.empty((size, size)), np.empty(size, np.int64)
    y, probe, tally = work[7], np.empty(size + 1), np.empty(2)
    for run in range(len(out)):
        so_far = progress[run if batched else 0]
        t, done, changed, piece = 0.0, np.int64(so_far[_DONE]), -1.0, 0
        if done == out.shape[1]:
            continue
        when, jumps = times[min(run, len(times) - 1)], edges[min(run, len(edges) - 1)]
        for i in range(size):
            y[i] = so_far[_STATE + i] if batched else starts[min(run, len(starts) - 1), i]
        longest = when[-1] / _FEWEST_CAPPED_STEPS if capped else np.inf
        # Once several runs have proved endless, the others cannot each take as long.
        tally[_LEFT] = (
            most_steps if exhausted < _MOST_EXHAUSTED else max(most_steps // 100, min(most_steps, 5000))
        )
        while True:
            end = min(jumps[piece], when[-1]) if piece < len(jumps) else when[-1]
            p, stop = vectors[min(run, len(vectors) - 1), piece : piece + 1], end
            if code.guard:
                y[size - 2] = y[size - 1] = t
                if t > changed:
                    call(code.jump, y, p[0], work[8])
                    for i in range(size):
                        y[i] = work[8, i]
                    while done and when[done - 1] >= t:  # at the time of a change, the new value is shown
                        done -= 1
                changed, stop = t, next_switch(code.guard, y, p[0], end, probe, work[8])
                tally[_LEFT] -= work[8, TRIES] / TRIES_A_STEP
            done = _advance(
                code, domain, p, t, stop, when, done, so_far,
                rtol, atol, longest, tally, work, matrix, pivots, out[run],
            )  # fmt: skip
            t = stop
            if tally[_REACHED] < stop:
                break
            if t >= end and piece < len(jumps):
                piece += 1
            elif t >= end and (not code.guard or changed >= t):
                break
        if done < len(when):
            failed, exhausted = failed + 1, exhausted + (tally[_LEFT] <= 0)
            stopped[0], stopped[1], stopped[2] = run, piece, tally[_REACHED]
            for i in range(size):
                stopped[3 + i] = y[i]
            if strict:
                break
        for missing in range(int(done), len(when)):
            for i in range(size):
                out[run, missing, i] = np.nan
    return failed


@bare_kernel
def _advance(
    code: Code,
    domain: Domain,
    alone: Floats,
    begin: float,
    end: float,
    times: Floats,
    done: np.int64,
    so_far: Floats,
    rtol: float,
    atol: float,
    longest: float,
    tally: Floats,
    work: Floats,
    matrix: Floats,
    pivots: Integers,
    out: Floats,
) -> np.int64:
    """Carry work[7] across one piece, or what a batch left of it. Returns the output times filled."""
    p, y, trial, error, steps, size = alone[0], work[7], work[8], work[9], work[10], work.shape[1]
    rhs, jacobian, floors = code.rhs, code.jacobian, work[11]
    call(rhs, y, p, work[0])
    # Time counts from the piece's start, so that a fast transient late in a run can still be resolved.
    t, length, stiff = so_far[_TIME], end - begin, False
    h = so_far[_STEP] if so_far[_COUNT] else _first_step(jacobian, y, p, matrix)
    count, last_count = max(1, int(so_far[_COUNT])) - 1, int(tally[_LEFT])
    tally[_REACHED] = np.nextafter(begin, -1.0)
    for i in range(size):
        floors[i] = atol
        if not abs(y[i]) < np.inf:
            return done
    while True:
        count += 1
        while done < len(times) and times[done] - begin <= t:
            for i in range(size):
                out[done, i] = y[i]
            done += 1
        if t >= length or h < _SHORTEST_STEP or count >= last_count:
            break
        if count % _STEPS_BETWEEN_CHECKS == 0:
            stiff = stiff or _is_stiff(jacobian, y, p, matrix, h, length - t)
            if count > _PATIENT_STEPS:
                _round_off(code, y, p, h, count > _CRAWL_STEPS, matrix, floors)
                # A closed population must finish, and 1e-14 of one is far less than a person.
                least = _ROUND_OFF if domain.confined and count > _CRAWL_STEPS else 0.0
                for i in range(size):
                    floors[i] = max(floors[i], atol, least)
        stop = min(length, times[done] - begin) if stiff else length
        h = min(h, longest)
        step = min(h, stop - t)
        if stiff:
            rodas_step(rhs, jacobian, p, y, step, work, trial, error, matrix, pivots)
        else:
            for i in range(size):
                steps[i] = step
            dormand_prince_step(rhs, alone, y, steps, work, trial, error)
        excess = 0.0
        for i in range(size):
            excess += _squared_excess(y[i], trial[i], error[i], rtol, floors[i])
        excess /= size
        if not excess <= 1:
            h = step * _shrinkage(excess)
            continue
        reached = stop if step == stop - t else t + step
        while done < len(times) and times[done] - begin < reached:
            dense_output(y, trial, step, work, (times[done] - begin - t) / step, out[done])
            _confine(out[done], domain, rtol, atol)
            done += 1
        if _confine(trial, domain, rtol, atol):
            call(rhs, trial, p, work[6])
        for i in range(size):
            y[i], work[0, i] = trial[i], work[6, i]
        if step == h:
            h *= _growth(excess)
        t = reached
    tally[_REACHED] = end if t >= length else min(begin + t, np.nextafter(end, -1.0))
    tally[_LEFT] -= count
    return done


@kernel
def _integrate_batch(
    rhs: int,
    jacobian: int,
    domain: Domain,
    vectors: Floats,
    starts: Floats,
    times: Floats,
    rtol: float,
    atol: float,
    out: Floats,
    progress: Floats,
) -> None:
    """Carry runs of one piece to their end, or until they turn stiff or long.

    Each leaves a row of `progress`, from which it can go on alone.
    """
    size = starts.shape[1]
    work, p = np.zeros((11, _BATCH_WIDTH * size)), np.zeros((_BATCH_WIDTH, vectors.shape[2]))
    clocks, tallies = np.zeros((2, _BATCH_WIDTH)), np.full((3, _BATCH_WIDTH), _FREE)
    spare, matrix = np.empty((9, size)), np.empty((size, size))
    _advance_batch(
        rhs, jacobian, domain, vectors, starts, times, rtol, atol, out, progress,
        work, p, clocks, tallies, spare, matrix,
    )  # fmt: skip


@bare_kernel
def _advance_batch(
    rhs: int,
    jacobian: int,
    domain: Domain,
    vectors: Floats,
    starts: Floats,
    times: Floats,
    rtol: float,
    atol: float,
    out: Floats,
    progress: Floats,
    work: Floats,
    p: Floats,
    clocks: Floats,
    tallies: Integers,
    spare: Floats,
    matrix: Floats,
) -> None:
    ys, trials, errors, steps, size = work[7], work[8], work[9], work[10], starts.shape[1]
    t, h, runs, done, counts = clocks[0], clocks[1], tallies[0], tallies[1], tallies[2]
    begun, left = 0, len(out)
    while left:
        dormand_prince_step(rhs, p, ys, steps, work, trials, errors)
        for slot in range(_BATCH_WIDTH):
            first, last = np.uint64(slot * size), np.uint64((slot + 1) * size)
            y, trial, run = ys[first:last], trials[first:last], runs[slot]
            if run == _FREE and begun == len(out):
                continue
            when = times[min(begun if run == _FREE else run, len(times) - 1)]
            if run == _FREE:
                run, begun = begun, begun + 1
                for i in range(size):
                    y[i] = starts[min(run, len(starts) - 1), i]
                for i in range(p.shape[1]):
                    p[slot, i] = vectors[min(run, len(vectors) - 1), 0, i]
                call(rhs, y, p[slot], work[0, first:])
                t[slot], h[slot] = 0.0, _first_step(jacobian, y, p[slot], matrix)
                runs[slot], done[slot], counts[slot] = run, 0, 0
            else:
                step, excess = steps[first], 0.0
                for i in range(first, last):
                    excess += _squared_excess(ys[i], trials[i], errors[i], rtol, atol)
                excess /= size
                if excess <= 1:
                    reached = when[-1] if step == when[-1] - t[slot] else t[slot] + step
                    if when[done[slot]] < reached:
                        for row in range(len(spare)):
                            for i in range(size):
                                spare[row, i] = work[row, slot * size + i]
                    while when[done[slot]] < reached:
                        between = out[run, done[slot]]
                        dense_output(y, trial, step, spare, (when[done[slot]] - t[slot]) / step, between)
                        _confine(between, domain, rtol, atol)
                        done[slot] += 1
                    if _confine(trial, domain, rtol, atol):
                        call(rhs, trial, p[slot], work[6, first:])
                    for i in range(first, last):
                        ys[i], work[0, i] = trials[i], work[6, i]
                    t[slot] = reached
                    h[slot] *= _growth(excess) if step == h[slot] else 1.0
                else:
                    h[slot] = step * _shrinkage(excess)

            while done[slot] < len(when) and when[done[slot]] <= t[slot]:
                for i in range(size):
                    out[run, done[slot], i] = y[i]
                done[slot] += 1
            counts[slot] += 1
            rest = when[-1] - t[slot]
            if (
                done[slot] == len(when)
                or h[slot] < _SHORTEST_STEP
                or counts[slot] == _MOST_BATCHED_STEPS
                or (
                    counts[slot] % _STEPS_BETWEEN_CHECKS == 0
                    and _is_stiff(jacobian, y, p[slot], matrix, h[slot], rest)
                )
            ):
                progress[run, _DONE], progress[run, _COUNT] = done[slot], counts[slot]
                progress[run, _TIME], progress[run, _STEP] = t[slot], h[slot]
                for i in range(size):
                    progress[run, _STATE + i] = y[i]
                runs[slot], left, rest = _FREE, left - 1, 0.0
            for i in range(first, last):
                steps[i] = min(h[slot], rest)


@inline_kernel
def _first_step(jacobian: int, y: Floats, p: Floats, matrix: Floats) -> float:
    """A twentieth of the fastest time scale. The controller soon corrects it."""
    return 0.05 / min(max(_fastest_rate(jacobian, y, p, matrix), 1e-3), 1e9)


@bare_kernel
def _round_off(code: Code, y: Floats, p: Floats, h: float, late: bool, matrix: Floats, out: Floats) -> None:
    """What round-off in its own rate can do to each state in a step. It follows the states' units."""
    crawling = h * _fastest_rate(code.jacobian, y, p, matrix) < _CRAWL
    call(code.magnitudes, y, p, out)
    largest = 0.0  # a cap, since beside a pole the bound is so large that a run would pass through
    for i in range(len(y)):
        largest = max(largest, abs(y[i]))
    for i in range(len(y)):
        for j in range(len(y)):
            out[i] += abs(matrix[i, j] * y[j]) if abs(matrix[i, j]) < STEEPEST**0.5 else 0.0
        size = out[i] * h / (1 + h * abs(matrix[i, i]))
        out[i] = _ROUND_OFF * max(min(size, max(largest, 1.0)) if size < np.inf else 0.0, late and crawling)


@inline_kernel
def _is_stiff(jacobian: int, y: Floats, p: Floats, matrix: Floats, h: float, left: float) -> bool:
    """Steps as long as the fastest time scale are held back by stability. A few are not worth a switch."""
    return left > 200 * h and h * _fastest_rate(jacobian, y, p, matrix) > 1


@inline_kernel
def _squared_excess(before: float, after: float, error: float, rtol: float, atol: float) -> float:
    """A step is accepted if the mean of this over the states is at most 1."""
    return (error / (atol + rtol * max(abs(before), abs(after)))) ** 2


@inline_kernel
def _shrinkage(excess: float) -> float:
    """The usual controller, with its safety factor and limits (Hairer, Nørsett and Wanner, II.4)."""
    return float(max(0.2, 0.9 * excess**-0.125)) if excess < np.inf else 0.2


@inline_kernel
def _growth(excess: float) -> float:
    # Three square roots are far quicker than the usual tenth root, and steer as well.
    return float(min(5.0, 0.85 / np.sqrt(np.sqrt(np.sqrt(excess)))))


@bare_kernel
def _fastest_rate(jacobian: int, y: Floats, p: Floats, matrix: Floats) -> float:
    """A cheap stand-in for the spectral radius, which the states' units do not affect."""
    call(jacobian, y, p, matrix)
    fastest = 0.0
    for i in range(len(y)):
        for j in range(len(y)):
            fastest = max(fastest, abs(matrix[i, j] * matrix[j, i]))
    return float(np.sqrt(fastest))


@inline_kernel
def _confine(y: Floats, domain: Domain, rtol: float, atol: float) -> bool:
    """Undo an overshoot of the domain that the solver's error explains. Returns whether there was one."""
    outside, total = False, 0.0
    for i in range(len(y)):  # this runs for every output, and nearly always finds nothing
        outside |= (y[i] < domain.low[i]) | (y[i] > domain.high[i])
        total += y[i] * domain.pooled[i]
    return (outside or total > domain.total) and _undo_overshoot(y, domain, rtol, atol)


@bare_kernel
def _undo_overshoot(y: Floats, domain: Domain, rtol: float, atol: float) -> bool:
    moved, total, most = False, 0.0, domain.total
    for i in range(len(y)):
        if y[i] < domain.low[i] or y[i] > domain.high[i]:
            bound = domain.low[i] if y[i] < domain.low[i] else domain.high[i]
            if domain.confined or abs(y[i] - bound) < 10 * (atol + rtol * abs(bound)):
                y[i], moved = bound, True
        total += y[i] if domain.pooled[i] else 0.0
    if total > most and (domain.confined or total - most < 10 * rtol * most):
        # Several parts aim a hair lower, so that their rounded sum cannot pass the total.
        for i in range(len(y)):
            y[i] = y[i] * most / (total * (1 + 1e-15)) if domain.pooled[i] else y[i]
        moved = True
    return moved
