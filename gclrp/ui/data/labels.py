"""What the Data page calls each field."""

from gclrp.readers.places.rows import SCENARIO_PREFIX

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
    "weight": "Scenario weight",
    "unit": "Unit of each row",
    "epsg": "EPSG code of each row",
}
_UNITS = {
    "x": "km",
    "y": "km",
    "demand": "t",
    "capacity": "t",
    "service_hours": "h",
    "elevation": "m",
    "failure_probability": "%",
}
_MONEY = ("opening_cost", "holding_cost", "expansion_fixed", "expansion_unit")

HELP = {
    "demand": "What one round of deliveries must bring. Scenarios multiply it.",
    "capacity": "The most that the depot can send out in one round.",
    "opening_cost": "Paid if the depot opens.",
    "failure_probability": "The chance that the depot is out of action, before any hazard.",
    "status": "A candidate may open, a required depot must, and an excluded one is never used.",
    "vehicles": "The most routes that can start here. Empty means no limit.",
    "service_hours": "The time spent at each stop here.",
    "elevation": "Climbing takes more fuel. Empty means level.",
    "holding_cost": "For each tonne kept here as another depot's backup.",
    "expansion_fixed": "Paid once if this depot must grow to take over from another.",
    "expansion_unit": "Paid for each tonne by which it must grow.",
}


def field_label(field: str) -> str:
    if field.startswith(SCENARIO_PREFIX):
        return field.removeprefix(SCENARIO_PREFIX)
    return _LABELS.get(field, field.replace("_", " ").capitalize())


def column_label(field: str, currency: str) -> str:
    unit = currency if field in _MONEY else _UNITS.get(field.partition(":")[0])
    return f"{field_label(field)} ({unit})" if unit else field_label(field)
