r"""Reading one series from a table.

CSV, TSV, text, Excel's .xlsx and .xls, and .ods are read, plain or packed with gzip, bzip2, xz, zip or tar.

| Matter | What is read | Option |
|---|---|---|
| Encoding | UTF-8, 16 and 32. Any other code page is inferred and named in a warning | `--encoding` |
| Separator | Comma, semicolon, tab, bar, spaces or aligned columns; a `sep=` line | `--separator` |
| Archive, sheet, table | The only one with a table of numbers. Titles, notes and export details are left
    out | `--member`, `--sheet`, `--table` |
| Header | None, or up to six rows of groups, names and units. A group joins a repeated name: `Women rate` | |
| Time | A column of dates or years, one headed as time, or year with month, quarter or week. Rows are sorted
    by it | `--time COL`, or `none` |
| Values | The only column that can hold them. Codes, standard errors, confidence limits and changes are
    passed over. Between columns of counts, the reader asks | `--column COL` |
| Places | A column of names or codes, also when merged cells leave blanks. Headings inside a table form the
    column `Section`. Eurostat's `unit,sex,geo\time` is three columns. Years listed with their quarters or
    months form the column `Frequency` | `--where COL=VALUE`; `*` keeps all |
| Time across the top | Three or more years or dates, or numbers after a cell such as `Day`. Each row is a
    series | `--where`, or `--column` with one of the row's labels |
| Several columns a year | Headers such as `2022 Estimate` or `rate_2022` in a table with no other time, or
    rows of names above or below repeated years. Each row is a series | `--column Estimate` for the measure or
    group, `--where` for the row |
| Numbers | Either decimal mark; thousands parted by commas, points, spaces or apostrophes; `[2]`, `2)`, `*`,
    `²`, `(est.)`, `± 2` and flags such as `p` are dropped | `--decimal point` or `comma` |
| Bounds | `<1` is half its bound, 0.5, or the bound itself if the column has negative values. `>=99` is 99. A
    warning counts them | |
| No value | Blanks, `N/A`, `..`, `#DIV/0!` and the like. `about 3` is reported as not a number | |

COL is a header in any letter case and spacing, or a piece of one that fits no other; `men` never fits
`Women`. An unnamed column is `Column 3`. A VALUE must match whole, apart from case, spacing and footnote
marks. In Python each option is a keyword of `read_series`.

The layout is judged from a sheet's first 3,000 rows or 100,000 cells. The last table found there runs to the
end.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from engine.arrays import Floats, Mask
from engine.data.dates import as_datetime, header_words, is_year
from engine.data.filters import as_options
from engine.data.numbers import is_bound, is_missing, read_numbers, split_bound
from engine.data.packed import PackedStrings
from engine.data.reading import (
    FROM_FIRST_ROW,
    OR_AMOUNTS,
    PREVIEW_COLUMNS,
    PREVIEW_ROWS,
    LeftOut,
    ReadContext,
)
from engine.data.sheets import open_sheets
from engine.data.sources import FileSource, load
from engine.data.tables import columns
from engine.data.tables.extraction import extract_long, extract_wide, select_measure
from engine.data.tables.layout import Table
from engine.data.tables.shares import are_amounts, as_shares, bracketed_percentages
from engine.display import Columns, Tabular, counted
from engine.errors import InputError, quoted
from engine.time_units import DAY_SECONDS, YEAR_DAYS

_LARGEST_TIME = 1e15  # beyond it, a float no longer counts whole steps reliably


@dataclass(frozen=True, eq=False, repr=False)
class Series(Tabular):
    """Values in time order. `t` counts from `origin`, and is in days if the file gave dates.

    `to_pandas()` has a row a value: `when` (on the file's own scale, or as a date), `t`, `value` and any
    `sample_size`.
    """

    t: Floats
    """The time of each value."""
    value: Floats
    """Fractions of 1, if they were read as shares."""
    sample_size: Floats | None = None
    """How many people were asked for each value, if that is known."""
    name: str = "value"
    """The column's header."""
    origin: float = 0.0
    """The first time as the file gave it: a year, say, or for dates the days since 1970 began."""
    time_unit: str = ""
    """Such as "years", or empty if the file does not say."""
    dated: bool = False
    """Whether the file gave dates."""
    warnings: tuple[str, ...] = ()
    """What was inferred, and a summary of what was left out."""
    left_out: tuple[LeftOut, ...] = ()
    """The rows that were not used, in groups with a `reason` and their `rows`."""
    amounts: bool = False
    """Whether the values are known to be in a model's own units, and no shares."""
    since: Floats | None = None
    """The time of the row before each value, from which new cases are counted. By default, the last `t`."""

    def when(self, t: float) -> str:
        """A time as the file would spell it.

        Args:
            t: A time since `origin`.

        Returns:
            A number, or a date in ISO form.
        """
        if self.dated:
            return as_datetime(self.clock(t)).isoformat(" ").removesuffix(" 00:00:00")
        return f"{self.clock(t):.10g}"

    def about(self, t: float) -> str:
        """Like `when`, but without the time of day if the series lasts a week or more.

        Args:
            t: A time since `origin`.

        Returns:
            A number, or a date in ISO form.
        """
        lasting = self.dated and self.clock(self.t[-1]) - self.origin >= 7
        return self.when(t).partition(" ")[0] if lasting else self.when(t)

    def clock(self, t: Any) -> Any:
        """Times on the file's own scale, like `origin`.

        Args:
            t: A time since `origin`, or an array of them.

        Returns:
            Years, say, or for dates the days since 1970 began.
        """
        return self.origin + t * (YEAR_DAYS if self.dated and self.time_unit == "years" else 1)

    def in_years(self) -> "Series":
        """The same series with dates counted in years, for models whose rates are per year.

        Returns:
            A copy, or this very series if it has no dates or is in years already.
        """
        if not self.dated or self.time_unit == "years":
            return self
        since = None if self.since is None else self.since / YEAR_DAYS
        return replace(self, t=self.t / YEAR_DAYS, since=since, time_unit="years")

    def to_dict(self) -> dict[str, Any]:
        """The series as a saved fit holds it.

        Returns:
            `t`, `value`, any `sample_size`, `name`, `start` and `time_unit`, as JSON values.
        """
        sizes = {} if self.sample_size is None else {"sample_size": self.sample_size.tolist()}
        about = {"name": self.name, "start": self.when(0), "time_unit": self.time_unit}
        return {"t": self.t.tolist(), "value": self.value.tolist(), **sizes, **about}

    def _summary(self) -> str:
        span = "".join(f", from {self.about(self.t[0])} to {self.about(last)}" for last in self.t[-1:])
        return f"{self.name}: {counted(self.t, 'value')}{span}"

    def _table(self) -> Columns:
        clock = self.clock(np.asarray(self.t, float))
        when = (1000 * DAY_SECONDS * clock).round().astype("datetime64[ms]") if self.dated else clock
        sizes = {} if self.sample_size is None else {"sample_size": self.sample_size}
        return {"when": when, "t": self.t, "value": self.value, **sizes}


def read_series(
    source: FileSource,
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
    or_amounts: bool = False,
    from_first_row: bool = False,
) -> Series:
    """Read a series from a CSV, TSV, text or spreadsheet file. What is not given is inferred.

    Args:
        source: A path, or the file's bytes.
        shares: Whether to convert the values to fractions of 1. If not, they are left as they are.
        column: The column of values: its header, or a piece of it that fits no other.
        time: The column of times, or "none" for the order of the rows.
        where: For each column, the value that rows must have to be kept.
        sheet: The workbook's sheet.
        table: Which of the sheet's tables, from 1.
        sample_size: How many people were asked: a column, or one number. A fit is then binomial.
        out_of: The totals that the values are counts out of: a column, or one number.
        unit: What the values are: "percent", "share", "mixed", "count" or "amount".
        dates: "day-first", "month-first" or "year-first".
        decimal: "point" or "comma", for numbers such as 1,234.
        separator: "comma", "semicolon", "tab", "bar", "space", "aligned" or "none".
        encoding: The text's encoding, such as "cp1251".
        member: The file to read inside an archive.
        or_amounts: With `shares`, convert the values only if something marks them as shares.
        from_first_row: Put time 0 at the first row, as a model's own starts need, and not at the first value.

    Returns:
        The values in time order. Its `warnings` say what was inferred or left out.

    Raises:
        Question: The file can be read in several ways. It names the keyword to give, and its choices.
        InputError: The file cannot be read, or holds no values.
        LimitError: The file is too large.
    """
    given = {"column": column, "time": time, "sheet": sheet, "table": table, "member": member, "unit": unit}
    given |= {"dates": dates, "decimal": decimal, "separator": separator, "encoding": encoding}
    given[OR_AMOUNTS] = "yes" if or_amounts else None
    given[FROM_FIRST_ROW] = "yes" if from_first_row else None
    context = ReadContext({**given, **as_options(where), "sample_size": sample_size, "out_of": out_of})
    return series_from(source, context, shares=shares)


def series_from(
    source: FileSource, context: ReadContext, *, shares: bool, from_first_row: bool = False
) -> Series:
    """`read_series` for callers that want the record of the reading, even when it stops at a question.

    With `from_first_row`, time 0 is the earliest row even if it has no value.
    """
    alone = FROM_FIRST_ROW in context.given and not from_first_row  # several columns share one note
    from_first_row |= alone
    table = columns.choose_table(open_sheets(load(source, context), context), context)
    context.set_preview(_preview(table))
    table = select_measure(table, context)
    raw = extract_wide(table, context) if table.wide else extract_long(table, context, shares=shares)
    times, keep = raw.times.values, raw.keep
    undivided = shares and not raw.denominators
    if undivided:
        raw.values = bracketed_percentages(raw.values, raw.header, context)
    values = np.full(len(keep), np.nan)
    # 12,345 is no thousands under a header that says percent, or where semicolons part columns of shares.
    unit = context.given.get("unit", "").strip().casefold()
    may_be_amounts = unit == "amount" or (OR_AMOUNTS in context.given and not unit)
    semicolons = table.sheet.separator == "semicolon" and not may_be_amounts
    small = undivided and (columns.says_percent(raw.header) or semicolons)
    mark = table.decimal or ("smaller" if small else None)
    kept = raw.values if keep.all() else PackedStrings(compress(raw.values, keep))
    values[keep] = _with_bounds(kept, mark, context)

    def drop(bad: Mask, reason: str) -> None:
        for index in np.flatnonzero(keep & bad).tolist():
            text = f"{raw.time_cells[index][:60]} {raw.values[index][:60]}".strip()
            context.leave_out(reason, raw.numbers[index], text, "column" if table.wide else "row")
        keep[bad] = False

    drop(~(np.abs(times) < _LARGEST_TIME), "with no time that could be read")
    blank = keep & np.isnan(values)
    blank[blank] = [is_missing(cell) for cell in compress(raw.values, blank)]
    rows = np.unique(times[keep])
    if from_first_row and len(rows):
        keep[blank & (times == rows[0])] = False  # it sets time 0, so it is not left out
    drop(blank, "with no value")
    drop(np.isnan(values), "whose value is not a number")
    for option, numbers in raw.denominators.items():
        drop(~(numbers > 0), f"with no {'total' if option == 'out_of' else 'sample size'} above 0")
    amounts = shares and are_amounts(raw, values, context)
    if shares and not amounts and keep.any():
        values = as_shares(raw, values, context)
        drop((values < 0) | (values > 1), "whose value is not between 0 and 100%")
    if not keep.any():
        raise InputError(
            f"No value could be read for {quoted(raw.name, 100)}. {context.last_reasons(3)}".strip()
        )

    order = np.flatnonzero(keep)[np.argsort(times[keep], kind="stable")]
    if repeats := int((np.diff(times[order]) == 0).sum()):
        context.note(f"Some times have more than one value ({repeats:,} extra). All were kept.")
    sizes = raw.denominators.get("sample_size")
    origin = float(rows[0] if from_first_row else times[order[0]])
    before = np.searchsorted(rows, times[order]) - 1
    series = Series(
        t=times[order] - origin,
        value=values[order],
        sample_size=None if sizes is None else sizes[order],
        name=raw.name,
        origin=origin,
        time_unit="days" if raw.times.dated else _time_unit(raw.time_name, times[order]),
        dated=raw.times.dated,
        warnings=context.warnings,
        left_out=context.left_out,
        amounts=amounts,
        since=rows[before.clip(0)] - origin if from_first_row else None,
    )
    if alone and series.t[0] > 0:
        context.note(late_start(series))
        return replace(series, warnings=context.warnings)
    return series


def late_start(series: Series) -> str:
    begun = series.when(series.t[0])
    return f"Time 0 is the first row, {series.when(0)}, though the values begin at {begun}."


def on_one_clock(columns: Sequence[Series]) -> list[Series]:
    """The same series with time 0 at the earliest origin. Raises InputError if their units of time differ."""
    first = min(columns, key=lambda each: each.origin)
    if len({each.dated for each in columns}) > 1 or len({each.time_unit for each in columns} - {""}) > 1:
        raise InputError("The columns count time in different units. Give them all in one.")

    def shifted(each: Series) -> Series:
        lag = (each.origin - first.origin) / (each.clock(1) - each.origin)
        since = None if each.since is None else each.since + lag
        return replace(each, t=each.t + lag, since=since, origin=first.origin)

    return [each if each.origin == first.origin else shifted(each) for each in columns]


def _with_bounds(cells: Sequence[str], mark: str | None, context: ReadContext) -> Floats:
    """The cells' numbers. Leaving out those such as <1 would lose just the lowest or the highest values."""
    values = read_numbers(cells, mark, context)
    bounded = [index for index in np.flatnonzero(np.isnan(values)).tolist() if is_bound(cells[index])]
    if not bounded:
        return values
    values = read_numbers(PackedStrings(split_bound(cell)[0] for cell in cells), mark, context)
    below = [index for index in bounded if split_bound(cells[index])[1] < 0]
    halved = not (values < 0).any()  # half the limit is the usual stand-in where nothing can be negative
    values[below] /= 2 if halved else 1
    for group in filter(None, (below, sorted(set(bounded) - set(below)))):
        how = "half of it" if group is below and halved else "the bound itself"
        context.note(
            f"Cells that give only a bound ({len(group):,}) were read as {how}: "
            f"{quoted(cells[group[0]])} is {values[group[0]]:.10g}."
        )
    return values


def _time_unit(header: str, times: Floats) -> str:
    for unit in ("year", "quarter", "month", "week", "day", "hour"):
        if {unit, unit + "s"} & set(header_words(header)):
            return unit + "s"
    return "years" if is_year(times[0] // 1) and is_year(times[-1] // 1) else ""


def _preview(table: Table) -> list[list[str]]:
    shown = [index for index in range(table.width) if table.sample(index)][:PREVIEW_COLUMNS]
    lines = [table.names, *(line.cells for line in table.body[:PREVIEW_ROWS])]
    return [[cells[index] if index < len(cells) else "" for index in shown] for cells in lines]
