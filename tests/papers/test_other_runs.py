"""The real notebooks with other parameters and other counts, run as a user runs them."""

import re

import numpy as np
import pandas as pd
import pytest

from compendium.project.declaration import READ_BY_LIBRARY
from compendium.project.notebooks import all_notebooks
from models import ROOT
from toy_project import compendium

pytestmark = pytest.mark.long
PLACE = "=A1 <b>$5 & 'co'$"


def run(folder, number, *assignments):
    compendium(folder, "run", number, *assignments, "--out", "out", COMPENDIUM_HOME=str(ROOT))
    return folder / "out"


def summary(out):
    return pd.read_csv(out / "extra_summary.csv", index_col="quantity")["value"]


def write_counts(folder, cases, **more):
    table = pd.DataFrame({"date": pd.date_range("2023-01-01", periods=len(cases)), "country": PLACE})
    table.assign(new_cases=cases, **more).to_csv(folder / "my $counts.csv", index=False)
    return "data=my $counts.csv", f"region={PLACE}"


def doubling_every_20_days(days):
    return np.random.default_rng(0).poisson(50 * 2 ** (np.arange(days) / 20))


@pytest.mark.parametrize("notebook", all_notebooks(ROOT), ids=lambda notebook: notebook.name)
def test_no_parameter_is_left_unused(notebook):
    code = re.sub(r"#.*|^\w+: \w+ = .*", "", notebook.source.read_text(encoding="utf-8"), flags=re.M)
    assert set(notebook.parameters) - set(re.findall(r"\w+", code)) <= {*READ_BY_LIBRARY}


def test_another_parameter_drives_the_results_and_voids_the_claims(tmp_path):
    out = run(tmp_path, "02", "isolation=0")
    assert summary(out)["cases with less isolation"] == pytest.approx(0)
    assert pd.read_csv(out / "claims.csv")["note"].str.startswith("Does not test the paper: isolation").all()


@pytest.mark.parametrize(
    ("number", "assignments", "headline", "figure"),
    [
        ("01", ["Td_3=20"], "peak from the doubling time of period 3", "extra_from_doubling"),
        ("03", ["Lambda=26"], "cases", "fig_02"),
        ("04", ["efficacy=0.5"], "infections averted, if infection needs contact", "extra_threshold"),
        ("05", ["rho=0.7", "tau=28"], "infections averted in 150 days", "extra_supply"),
    ],
)
def test_a_parameter_answers_the_question_that_it_invites(tmp_path, number, assignments, headline, figure):
    out, (published,) = run(tmp_path, number, *assignments), (ROOT / "figures").glob(f"{number}_*")
    assert summary(out)[headline] < 0.99 * summary(published)[headline]
    assert not pd.read_csv(out / f"{figure}.csv")["y"].equals(pd.read_csv(published / f"{figure}.csv")["y"])


def test_your_outbreak_finds_a_known_growth_from_cases_alone(tmp_path):
    out = run(tmp_path, "06", *write_counts(tmp_path, doubling_every_20_days(100)), "population=1e8")
    assert np.log(2) / summary(out)["growth rate"] == pytest.approx(20, rel=0.1)
    assert pd.read_csv(out / "extra_pieces.csv")["R0"].tolist() == pytest.approx([1 + 4.7 * np.log(2) / 20] * 4, 0.03)
    assert pd.read_csv(out / "extra_skipped.csv").empty
    assert (out / "extra_schedule.png").exists()


def test_your_outbreak_plans_no_campaign_against_a_falling_outbreak():
    skipped = pd.read_csv(ROOT / "figures" / "06_your_outbreak" / "extra_skipped.csv", index_col="step")["reason"]
    assert "not clearly rising" in skipped["vaccination schedule"]


def test_your_outbreak_reads_a_low_last_report_both_ways_and_fits_weekly_totals(tmp_path):
    weeks = np.random.default_rng(0).poisson(700 * 1.1 ** np.arange(16)) * np.r_[np.ones(15), 0.4]
    counts = np.zeros(112, int)
    counts[6::7] = weeks
    out = run(tmp_path, "06", *write_counts(tmp_path, counts), "population=1e7")
    as_reported, on_course = pd.read_csv(out / "extra_readings.csv")["mean"]
    assert as_reported < 1 < on_course
    assert pd.read_csv(out / "extra_forecast.csv")["high"][0] > weeks[-2]
    assert len(pd.read_csv(out / "extra_fit.csv").query("series == 'reported'")) <= 16


