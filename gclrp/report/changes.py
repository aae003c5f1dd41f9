"""What an edit changed, in a few words: for the buttons that undo and redo it."""

from typing import Any

from gclrp.case import Case, Study
from gclrp.case.edits.history import shared_ends
from gclrp.report import words

SETTING_NAMES = {
    "scenarios": "the scenarios",
    "lambda_": "λ",
    "omega": "ω",
    "risk_measure": "the measure of risk",
    "road_failure_per_km": "the chance that roads fail",
    "hazards": "the hazards",
    "legs": "the closed and risky legs",
    "longest_day_hours": "the working day",
    "vehicles": "the fleet",
    "prices": "the prices",
    "defaults": "the defaults",
    "search": "the search's settings",
    "depots": "the depots' conditions",
    "customers": "the customers' conditions",
    "trips": "the rule for trips",
    "rounds": "the rounds",
    "days": "the days",
    "stock": "the stock",
    "share": "the rationing",
    "advised_share": "the rationing",
    "added_room": "the room added to depots",
    "added_trips": "the trips added to depots",
    "vehicles_to_find": "the vehicles still to be found",
    "worth_per_tonne": "the worth of a tonne",
    "sources": "the ports and airfields",
    "goods": "the goods",
    "water": "the water crossings",
    "basket_for": "the basket's unit",
    "household": "the household's size",
}
_CASE_NAMES = {
    "ration": "the ration",
    "roads": "the roads",
    "name": "the case's name",
    "customer_word": "what the places are called",
}
_LONGEST_NAME = 24


def change_label(before: Case, after: Case) -> str:
    """Such as "deleting 3 customers", to follow "Undo"."""
    named = [name for field, name in _CASE_NAMES.items() if _differs(before, after, field)]
    named += [
        SETTING_NAMES.get(field, "the assumptions")
        for field in type(before.settings).model_fields
        if _differs(before.settings, after.settings, field)
    ]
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
    if before and after and before.front is not after.front:
        return "changing the plans found"
    if not (after and after.own):
        return "discarding your plan"
    return "changing your plan" if before and before.own else "making your own plan"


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
