"""Extracting a series' cells from a table: long, with time down the side, or wide, with time across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Mask
from engine.data.dates import is_date, names_time
from engine.data.filters import ALL, keep_wanted
from engine.data.numbers import as_whole, is_number, read_numbers, strip_footnotes
from engine.data.packed import PackedStrings
from engine.data.reading import WHERE, Question, ReadContext, best_matches
from engine.data.tables import columns, rows
from engine.data.tables.layout import FEWEST_TIMES, Table, forward_fill
from engine.data.tables.times import Times, period_kinds, read_times, unwrapped
from engine.errors import InputError, quoted

Measures = dict[str, dict[int, str]]
"""For each measure, its columns and their times."""

ANOTHER_SERIES = "holding another series"
_YEAR_WITHIN = re.compile(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)")
_FOOTNOTE_DIGITS = re.compile(r"(?<=[a-z])\d+$")


@dataclass
class RawSeries:
    """The text of a series, whichever way the table runs."""

    name: str
    header: str
    """Every word that may say what the values are."""
    time_name: str
    times: Times
    time_cells: Sequence[str]
    values: Sequence[str]
    numbers: Sequence[int]
    """Of each value's row or, in a wide table, its column."""
    keep: Mask
    denominators: dict[str, Floats]


def extract_long(table: Table, context: ReadContext, *, shares: bool) -> RawSeries:
    time = columns.choose_time(table, context, needed=shares)
    chosen = {
        name: columns.choose_denominator(table, name, context) for name in columns.DENOMINATORS if shares
    }
    taken = [each for each in chosen.values() if isinstance(each, int)]
    value = columns.choose_values(table, [*time, *taken], context, shares=shares)
    if value in time:
        raise InputError(f"{quoted(table.names[value])} cannot be both the time and the values. Change one.")
    if shares and chosen["sample_size"] is None:
        chosen["sample_size"] = columns.infer_sample_sizes(table, value, context)
    taken = [*time, value, *(each for each in chosen.values() if isinstance(each, int))]
    body = rows.collect(table, taken, context)
    periods = period_kinds(body.cells[time[0]]) if len(time) == 1 else None
    if periods:
        body.labels.setdefault(rows.FREQUENCY, periods)
    keep = keep_wanted(body.labels, body.numbers, context)
    time_name = table.names[time[0]] if time else ""
    if time:
        time_cells = _join_date_parts(table, body, time)
        time_cells = _unmerged(time_cells, body)
        if periods:  # years stay years once their quarters are gone
            time_cells = [cell if kept else "" for cell, kept in zip(time_cells, keep, strict=True)]
        times = read_times(time_cells, time_name, table.decimal, context)
    else:
        time_cells, order = [""] * len(keep), np.cumsum(keep, dtype=float)
        if table.width == 1:  # counting lines, not values, keeps a missing value as a gap
            lines = np.array(body.numbers, float)
            order = (lines - lines[0]) / np.diff(lines).min() + 1 if len(lines) > 1 else lines
        times = Times(order, False)
    values = body.cells[value]
    usable = keep & np.isfinite(times.values) & np.fromiter(map(bool, values), bool)
    rows.require_one_series(body, usable, times.values if time else None, context)
    if len(time) == 1 and not times.dated and ALL not in context.given.values():
        times = Times(unwrapped(times.values, usable, columns.date_part(time_name), context), False)
    denominators: dict[str, Floats] = {}
    for option, each in chosen.items():
        if isinstance(each, int):
            denominators[option] = read_numbers(body.cells[each], table.decimal, context)
        elif each is not None:
            denominators[option] = np.full(len(keep), each)
    groups = [str(offer.chosen) for option, offer in context.offers.items() if option.startswith(WHERE)]
    name = ", ".join([table.names[value], *(group for group in groups if group != ALL)])
    header = " ".join(table.aliases[value])
    return RawSeries(name, header, time_name, times, time_cells, values, body.numbers, keep, denominators)


def _unmerged(times: Sequence[str], body: rows.Rows) -> Sequence[str]:
    """A time that is written once beside several groups, as merged cells leave it, belongs to each."""
    if not (body.labels and times and times[0]) or 3 * sum(map(bool, times)) > 2 * len(times):
        return times
    filled = forward_fill(times)
    return filled if len(set(zip(filled, *body.labels.values(), strict=True))) == len(filled) else times


def _join_date_parts(table: Table, body: rows.Rows, time: list[int]) -> Sequence[str]:
    if len(time) == 1:
        return body.cells[time[0]]
    letter = {"quarter": "Q", "week": "W"}.get(columns.date_part(table.names[time[1]]), "")
    year, dates = "", PackedStrings()
    for first, second, *rest in zip(*(map(as_whole, body.cells[index]) for index in time), strict=True):
        year = first or year  # often written only on its first row
        dates.append("-".join([year, letter + second if second.isdigit() else second, *rest]))
    return dates


