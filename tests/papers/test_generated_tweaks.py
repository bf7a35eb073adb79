"""The notebooks at other values. A run is refused by name, or it ends with numbers that plain SciPy gives too.

TWEAKS=40 tries so many draws of each paper.
"""

import os
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from compendium.project.errors import NotebookError
from compendium.project.notebooks import find_notebook
from compendium.run.document import figures_in
from models import PUBLISHED, ROOT
from notebook_checks import run_notebook
from papers import plain
from papers.draws import draw

pytestmark = pytest.mark.long
DRAWS = int(os.environ.get("TWEAKS", "3"))
PAPERS = ["01", "02", "03", "04", "05"]
PEOPLE = re.compile(r"(\w+ )?people( alive)?|(active|total) cases")
# These are shown because they are no numbers of people: sums of a series, and 05's plans that empty S more than once.
IMPOSSIBLE = re.compile(r"order \d+|printed cubic|only the subscript mended|all six mends|the library's sweep")


def checked_run(number, values, out):
    """Return the headlines, or the refusal."""
    notebook = find_notebook(ROOT, number)
    print(number, values)
    try:
        executed = run_notebook(notebook.source, out, **values)
    except NotebookError as error:
        refusal = re.search(r"ParameterError: Parameter \w+ .*it must be (above|at least|below|at most) .*", str(error))
        assert refusal, error.traceback or error
        assert not [*out.glob("*.png")], "it was refused only after it had begun"
        return refusal[0]
    summary = pd.read_csv(out / "extra_summary.csv", index_col="quantity")
    assert np.isfinite(summary["value"]).tolist() == summary["withheld"].isna().tolist()
    outputs = [output.get("data", {}) for cell in executed.cells for output in cell.get("outputs", [])]
    prose = " ".join(data.get("text/markdown", "") + data.get("text/html", "") for data in outputs)
    assert not re.findall(r".{0,60}(?:\bnan\b|(?<![\w.])[-−]0(?:\.0+)?(?:%|[ *]))", prose)
    if number in PAPERS:
        parameters = {name: each.default for name, each in notebook.baseline_parameters.items()} | values
        population, expected = getattr(plain, f"paper_{number}")(SimpleNamespace(**parameters), out)
        assert set(summary.index) == set(expected)
        for name, value in summary["value"].dropna().items():
            assert value == expected[name](), name
        check_people(executed, out, population)
    return summary


def check_people(executed, out, population):
    for name, figure in figures_in(executed).items():
        for letter, plot in zip("abcdef", figure["plots"], strict=False):
            if PEOPLE.fullmatch(plot["y"]):
                rows = pd.read_csv(out / f"{name}.csv").query("panel == @letter")
                people = rows[~rows["series"].str.fullmatch(IMPOSSIBLE.pattern)]["y"].dropna()
                assert people.between(-1e-6 * people.max() - 1e-9, population * (1 + 1e-6)).all(), (name, letter)


@pytest.mark.parametrize(
    ("number", "seed"),
    [(number, seed) for seed in range(DRAWS) for number in PAPERS]
    + [(number, seed) for seed in range(DRAWS // 3) for number in ("00", "06", "99")],
)
def test_drawn_values(tmp_path, number, seed):
    checked_run(number, draw(find_notebook(ROOT, number), seed), tmp_path)


@pytest.mark.parametrize(
    ("number", "values", "blank"),
    [
        ("01", {"Td_3": 200}, []),
        ("01", {"days_2": 7}, []),
        ("03", {"gamma_s": 1, "r_s": 1, "d": 0}, []),
        ("03", {"alpha_s": 0, "alpha_a": 0}, ["radius of convergence"]),
        ("04", {"efficacy": 0, "d1": 1e-5, "u1": 1e-3, "beta": 0.1, "I0": 1}, ["peak of I"]),
        ("05", {"beta": 0.953, "tf": 100, "bootstrap_samples": 10}, []),
        ("05", {"epsilon": 2, "bootstrap_samples": 10}, []),
    ],
)
def test_a_limit_of_the_calculation_is_no_result(tmp_path, number, values, blank):
    summary = checked_run(number, values, tmp_path)
    assert set(summary["withheld"].dropna().index) >= set(blank)
    assert summary["value"].notna().iloc[0]


@pytest.mark.parametrize(
    ("number", "values", "words"),
    [
        ("01", {"N": 1000}, r"Parameter N .* above 2,319,550.* I0_3"),
        ("01", {"days_3": 1000}, r"Parameter days_3 .* at most 668\."),
        ("03", {"N0": 1000, "Q0": 1000}, r"Parameter N0 .* at least 1,054\."),
        ("04", {"N": 6e4, "S0": 5.9e4}, r"Parameter N .* at least 72,145\."),
        ("05", {"N0": 1e6}, r"Parameter N0 .* above 3,9\d\d,\d\d\d\."),
    ],
)
def test_a_value_that_cannot_work_is_refused_with_the_range_that_would(tmp_path, number, values, words):
    assert re.search(words, checked_run(number, values, tmp_path))


def outcomes(folder):
    return pd.read_csv(folder / "results.csv", index_col="id")["outcome"].to_dict()


def test_in_paper_02_a_parameter_moves_only_what_depends_on_it(tmp_path):
    published = PUBLISHED / "02_isolation_and_weather"
    for values, still in [({"temp_class": 20}, [2, 4, 6, 7, 10, 12, 13]), ({"alpha": 0.95}, [2, 3, 4, 5, 6, 7])]:
        checked_run("02", values, out := tmp_path / next(iter(values)))
        for name in [*(f"table_{k:02}" for k in still), "fig_02", "fig_04", "fig_05"]:
            pd.testing.assert_frame_equal(pd.read_csv(out / f"{name}.csv"), pd.read_csv(published / f"{name}.csv"))


def test_a_shorter_step_of_paper_05_changes_no_outcome(tmp_path):
    checked_run("05", {"steps_a_day": 4, "tf": 200, "bootstrap_samples": 10}, tmp_path)
    assert outcomes(tmp_path) == outcomes(PUBLISHED / "05_delayed_vaccination")


TIPPING = [
    (file.parent, point)
    for file in sorted(PUBLISHED.glob("*/extra_tipping_points.csv"))
    for point in pd.read_csv(file).dropna(subset="outcome").astype(object).fillna("").itertuples()
]


@pytest.mark.parametrize(
    ("published", "point"), TIPPING, ids=lambda each: getattr(each, "claim", None) or each.name[:2]
)
def test_past_a_tipping_point_the_whole_notebook_has_the_outcomes_that_it_names(tmp_path, published, point):
    checked_run(published.name[:2], {point.parameter: point.beyond}, tmp_path)
    others = dict(each.split(": ") for each in point.also_changes.split("; ") if each)
    assert outcomes(tmp_path) == outcomes(published) | others | {point.result: point.outcome}
