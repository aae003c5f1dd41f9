"""Sliders, failures and sweeps of the chosen plan."""

from gclrp.ui.page import page_body, start_page
from gclrp.ui.what_if import what_if_sections

workspace = start_page("What-if", "What if you are wrong, or a depot goes down?")
page_body(workspace, what_if_sections)
