"""The Python API: every name in a package's `__all__`, and the members that each class promises."""

import enum
import inspect
import re
import sys
import textwrap
from dataclasses import is_dataclass
from functools import cache
from importlib import import_module
from typing import Any

from docs.generate.docstrings import Docstring, Field, annotations, fields
from docs.generate.markdown import Blocks, Page, code, fenced, table
from tests.test_public_names import MADE_BY_USERS, PACKAGES, class_facts

_ABOUT = """\
These names are never renamed or removed, and a call that works today will keep working. Any other name, and
any module below these packages, may change.

Every error that is meant for people is a [`CatchonError`](python-engine.md#catchonerror). Warnings are text
in a result's `warnings`. Among the types, `Floats` and `Integers` are NumPy arrays, and `Values` maps
parameters' names to their values."""
_WIDTH = 100  # of a signature's line


def pages() -> list[Page]:
    packages = [_package(name) for name in PACKAGES if _exports(name)]
    rows = [
        [page.link, ", ".join(f"[`{name}`]({_address(page.title, name)})" for name in _exports(page.title))]
        for page in packages
    ]
    overview = [_ABOUT, table(["Package", "Public names"], rows)]
    return [Page("python", "The Python API", "Every public name", overview), *packages]


@cache
def _exports(package: str) -> dict[str, Any]:
    """Functions first, and then classes."""
    module = import_module(package)
    found = {name: getattr(module, name) for name in module.__all__}
    return dict(sorted(found.items(), key=lambda each: (inspect.isclass(each[1]), each[0])))


def _page_name(package: str) -> str:
    return "python-" + package.removeprefix("engine.").replace(".", "-")


def _address(package: str, name: str) -> str:
    """Headings that differ only in case, as `fit` and `Fit` do, are numbered from the second."""
    earlier = [each for each in _exports(package) if each.lower() == name.lower()].index(name)
    return f"{_page_name(package)}.md#{name.lower()}" + f"-{earlier}" * bool(earlier)


def _package(package: str) -> Page:
    exports = _exports(package).items()
    functions = [_function(f"### {name}", name, each) for name, each in exports if not inspect.isclass(each)]
    classes = [_class(name, each) for name, each in exports if inspect.isclass(each)]
    about = Docstring.of(import_module(package)).text
    body = [about, functions and ["## Functions", functions], classes and ["## Classes", classes]]
    return Page(_page_name(package), package, about.partition("\n\n")[0].removesuffix("."), body)


def _function(heading: str, name: str, function: Any) -> Blocks:
    said, source = Docstring.of(function), inspect.unwrap(function)
    types, words = annotations(source), said.entries("Args")
    arguments = _arguments(function)
    rows = [
        [code(each.name), _type(types[each.name], source.__module__), words.get(each.name, "")]
        for each in arguments
    ]
    result = _type(types["return"], source.__module__)
    return [
        heading,
        _signature(name, arguments),
        said.text,
        table(["Argument", "Type", "Meaning"], rows),
        [
            f"**{kind}** {result}: {_joined(said.sections[kind])}"
            for kind in ("Returns", "Yields")
            if kind in said.sections
        ],
        _ending(said),
    ]


def _class(name: str, kind: type) -> Blocks:
    said, declared = Docstring.of(kind), fields(kind)
    heading = f"### {name}"
    if issubclass(kind, enum.Enum):
        members = [[code(each.name), code(repr(each.value)), declared[each.name].words] for each in kind]
        return [heading, said.text, table(["Member", "Value", "Meaning"], members)]

    promised = class_facts(name, kind)
    facts = promised.pop(name)
    attributes = [each[1:] for each in facts if each.startswith(".")]
    # A constructor's arguments stand among the facts as `name`, `name=default` or `place:name`.
    named = {each.partition("=")[0].rpartition(":")[2] for each in facts}
    arguments = [each for each in _arguments(kind) if each.name in named] if name in MADE_BY_USERS else []
    words = said.entries("Args") | said.entries("Attributes")
    if issubclass(kind, Exception):
        attributes += [each for each, found in declared.items() if found.words]
    # A dataclass's constructor has no source, but its fields have their types.
    given = (
        annotations(kind.__init__) if arguments and said.entries("Args") and not is_dataclass(kind) else {}
    )
    rows = []
    for each in dict.fromkeys([*(argument.name for argument in arguments), *attributes, *words]):
        found = _property(kind, each) or declared.get(each, Field("", "", kind.__module__))
        rows.append(
            [
                code(each),
                _type(found.type or given.get(each, ""), found.module),
                words.get(each) or found.words,
            ]
        )
    bases = [_type(base.__name__, kind.__module__) for base in kind.__bases__ if issubclass(base, Exception)]
    methods = [_function(f"#### {each}", each, getattr(kind, each.partition(".")[2])) for each in promised]
    return [
        heading,
        _signature(name, arguments) if arguments else "",
        said.text,
        f"A subclass of {' and '.join(bases)}." * bool(bases),
        table(["Attribute", "Type", "Meaning"], rows),
        _ending(said),
        methods,
    ]


def _property(kind: type, name: str) -> Field | None:
    member = inspect.getattr_static(kind, name, None)
    getter = getattr(member, "fget", None) or getattr(member, "func", None)
    if not inspect.isfunction(getter):
        return None
    inherited = (inspect.getattr_static(base, name).__doc__ for base in kind.__mro__ if name in vars(base))
    return Field(annotations(getter)["return"], next(filter(None, inherited), ""), getter.__module__)


def _ending(said: Docstring) -> Blocks:
    raised = [f"**Raises** {code(error)}: {when}" for error, when in said.entries("Raises").items()]
    examples = [text for name, text in said.sections.items() if name.startswith("Example")]
    return [raised, [text if "```" in text else fenced(text, "pycon") for text in examples]]


def _arguments(function: Any) -> list[inspect.Parameter]:
    return [each for each in inspect.signature(function).parameters.values() if each.name != "self"]


def _signature(name: str, arguments: list[inspect.Parameter]) -> str:
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in arguments])
    # A default that is an object or a function would print with its address.
    text = re.sub(r"<[^<>]*(?:<[^<>]*>[^<>]*)*>", "...", f"{name}{bare}")
    return fenced(textwrap.fill(text, _WIDTH, subsequent_indent="    ", break_on_hyphens=False), "py")


def _type(spelled: str, module: str) -> str:
    """With a link to the first public class in it."""
    for word in re.findall(r"\w+", spelled):
        meant = getattr(sys.modules[module], word, None)
        for package in PACKAGES:
            if inspect.isclass(meant) and _exports(package).get(word) is meant:
                return f"[`{spelled}`]({_address(package, word)})"
    return code(spelled) if spelled else ""


def _joined(text: str) -> str:
    return " ".join(text.split())
