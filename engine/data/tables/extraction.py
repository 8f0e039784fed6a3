"""Extracting a series' cells from a table: long, with time down the side, or wide, with time across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Array
from engine.data.dates import header_words, is_date, names_time
from engine.data.numbers import read_numbers, unmarked
from engine.data.reading import WHERE, Offer, Question, Reading, matches
from engine.data.tables import columns
from engine.data.tables.columns import is_aside
from engine.data.tables.layout import Table, spread_right
from engine.data.tables.rows import (
    ALL,
    FREQUENCY,
    Rows,
    Texts,
    ask_for_place,
    filtered,
    gather,
    label_columns,
)
from engine.data.tables.times import Times, frequencies, read_times
from engine.errors import InputError, quoted

Measures = dict[str, dict[int, str]]
"""For each measure, its columns and their times."""

_YEAR_WITHIN = re.compile(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)")

_EXTRAS = ("sample_size", "out_of")


@dataclass
class Cells:
    """The text of a series, whichever way the table runs."""

    name: str
    header: str
    """Every word that may say what the values are."""
    time_name: str
    times: Times
    time_cells: Sequence[str]
    values: Sequence[str]
    places: Sequence[int]
    keep: Array
    noun: str = "row"
    extras: dict[str, Array] = field(default_factory=dict)


def cells_down(table: Table, reading: Reading, *, shares: bool) -> Cells:
    time = columns.choose_time(table, reading, needed=shares)
    extras = {option: columns.choose_extra(table, option, reading) for option in _EXTRAS if shares}
    extra_columns = [each for each in extras.values() if isinstance(each, int)]
    value = columns.choose_values(table, [*time, *extra_columns], reading, shares=shares)
    if value in time:
        raise InputError(f"{quoted(table.names[value])} cannot be both the time and the values. Change one.")
    if shares and extras["sample_size"] is None:
        extras["sample_size"] = columns.sizes_for_counts(table, value, reading)
    taken = [*time, value, *(each for each in extras.values() if isinstance(each, int))]
    rows = gather(table, taken, label_columns(table, taken, reading), reading)
    periods = frequencies(rows.cells[time[0]]) if len(time) == 1 else None
    if periods:
        rows.labels.setdefault(FREQUENCY, periods)
    keep = filtered(rows, reading)
    time_name = table.names[time[0]] if time else ""
    if time:
        time_cells = _joined(table, rows, time)
        if periods:  # years stay years once their quarters are gone
            time_cells = [cell if kept else "" for cell, kept in zip(time_cells, keep, strict=True)]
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
    return Cells(
        name, header, time_name, times, time_cells, rows.cells[value], rows.numbers, keep, "row", numbers
    )


def _joined(table: Table, rows: Rows, time: list[int]) -> Sequence[str]:
    if len(time) == 1:
        return rows.cells[time[0]]
    letter = {"quarter": "Q", "week": "W"}.get(header_words(table.names[time[1]])[0], "")
    year, dates = "", Texts()
    for first, second, *rest in zip(*(rows.cells[index] for index in time), strict=True):
        year = first or year  # often written only on its first row
        dates.append("-".join([year, letter + second if second.isdigit() else second, *rest]))
    return dates


def cells_across(table: Table, reading: Reading) -> Cells:
    """A table with a series on each row. One is picked by `where`, or by any of its labels as a column."""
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
    for index in np.flatnonzero(keep).tolist():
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
    name = ", ".join(part for part in (*names[row], table.measure) if part) or f"Row {rows.numbers[row]}"
    places, every = [spot + 1 for spot in spots], np.ones(len(spots), bool)
    values = found[rows.numbers[row]]
    return Cells(name, name, time_name, times, time_cells, values, places, every, "column", extras)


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


def one_measure_across(table: Table, reading: Reading) -> Table:
    """The table as one measure's columns, read across; or as it is, if it has another shape."""
    measures = (
        _below_times(table) if table.across else {} if "time" in reading.given else _beside_years(table)
    )
    names = [name for name, times in measures.items() if len(set(times.values())) == len(times) >= 3]
    wanted = reading.given.get("column")
    found = matches(wanted, [(name,) for name in names]) if wanted else []
    if not names or (wanted and not found and matches(wanted, table.spellings, pieces=False)):
        return table
    if len(found) == 1:
        reading.given["column"] = names[found[0]]
    likely = [name for name in names if not is_aside(name)]
    if found or len(likely) != 1:
        likely = [reading.decide("column", "Which columns hold the values?", names)]
        del reading.given["column"]  # it has named the measure, and so does not name a row
    reading.note(f"The values were taken from each time's {quoted(likely[0])} column.")
    return table.turned(likely[0], measures[likely[0]])


def _below_times(table: Table) -> Measures:
    """Measures that are named in a second header row."""
    if table.subheads is None:
        return {}
    head, names = table.heads[0], table.subheads.cells
    times = spread_right(head.cells, len(names))
    known = {head.cells[spot] for spot in head.values}
    measures: Measures = {}
    for index in sorted(table.subheads.words):
        if times[index] in known:
            measures.setdefault(" ".join(names[index].split()), {})[index] = times[index]
    stamps = [time for each in measures.values() for time in each.values()]
    return measures if len(set(stamps)) < len(stamps) else {}


def _beside_years(table: Table) -> Measures:
    """Measures that share their headers with years, in a table that has no other time."""
    measures: Measures = {}
    for index, name in enumerate(table.names):
        if len(years := _YEAR_WITHIN.findall(name)) == 1:
            rest = re.sub(r"(?<=[a-z])\d+$", "", unmarked(name).replace(years[0], " "))  # less any footnote
            measures.setdefault(" ".join(re.findall(r"[^\W_]+|%", rest)), {})[index] = years[0]
        elif names_time(name) or any(map(is_date, table.sample(index)[:5])):
            return {}
    return measures
