"""Data: the depots, the customers and the roads between them."""

import streamlit as st

from gclrp.readers.places.flags import find_flags
from gclrp.ui.data.geocode import locating_section
from gclrp.ui.data.overview import attention_section, case_summary, grouping_section, next_step
from gclrp.ui.data.places_map import places_map
from gclrp.ui.data.roads import roads_section
from gclrp.ui.data.stock import stock_section
from gclrp.ui.data.tables import places_table
from gclrp.ui.data.uploads import upload_section
from gclrp.ui.layout import let_the_top_be_drawn
from gclrp.ui.page import start_page
from gclrp.ui.text import plain
from gclrp.words import plural

workspace = start_page("Data", "Where depots could open, and who needs how much.")
flags = find_flags(workspace.case)

side, chart = st.columns([2, 3], gap="medium")
with side:
    case_summary(workspace)
    upload_section(workspace)
    next_step(workspace, len(flags))
with chart:
    places_map(workspace)

locating_section(workspace)
grouping_section(workspace)
attention_section(workspace, flags)

let_the_top_be_drawn()
called = plain(plural(workspace.case.customer_word).capitalize())
depots, customers, roads = st.tabs(["Depots", called, "Roads"])
with depots:
    places_table(workspace, "depots")
    stock_section(workspace)
with customers:
    places_table(workspace, "customers")
with roads:
    roads_section(workspace)
