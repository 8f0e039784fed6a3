"""One run, followed frame by frame from its start.

Steps land on every intervention's edges and on the horizon. Frames and strokes are read from inside steps,
so neither the number of frames, nor how they are batched, nor a later stroke changes an earlier number.
"""

from bisect import bisect_right

import numpy as np

from engine import rng
from engine.arrays import Floats
from engine.fields import BLOWN_UP, OUT_OF_BOUNDS, OVER_BUDGET, RUNNING, STALLED, FieldSolver, Grid
from engine.frames import Checkpoint
from engine.languages import paint
from engine.languages.cost import step_budget
from engine.languages.equilibria import SYSTEM, reference_state
from engine.models.languages import diffusion, lone_densities, reversal_density
from engine.parameters import Values
from engine.scenario import Scenario

TRACES = ("u_probe", "v_probe", "u_mean", "v_mean")

_CAUSES = {
    BLOWN_UP: "the densities blew up. Raise the crowding b1 and b2, or lower the growth rates",
    OUT_OF_BOUNDS: "a density turned clearly negative. Use more cells or a smaller tolerance",
    STALLED: "no time step was small enough to meet the tolerance. Raise it, or lower the rates",
    OVER_BUDGET: "it needed far more time steps than estimated. Shorten t_end, raise the tolerance "
    "or use fewer cells",
}
_PAST_ONE = (
    "u passes 1. It is a density, not a share, and beyond 1 the conformity factor F falls below 1{}. "
    "Read the result with that in mind."
)
_TIME_DECIMALS = 8  # after the horizon's first figure: short, so that a stroke's time matches its frame's
_COARSE_ONE_IN = 10  # frames that may be too coarse, since a sharp start or stroke is rough on any grid


def frame_times(scenario: Scenario) -> Floats:
    horizon, frames = scenario["t_end"], scenario["frames"]
    times = np.round(np.linspace(0, horizon, frames + 1), _TIME_DECIMALS - int(np.floor(np.log10(horizon))))
    times[-1] = horizon
    return times


def grid_of(values: Values) -> Grid:
    return Grid(values["dim"], values["cells"], values["length"], values["boundary"])


def first_fields(values: Values) -> Floats:
    """u and v at time 0. The ramp and the bump are those of the thesis' figures 4.2 and 4.1."""
    fields, cells, start = np.zeros((2, *grid_of(values).shape)), values["cells"], values["start"]
    x = (np.arange(cells) + 0.5) / cells
    y = x[:, None] if values["dim"] == 2 else np.full((1, 1), 0.5)
    u_alone, v_alone = lone_densities(values)
    if start == "ramp":
        fields[0] = (2 * np.pi * x - np.sin(2 * np.pi * x)) / (4 * np.pi)
        fields[1] = (np.pi + np.cos(np.pi * x)) / np.pi
    elif start in ("bump", "noise"):
        fields[0], fields[1] = reference_state(values)[1].state.values()
        if start == "bump":
            fields += np.multiply.outer([1, 0.8], np.sin(np.pi * x) * np.sin(np.pi * y))
        else:
            draws = rng.uniforms(rng.derive(values["seed"], "noise"), fields.size)
            # Reflected at zero, so that an absent language is seeded rather than made negative.
            fields = np.abs(fields + values["noise"] * (2 * draws.reshape(fields.shape) - 1))
    elif start in ("regions", "front"):
        left = _inside(values["extent"] - x, cells)
        fields[0] = u_alone * left
        fields[1] = v_alone * (1 - left) if start == "regions" else 0
    elif start == "enclave":
        disc = _inside(values["extent"] / 2 - np.hypot(x - 0.5, y - 0.5), cells)
        fields[0], fields[1] = u_alone * (1 - disc), v_alone * disc
    return fields


def _inside(depth: Floats, cells: int) -> Floats:
    """The share of each cell that lies inside an edge, so that a start does not jump with the grid."""
    return np.asarray(np.clip(depth * cells + 0.5, 0, 1))


