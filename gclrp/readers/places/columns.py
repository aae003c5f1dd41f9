"""Which column holds what: by HXL tag, by the header's words, and by the values under it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

from gclrp.case.places import PLACE_FIELDS
from gclrp.readers.cells.coordinates import AXIS_FIELDS, read_degrees, read_pair
from gclrp.readers.cells.numbers import parse_number, read_priority
from gclrp.readers.cells.units import HEADS, KG, LITRES, is_unit, measure_in
from gclrp.readers.cells.vocabulary import (
    field_of,
    has_word,
    is_whole,
    meaning_of,
    meanings,
    tagged_field,
    without_currency,
)
from gclrp.readers.formats.header import FINE_DECIMAL
from gclrp.readers.formats.sheet import Table, headers_in
from gclrp.readers.maps.shapes import SHAPE_X, SHAPE_Y
from gclrp.readers.places.demand.candidates import as_columns, demand_candidates, people_column
from gclrp.readers.places.demand.counts import Candidate, stated_measure
from gclrp.readers.places.hour_columns import HOUR_FIELDS, hour_columns
from gclrp.readers.places.rows import FIELDS, SCENARIO_PREFIX, TEXTS, TIMES, Kind
from gclrp.readers.places.stock.columns import STOCK_FIELDS, stock_columns
from gclrp.readers.states import is_about_state
from gclrp.spelling import words_of

POSITION_FIELDS = (*AXIS_FIELDS, "position")
_TAGGED = 300.0
_DATE_OR_LINK = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.-]\d\d?[/.-]\d{2,4}(?!\S)|https?://|www\.")
_PEOPLED_LATITUDES = (-56, 79)
_SPACE = ("m2", "m3", "ft2", "pallet")
_HANDY_AREAS = range(3, 41)


@dataclass(frozen=True)
class Column:
    """One column of a table, with the tests by which it is scored for a field."""

    table: Table
    header: str
    tag: str

    @property
    def cells(self) -> list[str]:
        """A sample of those that are filled."""
        return self.table.sample(self.header)

    def score(self, field: str) -> float:
        tagged = tagged_field(self.tag)
        return _TAGGED if tagged == field else meanings(self.header).get(field, 0)

    def is_about(self, remark: str) -> bool:
        return remark in meanings(self.header, "remarks")

    def share(self, test: Callable[[str], object]) -> float:
        return sum(bool(test(cell)) for cell in self.cells) / max(1, len(self.cells))

    @cached_property
    def numeric(self) -> float:
        return self.share(parse_number)

    @cached_property
    def variety(self) -> float:
        """Over all rows: an area's code runs on for a few, so can differ in each sampled one."""
        cells = list(filter(None, self.table.column(self.header)))
        return len(set(cells)) / max(1, len(cells))

    @cached_property
    def fullness(self) -> float:
        """The share of all rows that have something in it."""
        return sum(map(bool, self.table.column(self.header))) / max(1, len(self.table.rows))


def columns_of(table: Table) -> list[Column]:
    """A `Column` for each of a table's headers."""
    pairs = zip(table.headers, table.tags, strict=True)
    return table.kept("columns", lambda: [Column(table, header, tag) for header, tag in pairs])


def guess_columns(
    table: Table, kind: Kind, chosen: dict[str, str], goods: tuple[str, ...] | None = ()
) -> dict[str, str]:
    """A header for each field found. `chosen` holds the planner's own; "" there means none.

    `goods` are the case's. With None, a depots' column that only names a good is no stock.
    """
    key = ("guessed columns", kind, goods, *chosen.items())
    return dict(table.kept(key, lambda: _guessed(table, kind, chosen, goods)))


