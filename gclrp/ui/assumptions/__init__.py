"""The sections of the Assumptions page."""

from gclrp.ui.assumptions.advanced import search_section, settings_file_section
from gclrp.ui.assumptions.defaults import defaults_section
from gclrp.ui.assumptions.demand import demand_section
from gclrp.ui.assumptions.failures import failures_section
from gclrp.ui.assumptions.limits import limits_section
from gclrp.ui.assumptions.status import status_section
from gclrp.ui.assumptions.vehicle import vehicle_section

__all__ = [
    "defaults_section",
    "demand_section",
    "failures_section",
    "limits_section",
    "search_section",
    "settings_file_section",
    "status_section",
    "vehicle_section",
]
