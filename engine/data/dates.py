"""Times as people write them: years, counts of steps, and dates in the usual spellings."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

import numpy as np

from engine.data.numbers import LONGEST_CELL, is_number, read_numbers, unmarked
from engine.data.reading import Reading
from engine.errors import quoted
from engine.results import Array

ORDERS = ("day-first", "month-first", "year-first")
_EPOCH = datetime(1970, 1, 1)
_SERIAL_OF_EPOCH = 25569
_NO_DATE = (math.nan,) * 3
# English, French, German, Spanish, Catalan, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january janvier januar janner enero gener gennaio janeiro januari",
    "february fevrier februar febrero febrer febbraio fevereiro februari",
    "march mars marz mrz marzo marc marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maig maggio maio mei",
    "june juin juni junio juny giugno junho",
    "july juillet juli julio juliol luglio julho",
    "august aout agosto agost augustus",
    "september septembre septiembre setembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre desembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_CLOCK = re.compile(
    r"(?:[ t,]|at )+(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(?:z|utc|gmt)? ?(?:([+-]\d\d):?(\d\d)?)?$"
)
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b")
_SPAN = re.compile(r"(?:fy ?)?(\d{4}) ?(?:[-–/]|to) ?(\d\d|\d{4})")
_COUNTED = re.compile(r"(?:day|week|month|year|wave|round|step|fy|yr|[dtwxyf])[ _]?(\d+)|(\d+) (?:ad|ce)")
_TIME_WORD = re.compile(
    r"(?:year|yr|date|datetime|timestamp|time|day|week|month|quarter|period|wave|step|round|census|hour|"
    r"generation|jahr|datum|zeit|annee|an|ano|anno|any|jaar|fecha|rok|год|дата)s?|t|年|年份|年度|日期|日付|연도"
)


@dataclass(frozen=True, eq=False)
class Times:
    values: Array
    """NaN where a cell holds no time."""
    dated: bool
    """Whether the values are days since 1970 began."""


def header_words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:LONGEST_CELL])))


def names_time(header: str) -> int:
    """2 for a header such as "Year", 1 for one such as "Survey year", and otherwise 0."""
    words = header_words(header)
    found = [bool(_TIME_WORD.fullmatch(word)) for word in words]
    if not any(found) or len(words) > 3 or {"per", "a"} & set(words):
        return 0
    return 2 if all(found) else int(found[0] or found[-1])


def is_date(cell: str) -> bool:
    """Whether a cell is a date or a period, as opposed to a bare number."""
    if len(cell) > LONGEST_CELL or not any(map(str.isdigit, cell)) or is_number(cell):
        return False
    text = _plain(cell)
    return _span(text) is not None or bool(_COUNTED.fullmatch(text)) or _days(text) is not _NO_DATE


def as_datetime(days: float) -> datetime:
    """The moment, kept within the calendar: a projection may run past the year 9999."""
    return _EPOCH + timedelta(seconds=round(min(max(days, -719_162), 2_932_896) * 86400))


def read_times(cells: Sequence[str], header: str, decimal: str | None, reading: Reading) -> Times:
    repeating = len(set(cells[:5000])) < len(cells[:5000])
    distinct = list(dict.fromkeys(cells) if repeating else cells)
    times = _distinct_times(distinct, header, decimal, reading)
    if len(distinct) == len(cells):
        return times
    place = {cell: index for index, cell in enumerate(distinct)}
    return Times(times.values[[place[cell] for cell in cells]], times.dated)


def _distinct_times(cells: list[str], header: str, decimal: str | None, reading: Reading) -> Times:
    with suppress(ValueError):  # the commonest spelling, and a quick one
        if all(len(cell) >= 10 and cell[4] == cell[7] == "-" for cell in cells):
            return Times(np.array([_iso(cell) for cell in cells]), True)
    numbers = read_numbers(cells, decimal, reading)
    rest = np.flatnonzero(np.isnan(numbers))
    if not len(rest):
        return _from_numbers(numbers, header, reading)
    options = np.full((len(cells), 3), math.nan)
    spans = {}
    for index in rest:
        text = _plain(cells[index]) if len(cells[index]) <= LONGEST_CELL else ""
        if counted := _COUNTED.fullmatch(text):
            numbers[index] = float(counted[1] or counted[2])
        elif text:
            options[index] = _days(text)
            if (year := _span(text)) is not None:
                spans[index] = year
    dates = np.isfinite(options).any(axis=1)
    # 2010-11 is a pair of years only among others like it; beside 2010-12 it is November.
    if spans and all(index in spans for index in np.flatnonzero(dates)):
        numbers[list(spans)] = list(spans.values())
        reading.note(f"A period such as {quoted(cells[next(iter(spans))])} was read as its first year.")
        return Times(numbers, False)
    if not dates.any():
        return _from_numbers(numbers, header, reading)
    days = _settled(options, cells, reading)
    if np.isfinite(numbers).any():
        years = np.flatnonzero((numbers >= 1000) & (numbers < 2200) & (numbers % 1 == 0))
        days[years] = [_day(int(year), 1, 1) for year in numbers[years]]
        if len(years):
            reading.note("Bare years among the dates were read as 1 January.")
    return Times(days, True)


def _from_numbers(numbers: Array, header: str, reading: Reading) -> Times:
    """Dates that were saved as numbers."""
    known = numbers[np.isfinite(numbers)]
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    words = set(header_words(header))
    for scale, spelling in ((10_000, "YYYYMMDD"), (100, "YYYYMM")):
        if low >= 1800 * scale and high < 2200 * scale and (known % 1 == 0).all():
            full = known.astype(int) * (10_000 // scale) + (scale == 100)
            days = np.array([_day(each // 10_000, each // 100 % 100, each % 100) for each in full.tolist()])
            if np.isfinite(days).all():
                reading.note(f"The times were read as dates written {spelling}.")
                numbers[np.isfinite(numbers)] = days
                return Times(numbers, True)
    if words & {"date", "datetime", "datum", "fecha"} and low > 10_000 and high < 80_000:
        reading.note("The times were read as a spreadsheet's date numbers.")
        return Times(numbers - _SERIAL_OF_EPOCH, True)
    for per_day, unit in ((86_400, "seconds"), (86_400_000, "milliseconds")):
        if words & {"date", "time", "timestamp"} and low > 3000 * per_day and high < 50_000 * per_day:
            reading.note(f"The times were read as {unit} since 1970.")
            return Times(numbers / per_day, True)
    return Times(numbers, False)


def _settled(options: Array, cells: list[str], reading: Reading) -> Array:
    """Choose between day and month first, by the whole column's evidence or by asking."""
    valid = np.isfinite(options)
    dates = valid.any(axis=1)
    differing = dates & ~(options == options[:, :1]).all(axis=1)
    if not differing.any():
        return options[:, 0]
    whole = [order for order in range(3) if valid[dates, order].all()]
    parts = [re.findall(r"\d+", cells[index]) for index in np.flatnonzero(differing)[:1000]]
    # Nearly any 31/01/24 could be a date in 2031, so that reading needs a sign: its first part varies least.
    if len(whole) > 1 and len({each[0] for each in parts}) >= len({each[2] for each in parts}):
        whole = [order for order in whole if order != 2]
    same = whole and all(np.array_equal(options[dates, whole[0]], options[dates, each]) for each in whole)
    unclear = differing & (options[:, 0] != options[:, 1]) & valid[:, :2].all(axis=1)
    example = int((unclear if unclear.any() else differing).argmax())
    choices = {
        name: f"{as_datetime(day):%d %B %Y}".lstrip("0") if math.isfinite(day) else "no such date"
        for order, (name, day) in enumerate(zip(ORDERS, options[example], strict=True))
        if valid[differing, order].any() or name == reading.given.get("dates")
    }
    prompt = f"What date is {quoted(cells[example])}?"
    if not whole:
        prompt = f"No one order fits every date, and those that do not fit will be left out. {prompt}"
    order = reading.decide("dates", prompt, choices, ORDERS[whole[0]] if same else None)
    if "dates" not in reading.given or len(parts[0][2]) == 2:
        reading.note(f"Dates were read {order}: {quoted(cells[example])} is {choices[order]}.")
    return options[:, ORDERS.index(order)]


