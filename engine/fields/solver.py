"""A grid, the solver that steps fields on it, and what is read from the last step without disturbing it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.compiled import inline_kernel, kernel
from engine.equations.machine_code import call, rows
from engine.equations.system import System
from engine.fields import stepping
from engine.fields.diffusion import BOUNDARIES, DIRICHLET, PERIODIC
from engine.fields.reaction import PARAMETERS, cell_loops
from engine.fields.stepping import AFTER, ATTEMPTS, BEFORE, BEGAN, BEND, NEXT, REACHED, TRIED, Discretisation
from engine.stopping import stop_if_asked

NEGLIGIBLE = 1e-9
"""A field whose peak is below this has no features to speak of."""
_SHARPEST_BEND = 0.15  # a second difference this large beside a field's peak means a feature a few cells wide
_STEEPEST_FRONT = 0.72  # a front into empty ground at growth g runs fast by about g·h²/24D: this is 3%
_EMPTY_GROUND = 0.01  # of a field's peak: the leading edge, which sets a front's speed
_CACHE_LINE = 64  # bytes
_LONGEST_STEP = 1e300  # the first, where nothing diffuses and the Jacobian is zero


@dataclass(frozen=True)
class Grid:
    """A line or a square of equal cells. Fields are shaped (field, row, column), and row 0 is at y = 0."""

    dim: int
    cells: int
    """Along a side."""
    length: float
    boundary: str
    """One of BOUNDARIES."""

    @property
    def spacing(self) -> float:
        return self.length / self.cells

    @property
    def shape(self) -> tuple[int, int]:
        return self.cells if self.dim == 2 else 1, self.cells

    def probe(self, x: float, y: float) -> tuple[Integers, Floats]:
        """Flat indices and weights that interpolate linearly. Missing weight belongs to a Dirichlet edge."""
        columns, across = self._neighbours(x)
        if self.dim == 1:
            return columns, across
        lines, down = self._neighbours(y)
        return np.add.outer(lines * self.cells, columns).ravel(), np.outer(down, across).ravel()

    def _neighbours(self, position: float) -> tuple[Integers, Floats]:
        place = min(max(position / self.length, 0), 1) * self.cells - 0.5
        low = math.floor(place)
        indices, weights = np.array([low, low + 1]), np.array([low + 1 - place, place - low])
        if BOUNDARIES[self.boundary] == PERIODIC:
            return indices % self.cells, weights
        if BOUNDARIES[self.boundary] == DIRICHLET:  # the cell beyond is twice the edge less the cell within
            weights[(indices < 0) | (indices >= self.cells)] *= -1
        return indices.clip(0, self.cells - 1), weights


class FieldSolver:
    """Solves ∂y/∂t = D·Δy + f(y) by the method of lines, with each field kept within its state's bounds.

    The system must be autonomous. `edge_values` are the fields on a Dirichlet boundary, and `budget` is the
    most steps to attempt. Begin with `set_parameters`, and then `restart` or `resume`.
    """

    def __init__(
        self, system: System, grid: Grid, tolerance: float, budget: int, edge_values: Sequence[float] = ()
    ) -> None:
        self.system, self.grid, self.tolerance, self.budget = system, grid, float(tolerance), budget
        self._loops = cell_loops(system)  # held, or its code could be freed
        count = len(system.states)
        self._pde = Discretisation(
            add_rates=self._loops.add_rates.address,
            jacobian=self._loops.jacobian.address,
            growth=self._loops.growth.address,
            arguments=rows([math.prod(grid.shape), 0, *[0] * len(system.parameters)], 1),
            diffusion=np.zeros(count),
            low=system.domain.low,
            high=system.domain.high,
            edge_values=rows(edge_values, 1) if len(edge_values) else np.zeros(count),
            spacing=grid.spacing,
            boundary=BOUNDARIES[grid.boundary],
        )
        self.work = _aligned_zeros((stepping.work_slots(count), count, *grid.shape))
        self.clock, self.origin = np.zeros(stepping.CLOCK), 0.0

    @property
    def attempts(self) -> int:
        """Time steps so far, rejected ones included."""
        return int(self.clock[ATTEMPTS])

    @property
    def last_step(self) -> tuple[float, float]:
        """The times at which it began and ended."""
        return self.origin + self.clock[BEGAN], self.origin + self.clock[REACHED]

    def set_parameters(self, vector: Floats, diffusion: Sequence[float]) -> None:
        """The system's parameter vector, and each field's diffusion coefficient, which can be 0."""
        self._pde.arguments[PARAMETERS:], self._pde.diffusion[:] = vector, diffusion

    def restart(self, time: float, fields: Floats, step: float | None = None) -> None:
        """Begin afresh from these fields. By default the first step is short enough for the fastest mode."""
        self.origin, self.work[BEFORE], self.work[AFTER], self.work[BEND] = time, fields, fields, 0
        if step is None:
            jacobian = self.system.flat_jacobian(fields.max(axis=(1, 2)), self._pde.arguments[PARAMETERS:])
            rate = sum(map(abs, jacobian.tolist())) + max(self._pde.diffusion) / self.grid.spacing**2
            step = 1 / max(rate, 1 / _LONGEST_STEP)
        self.clock[[BEGAN, REACHED, TRIED, NEXT]] = 0, 0, step, step

    def checkpoint(self) -> dict[str, Floats]:
        """What `resume` needs. It holds the start of the last step, a third the size of the whole step."""
        clock = self.clock.copy()
        clock[ATTEMPTS] -= clock[REACHED] > 0
        clock[REACHED], clock[NEXT] = clock[BEGAN], clock[TRIED]
        return {"clock": clock, "fields": self.work[BEFORE]}

    def resume(self, origin: float, checkpoint: Mapping[str, Floats]) -> None:
        self.origin, self.clock[:] = origin, checkpoint["clock"]
        self.work[BEFORE] = self.work[AFTER] = checkpoint["fields"]

    def step_to(self, time: float, end: float) -> int:
        """Step until `time` is covered, never past `end`. Returns RUNNING, or why it could not."""
        status, until, end = stepping.RUNNING, time - self.origin, end - self.origin
        while status == stepping.RUNNING and self.clock[REACHED] < until:
            stop_if_asked()
            status = stepping.advance(
                self.work, self.clock, self._pde, until, end, self.tolerance, self.budget
            )
        return status

    def has_reached(self, times: Floats) -> Mask:
        return np.asarray(times - self.origin <= self.clock[REACHED])

    def fields_at(self, time: float) -> Floats:
        """Dense output: the fields at a time within the last step."""
        fields, domain = np.empty(self.work.shape[1:]), self.system.domain
        _fill_fields(fields, self.work, self._shares(np.array([time]))[0], domain.low, domain.high)
        return fields

    def traces(self, times: Floats, probe: tuple[Integers, Floats]) -> Floats:
        """A row for each time within the last step: every field at the probe, and then every field's mean."""
        out = np.empty((len(times), 2 * self.work.shape[1]))
        _fill_traces(out, self.work, self._shares(times), *probe, self._pde)
        return out

    def is_too_coarse(self) -> bool:
        """Whether a field bends too sharply for the grid, or invades empty ground with too steep a front."""
        return _is_too_coarse(self.work, self._pde)

    def peak(self, field: int) -> float:
        """A field's highest value at the end of the last step."""
        return float(self.work[AFTER, field].max())

    def _shares(self, times: Floats) -> Floats:
        began, reached = self.clock[BEGAN], self.clock[REACHED]
        return (times - self.origin - began) / (reached - began) if reached > began else np.ones(len(times))


