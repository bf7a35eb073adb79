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
