"""Each paper's method on outbreaks that plain SciPy makes, run as a user runs it."""

import ast
import json
import re
from functools import cache
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from compendium.project.cells import YOUR_COUNTS, as_document, parts_of
from compendium.project.notebooks import find_notebook
from compendium.project.own_section import on_your_counts
from models import PUBLISHED, ROOT
from notebook_checks import folder_differences, run_notebook
from toy_project import compendium

long = pytest.mark.long
PAPERS = ["01", "02", "04", "05"]
FIRST_DAY, PEOPLE, DOSES = "2031-03-03", 8e6, 20_000
OUTBREAKS = {  # R0 by day, the days that a case lasts, the first ill, and the days reported
    "rising": (lambda t: 1.6, 10, 200, 70),
    "falling": (lambda t: 0.8, 4.7, 20_000, 70),
    "two waves": (lambda t: 1 + 0.4 * np.sin(2 * np.pi * t / 90), 4.7, 500, 168),
    "small": (lambda t: 1.15, 4.7, 5, 56),
    "weekly": (lambda t: 1.25, 4.7, 300, 84),
}
# Its name, its years, its population as the papers have it, and the doses that it gave.
IRAQ = re.compile(
    r"Iraq|Kurdistan|Baghdad|(?<!others )\b202[012]\b|41,?828,?817|\b40e6|40,000,000|\b6e6|6,000,000|45,000"
)


def counts_of(kind):
    R0, lasts, ill, days = OUTBREAKS[kind]

    def slopes(t, state):
        infections = R0(t) / lasts * state[0] * state[1] / PEOPLE
        return [-infections, infections - state[1] / lasts]

    S, I = solve_ivp(slopes, (0, days), [PEOPLE - ill, ill], t_eval=np.arange(days + 1), rtol=1e-10, atol=1e-8).y
    means = {"new_cases": -np.diff(S)}
    if kind == "rising":
        means |= {"new_recovered": -0.98 * np.diff(S + I), "new_deaths": -0.02 * np.diff(S + I)}
    random = np.random.default_rng(len(kind))
    table = pd.DataFrame({name: random.poisson(mean) for name, mean in means.items()})
    table = table.set_axis(pd.date_range(FIRST_DAY, periods=days, name="date"))
    return table.resample("W").sum() if kind == "weekly" else table


def run(folder, number, counts, *values):
    counts.to_csv(folder / "counts.csv")
    printed = compendium(folder, "run", number, "data=counts.csv", *values, "--out", "out", COMPENDIUM_HOME=str(ROOT))
    out = folder / "out"
    headlines = pd.read_csv(out / "extra_summary.csv", index_col="quantity")["value"]
    sentences = pd.read_csv(out / "extra_sentences.csv")["sentence"].tolist()
    return SimpleNamespace(out=out, printed=printed, headlines=headlines, sentences=sentences)


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    @cache
    def of(number, kind):
        supply = [f"doses_a_day={DOSES}"] if number == "05" else []
        return run(tmp_path_factory.mktemp("run"), number, counts_of(kind), f"population={PEOPLE}", *supply)

    return of


@pytest.mark.parametrize("number", PAPERS)
def test_only_the_section_reads_a_parameter_for_counts(number):
    notebook = find_notebook(ROOT, number)
    names = {name for name, each in notebook.parameters.items() if each.is_for_counts}
    assert names >= {"data", "population", "since", "until"}
    cells = as_document(notebook.text).cells
    for cell, part in zip(cells, parts_of(cells), strict=True):
        if cell.cell_type == "code" and part != YOUR_COUNTS and "parameters" not in cell.metadata.get("tags", []):
            read = {node.id for node in ast.walk(ast.parse(cell.source)) if isinstance(node, ast.Name)}
            assert not names & read, cell.source
    assert not IRAQ.findall(on_your_counts(notebook.text, notebook.name))


def test_a_notebook_with_no_use_for_counts_names_those_that_have(tmp_path):
    refusal = compendium(tmp_path, "run", "03", "data=my.csv", status=1, COMPENDIUM_HOME=str(ROOT))
    assert "no use for counts" in refusal
    assert "01, 02, 04, 05, 06." in refusal


