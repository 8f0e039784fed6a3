"""Campaigns on a network or in space. Each trial is followed past the horizon until its outcome is plain.

Where a run stands at the horizon says little: a front may still be moving, or the last few people leaving.
"""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.declaration import Feature
from engine.formatting import significant
from engine.ode.equilibria import positions
from engine.policy.basins import Basins
from engine.policy.search import Verdict, is_ideal
from engine.policy.trials import TrialSearch, course_of
from engine.results import Result
from engine.runs import run
from engine.scenario import Scenario

FOLLOW_UPS = (1, 3, 9)
"""How long a trial is followed after its campaign, in turn, as multiples of the time in view."""
_TIME_SCALES, _MOST_STRETCH = 3, 10  # of the slowest sink, at least; but at most so many horizons
_LONGEST = 1e6
# Of the gap to the next stable state: how near a field, or a noisy crowd, must come to the goal.
_ARRIVED = {False: 1e-3, True: 0.2}
_CLOSING = {False: 0.999, True: 0.95}  # a distance that shrinks by less than this has stopped shrinking
_FEW = 0.05  # a share so small that its trend is mostly chance
_REINTRODUCED = (
    "On a network it can die out altogether, though where everyone mixes it would come back. "
    "One case from outside could start it again."
)


class FollowUpSearch(TrialSearch):
    """It aims at the equations' best stable state or, among whole people, at an end with no way back."""

    def _aim(self, goal: str) -> None:
        scenario, model = self.scenario, self.scenario.declaration
        self.basins = basins = Basins(scenario.in_setting(""))
        self.by_chance = model.has(Feature.STOCHASTIC)
        self.longest = scenario.horizon - self.begin
        self.step = self.longest / 256
        levels = basins.levels
        if model.has(Feature.SHARE):  # an open model's people are shares of a whole only on a network
            levels = [model.share_at(self._quantities(at), scenario.parameters) for at in range(len(levels))]
        self.levels = sorted(levels[index] for index in basins.stable)
        ends = [index for index, level in enumerate(levels) if is_ideal(scenario, level, goal)]
        self.absorbing = [basins.equilibria[index].state for index in ends if self.by_chance]
        if self.absorbing:
            self.level = float(goal == "higher")
            self.doubts = () if set(ends) & set(basins.stable) else (_REINTRODUCED,)
        else:
            self.level = self.levels[-1 if goal == "higher" else 0] if self.levels else None
            if len(self.levels) < 2:
                mono = Verdict.UNNEEDED if is_ideal(scenario, self.level, goal) else Verdict.RETURNS
                self.obstacle = mono if self.levels else Verdict.UNSETTLED
        self.gap = min(
            (abs(each - (self.level or 0)) for each in self.levels if each != self.level), default=1
        )
        rates = (-each.eigenvalues[0].real for each in basins.equilibria if each.stable)
        settling = _TIME_SCALES / max(min(rates, default=np.inf), 1e-9)
        self.follow_up = max(self.longest, min(settling, _MOST_STRETCH * scenario.horizon))

    def _quantities(self, index: int) -> dict[str, float]:
        """An equilibrium's states, and the watched quantity if that is a formula."""
        basins = self.basins
        watched = basins.model.system.watched(positions(basins.equilibria)[index], basins.vector)
        return {basins.model.watched_formula: float(watched), **basins.equilibria[index].state}

    def _succeeds(self, trial: Scenario, duration: float) -> bool:
        over = max(self.begin + duration, *trial.schedule.edges)
        for multiple in FOLLOW_UPS:
            end = min(over + multiple * self.follow_up, _LONGEST)
            result = run(trial.with_values({**trial.parameters, trial.declaration.horizon: end}))
            if (outcome := self._outcome(result, over if over < end else end / 2)) is not None:
                return outcome
        if not duration and not self.by_chance:
            self.doubts = (
                f"Even with no campaign, {trial.declaration.subject} was still moving towards the goal at "
                f"time {significant(end, 3)}, so it may get there by itself.",
            )
        return False

    def _outcome(self, result: Result, over: float) -> bool | None:
        """True if it has arrived, False if it has stopped getting closer, and None if it is on its way."""
        times, watched = course_of(result)
        if any(self._is_at(result, state) for state in self.absorbing):
            return True
        # Among whole people the level differs from the equations', and anything beyond it will do.
        short = self.sign * ((self.level or 0) - watched)
        distances = np.maximum(short, 0) if self.by_chance else np.abs(short)
        earlier, lately = (_mean(times, distances, over, *part) for part in ((0.6, 0.8), (0.8, 1)))
        near = lately <= _ARRIVED[self.by_chance] * self.gap
        # A small patch that grows has survived, however small it still is.
        if near and not self.absorbing and (self.by_chance or lately <= earlier + 1e-7 * self.gap):
            return True
        stalled = lately >= _CLOSING[self.by_chance] * earlier
        return False if stalled and not (self.absorbing and lately < _FEW) else None

    @staticmethod
    def _is_at(result: Result, state: Mapping[str, float]) -> bool:
        """Whether every compartment is empty that must be: those in treatment can bring a habit back."""
        empty = [name for name, value in state.items() if abs(value) < 1e-12 and name in result.series]
        return bool(empty) and not any(result.series[name][-1] for name in empty)


def _mean(times: Floats, values: Floats, over: float, first: float, last: float) -> float:
    """Over a part of the time since `over`."""
    return float(np.interp(over + (times[-1] - over) * np.linspace(first, last, 20), times, values).mean())
