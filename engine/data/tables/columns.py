"""Choosing the sheet, the table and the columns: by the user's word, by clear evidence, or by asking."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from engine.data.dates import FIRST_YEAR, header_words, is_date, is_year, names_time
from engine.data.numbers import as_whole, given_number, is_bound, is_number, parse_number
from engine.data.reading import OR_AMOUNTS, Question, ReadContext, best_matches
from engine.data.sheets import Sheet, fraction, is_value
from engine.data.tables.layout import Table, find_tables, is_rising
from engine.data.tables.times import DATE_PARTS, expand_periods
from engine.errors import InputError, quoted

NO_TIME = "(row order)"
DENOMINATORS = ("sample_size", "out_of")
_TYPE_SAMPLE = 60  # cells that tell a column's type
_LEAST_SHARES, _LEAST_YEARS = 0.6, 0.8  # of a column's cells; the rest may be totals, codes or slips
_BY_POSITION, _BY_HEADER, _BY_YEARS, _CERTAIN = 1, 2, 3, 4  # the evidence that a column is time
_SAMPLE_SIZE = re.compile(r"n|(unweighted )?(sample|base)( size)?|respondents|trials")
_PERCENT = re.compile(r"%|per ?cent|\bpct\b|_pct|prozent|pour ?cent|porcent", re.IGNORECASE)
PLACE_WORDS = {
    *("country", "entity", "region", "place", "area", "province", "state", "nation", "city", "county"),
    *("location", "geography", "geo", "district", "territory", "sex", "gender"),
}
# Headers of numbers that describe a value, or identify its series, and are not the value.
_AUXILIARY = re.compile(
    r"(.+ )?(id|code)|coordinate|decimals|(percent )?change|margin of error|(standard|std) (error|err)"
    r"|r?se|sd|moe|[lu]c[li]|(?=.*\b(ci|cl|conf|confidence|limit|bound)\b).*\b(lower|upper|low|high)\b.*"
)
_CALENDARS = {"mmwr", "cdc", "epi", "iso", "calendar", "number", "no"}
_PROMPTS = {
    "time": "Which column holds the time?",
    "column": "Which column holds the values?",
    "sample_size": "Which column holds the sample sizes?",
    "out_of": "Which column holds the totals?",
}


def choose_table(sheets: list[Sheet], context: ReadContext) -> Table:
    by_name = {sheet.name: sheet for sheet in sheets}
    sheet = sheets[0] if sheets else None
    if len(sheets) > 1 or (sheet and sheet.name and "sheet" in context.given):
        names, only = list(by_name), None
        if "sheet" not in context.given:
            usable = [name for name in names if any(t.can_hold_series for t in find_tables(by_name[name]))]
            names = usable or names
            only = names[0] if len(names) == 1 else None
        sheet = by_name[context.decide("sheet", "Which sheet holds the data?", names, only)]
        if only:
            context.note(f"Read the sheet {quoted(only)}, the only one with a table of numbers.")
    tables = find_tables(sheet) if sheet else []
    if not tables:
        raise InputError("No rows of numbers were found. The file needs a table with a row for each time.")
    tables = [table for table in tables if table.can_hold_series] or [max(tables, key=lambda t: len(t.body))]
    if len(tables) == 1 and context.given.get("table", "1") == "1":
        return tables[0]
    labels = {
        str(number): f"from row {table.start}: {table.title or ', '.join(table.names[:4])}"[:120]
        for number, table in enumerate(tables, 1)
    }
    return tables[int(context.decide("table", "The sheet holds several tables. Which one?", labels)) - 1]


def find_column(table: Table, wanted: str, option: str, among: list[int] | None = None) -> int:
    found = best_matches(wanted, table.aliases)
    if len(found) == 1:
        return found[0]
    names = [table.names[index] for index in found or among or range(table.width)]
    name = quoted(wanted)
    problem = f"{name} fits {len(found)} columns." if found else f"No column is called {name}."
    if option not in _PROMPTS:
        raise InputError(f"{problem} Choose from {', '.join(quoted(name, 100) for name in names[:40])}.")
    raise Question(option, f"{problem} {_PROMPTS[option]}", names)


def number_columns(table: Table) -> list[int]:
    def numeric(index: int) -> bool:
        # With no plain number among them, cells such as <18 and >65 are groups.
        bounded = _mostly(lambda cell: is_number(cell) or is_bound(cell), table, index)
        return bounded and any(map(is_number, table.sample(index)))

    return list(filter(numeric, range(table.width)))


def choose_time(table: Table, context: ReadContext, *, needed: bool) -> list[int]:
    """The column that holds time, or the several that spell a date between them, or none."""
    possible = [index for index in range(table.width) if _mostly(is_value, table, index, periods=True)]
    parts = _date_parts(table)
    joined = " + ".join(table.names[index] for index in parts)
    choices = [*(table.names[index] for index in possible), *[joined] * bool(parts), NO_TIME]
    given = context.given.get("time")
    if given is None:
        likely = _likely_times(table, possible, context, needed=needed)
        if not likely and not parts:
            _explain_unread_times(table, possible, context, needed=needed)
        if parts and (not likely or set(likely) <= set(parts)):
            given = joined
        elif len(likely) == 1 or (likely and not needed):
            given = table.names[likely[0]]
        elif not needed:
            given = NO_TIME
        else:
            context.decide("time", _PROMPTS["time"], [table.names[index] for index in likely] or choices)
        if given != NO_TIME and (len(likely) > 1 or not names_time(str(given), only=True)):
            context.note(f"Time was taken from {quoted(given)}.")
    assert given is not None
    if given in (NO_TIME, "none", joined):
        chosen, given = (parts, given) if given == joined else ([], NO_TIME)
    else:
        chosen = [_pick_column(table, given, "time", possible, choices, context)]
        given = table.names[chosen[0]]
    context.offer("time", _PROMPTS["time"], [*choices, given], given)
    return chosen


def choose_values(table: Table, taken: list[int], context: ReadContext, *, shares: bool) -> int:
    # A column may be empty in all the rows that were sampled, and filled further down.
    unseen = [index for index in range(table.width) if table.truncated and not table.sample(index)]
    numeric = sorted({*number_columns(table), *unseen} - set(taken))
    names = [table.names[index] for index in numeric]
    if "column" in context.given:
        return _pick_column(table, context.given["column"], "column", numeric, names, context)
    if not numeric:
        raise InputError(
            "The table has no column of numbers besides its times. Check the separator, or add the values."
        )
    likely = [index for index in numeric if not _is_row_index(table, index)] or numeric
    likely = [index for index in likely if not names_time(table.names[index], only=True)] or likely
    likely = [index for index in likely if not _may_be_sample_sizes(table, index)] or likely
    likely = [index for index in likely if not _is_place_code(table, index)] or likely
    main = [
        index for index in likely if not is_auxiliary(table.names[index]) or _only_named_a_code(table, index)
    ]
    if main and all(len(table.names[index]) != 2 for index in main):  # beside DK, SE is Sweden
        likely = main
    if shares and OR_AMOUNTS not in context.given:
        likely = _share_columns(table, likely, context) or likely
    if len(likely) > 1:
        context.decide("column", _PROMPTS["column"], names)
    if len(numeric) > 1:
        context.note(
            f"The values were taken from {quoted(table.names[likely[0]], 100)}, the only likely column."
        )
    return _pick_column(table, table.names[likely[0]], "column", numeric, names, context)


def _share_columns(table: Table, among: list[int], context: ReadContext) -> list[int]:
    """The columns that can give shares. Small counts are no likelier to be meant than large ones."""
    if "out_of" in context.given or context.given.get("unit") == "count":
        return [index for index in among if not says_percent(table.names[index])]
    small = [index for index in among if _could_be_shares(table.sample(index))]
    counts = (holds_counts(table.sample(index), " ".join(table.aliases[index])) for index in small)
    return [] if all(counts) else small


def holds_counts(cells: Iterable[str], header: str) -> bool:
    whole = (re.fullmatch(r"\d+([, .]\d{3})*", cell) and cell[:2] not in ("0.", "0,") for cell in cells)
    return may_be_counts(header) and all(whole)


def choose_denominator(table: Table, option: str, context: ReadContext) -> int | float | None:
    """For sample sizes or totals: a column's index, one number for every row as a float, or nothing."""
    numeric = number_columns(table)
    names = [table.names[index] for index in numeric]
    given = context.given.get(option)
    if given is None:
        context.offer(option, _PROMPTS[option], names, or_number=True)
        return None
    if given not in names and is_number(given):
        context.offer(option, _PROMPTS[option], names, given, or_number=True)
        return positive_number(given, option, context)
    return _pick_column(table, given, option, numeric, names, context)


