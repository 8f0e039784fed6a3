"""One run, followed frame by frame.

Steps land on every intervention's edges and on the horizon. Frames and strokes are read from inside steps,
so neither the number of frames, nor how they are batched, nor a later stroke changes an earlier number.
"""

from bisect import bisect_right

import numpy as np

from engine import cache
from engine.arrays import Array
from engine.languages import paint, readings, stepping
from engine.languages.cost import step_budget
from engine.languages.diffusion import BOUNDARIES
from engine.languages.equations import Rates, conformity, reference_state, slopes
from engine.languages.starts import first_fields, shape
from engine.languages.stepping import AFTER, ATTEMPTS, BEFORE, BEGAN, BEND, NEXT, REACHED, TRIED, Grid
from engine.scenario import Scenario
from engine.stopping import stop_if_asked

_CAUSES = {
    stepping.BLOWN_UP: "the densities blew up. Raise the crowding b1 and b2, or lower the growth rates",
    stepping.NEGATIVE: "a density turned clearly negative. Use more cells or a smaller tolerance",
    stepping.STALLED: "no time step was small enough to meet the tolerance. Raise it, or lower the rates",
    stepping.OVER_BUDGET: "it needed far more time steps than estimated. Shorten t_end, raise the tolerance "
    "or use fewer cells",
}
_PAST_ONE = (
    "u passes 1. It is a density, not a share, and beyond 1 the conformity factor F falls below 1{}. "
    "Read the result with that in mind."
)


def frame_times(scenario: Scenario) -> Array:
    """Rounded, so that a stroke made on a frame has a short time that matches the frame's exactly."""
    horizon, frames = scenario["t_end"], scenario["frames"]
    times = np.round(np.linspace(0, horizon, frames + 1), 8 - int(np.floor(np.log10(horizon))))
    times[-1] = horizon
    return times


