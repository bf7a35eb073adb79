"""Each notebook is whole on the site, and opens and closes as a lesson."""

import ast
import builtins
import dis
import json
import re
from zipfile import ZipFile

import pandas as pd
import pytest

from compendium.project.cells import AUDIT, LESSON, YOUR_COUNTS, parts_of
from compendium.project.notebooks import all_notebooks
from compendium.project.sharing import lay_out, shared_files
from compendium.report.solutions import global_names
from compendium.report.symbols import symbol
from compendium.report.text import cell_text
from compendium.run.site import render
from models import PUBLISHED, ROOT
from untouched import require_untouched

NOTEBOOKS = sorted(all_notebooks(ROOT), key=lambda notebook: notebook.role != "overview")
of_each_paper = pytest.mark.parametrize("paper", [nb for nb in NOTEBOOKS if nb.role == "paper"], ids=lambda nb: nb.name)


def executed(notebook):
    require_untouched(notebook)
    return json.loads(notebook.executed.read_text(encoding="utf-8"))


def words(text):
    return re.sub(r"[\W_]", "", text)


@pytest.mark.long
def test_every_output_reaches_its_page_in_order(tmp_path):
    pytest.importorskip("myst_nb", reason="`make test-long` installs the site's tools")
    from bs4 import BeautifulSoup

    only_notebooks = ["-Dinclude_patterns=notebooks,notebooks/*.ipynb", "--silent"]
    project = lay_out(shared_files(ROOT), tmp_path / "project")
    html = render(project, {notebook: executed(notebook) for notebook in NOTEBOOKS}, tmp_path, *only_notebooks)
    for notebook in NOTEBOOKS:
        article = BeautifulSoup(
            (html / "notebooks" / f"{notebook.name}.html").read_text("utf-8"), "html.parser"
        ).article
        assert "run all cells" not in article.text.lower()
        with ZipFile(html / "notebooks" / article.select_one(".shortcuts a.download")["href"]) as download:
            assert download.read(notebook.executed.name) == notebook.executed.read_bytes()
        for picture in article.select(".cell_output img"):
            picture.replace_with(picture["alt"])
        shown = words("".join(each.text for each in article.select(".cell_output")))
        for output in (output for cell in executed(notebook)["cells"] for output in cell.get("outputs", [])):
            data = {kind: "".join(value) for kind, value in output.get("data", {}).items() if kind.startswith("text/")}
            if data.get("text/plain", "").startswith("Sliders in JupyterLab") or "for-a-kernel" in str(data):
                continue  # a build of the site runs them again, and tests/browser moves them
            if "text/html" in data:
                text = BeautifulSoup(data["text/html"], "html.parser").text
            else:  # of Markdown, the longest stretch without a link or an entity
                text = data.get("text/markdown") or data.get("text/latex") or data.get("text/plain", "")
                text = max(re.split(r"\]\(.*?\)|&#\d+;", text), key=len)
            before, found, shown = shown.partition(words(text)) if words(text) else ("", True, shown)
            assert found, f"{notebook.name} lacks: {text[:200]}"


def part(paper, heading, kind):
    cells = executed(paper)["cells"]
    return [
        cell for cell, of in zip(cells, parts_of(cells), strict=True) if of == heading and cell["cell_type"] == kind
    ]


def text_of(cells):
    return "\n".join("".join(cell["source"]) for cell in cells)


def is_folded(cell):
    return cell["metadata"].get("jupyter", {}).get("source_hidden", False)


@of_each_paper
def test_a_notebook_has_its_picture_and_then_the_lesson_the_audit_and_the_exercises(paper):
    cells = executed(paper)["cells"]
    assert list(dict.fromkeys(parts_of(cells))) == ["", LESSON, AUDIT, YOUR_COUNTS, "## Exercises"]
    assert (PUBLISHED / re.search(r"!\[.+?\]\(../figures/(.+?)\)", text_of(cells[:1]), re.S)[1]).is_file()
    assert "model" in part(paper, LESSON, "code")[0]["metadata"]["tags"]
    assert all(map(is_folded, part(paper, "", "code") + part(paper, AUDIT, "code")))
    assert not any(map(is_folded, part(paper, LESSON, "code")))


