"""The fleet in one case: what each type carries, where it can go, and the ways that it takes."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints
from gclrp.case.building.demand import Mixes
from gclrp.case.building.legs import measured
from gclrp.case.case import Case
from gclrp.case.places import figures
from gclrp.case.settings import Settings
from gclrp.case.vehicle import VEHICLE_PRESETS, Vehicle, go_by_road
from gclrp.model.problem import exceeds, payload
from gclrp.roads import Sites, Travel, measure_by_boat, on_coast
from gclrp.roads.off_road import joined_by_stops
from gclrp.roads.routing import Routing
from gclrp.spelling import PlaceIndex, caseless
from gclrp.words import listed, number

_LIGHT_TONNES = 3.5
_SMALLEST = VEHICLE_PRESETS["Pickup"]
_SEPARATORS = re.compile(r"[,;/|+&]|\b(?:or|and|but|ou|et|o|y)\b|(?=\bexcept\b)")
_DENIAL = re.compile(r"\b(no|not|non|pas|sin|except|without|inaccessible|impassable)\b")
_ANY = re.compile(
    r"(any|all|tous|todos)( vehicles?| types?| modes?)?|yes|good|open|full|accessible"
)
_Kind = Callable[[Vehicle], bool]


class Ways(NamedTuple):
    """The km and the line of each leg between places, by road, air or water."""

    km: Floats  # inf where there is none
    shape: Callable[[int, int], Floats]
    travel: Travel | None = None  # by road

    def hours(self, vehicle: Vehicle, depots: int) -> Floats:
        """Depot x place."""
        return self.travel.hours[:depots] if self.travel else self.km[:depots] / vehicle.speed_kmh

    def round_trips(self, depots: int) -> Floats:
        """Depot x customer: the km there and back."""
        return self.km[:depots, depots:] + self.km[depots:, :depots].T

    @property
    def routing(self) -> Routing | None:
        """Only on a road network."""
        return self.travel.routing if self.travel else None


@dataclass(frozen=True, eq=False)
class Fleet:
    """By type of vehicle: its payload, its ways, whom it can serve and where it can be based."""

    capacity: Floats  # by type: tonnes. Where all loads are as bulky, it allows for their volume
    volume: Floats  # by type: m³; inf where `capacity` says it all
    payload: Floats  # type x customer: the tonnes of its goods that fill a vehicle
    ways: tuple[Ways, ...]  # by type
    serves: Bools  # type x customer
    bases: Bools  # type x depot
    unreachable: Bools  # by customer: no vehicle may go there, or none has a way. No type serves it
    joined: Bools  # depot x customer: some type has a real way, if only by other stops
    last_resorts: Bools  # depot x customer: only a made-up leg joins them
    reaching: Bools  # type x customer: those that its loads are sized for
    carries: Floats  # by customer: the most tonnes that one type could bring it in a round
    notes: tuple[str, ...]

    @property
    def largest_load(self) -> Floats:
        """By customer, of the types that can reach it."""
        largest: Floats = (self.reaching * self.payload).max(axis=0)
        return largest

    def largest_load_of(self, customer: Ints, bulk: Floats) -> Floats:
        """The same for deliveries to these customers, each of its own m³ a tonne."""
        own = payload(self.capacity[:, None], self.volume[:, None], 1.0, bulk)
        largest: Floats = (self.reaching[:, customer] * own).max(axis=0)
        return largest


def fleet_hours(settings: Settings, vehicle: Vehicle) -> float:
    """The hours that all the vehicles of a type can work in one round."""
    if vehicle.count is None or (vehicle.count and settings.days is None):
        return np.inf
    return vehicle.count * (settings.days or 0) * settings.day_hours


def fleet_of(case: Case, need: Floats, mixes: Mixes, travel: Travel) -> Fleet:
    """The case's fleet, given the need by scenario and customer and the travel by road."""
    vehicles = case.settings.vehicles
    bulk = mixes.customer_bulk
    # Each depot's stock decides what is on a load, so there any good may fill a vehicle alone.
    of_loads = mixes.bulk if case.has_stock else bulk[need.any(axis=0)]
    capacity = np.array([vehicle.capacity for vehicle in vehicles])
    volume = np.array([vehicle.volume_m3 or np.inf for vehicle in vehicles])
    least = payload(capacity, volume, 1.0, of_loads.max(initial=0))
    is_alike = not exceeds(of_loads.max(initial=0), of_loads.min(initial=np.inf))
    volume[is_alike | (least == capacity)] = np.inf
    capacity = least if is_alike else capacity
    by_customer = payload(capacity[:, None], volume[:, None], 1.0, bulk)
    ways = _ways(case, travel)
    bases = np.array([_bases(case, vehicle) for vehicle in vehicles])
    round_trip = np.array(
        [_round_trip_km(way, based & case.usable) for way, based in zip(ways, bases, strict=True)]
    )
    ranges = np.array([[np.inf if v.range_km is None else v.range_km] for v in vehicles])
    able = np.isfinite(round_trip) & (round_trip <= ranges)
    able &= np.array([[vehicle.count != 0] for vehicle in vehicles])

    @cache
    def access(words: tuple[str, ...]) -> tuple[tuple[bool, ...], tuple[str, ...]]:
        return read_access(words, vehicles)

    allowed = np.array([access(customer.access)[0] for customer in case.customers]).T
    no_road = np.array([has_no_road(case, way.travel or travel) for way in ways])
    serves, stranded = _serves(case, allowed, able, no_road)
    off_road = ~go_by_road(vehicles)
    real, made_up = _joined(case, ways, bases, serves)
    # With no road vehicle at all, a place that has a road is the fleet's fault: no plan says so.
    unreachable = stranded | ~(real[case.usable].any(axis=0) | ~no_road[0] & off_road.all())
    reaching = serves & able | ~(serves & able).any(axis=0) & serves | stranded
    unknown = [f"'{word}'" for customer in case.customers for word in access(customer.access)[1]]
    return Fleet(
        capacity=capacity,
        volume=volume,
        payload=by_customer,
        ways=ways,
        serves=serves & ~unreachable,
        bases=bases,
        unreachable=unreachable,
        last_resorts=made_up & ~real,
        joined=real,
        reaching=reaching,
        carries=_carries(case, by_customer, round_trip, reaching),
        notes=(
            *_notes(case, least, is_alike, unknown),
            *_limit_notes(case, ways, no_road & need.any(axis=0)),
        ),
    )


