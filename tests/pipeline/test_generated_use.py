"""The rules of docs/architecture.md, on generated sequences of a user's acts.

Whatever the user writes has a word of its own. A word that begins with "private" must never be shared. One that begins
with "draft" is an edit of a notebook, which is shared once it is published, and not before.
"""

import contextlib
import io
import itertools
import json
import os
import re
import shutil
import tempfile
from pathlib import Path
from unittest import mock
from zipfile import ZipFile

import jupytext
import nbformat
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from nbformat.sign import NotebookNotary

from compendium.project.cells import as_document
from compendium.project.notebooks import Notebook
from compendium.project.paths import SOURCE
from compendium.project.sharing import lay_out, shared_files
from compendium.run import document, execute, inside, site
from compendium.run.build import build
from compendium.run.putting_back import reset, restore
from compendium.run.single import run
from toy_project import ROOT, snapshot

NOTEBOOK = """\
# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A title

# %%
import pandas as pd

from compendium import start
from compendium.project.paths import project_root

# %% tags=["parameters"]
place: str = "{place}"  # where the counts are from | - | - | Table 1

# %%
report = start("{name}", globals())

# %% tags=["model"]
cases = int((project_root() / "data" / "start.csv").read_text())
model = "sir"

# %%
report.table(1, pd.DataFrame([{{"place": place, "model": model, "cases": cases}}]))
report.table(model, pd.DataFrame([cases]), rows=0)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# Double the cases.

# %% tags=["solution"]
doubled = 2 * cases
"""
PAPER, OWN = "01_toy", "07_own"
PLACES = ["data/patients.csv", "data/private/ward.csv", "docs/notes.md", "notes.md", "lib/mine.py", "notebooks/my.csv"]
PLACES += [f"figures/{PAPER}/{name}" for name in ("table_01.csv", "table_01_mine.csv", "errata.md", "extra_sir.csv")]
PLACES += [f"figures/{OWN}/table_01.csv", f"figures/.published/{PAPER}/mine.csv", "out/table_02.csv"]
PLACES += ["site/CNAME", "site/.git/HEAD", "site/notebooks/mine.html", "dist/thesis.pdf"]
EDITS = ["value", "model", "prose", "scratch", "note", "picture", "outputs"]
NAMES, KINDS = st.sampled_from([PAPER, OWN]), st.lists(st.sampled_from(EDITS), min_size=1, max_size=4)


def without_a_kernel(source, out, *, root, text, variables, parameters=None, **_):
    """Stands in for `execute`, and takes a hundredth of its time."""
    notebook, names, read_text = as_document(text), {}, Path.read_text

    def watched(file, *arguments, **options):
        inside.note_reading("open", (file, "r", os.O_RDONLY))
        return read_text(file, *arguments, **options)

    with tempfile.TemporaryDirectory() as private, mock.patch.object(Path, "read_text", watched):
        Path(private, source.name).write_text(text)
        told = {"COMPENDIUM_HOME": str(root), "COMPENDIUM_OUT": str(out), SOURCE: f"{private}/{source.name}"}
        with mock.patch.dict(os.environ, told | variables), mock.patch("gc.freeze"):
            for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
                exec(cell.source, names)
                names |= (parameters or {}) if "parameters" in cell.metadata.get("tags", []) else {}
                cell.outputs = [nbformat.v4.new_output("stream", text=str(names.get("place")))]
    return document.tidy(notebook, {})


def without_sphinx(command):
    """Stands in for Sphinx, and publishes every file that it is given."""
    shutil.copytree(*command[-2:])
    Path(command[-1], "_static").mkdir()
    return 0


def words_in(files):
    """The user's words in these files, and in any zip file among them."""
    found = set()
    for name, content in files.items():
        if name.endswith(".zip"):
            with ZipFile(io.BytesIO(content)) as archive:
                found |= words_in({each: archive.read(each) for each in archive.namelist()})
        found |= {word.decode() for word in re.findall(rb"(?:private|draft)\d+", name.encode() + content)}
    return found


