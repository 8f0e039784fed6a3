"""Finding matrices in a table: with labels on either side or none, alone or stacked."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from engine.data.graphs.cells import TOTALS, cell_at, person_key
from engine.data.graphs.weights import is_tie, tie_value
from engine.data.numbers import is_number
from engine.data.sources import SheetRow
from engine.lazy import cached_property

_TITLE_ROWS, _LABEL_COLUMNS, _JUDGED_ROWS = 20, 6, 200
_WIDEST_LIST = 8  # a square table of numbers with more columns is no edge list
_SPARSE = 0.25  # of the cells: so many zeros are no names, times or weights of listed links
_NUMBERED = re.compile(r"(\D{0,12})(\d{1,6})")


@dataclass
class Block:
    """One matrix. A side with no labels is numbered."""

    title: str
    header: list[str]
    rows: list[SheetRow] = field(default_factory=list)


@dataclass
class Matrices:
    """Where the labels and the ties are in a table."""

    blocks: list[Block]
    label: int | None
    """The column of the rows' labels."""
    columns: list[int]
    """Those that hold ties."""
    skipped: list[SheetRow]
    matched: bool
    """Whether the columns' labels are the rows' labels."""

    @cached_property
    def _corner(self) -> list[list[float]]:
        """The first matrix's ties, as far as they are judged. A missing one is 0."""
        rows = [cells for _, cells in self.blocks[0].rows[:_JUDGED_ROWS]]
        values = ([tie_value(cell_at(cells, at)) for at in self.columns[:_JUDGED_ROWS]] for cells in rows)
        return [[0.0 if math.isnan(value) else value for value in row] for row in values]

    @property
    def square(self) -> bool:
        return all(len(block.rows) == len(self.columns) for block in self.blocks)

    @property
    def hollow_or_symmetric(self) -> bool:
        """Whether a square matrix looks like ties among one set of people."""
        corner = self._corner
        mirrored = all(value == corner[j][i] for i, row in enumerate(corner) for j, value in enumerate(row))
        return mirrored or not any(row[at] for at, row in enumerate(corner))

    @property
    def binary(self) -> bool:
        return {value for row in self._corner for value in row} in ({0, 1}, {0})

    @property
    def evident(self) -> bool:
        """Whether the table can hardly be a list of links or of nominations."""
        width, named = len(self.columns), self._has_named_rows
        if self.matched or (self.square and width > 2 and (self.binary or self.hollow_or_symmetric)):
            return True
        if self.square and width > _WIDEST_LIST:
            return True
        if width < 3 - named or len(self.blocks[0].rows) < 2:
            return False
        zeros = [sum(row[at] == 0 for row in self._corner) / len(self._corner) for at in range(2)]
        return self.binary or (width > 3 - named and min(zeros) >= _SPARSE)

    @property
    def _has_named_rows(self) -> bool:
        return self.label is not None and not is_number(cell_at(self.blocks[0].rows[0][1], self.label))

    def ties(self, cells: list[str]) -> list[str]:
        """A row's cells in the columns of ties. A triangle's rows stop short."""
        first, last = self.columns[0], self.columns[-1]
        if last - first + 1 == len(self.columns):
            return cells[first : last + 1]
        return [cell_at(cells, at) for at in self.columns]

    def labels(self, block: Block) -> tuple[list[str], list[str]]:
        """Of the rows and of the columns. Each is empty if that side has none."""
        side = [] if self.label is None else [cell_at(cells, self.label) for _, cells in block.rows]
        return side, [cell_at(block.header, at) for at in self.columns] if block.header else []


def find_matrices(rows: list[SheetRow]) -> Matrices | None:
    """The table as one or more matrices, if its cells allow that at all."""
    rows, remarks = _labels_first(_stacked(_with_whole_titles(rows)))
    for start in range(min(_TITLE_ROWS, len(rows) - 1)):
        if (found := _labelled_alike(rows, start)) and _holds_ties(found):
            return found
    if remarks:
        rows = [
            (number, [cell for at, cell in enumerate(cells) if at not in remarks]) for number, cells in rows
        ]
    found = _by_position(rows)
    return found if found and _holds_ties(found) else None


