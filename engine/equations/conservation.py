"""The sums that equations conserve, and the smaller system that is left when they are held.

Each rate is expanded into monomials with exact coefficients. A conserved sum is a combination of the rates
in which every monomial cancels: the left null space, as for a stoichiometric matrix (Reder 1988). What cannot
be expanded stays whole, so a sum can be missed, but none is ever wrongly claimed.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from math import isfinite
from typing import TypeVar

from engine.equations.definition import Definition
from engine.equations.expressions import Expression, Operation, fold, substitute
from engine.equations.scope import START

Monomial = frozenset[tuple[Expression, int]]
Polynomial = dict[Monomial, Fraction]
Law = Mapping[str, Fraction]
"""The weight of each state in a conserved sum. The first has weight 1, and is in no other law."""

Key = TypeVar("Key")
Weight = TypeVar("Weight", int, Fraction)

_MOST_TERMS, _MOST_FACTORS = 200, 24  # of a product that is multiplied out
_MOST_WORK = 200_000  # terms that are handled in all, which take under a second
_ONE: Monomial = frozenset()


def _whole(node: Expression, power: int = 1) -> Polynomial:
    return {frozenset([(node, power)]): Fraction(1)}


def _expand(expressions: Iterable[Expression]) -> list[Polynomial]:
    work = 0

    def leaf(value: float | str) -> Polynomial:
        if isinstance(value, str) or not isfinite(value):
            return _whole(value)
        return {_ONE: Fraction(repr(value))} if value else {}

    def operation(node: Operation, operands: list[Polynomial]) -> Polynomial:
        nonlocal work
        left, right = operands[0], operands[-1]
        if work > _MOST_WORK:
            return _whole(node)
        if node.operator in ("+", "-"):
            work += len(right) + len(left) // 50  # copying is far quicker than adding
            return _plus(left, right, Fraction(1 if node.operator == "+" else -1))
        if node.operator == "/" and len(right) == 1:
            ((factors, number),) = right.items()
            right = {frozenset((each, -power) for each, power in factors): 1 / number}
        elif node.operator == "/":
            right = _whole(node.operands[1], -1)
        elif node.operator != "*":
            return _whole(node)
        if len(left) * len(right) > _MOST_TERMS:
            return _whole(node)
        work += 3 * len(left) * len(right)
        product = _times(left, right)
        small = all(
            len(factors) <= _MOST_FACTORS and max(map(int.bit_length, number.as_integer_ratio())) < 2000
            for factors, number in product.items()
        )
        return product if small else _whole(node)

    return fold(expressions, leaf, operation)


def _plus(left: Mapping[Key, Weight], right: Mapping[Key, Weight], times: Weight) -> dict[Key, Weight]:
    found = dict(left)
    for key, number in right.items():
        found[key] = found.get(key, 0) + times * number
        if not found[key]:
            del found[key]
    return found


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    found: Polynomial = {}
    for factors, number in left.items():
        for others, other in right.items():
            powers = _plus(dict(factors), dict(others), 1)
            key = frozenset(powers.items())
            found[key] = found.get(key, 0) + number * other
    return {key: number for key, number in found.items() if number}


def conservation_laws(definition: Definition, first: str = "") -> list[Law]:
    """Independent conserved sums. The state `first` leads one if it can, and otherwise the earliest does."""
    parts = [*definition.flow_rates, *(definition.expression(x.rate or "0") for x in definition.variables)]
    # A counter of cases must lead a law of its own, or it would get into the population's.
    joined = connected(definition, first, both_ways=True)
    order = sorted(definition.states, key=lambda name: (name != first, name in joined))
    laws = _null_space(_balances(definition, _expand(parts)), order)
    if laws is None:  # what the flows' pattern alone conserves takes little work
        laws = _null_space(_balances(definition, [_whole(x) if x != 0.0 else {} for x in parts]), order)
    return laws or []


def connected(definition: Definition, start: str, both_ways: bool = False, without: str = "") -> set[str]:
    """The other compartments that flows lead to from one, never passing through `without`."""
    pairs = [(each.source, each.target) for each in definition.flows if each.source and each.target]
    pairs += [(target, source) for source, target in pairs if both_ways]
    found = {start}
    while more := {target for source, target in pairs if source in found} - found - {without}:
        found |= more
    return found - {start}


def _balances(definition: Definition, parts: list[Polynomial]) -> dict[str, Polynomial]:
    """Each state's rate, from the flows' rates and then the states' own."""
    rates = dict(zip(definition.states, parts[len(definition.flows) :], strict=True))
    for flow, rate in zip(definition.flows, parts, strict=False):
        for name, sign in ((flow.source, -1), (flow.target, 1)):
            if name:
                rates[name] = _plus(rates[name], rate, Fraction(sign))
    return rates


