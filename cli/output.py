"""What commands print: results on standard output; warnings and progress on standard error."""

from collections.abc import Iterable, Sequence
from typing import Any

import orjson
from rich import box
from rich.console import Console
from rich.table import Table

# Markup is off, so that users' text stays text.
results = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
errors = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def print_json(answer: dict[str, Any]) -> None:
    """One object on one line. A value that is not finite becomes null."""
    print(orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY).decode())


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    table = Table(box=box.SIMPLE_HEAD)
    for header in headers:
        table.add_column(header, overflow="fold")
    for row in rows:
        table.add_row(*(f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row))
    if title:
        results.print(title)
    results.print(table, soft_wrap=False)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        errors.print(f"warning: {warning}")
