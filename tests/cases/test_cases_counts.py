"""Daily or cumulative, gaps, revisions and silences."""

from itertools import accumulate

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cases.reading import CASES, notes, read, refusal, values


def test_a_short_rising_series_may_be_either(series):
    path = series(cases=[1, 3, 7, 12])
    assert "cumulative=yes" in refusal(path)
    assert read(path, cumulative="no").cases.tolist() == [1, 3, 7, 12]
    frame = read(path, cumulative=True)
    assert (frame.cases.tolist(), frame.attrs["backlog"]) == ([1, 2, 4, 5], {"cases": 1})


def test_a_long_series_that_never_falls_is_cumulative(series):
    few = [count // 100 for count in CASES * 4]
    assert read(series(cases=list(accumulate(few)))).cases.tolist() == few
    # Daily counts of this size could rise so, with a little more than Poisson's noise.
    assert "may be daily" in refusal(series(cases=list(accumulate(CASES * 4))))


def test_a_smooth_wave_just_past_its_peak_is_not_taken_for_a_total(series):
    assert "may be daily" in refusal(series(cases=[10_000 - (day - 90) ** 2 for day in range(94)]))


def test_a_total_that_often_falls_is_refused(series):
    assert "often falls" in refusal(series(total_cases=CASES))


def test_sparse_deaths_follow_the_cases(series):
    frame = read(series(cases=CASES, deaths=[0, 0, 0, 0, 0, 1, 1, 2]))
    assert frame.deaths.sum() == 4
    assert "read like cases" in notes(frame)


def test_measures_may_differ_in_kind(series):
    path = series(cases=CASES, deaths=[1, 2, 3, 4, 5, 6, 7, 9])
    assert '"deaths:yes"' in refusal(path)
    assert read(path, cumulative="deaths:yes").sum().tolist() == [11000, 9]


def test_the_total_wins_over_a_daily_column_that_disagrees(series):
    path = series(new_cases=[5, 2, 9], total_cases=[5, 7, 10])
    frame = read(path)
    assert (frame.cases.tolist(), frame.attrs["backlog"]) == ([5, 2, 3], {})
    assert "differs from the rise of 'total_cases' on 2021-03-03" in notes(frame)
    assert read(path, cumulative="no").cases.tolist() == [5, 2, 9]


def test_two_candidate_columns_are_refused(series):
    assert "'confirmed', 'infected'" in refusal(series(confirmed=CASES, infected=CASES))


def test_a_gap_is_not_a_zero(series):
    daily = read(series(new_cases=[5, None, "n/a", 0, 7]))
    assert (values(daily.cases), daily.attrs["pooled"]) == ([5, None, None, 0, 7], {})
    totals = read(series(total_cases=[0, 5, None, None, 20, None]))
    assert values(totals.cases) == [0, 5, None, None, 15, None]
    assert totals.attrs["pooled"] == {"cases": {"2021-03-05": 3}}
    assert "2021-03-03 to 2021-03-04" in notes(totals)
    assert "stop being reported after 2021-03-05" in notes(totals)


@pytest.mark.parametrize("filler", ["no row", None, 0])
def test_weekly_counts_stay_on_their_report_days(series, filler):
    weeks = [70, 90, 60, 80]
    if filler == "no row":
        path = series(step=7, new_cases=weeks)
    else:
        path = series(new_cases=[cell for week in weeks for cell in [week, *[filler] * 6]][:-6])
    frame = read(path)
    assert (len(frame), frame.cases.dropna().tolist()) == (22, weeks)
    assert frame.attrs["pooled"] == {"cases": {"2021-03-08": 7, "2021-03-15": 7, "2021-03-22": 7}}
    assert "reported weekly" in notes(frame)


@pytest.mark.parametrize("steps", [[3, 4] * 4, [2] * 12, [5, 9, 4, 8, 6], [1, 1, 1, 1, 3] * 4])
def test_a_count_holds_the_days_since_the_last_where_rows_keep_a_schedule(series, steps):
    frame = read(series(new_cases=[40, *(cell for step in steps for cell in [*[None] * (step - 1), 10 * step])]))
    assert [*frame.attrs["pooled"]["cases"].values()] == [step for step in steps if step > 1]
    assert "lacks" not in notes(frame)


def test_a_missing_week_is_not_taken_to_be_in_the_next_report(series):
    frame = read(series(step=7, new_cases=[70, 90, 60, None, 80, 75]))
    assert [*frame.attrs["pooled"]["cases"].values()] == [7] * 4
    assert "missing on 7 days (2021-03-16 to 2021-03-22)" in notes(frame)


@pytest.mark.parametrize("holes", [[10, 12, 14, 16], [10, 17, 24], [*range(10, 45)]])
def test_holes_in_a_daily_file_are_no_schedule(series, holes):
    frame = read(series(new_cases=[None if day in holes else 50 + day % 3 for day in range(60)]))
    assert frame.attrs["pooled"] == {}
    assert f"missing on {len(holes)} days" in notes(frame)


@pytest.mark.parametrize(
    ("totals", "expected"),
    [
        ([10, 20, 30, 17, 19], [10, 7, 0, 0, 2]),
        ([10, 900, 30, 40], [10, 20, 0, 10]),
        ([100, 200, 300, 40, 500], [100, 100, 100, None, 200]),
        ([10, 20, 0, 0], [10, 10, None, None]),
        ([10, 0, 0, 25], [10, None, None, 15]),
    ],
    ids=["revision", "slip up", "slip down", "stops", "pauses"],
)
def test_falls_in_a_total(series, totals, expected):
    assert values(read(series(cases=totals), cumulative=True).cases) == expected


def test_a_negative_daily_count_is_a_revision(series):
    frame = read(series(new_cases=[10, 5, -3, 4]))
    assert frame.cases.tolist() == [10, 2, 0, 4]
    assert "2021-03-03 by 3" in notes(frame)


def test_final_zeros_are_unknown_only_after_busy_days(series):
    stopped = read(series(new_cases=CASES + [0] * 14, new_deaths=[1] * 8 + [0] * 14))
    assert stopped.count().tolist() == [8, 8]
    for ended in ([9, 4, 2, 1], [4, 3, 5, 4], [120, 50, 8, 1]):
        assert read(series(new_cases=ended + [0] * 14)).cases.count() == 18


@settings(max_examples=150, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.none() | st.integers(0, 30) | st.integers(0, 10**7), min_size=1, max_size=40).filter(any))
def test_any_running_total_is_kept_and_no_day_is_negative(series, totals):
    cases = read(series(cases=totals), cumulative="revised").cases
    assert len(cases) == len(totals)
    assert cases.sum() == [total for total in totals if total][-1]
    assert cases.min() >= 0
    assert all(value is None for value, total in zip(values(cases), totals, strict=True) if total is None)
