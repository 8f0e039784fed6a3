"""Nomination and adjacency lists: a row for each person, then the people whom they name."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from engine.data.dates import header_words, is_date, names_time
from engine.data.graphs import selection
from engine.data.graphs.cells import AFFILIATION, TOTALS, cell_at, column_titles, node_name, person_key
from engine.data.graphs.network import NetworkBuilder
from engine.data.numbers import is_missing, is_number
from engine.data.reading import PREVIEW_ROWS, ReadContext, excerpt
from engine.data.sources import SheetRow
from engine.errors import InputError, quoted

END_STEMS = ("node", "id", "person", "vertex", "user", "name", "v", "x", "actor", "character", "var", "level")
"""Words that head the two ends of a link when 1 and 2 follow them."""
_ATTRIBUTES = {"age", "sex", "gender", "grade", "class", "group", "school", "weight", "rank", "score"}
_ATTRIBUTES |= {"edge", "link", "tie", "row", "index"}
_ORDINALS = {
    word: place % 6 + 1
    for place, word in enumerate(
        ["first", "second", "third", "fourth", "fifth", "sixth", "1st", "2nd", "3rd", "4th", "5th", "6th"]
    )
}
_WAVE = re.compile(r"\b(w|wave|t|time|q|round|year) ?$")
_NO_ANSWER = re.compile(r"0|-\d+|(8{2,}|9+[789])")  # the codes that surveys use
_WITHIN_CELL = {"[;|\n]": 0.5, "[;,|/\n]": 0.5, " ": 1.0}  # marks between names, and how many must be known
_TITLE_ROWS, _PERSON_COLUMNS, _JUDGED_ROWS, _JUDGED_COLUMNS = 20, 6, 300, 1000
_LONGEST_NAME = 15  # characters: an unknown answer that is longer is more likely a question
_KNOWN = 0.5  # of the people named must have a row: the others may have been away


@dataclass
class Nominations:
    header: list[str]
    rows: list[SheetRow]
    skipped: list[SheetRow]
    person: int
    relations: dict[str, list[int]]
    """The columns of nominations, by the question that they answer."""
    evident: bool
    """Whether the table can hardly be a list of links."""
    likely: bool
    """Whether it fits as well as a list of links does."""
    affiliations: bool = False
    """Whether people name things of another kind, such as clubs."""


def find_nominations(rows: list[SheetRow], complete: bool) -> Nominations | None:
    """The table as nominations, if its cells allow that at all. If not `complete`, more rows follow."""
    for start, (_, header) in enumerate(rows[:_TITLE_ROWS]):
        families = _families(header[:_JUDGED_COLUMNS])
        if families and (found := _by_header(rows, start, families)):
            return found
        if sum(map(len, families.values())) > _TITLE_ROWS:
            break  # this was the header, or else the cells themselves are numbered names
    return _by_content(rows, complete)


def _families(header: list[str]) -> dict[str, list[int]]:
    """Columns whose headers differ only in the nomination's number, such as friend1, friend2 and friend3."""
    alike: dict[tuple[str, ...], dict[int, list[str]]] = defaultdict(dict)
    for at, cell in enumerate(header):
        words = [] if is_number(cell) else header_words(cell)
        parts = re.split(r"(\d+)", " ".join(str(_ORDINALS.get(word, word)) for word in words))
        if parts[1:] and re.search(r"[^\W\d]", "".join(parts[::2])):
            alike[tuple(parts[::2])][at] = parts
    families = defaultdict(list)
    for texts, columns in alike.items():
        # Of two numbers, as in friend2_w1, it is the one that names no wave or question, or else the last.
        varying = [at for at in range(1, 2 * len(texts) - 1, 2) if len({p[at] for p in columns.values()}) > 1]
        index = max(varying, key=lambda at: (not _WAVE.search(texts[at // 2]), at), default=1)
        for at, parts in columns.items():
            families[" ".join("".join([*parts[:index], " ", *parts[index + 1 :]]).split())].append(at)
    return {stem: found for stem, found in families.items() if len(found) > 1}


def _by_header(rows: list[SheetRow], start: int, families: dict[str, list[int]]) -> Nominations | None:
    header, body = rows[start][1], rows[start + 1 :]
    numbered = {at for family in families.values() for at in family}
    others = [at for at in range(len(header)) if at not in numbered][:_PERSON_COLUMNS]
    clubs = {stem: family for stem, family in families.items() if AFFILIATION.fullmatch(stem)}
    if len(families) == 1 and clubs and header[0] and others[:1] == [0] and _has_gaps(body, *clubs.values()):
        return Nominations(header, body, rows[:start], 0, clubs, evident=True, likely=True, affiliations=True)
    best: tuple[float, int, dict[str, list[int]]] = (0, 0, {})
    for person in others:
        people = _people(body, person)
        if _is_attribute(header[person]) or not people.isdisjoint(person_key(header[at]) for at in numbered):
            continue
        known = {stem: _known_share(body, family, people) for stem, family in families.items()}
        relations = {stem: families[stem] for stem in families if known[stem] >= _KNOWN}
        relations = {stem: family for stem, family in relations.items() if _names_each_once(body, family)}
        # Of two columns that hold the people named, such as id and row number, the smaller set is theirs.
        score = max((known[stem] for stem in relations), default=0) + 0.01 * bool(header[person])
        best = max(best, (score, person, relations), key=lambda each: each[0])
    _, person, relations = best
    if not relations:
        return None
    widest = max(relations.values(), key=len)
    if len(widest) == 2 and any(stem in END_STEMS for stem in relations):
        return None
    # Survey programs put the questions' wording, and their own codes, in further header rows.
    people = _people(body, person)
    wording = takewhile(lambda row: _is_wording(row[1], widest, people), body[:2])
    first = start + 1 + len(list(wording))
    evident = len(widest) > 2 or _has_gaps(body, widest) or len(relations) > 1
    skipped = rows[:start] + rows[start + 1 : first]
    return Nominations(header, rows[first:], skipped, person, relations, evident, likely=True)


def _has_gaps(rows: list[SheetRow], columns: list[int]) -> bool:
    return any(cell_at(cells, columns[0]) and is_missing(cell_at(cells, columns[-1])) for _, cells in rows)


def _is_wording(cells: list[str], columns: list[int], people: set[str]) -> bool:
    answers = [cell_at(cells, at) for at in columns]
    return all(len(cell) > _LONGEST_NAME and people.isdisjoint(_keys(cell, people)) for cell in answers)


def _by_content(rows: list[SheetRow], complete: bool) -> Nominations | None:
    person = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in rows)
    while is_date(cell_at(rows[-1][1], person)):  # a form's time stamp
        person += 1
    people = _people(rows, person)
    numeric = 2 * sum(key.isdecimal() for key in people) > len(people)
    answers = {cell for _, cells in rows for cell in cells[person + 1 :]}
    named = {key for cell in answers for key in _keys(cell, people)}

    def is_data(cells: list[str]) -> bool:
        own, others = person_key(cell_at(cells, person)), cells[person + 1 :]
        if numeric:
            return own.isdecimal()
        return own in named or any(key in people for cell in others for key in _keys(cell, people))

    start = next((index for index, (_, cells) in enumerate(rows[:_TITLE_ROWS]) if is_data(cells)), 0)
    body, people = rows[start:], _people(rows[start:], person)
    width, above = max(len(cells) for _, cells in body), rows[start - 1][1] if start else []
    header = above if sum(map(bool, above)) > 1 and len(above) >= width else []
    lengths = {sum(map(bool, cells[person + 1 :])) for _, cells in body} - {0}
    if header and _is_attribute(cell_at(header, person)):
        return None
    columns = [at for at in range(person + 1, width) if at > _JUDGED_COLUMNS or _varies(body, at)]
    if header:
        columns = [at for at in columns if not _is_attribute(cell_at(header, at))]
        columns = [at for at in columns if _known_share(body, [at], people) >= _KNOWN / 2] or columns
    one_each = len(people) >= 0.9 * len(body)
    lists = [at for at in columns[:_JUDGED_COLUMNS] if _holds_lists(body, at, people, numbers_too=one_each)]
    listed = bool(lists)
    if not columns or not _names_each_once(body, columns) or not (listed or (one_each and len(columns) > 1)):
        return None
    known = _known_share(body, columns, people) >= _KNOWN and 2 * len(people & named) >= len(people)
    ragged = len(lengths) > 2 and (known or (numeric and not complete) or (numeric and not header))
    evident = (listed and known) or ragged
    likely = known and all(_known_share(body, [at], people) >= _KNOWN for at in columns[:2])
    skipped = rows[: start - bool(header)]
    relations = {cell_at(header, at): [at] for at in lists} if header and lists[1:] else {"": columns}
    return Nominations(header, body, skipped, person, relations, evident, likely or len(lengths) > 2)


def _holds_lists(rows: list[SheetRow], column: int, people: set[str], *, numbers_too: bool) -> bool:
    """Whether a column has several names in a cell. Unless `numbers_too`, 2,5 is a weight."""
    cells = (cell for answers in _answers(rows, [column]) for cell in answers)
    return any(len(_nominees(cell, people)) > 1 and (numbers_too or not is_number(cell)) for cell in cells)


def chosen_nominations(rows: list[SheetRow], ends: list[str]) -> Nominations | None:
    """Nominations in the columns that the user named, the person's first."""
    width = max(len(cells) for _, cells in rows)
    found = find_nominations(rows, True)
    start = next((index for index, (_, cells) in enumerate(rows) if all(cells[:2])), 0)
    header = found.header if found else [] if all(map(str.isdecimal, ends)) else rows[start][1]
    columns = [selection.column_index(end.strip(), column_titles(header, width)) for end in ends]
    if min(columns) < 0 or len(set(columns)) < len(columns):
        return None
    body, skipped = (found.rows, found.skipped) if found else (rows[start + bool(header) :], rows[:start])
    return Nominations(header, body, skipped, columns[0], {"": columns[1:]}, evident=True, likely=True)


def _varies(rows: list[SheetRow], column: int) -> bool:
    return any(cell_at(cells, column) != cell_at(rows[0][1], column) for _, cells in rows)


def _answers(rows: list[SheetRow], columns: list[int]) -> list[list[str]]:
    """The filled cells of these columns, in the rows that are judged."""
    judged = (cells for _, cells in rows[:_JUDGED_ROWS])
    return [
        [cells[at] for at in columns[:_JUDGED_COLUMNS] if at < len(cells) and cells[at]] for cells in judged
    ]


def _is_attribute(header: str) -> bool:
    return names_time(header) or not _ATTRIBUTES.isdisjoint(header_words(header)[-1:])


def _people(rows: list[SheetRow], column: int) -> set[str]:
    return {person_key(cell_at(cells, column)) for _, cells in rows} - {""}


def _nominees(cell: str, people: set[str]) -> list[str]:
    """The names in a cell. A form may put all of one person's answers in one."""
    if not cell or person_key(cell) in people:
        return [cell] * bool(cell)
    if cell[0] + cell[-1] in ("[]", "()", "{}") and cell[1:2] not in "[({":  # a list as Python writes it
        return [name for piece in cell[1:-1].split(",") if (name := piece.strip(" '\""))]
    if cell.isdecimal():
        return [] if _NO_ANSWER.fullmatch(cell) else [cell]
    if is_missing(cell) or _NO_ANSWER.fullmatch(node_name(cell, True)):
        return []
    for marks, least in _WITHIN_CELL.items():
        pieces = [piece.strip() for piece in re.split(marks, cell) if piece.strip()]
        if len(pieces) > 1 and sum(person_key(piece) in people for piece in pieces) >= least * len(pieces):
            return pieces
    return [cell]


def _keys(cell: str, people: set[str]) -> Iterator[str]:
    return map(person_key, _nominees(cell, people))


def _known_share(rows: list[SheetRow], columns: list[int], people: set[str]) -> float:
    """How many of those named in these columns have a row of their own."""
    named = [key for cells in _answers(rows, columns) for cell in cells for key in _keys(cell, people)]
    return sum(key in people for key in named) / max(len(named), 1)


def _names_each_once(rows: list[SheetRow], columns: list[int]) -> bool:
    """Whether rows seldom repeat a cell, unlike those of a matrix or of ratings, and hold no fractions."""
    filled = [[cell for cell in cells if _nominees(cell, set())] for cells in _answers(rows, columns)]
    if any(re.fullmatch(r"-?\d*\.\d*[1-9]\d*|0,\d+", cell) for cells in filled for cell in cells):
        return False
    return sum(len(set(cells)) < len(cells) for cells in filled) <= 0.2 * len(filled)


def read_nominations(found: Nominations, context: ReadContext) -> NetworkBuilder:
    builder = NetworkBuilder(context, None, filtered=True)
    width = max(len(found.header), *(len(cells) for _, cells in (*found.skipped, *found.rows)))
    titles = column_titles(found.header, width)
    context.set_preview([titles, *(cells for _, cells in found.rows[:PREVIEW_ROWS])])
    for number, cells in found.skipped:
        context.leave_out("holding a title or a header", number, excerpt(cells))
    relations = list(found.relations.values())
    chosen = selection.choose_relations(list(found.relations), context)
    columns = [at for index in sorted(chosen) for at in relations[index]]
    rows = _people_rows(found, context)
    keys = [person_key(cells[found.person]) for _, cells in rows]
    used = {found.person, *(at for family in relations for at in family)}
    others = [at for at in range(len(found.header)) if at not in used]
    labels = {titles[at]: [cell_at(cells, at) for _, cells in rows] for at in others}
    keep = selection.select_people(labels, keys, [number for number, _ in rows], context)
    rows, people = [row for row, kept in zip(rows, keep, strict=True) if kept], set(keys)
    names: dict[str, str] = {}
    for _, cells in rows:
        names.setdefault(person_key(cell := cells[found.person]), node_name(cell, is_number(cell)) or cell)
    if len(names) < len(rows):
        context.note(f"Some people have more than one row ({len(rows) - len(names):,} extra). All were used.")
    builder.declare_all(names.values())
    answering = set(columns)
    strangers: dict[str, str] = {}
    codes: set[str] = set()
    for number, cells in rows:
        source = names[person_key(cells[found.person])]
        for cell in (cell for at, cell in enumerate(cells) if cell and at in answering):
            if found.affiliations:
                for club in _nominees(cell, set()):
                    name = f"{next(iter(found.relations))} {club}" if is_number(club) else club
                    builder.declare_all([name])
                    builder.link(source, name, number)
                continue
            nominees = _nominees(cell, people)
            codes.update([cell] if not nominees and is_number(cell) else [])
            for key, nominee in zip(map(person_key, nominees), nominees, strict=True):
                if key not in people:
                    builder.declare_all([strangers.setdefault(key, node_name(nominee, is_number(nominee)))])
                if target := names.get(key) or strangers.get(key):
                    builder.link(source, target, number)
    if found.affiliations:
        builder.two_modes(f"those in {quoted(titles[found.person])}", "those that they name")
    _explain(titles[found.person], [titles[at] for at in columns], codes, list(strangers.values()), context)
    return builder


def _people_rows(found: Nominations, context: ReadContext) -> list[SheetRow]:
    numeric = 2 * sum(is_number(cell_at(cells, found.person)) for _, cells in found.rows) > len(found.rows)
    rows = []
    for number, cells in found.rows:
        person = cell_at(cells, found.person)
        if cells == found.header or person_key(person) in TOTALS or not node_name(person, numeric):
            context.leave_out("with no person", number, excerpt(cells))
        elif numeric and not is_number(person) and sum(map(bool, cells)) == 1:
            context.leave_out("holding only a heading or a note", number, person)
        else:
            rows.append((number, cells))
    if not rows:
        raise InputError("No row names a person. Give a row for each, with the people whom they name.")
    return rows


def _explain(
    person: str, columns: list[str], codes: set[str], strangers: list[str], context: ReadContext
) -> None:
    listed = (
        ", ".join(map(quoted, columns))
        if len(columns) < 7
        else f"{quoted(columns[0])} to {quoted(columns[-1])}"
    )
    context.note(f"The table was read as nominations: each {quoted(person)} names those in {listed}.")
    if codes:
        context.note(f"Nobody has the number {' or '.join(sorted(codes)[:6])}, so it was read as no answer.")
    if strangers:
        context.note(
            f"Some people are named and have no row ({len(strangers):,}, like {quoted(strangers[0])}). "
            "They were added, so check their spelling."
        )
