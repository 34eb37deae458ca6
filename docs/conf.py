"""How Sphinx builds the manual. `make docs` writes it to build/site, which needs no network."""

import re
from importlib import import_module
from importlib.metadata import version as installed_version

from pygments.lexers import TextLexer

project = html_title = "mpchoice"
version = release = installed_version("mpchoice")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]
myst_heading_anchors = 3

autodoc_default_options = {
    "members": True,
    "undoc-members": True,
    "exclude-members": "model_config",
    # Members that are inherited from any class but these.
    "inherited-members": "object,str,tuple,Enum,BaseException,BaseModel",
}
autodoc_member_order = "groupwise"
autodoc_preserve_defaults = True
default_role = "literal"
napoleon_use_ivar = True
napoleon_use_rtype = False
add_module_names = False
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"

copybutton_selector = "div:not(.highlight-output) > div.highlight > pre"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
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
        links = re.findall(r"^- \[([^]]+)\]\((\S+)\)", section, re.MULTILINE)
        pages = "\n".join(f"{title} <{path}>" for title, path in links)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def skip_fields(app, owner, name, member, skip, options):
    """Leave out a record's fields, which its signature and its docstring give already."""
    module, record = app.env.current_document.autodoc_module, app.env.current_document.autodoc_class
    fields = getattr(getattr(import_module(module), record, None), "__dataclass_fields__", ())
    return True if name in fields else None


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.add_lexer("output", TextLexer)
    app.connect("autodoc-skip-member", skip_fields)
    app.connect("source-read", add_navigation)
