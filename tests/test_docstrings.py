"""Every public name describes each argument, its result and its errors, in Google's style."""

import ast
import builtins
import inspect
import re
from functools import cache, cached_property
from itertools import pairwise
from textwrap import dedent

import pytest

import engine
from engine import InputError, RunError
from engine.data import Question
from tests.test_public_names import class_facts, exported

KNOWN = {**vars(builtins), **vars(engine), "Question": Question}
ERRORS = {name for name, each in KNOWN.items() if inspect.isclass(each) and issubclass(each, Exception)}


def section(doc, title):
    found = re.search(rf"(?m)^{title}:\n((?: {{4}}.*\n?)+)", doc)
    return found[1] if found else ""


def entries(doc, title):
    return re.findall(r"(?m)^ {4}\*{0,2}(\w+): \S", section(doc, title))


@cache
def tree_of(code):
    return ast.parse(dedent(inspect.getsource(code))).body[0]


def raised(function):
    """The errors that its own body names, or that a private function of its module does for it."""
    function = inspect.unwrap(function)
    for node in ast.walk(tree_of(function)):
        match node:
            case ast.Raise(ast.Call(ast.Name(name)) | ast.Name(name)) if name in ERRORS:
                yield name
            case ast.Call(ast.Name(name)) if name[0] == "_" and name != function.__name__:
                if inspect.isfunction(helper := function.__globals__.get(name)):
                    yield from raised(helper)


def gaps(function, doc):
    signature = inspect.signature(function)
    arguments = [name for name in signature.parameters if name not in ("self", "cls")]
    if not doc:
        yield "has no docstring"
    if entries(doc, "Args") != arguments:
        yield f"has the arguments {arguments}, and describes {entries(doc, 'Args')}"
    if signature.return_annotation not in (None, "None"):
        yield from ["does not describe its result"] * (not section(doc, "Returns") + section(doc, "Yields"))
    yield from error_gaps(function, doc)


def error_gaps(function, doc):
    named = entries(doc, "Raises")
    yield from (f"names {name}, which is no error" for name in named if name not in ERRORS)
    yield from (f"raises {name} without saying so" for name in sorted({*raised(function)} - {*named}))


@cache
def described_fields(kind):
    """Those with a string beneath them, in the class or its bases, and those in the class's docstring."""
    found = {*entries(inspect.getdoc(kind), "Args"), *entries(inspect.getdoc(kind), "Attributes")}
    for base in (each for each in kind.__mro__ if each.__module__.startswith("engine.")):
        body = tree_of(base).body
        for field, after in pairwise(body):
            match field, after:
                case ast.AnnAssign(ast.Name(name)) | ast.Assign([ast.Name(name)]), ast.Expr(
                    ast.Constant(str())
                ):
                    found.add(name)
    return found


def class_gaps(name, kind):
    facts, doc = class_facts(name, kind), inspect.getdoc(kind)
    fields = [each[1:] for each in facts.pop(name) if each[0] == "."]
    for field in [*fields, *getattr(kind, "model_fields", ()), *getattr(kind, "__members__", ())]:
        member = inspect.getattr_static(kind, field, None)
        is_computed = isinstance(member, property | cached_property)
        if not (inspect.getdoc(member) if is_computed else field in described_fields(kind)):
            yield f"{name}.{field} is not described"
    for method in facts:
        function = getattr(kind, method.rpartition(".")[2])
        yield from (f"{method} {gap}" for gap in gaps(function, inspect.getdoc(function) or ""))
    made, checked = vars(kind).get("__init__"), vars(kind).get("__post_init__")
    if made and not hasattr(kind, "__dataclass_fields__"):
        yield from (f"{name} {gap}" for gap in gaps(made, doc))
    if checked:
        yield from (f"{name} {gap}" for gap in error_gaps(checked, doc))


def test_every_public_name_describes_its_arguments_result_and_errors():
    found = []
    for name, each in exported().items():
        if inspect.isclass(each):
            found += class_gaps(name, each)
        else:
            found += (f"{name} {gap}" for gap in gaps(each, inspect.getdoc(each) or ""))
    assert not found, "\n".join(found)


def _checked(value):
    if value < 0:
        raise InputError("Too low.")


def halved(value: float, *, exactly: bool = False) -> float:
    """Half of a value.

    Args:
        value: At least 0.
        exactly: Whether to refuse
            an odd one.

    Returns:
        The half.

    Raises:
        InputError: It is negative.
        RunError: It is odd.
    """
    _checked(value)
    if exactly and value % 2:
        raise RunError("Odd.")
    return value / 2


@pytest.mark.parametrize(
    ("old", "new", "gap"),
    [
        ("    value: At least 0.\n", "", "describes ['exactly']"),
        ("exactly:", "exact:", "describes ['value', 'exact']"),
        ("Returns:", "Gives:", "does not describe its result"),
        ("    InputError: It is negative.\n", "", "raises InputError without saying so"),
        ("RunError:", "RanError:", "names RanError"),
    ],
)
def test_a_gap_is_seen(old, new, gap):
    doc = inspect.getdoc(halved)
    assert list(gaps(halved, doc)) == []
    assert any(gap in each for each in gaps(halved, doc.replace(old, new)))
