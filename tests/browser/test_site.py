"""The site in Chromium, at desktop and phone widths, with nothing but its own files to draw on."""

import doctest
import functools
import os
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit
from zipfile import ZipFile

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from compendium.project.notebooks import all_notebooks, find_notebook
from toy_project import ROOT, compendium, edit

NOTEBOOKS = all_notebooks(ROOT)
PAGES = [f"notebooks/{nb.name}" for nb in NOTEBOOKS] + [f"docs/{md.stem}" for md in sorted(ROOT.glob("docs/*.md"))]
PAGES += ["claims", "gallery", "api", "README", "data/README", "figures/03_wasit_adomian/errata", "run"]
TABLES = [f"tables/{nb.name}" for nb in NOTEBOOKS]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def sphinx_said(copy):
    """The site of a user who has tried private counts in JupyterLab, which saved them in both files."""
    notebook = find_notebook(copy, "06")
    (copy / "notebooks" / "secret.csv").write_text("date,new cases\n2021-03-01,5\n")
    (copy / "data" / "secret.csv").write_text("date,new cases\n2021-03-01,5\n")
    edit(notebook.source, 'data: str = ""', 'data: str = "secret.csv"')
    edit(notebook.executed, 'data: str = \\"\\"', 'data: str = \\"secret.csv\\"')
    return compendium(copy, "site")


@pytest.fixture(scope="module")
def address(copy, sphinx_said):
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(QuietHandler, directory=copy / "site")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@functools.cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_sphinx_has_no_warning(sphinx_said):
    assert "WARNING" not in sphinx_said
    assert "ERROR" not in sphinx_said


def test_private_counts_are_not_published(copy, sphinx_said):
    files = [file for file in (copy / "site").rglob("*") if file.is_file()]
    assert [file for file in files if b"secret.csv" in file.read_bytes() or "secret" in file.name] == []
    for file in (copy / "site").rglob("*.zip"):
        with ZipFile(file) as archive:
            ours = [name for name in archive.namelist() if "/tests/" not in name]  # this file names it too
            assert [name for name in ours if "secret" in name or b"secret.csv" in archive.read(name)] == []


def test_the_archive_checks_itself(copy, sphinx_said, tmp_path):
    shutil.unpack_archive(copy / "site/iraq-covid-compendium.zip", tmp_path)
    # Its own code, in this environment: `make check` would first install another.
    root = tmp_path / "iraq-covid-compendium"
    paths = os.pathsep.join(str(root / folder) for folder in ("lib", "tools"))
    assert "agree with the published ones" in compendium(root, "check", PYTHONPATH=paths)
    assert all((root / name).is_file() for name in ("Makefile", "pyproject.toml", "requirements.lock"))


def test_every_link_leads_somewhere(copy, sphinx_said):
    broken = []
    for file in (copy / "site").rglob("*.html"):
        for link in parsed(file).select("a[href]"):
            url = urlsplit(link["href"])
            target = (file.parent / unquote(url.path)).resolve() if url.path else file
            if url.scheme:
                continue
            if not target.is_file() or (url.fragment and not parsed(target).find(id=unquote(url.fragment))):
                broken.append(f"{file.name}: {link['href']}")
    assert broken == []


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_every_figure_and_table_can_be_downloaded_under_its_own_name(copy, sphinx_said, notebook):
    pages = [copy / "site" / folder / f"{notebook.name}.html" for folder in ("notebooks", "tables")]
    files = [page.parent / link["href"] for page in pages for link in parsed(page).select(".downloads a")]
    offered = {file.name: file.read_bytes() for file in files}
    for link in parsed(pages[0]).select(".shortcuts a[href$='_chapter.zip']"):
        with ZipFile(pages[0].parent / link["href"]) as chapter:
            offered |= {f"{notebook.name[:2]}_{name}": chapter.read(name) for name in chapter.namelist()}
    for file in notebook.figures.iterdir():
        if file.suffix in (".csv", ".png", ".pdf", ".tex"):
            assert offered.get(f"{notebook.name[:2]}_{file.name}") == file.read_bytes(), file.name


