"""A place as a row of text, and such a row as a place."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, Literal, get_args

from gclrp.case import Customer, Depot, Inbound, Place, SetAsideRow
from gclrp.case.hours import deadline_of, week_of, written
from gclrp.case.places import CUSTOMER_FIELDS, DEPOT_FIELDS, MEMBERS, PLACE_FIELDS, DepotStatus
from gclrp.errors import InputError
from gclrp.readers.cells.deadlines import read_deadline
from gclrp.readers.cells.hours import read_hours
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.formats.sheet import USUAL_COLUMNS, Table
from gclrp.words import quoted

Kind = Literal["depots", "customers"]
Cells = Mapping[str, str]
"""By field. Numbers are plain digits, in degrees, tonnes, hours and fractions."""

KINDS: tuple[Kind, ...] = get_args(Kind)
SCENARIO_PREFIX, GOOD_PREFIX, INBOUND_PREFIX = "demand:", "good:", "inbound:"
_ORDER = dict.fromkeys((*USUAL_COLUMNS, "people", *PLACE_FIELDS))
FIELDS: dict[Kind, tuple[str, ...]] = {
    "depots": tuple(name for name in _ORDER if name in DEPOT_FIELDS),
    "customers": tuple(name for name in _ORDER if name in CUSTOMER_FIELDS),
}
"""Besides id, name and position."""
ESSENTIAL = {kind: tuple(n for n in FIELDS[kind] if PLACE_FIELDS[n].is_essential) for kind in KINDS}
"""The figures whose absence a planner is told of."""

FRACTIONS = tuple(name for name, field in PLACE_FIELDS.items() if field.unit == "%")
"""Kept as fractions, though a file may give them out of 100."""
TEXTS = tuple(name for name, field in PLACE_FIELDS.items() if field.unit == "text")
TIMES: dict[str, Callable[[str], str]] = {
    "hours": lambda text: read_hours(text).text,
    "deadline": read_deadline,
}
"""The fields that a case keeps in one form, each with its reader."""
SIGNED = tuple(name for name, field in PLACE_FIELDS.items() if field.low < 0 and name not in TEXTS)
"""The figures that may be negative."""

RATION_HEADERS = {"kg_per_person": "ration_kg_per_person", "days": "ration_days"}
"""By field of the ration: the columns in which a downloaded table of customers states it."""

# A saved row has only the text of its cause, so these two are known by it: never reword them.
SLIPPED = "it has more cells than the header, so its figures may be in the wrong columns"
NO_LONGER_READ = "you changed it, but the file as it is read now does not have it"

_LARGEST = 1e15
_WORDS = {"lat": "latitude", "lon": "longitude"}


def singular(kind: Kind) -> str:
    """Gives "depot" or "customer"."""
    return kind.removesuffix("s")


def field_words(field: str) -> str:
    """A field as a sentence names it."""
    if field.startswith(SCENARIO_PREFIX):
        return f"demand in {quoted(field.removeprefix(SCENARIO_PREFIX))}"
    if field.startswith(GOOD_PREFIX):
        return f"weight of {quoted(field.removeprefix(GOOD_PREFIX))}"
    if field.startswith(INBOUND_PREFIX):
        return "inbound stock"
    if field in PLACE_FIELDS:
        return PLACE_FIELDS[field].noun
    return _WORDS.get(field, field.replace("_", " "))


def inbound_field(good: str, day: str) -> str:
    """The field of the tonnes of a good that reach a depot on a day. Either may be ""."""
    return f"{INBOUND_PREFIX}{day}:{good}"


def inbound_of(field: str) -> tuple[str, str]:
    """The good and the day of an `inbound_field`."""
    _, day, good = field.split(":", 2)
    return good, day


def position_fields(planar: bool) -> tuple[str, str]:
    """The fields that hold a place's x and y."""
    return ("x", "y") if planar else ("lon", "lat")