def test_your_outbreak_says_what_it_skips(tmp_path):
    out = run(tmp_path, "06", *write_counts(tmp_path, [3, 9, 20, 25, 8, 2] + [0] * 15 + [1, 0, 2]))
    skipped = pd.read_csv(out / "extra_skipped.csv")["step"].tolist()
    assert skipped == ["doubling time", "Rt", "SIR fit", "forecast", "backtest", "vaccination schedule"]


def test_your_outbreak_withholds_what_the_counts_do_not_determine(tmp_path):
    counts = np.random.default_rng(0).poisson(1 + 40 * np.exp(-(((np.arange(120) - 50) / 16) ** 2)))
    out = run(tmp_path, "06", *write_counts(tmp_path, counts), "mean_si=20", "sd_si=7", "population=20000")
    pieces = pd.read_csv(out / "extra_pieces.csv")
    assert pieces["withheld"].notna().tolist() == pieces["R0"].isna().tolist()
    assert pieces["R0"].isna().any()
    assert "vaccination schedule" in pd.read_csv(out / "extra_skipped.csv")["step"].tolist()


def test_your_outbreak_forecasts_no_more_cases_than_people_from_a_line_list(tmp_path):
    days = pd.date_range("2023-01-01", periods=42).repeat(
        np.random.default_rng(0).poisson(3 * np.exp(0.12 * np.arange(42)))
    )
    pd.DataFrame({"onset": days, "age": 30}).to_csv(tmp_path / "list.csv.gz", index=False)
    out = run(tmp_path, "06", "data=list.csv.gz", "line_list=true", "columns=date:onset", "population=25000")
    assert summary(out)["cases"] == len(days)
    forecast = pd.read_csv(out / "extra_forecast.csv")
    assert len(forecast) < 4
    assert forecast["high"].sum() + len(days) <= 25_000


def test_your_outbreak_takes_no_weeks_growth_from_months_and_asks_for_nothing_that_it_has(tmp_path):
    months = pd.date_range("2023-01-31", periods=24, freq="ME")
    pd.DataFrame({"date": months, "new_cases": 3000 + 9 * months.month}).to_csv(tmp_path / "months.csv", index=False)
    out = run(tmp_path, "06", "data=months.csv", "population=100000")
    reasons = pd.read_csv(out / "extra_skipped.csv", index_col="step")["reason"]
    assert "covers over two weeks" in reasons["doubling time"]
    assert not reasons.str.contains("`population`").any()
    assert summary(out).index.tolist() == ["cases"]


def test_your_outbreak_shortens_the_step_of_its_schedule_itself(tmp_path):
    cases = np.random.default_rng(0).poisson(20 * np.exp(0.11 * np.arange(50)))
    out = run(tmp_path, "06", *write_counts(tmp_path, cases), "population=1e7", "bootstrap_samples=10")
    assert '"stderr"' not in (out / "06_your_outbreak.ipynb").read_text("utf-8")
    assert (out / "extra_schedule.png").exists()


def test_the_better_model_saves_its_figure_and_table(tmp_path):
    out = run(tmp_path, "99", f"thesis_folder={tmp_path / 'thesis'}", "held_out=14")
    assert (tmp_path / "thesis/held_out.pdf").read_bytes().startswith(b"%PDF")
    assert "\\toprule" in (tmp_path / "thesis/stories.tex").read_text("utf-8")
    plans = pd.read_csv(out / "extra_plans.csv", index_col="measures")["infections averted"]
    assert plans["both"] > plans["vaccination"] > 0


def test_a_run_and_a_sweep_lead_with_the_outcomes_that_changed(tmp_path):
    home = {"COMPENDIUM_HOME": str(ROOT)}
    printed = compendium(tmp_path, "run", "04", "u3=0", "--out", "out", **home)
    assert re.search(r"outcome changed:\n(  .*\n)*  vaccinate .*: does not stand -> stands\n(.*\n)*u3 ", printed)
    rows = pd.read_csv(tmp_path / "out/comparison.csv")
    assert rows.iloc[0, :5].dropna().tolist() == ["outcome", "close", "stands in part", "does not stand"]
    assert "<td>vaccinate</td>" in (tmp_path / "out/comparison.html").read_text("utf-8")
    report = (tmp_path / "out/report.md").read_text("utf-8")
    assert re.search(
        r"more vaccination. \| does not stand \| does not stand \| .* \*\*stands.\*\* .* 0.91 times", report
    )
    assert "1.4409e-05" in report

    printed = compendium(tmp_path, "sweep", "03", "alpha_s=0", "alpha_a=0,0.1", "--out", "sweep", **home)
    assert "alpha_a=0.0: vaccination" in printed
    assert "blank: the terms show no finite radius" in printed
    table = pd.read_csv(tmp_path / "sweep/sweep.csv").groupby("alpha_a").first()
    assert table["outcome_vaccination"].nunique() == 2
