"""What the Data page calls each field."""

from gclrp.case.places import PLACE_FIELDS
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
    "good": "Good in each row",
    "weight": "Scenario weight",
    "unit": "Unit of each row",
    "epsg": "EPSG code of each row",
}
_UNITS = {"x": "km", "y": "km", "demand": "t", "good": "t"}
HELP = {name: field.help for name, field in PLACE_FIELDS.items()}


def field_label(field: str) -> str:
    """What a field is called, without its unit."""
    if field.startswith((SCENARIO_PREFIX, GOOD_PREFIX, REACH_PREFIX)):
        return field.partition(":")[2]
    if field in PLACE_FIELDS:
        return PLACE_FIELDS[field].label
    return _LABELS.get(field, field.replace("_", " ").capitalize())


def column_label(field: str, currency: str) -> str:
    """A field's heading in a table, with its unit: "Capacity (t)"."""
    if known := PLACE_FIELDS.get(field):
        unit = currency if known.is_money else known.unit_in(currency)
    else:
        unit = _UNITS.get(field.partition(":")[0], "")
    return f"{field_label(field)} ({unit})" if unit else field_label(field)
