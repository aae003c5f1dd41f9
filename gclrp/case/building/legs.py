"""The cost, fuel, time and risk of every leg between two places."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, product
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case.case import MAX_DEPOTS, MAX_VISITS, Case
from gclrp.case.edits.groups import GroupedSites
from gclrp.case.hazards import Footprint, lasting_hazards
from gclrp.case.places import Customer, Member
from gclrp.case.settings import LegRule
from gclrp.case.vehicle import Vehicle, road_vehicle
from gclrp.roads import RoadSource, RoadTable, ServerRoads, Sites, Travel, Zone, measure
from gclrp.spelling import PlaceIndex

_ROWS_AT_ONCE = 256

_LEGS_KEPT = (MAX_DEPOTS + MAX_VISITS) ** 2  # one largest case, or up to 16 small ones
_recent: LRUCache[object, Travel] = LRUCache(
    _LEGS_KEPT, getsizeof=lambda travel: max(travel.km.size, _LEGS_KEPT // 16)
)
_measure_once = cached(_recent, lock=Lock())(measure)
_recent_exposures: LRUCache[object, Floats] = LRUCache(  # the largest cases have no room for it
    _LEGS_KEPT // 2, getsizeof=lambda legs: max(legs.size, _LEGS_KEPT // 512)
)


@dataclass(frozen=True)
class PlacedRule:
    """A leg rule with its ends as indices into the case's places.

    An end has none if it is unknown, or a site that was grouped away. The rule then has no legs.
    """

    rule: LegRule
    origins: list[int]
    destinations: list[int]
    unknown: tuple[str, ...] = ()  # the ends that name nothing
    grouped: tuple[tuple[Member, Customer], ...] = ()  # sites that it names, with their points

    def legs(self) -> Iterator[tuple[int, int]]:
        for origin, destination in product(self.origins, self.destinations):
            if origin != destination:
                yield origin, destination
                if self.rule.both_ways:
                    yield destination, origin


def end_finder(case: Case) -> Callable[[str], list[int]]:
    """Finds the places that a rule's end names, as indices into the case's."""
    anywhere = PlaceIndex.of(case.places)
    kinds = {
        "depot": (PlaceIndex.of(case.depots), 0),
        "customer": (PlaceIndex.of(case.customers), len(case.depots)),
    }

    def find(end: str) -> list[int]:
        kind, _, key = end.partition(":")
        if kind.strip().lower() not in kinds or anywhere.as_spelt(end):
            return anywhere.find(end)
        directory, offset = kinds[kind.strip().lower()]
        return [offset + index for index in directory.find(key)]

    return find


def place_rules(case: Case) -> list[PlacedRule]:
    """The case's leg rules, each with the places that its ends name.

    A name that several places share, such as a town and its depot, means all of them.
    """
    if not case.settings.legs:
        return []
    find, sites = end_finder(case), GroupedSites(case)

    def find_grouped(end: str) -> list[tuple[Member, Customer]]:
        kind, _, key = end.partition(":")
        return sites.find(end) or (sites.find(key) if kind.strip().lower() == "customer" else [])

    def placed(rule: LegRule) -> PlacedRule:
        lacking = {
            end: find_grouped(end) for end in (rule.origin, rule.destination) if not find(end)
        }
        unknown = tuple(end for end, found in lacking.items() if not found)
        grouped = tuple(chain.from_iterable(lacking.values()))
        return PlacedRule(rule, find(rule.origin), find(rule.destination), unknown, grouped)

    return list(map(placed, case.settings.legs))


def road_matrices(
    case: Case,
    travel: Travel,
    struck: Sequence[Footprint],
    rules: list[PlacedRule],
    stranded: Bools,
) -> Iterator[tuple[str, Floats]]:
    """The problem's five matrices between places, one by one, since each may be 200 MB.

    No leg to a `stranded` customer gets through.
    """
    vehicle = road_vehicle(case.settings.vehicles)
    yield "travel_cost", driving_cost(case, vehicle, travel.km, rules)
    yield "road_failure", _road_failure(case, travel, struck, rules, stranded)
    yield from zip(("empty_fuel", "load_fuel"), leg_fuel(case, vehicle, travel.km), strict=True)
    yield "travel_time", travel.hours


def driving_cost(case: Case, vehicle: Vehicle, km: Floats, rules: list[PlacedRule]) -> Floats:
    """Place x place: what a vehicle pays to drive these km, without fuel; inf if it is closed."""
    prices = case.settings.prices
    cost = np.multiply(prices.for_km(vehicle), km, out=np.full(km.shape, np.inf), where=km < np.inf)
    if prices.round_legs_up:
        np.ceil(cost, out=cost)
    if vehicle.travels == "road":
        for leg in (leg for placed in rules if placed.rule.closed for leg in placed.legs()):
            cost[leg] = np.inf
    return cost


def _road_failure(
    case: Case,
    travel: Travel,
    struck: Sequence[Footprint],
    rules: list[PlacedRule],
    stranded: Bools,
) -> Floats:
    cut_off = np.isinf(travel.km)
    expected_failures = np.where(cut_off, 0.0, travel.km)
    expected_failures *= case.settings.road_failure_per_km
    if (by_hazards := exposure(case, struck, lasting_hazards(case.settings))) is not None:
        expected_failures += by_hazards
    failure = chance_of_any(expected_failures)
    for placed in rules:
        if placed.rule.failure_probability is not None:
            for leg in placed.legs():
                failure[leg] = placed.rule.failure_probability
    # These come last, since no rule makes an impossible leg possible.
    failure[cut_off] = 1.0
    if travel.last_resorts is not None:
        failure[travel.last_resorts] = 1.0
    return failing_at(failure, stranded)


def failing_at(failure: Floats, stranded: Bools) -> Floats:
    """Makes every leg to a stranded customer certain to fail, in place."""
    failure[:, len(failure) - len(stranded) :][:, stranded] = 1.0
    return failure


def chance_of_any(expected_failures: Floats) -> Floats:
    """1 - exp(-expected), in place."""
    np.expm1(np.negative(expected_failures, out=expected_failures), out=expected_failures)
    return np.negative(expected_failures, out=expected_failures)


def leg_fuel(case: Case, vehicle: Vehicle, km: Floats) -> tuple[Floats, Floats]:
    """Place x place: a vehicle's fuel when empty, and for each tonne on board.

    It works in blocks of rows, since the physics needs several copies.
    """
    elevation = np.array([place.elevation for place in case.places], dtype=float)
    is_level = np.isnan(elevation).all() or vehicle.travels != "road"
    empty, per_tonne = np.empty(km.shape), np.empty(km.shape)
    for first in range(0, len(km), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        # A leg is level unless both its ends have an elevation.
        climb = 0.0 if is_level else np.nan_to_num(elevation - elevation[rows, None])
        empty[rows], per_tonne[rows] = vehicle.fuel(np.nan_to_num(km[rows], posinf=0), climb)
    return empty, per_tonne


def between_nodes(between_places: Floats, place_of_node: Ints) -> Floats:
    """A matrix between places as a read-only one between the problem's nodes."""
    matrix = between_places
    if not np.array_equal(place_of_node, np.arange(len(matrix))):
        matrix = matrix[np.ix_(place_of_node, place_of_node)]
    matrix.flags.writeable = False  # which spares the problem a copy
    return matrix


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


def _question(case: Case) -> tuple[RoadSource, Sites, float]:
    return case.roads, case.sites, road_vehicle(case.settings.vehicles).speed_kmh
