"""Sliders, sweeps and stress tests of the chosen plan."""

from gclrp.ui.page import start_page
from gclrp.ui.solving import require_study
from gclrp.ui.what_if import what_if_sections

workspace = start_page("What-if", "What if you are wrong, or a depot goes down?")
what_if_sections(workspace, require_study(workspace))
