"""Campaigns where no basin is known, as in the game and the languages: run them, and look at the horizon."""

from collections.abc import Sequence

import numpy as np

from engine import rng
from engine.arrays import Floats
from engine.declaration import Feature
from engine.errors import InputError, RunError
from engine.policy.draws import one_run
from engine.policy.search import Verdict
from engine.results import Result
from engine.runs import equilibria, run
from engine.scenario import Scenario
from engine.schedule import Intervention
from engine.stopping import stop_if_asked

SEEDS = 5
"""In a stochastic model, a campaign has worked when what spreads dies out with most of these."""


def watched_course(scenario: Scenario) -> tuple[Floats, Floats]:
    """The times of a run, and the watched share or amount at each."""
    return course_of(run(scenario))


def course_of(result: Result) -> tuple[Floats, Floats]:
    scenario = result.scenario
    if result.series["t"][-1] < scenario.horizon:
        raise RunError(" ".join(result.warnings) or "The run stopped before its end.")
    model = scenario.declaration
    if not model.has(Feature.SHARE):
        return result.series["t"], np.sum([result.series[name] for name in model.prevalence], axis=0)
    return result.series["t"], model.watched_share(result.series, scenario.parameters)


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
        self.scenario, self.parameter, self.begin = scenario, parameter, begin
        self.sign = 1 if goal == "higher" else -1
        self.obstacle: Verdict | None = None
        self.level: float | None = float(goal == "higher")
        self.levels: Sequence[float] = ()
        self.doubts: tuple[str, ...] = ()
        self.cases = [scenario]
        if scenario.declaration.has(Feature.STOCHASTIC) and not alone:
            name, values = str(scenario.declaration.with_role("seed")), one_run(scenario).parameters
            seeds = [rng.derive(scenario[name], "trial", index) for index in range(SEEDS)]
            self.cases = [scenario.with_values({**values, name: seed}) for seed in seeds]
        self._aim(goal)
        if self.obstacle is None and self.works(1, 0):
            self.obstacle = Verdict.UNNEEDED

    def _aim(self, goal: str) -> None:
        scenario = self.scenario
        if goal != scenario.declaration.goal:
            raise InputError(
                f"In {scenario.model} a campaign can only aim {scenario.declaration.goal}. "
                f"Give the goal {scenario.declaration.goal}."
            )
        if scenario.declaration.has(Feature.STOCHASTIC):  # an infection that has ended cannot come back
            self.longest, self.step = scenario.horizon - self.begin, 1.0
        else:  # the second half of the run shows whether the change holds
            self.longest = (scenario.horizon - self.begin) / 2
            self.step = self.longest / 256
            self._aim_at_equilibrium()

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
            stop_if_asked()
            votes.append(self._succeeds(case.with_interventions(*case.interventions, *added), duration))
            if votes.count(votes[-1]) > len(self.cases) / 2:
                break
        return votes[-1]

    def _succeeds(self, trial: Scenario, duration: float) -> bool:
        last = watched_course(trial)[1][-1]
        if trial.declaration.has(Feature.STOCHASTIC):
            return bool(last == self.level)
        return self.sign * (self._nearest(last) - (self.level or 0)) >= 0

    def _nearest(self, share: float) -> float:
        return min(self.levels, key=lambda each: abs(each - share))


def most_runs(scenario: Scenario) -> int:
    """About how many runs a curve of duration against strength takes."""
    return (
        (SEEDS * 4 // 5 if scenario.declaration.has(Feature.STOCHASTIC) else 1) * (TrialSearch.points + 3) * 9
    )
