"""What stops a case from being built, and hazards that lie away from all of it."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate

from gclrp import geo
from gclrp.case.building.legs import PlacedRule
from gclrp.case.case import (
    MAX_DEPOTS,
    MAX_EVENT_LEGS,
    MAX_SCENARIOS,
    MAX_VEHICLE_TYPES,
    MAX_VISITS,
    Case,
    with_settings,
)
from gclrp.case.edits.groups import grouped_conditions
from gclrp.case.hazards import events, hazard_zone
from gclrp.case.places import Place
from gclrp.case.settings import Hazard, Settings
from gclrp.errors import InputError
from gclrp.frozen import Frozen
from gclrp.outlines import cleaned
from gclrp.spelling import PlaceIndex
from gclrp.words import listed

_ABSURD = 1e30
_ABSURD_SHOWN = 5
_LIMITS = ("capacity", "stock", "longest_day_hours", "seed")

_DETOUR = 0.1  # of the case's width: how far a road may stray outside its places
_LEAST_DETOUR_KM = 3.0


def scenario_faults(settings: Settings) -> Iterator[str]:
    """A sentence for each thing that is wrong with the scenarios."""
    scenarios = settings.scenarios
    if len(scenarios) > MAX_SCENARIOS:
        yield (
            f"There are {len(scenarios):,} scenarios, and the limit is {MAX_SCENARIOS}. "
            "Merge similar ones and add their weights."
        )
    if repeated := repeated_names([scenario.name for scenario in scenarios]):
        yield f"Several scenarios are called {listed(repeated)}. Give each its own name."
    if not any(scenario.weight for scenario in scenarios):
        yield "Every scenario has a weight of 0. Give at least one a weight above 0."
    if not any(scenario.must_cover for scenario in scenarios):
        yield "No scenario must be covered. Tick 'must be covered' for at least one."


def case_faults(case: Case, rules: list[PlacedRule]) -> Iterator[str]:
    """A sentence for each thing that keeps the case from being built, with its remedy."""
    if not case.depots:
        yield "There are no depots yet. Add at least one place where a depot could open."
    if not case.customers:
        yield "There are no customers yet. Add at least one place to deliver to."
    elif all(customer.left_out for customer in case.customers):
        yield "Every customer is left out. Put at least one back."
    if len(case.depots) > MAX_DEPOTS:
        yield (
            f"There are {len(case.depots):,} depots, and the limit is {MAX_DEPOTS}. Keep the "
            "likeliest sites, and check that the depots and customers files are not swapped."
        )
    if len(case.customers) > MAX_VISITS:
        yield (
            f"There are {len(case.customers):,} customers, and the limit is {MAX_VISITS:,}. "
            "Group them into delivery points, on the Data page or with --group-within KM, or plan "
            "one region at a time."
        )
    yield from _place_faults(case, "depots", case.depots)
    yield from _place_faults(case, "customers", case.customers)
    yield from unmatched_conditions(case)
    yield from _place_faults(case, "sources", case.settings.sources)
    yield from scenario_faults(case.settings)
    yield from islice(_absurd_figures(case), _ABSURD_SHOWN)
    yield from hazard_faults(case.settings)
    yield from _fleet_faults(case)
    if case.customers and all(customer.priority == 0 for customer in case.customers):
        yield "Every customer has a priority of 0. Give at least one a priority above 0."
    # With one end known, the other is likely misspelt, and a closed road would stay open.
    unknown = [
        f"'{end}'"
        for placed in rules
        if placed.origins or placed.destinations or placed.grouped
        for end in placed.unknown
    ]
    if unknown:
        yield (
            f"The rules for single legs name {listed(unknown)}, and no depot or customer has "
            "that id or name. Correct or remove those rules."
        )


def _place_faults(case: Case, kind: str, places: Sequence[Place]) -> Iterator[str]:
    if repeated := repeated_names([place.id for place in places]):
        yield f"Several {kind} have the id {listed(repeated)}. Give each its own id."
    if not case.planar and (lost := [p.label for p in places if abs(p.y) > 90 or abs(p.x) > 360]):
        yield (
            f"The position of {listed(lost)} is not on Earth. Check that latitude and "
            "longitude are in degrees, and not swapped."
        )


def _absurd_figures(case: Case) -> Iterator[str]:
    """Those that would overflow on the way to a cost. A huge limit is only no limit."""

    def within(owner: str, value: object, key: str = "") -> Iterator[str]:
        if isinstance(value, float | int) and abs(value) > _ABSURD and key not in _LIMITS:
            size = f"{value:g}" if isinstance(value, float) else "a huge number"
            yield f"{owner} has {size} as its {key.replace('_', ' ').strip()}. Correct it."
        elif isinstance(value, Frozen):
            for field, member in vars(value).items():
                # Most fields of thousands of places are blank, or plainly in order.
                if member and not (type(member) is float and -_ABSURD < member < _ABSURD):
                    yield from within(owner, member, field)
        elif isinstance(value, tuple | dict) and key != "geometry":
            for member in value.values() if isinstance(value, dict) else value:
                yield from within(owner, member, key)

    for place in case.places:
        yield from within(place.label, place)
    yield from within("One of the settings", case.settings)


def hazard_faults(settings: Settings) -> Iterator[str]:
    """A sentence for each hazard that names a scenario which does not exist."""
    names = [scenario.name for scenario in settings.scenarios]
    for hazard in settings.hazards:
        if unknown := [f"'{name}'" for name in hazard.scenarios or () if name not in names]:
            yield (
                f"Hazard '{hazard.name}' strikes in {listed(unknown)}, and no scenario has that "
                f"name. Add the scenario, or choose from {listed(names)}."
            )


def event_faults(case: Case, visits: int) -> Iterator[str]:
    """A sentence, if the events' risks for so many visits would not fit in memory."""
    count, legs = len(events(case.settings)[0]), (len(case.depots) + visits) ** 2
    if count * legs > MAX_EVENT_LEGS:
        yield (
            f"The scenarios have {count:,} different sets of hazards, and with {visits:,} stops "
            f"there is memory for {MAX_EVENT_LEGS // legs:,}. Let more scenarios share their "
            "hazards, or group neighbouring customers."
        )


