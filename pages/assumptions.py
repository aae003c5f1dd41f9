"""What may happen, what there is to work with, and what it costs."""

from functools import partial

from gclrp.ui.assumptions import TABS, status_section
from gclrp.ui.layout import lazy_tabs
from gclrp.ui.page import start_page

workspace = start_page("Assumptions", "What may happen, what you have, and what it costs.")
status_section(workspace)
# Only the open tab is drawn: a map in a hidden one would not know its size.
lazy_tabs({title: partial(draw, workspace) for title, draw in TABS.items()}, "assumptions_tab")
