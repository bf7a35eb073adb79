"""Panels and tables leave the notebook: in a script, on a user's axes, and in LaTeX."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.figure import Figure

from compendium.report import Bars, Diagram, Heatmap, Plot, latex
from episolve.infer import fit
from models import DECAY, SIR

TABLE = pd.DataFrame({"one": [1.0, 3.0], "two": [2.0, 5.0]})
PANELS = [Plot("y", TABLE, title="$A"), Bars("x", TABLE, "$A"), Heatmap("z", TABLE, "$A"), Diagram(SIR, title="$A")]
each_panel = pytest.mark.parametrize("panel", PANELS, ids=lambda panel: type(panel).__name__)


@each_panel
def test_a_panel_shows_itself_and_saves_itself(panel, tmp_path):
    shown, _ = DisplayFormatter().format(panel)
    assert shown["text/plain"] == f"<{type(panel).__name__}> $A"
    assert "image/png" in shown
    for name, opening in {"a.pdf": b"%PDF", "a.PNG": b"\x89PNG"}.items():
        panel.save(str(tmp_path / name))
        assert (tmp_path / name).read_bytes().startswith(opening)
    with pytest.raises(ValueError, match=".pdf, .png or .svg"):
        panel.save(tmp_path / "a")


@each_panel
def test_a_panel_draws_on_the_axes_that_it_is_given(panel):
    figure = Figure()
    other, axes = figure.add_subplot(), figure.add_axes((0.5, 0.5, 0.4, 0.4))
    labels = panel.draw(axes)
    assert axes.has_data()
    assert not other.has_data()
    assert axes.get_title() == "$A"
    assert [text.get_text() for text in (axes.get_legend().texts if labels else [])] == list(labels)


def test_one_series_is_one_curve():
    assert dict(Plot("y", TABLE["one"]).numbers()).keys() == dict(Bars("x", TABLE["one"]).numbers()).keys() == {"one"}


AWKWARD = pd.DataFrame(
    {"R²": [0.96123, -1234567.8], "50% & $_{x}^2 #~\\": ["[a] β₁ ≥ 0 ✓", "*R₀ < 1"], "eta1": [9.1631e-5, np.inf]},
    pd.MultiIndex.from_tuples([("beta_12", 1), ("[I]", 2)], names=["lam", None]),
)


@pytest.fixture(scope="module")
def found():
    seen = pd.DataFrame({"A": [100, 80, 69, 54, 44, 38, 29, 26]})
    return fit(DECAY, seen, {"k": 0.1}, {"A": 100}, {"k": (0, 1), "A": (1, 99)})


def test_a_table_has_symbols_and_sensible_digits(found):
    rows = latex(AWKWARD).splitlines()
    assert rows[2].startswith(r"$\lambda$ &  & $R^2$ & 50\% \& \$\_\{x\}")
    assert rows[4].startswith(r"$\beta_{12}$ & $1$ & $0.961$ & ")
    assert rows[4].endswith(r"$9.16 \times 10^{-5}$ \\")
    assert "$-1{,}234{,}568$" in rows[5]
    estimate, error = found.table.loc["k", ["estimate", "error"]]
    assert f"$k$ & ${estimate:.3f}$ & ${error:.3f}$" in latex(found)
    assert "$A(0)$ & $99" in latex(found)
    assert "on its upper bound" in latex(found)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tables_compile(found, tmp_path):
    tables = [latex(AWKWARD, caption="R₀ at 5%", label="tab:a_b"), latex(found), latex(TABLE), latex(TABLE["one"])]
    body = "\n\n".join(tables)
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "tables.tex").write_text(document, encoding="utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "tables.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout.decode()[-900:]