def test_a_shortened_table_links_to_all_its_rows(page, address):
    page.goto(f"{address}notebooks/02_isolation_and_weather.html")
    page.get_by_role("link", name="rows are in table_04.csv").click()
    expect(page.locator("#rows-table_04 tbody tr:visible")).to_have_count(9)


def test_the_notebook_downloads_from_a_disk(page, copy, sphinx_said):
    page.goto((copy / "site/notebooks/04_kurdistan_vaccination.html").as_uri())
    with page.expect_download() as started:
        page.get_by_role("link", name="Download the notebook").click()
    assert started.value.suggested_filename == "04_kurdistan_vaccination.zip"


def found(page, address, words):
    page.goto(f"{address}search.html?q={words}")
    expect(page.locator("#search-results")).to_contain_text("Search finished", timeout=30_000)
    return {
        link.split("#")[0].split("?")[0]
        for link in page.locator("ul.search li > a").evaluate_all("all => all.map(a => a.href)")
    }


def test_search_finds_a_number_and_any_spelling_of_R0(page, address):
    assert f"{address}notebooks/05_delayed_vaccination.html" in found(page, address, "0.942")
    assert found(page, address, "R0") == found(page, address, "R₀") == found(page, address, "R_0") != set()


def test_the_claims_can_be_filtered_by_text(page, address):
    page.goto(f"{address}claims.html")
    page.fill("input[name=text]", "R_0 0.9422661124")
    expect(page.locator("tbody tr:visible")).to_have_count(1)


# MathJax clips the parts of an equation on purpose: a stretched bracket, and the copy for screen readers.
CUT_UNSEEN = """() => [...document.querySelectorAll("article :not(mjx-container *)")].filter(box =>
    box.scrollWidth > box.clientWidth + 1 && box.clientWidth > 1 && getComputedStyle(box).overflowX !== "visible"
    && (!box.previousElementSibling?.matches(".scroll-cue") || box.querySelector("table.stacking"))
).map(box => box.outerHTML.slice(0, 150))"""
SMALLEST_CODE = """() => Math.min(99, ...[...document.querySelectorAll(".cell_input pre")]
    .map(code => parseFloat(getComputedStyle(code).fontSize)))"""


@pytest.mark.parametrize("width", [1280, 390])
@pytest.mark.parametrize("name", PAGES + TABLES)
def test_a_page_is_whole_and_fits(page, address, copy, screenshots, name, width):
    problems = []

    def offline(route):
        if route.request.url.startswith(address):
            route.continue_()
        else:
            problems.append(f"needs the network: {route.request.url}")
            route.abort()

    page.route("**/*", offline)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.set_viewport_size({"width": width, "height": 900})
    loaded = []
    page.on("response", lambda response: loaded.append(copy / "site" / unquote(urlsplit(response.url).path[1:])))
    page.goto(f"{address}{name}.html")
    page.evaluate("Promise.all([...document.images].map(image => { image.loading = 'eager'; return image.decode() }))")
    page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }")
    page.screenshot(path=screenshots / f"{name.replace('/', '-')}-{width}.png")

    assert problems == []
    assert sum(file.stat().st_size for file in set(loaded)) < 5e6
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").all_inner_texts() == []
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")

    page.evaluate("document.querySelectorAll('details').forEach(fold => { fold.open = true })")
    page.wait_for_timeout(700)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(CUT_UNSEEN) == []
    assert page.evaluate(SMALLEST_CODE) >= 12
    assert page.locator("article img:not(a img)").count() == 0


