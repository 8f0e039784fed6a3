"""Whom to reach first: the ways to choose who starts, on one network and with the same random numbers."""

import math
from dataclasses import dataclass

from engine.arrays import Floats
from engine.limits import estimate
from engine.model import Cost
from engine.networks.spread.ensemble import Ensemble, ensemble
from engine.networks.spread.parameters import STARTS
from engine.networks.spread.starts import well_mixed
from engine.scenario import Scenario


@dataclass(frozen=True)
class Mean:
    """A mean over runs. With one run, its error and margin are infinite."""

    value: float
    error: float
    """The standard error."""
    margin: float
    """Half the width of a 95% confidence interval, by Student's t."""

    @classmethod
    def of(cls, values: Floats) -> "Mean":
        from scipy.special import stdtrit

        if len(values) < 2:
            return cls(float(values.mean()), math.inf, math.inf)
        error = float(values.std(ddof=1)) / math.sqrt(len(values))
        return cls(float(values.mean()), error, error * float(stdtrit(len(values) - 1, 0.975)))


@dataclass(frozen=True, eq=False)
class StartOutcome:
    """What comes of one way to choose who starts. Each mean is of the watched quantity."""

    start: str
    """The value of `network.start`."""
    label: str
    ensemble: Ensemble
    final: Mean
    average: Mean
    """Over the whole run."""
    final_gain: Mean
    average_gain: Mean
    """Each run less the same run from a random start."""


def start_scenarios(scenario: Scenario) -> dict[str, Scenario]:
    """Beside a painted start, the others begin with as many people in each compartment."""
    alike = scenario.replace(**well_mixed(scenario).parameters)
    found = {x: alike.replace(**{"network.start": x}) for x in STARTS if x != "painted"}
    return found | {scenario["network.start"]: scenario}


def comparison_cost(scenario: Scenario) -> Cost:
    each = estimate(scenario)
    return Cost(each.seconds * len({*STARTS} - {"painted"} | {scenario["network.start"]}), each.megabytes)


def compare_starts(scenario: Scenario) -> tuple[StartOutcome, ...]:
    """The runs of a scenario on a network from each kind of start.

    They are random, a cluster and the best connected, and then painted if the scenario's own start is.
    Raises what `ensemble` does.
    """
    found = {start: ensemble(each) for start, each in start_scenarios(scenario).items()}
    usual = found["random"]
    return tuple(
        StartOutcome(
            start,
            STARTS[start],
            runs,
            *map(Mean.of, (runs.finals, runs.averages)),
            *map(Mean.of, (runs.finals - usual.finals, runs.averages - usual.averages)),
        )
        for start, runs in found.items()
    )
