"""What the source says of a function or a class: its docstring's sections, its types and its fields."""

import ast
import inspect
import re
import sys
import textwrap
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise, zip_longest
from typing import Any

_SECTION = re.compile(
    r"^(Args|Attributes|Returns|Yields|Raises|Examples?):\n((?:(?: .*)?(?:\n|$))+)", re.MULTILINE
)


@dataclass(frozen=True)
class Docstring:
    """In Google's style."""

    text: str
    sections: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, value: Any) -> "Docstring":
        whole = inspect.getdoc(value) or ""
        sections = {name: textwrap.dedent(body).strip() for name, body in _SECTION.findall(whole)}
        return cls(_SECTION.sub("", whole).strip(), sections)

    def entries(self, section: str) -> dict[str, str]:
        """The words for each name. Several names can share theirs, as in `low, high: The range.`"""
        items = (
            each.partition(":") for each in re.split(r"\n(?=\S)", self.sections.get(section, "")) if each
        )
        return {
            name.strip("* "): " ".join(words.split())
            for names, _, words in items
            for name in names.split(",")
        }


@dataclass(frozen=True)
class Field:
    type: str
    words: str
    module: str
    """Where the names in its type are defined."""


def annotations(function: Any) -> dict[str, str]:
    """As the source spells them. Their values print differently in each version of Python."""
    node = _definitions(function.__module__)[function.__qualname__]
    given = [(each.arg, each.annotation) for each in ast.walk(node.args) if isinstance(each, ast.arg)]
    return {name: _spelled(each) for name, each in [*given, ("return", node.returns)]}


def fields(kind: type) -> dict[str, Field]:
    """The attributes that a class or its bases assign, each with any string that stands after it."""
    found: dict[str, Field] = {}
    for base in reversed(kind.__mro__):
        if base.__module__.partition(".")[0] not in ("engine", "components"):
            continue
        body = _definitions(base.__module__)[base.__qualname__].body
        made = [line for each in body if getattr(each, "name", "") == "__init__" for line in each.body]
        for line, after in [*pairwise([*body, None]), *zip_longest(made, made[1:])]:
            match line:
                case ast.AnnAssign(ast.Name(name) | ast.Attribute(ast.Name("self"), name), annotation):
                    spelled = _spelled(annotation)
                case ast.Assign([ast.Name(name) | ast.Attribute(ast.Name("self"), name)]):
                    spelled = ""
                case _:
                    continue
            before = found.get(name, Field("", "", ""))
            found[name] = Field(spelled or before.type, _string(after) or before.words, base.__module__)
    return found


def _string(line: ast.stmt | None) -> str:
    match line:
        case ast.Expr(ast.Constant(str(words))):
            return " ".join(words.split())
    return ""


def _spelled(annotation: ast.expr | None) -> str:
    return ast.unparse(annotation).strip("'") if annotation else ""


@cache
def _definitions(module: str) -> dict[str, Any]:
    """Its functions, classes and methods, by qualified name."""
    top = ast.parse(inspect.getsource(sys.modules[module])).body
    found = {each.name: each for each in top if isinstance(each, ast.FunctionDef | ast.ClassDef)}
    return found | {
        f"{owner.name}.{each.name}": each
        for owner in top
        if isinstance(owner, ast.ClassDef)
        for each in owner.body
        if isinstance(each, ast.FunctionDef)
    }