def test_the_site_opens_on_the_overview_and_code_unfolds(page, address):
    page.goto(address)
    page.wait_for_url(f"{address}{PAGES[0]}.html")
    links = page.locator(".sidebar-tree a").evaluate_all("links => links.map(link => link.href.split('#')[0])")
    assert {f"{address}{name}.html" for name in PAGES} <= set(links)
    expect(page.locator("article table.stacking").first).to_contain_text("stands")

    code = page.locator("details .cell_input").first
    expect(code).to_be_hidden()
    page.get_by_text("Show the code").first.click()
    expect(code).to_be_visible()
    page.get_by_role("button", name="Show all code").click()
    expect(page.locator(".cell_input:not(:visible)")).to_have_count(0)


def test_a_claim_links_to_its_own_place(page, address):
    page.goto(f"{address}claims.html?paper=04&verdict=differs")
    expect(page.locator("select[name=paper]")).to_have_value("04")
    page.get_by_role("link", name="Elasticity to u₁").click()
    expect(page.locator("#claim-elasticity_u1")).to_be_in_viewport(timeout=30_000)


@pytest.mark.parametrize("notebook", [nb for nb in NOTEBOOKS if nb.role == "paper"], ids=lambda notebook: notebook.name)
def test_sliders_work_from_the_disk_alone(page, copy, sphinx_said, screenshots, notebook):
    page.context.set_offline(True)
    page.goto((copy / "site" / "notebooks" / f"{notebook.name}.html").as_uri())
    plotted = """() => JSON.stringify([...Bokeh.documents[0].all_models]
        .filter(model => model.data?.x).map(model => [...model.data.y]))"""
    page.get_by_role("button", name="Reset to the paper's values").click()
    expect(page.locator(".sliders .bk-slider-value").first).to_contain_text("(paper)")
    at_the_papers = page.evaluate(plotted)
    page.locator(".noUi-handle").first.press("ArrowRight")
    page.wait_for_function(f"before => ({plotted})() !== before", arg=at_the_papers)
    page.locator(".sliders").screenshot(path=screenshots / f"sliders-{notebook.name}.png")
    page.get_by_role("button", name="Reset to the paper's values").click()
    page.wait_for_function(f"before => ({plotted})() === before", arg=at_the_papers)


@pytest.mark.parametrize("width", [1280, 375])
def test_the_claims_can_be_filtered(page, address, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(f"{address}claims.html")
    claims = pd.read_csv(find_notebook(ROOT, "04").figures / "claims.csv")
    for name, choice in {"paper": "04", "verdict": "differs", "weight": "decisive"}.items():
        page.select_option(f"select[name={name}]", choice)
    page.reload()  # the choices are in the address
    expect(page.locator("tbody tr:visible")).to_have_count(
        len(claims.query("verdict == 'differs' and weight == 'decisive'"))
    )


def settled(page):
    page.wait_for_load_state()
    page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }")
    page.wait_for_timeout(1500)


@pytest.mark.parametrize(
    ("words", "notebook", "passage"),
    [
        ("41,828,817", "05", "41,828,817"),
        ("41828817", "05", "41,828,817"),
        ("1635", "05", "1,635"),
        ("0.0953", "05", "0.0953"),
        ("0.9422661124", "05", "0.9422661124"),
        ("eq 24", "02", "active cases from yesterday's states"),
        ("Equation 3.7", "05", "All other flows"),
        ("eq 3.7", "04", "The formula for R₀"),
    ],
)
def test_a_hit_of_the_search_leads_to_its_place(page, address, words, notebook, passage):
    found(page, address, words)
    hit = page.locator(f"ul.search li:has(> a[href*='notebooks/{notebook}_']:not([href*='#']))")
    expect(hit).to_contain_text(passage)
    hit.locator("> a").click()
    settled(page)
    expect(page.locator(".found")).to_contain_text(passage)
    expect(page.locator(".found")).to_be_in_viewport()


def test_a_hit_in_folded_code_opens_its_fold(page, address):
    page.goto(f"{address}notebooks/05_delayed_vaccination.html?find=three_for_two")
    settled(page)
    expect(page.locator("details .found")).to_be_in_viewport()


