"""Edge lists and time-stamped contact lists: a link a row, perhaps among other columns."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache, partial
from itertools import islice, pairwise
from statistics import mode

from engine.data import sheets
from engine.data.dates import header_words
from engine.data.graphs.network import Network, NetworkBuilder
from engine.data.numbers import is_number
from engine.data.reading import PREVIEW_ROWS, Question, ReadContext, best_matches, excerpt, name_key
from engine.data.sheets import Sheet, fraction, is_value, lines
from engine.data.sources import MOST_ROWS, SheetRow, too_many
from engine.errors import InputError, quoted

_SEARCHED_COLUMNS = 30  # the ends of a link come early, even among many attributes
_TYPED_COLUMNS = 9  # whose types tell a header from a link
_LEAST_NUMBERED, _LEAST_WHOLE = 0.6, 0.7  # of the rows, for nodes that are numbers; the rest may be slips
_COMMENT = re.compile(r"\s*(?:%|//|```|#(?![^\s,;|]+[,;|]\S)|\"?sep=.\"?$)")
_END_WORDS = (  # in order of preference: English, then German, Spanish and French, then mathematics
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("origin", "destination")),
    *(("sender", "receiver"), ("sender", "recipient"), ("ego", "alter")),
    *(("von", "nach"), ("quelle", "ziel"), ("origen", "destino"), ("source", "cible")),
    *(("i", "j"), ("u", "v")),
)
_MISSING_NAMES = {"n/a", "#n/a", "<na>"}
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:[\d.]+)?")
_TOTALS = {"total", "totals", "sum", "grand total"}
_NO_PAIRS = "No row has two names. Give one link a row, or check the separator."
_ENDS_PROMPT = "Which two columns hold the ends of a link?"


def as_sheet(text: str, context: ReadContext) -> Sheet:
    sheets.check_lines(text)
    separator = _choose_separator(text, context)
    return Sheet("", partial(sheets.split, _without_comments(text, context), separator), separator)


def _choose_separator(text: str, context: ReadContext) -> str:
    head = [line.partition("{")[0] for line in islice(lines(text), 500) if line.strip()]
    head = [line.strip() for line in head if not _COMMENT.match(line)]
    counts = {name: sum(mark in line for line in head) for name, mark in sheets.DELIMITERS.items()}
    likely = next((name for name, count in counts.items() if 2 * count > len(head)), "space")
    weighted = sum(bool(re.fullmatch(r"[^\s,]+ +[^\s,]+ +\d+,\d+", line)) for line in head)
    if likely == "comma" and 2 * weighted > len(head) and all(line.split()[0].isdigit() for line in head[1:]):
        likely = "space"  # the comma is a weight's decimal mark
    if likely == "tab" and any(re.fullmatch(r"\d+ +\d+.*", line) for line in head):
        likely = "space"  # tabs and spaces mixed
    choices = [name for name in sheets.SEPARATORS if name != "none"]
    default = sheets.declared_separator(text) or likely
    return context.decide("separator", sheets.SEPARATOR_PROMPT, choices, default)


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
            kept.append(line.partition(" {")[0] + "\n" if line.endswith("}\n") and " {" in line else line)
    return "".join(kept)


def read_edge_list(sheet: Sheet, context: ReadContext) -> Network:
    builder = NetworkBuilder(context, "row")
    sample = [row for row in islice(_filled_rows(sheet), sheets.SAMPLED_ROWS) if sum(map(bool, row[1])) > 1]
    if not sample:
        raise InputError(_NO_PAIRS)
    width = mode(len(cells) for _, cells in sample[::-1])  # reversed, so that a title loses a tie
    header, body = _split_header(sample, width, context)
    _refuse_other_shapes(body, width, sheet.separator)
    titles = header or [f"Column {at + 1}" for at in range(width)]
    context.set_preview([titles, *(cells for _, cells in body[:PREVIEW_ROWS])])
    if not header and "header" not in context.given and _opens_with_counts(sheet, body[0][1]):
        body = body[1:]
    one, other = _choose_ends(header, [cells for _, cells in body if len(cells) >= width], width, context)
    last, start = max(one, other), body[0][0]
    numbered = sum(all(is_number(cells[at]) for at in (one, other) if at < len(cells)) for _, cells in body)
    numeric = numbered / len(body) >= _LEAST_NUMBERED
    spaced = sheet.separator == "space" and not numeric
    name = cache(partial(_node_name, numeric=numeric))
    count = 0
    for number, cells in _filled_rows(sheet):
        if numeric and len(cells) == 1 and re.fullmatch(r"\d+ +\d+", cells[0]) and last == 1:
            cells = cells[0].split()  # a space typed for the separator
        if number < start or cells == header:
            if cells != header or number >= start:
                context.leave_out("holding a title or a header", number, excerpt(cells))
        elif len(cells) <= last or not (name(cells[one]) and name(cells[other])):
            context.leave_out("without two ends", number, excerpt(cells))
        elif cells[0].casefold() in _TOTALS and (numeric or one or is_number(cells[other])):
            context.leave_out("holding totals", number, excerpt(cells))
        elif spaced and len(cells) > width and not (is_number(cells[width]) or cells[width].startswith("#")):
            context.leave_out("with too many words (do names hold spaces?)", number, excerpt(cells))
        else:
            builder.link(name(cells[one]), name(cells[other]), number)
        count += number >= start
        if count > MOST_ROWS:
            raise too_many("rows")
    if not numeric:
        _note_similar_names(builder)
    return builder.network()


def _opens_with_counts(sheet: Sheet, first: list[str]) -> bool:
    """Whether the first row gives the numbers of nodes and links, as in files made for graph programs."""
    if len(first) != 2 or not all(cell.isascii() and cell.isdigit() and len(cell) < 8 for cell in first):
        return False
    nodes, links = map(int, first)
    if not 3 < nodes <= 2 * links:
        return False
    names: set[str] = set()
    count = 0
    for _, cells in islice(_filled_rows(sheet), 1, links + 2):
        names.update(cells[:2])
        count += 1
    return count == links and 0.9 * nodes <= len(names) <= nodes and (links <= nodes or first[1] not in names)


def _note_similar_names(builder: NetworkBuilder) -> None:
    first: dict[str, str] = {}
    similar = [
        (first[plain], name)
        for name in builder.ids
        if first.setdefault(plain := name_key(name).rstrip("."), name) != name
    ]
    if similar:
        builder.context.note(
            f"Names that differ only in case, spacing or a full stop were kept as different nodes "
            f"({len(similar):,} such, like {quoted(similar[0][0])} and {quoted(similar[0][1])})."
        )


def _filled_rows(sheet: Sheet) -> Iterator[SheetRow]:
    for number, cells in sheet.rows():
        stripped = [cell.strip() for cell in cells]
        if "".join(stripped).strip("-:"):
            yield number, stripped


def _node_name(cell: str, numeric: bool) -> str:
    """One spelling for a node, or nothing if the cell names none."""
    if cell.isascii() and cell.isdigit():
        return cell
    cell = " ".join(unicodedata.normalize("NFC", cell).split())
    if cell.casefold() in _MISSING_NAMES:
        return ""
    if not numeric:
        return cell
    cell = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"\d{1,3}([, '’]\d{3})+", cell):
        return re.sub(r"\D", "", cell)
    if re.fullmatch(r"\d{1,15}(\.\d{1,20})?([eE][+-]?\d\d?)?", cell) and float(cell) % 1 == 0:
        return str(int(float(cell)))  # NumPy and spreadsheets write 12 as 12.0 or 1.2e+01
    return cell if any(map(str.isdigit, cell)) else ""


def _split_header(
    sample: list[SheetRow], width: int, context: ReadContext
) -> tuple[list[str], list[SheetRow]]:
    """The header, if there is one, and the rows below it."""
    valued = [any(map(is_value, cells[:_TYPED_COLUMNS])) for _, cells in sample]
    fitting = [index for index, (_, cells) in enumerate(sample) if len(cells) == width]
    typed = 2 * sum(valued) >= len(sample)
    # Titles and export details come before the header, and seldom have the table's shape.
    lead = next((index for index in fitting[:20] if _named_ends(sample[index][1])), None)
    if lead is None and typed:
        types = [tuple(map(is_number, sample[index][1][:_TYPED_COLUMNS])) for index in fitting]
        first = fitting[types.index(mode(types[::-1]))]
        lead = next((index for index in fitting[::-1] if index < first and not valued[index]), None)
    known = lead is not None
    if lead is None:
        numbered = [i for i, (_, cells) in enumerate(sample[: fitting[0]]) if all(map(is_number, cells[:2]))]
        lead = (numbered or fitting)[0]
    cells, rest = sample[lead][1], sample[lead + 1 :]
    short = sample[lead - 1][1] if lead and not known else []
    counted = all(row[0] == str(n) for n, (_, row) in enumerate(sample[lead:], 1))
    if counted and len(short) == width - 1 and _named_ends(short):
        return ["", *short], sample[lead:]  # R leaves its row numbers without a header
    recurs = not {cell for _, row in rest for cell in row if row != cells}.isdisjoint(filter(None, cells))
    likely: str | None = "yes" if known and (typed or not recurs) else "no"
    if not known and not recurs and not valued[lead] and rest:
        likely = None
    if likely is None or "header" in context.given:
        prompt = f"Is {quoted(' '.join(cells), 80)} a header?"
        choices = {"yes": "it names the columns", "no": "it is a link"}
        likely = context.decide("header", prompt, choices, likely)
    if likely == "no":
        return [], sample[lead:]
    if not rest:
        raise InputError("The file has a header and no links. Export it again.")
    return cells, rest


def _named_ends(header: list[str]) -> tuple[int, int] | None:
    words = [header_words(re.sub(r"(?<=\D)(?=\d)", " ", cell[:60])) for cell in header[:_SEARCHED_COLUMNS]]
    short = [(at, each) for at, each in enumerate(words) if len(each) <= 3]
    for pair in _END_WORDS:
        one, other = (next((at for at, each in short if word in each[:2]), None) for word in pair)
        if one is not None and other is not None and one != other:
            return one, other
    for stem in ("node", "id", "person", "vertex", "user", "name", "v", "x", "actor", "character"):
        for first, second in (("1", "2"), ("a", "b")):
            if [stem, first] in words and [stem, second] in words:
                return words.index([stem, first]), words.index([stem, second])
    return None


def _refuse_other_shapes(body: list[SheetRow], width: int, separator: str) -> None:
    binary = all(cell in ("0", "1", "", "0.0", "1.0") for _, cells in body[1:] for cell in cells[1:])
    square = (width > 8 or (width > 3 and binary)) and abs(len(body) - width) <= 1
    if square and all(is_number(cell) or not cell for cell in body[-1][1][1:]):
        raise InputError("This looks like an adjacency matrix. Give one link a row, as two names.")
    lengths = {len(cells) for _, cells in body if all(map(str.isdigit, cells))}
    if separator and len(lengths) > 2:
        raise InputError(
            "The rows differ in length, like an adjacency list. Give one link a row, as two names."
        )


def _choose_ends(
    header: list[str], body: list[list[str]], width: int, context: ReadContext
) -> tuple[int, int]:
    used = [at for at in range(min(width, _SEARCHED_COLUMNS)) if any(cells[at] for cells in body)]
    if len(used) < 2:
        raise InputError(_NO_PAIRS)
    titles = [header[at] if at < len(header) and header[at] else f"column {at + 1}" for at in range(width)]
    # A time of day, or a word that only joins the ends as in "a -> b", is no end.
    candidates = [at for at in used if not all(_TIME_OF_DAY.fullmatch(cells[at]) for cells in body[:100])]
    if len(candidates) == 3 and len(body) > 2:
        before, between, after = ({cells[at] for cells in body} for at in candidates)
        if len(between) == 1 and before & after and between.isdisjoint(before | after):
            del candidates[1]
    pairs = list(pairwise(candidates if len(candidates) > 1 else used))
    if given := context.given.get("ends"):
        found = [_column_index(part.strip(), titles) for part in given.split(",")]
        ends = (found[0], found[1]) if len(set(found)) == len(found) == 2 and min(found) >= 0 else None
    else:
        ends = _named_ends(header) or _likely_ends(body, pairs)
        if ends and any(titles[at].casefold() in ("weight", "time", "timestamp") for at in ends):
            ends = None
    choices = {
        f"{i + 1},{j + 1}": f"{titles[i]} and {titles[j]}, as in {body[0][i]} and {body[0][j]}"[:150]
        for i, j in [*pairs, *([ends] if ends else [])]
    }
    if len(choices) > 1 or ends is None:
        context.offer("ends", _ENDS_PROMPT, choices, ends and f"{ends[0] + 1},{ends[1] + 1}")
    if ends is None:
        raise Question("ends", f"{quoted(given)} is not two columns. " * bool(given) + _ENDS_PROMPT, choices)
    if len(used) > 2:
        context.note(
            f"The links' ends were taken from {quoted(titles[ends[0]])} and {quoted(titles[ends[1]])}. "
            "Other columns, such as times and weights, were not used."
        )
    return ends


def _column_index(wanted: str, titles: list[str]) -> int:
    if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= len(titles):
        return int(wanted) - 1
    found = best_matches(wanted, [(title,) for title in titles])
    return found[0] if len(found) == 1 else -1


def _likely_ends(body: list[list[str]], pairs: list[tuple[int, int]]) -> tuple[int, int] | None:
    """The neighbouring columns whose names overlap most, by Jaccard's index, if no other pair comes close."""

    def kind(at: int) -> str:
        cells = [row[at] for row in body[:100] if row[at]]
        if any(map(is_number, cells[:3])):
            cells = [cell for cell in cells if _node_name(cell, True)]
        if not cells or fraction(lambda cell: _node_name(cell, True).isdigit(), cells) >= _LEAST_WHOLE:
            return "whole"
        return "measure" if fraction(is_value, cells) > 0.5 else "word"

    def score(one: int, other: int) -> float:
        first, second = ({row[at] for row in body} for at in (one, other))
        if kind(one) != kind(other) or kind(one) == "measure" or (len(second) == 1 < len(body) and one > 0):
            return 0.0
        # A weight or a time often equals a node's number by chance; a node is seldom linked to itself.
        loops = sum(row[one] == row[other] for row in body) / len(body)
        return (0.01 + len(first & second) / len(first | second)) * (0.4 if loops > 0.01 else 1.0)

    if len(pairs) == 1:  # a column of dates or weights beside names means that an end is missing
        return None if [kind(at) for at in pairs[0]].count("measure") == 1 else pairs[0]
    ranked = sorted(((score(*pair), pair) for pair in pairs[:2]), reverse=True)
    return ranked[0][1] if ranked[0][0] > 2 * ranked[1][0] else None