def table_fields(kind: Kind, planar: bool, places: Iterable[Cells] = ()) -> list[str]:
    """The columns of a clean table, with one for each scenario and good that the rows have."""
    given = {field: None for cells in places for field, cell in cells.items() if cell}
    usual = (field for field in FIELDS[kind] if field in USUAL_COLUMNS or field in given)
    named = (
        f
        for start in (SCENARIO_PREFIX, GOOD_PREFIX, INBOUND_PREFIX)
        for f in given
        if f.startswith(start)
    )
    fields = ["id", "name", *(("x", "y") if planar else ("lat", "lon")), *usual, *named]
    # Scripts count on the others' places.
    return sorted(fields, key=lambda field: (field in TIMES, field == "area"))


def is_summed(field: str) -> bool:
    """Whether two rows that become one add this field up."""
    return field in ("demand", "people") or field.startswith((SCENARIO_PREFIX, GOOD_PREFIX))


def number_in(cells: Cells, field: str) -> float | None:
    """The finite number in a field's cell, or None."""
    if not (cell := cells.get(field)):
        return None
    try:
        number = float(cell)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def is_on_earth(lon: float, lat: float) -> bool:
    """Whether these degrees are within the range of longitudes and latitudes."""
    return abs(lat) <= 90 and abs(lon) <= 180


def cells_of(place: Place, planar: bool) -> dict[str, str]:
    """A place as a row's cells, without the fields that it leaves empty."""
    values = dict(vars(place))
    values |= dict(zip(position_fields(planar), (values.pop("x"), values.pop("y")), strict=True))
    values |= {SCENARIO_PREFIX + s: d for s, d in values.pop("scenario_demand", {}).items()}
    values |= {GOOD_PREFIX + good: tonnes for good, tonnes in values.pop("goods", {}).items()}
    if isinstance(place, Depot) and place.goods:
        values["stock"] = number_text(sum(place.goods.values()))
    for coming in values.pop("inbound", ()):
        field = inbound_field(coming.good, coming.day)
        values[field] = values.get(field, 0) + coming.tonnes
    values["access"] = "; ".join(values.get("access", ())) or None
    members = values.get("members")
    values["members"] = MEMBERS.dump_json(members).decode() if members else None
    return {field: str(value) for field, value in values.items() if value is not None}


def as_row(cells: Cells, file: str = "", row: int = 0, cause: str = "") -> SetAsideRow:
    """Cells as a row. One with no cause is yet to be judged."""
    name = cells.get("name") or cells.get("id", "")
    return SetAsideRow(file=file, row=row, name=name, cause=cause, cells=dict(cells))


def row_label(row: SetAsideRow) -> str:
    """A row as a message names it, such as: Row 12 'North camp'."""
    number = f"Row {row.row}" if row.row else ""
    if sheet := Table.sheet_in(row.file):
        number += f" of sheet {sheet},"
    return f"{number} {quoted(row.name, 120) if row.name else ''}".strip()


def amended(row: SetAsideRow, changes: Cells, total: str = "demand") -> SetAsideRow:
    """The row with some cells changed, to be judged anew. The field `total` follows its goods."""
    cells = row.cells | dict(changes)
    if changes.get("stock") == "":
        cells = {field: cell for field, cell in cells.items() if not field.startswith(GOOD_PREFIX)}
    if total not in changes and any(field.startswith(GOOD_PREFIX) for field in changes):
        goods = (number_in(cells, field) or 0 for field in cells if field.startswith(GOOD_PREFIX))
        cells[total] = number_text(sum(goods))
    return as_row(cells, row.file, row.row)


def is_usable(row: SetAsideRow, kind: Kind, planar: bool) -> bool:
    """Whether its cells make a place, whatever it was set aside for."""
    try:
        place_of(row.cells | {"id": "any"}, kind, planar)
    except InputError:
        return False
    return True


