"""A rerun says whether it agrees, and noise rewrites nothing."""

import csv
import shutil

import pytest

from compendium.project import provenance
from compendium.project.differences import read_rows, rows_difference
from compendium.project.published import published_names
from models import PUBLISHED
from toy_project import NOISY, ROOT, add_notebook, compendium, edit, executions, make, snapshot


@pytest.mark.long
def test_noise_leaves_every_byte_and_a_real_difference_is_told(published):
    before = snapshot(published)
    for options in (["--force"], []):
        printed = compendium(published, "build", *options, NOISE="3e-7")
        assert "1 figures, 0 tables and 2 verdicts agree with the published ones" in printed
        assert "largest difference 3e-7" in printed
        assert "Pictures redrawn: 0 of 1" in printed
        assert snapshot(published) == before

    printed = compendium(published, "build", "--force", NOISE="0.1")
    assert "fig_01.csv by 0.09, at line 2, y: 1100.0, was 1000.0" in printed
    assert "agree with" not in printed
    assert snapshot(published)["figures/01_toy/fig_01.png"] == b"red 1100.0"


@pytest.mark.long
def test_a_changed_source_or_a_lost_file_is_written_again_and_a_changed_file_is_named(published):
    picture = published / "figures" / "01_toy" / "fig_01.png"
    edit(published / "notebooks" / "01_toy.py", "red", "blue")
    printed = compendium(published, "build")
    assert "agree with" in printed
    assert "Pictures redrawn: 1 of 1" in printed
    assert picture.read_text() == "blue 1000.0"
    compendium(published, "publish")
    assert picture.read_text() == "blue 1000.0"
    picture.unlink()
    compendium(published, "build")
    assert picture.read_text() == "blue 1000.0"
    picture.write_text("annotated")
    assert "We did not write figures/01_toy/fig_01.png" in compendium(published, "build")


@pytest.mark.long
def test_a_difference_is_told_until_it_is_undone_or_published(published):
    source, before = published / "notebooks" / "01_toy.py", snapshot(published)
    edit(source, "1000 *", "1200 *")
    for options in ([], ["--force"]):
        shutil.rmtree(published / ".build")
        assert "Not in agreement: 01_toy" in compendium(published, "build", *options)
    assert "not the published notebook" in compendium(published, "reset", "01")

    assert "agree with" in make(published, "restore", "NB=01")
    assert snapshot(published) == before
    assert "1200 *" in next(published.glob("runs/rescued/*.py")).read_text()

    edit(source, "1000 *", "1300 *")
    assert "1300.0, was 1000.0" in make(published, "publish")
    assert "agree with" in compendium(published, "build")
    edit(source, "1300 *", "1000 *")
    assert "1000.0, was 1300.0" in compendium(published, "build")


@pytest.mark.long
def test_a_copy_of_an_edited_project_does_not_publish_the_edit(published, tmp_path):
    edit(published / "notebooks" / "01_toy.py", "1000 *", "1200 *")
    assert "1200.0, was 1000.0" in compendium(published, "build", tmp_path / "copy")


@pytest.mark.long
def test_additions_are_no_disagreement_and_rerun_nothing_else(published):
    executions(published)
    before = snapshot(published)
    add_notebook(published, "07_new", NOISY)
    assert "07_new is an addition" in compendium(published, "build")
    assert executions(published) == ["07_new"]
    assert before.items() <= snapshot(published).items()
    edit(published / "notebooks" / "07_new.py", "1000 *", "5 *")
    edit(published / "notebooks" / "01_toy.py", "b,reproduced\\n", "b,reproduced\\nc,differs\\n")
    edit(published / "notebooks" / "01_toy.py", "print(value)", "(out / 'extra_mine.csv').write_text('x')")
    printed = compendium(published, "build")
    assert "01_toy has additions to what was published, in claims.csv, extra_mine.csv" in printed
    assert "Not in agreement" not in printed


@pytest.mark.long
def test_any_change_in_data_reruns_the_notebooks_and_what_agrees_keeps_its_bytes(published):
    """However a notebook reads it: in a worker process, say."""
    executions(published)
    before = snapshot(published)
    (published / "data" / "more.csv").touch()
    compendium(published, "build")
    assert executions(published) == ["01_toy"]
    assert snapshot(published) == before


@pytest.mark.parametrize(
    ("file", "counts"), [("run/site/files/conf.py", False), ("run/sweep.py", False), ("report/theme.py", True)]
)
def test_results_rest_only_on_the_code_that_makes_them(file, counts, tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "PACKAGE", shutil.copytree(provenance.PACKAGE, tmp_path / "compendium"))
    before = provenance.code_checksums.__wrapped__()
    (provenance.PACKAGE / file).write_text("# changed")
    assert (provenance.code_checksums.__wrapped__() != before) == counts


def is_number(text):
    try:
        return 0 < abs(float(text)) < float("inf")
    except ValueError:
        return False


@pytest.mark.parametrize("folder", [PUBLISHED / name for name in published_names(ROOT)], ids=lambda folder: folder.name)
def test_a_tenth_of_a_per_cent_shows_in_every_column_of_every_output(folder):
    """A table is changed in the smallest cell of a column, and a figure in one whole curve."""
    for file in folder.glob("*.csv"):
        rows = read_rows(file)
        is_figure = rows[0][:2] == ["panel", "series"]
        for place, column in enumerate(rows[0]):
            numbers = [row for row in rows[1:] if is_number(row[place]) and abs(float(row[place])) > 1e-11]
            if not numbers:
                continue
            least = min(numbers, key=lambda row: abs(float(row[place])))
            chosen = {id(row) for row in numbers if row is least or (is_figure and row[:2] == least[:2])}
            planted = [
                [*row[:place], repr(1.001 * float(row[place])), *row[place + 1 :]] if id(row) in chosen else row
                for row in rows
            ]
            assert rows_difference(planted, rows).matters, (file.name, column)


@pytest.mark.parametrize(
    ("new", "matters"),
    [
        ("k,v,w a,1,0 c,3,0 b,2,0", False),
        ("k,v a,1 c,2", True),
        ("k a b", True),
        ("k,v c,0 a,1 b,2.01", True),
        ("", True),
    ],
)
def test_added_rows_and_columns_hide_no_change(new, matters):
    new, old = (list(csv.reader(text.split())) for text in (new, "k,v a,1 b,2"))
    assert rows_difference(new, old).matters == matters
