"""Edge lists and time-stamped contact lists: a link a row, perhaps among other columns."""

import re
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations, islice, pairwise
from statistics import mode

from engine.data import filters
from engine.data.dates import header_words
from engine.data.graphs.cells import AFFILIATION, TOTALS, column_titles, filled_rows, node_name, person_key
from engine.data.graphs.matrices import MODES
from engine.data.graphs.network import MOST_ATTRIBUTES, Network, NetworkBuilder
from engine.data.graphs.nominations import END_STEMS
from engine.data.graphs.selection import choose_relations, column_index, resolve_filters
from engine.data.numbers import is_number
from engine.data.reading import PREVIEW_ROWS, Question, ReadContext, excerpt, name_key
from engine.data.sheets import Sheet, fraction, is_value
from engine.data.sources import MOST_ROWS, SheetRow, too_many
from engine.errors import InputError, quoted

NO_PAIRS = "No row has two names. Give one link a row, or check the separator."
_SEARCHED_COLUMNS = 30  # the ends of a link come early, even among many attributes
_TITLE_ROWS = 20
_TYPED_COLUMNS = 9  # whose types tell a header from a link
_LEAST_NUMBERED, _LEAST_WHOLE = 0.6, 0.7  # of the rows, for nodes that are numbers; the rest may be slips
_LEAST_OVERLAP = 0.2  # Jaccard's index of two columns that are worth offering as ends
_END_WORDS = (  # in order of preference: English, then German, Spanish and French, then mathematics
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("origin", "destination")),
    *(("sender", "receiver"), ("sender", "recipient"), ("ego", "alter")),
    *(("von", "nach"), ("quelle", "ziel"), ("origen", "destino"), ("source", "cible")),
    *(("i", "j"), ("u", "v")),
)
_RELATIVE = re.compile(
    r"(partner|friend|neighbou?r|supplier|customer|client|parent|child|rival|link|other)s?"
)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:[\d.]+)?")
_ENDS_PROMPT = "Which two columns hold the ends of a link?"


@dataclass(frozen=True)
class _Layout:
    header: list[str]
    titles: list[str]
    body: list[SheetRow]
    """The first rows of links."""
    ends: tuple[int, int]


def names_its_ends(sample: list[SheetRow]) -> bool:
    return any(_named_ends(sample[index][1]) for index in _possible_headers(sample))


def _possible_headers(sample: list[SheetRow]) -> list[int]:
    """The first rows, and the first few after blank lines, since a table of nodes may come first."""
    spaced = [index for index, (row, after) in enumerate(pairwise(sample), 1) if after[0] > row[0] + 1]
    return sorted({*range(min(_TITLE_ROWS, len(sample))), *spaced[:_TITLE_ROWS]})


def find_ends(sheet: Sheet, sample: list[SheetRow], context: ReadContext) -> _Layout:
    sample = [row for row in sample if sum(map(bool, row[1])) > 1]
    if not sample:
        raise InputError(NO_PAIRS)
    width = mode(len(cells) for _, cells in sample[::-1])  # reversed, so that a title loses a tie
    header, body = _split_header(sample, width, context)
    titles = column_titles(header, width)
    context.set_preview([titles, *(cells for _, cells in body[:PREVIEW_ROWS])])
    if not header and "header" not in context.given and _opens_with_counts(sheet, body[0][1]):
        body = body[1:]
    ends = _choose_ends(header, titles, [cells for _, cells in body if len(cells) >= width], context)
    return _Layout(header, titles, body, ends)