def within_hours(case: Case, fleet: Fleet) -> Bools | None:
    """Depot x customer, by road, or by the quickest other way where no truck may go."""
    if (most := case.settings.max_hours_from_depot) is None:
        return None
    depots, types = len(case.depots), case.settings.vehicles
    by_road = fleet.serves[go_by_road(types)].any(axis=0)
    hours = np.full((depots, len(case.customers)), np.inf)
    for vehicle, ways, serves in zip(types, fleet.ways, fleet.serves, strict=True):
        counts = serves if ways.travel else serves & ~by_road
        hours = np.where(counts, np.minimum(hours, ways.hours(vehicle, depots)[:, depots:]), hours)
    within: Bools = ~exceeds(hours, most)
    return within


def _ways(case: Case, travel: Travel) -> tuple[Ways, ...]:
    def of(vehicle: Vehicle) -> Ways:
        if vehicle.travels != "road":
            return _off_the_road(case.sites, vehicle.travels, case.settings.water.lakes)
        own = measured(case, vehicle) if travel.routing else travel
        own = travel if own.routing is travel.routing else own
        return Ways(own.km, own.shape, own)

    return tuple(map(of, case.settings.vehicles))


@lru_cache(maxsize=2)
def _off_the_road(sites: Sites, travels: str, lakes: bool) -> Ways:
    if travels == "air":
        return Ways(geo.distance_matrix_km(sites.xy, sites.planar), sites.straight_shape)
    by_boat = measure_by_boat(sites, speed_kmh=1, lakes=lakes)
    return Ways(by_boat.km, by_boat.shape)


def _on_coast(case: Case) -> Bools:
    return on_coast(case.sites, lakes=case.settings.water.lakes)


def _bases(case: Case, vehicle: Vehicle) -> Bools:
    based = np.full(len(case.depots), vehicle.depots is None)
    if vehicle.travels == "water" and (harbours := _on_coast(case)[: len(based)]).any():
        based &= harbours
    directory = PlaceIndex.of(case.depots)
    based[[depot for key in vehicle.depots or () for depot in directory.find(key)]] = True
    return based


def _round_trip_km(ways: Ways, bases: Bools) -> Floats:
    """By customer, from the nearest of these depots."""
    nearest: Floats = ways.round_trips(len(bases))[bases].min(axis=0, initial=np.inf)
    return nearest


def open_legs(travel: Travel, origins: slice) -> Bools:
    """From these places to all: whether there is a real road, and not a last resort."""
    is_open: Bools = np.isfinite(travel.km[origins])
    return is_open if travel.last_resorts is None else is_open & ~travel.last_resorts[origins]


