"""Roads are slow to measure and seldom change, so recent measurements are kept."""

from collections.abc import Sequence
from threading import Lock

from cachetools import LRUCache, cached

from gclrp.arrays import Floats
from gclrp.case.case import Case
from gclrp.case.hazards import Footprint, lasting_hazards
from gclrp.case.limits import MAX_DEPOTS, MAX_VISITS
from gclrp.case.vehicle import road_vehicle
from gclrp.roads import RoadSource, Sites, Travel, Zone, measure

_LEGS_KEPT = (MAX_DEPOTS + MAX_VISITS) ** 2  # one largest case, or up to 16 small ones
_recent: LRUCache[object, Travel] = LRUCache(
    _LEGS_KEPT, getsizeof=lambda travel: max(travel.km.size, _LEGS_KEPT // 16)
)
_measure_once = cached(_recent, lock=Lock())(measure)
_exposures: LRUCache[object, Floats] = LRUCache(_LEGS_KEPT, getsizeof=lambda legs: legs.size)


def measured(case: Case, struck: Sequence[Footprint]) -> tuple[Travel, float]:
    """The travel between the case's places, and the rate that its exposure is a multiple of."""
    zones, worst = _zones(case, struck, lasting_hazards(case.settings))
    return _measure_once(case.roads, _sites(case), zones, _speed(case)), worst


def exposure(case: Case, struck: Sequence[Footprint], hazard: int) -> Floats | None:
    """The failures that one hazard is expected to cause on each leg between places, if any."""
    zones, worst = _zones(case, struck, [hazard])
    return worst * _exposure(case.roads, _sites(case), zones, _speed(case)) if zones else None


@cached(_exposures, lock=Lock())
def _exposure(roads: RoadSource, sites: Sites, zones: tuple[Zone, ...], speed_kmh: float) -> Floats:
    return measure(roads, sites, zones, speed_kmh).exposure


def _zones(
    case: Case, struck: Sequence[Footprint], hazards: Sequence[int]
) -> tuple[tuple[Zone, ...], float]:
    """Rates are relative to the worst, so that scaling them all measures nothing anew."""
    rates = {index: case.settings.hazards[index].road_failure_per_km for index in hazards}
    worst = max(rates.values(), default=0.0)
    zones = tuple(
        Zone(band, round(severity * rate / worst, 13))
        for index, rate in rates.items()
        for band, severity in struck[index].bands
        if rate
    )
    return zones, worst


def _sites(case: Case) -> Sites:
    return Sites.of(case.depots, case.customers, case.planar)


def _speed(case: Case) -> float:
    return road_vehicle(case.settings.vehicles).speed_kmh
