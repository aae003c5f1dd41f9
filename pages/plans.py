"""The front, and the chosen plan on a map with its breakdowns."""

from gclrp.ui.page import start_page
from gclrp.ui.plans.details import details
from gclrp.ui.plans.overview import overview
from gclrp.ui.solving import require_study

workspace = start_page("Plans", "Choose an option, or click any point: each is a plan.")
view = overview(workspace, require_study(workspace))
details(workspace, view)