def has_no_road(case: Case, travel: Travel) -> Bools:
    """By customer: no leg leads straight to it from a depot."""
    depots = len(case.depots)
    return np.asarray(~open_legs(travel, slice(depots))[case.usable, depots:].any(axis=0))


def has_any_road(case: Case) -> Bools:
    """By customer: the smallest vehicle can drive straight to it from a depot."""
    return ~has_no_road(case, measured(case, _SMALLEST))


def _joined(case: Case, ways: Sequence[Ways], bases: Bools, serves: Bools) -> tuple[Bools, Bools]:
    """Depot x customer: some type that serves it has a real way, and some type a last resort."""
    depots, vehicles = len(case.depots), case.settings.vehicles
    real, made_up = np.zeros((2, depots, len(case.customers)), dtype=bool)
    has_trucks = any(vehicle.travels == "road" and vehicle.count != 0 for vehicle in vehicles)
    for vehicle, way, based, served in zip(vehicles, ways, bases, serves, strict=True):
        if vehicle.count == 0 and (has_trucks or not way.travel):
            continue
        pairs = based[:, None] & served
        if way.travel is None:
            km = way.round_trips(depots)
            real |= pairs & np.isfinite(km) & (km <= (vehicle.range_km or np.inf))
            continue
        real |= pairs & _driven_to(case, way.travel, serves)
        if way.travel.last_resorts is not None:
            made_up |= pairs & way.travel.last_resorts[:depots, depots:]
    return real, made_up


def _driven_to(case: Case, travel: Travel, serves: Bools) -> Bools:
    """Depot x customer: a road leads there, if only by other stops."""
    depots = len(case.depots)
    direct = open_legs(travel, slice(depots))[:, depots:]
    if direct.all():
        return direct
    onward = open_legs(travel, slice(depots, None))[:, depots:]
    onward[~serves.any(axis=0) | np.array([c.left_out for c in case.customers])] = False
    distinct, of_depot = np.unique(direct, axis=0, return_inverse=True)
    joined: Bools = np.array([joined_by_stops(row, onward) for row in distinct])[of_depot.ravel()]
    return joined


def _serves(case: Case, allowed: Bools, able: Bools, no_road: Bools) -> tuple[Bools, Bools]:
    """Type x customer, and the customers whose access rules out every vehicle that there is.

    `no_road` is by type too.
    """
    travels = np.array([[vehicle.travels] for vehicle in case.settings.vehicles])
    by_road, by_water, by_air = (travels == way for way in ("road", "water", "air"))
    is_restricted = ~allowed.all(axis=0)

    def reached(serving: Bools) -> Bools:
        return np.asarray((serving & able).any(axis=0))

    serves = allowed.copy()
    if by_water.any():
        # Rivers are on no map here, so inland a boat goes only where it is asked for or needed.
        is_inland = ~_on_coast(case)[len(case.depots) :]
        has_a_road = ~(no_road[by_road[:, 0]] if by_road.any() else no_road).all(axis=0)
        serves[by_water & is_inland & has_a_road & ~is_restricted] = False
    # Nobody drives where there is no road, if anything else can get there.
    serves[by_road & no_road & reached(serves & ~(by_road & no_road))] = False
    # An aircraft can stand in for a 4x4 or a boat that the fleet lacks.
    serves[by_air & able & is_restricted & ~reached(serves)] = True
    stranded = is_restricted & ~reached(serves)
    serves[:, ~serves.any(axis=0)] = True
    return serves & ~stranded, stranded


def _carries(case: Case, load: Floats, round_trip_km: Floats, reaching: Bools) -> Floats:
    settings = case.settings
    hours = np.array([[fleet_hours(settings, vehicle)] for vehicle in settings.vehicles])
    speed = np.array([[vehicle.speed_kmh] for vehicle in settings.vehicles])
    trip = round_trip_km / speed + figures(case.customers, "service_hours", settings.defaults)
    known = reaching & np.isfinite(trip) & (trip > 0)
    trips = np.divide(hours, trip, out=np.full(trip.shape, np.inf), where=known)
    largest = (reaching * load).argmax(axis=0)
    tonnes = (trips * load)[largest, np.arange(len(largest))]
    return np.where(reaching.sum(axis=0) > 1, tonnes, np.inf)  # one type has nobody to share with