def extract_wide(table: Table, context: ReadContext) -> RawSeries:
    """A table with a series on each row. One is picked by `where`, or by any of its labels as a column."""
    positions = sorted(table.header_rows[0].values)
    body = rows.collect(table, positions, context)
    keep = keep_wanted(body.labels, body.numbers, context)
    names = [tuple(column[index] for column in body.labels.values()) for index in range(len(keep))]
    denominator_rows, denominators = {}, {}
    for option in (option for option in columns.DENOMINATORS if option in context.given):
        if is_number(given := context.given[option]):
            context.offer(option, "What are the values out of?", (), given, or_number=True)
            denominators[option] = np.full(len(positions), columns.positive_number(given, option, context))
        else:
            denominator_rows[option] = _row_named(option, names, body, keep, context)
    keep[list(denominator_rows.values())] = False
    if "column" in context.given or keep.sum() > 1:
        if "column" not in context.given:
            rows.require_one_series(body, keep, np.zeros(len(keep)), context)
        row = _row_named("column", names, body, keep, context)
    elif keep.any():
        row = int(keep.argmax())
    else:
        raise InputError("The table has times across the top, but no row of values. Add one.")
    for index in np.flatnonzero(keep).tolist():
        if index != row:
            context.leave_out(ANOTHER_SERIES, body.numbers[index])
    wanted = {body.numbers[index] for index in (row, *denominator_rows.values())}
    whole = {number: cells for number, cells in table.sheet.rows() if number in wanted}
    found = {
        n: [cells[at].strip() if at < len(cells) else "" for at in positions] for n, cells in whole.items()
    }
    for at in table.untimed:
        if is_number("".join(whole[body.numbers[row]][at : at + 1]).strip()):
            context.leave_out("whose header is no time", at + 1, table.names[at], "column")
    for option, index in denominator_rows.items():
        denominators[option] = read_numbers(found[body.numbers[index]], table.decimal, context)
    time_cells = [table.header_rows[0].cells[at] for at in positions]
    time_name = next((name for name in table.header[: positions[0]] if names_time(name, only=True)), "")
    times = read_times(time_cells, time_name, table.decimal, context)
    name = ", ".join(part for part in (*names[row], table.measure) if part) or f"Row {body.numbers[row]}"
    numbers, every = [at + 1 for at in positions], np.ones(len(positions), bool)
    values = found[body.numbers[row]]
    return RawSeries(name, name, time_name, times, time_cells, values, numbers, every, denominators)


def _row_named(
    option: str, names: list[tuple[str, ...]], body: rows.Rows, keep: Mask, context: ReadContext
) -> int:
    among = np.flatnonzero(keep).tolist()
    titles = [
        f"{', '.join(filter(None, names[index][:3]))} (row {body.numbers[index]})".strip() for index in among
    ]
    aliases = [(title, *names[index]) for title, index in zip(titles, among, strict=True)]
    given = context.given.get(option)
    found = [] if given is None else best_matches(given, aliases)
    prompt = f"Which row holds the {'values' if option == 'column' else option.replace('_', ' ')}?"
    chosen = titles[found[0]] if len(found) == 1 else None
    context.offer(option, prompt, titles, chosen)
    if chosen is None:
        problem = "" if given is None else f"{quoted(given)} fits {len(found) or 'no'} rows. "
        raise Question(option, problem + prompt, [titles[index] for index in found] or titles)
    return among[found[0]]


def select_measure(table: Table, context: ReadContext) -> Table:
    """Of columns such as "2022 Estimate" and "2022 LCL", one measure as a wide table; others as they are."""
    if not table.wide and "time" in context.given:
        return table
    measures = _measures_in_label_rows(table) if table.wide else _measures_in_headers(table)
    names = [name for name, at in measures.items() if len(set(at.values())) >= FEWEST_TIMES]
    if not table.wide:
        names = [name for name in names if len(set(measures[name].values())) == len(measures[name])]
    elif names:  # a group with few times is still one to choose from
        names = [name for name, at in measures.items() if len(at) > 1]
    wanted = context.given.get("column")
    found = best_matches(wanted, [(name, *name.split(", ")) for name in names]) if wanted else []
    if not names or (wanted and not found and best_matches(wanted, table.aliases, substrings=False)):
        return table
    if len(found) == 1:
        context.given["column"] = names[found[0]]
    likely = [name for name in names if not columns.is_auxiliary(name)]
    if found or len(likely) != 1:
        likely = [context.decide("column", "Which columns hold the values?", names)]
        del context.given["column"]  # it has named the measure, and so does not name a row
    context.note(f"The values were taken from each time's {quoted(likely[0])} column.")
    return table.as_wide(likely[0], measures[likely[0]])


def _measures_in_label_rows(table: Table) -> Measures:
    """Where times repeat, the measures or groups that the rows above and below them tell apart."""
    head = table.header_rows[0]
    width = max(len(line.cells) for line in (head, *table.label_rows))
    padded = [[*line.cells, *[""] * (width - len(line.cells))] for line in (head, *table.label_rows)]
    times, known = forward_fill(padded[0]), {head.cells[at] for at in head.values}
    # A time covers the blanks after it only where another row names them.
    places = [at for at in range(width) if times[at] in known and any(row[at] for row in padded)]
    if len({times[at] for at in places}) == len(places):
        return {}
    labels = [forward_fill([" ".join(row[at].split()) for at in places]) for row in padded[1:]]
    measures: Measures = {}
    for at, *parts in zip(places, *(row for row in labels if len(set(row)) > 1), strict=True):
        measures.setdefault(", ".join(filter(None, parts)), {})[at] = times[at]
    return measures if len(measures) > 1 else {}


def _measures_in_headers(table: Table) -> Measures:
    """Measures that share their headers with years, in a table that has no other time."""
    measures: Measures = {}
    for index, name in enumerate(table.names):
        if len(years := _YEAR_WITHIN.findall(name)) == 1:
            rest = _FOOTNOTE_DIGITS.sub("", strip_footnotes(name).replace(years[0], " "))
            measures.setdefault(" ".join(re.findall(r"[^\W_]+|%", rest)), {})[index] = years[0]
        elif names_time(name) or any(map(is_date, table.sample(index)[:5])):
            return {}
    return measures