def _guessed(
    table: Table, kind: Kind, chosen: dict[str, str], goods: tuple[str, ...] | None
) -> dict[str, str]:
    found = dict(chosen)

    def free() -> list[Column]:
        taken = [header for field, header in found.items() if field != "area"]
        for field in ("stock", "inbound", "date"):
            taken += headers_in(table, found.get(field, "")) or ()
        return [column for column in columns_of(table) if column.header not in taken]

    def find(field: str, score: Callable[[Column], float] | None = None) -> None:
        if field not in found and (header := best(free(), score or partial(score_as, field))):
            found[field] = header

    found |= _position(free(), found)
    find("epsg", lambda column: column.score("epsg") * is_whole(column.score("epsg")))
    if kind == "customers":
        named = {header for text in chosen.values() for header in headers_in(table, text) or ()}
        found |= hour_columns(table, [c.header for c in free() if c.header not in named], found)
        if not any(field.startswith(SCENARIO_PREFIX) for field in found):
            find("scenario", _scenario_score)
        if found.get("scenario"):
            find("weight")
        if not any(field.startswith("demand") for field in found):
            candidates = demands_beside(table, found)
            if candidates and not candidates[0].is_unlabelled:
                found |= as_columns(table, candidates[0], candidates)
        if any(field.startswith(SCENARIO_PREFIX) for field in found) and "scenario" not in chosen:
            found = {f: header for f, header in found.items() if f not in ("scenario", "weight")}
        find("good", lambda column: column.score("good") * (column.numeric < 0.5))
        if "people" not in found and _is_weighed(table, found):
            found["people"] = people_column(table, [column.header for column in free()])
    else:
        found |= stock_columns(table, found, goods or (), implies=goods is not None)
        if not (found.get("stock") or found.get("inbound")):
            found = {field: text for field, text in found.items() if field not in STOCK_FIELDS}
    for field in FIELDS[kind]:
        if field not in ("stock", "demand", "people", "area", *TIMES):
            find(field)
    find("unit", lambda column: column.score("unit") * (column.share(_is_unit) > 0.5))
    is_of_stock = kind == "depots" and found.get("good")
    if (
        "unit" in found
        and "unit" not in chosen
        and not is_of_stock
        and _is_unit_of_another(table, found)
    ):
        found["unit"] = ""
    is_long = bool(found.get("scenario") or found.get("good") or found.get("date"))
    find("id", lambda column: _id_score(column, is_long) * column.fullness)
    find("name")
    if kind == "customers":
        find("area")
    found = {field: header for field, header in found.items() if header}
    for field in ("scenario", "good") if kind == "customers" else ():
        if field in found and field not in chosen and not _is_long_form(table, found, field):
            return guess_columns(table, kind, chosen | {field: ""})
    return found


def demands_beside(table: Table, found: dict[str, str]) -> list[Candidate]:
    """The ways to take a demand from the columns that the fields in `found` leave."""
    others = (*POSITION_FIELDS, *HOUR_FIELDS, "deadline", "epsg", "scenario", "weight")
    taken = set(map(found.get, others))
    free = tuple(header for header in table.headers if header not in taken)
    return table.kept(("demands", free), lambda: demand_candidates(table, free))


def score_as(field: str, column: Column) -> float:
    """How well a column would do for a field, other than the demand; 0 for not at all."""
    if field in AXIS_FIELDS:
        return _axis_score(column, field)
    if field == "area":
        return _area_score(column)
    return name_score(column) if field == "name" else _figure_score(column, field)


def best(columns: Iterable[Column], score: Callable[[Column], float]) -> str | None:
    """The header with the highest score above 0; the leftmost of equals."""
    top = max(columns, key=score, default=None)
    return top.header if top and score(top) > 0 else None


def _is_weighed(table: Table, found: dict[str, str]) -> bool:
    """Whether there is a demand that does not itself count people."""
    texts = (text for field, text in found.items() if field.startswith("demand"))
    headers = (header for text in texts for header in headers_in(table, text) or ())
    return any(stated_measure(table, header).unit not in HEADS for header in headers)


def _is_unit_of_another(table: Table, found: dict[str, str]) -> bool:
    """Whether the amounts state their own weight, and the column of units is not about them."""
    texts = (text for field, text in found.items() if field.startswith(("demand", "capacity")))
    amounts = [header for text in texts for header in headers_in(table, text) or ()]
    if not amounts or any(measure_in(header).unit not in (*KG, *LITRES) for header in amounts):
        return False
    at = table.headers.index(found["unit"])
    has_another = any(
        column.numeric >= 0.5
        and not measure_in(column.header).unit
        and (column.score("demand") or (abs(place - at) == 1 and not field_of(column.header)))
        for place, column in enumerate(columns_of(table))
    )
    units = {measure_in(cell).unit for cell in table.sample(found["unit"])}
    return has_another or units.isdisjoint([*KG, *LITRES, *HEADS])


