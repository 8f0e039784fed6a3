"""Campaigns that work in nine draws of ten, and the cheapest of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.declaration import Feature, Lever
from engine.display import Columns, Tabular, picked, side_by_side
from engine.lazy import cached_property
from engine.policy.basins import BasinEnsemble, BasinSearch
from engine.policy.campaigns import campaign_warnings, search_for
from engine.policy.costs import Costs, Price
from engine.policy.draws import Joint, Ranges, cases_of, drawn_scenarios, sample
from engine.policy.lengths import Length, round_length, years_in
from engine.policy.levers import headroom
from engine.policy.search import Search, Verdict, is_ideal
from engine.scenario import Scenario
from engine.stopping import stop_if_asked

_FAILURES = 10  # one draw in so many may fail
_PRECISION = 1e-3  # of a duration: finer than any round length
_DOUBLINGS = 2  # of the first guess, before the longest campaign is tried
_LONGER = 4  # round lengths to try, where a longer campaign does worse in some draws
_POINTS = {True: 14, False: 6}  # on a curve: where there are no basins, each trial is a whole run
_FINALISTS = 2
_GUESSED = 0.005  # the error of a duration that is read from the curve
_NO_TIPPING = (Verdict.RETURNS, Verdict.UNSETTLED)


@dataclass(frozen=True)
class ReliableCampaign(Tabular):
    """A campaign that works in at least nine draws of ten, or why there is none at its strength.

    `to_pandas()` has one row, of its fields. `length` is in words, and `length_time` in the model's unit.
    """

    verdict: Verdict
    """Whether it works."""
    strength: float
    """How hard the lever is pulled: 0.4 is 40%."""
    duration: float | None
    """The shortest, to about three figures. 0 if none is needed, and None if none is enough."""
    length: Length | None
    """That duration, rounded up to a length that people use."""
    share: float
    """Of the draws, those in which `length` works. If none is enough, the most that any length reached."""
    cost: float | None = None
    """Its present value, from `cheapest`, if the lever has a price."""

    def _table(self) -> Columns:
        length = {"length": self.length and self.length.text, "length_time": self.length and self.length.time}
        return side_by_side(
            picked(self, "verdict", "strength", "duration"), length, picked(self, "share", "cost")
        )


class ReliableCampaigns(Tabular):
    """One lever's campaigns, each judged in every draw by that draw's own stable states.

    A draw that has lost the state aimed for counts as a failure, and one that gets there unaided as a
    success. Without draws, the scenario as stated is the only case.

    `to_pandas()` has `curve`, as `strength` and `duration`.

    Args:
        scenario: The situation. Its own interventions act too.
        lever: What a campaign pulls. In a draw that has no room for its full strength, it does what it can.
        ranges: A low and a high value for any parameters, between which each is drawn evenly on its own.
        joint: Parameters whose draws belong together, such as `hand_over(fit).draws`.
        draws: How many cases to judge. `compare` meets the same ones.
        seed: Fixes the draws.
        start: When a campaign begins.
        unit: The unit of the model's time, if it does not declare one.
        goal: `lower` or `higher`; by default the model's.

    Raises:
        InputError: If a range or a draw is invalid, or the model has no states to move between.
    """

    def __init__(
        self,
        scenario: Scenario,
        lever: Lever,
        ranges: Ranges | None = None,
        *,
        joint: Joint | None = None,
        draws: int = 100,
        seed: int = 1,
        start: float = 0,
        unit: str = "",
        goal: str = "",
    ) -> None:
        model = scenario.declaration
        self.lever, self.unit, goal = lever, unit or model.time_unit, goal or model.goal
        self._remaining = scenario.horizon - start
        self.draws, drawn = sample(scenario, ranges, joint, draws, seed)
        self._stated = stated = search_for(scenario, lever.parameter, goal, start)
        self._cases, room = [], []
        for each in drawn_scenarios(scenario, cases_of(drawn, self.draws), seed):
            stop_if_asked()
            self._cases.append(search_for(each, lever.parameter, goal, start, alone=True))
            room.append(headroom(each, lever.parameter))
        self._cases, self._room = self._cases or [stated], np.array(room or [np.inf])
        ideal = is_ideal(scenario, stated.level, goal)
        self._aimed = np.array(
            [is_ideal(scenario, x.level, goal) or (not ideal and _alike(x, stated)) for x in self._cases]
        )
        self._unaided = self._aimed & [each.obstacle is not None for each in self._cases]
        self._allowed = len(self._cases) // _FAILURES
        self._exact = model.has(Feature.WELL_MIXED)
        self._ensemble = BasinEnsemble([each for each in self._cases if isinstance(each, BasinSearch)])
        self._needy = np.flatnonzero(self._aimed & ~self._unaided)
        self._shortest, self._at = lru_cache(256)(self._bisected), lru_cache(256)(self._verified)
        self._finalists = lru_cache(8)(self._shortlisted)
        self.level = stated.level
        """The watched share or amount in the state that is aimed for, with the values as stated."""
        self.doubts = stated.doubts
        self.warnings = campaign_warnings(scenario, lever.parameter) + stated.doubts
        """What a reader should know of any of its campaigns."""
        self.tipping = float(np.mean([each.obstacle is None for each in self._cases]))
        """The share of the draws that have a tipping point left to cross."""
        self.unaided = float(self._unaided.mean())
        """The share in which the goal is reached with no campaign."""
        self.possible = float(self._aimed.mean())
        """The share in which the state aimed for exists."""

    def at(self, strength: float) -> ReliableCampaign:
        """The shortest campaign at one strength that works in nine draws of ten.

        Args:
            strength: 0.4 is 40%.

        Returns:
            The campaign, or why there is none.

        Raises:
            InputError: The lever has no such strength.
        """
        return self._at(strength)

    def _verified(self, strength: float) -> ReliableCampaign:
        factor, count = self.lever.factor(strength), len(self._cases)
        if self._stated.obstacle in _NO_TIPPING:
            return ReliableCampaign(self._stated.obstacle, strength, None, None, 0)
        if count - self._unaided.sum() <= self._allowed:
            return ReliableCampaign(Verdict.UNNEEDED, strength, 0.0, None, self.unaided)
        duration, share = self._shortest(factor, _PRECISION)
        for _ in range(_LONGER if duration else 0):
            assert duration is not None
            length = round_length(duration, self.unit)
            # Every draw is run at the length that is given out, even those that needed no campaign.
            worked = int(self._works(factor, length.time, np.flatnonzero(self._aimed), count).sum())
            if count - worked <= self._allowed:
                return ReliableCampaign(Verdict.WORKS, strength, duration, length, worked / count)
            duration, share = 1.1 * length.time, worked / count
        return ReliableCampaign(Verdict.TOO_WEAK, strength, None, None, share)

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        """Strengths in whole per cents, from the weakest that works, and each one's duration. Or neither."""
        most = math.floor(100 * self.lever.strongest + 1e-9)
        short = len(self._cases) - self._unaided.sum() - self._allowed  # of successes, with no campaign
        if self._stated.obstacle in _NO_TIPPING or not 0 < short <= len(self._needy):
            return np.empty(0), np.empty(0)

        def duration(percent: int, precision: float) -> float:
            return self._shortest(self.lever.factor(percent / 100), precision)[0] or np.nan

        weak, steps = 0, np.unique(np.ceil(np.linspace(0, most, 5)[1:]).astype(int)).tolist()
        enough = next((each for each in steps if duration(each, np.inf) > 0), None)
        if enough is None:
            return np.empty(0), np.empty(0)
        while enough - weak > 1:
            middle = (weak + enough) // 2
            weak, enough = (weak, middle) if duration(middle, np.inf) > 0 else (middle, enough)
        spacing = np.linspace(0, 1, _POINTS[self._exact]) ** 2  # closest where it bends most
        percents = np.unique(np.round(enough + (most - enough) * spacing).astype(int))
        durations = np.array([duration(each, _PRECISION) for each in percents.tolist()])
        return percents[durations > 0] / 100, durations[durations > 0]

    def cheapest(
        self, costs: Costs | None = None, also: Sequence[ReliableCampaign] = ()
    ) -> ReliableCampaign | None:
        """The campaign with the least present cost, among strengths in whole per cents and round lengths.

        Args:
            costs: Which campaign is cheapest does not depend on the lever's price, so it can be left out.
            also: Campaigns from `at` to consider too.

        Returns:
            None if no campaign works in nine draws of ten, or none is needed.
        """
        costs, name = costs or Costs(), self.lever.name
        shape = Costs({name: Price(1, 1)}, costs.discount, costs.power)
        tried = [(x, x.length) for x in (*self._finalists(shape), *also) if x.length]
        if not tried:
            return None
        best, length = min(tried, key=lambda x: (self._cost(shape, x[0].strength, x[1]), x[0].strength))
        return replace(best, cost=self._cost(costs, best.strength, length) if name in costs.prices else None)

    def caveats(self, campaign: ReliableCampaign | None) -> tuple[str, ...]:
        """What to say beside `cheapest`, which can be a feeble campaign that goes on for generations.

        Args:
            campaign: What that gave.

        Returns:
            A sentence for each caveat.
        """
        outlasts = bool(campaign and campaign.length and campaign.length.time > self._remaining)
        return ("The cheapest campaign runs on past the time that is planned for.",) * outlasts

    def _cost(self, costs: Costs, strength: float, length: Length) -> float:
        return costs.a_year(self.lever.name, strength) * costs.annuity(0, length.time * years_in(self.unit))

    def _shortlisted(self, costs: Costs) -> list[ReliableCampaign]:
        strengths, durations = self.curve
        if self._exact and len(strengths):
            # One over the duration is nearly straight in the strength, so it shortlists those in between.
            between = np.arange(round(100 * strengths[0]), round(100 * strengths[-1]) + 1) / 100
            strengths, durations = between, 1 / np.interp(between, strengths, 1 / durations)
        # A guess near the end of a round length can fall on either side of it, so both sides are tried.
        shortlist = set()
        for slack in (1 - _GUESSED, 1, 1 + _GUESSED) if self._exact else (1,):
            guesses = [
                (self._cost(costs, strength, round_length(slack * duration, self.unit)), strength)
                for strength, duration in zip(strengths.tolist(), durations.tolist(), strict=True)
            ]
            shortlist |= {strength for _, strength in sorted(guesses)[:_FINALISTS]}
        return [self.at(strength) for strength in sorted(shortlist)]

    def _bisected(self, factor: float, precision: float) -> tuple[float | None, float]:
        """Bisection on one duration for all draws, and the share that worked if none is enough.

        A draw that works at one duration is taken to work at longer ones, so each step runs only those that
        are still in doubt: about three runs a draw in all.
        """
        doubtful, count = self._needy, len(self._cases)
        if not len(doubtful):
            return None, self.unaided
        searches = [self._cases[each] for each in doubtful.tolist()]
        longest, step = max(each.longest for each in searches), searches[0].step
        failed = count - int(self._aimed.sum())
        typical = self._stated if self._stated.obstacle is None else searches[0]
        short, enough = 0.0, np.inf
        trial = longest if precision == np.inf and not self._exact else min(typical.guess(factor), longest)
        for attempt in range(200):
            trial = step * math.ceil(trial / step - 1e-9) if step else trial
            if not short < trial < enough:
                break
            counting = trial >= longest and precision < np.inf  # the share that works is then reported
            worked = self._works(factor, trial, doubtful, count if counting else self._allowed - failed)
            if failed + (~worked).sum() <= self._allowed:
                enough, failed, doubtful = trial, failed + int((~worked).sum()), doubtful[worked]
            else:
                short, doubtful = trial, doubtful[~worked]
            if enough == np.inf:
                trial = min(2 * trial, longest) if attempt < _DOUBLINGS else longest
            elif enough - short <= precision * enough:
                break
            else:
                trial = math.sqrt(short * enough) if 0 < 4 * short < enough else (short + enough) / 2
        return (enough, 1) if enough < np.inf else (None, 1 - (failed + len(doubtful)) / count)

    def _works(self, factor: float, duration: float, rows: Integers, spare: int) -> Mask:
        """Whole simulations stop after more than `spare` failures, and the rest count as failed."""
        factors = np.minimum(factor, self._room[rows])
        if self._exact:
            return self._ensemble.works(factors, duration, rows)
        worked = np.zeros(len(rows), dtype=bool)
        for index, row in enumerate(rows.tolist()):
            if index - worked.sum() <= spare:
                worked[index] = self._cases[row].works(float(factors[index]), duration)
        return worked

    def _summary(self) -> str:
        return f"{self.lever.label}, in {self.draws:,} draws"

    def _table(self) -> Columns:
        return dict(zip(("strength", "duration"), self.curve, strict=True))

    def _preview(self) -> Columns:
        return {}  # the curve takes many runs


def _alike(draw: Search, stated: Search) -> bool:
    """Whether a draw aims at the state that the scenario does, though its level differs."""
    if draw.level is None or stated.level is None:
        return False
    if len(draw.levels) >= len(stated.levels):
        return True
    level = draw.level
    return min(stated.levels, key=lambda each: abs(each - level)) == stated.level