def _null_space(rates: Mapping[str, Polynomial], order: list[str]) -> list[Law] | None:
    """By Gaussian elimination from the last state: one whose rate is a sum of later ones leads a law.

    It is None if the fractions grow so long that the work would take seconds.
    """
    kept: list[tuple[Monomial, Polynomial, Law]] = []
    laws, work = list[Law](), 0
    for name in reversed(order):
        row, weights = rates[name], {name: Fraction(1)}
        for pivot, other, its_weights in kept:
            if pivot in row:
                times = -row[pivot] / other[pivot]
                work += (len(other) + len(its_weights)) * (1 + times.denominator.bit_length() // 64)
                if work > _MOST_WORK:
                    return None
                row, weights = _plus(row, other, times), _plus(weights, its_weights, times)
        if row:
            kept.append((next(iter(row)), row, weights))
        else:
            laws.append(weights)
    return laws[::-1]


def population_of(definition: Definition, laws: Sequence[Law], names: Collection[str]) -> Law | None:
    """The plain sum of states that cannot be negative which holds these names, if one is conserved."""
    at_least_zero = {each.name for each in definition.variables if each.low == 0}
    plain = (law for law in laws if set(law.values()) == {1} and law.keys() <= at_least_zero and len(law) > 1)
    return next((law for law in plain if law.keys() >= set(names)), None)


def empties_gently(definition: Definition) -> bool:
    """Whether every flow stops when its source is empty, so that none can take it below 0."""
    pairs = zip(definition.flows, definition.flow_rates, strict=True)
    return all(not flow.source or substitute([rate], {flow.source: 0.0}) == [0.0] for flow, rate in pairs)


def _combination(weights: Iterable[tuple[str, Fraction]], prefix: str = "") -> str:
    return " + ".join(f"{float(weight)!r} * {prefix}{name}" for name, weight in weights) or "0"


def starting_sum(definition: Definition, law: Law) -> str:
    """What a law conserves: a number if no parameter sets it, and else a formula in the starts."""
    formula = _combination(law.items(), START)
    found = definition.expression(formula)
    return repr(found) if isinstance(found, float) and isfinite(found) else formula


def reduced(
    definition: Definition,
    laws: Sequence[Law],
    sums: Sequence[str],
    pool: Law | None,
    total: float,
    moving: Collection[str],
) -> Definition:
    """The equations with each law's leading state as a formula in the others and the law's `starting_sum`.

    The states of `pool` are pooled, within `total`. `moving` names the formulas that use a state.
    """
    lows = {each.name: each.low for each in definition.variables}
    formulas, ceilings = dict[str, str](), dict[str, str]()
    for law, whole in zip(laws, sums, strict=True):
        leader, *others = law.items()
        formulas[leader[0]] = f"{whole} - ({_combination(others)})"
        if all(weight > 0 and lows[name] == 0 for name, weight in law.items()):
            ceilings |= {name: f"({whole}) / {float(weight)!r}" for name, weight in others}
    variables = []
    for each in (each for each in definition.variables if each.name not in formulas):
        pooled = pool is not None and each.name in pool
        high = min(total, each.high or total) if pooled else each.high
        ceiling = ceilings.get(each.name, "") if each.high is None else ""
        variables.append(replace(each, pooled=pooled, high=high, ceiling=ceiling))
    before = {name: formula for name, formula in definition.formulas.items() if name not in moving}
    return replace(
        definition,
        variables=tuple(variables),
        formulas={**before, **formulas, **definition.formulas},
        rest=next(iter(pool)) if pool else "",
        total=total if pool else 1.0,
        reported=definition.variables,
    )
