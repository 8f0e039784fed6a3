"""A column of times. What one cell leaves open is settled by the others, by the header, or by asking."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress

import numpy as np

from engine.arrays import Floats, Mask
from engine.data import dates
from engine.data.numbers import LONGEST_CELL, read_numbers
from engine.data.reading import ReadContext
from engine.data.tables.weeks import first_days
from engine.errors import quoted
from engine.time_units import DAY_SECONDS

_ORDERS = ("day-first", "month-first", "year-first")
_SERIAL_OF_EPOCH = 25569  # a spreadsheet's number for 1 January 1970
_SERIALS = (10_000, 80_000)  # 1927 to 2119
_UNIX_DAYS = (3000, 50_000)  # 1978 to 2106: anything smaller may be a count of seconds from the start
_SAMPLE = 5000  # cells that show whether a column repeats, and what periods it holds
_LEAST_YEARS, _YEARS_BEYOND = 0.6, 20  # 20045 is a marked 2004 only among years, and near their range
_PART_OF_YEAR = re.compile(r"\d{4}[ -]?(?:(Q\d)|[A-Z]{3}|M\d\d)", re.IGNORECASE)
DATE_PARTS = {
    word: words.split()[0]
    for words in (
        "year jahr annee ano anno jaar",
        "quarter quartal trimestre",
        "month monat mois mes mese maand",
        "week kw woche kalenderwoche semaine semana settimana",
        "day tag jour dia giorno dag",
    )
    for word in words.split()
}
_MONTH_WORDS = {word for word, part in DATE_PARTS.items() if part == "month"}
_WEEK_WORDS = {word for word, part in DATE_PARTS.items() if part == "week"} | {"yearweek", "epiweek"}


@dataclass(frozen=True, eq=False)
class Times:
    values: Floats
    """NaN where a cell holds no time."""
    dated: bool
    """Whether the values are days since 1970 began."""


def expand_periods(cells: Sequence[str], header: str) -> Sequence[str]:
    """The cells, with what only their header makes plain: 2020-05 is a week, or Sep 19 a month."""
    words = set(dates.header_words(header))
    weeks, months = bool(words & _WEEK_WORDS) or "woche" in header.casefold(), bool(words & _MONTH_WORDS)
    if weeks and not months:
        pattern, plain = r"^((?:19|20)\d\d)(?:[-_/ ](\d\d?)|(\d\d))$", r"\1-W\2\3"
    elif months and "day" not in words:
        pattern, plain = r"^(?:([^\W\d]{3,9})\.? (\d\d)|(\d\d)-([^\W\d]{3,9}))$", r"\1\4-\2\3"
    else:
        return cells
    short = re.compile(pattern)
    return [short.sub(plain, cell) for cell in cells] if any(map(short.match, cells[:200])) else cells


def read_times(cells: Sequence[str], header: str, decimal: str | None, context: ReadContext) -> Times:
    repeating = len(set(cells[:_SAMPLE])) < len(cells[:_SAMPLE])
    distinct = list(dict.fromkeys(cells)) if repeating else cells
    times = _parse_times(expand_periods(distinct, header), header, decimal, context)
    if len(distinct) == len(cells):
        return times
    place = {cell: index for index, cell in enumerate(distinct)}
    return Times(times.values[[place[cell] for cell in cells]], times.dated)


def _parse_times(cells: Sequence[str], header: str, decimal: str | None, context: ReadContext) -> Times:
    with suppress(ValueError):  # the commonest spelling, and a quick one
        if all(len(cell) >= 10 and cell[4] == cell[7] == "-" for cell in cells):
            return Times(np.fromiter(map(dates.iso_days, cells), float, len(cells)), True)
    numbers = read_numbers(cells, decimal, context)
    _repair_years(numbers, cells, header, context)
    rest = np.flatnonzero(np.isnan(numbers)).tolist()
    if not rest:
        return _numeric_times(numbers, header, context)
    parsed = np.full((len(cells), 3), math.nan)
    spans, weeks = {}, {}
    for index in rest:
        text = dates.normalise_text(cells[index]) if len(cells[index]) <= LONGEST_CELL else ""
        if counted := dates.NUMBERED_PERIOD.fullmatch(text):
            numbers[index] = float(counted[1] or counted[2])
        elif text:
            parsed[index] = dates.candidate_days(text)
            if (year := dates.first_year(text)) is not None:
                spans[index] = year
            elif "w" in text and np.isfinite(parsed[index, 0]) and (week := dates.numbered_week(text)):
                weeks[index] = week
    if weeks:
        parsed[list(weeks)] = np.array(first_days(weeks.values(), header, context))[:, None]
    dated = np.isfinite(parsed).any(axis=1)
    # 2010-11 is a pair of years only among others like it; beside 2010-12 it is November.
    if spans and all(index in spans for index in np.flatnonzero(dated)):
        # A period among single years, two of which it covers, sums them up.
        single = set(numbers[np.isfinite(numbers)].tolist())
        spans = {at: year for at, year in spans.items() if not {year, year + 1} <= single}
        numbers[list(spans)] = list(spans.values())
        if spans:
            context.note(f"A period such as {quoted(cells[next(iter(spans))])} was read as its first year.")
        return Times(numbers, False)
    if not dated.any():
        return _numeric_times(numbers, header, context)
    days = _resolve_date_order(parsed, cells, context)
    years = (numbers >= dates.FIRST_YEAR) & (numbers < dates.END_YEAR) & (numbers % 1 == 0)
    if years.any():
        days[years] = [dates.day_number(int(year), 1, 1) for year in numbers[years]]
        context.note("Bare years among the dates were read as 1 January.")
    return Times(days, True)


def _repair_years(numbers: Floats, cells: Sequence[str], header: str, context: ReadContext) -> None:
    """Restore the century of two-digit years, and take a footnote's digit off the odd year that has one."""
    known = np.unique(numbers[np.isfinite(numbers)])
    if len(known) < 3 or (known % 1).any():
        return
    if "year" in dates.header_words(header) and 0 <= known[0] < known[-1] < 100 and np.diff(known).max() > 50:
        if all(len(cell.lstrip("'’")) == 2 for cell in compress(cells, numbers < 10)):
            numbers += np.where(numbers > known[np.diff(known).argmax()], 1900, 2000)
            context.note("Two-digit years were read as running from the 1900s into the 2000s.")
        return
    years = (numbers >= dates.FIRST_BARE_YEAR) & (numbers < dates.END_YEAR)
    if years.mean() > _LEAST_YEARS:
        low, high = numbers[years].min() - _YEARS_BEYOND, numbers[years].max() + _YEARS_BEYOND
        for index in np.flatnonzero(~years).tolist():
            marked = re.fullmatch(r"(\d{4}) ?\d(?:, ?\d)?", cells[index])
            if marked and low <= int(marked[1]) <= high:
                numbers[index] = int(marked[1])
                context.note(f"{quoted(cells[index])} was read as the year {marked[1]} and a footnote mark.")


