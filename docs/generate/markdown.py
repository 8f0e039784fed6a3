"""The parts of a page, as Markdown."""

import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TypeAlias

Blocks: TypeAlias = "str | Sequence[Blocks]"

_CONSTANT = re.compile(r"\{([a-z_.]+\.)?(_?[A-Z][A-Z_]+)(:MB|:year)?\}")
_WRAPPED_ROW = re.compile(r"^\|.*(?:\n {4}\S.*)+", re.MULTILINE)
_FENCE_OR_HEADING = re.compile(r"^(`{3,})(?s:.*?)^\1$|^(#+ )", re.MULTILINE)


@dataclass(frozen=True)
class Page:
    name: str
    title: str
    holds: str
    """What the index says of it."""
    body: Blocks

    @property
    def link(self) -> str:
        return f"[{self.title}]({self.name}.md)"


def blocks(parts: Blocks) -> str:
    return parts if isinstance(parts, str) else "\n\n".join(filter(None, map(blocks, parts)))


def described(module: str, *, deeper: int = 0) -> str:
    """A module's docstring after its first paragraph, with its headings moved `deeper`.

    It is Markdown, with links as from docs/reference/, and two additions. A table's row can go on over
    indented lines. `{NAME}` or `{other.module.NAME}` is a constant's value, and `{NAME:MB}` one of bytes.
    """

    def value(found: re.Match[str]) -> str:
        number = getattr(import_module(found[1][:-1] if found[1] else module), found[2])
        return {":MB": megabytes, ":year": str, None: "{:,}".format}[found[3]](number)

    text = (inspect.getdoc(import_module(module)) or "").partition("\n\n")[2]
    if not text:
        raise ValueError(f"The reference needs the docstring of {module}, which has only a summary.")
    text = _WRAPPED_ROW.sub(lambda row: re.sub(r"\n +", " ", row[0]), _CONSTANT.sub(value, text))
    return _FENCE_OR_HEADING.sub(lambda found: "#" * deeper * bool(found[2]) + found[0], text)


def megabytes(size: int) -> str:
    return f"{size / (10**6 if size % 10**6 == 0 else 2**20):g} MB"


def plain(text: str) -> str:
    """Words from a declaration, with nothing left that Markdown would take for its own."""
    return re.sub(r"[\\*<\[`~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", text)


def code(value: object) -> str:
    return f"`{value}`"


def codes(values: Iterable[object]) -> str:
    return ", ".join(map(code, values))


def fenced(text: str, language: str = "text") -> str:
    return f"```{language}\n{text.strip()}\n```"


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A column that is empty is left out, as is a table with no rows."""
    rows = list(rows)
    used = [place for place in range(len(head)) if any(row[place] for row in rows)]

    def line(row: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(row[place].split()).replace("|", r"\|") for place in used) + " |"

    return "\n".join([line(head), "|" + "---|" * len(used), *map(line, rows)]) if rows else ""


def limits(most: Mapping[str, int | str]) -> Blocks:
    rows = [[what, each if isinstance(each, str) else f"{each:,}"] for what, each in most.items()]
    return ["## Limits", table(["Of", "At most"], rows)]
