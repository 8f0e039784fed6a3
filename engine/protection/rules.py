"""The rules for one person, and their constants, as every kernel uses them.

Payoffs are compared as whole numbers, so ties are exact. With c = 1, twice the payoff is

    2b·health − cost,   health = 2·healthy + healthy neighbours,
                        cost = protects·(2K − protecting neighbours)
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.compiled import kernel
from engine.networks import Graph
from engine.parameters import Values
from engine.protection.state import full_timer
from engine.rng import derive

SPREAD_FIRST, LEARN_FIRST, TOGETHER, RECOVER_FIRST = range(4)
BEST, MEAN, PREVALENCE, EXPECTED = range(4)


class Rules(NamedTuple):
    order: int
    learning: int
    renew: bool
    cure: bool
    leak: bool
    immunity: int
    full_timer: int
    open_risk: float
    """The probability that infection crosses a link that nobody protects."""
    guarded_risk: float
    key: int
    gain: int
    price: int
    """gain / price stands for 2b."""
    benefit: float
    threshold_count: int
    """With more infected than this, those who watch prevalence protect."""

    @property
    def deterministic(self) -> bool:
        """Whether no draw can change anything."""
        return self.open_risk in (0, 1) and self.guarded_risk in (0, 1)


def rules_for(values: Values, network: Graph) -> Rules:
    twice, most = 2 * Fraction(str(values["bc"])), network.max_degree
    # Means bring counts of people into the comparison, so finer ratios matter: all that 64 bits hold.
    bounds = (2**61, 2**61) if values["learning"] == "mean" else (2 * most, most + 2)
    gain, price = simplest_equivalent(twice, *bounds)
    return Rules(
        order=("spread-first", "learn-first", "together", "recover-first").index(values["order"]),
        learning=("best", "mean", "prevalence", "expected").index(values["learning"]),
        renew=values["renew"],
        cure=values["cure"],
        leak=values["leak"],
        immunity=values["immunity"],
        full_timer=full_timer(values),
        open_risk=values["infectivity"],
        guarded_risk=values["infectivity"] * (1 - values["efficacy"]),
        key=derive(values["seed"], "spread"),
        gain=gain,
        price=price,
        benefit=float(twice / 2),
        threshold_count=math.floor(Fraction(str(values["threshold"])) * network.people),
    )


def simplest_equivalent(ratio: Fraction, most_above: int, most_below: int) -> tuple[int, int]:
    """The simplest fraction that compares as `ratio` does with every j/m, j ≤ most_above and m ≤ most_below.

    It is the first on the way down the Stern-Brocot tree that is `ratio` itself or passes either bound
    (Graham, Knuth and Patashnik, Concrete Mathematics, section 4.5).
    """
    above, below = ratio.as_integer_ratio()
    older, newer = (0, 1), (1, 0)
    while below:
        turns, (above, below) = above // below, (below, above % below)
        for old, new, most in zip(older, newer, (most_above, most_below), strict=True):
            if new:
                turns = min(turns, (most - old) // new + 1)
        older, newer = newer, (older[0] + turns * newer[0], older[1] + turns * newer[1])
        if newer[0] > most_above or newer[1] > most_below:
            break
    return newer


def escape_probabilities(rules: Rules, most: int) -> Floats:
    """Of escaping n = 0..most sources, over open links (row 0) and guarded links (row 1)."""
    factors = np.ones((2, most + 1))
    factors[:, 1:] = [[1 - rules.open_risk], [1 - rules.guarded_risk]]
    return np.cumprod(factors, axis=1)


@kernel(inline="always")
def waned_timer(timer: Any, protects: Any, cure: bool, immunity: Any) -> Any:
    """One person's timer after recovery, before anyone is infected."""
    cured = cure & (timer > immunity) & protects
    return immunity if cured else type(timer)(timer - type(timer)(timer != 0))


@kernel(inline="always")
def next_timer(
    timer: Any, protects: Any, exposed: Any, rules: Rules, immunity: Any, full: Any
) -> tuple[Any, Any]:
    """One spread phase for one person: their timer, and whether they count as incidence.

    It has no jumps, so a loop over it becomes vector code. `immunity` and `full` have the timer's type.
    """
    waned = waned_timer(timer, protects, rules.cure, immunity)
    met = waned if rules.order == RECOVER_FIRST else timer  # the health that an exposure meets
    new = exposed & (met == 0)
    renewed = exposed & rules.renew & (met > immunity) & (not protects)
    return (full if new | renewed else waned), new
