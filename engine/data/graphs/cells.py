"""A network's table as rows of cells, and its cells as the names of nodes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice

from engine.data import sheets
from engine.data.numbers import as_whole
from engine.data.reading import ReadContext, excerpt
from engine.data.sheets import Sheet, lines
from engine.data.sources import SheetRow
from engine.errors import InputError

TOTALS = {"total", "totals", "sum", "summe", "gesamt", "somme", "totale", "totaal", "all"}
TOTALS |= {"grandtotal", "rowtotal", "columntotal", "degree", "indegree", "outdegree"}
"""The labels of margins, as `person_key` spells them."""
AFFILIATION = re.compile(
    r"(event|group|club|movie|film|item|product|project|paper|article|board|company|firm|organi[sz]ation|org"
    r"|course|team|meeting|venue|location|place|crime|activity|committee|book|topic|tag|plant|flower)s?"
)
"""What people belong to or take part in: the second kind of node in two-mode data."""
_REMARK = re.compile(
    r"(?i)(sources?|notes?|key|legend|data|last updated|quelle|anmerkung|fuente|nota|fonte|bron) ?:(\s|$)"
    r"|©|(\d{1,3}|x) = \D"
)
_COMMENT = re.compile(r"\s*(?:%|//|```|#(?![^\s,;|]+[,;|]\S)|\"?sep=.\"?$)")
_MISSING_NAME = re.compile(r"#?n/a|<na>|#[a-z/0]+[!?]", re.IGNORECASE)  # Na and Nan are people's names
_QUOTED = re.compile(r'"[^"]*"')
_BEFORE_COLON = re.compile(r"(?m)^([^:,;|\t\n]{1,80}):(?: +|$)")


def as_sheet(text: str, context: ReadContext) -> tuple[Sheet, bool]:
    """The text's table, and whether it was written as lists, like "Ada: Bo, Cy"."""
    sheets.check_lines(text)
    if "[,1]" in text[:1000]:  # a matrix as R prints it
        text = re.sub(r"\[,?(\d+),?\]", r"\1", text)
    head = [line.partition("{")[0] for line in islice(lines(text), 500) if line.strip()]
    head = [_QUOTED.sub("q", line.strip()) for line in head if not _COMMENT.match(line)]
    head = [line for line in head if not _REMARK.match(line)]
    listed = 1.5 * sum(bool(_BEFORE_COLON.match(line)) for line in head) > len(head) > 1
    default = sheets.declared_separator(text) or _likely_separator(head, listed)
    choices = [name for name in sheets.SEPARATORS if name != "none"]
    separator = context.decide("separator", sheets.SEPARATOR_PROMPT, choices, default)
    text = _without_comments(text, context)
    if listed:
        mark = sheets.SEPARATORS[separator] or "  "
        text = _BEFORE_COLON.sub(lambda found: found[0] if _REMARK.match(found[0]) else found[1] + mark, text)
    return Sheet("", partial(sheets.split, text, separator), separator), listed


def _likely_separator(head: list[str], listed: bool) -> str:
    counts = {name: sum(mark in line for line in head) for name, mark in sheets.DELIMITERS.items()}
    # A person who names nobody has a line to themselves, with no separator.
    filled = 0 if listed else sum(bool(re.search(r"[\s,;|]", line)) for line in head)
    likely = next((name for name, count in counts.items() if 2 * count > filled), "space")
    weighted = sum(bool(re.fullmatch(r"[^\s,]+ +[^\s,]+( +\d+(,\d+)?)+", line)) for line in head)
    if likely == "comma" and 2 * weighted > len(head):
        return "space"  # the commas are weights' decimal marks
    if likely == "tab" and any(re.fullmatch(r"\d+ +\d+.*", line) for line in head):
        return "space"  # tabs and spaces mixed
    paired = sum(bool(re.fullmatch(r"[^,;|]+,[^,]*", line)) for line in head)
    if likely in ("semicolon", "bar") and paired > counts[likely] and 2 * paired > len(head):
        return "comma"  # the other mark parts the names within one cell
    return likely


def _without_comments(text: str, context: ReadContext) -> str:
    """The text with comment lines emptied, since they may hold unpaired quotation marks."""
    if not any(mark in text for mark in ("#", "%", "//", "```", "sep=", "{")):
        return text
    kept, sized = [], not text.startswith("%%MatrixMarket")
    for number, line in enumerate(lines(text), 1):
        if _COMMENT.match(line) or not sized:
            sized = sized or not line.startswith("%")
            context.leave_out("holding a comment", number)
            kept.append("\n")
        else:  # NetworkX writes a link's attributes after it, in braces
            kept.append(_without_braces(line) if line.endswith("}\n") and " {" in line else line)
    return "".join(kept)


def _without_braces(line: str) -> str:
    ends, _, attributes = line.partition(" {")
    if len(ends.split()) == 1 and not any(mark in ends for mark in sheets.DELIMITERS.values()):
        raise InputError("This looks like NetworkX's multiline adjacency list. Write it as an edge list.")
    weight = re.search(r"'weight': ([-\d.e]+)", attributes)
    return f"{ends} {weight[1]}\n" if weight else f"{ends}\n"


def without_remarks(sheet: Sheet, context: ReadContext) -> Sheet:
    """The sheet without rows such as "Source: a survey". Each is reported once."""
    reported: set[int] = set()

    def rows() -> Iterator[SheetRow]:
        for number, cells in sheet.rows():
            if (
                not cells
                or (cells[0].isdigit() and cells[1:2] != ["="])
                or not _REMARK.match(" ".join(cells[:3]).lstrip())
            ):
                yield number, cells
            elif number not in reported:
                reported.add(number)
                context.leave_out("holding a remark", number, excerpt(cells))

    return replace(sheet, rows=rows)


def filled_rows(sheet: Sheet) -> Iterator[SheetRow]:
    for number, cells in sheet.rows():
        stripped = [cell.strip() for cell in cells]
        if "".join(stripped).strip("-:"):
            yield number, stripped


def cell_at(cells: Sequence[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""


def column_titles(header: Sequence[str], width: int) -> list[str]:
    """A name for each column that no other has."""
    names = [" ".join(cell.split()) for cell in header[:width]] + [""] * (width - len(header))
    repeats = Counter(names)
    return [
        name if name and repeats[name] == 1 else f"{name} (column {at})" if name else f"column {at}"
        for at, name in enumerate(names, 1)
    ]


def node_name(cell: str, numeric: bool) -> str:
    """One spelling for a node, or nothing if the cell names none."""
    if cell.isascii() and cell.isdigit():
        return cell
    cell = " ".join(unicodedata.normalize("NFC", cell).split())
    if _MISSING_NAME.fullmatch(cell):
        return ""
    if not numeric:
        return cell
    cell = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"\d{1,3}([, '’]\d{3})+", cell):
        return re.sub(r"\D", "", cell)
    return as_whole(cell) if any(map(str.isdigit, cell)) else ""


@lru_cache(maxsize=2**16)
def person_key(cell: str) -> str:
    """What two spellings of one person on a roster share. R writes Mary Ann as Mary.Ann in a header."""
    if cell.isascii() and cell.isdigit():
        return cell.lstrip("0") or "0"
    name = node_name(cell, True) if cell[:1].isdigit() else unicodedata.normalize("NFKC", cell)
    return str(int(name)) if name.isdecimal() and len(name) < 16 else re.sub(r"[\s._]+", "", name).casefold()
