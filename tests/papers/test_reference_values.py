"""The committed outputs against values that were computed apart from this project, from the papers' text.

test_committed_notebooks.py holds the committed outputs to what the code gives today.
"""

import pandas as pd
import pytest

from models import PUBLISHED


def output(number, stem, *index):
    (file,) = PUBLISHED.glob(f"{number}_*/{stem}.csv")
    return pd.read_csv(file, index_col=list(index) or None)


def recomputed(number, claim, reading):
    (text,) = output(number, "extra_readings").query("claim == @claim and reading == @reading")["recomputed"]
    return float(text.replace(",", ""))


def plotted(number, stem, panel, series):
    return output(number, stem).query("panel == @panel and series == @series").set_index("x")["y"]


@pytest.mark.parametrize(
    ("number", "figures", "tables"), [("01", 15, 0), ("02", 12, 13), ("03", 5, 2), ("04", 6, 2), ("05", 7, 1)]
)
def test_every_numbered_figure_and_table_is_there(number, figures, tables):
    for pattern, count in {"fig_*.png": figures, "fig_*.pdf": figures, "table_*.csv": tables}.items():
        found = sorted(int(file.stem[-2:]) for file in PUBLISHED.glob(f"{number}_*/{pattern}"))
        assert found == list(range(1, count + 1))


def test_paper_01():
    fits = output("01", "extra_fits", "estimate")
    assert fits["RMSE"]["first estimate"].tolist() == pytest.approx([27.58, 449.44, 6436.94], abs=0.01)
    assert fits["RMSE"]["improved"].tolist() == pytest.approx([30.26, 458.33, 1475.89], abs=0.01)
    assert fits["RMSE"]["least squares"].tolist() == pytest.approx([23.19, 225.17, 733.35], abs=0.01)
    assert fits.loc["least squares", ["beta", "gamma"]].iloc[0].tolist() == pytest.approx([9.32431e-5, 0.148211], 1e-5)
    assert fits["peak"]["improved"].tolist() == pytest.approx([650.7, 3_635_076, 3_656_553], rel=1e-4)
    assert recomputed("01", "fitted_beta_1", "t = 1") == pytest.approx(9.13241e-5, rel=1e-5)
    assert recomputed("01", "fitted_gamma_1", "t = 1") == pytest.approx(0.145743, abs=5e-6)
    assert recomputed("01", "forecast_deaths", "period 3") == pytest.approx(1.9e6, rel=0.03)
    assert output("01", "extra_recipe")["Td of the counts"].tolist() == pytest.approx([6.496, 20.543, 10.001], abs=1e-3)
    assert output("01", "extra_two_R0")["R0 of an SIR model"].tolist() == pytest.approx([1.8087, 1.4174, 1.6538], 1e-4)
    joint = output("01", "extra_joint_rates", "fit")
    assert joint.loc["fitted to both", ["gamma", "peak"]].tolist() == pytest.approx([0.0705, 6.7e6], rel=1e-3)
    assert joint["removed on the last day"].tolist()[1:] == pytest.approx([128_000, 20_418], rel=0.01)
    june = output("01", "extra_equally_good").iloc[2]
    assert june[["growth a day, min", "growth a day, max"]].tolist() == pytest.approx([0.06, 0.09], abs=0.001)
    assert output("01", "extra_one_run")["active on 7 July 2021"].round().tolist() == [3, 762]


def test_paper_02():
    ends = output("02", "fig_01").groupby(["series", "panel"])["y"].last()
    assert ends["less isolation, y = +0.25"].tolist() == pytest.approx([6964.8139, 2491.0837, 4272.7964, 200.9338])
    assert ends["more isolation, y = −0.25"].tolist() == pytest.approx([1488.3109, 376.5622, 1038.3465, 73.4022])
    wind = output("02", "table_03", "factor")["unrounded"]["wind"].tolist()
    assert wind == pytest.approx([40, 52, 53.6667, 40.5455, 59.1538, 61.2857, 53.375, 33.8], abs=1e-4)
    assert recomputed("02", "cases_without_wind", "minus, reported total, printed matrices") == pytest.approx(
        3373, abs=1
    )
    assert recomputed("02", "cases_without_temp", "minus, reported total, recomputed matrices") == pytest.approx(
        3204, abs=1
    )
    assert plotted("02", "fig_06", "a", "over the new total")["wind"] == pytest.approx(0, abs=0.005)  # eq 33
    assert plotted("02", "fig_07", "a", "over the reported total")["without wind"] == pytest.approx(180.024, abs=0.01)
    ranges = output("02", "extra_weather_ranges", "sign", "total")["wind"]
    assert ranges["plus", "over the reported total"] == "from +0.6 to +19.5"


