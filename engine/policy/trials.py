"""Campaigns where no basin is known, as in the game and in space: run them, and look at the horizon."""

from collections.abc import Sequence

import numpy as np

from engine import rng
from engine.arrays import Floats
from engine.declaration import Feature
from engine.errors import InputError, RunError
from engine.policy.search import Verdict
from engine.results import Result
from engine.runs import equilibria, run
from engine.scenario import Scenario
from engine.schedule import Intervention

SEEDS = 5
"""In a stochastic model, a campaign has worked when what spreads dies out with most of these."""


def watched_course(scenario: Scenario) -> tuple[Floats, Floats]:
    """The times of a run, and the watched share at each."""
    return course_of(run(scenario))


def course_of(result: Result) -> tuple[Floats, Floats]:
    scenario = result.scenario
    if result.series["t"][-1] < scenario.horizon:
        raise RunError(" ".join(result.warnings) or "The run stopped before its end.")
    return result.series["t"], scenario.declaration.watched_share(result.series, scenario.parameters)


class TrialSearch:
    """It takes a longer campaign to be no worse than a shorter one, which chance can belie."""

    precision = 0.01
    points = 8

    def __init__(
        self, scenario: Scenario, parameter: str, goal: str, begin: float = 0, alone: bool = False
    ) -> None:
        """`alone` judges a stochastic scenario by its own seed, as one draw among many."""
        if begin and begin >= scenario.horizon:
            raise InputError("The campaign starts after the run has ended. Look further ahead.")
        if goal != scenario.declaration.goal:
            raise InputError(
                f"In {scenario.model} a campaign can only aim {scenario.declaration.goal}. "
                f"Give the goal {scenario.declaration.goal}."
            )
        self.scenario, self.parameter, self.begin = scenario, parameter, begin
        self.sign = 1 if goal == "higher" else -1
        self.obstacle: Verdict | None = None
        self.level: float | None = float(goal == "higher")
        self.levels: Sequence[float] = ()
        if scenario.declaration.has(Feature.STOCHASTIC):  # an infection that has ended cannot come back
            name = str(scenario.declaration.with_role("seed"))
            seeds = [rng.derive(scenario[name], "trial", index) for index in range(SEEDS)]
            self.cases = [scenario] if alone else [scenario.replace(**{name: seed}) for seed in seeds]
            self.longest, self.step = scenario.horizon - begin, 1.0
        else:  # the second half of the run shows whether the change holds
            self.cases, self.longest = [scenario], (scenario.horizon - begin) / 2
            self.step = self.longest / 256
            self._aim_at_equilibrium()
        if self.obstacle is None and self.works(1, 0):
            self.obstacle = Verdict.UNNEEDED

    def _aim_at_equilibrium(self) -> None:
        """At the next stable state, towards the goal, from the one nearest to where doing nothing ends."""
        states = [each.state for each in equilibria(self.scenario) if each.stable]
        self.levels = sorted(
            {self.scenario.declaration.share_at(x, self.scenario.parameters) for x in states}
        )
        if len(self.levels) < 2:
            self.obstacle = Verdict.RETURNS if states else Verdict.UNSETTLED
            self.level = float(self.levels[0]) if states else None
        else:
            idle = self._nearest(watched_course(self.scenario)[1][-1])
            beyond = [each for each in self.levels if self.sign * (each - idle) > 0]
            self.level = min(beyond, key=lambda each: abs(each - idle), default=idle)

    def guess(self, factor: float) -> float:
        return self.longest / 4

    def ever_works(self, factor: float) -> bool:
        return self.works(factor, self.longest)

    def shortest(self, factors: Sequence[float]) -> Floats:
        return np.array([self._shortest(factor) for factor in factors])

    def _shortest(self, factor: float) -> float:
        if not self.ever_works(factor):
            return np.nan
        short, enough = 0, round(self.longest / self.step)
        while enough - short > 1:
            middle = (short + enough) // 2
            short, enough = (short, middle) if self.works(factor, middle * self.step) else (middle, enough)
        return enough * self.step

    def works(self, factor: float, duration: float) -> bool:
        added = []
        if duration:
            added.append(
                Intervention(
                    parameter=self.parameter, factor=factor, start=self.begin, end=self.begin + duration
                )
            )
        votes: list[bool] = []
        for case in self.cases:
            last = watched_course(case.with_interventions(*case.interventions, *added))[1][-1]
            votes.append(
                bool(
                    last == self.level
                    if case.declaration.has(Feature.STOCHASTIC)
                    else self.sign * (self._nearest(last) - (self.level or 0)) >= 0
                )
            )
            if votes.count(votes[-1]) > len(self.cases) / 2:
                break
        return votes[-1]

    def _nearest(self, share: float) -> float:
        return min(self.levels, key=lambda each: abs(each - share))


def most_runs(scenario: Scenario) -> int:
    """About how many runs a curve of duration against strength takes."""
    return (
        (SEEDS * 4 // 5 if scenario.declaration.has(Feature.STOCHASTIC) else 1) * (TrialSearch.points + 3) * 9
    )
