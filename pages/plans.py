"""The front, and the chosen plan on a map with its breakdowns."""

from gclrp.ui.page import start_page
from gclrp.ui.plans.details import details
from gclrp.ui.plans.overview import overview
from gclrp.ui.solving import require_study

workspace = start_page("Plans", "Every plan here is the cheapest found for its risk. Choose one.")
study = require_study(workspace)
overview(workspace, study)
details(workspace, study)
