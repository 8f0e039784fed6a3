"""Formulas as trees: read from Python's syntax, differentiated, and written back."""

import ast
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeAlias

from engine.errors import InputError, quoted

Tree: TypeAlias = float | str | tuple[Any, ...]
"""A number, a name, or an operation and its operands."""

FUNCTIONS = {"exp": 1, "log": 1, "sqrt": 1, "sin": 1, "cos": 1, "abs": 1, "min": 2, "max": 2}
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_LARGEST_UNROLLED_POWER = 8


def parse(formula: str, names: Mapping[str, Tree]) -> Tree:
    """The tree of a formula. `names` says what each name stands for."""

    def refuse(problem: str) -> InputError:
        return InputError(
            f"The formula {quoted(formula, 80)} {problem}. It can use numbers, + - * / **, "
            f"{', '.join(FUNCTIONS)} and the names {', '.join(names)}."
        )

    def read(node: ast.expr) -> Tree:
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
                return (name, *(read(each) for each in node.args))
        raise refuse(f"has {quoted(ast.unparse(node))}, which is not known")

    try:
        return read(ast.parse(formula.strip(), mode="eval").body)
    except SyntaxError:
        raise refuse("cannot be read") from None


def combine(operator: str, left: Tree, right: Tree) -> Tree:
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
    return (operator, left, right)


@lru_cache(maxsize=4096)
def derivative(tree: Tree, name: str) -> Tree:
    if not isinstance(tree, tuple):
        return float(tree == name)
    operator, u, v = tree[0], tree[1], tree[-1]
    du, dv = derivative(u, name), derivative(v, name)
    match operator:
        case "+" | "-":
            return combine(operator, du, dv)
        case "*":
            return combine("+", combine("*", du, v), combine("*", u, dv))
        case "/":
            return combine("/", combine("-", du, combine("*", tree, dv)), v)
        case "**":
            by_base = combine("*", combine("*", v, ("**", u, combine("-", v, 1.0))), du)
            return combine("+", by_base, combine("*", combine("*", tree, ("log", u)), dv))
        case "min" | "max":
            first = ("above", u, v) if operator == "max" else ("above", v, u)
            return combine("+", dv, combine("*", first, combine("-", du, dv)))
    outer: dict[str, Tree] = {
        "exp": tree,
        "log": ("/", 1.0, u),
        "sqrt": ("*", 0.5, ("**", u, -0.5)),
        "sin": ("cos", u),
        "cos": ("-", 0.0, ("sin", u)),
        "abs": ("-", ("above", u, 0.0), ("above", 0.0, u)),
    }
    return combine("*", outer[operator], du)


def magnitude(tree: Tree) -> Tree:
    """The size that a formula would have if nothing in it cancelled. Round-off is proportional to this."""
    if isinstance(tree, tuple) and tree[0] in "+-*":
        return combine("*" if tree[0] == "*" else "+", magnitude(tree[1]), magnitude(tree[2]))
    return abs(tree) if isinstance(tree, float) else ("abs", tree)


def names_in(tree: Tree) -> set[str]:
    if isinstance(tree, tuple):
        return set().union(*(names_in(each) for each in tree[1:]))
    return {tree} if isinstance(tree, str) else set()
