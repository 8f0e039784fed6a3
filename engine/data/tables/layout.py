"""Finding the tables on a sheet: past titles and notes, under one or more header rows, down or across."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from statistics import mode

from engine.data.dates import is_date, is_year, names_time
from engine.data.numbers import decimal_mark, is_bound, is_missing, parse_number, strip_footnotes
from engine.data.sheets import MOST_COLUMNS, SAMPLED_ROWS, Sheet, is_value
from engine.data.sources import SheetRow
from engine.errors import LimitError
from engine.lazy import cached_property

FEWEST_TIMES = 3  # two values make no series
_SAMPLED_CELLS = 100_000  # stands in for SAMPLED_ROWS on a very wide sheet
_USUAL_HEADER_ROWS, _MOST_HEADER_ROWS = 3, 6  # groups, names and units; and groups within groups
_UNIT = re.compile(
    r"[(\[].*[)\]]|%|-|units?|per ?cent|number|count|share|persons|people|thousands", re.IGNORECASE
)


@dataclass
class _Line:
    number: int
    cells: list[str]

    def __post_init__(self) -> None:
        self.values = {index for index, cell in enumerate(self.cells) if cell and is_value(cell)}
        filled = {index for index, cell in enumerate(self.cells) if cell}
        # Beside words, <5 is as likely an age in a header as a value.
        bounds = {index for index in filled - self.values if is_bound(self.cells[index])}
        self.words = {index for index in filled - self.values - bounds if not is_missing(self.cells[index])}
        self.values |= set() if self.words else bounds
        self.size = len(filled) if self.values or self.words else 0
        self.last = self.number + sum(cell.count("\n") for cell in self.cells)
        self.comment = self.size > 0 and 0 in self.words and self.cells[0].startswith(("#", "//", "```"))

    @property
    def spread(self) -> set[int]:
        """The columns from the first value on."""
        return set(range(min(self.values), len(self.cells)))

    def is_time_header_row(self, below: "_Line | None") -> bool:
        """Whether this is a row of times across the top of a table."""
        positions = sorted(self.values)
        if len(positions) < FEWEST_TIMES or self.comment:
            return False
        if all(is_date(self.cells[index]) for index in positions):
            return below is not None and not any(is_date(below.cells[i]) for i in below.values & self.values)
        numbers = [parse_number(self.cells[index])[0] for index in positions]
        # A year may stand over several columns, or the years run again for each group. Other rows say which.
        numbers = [number for number, _ in groupby(numbers)]
        distinct = list(dict.fromkeys(numbers))
        if len(distinct) >= FEWEST_TIMES and numbers == distinct * (len(numbers) // len(distinct)):
            numbers = distinct
        elif len(distinct) < FEWEST_TIMES and below and below.values:
            return False
        label = positions[0] - 1
        if below and label in below.words and names_time(self.cells[label]):
            return True
        ordered = is_rising(numbers) or is_rising(numbers[::-1])
        return (ordered or len(set(numbers)) == len(numbers) > 4) and all(map(is_year, numbers))


@dataclass
class Table:
    sheet: Sheet
    title: str
    header_rows: list[_Line]
    wide: bool
    """Whether time runs along the header, with a series on each row."""
    body: list[_Line] = field(default_factory=list)
    """The first rows that hold values."""
    end: float = float("inf")
    """The number of the first row after the table."""
    truncated: bool = False
    """Whether it goes on past the rows that were sampled."""
    label_rows: list[_Line] = field(default_factory=list)
    """The rows right above and below the times across the top, which may name groups of columns."""
    untimed: list[int] = field(default_factory=list)
    """The columns among the times whose headers are no times."""
    measure: str = ""
    """What headers such as "2022 Estimate" say besides their years."""
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False)

    @property
    def start(self) -> int:
        return self.header_rows[-1].number + 1 if self.header_rows else self.body[0].number

    @cached_property
    def header(self) -> list[str]:
        """The main header row, or nothing if there is none."""
        if not self.header_rows:
            return []
        cells = [" ".join(cell.split()) for cell in self.header_rows[self._main_header].cells]
        if self.header_rows[self._main_header].comment:
            cells[0] = cells[0].lstrip("#/ ")
            cells = cells[1:] if not cells[0] and self.spaced else cells
        usual = mode(len(line.cells) for line in self.body)
        counted = [line.cells[0] for line in self.body] == [str(n + 1) for n in range(len(self.body))]
        if usual == len(cells) + 1 and counted and not names_time(cells[0]) and self.body[0].cells[-1]:
            return ["", *cells]  # R leaves its row numbers without a header
        return [] if self.spaced and usual != len(cells) and not self.wide else cells

    @property
    def spaced(self) -> bool:
        return self.sheet.separator in ("space", "aligned")

    @cached_property
    def width(self) -> int:
        lengths = [len(line.cells) for line in self.body]
        if self.header:  # in a workbook, a column without a header still counts
            return len(self.header) if self.sheet.separator else max(len(self.header), *lengths)
        return mode(lengths) if self.spaced else max(lengths)

    @cached_property
    def aliases(self) -> list[tuple[str, ...]]:
        """For each column, a name that no other has, and then the other names that it answers to."""
        header = self.header + [""] * (self.width - len(self.header))
        rows, main = self.header_rows if self.header else [], self._main_header
        padded = [[*line.cells, *[""] * self.width] for line in rows]
        stacked = [*map(forward_fill, padded[:main]), header, *padded[main + 1 :]]
        parts = [[part for row in stacked if (part := " ".join(row[at].split()))] for at in range(self.width)]
        repeats = Counter(header)
        names = [n if n and repeats[n] == 1 else " ".join(p) for n, p in zip(header, parts, strict=True)]
        repeats = Counter(names)
        return [
            (
                name if name and repeats[name] == 1 else f"{name} (column {at})" if name else f"Column {at}",
                *(alias for alias in (" ".join(own), *own, strip_footnotes(name[:200])) if alias),
            )
            for at, (name, own) in enumerate(zip(names, parts, strict=True), 1)
        ]

    @cached_property
    def names(self) -> list[str]:
        return [each[0] for each in self.aliases]

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that the table's other numbers, or its separator, point to."""
        shown = decimal_mark(line.cells[index] for line in self.body[:200] for index in line.values)
        return shown or self.sheet.decimal

    @cached_property
    def _main_header(self) -> int:
        def score(index: int) -> tuple[bool, int, int, int]:
            cells = [cell for cell in self.header_rows[index].cells if cell]
            units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
            named = any(names_time(cell) for cell in cells[:20])
            return named and 2 * len(cells) > len(self.body[0].values), len(set(cells)), -units, index

        return max(range(len(self.header_rows)), key=score, default=0)

    @property
    def can_hold_series(self) -> bool:
        """Whether it could hold a series, unlike a block of export details or a single year's figures."""
        columns = Counter(index for line in self.body for index in line.values)
        return self.wide or sum(count >= FEWEST_TIMES for count in columns.values()) >= min(2, self.width)

    def as_wide(self, measure: str, times: dict[int, str]) -> "Table":
        """The same table read across, with these times as the headers of their columns."""
        names = [*self.names, *[""] * (max(times) + 1 - self.width)]  # a row of labels may be the longest
        cells = [times.get(index, name) for index, name in enumerate(names)]
        head = _Line(max(line.number for line in (*self.header_rows, *self.label_rows)), cells)
        head.values = set(times)
        return replace(self, header_rows=[head], wide=True, measure=measure)

    def sample(self, column: int) -> list[str]:
        """A column's cells in the rows that were sampled, less the empty ones."""
        if column not in self._samples:
            cells = (line.cells[column] for line in self.body if column < len(line.cells))
            self._samples[column] = [cell for cell in cells if not is_missing(cell)]
        return self._samples[column]


