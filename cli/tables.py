"""The options that say how to read a file, shared by `fit`, `hurst` and `network`."""

import sys
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

from cli.arguments import option
from engine import InputError
from engine.data.sources import LARGEST_FILE, FileSource
from engine.errors import quoted

FileArgument = Annotated[str, typer.Argument(metavar="FILE", help="The file, or - for standard input.")]

_TEXT = str | None
_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "time": (_TEXT, "COL", "The column of times; 'none' for the order of the rows."),
    "column": (_TEXT, "COL", "The column of values: its header, or a piece that fits no other."),
    "where": (list[str] | None, "COL=VALUE", "Keep only these rows. Can be repeated."),
    "sheet": (_TEXT, "NAME", "The workbook's sheet."),
    "table": (int | None, "N", "Which of the sheet's tables, from 1."),
    "form": (_TEXT, "FORM", "What a network's table holds: links, nominations or matrix."),
    "relation": (_TEXT, "NAME", "Which of the file's matrices or graphs, by name or number."),
    "modes": (_TEXT, "1|2", "How many kinds of node the table has."),
    "weight": (_TEXT, "COL", "The column of tie values; 'count' for how many rows list a pair, or 'none'."),
    "min_weight": (_TEXT, "X", "Link only the pairs whose tie is at least this."),
    "ends": (
        _TEXT,
        "COL,COL",
        "The two columns that hold a link's ends, or a person's and their nominations'.",
    ),
    "header": (_TEXT, "yes|no", "Whether an edge list's first row is a header."),
    "dates": (_TEXT, "ORDER", "day-first, month-first or year-first."),
    "decimal": (_TEXT, "MARK", "point or comma, for numbers such as 1,234."),
    "separator": (_TEXT, "NAME", "comma, semicolon, tab, bar, space, aligned or none."),
    "encoding": (_TEXT, "NAME", "The text's encoding, such as cp1251."),
    "member": (_TEXT, "NAME", "The file to read inside an archive."),
}


def options_of(reader: Callable[..., Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command those options that `reader` takes. It gets them together, as `how_to_read`."""
    added = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option(*words)])
        for name, (kind, *words) in _OPTIONS.items()
        if name in signature(reader).parameters
    ]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def gathered(**given: Any) -> None:
            how = {each.name: given.pop(each.name) for each in added}
            if "where" in how:
                how["where"] = _filters(how["where"])
            command(**given, how_to_read=how)

        own = list(signature(command).parameters.values())
        at = [each.name for each in own].index("how_to_read")
        gathered.__signature__ = Signature([*own[:at], *added, *own[at + 1 :]])  # type: ignore[attr-defined]
        gathered.__doc__ = command.__doc__
        return gathered

    return decorate


def source(file: str) -> FileSource:
    return sys.stdin.buffer.read(LARGEST_FILE + 1) if file == "-" else file


def _filters(where: list[str] | None) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for each in where or []:
        column, equals, value = each.partition("=")
        if not equals or not column.strip():
            raise InputError(f"Cannot use --where {quoted(each)}. Give it as COL=VALUE.")
        if chosen.setdefault(column, value) != value:
            raise InputError(f"--where names {quoted(column)} twice. Keep one.")
    return chosen