@of_each_paper
def test_a_lesson_is_short_and_holds_nothing_of_the_audit(paper):
    code = text_of(part(paper, LESSON, "code"))
    assert len([line for line in code.splitlines() if line.strip()]) < 130
    assert 1000 <= len(text_of(part(paper, LESSON, "markdown")).split()) <= 2000
    assert not re.search(r"claims\.|parameter_table|own_counts|\bif (not )?data\b", code)
    assert "report.explore(" in code


@of_each_paper
def test_a_lessons_functions_take_what_they_use(paper):
    module = compile(text_of(part(paper, LESSON, "code")), "lesson", "exec")
    tree = ast.parse(text_of(part(paper, LESSON, "code")))
    functions = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
    variables = {
        name.id
        for node in tree.body
        if not isinstance(node, ast.FunctionDef)
        for name in ast.walk(node)
        if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store)
    }
    for code in module.co_consts:
        if getattr(code, "co_name", None) in functions:
            assert not set(global_names(code)) & (variables | set(paper.parameters)), code.co_name


@of_each_paper
def test_the_audit_reads_none_of_the_lessons_working_variables(paper):
    """A student plays with those. The audit shares only the lesson's functions, and its cells that make the model."""
    cells, working, read = executed(paper)["cells"], set(), set()
    for cell, part in zip(cells, parts_of(cells), strict=True):
        if cell["cell_type"] != "code":
            continue
        code, tree = compile(text_of([cell]), "cell", "exec"), ast.parse(text_of([cell]))
        functions = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
        is_working = part == LESSON and not {"model", "takeaway"} & {*cell["metadata"].get("tags", [])}
        for step in dis.get_instructions(code):
            if step.opname == "STORE_NAME":
                working = working | {step.argval} - functions if is_working else working - {step.argval}
            elif step.opname == "LOAD_NAME" and part == AUDIT:
                read |= working & {step.argval}
        read |= working & set(global_names(code)) if part == AUDIT else set()
    assert read == set()


@of_each_paper
def test_the_solutions_were_run_and_check_themselves(paper):
    solutions = [cell for cell in executed(paper)["cells"] if "solution" in cell["metadata"].get("tags", [])]
    assert len(solutions) in (3, 4)
    for cell in solutions:
        assert "= paper(" in "".join(cell["source"])
        assert "assert " in "".join(cell["source"])
        assert "The answer" in str(cell["outputs"])
        module = compile("".join(cell["source"]), "solution", "exec")
        assert [name for name in global_names(module) if not hasattr(builtins, name)] == []


def test_table_2_of_paper_04_ticks_the_claims_that_reproduce_and_they_take_one_line():
    (paper,) = (notebook for notebook in NOTEBOOKS if notebook.name.startswith("04"))
    outputs = [str(output.get("data")) for cell in executed(paper)["cells"] for output in cell.get("outputs", [])]
    (table,) = (output for output in outputs if "Table 2. " in output and "<table" in output)
    verdicts = pd.read_csv(PUBLISHED / paper.name / "claims.csv").query("id.str.startswith('elasticity_')")["verdict"]
    first_column = re.findall(r"</th>.{0,14}<td>[^<]*([✓✗])", table)
    assert (first_column.count("✓"), len(first_column)) == ((verdicts == "reproduced").sum(), 15)
    assert sum("We checked 15 numbers of Table 2" in output for output in outputs) == 1


def test_tables_use_symbols_and_no_empty_digits():
    names = ["lam", "eta1", "gamma_s", "beta_2_improved", "r_q", "cases", "Td_1", "R0", 7]
    assert [*map(symbol, names)] == ["λ", "η₁", "γₛ", "β₂ improved", "r_q", "cases", "Td_1", "R₀", 7]
    assert [cell_text(value, 5) for value in (0.0005, 0.00050000001, 120.0)] == ["0.0005", "0.00050000", "120"]
