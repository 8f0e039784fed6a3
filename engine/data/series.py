"""Reading one series from a table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.data import columns
from engine.data.dates import Times, as_datetime, header_words, names_time, read_times
from engine.data.layout import Table, is_year
from engine.data.numbers import is_missing, read_numbers
from engine.data.reading import WHERE, LeftOut, Offer, Question, Reading, matches
from engine.data.rows import ALL, Rows, ask_for_place, filtered, gather, label_columns
from engine.data.shares import as_shares
from engine.data.sheets import open_sheets
from engine.data.sources import Source, load
from engine.errors import InputError, quoted
from engine.results import Array

_DAYS_A_YEAR = 365.25
_EXTRAS = ("sample_size", "out_of")
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 6, 30


@dataclass(frozen=True, eq=False)
class Series:
    """Values in time order. `t` starts at 0, and is in days if the file gave dates."""

    t: Array
    value: Array
    sample_size: Array | None = None
    name: str = "value"
    origin: float = 0.0
    """The first time as the file gave it: a year, say, or for dates the days since 1970 began."""
    time_unit: str = ""
    dated: bool = False
    warnings: tuple[str, ...] = ()
    """What was inferred, and a summary of what was left out."""
    left_out: tuple[LeftOut, ...] = ()

    def when(self, t: float) -> str:
        """A time as the file would spell it."""
        if self.dated:
            return as_datetime(self.clock(t)).isoformat(" ").removesuffix(" 00:00:00")
        return f"{self.clock(t):.10g}"

    def clock(self, t: Any) -> Any:
        """Times on the file's own scale, like `origin`."""
        return self.origin + t * (_DAYS_A_YEAR if self.dated and self.time_unit == "years" else 1)

    def in_years(self) -> "Series":
        """The same series with dates counted in years, for models whose rates are per year."""
        if not self.dated or self.time_unit == "years":
            return self
        return replace(self, t=self.t / _DAYS_A_YEAR, time_unit="years")

    def to_dict(self) -> dict[str, Any]:
        sizes = {} if self.sample_size is None else {"sample_size": self.sample_size.tolist()}
        about = {"name": self.name, "start": self.when(0), "time_unit": self.time_unit}
        return {"t": self.t.tolist(), "value": self.value.tolist(), **sizes, **about}


@dataclass
class _Cells:
    """The text of a series, whichever way the table runs."""

    name: str
    header: str
    """Every word that may say what the values are."""
    time_name: str
    times: Times
    time_cells: list[str]
    values: list[str]
    places: list[int]
    keep: Array
    noun: str = "row"
    extras: dict[str, Array] = field(default_factory=dict)


def read_series(
    source: Source,
    *,
    shares: bool = True,
    column: str | None = None,
    time: str | None = None,
    where: Mapping[str, str] | None = None,
    sheet: str | None = None,
    table: int | str | None = None,
    sample_size: str | float | None = None,
    out_of: str | float | None = None,
    unit: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    member: str | None = None,
) -> Series:
    """Read a series from a CSV, TSV, text or xlsx file, given as a path or as its bytes.

    With `shares`, values are converted to fractions of 1; without, they are left as they are. Where the file
    can be read in several ways, raises Question, which names the keyword to give and its choices.
    """
    given = {"column": column, "time": time, "sheet": sheet, "table": table, "member": member, "unit": unit}
    given |= {"dates": dates, "decimal": decimal, "separator": separator, "encoding": encoding}
    filters = {WHERE + name: value or "(blank)" for name, value in (where or {}).items()}
    reading = Reading({**given, **filters, "sample_size": sample_size, "out_of": out_of})
    return series_from(source, reading, shares=shares)


