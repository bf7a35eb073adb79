"""The index of each paper has every item that the paper numbers, and leads to where the notebook shows it."""

import json
import re
from dataclasses import replace

import pandas as pd
import pytest

from compendium.claims.files import read_paper
from compendium.claims.index import DISPLAYED, index, places
from compendium.claims.items import named_in
from compendium.project.errors import CompendiumError
from compendium.project.notebooks import find_notebook
from models import PUBLISHED, ROOT

# Counted in the papers themselves: the equations of each section, the figures, and the tables.
NUMBERED = {
    "01": ({"": 21}, 15, 0),
    "02": ({"": 37}, 12, 13),
    "03": ({}, 5, 2),
    "04": ({"2.": 6, "3.": 7, "4.": 1, "5.": 4}, 6, 2),
    "05": ({"2.": 5, "3.": 13, "4.": 6}, 7, 1),
}


def published_index(notebook):
    return pd.read_csv(PUBLISHED / notebook.name / "extra_index.csv", index_col="item", keep_default_na=False)


@pytest.mark.parametrize("number", NUMBERED)
def test_every_numbered_item_has_a_row_with_a_place_or_a_reason(number):
    sections, figures, tables = NUMBERED[number]
    counts = {f"eq {section}": last for section, last in sections.items()} | {"Figure ": figures, "Table ": tables}
    table = published_index(find_notebook(ROOT, number))
    assert table.index.tolist() == [f"{kind}{k}" for kind, last in counts.items() for k in range(1, last + 1)]
    assert table.index[(table["computed_in"] == "") == (table["left_out"] == "")].tolist() == []
    assert [heading for heading in table["computed_in"] if not heading.isascii()] == []  # or JupyterLab's link breaks


@pytest.mark.parametrize("number", NUMBERED)
def test_the_executed_notebook_first_shows_each_item_under_the_heading_of_its_row(number):
    notebook, shown, heading = find_notebook(ROOT, number), {}, ""
    for cell in json.loads((PUBLISHED / f"{notebook.name}.ipynb").read_text("utf-8"))["cells"]:
        lines = list(cell["source"]) if cell["cell_type"] == "markdown" else []
        for output in cell.get("outputs", []):
            lines.append("".join(output.get("data", {}).get("text/markdown", "")))
            if named := re.search(r'"name": "(fig|table)_0?(\d+)"', json.dumps(output.get("metadata"))):
                shown.setdefault(f"{'Figure' if named[1] == 'fig' else 'Table'} {named[2]}", heading)
        for line in lines:
            heading = line.strip("# \n") if re.match("#+ ", line) else heading
            shown = dict.fromkeys(DISPLAYED.findall(line), heading) | shown
    assert shown == published_index(notebook).query("computed_in != ''")["computed_in"].to_dict()


def test_the_index_follows_the_cells_and_the_claims():
    notebook = find_notebook(ROOT, "05")
    paper, text = read_paper(notebook.claims), notebook.record.source
    before = index(paper, text).set_index("item")
    assert before.loc["eq 3.7", ["computed_in", "claims"]].tolist() == [
        "Equilibria, the reproduction number and elasticities",
        "matrices",
    ]
    assert before.loc["eq 4.6", "errata"] == "delay third"
    paper.claims["days"] = replace(paper.claims["days"], about="eqs 3.6–3.8")
    after = index(paper, text.replace('"3.6", "3.7"', '"3.6", ""')).set_index("item")
    assert after.loc["eq 3.7", ["computed_in", "claims"]].tolist() == ["", "days matrices"]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("eqs 3.9–3.11, Algorithm 3.2", ["eq 3.9", "eq 3.10", "eq 3.11"]),
        ("Eq 3.1.", ["eq 3.1"]),
        ("Table 1, 2 March", ["Table 1"]),
        ("Captions of Figures 1 and 3; Figure 2b", ["Figure 1", "Figure 2", "Figure 3"]),
        ("Section 3.1, frequency 3.2", []),
    ],
)
def test_a_text_names_items_singly_or_in_ranges(text, named):
    known = [*(f"eq 3.{k}" for k in range(1, 13)), "Figure 1", "Figure 2", "Figure 3", "Table 1", "Table 2"]
    assert named_in(text, known) == named


def test_a_cell_declares_the_numbers_that_its_code_works_out():
    text = '# %% [markdown]\n# ## Maps\n\n# %% tags=["Figures:1-2"]\nfor k in (1, 2):\n    report.figure(k, "A map")\n'
    assert places(text, ["Figure 1", "Figure 2", "Figure 3"]) == {"Figure 1": "Maps", "Figure 2": "Maps"}


@pytest.mark.parametrize(("old", "new"), [('"eq 3.7" =', '"equation 3.7" ='), ('about = "eq 2.3"', 'about = "eq 9"')])
def test_a_misnamed_item_is_refused(tmp_path, old, new):
    (tmp_path / "05.toml").write_text((ROOT / "data/claims/05.toml").read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(CompendiumError, match="item"):
        read_paper(tmp_path / "05.toml")