class Student(RuleBasedStateMachine):
    executor = staticmethod(without_a_kernel)

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        files = {f"notebooks/{PAPER}.py": NOTEBOOK.format(name=PAPER, place="Iraq"), "data/start.csv": "100"}
        files |= {"docs/guide.md": "# A guide", "manifest.txt": "docs/guide.md\nmanifest.txt\n"}
        files["notebooks/jupytext.toml"] = ROOT / "notebooks/jupytext.toml"
        self.root = lay_out(files, Path(self.folder.name).resolve() / "project")
        self.lab = jupytext.TextFileContentsManager(root_dir=str(self.root), notary=mock.MagicMock(NotebookNotary))
        self.numbers = itertools.count()
        self.mine = {}  # each file that the user wrote, with its bytes
        self.published = {PAPER: "Iraq"}  # the published value of each notebook
        self.accepted = set()  # the drafts that have been published
        self.command(build, self.root, jobs=1, publish=True)

    def teardown(self):
        self.folder.cleanup()

    def word(self, kind):
        return f"{kind}{next(self.numbers)}"

    def notebook(self, name):
        """The user's own notebook if they have written one, and otherwise the paper's."""
        return Notebook(self.root / "notebooks" / f"{name if f'notebooks/{name}.py' in self.mine else PAPER}.py")

    def wrote(self, *names):
        self.mine |= {name: (self.root / name).read_bytes() for name in names}
        self.time_passes()

    def time_passes(self):
        """Jupytext takes two files that are saved within a second for a pair."""
        for file in self.root.glob("notebooks/*.*"):
            os.utime(file, (file.stat().st_mtime - 10,) * 2)

    def command(self, function, *arguments, meanwhile=lambda: None, **options):
        def executed(*given, **named):
            meanwhile()
            result = self.executor(*given, **named)
            meanwhile()
            return result

        with mock.patch.object(execute, "execute", executed), mock.patch("compendium.run.single.execute", executed):
            function(*arguments, **options)
        self.time_passes()

    def value_in(self, file):
        return re.search(r'place: str = "(\w+)"', file.read_text())[1]

    @initialize(has_own=st.booleans(), files=st.sets(st.sampled_from(PLACES)))
    def begin(self, has_own, files):
        if has_own:
            self.write_a_notebook()
        for name in sorted(files):
            self.drop_a_file(name)

    @rule(name=NAMES, kinds=KINDS, in_lab=st.booleans())
    def work(self, name, kinds, in_lab):
        for kind in kinds:
            self.edit(name, kind, in_lab)

    def edit(self, name, kind, in_lab):
        """Change a notebook and save it, in JupyterLab or in an editor of text."""
        notebook = self.notebook(name)
        in_lab = in_lab or kind in ("picture", "outputs")
        path = f"notebooks/{notebook.source.name}"
        content = self.opened(notebook) if in_lab else as_document(notebook.written)
        title, _, values, _, model, *_ = content.cells
        if kind == "value":
            word = self.word("private" if notebook.name in self.published else "draft")
            values.source = re.sub(r'"\w+"', f'"{word}"', values.source)
        elif kind == "model":
            model.source = re.sub(r'model = "\w+"', f'model = "{self.word("draft")}"', model.source)
        elif kind == "prose":
            title.source += f" {self.word('draft')}"
        elif kind == "scratch":
            content.cells.insert(-1, nbformat.v4.new_code_cell(f"raise ValueError('{self.word('private')}')"))
        elif kind == "note":
            content.cells.append(nbformat.v4.new_markdown_cell(f"## My notes\n{self.word('private')}"))
        elif kind == "picture":
            title.attachments = {"image.png": {"image/png": self.word("private")}}
        else:
            model.outputs = [nbformat.v4.new_output("stream", text=self.word("private"))]
        if in_lab:
            self.save(content, notebook.name)
        else:
            notebook.source.write_text(jupytext.writes(content, "py:percent"))
            self.wrote(path)

    def opened(self, notebook):
        file = notebook.executed if notebook.executed.exists() else notebook.source
        return self.lab.get(f"notebooks/{file.name}", type="notebook")["content"]

    def save(self, content, name):
        content.metadata["language_info"] = {"name": "python", "version": "3"}
        self.lab.save({"type": "notebook", "content": content}, f"notebooks/{name}.ipynb")
        self.wrote(f"notebooks/{name}.py", f"notebooks/{name}.ipynb")

    @rule(name=st.sampled_from(["01_toy-Copy1", "08_experiment"]))
    def save_a_copy(self, name):
        content = self.opened(self.notebook(PAPER))
        content.cells[0].source += f" {self.word('private')}"
        self.save(content, name)

    @precondition(lambda self: f"notebooks/{OWN}.py" not in self.mine and OWN not in self.published)
    @rule()
    def write_a_notebook(self):
        (self.root / f"notebooks/{OWN}.py").write_text(NOTEBOOK.format(name=OWN, place=self.word("draft")))
        self.wrote(f"notebooks/{OWN}.py")

    @precondition(lambda self: f"notebooks/{OWN}.py" in self.mine)
    @rule()
    def remove_the_notebook(self):
        (self.root / f"notebooks/{OWN}.py").unlink()
        del self.mine[f"notebooks/{OWN}.py"]

    @rule(name=st.sampled_from(PLACES))
    def drop_a_file(self, name):
        lay_out({name: self.word("private")}, self.root)
        self.wrote(name)

    @rule(force=st.booleans())
    def make(self, force):
        self.command(build, self.root, jobs=1, force=force)
        for notebook in {self.notebook(PAPER), self.notebook(OWN)}:
            place = self.published.get(notebook.name) or self.value_in(notebook.source)
            if f"figures/{notebook.name}/table_01.csv" not in self.mine:
                assert f"\n{place}," in (notebook.figures / "table_01.csv").read_text("utf-8")

    @rule(name=NAMES, kinds=KINDS)
    def save_in_mid_build(self, name, kinds):
        self.command(build, self.root, jobs=1, force=True, meanwhile=lambda: self.work(name, kinds, in_lab=True))

    @rule(with_a_save=st.booleans())
    def publish(self, with_a_save):
        notebooks = {self.notebook(PAPER), self.notebook(OWN)}
        self.published = {nb.name: self.published.get(nb.name) or self.value_in(nb.source) for nb in notebooks}
        self.accepted |= {word for nb in notebooks for word in re.findall(r"draft\d+", nb.written)}
        meanwhile = (lambda: self.edit(PAPER, "outputs", in_lab=True)) if with_a_save else lambda: None
        self.command(build, self.root, jobs=1, publish=True, meanwhile=meanwhile)
        baseline = json.loads((self.root / "notebooks/baseline.json").read_text())
        assert {name: values["place"] for name, values in baseline.items()} == self.published
        assert OWN in self.published or not (self.root / f"figures/.published/{OWN}.json").exists()

    @rule(kinds=KINDS, commands=st.lists(st.sampled_from([reset, restore]), min_size=1, max_size=2))
    def work_and_take_it_back(self, kinds, commands):
        self.work(PAPER, kinds, in_lab=True)
        for command in commands:
            self.put_back(command)

    def put_back(self, command):
        notebook = self.notebook(PAPER)
        drafts = re.findall(r"draft\d+", notebook.written)
        self.command(command, notebook)
        assert self.value_in(notebook.source) == "Iraq"
        assert not [word for word in words_in({"": notebook.executed.read_bytes()}) if word not in self.accepted]
        assert command == restore or re.findall(r"draft\d+", notebook.written) == drafts
        # These two may replace the notebook's files, if they keep a copy.
        copies = snapshot(self.root, "runs/rescued").values()
        for name in [name for name in self.mine if re.match(rf"notebooks/{PAPER}\.|figures/{PAPER}/", name)]:
            if (self.root / name).read_bytes() != self.mine[name]:
                assert self.mine.pop(name) in copies, name
        self.wrote(f"notebooks/{PAPER}.py")

    @rule()
    def make_run(self):
        self.command(run, self.notebook(PAPER), {"place": self.word("private")}, self.root / "out")

    @rule()
    def make_site(self):
        self.command(site.site, self.root)
        files = {name: content for name, content in snapshot(self.root, "site").items() if name not in self.mine}
        assert words_in(files) <= self.accepted
        assert any(f"{PAPER}.zip" in name for name in files)

    @rule()
    def make_clean(self):
        site.remove_site(self.root)
        shutil.rmtree(self.root / ".build")
        assert snapshot(self.root, "site").keys() <= self.mine.keys()

    @invariant()
    def nothing_is_lost(self):
        assert [name for name, content in self.mine.items() if (self.root / name).read_bytes() != content] == []

    @invariant()
    def nothing_is_shared(self):
        with tempfile.TemporaryDirectory() as folder:
            assert words_in(snapshot(lay_out(shared_files(self.root), Path(folder)), ".")) <= self.accepted
        ours = {name: content for name, content in snapshot(self.root, "figures").items() if name not in self.mine}
        assert not [word for word in words_in(ours) if word.startswith("private")]

    @invariant()
    def every_notebook_opens_with_the_cells_of_its_py(self):
        for notebook in map(Notebook, self.root.glob("notebooks/*.py")):
            cells = as_document(notebook.written).cells
            assert [cell.source for cell in self.opened(notebook).cells] == [cell.source for cell in cells]


