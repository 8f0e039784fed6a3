"""Formulas as graphs of operations, with their values and derivatives.

A named part is one node however often it is used, and every pass visits a node once, so a chain of
definitions costs its length and not two to that power.
"""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from operator import or_
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.priority import give_way

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
LOGICAL = (*COMPARISONS, "and", "or", "not")
"""Operators whose value is 1 or 0."""
DISCONTINUOUS = (*LOGICAL, "floor")
UNARY = (
    "exp", "log", "sqrt", "abs", "floor", "sin", "cos", "tan", "asin", "acos", "atan",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "factorial",
)  # fmt: skip
_LARGEST_UNROLLED_POWER = 8
_LARGEST_SQUARED_POWER = 1024
_NUDGE = 1e-5  # of a central difference, which is then good to about ten digits

Folded = TypeVar("Folded")


class Operation:
    """An operator and its operands. Equal ones are told by a digest, without visiting what lies below.

    What is computed has + - * / **, LOGICAL, UNARY, min, max, atan2 and `if`, whose test is LOGICAL.
    """

    __slots__ = ("_digest", "operands", "operator")

    def __init__(self, operator: str, *operands: "Expression") -> None:
        self.operator, self.operands = operator, operands
        parts = [each._digest if isinstance(each, Operation) else each for each in operands]
        self._digest: bytes = hashlib.blake2b(repr((operator, parts)).encode(), digest_size=16).digest()

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Operation) and self._digest == other._digest


Expression: TypeAlias = float | str | Operation
"""A number, a name, or an operation."""


def combine(operator: str, left: Expression, right: Expression) -> Expression:
    """`left operator right`, with zeros and ones folded away."""
    match operator, left, right:
        case "+", float(first), float(second):
            return first + second
        case "-", float(first), float(second):
            return first - second
        case ("*" | "/", 0.0, _) | ("*", _, 0.0):
            return 0.0
        case ("+" | "-", _, 0.0) | ("*" | "/" | "**", _, 1.0):
            return left
        case ("+", 0.0, _) | ("*", 1.0, _):
            return right
        case "**", _, float(power) if power.is_integer() and power < 0:
            return combine("/", 1.0, combine("**", left, -power))
        case "**", _, 0.0:
            return 1.0
        case "**", _, float(power) if power.is_integer() and power <= _LARGEST_UNROLLED_POWER:
            return combine("*", combine("**", left, power - 1), left)
        case "**", _, float(power) if power.is_integer() and power <= _LARGEST_SQUARED_POWER:
            # Whole powers keep the sign of their base, where other powers take a negative base as 0.
            half = combine("**", left, power // 2)
            return combine("*", combine("*", half, half), combine("**", left, power % 2))
    return Operation(operator, left, right)


def apply(operator: str, *operands: Expression) -> Expression:
    """Any operation, simplified as by `combine`."""
    if operator in ("+", "-", "*", "/", "**"):
        return combine(operator, *operands)
    if operator == "if" and operands[1] == operands[2] == 0.0:
        return 0.0
    return Operation(operator, *operands)


def total_of(terms: Iterable[Expression]) -> Expression:
    found: Expression = 0.0
    for term in terms:
        found = combine("+", found, term)
    return found


def nodes(expressions: Iterable[Expression]) -> Iterator[Expression]:
    """Each distinct node once, after its operands. It uses no recursion, so any depth will do."""
    seen: set[Expression] = set()
    waiting = [(each, False) for each in reversed(list(expressions))]
    while waiting:
        node, opened = waiting.pop()
        if node in seen:
            continue
        if opened or not isinstance(node, Operation):
            seen.add(node)
            yield node
        else:
            waiting += [(node, True), *((each, False) for each in reversed(node.operands))]


def fold(
    expressions: Iterable[Expression],
    leaf: Callable[[float | str], Folded],
    operation: Callable[[Operation, list[Folded]], Folded],
) -> list[Folded]:
    """A value for each expression, built up from the values of its operands."""
    give_way()  # reading and differentiating a large model is all Python, and all passes through here
    listed = list(expressions)
    found: dict[Expression, Folded] = {}
    for node in nodes(listed):
        if isinstance(node, Operation):
            found[node] = operation(node, [found[each] for each in node.operands])
        else:
            found[node] = leaf(node)
    return [found[each] for each in listed]


def names_in(expressions: Iterable[Expression]) -> frozenset[str]:
    return frozenset(node for node in nodes(expressions) if isinstance(node, str))


def substitute(expressions: Iterable[Expression], meanings: Mapping[str, Expression]) -> list[Expression]:
    """The expressions with some names replaced."""
    return fold(
        expressions,
        lambda leaf: meanings.get(leaf, leaf) if isinstance(leaf, str) else leaf,
        lambda node, operands: node if tuple(operands) == node.operands else apply(node.operator, *operands),
    )


def _gamma(x: float) -> float:
    try:
        return math.gamma(x)
    except (ValueError, OverflowError):
        return math.inf if x >= 0 else math.nan


def _choose(test: Floats, then: ArrayLike, otherwise: ArrayLike) -> Floats:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, then, otherwise))


_NUMPY: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in (*UNARY, "atan2") if hasattr(np, name)},
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power,
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
    "==": np.equal, "!=": np.not_equal, "min": np.minimum, "max": np.maximum,
    "if": _choose,
    "and": lambda left, right: _choose(left, right, 0),
    "or": lambda left, right: _choose(left, 1, right),
    "not": lambda test: 1 - test,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "factorial": np.vectorize(lambda x: _gamma(x + 1), otypes=[float]),
}  # fmt: skip


