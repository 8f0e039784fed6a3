"""Whom to reach first: the ways to choose who starts, on one network and with the same random numbers."""

import math
from dataclasses import dataclass

from engine.arrays import Floats
from engine.display import Columns, Rows, Tabular, picked, side_by_side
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
    """The mean itself."""
    error: float
    """The standard error."""
    margin: float
    """Half the width of a 95% confidence interval, by Student's t."""

    @classmethod
    def of(cls, values: Floats) -> "Mean":
        """The mean of some runs.

        Args:
            values: One a run.

        Returns:
            Their mean, with its error and margin.
        """
        from scipy.special import stdtrit

        if len(values) < 2:
            return cls(float(values.mean()), math.inf, math.inf)
        error = float(values.std(ddof=1)) / math.sqrt(len(values))
        return cls(float(values.mean()), error, error * float(stdtrit(len(values) - 1, 0.975)))


@dataclass(frozen=True, eq=False, repr=False)
class StartOutcome(Tabular):
    """What comes of one way to choose who starts. Each mean is of the watched quantity.

    `to_pandas()` has one row: `start`, each of the four means, and its `NAME_margin`.
    """

    start: str
    """The value of `network.start`."""
    label: str
    """The same in words."""
    ensemble: Ensemble
    """The runs."""
    final: Mean
    """At the end."""
    average: Mean
    """Over the whole run."""
    final_gain: Mean
    """At the end, each run less the same run from a random start."""
    average_gain: Mean
    """The same over the whole run."""

    def _summary(self) -> str:
        return f"{self.start}: ends at {self.final.value:.4g} ± {self.final.margin:.2g}"

    def _warnings(self) -> tuple[str, ...]:
        return self.ensemble.warnings

    def _table(self) -> Columns:
        means = picked(self, "final", "average", "final_gain", "average_gain").items()
        return side_by_side({"start": self.start}, *({x: y.value, f"{x}_margin": y.margin} for x, y in means))


def start_scenarios(scenario: Scenario) -> dict[str, Scenario]:
    """Beside a painted start, the others begin with as many people in each compartment."""
    alike = scenario.replace(**well_mixed(scenario).parameters)
    found = {x: alike.replace(**{"network.start": x}) for x in STARTS if x != "painted"}
    return found | {scenario["network.start"]: scenario}


def comparison_cost(scenario: Scenario) -> Cost:
    each = estimate(scenario)
    return Cost(each.seconds * len({*STARTS} - {"painted"} | {scenario["network.start"]}), each.megabytes)


def compare_starts(scenario: Scenario) -> Rows[StartOutcome]:
    """The runs of a scenario from each way to choose who starts, with the same random numbers.

    Args:
        scenario: On a network.

    Returns:
        Those from a random start, a cluster and the best connected, and then painted if the scenario's own
        start is.

    Raises:
        InputError: As for `ensemble`.
        RunError: As for `ensemble`.
    """
    found = {start: ensemble(each) for start, each in start_scenarios(scenario).items()}
    usual = found["random"]
    return Rows(
        StartOutcome(
            start,
            STARTS[start],
            runs,
            *map(Mean.of, (runs.finals, runs.averages)),
            *map(Mean.of, (runs.finals - usual.finals, runs.averages - usual.averages)),
        )
        for start, runs in found.items()
    )
