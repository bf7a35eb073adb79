"""The pieces of a thesis chapter: a diagram that lays itself out, LaTeX, and a folder that loses nothing."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from compendium.report import Diagram, latex
from compendium.report.chapter import _put_beside
from compendium.report.figures import WIDTH
from episolve import Flow, Model


def drawn_model(size, seed):
    random, names = np.random.default_rng(seed), [f"X{k}" for k in range(size)]
    links = {(names[random.integers(max(k - 2, 0), k)], names[k]) for k in range(1, size)} | {(names[-1], names[0])}
    moves = [Flow(x, y, f"r{k} * {x}") for k, (x, y) in enumerate(sorted(links))]
    return Model(*moves, Flow(None, "X0", "b"), *(Flow(x, None, f"mu * {x}") for x in names))


@pytest.mark.parametrize(("size", "seed"), [(size, seed) for size in (3, 7, 12) for seed in range(2)])
def test_no_label_of_a_diagram_covers_another(size, seed):
    diagram = Diagram(drawn_model(size, seed))
    figure = Figure((WIDTH, diagram.height), layout="constrained")
    diagram.draw(axes := figure.subplots())
    figure.draw_without_rendering()
    boxes = {text.get_text(): text.get_window_extent().padded(-2) for text in axes.texts}
    assert [(x, y) for x, y in combinations(boxes, 2) if boxes[x].overlaps(boxes[y])] == []


def test_latex_leaves_a_year_alone_and_knows_every_greek_letter():
    text = latex(pd.DataFrame({"omega": [12345], "kappa_2": [1]}, pd.Index([2020], name="year")))
    assert r"year & $\omega$ & $\kappa_{2}$" in text and "$2020$ & $12{,}345$" in text


@pytest.mark.parametrize("is_edited", [False, True])
def test_an_edited_chapter_stays_with_its_own_figures(tmp_path, is_edited):
    _put_beside(tmp_path, {"chapter.tex": b"first", "figure.pdf": b"first"})
    if is_edited:
        (tmp_path / "chapter.tex").write_text("edited")
    for _ in range(2):
        used = _put_beside(tmp_path, {"chapter.tex": b"second", "figure.pdf": b"second"})
    assert used == (tmp_path / "new" if is_edited else tmp_path)
    assert (used / "chapter.tex").read_text() == (used / "figure.pdf").read_text() == "second"
    if is_edited:
        assert [(tmp_path / name).read_text() for name in ("chapter.tex", "figure.pdf")] == ["edited", "first"]
