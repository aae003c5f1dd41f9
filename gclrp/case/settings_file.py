"""Settings as a TOML or JSON file: see docs/settings.md."""

import json
import tomllib
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import chain
from typing import Any, NamedTuple, TypeVar, get_args

import tomli_w
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from gclrp.case.building.checks import hazard_faults, scenario_faults, unmatched_conditions
from gclrp.case.building.notes import grouped_condition_notes
from gclrp.case.case import Case, with_settings
from gclrp.case.edits.groups import grouped_conditions
from gclrp.case.edits.ration import with_household
from gclrp.case.edits.scenarios import keeping_stories, with_own_demands, without_hazard
from gclrp.case.hazards import hazard_zones
from gclrp.case.money import is_dollars, same_currency
from gclrp.case.places import CUSTOMER_FIELDS, DEPOT_FIELDS, Place
from gclrp.case.settings import CustomerConditions, DepotConditions, Prices, Settings
from gclrp.case.vehicle import PRICES, Vehicle
from gclrp.errors import InputError
from gclrp.frozen import Frozen
from gclrp.words import Note

_MOST_BYTES = 50 * 2**20
_MOST_FAULTS = 30
_DEEPEST = 30
PREDICATE = "predicate"
_WANTED = {
    "float_type": "must be a number, without quotes",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "tuple_type": "must be a list; in TOML, head each entry with double brackets",
    "model_type": "must be a table of keys and values",
    "dict_type": "must be a table of keys and values",
    "too_short": "must not be empty",
    "string_too_short": "must not be empty",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be {ge:g} or more",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
    "finite_number": "must be a finite number; leave it out for no limit",
    "value_error": "{error}",
}
_IN_EVERY_DOWNLOAD = {"scenarios", "lambda_", "omega", "risk_measure", "road_failure_per_km"}
_IN_EVERY_DOWNLOAD |= {"prices", "defaults", "search"}
_MONEY = {"currency", "per_usd", "rough_per_usd"}

Table = TypeVar("Table", bound=Frozen)


class SettingsFile(NamedTuple):
    """A settings file as it was read, and which keys it gave."""

    name: str
    settings: Settings
    keys: frozenset[str]  # at its top level

    @property
    def is_complete(self) -> bool:
        """As a downloaded one is. What such a file leaves out is empty, or has no limit."""
        return self.keys >= _IN_EVERY_DOWNLOAD

    def in_money_of(self, prices: Prices) -> Settings:
        """Its settings, with the currency and the rate of these prices where it gives none."""
        own = self.settings.prices
        said = {field: getattr(own, field) for field in own.model_fields_set}
        is_other = "currency" in said and not same_currency(own.currency, prices.currency)
        if is_other or self.is_complete:
            return self.settings
        if "per_usd" not in said:
            said |= {"per_usd": prices.per_usd, "rough_per_usd": prices.rough_per_usd}
        elif own.rate != 1 and is_dollars(prices.currency):
            raise InputError(
                f"{self.name} gives per_usd, but the currency is US dollars. Name the other one "
                'under [prices], as in currency = "PHP".'
            )
        # Only what the file says is passed on, so that the rest is converted as a default.
        given = {field: getattr(self.settings, field) for field in self.settings.model_fields_set}
        return Settings.model_validate(given | {"prices": {"currency": prices.currency} | said})


def read_settings(content: bytes, file_name: str) -> Settings:
    """The settings in a TOML or JSON file.

    A key that the file leaves out keeps its default. Every fault is reported at once.
    """
    return read_settings_file(content, file_name).settings


