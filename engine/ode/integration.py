"""Runs of any system, from checked arguments to states or readings. `solver` takes the steps."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Integers
from engine.compiled import kernel
from engine.equations.forcing import Forced, forced
from engine.equations.machine_code import call, rows
from engine.equations.system import System
from engine.errors import InputError
from engine.ode.failures import failure
from engine.ode.solver import TRIES_A_STEP, Code, solve
from engine.ode.switches import next_switch

RTOL = 1e-10
ATOL = 1e-40
"""A habit can come back from almost nothing, and when it does depends on how little was left."""
MOST_STEPS = 2_000_000
_MOST_WORK = 1e10  # operations, which stop an endless run of a large model within seconds too


def integrate(
    system: System,
    parameters: ArrayLike,
    starts: ArrayLike,
    times: ArrayLike,
    *,
    edges: ArrayLike | None = None,
    factors: Floats | None = None,
    readings: Sequence[str] | None = None,
    rtol: float = RTOL,
    atol: float = ATOL,
    strict: bool = True,
    most_steps: int = MOST_STEPS,
) -> Floats:
    """The states of many runs from time 0, shaped (run, time, state). The call frees the GIL.

    `parameters` (in the order of `system.parameters`), `starts` and `times` each hold a row a run, or one
    row for all. `edges` are the times at which the parameters jump. Then either `factors`, shaped (piece,
    parameter), multiply them, or `parameters` is shaped (run, piece, parameter). With `readings`, those
    formulas stand in place of the states. A run that cannot be finished raises RunError, or ends in NaN if
    not `strict`.
    """
    vectors = rows(parameters)[:, None] if edges is None or factors is not None else rows(parameters, 3)
    base, vectors = vectors[:, 0], vectors if factors is None else vectors * factors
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
    if not (_are_times(when) and _are_times(jumps)):
        raise InputError("Times must be finite, at least 0 and in rising order.")
    if not (1e-14 <= rtol < 1 and atol > 0):
        raise InputError("rtol must be at least 1e-14 and below 1, and atol must be above 0.")
    size, definition = len(system.states), system.definition
    functions: System | Forced = system
    formulas = (definition.expression(each) for each in readings or () if each not in system.states)
    timed = not definition.is_autonomous or definition.uses_time(formulas)
    switching, search_work = (0, 0), 0
    if timed:  # with time as a state, RODAS gets the time derivative that it needs
        functions = forced(system)
        vectors, first = functions.inputs(base, vectors, factors, first)
        system, switching = functions.system, (functions.guard.address, functions.jump.address)
        search_work = TRIES_A_STEP * functions.guard_operations
    code = Code(
        functions.rhs.address, functions.flat_jacobian.address, functions.rhs_magnitudes.address, *switching
    )
    out = np.empty((max(counts, default=1), when.shape[1], len(system.states)))
    stopped, work = np.empty(3 + first.shape[1]), step_work(system) + search_work
    failed = out.size and solve(
        code, system.domain, vectors, jumps,
        first, when, rtol, float(atol), timed or definition.has_state_switches,
        min(most_steps, int(_MOST_WORK / work)), strict, out, stopped,
    )  # fmt: skip
    if failed and strict:
        run, piece = stopped[:2].astype(int).tolist()
        vector = vectors[min(run, len(vectors) - 1), piece]
        raise failure(system, stopped[3:], vector, max(float(stopped[2]), 0), float(when.max()))
    if readings is None or tuple(readings) == system.states[:size]:
        return out[..., :size]
    if set(readings) <= set(system.states):
        return out[..., [system.states.index(name) for name in readings]]
    if timed:
        out[..., -2] = np.where(np.isnan(out[..., -2]), np.nan, when)  # the clock has gathered round-off
    return _read(system, readings, out, vectors, (when[..., None] >= jumps[:, None]).sum(axis=2))


def _are_times(table: Floats) -> bool:
    if not table.size:
        return True
    least, most = (table[0, 0], table[0, -1]) if len(table) == 1 else (table.min(), table.max())
    return bool(least >= 0 and most < np.inf and (table[:, 1:] >= table[:, :-1]).all())


def step_work(system: System) -> float:
    """About how many operations a step of the stiff method takes."""
    definition, size = system.definition, len(system.states)
    return 7 * definition.operations + definition.jacobian_operations + size**3 / 3 + 10 * size**2


def _read(
    system: System, formulas: Sequence[str], paths: Floats, vectors: Floats, pieces: Integers
) -> Floats:
    code = system.compile([system.definition.expression(each) for each in formulas], system.definition.strict)
    out = np.empty((*paths.shape[:2], len(formulas)))
    _read_along(code.address, paths, vectors, pieces, out)
    out[np.isnan(paths[..., 0])] = np.nan
    return out


@kernel
def _read_along(address: int, paths: Floats, vectors: Floats, pieces: Integers, out: Floats) -> None:
    for run in range(len(out)):
        own, places = vectors[min(run, len(vectors) - 1)], pieces[min(run, len(pieces) - 1)]
        for time in range(out.shape[1]):
            call(address, paths[run, time], own[places[time]], out[run, time])


def switching_times(system: System, vector: Floats, horizon: float, most: int) -> Floats:
    """The first few times at which the rates switch or a change is made, were the parameters to stay."""
    if system.definition.is_autonomous:
        return np.empty(0)
    functions = forced(system)
    vectors, first = functions.inputs(
        vector[None], vector[None, None], None, np.zeros((1, len(system.states)))
    )
    return switches_after(functions, first[0], vectors[0, 0], horizon, most)


def switches_after(functions: Forced, state: Floats, vector: Floats, end: float, most: int) -> Floats:
    """The same from a state of the forced system, which holds the time, and up to but not at `end`."""
    out = np.empty(most)
    return out[: _list_switches(functions.guard.address, rows(state, 1), rows(vector, 1), float(end), out)]


@kernel
def _list_switches(guard: int, y: Floats, p: Floats, end: float, out: Floats) -> int:
    probe, answer = np.empty(len(y) + 1), np.empty(3)
    for count in range(len(out)):
        out[count] = y[len(y) - 1] = next_switch(guard, y, p, end, probe, answer)
        if out[count] >= end:
            return count
    return len(out)
