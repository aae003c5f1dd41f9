"""Roads are slow to measure and seldom change, so recent measurements are kept."""

from threading import Lock

from cachetools import LRUCache, cached
from shapely.geometry.base import BaseGeometry

from gclrp.case.case import Case
from gclrp.case.limits import MAX_DEPOTS, MAX_VISITS
from gclrp.roads import Sites, Travel, Zone, measure

_LEGS_KEPT = (MAX_DEPOTS + MAX_VISITS) ** 2  # one largest case, or up to 16 small ones
_recent: LRUCache[object, Travel] = LRUCache(
    _LEGS_KEPT, getsizeof=lambda travel: max(travel.km.size, _LEGS_KEPT // 16)
)
_measure_once = cached(_recent, lock=Lock())(measure)


def measured(case: Case, areas: tuple[BaseGeometry, ...]) -> tuple[Travel, float]:
    """The travel between the case's places, and the rate that its exposure is a multiple of.

    Hazards are measured relative to the worst, so that scaling them all measures nothing anew.
    """
    rates = [hazard.road_failure_per_km for hazard in case.settings.hazards]
    worst = max(rates, default=0.0)
    zones = tuple(
        Zone(area, round(rate / worst, 13)) for area, rate in zip(areas, rates, strict=True) if rate
    )
    sites = Sites.of(case.depots, case.customers, case.planar)
    return _measure_once(case.roads, sites, zones, case.settings.vehicle.speed_kmh), worst
