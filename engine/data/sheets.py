"""Text and workbooks as rows of cells. Rows are split afresh on each pass, so only the file is held."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

from engine.data.dates import is_date
from engine.data.numbers import is_number
from engine.data.reading import ReadContext
from engine.data.sources import MOST_LINES, MOST_ROWS, SheetRow, decode, is_workbook, too_many
from engine.data.workbooks import open_workbook
from engine.errors import InputError, LimitError

MOST_COLUMNS = 20_000
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
SEPARATORS = {**DELIMITERS, "aligned": "", "space": " ", "none": ""}
SEPARATOR_PROMPT = "What separates the columns?"
SAMPLED_ROWS = 3000  # a layout is judged from the top of a sheet, so that a long file costs no more
_LONGEST_LINE = 2**21
_FEWEST_IN_ONE_LINE = 20  # separators: with fewer, a lone line is more likely a header
_WORD_PENALTY = 0.01  # only breaks ties, in favour of the separator that leaves words whole
_UNSPLIT_CELLS = re.compile(r"\d[\"\s]*[\t;|,]|[\t;|,][\"\s]*\d|^[\d./-]+ +[\d.]+$")


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Callable[[], Iterator[SheetRow]]
    separator: str = ""
    """A key of SEPARATORS, or nothing for a workbook."""

    @property
    def decimal(self) -> str | None:
        """The decimal mark, if the separator leaves only one."""
        return "point" if self.separator in ("comma", "") else None


def open_sheets(content: bytes, context: ReadContext) -> list[Sheet]:
    if is_workbook(content):
        return [Sheet(name, rows) for name, rows in open_workbook(content).items()]
    text = decode(content, context)
    if re.match(r"\s*(<[?!a-zA-Z]|[\[{]\s*[\[{\"])", text[:200]):
        raise InputError("This looks like a web page, XML or JSON, not a table. Save it as CSV or .xlsx.")
    check_lines(text)
    if packed := re.match(r"(\w+(?:,\w+)+)\\\w+(?=\t)", text):
        # Eurostat packs a row's labels into one cell, under a header such as unit,sex,geo\time.
        text = (packed[1] + text[packed.end() :]).replace(",", "\t")
    if re.match(r'"[^\W\d][^"\n]*[,;][^"\n]*"\n("[^"\n]*[,;][^"\n]*"\n){3}', text[:2000]):
        # A spreadsheet that opened a CSV as one column saves each whole line in quotes.
        text = re.sub(r'(?m)^"([^"\n]*)"$', r"\1", text)
    default = declared_separator(text)
    if default is None and "separator" not in context.given:
        default = _sniff_separator(text)
    separator = context.decide("separator", SEPARATOR_PROMPT, SEPARATORS.keys(), default)
    mark = SEPARATORS[separator]
    if (
        mark
        and text.count("\n") <= 1
        and text.count(mark) >= _FEWEST_IN_ONE_LINE
        and "\n" not in text.strip()
    ):
        context.note("The file is one line of values, which were read as a column.")
        text, separator = re.sub(f"{re.escape(mark)} *", "\n", text.strip()), "none"
    return [Sheet("", partial(split, text, separator), separator)]


def check_lines(text: str) -> None:
    count = text.count("\n")
    if count - text.count("\n\n") > MOST_LINES or count > 5 * MOST_ROWS:  # blank lines are cheap, not free
        raise too_many("rows")


def declared_separator(text: str) -> str | None:
    """The separator that a first line such as "sep=;" gives to Excel."""
    line = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    return next((name for name, mark in SEPARATORS.items() if line and mark == line[1]), None)


def lines(text: str) -> Iterator[str]:
    """The lines with their ends, a block at a time so that there is never a second copy of the text."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        if end - start > _LONGEST_LINE:
            raise LimitError("A line of the file is over 2 MB long. Put one row on each line.")
        yield from io.StringIO(text[start:end], newline="\n")
        start = end


def split(text: str, separator: str) -> Iterator[SheetRow]:
    if separator in ("aligned", "none"):
        gap = re.compile(r"\s{2,}|\t" if separator == "aligned" else "\n")
        for number, line in enumerate(lines(text), 1):
            yield number, [cell.strip('"') for cell in gap.split(line.strip())]
        return
    source = lines(text)
    if separator == "space":
        source = (line.replace("\t", " ").strip(" \n") + "\n" for line in source)
    reader = csv.reader(source, delimiter=SEPARATORS[separator], skipinitialspace=True)
    number, unpaired = 1, text.count('"') % 2
    try:
        for cells in reader:
            if unpaired and reader.line_num > number:
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Line {number:,} opens a quotation mark that is never closed, or has a huge cell. Correct it."
        ) from None


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def fraction(test: Callable[[str], bool], cells: Sequence[str]) -> float:
    return sum(map(test, cells)) / max(len(cells), 1)


def _sniff_separator(text: str) -> str | None:
    """The separator that leaves the most whole numbers and dates, and the fewest run together."""
    head = "".join(islice(lines(text), 300))
    head = head[: head.find("\n", 50_000) + 1 or None]
    head = head.replace('"', "") if head.count('"') % 2 else head
    filled = [line.strip() for line in head.split("\n") if line.strip()]
    numeric = [line for line in filled if re.fullmatch(r"[-+]?\d+(,\d+)*(\.\d+)?", line)]
    words = [line for line in filled if not line[0].isdigit() and line[0] not in "+-"]
    if numeric and len(numeric) + len(words) == len(filled) and all(map(is_number, numeric)):
        # 0,35 on every line is two columns or one.
        pairs = [line.partition(",")[0] for line in numeric if "," in line]
        if not pairs:
            return "none"
        if (words and "," in words[0]) or len(set(pairs)) == len(numeric):
            return "comma"
        return "none" if words else None

    def score(separator: str) -> float:
        total = 0.0
        try:
            for _, cells in split(head, separator):
                shown = [cell for cell in cells if cell][:50]
                words = [cell for cell in shown if not is_value(cell)]
                unsplit = sum(bool(_UNSPLIT_CELLS.search(word[:200])) for word in words)
                if len(cells) > 1 or separator == "none":
                    total += len(shown) - len(words) - unsplit - _WORD_PENALTY * len(words)
        except InputError:
            return -1e9
        return total

    present = [name for name, mark in SEPARATORS.items() if mark in head]
    scores = {name: score(name) for name in present if name != "aligned" or "  " in head}
    best = max(scores.values())
    # Splitting dates and names at their spaces makes a few more numbers, so a real separator is preferred.
    marked = [name for name in DELIMITERS if scores.get(name, 0) > max(best / 3, 0)]
    return max(marked or scores, key=lambda name: scores[name])
