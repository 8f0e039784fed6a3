"""How much of a sweep's variation is the solver's error, and how much could be chance."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.declaration import Feature
from engine.errors import CatchonError
from engine.model import model_of
from engine.sweep.chunks import measure_batch
from engine.sweep.definition import Sweep
from engine.sweep.plan import SweepPlan
from engine.sweep.results import SweepResult

_REPEATED = 3  # runs at each extreme, since one run's error can be small by luck
_MARGIN = 4  # errors alone can spread values by twice the largest, which is itself only an estimate
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Noise:
    """Bounds on the numerical error of an outcome's lowest values and of its highest."""

    low: float = 0
    high: float = 0

    def hides(self, spread: float) -> bool:
        return bool(spread <= max(self.low, self.high))


def noise_in(result: SweepResult, outcome: str, rows: Integers) -> Noise:
    """For differential equations, the extreme runs are repeated more finely and compared.

    No fixed level would do: a share of 1e-20 can be exact, and a difference of 1e-12 can be all error.
    """
    sweep, values = result.sweep, result[outcome]
    rows = rows[np.isfinite(values[rows])]
    if not rows.size:
        return Noise()
    ordered = rows[values[rows].argsort()]
    ends = np.concatenate([ordered[:_REPEATED], ordered[-_REPEATED:]])
    errors = model_of(sweep.scenario).relative_error(sweep.scenario) * np.abs(values[ends])
    if (plan := SweepPlan(sweep)).batched:
        inputs = [sweep.inputs(range(row, row + 1)) for row in ends.tolist()]
        varied = {name: [each[name][0] for each in inputs] for name in sweep.vary}
        with suppress(CatchonError):  # a finer run may take more steps than are allowed
            finer = measure_batch(plan, varied, finer=True)[:, list(result.outcomes).index(outcome)]
            errors = np.fmax(errors, _MARGIN * np.abs(finer - values[ends]))
    # A run that is clearly apart from the extreme says nothing of the error there.
    apart = np.abs(values[ends] - values[ends[[0, -1]]].repeat(len(ends) // 2)) > _MARGIN * errors
    return Noise(*np.where(apart, 0, errors).reshape(2, -1).max(axis=1).tolist())


def chance_warnings(result: SweepResult) -> tuple[str, ...]:
    """Which outcomes differ between a grid's points by no more than between its replicates."""
    return (*averaging_warnings(result.sweep), *_within_chance(result))


def averaging_warnings(sweep: Sweep) -> tuple[str, ...]:
    text = (
        "Each row is the mean of several runs, so survival and its times describe that mean. For the chance "
        f"that a run survives, set {sweep.scenario.declaration.with_role('runs')} to 1 and use replicates."
    )
    return (text,) * sweep.averages_runs


def _within_chance(result: SweepResult) -> tuple[str, ...]:
    sweep = result.sweep
    if sweep.samples or sweep.replicates == 1 or not sweep.scenario.declaration.has(Feature.STOCHASTIC):
        return ()
    names = [name for name in result.outcomes if could_be_chance(result[name].reshape(-1, sweep.replicates))]
    text = f"Chance alone could give the differences in {', '.join(names)}. Add replicates."
    return (text,) if names else ()


def could_be_chance(runs: Floats) -> bool:
    """Whether a one-way analysis of variance finds no difference. Replicates are the last axis."""
    from scipy.special import fdtrc

    runs = runs.reshape(-1, runs.shape[-1])
    runs = runs[np.isfinite(runs).any(axis=1)]
    counts = np.isfinite(runs).sum(axis=1)
    between_df, within_df = len(runs) - 1, counts.sum() - len(runs)
    if between_df < 1 or within_df < 1:
        return False
    means = np.nanmean(runs, axis=1)
    within = np.nansum((runs - means[:, None]) ** 2) / within_df
    between = (counts * (means - np.nanmean(runs)) ** 2).sum() / between_df
    return bool(within > 0 and fdtrc(between_df, within_df, between / within) > _SIGNIFICANCE)
