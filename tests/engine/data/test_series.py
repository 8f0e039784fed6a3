import csv
import io
from datetime import date, timedelta

import pytest
from hypothesis import given, settings, strategies as st

from engine import InputError
from engine.data import read_series
from engine.data.packed import PackedStrings
from tests.series import CLEAN, left_out, question, read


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
        "Place,rate_2000,rate_2001,rate_2003\nPeru,31,35,41.5\n",
        "Year,Estimate,Lower 95% CI,Upper 95% CI,SE\n2000,31,30,32,1\n2001,35,34,36,1\n2003,41.5,40,43,2\n",
        "REF_DATE,UOM_ID,COORDINATE,VALUE,DECIMALS\n2000,9,1.1,31,1\n2001,9,1.1,35,1\n2003,9,1.1,41.5,1\n",
        "Year\t±%\tShare\n2000\t+1%\t31%\n2001\t+4%\t35%\n2003\t+6.5%\t41.5%\n",
        "Jahr;Anteil\n2000;31\n2001 1);35 2)\n2003 revised;41,5\n",
        "year,share\n2000,31\n20015,35\n2003,41.5\n2004,\n",
        "year,share\n98,31\n99,35\n01,41.5\n",
        'year,share\n="2000",="31"\n="2001",35 percent\n="2003",41.5\n',
        '"year,share"\n"2000,31"\n"2001,35"\n"2003,41.5"\n',
        "2000: 31%\n2001: 35%\n2003: 41.5%\n",
        "x,y\n0,0.31\n1,0.35\n3,0.415\n",
    ],
)
def test_every_spelling_gives_the_clean_series(text):
    assert read(text) == CLEAN


SEXES = (
    'Entity,Year,"Count, Male","Percent, Male","Percent, Female"\n'
    "X,2000,28,31,9\nX,2001,27,35,8\nX,2003,26,41.5,7\n"
)


def test_columns_are_named_by_header_or_by_a_piece_that_fits_no_other():
    assert list(question(SEXES).choices) == ["Count, Male", "Percent, Male", "Percent, Female"]
    assert read(SEXES, column=" PERCENT,male") == read(SEXES, column="cent, male") == CLEAN
    assert list(question(SEXES, column="percent").choices) == ["Percent, Male", "Percent, Female"]
    assert "No column is called 'rate'" in str(question(SEXES, column="rate"))


def test_a_word_does_not_name_its_opposite():
    assert (
        read(SEXES, column="cent, male")
        == read(SEXES.replace("Count, Male", "Count"), column="male")
        == CLEAN
    )
    assert "No column is called 'men'" in str(
        question("Year,Women,Total\n2000,1,2\n2001,1,2\n", column="men")
    )


def test_two_header_rows_and_twin_headers_stay_apart():
    text = (
        ",Men,,Women,\nyear,rate,base,rate,base\n2000,9,500,31,500\n2001,8,500,35,500\n2003,7,500,41.5,500\n"
    )
    assert read(text, column="women rate") == CLEAN
    reference = "year,rate,rate\n2000,9,31\n2001,8,35\n2003,7,41.5\n"
    assert list(question(reference, column="rate").choices) == ["rate (column 2)", "rate (column 3)"]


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


@pytest.mark.parametrize("names", ["DK,SE", "Middle,Upper", "City,Countryside", "S,N", "Cash,QR code"])
def test_a_second_series_is_not_taken_for_an_error_or_a_code(names):
    assert question(f"Year,{names}\n2000,31,1.5\n2001,35,2\n2003,41,3\n").option == "column"


def test_years_inside_headers_run_across():
    header = ",".join(f"{year} Estimate,{year} LCL" for year in (2003, 2001, 2000))
    text = f"Group,{header}\nMen,41.5,40,35,34,31,30\nWomen,9,8,7,6,5,4\n"
    assert question(text).option == "where:Group"
    assert read(text, column="men") == read(text, column="estimate", where={"group": "men"}) == CLEAN
    assert read(text, column="lcl", where={"group": "men"})[1] == [0.3, 0.34, 0.4]
    assert list(question(text.replace("LCL", "Target")).choices) == ["Estimate", "Target"]
    by_day = "day,rate 2000,rate 2001,rate 2003\n0,1,31,1\n1,2,35,2\n3,3,41.5,3\n"
    assert read(by_day, column="2001") == CLEAN


@pytest.mark.parametrize("years", [",2000,,2001,,2003,", ",2000,2000,2001,2001,2003,2003"])
def test_several_columns_under_each_year_are_asked_about(years):
    text = f"{years}\n,Number,%,Number,%,Number,%\nPeru,62,31,70,35,83,41.5\n"
    assert list(question(text).choices) == ["Number", "%"]
    assert read(text, column="%") == CLEAN


def test_years_are_not_mixed_with_their_own_quarters_and_months():
    text = "Title,Rate\n2000,31\n2001,35\n2003,41.5\n2000 Q1,1\n2001 Q1,2\n2000 JAN,3\n2000 FEB,4\n"
    assert list(question(text).choices) == ["years", "quarters", "months", "*"]
    assert read(text, where={"frequency": "years"}) == CLEAN
    assert read(text, where={"frequency": "months"}) == ([0, 31], [0.03, 0.04])


def test_eurostats_packed_labels_are_columns():
    text = "unit,sex,geo\\TIME_PERIOD\t2000 \t2001 \t2002 \t2003 \n"
    text += "PC,F,BE\t1 \t2 \t3 \t4 \nPC,T,BE\t31 b\t35 \t: \t41.5 e\nPC,T,DE\t1 \t2 \t3 \t4 \n"
    assert read(text, where={"geo": "BE", "sex": "T"}) == CLEAN