class LanguageRun:
    """A run under way, from time 0 or from what `save` gave. `frame` is the next frame to be read."""

    def __init__(self, scenario: Scenario, saved: Checkpoint | None = None) -> None:
        values = scenario.parameters
        self.times, self.pieces, self.grid = frame_times(scenario), scenario.pieces(), grid_of(values)
        self.strokes = paint.unpack_strokes(values["paint"])
        self.probe = self.grid.probe(values["probe"], values["probe"] + values["probe_offset"])
        edges = list(reference_state(values)[1].state.values()) if values["boundary"] == "held" else []
        self.solver = FieldSolver(SYSTEM, self.grid, values["tolerance"], step_budget(scenario), edges)
        self.frame = self.painted = self.coarse_frames = 0
        self.peak_u, self.reversed = 0.0, False
        self.stopped: str | None = None
        if saved is None:
            self._enter(0.0)
            self.solver.restart(0.0, first_fields(values))
        else:
            facts, arrays = saved
            origin, self.frame, self.painted, self.coarse_frames, self.peak_u, self.reversed = facts
            self._enter(origin)
            self.solver.resume(origin, arrays)

    @property
    def finished(self) -> bool:
        return self.stopped is not None or self.frame == len(self.times)

    def read(self, most: int) -> Floats:
        """Rows of TRACES for the next frames: as many as one step covers, up to `most`. Empty if it stops."""
        if not self._reach(float(self.times[self.frame])):
            return np.empty((0, len(TRACES)))
        times = self.times[self.frame : self.frame + most]
        times = times[self.solver.has_reached(times) & (times < self._next_event())]
        self.frame += len(times)
        self.coarse_frames += len(times) * self.solver.is_too_coarse()
        if self.piece.values["k"] > 0:
            peak = self.solver.peak(0)
            self.peak_u = max(self.peak_u, peak)
            self.reversed |= peak > 1 and peak > reversal_density(self.piece.values)
        return self.solver.traces(times, self.probe)

    def fields(self) -> Floats:
        """u and v at the frame last read."""
        return self.solver.fields_at(float(self.times[self.frame - 1]))

    def warnings(self) -> tuple[str, ...]:
        """What the run has shown so far."""
        found = [self.stopped] if self.stopped else []
        if self.coarse_frames > max(1, len(self.times) // _COARSE_ONE_IN):
            found.append(
                f"The grid of {self.grid.cells} cells a side is too coarse for this solution: fronts "
                "or peaks span only a few cells. Use more cells or a shorter length."
            )
        if self.peak_u > 1:
            turned = " and, in this run, turns negative, so that speakers shift from u back to v"
            found.append(_PAST_ONE.format(turned if self.reversed else ""))
        return tuple(found)

    def save(self) -> Checkpoint:
        facts = [self.solver.origin, self.frame, self.painted, self.coarse_frames, self.peak_u, self.reversed]
        return facts, self.solver.checkpoint()

    def _enter(self, time: float) -> None:
        self.piece = self.pieces[bisect_right(self.pieces, time, key=lambda piece: piece.start) - 1]
        self.solver.set_parameters(SYSTEM.vector(self.piece.values), diffusion(self.piece.values))

    def _next_event(self) -> float:
        edge = np.inf if self.piece is self.pieces[-1] else self.piece.end
        return min(edge, self.strokes[self.painted].time) if self.painted < len(self.strokes) else edge

    def _reach(self, time: float) -> bool:
        while (event := self._next_event()) <= time:
            if not self._step_to(event):
                return False
            fields = self.solver.fields_at(event)
            while self.painted < len(self.strokes) and self.strokes[self.painted].time == event:
                paint.apply(self.strokes[self.painted], fields)
                self.painted += 1
            self._enter(event)
            self.solver.restart(event, fields)
        return self._step_to(time)

    def _step_to(self, time: float) -> bool:
        status = self.solver.step_to(time, self.piece.end)
        if status != RUNNING:
            self.stopped = (
                f"The run stopped at t = {self.solver.last_step[0]:.6g} because {_CAUSES[status]}. "
                "Its results end there."
            )
        return status == RUNNING
