"""A file that could mean two things is refused, with a keyword for each. Slips and unfinished months mislead nobody."""

import numpy as np
import pandas as pd
import pytest

from cases.reading import read, refusal
from compendium.report import reviewed_counts

MONTHS = pd.date_range("2022-01-31", periods=24, freq="ME")


def poisson(mean, size):
    return np.random.default_rng(0).poisson(mean, size)


@pytest.fixture
def table(save):
    return lambda **columns: save(pd.DataFrame({k: np.asarray(v) for k, v in columns.items()}).to_csv(index=False))


@pytest.mark.parametrize(
    ("dates", "columns"),
    [
        ({"year": MONTHS.year, "month": MONTHS.month}, "date:year+month"),
        ({"year": MONTHS.year, "month": MONTHS.month}, "date:month+year"),
        ({"year": MONTHS.year, "month": MONTHS.month_name()}, "date:year+month"),
        ({"month": MONTHS.strftime("%Y-%m")}, "date:month"),
    ],
)
def test_a_month_is_no_week(table, dates, columns):
    cases = poisson(500, 24)
    counts = read(table(**dates, cases=cases), columns=columns)["cases"].dropna()
    assert counts.to_dict() == dict(zip(MONTHS, cases, strict=True))


@pytest.mark.parametrize("months", [MONTHS.month, MONTHS.month_name()])
def test_a_year_and_a_month_are_offered_as_the_date(table, months):
    path = table(Year=MONTHS.year, Month=months, cases=poisson(500, 24))
    assert 'columns="date:Year+Month"' in refusal(path)
    assert read(path, columns="date:Year+Month").index[-1] == MONTHS[-1]


def test_a_year_and_an_unnamed_number_up_to_12_need_a_keyword(table):
    path = table(anno=MONTHS.year[:12], numero=MONTHS.month[:12], cases=poisson(500, 12))
    assert "date_order=ym for months, or weeks=iso" in refusal(path, columns="date:anno+numero")
    assert read(path, columns="date:anno+numero", date_order="ym").index[-1] == pd.Timestamp("2022-12-31")
    assert read(path, columns="date:anno+numero", weeks="iso").index[-1] == pd.Timestamp("2022-03-27")


@pytest.mark.parametrize("first_week", [100, 0])
@pytest.mark.parametrize("last", ["2023-05-28", "2022-01-09"])
def test_a_total_that_starts_again_each_year(table, last, first_week):
    weeks = pd.date_range("2021-01-03", last, freq="7D")
    new = pd.Series(poisson(100, len(weeks)), weeks)
    new["2022-01-02"] = first_week
    totals = new.groupby(weeks.year).cumsum()
    path = table(date=weeks, cumulative_cases=totals)
    assert all(words in refusal(path) for words in ("cumulative=restarts", "cumulative=revised", "2022-01-0"))
    assert read(path, cumulative="restarts")["cases"].dropna().tolist() == new.tolist()
    assert read(path, cumulative="revised")["cases"].sum() == totals.iloc[-1]
    assert read(path, until="2021-12-26")["cases"].sum() == new["2021"].sum()
    reviewed = reviewed_counts({"data": path}, until="2021-12-26")
    assert reviewed.counts["cases"].sum() == pytest.approx(new["2021"][1:].sum())


@pytest.mark.parametrize("afterwards", ["", "the same"])
def test_a_total_that_stops_gives_way_to_the_daily_column(series, afterwards):
    new = poisson(80, 120)
    totals = [*new.cumsum()[:75], *[new[:75].sum() if afterwards else None] * 45]
    assert read(series(new_cases=new, total_cases=totals))["cases"].tolist() == new.tolist()
    path = series(new_cases=[*[None] * 50, *new[50:]], total_cases=totals)
    assert "cumulative=yes for the first, or cumulative=no" in refusal(path)


def test_a_total_that_begins_late_gives_way_to_a_complete_daily_column(series):
    new = poisson(80, 120)
    totals = [*[None] * 40, *new.cumsum()[40:]]
    assert read(series(new_cases=new, total_cases=totals))["cases"].tolist() == new.tolist()
    assert read(series(new_cases=[*new[:100], *[None] * 20], total_cases=totals))["cases"].sum() == new.sum()


@pytest.mark.parametrize("slip", [3500, 300, -300, -3500])
@pytest.mark.parametrize("days", [[-3], [-5, -4, -3], [-2]])
def test_a_slip_in_a_total_that_is_withdrawn(series, slip, days):
    totals = 50_000 + poisson(200, 80).cumsum()
    totals[days] += slip
    latest = reviewed_counts({"data": series(total_cases=totals)}).Rt(4.7, 2.9).iloc[-1]
    is_hidden = slip == -300 and len(days) > 1  # its return, days later, looks like any busy day
    assert latest["mean"] == pytest.approx(1, abs=0.2 if is_hidden else 0.1)


@pytest.mark.parametrize("dates", [MONTHS, pd.date_range("2022-01-02", periods=24, freq="14D")])
@pytest.mark.parametrize(("last", "is_doubted"), [(380, True), (3050, False)])
def test_a_long_report_that_is_unfinished_raises_a_doubt(table, dates, last, is_doubted):
    days = (dates - dates.shift(-1)).days
    review = reviewed_counts({"data": table(date=dates, new_cases=[*poisson(3000 * days / days[-1], 24)[:-1], last])})
    is_left_out = review.reports.index[-1] < dates[-1]
    assert ("may be late reports" in review.doubt() or is_left_out) == is_doubted


