"""Adaptive integration of many runs in one compiled call. Each uses Dormand-Prince until it turns stiff.

Each operation in one run's step waits for the last, so the processor is mostly idle. A batch fills those
waits by stepping several runs abreast. Each keeps its own step size and takes exactly the steps that it would
take alone, so a run's numbers never depend on its company.
"""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Integers
from engine.compiled import bare_kernel, inline_kernel, inner_kernel, kernel
from engine.equations.machine_code import call, rows
from engine.equations.system import Domain, System, system_for
from engine.errors import InputError, RunError
from engine.ode.steppers import dense_output, dormand_prince_step, rodas_step

RTOL = 1e-10
ATOL = 1e-40
"""A habit can come back from almost nothing, and when it does depends on how little was left."""
_MOST_STEPS = 2_000_000
_SHORTEST_STEP = 1e-300
_FEWEST_FORCED_STEPS = 1000  # a system at rest takes ever longer steps, which would pass over a pulse in time
_STEPS_BETWEEN_CHECKS = 64  # of stiffness, each of which costs a Jacobian
# After so many steps, a vanishing state may be drowning in the others' round-off, so atol rises to that.
_PATIENT_STEPS, _ROUND_OFF = 10_000, 1e-14
_BATCH_WIDTH = 16
_MOST_BATCHED_STEPS = 1024  # or one long run would drag idle slots along with it
_FREE = -1
# A run's progress: output times filled, the next step's number, its start and size, and then the state.
_DONE, _COUNT, _TIME, _STEP, _STATE = range(5)


def integrate(
    system: System,
    parameters: ArrayLike,
    starts: ArrayLike,
    times: ArrayLike,
    *,
    edges: ArrayLike | None = None,
    rtol: float = RTOL,
    atol: float = ATOL,
    strict: bool = True,
    most_steps: int = _MOST_STEPS,
) -> Floats:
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
    size, forced = len(system.states), not system.definition.is_autonomous
    if forced:  # with time as one more state, RODAS gets the time derivative that it needs
        system, first = system_for(system.definition.with_clock), np.pad(first, ((0, 0), (0, 1)))
    out = np.empty((max(counts, default=1), when.shape[1], len(system.states)))
    failed = out.size and _integrate(
        system.rhs.address, system.flat_jacobian.address, system.domain, vectors, jumps, first, when,
        rtol, float(atol), forced, most_steps, out,
    )  # fmt: skip
    if failed and strict:
        raise RunError(
            "The equations could not be solved to the end: a state grows without bound, or changes too "
            "fast for so long a run. Shorten the run or lower the largest rate."
            + ("" if system.domain.confined else " Or a formula is undefined, as the root of a negative is.")
        )
    return out[..., :size]


@kernel
def _integrate(
    rhs: int,
    jacobian: int,
    domain: Domain,
    vectors: Floats,
    edges: Floats,
    starts: Floats,
    times: Floats,
    rtol: float,
    atol: float,
    forced: bool,
    most_steps: int,
    out: Floats,
) -> int:
    size, failed = starts.shape[1], 0
    work, matrix, pivots = np.empty((11, size)), np.empty((size, size)), np.empty(size, np.int64)
    batched = len(out) >= _BATCH_WIDTH and not edges.shape[1] and not forced
    progress = np.zeros((len(out) if batched else 1, _STATE + size))
    if batched:
        _integrate_batch(rhs, jacobian, domain, vectors, starts, times, rtol, atol, out, progress)
    for run in range(len(out)):
        so_far = progress[run if batched else 0]
        t, done = 0.0, np.int64(so_far[_DONE])
        if done == out.shape[1]:
            continue
        when, jumps = times[min(run, len(times) - 1)], edges[min(run, len(edges) - 1)]
        for i in range(size):
            work[7, i] = so_far[_STATE + i] if batched else starts[min(run, len(starts) - 1), i]
        longest = when[-1] / _FEWEST_FORCED_STEPS if forced else np.inf
        for piece in range(len(jumps) + 1):
            end = min(jumps[piece], when[-1]) if piece < len(jumps) else when[-1]
            p = vectors[min(run, len(vectors) - 1), piece : piece + 1]
            done = _advance(
                rhs, jacobian, domain, p, t, end, when, done, so_far,
                rtol, atol, longest, most_steps, work, matrix, pivots, out[run],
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
    rhs: int,
    jacobian: int,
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
    most_steps: int,
    work: Floats,
    matrix: Floats,
    pivots: Integers,
    out: Floats,
) -> np.int64:
    """Carry work[7] across one piece, or what a batch left of it. Returns the output times filled."""
    p, y, trial, error, steps, size = alone[0], work[7], work[8], work[9], work[10], work.shape[1]
    call(rhs, y, p, work[0])
    # Time counts from the piece's start, so that a fast transient late in a run can still be resolved.
    t, length, stiff = so_far[_TIME], end - begin, False
    h = so_far[_STEP] if so_far[_COUNT] else _first_step(jacobian, y, p, matrix)
    for count in range(max(1, int(so_far[_COUNT])), most_steps):
        while done < len(times) and times[done] - begin <= t:
            for i in range(size):
                out[done, i] = y[i]
            done += 1
        if t >= length or h < _SHORTEST_STEP:
            break
        if count % _STEPS_BETWEEN_CHECKS == 0:
            stiff = stiff or _is_stiff(jacobian, y, p, matrix, h, length - t)
            if count > _PATIENT_STEPS:
                atol = max(atol, _ROUND_OFF)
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
            excess += _squared_excess(y[i], trial[i], error[i], rtol, atol)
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
    return done


@inner_kernel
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