def _notes(case: Case, least: Floats, is_alike: bool, unknown: list[str]) -> Iterator[str]:
    vehicles = zip(case.settings.vehicles, least.tolist(), strict=True)
    if bulky := [
        f"{v.name} {number(t)} t of its {v.capacity:g}" for v, t in vehicles if t < v.capacity
    ]:
        goods = "These goods" if is_alike else "The bulkiest loads"
        yield f"{goods} fill a vehicle by volume before weight: {listed(bulky)}."
    if unknown:
        yield (
            f"Not understood as access, so any vehicle may go there: {listed(unknown)}. Use a "
            "vehicle's name, or words such as road, 4x4 only, boat or air."
        )


def _limit_notes(case: Case, ways: Sequence[Ways], no_road: Bools) -> Iterator[str]:
    """Names the customers that a type could drive to but for a limit on its size."""
    for vehicle, way, missed in zip(case.settings.vehicles, ways, no_road, strict=True):
        if way.routing and missed.any():
            missed = missed & has_any_road(case)
            if names := listed(customer.label for customer in compress(case.customers, missed)):
                yield (
                    f"{vehicle.name}, at {number(vehicle.size.tonnes)} t laden, is too heavy or "
                    f"too large for every road to {names}. A smaller vehicle can get there."
                )


def _by_road(vehicle: Vehicle) -> bool:
    return vehicle.travels == "road"


def _is_light(vehicle: Vehicle) -> bool:
    return _by_road(vehicle) and vehicle.capacity <= _LIGHT_TONNES


def _is_heavy(vehicle: Vehicle) -> bool:
    return _by_road(vehicle) and not _is_light(vehicle)


def _is_truck(vehicle: Vehicle) -> bool:
    return _by_road(vehicle) and not vehicle.off_road


_KINDS: dict[str, _Kind] = {  # the first that matches holds
    r"4 ?[x×*] ?4|4 ?wd|awd|four.wheel|off.?road|all.terrain|jeep": lambda v: v.off_road,
    r"air(craft|lift|drop|plane)?|h[eé]li\w*|plane|avi[oó]n|a[eé]r\w+|fl(y|ight)s?|drones?": (
        lambda v: v.travels == "air"
    ),
    r"boats?|ships?|barges?|canoes?|water|river|sea|bateaux?|pirogues?|barcos?|lanchas?|fluvial": (
        lambda v: v.travels == "water"
    ),
    r"foot|walk\w*|donkeys?|mules?|porters?|pied|cut.off": lambda v: not _by_road(v),
    r"heavy|large|big|lourds?|pesados?": _is_heavy,
    r"light|small|pick.?ups?|cars?|vans?|légers?|ligeros?": _is_light,
    r"trucks?|lorry|lorries|cami[oó]n\w*": _is_truck,
    r"roads?|land|routes?|carretera|terrestre|vehicles?|(in)?access(ible)?|impassable": _by_road,
}


class Access(NamedTuple):
    allowed: tuple[bool, ...]  # by vehicle type
    unknown: tuple[str, ...]  # the words that mean nothing here, and so limit nothing


def read_access(words: Sequence[str], fleet: Sequence[Vehicle]) -> Access:
    """Which types of the fleet a customer's words on access allow.

    A vehicle's name means that type alone. Several words allow what any of them allows.
    """
    by_name = {caseless(vehicle.name): vehicle for vehicle in fleet}
    allowing: list[_Kind] = []
    denying: list[_Kind] = []
    unknown = []
    for word in map(caseless, words):
        for part in [word] if word in by_name else _SEPARATORS.split(word):
            denied = bool(_DENIAL.search(part))
            bare = " ".join(re.sub(r"\b(only|by|no|not|except)\b", " ", part).split())
            if named := by_name.get(part) or by_name.get(bare) or by_name.get(bare[:-1]):
                (denying if denied else allowing).append(named.__eq__)
            elif _ANY.fullmatch(bare) and not denied:
                allowing.append(lambda _: True)
            elif kind := next(
                (k for w, k in _KINDS.items() if re.search(rf"\b({w})\b", part)), None
            ):
                if not denied and kind in (_is_heavy, _is_truck):
                    kind = _by_road  # where those can go, so can any road vehicle
                (denying if denied else allowing).append(kind)
            elif part.strip():
                unknown.append(part.strip())
    allowed = tuple(
        (not allowing or any(kind(vehicle) for kind in allowing))
        and not any(kind(vehicle) for kind in denying)
        for vehicle in fleet
    )
    return Access(allowed, tuple(unknown))