def _position(columns: list[Column], chosen: dict[str, str]) -> dict[str, str]:
    if "position" in chosen:
        return {}
    if any(column.header == SHAPE_X and column.cells for column in columns):
        return {} if chosen.keys() & set(POSITION_FIELDS) else {"lon": SHAPE_X, "lat": SHAPE_Y}
    for axes in (("lat", "lon"), ("x", "y")):
        if chosen.keys() & set(POSITION_FIELDS) - set(axes):
            continue
        found: dict[str, str] = {}
        for axis in (axis for axis in axes if axis not in chosen):
            free = (column for column in columns if column.header not in found.values())
            if header := best(free, partial(_axis_score, axis=axis)):
                found[axis] = header
        if all(axis in found or axis in chosen for axis in axes):
            return found
    if chosen.keys() & set(POSITION_FIELDS):
        return {}
    if header := best(columns, _pair_score):
        return {"position": header}
    for left, right in pairwise(columns):  # no header helps: two neighbours that look like degrees
        if all(c.share(FINE_DECIMAL.fullmatch) > 0.7 and not _is_named(c) for c in (left, right)):
            lat, lon = (right, left) if _is_longitude_first(left, right) else (left, right)
            return {"lat": lat.header, "lon": lon.header}
    return {}


def _is_longitude_first(left: Column, right: Column) -> bool:
    """Only if a header says so, or nobody lives where the usual order would put the places."""
    if left.score("lon") or right.score("lat"):
        return True
    return left.share(_is_peopled_latitude) < 0.5 < right.share(_is_peopled_latitude)


def _is_peopled_latitude(cell: str) -> bool:
    south, north = _PEOPLED_LATITUDES
    return bool(FINE_DECIMAL.fullmatch(cell)) and south < float(cell.replace(",", ".")) < north


def _is_named(column: Column) -> bool:
    return field_of(column.header) not in (None, *POSITION_FIELDS)


def _axis_score(column: Column, axis: str) -> float:
    score = column.score(axis)
    if not score or not column.cells or column.header in (SHAPE_X, SHAPE_Y):
        return 0
    parts = meanings(column.header, "angles")
    if "minutes" in parts and "degrees" not in parts and not is_whole(score):
        return 0  # one of three columns, which are joined from the first
    score -= 30 * ("seconds" in parts and "degrees" not in parts)
    readable = column.share(lambda cell: read_degrees(cell) is not None or parse_number(cell))
    is_pair = column.score("position") > score and column.share(read_pair) > 0.5
    return 0 if is_pair or (readable < 0.5 and not is_whole(score)) else score + 100 * readable


def _pair_score(column: Column) -> float:
    readable = column.share(read_pair)
    return (readable > 0.5 or bool(readable and column.score("position"))) * (
        readable + column.score("position")
    )


def _figure_score(column: Column, field: str) -> float:
    score = column.score(field)
    if not score and field in PLACE_FIELDS and PLACE_FIELDS[field].is_money:
        score = meanings(without_currency(column.header)).get(field, 0)
    if field == "capacity" and not score and measure_in(column.header).unit in _SPACE:
        return 10 * (column.numeric >= 0.5 and field_of(column.header) is None)
    if not score or not column.cells:
        return 0
    if field == "status":
        is_tick = column.header.lower().startswith("exist") and column.share(_is_answer) > 0.5
        return score * (is_tick or column.share(lambda cell: meaning_of(cell, "status")) > 0.5)
    if field == "access":
        return score * (column.numeric < 0.5 and column.share(_is_answer) < 1)
    if field in TEXTS:
        return score
    if field == "priority":
        worded = column.share(lambda cell: read_priority(cell) is not None)
        is_count = (measure_in(column.header).unit and column.numeric) or column.score("demand")
        return score * (worded >= 0.5 and not is_count)
    if field == "elevation" and set(column.cells) <= {"0", "0.0"}:  # KML's way of giving none
        return 0
    if field == "weight":
        return score * (column.numeric >= 0.5 and not measure_in(column.header).unit)
    rivals = PLACE_FIELDS.keys() - {field, "demand", "people", "area"}
    if any(column.score(rival) > score for rival in rivals):
        return 0
    if field == "capacity" and column.score("vehicles"):  # a vehicle's capacity is not a depot's
        return 0
    if field == "vehicles" and column.score("capacity") + column.score("opening_cost"):
        return 0
    if field == "capacity":  # a weight before a floor area, and neither is a share in use
        unit = measure_in(column.header).unit
        score = ("%" not in column.header) * (score + 120 * (unit in KG) - 60 * (unit in _SPACE))
    return score * (column.numeric >= 0.5 or is_whole(column.score(field)))


