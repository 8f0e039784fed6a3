"""A model, its data and the free parameters: residuals as a function of a point in a unit box."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.data.fitting.least_squares import (
    DAMPING,
    NUDGE,
    Residuals,
    central_jacobian,
    jacobian,
    levenberg_marquardt,
    sum_of_squares,
)
from engine.data.fitting.observations import NORMAL, SMALL_SHARES, Observations as Observations
from engine.data.fitting.quantities import Sampling, counts_entries, is_part, starts_of, with_counters
from engine.data.fitting.transforms import Transform, around, is_open_ended, scattered
from engine.errors import InputError
from engine.ode.integration import ATOL, MOST_STEPS, integrate, step_work
from engine.ode.model import OdeModel, ode_model
from engine.ode.own import OwnModel
from engine.parameters import Number, Values
from engine.rng import derive, uniforms
from engine.scenario import Scenario
from engine.stopping import stop_if_asked

_CANDIDATES, _LOCAL_SEARCHES, _FINALISTS = 400, 20, 4
_LARGE, _THINNING = 10_000, 5  # operations a step, as with 25 states, past which a fifth as many are tried
_FEW_PARAMETERS = 5
_FASTEST = 1000
"""The most times that a fitted rate may act over the data's span, unless the data ask for more."""
_FAR, _FAILED = 10, 1000  # times the data's size: where compression begins, and more than it can ever give
_NARROW, _FINEST_NUDGE = 0.1, 1e-3  # smallness: where differences become central, and stop shrinking
_CLEAR_GAIN = 1e-3
_STEP_BUDGETS = (2000, 20_000, 200_000)
_SLACK = 1e-12  # of the total: round-off in starts that add up to it


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Floats
    cost: float
    """On the grouped points, as the search sees it."""
    total: float
    """On every point."""
    others: Floats
    """Where the other searches ended."""


