"""The smallest temporary campaign that changes things for good."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.declaration import Feature, Lever
from engine.display import Columns, Tabular, picked, side_by_side
from engine.errors import InputError, quoted
from engine.ode.batch import run_batch
from engine.ode.integration import integrate
from engine.ode.model import ode_model
from engine.policy.basins import UNSETTLED_STEPS, BasinSearch, small_error
from engine.policy.cautions import (
    BY_FOLLOW_UP,
    BY_TRIAL,
    ONLY_EQUILIBRIA,
    level_text,
    lever_caveats,
    require_watched,
    technical_cautions,
)
from engine.policy.costs import check_start
from engine.policy.follow_up import FollowUpSearch
from engine.policy.levers import headroom
from engine.policy.search import Search, Verdict
from engine.policy.trials import TrialSearch
from engine.scenario import Scenario
from engine.schedule import Intervention


@dataclass(frozen=True)
class Campaign(Tabular):
    """The shortest campaign at one strength, or why there is none.

    `to_pandas()` has one row: `duration`, `verdict`, `level` and `reason`.
    """

    duration: float | None
    """In the model's unit of time. 0 if no campaign is needed, and None if none is enough."""
    verdict: Verdict
    """Whether it works."""
    reason: str
    """The same in a sentence."""
    level: float | None
    """The watched share or amount in the state that is aimed for."""
    warnings: tuple[str, ...] = ()
    """Reasons to doubt the duration."""

    def _table(self) -> Columns:
        return side_by_side(picked(self, "duration", "verdict", "level", "reason"))


@dataclass(frozen=True, eq=False, repr=False)
class CampaignCurve(Tabular):
    """The shortest duration at each of a lever's strengths.

    `to_pandas()` has a row a strength: `strength` and `duration`.
    """

    verdict: Verdict
    """Whether any strength works. If none does, the arrays are empty."""
    level: float | None
    """The watched share or amount in the state that is aimed for."""
    weakest: float | None
    """The strength below which no duration is enough, if some strength works."""
    strengths: Floats
    """From the weakest to the lever's strongest: 0.4 is 40%."""
    durations: Floats
    """In the model's unit of time. NaN where none is enough."""
    warnings: tuple[str, ...] = ()
    """Reasons to doubt the durations."""

    def _summary(self) -> str:
        return self.verdict + ("" if self.weakest is None else f", from a strength of {self.weakest:.4g}")

    def _table(self) -> Columns:
        return {"strength": self.strengths, "duration": self.durations}


def shortest_campaign(
    scenario: Scenario, parameter: str, factor: float, goal: str = "lower", *, start: float = 0
) -> Campaign:
    """How long a parameter must be changed to reach the lowest, or highest, stable state for good.

    Args:
        scenario: The situation. Its own interventions act too.
        parameter: The name of the one that the campaign multiplies.
        factor: What it multiplies it by.
        goal: "lower" or "higher".
        start: When the campaign begins.

    Returns:
        The duration, or why there is none.

    Raises:
        InputError: The parameter cannot change or would go out of range, another argument is not valid, or
            the model has no states to move between.
        RunError: A run cannot be finished.
    """
    check_start(start)
    if not 0 <= factor < np.inf:
        raise InputError(f"The factor must be a number that is at least 0; got {quoted(factor)}.")
    throughout = Intervention(
        parameter=parameter, factor=factor, start=start, end=2 * max(start, scenario.schedule.edges[-1]) + 1
    )
    pulled = scenario.with_interventions(*scenario.interventions, throughout)  # refuses what is out of range
    warnings = campaign_warnings(pulled, parameter)
    search, subject = search_for(scenario, parameter, goal, start), scenario.declaration.subject
    warnings += search.doubts
    level = level_text(scenario, search.level or 0)
    state = f"the {goal} state ({level})"
    if search.obstacle is not None:
        back = "its course" if scenario.setting else level  # which is that of the equations
        reason = {
            Verdict.UNNEEDED: f"No campaign is needed: from this start, {subject} reaches {state} by itself.",
            Verdict.RETURNS: f"There is one stable state, so {subject} always comes back to "
            f"{back} once a campaign ends. Only a permanent change can last.",
            Verdict.UNSETTLED: "At these values there are no separate stable states to move between.",
        }[search.obstacle]
        duration = 0.0 if search.obstacle is Verdict.UNNEEDED else None
        return Campaign(duration, search.obstacle, reason, search.level, warnings)
    duration = float(search.shortest([factor])[0])
    if np.isnan(duration):
        tried = " within the horizon" * (not isinstance(search, BasinSearch))
        reason = f"No duration{tried} is enough to reach {state}: "
        reason += "the campaign is too weak, or pushes the wrong way."
        return Campaign(None, Verdict.TOO_WEAK, reason, search.level, warnings)
    return Campaign(
        duration, Verdict.WORKS, f"It leaves {subject} in {state} for good.", search.level, warnings
    )


def weakest_factors(scenario: Scenario, parameter: str, goal: str, start: float = 0) -> list[float]:
    """The factors nearest to 1, below it and above, with which a long enough campaign works."""
    search = search_for(scenario, parameter, goal, start)
    if search.obstacle is not None:
        return []
    ways: list[Callable[[float], float]] = [
        lambda reach: 1 - reach,
        lambda reach: float(headroom(scenario, parameter) ** reach),
    ]
    reaches = [(way, _weakest(search, way, 1)) for way in ways]
    return [way(reach) for way, reach in reaches if reach is not None]


