"""From the reader's choices to the engine's answers, within what a page can wait for."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar, cast

import numpy as np

from components.policy import choices
from components.policy.situations import plain_parameter
from components.view import View, per_view
from engine import CatchonError, InputError, Intervention, LimitError, Scenario
from engine.arrays import Floats
from engine.declaration import Feature, Lever
from engine.limits import admit, estimate
from engine.model import Cost
from engine.ode import ode_model
from engine.parameters import as_float
from engine.policy import (
    CampaignCurve,
    Comparison,
    Costs,
    Handover,
    Length,
    ReliableCampaign,
    ReliableCampaigns,
    campaign_curve,
    compare,
    final_level,
    final_levels,
    headroom,
    held_levels,
    levers,
    most_runs,
    one_run,
    require_watched,
    with_plan,
)
from engine.runs import memoised
from engine.scenario import MOST_INTERVENTIONS
from engine.stopping import time_limit

Found = TypeVar("Found")
Plans = tuple[tuple[str, tuple[Intervention, ...]], ...]
RangePairs = tuple[tuple[str, tuple[float, float]], ...]

_BAND_SECONDS = 3
_SEARCH_SECONDS = 8
_SETTING_UP_SECONDS = 0.001
_RUNS_A_DRAW = 30  # for a curve and its cheapest campaign, where there are no basins
_FOLLOWING = 3  # times the work of a run, for a trial that is followed past the horizon
_RUNS_A_SEARCH = 200  # as long as the scenario's own; most of its thousands are far shorter


UNSOUND = "The model does not follow your figures, so it cannot say what a plan would do."


@dataclass(frozen=True)
class Premises:
    """What comparisons and campaigns share, beside the scenario and the ranges."""

    handover: Handover | None
    start: float
    unit: str

    @property
    def joint(self) -> Mapping[str, Floats]:
        return self.handover.draws if self.handover else {}


@dataclass(frozen=True, eq=False)
class Study:
    comparison: Comparison
    ranges: dict[str, tuple[float, float]]
    """Those that the bands came from."""
    settles: dict[str, float | None]
    """For an ODE model, where each plan leaves things in the long run."""
    long_runs: dict[str, Floats] | None = None
    """With a fit, in place of `settles`: the same in each of its draws, for the plans whose runs all rest."""


def is_exact(scenario: Scenario) -> bool:
    return scenario.declaration.has(Feature.WELL_MIXED)


def safety_factor(scenario: Scenario) -> float:
    """What to lengthen the shortest campaign by, since at that length things linger at the tipping point."""
    return 1.25 if is_exact(scenario) else 2


def plan_scenario(view: View, plan: str) -> Scenario:
    """The situation with one plan in force."""
    scenario, name, measures = view.scenario, choices.plan_name(plan), choices.plans(view)[plan]
    if len(scenario.interventions) + len(measures) > MOST_INTERVENTIONS:
        raise InputError(
            f"So much is already in place that there is no room for {name}. Remove one or the other."
        )
    for each in measures:
        if each.end <= each.start:
            raise InputError(f"In {name}, {each.lever.label.lower()} must end after it starts.")
    try:
        return with_plan(scenario, (each.intervention for each in measures))
    except InputError as error:
        label = plain_parameter(scenario, str(error.parameter)).label
        raise InputError(
            f"Together, the levers of {name} take the {label} past what the model allows. Weaken one of them."
        ) from None


def require_sound_fit(view: View) -> None:
    fit = choices.fitted(view)
    if fit and fit.holds and not fit.handover.follows:
        raise InputError(f"{UNSOUND} Fit another model, or free more of its numbers.")
    if fit and view.scenario.horizon <= fit.handover.end:
        raise InputError("The time in view ends before any plan could start. Look further ahead.")


@per_view
def premises_of(view: View) -> Premises:
    fit = choices.fitted(view)
    return Premises(fit.handover if fit and fit.holds else None, choices.present(view), view["unit"])


@per_view
def study(view: View) -> Study:
    require_sound_fit(view)
    planned = {choices.plan_name(plan): plan_scenario(view, plan) for plan in choices.plans(view)}
    given = len(view.scenario.interventions)
    added = tuple((name, each.interventions[given:]) for name, each in planned.items())
    cost = estimate(one_run(view.scenario) if _draws(view.scenario) else view.scenario)
    runs = (1 + len(added)) * (1 + _draws(view.scenario))
    seconds = min(
        cost.seconds * runs, cost.seconds * (1 + len(added)) + _patience(view.scenario, _BAND_SECONDS)
    )
    admit(Cost(seconds, cost.megabytes), "Comparing these plans")
    costs = choices.costs(view)
    shared = choices.weight(view), premises_of(view), costs if costs.prices else None
    return _study(view.scenario, added, ranges_of(view), *shared)


def ranges_of(view: View, *, planned: bool = True) -> RangePairs:
    """Each stops short of any value that a plan would push out of range."""
    found, scenario = [], view.scenario
    scenarios = [scenario, *(plan_scenario(view, plan) for plan in choices.plans(view) if planned)]
    joint, mixed = premises_of(view).joint, scenario.in_setting("")
    for each in choices.ranged_numbers(view):
        value, spread = as_float(scenario[each.name]), view[f"range_{each.name}"] / 100
        if not (value and spread) or each.name in joint:
            continue
        most = value * min(headroom(one, each.name) for one in scenarios)
        if is_exact(mixed) and each.name in (pooled := ode_model(mixed).pooled_starts.values()):
            most = value + max(0, ode_model(mixed).total - sum(scenario[name] for name in pooled))
        least = each.valid[0] if each.admits(each.valid[0]) else value / 1000
        ends = max(least, value * (1 - spread)), min(most, value * (1 + spread))
        if value < 0:
            ends = max(most, value * (1 + spread)), min(each.valid[1], value * (1 - spread))
        found.append((each.name, (float(f"{ends[0]:.12g}"), float(f"{ends[1]:.12g}"))))
    return tuple(found)


def _patience(scenario: Scenario, seconds: float) -> float:
    """Only a text's runs can be far slower than their estimate."""
    return math.inf if scenario.definition is None else seconds


