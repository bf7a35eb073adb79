"""A notebook that is open in JupyterLab, with JupyterLab's own settings: only the cells in view are in the page."""

import secrets

from playwright.sync_api import expect

PATIENCE = 240_000  # ms
TOKEN = secrets.token_hex()
NOTEBOOK = "window.jupyterapp.shell.currentWidget"
OUTPUTS = """cell => JSON.stringify(
    (cell.toJSON().outputs || []).map(each => ({...each, data: {...each.data, "image/png": 0}}))
)"""


class Lab:
    def __init__(self, page, address, notebook):
        self.page = page
        page.goto(f"{address}/lab/tree/notebooks/{notebook.executed.name}?reset&token={TOKEN}")
        self.wait()

    def wait(self):
        expect(self.page.locator(".jp-StatusBar-TextItem", has_text="Python 3 | Idle")).to_be_visible(timeout=PATIENCE)

    def command(self, name):
        self.page.evaluate("name => window.jupyterapp.commands.execute(name).then(() => null, () => null)", name)

    def go_to(self, words):
        """Make the first cell with these words the active one, and scroll to it."""
        script = f"""async words => {{
            const notebook = {NOTEBOOK}.content
            const place = notebook.widgets.findIndex(cell => cell.model.sharedModel.source.includes(words))
            if (place < 0) throw new Error("No cell has " + words)
            notebook.deselectAll()
            notebook.activeCellIndex = place
            await notebook.scrollToItem(place, "start").catch(() => null)
        }}"""
        self.page.evaluate(script, words)
        self.page.wait_for_timeout(500)  # JupyterLab goes on scrolling there until the cells' heights settle

    def change(self, old, new):
        self.go_to(old)
        script = f"""([old, fresh]) => {{
            const cell = {NOTEBOOK}.content.activeCell.model.sharedModel
            cell.setSource(cell.source.replace(old, () => fresh))
        }}"""
        self.page.evaluate(script, [old, new])

    def add_below(self, words, source):
        self.go_to(words)
        self.command("notebook:insert-cell-below")
        self.page.evaluate(f"source => {NOTEBOOK}.content.activeCell.model.sharedModel.setSource(source)", source)

    def paste_picture(self, words):
        """Paste a blank picture into the markdown cell that has these words."""
        self.go_to(words)
        self.command("notebook:enter-edit-mode")
        script = f"""async () => {{
            const blank = await new Promise(done => document.createElement("canvas").toBlob(done))
            const clipboardData = new DataTransfer()
            clipboardData.items.add(new File([blank], "image.png", {{type: "image/png"}}))
            const event = new ClipboardEvent("paste", {{clipboardData, bubbles: true}})
            {NOTEBOOK}.content.activeCell.editor.editor.contentDOM.dispatchEvent(event)
        }}"""
        self.page.evaluate(script)
        self.page.wait_for_function(f"() => {NOTEBOOK}.content.activeCell.model.attachments.length")

    def run(self, words):
        """Returns that cell's outputs."""
        self.go_to(words)
        self.command("notebook:run-cell")
        return self.page.evaluate(f"() => ({OUTPUTS})({NOTEBOOK}.content.activeCell.model)")

    def run_all(self):
        """Returns all outputs."""
        self.command("notebook:run-all-cells")
        self.page.wait_for_timeout(1500)  # for the cells that are sent late
        self.wait()
        return self.outputs()

    def outputs(self):
        return self.page.evaluate(f"() => [...{NOTEBOOK}.model.cells].map({OUTPUTS}).join()")