def generate(machine, **sizes):
    quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck), "phases": [Phase.generate]}
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        run_state_machine_as_test(machine, settings=settings(derandomize=True, **quiet, **sizes))


@pytest.mark.parametrize("sequences", [20, pytest.param(100, marks=pytest.mark.long)])
def test_nothing_of_the_users_is_lost_or_shared(sequences, monkeypatch):
    monkeypatch.setattr(site, "subprocess", mock.Mock(call=without_sphinx))
    monkeypatch.setattr(site.notebook_pages, "copy_scripts", lambda _: None)
    generate(Student, max_examples=sequences, stateful_step_count=25)


@pytest.mark.long
def test_the_same_holds_with_real_kernels_and_sphinx():
    student = type("Student", (Student,), {"executor": staticmethod(execute.execute)})()
    acts = [*((student.drop_a_file, name) for name in PLACES), (student.write_a_notebook,)]
    acts += [*((student.edit, PAPER, kind, True) for kind in EDITS), (student.save_in_mid_build, OWN, ["value"])]
    acts += [(student.make, False), (student.make_run,), (student.publish, True), (student.make_site,)]
    acts += [(student.put_back, reset), (student.put_back, restore), (student.make_clean,)]
    for act, *arguments in acts:
        act(*arguments)
        student.nothing_is_lost()
        student.nothing_is_shared()
        student.every_notebook_opens_with_the_cells_of_its_py()
    assert list(student.notebook(PAPER).record.data) == ["data/start.csv"]
    student.teardown()
