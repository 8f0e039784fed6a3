"""What a sweep records of each run: the columns of its results, and how each model's series fill them.

The loops are kernels, so that threads do not queue for the GIL.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import islice, product

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import kernel
from engine.data.hurst import FEWEST_POINTS, estimate_hurst
from engine.declaration import Feature, Traces
from engine.errors import InputError
from engine.lazy import cached_property
from engine.model import outcomes_of
from engine.ode.model import ode_model
from engine.parameters import Values
from engine.rng import uniforms
from engine.sweep.definition import HURST, OWN_COLUMNS, Sweep

_PAPER_POINTS = 4096  # Keane (2016) reads this many steps
_MOST_CORNERS = 256
_NO_POWER = 1e-18  # a level with less holds only round-off


@dataclass(frozen=True)
class OutcomeColumn:
    name: str
    label: str
    kind: str
    """share, count (of people), survival (0 or 1), time, hurst, number, or size (of the run itself)."""


class Recorder:
    """The last and the average value of each series that a model declares, and what died out or took over."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep, self.model, self.declared = sweep, sweep.scenario.declaration, outcomes_of(sweep.scenario)
        self.counts = self.declared.kind == "count"
        taken = {*sweep.vary, *OWN_COLUMNS, *map(sweep.own_column, OWN_COLUMNS)}
        found = []
        for each in self._columns():
            while each.name in taken:
                each = replace(each, name=f"final_{each.name}")
            taken.add(each.name)
            found.append(each)
        self.outcomes = tuple(found)

    @property
    def leading(self) -> int:
        """The place among the traces of the one to show first: what a text watches, or else the first."""
        watched = self.model.prevalence if self.sweep.scenario.definition is not None else ()
        return list(self.declared.traces).index(watched[0]) if watched else 0

    @cached_property
    def populations(self) -> tuple[float, float]:
        """The least and the most at the sweep's corners. A text's is whatever its starts add up to."""
        sweep, found = self.sweep, []
        written = sweep.scenario.definition is not None
        corners = product(*(axis.extremes for axis in sweep.axes.values()))
        for corner in islice(corners, _MOST_CORNERS * written):
            with suppress(InputError):
                values = sweep.scenario_with(dict(zip(sweep.vary, corner, strict=True))).parameters
                found.append(self.model.population(values))
        found = found or [self.model.population(sweep.scenario.parameters)]
        return min(found), max(found)

    def _kind(self, trace: str) -> str:
        """A share is a compartment of a population of 1, in every run."""
        if self.declared.kind != "share" or not self.model.has(Feature.WELL_MIXED):
            return self.declared.kind
        is_share = trace in ode_model(self.sweep.scenario).reported and self.populations == (1, 1)
        return "share" if is_share else "number"

    def measure(self, series: Traces, weights: Floats, values: Values) -> list[Floats]:
        """A column for each outcome. The series, and the `weights` that average them, are (run, time)."""
        times, traces = series["t"], self.declared.traces
        columns = [series[name][:, -1] for name in ("t", *traces)]
        columns += [(series[name] * weights).sum(axis=1) / weights.sum(axis=1) for name in traces]
        for group in self.declared.groups:
            present, whole = _total(series, group.series), 1.0
            if group.rivals:
                rivals = _total(series, group.rivals)
                others = np.divide(
                    rivals, present + rivals, out=np.ones_like(rivals), where=present + rivals > 0
                )
            elif group.can_take_over:
                whole = self.model.population(values)
                others = np.reshape(whole, (-1, 1)) - present
            else:
                present = np.abs(present)
                whole = present.max(axis=1) if group.relative else whole
            extinction = self._settled(times, present, whole)
            columns += [np.isnan(extinction), extinction]
            columns += [self._settled(times, others, whole)] if group.can_take_over else []
        if self.counts:
            exponents = [[hurst_exponent(run, self.sweep.hurst) for run in series[name]] for name in traces]
            columns += list(np.array([*exponents, [self.model.population(values)]]))
        return columns

    def _settled(self, times: Floats, amount: Floats, whole: float | Floats) -> Floats:
        # However large the whole, more than one person is not nobody.
        levels = np.full(len(amount), 0.0 if self.counts else np.minimum(whole * self.sweep.cutoff, 1))
        # Arrays of one type, so that the kernel compiles once.
        return settling_times(*(np.require(each, float, ["C", "W"]) for each in (times, amount, levels)))

    def _columns(self) -> Iterator[OutcomeColumn]:
        traces, kind = self.declared.traces.items(), self._kind
        yield OutcomeColumn("t", "time at the end", "size")
        yield from (OutcomeColumn(name, f"{label}, at the end", kind(name)) for name, label in traces)
        yield from (
            OutcomeColumn(f"mean_{name}", f"{label}, on average", kind(name)) for name, label in traces
        )
        for group in self.declared.groups:
            rows = "means" if self.sweep.averages_runs else "runs"
            yield OutcomeColumn(
                f"{group.prefix}survived", f"{rows} in which {group.label} survives", "survival"
            )
            yield OutcomeColumn(
                f"{group.prefix}extinction_time", f"time until {group.label} dies out", "time"
            )
            if group.can_take_over:
                yield OutcomeColumn(
                    f"{group.prefix}takeover_time", f"time until {group.label} takes over", "time"
                )
        if self.counts:
            reading = "paper's method" if self.sweep.hurst == "paper" else HURST.options[self.sweep.hurst]
            for name, label in traces:
                yield OutcomeColumn(f"hurst_{name}", f"Hurst exponent of {label} ({reading})", "hurst")
            yield OutcomeColumn("people", "people", "size")


