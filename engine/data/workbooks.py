"""Spreadsheet programs' own files, .xlsx, .xls and .ods, as rows of text."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import IO, Any, NoReturn, TypeVar
from xml.parsers import expat

from engine.data.sources import MOST_LINES, XLS, SheetRow, too_many, unpacking_errors
from engine.errors import InputError, LimitError

RowReaders = dict[str, Callable[[], Iterator[SheetRow]]]

_T = TypeVar("_T")
_SPARE_CELLS, _SPARE_PER_CELL = 2_000_000, 5  # empty cells allowed in all, and for each filled one
_DAMAGED = "The workbook is damaged or locked with a password. Save it again, or as CSV."
_STRAY_CELLS = "The workbook has stray cells far from its tables. Delete them, or save the table as CSV."
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]{0,200}?\br\s*=\s*["']([A-Za-z]+)(\d+)["'][^<>]{0,200}(?<!/)>""")


def open_workbook(content: bytes) -> RowReaders:
    if content.startswith(XLS):
        return _open_xls(content)
    from python_calamine import CalamineWorkbook

    _check_used_range(content)
    book = _refuse_if_damaged(lambda: CalamineWorkbook.from_filelike(io.BytesIO(content)))
    loaded: dict[str, Any] = {}

    def rows(name: str) -> Iterator[SheetRow]:
        if name not in loaded:
            loaded.clear()
            loaded[name] = _refuse_if_damaged(lambda: book.get_sheet_by_name(name))
        sheet = loaded[name]
        if sheet.start is None:
            return
        remaining = enumerate(sheet.iter_rows(), 1)
        while block := _refuse_if_damaged(lambda: list(islice(remaining, 64))):
            for number, cells in block:
                yield number, [cell if cell.__class__ is str else _as_text(cell) for cell in cells]

    return {name: partial(rows, name) for name in book.sheet_names}


def _open_xls(content: bytes) -> RowReaders:
    """Read with xlrd, since calamine would fill every sheet's rectangle before its size is known."""
    import xlrd  # type: ignore[import-untyped]

    options = {"on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
    book = _refuse_if_damaged(lambda: xlrd.open_workbook(file_contents=content, **options))

    def text(kind: int, value: object) -> str:
        if kind == xlrd.XL_CELL_DATE:
            with suppress(OverflowError, ValueError):  # a number such as 20240131, formatted as a date
                return str(xlrd.xldate_as_datetime(value, book.datemode))
        return "#N/A" if kind == xlrd.XL_CELL_ERROR else _as_text(value)

    def rows(name: str) -> Iterator[SheetRow]:
        sheet = _refuse_if_damaged(lambda: book.sheet_by_name(name))
        book.unload_sheet(name)
        for index in range(sheet.nrows):
            cells = list(map(text, sheet.row_types(index), sheet.row_values(index)))
            yield index + 1, cells + [""] * (sheet.ncols - len(cells))

    return {name: partial(rows, name) for name in book.sheet_names()}


def _as_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    text = repr(cell).removesuffix(".0")
    # A fourth decimal keeps 1.157 from ever being taken for thousands.
    return text + "0" if text[-4:-3] == "." and "e" not in text and abs(cell) >= 1 else text


def _refuse_if_damaged(action: Callable[[], _T]) -> _T:
    try:
        return action()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the Rust reader is not an Exception
        raise InputError(_DAMAGED) from None


def _check_used_range(content: bytes) -> None:
    """The reader fills the rectangle around a sheet's cells, so one far cell could take all memory."""
    spare = _SPARE_CELLS
    with unpacking_errors(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if "content.xml" in names and not any(name.startswith("xl/") for name in names):
            with archive.open("content.xml") as part:
                _OdsUsedRange().check(part)
            return
        if "xl/workbook.xml" not in names:
            raise InputError("This is not an .xlsx, .xls or .ods workbook. Save it as .xlsx or CSV.")
        for member in archive.infolist():
            columns, last_row, count, tail = {b"A"}, 0, 0, b""
            with archive.open(member) as part:
                while block := part.read(2**22):
                    if b"<!ENTITY" in tail + block:
                        _refuse_entities()
                    found = _CELL.findall(tail + block)
                    columns.update(column.upper() for column, _ in found)
                    last_row = max([last_row, *(int(row[:12]) for _, row in found)])
                    count, tail = count + len(found), block[-500:]
                    if last_row > MOST_LINES:
                        raise too_many("rows")
            width = max(sum((c - 64) * 26**at for at, c in enumerate(each[:6][::-1])) for each in columns)
            spare -= max(0, width * last_row - _SPARE_PER_CELL * count)
            if spare < 0:
                raise LimitError(_STRAY_CELLS)


def _refuse_entities(*_: object) -> NoReturn:
    raise InputError("The workbook declares XML entities, which are never expanded.")


class _OdsUsedRange:
    """An .ods file says how often each row and cell repeats, so a small one can stand for a vast sheet."""

    def __init__(self) -> None:
        self.spare = _SPARE_CELLS
        self.row = self.column = self.width = self.height = 0

    def check(self, part: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.EntityDeclHandler, parser.StartElementHandler = _refuse_entities, self._element
        try:
            parser.ParseFile(part)
        except expat.ExpatError as error:
            raise ValueError from error

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.spare -= self.width * self.height
            self.row = self.width = self.height = 0
        elif tag == "table:table-row":
            self.row += abs(int(attributes.get("table:number-rows-repeated", 1)))
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self.width, self.height = max(self.width, self.column), self.row
                self.spare += _SPARE_PER_CELL
        elif tag == "text:s":  # a run of spaces
            self.spare -= abs(int(attributes.get("text:c", 1)))
        if self.height > MOST_LINES:
            raise too_many("rows")
        if self.width * self.height > self.spare:
            raise LimitError(_STRAY_CELLS)
