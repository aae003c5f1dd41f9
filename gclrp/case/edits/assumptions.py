"""A settings file put into a case that has settings already."""

from typing import Any, NamedTuple, TypeVar

from gclrp.case.building.checks import hazard_faults, unmatched_conditions
from gclrp.case.building.notes import grouped_condition_notes
from gclrp.case.case import Case
from gclrp.case.edits.grouping import grouped_conditions
from gclrp.case.edits.ration import with_household
from gclrp.case.edits.stories import keeping_stories, with_own_demands, without_hazard
from gclrp.case.hazards import hazard_zones
from gclrp.case.settings import Settings
from gclrp.case.settings_file import SettingsFile
from gclrp.errors import InputError
from gclrp.frozen import Frozen

Table = TypeVar("Table", bound=Frozen)


class Loaded(NamedTuple):
    case: Case
    notes: list[str]  # on the lines that are not used


def with_settings_file(case: Case, file: SettingsFile, replace_all: bool = False) -> Loaded:
    """Only what the file says changes; a list that it gives, such as the fleet, is given whole.

    With `replace_all`, what it leaves out goes back to its default, but for the scenarios: or else
    the paper's doubled demand would come in. Conditions for places that the case lacks are named
    and dropped, lest they block it.
    """
    given, said = file.settings, file.settings.model_fields_set
    if "scenarios" not in said and (replace_all or "hazards" in said):
        case = _without_hazards(case, given)
    if "household" in said and "goods" not in said:
        case = with_household(case, given.household)
    if not replace_all:
        settings = _merged_settings(case.settings, file)
    else:
        kept = given if "scenarios" in said else case.settings
        settings = given.changed(scenarios=kept.scenarios)
    changed = case.changed(settings=settings)
    notes = [f"{fault} Those lines are not used." for fault in unmatched_conditions(changed)]
    notes += grouped_condition_notes(changed)
    waiting = {key: changed.settings.customers[key] for key in grouped_conditions(changed)}
    changed = changed.changed(settings=changed.settings.changed(depots={}, customers=waiting))
    if "hazards" in said and (fault := next(hazard_faults(settings), None)):
        raise InputError(f"{file.name} cannot be used. {fault}")
    try:
        hazard_zones(changed)
    except InputError as error:
        raise InputError(f"{file.name} cannot be used. {error}") from error
    return Loaded(_reaching_members(case, changed), notes)


def _without_hazards(case: Case, given: Settings) -> Case:
    """The scenarios that were made for them go too, unless the file's hazards strike there."""
    struck = {name for hazard in given.hazards for name in hazard.scenarios or ()}
    for index, hazard in reversed(list(enumerate(case.settings.hazards))):
        if struck.isdisjoint(hazard.scenarios or ()):
            case = without_hazard(case, index)
    return case


def _merged_settings(old: Settings, file: SettingsFile) -> Settings:
    given, said = file.settings, file.settings.model_fields_set
    merged = _merged(old, given)
    if "vehicle" in file.keys:
        merged = merged.changed(vehicles=(_merged(old.vehicle, given.vehicle), *old.vehicles[1:]))
    if "scenarios" in said and "hazards" not in said:
        merged = keeping_stories(merged.changed(scenarios=old.scenarios), given.scenarios)
    return merged


def _merged(old: Table, given: Table) -> Table:
    def value(own: Any, new: Any) -> Any:
        if isinstance(own, Frozen):
            return _merged(own, new)
        if isinstance(own, dict):
            return own | {key: value(own.get(key), one) for key, one in new.items()}
        return new

    said = given.model_fields_set
    return old.changed(**{key: value(getattr(old, key), getattr(given, key)) for key in said})


def _reaching_members(before: Case, after: Case) -> Case:
    """Demand by scenario that the file gives a delivery point is shared among its sites."""
    pairs = list(zip(before.customers, after.customers, strict=True))
    demands = [dict.fromkeys(old.scenario_demand) | new.scenario_demand for old, new in pairs]
    customers = [new.changed(scenario_demand=old.scenario_demand) for old, new in pairs]
    return with_own_demands(after.changed(customers=customers), demands)