@np.errstate(all="ignore")
def evaluate(expressions: Iterable[Expression], values: Mapping[str, ArrayLike]) -> list[Floats]:
    """Each expression's value, by NumPy, with NaN where it is undefined. Machine code is for repeated use."""

    def compute(node: Operation, operands: list[Floats]) -> Floats:
        found = np.asarray(_NUMPY[node.operator](*operands), dtype=np.float64)
        if node.operator in COMPARISONS:
            return np.where(np.isnan(operands[0]) | np.isnan(operands[1]), np.nan, found)
        return found

    return fold(
        expressions, lambda leaf: np.asarray(values[leaf] if isinstance(leaf, str) else leaf, float), compute
    )


def derivatives(expressions: Iterable[Expression], name: str) -> list[Expression]:
    """The derivative of each expression by one name."""
    return jacobian(expressions, [name])


def jacobian(expressions: Iterable[Expression], names: Iterable[str]) -> list[Expression]:
    """The derivative of each expression by each name, row by row, in sparse forward mode."""
    listed = list(names)
    wanted = set(listed)

    def gradient(node: Operation, inner: list[dict[str, Expression]]) -> dict[str, Expression]:
        if node.operator in DISCONTINUOUS:
            return {}
        if node.operator in ("+", "-"):  # a long sum would otherwise visit every name at every term
            left, right = inner
            return left | {name: combine(node.operator, left.get(name, 0.0), right[name]) for name in right}
        present = {name: None for each in inner for name in each}
        return {name: _chain_rule(node, [each.get(name, 0.0) for each in inner]) for name in present}

    def seed(leaf: float | str) -> dict[str, Expression]:
        return {str(leaf): 1.0} if leaf in wanted else {}

    rows = fold(expressions, seed, gradient)
    return [row.get(name, 0.0) for row in rows for name in listed]


def derivative_size(expressions: Iterable[Expression], names: Iterable[str]) -> int:
    """About how many operations `jacobian` would make, found without making them."""
    bits, count = {name: 1 << place for place, name in enumerate(names)}, 0

    def depends(node: Operation, inner: list[int]) -> int:
        nonlocal count
        shared, either = inner[0] & inner[-1], reduce(or_, inner)
        count += shared.bit_count() if node.operator in ("+", "-") else 2 * either.bit_count()
        return either

    fold(expressions, lambda leaf: bits.get(str(leaf), 0), depends)
    return count


def _chain_rule(node: Operation, inner: list[Expression]) -> Expression:
    u, v, du, dv = node.operands[0], node.operands[-1], inner[0], inner[-1]
    if all(each == 0.0 for each in inner):
        return 0.0
    match node.operator:
        case "*":
            return combine("+", combine("*", du, v), combine("*", u, dv))
        case "/":
            return combine("/", combine("-", du, combine("*", node, dv)), v)
        case "**":
            by_base = combine("*", combine("*", v, Operation("**", u, combine("-", v, 1.0))), du)
            return combine("+", by_base, combine("*", combine("*", node, Operation("log", u)), dv))
        case "min" | "max":
            return apply("if", Operation(">" if node.operator == "max" else "<", u, v), du, dv)
        case "if":
            return apply("if", u, inner[1], inner[2])
        case "atan2":
            turn = combine("-", combine("*", du, v), combine("*", u, dv))
            return combine("/", turn, combine("+", combine("*", u, u), combine("*", v, v)))
    return combine("*", _slope(node), du)


def _slope(node: Operation) -> Expression:
    """The derivative of a function of one operand."""
    (u,) = node.operands
    match node.operator:
        case "log":
            return Operation("/", 1.0, u)
        case "sqrt":
            return Operation("*", 0.5, Operation("**", u, -0.5))
        case "abs":
            return Operation("-", Operation(">", u, 0.0), Operation("<", u, 0.0))
        case "sin" | "sinh" | "cosh":
            return Operation({"sin": "cos", "sinh": "cosh", "cosh": "sinh"}[node.operator], u)
        case "cos":
            return Operation("-", 0.0, Operation("sin", u))
        case "tan" | "tanh":
            return Operation("+" if node.operator == "tan" else "-", 1.0, Operation("*", node, node))
        case "atan" | "atanh":
            return Operation("/", 1.0, Operation("+" if node.operator == "atan" else "-", 1.0, _square(u)))
        case "asin" | "acos":
            root = Operation("**", Operation("-", 1.0, _square(u)), -0.5)
            return root if node.operator == "asin" else Operation("-", 0.0, root)
        case "asinh" | "acosh":
            return Operation("**", Operation("+" if node.operator == "asinh" else "-", _square(u), 1.0), -0.5)
        case "erf":
            return Operation("*", 2 / math.sqrt(math.pi), Operation("exp", Operation("-", 0.0, _square(u))))
        case "factorial":  # the C library has no digamma function
            above, below = (Operation("factorial", Operation(sign, u, _NUDGE)) for sign in "+-")
            return Operation("/", Operation("-", above, below), 2 * _NUDGE)
    return node  # of exp


def _square(u: Expression) -> Expression:
    return Operation("*", u, u)


def magnitudes(expressions: Iterable[Expression]) -> list[Expression]:
    """The size that each would have if nothing in it cancelled. Round-off is proportional to this."""

    def size(node: Operation, sizes: list[Expression]) -> Expression:
        if node.operator in ("+", "-", "*"):
            return combine("*" if node.operator == "*" else "+", *sizes)
        if node.operator == "if":
            return apply("if", node.operands[0], *sizes[1:])
        return Operation("abs", node)

    return fold(
        expressions, lambda leaf: Operation("abs", leaf) if isinstance(leaf, str) else abs(leaf), size
    )
