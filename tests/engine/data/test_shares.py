import pytest

from engine import InputError
from engine.data import read_series
from tests.series import CLEAN, question, read


def test_a_doubtful_decimal_mark_is_asked():
    text = "year;level\n2000;1,157\n2001;984\n2002;1,002\n"
    assert question(text, shares=False).option == "decimal"
    assert read(text, shares=False, decimal="point")[1] == [1157, 984, 1002]
    assert read(text + "2003;1.234,5\n", shares=False)[1] == [1.157, 984, 1.002, 1234.5]
    assert read("level\n1 157\n−2\n1'000.5\n", shares=False)[1] == [1157, -2, 1000.5]
    assert read("level\n0,5\n0,25\n1,5\n", shares=False)[1] == [0.5, 0.25, 1.5]


@pytest.mark.parametrize(
    ("header", "values", "unit", "shares"),
    [
        ("percent", [0.2, 0.5, 0.9], "percent", [0.002, 0.005, 0.009]),
        ("share", [0.31, 35, 0.4], "mixed", [0.31, 0.35, 0.4]),
        ("share", [0.8, 0.9, 1.02], "share", [0.8, 0.9]),
        ("share", [31, 35, 999], "percent", [0.31, 0.35]),
    ],
)
def test_a_doubtful_unit_is_asked(header, values, unit, shares):
    text = f"year,{header}\n" + "".join(f"{2000 + n},{value}\n" for n, value in enumerate(values))
    assert question(text).option == "unit"
    assert read(text, unit=unit)[1] == shares


def test_counts_need_their_totals():
    text = "year,speakers,population\n1991,4066,5949\n1996,4506,5948\n2001,4603,\n"
    with pytest.raises(InputError, match="--out-of"):
        read(text, column="speakers")
    assert read(text, out_of="population")[1] == [4066 / 5949, 4506 / 5948]
    sized = read_series(text.encode(), sample_size="population")
    assert (sized.value[0], sized.sample_size.tolist()) == (4066 / 5949, [5949, 5948])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Cases per 1000", ["310", "350", "415"]),
        ("Rate per 100,000 people", ["31000", "35000", "41500"]),
        ("Smokers, n (%)", ["62 (31.0)", "70 (35.0)", "83 (41.5)"]),
        ("Smokers", ["62 (31%)", "70/200 (35%)", "83 (41.5%)"]),
        ("Percent (margin)", ["31 (2%)", "35 (2%)", "41.5 (3%)"]),
        ("Smokers\tn", ["310\t1000", "350\t1000", "830\t2000"]),
    ],
)
def test_rates_and_counts_become_shares_when_the_file_says_what_they_are_out_of(header, cells):
    rows = zip(["Year", 2000, 2001, 2003], [header, *cells], strict=True)
    assert read("".join(f"{year}\t{cell}\n" for year, cell in rows)) == CLEAN


def test_counts_do_not_pass_for_percentages():
    text = "year,smokers,n\n2000,62,200\n2001,70,200\n2003,83,200\n"
    assert question(text).option == "unit"
    assert read(text, unit="count") == CLEAN
    assert read(text, unit="percent")[1] == [0.62, 0.7, 0.83]
    millions = "year,Smokers (millions)\n2000,3.1\n2001,3.5\n2003,4.15\n"
    assert "counts" in question(millions).prompt
    assert read(millions, out_of=10)[1] == pytest.approx(CLEAN[1])


SCHOOL = "day,in_bed,recovering\n1,3,0\n2,225,9\n3,298,17\n4,68,105\n5,4,20\n"


@pytest.mark.parametrize("options", [{}, {"out_of": 763}, {"sample_size": 763}])
def test_small_counts_are_no_likelier_than_large_ones(options):
    assert list(question(SCHOOL, **options).choices) == ["in_bed", "recovering"]


def test_counts_ask_for_any_total():
    asked = question(SCHOOL, column="recovering")
    assert (asked.option, asked.or_number) == ("out_of", True)
    assert read(SCHOOL, column="bed", out_of="763,0")[1][2] == 298 / 763
    with pytest.raises(InputError, match="may be 250 or 250000"):
        read(SCHOOL, column="bed", out_of="250.000")