@pytest.mark.parametrize("notebook", [nb for nb in NOTEBOOKS if nb.role == "paper"], ids=lambda notebook: notebook.name)
def test_each_row_of_an_index_links_to_the_item_itself(copy, sphinx_said, notebook):
    rows = pd.read_csv(notebook.figures / "extra_index.csv").dropna(subset="computed_in")
    links = parsed(copy / f"site/notebooks/{notebook.name}.html").select(".index [data-label^=where] a")
    assert [link["href"] for link in links] == [f"#at-{item.lower().replace(' ', '')}" for item in rows["item"]]


def test_an_equation_is_one_click_from_the_index(page, address, screenshots):
    page.goto(f"{address}notebooks/02_isolation_and_weather.html#index")
    settled(page)
    page.screenshot(path=screenshots / "index.png")
    page.locator("a[href='#at-eq24']").click()
    expect(page.locator("div.math", has_text="(eq 24)")).to_be_in_viewport()
    page.screenshot(path=screenshots / "index-eq24.png")


def test_a_reload_keeps_the_place(page, address):
    page.goto(f"{address}notebooks/04_kurdistan_vaccination.html#the-paper-checked")
    settled(page)
    page.keyboard.press("Shift")
    heading = page.get_by_role("heading", name="A repaired model")
    heading.evaluate("heading => heading.scrollIntoView({block: 'center', behavior: 'instant'})")
    before = heading.bounding_box()["y"]
    page.reload()
    settled(page)
    assert heading.bounding_box()["y"] == pytest.approx(before, abs=30)


@pytest.mark.parametrize(
    ("words", "ids"), [("eq 24", ["recursion"]), ("equation 10", ["R0_1", "R0_2", "R0_3", "own_doubling", "shooting"])]
)
def test_the_claims_can_be_filtered_by_an_equation(page, address, words, ids):
    page.goto(f"{address}claims.html")
    page.fill("input[name=text]", words)
    assert sorted(page.locator("tbody tr:visible small code").all_inner_texts()) == ids


def test_a_keyboard_reaches_the_contents_and_passes_the_formulas(page, address):
    page.goto(f"{address}notebooks/04_kurdistan_vaccination.html")
    settled(page)
    assert page.locator("mjx-container").count() > 100
    assert page.locator("mjx-container[tabindex='0']").count() == 0
    page.get_by_role("button", name="On this page").press("Enter")
    expect(page.locator(".toc-drawer a:focus")).to_be_in_viewport()
    expect(page.get_by_role("slider", name="vaccination rate")).to_be_attached()
    expect(page.locator(".noUi-handle:not([aria-label])")).to_have_count(0)


def test_a_phone_shows_the_values_of_the_parameters(page, address):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(f"{address}notebooks/01_sir_three_periods.html")
    value = page.get_by_role("cell", name="9.13314e-05", exact=True).first.bounding_box()
    assert value["x"] + value["width"] < 375


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_every_table_has_a_title_and_a_caption(copy, sphinx_said, notebook):
    article = parsed(copy / f"site/tables/{notebook.name}.html").article
    sections = [each for each in article.select("section section") if each.details]
    assert [each.h2.text for each in sections if "_" in each.h2.text or not each.select(":scope > p")] == []
    assert "all 1 rows" not in article.text
    assert "open the second one" not in parsed(copy / f"site/notebooks/{notebook.name}.html").text


def test_a_lesson_is_offered_as_a_handout(page, address):
    page.goto(f"{address}notebooks/02_isolation_and_weather.html")
    with page.expect_download() as started:
        page.get_by_role("link", name="Handout for a class").click()
    assert started.value.suggested_filename == "02_isolation_and_weather_handout.ipynb"


def test_each_example_of_the_api_runs_as_it_is_copied(copy, sphinx_said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = [each.text for each in parsed(copy / "site/api.html").select("article pre") if ">>>" in each.text]
    tests = [doctest.DocTestParser().get_doctest(block, {}, block[:200], None, None) for block in blocks]
    assert len(tests) > 40
    assert [each.name for each in tests if doctest.DocTestRunner().run(each).failed] == []
