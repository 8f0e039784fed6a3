"""UCINET's DL files: matrices, their halves, node lists and edge lists, of one mode or two."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from engine.data.graphs.matrices import add_ties, numbered, two_mode_names
from engine.data.graphs.network import WEIGHT, NetworkBuilder
from engine.data.graphs.selection import choose_relations
from engine.data.reading import ReadContext
from engine.data.sheets import lines
from engine.data.sources import too_many
from engine.errors import InputError, quoted
from engine.networks import MOST_PEOPLE

OPENING = re.compile(r"dl\b[\s,]*(n[rcm]?[\s=]+\d|format\b|title\b)", re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"|[^\s,]+')
_LABELS = re.compile(r"(?i)\b(?:(row|col|column|level|matrix)\s+)?labels\s*(?::|(embedded):?)")
_FORMATS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "nl1": "nodelist1", "nl2": "nodelist2"}
_FORMATS |= {"el1": "edgelist1", "el2": "edgelist2", "rl1": "rankedlist1", "nl1b": "nodelist1b"}
_MOST_MATRICES = 1000


@dataclass
class _Side:
    """The rows or the columns. Labels that are embedded in the data are numbered as they first appear."""

    size: int
    labels: list[str] = field(default_factory=list)
    embedded: bool = False
    _places: dict[str, int] = field(default_factory=dict)

    def place(self, word: str, line: int) -> int:
        if self.embedded:
            self._places = self._places or {label.casefold(): at for at, label in enumerate(self.labels)}
            at = self._places.setdefault(word.casefold(), len(self.labels))
            self.labels += [word] * (at == len(self.labels))
        else:
            at = int(word) - 1 if word.isdecimal() and len(word) < 9 else -1
        if not 0 <= at < self.size:
            hint = "Check N." if self.embedded or at >= 0 else "For names, add LABELS EMBEDDED."
            raise InputError(
                f"Line {line:,} names {quoted(word)}, which is not one of the {self.size:,} nodes. {hint}"
            )
        return at

    def names(self) -> list[str]:
        return [*self.labels, *numbered(self.size)[len(self.labels) :]][: self.size]


def read_ucinet(text: str, context: ReadContext) -> NetworkBuilder:
    opening = re.search(r"(?i)\bdata\s*:", text)
    if opening is None:
        raise InputError("This DL file has no line 'DATA:'. Export it again.")
    head, *sections = _LABELS.split(text[: opening.start()])
    # A keyword may follow the labels, each on its own line.
    settings = " ".join(
        [head, *re.findall(r"(?im)^[ \t]*(?:format|diagonal)\b.*", "\n".join(sections[2::3]))]
    )
    sizes = {key.lower(): int(size) for key, size in re.findall(r"(?i)\b(n[rcm]?)[\s=]+(\d{1,12})", settings)}
    form = next(iter(re.findall(r"(?i)\bformat[\s=]+(\w+)", settings)), "fm").lower()
    form = _FORMATS.get(form, form)
    if form not in _FORMATS.values():
        raise InputError(
            f"The DL format {quoted(form)} is not read. Export it as a full matrix or an edge list."
        )
    rows, columns = _Side(sizes.get("nr", sizes.get("n", 0))), _Side(sizes.get("nc", sizes.get("n", 0)))
    if not (rows.size and columns.size):
        raise InputError("This DL file must give its size, as N=18, or as NR and NC.")
    if rows.size + columns.size > 2 * MOST_PEOPLE or sizes.get("nm", 1) > _MOST_MATRICES:
        raise too_many("nodes, or a thousand matrices", "two million")
    levels = _read_labels(sections, rows, columns)
    # UCINET itself writes NR and NC for a square matrix, with the same labels twice.
    two = form.endswith("2") or rows.size != columns.size
    two = two or (
        "n" not in sizes and not rows.embedded and (rows.labels != columns.labels or not rows.labels)
    )
    if not two and not form.endswith(("matrix", "half")):
        rows.labels, rows.embedded = rows.labels or columns.labels, rows.embedded or columns.embedded
        columns = rows
    chosen = choose_relations([*levels, *[""] * sizes.get("nm", 1)][: sizes.get("nm", 1) or 1], context)
    first_line = text.count("\n", 0, opening.end()) + 1
    data = ((n, _words(line)) for n, line in enumerate(lines(text[opening.end() :]), first_line))
    builder = NetworkBuilder(context, "line" if form.startswith("edge") else None)
    builder.declare_all(
        [f"r{at}" for at in range(rows.size)] + [f"c{at}" for at in range(columns.size * two)]
    )
    if form.endswith(("matrix", "half")):
        absent = bool(re.search(r"(?i)\bdiagonal[\s=]+(absent|no)", settings))
        cells = ((number, word) for number, words in data for word in words)
        for level in range(sizes.get("nm", 1)):
            _read_matrix(cells, form, absent, (rows, columns), two, builder if level in chosen else None)
        if extra := next((each for each in cells if each[1] != "!"), None):
            raise InputError(f"Line {extra[0]:,} goes past the last matrix. Check N and NM in the header.")
    else:
        _read_lists(data, form, (rows, columns), two, chosen if sizes.get("nm", 1) > 1 else None, builder)
    names = (
        two_mode_names(rows.names(), columns.names()) if two else [(rows if rows.labels else columns).names()]
    )
    builder.labels = dict(enumerate(name for side in names for name in side))
    if two:
        builder.two_modes(f"{rows.size:,} in its rows", f"{columns.size:,} in its columns")
    return builder


def _words(line: str) -> list[str]:
    return (
        [word.strip('"') for word in _WORD.findall(line)] if '"' in line else line.replace(",", " ").split()
    )


def _read_labels(sections: list[str], rows: _Side, columns: _Side) -> list[str]:
    """Give each side its labels, and return those of the matrices."""
    levels: list[str] = []
    for kind, embedded, body in zip(sections[::3], sections[1::3], sections[2::3], strict=True):
        kind, labels = (kind or "").lower(), _words(re.sub(r"(?im)^[ \t]*(format|diagonal)\b.*", "", body))
        if kind in ("level", "matrix"):
            levels = labels
        for side in {"": (rows, columns), "row": (rows,), "col": (columns,)}.get(kind[:3], ()):
            side.embedded = side.embedded or bool(embedded)
            if labels and not embedded:
                if len(labels) != side.size:
                    raise InputError(
                        f"The DL file has {len(labels):,} labels for {side.size:,} nodes. "
                        "Put labels that hold spaces in quotation marks."
                    )
                side.labels = list(labels)
    return levels


def _read_matrix(
    cells: Iterator[tuple[int, str]],
    form: str,
    no_diagonal: bool,
    sides: tuple[_Side, _Side],
    two: bool,
    builder: NetworkBuilder | None,
) -> None:
    """Take one matrix from the cells, whose line breaks mean nothing. With no builder, pass over it."""
    rows, columns = sides

    def take(count: int) -> list[tuple[int, str]]:
        taken = list(islice((cell for cell in cells if cell[1] != "!"), count))
        if len(taken) < count:
            raise InputError(
                "The DL file's data are cut short. Check N and NM in its header, or export it again."
            )
        return taken

    if not two and rows.embedded and columns.embedded:
        columns = rows  # so that a label finds the same node on either side
    order = list(range(columns.size))
    if columns.embedded:
        order = [columns.place(word, line) for line, word in take(columns.size)]
    for row in range(rows.size):
        source = next(rows.place(word, line) for line, word in take(1)) if rows.embedded else row
        start, end = (row if form == "upperhalf" else 0), (row + 1 if form == "lowerhalf" else columns.size)
        places = [order[at] for at in range(start, end) if not (no_diagonal and at == row)]
        taken = take(len(places))
        if builder and taken:
            pairs = zip(places, taken, strict=True)
            ties = ((f"{'c' if two else 'r'}{at}", word) for at, (_, word) in pairs if word != "0")
            add_ties(builder, f"r{source}", ties, taken[0][0])


def _read_lists(
    data: Iterator[tuple[int, list[str]]],
    form: str,
    sides: tuple[_Side, _Side],
    two: bool,
    chosen: set[int] | None,
    builder: NetworkBuilder,
) -> None:
    (rows, columns), level, row = sides, 0, 0
    for line, words in data:
        if words == ["!"]:
            level, row = level + 1, 0
        if not words or words == ["!"]:
            continue
        row += 1
        # In NODELIST1B a row opens with its number of ties, and the rows are in order.
        source = min(row, rows.size) - 1 if form == "nodelist1b" else rows.place(words[0], line)
        listed = not form.startswith("edge")
        for at in [columns.place(word, line) for word in (words[1:] if listed else words[1:2])]:
            if chosen is None or level in chosen:
                weight = {} if listed or len(words) < 3 else {WEIGHT: words[2]}
                builder.link(f"r{source}", f"{'c' if two else 'r'}{at}", line, weight)