def campaign_curve(scenario: Scenario, lever: Lever, *, start: float = 0) -> CampaignCurve:
    """The shortest campaign at each of a lever's strengths. It aims at the model's goal.

    Args:
        scenario: The situation. Its own interventions act too.
        lever: One of `levers(scenario)`.
        start: When a campaign begins.

    Returns:
        Duration against strength, or why no campaign works.

    Raises:
        InputError: The start or the lever is not valid, or the model has no states to move between.
        RunError: A run cannot be finished.
    """
    search = search_for(scenario, lever.parameter, scenario.declaration.goal, start)
    weakest = None if search.obstacle else _weakest(search, lever.factor, lever.strongest)
    warnings = campaign_warnings(scenario, lever.parameter) + search.doubts
    if weakest is None:
        return CampaignCurve(
            search.obstacle or Verdict.TOO_WEAK, search.level, None, np.empty(0), np.empty(0), warnings
        )
    exact = isinstance(search, BasinSearch)
    weakest = weakest if exact else min(math.ceil(100 * weakest) / 100, lever.strongest)
    # Durations change fastest just above the weakest strength. At it, an ODE's is endless.
    spacing = np.linspace(1 / search.points if exact else 0, 1, search.points) ** 2
    strengths = np.unique(np.minimum(weakest + (lever.strongest - weakest) * spacing, lever.strongest))
    durations = search.shortest([lever.factor(each) for each in strengths.tolist()])
    return CampaignCurve(Verdict.WORKS, search.level, weakest, strengths, durations, warnings)


def held_levels(scenario: Scenario, lever: Lever, strengths: Floats, begin: float = 0) -> Floats:
    """For an ODE model, the level in the long run if the lever is never let go, or NaN if it has none."""
    model = ode_model(scenario, Feature.AUTONOMOUS)
    system, start = model.system, model.start(scenario.parameters)
    if begin:
        start = run_batch(scenario, None, [begin], names=system.states)[0, 0]
    vectors = np.tile(system.vector(scenario.parameters), (len(strengths), 1))
    vectors[:, system.position(lever.parameter)] *= [lever.factor(each) for each in strengths.tolist()]
    slowest = min((abs(rate) for rate in vectors[0] if rate), default=1)
    long, whole = 1e4 / max(slowest, 1e-4), model.watched_whole(scenario.parameters)
    if model.usually_settles and scenario.definition is None:
        ends = integrate(system, vectors, start, [long], rtol=1e-7, atol=1e-18)
        return np.asarray(system.watched(ends[:, 0], vectors) / whole).round(9)
    # A text's parameters need not be rates, so its runs go on for far longer, and must be seen to rest.
    times = 1e3 * max(long, 10 * scenario.horizon) * np.array([0.37, 0.71, 1])
    options: dict[str, Any] = {"rtol": 1e-6, "atol": small_error(start), "most_steps": UNSETTLED_STEPS // 2}
    paths = np.concatenate([integrate(system, row, start, times, strict=False, **options) for row in vectors])
    levels = np.column_stack([system.watched(paths[:, at], vectors) for at in range(len(times))]) / whole
    levels[~np.isfinite(levels) | np.isnan(paths[..., 0])] = np.nan
    floor = (
        1e-9 * abs(float(np.nan_to_num(system.watched(start, vectors[0])))) / whole + options["atol"] * 1e6
    )
    rests = np.ptp(levels, axis=1) <= 1e-3 * np.abs(levels[:, -1]) + floor
    return np.where(rests, np.where(np.abs(levels[:, -1]) > floor, levels[:, -1], 0), np.nan)


def campaign_warnings(scenario: Scenario, parameter: str) -> tuple[str, ...]:
    rough = [BY_FOLLOW_UP if scenario.setting else BY_TRIAL]
    if scenario.declaration.has(Feature.WELL_MIXED):
        model = ode_model(scenario)
        rough = [] if model.usually_settles or len(model.states) == 1 else [ONLY_EQUILIBRIA]
    return (*lever_caveats(scenario, [parameter]), *technical_cautions([scenario]), *rough)


def search_for(scenario: Scenario, parameter: str, goal: str, start: float, alone: bool = False) -> Search:
    check_start(start)
    if goal not in ("lower", "higher"):
        raise InputError(f"The goal must be lower or higher; got {quoted(goal)}.")
    require_watched(scenario)
    if scenario.declaration.has(Feature.WELL_MIXED):
        return BasinSearch(scenario, parameter, goal, start)
    return (FollowUpSearch if scenario.setting else TrialSearch)(scenario, parameter, goal, start, alone)


def _weakest(search: Search, factor: Callable[[float], float], strongest: float) -> float | None:
    """Step up to the first strength that can work, then bisect below it."""
    for weak, enough in pairwise(np.linspace(0, strongest, 7).tolist()):
        if search.ever_works(factor(enough)):
            while enough - weak > search.precision:
                middle = (weak + enough) / 2
                weak, enough = (weak, middle) if search.ever_works(factor(middle)) else (middle, enough)
            return float(enough)
    return None
