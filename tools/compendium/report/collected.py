"""What the papers' notebooks wrote, for an overview."""

import pandas as pd

from compendium.claims.views import results_table, show_html
from compendium.project.errors import CompendiumError
from compendium.project.notebooks import Notebook, all_notebooks
from compendium.project.paths import project_root
from compendium.prose import plain, say


def read_outputs(stem: str) -> pd.DataFrame:
    """The table `stem`.csv of every paper that wrote one, as published, stacked and indexed by notebook."""
    papers = [notebook for notebook in all_notebooks(project_root()) if notebook.role == "paper"]
    if unbuilt := [notebook.name for notebook in papers if not notebook.has_outputs]:
        raise CompendiumError(
            f"This needs the outputs of {', '.join(unbuilt)}. Run `make`, or `compendium build DIR` and work in DIR."
        )
    files = {notebook.name: notebook.output(f"{stem}.csv") for notebook in papers}
    tables = {name: pd.read_csv(file) for name, file in files.items() if file}
    if not tables:
        raise CompendiumError(f"No paper's notebook has written {stem}.csv.")
    return pd.concat(tables, names=["notebook"]).droplevel(1)


def scorecard() -> pd.DataFrame:
    """Show each paper's main results and what became of them, and return them all."""
    conclusions, tables = read_outputs("extra_conclusion"), {}
    conclusions = conclusions.reindex(columns=["paper", "conclusion", "assessment", "rely"]).astype(object).fillna("")
    for name, paper in conclusions.iterrows():
        say(f"**[{str(name)[:2]} · {plain(paper['paper'])}]({name}.ipynb)** {plain(paper['rely'])}")
        notebook = Notebook(project_root() / "notebooks" / f"{name}.py")
        if file := notebook.output("results.csv"):
            tables[name] = pd.read_csv(file)
            show_html(results_table(tables[name], ""))
        else:  # it was published with no claims file
            say(f"*{plain(paper['conclusion'])}* {plain(paper['assessment'])}")
    return pd.concat(tables, names=["notebook"]).droplevel(1)
