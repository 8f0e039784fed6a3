"""Telling what a table holds: links, a matrix or nominations. Where two readings fit, the user is asked."""

import sys

from engine.data import sheets
from engine.data.graphs import edge_lists
from engine.data.graphs.cells import filled_rows, without_remarks
from engine.data.graphs.matrices import read_matrices
from engine.data.graphs.matrix_layout import find_matrices
from engine.data.graphs.network import Network
from engine.data.graphs.nominations import chosen_nominations, find_nominations, read_nominations
from engine.data.reading import Question, ReadContext
from engine.data.sheets import Sheet
from engine.data.sources import SheetRow, too_many
from engine.errors import InputError, quoted

MOST_CELLS = 25_000_000
"""In a matrix: that of 5,000 people."""
_SAMPLED_CELLS = 100_000
_FORMS = {
    "links": "a row for each link or pair",
    "nominations": "a row for each person, with those whom they name",
    "matrix": "a matrix, with a row and a column for each node",
}
_PROMPT = "What does the table hold?"


def read_sheet(
    sheet: Sheet, context: ReadContext, form: str | None = None, kinds: str | None = None
) -> Network:
    """`form` and `kinds` are what the file itself declares: one of the forms, and its number of modes."""
    sheet = without_remarks(sheet, context)
    sample, complete = _rows(sheet, sheets.SAMPLED_ROWS, _SAMPLED_CELLS)
    if not sample:
        raise InputError(edge_lists.NO_PAIRS)
    ends = context.given.get("ends", "").split(",")
    if len(ends) > 1 and form != "nominations":
        form = "links" if len(ends) == 2 else "nominations"
    if form is None and "form" not in context.given:
        form = _evident_form(sheet, sample, complete, context) if sample[1:] else "links"
    form = context.decide("form", _PROMPT, _FORMS, form)
    if form == "links":
        return edge_lists.read_edge_list(sheet, sample, context, kinds)
    rows = sample if complete else _all_rows(sheet)
    if form == "matrix":
        if not (matrices := find_matrices(rows)):
            raise InputError(
                "The table is no matrix: beside its labels, every cell must be a number or blank."
            )
        builder = read_matrices(matrices, context)
    else:
        found = chosen_nominations(rows, ends) if len(ends) > 1 else find_nominations(rows, True)
        if found is None and len(ends) > 1:
            raise InputError(
                f"{quoted(','.join(ends))} is not a list of different columns. Check their names."
            )
        everything = [str(at + 1) for at in range(max(len(cells) for _, cells in rows))]
        if len(everything) < 2 or not (found := found or chosen_nominations(rows, everything)):
            raise InputError(edge_lists.NO_PAIRS)
        builder = read_nominations(found, context)
    builder.decimal = sheet.decimal
    return builder.network()


def _evident_form(sheet: Sheet, sample: list[SheetRow], complete: bool, context: ReadContext) -> str:
    nominations, matrices = find_nominations(sample, complete), find_matrices(sample)
    if matrices and not complete and len(matrices.columns) > len(sample):
        return "matrix"  # no list has so many columns of numbers
    if nominations and nominations.evident and "" not in nominations.relations:
        return "nominations"  # their headers say so
    if matrices and matrices.matched:
        return "matrix"
    triangle = matrices and matrices.evident and matrices.square and not (nominations and nominations.header)
    if nominations and nominations.evident and not triangle:
        return "nominations"
    if edge_lists.names_its_ends(sample):
        return "links"
    likely = ["links"]
    if matrices and matrices.evident:
        if matrices.square or matrices.binary or not (nominations and nominations.likely):
            return "matrix"
        likely = ["matrix"]
    if nominations and nominations.likely:
        likely.append("nominations")
    elif nominations or matrices:
        try:  # on a copy of the answers, which leaves no trace
            edge_lists.find_ends(sheet, sample, ReadContext(context.given))
        except Question as question:
            if question.option == "ends":
                likely += ["nominations"] * bool(nominations)
                likely += ["matrix"] * bool(
                    matrices and (matrices.square or (matrices.label is not None and matrices.columns[2:]))
                )
    return likely[0] if len(likely) == 1 else context.decide("form", _PROMPT, {k: _FORMS[k] for k in likely})


def _rows(sheet: Sheet, most_rows: int, most_cells: int) -> tuple[list[SheetRow], bool]:
    """The first rows, and whether they are all."""
    rows: list[SheetRow] = []
    for number, cells in filled_rows(sheet):
        if len(rows) >= most_rows or most_cells < 0:
            return rows, False
        rows.append((number, list(map(sys.intern, cells))))  # a matrix repeats a few cells millions of times
        most_cells -= len(cells)
    return rows, True


def _all_rows(sheet: Sheet) -> list[SheetRow]:
    rows, complete = _rows(sheet, sys.maxsize, MOST_CELLS + 20_000)  # with room for labels
    if not complete:
        raise too_many("cells", f"{MOST_CELLS // 10**6} million")
    return rows