def infer_sample_sizes(table: Table, value: int, context: ReadContext) -> int | None:
    """The column of sample sizes, unasked, if the values may be counts out of it."""
    sized = [index for index, name in enumerate(table.names) if _is_sample_size(name) and index != value]
    if not sized:
        return None
    name, cells = table.names[sized[0]], table.sample(value)
    usual = "amount" if OR_AMOUNTS in context.given else "count"
    free = "out_of" not in context.given and context.given.get("unit", usual) == "count"
    if len(sized) == 1 and free and holds_counts(cells, " ".join(table.aliases[value])):
        context.note(f"The sample sizes were taken from {quoted(name)}.")
        context.offers["sample_size"] = replace(context.offers["sample_size"], chosen=name)
        return sized[0]
    context.note(f"{quoted(name)} may hold sample sizes. Choose it as such for a binomial fit.")
    return None


def positive_number(given: str, option: str, context: ReadContext) -> float:
    number = given_number(given, option.replace("_", "-"), context)
    if not number > 0:
        raise InputError(
            f"{option.replace('_', '-')} must be a column or a positive number; got {quoted(given)}."
        )
    return number


def says_percent(header: str) -> bool:
    return bool(_PERCENT.search(header))


def may_be_counts(header: str) -> bool:
    return not (says_percent(header) or re.search(r"share|rate|prevalence|proportion", header, re.IGNORECASE))


