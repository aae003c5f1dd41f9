"""The chosen plan as files to hand over, and the case as a file to keep."""

import streamlit as st

from gclrp.ui.export import plan_files, saved_case_card
from gclrp.ui.find_plans import require_study
from gclrp.ui.page import start_page

workspace = start_page("Export", "Hand the chosen plan over, or keep this work for later.")
files = st.container()
saved_case_card(workspace)  # before the page can stop for want of plans
with files:
    plan_files(workspace, require_study(workspace))
