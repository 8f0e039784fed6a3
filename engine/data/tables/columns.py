"""Choosing the sheet, the table and the columns: by the user's word, by clear evidence, or by asking."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from engine.data.dates import header_words, is_date, names_time
from engine.data.numbers import is_number, parse_number
from engine.data.reading import Offer, Question, ReadContext, best_matches
from engine.data.sheets import Sheet, is_value
from engine.data.tables.layout import Table, find_tables, is_year
from engine.data.tables.shares import may_be_counts
from engine.data.tables.times import expand_periods
from engine.errors import InputError, quoted

NO_TIME = "(row order)"
_SAMPLE_SIZE = re.compile(r"n|(unweighted )?(sample|base)( size)?|respondents|trials")
PLACE_WORDS = {
    *("country", "entity", "region", "place", "area", "province", "state", "nation", "city", "county"),
    *("location", "geography", "geo", "district", "territory", "sex", "gender"),
}
# Headers of numbers that describe a value, or identify its series, and are not the value.
_AUXILIARY = re.compile(
    r"(.+ )?(id|code)|coordinate|decimals|(percent )?change|margin of error|(standard|std) (error|err)"
    r"|r?se|sd|moe|[lu]c[li]|(?=.*\b(ci|cl|conf|confidence|limit|bound)\b).*\b(lower|upper|low|high)\b.*"
)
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
            names = [
                name for name in names if any(t.can_hold_series for t in find_tables(by_name[name]))
            ] or names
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
    problem = (
        f"{quoted(wanted)} fits {len(found)} columns." if found else f"No column is called {quoted(wanted)}."
    )
    if option not in _PROMPTS:
        raise InputError(f"{problem} Choose from {', '.join(quoted(name, 100) for name in names[:40])}.")
    raise Question(option, f"{problem} {_PROMPTS[option]}", {name: name for name in names})


def number_columns(table: Table) -> list[int]:
    return [index for index in range(table.width) if _mostly(table.sample(index)[:60], is_number)]


def choose_time(table: Table, context: ReadContext, *, needed: bool) -> list[int]:
    """The column that holds time, or the several that spell a date between them, or none."""
    possible = [
        index
        for index, name in enumerate(table.names)
        if _mostly(expand_periods(table.sample(index)[:60], name), is_value)
    ]
    parts = _date_parts(table)
    joined = " + ".join(table.names[index] for index in parts)
    choices = [*(table.names[index] for index in possible), *[joined] * bool(parts), *[NO_TIME]]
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
        if given != NO_TIME and (len(likely) > 1 or names_time(str(given)) < 2):
            context.note(f"Time was taken from {quoted(given)}.")
    assert given is not None
    if given in (NO_TIME, "none", joined):
        chosen, given = (parts, given) if given == joined else ([], NO_TIME)
    else:
        chosen = [_pick_column(table, given, "time", possible, choices, context)]
        given = table.names[chosen[0]]
    context.offers["time"] = Offer(_PROMPTS["time"], {name: name for name in [*choices, given]}, given)
    return chosen


def choose_values(table: Table, taken: list[int], context: ReadContext, *, shares: bool) -> int:
    # In a long table, a column may be empty in all the rows that were studied.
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
    likely = [index for index in likely if names_time(table.names[index]) < 2] or likely
    likely = [index for index in likely if not is_sample_size(table.names[index])] or likely
    likely = [index for index in likely if not _is_place_code(table, index)] or likely
    main = [index for index in likely if not is_auxiliary(table.names[index])]
    if main and all(len(table.names[index]) != 2 for index in main):  # beside DK, SE is Sweden
        likely = main
    if shares:
        likely = [index for index in likely if _could_be_shares(table.sample(index))] or likely
    if len(likely) > 1:
        context.decide("column", _PROMPTS["column"], names)
    if len(numeric) > 1:
        context.note(
            f"The values were taken from {quoted(table.names[likely[0]], 100)}, the only likely column."
        )
    return _pick_column(table, table.names[likely[0]], "column", numeric, names, context)


def choose_denominator(table: Table, option: str, context: ReadContext) -> int | float | None:
    """For sample sizes or totals: a column's index, one number for every row as a float, or nothing."""
    numeric = number_columns(table)
    names = [table.names[index] for index in numeric]
    given = context.given.get(option)
    if given is None:
        context.offers[option] = Offer(_PROMPTS[option], {name: name for name in names}, None)
        return None
    if given not in names and is_number(given):
        return positive_number(given, option)
    return _pick_column(table, given, option, numeric, names, context)


def infer_sample_sizes(table: Table, value: int, context: ReadContext) -> int | None:
    """The column of sample sizes, unasked, if the values may be counts out of it."""
    sized = [index for index, name in enumerate(table.names) if is_sample_size(name) and index != value]
    if not sized:
        return None
    name, cells = table.names[sized[0]], table.sample(value)
    whole = all(re.fullmatch(r"\d+([, .]\d{3})*", cell) and cell[:2] not in ("0.", "0,") for cell in cells)
    free = "out_of" not in context.given and context.given.get("unit", "count") == "count"
    if len(sized) == 1 and whole and free and may_be_counts(" ".join(table.aliases[value])):
        context.note(f"The sample sizes were taken from {quoted(name)}.")
        context.offers["sample_size"] = replace(context.offers["sample_size"], chosen=name)
        return sized[0]
    context.note(f"{quoted(name)} may hold sample sizes. Choose it as such for a binomial fit.")
    return None


