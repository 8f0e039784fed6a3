from datetime import date, timedelta

import pytest

from engine.data import read_series
from tests.series import question, read

DAYS = [date(2020, 1, 15), date(2020, 2, 3), date(2021, 3, 21)]


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%B %d, %Y", "%d-%b-%y"),
        *(
            "%d/%m/%y",
            "%Y%m%d",
            "%a %dth %B %Y",
            "%Y-%m-%dT10:00:00+01:00",
            "%m/%d/%Y 3:05 PM",
            "%Y年%m月%d日",
        ),
    ],
)
def test_dates_become_days(spelling):
    text = "date\tshare\n" + "".join(f"{day.strftime(spelling)}\t0.3\n" for day in DAYS)
    assert read(text)[0] == pytest.approx([0, 19, 431])


@pytest.mark.parametrize(
    ("header", "cells", "days"),
    [
        ("month", ["2010-10", "2010-11", "2011-01"], [0, 31, 92]),
        ("month", ["Oct-10", "Nov-10", "Jan-11"], [0, 31, 92]),
        ("Monat", ["Oktober 2010", "Nov. 2010", "März 2011"], [0, 31, 151]),
        ("fieldwork", ["1-3 Mar 2020", "5–7 Mar 2020", "9 Mar 2020"], [0, 4, 8]),
        ("period", ["2020 Q1", "Q2 2020", "2021-Q1"], [0, 91, 366]),
        ("week", ["2020-W52", "2020-W53", "2021-W01"], [0, 7, 14]),
        ("date", ["43845", "43864", "44276"], [0, 19, 431]),
        ("timestamp", ["1600000000", "1600086400", "1600259200"], [0, 1, 3]),
        ("year\tmonth", ["2010\tOct", "2010\tNov", "2011\tJan"], [0, 31, 92]),
        ("year_week", ["2020-52", "2020-53", "2021-01"], [0, 7, 14]),
        ("week", ["202002", "202003", "202005"], [0, 7, 21]),
        ("date", ["2010.1", "2010.11", "2011.01"], [0, 31, 92]),
        ("time", ["2010.25", "2010.5", "2011.1"], [0, 0.25, 0.85]),
        ("month", ["10-Oct", "10-Nov", "11-Jan"], [0, 31, 92]),
        ("Mois", ["oct.-10", "nov.-10", "janv.-11"], [0, 31, 92]),
        ("kvartal", ["2020K1", "2020K2", "2021K1"], [0, 91, 366]),
        ("poll", ["28 Feb – 2 Mar 2020", "Mar 1-3, 2020", "2020 Mar 30-Apr 2"], [0, 2, 31]),
        ("年", ["2000年", "2001 г.", "c. 2003"], [0, 1, 3]),
        ("year\tweek", ["2020.0\t52.0", "2020.0\t5.3e+01", "2021.0\t1.0"], [0, 7, 14]),
        ("Jahr\tKW", ["2020\t52", "2020\t53", "2021\t1"], [0, 7, 14]),
        ("Meldewoche", ["2021/10", "2021/12", "2021/13"], [0, 14, 21]),
        ("Week", ["51", "52", "1", "3"], [0, 1, 2, 4]),
        ("Week", ["2", "1", "53", "52"], [0, 1, 2, 3]),
        ("Month", ["11", "12", "1"], [0, 1, 2]),
        ("year\tquarter", ["2020\t1", "2020\t2", "2021\t1"], [0, 91, 366]),
    ],
)
def test_periods_and_dates_saved_as_numbers(header, cells, days):
    assert read(f"{header}\tshare\n" + "".join(f"{cell}\t0.3\n" for cell in cells))[0] == pytest.approx(days)


def test_day_or_month_first_is_asked():
    text = "date,share\n01/02/2020,0.1\n01/03/2020,0.2\n01/04/2020,0.3\n"
    asked = question(text)
    assert asked.choices == {"day-first": "1 February 2020", "month-first": "2 January 2020"}
    assert "--dates" in str(asked)
    assert read(text, dates="day-first")[0] == [0, 29, 60]
    assert read(text, dates="month-first")[0] == [0, 1, 2]
    assert question(text + "13/04/2020,0.4\n04/14/2020,0.4\n").option == "dates"


def test_a_month_and_the_next_cell_are_not_one_date():
    text = "Monat;Anteil\nOkt 10;31,5\nNov 10;35,2\nJan 11;41,5\n"
    assert read(text) == ([0, 31, 92], [0.315, 0.352, 0.415])


def weekly(first, count, week_of, header="year,week"):
    days = [first + timedelta(7 * n) for n in range(count)]
    text = f"{header},share\n" + "".join("{},{},0.3\n".format(*week_of(day)) for day in days)
    series = read_series(text.encode())
    return [date.fromisoformat(series.when(t)) for t in series.t], days


def cdc_week(sunday):
    # A week belongs to the year of its Wednesday.
    wednesday = sunday + timedelta(3)
    return wednesday.year, (wednesday.timetuple().tm_yday + 6) // 7


@pytest.mark.parametrize(
    ("first", "count", "week_of", "header"),
    [
        (date(1997, 9, 28), 1200, cdc_week, "YEAR,WEEK"),  # with four week 53s that ISO lacks
        (date(2015, 10, 4), 30, cdc_week, "year,week"),  # without one that ISO has
        (date(2018, 1, 7), 9, cdc_week, "MMWR Year,MMWR Week"),
        (date(1997, 9, 29), 1200, lambda day: day.isocalendar()[:2], "ISO_YEAR,ISO_WEEK"),
    ],
)
def test_weeks_fall_on_their_own_calendars_days(first, count, week_of, header):
    found, expected = weekly(first, count, week_of, header)
    assert found == expected


def test_weeks_that_fit_neither_calendar_are_kept():
    assert read("week,share\n2018-W52,.1\n2018-W53,.2\n2019-W01,.3\n")[0] == [0, 7, 8]
    assert read("week,share\n2020-W52,.1\n2021-W00,.2\n2021-W01,.3\n")[0] == [0, 4, 7]
