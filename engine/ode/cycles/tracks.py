"""Runs of unknown length that keep every step of the solver, since their time scale is not known."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import bare_kernel, kernel
from engine.equations.machine_code import call, rows
from engine.equations.system import System
from engine.ode.cycles.family import Family
from engine.ode.steppers import dormand_prince_step, rodas_step

RUNNING, RESTING, UNBOUNDED, STUCK, FINISHED = range(5)
_RTOL, _TIGHT_RTOL = 1e-7, 1e-11
_FLOOR = 1e-200  # a state that keeps its sign is followed this far down, since it may come back
_HUGE = 1e15  # times a state's usual size
_STILL, _STILL_STEPS = 1e-11, 14  # so many steps, each five times the last, that change nothing
_GAP = 1e-7  # between a run and its shadow, in proportion to each state
_STIFF = 1.5  # time scales in a step: the explicit method is unstable beyond about 3
_STEPS_BETWEEN_CHECKS = 8


@dataclass(frozen=True, eq=False)
class Track:
    system: System
    vector: Floats
    backward: bool
    status: int
    path: Floats
    steps: Floats
    """The time from each state to the next."""
    growth: Floats
    """The logarithm of what each step multiplied the shadow's distance by."""

    def _within(self, which: Integers, parts: Floats) -> Floats:
        """The states part of the way through some steps, by Hermite's cubic."""
        first, last, part = self.path[which], self.path[which + 1], parts[:, None]
        lengths = (-1 if self.backward else 1) * self.steps[which, None]
        leaving, arriving = (self.system.rhs(each, self.vector) * lengths for each in (first, last))
        bend = (1 - part) * (leaving - last + first) - part * (arriving - last + first)
        # In a stiff step the rates magnify the solver's error, which must not bend the curve.
        most = np.abs(last - first) + np.abs(first - self.path[which - 1]) * 3
        return np.asarray(first + part * (last - first + (1 - part) * bend.clip(-most, most)))

    def at(self, times: Floats) -> Floats:
        places = np.interp(times, np.append(0, self.steps.cumsum()), np.arange(len(self.path)))
        which = np.minimum(places.astype(np.int64), len(self.steps) - 1)
        return self._within(which, places - which)

    def crossings(self, index: int, level: float, most: int, sign: float = 1) -> tuple[Floats, Floats]:
        """The last few times that a state rose through a level: as places that count steps, and as states."""
        heights = sign * (self.path[:, index] - level)
        which = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))[-most:]
        rises = heights[which + 1] - heights[which]
        parts, states = -heights[which] / rises, self.path[which]
        for _ in range(4 if len(which) else 0):
            states = self._within(which, parts)
            places = which + parts
            parts = (parts - sign * (states[:, index] - level) / rises).clip(0, 1)
        return places if len(which) else parts, states

    def between(self, begin: float, end: float) -> "Track":
        """The stretch between two places."""
        which = np.minimum(np.array([begin, end]).astype(np.int64), len(self.steps) - 1)
        parts = np.array([begin, end]) - which
        ends, steps = self._within(which, parts), self.steps[which[0] : which[1] + 1].copy()
        steps[[0, -1]] *= 1 - parts[0], parts[1]
        path = np.concatenate([ends[:1], self.path[which[0] + 1 : which[1] + 1], ends[1:]])
        return replace(self, path=path, steps=steps)