@long
@pytest.mark.parametrize("number", PAPERS)
def test_two_outbreaks_share_no_headline_and_hold_nothing_of_the_papers(analysed, number):
    runs = [analysed(number, kind) for kind in OUTBREAKS]
    for one, other in combinations(runs, 2):
        assert not {*one.headlines} & {*other.headlines}
    published = PUBLISHED / find_notebook(ROOT, number).name
    for each in runs:
        assert {file.name for file in each.out.iterdir()} & {file.name for file in published.iterdir()} == {
            "extra_summary.csv"
        }
        assert np.isfinite(each.headlines).all()
        assert len(each.sentences) == 3
        assert all(" ".join(sentence.split()) in " ".join(each.printed.split()) for sentence in each.sentences)
        assert max(map(len, each.printed.splitlines())) <= 110
        (executed,) = each.out.glob("*.ipynb")
        texts = [re.sub(r'"image/png": ".*"|"id": ".*"', "", executed.read_text("utf-8")), each.printed]
        texts += [json.dumps(json.loads((each.out / "run.json").read_text("utf-8"))["parameters"])]
        assert '"stderr"' not in texts[0]
        assert not re.findall(r"(?<!np\.)\bnan\b|Parameters differ", " ".join(texts))
        assert not IRAQ.findall(" ".join(texts))
        for file in each.out.glob("*.csv"):
            assert not re.search(r"202\d-", file.read_text("utf-8"))


@long
@pytest.mark.parametrize(
    ("number", "kind", "headline", "truth", "within"),
    [
        ("01", "rising", "growth rate of your last period", 0.059, 0.03),
        ("01", "rising", "removal rate of your last period", 0.1, 0.05),
        ("01", "rising", "R0 by eq 10, your last period", np.exp(0.59), 0.03),
        ("01", "falling", "R0 of an SIR model, your last period", 0.79, 0.02),
        ("01", "weekly", "R0 of an SIR model, your last period", 1.24, 0.02),
        ("04", "falling", "R0 on your counts, with no vaccination", 0.8, 0.01),
        ("04", "weekly", "R0 on your counts, with no vaccination", 1.25, 0.01),
        ("05", "rising", "R0 on your counts", 1.6, 0.01),
        ("05", "rising", "gamma on your counts", 0.098, 0.03),
        ("05", "rising", "epsilon on your counts", 0.002, 0.15),
        ("05", "falling", "R0 on your counts", 0.8, 0.01),
        ("05", "weekly", "R0 on your counts", 1.25, 0.01),
        ("05", "small", "R0 on your counts", 1.15, 0.07),
    ],
)
def test_a_known_rate_is_recovered(analysed, number, kind, headline, truth, within):
    assert analysed(number, kind).headlines[headline] == pytest.approx(truth, rel=within)


@long
def test_late_recoveries_do_not_bend_the_growth(tmp_path):
    counts = counts_of("rising")
    counts["new_recovered"] = (counts["new_recovered"] * np.linspace(0.8, 1.15, len(counts))).round()
    found = run(tmp_path, "01", counts, "period_days=70").headlines
    assert "removal rate of your last period" in found
    assert found["growth rate of your last period"] == pytest.approx(0.0595, rel=0.02)


@long
def test_the_scenarios_of_02_are_those_of_a_plain_loop(analysed):
    totals = counts_of("rising")["new_cases"].cumsum().loc[lambda total: total >= 20].tolist()
    cases = totals[0]
    for before, now in zip(totals, totals[1:], strict=False):
        cases /= 1 - 1.25 * (now - before) / now
    found = analysed("02", "rising").headlines["your cases with less isolation"]
    assert found == pytest.approx(100 * (cases / totals[-1] - 1))


