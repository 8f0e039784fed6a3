"""Numbered weeks. Calendars differ in where week 1 starts, and so in which years have a week 53."""

from collections.abc import Callable, Collection

from engine.data.dates import day_number, header_words
from engine.data.reading import ReadContext

Week = tuple[int, int]
"""A year, and a week's number in it."""

_MONDAY, _SUNDAY = 4, 3  # the first of each, in days since 1970 began


def _week_holding(day: int, weekday: int) -> Callable[[int], float]:
    """For a year, the start of the week that holds this day of January."""
    return lambda year: day_number(year, 1, day) - (day_number(year, 1, day) - weekday) % 7


# The day on which each calendar's week 1 starts. The last is that of strftime's %W, which has a week 0.
_WEEK_ONE: dict[str, Callable[[int], float]] = {
    "ISO weeks": _week_holding(4, _MONDAY),
    "CDC's (MMWR) weeks, which start on Sundays": _week_holding(4, _SUNDAY),
    "blocks of seven days from 1 January": lambda year: day_number(year, 1, 1),
    "weeks from each year's first Monday": _week_holding(7, _MONDAY),
}


def first_days(weeks: Collection[Week], header: str, context: ReadContext) -> list[float]:
    """The day on which each week starts, in the calendar that has all these weeks and skips the fewest."""
    listed = set(weeks)

    def misfit(name: str) -> tuple[int, int]:
        one = _WEEK_ONE[name]
        long = {year for year, _ in listed if one(year + 1) - one(year) > 52 * 7}
        absent = sum((week == 53 and year not in long) or week == 0 for year, week in listed)
        return absent, sum(
            {(year, 52), (year + 1, 1)} <= listed and (year, 53) not in listed for year in long
        )

    iso, cdc, blocks, mondays = _WEEK_ONE
    named = not {"mmwr", "cdc"}.isdisjoint(header_words(header))
    calendar = min([cdc, iso] if named else [iso, cdc], key=misfit)
    if misfit(calendar)[0]:
        calendar = mondays if any(week == 0 for _, week in listed) else blocks
    if calendar != iso:
        context.note(f"The weeks were read as {calendar}.")
    one = _WEEK_ONE[calendar]
    return [one(year) + 7 * (week - 1) if week else day_number(year, 1, 1) for year, week in weeks]