def test_paper_03():
    assert output("03", "extra_summary", "quantity")["value"]["radius of convergence"] == pytest.approx(3.78, abs=0.02)
    assert output("03", "extra_leaks")["y"].tolist() == pytest.approx([0.0016, 108.9, 1404.9, -5358.2, -1086], abs=0.05)
    cases = output("03", "extra_interventions", "version", "scenario").sort_index()["cases"]["as printed"]
    assert cases[["Table 2", "no quarantine"]].tolist() == pytest.approx([15121.306, 15124.361], abs=1e-3)
    measures = output("03", "extra_measures").round()
    assert measures["Table 2"].tolist() == [112, 32_174, 460, 15_121]
    assert measures["no quarantine"].tolist() == [291, 81_993, 291, 15_124]
    assert output("03", "fig_04").query("series.str.startswith('D')")["y"].iloc[-1] == pytest.approx(
        1513.776078, rel=1e-7
    )


def test_paper_04():
    assert output("04", "extra_R0")["R0"].tolist() == pytest.approx([0.001784119975, 0.001803158296, 1.002437148], 1e-8)
    table = output("04", "table_02", "parameter")
    assert table["eq 3.7"][["u1", "d1"]].tolist() == pytest.approx([-0.1413251628, -0.9437839903], abs=1e-9)
    assert table["next-generation matrix"]["eta2"] == pytest.approx(-0.03117572573, abs=1e-9)
    assert ((table["factor held"] - table["printed"]).abs() < 2e-10).sum() == 14
    assert plotted("04", "fig_04", "a", "S")[["d₁", "u₁"]].tolist() == pytest.approx([1.0664e10, 7.8327e9], rel=1e-3)
    assert plotted("04", "fig_04", "b", "I")[["u₃", "u₁"]].tolist() == pytest.approx([98863, 27401], rel=1e-3)
    sums = output("04", "fig_04").query("panel == 'c'").groupby("x")["y"].sum()
    assert sums[["d₁", "β", "η₁"]].tolist() == pytest.approx([1798.0, 364.4, 170.8], rel=1e-3)
    assert output("04", "extra_agreement")["RMSE"][[0, 1, 3]].tolist() == pytest.approx([520.82, 1320.09, 478.14], 1e-5)


def test_paper_05():
    fits = output("05", "extra_fits", "reading").loc[:, "beta":"epsilon"]
    assert fits.loc["daily"].tolist() == pytest.approx([0.15189, 0.06033, 0.11693], abs=1e-5)
    assert fits.loc["active"].tolist() == pytest.approx([0.09983, 0.09572, 0.00122], abs=1e-5)
    costs = output("05", "extra_costs", "policy")
    assert costs["cost J"].tolist() == pytest.approx(
        [146.054352, 146.054352, 28.537565, 28.537565, 28.548342], abs=1e-5
    )
    assert recomputed("05", "R_15_may", "daily, added up, with 2020") == pytest.approx(2_353_967, rel=1e-4)
    active = output("05", "extra_R0_intervals", "reading").loc["active"]
    assert active[["profile, low", "profile, high"]].tolist() == pytest.approx([0.996, 1.147], abs=1e-3)
    assert output("05", "extra_costs_by_reading")["most doses a day, millions"].round().tolist() == [5, 32, 41]
    assert costs["peak u"]["Algorithm 4.1"] == 0
    mends = output("05", "extra_mends", "mends")
    one_subscript = mends.loc["subscript", ["cost J", "peak u", "least S, millions"]]
    assert one_subscript.tolist() == pytest.approx([38.57, 0.0235, 23.3], rel=3e-3)
    assert mends["cost J"][["subscript, missing_u, damping", "all six"]].round(3).tolist() == [28.540, 28.538]
    assert not mends["converged"]["all but damping"]
    assert output("05", "extra_equilibria")["I"].tolist() == pytest.approx([0, -9075.5], abs=0.05)


def test_the_overview():
    cases = output("00", "extra_national")["cases"]
    assert (len(cases), cases.sum()) == (769, 2_319_550)
    assert output("00", "extra_overlap")["days on which the totals differ"].tolist() == [2, 6, 3]
    baseline = output("00", "extra_scores").query("Sundays == 'all' and method == 'same as last week'")
    assert baseline["error"].round().tolist() == [3774, 6973, 12257]
    assert baseline["origins"].tolist() == [100] * 3


def test_the_tipping_points():
    points = output("04", "extra_tipping_points", "parameter")["tipping_point"]
    assert points.tolist() == pytest.approx([1.44088e-5, 0.70100, 0.1353], rel=2e-3)
    assert points["u3"] == pytest.approx(1.44088e-5, rel=1e-5)
    assert output("05", "extra_tipping_points")["tipping_point"].tolist() == pytest.approx([0.1011455, 0.099581], 1e-5)