def is_rising(numbers: list[float]) -> bool:
    return all(before < after for before, after in pairwise(numbers))


def find_tables(sheet: Sheet) -> list[Table]:
    """The tables that start among the sampled rows. The last one runs to the end of the sheet."""
    rows = sheet.rows()
    filled = [line for line in _sample_lines(rows) if line.size]
    lone_values = sum(line.size == 1 and bool(line.values) for line in filled)
    one_column = lone_values > sum(line.size > 1 for line in filled)
    tables: list[Table] = []
    pending: list[_Line] = []  # the rows of words since the last row of values
    previous = 0
    for line, below in zip(filled, [*filled[1:], None], strict=False):
        if not line.values or line.comment or (line.size == 1 and not one_column):
            pending.append(line)
            continue
        current = tables[-1] if tables else None
        headers = _header_rows(pending, one_column)
        first = headers[0].number if headers else line.number
        settled = current is not None and (current.wide or len(current.body) >= FEWEST_TIMES)
        apart = not settled or first > previous + 1
        title = next((each.cells[min(each.words)] for each in pending[::-1] if _is_title(each, headers)), "")
        opening = current is None or bool(headers) or line.number > previous + 1
        opening = opening or (current is not None and not settled and line.size > 2 * _fullest_row(current))
        if apart and opening and not _has_header(line, headers) and line.is_time_header_row(below):
            above = headers if headers and headers[-1].last + 1 == line.number else []
            untimed = [
                at for at in sorted(line.words) if at > min(line.values) or line.cells[at][:4].isdigit()
            ]
            tables.append(Table(sheet, title, [line], wide=True, label_rows=above, untimed=untimed))
        elif apart and headers and _starts_new_table(current, headers[-1], line, bool(title)):
            tables.append(Table(sheet, title, headers, wide=False, body=[line]))
        elif not settled and opening and below and 0 in line.words & below.values and not headers:
            tables.append(Table(sheet, title, [line], wide=False))  # a header with numbers: Year, 16, 17
        elif current is None or (not settled and opening and line.size > _fullest_row(current)):
            tables.append(Table(sheet, title, [], wide=False, body=[line]))
        else:
            if current.wide and not current.body:
                current.label_rows += [each for each in pending if each.words & current.header_rows[0].spread]
            unlabelled = current.wide and not (current.body or current.label_rows)
            if unlabelled and _numbers_groups(line, current.header_rows[0]):
                current.label_rows.append(line)
            else:
                current.body.append(line)
        if current is not None and current is not tables[-1]:
            current.end = previous + 1
        pending, previous = [], line.number
    if tables:
        tables[-1].truncated = next(rows, None) is not None
    return [table for table in tables if table.body]


