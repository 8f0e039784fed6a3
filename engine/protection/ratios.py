"""The exact b/c map.

A decision compares the best protector in sight with the best defector. The protector pays K − j/2, for j
protecting neighbours, and leads by m in health (2 for their own and 1 for each neighbour's). They tie when
b·m = K − j/2. With j = 0..K and m = 1..K + 2, no other ratio can change any decision, so one run in each
interval and one at each ratio is the whole answer.
"""

import json
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from engine import cache
from engine.display import Columns, Rows, Tabular, picked, side_by_side
from engine.errors import InputError, quoted
from engine.protection.cycles import Cycle, play_out
from engine.protection.game import Game
from engine.protection.networks import game_values, graph_of
from engine.protection.rules import rules_for
from engine.scenario import Scenario

EXACT = {"network": "lattice", "rewire": 0, "learning": "best", "infectivity": 1, "efficacy": 1}
"""The values under which the map is drawn."""


@dataclass(frozen=True)
class RatioOutcome(Tabular):
    """The run for low < b/c < high or, if the two are equal, at that ratio. The last has no `high`.

    `to_pandas()` has one row: the three ratios as floats, `protecting`, `infected`, `cycle_start` and
    `cycle_period`.
    """

    low: Fraction
    """Where the interval of b/c begins."""
    high: Fraction | None
    """Where it ends, or None for the last."""
    bc: Fraction
    """The value that was run."""
    protecting: float
    """The mean share who protect: over the cycle if there is one, and else over the run's second half."""
    infected: float
    """The same for the infected."""
    cycle: Cycle | None
    """What the run falls into, if it repeats."""

    def holds(self, bc: Fraction) -> bool:
        """Whether this is the outcome at a ratio.

        Args:
            bc: A value of b/c.

        Returns:
            True for just one outcome of a map.
        """
        if self.low == self.high:
            return bc == self.low
        return (self.low < bc or not self.low) and (self.high is None or bc < self.high)

    def _table(self) -> Columns:
        high = math.inf if self.high is None else float(self.high)
        ratios = {"low": float(self.low), "high": high, "bc": float(self.bc)}
        cycle = picked(self.cycle, "start", "period", prefix="cycle_")
        return side_by_side(ratios, picked(self, "protecting", "infected"), cycle)


@lru_cache(maxsize=2)
def _ratios(neighbours: int) -> tuple[Fraction, ...]:
    costs, leads = range(neighbours, 2 * neighbours + 1), range(1, neighbours + 3)
    return tuple(sorted({Fraction(cost, 2 * lead) for cost in costs for lead in leads}))


def critical_ratios(neighbours: int = 8) -> tuple[Fraction, ...]:
    """The values of b/c at which a decision can change, on a lattice where people copy the best.

    Args:
        neighbours: 4 or 8.

    Returns:
        The exact ratios, rising.

    Raises:
        InputError: `neighbours` is neither.
    """
    if neighbours not in (4, 8):
        raise InputError(f"neighbours must be 4 or 8; got {quoted(neighbours)}.", "neighbours")
    return _ratios(neighbours)


def simplest_ratio(scenario: Scenario) -> object:
    """A b/c with which everyone decides as they do in the scenario. Most nearby values give the same one."""
    if scenario["learning"] != "best" or "bc" in scenario.schedule.parameters:
        return scenario["bc"]
    rules = rules_for(game_values(scenario), graph_of(scenario))
    try:
        return scenario.declaration.parameter("bc").parse(Fraction(rules.gain, 2 * rules.price))
    except InputError:  # it is past the end of the range
        return scenario["bc"]


def exact_version(scenario: Scenario) -> Scenario:
    """The scenario on a whole lattice, with deterministic spread and no interventions."""
    game_values(scenario)
    return scenario.with_interventions().replace(**EXACT, graph="", bc=1)


def ratio_map(scenario: Scenario) -> Rows[RatioOutcome]:
    """The outcome at every b/c, on a whole lattice with infectivity and efficacy 1 and no interventions.

    Args:
        scenario: Of the game. It gives the size, the start and the rules.

    Returns:
        One outcome for each critical ratio and for each interval between them, rising.

    Raises:
        InputError: The scenario is not of the game.
    """
    exact = exact_version(scenario)
    ratios = critical_ratios(exact["neighbours"])
    spans: list[tuple[Fraction, Fraction | None, Fraction]] = []
    for low, high in pairwise((Fraction(0), *ratios)):
        spans += [(low, high, (low + high) / 2), (high, high, high)]
    spans.append((ratios[-1], None, ratios[-1] + 1))

    def compute() -> bytes:
        return json.dumps([_outcome(Game(exact.replace(bc=bc))) for _, _, bc in spans]).encode()

    outcomes = json.loads(cache.fetch(cache.key("ratio map", exact.digest), compute))
    return Rows(
        RatioOutcome(*span, protecting, infected, cycle and Cycle(*cycle))
        for span, (protecting, infected, cycle) in zip(spans, outcomes, strict=True)
    )


def _outcome(game: Game) -> tuple[float, float, tuple[int, int] | None]:
    counts, cycle = play_out(game)
    late = counts[-cycle.period :] if cycle else counts[len(counts) // 2 :]
    protecting, infected, _ = (late.mean(axis=0) / game.network.people).tolist()
    return protecting, infected, (cycle.start, cycle.period) if cycle else None