def _total(series: Traces, names: Sequence[str]) -> Floats:
    return np.asarray(sum((series[name] for name in names[1:]), series[names[0]]))


@kernel
def settling_times(times: Floats, values: Floats, levels: Floats) -> Floats:
    """For each run, the time from which its values stay at or below its level, or NaN if they end above it.

    `times` and `values` are shaped (run, time). Decay between two positive values is taken as exponential.
    """
    found = np.empty(len(values))
    for run in range(len(values)):
        first, level = values.shape[1], levels[run]
        while first > 0 and values[run, first - 1] <= level:
            first -= 1
        found[run] = np.nan if first == values.shape[1] else times[run, first]
        if 0 < first < values.shape[1] and level > 0:
            above, below = values[run, first - 1], values[run, first]
            if below > 0:
                share = math.log(level / below) / math.log(above / below)
            else:
                share = (level - below) / (above - below)
            found[run] -= share * (times[run, first] - times[run, first - 1])
    return found


def hurst_exponent(trace: Floats | Integers, reading: str) -> float:
    """What `estimate_hurst` gives by wavelets, or NaN for a trace that is short or has come to rest."""
    values = np.array(trace[-_PAPER_POINTS:] if reading == "paper" else trace, dtype=np.float64)
    if len(values) < FEWEST_POINTS:
        return math.nan
    weights, offset = _calibration(len(values), reading)
    return _weighted_haar_powers(values, reading == "path", weights) + offset


@lru_cache(maxsize=256)
def _calibration(points: int, reading: str) -> tuple[Floats, float]:
    """The weights and offset of the regression of log power on level (Abry and Veitch 1998).

    The estimate is linear in the levels' log powers, so one full estimate fixes it for this length.
    """
    noise, paper = uniforms(0, points), reading == "paper"
    full = estimate_hurst(
        noise, reading="noise" if reading == "noise" else "path", levels=(1, 3) if paper else None, shuffles=0
    )
    level, error = full.scaling.level[full.scaling.used], full.scaling.error[full.scaling.used]
    precision = np.ones(len(level)) if paper else error**-2
    leverage = precision * (level - np.average(level, weights=precision))
    weights = leverage / (leverage * level).sum() / 2
    return weights, full.hurst - _weighted_haar_powers(noise, reading == "path", weights)


@kernel
def _weighted_haar_powers(values: Floats, by_steps: bool, weights: Floats) -> float:
    """Σ weight × log2(mean squared Haar detail), from level 1. It overwrites `values`."""
    count, moving = len(values), False
    for i in range(count // 2, count):
        moving |= values[i] != values[count - 1]
    if not moving:
        return np.nan
    if by_steps:
        count -= 1
        for i in range(count):
            values[i] = values[i + 1] - values[i]
    total = 0.0
    for weight in weights:
        count //= 2
        power = 0.0
        for i in range(count):
            power += (values[2 * i] - values[2 * i + 1]) ** 2 / 2
            values[i] = (values[2 * i] + values[2 * i + 1]) / math.sqrt(2)
        if power < _NO_POWER:
            return np.nan
        total += weight * math.log2(power / count)
    return total


@cache
def warm_up() -> None:
    settling_times(np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(1))
    _weighted_haar_powers(uniforms(0, 4), False, np.ones(1))
