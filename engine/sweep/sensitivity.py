"""Sobol indices: how much of an outcome's variance each varied parameter explains."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.declaration import Feature
from engine.display import Columns, Rows, Tabular, side_by_side
from engine.errors import InputError, quoted
from engine.rng import derive
from engine.sweep.definition import SAMPLES
from engine.sweep.noise import noise_in
from engine.sweep.results import SweepResult

_WIDEST = 0.25  # an interval that reaches further either way says next to nothing about a share
_LEAST_EXPLAINED = 0.5
_SLACK = 0.01  # by which an interval may miss the range from 0 to 1
_TINY = 1e-100  # a smaller spread underflows once it is squared and multiplied


@dataclass(frozen=True)
class SobolIndex(Tabular):
    """How much of an outcome's variance one parameter explains. Intervals are 95%, by bootstrap.

    `to_pandas()` has one row: `parameter`, `first` and `total`, and the `NAME_low` and `NAME_high` of each.
    """

    parameter: str
    """Its name."""
    first: float
    """The share of the variance that the parameter explains alone."""
    first_interval: tuple[float, float]
    """Of `first`."""
    total: float
    """The share that involves it, alone or with others."""
    total_interval: tuple[float, float]
    """Of `total`."""
    warnings: tuple[str, ...] = ()
    """Such as that the indices are mostly sampling error."""

    def to_dict(self) -> dict[str, Any]:
        """The indices as JSON values.

        Returns:
            The fields, by name.
        """
        return dict(vars(self))

    def _table(self) -> Columns:
        indices = {"first": (self.first, *self.first_interval), "total": (self.total, *self.total_interval)}
        banded = ({x: value, f"{x}_low": low, f"{x}_high": high} for x, (value, low, high) in indices.items())
        return side_by_side({"parameter": self.parameter}, *banded)


def sobol_indices(result: SweepResult, outcome: str) -> Rows[SobolIndex]:
    """First-order and total Sobol indices, by the estimators of Saltelli et al. (2010) and Jansen (1999).

    Args:
        result: Of a sweep that was given `samples`.
        outcome: One of its `outcomes`.

    Returns:
        Those of each varied parameter.

    Raises:
        InputError: The sweep is a grid, or the outcome is unknown, missing in some run or the same in all.
    """
    return Rows(indices_from(result, outcome, result.sweep.samples or 0))


def indices_from(result: SweepResult, outcome: str, samples: int) -> tuple[SobolIndex, ...]:
    """From the first so many base samples, by the estimators of Saltelli et al. (2010) and Jansen (1999)."""
    sweep, names = result.sweep, list(result.sweep.vary)
    if not sweep.samples:
        raise InputError(f"Sobol indices need a sampled sweep. Give it samples={SAMPLES.default}.", "samples")
    check_outcome(list(result.outcomes), outcome)
    values = result[outcome][: samples * (len(names) + 2)]
    if missing := np.count_nonzero(~np.isfinite(values)):
        # Leaving those runs out would tie the parameters together, and the indices would mean nothing.
        raise InputError(
            f"{outcome} has no value in {missing:,} of {len(values):,} runs, so it has no Sobol indices. "
            "Choose another outcome, or narrow the ranges.",
            "outcome",
        )
    if noise_in(result, outcome, np.arange(len(values))).hides(np.ptp(values)) or values.std() < _TINY:
        raise InputError(
            f"{outcome} is the same in every run, to within the solver's error, so there is no variance to "
            "explain. Choose another outcome, or widen the ranges.",
            "outcome",
        )
    from SALib.analyze.sobol import analyze

    problem = {"num_vars": len(names), "names": names}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a resample of a rare outcome can be constant
        # SALib takes a seed of 0 to mean none.
        found = analyze(problem, values, calc_second_order=False, seed=derive(sweep.seed or 0, "boot") + 1)
    rows = np.column_stack([found[key] for key in ("S1", "S1_conf", "ST", "ST_conf")]).tolist()
    indices = tuple(_index(name, *row) for name, row in zip(names, rows, strict=True))
    # Total indices add up to at least 1, unless something that was not varied has a part.
    most = sum(max(each.total_interval[1], 0) for each in indices)
    if most < _LEAST_EXPLAINED and sweep.scenario.declaration.has(Feature.STOCHASTIC):
        chance = "Most of the variance is chance, from the runs' seeds, and not from what was varied."
        return tuple(replace(each, warnings=(chance, *each.warnings)) for each in indices)
    return indices


def _index(name: str, first: float, near: float, total: float, far: float) -> SobolIndex:
    """`near` and `far` are half the widths of the intervals."""
    impossible = max(first - near, total - far) > 1 + _SLACK or first + near < -_SLACK
    doubt = (
        f"The indices of {name} are mostly sampling error, perhaps because a few runs hold nearly all the "
        "variance. Take more samples, or narrow the ranges."
    )
    doubts = (doubt,) if impossible or not max(near, far) <= _WIDEST else ()
    return SobolIndex(name, first, (first - near, first + near), total, (total - far, total + far), doubts)


def check_outcome(names: list[str], outcome: str) -> None:
    if outcome not in names:
        raise InputError(f"There is no outcome {quoted(outcome)}. Choose {', '.join(names)}.", "outcome")
