"""Each kind of panel draws the numbers that it saves, on the axes that it names. The build compares only those."""

import subprocess
import sys

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import Ellipse, FancyArrowPatch

from compendium.claims.files import Claim, Readings
from compendium.claims.readings_panel import ReadingsPanel
from compendium.claims.verdicts import Tested as Judged
from compendium.report import Bars, Diagram, Heatmap, Plot
from compendium.report.figures import as_png, compose, plotted_numbers
from episolve import Flow, Model
from toy_project import call, snapshot

DAYS = pd.date_range("2020-03-01", periods=4)
INDEXES = {"dates": DAYS, "numbers": pd.Index([1.0, 2.5, 4.0, 9.0])}
TABLE = pd.DataFrame({"left": [3.0, 1.0, 7.0], "right": [2.0, 5.0, 4.0]}, ["top", "middle", "bottom"])


def drawn(*panels):
    figure = compose("", panels, None, None)
    as_png(figure)
    return figure, plotted_numbers(panels)


def saved_points(saved, label):
    rows = saved[saved["series"] == label]
    x = mdates.date2num(pd.to_datetime(rows["x"])) if "-" in rows["x"].iloc[0] else rows["x"].astype(float)
    return np.column_stack([x, rows["y"]])


def on_screen(axes, points):
    """As shares of the axes' width and height."""
    return axes.transAxes.inverted().transform(axes.transData.transform(points))


def texts(labels):
    return [label.get_text() for label in labels]


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize("kind", ["lines", "points", "dashed"])
def test_a_plot_draws_each_curve_under_its_own_label(kind, index, log):
    curves = pd.DataFrame({"one": [1.0, 30, 20, 400], "two": [9.0, 7, 80, 2]}, INDEXES[index])
    figure, saved = drawn(Plot("people", x="time", title="Wave", log=log, **{kind: curves}))
    (axes,), (legend,) = figure.axes, figure.legends
    for label, key in zip(texts(legend.texts), legend.legend_handles, strict=True):
        (line,) = (line for line in axes.lines if line.get_color() == key.get_color())
        np.testing.assert_allclose(line.get_xydata(), saved_points(saved, label), rtol=1e-12)
        np.testing.assert_array_equal(line.get_ydata(), curves[label])
        assert (line.get_linestyle() == "None") == (kind == "points")
        places = on_screen(axes, line.get_xydata())
        assert ((places > 0) & (places < 1)).all()
        assert (np.diff(places[:, 0]) > 0).all()
        assert places[:, 1].argmax() == curves[label].argmax()
    assert (axes.get_xlabel(), axes.get_title("left")) == ("time", "Wave")
    assert (axes.get_ylabel(), axes.get_yscale()) == (("people (log scale)", "log") if log else ("people", "linear"))


def test_a_plots_bands_stems_levels_and_spans_stand_where_they_are_given():
    low, high = pd.Series([1.0, 2, 4, 3], DAYS), pd.Series([5.0, 9, 8, 6], DAYS)
    panel = Plot("y", bands={"band": (low, high)}, stems={"stems": low - 3}, levels={"1": 7}, spans={"s": DAYS[1:3]})
    figure, saved = drawn(panel)
    (axes,) = figure.axes
    stems, band = axes.collections
    edge = {*map(tuple, saved_points(saved, "band, low")), *map(tuple, saved_points(saved, "band, high"))}
    assert set(map(tuple, band.get_paths()[0].vertices)) == edge
    np.testing.assert_array_equal([tip for _, tip in stems.get_segments()], saved_points(saved, "stems"))
    assert list(axes.lines[0].get_ydata()) == [7, 7]
    span = axes.patches[0].get_window_extent().transformed(axes.transData.inverted())
    np.testing.assert_allclose(span.intervalx, mdates.date2num(DAYS[1:3]), rtol=1e-9)


def test_a_tick_says_where_it_stands():
    wave = pd.Series(np.linspace(-2e6, 3e6, 12), pd.date_range("2020-03-01", periods=12))
    (axes,) = drawn(Plot("y", {"wave": wave}))[0].axes
    for label in axes.get_yticklabels():
        assert float(label.get_text().replace("−", "-").replace("M", "e6").replace(",", "")) == label.get_position()[1]
    assert texts(axes.get_xticklabels()) == [f"{mdates.num2date(x).day:02} Mar" for x in axes.get_xticks()]


def test_each_panel_has_its_own_letter():
    panels = [Plot(name, {"curve": pd.Series([1.0, size])}) for size, name in enumerate("pqrs")]
    figure, saved = drawn(*panels)
    in_reading_order = sorted(figure.axes, key=lambda a: (-round(a.get_position().y0, 1), a.get_position().x0))
    for letter, name, axes in zip("abcd", "pqrs", in_reading_order, strict=True):
        assert axes.get_ylabel() == name
        np.testing.assert_array_equal(
            axes.lines[0].get_xydata(), saved_points(saved[saved["panel"] == letter], "curve")
        )