def read_settings_file(content: bytes, file_name: str) -> SettingsFile:
    """`read_settings`, with the keys that the file gave."""
    document = _parsed(content, file_name)
    if "lambda" in document:  # a keyword in Python, and so `lambda_` there
        document["lambda_"] = document.pop("lambda")
    if "vehicle" in document and "vehicles" in document:
        raise InputError(f"{file_name} has both [vehicle] and [[vehicles]]. Use only [[vehicles]].")
    try:
        # Strict, so that `omega = true` is not read as 1.
        settings = Settings.model_validate_json(json.dumps(document, default=str), strict=True)
        faults = [f"scenarios: {fault}" for fault in scenario_faults(settings)]
    except ValidationError as error:
        faults = list(describe_faults(error))
    if "vehicle" in document:
        faults = [fault.replace("vehicles[1]", "vehicle", 1) for fault in faults]
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"and {len(faults) - _MOST_FAULTS:,} more"]
    if faults:
        raise InputError("\n- ".join([f"{file_name} cannot be used. Correct these keys:", *faults]))
    return SettingsFile(file_name, settings, frozenset(document))


def _parsed(content: bytes, file_name: str) -> dict[str, Any]:
    if len(content) > _MOST_BYTES:
        raise InputError(f"{file_name} is over 50 MB. Check that it is a settings file.")
    try:
        text = content.decode(json.detect_encoding(content))
        is_json = text.lstrip().startswith("{")
        document: dict[str, Any] = json.loads(text) if is_json else tomllib.loads(text)
    except UnicodeDecodeError as error:
        raise InputError(f"{file_name} is not UTF-8 text. Save it again as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{file_name} is not valid TOML or JSON: {error}. Correct it there, or start from "
            "a settings file downloaded from the Assumptions page."
        ) from error
    if not document:
        raise InputError(
            f"{file_name} sets nothing: it is empty, or has only comments. Check that it is the "
            "right file and was saved whole, or leave it out to use the defaults."
        )
    if _is_too_deep(document):
        raise InputError(
            f"{file_name} has keys nested over {_DEEPEST} deep, as no setting is. Check that it "
            "is a settings file."
        )
    return document


def _is_too_deep(document: dict[str, Any]) -> bool:
    level: list[Any] = [document]
    for _ in range(_DEEPEST):
        members = (one.values() if isinstance(one, dict) else one for one in level)
        level = [m for m in chain.from_iterable(members) if isinstance(m, dict | list)]
    return bool(level)


def describe_faults(error: ValidationError) -> Iterator[str]:
    """Each fault under its key, with list entries counted from 1."""
    for fault in error.errors():
        path = fault["loc"]
        if fault["type"] == "too_short" and fault["input"]:
            continue  # the list only looks empty because its entries were refused
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
        yield f"{key.lstrip('.').replace('lambda_', 'lambda')}: {fault_cause(fault)}"


def fault_cause(fault: ErrorDetails) -> Note:
    """One of pydantic's errors in a planner's words, to follow the name of the setting.

    Its kind is PREDICATE where it has no subject of its own, as in "must be a number".
    """
    if fault["type"] == "extra_forbidden":
        known = [key.rstrip("_") for key in _keys_beside(fault["loc"])]
        close = get_close_matches(str(fault["loc"][-1]), known, n=1)
        remedy = f"did you mean {close[0]}?" if close else f"use {', '.join(known)}"
        return Note(f"unknown key; {remedy}")
    if fault["type"] == "missing":
        return Note("is missing", PREDICATE)
    wanted = _WANTED.get(fault["type"])
    if wanted and fault.get("ctx", {}).get("le") == 1:
        wanted += " (write 5% as 0.05)"
    cause = wanted.format(**fault.get("ctx", {})) if wanted else fault["msg"]
    given = fault["input"]
    cause = f"{cause}, not {given!r:.40}" if isinstance(given, str | int | float) else cause
    return Note(cause, PREDICATE if wanted and fault["type"] != "value_error" else "")


def _keys_beside(path: Sequence[int | str]) -> list[str]:
    """The keys of the table that holds the last of `path`. Indices and ids are passed over."""
    table: Any = Settings
    for part in path[:-1]:
        if field := table.model_fields.get(str(part)):
            kinds = (k for k in (*get_args(field.annotation), field.annotation) if _is_table(k))
            table = next(kinds, table)
    return [*table.model_fields, *(["vehicle"] if table is Settings else [])]


