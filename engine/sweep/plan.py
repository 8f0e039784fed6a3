"""What a sweep will cost, and how it is cut into chunks. Both follow from the sweep alone."""

import math
import random
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice, product
from typing import Any

from engine import cache, limits, settings
from engine.declaration import Feature
from engine.errors import InputError, LimitError
from engine.lazy import cached_property
from engine.model import Cost, model_of
from engine.ode.setting import idle_warnings
from engine.parameters import Number
from engine.scenario import Scenario
from engine.sweep.definition import Sweep
from engine.sweep.outcomes import Recorder

_PROBES = 32  # runs whose estimates stand for all of them
_CHUNK_SECONDS = (0.1, 1)  # long enough to be worth storing, and short enough that little is lost with one
_FEW_CHUNKS = 500  # past this many, chunks grow towards the longer time
_LARGEST_CHUNK = 4096  # runs, which bounds a chunk's memory
_BATCHED_COST = 0.4  # of a single run's estimate, since a batch shares the Python around the solver
_PYTHON_SECONDS = 4e-4  # to make an unbatched run's scenario and read its outcomes


class SweepPlan:
    def __init__(self, sweep: Sweep) -> None:
        # The model as it is now, so that no chunk is ever kept under another model's key.
        self.sweep, self.model = sweep, sweep.scenario.declaration

    @cached_property
    def recorder(self) -> Recorder:
        return Recorder(self.sweep)

    @cached_property
    def key(self) -> str:
        return cache.key("sweep", self.model.digest, self.sweep.to_json())

    @cached_property
    def batched(self) -> bool:
        """Whether many runs can share one compiled call."""
        sweep, model = self.sweep, self.model
        numbers = all(type(axis.parameter) is Number for axis in sweep.axes.values())
        return model.has(Feature.WELL_MIXED) and numbers and len(sweep.fixed) == len(model.parameters)

    @cached_property
    def run_seconds(self) -> float:
        seconds = sum(limits.estimate(each).seconds for each in self._typical) / len(self._typical)
        seconds = max(seconds - model_of(self.sweep.scenario).compiling_seconds, seconds / 1000)
        return seconds * _BATCHED_COST if self.batched else seconds + _PYTHON_SECONDS

    @cached_property
    def heaviest_run(self) -> Cost:
        costs = [limits.estimate(each) for each in (*self._typical, *self._corners)]
        return Cost(max(each.seconds for each in costs), max(each.megabytes for each in costs))

    @property
    def cost(self) -> Cost:
        compiling = model_of(self.sweep.scenario).compiling_seconds
        return Cost(self.run_seconds * self.sweep.runs + compiling, self.heaviest_run.megabytes)

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        found = (model_of(each).cautions(each) for each in (*self._corners, *self._typical))
        return tuple(dict.fromkeys(text for texts in found for text in texts))

    @property
    def idle_axes(self) -> list[str]:
        """Their runs differ by chance alone, which could pass for an effect."""
        return idle_warnings(self.sweep.vary, [*self._corners, *self._typical])

    @cached_property
    def chunk_size(self) -> int:
        shortest, longest = _CHUNK_SECONDS
        seconds = min(max(shortest, self.cost.seconds / _FEW_CHUNKS), longest)
        return min(math.ceil(seconds / self.run_seconds), _LARGEST_CHUNK)

    @property
    def chunks(self) -> int:
        return -(-self.sweep.runs // self.chunk_size)

    def rows(self, chunk: int) -> range:
        return range(chunk * self.chunk_size, min((chunk + 1) * self.chunk_size, self.sweep.runs))

    def admit(self) -> None:
        """Refuse a sweep that is past the server's limits."""
        seconds, runs = settings.number("MAX_SWEEP_SECONDS", 600), settings.number("MAX_SWEEP_RUNS", 100_000)
        asked = f"These {self.sweep.runs:,} runs would take about {limits.duration(self.cost.seconds)}"
        if self.cost.seconds > seconds:
            raise LimitError(
                f"{asked} on one core, and the limit here is {limits.duration(seconds)} "
                "(CATCHON_MAX_SWEEP_SECONDS)."
            )
        if self.sweep.runs > runs:
            raise LimitError(f"{asked}, and the limit here is {runs:,.0f} runs (CATCHON_MAX_SWEEP_RUNS).")
        limits.check(self.heaviest_run, "One of these runs")

    @cached_property
    def _typical(self) -> list[Scenario]:
        """A Latin hypercube over the axes (McKay, Beckman and Conover 1979)."""
        rng, columns = random.Random(0), []
        for axis in self.sweep.axes.values():
            shares = sorted(((step + 0.5) / _PROBES for step in range(_PROBES)), key=lambda _: rng.random())
            columns.append([axis.at(int(s * axis.count)) if axis.count else axis.quantile(s) for s in shares])
        return self._valid(zip(*columns, strict=True)) or [self.sweep.scenario]

    @cached_property
    def _corners(self) -> list[Scenario]:
        highest_first = (axis.extremes[::-1] for axis in self.sweep.axes.values())
        return self._valid(islice(product(*highest_first), _PROBES))

    def _valid(self, points: Iterable[tuple[Any, ...]]) -> list[Scenario]:
        scenarios = []
        for point in dict.fromkeys(points):
            with suppress(InputError):  # such a run costs nothing, and its row says why
                scenarios.append(self.sweep.scenario_with(dict(zip(self.sweep.vary, point, strict=True))))
        return scenarios


def estimate_sweep(sweep: Sweep) -> Cost:
    """What a sweep will take, found without making its runs.

    Args:
        sweep: Which runs to make.

    Returns:
        The `seconds` that it takes on one core, and the `megabytes` that each thread needs.
    """
    return SweepPlan(sweep).cost
