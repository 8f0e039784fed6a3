"""A run of an ODE model in space: its switches in time, its watched formulas, and why it stops."""

import math
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.errors import quoted
from engine.fields.bounds import kept_bounds
from engine.fields.equations import DIFFUSION, PREFIX
from engine.fields.layout import grid_in
from engine.fields.reaction import TRACE
from engine.fields.run import FieldRun
from engine.fields.sketch import sketch_of
from engine.fields.solver import FieldSolver, Scales
from engine.fields.starts import edge_values, first_fields, read_strokes
from engine.fields.stepping import OUT_OF_BOUNDS, OVER_BUDGET
from engine.formatting import significant
from engine.frames import Checkpoint
from engine.ode.failures import OutOfSteps, failure
from engine.ode.integration import switches_after
from engine.scenario import Scenario

_BLOWN_UP = 1e15  # times the largest value that was given, or that the well-mixed run reaches
_LARGEST = 1e120
_SHORTEST_STEP = 1e-15  # of the time: the clock could not tell
# Equations that can change unannounced take at least so many steps: more if a test mixes time and states.
_FEWEST_STEPS, _FEWEST_MIXED_STEPS = 200, 1000
_STEPS_A_RESTART = 20  # of a small grid, which take as long
_STRAYED = 10  # tolerances
_LOOKS_AHEAD = np.append(0, np.logspace(-15, -3, 7))  # of the run's length


def fewest_steps(scenario: Scenario) -> int:
    reactions = sketch_of(scenario).equations.reactions
    if reactions.forced and reactions.forced.has_mixed_switches:
        return _FEWEST_MIXED_STEPS
    return _FEWEST_STEPS if reactions.forced or reactions.system.definition.has_state_switches else 0