def _is_table(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def write_settings(settings: Settings) -> str:
    """TOML that `read_settings` reads back unchanged, less `afforded`, which a search finds."""
    document = settings.model_dump(mode="json", exclude_none=True, exclude={"afforded"})
    return tomli_w.dumps(
        {key.rstrip("_"): value for key, value in document.items() if value not in ([], {})}
    )


def settings_with_conditions(case: Case) -> Settings:
    """The case's settings, and what is assumed about single places, to be saved in one file."""
    depot_fields = {name for name, field in DEPOT_FIELDS.items() if field.is_in_settings}
    customer_fields = {
        "left_out",
        *(n for n, field in CUSTOMER_FIELDS.items() if field.is_in_settings),
    }
    stock = {"stock", "goods", "inbound"} if case.has_stock else set()
    held = {d.id: d.model_dump(include=stock, exclude_none=True) for d in case.depots}
    return case.settings.changed(
        depots={k: DepotConditions(**own, **held[k]) for k, own in _own(case.depots, depot_fields)},
        customers={
            k: CustomerConditions(**own) for k, own in _own(case.customers, customer_fields)
        },
    )


def _own(places: Sequence[Place], fields: set[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    for place in places:
        # A plain status is written too, so that loading the file undoes a later "excluded".
        own = place.model_dump(include=fields, exclude_none=True)
        if own := {
            field: value
            for field, value in own.items()
            if value is not False and value not in ((), "")
        }:
            yield place.id, own


class Loaded(NamedTuple):
    case: Case
    notes: list[str]  # on the lines that are not used, and on a change of currency


def with_settings_file(case: Case, file: SettingsFile, replace_all: bool = False) -> Loaded:
    """The case with a file's settings put into it, and notes on that.

    Only what the file says changes; a list that it gives, such as the fleet, is given whole.

    With `replace_all`, what it leaves out goes back to its default, but for the scenarios: or else
    the paper's doubled demand would come in. Conditions for places that the case lacks are named
    and dropped, lest they block it.
    """
    file = file._replace(settings=file.in_money_of(case.settings.prices))
    given, said = file.settings, file.settings.model_fields_set
    clashes = list(_currency_clash(case, file))
    money = given.prices.model_dump(include=_MONEY)
    case = with_settings(case, prices=case.settings.prices.changed(**money))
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
    changed = with_settings(changed, depots={}, customers=waiting)
    if "hazards" in said and (fault := next(hazard_faults(settings), None)):
        raise InputError(f"{file.name} cannot be used. {fault}")
    try:
        hazard_zones(changed)
    except InputError as error:
        raise InputError(f"{file.name} cannot be used. {error}") from error
    return Loaded(_reaching_members(case, changed), clashes + notes)


def _currency_clash(case: Case, file: SettingsFile) -> Iterator[str]:
    was, now = case.settings.prices.currency, file.settings.prices.currency
    money = [name for name, field in DEPOT_FIELDS.items() if field.is_money]
    if not same_currency(was, now) and any(getattr(d, f) for d in case.depots for f in money):
        yield (
            f"{file.name} counts in {now}, but the case counted in {was}. The depots' own costs "
            f"are not converted: check that they are in {now}."
        )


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

    said = set(given.model_fields_set)
    if isinstance(given, Vehicle):  # a preset's prices come with it
        said |= {field for field in PRICES if getattr(given, field) is not None}
    return old.changed(**{key: value(getattr(old, key), getattr(given, key)) for key in said})


def _reaching_members(before: Case, after: Case) -> Case:
    """Demand by scenario that the file gives a delivery point is shared among its sites."""
    pairs = list(zip(before.customers, after.customers, strict=True))
    demands = [dict.fromkeys(old.scenario_demand) | new.scenario_demand for old, new in pairs]
    customers = [new.changed(scenario_demand=old.scenario_demand) for old, new in pairs]
    return with_own_demands(after.changed(customers=customers), demands)