def read_edge_list(sheet: Sheet, sample: list[SheetRow], context: ReadContext, modes: str | None) -> Network:
    """`modes` is the number of kinds of node, if the file declares it."""
    layout = find_ends(sheet, sample, context)
    choose_relations([""], context)
    header, body, (one, other), width = layout.header, layout.body, layout.ends, len(layout.titles)
    builder = NetworkBuilder(context, "row")
    builder.decimal = sheet.decimal
    last, start = max(one, other), body[0][0]
    numbered = sum(all(is_number(cells[at]) for at in (one, other) if at < len(cells)) for _, cells in body)
    numeric = numbered / len(body) >= _LEAST_NUMBERED
    spaced = sheet.separator == "space" and not numeric
    name = cache(partial(node_name, numeric=numeric))
    first, second = _kinds(layout, modes, builder)
    others = _other_columns(layout, context)
    if len({len(cells) for _, cells in body if len(cells) >= width}) > 2:
        context.note(
            "The rows differ in length, and each gave one link. If they list friends, they are nominations."
        )
    count = 0
    for number, cells in filled_rows(sheet):
        if numeric and len(cells) == 1 and re.fullmatch(r"\d+ +\d+", cells[0]) and last == 1:
            cells = cells[0].split()  # a space typed for the separator
        if number < start or cells == header:
            if cells != header or number >= start:
                context.leave_out("holding a title or a header", number, excerpt(cells))
        elif len(cells) <= last or not (name(cells[one]) and name(cells[other])):
            context.leave_out("without two ends", number, excerpt(cells))
        elif (
            not cells[0].isdigit()
            and person_key(cells[0]) in TOTALS
            and (numeric or one or is_number(cells[other]))
        ):
            context.leave_out("holding totals", number, excerpt(cells))
        elif spaced and len(cells) > width and not (is_number(cells[width]) or cells[width].startswith("#")):
            context.leave_out("with too many words (do names hold spaces?)", number, excerpt(cells))
        else:
            attributes = {title: cells[at] for title, at in others if at < len(cells)}
            builder.link(first + name(cells[one]), second + name(cells[other]), number, attributes)
        count += number >= start
        if count > MOST_ROWS:
            raise too_many("rows")
    if not numeric:
        _note_similar_names(builder)
    elif 0 < len(odd := [name for name in builder.ids if not name.isdigit()]) < len(builder.ids) / 2:
        context.note(
            f"Most nodes are whole numbers. Others, such as {quoted(odd[0])}, were kept as they are."
        )
    return builder.network()


def _other_columns(layout: _Layout, context: ReadContext) -> list[tuple[str, int]]:
    """The title and place of each column that may hold a tie's value or a label, those asked for first."""
    extent = max(len(cells) for _, cells in layout.body)
    titles = column_titles(layout.header, extent)[: len(layout.titles) + 1]  # some rows may have a weight
    resolve_filters(titles, context)
    asked = [
        column_index(name, titles) for name in (*filters.wanted(context), context.given.get("weight", ""))
    ]
    spare = [at for at in range(len(titles)) if at not in layout.ends]
    spare.sort(key=lambda at: at < max(layout.ends))
    if layout.header[:1] == [""]:
        spare = [at for at in spare if at]  # R and pandas number the rows there
    return [(titles[at], at) for at in dict.fromkeys([*asked, *spare[:MOST_ATTRIBUTES]]) if at >= 0]


def _kinds(layout: _Layout, declared: str | None, builder: NetworkBuilder) -> tuple[str, str]:
    """What to put before each end's name, so that two kinds of node with the same numbers stay apart."""
    words = [header_words(re.sub(r"\d", " ", layout.titles[at])) for at in layout.ends]
    stems = [" ".join(word for word in each if word not in ("id", "no", "name")) for each in words]
    pairs = [[cells[at] for at in layout.ends] for _, cells in layout.body if len(cells) > max(layout.ends)]
    first, second = ({pair[side] for pair in pairs} for side in (0, 1))
    likely: str | None = declared or "1"
    if layout.header and not declared and stems[0] != stems[1] and not _named_ends(layout.header):
        loops = any(one == other for one, other in pairs) and all(map(is_number, first | second))
        own = set(words[0]) ^ set(words[1])
        named_twice = not all(map(is_number, first & second))
        if named_twice or any(map(_RELATIVE.fullmatch, own)):
            likely = "1"
        elif any(map(AFFILIATION.fullmatch, own)):
            likely = "2"
        elif loops and first != second and min(map(len, stems)) > 3:
            likely = None  # plant 1 with bee 1 is no loop
    prompt = "Do the two columns name one kind of node, or two?"
    if builder.context.decide("modes", prompt, MODES, likely) == "1":
        return "", ""
    kinds = stems if layout.header and all(stems) and stems[0] != stems[1] else ["left", "right"]
    builder.two_modes(*(f"those in {quoted(layout.titles[at])}" for at in layout.ends))
    if first.isdisjoint(second) and not all(map(is_number, first | second)):
        return "", ""
    return f"{kinds[0]} ", f"{kinds[1]} "


