"""The options that say how to read a file, shared by `fit`, `hurst` and `network`."""

import sys
from typing import Annotated, Any

import typer

from engine import InputError
from engine.data.sources import LARGEST_FILE, Source
from engine.errors import quoted


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


FileArgument = Annotated[str, typer.Argument(metavar="FILE", help="The file, or - for standard input.")]
Time = Annotated[str | None, option("COL", "The column of times; 'none' for the order of the rows.")]
Column = Annotated[
    str | None, option("COL", "The column of values: its header, or a piece that fits no other.")
]
Where = Annotated[list[str] | None, option("COL=VALUE", "Keep only these rows. Can be repeated.")]
Sheet = Annotated[str | None, option("NAME", "The workbook's sheet.")]
Table = Annotated[int | None, option("N", "Which of the sheet's tables, from 1.")]
Dates = Annotated[str | None, option("ORDER", "day-first, month-first or year-first.")]
Decimal = Annotated[str | None, option("MARK", "point or comma, for numbers such as 1,234.")]
Separator = Annotated[str | None, option("NAME", "comma, semicolon, tab, bar, space, aligned or none.")]
Encoding = Annotated[str | None, option("NAME", "The text's encoding, such as cp1251.")]
Member = Annotated[str | None, option("NAME", "The file to read inside a zip archive.")]


def source(file: str) -> Source:
    return sys.stdin.buffer.read(LARGEST_FILE + 1) if file == "-" else file


def filters(where: list[str] | None) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for each in where or []:
        column, equals, value = each.partition("=")
        if not equals or not column.strip():
            raise InputError(f"Cannot use --where {quoted(each)}. Give it as COL=VALUE.")
        if chosen.setdefault(column, value) != value:
            raise InputError(f"--where names {quoted(column)} twice. Keep one.")
    return chosen
