"""The documentation site: the README, these pages, the notebooks and a reference from docstrings.

The pages are plain Markdown whose links work in a clone. The hooks below adapt them to the site.
"""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import dnaenum

DOCS = Path(__file__).parent
#: The site's sidebar: each heading with its pages.
SECTIONS = {
    "Tutorials": ["tutorial", "tutorial-storage", "glossary"],
    "Toolkit": ["rules", "python", "command-line", "symbolic", "estimates", "paper"],
    "Storage": ["sequencing", "files", "pool-format"],
    "Notebooks": ["notebooks/*"],
    "Reference": ["reference/dnaenum", "reference/*"],
    "Background": ["methods", "performance", "limits", "code-map"],
}

project, release, copyright = "dnaenum", dnaenum.__version__, "the dnaenum contributors"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
html_theme, html_title = "furo", "dnaenum"

autodoc_default_options = {"members": True, "show-inheritance": True}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
napoleon_use_ivar = True
smartquotes = False  # It would turn the two hyphens of a flag into a dash.
toc_object_entries_show_parents = "hide"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # The notebooks are stored with their output.


def copy_notebooks(app: Sphinx) -> None:
    """Sphinx reads only what lies under this folder."""
    shutil.copytree(DOCS.parent / "notebooks", DOCS / "notebooks", dirs_exist_ok=True)


def adapt(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the README the first page, and point links at the places that pages have on the site."""
    text = source[0]
    if page == "index":
        text = (DOCS.parent / "README.md").read_text("utf-8").replace("](docs/", "](")
        text = text.replace("](LICENSE)", "](../LICENSE)")
        for heading, pages in SECTIONS.items():
            entries = "\n".join(pages)
            text += f"\n```{{toctree}}\n:caption: {heading}\n:glob:\n:hidden:\n\n{entries}\n```\n"
    text = text.replace("](../README.md", "](index.md").replace("](../notebooks/", "](notebooks/")
    text = text.replace("](../docs/", "](../")
    source[0] = re.sub(r"\[([^]]*)\]\(\.\./tests/[^)]*\)", r"\1", text)  # The site has no tests.


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", copy_notebooks)
    app.connect("source-read", adapt)
