"""The front, and the chosen plan on a map with its breakdowns."""

from gclrp.ui.page import page_body, start_page
from gclrp.ui.plans.overview import details, overview

workspace = start_page("Plans", "Choose an option, or click a point.")
page_body(workspace, lambda workspace, study: details(workspace, overview(workspace, study)))