class SpaceRun(FieldRun):
    """`budget` is the most steps to try."""

    def __init__(self, scenario: Scenario, budget: int, saved: Checkpoint | None = None) -> None:
        self.sketch = sketch = sketch_of(scenario)
        self.equations = equations = sketch.equations
        self.traces = equations.traces
        self.seen: dict[str, Any] = {"outside": None, "took_off": None}
        values, fewest = scenario.parameters, fewest_steps(scenario)
        painted = (abs(level or 0) for stroke in read_strokes(scenario) for level in stroke.levels)
        self._largest = min(_BLOWN_UP * max(1.0, *sketch.sizes.tolist(), *painted), _LARGEST)
        longest = scenario.horizon / fewest if fewest else math.inf
        scales = Scales(np.minimum(sketch.sizes, 1), self._largest, _SHORTEST_STEP, longest)
        self._edges = edge_values(equations, values).tolist()
        grid, tolerance = grid_in(values, PREFIX), values["space.tolerance"]
        solver = FieldSolver(equations.system, grid, tolerance, budget, self._edges, scales)
        super().__init__(scenario, PREFIX, equations.palette, solver, saved)

    def layers(self, time: float, fields: Floats) -> dict[str, Floats]:
        """Every state and watched formula, from the fields at a time within the last step."""
        return self.equations.layer_values(fields, self.solver.vector, time)

    def warnings(self) -> tuple[str, ...]:
        found, time, name = list(super().warnings()), self.seen["outside"], self.seen["took_off"]
        if time is not None:
            found.append(
                f"By t = {significant(time)} the equations take a state outside its bounds, and the run "
                "follows them there."
            )
        if name:
            found.append(
                f"The rate of {name} rises from 0 as a power below 1, so the faintest trace of it takes off. "
                "It appears everywhere at once, and not behind a front."
            )
        return tuple(found)

    def _first_fields(self) -> Floats:
        return self._change(0.0, first_fields(self.equations, self.scenario.parameters))

    def _set_parameters(self) -> None:
        sketch, schedule, time = self.sketch, self.scenario.schedule, self.piece.start
        factors = np.array([math.prod(schedule.factors(x, time)) for x in self.equations.system.parameters])
        count = len(self.equations.states)
        vector, _ = self.equations.reactions.inputs(sketch.plain_vector, factors, sketch.start[:count])
        diffusion = self.equations.diffusion(self.piece.values) * math.prod(schedule.factors(DIFFUSION, time))
        self.solver.set_parameters(vector, [*diffusion, *[0] * (len(sketch.start) - count)])

    def _change(self, time: float, fields: Floats) -> Floats:
        reactions = self.equations.reactions
        if not (reactions.forced and reactions.system.definition.changes):
            return fields
        points = reactions.forced.jump(reactions.points(_cells(fields), time), self.solver.vector)
        for lost in points[~np.isfinite(points).all(axis=1)][:1]:
            self.stopped = str(
                failure(reactions.system, lost, self.solver.vector, time, self.scenario.horizon)
            )
            return fields
        return points[:, : len(fields)].T.reshape(fields.shape)

    def _restart(self, time: float, fields: Floats) -> None:
        reactions, vector, count = self.equations.reactions, self.solver.vector, len(self.equations.states)
        present = np.array([fields.min(axis=(1, 2)), fields.max(axis=(1, 2))])
        if self._edges:
            present[:, :count] = np.sort([*present, self._edges], axis=0)[[0, -1], :count]
        self._seed(time, fields, present)
        self.solver.bounds[:] = kept_bounds(reactions, vector, present, count, self.scenario.horizon)
        self.solver.restart(time, fields)
        self.switch = math.inf
        if reactions.forced and time < self.piece.end:
            self.solver.charge(_STEPS_A_RESTART)
            # A parameter that a change has set from a state differs between cells, and so may its switches.
            cells = _cells(fields)[: None if np.ptp(present[:, count:], axis=0).any() else 1]
            self.switch = min(
                switches_after(reactions.forced, point, vector, self.piece.end, 1).min(initial=self.piece.end)
                for point in reactions.points(cells, time)
            )

    def _seed(self, time: float, fields: Floats, present: Floats) -> None:
        """Diffusion takes a trace everywhere at once, and under a power below 1 any trace takes off in a
        finite time (Aguirre and Escobedo 1986). Floating point loses that trace, so it is put back."""
        for at, name in enumerate(self.equations.states):
            if present[0, at] == 0 < present[1, at] and self.solver.diffusion[at] > 0:
                emptiest = _cells(fields)[fields[at].argmin()]
                if self.equations.reactions.takes_off(emptiest, at, self.solver.vector, time):
                    np.maximum(fields[at], TRACE, out=fields[at])
                    self.seen["took_off"] = name

    def _rows(self, times: Floats) -> Floats:
        self._note_excursions()
        fields, count, equations = len(self.sketch.start), len(self.equations.states), self.equations
        probes, means = super()._rows(times).reshape(len(times), 2, fields).swapaxes(0, 1)
        if not equations.formulas:
            return np.concatenate([probes[:, :count], means[:, :count]], axis=1)
        rows: list[list[Floats]] = []
        for time, probe, mean in zip(times.tolist(), probes, means, strict=True):
            everywhere, here = self.layers(time, self.solver.fields_at(time)), self.layers(time, probe)
            for name in (x for x in equations.formulas if not np.isfinite(everywhere[x]).all()):
                formula = quoted(f"{name} = {equations.base.definitions[name]}", 100)
                self.stopped = (
                    f"At t = {significant(time, 6)}, the formula {formula} is infinite or undefined in some "
                    "places, so the run stops."
                )
                return np.reshape(rows, (-1, len(self.traces)))
            rows.append([*here.values(), *mean[:count], *(everywhere[x].mean() for x in equations.formulas)])
        return np.array(rows)

    def _note_excursions(self) -> None:
        if self.seen["outside"] is not None:
            return
        domain, slack = self.equations.system.domain, _STRAYED * self.solver.tolerance
        kept = self.solver.bounds[:, : len(domain.low)]
        for at in np.flatnonzero((kept[0] < domain.low) | (kept[1] > domain.high)):
            field = self.solver.ends[1][at]
            low, high = field.min(), field.max()
            if max(domain.low[at] - low, high - domain.high[at]) > slack * max(
                -low, high, self.sketch.sizes[at]
            ):
                self.seen["outside"] = float(self.solver.last_step[1])

    @np.errstate(all="ignore")
    def _why_stopped(self, status: int) -> str:
        if status == OVER_BUDGET:
            return super()._why_stopped(status)
        if status == OUT_OF_BOUNDS:
            return self._stopped_because(
                "a state clearly left its bounds. Use more cells or a smaller tolerance"
            )
        (before, after), time = self.solver.ends, self.solver.last_step[0]
        reactions, vector, horizon = self.equations.reactions, self.solver.vector, self.scenario.horizon
        has_passed = np.abs(before).max() * _BLOWN_UP > np.abs(after).max() > self._largest
        points = reactions.points(_cells(after if has_passed else before), time)
        point = points[np.abs(points).max(axis=1).argmax()] if has_passed else self._worst(points)
        found = failure(reactions.system, point, vector, time, horizon, self._largest)
        if isinstance(found, OutOfSteps):
            return self._stopped_because(
                f"no time step was small enough: {found.rate} changes too fast, or switches back and forth "
                "without end. Check that formula, or raise space.tolerance"
            )
        return str(found)

    def _worst(self, points: Floats) -> Floats:
        """The cell that is soonest to have an undefined rate, or else the one that changes fastest."""
        rhs, vector = self.equations.reactions.system.rhs, self.solver.vector
        rates = np.nan_to_num(rhs(points, vector))
        for ahead in self.scenario.horizon * _LOOKS_AHEAD:
            for point in points[~np.isfinite(rhs(points + ahead * rates, vector)).all(axis=1)]:
                return np.asarray(point)
        count = len(self.sketch.sizes)
        speeds = np.abs(rates[:, :count]) / np.maximum(np.abs(points[:, :count]), self.sketch.sizes)
        return np.asarray(points[speeds.max(axis=1).argmax()])


def _cells(fields: Floats) -> Floats:
    return fields.reshape(len(fields), -1).T
