"""`make check` proves a rerun, and nothing is said to agree without a record."""

import io
import shutil

import pytest
from PIL import Image

from compendium.run.likeness import same_picture
from toy_project import NOISY, OVERVIEW, add_notebook, compendium, edit, executions, make, snapshot

long = pytest.mark.long


@long
def test_a_check_recomputes_everything_and_changes_no_file(published):
    before = snapshot(published, ".")
    assert "largest difference 3e-7" in compendium(published, "check", NOISE="3e-7")
    printed = compendium(published, "check", status=1, NOISE="2e-5")
    assert "fig_01.csv by 2e-5" in printed
    assert "Suspect the packages" in printed
    assert snapshot(published, ".") == before
    assert "Not in agreement" in make(published, "check", status=2, NOISE="0.1")


@long
def test_a_check_names_the_first_cause_and_not_what_follows_from_it(project):
    body = (
        "cases = int((project_root() / 'data' / 'start.csv').read_text())\n"
        "(out / 'table_09.csv').write_text(f'x\\n{cases}')\n"
        "time.sleep(0.05)\n"
        "(out / 'extra_summary.csv').write_text(f'x\\n{2 * cases}')\n"
    )
    source = add_notebook(project, "01_toy", body)
    add_notebook(project, "00_all", OVERVIEW, role="overview")
    compendium(project, "publish")
    edit(project / "data" / "start.csv", "100", "101")
    printed = compendium(project, "check", status=1)
    assert "first in table_09.csv" in printed
    assert "Changed since then: data/start.csv" in printed
    assert "extra_summary" not in printed
    assert "00_all differs" not in printed

    edit(project / "data" / "start.csv", "101", "100")
    edit(source, "# # 01_toy", "# # Another title")
    edit(source, "2 * cases", "3 * cases")
    line = next(k for k, text in enumerate(source.read_text().splitlines(), 1) if "3 * cases" in text)
    assert f"notebooks/01_toy.py, line {line}: (out / 'extra_summary.csv')" in compendium(project, "check", status=1)


@long
def test_a_check_passes_additions_and_fails_on_altered_outputs_or_a_lost_source(published):
    add_notebook(published, "07_new", NOISY)
    assert "07_new is an addition" in compendium(published, "check")
    edit(published / "figures" / "01_toy" / "fig_01.csv", "1000", "1001")
    assert "figures/ holds other numbers, in 01_toy/fig_01.csv" in compendium(published, "check", status=1)
    (published / "notebooks" / "01_toy.py").unlink()
    assert "01_toy.py was published" in compendium(published, "check", status=1)


@long
def test_deleting_the_outputs_is_harmless(published):
    before = snapshot(published)
    shutil.rmtree(published / "figures" / "01_toy")
    assert "agree with" in compendium(published, "check", NOISE="3e-7")
    assert "agree with" in compendium(published, "build", NOISE="3e-7")
    assert snapshot(published) == before


def lose_the_numbers(figures):
    (figures / "01_toy" / "fig_01.csv").unlink()
    (figures / ".published" / "01_toy" / "fig_01.csv").write_text("y\n1200.0\n\n")


@long
@pytest.mark.parametrize(
    ("harm", "word"),
    [
        (shutil.rmtree, "missing"),
        (lambda figures: shutil.rmtree(figures / ".published"), "missing"),
        (lambda figures: (figures / ".published" / "01_toy.json").unlink(), "missing"),
        (lambda figures: (figures / ".published" / "01_toy.json").write_text('{"executed": "c8'), "damaged"),
        (lambda figures: (figures / ".published" / "01_toy.json").write_text("{}"), "damaged"),
        (lose_the_numbers, "damaged"),
    ],
    ids=["figures", "folder", "file", "truncated", "emptied", "numbers"],
)
def test_without_its_record_nothing_agrees_and_nothing_is_accepted(published, harm, word):
    harm(published / "figures")
    edit(published / "notebooks" / "01_toy.py", "1000 *", "1200 *")
    record = snapshot(published, "figures/.published")
    for arguments, status in ((["build"], 0), (["build"], 0), (["check"], 1)):
        printed = compendium(published, *arguments, status=status)
        assert f"is {word}: 01_toy" in printed
        assert "git restore figures/.published" in printed
        assert not any(words in printed for words in ("agree with", "addition", "now published"))
    assert snapshot(published, "figures/.published") == record
    compendium(published, "publish")
    assert "agree with" in compendium(published, "check")


@long
def test_a_copy_of_a_project_that_lost_its_record_starts_none(published, tmp_path):
    shutil.rmtree(published / "figures")
    assert "is missing" in compendium(published, "build", tmp_path / "copy")


def test_a_project_that_was_only_built_has_nothing_to_check(project):
    compendium(project, "build")
    assert "no record" in compendium(project, "check", status=1)


@long
def test_make_builds_one_file_whatever_its_date(built):
    add_notebook(built, "02_other", NOISY)
    edit(built / "data" / "start.csv", "100", "200")
    make(built, "figures/01_toy/fig_10.csv")
    assert (built / "figures" / "01_toy" / "fig_10.csv").read_text() == "x\n500.0\n"
    make(built, "notebooks/01_toy.ipynb")
    assert executions(built) == ["01_toy"]
    make(built, "notebooks/02_other.ipynb")
    make(built, "-B", "figures/02_other/fig_01.png")
    assert executions(built) == ["02_other"] * 2
    assert "makes no file fig_99.png" in make(built, "figures/01_toy/fig_99.png", status=2)
    assert "No notebook makes" in make(built, "notebooks/03_none.ipynb", status=2)


@pytest.mark.parametrize(("shade", "same"), [((255, 255, 253), True), ((255, 255, 200), False)])
def test_one_pixel_of_another_colour_makes_another_picture(shade, same):
    def png(colour):
        picture, stream = Image.new("RGB", (90, 90), "white"), io.BytesIO()
        picture.putpixel((40, 7), colour)
        picture.save(stream, "png")
        return stream.getvalue()

    assert same_picture(png((255, 255, 255)), png(shade)) == same
