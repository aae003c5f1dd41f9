"""Rows of text to places and back. Files, table edits and mends all pass through here."""

import math
import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Any, Literal, get_args

from gclrp.case import Case, Customer, Depot, Inbound, Place, SetAsideRow
from gclrp.case.edits.references import followed, references
from gclrp.case.hours import deadline_of, week_of, written
from gclrp.case.places import CUSTOMER_FIELDS, DEPOT_FIELDS, MEMBERS, PLACE_FIELDS, DepotStatus
from gclrp.errors import InputError
from gclrp.readers.cells.deadlines import read_deadline
from gclrp.readers.cells.hours import read_hours
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.formats.sheet import USUAL_COLUMNS, Table
from gclrp.spelling import PlaceIndex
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

REPEATED_ID = re.compile(r"(.+) \((\d+)\)")
"""An id that `with_ids` told apart, as in `A1 (2)`: the id that it repeats, and its number."""

_LARGEST = 1e15
_WORDS = {"lat": "latitude", "lon": "longitude"}

_ID, _NAME, _POSITION = range(3)
_CLUES = (
    (_ID, _NAME, _POSITION),
    (_NAME, _POSITION),
    (_ID, _POSITION),
    (_ID, _NAME),
    (_POSITION,),
    (_ID,),
    (_NAME,),
)
"""Surest first."""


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


def places_of(case: Case, kind: Kind) -> tuple[Place, ...]:
    """The case's depots, or its customers."""
    return case.depots if kind == "depots" else case.customers


def set_aside_of(case: Case, kind: Kind) -> tuple[SetAsideRow, ...]:
    """The rows of a kind that are set aside."""
    return case.set_aside_depots if kind == "depots" else case.set_aside_customers


def rows_of(case: Case, kind: Kind) -> list[SetAsideRow]:
    """Every row of a kind: the places, then those set aside."""
    places = [as_row(cells_of(place, case.planar)) for place in places_of(case, kind)]
    return [*places, *set_aside_of(case, kind)]


def with_rows(
    case: Case, kind: Kind, rows: Sequence[SetAsideRow], planar: bool | None = None
) -> Case:
    """The case with these rows for all of a kind. Those that cannot be used are set aside.

    What referred to a place follows it to a new id or name. `planar` is the rows', if it differs.
    """
    planar = case.planar if planar is None else planar
    old = with_ids(case, kind, rows_of(case, kind), {})  # a script's rows may have none
    pairs = paired(old, rows)
    rows = with_ids(case, kind, rows, {at: old[was] for was, at in pairs.items()})
    for was, at in pairs.items():
        rows[at] = _with_own_site(rows[at], old[was])
    may_end_a_transfer = case.settings.transfers and len(pairs) < len(old)
    if may_end_a_transfer or any(
        _called(old[was]) != _called(rows[at]) for was, at in pairs.items()
    ):
        case = _following(case, kind, old, rows, pairs)
    places, set_aside = [], []
    for row in rows:
        try:
            if row.cause:
                set_aside.append(row)
            else:
                places.append(_place(row.cells, kind, planar))
        except InputError as fault:
            set_aside.append(row.changed(cause=str(fault)))
    changes = {kind: tuple(places), f"set_aside_{kind}": tuple(set_aside)}
    return case.changed(planar=planar, **changes)


def is_usable(row: SetAsideRow, kind: Kind, planar: bool) -> bool:
    """Whether its cells make a place, whatever it was set aside for."""
    try:
        _place(row.cells | {"id": "any"}, kind, planar)
    except InputError:
        return False
    return True


def unused_names(case: Case, names: Iterable[str]) -> Iterator[str]:
    """Those names that nothing in the case refers to, so that a new place inherits nothing."""
    used = list(references(case))
    index = PlaceIndex(used, used)
    return (name for name in names if not index.by_letters(name))


def is_made_up(id_: str) -> bool:
    """Whether an id has the form of those that `with_ids` makes up, such as C7."""
    return bool(re.fullmatch(r"[CD]\d+", id_))


def with_ids(
    case: Case, kind: Kind, rows: Sequence[SetAsideRow], earlier: Mapping[int, SetAsideRow]
) -> list[SetAsideRow]:
    """The rows, each with an id of its own. `earlier` is by index into `rows`.

    A missing id is the row's earlier one, or is made up, as C7 or D2. A repeated one gets a
    suffix, as in `A1 (2)`.
    """
    points = case.customers if kind == "customers" else ()
    seen = {m.id: 1 for point in points for m in point.members if m.id != point.id}
    taken = {row.cells.get("id", "") for row in rows} | seen.keys()
    kept = {at: row.cells["id"] for at, row in earlier.items() if row.cells["id"] not in taken}
    kept = {at: id_ for at, id_ in kept.items() if not rows[at].cells.get("id")}
    taken |= set(kept.values())
    made = unused_names(case, (f"{kind[0].upper()}{n}" for n in count(1)))
    fresh = (id_ for id_ in made if id_ not in taken)
    distinct = []
    for at, row in enumerate(rows):
        given = name = row.cells.get("id", "")
        if not given:
            name = kept.get(at) or next(fresh)
        elif given in seen:
            while name in taken:
                seen[given] += 1
                name = f"{given} ({seen[given]})"
        seen.setdefault(name, 1)
        taken.add(name)
        cells = row.cells | {"id": name}
        distinct.append(row if name == given else as_row(cells, row.file, row.row, row.cause))
    return distinct