class Tracker:
    """A run that can be taken further."""

    def __init__(
        self,
        family: Family,
        vector: Floats,
        start: Floats,
        *,
        backward: bool = False,
        tight: bool = False,
        shadowed: bool = False,
    ) -> None:
        self._family, self._vector, self._backward = family, rows(vector), backward
        self._rtol, n = _TIGHT_RTOL if tight else _RTOL, len(start)
        self._work = np.zeros((1 + shadowed, 11, n))
        self._work[:, 7] = start
        if shadowed:
            self._work[1, 7] *= 1 + _GAP * np.cos(np.arange(1, n + 1))
        self._floors, self._length = np.full(n, _FLOOR), np.zeros(1)
        self._recent: Floats | None = None

    def advance(self, count: int, until: float = np.inf) -> Track:
        """So many more steps, or fewer if the run ends or has lasted `until`."""
        system, n = self._family.system, len(self._floors)
        if (recent := self._recent) is not None:
            signed = (recent.min(axis=0) < 0) & (recent.max(axis=0) > 0)
            floors = np.maximum(np.abs(recent).max(axis=0) / 10, 1e-9 * self._family.sizes)
            self._floors[signed] = floors[signed]
        path, record = np.empty((count + 1, n)), np.zeros((2, count))
        taken, status = _record(
            system.rhs.address, system.flat_jacobian.address, self._vector, -1.0 if self._backward else 1.0,
            self._rtol, until, self._family.sizes, self._floors, self._length, self._work,
            np.empty((n, n)), np.empty(n, np.int64), path, record,
        )  # fmt: skip
        self._family.budget.spend(3e-4 + taken * len(self._work) * (2e-7 + 6e-8 * n + 5e-10 * n**3))
        path = path[: taken + 1]
        self._recent = path[taken // 2 :]
        return Track(system, self._vector[0], self._backward, status, path, *record[:, :taken])


@kernel
def _record(
    rhs: int,
    jacobian: int,
    p: Floats,
    sign: float,
    rtol: float,
    until: float,
    sizes: Floats,
    floors: Floats,
    length: Floats,
    work: Floats,
    matrix: Floats,
    pivots: Integers,
    path: Floats,
    record: Floats,
) -> tuple[int, int]:
    """Step work[0, 7], and any shadow in work[1, 7]. Returns the number of steps, and the status."""
    y, trial, error, n = work[0, 7], work[0, 8], work[0, 9], len(sizes)
    for run in range(len(work)):
        call(rhs, work[run, 7], p[0], work[run, 0])
    for i in range(n):
        path[0, i] = y[i]
    taken, still, stiff, h, longest = 0, 0, False, length[0], 0.0
    for attempt in range(20 * record.shape[1]):
        if attempt % _STEPS_BETWEEN_CHECKS == 0:
            call(jacobian, y, p[0], matrix)
            fastest = 0.0
            for i in range(n):
                for j in range(i + 1):
                    fastest = max(fastest, np.sqrt(abs(matrix[i, j] * matrix[j, i])))
            h = h if h else 0.01 / min(max(fastest, 1e-3), 1e12)
            stiff = h * fastest > _STIFF
        h = min(h, until)
        for run in range(len(work)):
            own = work[run]
            if stiff:
                rodas_step(rhs, jacobian, p[0], own[7], sign * h, own, own[8], own[9], matrix, pivots)
            else:
                for i in range(n):
                    own[10, i] = sign * h
                dormand_prince_step(rhs, p, own[7], own[10], own, own[8], own[9])
        excess, change, reach = 0.0, 0.0, 0.0
        for i in range(n):
            if floors[i] == _FLOOR and y[i] * trial[i] < 0 and _crosses_zero(rhs, p[0], work[0], i):
                floors[i] = max(abs(y[i]), 1e-9 * sizes[i])
            size = max(abs(y[i]), abs(trial[i])) + (floors[i] if y[i] else 1e-9 * sizes[i])
            excess += (error[i] / (rtol * size)) ** 2 / n
            change, reach = max(change, abs(trial[i] - y[i]) / size), max(reach, abs(trial[i]) / sizes[i])
        if not excess <= 1:
            h *= max(0.2, 0.9 * excess**-0.125) if excess < np.inf else 0.2
            if h < 1e-300:
                break
            continue
        for i in range(n):
            if floors[i] > _FLOOR:
                floors[i] = max(floors[i], abs(trial[i]) / 100)
            elif abs(trial[i]) < _FLOOR:  # or the solver's error would change its sign
                trial[i] = 0.0
            y[i] = path[taken + 1, i] = trial[i]
            work[0, 0, i] = work[0, 6, i]
        if len(work) > 1:
            record[1, taken] = _pull_back(y, floors, work[1])
            call(rhs, work[1, 7], p[0], work[1, 0])
        record[0, taken], until = h, until - h
        still = still + 1 if change < _STILL and h > longest else 0
        taken, longest = taken + 1, max(longest, h)
        length[0] = h = h * min(5.0, 0.85 / np.sqrt(np.sqrt(np.sqrt(excess))))
        if reach > _HUGE:
            return taken, UNBOUNDED
        if still >= _STILL_STEPS or h > 1e200:
            return taken, RESTING
        if until <= 0 or taken == record.shape[1]:
            return taken, RUNNING if until > 0 else FINISHED
    return taken, STUCK


@bare_kernel
def _crosses_zero(rhs: int, p: Floats, work: Floats, index: int) -> bool:
    """Whether the equations, and not the solver's error, take a state through 0."""
    state, held = work[7], work[7, index]
    state[index] = np.copysign(_FLOOR, held)
    call(rhs, state, p, work[10])
    state[index] = held
    return bool(work[10, index] * np.sign(held) < -np.sqrt(_FLOOR))


@bare_kernel
def _pull_back(y: Floats, floors: Floats, shadow: Floats) -> float:
    """Put the shadow at its usual distance from the run. Returns the logarithm of how far it had strayed."""
    distance = 0.0
    for i in range(len(y)):
        distance += ((shadow[8, i] - y[i]) / (abs(y[i]) + floors[i])) ** 2
    ratio = max(np.sqrt(distance) / _GAP, 1e-9)
    for i in range(len(y)):
        shadow[7, i] = y[i] + (shadow[8, i] - y[i]) / ratio
    return float(np.log(ratio))
