"""One time as people write it: years, counts of steps, and dates in the usual spellings.

Dates become days from the first point. Years, and counts such as `Week 3`, stay as they are.

| Spelling | Read as |
|---|---|
| `2024-01-31`, `2024/01/31`, `20240131`, `31 Jan 2024`, `January 31st, 2024`, `2024年1月31日`, with any
    time of day | That date. Months can be named in English, French, German, Spanish, Catalan, Italian,
    Portuguese or Dutch |
| `31/01/2024`, `1/31/24`, `31.01.2024` | The order that fits the whole column. If several do, give
    `--dates day-first`, `month-first` or `year-first`. Two-digit years are 1969 to 2068 |
| `2024-01`, `Jan-24`, `2024 Q1`, `2024-W05`, `1-3 Mar 2024` | The period's first day |
| `2024-05` or `202405` under `week`; `Jan 24` or `24-Jan` under `month`; `2024.01` to `2024.12` | That week
    or month |
| Numbered weeks | ISO weeks, or CDC's (MMWR) if the header says so or the week 53s fit them better. If
    neither fits, blocks of seven days from 1 January; with a week 0, weeks from the first Monday |
| `51`, `52`, `1` under `week`, and likewise months and quarters | Counted on into the next year |
| `98`, `99`, `00` under `year`; one `20045` among years | 1998 to 2000; 2004 with a footnote mark |
| `2019/20`, `1990-1994` | The first year |
| A spreadsheet's date numbers, or seconds since 1970, under a header such as `date` | That date |
"""

import math
import re
import unicodedata
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from engine.data.numbers import LONGEST_CELL, is_number, strip_footnotes
from engine.time_units import DAY_SECONDS

FIRST_YEAR, END_YEAR = 1000, 2200  # beside other dates, a number in this range is a year
FIRST_BARE_YEAR = 1500  # with no such company, it must lie closer to the present
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896  # of the years 1 and 9999, counted from the epoch
_EPOCH = datetime(1970, 1, 1)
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
_WEEK_WORDS = {"w", "wk", "week", "kw"}
_TIME_OF_DAY = re.compile(
    r"(?:[ t,]|at )+(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(?:z|utc|gmt)? ?(?:([+-]\d\d):?(\d\d)?)?$"
)
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b")
_YEAR_RANGE = re.compile(r"(?:fy ?)?(\d{4}) ?(?:[-–/]|to) ?(\d\d|\d{4})")
NUMBERED_PERIOD = re.compile(
    r"(?:day|week|month|year|wave|round|step|fy|yr|ca?\.|circa|[dtwxyf])[ _]?(\d+)"
    r"|(\d+)(?: ad| ce| revised| provisional| est\.?|jj00| ?(?:年度?|년|[гr]\.?|год))"
)
# A poll's days, cut to the first: 1-3 Mar 2020, 28 Feb - 2 Mar 2020, Mar 1-3, 2020 and 2020 Mar 1-3.
_DAY_RANGE = re.compile(
    r"^(\d\d?) ?[-–] ?\d\d?(?= [a-z]+ \d{4})"
    r"|^(\d\d? (?!dec)[a-z]+) ?[-–] ?\d\d? [a-z]+(?= \d{4})"
    r"|^((?:\d{4} )?(?!dec \d+ ?[-–] ?jan \d+,? \d)[a-z]+\.? \d\d?) ?[-–] ?(?:[a-z]+\.? )?\d\d?(?=,? \d{4}|$)"
)
_TIME_WORD = re.compile(
    r"(?:year|yr|date|datetime|timestamp|time|day|week|month|quarter|period|wave|step|round|census|hour|"
    r"monat|mois|mes|\w*woche|kw|semaine|semana|fieldwork|yıl|"
    r"generation|jahr|datum|zeit|annee|an|ano|anno|any|jaar|fecha|rok|год|дата)s?|t|年|年份|年度|日期|日付|연도"
)


def header_words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", normalise_text(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:LONGEST_CELL])))


def names_time(header: str, *, only: bool = False) -> bool:
    """Whether a header names a time, as "Survey year" does; with `only`, nothing else, as "Year" does."""
    words = header_words(header)
    found = [bool(_TIME_WORD.fullmatch(word)) for word in words]
    if not 1 <= len(words) <= 3 or {"per", "a"} & set(words):
        return False
    return all(found) if only else found[0] or found[-1]


def is_year(number: float) -> bool:
    return FIRST_BARE_YEAR <= number < END_YEAR and number % 1 == 0


def is_date(cell: str) -> bool:
    """Whether a cell is a date or a period, as opposed to a bare number."""
    if len(cell) > LONGEST_CELL or not any(map(str.isdigit, cell)) or is_number(cell):
        return False
    if ";" in cell or "|" in cell or "\t" in cell:  # "Sep 19;45" is two cells run together
        return False
    text = normalise_text(cell)
    return bool(first_year(text) or NUMBERED_PERIOD.fullmatch(text)) or candidate_days(text) is not _NO_DATE