def _draws(scenario: Scenario) -> int:
    """It allows for four plans, so that adding one does not change the others' bands."""
    if is_exact(scenario):
        return 100
    affordable = int(_BAND_SECONDS / (5 * (estimate(one_run(scenario)).seconds + _SETTING_UP_SECONDS)))
    return min(20, affordable) if affordable >= 5 else 0


@memoised(8)
def _study(
    scenario: Scenario,
    plans: Plans,
    ranges: RangePairs,
    population: float,
    premises: Premises,
    costs: Costs | None,
) -> Study:
    comparison = None
    compared = partial(
        compare,
        scenario,
        dict(plans),
        population=population,
        costs=costs,
        start=premises.start,
        unit=premises.unit,
    )
    if scenario.definition is not None:  # first, so that compiling is not counted against the draws
        comparison = compared(draws=0)
    # A draw can be refused, run away or be slow, where the stated values are not.
    with suppress(CatchonError), time_limit(_patience(scenario, _BAND_SECONDS), ""):
        comparison = compared(dict(ranges), joint=premises.joint, draws=_draws(scenario))
    comparison = comparison or compared(draws=0)
    if premises.joint and is_exact(scenario):
        levels = {x: _long_run(each.scenario, premises) for x, each in comparison.plans.items()}
        known = {name: each for name, each in levels.items() if each is not None and comparison.draws}
        return Study(comparison, dict(ranges) if comparison.draws else {}, {}, known)
    settles = {name: _settles(each.scenario) for name, each in comparison.plans.items() if is_exact(scenario)}
    return Study(comparison, dict(ranges) if comparison.draws else {}, settles)


@memoised(32)
def _long_run(scenario: Scenario, premises: Premises) -> Floats | None:
    try:
        return final_levels(scenario, premises.joint)
    except CatchonError:  # the comparison holds without it
        return None


@memoised(32)
def _settles(scenario: Scenario) -> float | None:
    try:
        return final_level(scenario)
    except CatchonError:  # the comparison holds without it
        return None


@dataclass(frozen=True, eq=False)
class Lasting:
    lever: Lever
    strength: float
    search: ReliableCampaigns
    campaign: ReliableCampaign
    """At the chosen strength, in nine draws of ten."""
    stated: ReliableCampaign
    """The same for the numbers as stated, where there are basins to judge by. If not, it is `campaign`."""
    curve: CampaignCurve | None
    """Where there are basins, the curve for the numbers as stated."""
    cheapest: tuple[Lever, ReliableCampaign] | None


