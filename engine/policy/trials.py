"""Campaigns in the game and in space, where no basin is known: run them, and look at the horizon."""

from collections.abc import Sequence

import numpy as np

import engine
from engine import rng
from engine.arrays import Array
from engine.errors import InputError
from engine.policy.outcome import by_chance, horizon_of, minority_share, outcome_of, prevalence
from engine.policy.search import Verdict
from engine.scenario import Intervention, Scenario

SEEDS = 5
"""A campaign in the game has worked when it ends the infection with most of these."""


class TrialSearch:
    """It takes a longer campaign to be no worse than a shorter one, which chance can belie."""

    precision = 0.01
    points = 8

    def __init__(self, scenario: Scenario, parameter: str, goal: str) -> None:
        if goal != outcome_of(scenario).goal:
            raise InputError(
                f"In {scenario.model} a campaign can only aim {outcome_of(scenario).goal}. "
                f"Give the goal {outcome_of(scenario).goal}."
            )
        self.scenario, self.parameter = scenario, parameter
        self.obstacle: Verdict | None = None
        self.level: float | None = 0.0
        if by_chance(scenario):  # an infection that has ended cannot come back
            seeds = [rng.derive(scenario["seed"], "trial", index) for index in range(SEEDS)]
            self.cases = [scenario.replace(seed=seed) for seed in seeds]
            self.longest, self.step = horizon_of(scenario), 1.0
        else:  # the second half of the run shows whether the change holds
            self.cases, self.longest = [scenario], horizon_of(scenario) / 2
            self.step = self.longest / 256
            self._aim_in_space()
        if self.obstacle is None and self._works(1, 0):
            self.obstacle = Verdict.UNNEEDED

    def _aim_in_space(self) -> None:
        """At the next stable uniform state above the one that is nearest to where doing nothing ends."""
        states = [each.state for each in engine.equilibria(self.scenario) if each.stable]
        self.levels = np.unique([minority_share(each["u"], each["v"]) for each in states])
        if len(self.levels) < 2:
            self.obstacle = Verdict.RETURNS if states else Verdict.UNSETTLED
            self.level = float(self.levels[0]) if states else None
        else:
            idle = self._nearest(prevalence(self.scenario)[1][-1])
            self.level = float(min(self.levels[self.levels > idle], default=idle))

    def ever_works(self, factor: float) -> bool:
        return self._works(factor, self.longest)

    def shortest(self, factors: Sequence[float]) -> Array:
        return np.array([self._shortest(factor) for factor in factors])

    def _shortest(self, factor: float) -> float:
        if not self.ever_works(factor):
            return np.nan
        short, enough = 0, round(self.longest / self.step)
        while enough - short > 1:
            middle = (short + enough) // 2
            short, enough = (short, middle) if self._works(factor, middle * self.step) else (middle, enough)
        return enough * self.step

    def _works(self, factor: float, duration: float) -> bool:
        added = []
        if duration:
            added.append(Intervention(parameter=self.parameter, factor=factor, start=0, end=duration))
        votes: list[bool] = []
        for case in self.cases:
            last = prevalence(case.with_interventions(*case.interventions, *added))[1][-1]
            votes.append(bool(last == 0 if by_chance(case) else self._nearest(last) >= (self.level or 0)))
            if votes.count(votes[-1]) > len(self.cases) / 2:
                break
        return votes[-1]

    def _nearest(self, share: float) -> float:
        return float(self.levels[np.abs(self.levels - share).argmin()])


def most_runs(scenario: Scenario) -> int:
    """About how many runs a curve of duration against strength takes."""
    return (SEEDS * 4 // 5 if by_chance(scenario) else 1) * (TrialSearch.points + 3) * 9
