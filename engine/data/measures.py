"""Tables with several columns for each time across the top, such as "2022 Estimate" and "2022 LCL"."""

import re

from engine.data.columns import is_aside
from engine.data.dates import is_date, names_time
from engine.data.layout import Table, spread_right
from engine.data.numbers import unmarked
from engine.data.reading import Reading, matches
from engine.errors import quoted

Measures = dict[str, dict[int, str]]
"""For each measure, its columns and their times."""

_YEAR_WITHIN = re.compile(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)")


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