def _with_whole_titles(rows: list[SheetRow]) -> list[SheetRow]:
    """The rows, with each title that a separator has split as one cell again."""
    width, count = Counter(len(cells) for _, cells in rows).most_common(1)[0]
    if width < 4 or 2 * count <= len(rows):
        return rows
    return [(number, [" ".join(cells)] if len(cells) < width - 1 else cells) for number, cells in rows]


def _stacked(rows: list[SheetRow]) -> list[SheetRow]:
    """Matrices that stand side by side, under the same header, as if each stood below the last."""
    header = max((cells for _, cells in rows[:_TITLE_ROWS]), key=len)
    again = [
        at for at in range(4, len(header) - 2) if all(header[1:4]) and header[at : at + 3] == header[1:4]
    ]
    if not again or len(set(header[1:4])) < 3:
        return rows
    step, width = again[0] - 1, _extent(header[: again[0] - 1])
    if any(header[first + 1 : first + width] != header[1:width] for first in range(0, len(header) - 1, step)):
        return rows
    parts = ((n, cells[at : at + width]) for at in range(0, len(header) - 1, step) for n, cells in rows)
    return [part for part in parts if any(part[1])]


def _labels_first(rows: list[SheetRow]) -> tuple[list[SheetRow], set[int]]:
    """The rows with no empty margin and their names in front; and the other columns of words."""
    margin = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in rows)
    rows = [(number, cells[margin:]) for number, cells in rows] if margin else rows
    last = [cells for _, cells in rows[1:][-_TITLE_ROWS:]]
    if len({len(cells) for cells in last[-3:]}) != 1:
        return rows, set()
    words = [
        {cell for cells in last if not is_tie(cell := cell_at(cells, at))} for at in range(len(last[-1]))
    ]
    wordy = [
        at for at, each in enumerate(words) if 2 * sum(cell_at(row, at) in each for row in last) > len(last)
    ]
    label = max(wordy, key=lambda at: len(words[at]), default=0)
    if any(words[at] & words[label] for at in wordy if at != label):
        return rows, set()  # they are the ends of links
    if label:
        rows = [(n, [c[label], *c[:label], *c[label + 1 :]] if label < len(c) else c) for n, c in rows]
    return rows, {at + (at < label) for at in wordy if at != label}


def _holds_ties(found: Matrices) -> bool:
    """Whether nearly every cell is a tie's value, and nearly every row of the table is accounted for."""
    rows = [cells for block in found.blocks for _, cells in block.rows][:_JUDGED_ROWS]
    counts = Counter(cell for cells in rows for cell in found.ties(cells))
    numbers = sum(count for cell, count in counts.items() if not math.isnan(tie_value(cell)))
    words = sum(count for cell, count in counts.items() if not is_tie(cell))
    passed_over = sum(any(cells[2:]) for _, cells in found.skipped)
    whole = all(block.rows for block in found.blocks) and 2 * passed_over <= len(rows)
    side, _ = found.labels(found.blocks[0]) if whole else ([], [])
    if not found.matched and len(set(side)) < 0.8 * len(side):
        return False
    return whole and numbers > 9 * words and any(tie_value(cell) > 0 for cell in counts)


def _extent(cells: list[str]) -> int:
    return next((len(cells) - at for at, cell in enumerate(reversed(cells)) if cell), 0)


def _is_data(cells: list[str]) -> bool:
    """Whether a row holds ties, but for a slip or two."""
    filled = list(filter(None, cells[1:_JUDGED_ROWS]))
    return any(cells[1:]) and 3 * sum(map(is_tie, filled)) >= 2 * len(filled)


def _aligned(header: list[str], below: list[SheetRow]) -> list[str]:
    """R, and spaces as separators, leave out the header's first cell."""
    usual = max(len(cells) for _, cells in below[:_JUDGED_ROWS])
    return ["", *header] if header and header[0] and usual == len(header) + 1 else header


def counts_up(cells: Sequence[str]) -> bool:
    """Whether cells only number things, as 1, 2, 3 and V1, V2, V3 do."""
    found = [_NUMBERED.fullmatch(cell) for cell in cells]
    parts = [(each[1], int(each[2]) - at) for at, each in enumerate(found) if each]
    return len(parts) == len(cells) > 1 and len(set(parts)) == 1 and parts[0][1] < 2


