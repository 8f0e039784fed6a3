"""A sweep's results: as columns in memory, and as tidy CSV.

A row holds the varied names, `replicate` (from 0), `seed`, the outcomes and `error`. A run that fails has its
cause in `error` and empty outcomes, and the others go on. An empty time means that the event did not happen.
A run that ends before its horizon with a warning counts as failed. An ODE outcome below 1e-37, which the
solver cannot resolve, is 0.

| Outcome | Meaning |
|---|---|
| `t` and each series, such as `a` or `protecting` | The last value, as in `catchon run`'s `final` |
| `mean_a`, `mean_protecting`, … | The average over the whole run, from time 0 |
| `survived` | 1 or 0: whether the behaviour, or protection, is there at the end |
| `extinction_time` | The time from which it stays extinct to the end |
| `takeover_time` | The time from which it stays with everyone to the end |
| `infection_survived`, `infection_extinction_time` | The game: the same for the infection |
| `hurst_protecting`, `hurst_infected`, `hurst_incidence` | The game: Hurst exponents by Haar wavelets |
| `people` | The game: its outcomes are counts, which the page plots as shares of this |
| `u_survived`, `v_extinction_time`, `u_takeover_time`, … | `languages`: the same for each language |

In the game, extinct means nobody and takeover means everybody. An ODE's share never reaches either, so it is
extinct at or below `cutoff` (0.001) and has taken over from 1 − `cutoff`. Where states are not shares,
`cutoff` is a share of the total (or, without one, of the run's own peak), and the level is never above one
person. A language is extinct when its mean density is at or below `cutoff`, and has taken over when the
other's share of speakers is. ODE averages and times are read from 257 points between one intervention edge
and the next, closer together early on. A registered model of any other kind gets the last value, average,
survival and extinction time of each series.

`hurst` is `path` (the default) or `noise`, both over all usable levels and corrected for bias, or `paper`:
the last 4096 steps as a path, at levels 1 to 3, uncorrected. The exponent is empty for a trace of under 64
points, and for one that is constant over its second half.

### A model of your own

For a [model's text](model-text.md):

- Every state has columns, and so has a watched formula. Survival, the page and `--sobol` follow the watched
  quantity.
- The population is whatever the starts add up to. If a sweep moves it, a warning says so, and plots show
  amounts in place of percentages. A start that is written as a formula follows the others, unless it is
  varied itself.
- A varied parameter called `replicate` or `error` keeps its name, and the sweep's own column becomes
  `run_replicate` or `run_error`.
- A run that explodes, turns undefined or runs out of steps fails alone. After three in a chunk have run out
  of steps, the rest of that chunk get a hundredth as many, and any that fail say so. A server stops a sweep
  that has run for three times `CATCHON_MAX_SWEEP_SECONDS`.
"""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
import orjson

from engine.arrays import Array, Floats
from engine.display import Columns, Tabular, counted
from engine.errors import InputError, quoted
from engine.files import spreadsheet_cell
from engine.formatting import significant
from engine.lazy import cached_property
from engine.ode.model import ode_model
from engine.parameters import Number, as_float, as_text
from engine.sweep.chunks import MOST_WARNINGS, Chunk
from engine.sweep.definition import Sweep
from engine.sweep.outcomes import OutcomeColumn
from engine.sweep.plan import SweepPlan

_MOST_DISPLAYED = 100_000  # rows; the columns of more take seconds to make


