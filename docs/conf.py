"""Sphinx's settings for `make docs`. The README is the front page, and its links are the menu."""

import re

project = "jumpset"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "tutorials/README.md"]
html_theme, html_title, html_show_copyright = "furo", "jumpset", False
myst_heading_anchors = 3
default_role = "literal"
autodoc_member_order, autodoc_typehints = "bysource", "none"


def _add_menu(app, name, source):
    if name == root_doc:
        pages = re.findall(r"\]\(([\w/-]+)\.(?:md|rst)\)", source[0].split("## Documentation")[1])
        source[0] += "\n```{toctree}\n:hidden:\n" + "\n".join(dict.fromkeys(pages)) + "\n```\n"


def setup(app):
    app.connect("source-read", _add_menu)
