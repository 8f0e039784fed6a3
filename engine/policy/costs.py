"""What levers cost, and the present value of a plan's costs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from engine.arrays import Floats
from engine.declaration import Lever
from engine.errors import InputError, quoted
from engine.policy.lengths import years_in
from engine.policy.levers import levers, strength_of
from engine.scenario import Scenario
from engine.schedule import Intervention

MOST_COST = 1e15


def check_between(name: str, value: object, least: float, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}; got {quoted(value)}.")


def check_start(start: float) -> None:
    check_between("start", start, 0, 1e9)


@dataclass(frozen=True)
class Price:
    """What a lever costs while it is pulled.

    Raises:
        InputError: A number is out of range.
    """

    a_year: float
    """The cost, in any currency."""
    strength: float
    """The strength that it buys: 0.4 is 40%."""

    def __post_init__(self) -> None:
        check_between("A cost a year", self.a_year, 0, MOST_COST)
        check_between("The strength that a cost is for", self.strength, 1e-6, 1e6)


@dataclass(frozen=True)
class Costs:
    """The levers' prices, and how costs and benefits are weighed over time.

    Args:
        prices: By each lever's name. A lever that is left out has an unknown cost, not none.
        discount: The yearly rate for costs and benefits alike: 0.035 is 3.5%.
        power: A cost grows as strength to this power: 1 is in proportion, and 2 with its square.

    Raises:
        InputError: If a number is out of range.
    """

    prices: Mapping[str, Price] = field(default_factory=dict)
    discount: float = 0
    power: float = 1

    def __post_init__(self) -> None:
        check_between("discount", self.discount, 0, 1)
        check_between("power", self.power, 0, 4)
        if not all(isinstance(each, Price) for each in self.prices.values()):
            raise InputError("Give each lever's cost as Price(a_year, strength).")

    def __hash__(self) -> int:
        return hash((frozenset(self.prices.items()), self.discount, self.power))

    def a_year(self, lever: str, strength: float) -> float:
        """What a lever costs a year, before discounting.

        Args:
            lever: Its name.
            strength: How hard it is pulled.

        Returns:
            The cost, in the currency of its price.

        Raises:
            KeyError: The lever has no price.
        """
        price = self.prices[lever]
        return float(price.a_year * (strength / price.strength) ** self.power) if strength else 0.0

    def weights(self, years: Floats) -> Floats:
        """Discount factors. The past counts in full.

        Args:
            years: From now.

        Returns:
            What 1 is worth now, if it comes at each of those times.
        """
        return np.asarray((1 + self.discount) ** -np.maximum(years, 0.0))

    def annuity(self, first: float, last: float) -> float:
        """The present value of 1 a year, paid evenly between two times.

        Args:
            first: When payments begin, in years from now.
            last: When they end.

        Returns:
            The integral of `weights`.
        """
        force, past = math.log1p(self.discount), min(last, 0) - min(first, 0)
        first, last = max(first, 0), max(last, 0)
        if not force:
            return past + last - first
        return past - math.exp(-force * first) * math.expm1(-force * (last - first)) / force


def plan_cost(
    scenario: Scenario, plan: Iterable[Intervention], costs: Costs, start: float, unit: str
) -> float | None:
    """The value at `start` of a plan's costs up to the horizon, or None if a lever in it has no price."""
    offered, total = levers(scenario), 0.0
    for name in costs.prices.keys() - offered.keys():
        raise InputError(f"There is no lever {quoted(name)} to cost. Choose from {', '.join(offered)}.")
    for each in plan:
        if each.factor == 1 or each.start >= scenario.horizon:
            continue
        a_year = _a_year(each, [offered[name] for name in costs.prices], costs)
        if a_year is None:
            return None
        ends = (years_in(unit) * (min(time, scenario.horizon) - start) for time in (each.start, each.end))
        total += a_year * costs.annuity(*ends)
    return total


def _a_year(pulled: Intervention, priced: Iterable[Lever], costs: Costs) -> float | None:
    strengths = {x.name: strength_of(x, pulled.factor) for x in priced if x.parameter == pulled.parameter}
    found = {name: costs.a_year(name, strength) for name, strength in strengths.items() if strength > 0}
    if len(set(found.values())) > 1:
        raise InputError(
            f"The levers {' and '.join(found)} do the same thing at different costs. Give a cost to one."
        )
    return next(iter(found.values()), None)
