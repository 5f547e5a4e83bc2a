"""Sphinx's settings. The site is made of the very pages that are read in the repository."""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import kcd3s

project = html_title = "kcd3s"
release = kcd3s.__version__
html_show_copyright = False
html_show_search_summary = False  # a browser may not fetch the excerpts from a local folder
html_theme = "furo"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md", "docs/tutorials/*.ipynb"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tutorials are stored with their outputs
suppress_warnings = ["misc.highlighting_failure"]

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_use_ivar = True  # or an attribute that is also a property would be described twice

_LINKED_PAGE = re.compile(r"\]\(((?:docs/[\w/]+|CONTRIBUTING))\.(?:md|ipynb)\)")
_TABLE_OF_NAMES = re.compile(r"^\| In (kcd3s|runner) \|.*\n(?:\|.*\n)+", re.MULTILINE)


def _contents(readme: str) -> str:
    """The sidebar lists the tutorials, and then the pages of the README's table."""
    text, _, table = readme.partition("## The manual")
    tutorials = [page for page in _LINKED_PAGE.findall(text) if "tutorials" in page]
    pages = "\n".join(["self", *tutorials, *_LINKED_PAGE.findall(table)])
    return f"\n```{{toctree}}\n:hidden:\n\n{pages}\n```\n"


def _with_docstrings(table: re.Match[str]) -> str:
    """A table of the Python reference, followed by the docstring of each name in it."""
    first_cells = "".join(re.findall(r"^\| (`.*?) \|", table[0], re.MULTILINE))
    directives = []
    for name in re.findall(r"`(\w+)`", first_cells):
        if not name.isupper():  # a constant has no docstring
            kind = "class" if name[0].isupper() else "function"
            directives.append(f".. auto{kind}:: {table[1]}.{name}\n")
    return table[0] + "\n```{eval-rst}\n" + "\n".join(directives) + "```\n"


def _complete(_app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += _contents(source[0])
    elif page == "docs/reference":
        source[0] = _TABLE_OF_NAMES.sub(_with_docstrings, source[0])


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete)
    app.connect("build-finished", _add_index)
