"""Roads are slow to measure and seldom change, so recent measurements are kept."""

from collections.abc import Sequence
from threading import Lock

from cachetools import LRUCache, cached

from gclrp.arrays import Floats
from gclrp.case.case import Case
from gclrp.case.hazards import Footprint
from gclrp.case.limits import MAX_DEPOTS, MAX_VISITS
from gclrp.case.vehicle import road_vehicle
from gclrp.roads import RoadSource, RoadTable, ServerRoads, Sites, Travel, Zone, measure

_LEGS_KEPT = (MAX_DEPOTS + MAX_VISITS) ** 2  # one largest case, or up to 16 small ones
_recent: LRUCache[object, Travel] = LRUCache(
    _LEGS_KEPT, getsizeof=lambda travel: max(travel.km.size, _LEGS_KEPT // 16)
)
_measure_once = cached(_recent, lock=Lock())(measure)
_recent_exposures: LRUCache[object, Floats] = LRUCache(  # the largest cases have no room for it
    _LEGS_KEPT // 2, getsizeof=lambda legs: max(legs.size, _LEGS_KEPT // 512)
)


def measured(case: Case) -> Travel:
    """The travel by road between the case's places."""
    return _measure_once(*_question(case), water=case.settings.water)


def travel_notes(case: Case) -> tuple[str, ...]:
    """What the planner should know of the roads, and of how hazards are measured along them."""
    notes = measured(case).notes
    source = {ServerRoads: "a server", RoadTable: "a table of distances"}.get(type(case.roads))
    if source and any(h.road_failure_per_km and h.scenarios != () for h in case.settings.hazards):
        return (
            *notes,
            f"With {source}, hazards count along an estimated line, not along the road.",
        )
    return notes


def exposure(case: Case, struck: Sequence[Footprint], hazards: Sequence[int]) -> Floats | None:
    """The failures that these hazards are expected to cause on each leg between places, if any."""
    rates = {index: case.settings.hazards[index].road_failure_per_km for index in hazards}
    worst = max(rates.values(), default=0.0)
    # Relative to the worst, so that scaling them all measures nothing anew.
    zones = tuple(
        Zone(band, round(severity * rate / worst, 13))
        for index, rate in rates.items()
        for band, severity in struck[index].bands
        if rate
    )
    return worst * _exposure(case, zones) if zones else None


@cached(
    _recent_exposures,
    key=lambda case, zones: (*_question(case), case.settings.water, zones),
    lock=Lock(),
)
def _exposure(case: Case, zones: tuple[Zone, ...]) -> Floats:
    return measured(case).exposure_to(zones)


def _question(case: Case) -> tuple[RoadSource, Sites, tuple[Zone, ...], float]:
    return case.roads, case.sites, (), road_vehicle(case.settings.vehicles).speed_kmh