def place_of(cells: Cells, kind: Kind, planar: bool) -> Place:
    x, y = _position(cells, planar)
    values: dict[str, Any] = {"id": cells["id"], "name": cells.get("name", ""), "x": x, "y": y}
    values |= {field: _value(cells, field) for field in FIELDS[kind] if cells.get(field)}
    if kind == "depots":
        return Depot(**values | stock_values(cells))
    if cells.get("members"):
        values["members"] = MEMBERS.validate_json(cells["members"])
    if by_scenario := _named(cells, SCENARIO_PREFIX):
        values["scenario_demand"] = by_scenario
    if total := sum((goods := _named(cells, GOOD_PREFIX)).values()):
        values["goods"] = _same_mix(goods, values.setdefault("demand", total) / total)
    return Customer(**values, left_out=cells.get("left_out") == "True")


def stock_values(cells: Cells) -> dict[str, Any]:
    """Those of a depot's stock, goods and inbound that its cells give. Raises InputError."""
    values: dict[str, Any] = {"stock": _value(cells, "stock")} if cells.get("stock") else {}
    goods = _named(cells, GOOD_PREFIX)
    total = sum(goods.values())
    if goods and (total or not values.get("stock")):
        scale = values.setdefault("stock", total) / total if total else 1
        values["goods"] = _same_mix(goods, scale)
    coming = ((inbound_of(INBOUND_PREFIX + f), t) for f, t in _named(cells, INBOUND_PREFIX).items())
    if inbound := tuple(Inbound(good=good, tonnes=t, day=day) for (good, day), t in coming if t):
        values["inbound"] = inbound
    return values


def _same_mix(goods: dict[str, float], scale: float) -> dict[str, float]:
    """A demand or a stock that was typed over keeps its mix of goods."""
    return goods if math.isclose(scale, 1) else {good: t * scale for good, t in goods.items()}


def _named(cells: Cells, prefix: str) -> dict[str, Any]:
    given = (field for field in cells if field.startswith(prefix) and cells[field])
    return {field.removeprefix(prefix): _value(cells, field) for field in given}


def _position(cells: Cells, planar: bool) -> tuple[float, float]:
    fields = position_fields(planar)
    if not any(cells.get(field) for field in fields):
        raise InputError("it has no position")
    for field in fields:
        if not cells.get(field):
            raise InputError(f"it has no {field_words(field)}")
    x, y = (_number(cells, field) for field in fields)
    if not planar and not is_on_earth(x, y):
        cause = "look swapped" if is_on_earth(y, x) else "are not on Earth"
        raise InputError(f"latitude {y:.10g} and longitude {x:.10g} {cause}")
    return x, y


def _number(cells: Cells, field: str) -> float:
    number = number_in(cells, field)
    if number is None or abs(number) > _LARGEST:
        raise InputError(f"its {field_words(field)} {quoted(cells[field])} cannot be read")
    return number


def _value(cells: Cells, field: str) -> float | str | tuple[str, ...]:
    if field == "access":
        return tuple(filter(None, map(str.strip, cells[field].split(";"))))
    if field == "status" and cells[field] not in get_args(DepotStatus):
        raise InputError(f"its status must be one of {', '.join(get_args(DepotStatus))}")
    if field in TIMES:
        return _time(field, cells[field])
    known = PLACE_FIELDS.get(field, PLACE_FIELDS["demand"])  # a good's tonnes, or a scenario's
    if known.unit == "text":
        return cells[field]
    number, words = _number(cells, field), field_words(field)
    if number < 0 <= known.low:
        raise InputError(f"its {words} is negative ({number:g})")
    if number > known.high:
        hint = " (a percentage?)" if known.unit == "%" else ""
        raise InputError(f"its {words} is {number:g}, above {known.high:g}{hint}")
    if number < known.low:
        raise InputError(f"its {words} is {number:g}, below {known.low:g}")
    if known.is_whole and number % 1:
        raise InputError(f"its {words}, {number:g}, is not whole")
    return number


def _time(field: str, cell: str) -> str:
    with suppress(ValueError):  # what a case already holds is never read anew
        if cell == (written(week_of(cell)) if field == "hours" else str(deadline_of(cell))):
            return cell
    try:
        return TIMES[field](cell)
    except InputError as fault:
        noun = "opening time" if field == "hours" else field
        raise InputError(f"its {noun} {quoted(cell)} {fault}") from None
