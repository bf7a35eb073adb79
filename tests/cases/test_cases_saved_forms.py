"""One table as people type and save it."""

import csv
import io
import zipfile
from datetime import date

import openpyxl
import pytest

from cases.reading import CASES, FILES, notes, read, refusal, values

PLAIN = (FILES / "plain.csv").read_text()
HEADER, *ROWS = PLAIN.splitlines()
ARABIC_DIGITS = str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩٫")


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        PLAIN.replace(",", " , ").upper(),
        PLAIN.replace("\n", ",\n\n"),
        PLAIN.translate(ARABIC_DIGITS),
        PLAIN.replace("1200", '"1,200"').replace("1400", "1 400").replace("1100", "1.1E+03"),
        PLAIN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "Cases by date, 2021-07-10, 2021-07-17\n\n" + PLAIN + "Total,11000,60,\nSource: ministry, 2021\n",
        "\n".join([HEADER, ",people,people,C", *reversed(ROWS)]),
        "\n".join(",".join(reversed(line.split(","))) for line in [HEADER, *ROWS, "Total,11000,60,"]),
    ],
    ids=range(16),
)
def test_saved_form_equals_the_clean_file(save, content):
    assert read(save(content), extra=["temp"]).equals(read(FILES / "plain.csv", extra=["temp"]))


@pytest.mark.parametrize(("region", "encoding"), [("Côte d’Ivoire", "cp1252"), ("بغداد", "cp1256")])
def test_code_page_is_found_and_told(save, region, encoding):
    path = save(f"date,region,new cases\n2021-07-17,{region},5\n2021-07-17,Other,9\n", encoding=encoding)
    frame = read(path, region)
    assert (frame.attrs["region"], frame.cases.tolist()) == (region, [5])
    assert encoding in notes(frame)


@pytest.mark.parametrize("days", [2, 600])
@pytest.mark.parametrize(
    ("encoding", "separator"), [("cp1256", ","), ("cp1256", ";"), ("utf-16", "\t"), ("utf-8", ",")]
)
@pytest.mark.parametrize("region", ["Baghdad", "بغداد"])
def test_an_arabic_table_reads_however_excel_saved_it(save, days, encoding, separator, region):
    rows = [f"{date.fromordinal(738000 + day)},{region},{day % 7}" for day in range(days)]
    text = "\r\n".join(["التاريخ,المحافظة,الإصابات اليومية", *rows]).replace(",", separator)
    frame = read(save(text, encoding=encoding), region, cumulative=False)
    assert frame.cases.tolist() == [day % 7 for day in range(days)]


def test_a_refusal_of_another_code_page_names_the_keyword_that_reads_it(save):
    path = save("дата,случаи\n2021-07-17,5\n2021-07-18,3\n", encoding="cp1251")
    given = {"columns": "date:дата,cases:случаи", "cumulative": False}
    assert "give encoding" in refusal(path, **given)
    assert read(path, encoding="cp1251", **given).cases.tolist() == [5, 3]


def test_a_stray_byte_in_utf8_is_refused_with_the_keyword(save):
    text = "date,region,new cases\n2021-07-17,Côté,5\n2021-07-18,C?té,6\n"
    assert "give encoding" in refusal(save(text.encode().replace(b"?", b"\xf4")), "Côté")


def test_a_workbook_in_strict_open_xml_is_told_how_to_be_saved(tmp_path):
    openpyxl.Workbook().save(tmp_path / "plain.xlsx")
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict:
        for name in plain.namelist():
            ordinary = b"schemas.openxmlformats.org/officeDocument/2006/relationships"
            part = plain.read(name).replace(ordinary, b"purl.oclc.org/ooxml/officeDocument/relationships")
            strict.writestr(name, part)
    assert "ordinary .xlsx" in refusal(tmp_path / "strict.xlsx")