@long
def test_the_vaccination_of_04_is_that_of_plain_scipy(analysed):
    def cases_ahead(u1):
        def slopes(t, state):
            S, V, I, _ = state
            force, doses = 0.8 / 4.7 * I / PEOPLE, u1 * S * (t > 70) - 0.009 * V
            return [-force * S - doses, doses - 0.2 * force * V, force * (S + 0.2 * V) - I / 4.7, I / 4.7]

        path = solve_ivp(slopes, (0, 190), [PEOPLE - 2e4, 0, 2e4, 0], t_eval=[70, 190], max_step=0.5)
        return np.ptp(path.y[3])

    without, with_doses = analysed("04", "falling").headlines.filter(like="next 120 days")
    assert with_doses / without == pytest.approx(cases_ahead(0.0045) / cases_ahead(0), rel=0.01)


@long
@pytest.mark.parametrize("kind", ["rising", "falling", "weekly"])
def test_the_plan_of_05_keeps_to_the_supply(analysed, kind):
    found = analysed("05", kind)
    doses = pd.read_csv(found.out / "extra_your_plan.csv").query("panel == 'a' and series == 'the plan'")["y"]
    assert doses.max() == pytest.approx(DOSES, rel=1e-5)
    assert found.headlines["your infections that the plan averts in those days"] > 0


@long
@pytest.mark.parametrize("number", ["04", "05"])
def test_one_set_of_rates_is_refused_on_two_waves_and_found_on_one_fall(analysed, tmp_path, number):
    refused = analysed(number, "two waves")
    assert refused.headlines.index.tolist() == ["your cases"]
    assert "does not fit" in refused.sentences[1]
    assert [file.stem for file in refused.out.glob("*.png")] == ["extra_your_fit"]
    counts = counts_of("two waves")
    fall = run(tmp_path, number, counts, f"population={PEOPLE}", "since=2031-04-29", "until=2031-05-19")
    assert fall.headlines["your cases"] == pytest.approx(counts["new_cases"]["2031-04-29":"2031-05-19"].sum())
    assert 0.6 < fall.headlines.filter(like="R0").item() < 0.7


@long
@pytest.mark.parametrize("number", [*PAPERS, "06"])
def test_no_population_is_assumed(tmp_path, number):
    stray = {"01": ["N=1e6"], "04": ["N=1e6"], "05": ["N0=1e6"]}.get(number, [])
    found = run(tmp_path, number, counts_of("rising"), *stray)
    assert "give `population`" in " ".join(found.printed.split())
    assert ("no effect on your counts: N" in found.printed) == bool(stray)
    assert not found.headlines.filter(regex="peak|averted|averts|R0 on").size
    assert not (found.out / "extra_pieces.csv").exists()
    assert not (found.out / "comparison.csv").exists()


@long
def test_02_finds_the_weather_that_moves_the_cases_and_no_other(tmp_path):
    random, days = np.random.default_rng(0), pd.date_range(FIRST_DAY, periods=150, name="date")
    table = pd.DataFrame({"wind": random.integers(0, 12, 150), "temp": random.integers(10, 30, 150)}, days)
    table["new_cases"] = random.poisson(100 + 4 * table["wind"].rolling(5).sum().shift().fillna(28))
    found = run(tmp_path, "02", table)
    assert found.headlines.filter(like="without").index.tolist() == ["your cases without wind"]
    assert "go with the wind more" in found.sentences[0]


@long
@pytest.mark.parametrize("number", PAPERS)
def test_the_whole_notebook_keeps_the_papers_results_and_gives_the_same_for_the_counts(analysed, tmp_path, number):
    """As in JupyterLab, where every cell runs."""
    notebook, alone = find_notebook(ROOT, number), analysed(number, "rising")
    supply = {"doses_a_day": DOSES} if number == "05" else {}
    run_notebook(notebook.source, tmp_path, data=str(alone.out.parent / "counts.csv"), population=PEOPLE, **supply)
    assert pd.read_csv(tmp_path / "extra_sentences.csv")["sentence"].tolist() == alone.sentences
    moved = folder_differences(tmp_path, PUBLISHED / notebook.name)
    assert [line for line in moved if not re.match("extra_(your_|sentences|skipped|summary)", line)] == []
