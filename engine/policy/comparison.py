"""Plans beside doing nothing. Every plan meets the same draws, so differences are paired."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.declaration import Feature
from engine.display import Summarised, Tables, Tabular, counted, from_rows
from engine.errors import InputError, RunError, quoted
from engine.lazy import cached_property
from engine.model import model_of
from engine.ode.batch import run_batch, time_averages
from engine.ode.integration import RTOL
from engine.ode.model import ode_model
from engine.policy.appraisal import Appraisal, Estimate, appraise, estimate_of, shares_best, within_chance
from engine.policy.cautions import lever_caveats, require_watched, technical_cautions
from engine.policy.costs import Costs, check_start, plan_cost
from engine.policy.draws import Cases, Joint, Ranges, cases_of, drawn_scenarios, sample
from engine.policy.lengths import years_in
from engine.policy.trials import course_of
from engine.runs import memoised, run
from engine.scenario import Scenario
from engine.schedule import Intervention
from engine.stopping import stop_if_asked

NOTHING = "Doing nothing"
_MOST_TIMES = 2001
_DRAWS_RTOL = 1e-7
_SMALL_BATCH = 16
_MOST_KEPT, _MOST_KEPT_DRAWS = 16, 200  # plans' runs, of about half a megabyte for each hundred draws


@dataclass(frozen=True, eq=False, repr=False)
class PlanResult(Summarised):
    """What one plan leads to."""

    scenario: Scenario
    """With the plan's interventions after the situation's own."""
    prevalence: Estimate
    """The watched share or, where the model watches none, the watched quantity in its own units."""
    difference: Estimate
    """Prevalence less that of doing nothing."""
    averted: Estimate
    """Person-time of the behaviour averted or, where the goal is higher, gained. Harm is negative."""
    ended: float
    """The share of the draws in which nobody has the behaviour at the horizon."""
    within_chance: bool = False
    """In a stochastic model, whether the draws cannot tell `averted` from 0."""
    best: float | None = None
    """The share of the draws in which it averts most. Plans that tie split a draw, and doing nothing takes
    those in which no plan helps. None without draws."""
    appraisal: Appraisal | None = None
    """For a plan, if costs were given."""

    def _summary(self) -> str:
        return (
            f"ends at {np.ravel(self.prevalence.value)[-1]:.4g}, with a benefit of {self.averted.value:.4g}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """Plans beside doing nothing, on the same times and draws.

    Its tables have the columns of the page's CSV files, in which `NAME_low` and `NAME_high` are a band.
    `to_pandas()` has a row a plan: `plan`, `final`, `benefit`, `share_does_most`, and from any appraisal
    `cost`, `discounted_benefit`, `cost_each`, `share_best_value` and `effect`. `to_pandas("curves")` has a
    row a plan and time: `plan`, `t`, `share` (or `value`, if no share is watched) and `difference`.
    """

    times: Floats
    """At which each plan's curves are given."""
    plans: Mapping[str, PlanResult]
    """Doing nothing comes first."""
    draws: int
    """How many cases every plan met."""
    warnings: tuple[str, ...] = ()
    """Caveats of the levers, and differences that may be chance."""

    def _summary(self) -> str:
        return f"{', '.join(self.plans)}; {counted(range(self.draws), 'draw')}"

    def _tables(self) -> Tables:
        return {
            "summary": lambda: from_rows(summary_rows(self)),
            "curves": lambda: from_rows(curve_rows(self)),
        }


def counts_people(scenario: Scenario) -> bool:
    """Whether a share of people is watched. If not, plans are judged by an average in the model's units."""
    model = scenario.declaration
    return model.has(Feature.SHARE) or not model.well_mixed.has(Feature.WELL_MIXED)


def _banded(*names: str) -> list[str]:
    return [name + end for name in names for end in ("", "_low", "_high")]


def curve_rows(comparison: Comparison, time: str = "t") -> list[list[Any]]:
    """A header, and then a row for each plan and time."""
    level = "share" if counts_people(comparison.plans[NOTHING].scenario) else "value"
    rows: list[list[Any]] = [["plan", time, *_banded(level, "difference")]]
    for name, each in comparison.plans.items():
        columns = [comparison.times, *vars(each.prevalence).values(), *vars(each.difference).values()]
        rows += ([name, *row] for row in np.column_stack(columns).tolist())
    return rows


