"""How Sphinx builds the manual. `make docs` writes it to build/site, which needs no network."""

import re
from importlib.metadata import version as installed_version

from pygments.lexers import TextLexer

project = html_title = "mpchoice"
version = release = installed_version("mpchoice")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]
myst_heading_anchors = 3

html_theme = "furo"
html_show_copyright = False
html_copy_source = False


def add_navigation(app, page, source):
    """Make the sidebar from the home page's headings and lists, so that pages stay plain Markdown.

    A page that the home page does not list fails the strict build.
    """
    if page != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = "\n".join(re.findall(r"^- \[[^]]+\]\((\S+)\)", section, re.MULTILINE))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
