"""A file's rows as a clean table, which reads back to the same places."""

from gclrp.readers.cells.units import HEADS
from gclrp.readers.places.amounts import counts_people
from gclrp.readers.places.reading import Reading
from gclrp.readers.places.rows import GOOD_PREFIX, OPTIONAL, cells_of, number_in, table_fields


def clean_table(reading: Reading) -> list[list[str]]:
    """The header, then the rows. People stay people, so that totals can be checked at a glance."""
    layout, choices = reading.layout, reading.layout.choices
    rows = [cells_of(place, layout.planar) for place in reading.places]
    rows = rows or [row.cells for row in reading.set_aside]
    fields = table_fields(layout.kind, layout.planar, rows)
    if layout.unit not in HEADS or not counts_people(layout):
        fields.sort(key=_is_occasional)
        headers = list(map(clean_header, fields))
        return [headers, *([_written(cells, field) for field in fields] for cells in rows)]
    each = choices.ration * (choices.household if layout.unit == "households" else 1) / 1000
    fields = [field for field in fields if field != "people"]
    fields = sorted([*fields, "unit", "tonnes"], key=_is_occasional)
    amounts = [field for field in fields if field.startswith(("demand", "capacity"))]
    rows = [{**cells, "unit": layout.unit, "tonnes": cells.get(amounts[0], "")} for cells in rows]
    return [fields, *([_written(c, f, each if f in amounts else 1) for f in fields] for c in rows)]


def _is_occasional(field: str) -> bool:
    """These come last, so that a script can count on the places of the others."""
    return field in OPTIONAL or field.startswith(GOOD_PREFIX)


def clean_header(field: str) -> str:
    return f"{field.removeprefix(GOOD_PREFIX)} (t)" if field.startswith(GOOD_PREFIX) else field


def _written(cells: dict[str, str], field: str, each: float = 1) -> str:
    number = None if field in ("id", "name") else number_in(cells, field)
    return cells.get(field, "") if number is None else f"{number / each:.13g}"
