import html
import json
import sys
import threading

import ipywidgets
import matplotlib as mpl
import pandas as pd
import pytest

from compendium.report import Plot, Report, figures, plain, sliders, text
from compendium.report.slider_runs import recorded_runs
from toy_project import call, snapshot

AWKWARD = '=A1 <b>"it\'s"</b> $\\frac$ [a](b)'


@pytest.fixture
def shown(monkeypatch):
    items = []
    for module in (figures, sliders, text):
        monkeypatch.setattr(module, "display", lambda item, **_: items.append(item))
    return items


def test_a_users_text_stays_text(tmp_path, shown):
    report = Report(tmp_path, {}, live=False)
    report.table(1, pd.DataFrame({AWKWARD: [AWKWARD, "-1.5"], "number": [-1 / 3, 2]}))
    written = pd.read_csv(tmp_path / "table_01.csv", dtype=str)
    assert written.to_dict("list") == {f"'{AWKWARD}": [f"'{AWKWARD}", "-1.5"], "number": ["-0.3333333333", "2"]}
    assert "<b>" not in shown[0].data
    assert AWKWARD in html.unescape(shown[0].data)
    assert not set("$*[]()\\") & set(plain(AWKWARD))


def test_a_figure_repeats_byte_for_byte_and_lists_its_numbers(tmp_path, shown):
    for folder in "ab":
        curve = pd.Series([1.5, 2], pd.date_range("2020-03-01", periods=2))
        Report(tmp_path / folder, {}, live=False).figure(3, AWKWARD, Plot("y", {AWKWARD: curve}, {"points": curve}))
    first, second = ({file.name: file.read_bytes() for file in tmp_path.glob(f"{folder}/[!.]*")} for folder in "ab")
    assert first == second
    assert sorted(first) == ["fig_03.csv", "fig_03.pdf", "fig_03.png"]
    assert first["fig_03.csv"].startswith("panel,series,x,y\na,points,2020-03-01,1.5\n".encode("utf-8-sig"))


def test_a_slider_redraws_and_a_failed_drawing_is_told(tmp_path, shown, monkeypatch):
    def draw(rate, days):
        return Plot("y", {"line": pd.Series([0, 1 / rate], [0, days])})

    boxes, box = [], ipywidgets.VBox
    monkeypatch.setattr(ipywidgets, "VBox", lambda children, **look: boxes.append(children) or box(children, **look))
    Report(tmp_path, {}, live=True).explore(draw, rate=(0.5, 0, 1, 0.1, "<speed>", "1/day", 0.25), days=(5, 1, 9, 1))
    assert {"image/png", "application/vnd.jupyter.widget-view+json"} <= set(shown[0])
    (title, rate, mark), (_, days), (_, reset, message, image) = boxes
    assert title.value == "rate: &lt;speed&gt; (1/day)"
    assert "paper: 0.25" in mark.value
    before, days.value = bytes(image.value), 9
    assert bytes(image.value) != before
    rate.value = 0
    assert "division by zero" in message.value
    reset.click()
    assert (rate.value, days.value, message.value) == (0.25, 5, "")


def test_the_sites_runs_are_the_drawings_own():
    def draw(rate, days):
        return Plot("y", {"line": pd.Series([days, 1 / rate])}, {"fixed": pd.Series([1, 2])})

    given = {"rate": sliders.Slider(0.5, 0, 1, 0.5, paper=0.3), "days": sliders.Slider(1, 1, 2, 1)}
    (runs,) = map(json.loads, recorded_runs(draw, given).values())
    assert [slider["stops"] for slider in runs["sliders"]] == [[0, 0.3, 0.5, 1], [1, 2]]
    assert runs["failed"] == [True] * 2 + [False] * 6
    fixed, line = runs["panels"][0]["curves"]
    assert fixed["y"] == [[1, 2]]
    assert line["y"][2:] == [[days, 1 / rate] for rate in (0.3, 0.5, 1) for days in (1, 2)]


@pytest.mark.parametrize("cell", [" =A1", "\tA1", "@A1", "+A1", "-1+1"])
@pytest.mark.parametrize("kind", ["object", "string", "category"])
def test_a_formula_is_marked_as_text_behind_white_space_too(tmp_path, shown, cell, kind):
    Report(tmp_path, {}, live=False).table(1, pd.DataFrame({"name": [cell]}, dtype=kind))
    assert pd.read_csv(tmp_path / "table_01.csv")["name"][0] == f"'{cell}"


@pytest.mark.long
def test_a_users_matplotlibrc_changes_no_figure(tmp_path):
    draw = "import pandas as pd; from compendium.report import *; from pathlib import Path; import sys;"
    draw += "curve = pd.Series([1, 2], pd.date_range('2020-03-01', periods=2));"
    draw += "Report(Path(sys.argv[1]), {}, False).figure(1, 'A_b', Plot('y', {'line': curve}))"
    settings = [
        "text.usetex: True",
        "savefig.bbox: tight",
        "lines.marker: x",
        "timezone: Asia/Tokyo",
        "axes.xmargin: 1",
    ]
    (tmp_path / "mine.rc").write_text("\n".join(settings))
    call([sys.executable, "-c", draw, "plain"], tmp_path)
    call([sys.executable, "-c", draw, "styled"], tmp_path, MATPLOTLIBRC=str(tmp_path / "mine.rc"))
    assert snapshot(tmp_path / "styled", ".") == snapshot(tmp_path / "plain", ".")


def test_two_threads_that_draw_leave_the_users_settings_as_they_were():
    """The second comes in while the first draws, and would end after it."""
    before, entered, first_is_done = dict(mpl.rcParams.copy()), threading.Event(), threading.Event()

    def second():
        with figures._themed():
            entered.set()
            first_is_done.wait()

    with figures._themed():
        (thread := threading.Thread(target=second)).start()
        entered.wait(0.2)
    first_is_done.set()
    thread.join()
    assert dict(mpl.rcParams.copy()) == before
