import csv
import gzip
import io
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError, LimitError
from engine.data import Question, read_series, sources
from tests.workbooks import workbook, zipped

CLEAN = ([0, 1, 3], [0.31, 0.35, 0.415])


def read(text, **options):
    series = read_series(text.encode() if isinstance(text, str) else text, **options)
    return series.t.tolist(), series.value.tolist()


def question(text, **options):
    with pytest.raises(Question) as asked:
        read(text, **options)
    return asked.value


def left_out(text, **options):
    return {group.reason: list(group.rows) for group in read_series(text.encode(), **options).left_out}


@pytest.mark.parametrize(
    "text",
    [
        "year,share\n2000,0.31\n2001,0.35\n2003,0.415\n",
        "\ufeffyear;share\r\n2000;31\r\n2001;35\r\n2003;41,5\r\n",
        "year;share\r2003;0,415\r2000;0,31\r2001;0,35",
        "sep=|\nyear|share\n2000|31%\n2001|35 %\n2003|41.5%\n",
        "2000,0.31\n2001,0.35\n2003,0.415\n",
        "2000,31\n2001,35\n2003,41.5\n",
        'share,year\n"0,31",2000\n"0,35",2001\n"0,415",2003\n',
        "year share\n2000 0,31\n2001 0,35\n2003 0,415\n",
        "Census year   Share of people\n2000   31\n2001   35\n2003   41.5\n",
        "# made by hand, in 2020\n# year,share\n2000,.31\n2001,.35\n2003,4.15e-1\n",
        "```\n| Year | Share |\n|---|--:|\n| 2000 | 31 |\n| 2001 | 35 |\n| 2003 | 41.5 |\n```\n",
        "Smoking\nSource,Survey\nMade,2024-01-31\n\nyear,rate\n,(%)\n"
        "2000,31\n\n2001,35\n2003,41.5\nTotal,107.5\nNote: x",
        "Year\tPeople\t% of all\n2000 (first)\t910,289[2]\t31[2]\n2001*\t930,000\t35²\n2002\tN/A\tN/A\n"
        "2003 [note 4]\t977,366\t41.5 p\n2004\tawaited\tawaited\n",
        "year,share\n2000/01,31\n2001/02,35\n2003/04,41.5\n",
        "wave,share\nWave 1,31\nWave 2,35\nWave 4,41.5\n",
        '"year" "share"\n"1" 2000 0.31\n"2" 2001 0.35\n"3" 2003 0.415\n',
        ",year,share\n0,2000,0.31\n1,2001,0.35\n2,2003,0.415\n",
        "Year,2000,2001,2002,2003\nShare,31,35,..,41.5\n",
        "day,0,1,3\nshare,0.31,0.35,0.415\n",
        "2003,2001,2000\n41.5,35,31\n",
        "Place,2000 [YR2000],2001 [YR2001],2003 [YR2003]\nPeru,31,35,41.5\n",
        "year,share\n2000,31\nyear,share\n2001,35\n2003,41.5\n",
        "year;share\n2000;31,000\n2001;35,000\n2003;41,500\n",
        "x,y\n0,0.31\n1,0.35\n3,0.415\n",
    ],
)
def test_every_spelling_gives_the_clean_series(text):
    assert read(text) == CLEAN


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-16", "Київ"),
        ("utf-16-le", "Zürich"),
        ("utf-32", "東京"),
        ("cp1252", "Côte"),
        ("cp1251", "Москва"),
        ("gbk", "北京"),
        ("cp932", "東京"),
        ("mac_roman", "Genève"),
    ],
)
def test_names_are_found_in_any_encoding(encoding, name):
    text = f"place,year,share\n{name},2000,31\n{name},2001,35\n{name},2003,41.5\nRome,2000,9\n"
    assert read(text.encode(encoding), where={"place": name}) == CLEAN


def test_an_inferred_encoding_is_stated_and_can_be_overruled():
    content = "year,Łódź\n2000,.31\n2001,.35\n2003,.415".encode("cp1250")
    assert "cp1252" in read_series(content).warnings[0]
    assert read_series(content, encoding="cp1250").name == "Łódź"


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


SEXES = (
    'Entity,Year,"Count, Male","Percent, Male","Percent, Female"\n'
    "X,2000,28,31,9\nX,2001,27,35,8\nX,2003,26,41.5,7\n"
)


def test_columns_are_named_by_header_or_by_a_piece_that_fits_no_other():
    assert list(question(SEXES).choices) == ["Count, Male", "Percent, Male", "Percent, Female"]
    assert read(SEXES, column=" PERCENT,male") == read(SEXES, column="cent, male") == CLEAN
    assert list(question(SEXES, column="percent").choices) == ["Percent, Male", "Percent, Female"]
    assert "No column is called 'rate'" in str(question(SEXES, column="rate"))