class Problem:
    def __init__(
        self,
        scenario: Scenario,
        free: Sequence[str],
        points: Observations | Sequence[Observations],
        anticonformity: bool = False,
        stretch: float = 1,
    ) -> None:
        """`stretch` multiplies the limits that the search sets where a parameter has none nearer."""
        self.anticonformity, self.stretch = anticonformity, stretch
        self.scenario, self.model, self.free = scenario, ode_model(scenario), tuple(free)
        self._take([points] if isinstance(points, Observations) else points)
        self.span = max(float(each.t[-1]) for each in self.columns)
        # The solver need only be far more exact than the data.
        self._rtol = float(np.clip(3e-5 * min(map(_noise, self.groups)), 1e-10, 3e-7))
        counters = tuple(name for name in self._sampling.formulas if counts_entries(name))
        self._system, self._given = with_counters(self.model.dynamics, counters), dict(scenario.parameters)
        self._counters = len(counters)
        # To level off at a share K, rates must be near 1/K times the growth, and differ by a part in 1/K.
        self.largest_share = min(map(self._largest_share, self.columns))
        self.smallness = min(self.largest_share / SMALL_SHARES, 1)
        self._nudge = NUDGE * max(self.smallness, _FINEST_NUDGE)
        self._pooled = tuple(self.model.pooled_starts.values())
        self._starts = [index for index, name in enumerate(free) if name in self._pooled]
        self._room = self.model.total - sum(scenario[name] for name in self._pooled if name not in free)
        self._edges = scenario.schedule.edges[1:]
        self._factors = scenario.schedule.multipliers(self._system.parameters)
        self.transforms = [self._transform(name) for name in free]
        scales = [(each.low, each.high, each.knee, each.origin, *each.reach) for each in self.transforms]
        self._scales = tuple(np.array(scales).reshape(-1, 6).T)
        self._tame = self._system.domain.confined
        """Whether every run is known to stay within a population."""
        self._atol, self._most_steps = 1e-8 * self._rtol * self.smallness, MOST_STEPS
        if not self._tame:
            starts = np.abs(self.model.inputs(self._given)[1])
            self._atol *= min(
                1, *(each.unit or 1 for each in self.columns), starts[starts > 0].min(initial=1)
            )
            self._atol, self._most_steps = max(self._atol, ATOL), self._step_budget()

    def _take(self, columns: Sequence[Observations]) -> None:
        self.columns, self.groups = tuple(columns), tuple(each.grouped() for each in columns)
        self._sampling = self.sampling(self.groups)

    @property
    def observations(self) -> Observations:
        """The first column."""
        return self.columns[0]

    def but(
        self,
        scenario: Scenario | None = None,
        free: Sequence[str] | None = None,
        columns: Sequence[Observations] | None = None,
        stretch: float = 1,
    ) -> "Problem":
        free = self.free if free is None else free
        return Problem(
            scenario or self.scenario,
            free,
            columns or self.columns,
            self.anticonformity,
            self.stretch * stretch,
        )

    def with_errors(self, columns: Sequence[Observations]) -> "Problem":
        """The same data and unit box, with other SDs or sizes."""
        other = copy(self)
        other._take(columns)
        return other

    def _unit(self, column: Observations, values: Values) -> Floats | float:
        """What an observation of 1 is in the model's units: a number, or a column of them."""
        if column.unit or not is_part(self.model, column.quantity):
            return column.unit or 1
        whole = self.model.population(values)
        return np.reshape(whole, (-1, 1)) if np.ndim(whole) else whole

    def _largest_share(self, column: Observations) -> float:
        """Of the population, or 1 for a quantity that is no part of one."""
        if not is_part(self.model, column.quantity):
            return 1
        largest = float(np.abs(column.value).max())
        whole = self.model.population(self._given) or 1
        return largest * (column.unit / whole if column.unit else 1) or 1

    def _column_of(self, start: str) -> tuple[Observations, float] | None:
        """The column that shows where a start lies, and its unit at the starts as given."""
        found = (each for each in self.groups if start in starts_of(self.model, each.quantity))
        return next(((each, float(self._unit(each, self._given))) for each in found), None)

    def _step_budget(self) -> int:
        """Ten times the steps that the run as given takes, so that endless ones cost little."""
        here = self.point({})[None]
        for self._most_steps in _STEP_BUDGETS:
            if all(np.isfinite(each).all() for each in self.sampled(here, self._sampling)):
                return 10 * self._most_steps
        return 10 * _STEP_BUDGETS[0]

    def _transform(self, name: str) -> Transform:
        if name in self._pooled:
            if self._room < 1e-6:
                raise InputError(f"The other starting shares leave no room for {name}. Lower them.", name)
            return Transform(name, 0, self._room, 1e-7 * self.model.total * self.smallness)
        parameter = self.model.parameter(name)
        assert isinstance(parameter, Number)
        if is_open_ended(parameter) and isinstance(self.model, OwnModel):
            shown = self._column_of(name)
            hint = shown[1] * float(np.abs(shown[0].value).max()) if shown else 0
            return around(self.scenario, parameter, hint, self.stretch)
        low, high = parameter.valid
        if parameter.role == "conformity" and not self.anticonformity:
            low = max(low, 0)
        margin = 1e-3 * min(high - low, 1)
        low, high = low + margin * (parameter.bounds[0] == "("), high - margin * (parameter.bounds[1] == ")")
        if (factor := self.scenario.schedule.multipliers([name]).max()) > 1:
            low = max(low, low / factor * (1 - 1e-5))
            high = max(high / factor * (1 - 1e-5), low + 1e-12)
        if not is_rate(parameter):
            return Transform(name, low, high, high - low)
        rates = [each.name for each in self.model.parameters if is_rate(each)]
        held = max((self.scenario[each] for each in rates if each not in self.free), default=0)
        limit = self.stretch * max(_FASTEST / self.span / self.smallness, 10 * held)
        return Transform(name, low, min(high, limit), min(0.05 / self.span, 1), capped=limit < high)

    def values(self, points: Floats) -> Floats:
        """The free parameters' values, a row a point. It undoes `Transform.position`."""
        low, high, knee, origin, below, above = self._scales
        stretched = origin + knee * np.sinh(below + points * (above - below))
        table = np.where(points >= 1, high, np.minimum(np.maximum(stretched, low), high))
        if len(self._starts) > 1:
            total = table[:, self._starts].sum(axis=1, keepdims=True)
            table[:, self._starts] /= np.maximum(total / self._room, 1)
        return table

    def named(self, point: Floats) -> dict[str, float]:
        return dict(zip(self.free, self.values(point[None])[0].tolist(), strict=True))

    def point(self, values: dict[str, float]) -> Floats:
        return np.array(
            [
                transform.position(values.get(transform.name, self.scenario[transform.name]))
                for transform in self.transforms
            ]
        )

    def settled(self, point: Floats) -> Floats:
        """The point that a point stands for, once starting shares that add up to over 1 are scaled down."""
        return self.point(self.named(point)) if len(self._starts) > 1 else point

    def sampling(self, columns: Sequence[Observations]) -> Sampling:
        return Sampling(columns, self.model.watched_formula)

    @np.errstate(all="ignore")
    def sampled(self, points: Floats, sampling: Sampling) -> list[Floats]:
        """The model's values for each column, in its unit, a row a point; NaN once a run has failed."""
        stop_if_asked()
        values = self._given | dict(zip(self.free, self.values(points).T, strict=True))
        vectors, starts = self.model.inputs(values)
        if self._counters:
            starts = np.hstack([starts, np.zeros((len(starts), self._counters))])
        if not self._tame:  # a start that is a formula can leave its bounds
            starts = np.where(
                self._system.domain.excess(starts)[:, None] <= _SLACK * self.model.total, starts, np.nan
            )
        runs = integrate(
            self._system,
            vectors,
            starts,
            sampling.times,
            edges=self._edges,
            factors=self._factors,
            readings=sampling.formulas,
            rtol=self._rtol,
            atol=self._atol,
            strict=False,
            most_steps=self._most_steps,
        )
        if len(runs) < len(points):  # no parameter is free
            runs = runs.repeat(len(points), axis=0)
        parts = zip(sampling.columns, sampling.split(runs), strict=True)
        return [found / self._unit(each, values) for each, found in parts]

    def searched(self, points: Floats, sampling: Sampling) -> list[Floats]:
        """`sampled` for the search. A failed run fits worse than any other, and a runaway is compressed."""
        return [
            np.where(np.isfinite(found), found, 2.0) if self._tame and not each.unit else _compressed(found)
            for each, found in zip(sampling.columns, self.sampled(points, sampling), strict=True)
        ]

    def predicted(self, points: Floats, columns: Sequence[Observations] | None = None) -> list[Floats]:
        """`searched` at every point of the data, or of other columns of the same quantities."""
        return self.searched(points, self.sampling(columns or self.columns))

    def curves(self, points: Floats, times: Floats) -> Floats:
        """`searched` for the first column's quantity, at any times."""
        return self.predicted(points, [self.observations.at(times)])[0]

    def true_curves(self, points: Floats, times: Floats) -> Floats:
        return self.sampled(points, self.sampling([self.observations.at(times)]))[0]

    def misses(self, curves: Sequence[Floats]) -> Floats:
        """The residuals of a curve for each of `groups`, side by side."""
        found = [each.residuals(curve) for each, curve in zip(self.groups, curves, strict=True)]
        return found[0] if len(found) == 1 else np.hstack(found)

    def residuals(self, points: Floats, _owners: Integers | None = None) -> Floats:
        return self.misses(self.searched(points, self._sampling))

    def jacobian(self, function: Residuals, point: Floats) -> Floats:
        """At one point, shaped (parameter, value)."""
        here, owner = point[None], np.zeros(1, int)
        if self.smallness < _NARROW:
            return np.asarray(central_jacobian(function, here, owner, self._nudge)[0])
        return np.asarray(jacobian(function, here, owner, function(here, owner))[0])

    def descend(
        self,
        residuals: Residuals,
        starts: Floats,
        steps: int,
        enough: float,
        held: Mask | None = None,
        *,
        central: bool = False,
    ) -> tuple[Floats, Floats]:
        """`levenberg_marquardt`, with differences and damping that suit how narrow the valleys are."""
        central = central or self.smallness < _NARROW
        return levenberg_marquardt(
            residuals,
            starts,
            held=held,
            steps=steps,
            enough=enough,
            central=central,
            nudge=self._nudge,
            first_damping=DAMPING * max(self.smallness, _FINEST_NUDGE) ** 2,
        )

    def optimum(self, hints: Sequence[dict[str, float]] = ()) -> Optimum:
        """The best of many starts. `hints` are values worth starting from as well."""
        thinning = _THINNING if isinstance(self.model, OwnModel) and step_work(self._system) > _LARGE else 1
        candidates, half = self._candidates()[: _CANDIDATES // thinning], _LOCAL_SEARCHES // 2 // thinning
        order = sum_of_squares(self.residuals(candidates)).argsort()
        # The best few often share a valley, so half the starts come from further down the list.
        picked = np.concatenate([order[:half], order[half::10][:half]])
        starts = np.vstack([candidates[picked], *(self.point(hint) for hint in ({}, *hints))])
        points, costs = self.descend(self.residuals, starts, steps=20, enough=1e-4)
        finalists = costs.argsort()[:_FINALISTS]
        return self.polished(points[finalists], points)

    def polished(self, starts: Floats, others: Floats) -> Optimum:
        # With many parameters the floor of a valley is long and flat, and a crawl along it gains nothing.
        enough = 1e-9 if len(self.free) <= _FEW_PARAMETERS else 1e-5
        wide = any(each.size for each in self.transforms)  # there a nudge is a larger step
        points, costs = self.descend(self.residuals, starts, steps=150, enough=enough, central=wide)
        best, cost = points[costs.argmin()], float(costs.min())
        # Beside a tipping point the valley can be narrower than a nudge, and the descent stalls in it.
        (finer,), (less,) = levenberg_marquardt(
            self.residuals, best[None], enough=enough, central=True, nudge=self._nudge / 100
        )
        if less < (1 - _CLEAR_GAIN) * cost:
            best, cost = finer, float(less)
        curves = zip(self.columns, self.predicted(best[None]), strict=True)
        total = sum(each.total(curve[0]) for each, curve in curves)
        return Optimum(best, cost, total, others)

    def _candidates(self) -> Floats:
        size = len(self.free)
        draws = uniforms(derive(0, "fit"), _CANDIDATES * size).reshape(_CANDIDATES, size)
        shared, halves = uniforms(derive(0, "fit", "shared"), _CANDIDATES), np.arange(_CANDIDATES) % 2 == 0
        for index, transform in enumerate(self.transforms):
            draw, total = draws[:, index], self.model.total
            if shown := self._column_of(transform.name):
                draws[:, index] = transform.position(self._starts_near(*shown, draw, transform.low < 0))
            elif transform.size:
                draws[:, index] = scattered(transform, self.scenario[transform.name], draw, shared)
            elif transform.name in self._pooled:
                faint = halves & (transform.name in self.model.watched_starts)  # no column shows it
                draws[:, index] = transform.position(total * np.where(faint, 0.03 * 1e-4**draw, draw**2 / 2))
            elif is_rate(self.model.parameter(transform.name)):
                reach = np.where(np.arange(_CANDIDATES) % 4 == 3, 1, transform.position(100 / self.span))
                draws[:, index] = draw * reach
        return draws

    def _starts_near(self, column: Observations, unit: float, draws: Floats, signed: bool) -> Floats:
        """Near the first value, or well below it if that is lost in noise."""
        counted = starts_of(self.model, column.quantity)
        held = sum(self.scenario[name] for name in counted if name not in self.free) / unit
        wanted = (float(column.value[0]) - held) / sum(name in self.free for name in counted)
        if signed:
            return unit * (wanted + 0.2 * draws - 0.1)
        first, small = max(wanted, 0), column.smallness
        near = np.clip(first * (0.9 + 0.2 * draws), 1e-3 * small, 0.995)
        unseen = first < 0.1 * column.value.max() or column.t[0] > 0
        return unit * np.where((np.arange(len(draws)) % 2 == 0) & unseen, 0.03 * small * 1e-3**draws, near)


def _noise(column: Observations) -> float:
    """Roughly, beside the size of the data. For normal errors it shows in second differences."""
    if column.likelihood != NORMAL:
        return 0.5 / math.sqrt(column.weight.max() * column.smallness)
    return float(np.median(np.abs(np.diff(column.value, 2)))) / column.smallness if len(column.t) > 2 else 0


def _compressed(found: Floats) -> Floats:
    sizes = np.abs(found)
    if (sizes <= _FAR).all():
        return found
    sizes = np.nan_to_num(sizes, nan=np.inf, posinf=np.inf)
    compressed = np.copysign(_FAR + np.log1p(np.maximum(sizes - _FAR, 0)), found)
    return np.where(sizes <= _FAR, found, np.where(sizes < np.inf, compressed, _FAILED))


def is_rate(parameter: object) -> bool:
    return (
        isinstance(parameter, Number)
        and parameter.lever
        and parameter.valid[0] >= 0
        and parameter.valid[1] > 100
    )


def fittable(model: OdeModel) -> tuple[str, ...]:
    return (*model.system.parameters, *model.start_names)


def allows_anticonformity(model: OdeModel) -> bool:
    """Whether it declares a strength of conformity that can be negative."""
    return any(
        isinstance(each, Number) and each.role == "conformity" and each.valid[0] < 0
        for each in model.parameters
    )


def default_free(model: OdeModel, anticonformity: bool = False) -> tuple[str, ...]:
    """The main rates and the starting value; and the strength of conformity, if its sign is in question.

    A text keeps the starts that it gives.
    """
    strength = model.with_role("conformity") if anticonformity else None
    starts = () if isinstance(model, OwnModel) else model.watched_starts
    return tuple(dict.fromkeys([*model.main_rates, *filter(None, [strength]), *starts]))
