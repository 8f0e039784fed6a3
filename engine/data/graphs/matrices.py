"""From an adjacency or incidence matrix to its nodes and links."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import compress

from engine.data.graphs import selection
from engine.data.graphs.cells import TOTALS, cell_at, column_titles, node_name, person_key
from engine.data.graphs.matrix_layout import Matrices, counts_up, header_keys
from engine.data.graphs.network import WEIGHT, NetworkBuilder
from engine.data.graphs.weights import is_tie, tie_value
from engine.data.numbers import is_number
from engine.data.reading import PREVIEW_ROWS, ReadContext, excerpt
from engine.errors import InputError, quoted

MODES = {"1": "one kind, such as people and people", "2": "two kinds, such as people and events"}
_NO_TIE = frozenset(["0", "", "0.0"])  # the commonest spellings, which need no parsing


def read_matrices(found: Matrices, context: ReadContext) -> NetworkBuilder:
    builder = NetworkBuilder(context, None, filtered=True)
    first = found.blocks[0]
    width = max(len(first.header), found.columns[-1] + 1)
    titles = column_titles(first.header, width)
    context.set_preview([titles, *(cells for _, cells in first.rows[:PREVIEW_ROWS])])
    for number, cells in found.skipped:
        context.leave_out("outside the matrix", number, excerpt(cells))
    chosen = sorted(selection.choose_relations([block.title for block in found.blocks], context))
    two = _has_two_modes(found, context)
    others = sorted(set(range(width)) - {found.label, *found.columns})
    others = [at for at in others if person_key(titles[at]) not in TOTALS]
    for block in (found.blocks[index] for index in chosen):
        side, top = found.labels(block)
        labels = {titles[at]: [cell_at(cells, at) for _, cells in block.rows] for at in others}
        people = [person_key(name) for name in side] or [str(number) for number, _ in block.rows]
        keep = selection.select_people(labels, people, [number for number, _ in block.rows], context)
        sources, targets = _names(side, top, (len(block.rows), len(found.columns)), found.matched, two)
        if found.matched and not two:
            targets = _reconciled(sources, targets, context)
        gone = set(sources) - set(compress(sources, keep))
        repeats = Counter(compress(sources, keep))
        if repeated := next((name for name, count in repeats.items() if count > 1), None):
            context.note(f"Some labels, such as {quoted(repeated)}, have several rows, which were joined.")
        builder.declare_all(name for name in (*sources, *targets) if name not in gone)
        for (number, cells), source, kept in zip(block.rows, sources, keep, strict=True):
            if kept:
                ties = zip(targets, found.ties(cells), strict=False)
                add_ties(
                    builder, source, (tie for tie in ties if tie[0] not in gone) if gone else ties, number
                )
    if two:
        builder.two_modes(f"{len(set(sources) - gone):,} in its rows", f"{len(targets):,} in its columns")
    context.note(
        f"The table was read as a matrix of {len(first.rows):,} rows and {len(found.columns):,} columns."
    )
    return builder


def _has_two_modes(found: Matrices, context: ReadContext) -> bool:
    side, top = found.labels(found.blocks[0])
    numbered = not side or not top or counts_up(top)
    alike = found.square and found.hollow_or_symmetric
    likely: str | None
    if found.matched:  # events 1 to 5 look like people 1 to 5, except on the diagonal
        same_order = found.square and [person_key(name) for name in side] == header_keys(["", *top])[1:]
        likely = None if same_order and counts_up(top) and not alike else "1"
    elif found.square:
        likely = "1" if not side or not top or (numbered and alike) else None if numbered or alike else "2"
    else:
        overlap = {person_key(name) for name in side} & set(header_keys(["", *top])[1:])
        likely = None if len(overlap) > 0.8 * max(len(side), len(top)) else "2"
        if not overlap:
            if context.given.get("modes", "2") != "2":
                shape = f"{len(found.blocks[0].rows):,} rows and {len(found.columns):,} columns"
                raise InputError(f"The matrix has {shape}, so both sides cannot be the same people.")
            return True
    prompt = "Are the matrix's rows and columns one kind of node, or two?"
    return context.decide("modes", prompt, MODES, likely) == "2"


def _names(
    side: list[str], top: list[str], shape: tuple[int, int], matched: bool, two: bool
) -> tuple[list[str], list[str]]:
    """The nodes of the rows and of the columns."""
    side, top = ([node_name(cell, is_number(cell)) or cell for cell in each] for each in (side, top))
    if two:
        return two_mode_names(side or numbered(shape[0]), top or numbered(shape[1]))
    if matched or shape[0] != shape[1]:
        spelling = {person_key(name): name for name in reversed(side)}
        keys = header_keys(["", *top])[1:]
        named = [spelling.get(key, name) for key, name in zip(keys, top, strict=True)]
        return [spelling[person_key(name)] for name in side], named
    names = side or top or numbered(shape[0])
    return names, names


def _reconciled(sources: list[str], targets: list[str], context: ReadContext) -> list[str]:
    """The columns' nodes. Where all the other labels agree place by place, one that differs is misspelt."""
    rows, columns = set(sources), set(targets)
    if rows == columns:
        return targets
    odd = [(row, column) for row, column in zip(sources, targets, strict=False) if row != column]
    if len(sources) == len(targets) and all(row not in columns and column not in rows for row, column in odd):
        context.note(
            f"The column {quoted(odd[0][1])} was taken for {quoted(odd[0][0])}, whose row is in its place."
        )
        return sources
    lone = sorted(rows ^ columns)
    context.note(
        f"Some labels are on one side only ({len(lone):,}, like {quoted(lone[0])}). Check their spelling."
    )
    return targets


def numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def two_mode_names(rows: list[str], columns: list[str]) -> tuple[list[str], list[str]]:
    if set(rows).isdisjoint(columns):
        return rows, columns
    return [f"row {name}" for name in rows], [f"column {name}" for name in columns]


def add_ties(builder: NetworkBuilder, source: str, ties: Iterable[tuple[str, str]], line: int) -> None:
    """Link one row of a matrix, given as each column's node and cell."""
    builder.weight = WEIGHT
    for target, cell in ties:
        if cell in _NO_TIE or tie_value(cell) == 0:
            continue
        if not math.isnan(tie_value(cell)):
            builder.link(source, target, line, {WEIGHT: cell})
        elif not is_tie(cell):
            raise InputError(
                f"Line {line:,} of the matrix has {quoted(cell)}, which is no number. Correct it."
            )
        elif source != target:
            builder.context.note(f"Cells with no value, such as {quoted(cell)}, were read as no link.")