@per_view
def lasting(view: View) -> Lasting:
    require_sound_fit(view)
    scenario = view.scenario
    require_watched(scenario)
    if is_exact(scenario.in_setting("")):
        scenario.declaration.well_mixed.require(Feature.AUTONOMOUS)
    if "lever" not in view.declared:
        if scenario.declaration.levers or scenario.declaration.main_rates:
            raise InputError("No lever can act here, because the rates that they would change are all zero.")
        cause = (
            f"{scenario.model} declares none" if scenario.definition is None else "the rates use no parameter"
        )
        raise InputError(f"No lever can act here, because {cause}.")
    draws = _draws(scenario)
    if not is_exact(scenario):
        cost = estimate(one_run(scenario))
        each = (cost.seconds + _SETTING_UP_SECONDS) * (_FOLLOWING if scenario.setting else 1)
        draws = next((count for count in (20, 10) if _RUNS_A_DRAW * count * each <= _SEARCH_SECONDS), 0)
        seconds = (_RUNS_A_DRAW * draws or most_runs(scenario)) * each
        if seconds > _SEARCH_SECONDS:
            raise LimitError(
                "This scenario is too large to try every campaign while you wait. Look less far ahead, "
                "make it smaller on the model's own page, or use the command catchon campaign."
            )
        admit(Cost(seconds, cost.megabytes), "Trying these campaigns")
    elif scenario.definition is not None:
        cost = estimate(scenario)
        admit(
            Cost(min(_RUNS_A_SEARCH * cost.seconds, cost.seconds + _SEARCH_SECONDS), cost.megabytes),
            "Trying these campaigns",
        )
    asked = view["lever"], view["strength"] / 100, premises_of(view), choices.costs(view)
    with suppress(CatchonError):  # a draw can be refused, run away or be slow
        return _in_time(scenario, _lasting, *asked, ranges_of(view, planned=False), draws)
    return _in_time(scenario, _lasting, *asked, (), 0)


def _lasting(
    scenario: Scenario,
    name: str,
    strength: float,
    premises: Premises,
    costs: Costs,
    ranges: RangePairs,
    draws: int,
) -> Lasting:
    offered, exact = levers(scenario), is_exact(scenario)
    search = _campaigns(scenario, offered[name], premises, ranges, draws)
    campaign = stated = search.at(strength)
    if exact and search.draws:
        stated = _campaigns(scenario, offered[name], premises, (), 0).at(strength)
    rivals = (list(costs.prices) if exact else []) or [name]
    cheapest = []
    for rival in rivals if search.tipping else ():
        found = _campaigns(scenario, offered[rival], premises, ranges, draws)
        if best := found.cheapest(costs, [campaign] * (rival == name)):
            cheapest.append((offered[rival], best))
    curve = _stated_curve(scenario, offered[name], premises.start) if exact else None
    search.curve  # noqa: B018 (within the time limit)
    least = min(cheapest, key=lambda pair: pair[1].cost or 0, default=None)
    return Lasting(offered[name], strength, search, campaign, stated, curve, least)


@memoised(32)
def _campaigns(
    scenario: Scenario, lever: Lever, premises: Premises, ranges: RangePairs, draws: int
) -> ReliableCampaigns:
    """Kept, since finding every draw's equilibria is most of the work, and a strength changes none."""
    return ReliableCampaigns(
        scenario,
        lever,
        dict(ranges),
        joint=premises.joint,
        draws=draws,
        start=premises.start,
        unit=premises.unit,
    )


@memoised(16)
def _stated_curve(scenario: Scenario, lever: Lever, start: float) -> CampaignCurve:
    return campaign_curve(scenario, lever, start=start)


def _in_time(scenario: Scenario, search: Callable[..., Found], *arguments: object) -> Found:
    found = _searched(scenario, search, *arguments)
    if found is None:
        raise LimitError(
            "These equations are too slow to try every campaign while you wait. "
            "Use the command catchon campaign."
        )
    return cast(Found, found)


@memoised(32)
def _searched(scenario: Scenario, search: Callable[..., object], *arguments: object) -> object:
    """None if a text's equations take too long. That is kept too, since one page asks three times."""
    if scenario.definition is not None:
        _settles(scenario)  # so that compiling is not counted against the search
    with suppress(LimitError), time_limit(_patience(scenario, _SEARCH_SECONDS), ""):
        return search(scenario, *arguments)
    return None


@memoised(16)
def kept_up(scenario: Scenario, lever: Lever, start: float) -> tuple[Floats, Floats]:
    """Strengths, and where each leaves things if it never ends."""
    strengths = np.linspace(0, lever.strongest, 101)
    return strengths, held_levels(scenario, lever, strengths, start)


def trial_runs(view: View, found: Lasting, lengths: Mapping[str, Length]) -> Comparison:
    """Campaigns of the chosen strength, followed for long enough to see how they turn out."""
    scenario, start = view.scenario, choices.present(view)
    if is_exact(scenario) or scenario.setting:
        longest = max(each.time for each in lengths.values())
        needed = max(scenario.horizon, start + (2 if found.stated.duration else 8) * longest)
        scenario = scenario.replace(**{scenario.declaration.horizon: min(needed, max(1e6, scenario.horizon))})
    tried = {name: [found.lever.at(found.strength, start, start + x.time)] for name, x in lengths.items()}
    return compare(scenario, tried, draws=_draws(scenario))
