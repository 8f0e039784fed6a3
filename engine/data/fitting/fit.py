"""A fit, with its intervals, its band, its projection and what it cannot tell."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.data.fitting import identifiability
from engine.data.fitting.evidence import Evidence, conformity_evidence, dispersion
from engine.data.fitting.least_squares import sum_of_squares
from engine.data.fitting.problem import (
    Observations,
    Optimum,
    Problem,
    allows_anticonformity,
    default_free,
    fittable,
)
from engine.data.fitting.profiles import ProfilePath, band, trace_profiles
from engine.data.tables.series import Series
from engine.declaration import Feature
from engine.errors import InputError, quoted
from engine.files import csv_text
from engine.ode.model import OdeModel, ode_model
from engine.scenario import Scenario

_CURVE_POINTS = 200
_PROJECTED = 0.5
"""How far past the data the projection runs, as a share of their span."""
_LONGEST = 1e6


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model. Intervals and the band are 95%, from the profile likelihood."""

    scenario: Scenario
    """The fitted values, with time 0 at the first point and `t_end` at the end of the projection."""
    data: Series
    intervals: Mapping[str, tuple[float, float]]
    """One for each free parameter."""
    residuals: Floats
    """Each value less the curve."""
    t: Floats
    curve: Floats
    """The prevalence at `t`. Past the data's last time it is a projection."""
    band: Floats
    """The lower and upper edge at `t`."""
    profiles: Mapping[str, tuple[Floats, Floats]]
    """Each free parameter's values, and the loss of fit there: 0 at the best and 1 at the interval's ends."""
    at_bounds: tuple[str, ...]
    trade_offs: tuple[tuple[str, str], ...]
    evidence: Evidence | None
    warnings: tuple[str, ...]

    @property
    def rmse(self) -> float:
        return math.sqrt(np.mean(self.residuals**2))

    @property
    def method(self) -> str:
        return "least squares" if self.data.sample_size is None else "binomial likelihood"

    def to_dict(self) -> dict[str, Any]:
        curve = {"t": self.t, "value": self.curve, "low": self.band[0], "high": self.band[1]}
        curve["projected"] = self.t > self.data.t[-1]
        return {
            "data": self.data.to_dict(),
            "scenario": self.scenario.to_dict(),
            "parameters": dict(self.scenario.parameters),
            "free": list(self.intervals),
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "method": self.method,
            "rmse": self.rmse,
            "residuals": self.residuals.tolist(),
            "curve": {name: values.tolist() for name, values in curve.items()},
            "at_bounds": list(self.at_bounds),
            "trade_offs": [list(pair) for pair in self.trade_offs],
            "conformity": self.evidence and asdict(self.evidence),
            "left_out": [group.to_dict() for group in self.data.left_out],
            "warnings": [*self.data.warnings, *self.warnings],
        }


def fit(
    scenario: Scenario,
    data: Series,
    free: Sequence[str] | None = None,
    *,
    horizon: float | None = None,
    compare: bool = True,
    anticonformity: bool = False,
) -> Fit:
    """Fit an ODE model's prevalence to a series of shares.

    `free` names the parameters to fit, by default the main rates and the starting value; the scenario holds
    the rest. The projection runs to `horizon`. With `compare`, the fit also tests for conformity.
    A fitted strength of conformity stays at or above 0, unless `anticonformity` lets it go below.
    """
    model = ode_model(scenario, Feature.SHARE)
    if anticonformity and not allows_anticonformity(model):
        raise InputError(
            f"{model.name} has no strength of conformity that can be below 0, so anticonformity cannot be "
            "fitted. Leave it out, or choose a model that has one.",
            "anticonformity",
        )
    names = _free_names(model, default_free(model, anticonformity) if free is None else free)
    points = _points(data, len(names))
    problem = Problem(scenario, names, points, anticonformity)
    end = _horizon(model.horizon, problem.span, horizon)
    best, cutoff, paths = profiled(problem)
    intervals = interval_ends(problem, best, paths)
    fitted = scenario.replace(**problem.named(best.point), **{model.horizon: end})
    times = np.union1d(np.linspace(0, end, _CURVE_POINTS), [problem.span])
    residuals = points.value - problem.curves(best.point[None], points.t)[0]
    pairs = identifiability.trade_offs(problem, best, paths, intervals)
    return Fit(
        scenario=fitted,
        data=data,
        intervals={name: (low, high) for name, (low, high) in zip(names, intervals.tolist(), strict=True)},
        residuals=residuals,
        t=times,
        curve=problem.curves(best.point[None], times)[0],
        band=band(problem, best, cutoff, paths, times),
        profiles={name: _profile(problem, paths[2 * at : 2 * at + 2]) for at, name in enumerate(names)},
        at_bounds=identifiability.at_bounds(problem, best),
        trade_offs=pairs,
        evidence=conformity_evidence(problem, best) if compare else None,
        warnings=(
            *held_conformity(fitted, names),
            *_raised_conformity(problem),
            *_unit_warnings(model, data),
            *identifiability.parameter_warnings(problem, best, paths),
            *identifiability.trade_off_warnings(pairs),
            *identifiability.residual_warnings(
                problem, residuals, dispersion(points, best.total, len(names))
            ),
            *model.cautions(fitted),
        ),
    )


def held_conformity(scenario: Scenario, free: Container[str]) -> tuple[str, ...]:
    """A warning if a strength of conformity shapes the curve without having been fitted."""
    name = scenario.declaration.with_role("conformity")
    if not name or not scenario[name] or name in free:
        return ()
    return (f"The curve and its intervals assume {name} = {scenario[name]:g}, which was not fitted.",)


