"""`paper` gives the notebook's own model, as published, wherever it is called."""

import shutil
import sys

import numpy as np
import pandas as pd
import pytest

from compendium import paper
from compendium.project.errors import CompendiumError
from episolve import simulate
from models import PUBLISHED, ROOT
from toy_project import call, edit


def plotted(number, stem, panel, series):
    (file,) = PUBLISHED.glob(f"{number}_*/{stem}.csv")
    return pd.read_csv(file).query("panel == @panel and series == @series")["y"].to_numpy()


@pytest.mark.parametrize(
    ("number", "variant", "figure", "state"),
    [
        ("01", None, ("fig_15", "a", "rates of period 3"), "I"),
        ("01", "period 1", ("fig_03", "a", "first estimate"), "I"),
        ("01", 2, ("fig_08", "a", "first estimate"), "I"),
        ("01", "improved 3", ("fig_14", "a", "improved"), "I"),
        (4, None, ("fig_05", "c", "I"), "I"),
        ("05", None, ("fig_02", "b", "printed rates"), "I"),
    ],
)
def test_a_papers_run_is_the_notebooks_own_curve(number, variant, figure, state):
    taken = paper(number, variant)
    path = simulate(taken.model, taken.params, taken.start, taken.days, first_day=taken.first_day)
    curve = plotted(f"{number:0>2}", *figure)
    np.testing.assert_allclose(path[state], curve[~np.isnan(curve)][: len(path)], rtol=1e-6, atol=1e-6)
    assert path.index.equals(taken.counts.index)


def test_the_other_variants_are_the_notebooks_too():
    wasit, repaired, vaccinated = paper("03"), paper("04", "repaired"), paper("05", "vaccinated")
    path = simulate(wasit.model, wasit.params, wasit.start, wasit.days, step=0.25)
    np.testing.assert_allclose(path["Q"][0.25:], plotted("03", "fig_03", "b", "Q, in quarantine"), rtol=1e-6)
    cases = simulate(repaired.model, repaired.params, repaired.start, 169)["cases"].diff().dropna()
    np.testing.assert_allclose(cases, plotted("04", "extra_repaired", "a", "repaired model"), rtol=1e-5)
    assert vaccinated.model.formula(vaccinated.cost).free_symbols > vaccinated.model.formula("D1 * I").free_symbols
    less = paper("02").recursion(0.25)["C"]
    np.testing.assert_allclose(less, plotted("02", "fig_01", "a", "less isolation, y = +0.25"), rtol=1e-9)


def test_it_shows_what_it_holds_and_names_what_it_lacks():
    assert all(
        words in paper("04")._repr_markdown_() for words in ("169 rows of cases", "u3 = 0.0015", r"\frac{dV}{dt}")
    )
    assert "recursion: a function of (y)" in repr(paper("02"))
    with pytest.raises(AttributeError, match="It has counts, rates, recursion"):
        _ = paper("02").model
    with pytest.raises(CompendiumError, match="Choose from: printed, repaired"):
        paper("04", "mended")
    with pytest.raises(CompendiumError, match="offers no model"):
        paper("06")


def test_no_edit_reaches_it(tmp_path, monkeypatch):
    before = paper("04")
    for folder in ("notebooks", "data", "figures/.published"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    source = tmp_path / "notebooks" / f"{before.name}.py"
    source.write_text(source.read_text("utf-8").replace("u3 * V", "0 * V").replace("= 0.0045", "= 1"), "utf-8")
    paper("04").params["beta"] = 9
    assert (paper("04").model, paper("04").params) == (before.model, before.params)
    edit(tmp_path / "data" / "mohammed_appendix.csv", ",942,", ",1,")
    pd.testing.assert_frame_equal(paper("04").counts, before.counts)
    shutil.rmtree(tmp_path / "figures" / ".published" / f"{before.name}.data")
    with pytest.raises(CompendiumError, match="mohammed_appendix.csv has changed"):
        paper("04")


def test_it_draws_nothing_and_shows_nothing_in_any_folder(tmp_path):
    script = "import sys, compendium; [compendium.paper(n) for n in '12345']; print('matplotlib' in sys.modules)"
    assert call([sys.executable, "-c", script], tmp_path) == "False\n"
    assert list(tmp_path.iterdir()) == []