def _plain(cell: str) -> str:
    text = unmarked(cell).casefold()
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)))


def _span(text: str) -> int | None:
    """The first year of a period such as 2019/20 or 1990-1994."""
    match = _SPAN.fullmatch(text)
    if match is None:
        return None
    first, last = int(match[1]), int(match[2])
    length = last - first if len(match[2]) == 4 else (last - first) % 100
    return first if 1000 <= first < 2200 and 0 < length <= 10 else None


def _iso(cell: str) -> float:
    moment = datetime.fromisoformat(cell)
    epoch = _EPOCH.replace(tzinfo=UTC) if moment.tzinfo else _EPOCH
    if not 1 < moment.year < 9999:
        raise ValueError(cell)
    return (moment - epoch).total_seconds() / 86400


def _day(year: int, month: int, day: int) -> float:
    try:
        return float(date(year, month, day).toordinal() - _EPOCH.toordinal()) if 1 < year < 9999 else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _year(digits: str) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    return {2: 1969 + (int(digits) - 69) % 100, 4: int(digits)}.get(len(digits), 0)


def _days(text: str) -> tuple[float, ...]:
    """The date and time under each of ORDERS."""
    part = 0.0
    if clock := _CLOCK.search(text):
        hours = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        zone = int(clock[5] or 0) * 60 + math.copysign(int(clock[6] or 0), float(clock[5] or 0))
        seconds = float((clock[3] or "0").replace(",", "."))
        text, part = text[: clock.start()], (hours * 60 + int(clock[2]) - zone + seconds / 60) / 1440
    days = _calendar_days(text)
    return _NO_DATE if days is None else (days[0] + part, days[1] + part, days[2] + part)