DAYS = pd.date_range("2021-01-04", periods=60)


def test_daily_counts_that_only_rise_are_not_read_as_totals(table):
    new = poisson(800 * np.exp(0.12 * np.arange(40)), 40)
    assert np.diff(new).min() > 0
    assert "cumulative=no" in refusal(table(date=DAYS[:40], cases=new))
    assert read(table(date=DAYS[:40], cases=new.cumsum()))["cases"].tolist() == new.tolist()


def test_the_new_york_timess_headers_say_that_it_holds_totals(table):
    path = table(date=DAYS[:4], state=["Alba"] * 4, fips=[1] * 4, cases=[2, 9, 30, 70], deaths=[0, 0, 1, 1])
    assert read(path).sum().tolist() == [70, 1]


def test_a_foreign_header_that_speaks_of_a_total_decides_what_the_values_leave_open(series):
    rising, level = [229, 322, 400, 650, 888, 1128], [229, 150, 400, 180, 390, 120]
    assert "may be daily" in refusal(series(casi=rising), columns="cases:casi")
    for counts, total in ((rising, 1128), (level, sum(level))):
        assert read(series(totale_casi=counts), columns="cases:totale_casi")["cases"].sum() == total


def test_mondays_that_do_not_hold_their_weekends(table):
    days = DAYS[DAYS.day_of_week < 5]
    path = table(date=days, new_cases=poisson(300, len(days)))
    assert all(f"gaps={word}" in refusal(path) for word in ("unknown", "zero", "pooled"))
    found = {word: read(path, gaps=word) for word in ("unknown", "zero", "pooled")}
    assert [(each["cases"].count(), bool(each.attrs["pooled"])) for each in found.values()] == [
        (44, False),
        (60, False),
        (44, True),
    ]


@pytest.mark.parametrize("code", [-99, -999, -1])
def test_a_negative_count_may_be_a_code(series, code):
    path = series(new_cases=[2000, 1500, code, 1800, code, code, 1700])
    if code == -1:
        assert "negatives=unknown" in refusal(path)
    unknown = read(path, negatives="unknown" if code == -1 else None)["cases"]
    assert (unknown.count(), unknown.sum()) == (4, 7000)
    assert read(path, negatives="corrections")["cases"].sum() == 7000 + 3 * code


def test_a_weeks_sum_on_every_day_is_refused(series):
    path = series(weekly_cases=poisson(700, 30))
    assert "rolling sum" in refusal(path)
    assert read(path, cumulative="no")["cases"].count() == 30
    assert read(series(step=7, weekly_cases=poisson(700, 30)))["cases"].count() == 30


def test_a_line_list_counts_each_patient_once_and_asks_which_are_cases(table):
    status = ["confirmed", "probable", "discarded", "confirmed", "confirmed"]
    path = table(case_id=[1, 2, 3, 4, 4], date=DAYS[[0, 0, 1, 2, 2]], status=status)
    assert 'columns="measure:status,cases:confirmed"' in refusal(path, line_list=True)
    for cases, expected in {"confirmed": [1, 0, 1], "confirmed+probable": [2, 0, 1]}.items():
        assert read(path, line_list=True, columns=f"measure:status,cases:{cases}")["cases"].tolist() == expected
    assert "'discarded'" in refusal(path, line_list=True, columns="measure:status,cases:certain")
    assert "another date (line 4)" in refusal(table(case_id=[1, 2, 2], date=DAYS[:3]), line_list=True)


@pytest.mark.parametrize("order", [1, -1])
def test_a_year_that_was_not_advanced(table, order):
    days = pd.date_range("2020-11-01", periods=70)
    path = table(date=[day.replace(year=2020) for day in days][::order], new_cases=poisson(50, 70))
    assert "jump of a year" in refusal(path)


def test_a_day_of_the_year_is_no_week(table):
    path = table(year=[2021] * 30, tag=range(1, 31), new_cases=poisson(50, 30))
    assert "day of the year" in refusal(path, columns="date:year+tag")


def test_a_comma_in_a_number_shifts_no_line(save):
    text = "date,new_cases,new_deaths,notes\n2021-01-01,900,5,\n2021-01-02,{},\n2021-01-03,980,5,\n"
    assert "Line 3" in refusal(save(text.format("1,020,6")))
    assert read(save(text.format("1020,6,")))["cases"].tolist() == [900, 1020, 980]


def test_a_place_that_is_respelt_is_counted_once(table):
    names = ["Nord"] * 20 + ["North"] * 20 + ["South"] * 40
    path = table(date=[*DAYS[:40]] * 2, province=names, total_cases=np.tile(30 * np.arange(1, 41), 2))
    assert read(path, "all")["cases"].tolist() == [60] * 40


def test_a_column_of_names_that_is_not_recognised_may_be_the_region(table):
    path = table(date=DAYS[:3], land=["Alba"] * 3, new_cases=[1, 5, 2])
    assert 'columns="region:land"' in refusal(path, "Borea")
    assert read(path, "Alba")["cases"].sum() == 8
    wide = table(en=["Alba", "Borea"], fr=["Albe", "Borée"], **{f"{day:%Y-%m-%d}": [1, 2] for day in DAYS[:5]})
    assert 'columns="region:en"' in refusal(wide, "Borea", cumulative="no")
    assert read(wide, "Borea", columns="region:en", cumulative="no")["cases"].sum() == 10