def test_a_packed_column_behaves_as_a_list():
    cells = [str(n) * (n % 3) + "é" * (n % 2) for n in range(9000)]
    packed = PackedStrings(cells)
    assert list(packed) == [packed[index] for index in range(len(packed))] == cells
    assert (packed[4090:4100], packed[-1]) == (cells[4090:4100], cells[-1])


def test_stacked_tables_are_asked_about():
    table = "year,share\n2000,{}\n2001,35\n2003,41.5\n"
    text = f"Men\n{table.format(9)}\nWomen\n{table.format(31)}"
    assert question(text).choices == {"1": "from row 3: Men", "2": "from row 9: Women"}
    assert read(text, table=2) == CLEAN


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


def by_sex(*header_rows):
    return "\n".join([*header_rows, "Peru,31,1,35,2,41.5,3", "Chad,9,8,7,6,5,4"])


YEARS, BY_SEX = "Country,2000,2000,2001,2001,2003,2003", ",Male,Female,Male,Female,Male,Female"


@pytest.mark.parametrize(
    "text",
    [
        by_sex(YEARS, ",Obesity (%)" * 6, ",18+ years" * 6, BY_SEX),
        by_sex(YEARS, BY_SEX, ",Obesity (%)" * 6, ",18+ years" * 6, ",Survey" * 6),
        by_sex("A title", "", BY_SEX, YEARS),
        by_sex("Country,2000,,2001,,2003,", ",Adults,,Adults,,Adults,", BY_SEX),
        ",Male,,,Female,,\nCountry,2000,2001,2003,2000,2001,2003\nPeru,31,35,41.5,1,2,3\nChad,9,8,7,6,5,4",
        by_sex(YEARS, BY_SEX).replace(",", ";").upper(),
    ],
)
def test_groups_in_any_header_row_are_never_pooled(text):
    assert [choice.title() for choice in question(text, where={"country": "Peru"}).choices] == [
        "Male",
        "Female",
    ]
    assert read(text, column="male", where={"country": "Peru"}) == CLEAN
    assert "(blank)" not in question(text, column="male").choices


def test_numbers_tell_series_apart_too():
    assert read(by_sex(YEARS, "Age,16,17,16,17,16,17"), column="16", where={"country": "Peru"}) == CLEAN
    doses = "year,dose,share\n2000,0.5,31\n2000,1.5,3\n2001,0.5,35\n2001,1.5,4\n2003,0.5,41.5\n2003,1.5,5\n"
    assert question(doses, column="share").option == "where:dose"
    ages = doses.replace("0.5", "<18").replace(",1.5", ",>65")
    assert read(ages, where={"dose": "<18"}) == CLEAN


def test_years_in_merged_cells_cover_their_groups():
    text = "Year,Sex,%\n2000,Male,9\n,Female,31\n2001,Male,8\n,Female,35\n2003,Male,7\n,Female,41.5\n"
    assert (question(text).option, read(text, where={"sex": "female"})) == ("where:Sex", CLEAN)
    assert read("Year,Sex,%\n2000,F,31\n2001,F,35\n2003,F,41.5\n,F,8\n,F,9\n") == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "Unit;;Percentage\n\nTIME;2000;;2001;;2003;\nPeru;31;;35;b;41,5;\n",
        "Study data, 2019\nPlace,2000,2001,2002,2003\nPeru,31,35,..,41.5\n",
        "year,share\n2000,31\n2001,35\n2003,41.5\n2000-2003,36\n",
    ],
)
def test_titles_and_summaries_are_no_data(text):
    assert read(text) == CLEAN


def test_a_bound_does_not_put_the_unit_in_doubt():
    assert read("Year,Percent\n2000,<1\n2001,30\n2002,99+\n")[1] == [0.005, 0.3, 0.99]


def test_a_column_whose_header_is_no_time_is_reported():
    assert left_out("Place,2000,2001,2003,2004x\nPeru,31,35,41.5,44\n") == {"whose header is no time": [5]}


def test_a_fourth_header_row_still_names_its_columns():
    text = ",Men,,Women,\n,Adults,,Adults,\n,Daily,,Daily,\nyear,rate,base,rate,base\n"
    text += "2000,9,500,31,500\n2001,8,500,35,500\n2003,7,500,41.5,500\n"
    assert read(text, column="women adults daily rate") == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "t,v\n1,<1\n2,< 1\n3,≤1\n4,<1\n5,3\n6,>=99\n",
        "t;v\n1;<1,0\n2;less than 1\n3;<1\n4;<1\n5;3\n6;> 99\n",
        "v\n<1\n<1\n<1\n<1\n3\n≥99\n",
        "Year,2001,2002,2003,2004,2005,2006\nPeru,<1,<1,<1,<1,3,>99\n",
    ],
)
def test_bounds_are_values_and_a_note_says_how(text):
    series = read_series(text.encode(), shares=False)
    assert series.value.tolist() == [0.5, 0.5, 0.5, 0.5, 3, 99]
    assert [note for note in series.warnings if "half of it: '<1" in note or "99' is 99" in note][1]


def test_a_bound_is_not_halved_among_negative_values():
    assert read("t,v\n1,<4\n2,-3\n3,8\n", shares=False)[1] == [4, -3, 8]
