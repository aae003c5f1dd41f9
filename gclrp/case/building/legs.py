"""The cost, fuel and time of every leg between two places."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, product
from threading import Lock
from weakref import WeakValueDictionary

import numpy as np
from cachetools import LRUCache, cached

from gclrp import geo
from gclrp.arrays import Floats, Ints, on_two_threads, once_per_array
from gclrp.case.case import MAX_DEPOTS, MAX_VISITS, Case
from gclrp.case.edits.groups import GroupedSites
from gclrp.case.hazards import footprints, lasting_hazards, road_zones
from gclrp.case.places import Customer, Member
from gclrp.case.settings import LegRule
from gclrp.case.vehicle import PRICES, RATES, Vehicle, road_vehicle
from gclrp.roads import RoadExtract, RoadTable, ServerRoads, Travel, measure
from gclrp.roads.sources import USUAL_DETOUR
from gclrp.roads.travel import Report, unreported
from gclrp.spelling import PlaceIndex

_LEGS_AT_ONCE = 30_000  # so that the copies that the physics needs stay in the processor's cache
_NOT_OF_FUEL = {*PRICES, *RATES, "capacity", "volume_m3", "count", "co2_per_litre"}

_in_use: WeakValueDictionary[object, Floats] = WeakValueDictionary()
_identity = once_per_array(lambda array: object())

LEGS_KEPT = (MAX_DEPOTS + MAX_VISITS) ** 2  # one largest case, or up to 16 small ones
_recent: LRUCache[object, Travel] = LRUCache(
    LEGS_KEPT, getsizeof=lambda travel: max(travel.km.size, LEGS_KEPT // 16)
)
_measure_once = cached(
    _recent,
    key=lambda source, sites, speed, report, **others: (source, sites, speed, *others.items()),
    lock=Lock(),
)(measure)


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


def closed_legs(rules: Iterable[PlacedRule]) -> list[tuple[int, int]]:
    """The legs that these rules close to vehicles on the road."""
    return [leg for placed in rules if placed.rule.closed for leg in placed.legs()]


def shared_legs(
    names: Sequence[str], make: Callable[[], Iterable[Floats]], *inputs: object
) -> dict[str, Floats]:
    """The arrays that `make` gives, by name: those of a problem in use, if it had these `inputs`.

    So a change to a case makes only what it touches. `inputs` are all that `make` depends on.
    """
    key = tuple(map(_as_key, inputs))
    found = {name: kept for name in names if (kept := _in_use.get((name, key))) is not None}
    if len(found) < len(names):
        found = dict(zip(names, make(), strict=True))
        for name, array in found.items():
            array.flags.writeable = False  # which spares the problem a copy
            _in_use[name, key] = array
    return found


def _as_key(given: object) -> object:
    """A row is known by its figures. A matrix, which is never changed, is known only as itself."""
    if not isinstance(given, np.ndarray):
        return given
    return given.tobytes() if given.ndim == 1 else _identity(given)


def road_matrices(
    case: Case, vehicle: Vehicle, travel: Travel, rules: list[PlacedRule], nodes: Ints
) -> dict[str, Floats]:
    """A road vehicle's cost, fuel and hours between the nodes, given each one's place."""
    hours = travel.hours
    return (
        driving_cost(case, vehicle, travel.km, rules, nodes)
        | leg_fuel(case, vehicle, travel.km, nodes)
        | shared_legs(["travel_time"], lambda: [between_nodes(hours, nodes)], hours, nodes)
    )


def driving_cost(
    case: Case, vehicle: Vehicle, km: Floats, rules: list[PlacedRule], nodes: Ints
) -> dict[str, Floats]:
    """`travel_cost`: what a vehicle pays for each leg, without fuel; inf if it is closed."""
    rate, rounds_up = case.settings.prices.for_km(vehicle), case.settings.prices.round_legs_up
    closed = tuple(closed_legs(rules)) if vehicle.travels == "road" else ()

    def make() -> Iterator[Floats]:
        cost = np.multiply(rate, km, out=np.full(km.shape, np.inf), where=km < np.inf)
        if rounds_up:
            np.ceil(cost, out=cost)
        for leg in closed:
            cost[leg] = np.inf
        yield between_nodes(cost, nodes)

    return shared_legs(["travel_cost"], make, km, rate, rounds_up, closed, nodes)


def leg_fuel(case: Case, vehicle: Vehicle, km: Floats, nodes: Ints) -> dict[str, Floats]:
    """`empty_fuel` and `load_fuel`: a vehicle's on each leg when empty, and for each tonne."""
    elevation = np.array([place.elevation for place in case.places], dtype=float)
    is_level = np.isnan(elevation).all() or vehicle.travels != "road"

    def make() -> tuple[Floats, Floats]:
        empty, per_tonne = (np.empty((len(nodes), len(nodes))) for _ in range(2))
        ends = slice(None) if np.array_equal(nodes, np.arange(len(km))) else nodes

        at_once = _LEGS_AT_ONCE // len(nodes) + 1

        def fill(first: int) -> None:
            rows = slice(first, first + at_once)
            # A leg is level unless both its ends have an elevation.
            climb = 0.0 if is_level else elevation[ends] - elevation[nodes[rows], None]
            far = km[nodes[rows]][:, ends]
            empty[rows], per_tonne[rows] = vehicle.fuel(_or_zero(far), _or_zero(climb))

        on_two_threads(fill, range(0, len(nodes), at_once))
        return empty, per_tonne

    physics = (value for field, value in vehicle if field not in _NOT_OF_FUEL)
    return shared_legs(["empty_fuel", "load_fuel"], make, km, elevation, nodes, *physics)


def _or_zero(figures: Floats | float) -> Floats:
    return np.where(np.isfinite(figures), figures, 0.0)


def estimated_km_between_depots(case: Case) -> Floats:
    """Depot x depot: what an empty move is taken to be where no road joins the two."""
    return USUAL_DETOUR * geo.distance_matrix_km(case.sites.xy[: len(case.depots)], case.planar)


def between_nodes(between_places: Floats, place_of_node: Ints) -> Floats:
    """A matrix between places as a read-only one between the problem's nodes."""
    matrix = between_places
    if not np.array_equal(place_of_node, np.arange(len(matrix))):
        matrix = matrix[np.ix_(place_of_node, place_of_node)]
    matrix.flags.writeable = False  # which spares the problem a copy
    return matrix


def measured(case: Case, vehicle: Vehicle | None = None, report: Report = unreported) -> Travel:
    """The travel by road between the case's places, for its first road vehicle or this one."""
    settings, first = case.settings, road_vehicle(case.settings.vehicles)
    if not isinstance(case.roads, RoadExtract):
        return _measure_once(case.roads, case.sites, first.speed_kmh, report, water=settings.water)
    lasting, happened = lasting_hazards(settings), None
    if settings.ways_round:
        happened = road_zones(settings, footprints(case) if lasting else (), lasting)
    size = (vehicle or first).size
    return _measure_once(
        case.roads, case.sites, first.speed_kmh, report, size=size, happened=happened
    )


def travel_notes(case: Case, travel: Travel) -> tuple[str, ...]:
    """What the planner should know of the roads, and of how hazards are measured along them."""
    source = {ServerRoads: "a server", RoadTable: "a table of distances"}.get(type(case.roads))
    if source and any(h.road_failure_per_km and h.scenarios != () for h in case.settings.hazards):
        return (
            *travel.notes,
            f"With {source}, hazards count along an estimated line, not along the road.",
        )
    return travel.notes
