import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile
from pathlib import Path

import pytest

from engine import InputError, LimitError
from engine.data import read_series, sources
from tests.series import CLEAN, question, read
from tests.workbooks import open_document, workbook, zipped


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


REPEATED = (
    '<table:table-row table:number-rows-repeated="{}">'
    '<table:table-cell table:number-columns-repeated="{}" {}/></table:table-row>'
)


def test_an_open_document_sheet_with_its_empty_remainder():
    rows = [["Title"], ["year", "share"], [2000, 0.31], [2001, 0.35], [2003, 0.415]]
    assert read(open_document(rows, REPEATED.format(1_048_571, 1024, ""))) == CLEAN


def test_an_old_excel_file_with_dates_and_an_error_cell():
    series = read_series(Path(__file__).with_name("made_up.xls"))
    assert (series.t.tolist(), series.value.tolist(), series.when(0)) == (*CLEAN, "2020-03-01")
    assert [list(group.rows) for group in series.left_out] == [[1], [6]]


# An .xls file keeps a whole number shifted by two bits, with 2 in them.
FIRST_DATE, PAST_THE_CALENDAR = (struct.pack("<i", days << 2 | 2) for days in (43891, 20240131))
DATE_CELL = '<row r="5"><c r="C5" s="1"><v>20240131</v></c></row>'


def test_packed_files():
    plain = b"year,share\n2000,31\n2001,35\n2003,41.5\n"
    assert read(gzip.compress(plain)) == read(zipped({"a.csv": plain})) == CLEAN
    both = zipped({"a.csv": plain, "notes.txt": "words"})
    assert question(both).option == "member"
    assert read(both, member="a.csv") == CLEAN
    assert all(read(bz2.compress(plain, level)) == CLEAN for level in range(1, 10))
    assert read(lzma.compress(plain)) == read(zipped({"a.csv.gz": gzip.compress(plain)})) == CLEAN
    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w:bz2") as archive:
        for name in ("data/._a.csv", "data/a.csv"):
            member = tarfile.TarInfo(name)
            member.size = len(plain)
            archive.addfile(member, io.BytesIO(plain))
    assert read(tar.getvalue()) == CLEAN


def test_a_date_cell_past_the_calendar_does_not_spoil_the_workbook():
    content = Path(__file__).with_name("made_up.xls").read_bytes()
    assert content.count(FIRST_DATE) == 1
    series = read_series(content.replace(FIRST_DATE, PAST_THE_CALENDAR))
    assert series.value.tolist() == CLEAN[1][1:]
    styles = '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>'
    rows = [["year", "share"], [2000, 31], [2001, 35], [2003, 41.5]]
    with zipfile.ZipFile(io.BytesIO(workbook({"A": rows}, DATE_CELL))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    assert read(zipped({**parts, "xl/styles.xml": styles}), column="share") == CLEAN


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "empty"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
        (b"date,share\n1 Mar,10\n5 Apr,20\n3 May,35\n", "with their year"),
        (b"year,share\n2000,\n2001,\n2003,\n", "no column of numbers besides its times"),
        (b"year,share\n", "No rows of numbers"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(32)) * 9, "not a text file"),
        (b"<!DOCTYPE html><html>404</html>", "web page"),
        (b'year,share\n2000,"31\n2001,35\n2003,41\n', "Line 2 opens a quotation mark"),
        (b"year,share\n2000,0,31\n2001,0,35\n", "comma unquoted"),
        (gzip.compress(b"year,share\n2000,1\n" * 99)[:30], "cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "locked with a password"),
        (workbook({"A": [[1, 2]]})[:-40], "damaged"),
        (workbook({"A": [[1, 2]]}, '<!ENTITY a "b">'), "never expanded"),
        (open_document([[1, 2]], prolog='<!DOCTYPE d [<!ENTITY a "b">]>'), "never expanded"),
        (open_document([[1, 2]], "<unclosed>"), "damaged"),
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
        (lambda: open_document([[1]], REPEATED.format(9000, 9000, 'office:value="1"')), "stray cells"),
    ],
)
def test_limits(make, cause):
    with pytest.raises(LimitError, match=cause):
        read(make())
