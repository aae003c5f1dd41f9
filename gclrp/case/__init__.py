"""What the planner gives, in names and units, and how it becomes a Problem."""

from gclrp.case.case import Case
from gclrp.case.places import Customer, Depot, Place, SetAsideRow
from gclrp.case.settings import (
    Defaults,
    Hazard,
    LegRule,
    Prices,
    Scenario,
    SearchSettings,
    Settings,
    Vehicle,
)

__all__ = [
    "Case",
    "Customer",
    "Defaults",
    "Depot",
    "Hazard",
    "LegRule",
    "Place",
    "Prices",
    "Scenario",
    "SearchSettings",
    "SetAsideRow",
    "Settings",
    "Vehicle",
]
