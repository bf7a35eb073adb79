"""Real JupyterLab on a scratch copy: run all, move a slider, edit, save."""

import os
import re

from playwright.sync_api import expect

from browser.lab import PATIENCE, TOKEN, Lab
from compendium.project.notebooks import find_notebook
from toy_project import compendium, edit, snapshot


def test_lab_opens_on_the_overview(page, address, copy):
    page.goto(f"{address}/?token={TOKEN}")
    overview = find_notebook(copy, "00").executed.name
    expect(page.locator("#jp-main-dock-panel .lm-mod-current")).to_contain_text(overview, timeout=PATIENCE)


def test_run_all_move_a_slider_and_save(page, address, copy, screenshots):
    notebook = find_notebook(copy, "04")
    figures, source = snapshot(copy, "figures"), notebook.source.read_text(encoding="utf-8")
    os.utime(notebook.source, (1e9, 1e9))  # as after a build, the .ipynb is the newer
    lab = Lab(page, address, notebook)
    lab.go_to("report.explore(")
    expect(page.get_by_text("this is a still picture")).to_be_attached(timeout=PATIENCE)
    assert "Traceback" not in lab.run_all()

    lab.go_to("report.explore(")
    picture, handle = page.locator("img.widget-image").first, page.locator(".noUi-handle").first
    expect(picture).to_have_attribute("src", re.compile("blob:"), timeout=PATIENCE)
    handle.hover()
    page.screenshot(path=screenshots / "lab-before.png")
    address_before, pixels_before = picture.get_attribute("src"), picture.screenshot()
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 60, box["y"], steps=4)
    page.mouse.up()
    expect(picture).not_to_have_attribute("src", address_before, timeout=PATIENCE)
    assert picture.screenshot() != pixels_before
    page.screenshot(path=screenshots / "lab-after.png")

    page.get_by_role("button", name="Reset to the paper's values").click()
    expect(page.locator(".widget-readout").first).to_have_text(f"{notebook.parameters['u1'].default:#.3g}")

    lab.command("docmanager:save")
    assert notebook.source.read_text(encoding="utf-8") == source
    lab.change("# 04 · ", "# A title of my own · ")
    lab.command("docmanager:save")
    assert "# # A title of my own" in notebook.source.read_text(encoding="utf-8")
    assert snapshot(copy, "figures") == figures


def test_saving_does_not_overwrite_an_edit_of_the_source(page, address, copy):
    notebook = find_notebook(copy, "01")
    lab = Lab(page, address, notebook)
    edit(notebook.source, "# %% [markdown]\n", "# %% [markdown]\n# Written in an editor.\n")
    lab.change("# 01 · ", "# Written in JupyterLab · ")
    page.evaluate("() => { window.jupyterapp.commands.execute('docmanager:save') }")
    expect(page.locator(".jp-Dialog")).to_contain_text("File Changed", timeout=PATIENCE)
    assert "Written in an editor." in notebook.source.read_text(encoding="utf-8")


def test_a_tweak_is_compared_a_wrong_value_is_brief_and_make_keeps_the_paper(page, address, copy, screenshots):
    notebook, figures = find_notebook(copy, "02"), snapshot(copy, "figures")
    lab = Lab(page, address, notebook)
    lab.change("isolation: float = 0.25", "isolation: float = 7")
    assert "it must lie in" in lab.run_all()
    page.screenshot(path=screenshots / "lab-refusal.png")

    lab.change("isolation: float = 7", "isolation: float = 0.1")
    shown = lab.run_all()
    assert "-60%" in shown.partition("What you changed")[2]
    assert "another value" not in shown

    lab.change("isolation: float = 0.1", "isolation: float = 0.2")
    lab.run("isolation: float")
    assert "has changed since `start`" in lab.run("report.judge()")

    lab.command("docmanager:save")
    assert "isolation = 0.2" in compendium(copy, "build", "--file", notebook.executed)
    assert {name: figures[name] for name in figures if "/02_" in name}.items() <= snapshot(copy, "figures").items()


def test_a_link_of_the_index_leads_to_its_section(page, address, copy, screenshots):
    lab = Lab(page, address, find_notebook(copy, "05"))
    lab.go_to("report.index()")
    link = page.locator("tr", has=page.get_by_text("eq 3.7", exact=True)).get_by_role(
        "link", name="Equilibria, the reproduction number and elasticities"
    )
    link.hover()
    page.screenshot(path=screenshots / "lab-index.png")
    link.click()
    expect(page.get_by_role("heading", name="Equilibria, the reproduction number and elasticities")).to_be_in_viewport(
        timeout=30_000
    )