def period_kinds(cells: Sequence[str]) -> list[str] | None:
    """Each row's kind of period, if whole years stand in one column with their quarters or months."""
    distinct = set(cells[:_SAMPLE])
    years = {cell for cell in distinct if len(cell) == 4 and cell.isdigit()}
    divided = {cell[:4] for cell in distinct if _PART_OF_YEAR.fullmatch(cell)}
    if len(years & divided) < 2:
        return None
    parts = map(_PART_OF_YEAR.fullmatch, cells)
    return ["years" if part is None else "quarters" if part[1] else "months" for part in parts]


def unwrapped(times: Floats, keep: Mask, period: str, context: ReadContext) -> Floats:
    """Weeks or months with no year, counted on where the rows run past the year's end."""
    length, numbers = {"week": 52, "month": 12, "quarter": 4}.get(period), times[keep]
    if length is None or len(numbers) < 2 or numbers.max() > length + (period == "week") or numbers.min() < 1:
        return times
    for way in (1, -1):  # the rows may run backwards
        ordered = numbers[::way]
        steps = np.diff(ordered)
        wraps = steps < -length / 2
        if wraps.any() and ((steps > 0) & (steps <= length / 2) | wraps).all():
            added = np.cumsum([0, *np.where(wraps, np.maximum(ordered[:-1], length), 0)])
            times = times.copy()
            times[keep] = (ordered + added)[::way]
            context.note(f"The {period}s start again with each new year, and were counted on from the first.")
            break
    return times


