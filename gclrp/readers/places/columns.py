"""Which column holds what: by HXL tag, by the header's words, and by the values under it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

from gclrp.readers.cells.coordinates import read_degrees, read_pair
from gclrp.readers.cells.numbers import parse_number
from gclrp.readers.cells.vocabulary import field_of, is_whole, meaning_of, meanings, tagged_field
from gclrp.readers.cells.words import words_of
from gclrp.readers.formats.maps.shapes import SHAPE_X, SHAPE_Y
from gclrp.readers.formats.sheet import FINE_DECIMAL, Table
from gclrp.readers.places.rows import FIELDS, SCENARIO_PREFIX, Kind

POSITION_FIELDS = ("lat", "lon", "x", "y", "position")
_TAGGED = 300.0
_DATE_OR_LINK = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.-]\d\d?[/.-]\d{2,4}(?!\S)|https?://|www\.")
_PEOPLED_LATITUDES = (-56, 79)


@dataclass(frozen=True)
class Column:
    header: str
    tag: str
    cells: list[str]  # a sample of those that are filled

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
        return len(set(self.cells)) / max(1, len(self.cells))

    @property
    def counts(self) -> str | None:
        """Whether it counts households or people."""
        if self.score("households") and not is_whole(self.score("people")):
            return "households"
        return "people" if self.score("people") else None


def columns_of(table: Table) -> list[Column]:
    pairs = zip(table.headers, table.tags, strict=True)
    return [Column(header, tag, table.sample(header)) for header, tag in pairs]


def guess_columns(table: Table, kind: Kind, chosen: dict[str, str]) -> dict[str, str]:
    """A header for each field found. `chosen` holds the planner's own; "" there means none."""
    found = dict(chosen)
    columns = columns_of(table)

    def free() -> list[Column]:
        return [column for column in columns if column.header not in found.values()]

    def find(field: str, score: Callable[[Column], float]) -> None:
        if field not in found and (header := best(free(), score)):
            found[field] = header

    found |= _position(free(), found)
    find("epsg", lambda column: column.score("epsg") * is_whole(column.score("epsg")))
    if kind == "customers":
        if not any(field.startswith("demand") or field == "scenario" for field in found):
            found |= _scenario_columns(free())
        if not any(field.startswith(SCENARIO_PREFIX) for field in found):
            find("scenario", _scenario_score)
            find("demand", _demand_score)
        if found.get("scenario"):
            find("weight", lambda column: _figure_score(column, "weight"))
    for field in FIELDS[kind]:
        if field != "demand":
            find(field, partial(_figure_score, field=field))
    find("unit", lambda column: column.score("unit") * (column.share(_is_unit) > 0.5))
    find("id", lambda column: _id_score(column, is_long=bool(found.get("scenario"))))
    find("name", name_score)
    found = {field: header for field, header in found.items() if header}
    if "scenario" in found and "scenario" not in chosen and not _is_long_form(table, found):
        return guess_columns(table, kind, chosen | {"scenario": ""})
    return found


def best(columns: Iterable[Column], score: Callable[[Column], float]) -> str | None:
    """The header with the highest score above 0; the leftmost of equals."""
    top = max(columns, key=score, default=None)
    return top.header if top and score(top) > 0 else None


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
    if not score or not column.cells:
        return 0
    if field == "status":
        return score * (column.share(lambda cell: meaning_of(cell, "status")) > 0.5)
    if field == "elevation" and set(column.cells) <= {"0", "0.0"}:  # KML's way of giving none
        return 0
    rivals = set(FIELDS["depots"] + FIELDS["customers"]) - {field, "demand"}
    if field != "weight" and any(column.score(rival) > score for rival in rivals):
        return 0
    if field == "capacity" and column.score("vehicles"):  # a vehicle's capacity is not a depot's
        return 0
    if field == "vehicles" and column.score("capacity") + column.score("opening_cost"):
        return 0
    return score * (column.numeric >= 0.5 or is_whole(score))


