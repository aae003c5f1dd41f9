"""Two tabs' edits of one case as one, where they touch different things."""

from dataclasses import fields, replace
from typing import Any

from gclrp.case import Case, Study
from gclrp.frozen import Frozen

_ABSENT = object()
_WHAT_IS_LOOKED_AT = ("chosen", "own_chosen", "dispatched")


class ClashError(Exception):
    """Both edits change the same thing, each in its own way."""


def merged_case(base: Case, mine: Case, theirs: Case) -> Case:
    """`mine` and `theirs` were each made from `base`."""
    if theirs is base:
        return mine
    if mine.planar != theirs.planar:  # the same numbers would be other positions
        raise ClashError
    case: Case = _merged(base, mine, theirs)
    if _unknown_scenarios(case) - _unknown_scenarios(mine) - _unknown_scenarios(theirs):
        raise ClashError  # one tab used a scenario that the other renamed or removed
    return case


def merged_study(base: Study | None, mine: Study | None, theirs: Study | None) -> Study | None:
    """The last choice of a plan wins, since nothing is lost by it."""
    if theirs is base:
        return mine
    if not (base and mine and theirs) or theirs.front is not base.front:
        raise ClashError
    if mine.front is not base.front:
        if theirs.own is not base.own:
            raise ClashError
        return mine
    changes = {}
    for name in (field.name for field in fields(Study)):
        was, wanted, now = (getattr(study, name) for study in (base, mine, theirs))
        if name in _WHAT_IS_LOOKED_AT:
            changes[name] = now if wanted == was else wanted
        elif name != "built" and wanted is not was and wanted is not now:  # that follows the case
            if now is not was:
                raise ClashError
            changes[name] = wanted
    if changes.get("own", theirs.own) is None:
        changes["own_chosen"] = False
    return replace(theirs, **changes)


def _merged(base: Any, mine: Any, theirs: Any) -> Any:
    if mine is base or mine == base:
        return theirs
    if theirs is base or theirs in (base, mine):
        return mine
    if type(base) is type(mine) is type(theirs):
        if isinstance(base, Frozen):
            return type(base)(**_merged_by_key(dict(base), dict(mine), dict(theirs)))
        if isinstance(base, dict):
            return _merged_by_key(base, mine, theirs)
        if isinstance(base, tuple):
            return tuple(_merged_by_key(*map(_keyed, (base, mine, theirs))).values())
    raise ClashError


def _merged_by_key(base: dict[str, Any], mine: dict[str, Any], theirs: dict[str, Any]) -> Any:
    in_order = mine | theirs if list(theirs) == list(base) else theirs | mine
    values = {
        key: _merged(*(side.get(key, _ABSENT) for side in (base, mine, theirs))) for key in in_order
    }
    return {key: value for key, value in values.items() if value is not _ABSENT}


def _keyed(rows: tuple[Any, ...]) -> dict[str, Any]:
    """A row is known by its id or its name, or else by all that it holds."""
    keyed = {getattr(row, "id", None) or getattr(row, "name", repr(row)): row for row in rows}
    if len(keyed) < len(rows) or not all(isinstance(row, Frozen) for row in rows):
        raise ClashError
    return keyed


def _unknown_scenarios(case: Case) -> set[str]:
    used = {name for hazard in case.settings.hazards for name in hazard.scenarios or ()}
    used.update(name for customer in case.customers for name in customer.scenario_demand)
    return used - {scenario.name for scenario in case.settings.scenarios}