def summary_rows(comparison: Comparison) -> list[list[Any]]:
    """A header, and then a row a plan. A cell is None where there is no number to give."""

    def ends(estimate: Estimate | None) -> list[float | None]:
        values = [float(each.flat[-1]) for each in vars(estimate).values()] if estimate else [np.inf] * 3
        return [each if np.isfinite(each) else None for each in values]

    def row(name: str, result: PlanResult) -> list[Any]:
        cells = [name, *ends(result.prevalence), *ends(result.averted), result.best]
        if (each := result.appraisal) is None:
            return cells + [None] * 9
        return [*cells, each.cost, *ends(each.averted), *ends(each.cost_each), each.best, each.effect]

    header = ["plan", *_banded("final", "benefit"), "share_does_most", "cost"]
    header += [*_banded("discounted_benefit", "cost_each"), "share_best_value", "effect"]
    return [header, *(row(name, result) for name, result in comparison.plans.items())]


@dataclass(frozen=True, eq=False)
class _Runs:
    """The stated run, or the mean, and then one a draw. They may be kept, so nothing changes them."""

    times: Floats
    shares: Floats
    totals: Floats
    """The integral of each run over time."""
    warnings: tuple[str, ...] = ()

    @cached_property
    def estimate(self) -> Estimate:
        return estimate_of(self.shares)


class _Gap(NamedTuple):
    """A plan's runs less those of doing nothing."""

    shares: Floats
    estimate: Estimate
    areas: Floats
    noise: Floats
    """The solver's error in each area."""


def compare(
    scenario: Scenario,
    plans: Mapping[str, Iterable[Intervention | Mapping[str, Any]]],
    ranges: Ranges | None = None,
    *,
    population: float = 1,
    draws: int = 100,
    seed: int = 1,
    joint: Joint | None = None,
    costs: Costs | None = None,
    start: float = 0,
    unit: str = "",
) -> Comparison:
    """Run each plan on top of the scenario's own interventions.

    Args:
        scenario: The situation, with the values as stated.
        plans: Each plan's interventions, by its name.
        ranges: A low and a high value for any parameters, between which each is drawn evenly on its own.
        population: The number of people.
        draws: How many cases every plan meets. Unless it is 0, equations meet all of `joint`.
        seed: Fixes the draws.
        joint: Parameters whose draws belong together, such as `hand_over(fit).draws`.
        costs: With them, each plan has an `appraisal`.
        start: The present, from which costs and benefits are discounted.
        unit: The unit of the model's time, if it declares none. One that is not known counts as a year.

    Returns:
        Values are those of the scenario as stated, except in a stochastic model, where they are means over
        the draws, each with its own seed. Person-time is in the model's unit of time. Where the model
        watches no share, it is `population` times the area under the watched quantity.

    Raises:
        InputError: If a plan, a range, a draw or a cost is invalid, or the model watches nothing.
        RunError: If a run cannot be finished.
    """
    model = scenario.declaration
    require_watched(scenario)
    if NOTHING in plans:
        raise InputError(f"Every comparison already has {quoted(NOTHING)}. Give the plan another name.")
    check_start(start)
    if not 0 < population < np.inf:
        raise InputError(f"population must be a number above 0; got {quoted(population)}.")
    scenarios = {NOTHING: scenario} | {name: with_plan(scenario, plan) for name, plan in plans.items()}
    count, drawn = sample(scenario, ranges, joint, draws, seed)
    # What is kept lets one plan change without running the others again.
    keeps = count <= _MOST_KEPT_DRAWS
    if model.has(Feature.WELL_MIXED):
        columns = tuple((name, column.tobytes()) for name, column in drawn.items())
        edges = frozenset(edge for each in scenarios.values() for edge in each.schedule.edges)
        shared = columns, count, _times(edges, scenario.horizon, start)
        runs = {name: (_kept_solved if keeps else _solved)(each, *shared) for name, each in scenarios.items()}
    else:
        cases = cases_of(drawn, count)
        runs = {name: _simulated(each, cases, seed) for name, each in scenarios.items()}
        runs = _on_the_same_times(runs)
    idle = runs[NOTHING]
    gaps = {name: (_kept_gap if keeps else _gap)(scenario, each, idle) for name, each in runs.items()}
    weight, stochastic = population if model.goal == "higher" else -population, model.has(Feature.STOCHASTIC)
    benefits = {name: weight * each.areas + 0.0 for name, each in gaps.items()}
    noise = population * gaps[NOTHING].noise
    best = _most_averted(benefits, noise) if count else {}
    appraisals: Mapping[str, Appraisal] = {}
    if costs is not None:
        unit, given = unit or model.time_unit, len(scenario.interventions)
        worth = costs.weights(years_in(unit) * (idle.times - start))
        planned = {name: each.interventions[given:] for name, each in scenarios.items() if name != NOTHING}
        appraisals = appraise(
            {name: plan_cost(scenario, plan, costs, start, unit) for name, plan in planned.items()},
            {name: weight * _discounted(gaps[name], idle.times, worth) + 0.0 for name in plans},
            stochastic,
        )

    def result(name: str) -> PlanResult:
        shares = runs[name].shares
        ended = float(np.mean(shares[1 if count else 0 :, -1] == 0))
        by_chance = stochastic and within_chance(benefits[name][1:])
        estimates = _copied(runs[name].estimate), _copied(gaps[name].estimate), estimate_of(benefits[name])
        return PlanResult(scenarios[name], *estimates, ended, by_chance, best.get(name), appraisals.get(name))

    results = {name: result(name) for name in scenarios}
    changed = {name for each in scenarios.values() for name in each.schedule.parameters}
    warnings = [*lever_caveats(scenario, changed), *technical_cautions(scenarios.values())]
    warnings += [text for each in runs.values() for text in each.warnings]
    warnings += [
        f"Over these {count} runs, chance alone could give the difference between {name} and doing nothing."
        for name, each in results.items()
        if each.within_chance
    ]
    averaged = not count and scenario.parameters.get(model.with_role("runs") or "", 1) > 1
    if plans and count < 2 and stochastic and not averaged:
        warnings.append("Each plan was run once, so where chance plays a part, a difference may be luck.")
    return Comparison(idle.times.copy(), results, count, tuple(dict.fromkeys(warnings)))