def give_positions(case: Case, position_of: Callable[[str], tuple[float, float] | None]) -> Case:
    """The case, where rows with no position take the one that their name or id is given."""
    fields = position_fields(case.planar)

    def placed(row: SetAsideRow) -> SetAsideRow:
        if any(number_in(row.cells, field) is not None for field in fields):
            return row
        keys = filter(None, (row.cells.get("name"), row.cells.get("id")))
        position = next(filter(None, map(position_of, keys)), None)
        if position is None:
            return row
        return amended(row, dict(zip(fields, map(number_text, position), strict=True)))

    for kind in KINDS:
        if set_aside_of(case, kind):
            case = with_rows(case, kind, [placed(row) for row in rows_of(case, kind)])
    return case


def paired(old: Sequence[SetAsideRow], new: Sequence[SetAsideRow]) -> dict[int, int]:
    """From an index into `old` to one into `new`, for rows that share an id, name or position."""
    before, after = (dict(enumerate(map(_marks, rows))) for rows in (old, new))
    pairs = {}
    for clue in _CLUES:
        waiting: dict[tuple[object, ...], deque[int]] = defaultdict(deque)
        for index, marks in before.items():
            if all(key := tuple(marks[part] for part in clue)):
                waiting[key].append(index)
        for index, marks in list(after.items()):
            if same := waiting.get(tuple(marks[part] for part in clue)):
                pairs[was := same.popleft()] = index
                del before[was], after[index]
    return pairs


def _called(row: SetAsideRow) -> tuple[str, str]:
    return row.cells["id"], row.cells.get("name", "")


def _with_own_site(row: SetAsideRow, old: SetAsideRow) -> SetAsideRow:
    """A delivery point's own site is the member with its id, so it takes a new id and name too."""
    was, now = old.cells.get("members"), row.cells.get("members")
    if not was or not now or (was == now and _called(old) == _called(row)):
        return row
    others = {member.id for member in MEMBERS.validate_json(was)} - {old.cells["id"]}
    members, (id_, name) = MEMBERS.validate_json(now), _called(row)
    if sum(member.id not in others for member in members) != 1:
        return row
    members = tuple(m if m.id in others else m.changed(id=id_, name=name) for m in members)
    return row.changed(cells=row.cells | {"members": MEMBERS.dump_json(members).decode()})


def _following(
    case: Case,
    kind: Kind,
    old: Sequence[SetAsideRow],
    new: Sequence[SetAsideRow],
    pairs: Mapping[int, int],
) -> Case:
    def named(rows: Sequence[SetAsideRow]) -> Case:
        """Rows that are set aside count too, since they may come back."""
        places = []
        for row in rows:
            x, y = (number_in(row.cells, field) or 0 for field in position_fields(case.planar))
            id_, name = _called(row)
            places.append((Depot if kind == "depots" else Customer)(id=id_, name=name, x=x, y=y))
        return case.model_copy(update={kind: tuple(places)})

    if kind == "depots":
        became = {len(old) + at: len(new) + at for at in range(len(case.customers))} | dict(pairs)
    else:
        depots = len(case.depots)
        became = {at: at for at in range(depots)}
        became |= {depots + was: depots + at for was, at in pairs.items()}
    return followed(case, named(old), named(new), became)


def _place(cells: Cells, kind: Kind, planar: bool) -> Place:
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
        # A demand that was typed over keeps its mix of goods.
        scale = values.setdefault("demand", total) / total
        values["goods"] = (
            goods if math.isclose(scale, 1) else {g: t * scale for g, t in goods.items()}
        )
    return Customer(**values, left_out=cells.get("left_out") == "True")


def stock_values(cells: Cells) -> dict[str, Any]:
    """Those of a depot's stock, goods and inbound that its cells give. Raises InputError."""
    values: dict[str, Any] = {"stock": _value(cells, "stock")} if cells.get("stock") else {}
    goods = _named(cells, GOOD_PREFIX)
    total = sum(goods.values())
    if goods and (total or not values.get("stock")):
        # A stock that was typed over keeps its mix of goods.
        scale = values.setdefault("stock", total) / total if total else 1
        is_same = math.isclose(scale, 1)
        values["goods"] = goods if is_same else {g: t * scale for g, t in goods.items()}
    coming = ((inbound_of(INBOUND_PREFIX + f), t) for f, t in _named(cells, INBOUND_PREFIX).items())
    if inbound := tuple(Inbound(good=good, tonnes=t, day=day) for (good, day), t in coming if t):
        values["inbound"] = inbound
    return values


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


def _marks(row: SetAsideRow) -> tuple[object, ...]:
    cells = row.cells
    try:
        position = tuple(float(cells[f]) for f in ("lon", "lat", "x", "y") if cells.get(f))
    except ValueError:
        position = ()
    return cells.get("id"), cells.get("name"), position