def _may_be_sample_sizes(table: Table, index: int) -> bool:
    """A weighted base need not be whole, but N may as well be the north."""
    name = table.names[index]
    return _is_sample_size(name) and (len(name) > 1 or holds_counts(table.sample(index), ""))


def _only_named_a_code(table: Table, index: int) -> bool:
    fractional = any(number % 1 for number in _numbers(table.sample(index)[:_TYPE_SAMPLE]))
    return fractional and header_words(table.names[index])[-1:] in (["id"], ["code"])


def _is_sample_size(header: str) -> bool:
    return bool(_SAMPLE_SIZE.fullmatch(" ".join(header_words(header))))


def _pick_column(
    table: Table, wanted: str, option: str, among: list[int], names: list[str], context: ReadContext
) -> int:
    offer = partial(context.offer, option, _PROMPTS[option], or_number=option in DENOMINATORS)
    offer(names)  # it must stand even if the name fits no column
    index = find_column(table, wanted, option, among)
    offer([*names, table.names[index]], table.names[index])
    return index


def is_auxiliary(header: str) -> bool:
    return bool(_AUXILIARY.fullmatch(" ".join(header_words(header)))) or header.startswith("±")


def holds_codes(cells: list[str], rows: int) -> bool:
    """Whether cells repeat, as codes for places and doses do."""
    return 2 * len(set(cells)) <= rows


def _is_place_code(table: Table, index: int) -> bool:
    cells = table.sample(index)
    return (
        table.names[index].casefold() in PLACE_WORDS
        and "".join(cells).isdigit()
        and holds_codes(cells, len(cells))
    )


def _mostly(test: Callable[[str], bool], table: Table, index: int, *, periods: bool = False) -> bool:
    cells = table.sample(index)[:_TYPE_SAMPLE]
    return fraction(test, expand_periods(cells, table.names[index]) if periods else cells) >= 0.5