@lru_cache(maxsize=256)
def _calendar_days(text: str) -> list[float] | None:
    text = re.sub(r"^(\d\d?) ?[-–] ?\d\d? (?=[a-z]+ \d{4})", r"\1 ", text)  # a poll's days: 1-3 March 2020
    text = re.sub("[年月日년월일]", " ", _FILLER.sub(" ", text))
    tokens = re.findall(r"\d+|[^\W\d]+", text)
    shape = "".join("9" if token.isdecimal() else "a" for token in tokens)
    if shape == "999" and len(tokens[0]) <= 2:
        first, second, third = map(int, tokens)
        year = _year(tokens[2])
        early = _day(_year(tokens[0]), second, third)
        days = [_day(year, second, first), _day(year, first, second), early]
    else:
        days = [_unambiguous(tokens, shape, text)] * 3
    return days if any(day == day for day in days) else None


def _unambiguous(tokens: list[str], shape: str, text: str) -> float:
    digits = sorted((token for token in tokens if token.isdecimal()), key=lambda token: len(token) == 4)
    if shape == "999":
        return _day(_year(tokens[0]), int(tokens[1]), int(tokens[2]))
    if shape == "99" and len(digits[1]) == 4 and len(digits[0]) <= 2:
        return _day(int(digits[1]), int(digits[0]), 1)
    if shape.count("a") != 1 or len(digits) not in (1, 2):
        return math.nan
    word, year = tokens[shape.index("a")], _year(digits[-1])
    if word in _MONTHS:
        if len(digits) == 1 and len(digits[0]) != 4 and not re.match(r"[a-z]+ ?[-'’/]", text):
            return math.nan  # "5 March" has no year
        return _day(year, _MONTHS[word], int(digits[0]) if len(digits) == 2 else 1)
    if len(digits) == 1 or len(digits[1]) != 4:
        return math.nan
    count = int(digits[0])
    if word in ("w", "wk", "week", "kw") and 1 <= count <= 53:
        with suppress(ValueError):
            return _day(*date.fromisocalendar(year, count, 1).timetuple()[:3])
    months = {"q": 3, "quarter": 3, "t": 3, "m": 1, "h": 6, "s": 6}.get(word)
    return _day(year, (count - 1) * months + 1, 1) if months else math.nan
