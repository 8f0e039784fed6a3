"""A model's flows as one person's rates: each formula over the share of its source.

Where the source divides the formula it is cancelled here, so that the limit at a share of 0 is exact. The
kernel extrapolates to any other limit.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.equations.definition import Definition
from engine.equations.expressions import (
    LOGICAL,
    Expression,
    Operation,
    apply,
    combine,
    evaluate,
    fold,
    names_in,
    nodes,
    substitute,
    total_of,
)
from engine.equations.intervals import Interval, enclosures
from engine.equations.machine_code import CompiledFormulas
from engine.equations.scope import TIME
from engine.errors import InputError
from engine.networks.spread.events import CANCELLED, QUOTIENT, STEEP
from engine.rng import derive, uniforms

_UNTIL = "time.until"
_PROBES = 256
_MOST_TERMS = 16  # products of sums multiply out
_TRACE = 1e-75  # a share that is all but 0
_SAME = 1e-7  # relative: more than the round-off of a share that is 1 less the others

_Terms = dict[Expression, Expression]  # each factor that varies with time, and what multiplies it


@dataclass(frozen=True)
class Move:
    """One way in which a person can change compartment."""

    source: str
    target: str
    label: str
    total: Expression
    """Its rate in the whole population."""
    leaving: Expression
    """That of the flow which it is a part of. For a death, that leaves out who is born in the place."""

    @property
    def described(self) -> str:
        return f"from {self.source} to {self.target}" + (f" ({self.label})" if self.label else "")


class PersonalRates:
    """Machine code for each compartment's moves. Get one from `personal_rates`, and hold it during a run.

    The code reads the compartments, the definition's other states, and the end of a window of time.
    """

    def __init__(self, definition: Definition, compartments: tuple[str, ...]) -> None:
        self.definition, self.compartments = definition, compartments
        # Even where no rate uses the time, a named formula may.
        clocks = ("time.unused" if TIME in definition.names else TIME), "time.locked"
        self.names = (
            *compartments,
            *([x for x in definition.states if x not in compartments] or clocks),
            _UNTIL,
        )
        self._scope = definition.scope_of({definition.rest: definition.rest} if definition.rest else {})
        self._code: dict[tuple[str, ...], CompiledFormulas] = {}
        flows = [(flow, self._scope.expression(flow.rate)) for flow in definition.flows]
        births = [(flow.target, rate) for flow, rate in flows if not flow.source]
        self.born = total_of(rate for _, rate in births)
        self.dying = total_of(rate for flow, rate in flows if not flow.target)
        moves = [Move(x.source, x.target, x.label, rate, rate) for x, rate in flows if x.source and x.target]
        for flow, rate in ((flow, rate) for flow, rate in flows if not flow.target):
            for target, birth in (each for each in births if each[0] != flow.source):
                some = apply("if", Operation("!=", self.born, 0.0), combine("/", birth, self.born), 0.0)
                share = 1.0 if len(births) == 1 else some
                label = flow.label or "replaced by a newcomer"
                moves.append(Move(flow.source, target, label, combine("*", rate, share), rate))
        self.moves = sorted(moves, key=lambda move: compartments.index(move.source))
        personal = [_per_person(move.total, move.source) for move in self.moves]
        self.rates, self.forms = [rate for rate, _ in personal], [form for _, form in personal]
        self.uses_time = TIME in self.names[len(compartments) :] and TIME in names_in(self.rates)
        self.by_source = [
            [rate for move, rate in zip(self.moves, self.rates, strict=True) if move.source == name]
            for name in compartments
        ]
        self.code = [self._compiled(each, strict=True) if each else None for each in self.by_source]
        self.bounds = [self._bounds(each) if each and self.uses_time else None for each in self.by_source]
        self.listens = [not names_in(each).isdisjoint(compartments) for each in self.by_source]

    def _compiled(self, expressions: Sequence[Expression], strict: bool) -> CompiledFormulas:
        return CompiledFormulas(expressions, self.names, self.definition.parameters, False, strict)

    def _bounds(self, rates: Sequence[Expression]) -> CompiledFormulas:
        """On each rate's size, so that a brief negative one is met as often as it would move anyone."""
        found = enclosures(map(_time_factored, rates), TIME, Interval(TIME, _UNTIL))
        sizes = [Operation("max", each.high, Operation("-", 0.0, each.low)) for each in found]
        return self._compiled(sizes, strict=False)

    def readings(self, formulas: tuple[str, ...]) -> CompiledFormulas:
        if formulas not in self._code:
            self._code.setdefault(formulas, self._compiled([*map(self._scope.expression, formulas)], True))
        return self._code[formulas]

    def depend_on_neighbours(self, values: Mapping[str, float], whole: float, horizon: float) -> list[bool]:
        """For each move, whether its rate varies with the shares, however its formula is written.

        So `gamma * (1 - s)` does not. The parameters are moved off their values, so that a rate does not
        stop depending on the neighbours just as a slider reaches 0.
        """
        generic = {name: value for name, value in values.items() if value != whole}
        rates: list[Expression] = []
        for move in self.moves:
            rate, form = _per_person(move.leaving, move.source)
            if form == QUOTIENT:  # its limit follows from the rates near it
                rates.append(Operation("if", Operation(">", move.source, 0.0), rate, math.nan))
            else:
                rates += substitute([rate], {move.source: Operation("max", move.source, _TRACE * whole)})
        one, other = (self._probed(rates, values, generic, whole, horizon, turn) for turn in range(2))
        return [bool(_differ(a, b).any()) for a, b in zip(one, other, strict=True)]

    def check_turnover(self, values: Mapping[str, float], whole: float, horizon: float) -> None:
        """Refuse inflows and outflows unless each newcomer can take a leaver's place."""
        if self.born == self.dying:
            return
        changed = [name for name in self.names if name not in (*self.compartments, TIME) and name in values]
        born, dying = self._probed([self.born, self.dying], values, changed, whole, horizon, 0)
        if _differ(born, dying).any():
            raise InputError(
                "A network keeps one person in each place, so the inflows must always equal the outflows, "
                "as `-> S: mu * N` does with `mu` times each compartment. Here they do not. Make them equal, "
                "or write each exit as a flow to another compartment."
            )

    def _probed(
        self,
        expressions: Sequence[Expression],
        values: Mapping[str, float],
        varied: Sequence[str] | Mapping[str, float],
        whole: float,
        horizon: float,
        turn: int,
    ) -> list[Floats]:
        """Values at many mixes of people and many times. Only the mixes differ from one turn to another."""

        def draws(*purpose: str | int) -> Floats:
            return uniforms(derive(0, *purpose), _PROBES)

        # High powers reach the edges and corners, where a threshold may lie.
        powers = 2.0 ** (np.arange(_PROBES) % 6)
        mixes = np.array([draws("mix", name, turn) ** powers for name in self.compartments])
        mixes[mixes < 1e-4 * mixes.max(axis=0)] = 0
        moved = {name: (values[name] or 1) * (0.5 + draws("value", name)) for name in varied}
        points: dict[str, ArrayLike] = {**values, **moved, self.names[-3]: horizon * draws("time")}
        points |= dict(zip(self.compartments, whole * mixes / mixes.sum(axis=0), strict=True))

        def free_tests(node: Operation, operands: list[Expression]) -> Expression:
            """A test of the time may hold too briefly for any probe, so it is tried both ways."""
            used = names_in([node]) if node.operator in LOGICAL else frozenset()
            if TIME not in used or not used.isdisjoint(self.compartments):
                return Operation(node.operator, *operands)
            name = f"test.{len(points)}"
            points[name] = np.rint(draws(name))
            return name

        found = evaluate(fold(expressions, lambda leaf: leaf, free_tests), points)
        return [np.broadcast_to(each, _PROBES) for each in found]


