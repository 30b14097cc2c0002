"""Sphinx's settings for the site: the README, the manual, and a reference that is made from the docstrings.

Build it from the root of the repository, so that the pages' links to each other are the same as on GitHub:

    sphinx-build -q -E -W -c docs . build/site
"""

import inspect
import pkgutil
import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import evt_core  # noqa: E402 (the clone's, whether or not it is installed)

PARTS = (
    "evt_core.validation.attribution.Attribution",
    "evt_core.validation.challenger.Challenge",
    "evt_core.backtest.model_choice.Choice",
    "evt_core.studies.claims.Conclusion",
    "evt_core.book.contributions.Contribution",
    "evt_core.validation.desks.DeskResult",
    "evt_core.numerics.inference.Outcome",
    "evt_core.book.risk.Previous",
    "evt_core.tails.threshold.Rarity",
    "evt_core.backtest.recent_warnings.Remark",
    "evt_core.book.stress.Replay",
    "evt_core.backtest.running_evidence.RunningEvidence",
    "evt_core.book.stress.Stressed",
    "evt_core.backtest.capital.TrafficLight",
    "evt_core.validation.desks.Trial",
    "evt_core.backtest.verdict.Verdict",
)
"""The classes that are not exported, but that users meet as attributes or return values."""

EXPORTS = tuple(f"evt_core.{name}" for name in evt_core.__all__)
PATHS = {path.rpartition(".")[2]: path for path in (*EXPORTS, *PARTS)}

REFERENCE = ROOT / "docs" / "reference"
"""Where the reference's pages are written on each build. Git ignores it."""

project = "Tailscope"
release = evt_core.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/reference/*.rst"]
exclude_patterns = [".*", "build", "node_modules"]  # so that they are not even searched

myst_heading_anchors = 6
highlight_language = "none"
smartquotes_action = "D"  # dashes alone, since quoted words are often to be typed as they stand
default_role = "py:obj"  # a name in backticks links to its entry, if it has one
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"  # the docstrings give the types in words
autosummary_generate = False
napoleon_google_docstring = False
napoleon_use_param = False  # so that "start, end" share one description
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_title = f"Tailscope {release}"
html_favicon = "../assets/icon.svg"
html_show_copyright = False
html_copy_source = False


def _heading(text, underline):
    return f"{text}\n{underline * len(text)}\n\n"


def _write_page(path):
    """Write the page of the function or class with this dotted path."""
    module, _, name = path.rpartition(".")
    page = _heading(name, "=") + f".. currentmodule:: {module}\n\n"
    if inspect.isclass(pkgutil.resolve_name(path)):
        # Inherited members are shown, but not those of the standard library's classes.
        page += f".. autoclass:: {name}\n   :members:\n   :inherited-members: BaseException, Mapping\n"
    else:
        page += f".. autofunction:: {name}\n"
    (REFERENCE / f"{name}.rst").write_text(page, encoding="utf-8")


def _write_reference(app):
    """Write a page for each export and each of `PARTS`, and one that lists them."""
    classes = [path for path in EXPORTS if inspect.isclass(pkgutil.resolve_name(path))]
    groups = {"Functions": [path for path in EXPORTS if path not in classes], "Classes": classes, "Parts": PARTS}
    shutil.rmtree(REFERENCE, ignore_errors=True)
    REFERENCE.mkdir()
    index = _heading("Python reference", "=") + (
        "The functions and classes are those of ``evt_core``. The parts are what their results are made of, and are "
        "not imported by name. The examples assume ``import evt_core as evt``, ``import numpy as np`` and "
        "``import pandas as pd``. :doc:`../python` is the guide.\n\n"
    )
    for title, paths in groups.items():
        index += _heading(title, "-") + ".. autosummary::\n   :nosignatures:\n\n"
        index += "".join(f"   ~{path}\n" for path in paths) + "\n.. toctree::\n   :hidden:\n\n"
        index += "".join(f"   {path.rpartition('.')[2]}\n" for path in paths) + "\n"
        for path in paths:
            _write_page(path)
    (REFERENCE / "index.rst").write_text(index, encoding="utf-8")


def _add_contents(app, name, source):
    """Give the home page its menu: the pages in the order of the README's table, then any others."""
    if name != root_doc:
        return
    pages = {page for page in app.env.found_docs if page != root_doc and not page.startswith("docs/reference/")}
    listed = [page for page in re.findall(r"^\| \[.*?\]\((.*?)\.md\)", source[0], re.MULTILINE) if page in pages]
    menu = "\n".join(dict.fromkeys([*listed, *sorted(pages), "docs/reference/index"]))
    source[0] += f"\n```{{toctree}}\n:hidden:\n\n{menu}\n```\n"


def _hide_constructor(app, what, name, documented, options, signature, returned):
    """Leave out a class's arguments, since results are got from functions and their constructors are not public."""
    return ("", None) if what == "class" and signature else None


def _restore_property(app, what, name, documented, options, lines):
    """Give a property its docstring as written. Napoleon takes whatever stands before a colon for a type."""
    if what == "property":
        lines[:] = [*inspect.getdoc(documented).splitlines(), ""]


def _link_across_modules(app, env, node, content):
    """Link a name such as `Replay` or `Risk.remarks`, which Sphinx looks for only in the module of the page."""
    owner, dot, member = node["reftarget"].partition(".")
    if node.get("refdomain") != "py" or owner not in PATHS:
        return None
    target = PATHS[owner] + dot + member
    page = node.get("refdoc", root_doc)
    return env.get_domain("py").resolve_xref(env, page, app.builder, "obj", target, node, content)


def _copy_home_page(app, error):
    if error is None and app.builder.format == "html":
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("builder-inited", _write_reference)
    app.connect("source-read", _add_contents)
    app.connect("autodoc-process-signature", _hide_constructor)
    app.connect("autodoc-process-docstring", _restore_property, priority=600)  # after Napoleon, at 500
    app.connect("missing-reference", _link_across_modules)
    app.connect("build-finished", _copy_home_page)
