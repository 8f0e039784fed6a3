"""What a sweep records of each run: the columns of its results, and how each model's series fill them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Array, Floats
from engine.model import outcomes_of
from engine.parameters import Values
from engine.sweep.definition import HURST, OWN_COLUMNS, Sweep
from engine.sweep.measures import hurst_exponent, settling_times

Series = Mapping[str, Array]
"""Each shaped (run, time)."""


@dataclass(frozen=True)
class Outcome:
    name: str
    label: str
    kind: str
    """share, count (of people), survival (0 or 1), time, hurst, number, or size (of the run itself)."""


class Recorder:
    """The last and the average value of each series that a model declares, and what died out or took over."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep, self.model, self.declared = sweep, sweep.scenario.declaration, outcomes_of(sweep.scenario)
        self.counts = self.declared.kind == "count"
        taken = {*sweep.vary, *OWN_COLUMNS}
        found = []
        for each in self._columns():
            while each.name in taken:
                each = replace(each, name=f"final_{each.name}")
            taken.add(each.name)
            found.append(each)
        self.outcomes = tuple(found)

    def measure(self, series: Series, weights: Floats, values: Values) -> list[Array]:
        """A column for each outcome. `weights` give each time's share of an average."""
        times, traces = series["t"], self.declared.traces
        columns = [series[name][:, -1] for name in ("t", *traces)]
        columns += [(series[name] * weights).sum(axis=1) / weights.sum(axis=1) for name in traces]
        for group in self.declared.groups:
            present = _total(series, group.series)
            if group.rivals:
                rivals = _total(series, group.rivals)
                others = np.divide(
                    rivals, present + rivals, out=np.ones_like(rivals), where=present + rivals > 0
                )
            elif group.can_take_over:
                present = present / self.model.population(values)
                others = 1 - present
            extinction = self._settled(times, np.abs(present))
            columns += [np.isnan(extinction), extinction]
            columns += [self._settled(times, others)] if group.can_take_over else []
        if self.counts:
            exponents = [[hurst_exponent(run, self.sweep.hurst) for run in series[name]] for name in traces]
            columns += list(np.array([*exponents, [self.model.population(values)]]))
        return columns

    def _settled(self, times: Array, amount: Array) -> Floats:
        # Fresh arrays of one type, so that the kernel compiles once.
        level = 0.0 if self.counts else self.sweep.cutoff
        return settling_times(np.array(times, float, order="C"), np.array(amount, float, order="C"), level)

    def _columns(self) -> Iterator[Outcome]:
        traces, kind = self.declared.traces.items(), self.declared.kind
        yield Outcome("t", "time at the end", "size")
        yield from (Outcome(name, f"{words}, at the end", kind) for name, words in traces)
        yield from (Outcome(f"mean_{name}", f"{words}, on average", kind) for name, words in traces)
        for group in self.declared.groups:
            yield Outcome(f"{group.prefix}survived", f"runs in which {group.label} survives", "survival")
            yield Outcome(f"{group.prefix}extinction_time", f"time until {group.label} dies out", "time")
            if group.can_take_over:
                yield Outcome(f"{group.prefix}takeover_time", f"time until {group.label} takes over", "time")
        if self.counts:
            reading = "paper's method" if self.sweep.hurst == "paper" else HURST.options[self.sweep.hurst]
            for name, words in traces:
                yield Outcome(f"hurst_{name}", f"Hurst exponent of {words} ({reading})", "hurst")
            yield Outcome("people", "people", "size")


def _total(series: Series, names: Sequence[str]) -> Array:
    return sum((series[name] for name in names[1:]), series[names[0]])
