"""A column of times. What one cell leaves open is settled by the others, by the header, or by asking."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress

import numpy as np

from engine.arrays import Array
from engine.data.dates import (
    NUMBERED_PERIOD,
    as_datetime,
    candidate_days,
    day_number,
    first_year,
    header_words,
    iso_days,
    normalise_text,
)
from engine.data.numbers import LONGEST_CELL, read_numbers
from engine.data.reading import ReadContext
from engine.errors import quoted

ORDERS = ("day-first", "month-first", "year-first")
_SERIAL_OF_EPOCH = 25569
_PART_OF_YEAR = re.compile(r"\d{4}[ -]?(?:(Q\d)|[A-Z]{3}|M\d\d)", re.IGNORECASE)
_MONTH_WORDS = {"month", "monat", "mois", "mes", "mese", "maand"}
_WEEK_WORDS = {"week", "yearweek", "epiweek", "woche", "kw", "semaine", "semana"}


@dataclass(frozen=True, eq=False)
class Times:
    values: Array
    """NaN where a cell holds no time."""
    dated: bool
    """Whether the values are days since 1970 began."""


def expand_periods(cells: Sequence[str], header: str) -> Sequence[str]:
    """The cells, with what only their header makes plain: 2020-05 is a week, or Sep 19 a month."""
    words = set(header_words(header))
    weeks, months = bool(words & _WEEK_WORDS), bool(words & _MONTH_WORDS)
    if weeks and not months:
        pattern, plain = r"^((?:19|20)\d\d)(?:[-_/ ](\d\d?)|(\d\d))$", r"\1-W\2\3"
    elif months and "day" not in words:
        pattern, plain = r"^(?:([^\W\d]{3,9})\.? (\d\d)|(\d\d)-([^\W\d]{3,9}))$", r"\1\4-\2\3"
    else:
        return cells
    short = re.compile(pattern)
    return [short.sub(plain, cell) for cell in cells] if any(map(short.match, cells[:200])) else cells


def read_times(cells: Sequence[str], header: str, decimal: str | None, context: ReadContext) -> Times:
    repeating = len(set(cells[:5000])) < len(cells[:5000])
    distinct = list(dict.fromkeys(cells)) if repeating else cells
    times = _parse_times(expand_periods(distinct, header), header, decimal, context)
    if len(distinct) == len(cells):
        return times
    place = {cell: index for index, cell in enumerate(distinct)}
    return Times(times.values[[place[cell] for cell in cells]], times.dated)


def _parse_times(cells: Sequence[str], header: str, decimal: str | None, context: ReadContext) -> Times:
    with suppress(ValueError):  # the commonest spelling, and a quick one
        if all(len(cell) >= 10 and cell[4] == cell[7] == "-" for cell in cells):
            return Times(np.fromiter(map(iso_days, cells), float, len(cells)), True)
    numbers = read_numbers(cells, decimal, context)
    _repair_years(numbers, cells, header, context)
    rest = np.flatnonzero(np.isnan(numbers)).tolist()
    if not rest:
        return _numeric_times(numbers, header, context)
    candidates = np.full((len(cells), 3), math.nan)
    spans = {}
    for index in rest:
        text = normalise_text(cells[index]) if len(cells[index]) <= LONGEST_CELL else ""
        if counted := NUMBERED_PERIOD.fullmatch(text):
            numbers[index] = float(counted[1] or counted[2])
        elif text:
            candidates[index] = candidate_days(text)
            if (year := first_year(text)) is not None:
                spans[index] = year
    dates = np.isfinite(candidates).any(axis=1)
    # 2010-11 is a pair of years only among others like it; beside 2010-12 it is November.
    if spans and all(index in spans for index in np.flatnonzero(dates)):
        numbers[list(spans)] = list(spans.values())
        context.note(f"A period such as {quoted(cells[next(iter(spans))])} was read as its first year.")
        return Times(numbers, False)
    if not dates.any():
        return _numeric_times(numbers, header, context)
    days = _resolve_date_order(candidates, cells, context)
    if np.isfinite(numbers).any():
        years = np.flatnonzero((numbers >= 1000) & (numbers < 2200) & (numbers % 1 == 0))
        days[years] = [day_number(int(year), 1, 1) for year in numbers[years]]
        if len(years):
            context.note("Bare years among the dates were read as 1 January.")
    return Times(days, True)


def _repair_years(numbers: Array, cells: Sequence[str], header: str, context: ReadContext) -> None:
    """Restore the century of two-digit years, and take a footnote's digit off the odd year that has one."""
    known = np.unique(numbers[np.isfinite(numbers)])
    if len(known) < 3 or (known % 1).any():
        return
    if "year" in header_words(header) and 0 <= known[0] < known[-1] < 100 and np.diff(known).max() > 50:
        if all(len(cell.lstrip("'’")) == 2 for cell in compress(cells, numbers < 10)):
            numbers += np.where(numbers > known[np.diff(known).argmax()], 1900, 2000)
            context.note("Two-digit years were read as running from the 1900s into the 2000s.")
        return
    years = (numbers >= 1500) & (numbers < 2200)
    if years.mean() > 0.6:
        low, high = numbers[years].min() - 20, numbers[years].max() + 20
        for index in np.flatnonzero(~years).tolist():
            marked = re.fullmatch(r"(\d{4}) ?\d(?:, ?\d)?", cells[index])
            if marked and low <= int(marked[1]) <= high:
                numbers[index] = int(marked[1])
                context.note(f"{quoted(cells[index])} was read as the year {marked[1]} and a footnote mark.")


