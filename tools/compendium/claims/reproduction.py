"""A paper's reproduction report: a page or two of Markdown that can go to a journal or the authors."""

from collections.abc import Mapping

import pandas as pd

from compendium.claims.files import Paper
from compendium.claims.tipping import told
from compendium.prose import markdown_table

TABLES = ("results", "extra_findings", "extra_errata", "extra_tipping_points")
GRAVEST = 4
OPENING = (
    "We recomputed this paper from its text, and are grateful that it gives enough detail to try. An outcome says"
    " whether a result follows from the paper's own equations and data, and says nothing of whether it is true of the"
    " world. A result *stands* if it follows under every plain reading of the paper's words, and *stands in part* if"
    " only some of it does, or only under some readings or by a lenient bar. It *cannot be checked* if something"
    " that we need is not printed, or if something plainly wrong would pass our test too."
)
LIMITS = (
    "We worked from a scan of the text, without the figures or the authors' code, so a difference may be the scan's"
    " fault or our own. An AI language model chose the main results, the readings and the bars, and no author has"
    " reviewed them. We would be glad to be corrected."
)


def reproduction_report(
    name: str, paper: Paper, tables: Mapping[str, pd.DataFrame], yours: pd.DataFrame | None = None, changes: str = ""
) -> str:
    """`tables` are the notebook's `TABLES` at the paper's values, and `yours` its results after `changes`."""
    results, findings, errata, tipping = (tables[stem] for stem in TABLES)
    parts = [f"# Reproduction report: {paper.authors}", paper.reference, OPENING, "## The main results"]
    parts.append(markdown_table(_overview(results, yours)))
    if yours is not None:
        parts.append(f"The last column is for a run with {changes}. All else here is for the paper's own values.")
    names = {id: f"result {number}" for number, id in enumerate(results["id"], start=1)}
    for result in results.to_dict("records"):
        points = [row for row in tipping.itertuples() if row.result == result["id"]]
        parts.append(_account(names[result["id"]], result, [told(row, result["outcome"], names) for row in points]))
    if gravest := [row for row in findings.to_dict("records") if row.get("found") and row["weight"] != "detail"]:
        parts.append("## The differences that matter most")
        parts.append("\n".join(f"- **{row['where']}.** {row['found']}" for row in gravest[:GRAVEST]))
    if len(errata):
        listed = errata.drop(columns="evidence").set_axis(["Place", "Printed", "Probably meant, or follows"], axis=1)
        parts += ["## Probable errata", markdown_table(listed)]
        parts.append("The file `errata.md` gives the evidence for each.")
    parts += ["## Our limits", f"{paper.limits} {LIMITS}".strip(), "## How to rerun this", _rerunning(name, tipping)]
    return "\n\n".join(parts) + "\n"


def _overview(results: pd.DataFrame, yours: pd.DataFrame | None) -> pd.DataFrame:
    titles = {"outcome": "As printed", "with_errata": "With the errata", "deciding": "Deciding number"}
    table = results.filter(titles).rename(columns=titles)
    table.insert(0, "The paper says", [f"{k}. {row.result}" for k, row in enumerate(results.itertuples(), start=1)])
    if yours is not None:
        same = set(table.get("Deciding number", ()))
        own = {
            row.id: f"**{row.outcome}.** {'' if row.deciding in same else row.deciding}" for row in yours.itertuples()
        }
        table["At your values"] = [own.get(id, "").strip() for id in results["id"]]
    return table


def _account(name: str, result: Mapping[str, str], tipping: list[str]) -> str:
    remarks = {
        "With the errata": result.get("errata"),
        "A remedy of our own, which is no erratum": result.get("remedy"),
        "Tipping point": " ".join(tipping),
        "Open to dispute": result.get("disputed"),
    }
    added = [f"*{opening}.* {remark}" for opening, remark in remarks.items() if remark]
    return " ".join([f"**{name.capitalize()}** ({result['where']}).", result["reason"], *added])


def _rerunning(name: str, tipping: pd.DataFrame) -> str:
    values = [f"{row.parameter}={float(row.beyond):.6g}" for row in tipping.itertuples() if row.outcome]
    return (
        f"With Python and make, type `make check` in the folder of the compendium. It recomputes every number here from"
        f" `notebooks/{name}.py`, and fails if one differs. To try a value of your own, type"
        f' `make run NB={name[:2]} P="{[*values, "name=value"][0]}"`, which writes this report again'
        " with a column for it."
    )