def with_plan(scenario: Scenario, plan: Iterable[Intervention | Mapping[str, Any]]) -> Scenario:
    """The scenario with a plan on top of its own interventions."""
    added = tuple(plan)
    can_be_kept = all(isinstance(each, Intervention) for each in added)
    return (_kept_with if can_be_kept else _with)(scenario, added)


def _with(scenario: Scenario, added: tuple[Intervention | Mapping[str, Any], ...]) -> Scenario:
    return scenario.with_interventions(*scenario.interventions, *added)


_kept_with = memoised(_MOST_KEPT)(_with)


def _copied(kept: Estimate) -> Estimate:
    """The caller's own, to do with as it likes."""
    return Estimate(kept.value.copy(), kept.low.copy(), kept.high.copy())


def _gap(scenario: Scenario, planned: _Runs, idle: _Runs) -> _Gap:
    model = model_of(scenario)
    errors = np.full(len(idle.totals), model.relative_error(scenario))
    if model.has(Feature.WELL_MIXED):
        errors[1:] = 10 * _DRAWS_RTOL
    swing = np.zeros(len(errors))
    if not model.has(Feature.SHARE):
        # Where a quantity changes sign, its error follows its swing, and not its present value or its sum.
        swing = 100 * np.abs(idle.shares).max(axis=1) * (idle.shares.min(axis=1) < 0)
    shares = _difference(planned.shares, idle.shares, errors[:, None], swing[:, None])
    areas = _difference(planned.totals, idle.totals, errors, swing * scenario.horizon)
    noise = errors * np.maximum(np.abs(idle.totals), swing * scenario.horizon)
    return _Gap(shares, estimate_of(shares), areas, noise)


_kept_gap = memoised(_MOST_KEPT)(_gap)


def _difference(planned: Floats, idle: Floats, relative_error: Floats, least: Floats) -> Floats:
    """0 where it is no more than the solver's error."""
    gap, error = planned - idle, np.abs(idle)
    np.maximum(error, least, out=error)
    error *= relative_error
    gap[np.abs(gap) <= error] = 0
    return gap


def _most_averted(benefits: Mapping[str, Floats], noise: Floats) -> dict[str, float]:
    """Each one's share of the draws. A plan that only ties with doing nothing loses to it."""
    scores = {x: np.where((each > 0) | (x == NOTHING), each, -np.inf)[1:] for x, each in benefits.items()}
    return shares_best(scores, noise[1:])


