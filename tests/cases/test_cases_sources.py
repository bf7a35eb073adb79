"""Tables shaped like those of the usual writers, and the project's own data."""

import warnings
from pathlib import Path

import pandas as pd
import pytest

from cases.reading import CASES, DEATHS, FILES, notes, read, refusal
from compendium.cases import CaseFileWarning, read_cases

DATA = Path(__file__).parents[2] / "data"
CONFIRMED, DIED = FILES / "jhu_confirmed.csv", FILES / "jhu_deaths.csv"


@pytest.mark.parametrize(
    ("path", "region"),
    [
        (FILES / "plain.csv", None),
        (FILES / "who.csv", "Iraq"),
        (FILES / "ecdc.csv", "IRQ"),
        (FILES / "owid.csv", "iraq"),
        (FILES / "arabic_cp1256.csv", "اربيل"),
        ([DIED, CONFIRMED], "Iraq"),
        (f"{CONFIRMED}; {DIED}", "Iraq"),
        ({"deaths": DIED, "cases": CONFIRMED}, "Iraq"),
    ],
    ids=["plain", "who", "ecdc", "owid", "arabic", "jhu list", "jhu text", "jhu mapping"],
)
def test_every_shape_gives_the_same_frame(path, region):
    days = pd.date_range("2021-07-10", periods=8, name="date")
    expected = pd.DataFrame({"cases": CASES, "deaths": DEATHS}, index=days, dtype=float)
    pd.testing.assert_frame_equal(read(path, region), expected)


def test_daily_appendix_reads_without_a_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        frame = read_cases(DATA / "mohammed_appendix.csv")
    assert frame.sum().to_dict() == {"cases": 180167, "recovered": 187552, "deaths": 2540}
    assert frame.attrs["backlog"] == {}


def test_cumulative_year_keeps_its_totals():
    frame = read(DATA / "iraq_2020_cumulative.csv")
    assert frame.sum().to_dict() == {"cases": 595291, "recovered": 537841, "deaths": 12813}


def test_weather_table_has_a_backlog_and_extra_columns():
    with pytest.warns(CaseFileWarning, match="165 on 2020-03-17") as caught:
        frame = read_cases(DATA / "dhaiban" / "table01.csv", extra=["temp", "pressure"])
    assert [warning.filename for warning in caught] == [__file__]
    assert frame.attrs["backlog"] == {"cases": 165, "recovered": 43, "deaths": 12}
    assert frame.loc["2020-03-18"].tolist() == [12, 6, 0, 22, 1010]


def test_misprinted_dates_are_all_named():
    message = refusal(DATA / "khalaf_appendix.csv")
    assert "'0 7-03-21' (line 67)" in message
    assert "'4/14/2021': line 105, line 135" in message
    assert all(f"2021-08-{day}" in message for day in range(21, 32))


def test_lone_wide_file_of_deaths_is_not_cases():
    assert "holds deaths" in refusal(DIED, "Iraq")
    assert read({"cases": DIED}, "Iraq").cases.tolist() == DEATHS


def test_wide_file_that_names_no_measure_is_told(save):
    assert "taken to be cases" in notes(read(save(CONFIRMED.read_text()), "Iraq"))
    assert "holds deaths" in refusal(save("Deaths by day\n" + DIED.read_text()), "Iraq")


def test_file_names_must_tell_the_measures_apart(save):
    assert "table.csv does not say" in refusal([CONFIRMED, save(DIED.read_text())], "Iraq")
    assert "both hold cases" in refusal([CONFIRMED, CONFIRMED], "Iraq")
    assert "one for cases" in refusal({"deaths": DIED}, "Iraq")


def test_a_file_name_may_hold_a_semicolon(save):
    path = save((FILES / "plain.csv").read_text(), name="a;b $x.csv")
    assert read(str(path)).cases.tolist() == CASES


def test_empty_strings_mean_not_given():
    keywords = ["region", "columns", "date_order", "cumulative", "extra", "encoding", "sheet", "decimal"]
    assert read(FILES / "plain.csv", **dict.fromkeys(keywords, "")).cases.tolist() == CASES


@pytest.mark.parametrize("columns", ["date:data, cases:casi, totale", {"date": "DATA", "cases": "casi, totale"}])
def test_user_names_the_columns(save, columns):
    path = save('data,"casi, totale"\n2020-02-24T18:00:00,229\n2020-02-25T17:00:00,322\n')
    assert "'data', 'casi, totale'" in refusal(path)
    assert read(path, columns=columns, cumulative="yes").cases.tolist() == [229, 93]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"columns": "cases"}, "columns="),
        ({"columns": "tests:x"}, "columns="),
        ({"columns": "deaths:morti"}, "no column 'morti'"),
        ({"columns": "cases:casi"}, "no column 'casi'"),
        ({"date_order": "dym"}, "date_order="),
        ({"cumulative": "maybe"}, "yes or no"),
        ({"encoding": "base64"}, "encoding="),
        ({"extra": ["wind"]}, "no column 'wind'"),
        ({"extra": ["cases"]}, "already has"),
    ],
)
def test_bad_options_are_explained(options, expected):
    assert expected in refusal(FILES / "plain.csv", **options)