@pytest.mark.parametrize("form", [{}, {"stacked": True}, {"lows": TABLE / 4}], ids=["plain", "stacked", "ranges"])
def test_a_bar_is_as_long_as_its_number_and_beside_its_name(form):
    figure, saved = drawn(Bars("share", TABLE, **form))
    (axes,), (legend,) = figure.axes, figure.legends
    numbers = saved.set_index(["series", "x"])["y"]
    names = dict(zip(axes.get_yticks(), texts(axes.get_yticklabels()), strict=True))
    labels = {key.get_facecolor(): text for key, text in zip(legend.legend_handles, texts(legend.texts), strict=True)}
    assert len(axes.patches) == TABLE.size
    for bar in axes.patches:
        label, name = labels[bar.get_facecolor()], names[round(bar.get_center()[1])]
        begin = numbers["left", name] * (label == "right") if "stacked" in form else 0
        low = numbers[f"{label}, low", name] if "lows" in form else 0
        assert (bar.get_x(), bar.get_x() + bar.get_width()) == pytest.approx(
            (begin + low, begin + numbers[label, name])
        )
        assert numbers[label, name] == TABLE.loc[name, label]
    assert axes.get_xlabel() == "share"
    assert not axes.xaxis_inverted()


def test_a_heatmaps_cell_has_its_number_and_its_mark():
    figure, saved = drawn(Heatmap("size", TABLE, marked=[("bottom", "left")]))
    axes, bar = figure.axes
    mesh, dots = axes.collections
    rows = dict(zip(texts(axes.get_yticklabels()), axes.get_yticks(), strict=True))
    columns = dict(zip(texts(axes.get_xticklabels()), axes.get_xticks(), strict=True))
    for cell in saved.itertuples():
        assert mesh.get_array().reshape(TABLE.shape)[int(rows[cell.series]), int(columns[cell.x])] == cell.y
        assert TABLE.loc[cell.series, cell.x] == cell.y
    assert dots.get_offsets().tolist() == [[columns["left"], rows["bottom"]]]
    assert (bar.get_ylabel(), bar.get_ylim()) == ("size", pytest.approx((1, 7)))
    assert sum(mesh.to_rgba(7.0)[:3]) < sum(mesh.to_rgba(1.0)[:3])  # darker is more


def test_a_diagrams_arrow_runs_from_source_to_target_under_its_rate():
    model = Model(Flow("A", "B", "p"), Flow("C", "B", "q"))
    (axes,) = drawn(Diagram(model, {"A": (0, 0), "B": (1, 0), "C": (2, 0)}))[0].axes
    places = {text.get_text().strip("$"): text.get_position()[0] for text in axes.texts}
    assert places == {"p": 0.5, "q": 1.5, "A": 0, "B": 1, "C": 2}
    assert [patch.center[0] for patch in axes.patches if isinstance(patch, Ellipse)] == [0, 1, 2]
    tails = [patch.get_path().vertices[0, 0] for patch in axes.patches if isinstance(patch, FancyArrowPatch)]
    assert np.round(tails).tolist() == [0, 2]


def test_a_reading_is_marked_between_the_ends_of_its_row():
    values = {"least": 2.0, "printed": 3.0, "most": 6.0}
    claim = Judged("x", Claim("here", "A rate", "detail", "3.0"), values, Readings("Which?", list(values)))
    (axes,) = drawn(ReadingsPanel([claim]))[0].axes
    differing, agreeing = (dots.get_offsets()[:, 0].tolist() for dots in axes.collections)
    assert (differing, agreeing) == ([0, 1], [0.25])
    assert [float(text.get_text()) for text in sorted(axes.texts, key=lambda text: text.get_position())] == [2, 6]


@pytest.fixture
def arabic(tmp_path):
    """The variables of a user whose locale is Iraq's. It is compiled here, where the system has its source."""
    try:
        subprocess.run(["localedef", "-i", "ar_IQ", "-f", "UTF-8", tmp_path / "ar_IQ.UTF-8"], check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs the system's locales")
    (tmp_path / "mine.rc").write_text("axes.formatter.use_locale: True")
    return {"LOCPATH": str(tmp_path), "LC_ALL": "ar_IQ.UTF-8", "MATPLOTLIBRC": str(tmp_path / "mine.rc")}


@pytest.mark.long
def test_a_users_locale_changes_no_month(tmp_path, arabic):
    script = (
        "import sys, pathlib, pandas as pd; from compendium.report import *;"
        "curve = pd.Series(range(90), pd.date_range('2020-03-01', periods=90));"
        "Report(pathlib.Path(sys.argv[1]), {}, False).figure(1, day('2020-03-01'), Plot('y', {'line': curve}));"
        "print(f'{curve.index[0]:%B}'.isascii())"
    )
    assert call([sys.executable, "-c", script, "plain"], tmp_path).endswith("True\n")
    assert call([sys.executable, "-c", script, "iraqi"], tmp_path, **arabic).endswith("False\n")
    assert snapshot(tmp_path / "iraqi", ".") == snapshot(tmp_path / "plain", ".")
