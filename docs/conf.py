"""Sphinx's settings."""

import neardist

project = "neardist"
author = "The neardist developers"
release = neardist.__version__

extensions = ["sphinx.ext.autodoc"]
autodoc_member_order = "bysource"
autodoc_typehints = "none"
default_role = "literal"
html_show_copyright = False
html_theme_options = {"page_width": "1180px", "body_max_width": "none"}