def _opens_with_counts(sheet: Sheet, first: list[str]) -> bool:
    """Whether the first row gives the numbers of nodes and links, as in files made for graph programs."""
    if len(first) != 2 or not all(cell.isascii() and cell.isdigit() and len(cell) < 8 for cell in first):
        return False
    nodes, links = map(int, first)
    if not 3 < nodes <= 2 * links:
        return False
    names: set[str] = set()
    count = 0
    for _, cells in islice(filled_rows(sheet), 1, links + 2):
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


def _split_header(
    sample: list[SheetRow], width: int, context: ReadContext
) -> tuple[list[str], list[SheetRow]]:
    """The header, if there is one, and the rows below it."""
    valued = [any(map(is_value, cells[:_TYPED_COLUMNS])) for _, cells in sample]
    fitting = [index for index, (_, cells) in enumerate(sample) if len(cells) == width]
    typed = 2 * sum(valued) >= len(sample)
    # Titles and export details come before the header, and seldom have the table's shape.
    possible = (index for index in _possible_headers(sample) if len(sample[index][1]) == width)
    lead = next((index for index in possible if _named_ends(sample[index][1])), None)
    if lead is None and "header" not in context.given and _numbers_columns(sample, fitting[0]):
        return sample[fitting[0]][1], sample[fitting[0] + 1 :]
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
    names = [cells[at] for at in _named_ends(cells) or range(len(cells))]
    recurs = not {cell for _, row in rest for cell in row if row != cells}.isdisjoint(filter(None, names))
    likely: str | None = "yes" if known and (typed or not recurs) else "no"
    if not known and not recurs and not valued[lead] and rest:
        likely = None
    if likely is None or "header" in context.given:
        prompt = f"Is {quoted(' '.join(cells), 80)} a header?"
        choices = {"yes": "it names the columns", "no": "it is a link"}
        likely = context.decide("header", prompt, choices, likely)
    if likely == "no":
        if cells == ["0", "1"] and "header" not in context.given and all("0" not in row for _, row in rest):
            context.note(
                "The first row, 0 and 1, was read as a link. Say so if it is a header, as from pandas."
            )
        return [], sample[lead:]
    if not rest:
        raise InputError("The file has a header and no links. Export it again.")
    return cells, rest


def _numbers_columns(sample: list[SheetRow], index: int) -> bool:
    """Whether a row is the header that pandas gives to unnamed columns: 0, 1 and so on."""
    cells, rest = sample[index][1], [cells for _, cells in sample[index + 1 :]]
    numbers = cells[not cells[0] :]
    if not rest or len(numbers) < 2 or numbers != list(map(str, range(len(numbers)))):
        return False
    return not cells[0] or not any(is_number(cell) for row in rest for cell in row[:2])


def _named_ends(header: list[str]) -> tuple[int, int] | None:
    words = [header_words(re.sub(r"(?<=\D)(?=\d)", " ", cell[:60])) for cell in header[:_SEARCHED_COLUMNS]]
    short = [(at, each) for at, each in enumerate(words) if len(each) <= 3]
    if sum(len(cell) == 1 and cell.isalpha() for cell in header) > _TYPED_COLUMNS:
        return None  # I and J are only letters of the alphabet
    for pair in _END_WORDS:
        one, other = (next((at for at, each in short if word in each[:2]), None) for word in pair)
        if one is not None and other is not None and one != other:
            return one, other
    for stem in END_STEMS:
        for first, second, third in ("012", "123", "abc"):  # V1, V2, V3 only numbers the columns
            if [stem, first] in words and [stem, second] in words and [stem, third] not in words:
                return words.index([stem, first]), words.index([stem, second])
    return None


