"""A project as each earlier release left it is compared with, restored and published again, and loses nothing."""

import json
import shutil

import pytest

from compendium.project.files import checksum, checksums
from toy_project import NOISY, add_notebook, compendium, edit, make_project, snapshot

pytestmark = pytest.mark.long
# What a record held in each release, and whether it had copies and a list beside it.
RELEASES = {
    "78fe589": (None, False),
    "d63c7ec": (["sources", "executed", "outputs"], False),
    "4cd4ad0": (["sources", "read", "executed", "files", "outputs"], False),
    "6e2f2cc": (["executed", "outputs", "files", "data", "code"], True),
}


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    root = make_project(tmp_path_factory.mktemp("today"))
    add_notebook(root, "01_toy", NOISY)
    compendium(root, "publish")
    return root


@pytest.fixture(params=RELEASES)
def project(request, today, tmp_path):
    """With a private file in data/, and the user's own value in the cell."""
    root, (keys, has_copies) = shutil.copytree(today, tmp_path / "project"), RELEASES[request.param]
    (root / "data" / "patients.csv").write_text("private")
    records = root / "figures" / ".published"
    stamp = {"executed": checksum(root / "notebooks/01_toy.ipynb"), "outputs": checksums(root / "figures/01_toy")}
    (root / ".build/01_toy.json").write_text(json.dumps(stamp))
    data = {f"data/{name}": sum_[:12] for name, sum_ in checksums(root / "data").items()}
    record = json.loads((records / "01_toy.json").read_text()) | stamp | {"sources": "0", "read": [], "data": data}
    (records / "01_toy.json").write_text(json.dumps({key: record[key] for key in keys or []}))
    for file in (root / ".written.json", records / "01_toy.ipynb"):
        file.unlink()
    if not has_copies:
        shutil.rmtree(records / "01_toy" if keys else records)
        (root / "notebooks/published.txt").unlink()
    edit(root / "notebooks/01_toy.py", "1 / 4", "0.9")
    return root


def test_it_opens_whole(project):
    record, baseline = snapshot(project, "figures/.published"), (project / "notebooks/baseline.json").read_text()
    printed = compendium(project, "build", NOISE="0.1")
    assert "beta = 0.9. They are kept" in printed
    assert ("1100.0, was 1000.0" if record else "is missing") in printed
    assert "We did not write" not in printed
    assert "as you saved it" not in printed
    assert record.items() <= snapshot(project, "figures/.published").items()
    assert not record or "agree with" in compendium(project, "build", "--force")
    assert not record or "agree with" in compendium(project, "check")
    assert "`make publish`" in compendium(project, "site", status=1) or not record

    if any(b'"files"' in content for content in record.values()):
        assert "agree with" in compendium(project, "restore", "01")
        assert "1 / 4" in (project / "notebooks/01_toy.py").read_text()
    compendium(project, "publish")
    assert (project / "notebooks/baseline.json").read_text() == baseline
    assert "patients" not in str(snapshot(project, "figures"))


@pytest.mark.parametrize("project", ["6e2f2cc"], indirect=True)
def test_an_ipynb_that_was_saved_and_then_published_is_still_the_users(project):
    executed, record = project / "notebooks/01_toy.ipynb", project / "figures/.published/01_toy.json"
    before = checksum(executed)
    edit(executed, '"name": "python",', '"name": "python", "version": "3.11.7",')
    saved = checksum(executed)
    for file in (record, project / ".build/01_toy.json"):
        edit(file, before, saved)
    compendium(project, "publish")
    assert checksum(executed) == saved != checksum(project / "figures/.published/01_toy.ipynb")


def test_a_run_and_a_sweep_from_before_the_ledger_are_replaced(today, tmp_path):
    for command, values in (("run", "days=1"), ("sweep", "days=1,2")):
        arguments = [command, "01", values, "--out", tmp_path / command]
        compendium(today, *arguments)
        for ledger in tmp_path.rglob(".written.json"):
            ledger.unlink()
        compendium(today, *arguments, COMPENDIUM_ENGINE="lsoda")
    assert all("lsoda" in record.read_text() for record in tmp_path.rglob("run.json"))
