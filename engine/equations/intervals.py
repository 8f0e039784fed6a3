"""Interval arithmetic (Moore 1966) as expressions: bounds on a formula over ranges of its names."""

import math
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import NamedTuple

from engine.equations.expressions import Expression, Operation, fold

_FAR = 1e300  # stands for infinity, which would turn undefined when multiplied by 0
_RISING = ("exp", "atan", "sinh", "tanh", "asinh", "erf", "asin", "acosh", "atanh", "floor")


class Interval(NamedTuple):
    low: Expression
    high: Expression


def enclosures(expressions: Iterable[Expression], name: str, within: Interval) -> list[Interval]:
    """Bounds on each expression. A test that could go either way has the bounds 0 and 1."""
    return enclosures_over(expressions, {name: within})


def enclosures_over(expressions: Iterable[Expression], box: Mapping[str, Interval]) -> list[Interval]:
    """`enclosures`, with a range for each of several names."""

    def leaf(value: float | str) -> Interval:
        return box[value] if isinstance(value, str) and value in box else Interval(value, value)

    def operation(node: Operation, operands: list[Interval]) -> Interval:
        if all(each.low == each.high == own for each, own in zip(operands, node.operands, strict=True)):
            return Interval(node, node)
        return _enclose(node, operands)

    return fold(expressions, leaf, operation)


def _enclose(node: Operation, operands: list[Interval]) -> Interval:
    operator, u, v = node.operator, operands[0], operands[-1]
    match operator:
        case "+" | "min" | "max" | "and" | "or":
            return Interval(Operation(operator, u.low, v.low), Operation(operator, u.high, v.high))
        case "-":
            return Interval(Operation("-", u.low, v.high), Operation("-", u.high, v.low))
        case "<" | "<=":
            return Interval(Operation(operator, u.high, v.low), Operation(operator, u.low, v.high))
        case ">" | ">=":
            return Interval(Operation(operator, u.low, v.high), Operation(operator, u.high, v.low))
        case "==" | "!=":
            always = Operation("and", Operation("<=", u.high, v.low), Operation("<=", v.high, u.low))
            equal = Interval(always, _holds_zero(_enclose(Operation("-"), operands)))
            return equal if operator == "==" else _enclose(Operation("not"), [equal])
        case "not":
            return Interval(Operation("not", u.high), Operation("not", u.low))
        case "if":
            ways = ([Operation("if", test, a, b) for test in u] for a, b in zip(operands[1], v, strict=True))
            lows, highs = map(_hull, ways)
            return Interval(lows.low, highs.high)
        case "*" if node.operands[0] == node.operands[1]:
            return Interval(*(Operation("*", end, end) for end in _size(u)))
        case "*":
            return _hull(Operation("*", a, b) for a in u for b in v)
        case "/":
            return _unless(_holds_zero(v), _hull(Operation("/", a, b) for a in u for b in v))
        case "**":
            corners = _hull(Operation("**", a, b) for a in u for b in v)
            at_zero = _hull([*corners, *(Operation("**", 0.0, b) for b in v)])
            crosses = _holds_zero(u)
            return Interval(*(Operation("if", crosses, a, b) for a, b in zip(at_zero, corners, strict=True)))
        case "abs":
            return _size(u)
        case "cosh":
            return Interval(*(Operation("cosh", end) for end in _size(u)))
        case "log" | "sqrt":
            return Interval(*(Operation(operator, Operation("max", end, 0.0)) for end in u))
        case "acos":
            return Interval(Operation("acos", u.high), Operation("acos", u.low))
        case "sin" | "cos":
            ends, peak = _hull(Operation(operator, end) for end in u), math.pi / 2 * (operator == "sin")
            low = Operation("if", _passes(u, peak + math.pi, math.tau), -1.0, ends.low)
            return Interval(low, Operation("if", _passes(u, peak, math.tau), 1.0, ends.high))
        case "tan":
            return _unless(_passes(u, math.pi / 2, math.pi), _hull(Operation("tan", end) for end in u))
        case "atan2":  # away from its cut, the extremes are at the corners
            cut = Operation("and", _holds_zero(u), Operation("<=", v.low, 0.0))
            return _unless(cut, _hull(Operation("atan2", a, b) for a in u for b in v))
        case "factorial":  # it has its least value at 0.4616, and poles below 0
            ends = _hull(Operation("factorial", end) for end in u)
            low = Operation(
                "if", _holds_zero(Interval(*(Operation("-", x, 0.46163) for x in u))), 0.8856, ends.low
            )
            return _unless(Operation("<=", u.low, -1.0), Interval(low, ends.high))
    assert operator in _RISING
    return Interval(Operation(operator, u.low), Operation(operator, u.high))


def _hull(values: Iterable[Expression]) -> Interval:
    distinct = list(dict.fromkeys(values))
    low = reduce(lambda a, b: Operation("min", a, b), distinct)
    return Interval(low, reduce(lambda a, b: Operation("max", a, b), distinct))


def _size(u: Interval) -> Interval:
    least = Operation("max", Operation("max", u.low, Operation("-", 0.0, u.high)), 0.0)
    return Interval(least, Operation("max", u.high, Operation("-", 0.0, u.low)))


def _holds_zero(u: Interval) -> Expression:
    return Operation("and", Operation("<=", u.low, 0.0), Operation(">=", u.high, 0.0))


def _passes(u: Interval, phase: float, period: float) -> Expression:
    turns = (Operation("floor", Operation("/", Operation("-", end, phase), period)) for end in u)
    return Operation("<", *turns)


def _unless(unbounded: Expression, u: Interval) -> Interval:
    return Interval(Operation("if", unbounded, -_FAR, u.low), Operation("if", unbounded, _FAR, u.high))
