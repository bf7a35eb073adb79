"""The README's numbers are the outputs', and the manual's examples run."""

import re

import pandas as pd
import pytest

from compendium import paper
from models import PUBLISHED, ROOT
from toy_project import compendium

README = (ROOT / "README.md").read_text(encoding="utf-8")


def examples(page, language="python"):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize("file", sorted(PUBLISHED.glob("*/results.csv")), ids=lambda file: file.parent.name)
def test_the_readmes_sentence_on_a_paper_is_its_own(file):
    (line,) = (line for line in README.splitlines() if line[:3] == "- [" and f"{file.parent.name}.ipynb" in line)
    (rely,) = pd.read_csv(file.with_name("extra_conclusion.csv"))["rely"]
    assert line.endswith(f" {rely}")


@pytest.mark.filterwarnings("error::episolve.solve.SolverWarning")
def test_the_librarys_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(examples("library.md")), names)
    assert names["found"].params["beta"] == pytest.approx(0.3, rel=0.02)
    pd.testing.assert_series_equal(names["again"]["cases"], names["found"].fitted["cases"])
    assert names["best"].converged


@pytest.mark.long
def test_the_skeleton_of_a_sixth_paper_builds(tmp_path, monkeypatch):
    for folder in ("notebooks", "data/claims"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "notebooks/07_my_paper.py").write_text("\n".join(examples("adding-a-paper.md")), encoding="utf-8")
    (tmp_path / "data/claims/07.toml").write_text(examples("adding-a-paper.md", "toml")[0], encoding="utf-8")
    compendium(tmp_path, "build")
    assert pd.read_csv(tmp_path / "figures/07_my_paper/claims.csv")["verdict"].tolist() == ["reproduced", "differs"]
    assert pd.read_csv(tmp_path / "figures/07_my_paper/results.csv")["outcome"].tolist() == ["stands"]
    monkeypatch.chdir(tmp_path)
    assert paper("07").params == {"beta": 0.3, "gamma": 0.1}
    assert paper("04").days == 168