def test_two_header_rows_and_twin_headers_stay_apart():
    text = (
        ",Men,,Women,\nyear,rate,base,rate,base\n2000,9,500,31,500\n2001,8,500,35,500\n2003,7,500,41.5,500\n"
    )
    assert read(text, column="women rate") == CLEAN
    twins = "year,rate,rate\n2000,9,31\n2001,8,35\n2003,7,41.5\n"
    assert list(question(twins, column="rate").choices) == ["rate (column 2)", "rate (column 3)"]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("Group,Year,Share\nNiger,2000,31\nNigeria,2000,9\nniger ,2001,35\nNiger[a],2003,41.5\n", "Group"),
        ("Country,Year,Share\nNiger,2000,31\nNigeria,1999,9\nNiger,2001,35\nNiger,2003,41.5\n", "Country"),
        ("Area,Year,Share\nChad,2000,1\n,2001,2\n,2003,3\nNiger,2000,31\n,2001,35\n,2003,41.5\n", "Area"),
        ("Year,Share\nChad\n2000,1\n2001,2\n2003,3\nNiger\n2000,31\n2001,35\n2003,41.5\n", "Section"),
        (
            '"Source","Bank",\n\n"Updated","2020-04-09",\n\n"Name","Code","1999","2000","2001","2003",\n'
            '"Aruba","ABW","","","","",\n"Nigeria","NGA","","1","2","3",\n"Niger","NER","","31","35","41.5",\n',
            "Name",
        ),
    ],
)
def test_several_places_are_never_mixed(text, column):
    assert question(text).option == f"where:{column}"
    assert read(text, where={column.lower(): "Niger"}) == CLEAN
    assert "Niger" in question(text, where={column: "Nige"}).choices


def test_numeric_codes_tell_series_apart_too():
    text = "code,year,share\n1,2000,31\n2,2000,5\n1,2001,35\n2,2001,6\n1,2003,41.5\n2,2003,7\n"
    assert question(text, column="share").option == "where:code"
    assert read(text, column="share", where={"code": "1"}) == CLEAN
    assert len(read(text, column="share", where={"code": "*"})[0]) == 6


def test_ragged_rows_with_a_place_a_column():
    text = '"DateTime","Italy","UK"\n"2020-03-01 23:51:40",,31\n"2020-03-02 23:51:40",5,35\n'
    assert read(text + '"2020-03-03 23:51:40",6\n"2020-03-04 23:51:40",,41.5', column="uk") == CLEAN


def test_stacked_tables_are_asked_about():
    table = "year,share\n2000,{}\n2001,35\n2003,41.5\n"
    text = f"Men\n{table.format(9)}\nWomen\n{table.format(31)}"
    assert question(text).choices == {"1": "from row 3: Men", "2": "from row 9: Women"}
    assert read(text, table=2) == CLEAN


def test_a_workbook_with_notes_backward_years_and_a_second_table():
    header = [
        "Weight \n[note 4]",
        "Year \n[note 5]",
        "Men \naged \n16 and over",
        "Women \naged \n16 and over",
    ]
    rows = [
        *(["Table 1"], ["Source: made up"], header),
        *(["Weighted", "2003 [note 1]", 41.5, 1], ["Weighted", 2001, 35, 2], ["Unweighted", 2000, 31, 3]),
        *([], ["Table 1b"], ["Statistic", "Year", *header[2:]], ["Base", 2003, 3407, 4337]),
    ]
    book = workbook({"Cover": [["About"], ["Words", "More words"]], "Table_1": rows, "Table_2": rows})
    assert list(question(book).choices) == ["Table_1", "Table_2"]
    series = read_series(book, sheet="table 1", column="men aged 16 and over")
    assert (series.t.tolist(), series.value.tolist()) == CLEAN
    assert list(series.left_out[0].rows) == [1, 2, 8, 9, 10]


def test_a_workbooks_rows_keep_their_numbers_and_decimals():
    book = workbook({"A": [[], [], ["", "t", "v"], ["", 1, 1.157], ["", 2, "n/a"], ["", 3, 984], ["", 4, 2]]})
    series = read_series(book, shares=False)
    assert (series.value.tolist(), list(series.left_out[0].rows)) == ([1.157, 984, 2], [5])


def test_every_row_left_out_is_reported_with_its_reason():
    text = "Title\nyear,share\n2000,31\n2001,N/A\n2002,about 3\nsoon,4\n2003,-9\n2004,41,5\n2005,40\nA note\n"
    assert left_out(text) == {
        "outside the table": [1],
        "with no value": [4],
        "whose value is not a number": [5],
        "with no time that could be read": [6],
        "whose value is not between 0 and 100%": [7],
        "with more cells than the header (is a decimal or thousands comma unquoted?)": [8],
        "holding only a heading or a note": [10],
    }


def test_the_finest_time_column_orders_a_series():
    text = "year,week,time,cases\n44,4,44.04,2\n44,2,44.0,1\n45,2,45.0,3\n45,4,45.04,4\n"
    assert read(text, shares=False, column="cases")[1] == [1, 2, 3, 4]


def test_a_lone_column_or_line_is_a_series():
    assert read_series(b"x\n3\n1\n2\n", shares=False).name == "x"
    assert read(", ".join(map(str, range(30))), shares=False)[1] == list(range(30))


