"""Places on a notebook's page for the paper's equations, figures and tables, and the index's links to them."""

import re
from typing import Any

from compendium.claims.index import DISPLAYED, anchor


def with_anchors(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Mark where each item first stands in the executed `cells`, and send the links of the index there."""
    placed = set[str]()

    def marks(items: list[str]) -> str:
        new = [f"at-{anchor(item)}" for item in dict.fromkeys(items) if f"at-{anchor(item)}" not in placed]
        placed.update(new)
        return "".join(f'<span id="{name}"></span>' for name in new)

    marked = []
    for cell in cells:
        if cell["cell_type"] == "markdown":
            paragraphs = "".join(cell["source"]).split("\n\n")
            parts = (part for each in paragraphs for part in (marks(DISPLAYED.findall(each)), each))
            marked.append(cell | {"source": "\n\n".join(filter(None, parts))})
            continue
        outputs = []
        for output in cell.get("outputs", []):
            if markup := marks(_items_in(output)):
                outputs.append({"output_type": "display_data", "metadata": {}, "data": {"text/html": markup}})
            outputs.append(output)
        marked.append(cell | {"outputs": outputs})
    targets = placed | set(re.findall(r'id="(claim-[^"]+)"', str(cells)))
    for cell in marked:
        cell.get("outputs", [])[:] = [_linked(output, targets) for output in cell.get("outputs", [])]
    return marked


def _items_in(output: dict[str, Any]) -> list[str]:
    about = output.get("metadata", {})
    if numbered := re.fullmatch(r"(fig|table)_(\d+)", about.get("compendium", about.get("table", {})).get("name", "")):
        return [f"{'Figure' if numbered[1] == 'fig' else 'Table'} {int(numbered[2])}"]
    return DISPLAYED.findall("".join(output.get("data", {}).get("text/markdown", "")))


def _linked(output: dict[str, Any], targets: set[str]) -> dict[str, Any]:
    if "data-to=" not in (markup := "".join(output.get("data", {}).get("text/html", ""))):
        return output
    markup = re.sub(
        r'href="#[^"]*" data-to="([^"]+)"', lambda link: f'href="#{link[1]}"' if link[1] in targets else "", markup
    )
    return output | {"data": {"text/html": markup.replace('/errata.md"', '/errata.html"')}}
