"""Nomination and adjacency lists: a row for each person, then the people whom they name."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from engine.data.dates import header_words, names_time
from engine.data.graphs import selection
from engine.data.graphs.cells import TOTALS, cell_at, column_titles, node_name, person_key
from engine.data.graphs.network import NetworkBuilder
from engine.data.numbers import is_missing, is_number
from engine.data.reading import PREVIEW_ROWS, ReadContext, excerpt
from engine.data.sources import SheetRow
from engine.errors import InputError, quoted

END_STEMS = ("node", "id", "person", "vertex", "user", "name", "v", "x", "actor", "character")
"""Words that head the two ends of a link when 1 and 2 follow them."""
_ATTRIBUTES = {"age", "sex", "gender", "grade", "class", "group", "school", "weight", "rank", "score"}
_ATTRIBUTES |= {"edge", "link", "tie", "row", "index"}
_ORDINALS = {"first", "second", "third", "fourth", "fifth", "sixth", "1st", "2nd", "3rd", "4th", "5th", "6th"}
_NO_ANSWER = re.compile(r"0|-\d+|(8{2,}|9+[789])")  # the codes that surveys use
_WITHIN_CELL = {"[;|\n]": 0.5, "[;,|/\n]": 0.5, " ": 1.0}  # marks between names, and how many must be known
_TITLE_ROWS, _PERSON_COLUMNS, _JUDGED_ROWS, _JUDGED_COLUMNS = 20, 6, 300, 1000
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
    """Columns whose headers differ only in a number, such as friend1, friend2 and friend3."""
    families = defaultdict(list)
    for at, cell in enumerate(header):
        words = [] if is_number(cell) else header_words(cell)
        spaced = " ".join("0" if word in _ORDINALS else word for word in words)
        if match := re.fullmatch(r"(.*?)\d+(\D*)", spaced):
            families[" ".join(f"{match[1]} {match[2]}".split())].append(at)
    return {stem: found for stem, found in families.items() if len(found) > 1 and re.search(r"[^\W\d]", stem)}


def _by_header(rows: list[SheetRow], start: int, families: dict[str, list[int]]) -> Nominations | None:
    header, body = rows[start][1], rows[start + 1 :]
    numbered = {at for family in families.values() for at in family}
    best: tuple[float, int, dict[str, list[int]]] = (0, 0, {})
    for person in [at for at in range(len(header)) if at not in numbered][:_PERSON_COLUMNS]:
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
    gaps = any(cell_at(cells, widest[0]) and is_missing(cell_at(cells, widest[-1])) for _, cells in body)
    if len(widest) == 2 and any(stem in END_STEMS for stem in relations):
        return None
    evident = len(widest) > 2 or gaps or len(relations) > 1
    return Nominations(header, body, rows[:start], person, relations, evident, likely=True)


def _by_content(rows: list[SheetRow], complete: bool) -> Nominations | None:
    person = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in rows)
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
    header = rows[start - 1][1] if start and sum(map(bool, rows[start - 1][1])) > 1 else []
    body, people = rows[start:], _people(rows[start:], person)
    width = max(len(cells) for _, cells in body)
    lengths = {sum(map(bool, cells[person + 1 :])) for _, cells in body} - {0}
    if header and _is_attribute(cell_at(header, person)):
        return None
    columns = [at for at in range(person + 1, width) if at > _JUDGED_COLUMNS or _varies(body, at)]
    if header:
        columns = [at for at in columns if not _is_attribute(cell_at(header, at))]
        columns = [at for at in columns if _known_share(body, [at], people) >= _KNOWN / 2] or columns
    listed = any(len(_nominees(cell, people)) > 1 for cells in _answers(body, columns) for cell in cells)
    one_each = len(people) >= 0.9 * len(body)
    if not columns or not _names_each_once(body, columns) or not (listed or (one_each and len(columns) > 1)):
        return None
    known = _known_share(body, columns, people) >= _KNOWN and 2 * len(people & named) >= len(people)
    ragged = len(lengths) > 2 and (known or (numeric and not complete) or (numeric and not header))
    evident = (listed and known) or ragged
    likely = known and all(_known_share(body, [at], people) >= _KNOWN for at in columns[:2])
    skipped = rows[: start - bool(header)]
    return Nominations(header, body, skipped, person, {"": columns}, evident, likely or len(lengths) > 2)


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
            nominees = _nominees(cell, people)
            codes.update([cell] if not nominees and is_number(cell) else [])
            for key, nominee in zip(map(person_key, nominees), nominees, strict=True):
                if key not in people:
                    builder.declare_all([strangers.setdefault(key, node_name(nominee, is_number(nominee)))])
                if target := names.get(key) or strangers.get(key):
                    builder.link(source, target, number)
    _explain(titles[found.person], [titles[at] for at in columns], codes, list(strangers.values()), context)
    return builder


def _people_rows(found: Nominations, context: ReadContext) -> list[SheetRow]:
    numeric = 2 * sum(is_number(cell_at(cells, found.person)) for _, cells in found.rows) > len(found.rows)
    rows = []
    for number, cells in found.rows:
        person = cell_at(cells, found.person)
        if cells == found.header or person.casefold() in TOTALS or not node_name(person, numeric):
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