def _raised_conformity(problem: Problem) -> list[str]:
    """A negative strength was given, but the fit was not allowed to stay there."""
    strengths = [name for name in problem.free if problem.model.parameter(name).role == "conformity"]
    return [
        f"{name} was given as negative, but fitted at or above 0. Allow anticonformity to let it go below."
        for name in strengths
        if problem.scenario[name] < 0 and not problem.anticonformity
    ]


def profiled(problem: Problem) -> tuple[Optimum, float, list[ProfilePath]]:
    """The best fit, the rise in cost that a 95% interval allows, and the profiles."""
    best = problem.optimum()
    for attempt in range(3):
        cutoff = _cutoff(problem, best)
        paths = trace_profiles(problem, best, cutoff)
        # A profile is also a wider search, and sometimes finds a better valley.
        visited = np.array([point for path in paths for point, _ in path.inside])
        costs = sum_of_squares(problem.residuals(visited))
        if attempt == 2 or costs.min() > best.cost - 1e-3 * cutoff:
            break
        best = problem.polished(visited[costs.argsort()[:2]], visited, costs)
    return best, cutoff, paths


def interval_ends(problem: Problem, best: Optimum, paths: list[ProfilePath]) -> Floats:
    values = problem.values(np.array([best.point, *(point for path in paths for point, _ in path.inside)]))
    return np.column_stack([values.min(axis=0), values.max(axis=0)])


def _cutoff(problem: Problem, best: Optimum) -> float:
    from scipy.special import ndtri, stdtrit

    points, size = problem.observations, len(problem.free)
    if points.binomial and dispersion(points, best.total, size) == 1:
        return float(ndtri(0.975) ** 2)
    spare = len(points.t) - size
    return float(stdtrit(spare, 0.975) ** 2 * best.total / spare)


def _profile(problem: Problem, paths: list[ProfilePath]) -> tuple[Floats, Floats]:
    visited = [each for path in paths for each in (*path.inside, *path.beyond)]
    values = problem.values(np.array([point for point, _ in visited]))[:, paths[0].index]
    values, first = np.unique(values, return_index=True)
    # z is nearly straight between the points visited, so the loss is interpolated through it.
    dense = np.union1d(values, np.linspace(values[0], values[-1], 41))
    return dense, np.interp(dense, values, np.array([z for _, z in visited])[first]) ** 2


def _free_names(model: OdeModel, free: Sequence[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(free))
    if not names:
        raise InputError(f"No parameter is free. Choose from {', '.join(fittable(model))}.")
    for name in names:
        if model.parameter(name).name not in fittable(model):
            raise InputError(f"{quoted(name)} cannot be fitted. Choose from {', '.join(fittable(model))}.")
    return names


def _points(data: Series, free: int) -> Observations:
    t, value = np.asarray(data.t, float), np.asarray(data.value, float)
    sizes = np.ones(t.shape) if data.sample_size is None else np.asarray(data.sample_size, float)
    if t.ndim != 1 or not t.shape == value.shape == sizes.shape:
        raise InputError("Give one time, and any sample size, for each value.")
    if not ((value >= 0) & (value <= 1)).all() or not ((sizes > 0) & (sizes < 1e12)).all():
        raise InputError(
            "Values must be shares from 0 to 1, and sample sizes between 0 and a million million."
        )
    if len(t) and not (t[0] >= 0 and (np.diff(t) >= 0).all()):
        raise InputError("Times must be at least 0 and in rising order.")
    if (distinct := len(np.unique(t))) <= free:
        raise InputError(
            f"Values at {distinct} {'time' if distinct == 1 else 'times'} cannot fix {free} free "
            f"{'parameter' if free == 1 else 'parameters'}. Give at least {free + 1}, or free fewer."
        )
    if not 1 / _LONGEST <= t[-1] <= _LONGEST:
        raise InputError(
            f"The times span {t[-1]:.3g}, and a model runs for between a millionth and a million. "
            "Give them in another unit."
        )
    return Observations(t, value, sizes, data.sample_size is not None)


def _horizon(name: str, span: float, wanted: float | None) -> float:
    if wanted is None:
        return min(float(f"{span * (1 + _PROJECTED):.3g}"), _LONGEST)
    if not span <= wanted <= _LONGEST:
        raise InputError(
            f"{name} must be from {span:.10g}, where the data end, to a million; got {wanted:g}.", name
        )
    return wanted


def _unit_warnings(model: OdeModel, data: Series) -> list[str]:
    if not model.time_unit or data.time_unit in ("", model.time_unit):
        return []
    remedy = " Add --years to convert the dates." if data.dated and model.time_unit == "years" else ""
    return [
        f"The data's time is in {data.time_unit}, so every rate is too, but {model.name}'s default rates "
        f"are meant for {model.time_unit}.{remedy}"
    ]


def fit_csv(found: Fit) -> str:
    """A row for each data point, and then for each point of the curve, marked as fit or projection."""
    data = found.data
    observed = zip(data.t.tolist(), data.value.tolist(), found.residuals.tolist(), strict=True)
    modelled = zip(found.t.tolist(), found.curve.tolist(), *found.band.tolist(), strict=True)

    def when(t: float) -> object:
        return data.when(t) if data.dated else data.clock(t)

    return csv_text(
        [
            ["kind", "when", "t", data.name, "model", "low", "high", "residual"],
            *(["data", when(t), t, value, value - miss, "", "", miss] for t, value, miss in observed),
            *(
                ["projection" if t > data.t[-1] else "fit", when(t), t, "", *values, ""]
                for t, *values in modelled
            ),
        ]
    )