def _numeric_times(numbers: Floats, header: str, context: ReadContext) -> Times:
    """Dates that were saved as numbers."""
    known = numbers[np.isfinite(numbers)]
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    words = set(dates.header_words(header))
    for scale, spelling in ((10_000, "YYYYMMDD"), (100, "YYYYMM")):
        if low >= 1800 * scale and high < dates.END_YEAR * scale and (known % 1 == 0).all():
            full = known.astype(int) * (10_000 // scale) + (scale == 100)
            days = [dates.day_number(n // 10_000, n // 100 % 100, n % 100) for n in full.tolist()]
            if np.isfinite(days).all():
                context.note(f"The times were read as dates written {spelling}.")
                numbers[np.isfinite(numbers)] = days
                return Times(numbers, True)
    if low >= dates.FIRST_BARE_YEAR and high < dates.END_YEAR:
        months = known % 1 * 100
        whole = months.round()
        monthly = (abs(months - whole) < 1e-6).all() and whole.min() >= 1 and whole.max() <= 12
        if monthly and (words & _MONTH_WORDS or (len(set(whole)) > 2 and high // 1 > low // 1)):
            context.note("The times were read as months written YYYY.MM.")
            pairs = np.column_stack([known, whole]).astype(int).tolist()
            numbers[np.isfinite(numbers)] = [dates.day_number(year, month, 1) for year, month in pairs]
            return Times(numbers, True)
    if words & {"date", "datetime", "datum", "fecha"} and _SERIALS[0] < low <= high < _SERIALS[1]:
        context.note("The times were read as a spreadsheet's date numbers.")
        return Times(numbers - _SERIAL_OF_EPOCH, True)
    for per_day, unit in ((DAY_SECONDS, "seconds"), (1000 * DAY_SECONDS, "milliseconds")):
        plausible = low > _UNIX_DAYS[0] * per_day and high < _UNIX_DAYS[1] * per_day
        if plausible and words & {"date", "time", "timestamp"}:
            context.note(f"The times were read as {unit} since 1970.")
            return Times(numbers / per_day, True)
    return Times(numbers, False)


def _resolve_date_order(parsed: Floats, cells: Sequence[str], context: ReadContext) -> Floats:
    """Choose a column of `parsed`, which has one for each order, by every cell's evidence or by asking."""
    valid = np.isfinite(parsed)
    dated = valid.any(axis=1)
    differing = dated & ~(parsed == parsed[:, :1]).all(axis=1)
    if not differing.any():
        return parsed[:, 0]
    whole = [order for order in range(3) if valid[dated, order].all()]
    parts = [re.findall(r"\d+", cells[index]) for index in np.flatnonzero(differing)[:1000]]
    # Nearly any 31/01/24 could be a date in 2031, so that reading needs a sign: its first part varies least.
    if len(whole) > 1 and len({each[0] for each in parts}) >= len({each[2] for each in parts}):
        whole = [order for order in whole if order != 2]
    same = whole and all(np.array_equal(parsed[dated, whole[0]], parsed[dated, each]) for each in whole)
    unclear = differing & (parsed[:, 0] != parsed[:, 1]) & valid[:, :2].all(axis=1)
    example = int((unclear if unclear.any() else differing).argmax())
    choices = {
        name: f"{dates.as_datetime(day):%d %B %Y}".lstrip("0") if math.isfinite(day) else "no such date"
        for order, (name, day) in enumerate(zip(_ORDERS, parsed[example], strict=True))
        if valid[differing, order].any() or name == context.given.get("dates")
    }
    prompt = f"What date is {quoted(cells[example])}?"
    if not whole:
        prompt = f"No one order fits every date, and those that do not fit will be left out. {prompt}"
    order = context.decide("dates", prompt, choices, _ORDERS[whole[0]] if same else None)
    if "dates" not in context.given or len(parts[0][2]) == 2:
        context.note(f"Dates were read {order}: {quoted(cells[example])} is {choices[order]}.")
    return parsed[:, _ORDERS.index(order)]
