"""Results as tables for pandas, and as a notebook shows them. Only `to_pandas` imports pandas."""

import html
import math
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, quoted

if TYPE_CHECKING:
    import pandas

Columns = Mapping[str, Any]
"""A table: lists or arrays of one length, by name. None is an empty cell."""
Tables = Mapping[str, Callable[[], Columns]]

_MOST_ROWS, _END_ROWS, _MOST_COLUMNS = 20, 5, 20  # a longer table shows its ends
_LONGEST_CELL, _LONGEST_SENTENCE, _MOST_WARNINGS = 60, 400, 8


class Summarised:
    """Shown in a line, with its warnings. A dataclass needs `repr=False`, or it lists its fields instead."""

    def _summary(self) -> str:
        return ""

    def _warnings(self) -> Sequence[str]:
        return getattr(self, "warnings", ())

    def _warning_lines(self) -> list[str]:
        texts = self._warnings()
        lines = [f"Warning: {_line(text, _LONGEST_SENTENCE)}" for text in texts[:_MOST_WARNINGS]]
        return lines + [f"There are {len(texts):,} warnings in all."] * (len(texts) > _MOST_WARNINGS)

    def __repr__(self) -> str:
        first = f"{type(self).__name__} {_line(self._summary(), _LONGEST_SENTENCE)}"
        return "<" + "\n ".join([first, *self._warning_lines()]) + ">"


class Tabular(Summarised):
    """A result with one `_table`, or with several `_tables`, of which the first is the main one."""

    _displayed: ClassVar[str | None] = None
    """The table that a notebook shows, if not the main one."""

    def to_pandas(self, table: str | None = None) -> "pandas.DataFrame":
        """The result as a tidy table. The description of its class names the columns.

        If a name of the model's or the data's is also a column's, the later of the two gains an underscore.

        Args:
            table: Which table, for a result that has several. By default, the main one.

        Returns:
            A copy of the numbers, with the result's warnings in `attrs["warnings"]`.

        Raises:
            InputError: There is no such table.
        """
        if table is not None and table not in self._tables():
            raise InputError(
                f"There is no table {quoted(table)}. Choose {', '.join(self._tables())}.", "table"
            )
        import pandas

        frame = pandas.DataFrame({name: _typed(each) for name, each in self._columns(table).items()})
        frame.attrs["warnings"] = list(self._warnings())
        return frame

    def _table(self) -> Columns:
        raise NotImplementedError

    def _tables(self) -> Tables:
        return {"main": self._table}

    def _columns(self, table: str | None = None) -> Columns:
        tables = self._tables()
        return tables[table or next(iter(tables))]()

    def _preview(self) -> Columns:
        return self._columns(self._displayed)

    def _heading(self) -> str:
        return type(self).__name__

    def _repr_html_(self) -> str:
        summary = html.escape(_line(self._summary(), _LONGEST_SENTENCE))
        parts = [f"<p><strong>{self._heading()}</strong> {summary}</p>"]
        parts += (f"<p><em>{html.escape(line)}</em></p>" for line in self._warning_lines())
        parts.append(_html_table(self._preview()))
        calls = ["", *(f'"{name}"' for name in list(self._tables())[1:])]
        offered = ", ".join(f"<code>to_pandas({each})</code>" for each in calls)
        parts.append(f"<p><small>As a table: {offered}</small></p>")
        # The classes keep Jupyter from typesetting text between dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


Row = TypeVar("Row", bound=Tabular, covariant=True)


class Rows(Tabular, tuple[Row, ...]):
    """A tuple of results, such as equilibria. `to_pandas()` has the rows of each in turn."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of any of its results, and of the search that found them."""
        return tuple(dict.fromkeys(text for each in self for text in each._warnings()))

    def _table(self) -> Columns:
        return stacked(self)

    def _heading(self) -> str:
        return f"{len(self):,} × {type(self[0]).__name__}" if self else "None found"

    def __repr__(self) -> str:
        if len(self) <= _MOST_ROWS:
            return tuple.__repr__(self)
        return f"({', '.join(map(repr, self[:_END_ROWS]))}, … {len(self) - _END_ROWS:,} more)"


