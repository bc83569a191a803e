"""The site. Build it with `sphinx-build -W docs build/site`, after `pip install -e ".[docs]"`."""

import ordstat_cy

project = "ordstat_cy"
copyright = "The ordstat_cy developers"
release = ordstat_cy.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx-mathjax-offline",  # so that the formulas need no network
]
html_theme = "furo"
html_title = f"ordstat_cy {release}"
templates_path = ["templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types in words
autosummary_ignore_module_all = False
# Some file systems would take this page and that of `mixture` for one.
autosummary_filename_map = {"ordstat_cy.multitest.Mixture": "ordstat_cy.multitest.Mixture-class"}
numpydoc_class_members_toctree = False
numpydoc_show_class_members = False
