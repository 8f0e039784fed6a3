"""Edge lists and time-stamped contact lists: a link a row, perhaps among other columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

from engine.data.dates import header_words, is_date
from engine.data.graphs.network import NetworkBuilder
from engine.data.numbers import is_number
from engine.data.reading import Offer, Question, ReadContext, best_matches, name_key
from engine.data.sheets import SEPARATORS, Sheet, declared_separator, lines
from engine.data.sources import MOST_ROWS, SheetRow, too_many
from engine.errors import InputError, quoted

_SAMPLED_ROWS = 3000
_COMMENT = re.compile(r"\s*(?:%|//|```|#(?![^\s,;|]+[,;|]\S)|\"?sep=.\"?$)")
_END_WORDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("von", "nach"),
    ("quelle", "ziel"),
    ("origen", "destino"),
    ("source", "cible"),
    ("i", "j"),
    ("u", "v"),
)
_MISSING_NAMES = {"n/a", "#n/a", "<na>"}
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:[\d.]+)?")
_TOTALS = {"total", "totals", "sum", "grand total"}
_ENDS_PROMPT = "Which two columns hold the ends of a link?"


def choose_separator(text: str, context: ReadContext) -> str:
    head = [line.partition("{")[0] for line in islice(lines(text), 500) if line.strip()]
    head = [line.strip() for line in head if not _COMMENT.match(line)]
    shares = {
        name: sum(SEPARATORS[name] in line for line in head) for name in ("tab", "semicolon", "bar", "comma")
    }
    likely = next((name for name, count in shares.items() if 2 * count > len(head)), "space")
    weighted = sum(bool(re.fullmatch(r"[^\s,]+ +[^\s,]+ +\d+,\d+", line)) for line in head)
    if likely == "comma" and 2 * weighted > len(head) and all(line.split()[0].isdigit() for line in head[1:]):
        likely = "space"  # the comma is a weight's decimal mark
    if likely == "tab" and any(re.fullmatch(r"\d+ +\d+.*", line) for line in head):
        likely = "space"  # tabs and spaces mixed
    choices = [name for name in SEPARATORS if name != "none"]
    return context.decide(
        "separator", "What separates the columns?", choices, declared_separator(text) or likely
    )


def without_comments(text: str, context: ReadContext) -> str:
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


def read_edge_list(sheet: Sheet, builder: NetworkBuilder) -> None:
    context = builder.context
    sample = [row for row in islice(_filled_rows(sheet), _SAMPLED_ROWS) if sum(map(bool, row[1])) > 1]
    if not sample:
        raise InputError("No row has two names. Give one link a row, or check the separator.")
    width = Counter(len(cells) for _, cells in sample[::-1]).most_common(1)[0][0]
    header, body = _split_header(sample, width, context)
    _refuse_other_shapes(body, width, sheet.separator)
    shown = [header or [f"Column {at + 1}" for at in range(width)], *(cells for _, cells in body[:6])]
    context.preview = [[cell[:120] for cell in cells[:30]] for cells in shown]
    if not header and "header" not in context.given and _opens_with_counts(sheet, body[0][1]):
        body = body[1:]
    one, other = _choose_ends(header, [cells for _, cells in body if len(cells) >= width], width, context)
    last, start = max(one, other), body[0][0]
    numbered = 10 * sum(
        all(map(is_number, cells[one : one + 1] + cells[other : other + 1])) for _, cells in body
    )
    numeric = numbered >= 6 * len(body)
    spaced = sheet.separator == "space" and not numeric
    names: dict[str, str] = {}

    def name(cell: str) -> str:
        return names[cell] if cell in names else names.setdefault(cell, _node_name(cell, numeric))

    count = 0
    for number, cells in _filled_rows(sheet):
        if numeric and len(cells) == 1 and re.fullmatch(r"\d+ +\d+", cells[0]) and last == 1:
            cells = cells[0].split()  # a space typed for the separator
        if number < start or cells == header:
            if cells != header or number >= start:
                context.leave_out("holding a title or a header", number, " ".join(cells[:9]))
        elif len(cells) <= last or not (name(cells[one]) and name(cells[other])):
            context.leave_out("without two ends", number, " ".join(cells[:9]))
        elif cells[0].casefold() in _TOTALS and (numeric or one or is_number(cells[other])):
            context.leave_out("holding totals", number, " ".join(cells[:9]))
        elif spaced and len(cells) > width and not (is_number(cells[width]) or cells[width].startswith("#")):
            context.leave_out("with too many words (do names hold spaces?)", number, " ".join(cells[:9]))
        else:
            builder.link(names[cells[one]], names[cells[other]], number)
        count += number >= start
        if count > MOST_ROWS:
            raise too_many("rows")
    if not numeric:
        _note_similar_names(builder)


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
    valued = [any(is_number(cell) or is_date(cell) for cell in cells[:9]) for _, cells in sample]
    fitting = [index for index, (_, cells) in enumerate(sample) if len(cells) == width]
    typed = 2 * sum(valued) >= len(sample)
    # Titles and export details come before the header, and seldom have the table's shape.
    lead = next((index for index in fitting[:20] if _named_ends(sample[index][1])), None)
    if lead is None and typed:
        shape = Counter(tuple(map(is_number, sample[index][1][:9])) for index in fitting[::-1]).most_common(1)
        first = next(i for i in fitting if tuple(map(is_number, sample[i][1][:9])) == shape[0][0])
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
        likely = context.decide(
            "header", prompt, {"yes": "it names the columns", "no": "it is a link"}, likely
        )
    if likely == "no":
        return [], sample[lead:]
    if not rest:
        raise InputError("The file has a header and no links. Export it again.")
    return cells, rest


def _named_ends(header: list[str]) -> tuple[int, int] | None:
    words = [header_words(re.sub(r"(?<=\D)(?=\d)", " ", cell[:60])) for cell in header[:30]]
    for first, second in _END_WORDS:
        positions = [
            [at for at, each in enumerate(words) if word in each[:2] and len(each) <= 3]
            for word in (first, second)
        ]
        if positions[0] and positions[1] and positions[0][0] != positions[1][0]:
            return positions[0][0], positions[1][0]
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
    used = [at for at in range(min(width, 30)) if any(cells[at] for cells in body)]
    if len(used) < 2:
        raise InputError("No row has two names. Give one link a row, or check the separator.")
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
        context.offers["ends"] = Offer(_ENDS_PROMPT, choices, ends and f"{ends[0] + 1},{ends[1] + 1}")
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
    """The neighbouring columns that draw on one set of names, if no other pair comes close."""

    def kind(at: int) -> str:
        cells = [row[at] for row in body[:100] if row[at]]
        cells = (
            [cell for cell in cells if _node_name(cell, True)] if any(map(is_number, cells[:3])) else cells
        )
        if 10 * sum(_node_name(cell, True).isdigit() for cell in cells) >= 7 * len(cells):
            return "whole"
        return (
            "measure" if 2 * sum(is_number(cell) or is_date(cell) for cell in cells) > len(cells) else "word"
        )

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