def test_tabs_win_over_spaces_in_a_wide_and_mostly_empty_table():
    rows = [["Country Name", *map(str, range(1940, 2004))]]
    rows += [[f"Land of {name}", *[""] * 60, "31", "35", "", "41.5"] for name in "ABCDEFGH"]
    assert read("\n".join(map("\t".join, rows)), column="Land of B") == CLEAN


def test_a_long_table_is_read_to_its_end():
    text = "t,early,late\n" + "".join(f"{n},1,{'' if n < 3500 else n}\n" for n in range(4000))
    assert "late" in question(text, shares=False).choices
    assert read(text, shares=False, column="late")[1] == list(range(3500, 4000))


def test_packed_files():
    plain = b"year,share\n2000,31\n2001,35\n2003,41.5\n"
    assert read(gzip.compress(plain)) == read(zipped({"a.csv": plain})) == CLEAN
    both = zipped({"a.csv": plain, "notes.txt": "words"})
    assert question(both).option == "member"
    assert read(both, member="a.csv") == CLEAN


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "empty"),
        (b"date,share\n1 Mar,10\n5 Apr,20\n3 May,35\n", "with their year"),
        (b"year,share\n", "No rows of numbers"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(32)) * 9, "not a text file"),
        (b"<!DOCTYPE html><html>404</html>", "web page"),
        (b'year,share\n2000,"31\n2001,35\n2003,41\n', "Line 2 opens a quotation mark"),
        (b"year,share\n2000,0,31\n2001,0,35\n", "comma unquoted"),
        (gzip.compress(b"year,share\n2000,1\n" * 99)[:30], "cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old or password-protected"),
        (workbook({"A": [[1, 2]]})[:-40], "damaged"),
        (workbook({"A": [[1, 2]]}, '<!ENTITY a "b">'), "never expanded"),
    ],
)
def test_what_is_not_a_table_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"1" * (sources.LARGEST_FILE + 1), "larger than 20 MB"),
        (lambda: gzip.compress(bytes(2**20), 1) * 201, "more than 200 MB"),
        (lambda: b"1,2\n" * 1_002_000, "million rows"),
        (lambda: (b"1," * 30_000 + b"\n") * 2, "20,000 columns"),
        (
            lambda: workbook({"A": [[1]]}, '<row r="900000"><c r="XFD900000"><v>1</v></c></row>'),
            "stray cells",
        ),
    ],
)
def test_limits(make, cause):
    with pytest.raises(LimitError, match=cause):
        read(make())


@settings(max_examples=120)
@given(
    tenths=st.dictionaries(st.integers(0, 900), st.none() | st.integers(21, 999), min_size=4, max_size=12),
    separator=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    unit=st.sampled_from(["share", "percent", "%"]),
    dates=st.sampled_from([None, "%Y-%m-%d", "%d %b %Y", "%d/%m/%Y"]),
    mark=st.sampled_from(["", "[3]", "*", " (est.)"]),
    blank=st.sampled_from(["", "N/A", "..", "#N/A"]),
    title=st.sampled_from([[], [["A title, of 2020"], []], [["Source", "Survey"], ["Rows", "9"], []]]),
    across=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_a_table_reads_back_however_it_is_written(
    tenths, separator, comma, unit, dates, mark, blank, title, across, encoding, end
):
    tenths |= {901: 555, 902: 321, 903: 456}

    def spelled(value):
        number = f"{value / 1000:.3f}" if unit == "share" else f"{value / 10:.1f}{'%' * (unit == '%')}"
        return number.replace(".", "," if comma else ".") + mark

    def when(step):
        return (date(2019, 1, 1) + timedelta(step)).strftime(dates) if dates else str(1100 + step)

    rows = [[when(step), blank if value is None else spelled(value)] for step, value in tenths.items()]
    rows = [["Date" if dates else "Year", "Fumée"], *rows]
    text = io.StringIO()
    table = list(zip(*rows, strict=True)) if across else rows
    csv.writer(text, delimiter=separator, lineterminator=end).writerows([*title, *table])
    series = read_series(text.getvalue().encode(encoding))
    kept = sorted((step, value) for step, value in tenths.items() if value is not None)
    assert series.t.tolist() == [step - kept[0][0] for step, _ in kept]
    assert series.value.tolist() == [value / 1000 for _, value in kept]
    reported = sum(len(group.rows) for group in series.left_out)
    assert reported == len(tenths) - len(kept) + sum(map(bool, title))


PIECES = [
    *',;\t "\n\n\n%-/.:#[]()',
    "year",
    "2000",
    "2001",
    "1/2/03",
    "0.5",
    "7",
    "1e999",
    "1e308",
    "é",
    "Jan",
    "²",
]


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from(PIECES), max_size=60).map("".join).map(str.encode) | st.binary(), st.booleans()
)
def test_any_content_gives_a_sound_series_or_a_message(content, shares):
    try:
        series = read_series(content, shares=shares)
    except InputError as error:
        assert str(error)
    else:
        assert series.t[0] == 0 and sorted(series.t) == series.t.tolist()
        assert all(0 <= value <= 1 if shares else abs(value) < float("inf") for value in series.value)