def _is_header(cells: list[str], below: list[SheetRow]) -> bool:
    named = [cell for cell in cells[1:] if cell]
    if not below or len(named) < max(_extent(below[0][1]) - 2, 1) or len(set(named)) < len(named):
        return False
    if not any(map(is_number, named)):
        return not all(map(is_tie, named))
    if not all(is_number(cell) or person_key(cell) in TOTALS for cell in named):
        return 2 * sum(map(is_number, named)) < len(named)
    if is_number(cells[0]):  # pandas numbers the columns from 0, and people may have numbers of their own
        numbers = [cells[0], *named]
        hollow = set(numbers).isdisjoint(below[0][1]) and _is_hollow(below, list(range(len(numbers))))
        return (counts_up(numbers) or hollow) and len(below) % len(numbers) == 0 and len(named) > 1
    # The first cell is a corner, or else the first person's name.
    return not cells[0] or is_number(below[0][1][0]) or (counts_up(named) and named[0] == "1")


def _labelled_alike(rows: list[SheetRow], start: int) -> Matrices | None:
    """A matrix whose header, in this row, names the people who are named down one column."""
    below = rows[start + 1 :]
    header = _aligned(rows[start][1], below)
    keys = header_keys(header)
    known = set(filter(None, keys))
    if len(known) < max(2, sum(map(bool, keys)) - _LABEL_COLUMNS):
        return None
    for label in range(min(_LABEL_COLUMNS, len(header) - 2)):
        # A label alone on its row is a person only if a column has it too.
        labels = ((person_key(cell_at(cells, label)), any(cells[label + 1 :])) for _, cells in below)
        people = {key for key, filled in labels if filled or key in known} - {"", *TOTALS}
        shared = [at for at in range(label + 1, len(header)) if keys[at] in people]
        if len({keys[at] for at in shared}) < max(2, len(shared), len(people) / 2):
            continue
        if len(set(keys[shared[0] :]) - {""}) < sum(map(bool, keys[shared[0] :])):
            continue  # a row of ties or of nominations, which repeat
        # People who gave no answers have a column and no row. Attributes stand before the first person.
        columns = [at for at in range(shared[0], len(header)) if keys[at] and keys[at] not in TOTALS]
        misspelt = min(max(len(people) - len(columns), 0), shared[0] - label - 1)
        columns = [*range(shared[0] - misspelt, shared[0]), *columns]
        if keys[shared[0]].isdecimal():
            columns = [at for at in range(label + 1, len(header)) if keys[at].isdecimal()]
            if len(columns) != len(shared) or len(shared) != len(people) or people == {"0", "1"}:
                continue  # numbers that only overlap may count two kinds of thing
            if is_number(header[label]) and (start or len(shared) < 3 or header[label] != "0"):
                continue
        judged = [cells for _, cells in below[:_JUDGED_ROWS] if cells[1:] != rows[start][1][1:]]
        judged = [cells for cells in judged if person_key(cell_at(cells, label)) in known][:_TITLE_ROWS]
        columns = [at for at in columns if 2 * sum(is_tie(cell_at(row, at)) for row in judged) > len(judged)]
        if set(shared) <= set(columns):
            return _split(rows, start, header, label, columns, matched=True)
    return None


def header_keys(header: list[str]) -> list[str]:
    """R writes the column of person 7 as X7, and forms as "Friends? [7]" or friends___7."""
    prefixed = all(re.fullmatch(r"X\d+", cell) for cell in header[1:] if cell)
    inner = (
        re.sub(r"^.+(?: \[(.+)\]|___(.+))$", r"\1\2", cell) if len(cell) < 300 else cell for cell in header
    )
    return [person_key(cell[prefixed and at > 0 :]) for at, cell in enumerate(inner)]


