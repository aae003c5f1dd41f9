"""What differs between two cases, in a planner's words: for Undo, and for a settings file."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from gclrp import words
from gclrp.case import Case, Good, Hazard, LegRule, Place, Scenario, Settings, Study, Vehicle
from gclrp.case.edits.history import shared_ends
from gclrp.case.places import PLACE_FIELDS
from gclrp.case.settings import Transfer
from gclrp.frozen import Frozen
from gclrp.roads import RoadExtract

SETTING_NAMES = {
    "scenarios": "scenarios",
    "lambda_": "λ",
    "omega": "ω",
    "risk_measure": "measure of risk",
    "road_failure_per_km": "chance that roads fail",
    "hazards": "hazards",
    "legs": "closed and risky legs",
    "longest_day_hours": "working day",
    "vehicles": "fleet",
    "prices": "prices",
    "defaults": "defaults",
    "search": "search's settings",
    "depots": "depots' conditions",
    "customers": "customers' conditions",
    "trips": "rule for trips",
    "rounds": "rounds",
    "days": "days",
    "stock": "stock",
    "share": "rationing",
    "advised_share": "rationing",
    "added_room": "room added to depots",
    "added_trips": "trips added to depots",
    "vehicles_to_find": "vehicles still to be found",
    "worth_per_tonne": "worth of a tonne",
    "sources": "ports and airfields",
    "goods": "goods",
    "water": "water crossings",
    "basket_for": "basket's unit",
    "household": "household's size",
    "extra_trips": "extra trips in a surge",
    "budget": "budget",
    "max_depots": "most depots",
    "max_hours_from_depot": "most hours from a depot",
    "max_co2_t": "cap on CO₂",
    "transfers": "transfers",
    "stock_names": "names of the goods in stock",
    "ways_round": "ways round broken roads",
    "start": "start date",
    "day_starts": "time that the day starts",
}
_FOUND = ("afforded",)  # by a search, and so no change of the planner's
_SETTINGS = [field for field in Settings.model_fields if field not in _FOUND]
_SYMBOLS = ("lambda_", "omega")  # whose names take no article and no capital
_CASE_NAMES = {
    "ration": "the ration",
    "roads": "the roads",
    "name": "the case's name",
    "customer_word": "what the places are called",
}
_FIELD_NAMES = {
    "factor": "demand (×)",
    "demand_factor": "demand inside (×)",
    "must_cover": "must be covered",
    "scenarios": "strikes in",
    "geometry": "shape",
    "radius_km": "radius (km)",
    "road_failure_per_km": "roads cut, for each km",
    "depot_failure": "depots lost",
    "bridge_failure": "bridges lost",
    "kind": "what it shows",
    "gross_weight": "laden weight (t)",
    "height_m": "height (m)",
    "width_m": "width (m)",
    "failure_probability": "chance of failing",
    "capacity": "capacity (t)",
    "demand": "demand (t)",
    "scenario_demand": "demand by scenario (t)",
    "service_hours": "hours at a stop",
    "loading_hours": "hours to load a trip",
    "unloading_hours_per_tonne": "hours to unload a tonne",
    "speed_kmh": "speed (km/h)",
    "volume_m3": "volume (m³)",
    "range_km": "range (km)",
    "co2_per_litre": "CO₂ a litre (kg)",
    "count": "how many",
    "per_km": "cost of a km",
    "per_route": "cost of a trip",
    "per_tonne_km": "rate for a tonne-km",
    "per_tonne": "rate for a tonne",
    "per_day": "rate for a day",
    "fuel_included": "fuel is in the rates",
    "returns": "returns to its depot",
    "fuel_per_litre": "a litre of fuel",
    "carbon_per_tonne": "a tonne of CO₂",
    "shortage_per_tonne": "worth of a tonne",
    "per_usd": "exchange rate, for 1 USD",
    "expansion_fixed": "cost of expanding",
    "expansion_unit": "cost of each tonne of expansion",
    "seconds": "time to search (s)",
    "grows_with_case": "more time for a large case",
    "go_round": "go round the water",
    "lakes": "large lakes count as water",
    "per_person": "units for a person",
    "kg": "one weighs (kg)",
    "m3": "one takes (m³)",
    "x": "longitude or x",
    "y": "latitude or y",
}
_LONGEST_NAME = 24
_UNITS = {
    "longest_day_hours": " hours",
    "stock": " t",
    "max_co2_t": " t",
    "max_hours_from_depot": " hours",
    "household": " people",
}
_CHANCES = (
    "road_failure_per_km",
    "depot_failure",
    "bridge_failure",
    "share",
    *(n for n, f in PLACE_FIELDS.items() if f.unit == "%"),
)
_UNSET = {"scenarios": "every scenario", "stock": "enough", "share": "none", "depots": "all"}
_UNSET |= dict.fromkeys(("longest_day_hours", "days", "count", "range_km"), "no limit")
_UNSET |= dict.fromkeys(("budget", "max_depots", "max_hours_from_depot", "max_co2_t"), "no limit")
_UNSET |= dict.fromkeys(("gross_weight", "height_m", "width_m"), "assumed")
_UNSET |= dict.fromkeys(("per_tonne_km", "per_tonne", "per_day"), "none")
_UNSET |= {"bridge_failure": "as the roads' rate gives"}
_KINDS = {"flood": "flood water", "shaking": "shaking", "other": "something else"}
_UNSHOWN = ("members", "as_possible", "rough_per_usd")  # they follow from what is shown


class Change(NamedTuple):
    """One setting that differs, and its two values, all as text."""

    what: str
    before: str
    after: str


def change_label(before: Case, after: Case) -> str:
    """What was done to a case, to follow "Undo": "deleting 3 customers"."""
    if before.settings == after.settings and (label := _roads_label(before, after)):
        return label
    named = [name for field, name in _CASE_NAMES.items() if _differs(before, after, field)]
    named += [
        SETTING_NAMES[field] if field in _SYMBOLS else f"the {SETTING_NAMES[field]}"
        for field in _SETTINGS
        if _differs(before.settings, after.settings, field)
    ]
    was, now = before.settings.prices, after.settings.prices
    if (was.currency, was.per_usd) != (now.currency, now.per_usd):  # the defaults only follow
        named = ["the currency" if was.currency != now.currency else "the exchange rate"]
    tables = [
        (old, new, noun)
        for kind, noun in (("depots", "depot"), ("customers", after.customer_word))
        if (old := _rows(before, kind)) != (new := _rows(after, kind))
    ]
    # Rows that only follow a setting, such as the ration, are not what the planner changed.
    if rows := [(old, new, n) for old, new, n in tables if not named or _ids(old) != _ids(new)]:
        return words.listed(_rows_label(*table) for table in rows)
    return f"changing {words.listed(named, 2)}" if named else "the last change"


def plans_label(before: Study | None, after: Study | None) -> str:
    """What was done to the plans, to follow "Undo": "discarding your plan"."""
    if before and after and before.front is not after.front:
        return "changing the plans found"
    if not (after and after.own):
        return "discarding your plan"
    return "changing your plan" if before and before.own else "making your own plan"


def setting_changes(before: Case, after: Case) -> list[Change]:
    """Every setting and figure of a place that differs between two cases of the same places."""
    changes: list[Change] = []
    for field in _SETTINGS:
        old, new = getattr(before.settings, field), getattr(after.settings, field)
        name = (
            SETTING_NAMES[field] if field in _SYMBOLS else words.capitalised(SETTING_NAMES[field])
        )
        if isinstance(old, dict) and field != "stock_names":
            changes += _entries(name, old, new)
        elif isinstance(old, tuple):
            changes += _list(name, old, new)
        else:
            changes += _differences(name, field, old, new)
    for old, new in zip(before.places, after.places, strict=True):
        changes += _differences(old.label, "", old, new)
    return changes


def _roads_label(before: Case, after: Case) -> str:
    """What was done to one closure or bridge of a network, or "" after any other change."""
    old, new = before.roads, after.roads
    if not (isinstance(old, RoadExtract) and isinstance(new, RoadExtract)):
        return ""
    edits: tuple[tuple[str, Sequence[Any], Sequence[Any]], ...] = (
        ("closing", new.closures, old.closures),
        ("reopening", old.closures, new.closures),
        ("changing", new.bridges, old.bridges),
        ("resetting", old.bridges, new.bridges),
    )
    for verb, these, others in edits:
        if names := [entry.name for entry in these if entry not in others]:
            return f"{verb} {words.listed(names, 2)}"
    return ""


def _differs(one: object, other: object, field: str) -> bool:
    old, new = getattr(one, field), getattr(other, field)
    return old is not new and old != new


def _rows(case: Case, kind: str) -> tuple[Any, ...]:
    return (*getattr(case, kind), *getattr(case, f"set_aside_{kind}"))


def _ids(rows: tuple[Any, ...]) -> set[str]:
    return {getattr(row, "id", None) or row.cells.get("id", "") for row in rows}


def _rows_label(before: tuple[Any, ...], after: tuple[Any, ...], noun: str) -> str:
    first, last = shared_ends(before, after)
    old, new = (rows[first : len(rows) - last] for rows in (before, after))
    old_ids, new_ids = _ids(old), _ids(new)

    def which(rows: list[Any]) -> str:
        if len(rows) != 1:
            return words.counted(len(rows), noun)
        name = getattr(rows[0], "label", None) or rows[0].name or f"a {noun}"
        return words.shortened(name, _LONGEST_NAME)

    if new_ids < old_ids:
        return f"deleting {which([row for row in old if not _ids((row,)) <= new_ids])}"
    if old_ids < new_ids:
        return f"adding {which([row for row in new if not _ids((row,)) <= old_ids])}"
    if len(old) == len(new) and (old_ids == new_ids or len(old) == 1):
        edited = [row for row, was in zip(new, old, strict=True) if row != was]
        return f"editing {which(edited)}"
    return f"replacing the {words.plural(noun)}"


def _list(name: str, old: Sequence[Frozen], new: Sequence[Frozen]) -> Iterator[Change]:
    before, after = _by_name(old), _by_name(new)
    yield from _entries(name, before, after)
    if before.keys() == after.keys() and list(before) != list(after):
        yield Change(f"{name}: their order", ", ".join(before), ", ".join(after))


def _entries(name: str, old: dict[str, Frozen], new: dict[str, Frozen]) -> Iterator[Change]:
    for key in old | new:
        if key not in new:
            yield Change(f"{name}: {key}", _summary(old[key]), "removed")
        elif key not in old:
            yield Change(f"{name}: {key}", "not there", _summary(new[key]))
        else:
            yield from _differences(f"{name}: {key}", "", old[key], new[key])


def _differences(what: str, field: str, old: Any, new: Any) -> Iterator[Change]:
    if old == new:
        return
    if not isinstance(old, Frozen):
        before, after = _text(field, old), _text(field, new)
        yield Change(what, before, after if after != before else f"{after}, changed")
        return
    for part in type(old).model_fields:
        if part not in _UNSHOWN:
            label = f"{what}{',' if ':' in what else ':'} {_field_name(part)}"
            yield from _differences(label, part, getattr(old, part), getattr(new, part))


def _by_name(entries: Sequence[Any]) -> dict[str, Frozen]:
    named: dict[str, Frozen] = {}
    for entry in entries:
        if isinstance(entry, LegRule | Transfer):
            name = f"{entry.origin} to {entry.destination}"
        else:
            name = entry.label if isinstance(entry, Place) else entry.name
        named[words.numbered(name, named)] = entry
    return named


def _summary(entry: Frozen) -> str:
    match entry:
        case Scenario():
            return f"weight {entry.weight:.4g}, {entry.factor:g} times the demand"
        case Hazard():
            return "has happened" if entry.scenarios is None else "might happen"
        case LegRule(closed=True):
            return "closed"
        case LegRule():
            return f"chance of failing: {_text('failure_probability', entry.failure_probability)}"
        case Transfer():
            return f"{entry.tonnes:g} t of {entry.good or 'stock'}"
        case Vehicle():
            count = "any number" if entry.count is None else f"{entry.count:,} of them"
            return f"carries {entry.capacity:g} t, {count}"
        case Good():
            return f"{entry.per_person * entry.kg:g} kg a person" if entry.per_person else "listed"
        case Place():
            return "listed"
    given = ((field, value) for field, value in entry if value is not None)
    return ", ".join(f"{_field_name(field)}: {_text(field, value)}" for field, value in given)


def _field_name(field: str) -> str:
    return _FIELD_NAMES.get(field, field.replace("_", " "))


def _text(field: str, value: Any) -> str:
    if value is None:
        return _UNSET.get(field, "not set")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if field in _CHANCES:
            return f"{100 * value:.6g}%"
        return f"{value:,.10g}{_UNITS.get(field, '')}"
    if isinstance(value, date):
        return str(value)
    if field == "kind":
        return _KINDS[value]
    if isinstance(value, str):
        return value.replace("_", " ") if field in ("trips", "risk_measure") else value
    if field == "geometry":
        return "a shape on the map" if value else "none"
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text('', one)}" for key, one in value.items()) or "none"
    if all(isinstance(one, str) for one in value):
        return ", ".join(value) or "none"
    return f"{len(value):,}"