def series_from(source: Source, reading: Reading, *, shares: bool) -> Series:
    """`read_series` for callers that want the record of the reading, even when it stops at a question."""
    table = columns.choose_table(open_sheets(load(source, reading), reading), reading)
    reading.preview = _preview(table)
    cells = _across(table, reading) if table.across else _down(table, reading, shares=shares)
    times, keep = cells.times.values, cells.keep
    chosen = np.flatnonzero(keep)
    values = np.full(len(keep), np.nan)
    values[chosen] = read_numbers([cells.values[index] for index in chosen], table.decimal, reading)

    def drop(bad: Array, reason: str) -> None:
        for index in np.flatnonzero(keep & bad):
            text = f"{cells.time_cells[index][:60]} {cells.values[index][:60]}".strip()
            reading.leave_out(reason, cells.places[index], text, cells.noun)
        keep[bad] = False

    drop(~(np.abs(times) < 1e15), "with no time that could be read")
    blank = np.zeros(len(keep), bool)
    blank[[index for index in np.flatnonzero(keep & np.isnan(values)) if is_missing(cells.values[index])]] = (
        True
    )
    drop(blank, "with no value")
    drop(np.isnan(values), "whose value is not a number")
    for option, numbers in cells.extras.items():
        drop(~(numbers > 0), f"with no {'total' if option == 'out_of' else 'sample size'} above 0")
    if shares and keep.any():
        values = as_shares(values, keep, cells.values, cells.header, cells.extras, reading)
        drop((values < 0) | (values > 1), "whose value is not between 0 and 100%")
    if not keep.any():
        causes = " ".join(group.summary(3) for group in reading.left_out[-3:])
        raise InputError(f"No value could be read for {quoted(cells.name, 100)}. {causes}".strip())

    order = np.flatnonzero(keep)[np.argsort(times[keep], kind="stable")]
    if repeats := int((np.diff(times[order]) == 0).sum()):
        reading.note(f"{repeats:,} of the values repeat an earlier one's time. All were kept.")
    sizes = cells.extras.get("sample_size")
    return Series(
        t=times[order] - times[order[0]],
        value=values[order],
        sample_size=None if sizes is None else sizes[order],
        name=cells.name,
        origin=float(times[order[0]]),
        time_unit="days" if cells.times.dated else _time_unit(cells.time_name, times[order]),
        dated=cells.times.dated,
        warnings=reading.warnings,
        left_out=reading.left_out,
    )


def _down(table: Table, reading: Reading, *, shares: bool) -> _Cells:
    time = columns.choose_time(table, reading, needed=shares)
    extras = {option: columns.choose_extra(table, option, reading) for option in _EXTRAS if shares}
    extra_columns = [each for each in extras.values() if isinstance(each, int)]
    value = columns.choose_values(table, [*time, *extra_columns], reading, shares=shares)
    if value in time:
        raise InputError(f"{quoted(table.names[value])} cannot be both the time and the values. Change one.")
    taken = [*time, value, *extra_columns]
    rows = gather(table, taken, label_columns(table, taken, reading), reading)
    keep = filtered(rows, reading)
    time_name = table.names[time[0]] if time else ""
    if time:
        time_cells = _joined(table, rows, time)
        times = read_times(time_cells, time_name, table.decimal, reading)
    else:
        # Counting lines, not values, keeps a missing value as a gap.
        time_cells = [""] * len(keep)
        times = Times(
            np.array(rows.numbers, float) if table.width == 1 else np.cumsum(keep, dtype=float), False
        )
        if table.width == 1 and len(keep) > 1:
            times = Times((times.values - times.values[0]) / np.diff(times.values).min() + 1, False)
    usable = keep & np.isfinite(times.values) & np.array([bool(cell) for cell in rows.cells[value]], bool)
    ask_for_place(rows, usable, times.values if time else None, reading)
    sized = [name for name in table.names if columns.is_sample_size(name) and name != table.names[value]]
    if shares and sized and extras["sample_size"] is None:
        reading.note(f"{quoted(sized[0])} may hold sample sizes. Choose it as such for a binomial fit.")
    numbers = {
        option: read_numbers(rows.cells[each], table.decimal, reading)
        if isinstance(each, int)
        else np.full(len(keep), each)
        for option, each in extras.items()
        if each is not None
    }
    places = [str(offer.chosen) for option, offer in reading.offers.items() if option.startswith(WHERE)]
    name = ", ".join([table.names[value], *(place for place in places if place != ALL)])
    header = " ".join(table.spellings[value])
    return _Cells(
        name, header, time_name, times, time_cells, rows.cells[value], rows.numbers, keep, "row", numbers
    )