def _on_the_same_times(runs: dict[str, _Runs]) -> dict[str, _Runs]:
    """A run may report at its own plan's edges too."""
    times = np.unique(np.concatenate([each.times for each in runs.values()]))

    def moved(each: _Runs) -> _Runs:
        return replace(
            each, times=times, shares=np.array([np.interp(times, each.times, x) for x in each.shares])
        )

    return {name: each if np.array_equal(each.times, times) else moved(each) for name, each in runs.items()}


def _discounted(gap: _Gap, times: Floats, worth: Floats) -> Floats:
    """The area under each gap, weighted. What the sampled times miss of an area has the mean weight."""
    gaps, areas = gap.shares, gap.areas
    missed = areas - _areas(gaps, times)
    return np.where(areas == 0, 0, _areas(gaps, times, worth) + missed * worth.mean())


def _areas(rows: Floats, times: Floats, weights: Floats | float = 1) -> Floats:
    """The trapezoid rule as one weighted sum a row, which needs no copy of the rows."""
    around = np.concatenate([times[:1], times, times[-1:]])
    return np.asarray(np.einsum("ij,j", rows, weights * (around[2:] - around[:-2]) / 2))


@lru_cache(maxsize=_MOST_KEPT)
def _times(every_edge: frozenset[float], horizon: float, start: float) -> bytes:
    """Even times, and closer ones after each edge, so that no short pulse is missed by a plot or a sum."""
    edges = np.array(sorted(edge for edge in every_edge if edge < horizon))
    even = np.linspace(0, horizon, 301)
    close = np.add.outer(edges, horizon * np.geomspace(1e-7, 0.03, max(8, 160 // len(edges))))
    return np.unique(np.concatenate([even, edges, [min(start, horizon)], close[close < horizon]])).tobytes()


def _solved(scenario: Scenario, columns: tuple[tuple[str, bytes], ...], count: int, when: bytes) -> _Runs:
    """The draws' columns and the times come as bytes, which can be a key."""
    drawn, times = {name: np.frombuffer(column) for name, column in columns}, np.frombuffer(when).copy()
    model = ode_model(scenario)
    names, stated = [model.watched_formula], scenario.parameters
    # A text's runs may be slow, so they go in small batches, between which a time limit can act.
    firsts = [0, 1, *range(4, count, _SMALL_BATCH)] if scenario.definition is not None else [0]
    spans = [slice(*pair) for pair in pairwise([*(first for first in firsts if first < count), count])]
    paths, means = [], []
    for batch in [None, *({name: column[span] for name, column in drawn.items()} for span in spans)]:
        stop_if_asked()
        paths.append(run_batch(scenario, batch, times, names=names, rtol=_DRAWS_RTOL if batch else RTOL))
        if not model.usually_settles:
            means.append(time_averages(scenario, batch, names=names)[:, 0])
    wholes = np.full(1 + count, model.watched_whole(stated), float)
    if count:
        wholes[1:] = model.watched_whole({**stated, **drawn})
    watched = np.concatenate(paths)[..., 0]
    if not (wholes.all() and np.isfinite(watched).all()):
        raise RunError(
            f"{names[0]} is undefined or infinite at some time, so no plan can be judged. Check its formula."
        )
    watched /= wholes[:, None]
    totals = np.concatenate(means) * scenario.horizon / wholes if means else _areas(watched, times)
    return _Runs(times, watched, totals)


_kept_solved = memoised(_MOST_KEPT)(_solved)


@memoised(_MOST_KEPT)
def _simulated(scenario: Scenario, cases: Cases, seed: int) -> _Runs:
    averaged = bool(cases) and scenario.declaration.has(Feature.STOCHASTIC)
    scenarios = [*([] if averaged else [scenario]), *drawn_scenarios(scenario, cases, seed)]
    rows, totals = [], []
    warnings: list[str] = []
    for result in map(run, scenarios):
        times, shares = course_of(result)
        cautions = model_of(scenario).cautions(result.scenario)
        warnings += [text for text in result.warnings if text not in cautions]
        kept = np.linspace(0, len(times) - 1, min(len(times), _MOST_TIMES)).round().astype(int)
        rows.append(shares[kept])
        totals.append(np.trapezoid(shares, times))
    if averaged:
        rows, totals = [np.mean(rows, axis=0), *rows], [np.mean(totals), *totals]
    return _Runs(times[kept], np.array(rows), np.array(totals), tuple(warnings))
