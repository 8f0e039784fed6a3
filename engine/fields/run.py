"""One run of any fields, followed frame by frame from its start.

Steps land on every intervention's edges and on the horizon. Frames and strokes are read from inside steps,
so neither the number of frames, nor how they are batched, nor a later stroke changes an earlier number.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.fields import paint
from engine.fields.layout import frame_times, probe_in
from engine.fields.solver import FieldSolver
from engine.fields.stepping import RUNNING
from engine.frames import Checkpoint
from engine.scenario import Scenario

_COARSE_ONE_IN = 10  # frames that may be too coarse, since a sharp start or stroke is rough on any grid


class FieldRun(ABC):
    """A run under way, from time 0 or from what `save` gave. `frame` is the next frame to be read."""

    traces: tuple[str, ...]
    """The names of what `read` gives."""
    seen: dict[str, Any]
    """What a model has noted for its warnings, as JSON."""

    def __init__(
        self,
        scenario: Scenario,
        prefix: str,
        palette: paint.Palette,
        solver: FieldSolver,
        saved: Checkpoint | None,
    ) -> None:
        self.scenario, self.solver, self.grid, self.pieces = scenario, solver, solver.grid, scenario.pieces()
        self.times = frame_times(scenario.horizon, scenario[f"{prefix}frames"])
        self._times: list[float] = self.times.tolist()  # far quicker to read one at a time
        self.strokes = palette.unpack(scenario[palette.parameter])
        self.probe = self.grid.probe(*probe_in(scenario.parameters, prefix))
        self.frame = self.painted = self.coarse_frames = 0
        self.switch = np.inf
        """The next time at which the equations themselves jump."""
        self.stopped: str | None = None
        if saved is None:
            self._enter(0.0)
            self._restart(0.0, self._first_fields())
        else:
            (origin, self.frame, self.painted, self.coarse_frames, self.seen), arrays = saved
            self._enter(origin)
            self.solver.resume(origin, arrays)
            self.switch = float(arrays["switch"][0])

    @abstractmethod
    def _first_fields(self) -> Floats: ...

    @abstractmethod
    def _set_parameters(self) -> None:
        """Give the solver those of `piece`."""

    @property
    def finished(self) -> bool:
        return self.stopped is not None or self.frame == len(self.times)

    def read(self, most: int) -> Floats:
        """Rows of traces for the next frames: as many as one step covers, up to `most`. Empty if it stops."""
        if not self._reach(self._times[self.frame]):
            return np.empty((0, len(self.traces)))
        event, last = self._next_event(), min(self.frame + most, len(self.times))
        end = self.frame + 1
        while end < last and self.solver.has_reached(self._times[end]) and self._times[end] < event:
            end += 1
        rows = self._rows(self.times[self.frame : end])
        self.frame += len(rows)
        self.coarse_frames += len(rows) * self.solver.is_too_coarse()
        return rows

    def series(self) -> dict[str, Floats]:
        """Read a new run to its end: `t`, and each trace."""
        rows: list[Floats] = [np.empty((0, len(self.traces)))]
        while not self.finished:
            rows.append(self.read(len(self.times)))
        traces = zip(self.traces, np.concatenate(rows).T.copy(), strict=True)
        return {"t": self.times[: self.frame], **dict(traces)}

    def each_frame(self) -> Iterator[tuple[float, Floats, Floats]]:
        """The time, traces and fields of each frame that is left."""
        while not self.finished:
            for row in self.read(1):
                yield self._times[self.frame - 1], row, self.fields()

    def fields(self) -> Floats:
        """At the frame last read."""
        return self.solver.fields_at(self._times[self.frame - 1])

    def warnings(self) -> tuple[str, ...]:
        """What the run has shown so far."""
        found = [self.stopped] if self.stopped else []
        if self.coarse_frames > max(1, len(self.times) // _COARSE_ONE_IN):
            found.append(
                f"The grid of {self.grid.cells} cells a side is too coarse for this solution: fronts "
                "or peaks span only a few cells. Use more cells or a shorter length."
            )
        return tuple(found)

    def save(self) -> Checkpoint:
        facts = [self.solver.origin, self.frame, self.painted, self.coarse_frames, self.seen]
        return facts, {**self.solver.checkpoint(), "switch": np.array([self.switch])}

    def _rows(self, times: Floats) -> Floats:
        """The traces at times within the last step."""
        return self.solver.traces(times, self.probe)

    def _change(self, time: float, fields: Floats) -> Floats:
        """The fields after any change that the equations make at a time."""
        return fields

    def _restart(self, time: float, fields: Floats) -> None:
        self.solver.restart(time, fields)

    def _why_stopped(self, status: int) -> str:
        """A model explains its own faults. This is for a run that has used up its steps."""
        return self._stopped_because(
            "it needed far more time steps than estimated. Shorten t_end, raise the tolerance "
            "or use fewer cells"
        )

    def _stopped_because(self, cause: str) -> str:
        return f"The run stopped at t = {self.solver.last_step[0]:.6g} because {cause}."

    def _enter(self, time: float) -> None:
        self.piece = self.pieces[bisect_right(self.pieces, time, key=lambda piece: piece.start) - 1]
        self._set_parameters()

    def _next_event(self) -> float:
        edge = min(self.switch, np.inf if self.piece is self.pieces[-1] else self.piece.end)
        return min(edge, self.strokes[self.painted].time) if self.painted < len(self.strokes) else edge

    def _reach(self, time: float) -> bool:
        while not self.stopped and (event := self._next_event()) <= time:
            if not self._step_to(event):
                return False
            fields = self.solver.fields_at(event)
            self._enter(event)
            if event > self.solver.origin:
                fields = self._change(event, fields)
            while self.painted < len(self.strokes) and self.strokes[self.painted].time == event:
                paint.apply(self.strokes[self.painted], fields)
                self.painted += 1
            self._restart(event, fields)
        return not self.stopped and self._step_to(time)

    def _step_to(self, time: float) -> bool:
        status = self.solver.step_to(time, min(self.piece.end, self.switch))
        if status != RUNNING:
            self.stopped = self._why_stopped(status)
        return status == RUNNING