@dataclass(frozen=True, eq=False, repr=False)
class SweepResult(Tabular):
    """A row a run. `result[name]` is a column, in which NaN is an empty cell.

    `to_pandas()` has the columns of the CSV file: the varied parameters, `replicate`, `seed`, each outcome
    and `error`.
    """

    sweep: Sweep
    """What was run."""
    outcomes: Mapping[str, OutcomeColumn]
    """Each outcome's `label` and `kind`, by name."""
    values: Floats
    """Shaped (row, outcome)."""
    errors: Mapping[int, str]
    """Why each failed row failed."""
    warnings: tuple[str, ...]
    """Those of any run, and of the sweep itself."""

    def __getitem__(self, name: str) -> Array:
        if name in self.outcomes:
            return self.values[:, list(self.outcomes).index(name)]
        if name not in self.columns:
            raise InputError(f"There is no column {quoted(name)}. Choose {', '.join(self.columns)}.")
        return self.columns[name]

    @cached_property
    def columns(self) -> dict[str, Array]:
        """The columns of the CSV file, by name."""
        rows, columns = range(self.sweep.runs), {}
        for name, values in self.sweep.inputs(rows).items():
            axis = self.sweep.axes.get(name)
            ratios = axis and isinstance(axis.parameter, Number) and not axis.parameter.integer
            columns[name] = np.array(list(map(as_float, values)) if ratios else values)
        errors = np.array([self.errors.get(row, "") for row in rows], dtype=object)
        return (
            columns | {name: self[name] for name in self.outcomes} | {self.sweep.own_column("error"): errors}
        )

    def _summary(self) -> str:
        varied = ", ".join(self.sweep.vary) or "replicates"
        failed = f"; {len(self.errors):,} failed" * bool(self.errors)
        return (
            f"{counted(self.values, 'run')} of {self.sweep.scenario.declaration.title}, over {varied}{failed}"
        )

    def _table(self) -> Columns:
        return self.columns

    def _preview(self) -> Columns:
        return self.columns if len(self.values) <= _MOST_DISPLAYED else {}


def assemble(plan: SweepPlan, chunks: Iterable[Chunk]) -> SweepResult:
    """The rows of any chunk that is not given stay empty."""
    outcomes = {each.name: each for each in plan.recorder.outcomes}
    values, warnings = np.full((plan.sweep.runs, len(outcomes)), np.nan), plan_warnings(plan)
    errors: dict[int, str] = {}
    for chunk in chunks:
        rows = plan.rows(chunk.number)
        values[rows.start : rows.stop] = chunk.values
        errors |= {rows[place]: cause for place, cause in chunk.errors.items()}
        warnings = with_warnings(warnings, chunk.warnings)
    values.flags.writeable = False
    return SweepResult(plan.sweep, outcomes, values, errors, warnings)


def plan_warnings(plan: SweepPlan) -> tuple[str, ...]:
    """Batched runs carry no warnings of their own, so a sample of them speaks for the rest."""
    alike = plan.sweep.replicates > 1 and not plan.model.with_role("seed")
    notes = [f"{plan.model.called} has no chance in it, so its replicates are identical."] * alike
    least, most = plan.recorder.populations
    if least != most:
        # The remedy is for a start that is varied, where no start is yet a formula.
        starts = plan.model.start_names
        loose = not plan.sweep.vary.keys().isdisjoint(starts) and len(starts) == len(
            ode_model(plan.sweep.scenario).reported
        )
        remedy = " To hold it, write one start as what the others leave, such as s(0) = 1 - a(0)." * loose
        span = f"from {significant(least)} to {significant(most)}"
        notes.append(f"The population moves with the starts, {span}.{remedy}")
    return with_warnings((*notes, *plan.idle_axes), plan.cautions if plan.batched else ())


def with_warnings(known: tuple[str, ...], more: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*known, *more]))[:MOST_WARNINGS]


def write_csv(file: TextIO, plan: SweepPlan, chunks: Iterable[Chunk]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    names = [*plan.sweep.inputs(range(1)), *(each.name for each in plan.recorder.outcomes)]
    writer.writerow(map(spreadsheet_cell, [*names, plan.sweep.own_column("error")]))
    for chunk in chunks:
        columns = [*plan.sweep.inputs(plan.rows(chunk.number)).values(), *chunk.values.T.tolist()]
        errors = [spreadsheet_cell(chunk.errors.get(place, "")) for place in range(len(chunk.values))]
        writer.writerows(zip(*map(_cells, columns), errors, strict=True))


def _cells(column: list[Any]) -> list[Any]:
    if not {*map(type, column)} <= {int, float}:
        return [as_text(each) if not isinstance(each, str) else spreadsheet_cell(each) for each in column]
    # orjson spells each float in the fewest digits that give it back, ten times as fast as repr.
    text = orjson.dumps(column).decode()[1:-1] + ","
    return text.replace("null", "").replace(".0,", ",").split(",")[:-1]
