"""Publishing loses nothing: not to an open file, a kill, or a second command."""

import os
import sys
from pathlib import Path

import pytest

from compendium.project.errors import CompendiumError
from compendium.project.files import checksum, files_by_name, write_json
from compendium.project.ownership import rescue
from compendium.run import workers
from compendium.run.writer import writer_at
from toy_project import call, compendium, executions

OLD = {"a.csv": b"old", "b.csv": b"old", "gone.csv": b"old", "mine.txt": b"mine"}
NEW = {"a.csv": b"new", "added.csv": b"new", "b.csv": b"new", "mine.txt": b"mine"}
KILLED = """
import os, sys
from pathlib import Path
from compendium.run.writer import writer_at
left = int(sys.argv[1])
def count(event, _):
    global left
    left -= event in ("os.rename", "os.remove", "shutil.copyfile")
    if left < 0:
        os._exit(9)
with writer_at(Path("out").resolve()) as writer:
    staged = writer.scratch()
    for name in ("a.csv", "added.csv", "b.csv"):
        (staged / name).write_bytes(b"new")
    sys.addaudithook(count)
    drafts = {writer.base / file.name: file for file in sorted(staged.iterdir())}
    writer.replace(drafts | {writer.base / "gone.csv": None})
    os._exit(9)
"""


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    for name, content in OLD.items():
        (tmp_path / "out" / name).write_bytes(content)
    ours = {name: checksum(tmp_path / "out" / name) for name in OLD if name != "mine.txt"}
    write_json(tmp_path / "out" / ".written.json", ours)
    return tmp_path / "out"


def shown(out):
    return {name: file.read_bytes() for name, file in files_by_name(out).items()}


@pytest.mark.parametrize("steps", range(13))
def test_after_a_kill_at_any_step_the_next_command_finds_one_whole_set(out, steps):
    call([sys.executable, "-c", KILLED, steps], out.parent, status=9)
    assert {"a.csv", "b.csv"} <= set(os.listdir(out))  # noqa: PTH208
    with writer_at(out) as writer:
        assert [file.name for file in files_by_name(out).values() if writer.ledger.is_users(file)] == ["mine.txt"]
    assert shown(out) == (NEW if steps == 12 else OLD)


def test_a_file_edited_after_a_kill_is_left_alone(out):
    call([sys.executable, "-c", KILLED, 6], out.parent, status=9)
    (out / "a.csv").write_bytes(b"edited")
    with writer_at(out):
        assert (out / "a.csv").read_bytes() == b"edited"


def test_an_open_file_is_named_and_costs_no_other(out, monkeypatch):
    replace = os.replace

    def as_windows(source, target):
        if Path(target).name == "b.csv":
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_windows)
    with pytest.raises(CompendiumError, match="b.csv: Access is denied.*close it"), writer_at(out) as writer:
        staged = writer.scratch()
        for name in NEW:
            (staged / name).write_bytes(NEW[name])
        writer.replace({out / "gone.csv": None} | {out / name: staged / name for name in NEW})
    assert shown(out) == OLD


@pytest.mark.parametrize(
    ("arguments", "base", "name"),
    [
        (["run", "01", "-o", "out"], "out", ".publishing"),
        (["sweep", "01", "days=1,2", "-o", "out"], "out", ".publishing"),
        (["build"], ".", ".build/publishing"),
    ],
)
def test_a_second_command_for_one_folder_is_refused(project, arguments, base, name):
    with writer_at(project / base, project / base / name):
        assert "Another command is writing" in compendium(project, *arguments, status=1)
    assert executions(project) == []


def test_a_file_that_is_saved_while_others_are_being_replaced_stays(out, monkeypatch):
    replace = os.replace

    def with_a_save(source, target):
        if Path(target).name == "a.csv":
            (out / "b.csv").write_bytes(b"saved")
        replace(source, target)

    monkeypatch.setattr(os, "replace", with_a_save)
    with writer_at(out) as writer:
        writer.replace({out / name: writer.draft("new") for name in ("a.csv", "b.csv")})
    assert shown(out) == OLD | {"a.csv": b"new", "b.csv": b"saved"}


@pytest.mark.skipif(os.name == "nt", reason="there, a lock's file cannot be deleted while it is held")
def test_the_lock_file_stays_so_that_no_two_commands_hold_different_ones(out):
    with writer_at(out) as writer:
        pass
    assert (writer.folder / "lock").exists()


def test_a_link_is_the_users_whatever_it_leads_to(out):
    (out / "a.csv").unlink()
    (out / "a.csv").symlink_to(out / "b.csv")
    with writer_at(out) as writer:
        writer.replace({out / "a.csv": writer.draft("new")})
    assert shown(out) == OLD


def test_a_copy_that_the_user_has_gone_on_with_is_not_replaced_by_the_next(out):
    first = rescue(out / "mine.txt", out)
    first.write_text("more work")
    assert rescue(out / "mine.txt", out).read_text() == "mine"
    assert first.read_text() == "more work"


def test_cores_follow_a_quota(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert workers.cores() == 1