def as_datetime(days: float) -> datetime:
    """The moment, kept within the calendar: a projection may run past the year 9999."""
    return _EPOCH + timedelta(seconds=round(min(max(days, _FIRST_DAY), _LAST_DAY) * DAY_SECONDS))


def normalise_text(cell: str) -> str:
    text = strip_footnotes(cell).casefold()
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)))


def first_year(text: str) -> int | None:
    """The first year of a period such as 2019/20 or 1990-1994."""
    match = _YEAR_RANGE.fullmatch(text)
    if match is None:
        return None
    first, last = int(match[1]), int(match[2])
    length = last - first if len(match[2]) == 4 else (last - first) % 100
    return first if FIRST_YEAR <= first < END_YEAR and 0 < length <= 10 else None


def iso_days(cell: str) -> float:
    moment = datetime.fromisoformat(cell)
    epoch = _EPOCH.replace(tzinfo=UTC) if moment.tzinfo else _EPOCH
    if not 1 < moment.year < 9999:
        raise ValueError(cell)
    return (moment - epoch).total_seconds() / DAY_SECONDS


def day_number(year: int, month: int, day: int) -> float:
    try:
        return float(date(year, month, day).toordinal() - _EPOCH.toordinal()) if 1 < year < 9999 else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _full_year(digits: str) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    return {2: 1969 + (int(digits) - 69) % 100, 4: int(digits)}.get(len(digits), 0)


def candidate_days(text: str) -> tuple[float, ...]:
    """The date and time if the day comes first, if the month does, and if the year does."""
    part = 0.0
    if clock := _TIME_OF_DAY.search(text):
        hours = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        zone = int(clock[5] or 0) * 60 + math.copysign(int(clock[6] or 0), float(clock[5] or 0))
        seconds = float((clock[3] or "0").replace(",", "."))
        text, part = text[: clock.start()], (hours * 60 + int(clock[2]) - zone + seconds / 60) / 1440
    days = _calendar_days(text)
    return _NO_DATE if days is None else (days[0] + part, days[1] + part, days[2] + part)


@lru_cache(maxsize=256)
def _calendar_days(text: str) -> list[float] | None:
    text = _DAY_RANGE.sub(r"\1\2\3", text)
    text = re.sub("[年月日년월일]", " ", _FILLER.sub(" ", text))
    tokens = re.findall(r"\d+|[^\W\d]+", text)
    shape = "".join("9" if token.isdecimal() else "a" for token in tokens)
    if shape == "999" and len(tokens[0]) <= 2:
        first, second, third = map(int, tokens)
        year = _full_year(tokens[2])
        early = day_number(_full_year(tokens[0]), second, third)
        days = [day_number(year, second, first), day_number(year, first, second), early]
    else:
        days = [_unambiguous_day(tokens, shape, text)] * 3
    return days if any(day == day for day in days) else None


def numbered_week(text: str) -> tuple[int, int] | None:
    """The year and the week, in a cell such as 2024-W05."""
    tokens = re.findall(r"\d+|[^\W\d]+", _FILLER.sub(" ", _TIME_OF_DAY.sub("", text)))
    digits = sorted(filter(str.isdecimal, tokens), key=len)
    if len(tokens) != 3 or len(digits) != 2 or _WEEK_WORDS.isdisjoint(tokens) or len(digits[1]) != 4:
        return None
    return int(digits[1]), int(digits[0])


def _unambiguous_day(tokens: list[str], shape: str, text: str) -> float:
    digits = sorted((token for token in tokens if token.isdecimal()), key=lambda token: len(token) == 4)
    if shape == "999":
        return day_number(_full_year(tokens[0]), int(tokens[1]), int(tokens[2]))
    if shape == "99" and len(digits[1]) == 4 and len(digits[0]) <= 2:
        return day_number(int(digits[1]), int(digits[0]), 1)
    if shape.count("a") != 1 or len(digits) not in (1, 2):
        return math.nan
    word, year = tokens[shape.index("a")], _full_year(digits[-1])
    if word in _MONTHS:
        if len(digits) == 1 and len(digits[0]) != 4 and not re.match(r"[a-z]+\.? ?[-'’/]", text):
            return math.nan  # "5 March" has no year
        return day_number(year, _MONTHS[word], int(digits[0]) if len(digits) == 2 else 1)
    if len(digits) == 1 or len(digits[1]) != 4:
        return math.nan
    count = int(digits[0])
    if word in _WEEK_WORDS and count <= 53:  # roughly: the whole column settles the calendar
        return day_number(year, 1, 1) + 7 * (count - 1)
    months = {"q": 3, "quarter": 3, "t": 3, "k": 3, "m": 1, "h": 6, "s": 6}.get(word)
    return day_number(year, (count - 1) * months + 1, 1) if months else math.nan
