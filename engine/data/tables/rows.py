"""Taking a table's rows: one pass that keeps a few columns, picks the place and accounts for every row."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, groupby

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.data import filters
from engine.data.dates import header_words
from engine.data.packed import PackedStrings
from engine.data.reading import WHERE, ReadContext, best_matches, excerpt, name_key
from engine.data.sheets import is_value
from engine.data.sources import MOST_ROWS, SheetRow, too_many
from engine.data.tables.columns import PLACE_WORDS, find_column, holds_codes, number_columns
from engine.data.tables.layout import Table, forward_fill

SECTION = "Section"
"""The name of the column made from headings that stand on rows of their own inside a table."""
FREQUENCY = "Frequency"
"""The name of the column that tells years from the quarters and months listed with them."""
_MOST_LABELS = 12  # each one is held for every row


@dataclass
class Rows:
    numbers: "array[int]" = field(default_factory=lambda: array("i"))
    cells: dict[int, PackedStrings] = field(default_factory=dict)
    """The columns that were asked for, by index."""
    labels: dict[str, Sequence[str]] = field(default_factory=dict)
    """The columns that may tell places or groups apart, by name."""


def _body_rows(table: Table, context: ReadContext) -> Iterator[tuple[SheetRow, str]]:
    """The table's rows, each with the heading that it stands under. Every other row is reported."""
    start, end, width = table.start, table.end, table.width
    header_rows = {line.number for line in table.header_rows}
    for number in sorted(header_rows) if not table.header else ():
        context.leave_out("holding a header whose words do not match the columns", number)
    named = max((index for index, name in enumerate(table.header) if name), default=width - 1) + 1
    strict = bool(table.header and table.sheet.separator)
    spaced, count, section = table.spaced, 0, ""
    for number, cells in table.sheet.rows():
        text = "".join(cells).strip()
        if not text or number in header_rows:
            continue
        alone = width > 1 and text == cells[0].strip() and not is_value(text)
        if not start <= number < end:
            context.leave_out("outside the table", number, text if alone else excerpt(cells))
        elif alone:
            section = text
            context.leave_out("holding only a heading or a note", number, text)
        elif len(cells) != width and spaced:
            context.leave_out(f"without the usual {width} cells", number, excerpt(cells))
        elif strict and len(cells) > width and any(cell.strip()[:1].isdigit() for cell in cells[named:]):
            reason = "with more cells than the header (is a decimal or thousands comma unquoted?)"
            context.leave_out(reason, number, excerpt(cells, ","))
        else:
            count += 1
            if count > MOST_ROWS:
                raise too_many("rows")
            yield (number, cells), section


def _label_columns(table: Table, taken: list[int], context: ReadContext) -> list[int]:
    """The columns that the user filters by, then those of words, then those of a few repeated codes."""
    chosen = []
    for option in [option for option in context.given if option.startswith(WHERE)]:
        wanted = option.removeprefix(WHERE)
        made = next((name for name in (SECTION, FREQUENCY) if name_key(name) == name_key(wanted)), None)
        if made is None or best_matches(wanted, table.aliases, substrings=False):
            chosen.append(find_column(table, wanted, "where"))
            context.given[WHERE + table.names[chosen[-1]]] = context.given.pop(option)
        else:
            context.given[WHERE + made] = context.given.pop(option)
    numeric = set(number_columns(table))
    spare = [index for index in range(table.width) if index not in taken and table.sample(index)]
    words = [index for index in spare if index not in numeric]
    codes = [at for at in spare if at in numeric and holds_codes(table.sample(at), len(table.body))]
    if table.measure:  # the columns of the other measures are no labels
        codes = [index for index in codes if index < min(taken)]
    return list(dict.fromkeys([*chosen, *(words + codes)[:_MOST_LABELS]]))


def collect(table: Table, taken: list[int], context: ReadContext) -> Rows:
    """The labels of every row and, unless the table is wide, its cells in the columns `taken`."""
    labels = _label_columns(table, taken, context)
    rows = Rows(cells={index: PackedStrings() for index in taken if not table.wide})
    kept = {index: PackedStrings() for index in labels if not (table.wide and index in taken)}
    sections = []
    for (number, cells), section in _body_rows(table, context):
        size = len(cells)
        rows.numbers.append(number)
        sections.append(section)
        for index, column in rows.cells.items():
            column.append(cells[index].strip() if index < size else "")
        for index, column in kept.items():
            column.append(" ".join(cells[index].split()) if index < size else "")
    rows.labels = {table.names[index]: _fill_down(column) for index, column in kept.items()}
    if any(sections):
        first = table.title or "(first)"
        rows.labels.setdefault(SECTION, [section or first for section in sections])
    return rows


def _fill_down(column: PackedStrings) -> Sequence[str]:
    """A label written once above blanks, as merged cells leave it, belongs to the rows below."""
    if not column or not column[0] or 2 * sum(map(bool, column)) > len(column):
        return column
    return forward_fill(column)


def require_one_series(rows: Rows, keep: Mask, times: Floats | None, context: ReadContext) -> None:
    """Ask which place is meant if the kept rows hold more than one series."""
    # Neighbours in time order that share a time: a label that differs between them parts two series.
    ties: Integers = np.empty((0, 2), int)
    if times is not None:
        order = np.flatnonzero(keep)[np.argsort(times[keep])]
        ties = np.column_stack([order[:-1], order[1:]])[np.diff(times[order]) == 0]
    for name, column in rows.labels.items():
        labels = (name_key(cell).rstrip(".") for cell, _ in groupby(compress(column, keep)))
        first = next(labels, "")
        if WHERE + name in context.given or all(each == first for each in labels):
            continue
        is_place = bool(PLACE_WORDS & set(header_words(name)))
        if is_place or any(column[one] != column[other] for one, other in ties):
            raise filters.which(name, column, keep, "The table holds several series.", context)
