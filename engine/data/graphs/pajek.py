"""Pajek's .net and .paj files."""

import re
from collections.abc import Iterator
from itertools import groupby, islice

from engine.data.graphs.matrices import add_ties
from engine.data.graphs.network import DIRECTED, WEIGHT, NetworkBuilder
from engine.data.graphs.selection import choose_relations
from engine.data.reading import ReadContext
from engine.data.sheets import lines
from engine.data.sources import too_many
from engine.errors import InputError
from engine.networks import MOST_PEOPLE

_Line = tuple[int, list[str]]
_Relation = tuple[int, str]
"""A network's place in a project file, and the relation's number within it."""

_UNDECLARED = "naming a vertex that is not declared"
_WORD = re.compile(r'"[^"]*"|\S+')
_HEADING = re.compile(r"(?m)^[^\S\n]*\*.*")
_MOST_SECTIONS = 10_000
_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def read_pajek(text: str, context: ReadContext) -> NetworkBuilder:
    headings = [_WORD.findall(found[0]) for found in islice(_HEADING.finditer(text), _MOST_SECTIONS + 1)]
    if len(headings) > _MOST_SECTIONS:
        raise too_many("sections", f"{_MOST_SECTIONS:,}")
    owners, names = _relations(headings)
    joinable = len({network for network, _ in names}) < 2  # a project's networks each have their own vertices
    picked = choose_relations(list(names.values()), context, joinable=joinable)
    chosen = {list(names)[index] for index in picked if names}
    networks = {network for network, _ in chosen} or {0}
    matrices = any(words[0].lower() == "*matrix" for words in headings)
    builder = NetworkBuilder(context, None if matrices else "line")
    count = first_mode = 0
    for index, ((number, words), body) in enumerate(_sections(text)):
        section, (network, _) = words[0].lower(), owners[index]
        if network not in networks or (section in _LINKS and owners[index] not in chosen):
            continue
        if section == "*vertices" and not builder.declared:
            count, first_mode = _read_vertices(words, number, body, builder)
        elif section == "*matrix":
            _read_matrix(body, count, first_mode, builder)
        elif section in _LINKS:
            _read_links(section, body, count, builder)
        else:  # a project file's partitions and vectors count their vertices again
            for line, other in body:
                builder.leave_out("outside the network", line, " ".join(other))
    return builder


def _relations(headings: list[list[str]]) -> tuple[list[_Relation], dict[_Relation, str]]:
    """The relation that each section belongs to, and the name of each relation that has links."""
    owners: list[_Relation] = []
    names: dict[_Relation, str] = {}
    network, title, vertices, matrices = 0, "", False, 0
    for words in headings:
        section, key, rest = words[0].lower(), "", " ".join(words[1:])
        if section == "*network":
            network, title, vertices = network + vertices, rest, False
        vertices = vertices or section == "*vertices"
        if numbered := re.match(r":\s*(\d+)\s*(.*)", rest):
            key, rest = numbered[1], numbered[2].strip('"')
        elif section == "*matrix":
            matrices += 1
            key = f"matrix {matrices}"
        owners.append((network, key))
        if section in _LINKS:
            names.setdefault((network, key), f"{title} {rest}".strip())
    if matrices == 1:  # it is no other relation than the lists beside it
        owners = [(place, "" if key == "matrix 1" else key) for place, key in owners]
        names = {(place, "" if key == "matrix 1" else key): name for (place, key), name in names.items()}
    return owners, names


def _sections(text: str) -> Iterator[tuple[_Line, Iterator[_Line]]]:
    """Each heading, and the lines below it."""
    heading = 0

    def section(line: _Line) -> int:
        nonlocal heading
        heading = line[0] if line[1][0][0] == "*" else heading
        return heading

    split = (
        (n, _WORD.findall(line) if '"' in line else line.split()) for n, line in enumerate(lines(text), 1)
    )
    for start, group in groupby((line for line in split if line[1] and line[1][0][0] not in "%#"), section):
        if start:
            yield next(group), group  # noqa: B031 (the first line is the heading, and the rest its body)


def _is_vertex(word: str, count: int) -> bool:
    return word.isdecimal() and len(word) < 9 and 1 <= int(word) <= count


def _read_vertices(
    words: list[str], number: int, body: Iterator[_Line], builder: NetworkBuilder
) -> tuple[int, int]:
    """How many vertices there are, and how many of them are of the first kind if there are two."""
    if len(words) < 2 or not words[1].isdecimal():
        raise InputError(f"Line {number:,} must give the number of vertices, as in '*Vertices 62'.")
    count = int(words[1][:12])
    if count > MOST_PEOPLE:
        raise too_many("nodes", "two million")
    first_mode = int(words[2]) if len(words) > 2 and _is_vertex(words[2], count - 1) else 0
    if first_mode:
        builder.two_modes(f"{first_mode:,} of one", f"{count - first_mode:,} of the other")
    for vertex in range(1, count + 1):
        builder.declare(str(vertex), None, number)
    for line, (vertex_word, *rest) in body:
        if not _is_vertex(vertex_word, count):
            builder.leave_out(_UNDECLARED, line, vertex_word)
        elif rest:
            builder.labels[builder.node(str(int(vertex_word)))] = rest[0].strip('"')
    return count, first_mode


def _read_links(section: str, body: Iterator[_Line], count: int, builder: NetworkBuilder) -> None:
    listed = section.endswith("list")
    for line, words in body:
        if section.startswith("*arcs"):
            builder.context.note(DIRECTED)
        weight = {WEIGHT: words[2]} if len(words) > 2 and not listed and not words[2].isalpha() else {}
        for other in words[1:] if listed else words[1:2] or [""]:
            if _is_vertex(words[0], count) and _is_vertex(other, count):
                builder.link(str(int(words[0])), str(int(other)), line, weight)
            else:
                builder.leave_out(_UNDECLARED, line, " ".join(words))


def _read_matrix(body: Iterator[_Line], count: int, first_mode: int, builder: NetworkBuilder) -> None:
    """A two-mode matrix has a row for each vertex of the first kind, and a column for each of the second."""
    rows, offset, row, column, line = count, 0, 0, 0, 0
    for line, words in body:
        if first_mode and row == column == 0 and len(words) != count:
            rows, offset = first_mode, first_mode
        if row == rows or offset + column + len(words) > count:
            raise InputError(
                f"Line {line:,} goes past the matrix, which must be {rows:,} by {count - offset:,}."
            )
        ties = ((str(offset + column + at), word) for at, word in enumerate(words, 1) if word != "0")
        add_ties(builder, str(row + 1), ties, line)
        column += len(words)  # a long row may run over several lines
        if offset + column == count:
            row, column = row + 1, 0
    if line and row < rows:
        raise InputError(
            f"The matrix must be {rows:,} by {count - offset:,}, and is cut short. Export it again."
        )
