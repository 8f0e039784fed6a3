"""Formulas as graphs of operations: read from Python's syntax, and differentiated.

A named part is one node however often it is used, and every pass visits a node once, so a chain of
definitions costs its length and not two to that power.
"""

import ast
import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeAlias, TypeVar

from engine.errors import InputError, quoted

FUNCTIONS = {"exp": 1, "log": 1, "sqrt": 1, "sin": 1, "cos": 1, "abs": 1, "min": 2, "max": 2}
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_LARGEST_UNROLLED_POWER = 8

Folded = TypeVar("Folded")


class Operation:
    """An operator and its operands. Equal ones are told by a digest, without visiting what lies below.

    Beside the operators and FUNCTIONS there is `above`, which is 1 if its first operand is the larger, or 0.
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


def parse(formula: str, names: Mapping[str, Expression]) -> Expression:
    """The expression of a formula, which is never executed. `names` says what each name stands for."""

    def refuse(problem: str) -> InputError:
        return InputError(
            f"The formula {quoted(formula, 80)} {problem}. It can use numbers, + - * / **, "
            f"{', '.join(FUNCTIONS)} and the names {', '.join(names)}."
        )

    def read(node: ast.expr) -> Expression:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=name) if name in names:
                return names[name]
            case ast.UnaryOp(op=ast.USub()):
                return combine("-", 0.0, read(node.operand))
            case ast.UnaryOp(op=ast.UAdd()):
                return read(node.operand)
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return combine(_OPERATORS[type(node.op)], read(node.left), read(node.right))
            case ast.Call(func=ast.Name(id=name), keywords=[]) if FUNCTIONS.get(name) == len(node.args):
                return Operation(name, *(read(each) for each in node.args))
        raise refuse(f"has {quoted(ast.unparse(node))}, which is not known")

    try:
        return read(ast.parse(formula.strip(), mode="eval").body)
    except (SyntaxError, RecursionError, MemoryError, OverflowError):
        raise refuse("cannot be read") from None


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
        case "**", _, float(power) if power.is_integer():
            # Whole powers keep the sign of their base, where other powers take a negative base as 0.
            half = combine("**", left, power // 2)
            return combine("*", combine("*", half, half), combine("**", left, power % 2))
    return Operation(operator, left, right)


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


def derivatives(expressions: Iterable[Expression], name: str) -> list[Expression]:
    """The derivative of each expression by one name, in forward mode."""
    return fold(expressions, lambda leaf: float(leaf == name), _chain_rule)


def jacobian(expressions: Iterable[Expression], names: Iterable[str]) -> list[Expression]:
    """The derivative of each expression by each name, row by row."""
    listed = list(expressions)
    return [each for row in zip(*(derivatives(listed, name) for name in names), strict=True) for each in row]


def _chain_rule(node: Operation, inner: list[Expression]) -> Expression:
    u, v, du, dv = node.operands[0], node.operands[-1], inner[0], inner[-1]
    if node.operator == "above" or du == dv == 0.0:
        return 0.0
    outer: Expression = node  # of exp
    match node.operator:
        case "+" | "-":
            return combine(node.operator, du, dv)
        case "*":
            return combine("+", combine("*", du, v), combine("*", u, dv))
        case "/":
            return combine("/", combine("-", du, combine("*", node, dv)), v)
        case "**":
            by_base = combine("*", combine("*", v, Operation("**", u, combine("-", v, 1.0))), du)
            return combine("+", by_base, combine("*", combine("*", node, Operation("log", u)), dv))
        case "min" | "max":
            first = Operation("above", u, v) if node.operator == "max" else Operation("above", v, u)
            return combine("+", dv, combine("*", first, combine("-", du, dv)))
        case "log":
            outer = Operation("/", 1.0, u)
        case "sqrt":
            outer = Operation("*", 0.5, Operation("**", u, -0.5))
        case "sin":
            outer = Operation("cos", u)
        case "cos":
            outer = Operation("-", 0.0, Operation("sin", u))
        case "abs":
            outer = Operation("-", Operation("above", u, 0.0), Operation("above", 0.0, u))
    return combine("*", outer, du)


def magnitudes(expressions: Iterable[Expression]) -> list[Expression]:
    """The size that each would have if nothing in it cancelled. Round-off is proportional to this."""

    def size(node: Operation, sizes: list[Expression]) -> Expression:
        if node.operator in ("+", "-", "*"):
            return combine("*" if node.operator == "*" else "+", *sizes)
        return Operation("abs", node)

    return fold(
        expressions, lambda leaf: Operation("abs", leaf) if isinstance(leaf, str) else abs(leaf), size
    )