class Course:
    """The solver's state. `frame` is the next frame to be read."""

    def __init__(self, scenario: Scenario, saved: bytes | None = None) -> None:
        values = scenario.parameters
        self.scenario, self.times, self.pieces = scenario, frame_times(scenario), scenario.pieces()
        self.strokes = paint.unpack_strokes(values["paint"])
        held = reference_state(values)[1].state.values() if values["boundary"] == "held" else (0.0, 0.0)
        self.grid = Grid(values["length"] / values["cells"], BOUNDARIES[values["boundary"]], *held)
        self.stencil = readings.probe_stencil(values)
        self.budget = step_budget(scenario)
        self.work, self.clock = np.zeros((stepping.SLOTS, *shape(values))), np.zeros(stepping.CLOCK)
        self.frame = self.painted = self.coarse_frames = 0
        self.peak_u, self.reversed = 0.0, False
        self.stopped: str | None = None
        if saved is None:
            self.restart(0.0, first_fields(values))
        else:
            self._resume(saved)

    @property
    def finished(self) -> bool:
        return self.stopped is not None or self.frame == len(self.times)

    @property
    def attempts(self) -> int:
        """Time steps so far, rejected ones included."""
        return int(self.clock[ATTEMPTS])

    def read(self, most: int) -> Array:
        """Rows of TRACES for the next frames: as many as one step covers, up to `most`. Empty if it stops."""
        if not self._reach(float(self.times[self.frame])):
            return np.empty((0, len(readings.TRACES)))
        times = self.times[self.frame : self.frame + most]
        covered = (times - self.origin <= self.clock[REACHED]) & (times < self._next_event())
        rows = np.empty((np.count_nonzero(covered), len(readings.TRACES)))
        readings.traces(rows, self.work, self._shares(times[: len(rows)]), *self.stencil, self.grid)
        self._watch(len(rows))
        self.frame += len(rows)
        return rows

    def fields(self) -> Array:
        """u and v at the frame last read."""
        return self._fields_at(float(self.times[self.frame - 1]))

    def warnings(self) -> tuple[str, ...]:
        """What the run has shown so far."""
        found = [self.stopped] if self.stopped else []
        # A sharp start or stroke is rough for a moment on any grid.
        if self.coarse_frames > max(1, len(self.times) // 10):
            found.append(
                f"The grid of {self.scenario['cells']} cells a side is too coarse for this solution: fronts "
                "or peaks span only a few cells. Use more cells or a shorter length."
            )
        if self.peak_u > 1:
            turned = " and, in this run, turns negative, so that speakers shift from u back to v"
            found.append(_PAST_ONE.format(turned if self.reversed else ""))
        return tuple(found)

    def restart(self, time: float, fields: Array) -> None:
        """Begin afresh from these fields, with a step short enough to follow the fastest mode."""
        self._enter(time)
        self.work[BEFORE] = self.work[AFTER] = fields
        self.work[BEND] = 0
        reaction = sum(map(abs, slopes(float(fields[0].max()), float(fields[1].max()), self.rates)))
        diffusion = max(1, self.rates.d) / self.grid.spacing**2
        self.clock[[BEGAN, REACHED]] = 0
        self.clock[[TRIED, NEXT]] = 1 / (reaction + diffusion)

    def save(self) -> bytes:
        """A checkpoint. It holds the start of the last step, which is a third the size of the whole step."""
        clock = self.clock.copy()
        clock[ATTEMPTS] -= clock[REACHED] > 0
        clock[REACHED], clock[NEXT] = clock[BEGAN], clock[TRIED]
        facts = [self.origin, self.frame, self.painted, self.coarse_frames, self.peak_u, self.reversed]
        return cache.pack(facts, {"clock": clock, "fields": self.work[BEFORE]})

    def _resume(self, saved: bytes) -> None:
        facts, arrays = cache.unpack(saved)
        origin, self.frame, self.painted, self.coarse_frames, self.peak_u, self.reversed = facts
        self._enter(origin)
        self.work[BEFORE] = self.work[AFTER] = arrays["fields"]
        self.clock[:] = arrays["clock"]

    def _enter(self, time: float) -> None:
        self.origin = time
        self.piece = self.pieces[bisect_right(self.pieces, time, key=lambda piece: piece.start) - 1]
        self.rates = Rates.of(self.piece.values)

    def _next_event(self) -> float:
        edge = np.inf if self.piece is self.pieces[-1] else self.piece.end
        return min(edge, self.strokes[self.painted].time) if self.painted < len(self.strokes) else edge

    def _reach(self, time: float) -> bool:
        while (event := self._next_event()) <= time:
            if not self._step_to(event):
                return False
            fields = self._fields_at(event)
            while self.painted < len(self.strokes) and self.strokes[self.painted].time == event:
                paint.apply(self.strokes[self.painted], fields)
                self.painted += 1
            self.restart(event, fields)
        return self._step_to(time)

    def _step_to(self, time: float) -> bool:
        until, end, tolerance = time - self.origin, self.piece.end - self.origin, self.scenario["tolerance"]
        while self.clock[REACHED] < until:
            stop_if_asked()
            status = stepping.advance(
                self.work, self.clock, self.rates, self.grid, until, end, tolerance, self.budget
            )
            if status != stepping.RUNNING:
                self.stopped = (
                    f"The run stopped at t = {self.origin + self.clock[BEGAN]:.6g} because "
                    f"{_CAUSES[status]}. Everything before that time is kept."
                )
                return False
        return True

    def _shares(self, times: Array) -> Array:
        began, reached = self.clock[BEGAN], self.clock[REACHED]
        return (times - self.origin - began) / (reached - began) if reached > began else np.ones(len(times))

    def _fields_at(self, time: float) -> Array:
        return readings.fields_within(self.work, self._shares(np.array([time]))[0])

    def _watch(self, frames: int) -> None:
        self.coarse_frames += frames * readings.too_coarse(self.work[AFTER], self.rates, self.grid.spacing)
        if self.rates.k > 0:
            peak = float(self.work[AFTER, 0].max())
            self.peak_u = max(self.peak_u, peak)
            self.reversed |= peak > 1 and conformity(peak, self.rates) < 0
