"""Sphinx's settings for `compendium site`."""

import re
import unicodedata
from typing import Any

from sphinx.search.en import SearchEnglish

project = html_title = "COVID-19 in Iraq, recomputed"
extensions = ["myst_nb", "sphinx-mathjax-offline", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
napoleon_use_ivar = True
include_patterns = ["*.md", "data/README.md", "docs/*.md", "notebooks/*.ipynb", "figures/*/*.md"]
include_patterns += ["tests/solvers/*.ipynb", "tables/*.md"]
# Their folders too.
include_patterns += ["data", "docs", "notebooks", "figures", "figures/*", "tables", "tests", "tests/solvers"]
default_role = "code"  # docstrings name an argument in single backticks
smartquotes = False  # or the quotes of a docstring's code turn curly
autodoc_member_order = "bysource"
autodoc_typehints = "none"

myst_enable_extensions = ["amsmath", "dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # generated prose has equations and tables too
nb_code_prompt_show = "Show the code"
nb_code_prompt_hide = "Hide the code"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["compendium.css"]
html_js_files = ["folding.js", "finding.js", "fitting.js", "lesson.js", "keyboard.js"]
mathjax3_config = {"options": {"menuOptions": {"settings": {"inTabOrder": False}}}}  # or each formula is a Tab stop
html_favicon = "static/icon.svg"
html_copy_source = False
html_show_copyright = False
html_use_index = False


class WithNumbers(SearchEnglish):
    """Makes one word of 0.942, of 41,828,817 and of "eq 24", and spells R₀ as R0, as static/folding.js does."""

    def split(self, input: str) -> list[str]:
        folded = re.sub(r"_\{?(?=\d)|(?<=\d),(?=\d{3})", "", unicodedata.normalize("NFKC", input))
        items = re.findall(r"\b(eq|figure|table)s?\s*(\d+(?:\.\d+)?)", folded.lower())
        words = re.findall(r"\d+\.\d+|\w+", folded)
        return [*map("".join, items), *(f"n{word}" if word.isdigit() else word for word in words)]


def setup(app: Any) -> None:
    app.add_search_language(WithNumbers)