def _sample_lines(rows: Iterator[SheetRow]) -> Iterator[_Line]:
    cells_left, rows_left = _SAMPLED_CELLS, SAMPLED_ROWS
    for number, cells in rows:
        if len(cells) > MOST_COLUMNS:
            raise LimitError(
                f"Row {number:,} has more than {MOST_COLUMNS:,} columns. Run the series downwards."
            )
        if any(cells):
            yield _Line(number, [cell.strip() for cell in cells])
            cells_left, rows_left = cells_left - len(cells), rows_left - 1
            if min(cells_left, rows_left) <= 0:
                return


def _numbers_groups(line: _Line, times: _Line) -> bool:
    """Whether a row of numbers, such as ages, gives each of the repeated times the same few labels."""
    covering = forward_fill(times.cells)
    pairs = [(covering[at], line.cells[at]) for at in line.values & times.spread]
    each_time, labels = {time for time, _ in pairs}, {label for _, label in pairs}
    return len(labels) > 1 < len(each_time) and len(set(pairs)) == len(pairs) == len(each_time) * len(labels)


def _fullest_row(table: Table) -> int:
    return max(line.size for line in (*table.header_rows, *table.body))


def _has_header(line: _Line, headers: list[_Line]) -> bool:
    """Whether the row above gives most of a line's values a name of their own."""
    above = headers[-1].cells if headers else []
    names = {cell for index, cell in enumerate(above) if index in line.values and cell}
    return 2 * len(names) > len(line.values) and len(above) >= len(line.cells)


def _header_rows(pending: list[_Line], one_column: bool) -> list[_Line]:
    """The header rows among the rows of words that lie above a row of values."""
    if one_column:
        return pending[-1:]
    plain = [line for line in pending if not line.comment][-2 * _MOST_HEADER_ROWS :] or pending[-1:]
    rows = [line for line in plain if line.size > 1 or min(line.words, default=0) > 0]
    # Higher up, only a row that names columns beyond the first two is no title.
    while len(rows) > _USUAL_HEADER_ROWS and (len(rows) > _MOST_HEADER_ROWS or not any(rows[0].cells[2:])):
        rows = rows[1:]
    while len(rows) > 1 and any(below.number > above.last + 1 for above, below in pairwise(rows)):
        rows = rows[1:]
    return rows


def _is_title(line: _Line, header_rows: list[_Line]) -> bool:
    return line.size == 1 and bool(line.words) and all(line is not head for head in header_rows)


def _starts_new_table(current: Table | None, head: _Line, line: _Line, titled: bool) -> bool:
    """Whether a row of words heads a new table. If not, it lacks values or repeats the header."""
    if current is None:
        return True
    if any(head.cells == each.cells for each in current.header_rows):
        return titled
    times = current.header_rows[0] if current.wide else None
    if times and not head.words & times.values and head.size < times.size:
        return False
    return 2 * len(head.words & line.values) >= len(line.values)


def forward_fill(cells: Iterable[str]) -> list[str]:
    """A name covers the empty cells that follow it, as a merged cell does."""
    last = ""
    return [last := cell or last for cell in cells]
