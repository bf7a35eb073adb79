"""A tweak never replaces the paper, and a run says what it changed."""

import csv

import jupytext
import pytest

from compendium.project.declaration import input_files
from compendium.project.edits import edited_values, source_at_baseline
from compendium.project.errors import ParameterError
from compendium.project.notebooks import Notebook
from toy_project import add_notebook, compendium, edit, make, snapshot

pytestmark = pytest.mark.long


@pytest.fixture
def source(built):
    return built / "notebooks" / "01_toy.py"


def test_the_build_keeps_the_papers_values_and_the_edit_and_reset_undoes_only_that(built, source):
    edit(source, "# # 01_toy", "# # My title")
    compendium(built, "build")
    figures, text = snapshot(built, "figures"), source.read_text()
    (built / "notebooks" / "private.csv").touch()
    edit(source, "beta: float = 1 / 4", "beta: float = 2")
    edit(source, 'data: str = ""', 'data: str = "private.csv"')

    printed = make(built, "-B")
    assert all(words in printed for words in ("beta = 2", "make run NB=01", "make reset NB=01"))
    assert snapshot(built, "figures") == figures
    assert "private" not in source.with_suffix(".ipynb").read_text()
    opened = jupytext.TextFileContentsManager(root_dir=str(built)).get("notebooks/01_toy.ipynb")
    assert "beta: float = 2" in opened["content"].cells[2].source

    assert "2,000" in make(built, "run", "NB=01")
    make(built, "reset", "NB=01")
    assert source.read_text() == text
    (kept,) = (built / "runs" / "rescued").iterdir()
    assert "beta: float = 2" in kept.read_text()


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("= 1 / 4", "= -1", "beta"),
        ("= 1 / 4", "= 0..5", "beta"),
        ("= 10", '= "ten"', "days"),
        ('"Iraq"', '"a # b"', "region"),
        ("seed: int = 1", "seed: int = 2", "seed"),
        ("| setting\n", "| setting\nbeta = 0.5\n", "beta"),
    ],
)
def test_any_edit_of_a_value_can_be_taken_back(source, old, new, name):
    text = source.read_text()
    edit(source, old, new)
    assert list(edited_values(source)) == [name]
    assert source_at_baseline(source) == text


@pytest.mark.parametrize("comment", ["", "  # transmission rate | 1/day | [0, inf) | Table 1"])
def test_a_misspelt_name_in_the_cell_is_refused(built, source, comment):
    edit(source, "| setting\n", f"| setting\nbta: float = 0.5{comment}\n")
    for command in (["build"], ["run", "01"]):
        assert "Did you mean beta?" in compendium(built, *command, status=1)


def test_a_parameter_given_to_make_without_p_is_refused(built):
    assert 'P="N=... beta=..."' in make(built, "run", "NB=01", "beta=0.1", "N=2", status=2)


def test_a_cell_that_overrides_the_paper_cannot_reach_figures(built):
    add_notebook(built, "01_toy", 'beta = 0.5\nfrom compendium import start\nstart("01_toy", globals())\n')
    figures = snapshot(built, "figures")
    assert "A cell sets beta" in compendium(built, "build", status=1)
    assert snapshot(built, "figures") == figures


def test_a_path_means_one_file_from_either_folder(built, source, monkeypatch):
    for home in (built, built / "notebooks"):
        (home / "my.csv").touch()
        for here in (built, built / "notebooks"):
            monkeypatch.chdir(here)
            if home == built:
                assert input_files("my.csv")[0].samefile(built / "my.csv")
            else:
                with pytest.raises(ParameterError, match="give the whole path"):
                    Notebook(source).parameters["data"].check("my.csv")
    (built / "my.csv").unlink()
    monkeypatch.chdir(built)
    assert input_files("my.csv")[0].samefile(built / "notebooks" / "my.csv")


def test_a_run_stands_beside_the_paper(project):
    body = "".join(
        f"(out / '{name}.csv').write_text(f'y\\n{{{value}}}')\n(out / '{name}.png').write_bytes(b'png')\n"
        for name, value in {"fig_01": "beta", "fig_02": "days"}.items()
    )
    add_notebook(
        project, "01_toy", body + "(out / 'extra_summary.csv').write_text(f'q,v,u\\npeak,{8 * beta},people')\n"
    )
    compendium(project, "build")
    printed = compendium(project, "run", "01", "beta=1/2", "region==<b>", "--out", "out")
    assert ["peak", "[people]", "2", "4", "+100%"] in map(str.split, printed.splitlines())
    with (project / "out" / "comparison.csv").open(newline="") as stream:
        assert list(csv.reader(stream))[1:] == [
            ["parameter", "beta", "1/day", "0.25", "0.5", "+100"],
            ["parameter", "region", "", "Iraq", "'=<b>", ""],
            ["result", "peak", "people", "2.0", "4.0", "+100"],
        ]
    page = (project / "out" / "comparison.html").read_text(encoding="utf-8")
    assert (page.count("<img"), "fig_01" in page, "fig_02" in page, "<b>" in page) == (2, True, False, False)
