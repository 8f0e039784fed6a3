"""A fit, with its intervals, its band, its projection and what it cannot tell."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.data.fitting import identifiability
from engine.data.fitting.candidates import FittedModel
from engine.data.fitting.claims import claims_of
from engine.data.fitting.diagnostics import column_warnings, require_spare_points
from engine.data.fitting.estimation import log_likelihood, parameter_count
from engine.data.fitting.inputs import LONGEST, free_names, prepared
from engine.data.fitting.observations import NORMAL, Observations
from engine.data.fitting.problem import Problem, allows_anticonformity, default_free
from engine.data.fitting.profiles import ProfilePath, bands, extremes, visited
from engine.data.fitting.quantities import NEW
from engine.data.fitting.region import Scatter
from engine.data.fitting.result import Fit, FittedColumn
from engine.data.fitting.search import profiled
from engine.data.tables.series import Series
from engine.errors import InputError, RunError
from engine.formatting import significant
from engine.limits import duration
from engine.ode.model import OdeModel, ode_model
from engine.ode.own import OwnModel
from engine.scenario import Scenario
from engine.stopping import time_limit

_CURVE_POINTS = 200
_PROJECTED = 0.5
"""How far past the data the projection runs, as a share of their span."""
MOST_SECONDS = 600


def fit(
    scenario: Scenario,
    data: Series | Mapping[str, Series],
    free: Sequence[str] | None = None,
    *,
    observe: Mapping[str, str] | None = None,
    likelihood: str | None = None,
    independent: bool = False,
    horizon: float | None = None,
    compare: bool = True,
    anticonformity: bool = False,
    seconds: float = MOST_SECONDS,
) -> Fit:
    """Fit an ODE model to one series or to several columns, by maximum likelihood.

    Shares of a closed population are compared with the model's share of it, and all else in the model's own
    units. Intervals and bands come from the profile likelihood.

    Args:
        scenario: The model, with the values that are held.
        data: A `Series`, which is compared with the watched quantity, or columns from `read_columns`.
        free: The parameters to fit. By default, the main rates and a built-in model's start.
        observe: For each column, the state, named formula or new.NAME to compare it with. See `observable`.
        likelihood: "normal", "poisson", "negative-binomial" or "binomial". By default it is normal, or
            binomial for a series with sample sizes. Each column has its own SD or negative binomial size.
        independent: Take the errors as independent. Otherwise intervals and bands allow for autocorrelation.
        horizon: Where the projection ends. By default, half as long again as the data.
        compare: Whether to test for conformity too, and for a held value that spoils the fit.
        anticonformity: Whether a fitted strength of conformity may go below 0.
        seconds: The most computing to spend.

    Returns:
        The fit. Read its `adequacy` and `warnings` before its estimates.

    Raises:
        InputError: The model is no ODE model, a name or the horizon cannot be used, or the data are too few
            or do not suit the likelihood.
        RunError: No run reaches the end of the data.
        LimitError: The time is up.
    """
    model = ode_model(scenario)
    if anticonformity and not allows_anticonformity(model):
        raise InputError(
            f"{model.called} has no strength of conformity that can be below 0, so anticonformity cannot be "
            "fitted. Leave it out, or choose a model that has one.",
            "anticonformity",
        )
    wanted = default_free(model, anticonformity) if free is None else free
    problem, series = posed(scenario, data, wanted, observe, likelihood, anticonformity)
    if independent:
        problem = problem.with_errors([replace(each, independent=True) for each in problem.columns])
    end = _horizon(model.horizon, problem.span, horizon)
    if model.horizon in model.dynamics.parameters:  # its formulas use it, so it is no mere projection
        end = problem.scenario.horizon
    slow = (
        f"The fit was stopped after {duration(seconds)}, because the equations are slow to solve at many of "
        "the values tried. Free fewer parameters, or use a shorter series."
    )
    with time_limit(seconds, slow):
        return _solved(problem, series, end, compare)


def posed(
    scenario: Scenario,
    data: Series | Mapping[str, Series],
    free: Sequence[str],
    observe: Mapping[str, str] | None,
    likelihood: str | None,
    anticonformity: bool = False,
) -> tuple[Problem, list[Series]]:
    """The problem that `fit`'s arguments set, and each column as it is used."""
    # A start that is a formula becomes a number when it is freed.
    scenario = scenario.replace(**{x: scenario.value_of(x) for x in free if x not in scenario.parameters})
    model = ode_model(scenario)
    names = free_names(model, free)
    series, columns = prepared(scenario, data, observe, likelihood, len(names))
    if model.horizon in model.dynamics.parameters:
        end = max(scenario.horizon, *(float(each.t[-1]) for each in columns))
        scenario = scenario.replace(**{model.horizon: end})
    return Problem(scenario, names, columns, anticonformity), series


