"""The solver that steps fields on a grid, and what is read from the last step without disturbing it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers, aligned_zeros
from engine.compiled import inline_kernel, kernel
from engine.equations.machine_code import call, rows
from engine.equations.system import System
from engine.fields import stepping
from engine.fields.diffusion import BOUNDARIES
from engine.fields.grid import Grid
from engine.fields.reaction import NOW, PARAMETERS, RESTARTED, cell_loops, reactions_of
from engine.fields.stepping import AFTER, ATTEMPTS, BEFORE, BEGAN, BEND, NEXT, REACHED, TRIED, Discretisation
from engine.stopping import stop_if_asked

NEGLIGIBLE = 1e-9
"""A field whose peak is below this has no features to speak of."""
_FAINT = 1e-3  # of a field's size
_SHARPEST_BEND = 0.15  # a second difference this large beside a field's peak means a feature a few cells wide
_STEEPEST_FRONT = 0.72  # a front into empty ground at growth g runs fast by about g·h²/24D: this is 3%
_EMPTY_GROUND = 0.01  # of a field's peak: the leading edge, which sets a front's speed
_LONGEST_STEP = 1e300  # the first, where nothing diffuses and the Jacobian is zero


@dataclass(frozen=True)
class Scales:
    """What is small and what is large. The defaults suit fields of about 1, with smooth equations."""

    sizes: Floats | float = 1.0
    """Of each field. One that is everywhere far below its size is followed less closely."""
    largest: float = 1e15
    """A field that passes this has blown up."""
    shortest: float = 0.0
    """The solver has stalled at a step that is this share of the time since its restart."""
    longest: float = math.inf
    """No step is longer."""


class FieldSolver:
    """Solves ∂y/∂t = D·Δy + f(y) by the method of lines, with each field kept within its state's bounds.

    The fields are those of `reactions`. If they switch with time, restart at every switch. `edge_values`
    are the fields on a Dirichlet boundary, and `budget` is the most steps to attempt. Begin with
    `set_parameters`, and then `restart` or `resume`.
    """

    def __init__(
        self,
        system: System,
        grid: Grid,
        tolerance: float,
        budget: int,
        edge_values: Sequence[float] = (),
        scales: Scales | None = None,
    ) -> None:
        self.system, self.grid, self.tolerance, self.budget = system, grid, float(tolerance), budget
        self._loops = cell_loops(system)  # held, or its code could be freed
        self.reactions, scales = reactions_of(system), scales or Scales()
        count, domain = len(self.reactions.states), self.reactions.system.domain
        self.bounds = np.array([domain.low[:count], domain.high[:count]])
        """The lowest value of each field, and then the highest. Change them in place, at a restart."""
        self._pde = Discretisation(
            add_rates=self._loops.add_rates.address,
            jacobian=self._loops.jacobian.address,
            growth=self._loops.growth.address,
            arguments=rows([math.prod(grid.shape), 0, *[0] * len(self.reactions.system.parameters), 0, 0], 1),
            diffusion=np.zeros(count),
            low=self.bounds[0],
            high=self.bounds[1],
            edge_values=rows(edge_values, 1) if len(edge_values) else np.zeros(count),
            spacing=grid.spacing,
            boundary=BOUNDARIES[grid.boundary],
            faint=np.full(count, _FAINT) * scales.sizes,
            largest=scales.largest,
            shortest=scales.shortest,
            longest=scales.longest,
        )
        self.work = aligned_zeros((stepping.work_slots(count), count, *grid.shape))
        self.clock, self.origin = np.zeros(stepping.CLOCK), 0.0

    @property
    def diffusion(self) -> Floats:
        return self._pde.diffusion

    @property
    def vector(self) -> Floats:
        return self._pde.arguments[PARAMETERS:RESTARTED]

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
        self.vector[:], self.diffusion[:] = vector, diffusion

    def restart(self, time: float, fields: Floats, step: float | None = None) -> None:
        """Begin afresh from these fields. By default the first step is short enough for the fastest mode."""
        self.origin = self._pde.arguments[RESTARTED] = self._pde.arguments[NOW] = time
        self.work[BEFORE], self.work[AFTER], self.work[BEND] = fields, fields, 0
        if step is None:
            jacobian = self.reactions.slopes(fields.max(axis=(1, 2))[None], self.vector, time).ravel()
            rate = sum(map(abs, jacobian.tolist())) + max(self._pde.diffusion) / self.grid.spacing**2
            step = 1 / max(rate, 1 / _LONGEST_STEP)
        self.clock[[BEGAN, REACHED, TRIED, NEXT]] = 0, 0, step, step

    def checkpoint(self) -> dict[str, Floats]:
        """What `resume` needs. It holds the start of the last step, a third the size of the whole step."""
        clock = self.clock.copy()
        clock[ATTEMPTS] -= clock[REACHED] > 0
        clock[REACHED], clock[NEXT] = clock[BEGAN], clock[TRIED]
        return {"clock": clock, "fields": self.work[BEFORE], "bounds": self.bounds}

    def resume(self, origin: float, checkpoint: Mapping[str, Floats]) -> None:
        self.origin = self._pde.arguments[RESTARTED] = self._pde.arguments[NOW] = origin
        self.clock[:], self.bounds[:] = checkpoint["clock"], checkpoint["bounds"]
        self.work[BEFORE] = self.work[AFTER] = checkpoint["fields"]

    def step_to(self, time: float, end: float) -> int:
        """Step until `time` is covered, never past `end`. Returns RUNNING, or why it could not."""
        status, until, end = stepping.RUNNING, time - self.origin, end - self.origin
        while status == stepping.RUNNING and self.clock.item(REACHED) < until:
            stop_if_asked()
            status = stepping.advance(
                self.work, self.clock, self._pde, until, end, self.tolerance, self.budget
            )
        return status

    def has_reached(self, time: float) -> bool:
        return time - self.origin <= self.clock.item(REACHED)

    def fields_at(self, time: float) -> Floats:
        """Dense output: the fields at a time within the last step."""
        fields = np.empty(self.work.shape[1:])
        _fill_fields(fields, self.work, self._shares(np.array([time]))[0], *self.bounds)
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

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """The fields at the start of the last step that was tried, and at its end."""
        return self.work[BEFORE], self.work[AFTER]

    def charge(self, steps: int) -> None:
        """Count other work against the budget."""
        self.clock[ATTEMPTS] += steps

    def _shares(self, times: Floats) -> Floats:
        began, reached = self.clock.item(BEGAN), self.clock.item(REACHED)
        return (times - self.origin - began) / (reached - began) if reached > began else np.ones(len(times))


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
        if pde.diffusion[field] == 0:  # without diffusion, the grid makes no error
            continue
        if peak < NEGLIGIBLE * (pde.faint[field] / _FAINT):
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