@lru_cache(maxsize=16)
def personal_rates(definition: Definition, compartments: tuple[str, ...]) -> PersonalRates:
    return PersonalRates(definition, compartments)


def _differ(one: Floats, other: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        sizes = np.abs(one) + np.abs(other)
        usual = np.median(np.nan_to_num(sizes, posinf=0))  # where both should be 0, one may be round-off
        return np.asarray(np.abs(one - other) > _SAME * (sizes + usual))


def _per_person(rate: Expression, source: str) -> tuple[Expression, int]:
    """The rate over its source, and how the kernel is to find its limit."""
    cancelled = _cancelled([rate], source)[0]
    if cancelled is None:
        return Operation("/", rate, source), QUOTIENT
    poles = (x for x in nodes([cancelled]) if isinstance(x, Operation) and x.operator in ("/", "**", "log"))
    operands = [each.operands[-(each.operator == "/")] for each in poles]
    return cancelled, STEEP if any(each is not None for each in _cancelled(operands, source)) else CANCELLED


def _time_factored(rate: Expression) -> Expression:
    """A quotient with its terms in the time collected, as `c(t) * (i - i^2) / s` is.

    In `c(t) * i - c(t) * i^2`, bounds on the two terms do not cancel, so the rate has none where s is 0.
    """

    def leaf(value: float | str) -> _Terms:
        return {value: 1.0} if value == TIME else {1.0: value}

    def operation(node: Operation, inner: list[_Terms]) -> _Terms:
        operator, left, right = node.operator, inner[0], inner[-1]
        if all([*each] == [1.0] for each in inner):
            return {1.0: node}
        if operator in ("+", "-"):
            terms = [*left.items(), *((x, combine(operator, 0.0, by)) for x, by in right.items())]
        elif operator == "*":
            terms = [(combine("*", x, y), combine("*", left[x], right[y])) for x in left for y in right]
        elif operator == "/" and [*right] == [1.0]:
            terms = [(x, combine("/", by, right[1.0])) for x, by in left.items()]
        elif operator == "/":
            terms = [(combine("/", x, node.operands[1]), by) for x, by in left.items()]
        else:
            return {node: 1.0}
        found: _Terms = {}
        for factor, by in terms:
            found[factor] = combine("+", found.get(factor, 0.0), by)
        return found if len(found) <= _MOST_TERMS else {node: 1.0}

    if not (isinstance(rate, Operation) and rate.operator == "/"):
        return rate
    (terms,) = fold(rate.operands[:1], leaf, operation)
    return Operation("/", total_of(combine("*", *each) for each in terms.items()), rate.operands[1])


def _cancelled(expressions: Sequence[Expression], name: str) -> list[Expression | None]:
    """Each expression with a factor `name` taken out, or None where it shows none."""

    def operation(node: Operation, inner: list[Expression | None]) -> Expression | None:
        operator, operands, left, right = node.operator, node.operands, inner[0], inner[-1]
        if operator in ("*", "/") and left is not None:
            return combine(operator, left, operands[1])
        if operator == "*" and right is not None:
            return combine(operator, operands[0], right)
        if operator in ("+", "-", "min", "max", "abs") and left is not None and right is not None:
            return apply(operator, *[left, right][: len(operands)])
        if operator == "min" and (left is None) != (right is None):  # a capacity, which a few never reach
            parts = zip(inner, operands, strict=True)
            return Operation(operator, *(Operation("/", x, name) if own is None else own for own, x in parts))
        if operator in ("**", "sqrt") and left is not None:
            power = operands[1] if operator == "**" else 0.5
            own = Operation("**", name, combine("-", power, 1.0))
            return own if left == 1 else combine("*", own, Operation("**", left, power))
        if operator == "if" and inner[1] is not None and right is not None:
            return apply(operator, operands[0], inner[1], right)
        return None

    return fold(expressions, lambda leaf: 1.0 if leaf == name else 0.0 if leaf == 0 else None, operation)
