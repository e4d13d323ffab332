"""Settings for `make docs`.

The source folder is the project's top folder, so that a link between Markdown files works both in
the repository and on the site.
"""

import sys
from pathlib import Path

import railmaint

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "railmaint"
release = railmaint.__version__
root_doc = "docs/index"
include_patterns = ["*.md", "docs/**", "data/README.md", "reports/scorecard.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "offline"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
default_role = "code"
autodoc_default_options = {"members": True, "exclude-members": "__init__, __new__"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_class_signature = "separated"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"railmaint {release}"
html_math_renderer = "mathml"
html_static_path = ["_site/static"]
html_css_files = ["maths.css"]
html_copy_source = False
html_show_copyright = False