def positive_number(given: str, option: str) -> float:
    number = parse_number(given)[0]
    if not number > 0:
        raise InputError(
            f"{option.replace('_', '-')} must be a column or a positive number; got {quoted(given)}."
        )
    return number


def is_sample_size(header: str) -> bool:
    return bool(_SAMPLE_SIZE.fullmatch(" ".join(header_words(header))))


def _pick_column(
    table: Table, wanted: str, option: str, among: list[int], names: list[str], context: ReadContext
) -> int:
    choices = {name: name for name in names}
    context.offers[option] = Offer(_PROMPTS[option], choices, None)
    index = find_column(table, wanted, option, among)
    name = table.names[index]
    context.offers[option] = Offer(_PROMPTS[option], {**choices, name: name}, name)
    return index


def is_auxiliary(header: str) -> bool:
    return bool(_AUXILIARY.fullmatch(" ".join(header_words(header)))) or header.startswith("±")


def _is_place_code(table: Table, index: int) -> bool:
    cells = table.sample(index)
    named = table.names[index].casefold() in PLACE_WORDS
    return named and all(map(str.isdigit, cells)) and 2 * len(set(cells)) <= len(cells)


def _mostly(cells: Sequence[str], test: Callable[[str], bool]) -> bool:
    return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)


def _numbers(cells: list[str]) -> list[float]:
    """Each cell's number, by whichever decimal mark makes it smaller."""
    pairs = ([each for each in parse_number(cell) if not math.isnan(each)] for cell in cells)
    return [min(pair, key=abs) for pair in pairs if pair]


def _could_be_shares(cells: list[str]) -> bool:
    numbers = _numbers(cells)
    return sum(0 <= number <= 100 for number in numbers) >= 0.6 * len(numbers)


def _is_row_index(table: Table, index: int) -> bool:
    """Whether a column only numbers the rows, as the first does in files from R and pandas."""
    numbers = _numbers(table.sample(index))
    unnamed = re.fullmatch(r"column \d+|unnamed.*|x|id|index|no\.?|#|row\w*", table.names[index].casefold())
    return bool(unnamed) and numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))


def _likely_times(table: Table, possible: list[int], context: ReadContext, *, needed: bool) -> list[int]:
    wanted = best_matches(context.given["column"], table.aliases) if "column" in context.given else []
    possible = [index for index in possible if [index] != wanted]
    if len(possible) < 2 and not wanted and all(_mostly(table.sample(i)[:60], is_number) for i in possible):
        # A lone column of numbers is the values, unless its header says otherwise.
        return [index for index in possible if needed and names_time(table.names[index]) == 2]

    def evidence(index: int) -> int:
        cells = table.sample(index)[:200]
        numbers = _numbers(cells)
        named = max(names_time(name) for name in table.aliases[index])
        years = 10 * sum(is_year(number // 1) for number in numbers) >= 8 * len(cells)
        if named == 2 or 2 * sum(map(is_date, cells)) > len(cells) or (named and years):
            return 4
        steps = [after - before for before, after in pairwise(numbers)]
        rising = all(step > 0 for step in steps)
        if years and (needed or rising or all(step < 0 for step in steps)):
            return 3
        return 2 if named and (needed or rising) else int(rising and index == 0 and len(steps) > 1)

    strength = {index: evidence(index) for index in possible}
    best = [index for index in possible if strength[index] == max(strength.values()) > 0]
    # Of year, week and date, the one that tells the most rows apart is the time.
    variety = {index: len(set(table.sample(index))) for index in best}
    finest = [index for index in best if variety[index] == max(variety.values())]
    return finest if best and strength[best[0]] == 4 else best


def _explain_unread_times(table: Table, possible: list[int], context: ReadContext, *, needed: bool) -> None:
    for index, name in enumerate(table.names):
        if names_time(name) == 2 and index not in possible and (cells := table.sample(index)):
            problem = f"{quoted(cells[0])}, under {quoted(name)}, is not a whole date or a number"
            if needed:
                others = [*(table.names[each] for each in possible), NO_TIME]
                context.offers["time"] = Offer(_PROMPTS["time"], {name: name for name in others}, None)
                raise InputError(f"{problem}. Write dates with their year, like 2024-01-31.")
            context.note(f"{problem}, so the rows were taken in the file's order.")


def _date_parts(table: Table) -> list[int]:
    """Columns such as year and month, which are a time only together."""
    at = {" ".join(header_words(name)): index for index, name in enumerate(table.names)}
    for names in (("year", "month", "day"), ("year", "month"), ("year", "quarter"), ("year", "week")):
        if all(name in at and table.sample(at[name]) for name in names):
            fine = table.sample(at[names[1]])[:60]
            dated = any(len(re.sub(r"\D", "", cell)) > 2 for cell in fine)
            if not dated and all(year >= 1000 for year in _numbers(table.sample(at["year"]))):
                return [at[name] for name in names]
    return []