@pytest.mark.parametrize(
    "written",
    [
        "July 17, 2021",
        "17 Jul 2021",
        "17-Jul-21",
        "Saturday, July 17th, 2021",
        "17.07.2021",
        "7/17/21 6:00 PM",
        "2021/7/17",
        "20210717",
        "44394",
        "2021-07-17T00:00:00+03:00",
        "2021-07-16T20:00:00-04:00",
        "١٧ يوليو ٢٠٢١",
    ],
)
def test_date_spellings(save, written):
    order = "dmy" if written == "17-Jul-21" else None  # alone, it could be 21 July 2017
    frame = read(save(f"date;new cases\n{written};5\n"), date_order=order)
    assert frame.index.date.tolist() == [date(2021, 7, 17)]


def test_day_and_month_are_not_guessed(save):
    path = save("date,new cases\n1/3/2021,5\n2/3/2021,6\n")
    assert "2021-03-01 (date_order=dmy) or 2021-01-03 (date_order=mdy)" in refusal(path)
    assert len(read(path, date_order="dmy")) == 2
    assert len(read(path, date_order="mdy")) == 32


@pytest.mark.parametrize("days", [("13/03/20", "14/03/20"), ("13-Mar-20", "14-Mar-20")])
def test_two_digit_years_come_last(save, days):
    assert read(save("date,new cases\n{},5\n{},6\n".format(*days))).index[0].date() == date(2020, 3, 13)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("13/3/2021,5\n3/14/2021,6", "mix orders"),
        ("20/03/01,5\n20/03/02,6", "date_order=ymd"),
        ("2021-02-30,5\n2021-03-01,6", "'2021-02-30' (line 2)"),
        ("2021-03-01,5\n,6", "'' (line 3)"),
        ("2021-03-01,5\n2021-03-01,5", "line 2, line 3"),
        ("2021-03-01,5\n2021-03-02,5\n2021-03-03,5\n2012-03-04,5", "'2012-03-04' (line 5)"),
        ("2021-03-01,5\n2021-03-02,five", "'five' (line 3, column 'new cases')"),
        ("2021-03-01,5\n2021-03-02,2.5", "not a whole number"),
        ("2021-03-01,5\n2021-03-02,1e999", "'1e999'"),
        ("2021-03-01,5\n2021-03-02,1.234", 'decimal=","'),
        ("2021-03-01,5\n2021-03-02,1,234", "Line 3 has 3 cells"),
        ('2021-03-01,"5\n2021-03-02,6', "Line 2 is not valid CSV"),
        ("2021-03-01,5\n2021-03-02,-9", "below zero on 2021-03-02"),
    ],
)
def test_faulty_rows_are_located(save, rows, expected):
    assert expected in refusal(save(f"date,new cases\n{rows}\n"))


def test_mistyped_date_in_a_wide_header_is_located(save):
    text = (FILES / "jhu_confirmed.csv").read_text().replace("7/17/21", "7/77/21")
    assert "'7/77/21' (column 12)" in refusal(save(text), "Iraq")


def test_ambiguous_decimal_mark_needs_the_keyword(save):
    path = save("date;new cases;pressure\n2021-03-01;5;1,015\n2021-03-02;6;\n")
    assert "decimal=" in refusal(path, extra="pressure")
    assert values(read(path, extra="pressure", decimal=".").pressure) == [1015, None]
    assert values(read(path, extra="pressure", decimal=",").pressure) == [1.015, None]


def test_workbook_with_notes_and_typed_cells(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["Read me"])
    sheet = book.create_sheet("Erbil")
    sheet.append([None, *HEADER.split(",")])
    for day, cases, deaths, _ in csv.reader(io.StringIO("\n".join(ROWS))):
        sheet.append([None, date.fromisoformat(day), int(cases), deaths, 1.125])
    book.save(path)
    frame = read(path, extra=["temp"])
    assert (frame.cases.tolist(), frame.temp.iloc[0]) == (CASES, 1.125)

    book.copy_worksheet(sheet)
    book.save(path)
    assert "'Erbil', 'Erbil Copy'" in refusal(path)
    assert "no sheet 'Duhok'" in refusal(path, sheet="Duhok")
    assert read(path, sheet="erbil").cases.tolist() == CASES