def _numbers(cells: list[str]) -> list[float]:
    """Each cell's number, by whichever decimal mark makes it smaller."""
    pairs = ([each for each in parse_number(cell) if not math.isnan(each)] for cell in cells)
    return [min(pair, key=abs) for pair in pairs if pair]


def _could_be_shares(cells: list[str]) -> bool:
    numbers = _numbers(cells)
    return sum(0 <= number <= 100 for number in numbers) >= _LEAST_SHARES * len(numbers)


def _is_row_index(table: Table, index: int) -> bool:
    """Whether a column only numbers the rows, as the first does in files from R and pandas."""
    numbers = _numbers(table.sample(index))
    unnamed = re.fullmatch(r"column \d+|unnamed.*|x|id|index|no\.?|#|row\w*", table.names[index].casefold())
    return bool(unnamed) and numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))


def _likely_times(table: Table, possible: list[int], context: ReadContext, *, needed: bool) -> list[int]:
    wanted = best_matches(context.given["column"], table.aliases) if "column" in context.given else []
    possible = [index for index in possible if [index] != wanted]
    if len(possible) < 2 and not wanted and all(_mostly(is_number, table, index) for index in possible):
        # A lone column of numbers is the values, unless its header says otherwise.
        return [index for index in possible if needed and names_time(table.names[index], only=True)]

    def evidence(index: int) -> int:
        cells = table.sample(index)[:200]
        numbers = _numbers(cells)
        named = any(map(names_time, table.aliases[index]))
        only_time = any(names_time(name, only=True) for name in table.aliases[index])
        years = sum(is_year(number // 1) for number in numbers) / len(cells) >= _LEAST_YEARS
        if only_time or fraction(is_date, cells) > 0.5 or (named and years):
            return _CERTAIN
        rising = is_rising(numbers)
        if years and (needed or rising or is_rising(numbers[::-1])):
            return _BY_YEARS
        if named and (needed or rising):
            return _BY_HEADER
        return _BY_POSITION if rising and index == 0 and len(numbers) > 2 else 0

    strength = {index: evidence(index) for index in possible}
    best = [index for index in possible if strength[index] == max(strength.values()) > 0]
    # Of year, week and date, the one that tells the most rows apart is the time.
    variety = {index: len(set(table.sample(index))) for index in best}
    finest = [index for index in best if variety[index] == max(variety.values())]
    return finest if best and strength[best[0]] == _CERTAIN else best


def _explain_unread_times(table: Table, possible: list[int], context: ReadContext, *, needed: bool) -> None:
    for index, name in enumerate(table.names):
        if names_time(name, only=True) and index not in possible and (cells := table.sample(index)):
            problem = f"{quoted(cells[0])}, under {quoted(name)}, is not a whole date or a number"
            if needed:
                others = [*(table.names[each] for each in possible), NO_TIME]
                context.offer("time", _PROMPTS["time"], others)
                raise InputError(f"{problem}. Write dates with their year, like 2024-01-31.")
            context.note(f"{problem}, so the rows were taken in the file's order.")


def date_part(header: str) -> str:
    """A header in English, and without the words that only name its calendar, as in "MMWR week"."""
    words = (word.removeprefix("melde") for word in header_words(header) if word not in _CALENDARS)
    return " ".join(DATE_PARTS.get(word, word) for word in words)


def _date_parts(table: Table) -> list[int]:
    """Columns such as year and month, which are a time only together."""
    at = {date_part(name): index for index, name in reversed(list(enumerate(table.names)))}
    for names in (("year", "month", "day"), ("year", "month"), ("year", "quarter"), ("year", "week")):
        if all(name in at and table.sample(at[name]) for name in names):
            fine = table.sample(at[names[1]])[:_TYPE_SAMPLE]
            dated = fraction(lambda cell: len(re.sub(r"\D", "", as_whole(cell))) > 2, fine) > 0.5
            if not dated and all(year >= FIRST_YEAR for year in _numbers(table.sample(at["year"]))):
                return [at[name] for name in names]
    return []
