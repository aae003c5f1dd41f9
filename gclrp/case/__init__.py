"""What the planner gives, in names and units, and how it is solved and saved.

A `Case` (places and settings) comes in. `build` gives its `Problem`, `solve_case` a `Study` with
the front of plans, and `saved` the file that holds both. Start at `case.py`.
"""

from gclrp.case.building import BuiltCase, build, carry_plans
from gclrp.case.case import Case
from gclrp.case.places import Customer, Depot, Inbound, Member, Place, SetAsideRow, Source
from gclrp.case.samples import load_sample, sample_names
from gclrp.case.searches import solve_case
from gclrp.case.settings import (
    AS_GIVEN,
    GOOD_PRESETS,
    PAPER_SCENARIOS,
    PLAIN_SCENARIOS,
    Defaults,
    Good,
    Hazard,
    HazardZone,
    LegRule,
    Prices,
    Ration,
    Scenario,
    SearchSettings,
    Settings,
    Transfer,
)
from gclrp.case.settings_file import read_settings, write_settings
from gclrp.case.study import Study, customers_in_the_way
from gclrp.case.vehicle import VEHICLE_PRESETS, Vehicle

__all__ = [
    "AS_GIVEN",
    "GOOD_PRESETS",
    "PAPER_SCENARIOS",
    "PLAIN_SCENARIOS",
    "VEHICLE_PRESETS",
    "BuiltCase",
    "Case",
    "Customer",
    "Defaults",
    "Depot",
    "Good",
    "Hazard",
    "HazardZone",
    "Inbound",
    "LegRule",
    "Member",
    "Place",
    "Prices",
    "Ration",
    "Scenario",
    "SearchSettings",
    "SetAsideRow",
    "Settings",
    "Source",
    "Study",
    "Transfer",
    "Vehicle",
    "build",
    "carry_plans",
    "customers_in_the_way",
    "load_sample",
    "read_settings",
    "sample_names",
    "solve_case",
    "write_settings",
]