def _by_position(rows: list[SheetRow]) -> Matrices | None:
    """A matrix whose sides are labelled differently, or not at all."""
    start = next((index for index, (_, cells) in enumerate(rows[:_TITLE_ROWS]) if _is_data(cells)), None)
    if start is None:
        return None
    while start and len(rows[start - 1][1]) == len(rows[start][1]) and "" in rows[start][1][1:-1]:
        if any(rows[start - 1][1][1:]):
            break
        start -= 1  # where blanks are zeros, the first people may name nobody
    start -= start > 0 and _is_header(rows[start - 1][1], rows[start:])
    headed = _is_header(rows[start][1], rows[start + 1 :])
    below = rows[start + headed :]
    header = _aligned(rows[start][1], below) if headed else []
    data = [cells for _, cells in below if cells != rows[start][1] or not headed]
    data = [cells for cells in data if _is_data(cells)]
    steps = {len(after) - len(cells) for cells, after in pairwise(data)}
    if not data or steps not in ({0}, {1}, set()):  # rows are of one length, or else a lower triangle
        return None
    gaps = any("" in cells[1 : _extent(cells)] for cells in data)
    width = _extent(header) or max(map(len if gaps else _extent, data))
    labelled = (headed and not header[0]) or _opens_with_labels([cells[0] for cells in data], width)
    unused = headed and not gaps and not any(cells[0] for cells in data)
    columns = [at for at in range(labelled or unused, width) if person_key(cell_at(header, at)) not in TOTALS]
    return (
        _split(rows, start, header, 0 if labelled else None, columns, matched=False) if columns[1:] else None
    )


def _opens_with_labels(first: list[str], width: int) -> bool:
    """Whether the first column holds names, or numbers that rise, perhaps once for each matrix."""
    if 2 * sum(map(is_tie, first)) < len(first):
        return True
    distinct = list(dict.fromkeys(first))
    rising = all(tie_value(before) < tie_value(after) for before, after in pairwise(distinct))
    repeated = first == distinct * (len(first) // len(distinct))
    return rising and repeated and len(distinct) > 2 and (len(first) != width or tie_value(first[0]) > 0)


def _split(
    rows: list[SheetRow],
    start: int,
    header: list[str],
    label: int | None,
    columns: list[int],
    *,
    matched: bool,
) -> Matrices:
    """Share out the rows. A matrix ends where the header, or the first person's label, comes again."""
    skipped, opening, people = rows[:start], rows[start][1], set(header_keys(header)) - {""}
    title = " ".join(filter(None, skipped[-1][1])) if skipped else ""
    blocks: list[Block] = []
    # Where blanks are zeros, a row with a label alone is someone who names nobody.
    gaps = label is not None and any(
        "" in cells[columns[0] : _extent(cells)] for _, cells in rows[start + 1 :]
    )
    gaps = gaps or (label is not None and not matched and len(rows[-1][1]) > _extent(rows[-1][1]))

    def is_header(index: int) -> bool:
        return bool(header) and index < len(rows) and rows[index][1][1:] == opening[1:]

    def starts_another(index: int, name: str) -> bool:
        first, count = blocks[-1].rows[0][1], len(blocks[-1].rows)
        if label is not None:
            return label == 0 and name == person_key(first[0])
        apart = bool(title) or rows[index][0] > rows[index - 1][0] + 1
        return count == len(columns) and (apart or _is_hollow(rows[index : index + count], columns))

    for index, (number, cells) in enumerate(rows[start:], start):
        name = "" if label is None else person_key(cell_at(cells, label))
        lone = sum(map(bool, cells)) == 1 and not is_tie(max(cells)) and name not in people
        if is_header(index) and (label is not None or cells == opening):
            blocks.append(Block(title or (opening[0] and cells[0]), header))
            title = ""
        elif lone and (matched or not gaps or is_header(index + 1)):
            title = max(cells)
            skipped.append((number, cells))
        elif name in TOTALS or (label is not None and not name):
            skipped.append((number, cells))
        else:
            if not blocks or (blocks[-1].rows and starts_another(index, name)):
                blocks.append(Block(title, header))
            blocks[-1].rows.append((number, cells))
            title = ""
    if label is None and any(len(block.rows) != len(columns) for block in blocks):  # one tall matrix
        blocks = [Block("", header, [row for block in blocks for row in block.rows])]
    return Matrices(blocks, label, columns, skipped, matched)


def _is_hollow(rows: list[SheetRow], columns: list[int]) -> bool:
    diagonal = [cell_at(cells, at) for (_, cells), at in zip(rows, columns, strict=False)]
    return len(diagonal) == len(columns) > 2 and not any(tie_value(cell) > 0 for cell in diagonal)