def _joined(table: Table, rows: Rows, time: list[int]) -> list[str]:
    if len(time) == 1:
        return rows.cells[time[0]]
    letter = {"quarter": "Q", "week": "W"}.get(header_words(table.names[time[1]])[0], "")
    year, dates = "", []
    for first, second, *rest in zip(*(rows.cells[index] for index in time), strict=True):
        year = first or year  # often written only on its first row
        dates.append("-".join([year, letter + second if second.isdigit() else second, *rest]))
    return dates


def _across(table: Table, reading: Reading) -> _Cells:
    """A table with a series on each row. Rows are picked by `where`, or by any of their labels as a column."""
    spots = sorted(table.heads[0].values)
    labels = [index for index in label_columns(table, spots, reading) if index not in spots]
    rows = gather(table, [], labels, reading)
    keep = filtered(rows, reading)
    names = [tuple(column[index] for column in rows.labels.values()) for index in range(len(keep))]
    extra_rows, extras = {}, {}
    for option in (option for option in _EXTRAS if option in reading.given):
        if re.fullmatch(r"[\d.,]+", given := reading.given[option]):
            extras[option] = np.full(len(spots), columns.constant(given, option))
        else:
            extra_rows[option] = _row_named(option, names, rows, keep, reading)
    keep[list(extra_rows.values())] = False
    if "column" in reading.given or keep.sum() > 1:
        if "column" not in reading.given:
            ask_for_place(rows, keep, np.zeros(len(keep)), reading)
        row = _row_named("column", names, rows, keep, reading)
    elif keep.any():
        row = int(keep.argmax())
    else:
        raise InputError("The table has times across the top, but no row of values. Add one.")
    for index in np.flatnonzero(keep):
        if index != row:
            reading.leave_out("holding another series", rows.numbers[index])
    wanted = {rows.numbers[index] for index in (row, *extra_rows.values())}
    found = {
        number: [cells[spot].strip() if spot < len(cells) else "" for spot in spots]
        for number, cells in table.sheet.rows()
        if number in wanted
    }
    for option, index in extra_rows.items():
        extras[option] = read_numbers(found[rows.numbers[index]], table.decimal, reading)
    time_cells = [table.heads[0].cells[spot] for spot in spots]
    time_name = next((name for name in table.header[: spots[0]] if names_time(name) == 2), "")
    times = read_times(time_cells, time_name, table.decimal, reading)
    name = ", ".join(part for part in names[row] if part) or f"Row {rows.numbers[row]}"
    places, every = [spot + 1 for spot in spots], np.ones(len(spots), bool)
    values = found[rows.numbers[row]]
    return _Cells(name, name, time_name, times, time_cells, values, places, every, "column", extras)


def _row_named(option: str, names: list[tuple[str, ...]], rows: Rows, keep: Array, reading: Reading) -> int:
    among = np.flatnonzero(keep).tolist()
    titles = [
        f"{', '.join(filter(None, names[index][:3]))} (row {rows.numbers[index]})".strip() for index in among
    ]
    spellings = [(title, *names[index]) for title, index in zip(titles, among, strict=True)]
    given = reading.given.get(option)
    found = [] if given is None else matches(given, spellings)
    prompt = f"Which row holds the {'values' if option == 'column' else option.replace('_', ' ')}?"
    chosen = titles[found[0]] if len(found) == 1 else None
    reading.offers[option] = Offer(prompt, {title: title for title in titles}, chosen)
    if chosen is None:
        problem = "" if given is None else f"{quoted(given)} fits {len(found) or 'no'} rows. "
        listed = [titles[index] for index in found] or titles
        raise Question(option, problem + prompt, {title: title for title in listed})
    return among[found[0]]


def _time_unit(header: str, times: Array) -> str:
    for unit in ("year", "quarter", "month", "week", "day", "hour"):
        if {unit, unit + "s"} & set(header_words(header)):
            return unit + "s"
    return "years" if is_year(times[0] // 1) and is_year(times[-1] // 1) else ""


def _preview(table: Table) -> list[list[str]]:
    shown = [index for index in range(table.width) if table.sample(index)][:_PREVIEW_COLUMNS]
    lines = [table.names, *(line.cells for line in table.body[:_PREVIEW_ROWS])]
    return [[cells[index][:120] if index < len(cells) else "" for index in shown] for cells in lines]