def _aligned_zeros(shape: tuple[int, ...]) -> Floats:
    """NumPy aligns to 16 bytes, so that every other vector load would straddle two cache lines."""
    size = math.prod(shape)
    spare = np.zeros(size + _CACHE_LINE // 8)
    return spare[-spare.ctypes.data % _CACHE_LINE // 8 :][:size].reshape(shape)


@inline_kernel
def _between(before: float, after: float, bend: float, share: float, low: float, high: float) -> float:
    value = before + share * ((after - before) + (share - 1) * bend)
    return after if share == 1 else min(max(value, low), high)


@kernel
def _fill_fields(fields: Floats, work: Floats, share: float, lows: Floats, highs: Floats) -> None:
    for field in range(len(fields)):
        out, low, high = fields[field].ravel(), lows[field], highs[field]
        before, after, bend = (
            work[BEFORE, field].ravel(),
            work[AFTER, field].ravel(),
            work[BEND, field].ravel(),
        )
        for i in range(len(out)):
            out[i] = _between(before[i], after[i], bend[i], share, low, high)


@kernel(fastmath={"reassoc"})
def _fill_traces(
    out: Floats, work: Floats, shares: Floats, indices: Integers, weights: Floats, pde: Discretisation
) -> None:
    fields = work.shape[1]
    readings = np.empty((3, 2 * fields))
    for slot in (BEFORE, AFTER, BEND):
        for field in range(fields):
            cells = work[slot, field].ravel()
            edge = 0.0 if slot == BEND else pde.edge_values[field]
            probe, total = edge, 0.0
            for i in range(len(indices)):
                probe += weights[i] * (cells[indices[i]] - edge)
            for i in range(len(cells)):
                total += cells[i]
            readings[slot, field], readings[slot, fields + field] = probe, total / len(cells)
    for trace in range(2 * fields):
        before, after, bend = readings[BEFORE, trace], readings[AFTER, trace], readings[BEND, trace]
        low, high = pde.low[trace % fields], pde.high[trace % fields]
        for row in range(len(shares)):
            out[row, trace] = _between(before, after, bend, shares[row], low, high)


@kernel(fastmath=True)
def _is_too_coarse(work: Floats, pde: Discretisation) -> bool:
    _, fields, lines, columns = work.shape
    call(pde.growth, work[AFTER], pde.arguments, work[stepping.SCRATCH])
    for field in range(fields):
        cells, growth = work[AFTER, field].ravel(), work[stepping.SCRATCH, field].ravel()
        peak = 0.0
        for i in range(len(cells)):
            peak = max(peak, abs(cells[i]))
        if peak < NEGLIGIBLE or pde.diffusion[field] == 0:  # without diffusion, the grid makes no error
            continue
        sharpest, steepest = _SHARPEST_BEND * peak, _STEEPEST_FRONT * pde.diffusion[field] / pde.spacing**2
        faults = 0
        for row in range(lines):
            line = work[AFTER, field, row]
            for j in range(columns - 2):
                faults += abs(line[j] - 2 * line[j + 1] + line[j + 2]) > sharpest
        middle, below = cells[columns:], cells[2 * columns :]
        for i in range(len(below)):
            faults += abs(cells[i] - 2 * middle[i] + below[i]) > sharpest
        for i in range(len(cells)):
            faults += (abs(cells[i]) < _EMPTY_GROUND * peak) & (growth[i] > steepest)
        if faults:
            return True
    return False