def _area_score(column: Column) -> float:
    """Best is the coarsest column that parts the places into a handful to a few dozen areas."""
    is_plain = words_of(column.header) == ["area"]  # as a downloaded table has it
    is_division = column.is_about("division") and (
        column.share(lambda cell: meaning_of(cell, "states")) < 0.5
    )
    is_named = is_plain or is_division or column.score("area") or column.tag.startswith("#adm")
    if not is_named or not column.cells or column.numeric > 0.5 or column.is_about("address"):
        return 0
    if not is_plain and (column.variety == 1 or _is_elsewhere(column)):
        return 0
    count = len(set(filter(None, column.table.column(column.header))))
    if count > _HANDY_AREAS[-1] and column.variety > 0.5 and not is_plain:
        return 0
    is_code = "code" in column.tag or has_word(column.header, "words.code", "words.number")
    rank = 3 if count in _HANDY_AREAS else 2 if count == 2 else 1 if count > 2 else 0
    return 1 + 4 * (column.fullness > 0.5) + rank + (0.5 - 1.5 * is_code + 0.4 / count)


def _is_answer(cell: str) -> bool:
    return bool(meaning_of(cell, "answers"))


def _is_unit(cell: str) -> bool:
    return is_unit(cell) or bool(measure_in(cell).unit)


def _is_elsewhere(column: Column) -> bool:
    """Whether it names or numbers something other than the place itself."""
    return column.is_about("not_a_place") or bool(column.score("scenario"))


def _id_score(column: Column, is_long: bool) -> float:
    score = column.score("id")
    if not score or not column.cells:
        return 0
    is_plain = words_of(column.header) == ["id"] or score == _TAGGED
    if not is_whole(score) and (_is_elsewhere(column) or (column.variety < 0.9 and not is_long)):
        return 0
    if is_long or words_of(column.header) == ["id"]:
        return score + 200 * is_plain
    return (score + 300 * (column.variety >= 0.9)) * (is_plain or column.variety >= 0.5)


def name_score(column: Column) -> float:
    """How well a column would do for the name. It counts only for the rows that it names."""
    score = 0 if is_about_state(column.header) and column.variety < 1 else _name_rank(column)
    return score and score * column.fullness


def _name_rank(column: Column) -> float:
    name, place, area = (column.score(field) for field in ("name", "place", "area"))
    if not column.cells or (column.numeric > 0.5 and not is_whole(name) and not is_whole(place)):
        return 0
    if is_whole(name):  # but a few values over many rows are a class, whatever the header says
        is_class = len(column.cells) >= 20 and len(set(column.cells)) <= 3
        return 50 if is_class else name + 40 * column.variety
    if re.search(r"\+\s*(type|class|status|category|p?code)", column.tag):
        return 0
    if _is_elsewhere(column) or column.header.lower().startswith("descri"):
        return 0
    if column.share(lambda cell: _DATE_OR_LINK.match(cell) or read_pair(cell)) > 0.5:
        return 0
    if area or column.tag.startswith("#adm"):
        rank = 40 + 5 * bool(name) - 20 * (column.variety < 0.9)
    elif name or place:
        rank = 60 + 15 * is_whole(place) + 20 * bool(name)
    else:
        rank = 20 * (column.variety > 0.5 and field_of(column.header) is None)
    return rank and rank + 40 * column.variety


def _scenario_score(column: Column) -> float:
    score = column.score("scenario")
    return score * (is_whole(score) and bool(column.cells))


def _is_long_form(table: Table, found: dict[str, str], field: str) -> bool:
    """An `event` column may only say why each place is in need: then no place comes twice."""
    key = found.get("name") or found.get("id") or found.get("lat")
    if "demand" not in found or key not in table.headers:
        return False
    if field == "good" and measure_in(found["demand"]).unit in HEADS:
        return False  # the same people get each of the goods
    places, kinds = table.column(key), table.column(found[field])
    repeats = len(set(zip(places, kinds, strict=True))) - len(set(places))
    return "scenario" in words_of(found[field]) or repeats > 0.1 * len(set(places))