def period_kinds(cells: Sequence[str]) -> list[str] | None:
    """Each row's kind of period, if whole years stand in one column with their quarters or months."""
    distinct = set(cells[:5000])
    years = {cell for cell in distinct if len(cell) == 4 and cell.isdigit()}
    divided = {cell[:4] for cell in distinct if _PART_OF_YEAR.fullmatch(cell)}
    if len(years & divided) < 2:
        return None
    parts = map(_PART_OF_YEAR.fullmatch, cells)
    return ["years" if part is None else "quarters" if part[1] else "months" for part in parts]


def _numeric_times(numbers: Array, header: str, context: ReadContext) -> Times:
    """Dates that were saved as numbers."""
    known = numbers[np.isfinite(numbers)]
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    words = set(header_words(header))
    for scale, spelling in ((10_000, "YYYYMMDD"), (100, "YYYYMM")):
        if low >= 1800 * scale and high < 2200 * scale and (known % 1 == 0).all():
            full = known.astype(int) * (10_000 // scale) + (scale == 100)
            days = np.array(
                [day_number(each // 10_000, each // 100 % 100, each % 100) for each in full.tolist()]
            )
            if np.isfinite(days).all():
                context.note(f"The times were read as dates written {spelling}.")
                numbers[np.isfinite(numbers)] = days
                return Times(numbers, True)
    if low >= 1500 and high < 2200:
        months = known % 1 * 100
        whole = months.round()
        monthly = (abs(months - whole) < 1e-6).all() and whole.min() >= 1 and whole.max() <= 12
        if monthly and (words & _MONTH_WORDS or (len(set(whole)) > 2 and high // 1 > low // 1)):
            context.note("The times were read as months written YYYY.MM.")
            pairs = zip(known.tolist(), whole.tolist(), strict=True)
            numbers[np.isfinite(numbers)] = [day_number(int(year), int(month), 1) for year, month in pairs]
            return Times(numbers, True)
    if words & {"date", "datetime", "datum", "fecha"} and low > 10_000 and high < 80_000:
        context.note("The times were read as a spreadsheet's date numbers.")
        return Times(numbers - _SERIAL_OF_EPOCH, True)
    for per_day, unit in ((86_400, "seconds"), (86_400_000, "milliseconds")):
        if words & {"date", "time", "timestamp"} and low > 3000 * per_day and high < 50_000 * per_day:
            context.note(f"The times were read as {unit} since 1970.")
            return Times(numbers / per_day, True)
    return Times(numbers, False)


def _resolve_date_order(candidates: Array, cells: Sequence[str], context: ReadContext) -> Array:
    """Choose between day and month first, by the whole column's evidence or by asking."""
    valid = np.isfinite(candidates)
    dates = valid.any(axis=1)
    differing = dates & ~(candidates == candidates[:, :1]).all(axis=1)
    if not differing.any():
        return candidates[:, 0]
    whole = [order for order in range(3) if valid[dates, order].all()]
    parts = [re.findall(r"\d+", cells[index]) for index in np.flatnonzero(differing)[:1000]]
    # Nearly any 31/01/24 could be a date in 2031, so that reading needs a sign: its first part varies least.
    if len(whole) > 1 and len({each[0] for each in parts}) >= len({each[2] for each in parts}):
        whole = [order for order in whole if order != 2]
    same = whole and all(
        np.array_equal(candidates[dates, whole[0]], candidates[dates, each]) for each in whole
    )
    unclear = differing & (candidates[:, 0] != candidates[:, 1]) & valid[:, :2].all(axis=1)
    example = int((unclear if unclear.any() else differing).argmax())
    choices = {
        name: f"{as_datetime(day):%d %B %Y}".lstrip("0") if math.isfinite(day) else "no such date"
        for order, (name, day) in enumerate(zip(ORDERS, candidates[example], strict=True))
        if valid[differing, order].any() or name == context.given.get("dates")
    }
    prompt = f"What date is {quoted(cells[example])}?"
    if not whole:
        prompt = f"No one order fits every date, and those that do not fit will be left out. {prompt}"
    order = context.decide("dates", prompt, choices, ORDERS[whole[0]] if same else None)
    if "dates" not in context.given or len(parts[0][2]) == 2:
        context.note(f"Dates were read {order}: {quoted(cells[example])} is {choices[order]}.")
    return candidates[:, ORDERS.index(order)]