def _fleet_faults(case: Case) -> Iterator[str]:
    vehicles, directory = case.settings.vehicles, PlaceIndex.of(case.depots)
    if len(vehicles) > MAX_VEHICLE_TYPES:
        yield (
            f"There are {len(vehicles):,} types of vehicle, and the limit is {MAX_VEHICLE_TYPES}. "
            "Merge similar ones and add up how many there are."
        )
    if repeated := repeated_names([vehicle.name for vehicle in vehicles]):
        yield f"Several types of vehicle are called {listed(repeated)}. Give each its own name."
    if repeated := repeated_names([good.name for good in case.settings.goods]):
        yield f"Several goods are called {listed(repeated)}. Give each its own name."
    if all(vehicle.count == 0 for vehicle in vehicles):
        yield "The fleet has no vehicles. Give at least one type a count above 0, or no count."
    for vehicle in vehicles if case.depots else ():
        if unknown := [f"'{key}'" for key in vehicle.depots or () if not directory.find(key)]:
            yield (
                f"'{vehicle.name}' is based at {listed(unknown)}, and no depot has that id or "
                "name. Correct or remove that base."
            )


def unmatched_conditions(case: Case) -> Iterator[str]:
    """A sentence for each setting of a place that the case lacks, unless it was grouped away."""
    grouped = grouped_conditions(case)
    customers = [key for key in case.settings.customers if key not in grouped]
    for kind, keys in (("depots", list(case.settings.depots)), ("customers", customers)):
        if waiting := [f"'{key}'" for key in keys]:
            yield (
                f"The settings name {listed(waiting)} among the {kind}, and no single one has "
                "that id or name. Check the spelling, or use its id."
            )


def repeated_names(names: list[str]) -> list[str]:
    """The names that occur more than once, each in quotes."""
    return [f"'{name}'" for name, count in Counter(names).items() if count > 1]


class Misplaced(NamedTuple):
    hazard: Hazard
    swapped: Hazard | None  # with its axes swapped, if that brings it among the places

    @property
    def text(self) -> str:
        start = f"Hazard '{self.hazard.name}' touches no place, nor the land between them."
        if self.swapped:
            return f"{start} It would with its axes swapped: a shape gives longitude first."
        return f"{start} Check that it is in the right region."

    def mend(self, case: Case) -> Case:
        hazards = (self.swapped or h if h == self.hazard else h for h in case.settings.hazards)
        return with_settings(case, hazards=tuple(hazards))


def misplaced_hazards(case: Case) -> list[Misplaced]:
    """The hazards that touch no part of the case, as when latitude was written first."""
    if not case.places or not case.settings.hazards:
        return []
    region, found = _region(case), []
    for hazard in case.settings.hazards:
        if touches := _touches(hazard, region, case.planar):
            continue
        try:
            swapped = _swapped(hazard)
        except ValueError:
            continue  # a broken shape, which `build` names
        is_mended = _touches(swapped, region, case.planar)
        if is_mended or touches is not None:
            found.append(Misplaced(hazard, swapped if is_mended else None))
    return found


def _region(case: Case) -> shapely.Geometry:
    xy = geo.positions((*case.places, *case.settings.sources))
    if not case.planar:
        xy = geo.unwrapped(xy, geo.centre(xy)[0])
    least = _LEAST_DETOUR_KM / (1 if case.planar else geo.KM_PER_DEGREE)
    region = shapely.multipoints(xy).convex_hull.buffer(max(least, _DETOUR * np.ptp(xy, 0).max()))
    if case.planar:
        return region
    return shapely.union_all([translate(region, shift) for shift in (-360, 0, 360)])


def _touches(hazard: Hazard, region: shapely.Geometry, planar: bool) -> bool | None:
    """None for a hazard that gives no area at all."""
    try:
        return bool(hazard_zone(hazard, planar).intersects(region))
    except InputError:
        return None


def _swapped(hazard: Hazard) -> Hazard:
    zones = tuple(zone.changed(geometry=_turned(zone.geometry)) for zone in hazard.zones)
    return hazard.changed(geometry=hazard.geometry and _turned(hazard.geometry), zones=zones)


def _turned(geometry: dict[str, Any]) -> Any:
    return json.loads(shapely.to_geojson(shapely.transform(cleaned(geometry), np.fliplr)))
