"""The one share that policy watches in each model, and which way it should go."""

from dataclasses import dataclass

import numpy as np

import engine
from engine.arrays import Array
from engine.errors import RunError
from engine.ode.model import OdeModel
from engine.scenario import Scenario


@dataclass(frozen=True)
class Outcome:
    subject: str
    """What spreads, as it reads in the middle of a sentence."""
    goal: str = "lower"
    """Whether a policy wants the share lower or higher."""

    @property
    def sign(self) -> int:
        """Turns a rise in the share into a benefit."""
        return 1 if self.goal == "higher" else -1


_OUTCOMES = {
    "language-shift": Outcome("the language", "higher"),
    "languages": Outcome("the minority language", "higher"),
    "protection": Outcome("infection"),
}


def outcome_of(scenario: Scenario) -> Outcome:
    return _OUTCOMES.get(scenario.model) or Outcome(getattr(scenario.declaration, "subject", "the behaviour"))


def horizon_of(scenario: Scenario) -> float:
    return float(scenario[scenario.declaration.horizon])


def minority_share(dominant: Array | float, minority: Array | float) -> Array:
    """Where nobody lives, it is 0."""
    return np.asarray(minority / np.maximum(dominant + minority, 1e-300))


def prevalence(scenario: Scenario) -> tuple[Array, Array]:
    """The times of a run, and the watched share at each."""
    model, result = scenario.declaration, engine.run(scenario)
    series = result.series
    if series["t"][-1] < horizon_of(scenario):
        raise RunError(" ".join(result.warnings))
    if isinstance(model, OdeModel):
        return series["t"], np.sum([series[state] for state in model.prevalence], axis=0)
    if scenario.model == "languages":
        return series["t"], minority_share(series["u_mean"], series["v_mean"])
    from engine.protection.networks import extent

    return series["t"], series["infected"] / extent(scenario.parameters)[0]


def by_chance(scenario: Scenario) -> bool:
    """Whether one run is only one of many that could happen."""
    return scenario.model == "protection"