def _choose_ends(
    header: list[str], titles: list[str], body: list[list[str]], context: ReadContext
) -> tuple[int, int]:
    used = [at for at in range(min(len(titles), _SEARCHED_COLUMNS)) if any(cells[at] for cells in body)]
    if len(used) < 2:
        raise InputError(NO_PAIRS)
    # A time of day, or a word that only joins the ends as in "a -> b", is no end.
    candidates = [at for at in used if not all(_TIME_OF_DAY.fullmatch(cells[at]) for cells in body[:100])]
    if len(candidates) == 3 and len(body) > 2:
        before, between, after = ({cells[at] for cells in body} for at in candidates)
        if len(between) == 1 and before & after and between.isdisjoint(before | after):
            del candidates[1]
    pairs = list(pairwise(candidates if len(candidates) > 1 else used))
    distant = _distant_pairs(body, candidates)
    if given := context.given.get("ends"):
        found = [column_index(part.strip(), titles) for part in given.split(",")]
        ends = (found[0], found[1]) if len(set(found)) == len(found) == 2 and min(found) >= 0 else None
    else:
        ends = _named_ends(header) or _likely_ends(body, pairs, distant)
        if ends and any(titles[at].casefold() in ("weight", "time", "timestamp") for at in ends):
            ends = None
    choices = {
        f"{i + 1},{j + 1}": f"{titles[i]} and {titles[j]}, as in {body[0][i]} and {body[0][j]}"[:150]
        for i, j in [*sorted(pairs + distant), *([ends] if ends else [])]
    }
    if len(choices) > 1 or ends is None:
        context.offer("ends", _ENDS_PROMPT, choices, ends and f"{ends[0] + 1},{ends[1] + 1}")
    if ends is None:
        raise Question("ends", f"{quoted(given)} is not two columns. " * bool(given) + _ENDS_PROMPT, choices)
    if len(used) > 2:
        context.note(
            f"The links' ends were taken from {quoted(titles[ends[0]])} and {quoted(titles[ends[1]])}."
        )
    return ends


def _overlap(body: list[list[str]], one: int, other: int) -> float:
    """Jaccard's index of two columns' cells."""
    first, second = ({row[at] for row in body} for at in (one, other))
    return len(first & second) / len(first | second)


def _distant_pairs(body: list[list[str]], columns: list[int]) -> list[tuple[int, int]]:
    """Columns that are not neighbours and draw on one set of names, as when each end has its attributes."""
    varied = [at for at in columns[:_TYPED_COLUMNS] if len({row[at] for row in body}) > 2]
    pairs = set(combinations(varied, 2)) - set(pairwise(columns))
    return sorted(pair for pair in pairs if _overlap(body, *pair) >= _LEAST_OVERLAP)


def _likely_ends(
    body: list[list[str]], pairs: list[tuple[int, int]], distant: list[tuple[int, int]]
) -> tuple[int, int] | None:
    """The neighbouring columns whose names overlap most, by Jaccard's index, if no other pair comes close."""

    def kind(at: int) -> str:
        cells = [row[at] for row in body[:100] if row[at]]
        if any(map(is_number, cells[:3])):
            cells = [cell for cell in cells if node_name(cell, True)]
        if not cells or fraction(lambda cell: node_name(cell, True).isdigit(), cells) >= _LEAST_WHOLE:
            return "whole"
        return "measure" if fraction(is_value, cells) > 0.5 else "word"

    def score(one: int, other: int) -> float:
        constant = len({row[other] for row in body}) == 1 < len(body)
        if kind(one) != kind(other) or kind(one) == "measure" or (constant and one > 0):
            return 0.0
        # A weight or a time often equals a node's number by chance; a node is seldom linked to itself.
        loops = sum(row[one] == row[other] for row in body) / len(body)
        return (0.01 + _overlap(body, one, other)) * (0.4 if loops > 0.01 else 1.0)

    if len(pairs) == 1:  # a column of dates or weights beside names means that an end is missing
        return None if [kind(at) for at in pairs[0]].count("measure") == 1 else pairs[0]
    hubs, spokes, third = ({row[at] for row in body} for at in (*pairs[0], pairs[1][1]))
    if len(hubs) == 1 and len(spokes) == len(body) > 2 and not spokes.isdisjoint(third) and len(third) > 1:
        return None  # a star with weights, or links after their network's number
    ranked = sorted(((score(*pair), pair) for pair in pairs[:2]), reverse=True)
    rival = max([ranked[1][0], *(score(*pair) / 2 for pair in distant if pair[0] < 2)])
    return ranked[0][1] if ranked[0][0] > 2 * rival else None
