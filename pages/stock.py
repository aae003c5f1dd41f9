"""Where the stock should sit before the season. Only a case with stock shows this page."""

from gclrp.ui.page import start_page
from gclrp.ui.position import position_section

workspace = start_page("Stock", "Where should it sit before the season?")
position_section(workspace)
