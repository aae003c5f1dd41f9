"""The Assumptions page: what is typed in its boxes and tables in; the case's settings out.

`TABS` names the function that draws each tab. They are built from `inputs.py`, which ties a widget
to a setting, and `tables.py`, which ties a table to the case.
"""

from gclrp.ui.assumptions.advanced import advanced_tab
from gclrp.ui.assumptions.costs import costs_tab
from gclrp.ui.assumptions.depots import depots_tab
from gclrp.ui.assumptions.fleet import fleet_tab
from gclrp.ui.assumptions.scenarios import scenarios_tab
from gclrp.ui.assumptions.status import status_section

TABS = {
    "Scenarios and hazards": scenarios_tab,
    "Fleet and cargo": fleet_tab,
    "Depots and supply": depots_tab,
    "Limits, costs and risk": costs_tab,
    "Advanced": advanced_tab,
}

__all__ = ["TABS", "status_section"]