def _solved(problem: Problem, data: Sequence[Series], end: float, compare: bool) -> Fit:
    region, paths = profiled(problem)
    problem, best, model, names = region.problem, region.best, problem.model, problem.free
    require_spare_points(region, data)
    intervals = interval_ends(problem, paths)
    drawn = _curve_times(problem, end)
    landmarks = extremes(region, paths, drawn)
    curves, cut = _projected(problem, landmarks, drawn)
    fitted = problem.scenario.replace(**problem.named(best.point), **{model.horizon: float(curves[0][0, -1])})
    at_data = problem.sampled(best.point[None], problem.sampling(problem.columns))
    parts = zip(data, problem.columns, region.scatter, at_data, curves, strict=True)
    columns = tuple(_fitted_column(fitted, *each) for each in parts)
    pairs, first = identifiability.trade_offs(problem, best, paths, intervals), columns[0]
    found = FittedModel.of(problem, best)
    adequacy, evidence, better = claims_of(found, data, fitted.horizon, compare=compare)
    assumed = (
        () if better and better.name == model.with_role("conformity") else held_conformity(fitted, names)
    )
    return Fit(
        scenario=fitted,
        data=first.data,
        intervals={name: (low, high) for name, (low, high) in zip(names, intervals.tolist(), strict=True)},
        residuals=first.residuals,
        t=first.t,
        curve=first.curve,
        band=first.band,
        profiles={name: _profile(problem, paths[2 * at : 2 * at + 2]) for at, name in enumerate(names)},
        at_bounds=identifiability.at_bounds(problem, best),
        trade_offs=pairs,
        evidence=evidence,
        warnings=(
            *([better.sentence] if better else []),
            *assumed,
            *_raised_conformity(problem),
            *_unit_warnings(model, first.data),
            *identifiability.parameter_warnings(problem, best, paths),
            *identifiability.trade_off_warnings(pairs),
            *column_warnings(problem, fitted, columns),
            *cut,
            *model.cautions(fitted),
        ),
        amounts=first.amounts,
        columns=columns,
        log_likelihood=log_likelihood(problem, best),
        parameter_count=parameter_count(problem),
        region=region,
        _landmarks=landmarks,
        adequacy=adequacy,
        better=better,
    )


def _fitted_column(
    scenario: Scenario, data: Series, column: Observations, scatter: Scatter, runs: Floats, curve: Floats
) -> FittedColumn:
    model, unit, tuned = ode_model(scenario), column.unit or 1, column.tuned(runs[0])
    quantity, whole = column.quantity or model.watched_formula, model.population(scenario.parameters)
    what = quantity
    if column.since is not None:
        what = f"those who entered {quantity.removeprefix(NEW)} since the row before"
    how = (
        "in the model's own units"
        if column.unit
        else "as a share" + f" of {significant(whole)}" * (whole != 1)
    )
    return FittedColumn(
        data=data,
        quantity=quantity,
        compared=f"{what}, {how}",
        amounts=bool(column.unit),
        likelihood=column.likelihood,
        fitted=unit * runs[0],
        t=curve[0],
        curve=unit * curve[1],
        band=unit * curve[2:],
        sd=unit * tuned.sd if column.likelihood == NORMAL else None,
        size=tuned.size if np.isfinite(tuned.size) else None,
        overdispersion=scatter.overdispersion,
        autocorrelation=scatter.autocorrelation,
    )


def _curve_times(problem: Problem, end: float) -> list[Observations]:
    grid = np.union1d(np.linspace(0, end, _CURVE_POINTS), [problem.span])
    return [
        each.at(grid if each.since is None else np.union1d(grid[grid > each.t[0]], each.t[:1]))
        for each in problem.columns
    ]


def _projected(
    problem: Problem, points: Floats, curves: list[Observations]
) -> tuple[list[Floats], list[str]]:
    """Each column's times, curve and band in four rows, as far as all runs that fit go; and any warning."""
    drawn, grid = bands(problem, points, curves), curves[0].t
    tables = [np.vstack([curve.t, values]) for curve, values in zip(curves, drawn, strict=True)]
    failures = [each[0, ~np.isfinite(each).all(axis=0)].min(initial=np.inf) for each in tables]
    if (failure := min(failures)) == np.inf:
        return tables, []
    if failure <= problem.span:
        quantity = problem.columns[failures.index(failure)].quantity or problem.model.watched_formula
        raise RunError(
            f"{quantity} is undefined or infinite at some times within the data, so it "
            "cannot be fitted. Check its formula, or watch something else."
        )
    cut = (
        f"The projection stops at {significant(grid[grid < failure][-1])} after the first point, because "
        "some of the runs that fit then grow without bound, turn undefined or take too many steps."
    )
    return [each[:, each[0] < failure] for each in tables], [cut]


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


def interval_ends(problem: Problem, paths: list[ProfilePath]) -> Floats:
    values = problem.values(visited(paths))
    return np.column_stack([values.min(axis=0), values.max(axis=0)])


def _profile(problem: Problem, paths: list[ProfilePath]) -> tuple[Floats, Floats]:
    reached = [each for path in paths for each in (*path.inside, *path.beyond)]
    values = problem.values(np.array([point for point, _ in reached]))[:, paths[0].index]
    values, first = np.unique(values, return_index=True)
    # z is nearly straight between the points visited, so the loss is interpolated through it.
    dense = np.union1d(values, np.linspace(values[0], values[-1], 41))
    return dense, np.interp(dense, values, np.array([z for _, z in reached])[first]) ** 2


def _horizon(name: str, span: float, wanted: float | None) -> float:
    if wanted is None:
        return min(float(f"{span * (1 + _PROJECTED):.3g}"), LONGEST)
    if not span <= wanted <= LONGEST:
        raise InputError(
            f"{name} must be from {span:.10g}, where the data end, to a million; got {wanted:g}.", name
        )
    return wanted


def _unit_warnings(model: OdeModel, data: Series) -> list[str]:
    if not model.time_unit or data.time_unit in ("", model.time_unit):
        return []
    remedy = " Add --years to convert the dates." if data.dated and model.time_unit == "years" else ""
    whose = "the model" if isinstance(model, OwnModel) else model.name
    return [
        f"The data's time is in {data.time_unit}, so every rate is too, but {whose}'s default rates "
        f"are meant for {model.time_unit}.{remedy}"
    ]