def counted(things: Sized, one: str, several: str = "") -> str:
    return f"{len(things):,} {one if len(things) == 1 else several or one + 's'}"


def picked(owner: object, *names: str, prefix: str = "") -> dict[str, Any]:
    """Some attributes by name. They are None if their owner is."""
    return {prefix + name: None if owner is None else getattr(owner, name) for name in names}


def side_by_side(*parts: Columns) -> Columns:
    """Single values are repeated down the table. A name that is taken gains an underscore."""
    table: dict[str, Any] = {}
    for part in parts:
        for name, values in part.items():
            while name in table:
                name += "_"
            table[name] = values
    lengths = {name: len(each) for name, each in table.items() if isinstance(each, list | tuple | np.ndarray)}
    count = max(lengths.values(), default=1)
    return {name: each if name in lengths else [each] * count for name, each in table.items()}


def stacked(parts: Iterable[Tabular | Columns], numbered: str = "") -> Columns:
    """One below another, with the columns of any. The column `numbered` says which part a row is from."""
    tables = [each._columns() if isinstance(each, Tabular) else each for each in parts]
    if numbered:
        tables = [side_by_side(each, {numbered: number}) for number, each in enumerate(tables)]
    names = dict.fromkeys(name for each in tables for name in each)
    return {x: [cell for each in tables for cell in each.get(x, [None] * _length(each))] for x in names}


def from_rows(rows: Sequence[Sequence[Any]]) -> Columns:
    """From what a CSV file is written from: a header, and then the rows."""
    return side_by_side(*({name: cells} for name, *cells in zip(*rows, strict=True)))


def cell_table(fields: Mapping[str, Floats], time: float, centres: Floats) -> Columns:
    """A row for each cell of a line or a square."""
    indices = np.indices(next(iter(fields.values())).shape)[::-1]
    places = {name: centres[each.ravel()] for name, each in zip("xy", indices, strict=False)}
    return side_by_side({name: each.ravel() for name, each in fields.items()}, {"t": time}, places)


def _length(table: Columns) -> int:
    return len(next(iter(table.values()), ()))


def _is_empty(column: Any) -> bool:
    return isinstance(column, list) and all(cell is None for cell in column)


def _typed(column: Any) -> Any:
    """A column of nothing but empty cells is one of NaN, as it is when pandas reads the CSV file."""
    return np.full(len(column), np.nan) if _is_empty(column) else column


def _line(text: str, most: int) -> str:
    """Without the control characters that could drive a terminal."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:most])
    return shown + "…" * (len(text) > most)


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return ""
    if isinstance(value, complex):
        return f"{value:.4g}" if value.imag else f"{value.real:.4g}"
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, "auto"))
    return f"{value:.6g}" if isinstance(value, float) else html.escape(_line(str(value), _LONGEST_CELL))


def _html_table(table: Columns) -> str:
    count, names = _length(table), [name for name in table if not _is_empty(table[name])][:_MOST_COLUMNS]
    if not count:
        return ""

    def row(tag: str, cells: Iterable[Any]) -> str:
        return f"<tr>{''.join(f'<{tag}>{_cell(each)}</{tag}>' for each in cells)}</tr>"

    shown = range(count) if count <= _MOST_ROWS else [*range(_END_ROWS), None, *range(-_END_ROWS, 0)]
    body = "".join(row("td", ("…" if at is None else table[name][at] for name in names)) for at in shown)
    is_cut = count > _MOST_ROWS or len(table) > _MOST_COLUMNS
    size = f"<p><small>{counted(range(count), 'row')} and {counted(table, 'column')}</small></p>" * is_cut
    return f"<table><thead>{row('th', names)}</thead><tbody>{body}</tbody></table>{size}"