def _demand_score(column: Column) -> float:
    """Tonnes before people before households, and a total before a part of it."""
    field = column.counts or "demand"
    score = column.score(field)
    if not score or (column.numeric < 0.5 and not (field == "demand" and is_whole(score))):
        return 0
    if not is_whole(score):
        is_other = field == "demand" and (column.score("capacity") or column.score("opening_cost"))
        if is_other or column.is_about("not_a_count") or "%" in column.header:
            return 0
    is_part = column.is_about("part") or bool(re.search(r"\+(f|m|children)\b", column.tag))
    rank = {"demand": 3, "people": 2, "households": 1}[field] * bool(column.cells)
    return 1000 * rank + score + 60 * column.is_about("total") - 600 * is_part


def _is_unit(cell: str) -> bool:
    return bool(meaning_of(cell, "units")) or field_of(cell) in ("people", "households")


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
    return score * (is_plain or is_long or column.variety >= 0.5)


def name_score(column: Column) -> float:
    name, place, area = (column.score(field) for field in ("name", "place", "area"))
    if not column.cells or (column.numeric > 0.5 and not is_whole(name) and not is_whole(place)):
        return 0
    if is_whole(name):
        return name + 40 * column.variety
    if _is_elsewhere(column) or column.header.lower().startswith("descri"):
        return 0
    if column.share(lambda cell: _DATE_OR_LINK.match(cell) or read_pair(cell)) > 0.5:
        return 0
    if area or column.tag.startswith("#adm"):
        rank = 40 + 5 * bool(name)
    elif name or place:
        rank = 60 + 15 * is_whole(place) + 20 * bool(name)
    else:
        rank = 20 * (column.variety > 0.5 and field_of(column.header) is None)
    return rank and rank + 40 * column.variety


def _scenario_score(column: Column) -> float:
    score = column.score("scenario")
    return score * (is_whole(score) and bool(column.cells))


def _is_long_form(table: Table, found: dict[str, str]) -> bool:
    """An `event` column may only say why each place is in need: then no place comes twice."""
    key = found.get("name") or found.get("id") or found.get("lat")
    if "demand" not in found or key is None:
        return False
    places, scenarios = table.column(key), table.column(found["scenario"])
    repeats = len(set(zip(places, scenarios, strict=True))) - len(set(places))
    return "scenario" in words_of(found["scenario"]) or repeats > 0.1 * len(set(places))


def _scenario_columns(columns: list[Column]) -> dict[str, str]:
    """Such as demand_low and demand_high, or Scenario 1 and Scenario 2."""
    found = {}
    for column in columns:
        is_demand = any(map(_says_demand, words_of(column.header))) and not column.counts
        is_scenario = column.score("scenario") and not is_whole(column.score("scenario"))
        is_other = column.score("weight") or any(map(column.is_about, _NOT_SCENARIOS))
        is_meant = is_demand or is_scenario or column.is_about("outlook")
        name = scenario_name(column.header)
        if is_meant and name and column.numeric >= 0.5 and not is_other:
            found[SCENARIO_PREFIX + name] = column.header
    if len(found) < 2:
        return {}
    usual = (column for column in columns if not scenario_name(column.header))
    return found | {"demand": best(usual, _demand_score) or ""}


_NOT_SCENARIOS = ("goods", "total", "not_a_count")


def _says_demand(word: str) -> bool:
    return is_whole(meanings(word).get("demand", 0)) and not meaning_of(word, "units")


def scenario_name(header: str) -> str:
    """A header without its words for demand and units: `Demand flood (t)` is `flood`."""
    words = re.split(r"[\s_:()\[\]]+|(?<=[a-z])(?=[A-Z])", header)
    kept = (word for word in words if not _says_demand(word) and not meaning_of(word, "units"))
    return " ".join(kept).strip(" -.")
