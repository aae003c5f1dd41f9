"""What the Data page calls each field."""

from gclrp.readers.places.rows import GOOD_PREFIX, SCENARIO_PREFIX

REACH_PREFIX = "reach:"
"""A tick for each type of vehicle stands in for a customer's access."""

_LABELS = {
    "id": "Id",
    "lat": "Latitude",
    "lon": "Longitude",
    "x": "x",
    "y": "y",
    "position": "Position in one cell",
    "service_hours": "Service time",
    "expansion_fixed": "Expansion cost, fixed",
    "expansion_unit": "Expansion cost per t",
    "supply_cost": "Supply cost per t",
    "vehicles": "Most trips",
    "good": "Good in each row",
    "weight": "Scenario weight",
    "unit": "Unit of each row",
    "epsg": "EPSG code of each row",
}
_UNITS = {
    "x": "km",
    "y": "km",
    "demand": "t",
    "good": "t",
    "capacity": "t",
    "service_hours": "h",
    "elevation": "m",
    "failure_probability": "%",
}
_MONEY = ("opening_cost", "holding_cost", "expansion_fixed", "expansion_unit", "supply_cost")

HELP = {
    "demand": "What one round of deliveries must bring. Scenarios multiply it.",
    "capacity": "The most that the depot can send out in one round.",
    "opening_cost": "Paid if the depot opens.",
    "failure_probability": "The chance that the depot is out of action, before any hazard.",
    "status": "A candidate may open, a required depot must, and an excluded one is never used. "
    "An existing one is already paid for, and is used only if it helps.",
    "supply_cost": "To bring a tonne here. Empty takes it from any ports that are named.",
    "people": "Where the demand was read as people, it follows this at the case's ration.",
    "priority": "How much each tonne here counts: 2 is twice the usual. Empty is 1.",
    "access": "What can reach it, such as 4x4 only, air or boat. Empty means anything.",
    "vehicles": "The most trips that can start here. Empty means no limit.",
    "service_hours": "The time spent at each stop here.",
    "elevation": "Climbing takes more fuel. Empty means level.",
    "holding_cost": "For each tonne kept here as another depot's backup.",
    "expansion_fixed": "Paid once if this depot must grow to take over from another.",
    "expansion_unit": "Paid for each tonne by which it must grow.",
}


def field_label(field: str) -> str:
    if field.startswith((SCENARIO_PREFIX, GOOD_PREFIX, REACH_PREFIX)):
        return field.partition(":")[2]
    return _LABELS.get(field, field.replace("_", " ").capitalize())


def column_label(field: str, currency: str) -> str:
    unit = currency if field in _MONEY else _UNITS.get(field.partition(":")[0])
    return f"{field_label(field)} ({unit})" if unit else field_label(field)
