"""A tweak never replaces the paper, and a run says what it changed."""

import csv
import shutil

import pytest

from compendium.project.declaration import input_files
from compendium.project.errors import ParameterError
from compendium.project.notebooks import Notebook
from compendium.project.sharing import lay_out
from toy_project import PAPER, add_notebook, compendium, edit, make, snapshot

pytestmark = pytest.mark.long


@pytest.fixture
def source(built):
    return built / "notebooks" / "01_toy.py"


def test_make_names_what_it_leaves_alone_and_run_takes_the_users_values(built, source):
    edit(source, "beta: float = 1 / 4", "beta: float = 2")
    edit(source.with_suffix(".ipynb"), "# 01_toy", "# Saved")
    source.write_text(source.read_text() + "\n# %% [markdown]\n# ## Exercises\n\n# %%\n1 / 0\n")
    shutil.copy(source, source.with_stem("01_toy-Copy1"))
    printed = make(built)
    told = ["beta = 2", "make reset NB=01", "01_toy.ipynb is as you saved it", "not run or shared (1)", "-Copy1.py"]
    assert [words for words in told if words not in printed] == []
    assert "cases 250.0" in (built / ".build/executed/01_toy.ipynb").read_text()
    assert "2,000" in make(built, "run", "NB=01")


def test_a_published_value_is_changed_in_one_place_and_restore_and_reset_agree(built, source):
    baseline, before = built / "notebooks" / "baseline.json", snapshot(built)
    edit(baseline, "0.25", "0.5")
    edit(source, "1 / 4", "0.5")
    for command in ("restore", "reset"):
        compendium(built, command, "01")
        assert snapshot(built) == before

    edit(baseline, '"beta": 0.25', '"bta": 0.5')
    assert "Did you mean beta?" in compendium(built, "publish", status=1)
    edit(baseline, '"bta"', '"beta"')
    compendium(built, "publish")
    assert "beta: float = 0.5" in source.read_text()
    assert Notebook(source).record.source == source.read_text()
    assert "500.0" in (built / "figures/.published/01_toy/fig_10.csv").read_text()


def test_a_lost_baseline_does_not_publish_the_users_values(built, source):
    (built / "notebooks" / "baseline.json").unlink()
    edit(source, '"Iraq"', '"my ward"')
    compendium(built, "publish")
    assert Notebook(source).record.values["region"] == "Iraq"


def test_a_notebook_that_reads_private_counts_is_built_and_never_published(built, source):
    lay_out({"data/private/ward.csv": "7"}, built)
    record = snapshot(built, "figures/.published")
    edit(source, '"start.csv"', '"private/ward.csv"')
    compendium(built, "build")
    assert "reads data/private/ward.csv" in compendium(built, "publish", status=1)
    assert snapshot(built, "figures/.published") == record


def test_a_copy_runs_with_parameters_of_its_own(built, source):
    copy = shutil.copy(source, source.with_stem("01_mine"))
    edit(copy, "| setting\n", "| setting\nmore: int = 2  # my own | - | - | mine\n")
    edit(copy, "cases = beta", "cases = more * beta")
    edit(copy, "changed = check_parameters(", "from compendium import start\n\nchanged = start(")
    assert "1,000" in compendium(built, "run", "01_mine", "days=20")


@pytest.mark.parametrize("was_published", [False, True])
def test_a_removed_paper_leaves_nothing_behind(built, was_published):
    before = snapshot(built)
    added = add_notebook(built, "07_new", PAPER)
    compendium(built, "publish" if was_published else "build")
    added.unlink()
    printed = compendium(built, "build")
    if was_published:
        assert "`make restore NB=07` brings it back" in printed
        assert "is the published notebook" in compendium(built, "restore", "07")
        added.unlink()
        edit(built / "notebooks" / "published.txt", "07_new\n", "")
        compendium(built, "publish")
    assert snapshot(built) == before
    assert not list(built.glob("figures/**/07_new*"))
    assert list(built.glob("runs/rescued/07_new*.ipynb"))


def test_the_saved_ipynb_of_a_removed_notebook_stays_and_the_removal_is_told_once(built):
    added = add_notebook(built, "07_new", PAPER)
    compendium(built, "build")
    edit(added.with_suffix(".ipynb"), "# 07_new", "# Saved")
    added.unlink()
    assert ["07_new is no longer" in compendium(built, "build") for _ in range(2)] == [True, False]
    assert "# Saved" in added.with_suffix(".ipynb").read_text()


def test_make_clean_leaves_the_users_site_and_dist(built):
    lay_out({"site/index.html": "mine", "dist/thesis.pdf": "mine"}, built)
    (built / "lib").mkdir()
    (built / "tests").mkdir()
    make(built, "clean")
    assert list(snapshot(built, "site", "dist").values()) == [b"mine"] * 2
    assert "index.html, which you added" in compendium(built, "site", status=1)


def test_a_run_and_a_sweep_name_an_edit_whatever_else_has_changed(project):
    opening = 'from compendium import start\n\nreport = start("01_toy", globals())\n\n# %% tags=["model"]\n'
    source = add_notebook(project, "01_toy", f"{opening}{PAPER}\n# %%\nreport.compare()\n")
    compendium(project, "publish")
    edit(source, '# %% tags=["model"]\n', '#%% tags=["model"]\n# %%time\n# a comment\n')
    assert "edited" not in compendium(project, "run", "01", "beta=0.5", "--out", "out")
    assert "edited" not in (project / "out" / "01_toy.ipynb").read_text("utf-8")
    edit(source, "beta * days", "beta**2 * days")
    assert "The model was edited" in compendium(project, "sweep", "01", "beta=0.25,0.5")
    assert "+ cases = beta**2 * days" in compendium(project, "run", "01", "beta=0.5", "--out", "out")
    assert "You have edited the model" in (project / "out" / "01_toy.ipynb").read_text("utf-8")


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
    assert list(Notebook(source).edited_values) == [name]
    assert Notebook(source).baseline_text == text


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


def test_a_notebook_that_judges_nothing_may_reuse_a_parameters_name(project):
    body = 'from compendium import start\nreport = start("01_toy", globals())\nbeta = [1, 2]\nreport.compare()\n'
    add_notebook(project, "01_toy", body)
    assert "built in" in compendium(project, "build")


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
        project,
        "01_toy",
        body + "(out / 'extra_summary.csv').write_text(f'quantity,value,unit\\npeak,{8 * beta},people')\n",
    )
    compendium(project, "build")
    printed = compendium(project, "run", "01", "beta=1/2", "region==<b>", "--out", "out")
    assert ["peak", "[people]", "2", "4", "+100%"] in map(str.split, printed.splitlines())
    with (project / "out" / "comparison.csv").open(encoding="utf-8-sig", newline="") as stream:
        assert list(csv.reader(stream))[1:] == [
            ["parameter", "beta", "1/day", "0.25", "0.5", "+100", ""],
            ["parameter", "region", "", "Iraq", "'=<b>", "", ""],
            ["result", "peak", "people", "2.0", "4.0", "+100", ""],
        ]
    page = (project / "out" / "comparison.html").read_text(encoding="utf-8")
    assert (page.count("<img"), "fig_01" in page, "fig_02" in page, "<b>" in page) == (2, True, False, False)
