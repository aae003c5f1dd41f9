"""The hauls that make a case's transfers, and when each part of the stock is at its depot.

Their vehicles are hired besides the fleet, at its types' prices, so a haul's trips all go at once.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.case.building.fleet import Fleet, open_legs
from gclrp.case.building.legs import PlacedRule, closed_legs
from gclrp.case.building.lots import trip_price
from gclrp.case.building.stock import Stock
from gclrp.case.case import Case
from gclrp.case.hours import day_number
from gclrp.case.vehicle import go_by_road
from gclrp.errors import InputError
from gclrp.model import TOLERANCE, exceeds
from gclrp.model.clock import Inbound
from gclrp.spelling import good_key
from gclrp.words import Note, listed


class Haul(NamedTuple):
    """Goods that go from one depot to another together. Its figures are of all its trips."""

    origin: int
    destination: int
    goods: Floats  # tonnes, by good of the `Stock`
    vehicle: int  # type
    trips: int
    km: float  # with the way back
    hours: float  # to load, drive and unload
    cost: float  # with the price of its carbon
    co2_t: float
    leaves: float = 0.0  # working hours into the round, when loading starts
    moves: tuple[int, ...] = ()  # into the stock's

    @property
    def arrives(self) -> float:
        """When its goods can be loaded again."""
        return self.leaves + self.hours


@dataclass(frozen=True, eq=False)
class Carriers:
    """What can take stock from one depot to another."""

    case: Case
    km: Floats  # type x depot x depot, one way; inf where it cannot go
    hours: Floats  # the same, of driving
    bulk: Floats  # by good of the `Stock`: m³ a tonne

    def prices(self, goods: Floats, pairs: tuple[object, ...] = ()) -> tuple[Floats, Floats]:
        """Type x depot x depot, or those `pairs`: the cost of these tonnes. By type: its trips."""
        settings, tonnes, m3 = self.case.settings, float(goods.sum()), float(goods @ self.bulk)
        costs, trips = [], []
        for vehicle, km, hours in zip(settings.vehicles, self.km, self.hours, strict=True):
            fill = max(tonnes / vehicle.capacity, m3 / (vehicle.volume_m3 or np.inf))
            trips.append(count := max(np.ceil(fill - TOLERANCE), 1))
            can = np.isfinite(km[pairs])
            handling = settings.defaults.handling_hours(tonnes / count)
            away = (1 + vehicle.returns) * hours[pairs] + handling
            days = np.maximum(np.ceil(away / settings.day_hours - TOLERANCE), 1)
            own = np.where(can, km[pairs], 0)
            price = trip_price(settings.prices, vehicle, own, days, np.array(tonnes / count))
            costs.append(np.where(can, count * price, np.inf))
        return np.array(costs), np.array(trips)

    def haul(self, origin: int, destination: int, goods: Floats) -> Haul:
        """By the cheapest type. Raises InputError if none can go."""
        costs, trips = self.prices(goods, (origin, destination))
        if np.isinf(costs[at := int(np.lexsort((trips, costs))[0])]):
            ends = " to ".join(self.case.depots[end].label for end in (origin, destination))
            raise InputError(
                f"No vehicle can make the transfer from {ends}: no open road, boat or aircraft "
                "joins them within its range. Remove it, send it by way of another depot, or add "
                "a vehicle that can go."
            )
        vehicle, count, tonnes = self.case.settings.vehicles[at], int(trips[at]), goods.sum()
        km, ways = self.km[at, origin, destination], count * (1 + vehicle.returns)
        empty, per_tonne = vehicle.fuel(km)
        handling = self.case.settings.defaults.handling_hours(tonnes / count)
        hours = self.hours[at, origin, destination] + handling
        co2_t = (ways * empty + tonnes * per_tonne) * vehicle.co2_per_litre / 1000
        figures = map(float, (ways * km, hours, costs[at], co2_t))
        return Haul(origin, destination, goods, at, count, *figures)  # type: ignore[arg-type]


def carriers_of(
    case: Case, stock: Stock, fleet: Fleet, rules: list[PlacedRule], hours: Floats
) -> Carriers:
    """`hours` are the clock's between depots. Boats and aircraft go only where no truck can."""
    depots, vehicles = len(case.depots), case.settings.vehicles
    is_open = np.ones((depots, depots), dtype=bool)
    for leg in closed_legs(rules):
        if max(leg) < depots:
            is_open[leg] = False
    km = np.array([ways.km[:depots, :depots] for ways in fleet.ways])
    may: Bools = np.isfinite(km) & (fleet.bases[:, None] | fleet.bases[..., None])
    hours = hours.copy()
    for at, (vehicle, ways) in enumerate(zip(vehicles, fleet.ways, strict=True)):
        if ways.travel and ways.travel.guessed is not None:
            least = _least_km(ways.km[:depots, depots:])
            longer = ways.travel.guessed & (km[at] > 0) & (km[at] < least)
            hours[at][longer] *= least[longer] / km[at][longer]
            km[at][longer] = least[longer]
        may[at] &= 2 * km[at] <= (vehicle.range_km or np.inf)  # paid or not, it must get back
        may[at] &= vehicle.count != 0
        if ways.travel:
            may[at] &= is_open & open_legs(ways.travel, slice(depots))[:, :depots]
    by_road = go_by_road(vehicles)
    may[~by_road] &= ~may[by_road].any(axis=0)
    known = {good_key(good.name): good.bulk for good in case.settings.goods}
    bulk = [known.get(good_key(good), 0.0) if good else stock.bulk.mean() for good in stock.goods]
    return Carriers(case, np.where(may, km, np.inf), hours, np.array(bulk))


def _least_km(to_customers: Floats) -> Floats:
    """Depot x depot: the way to the other's nearest customer, less the other's own way there.

    An estimate below that would make a transfer look like a short cut past the planner's table.
    """
    to_nearest = to_customers[:, to_customers.argmin(axis=1)]
    own = np.nan_to_num(to_nearest.diagonal())
    least = np.where(np.isfinite(to_nearest), to_nearest - own, 0)
    both_ways: Floats = np.maximum(least, least.T)
    return both_ways


class _Arrival(NamedTuple):
    hours: float
    depot: int
    goods: Floats


def _arrivals(case: Case, stock: Stock, hauls: Sequence[Haul]) -> list[_Arrival]:
    """All that a depot has or gets, the earliest first."""
    settings = case.settings
    come = [_Arrival(0.0, depot, goods) for depot, goods in enumerate(stock.now)]
    for depot, goods, day in stock.consignments:
        days = max(day_number(day, settings.start) - 1, 0) if day else 0
        come.append(_Arrival(days * settings.day_hours, depot, goods))
    come += [_Arrival(haul.arrives, haul.destination, haul.goods) for haul in hauls]
    return sorted(come, key=lambda arrival: arrival.hours)


def hauls_of(stock: Stock, carriers: Carriers) -> tuple[Haul, ...]:
    """In order of leaving. A move waits for its goods, and earlier moves have first call on them.

    Moves between the same two depots that can leave at the same time share vehicles.
    """
    taken, waiting = np.zeros(stock.now.shape), {}
    for at, move in enumerate(stock.moves):
        taken[move.origin] += move.goods
        if move.goods.any():
            waiting[at] = taken[move.origin] * (move.goods > 0)
    hauls: list[Haul] = []
    while waiting:
        there, ready = np.zeros(taken.shape), dict[int, float]()
        for hours, depot, goods in _arrivals(carriers.case, stock, hauls):
            there[depot] += goods
            for at in (at for at in waiting if stock.moves[at].origin == depot):
                if not exceeds(waiting[at], there[depot] + TOLERANCE).any():
                    ready.setdefault(at, hours)
        first, together = min(ready.values()), defaultdict(list)
        for at in sorted(at for at, hours in ready.items() if hours == first):
            together[stock.moves[at].origin, stock.moves[at].destination].append(at)
            del waiting[at]
        for ends, own in together.items():
            goods = np.sum([stock.moves[at].goods for at in own], axis=0)
            hauls.append(carriers.haul(*ends, goods)._replace(leaves=first, moves=tuple(own)))
    return tuple(hauls)


def inbound_of(case: Case, stock: Stock, hauls: Sequence[Haul]) -> Inbound | None:
    """The stock that is not there at the start, less what transfers take on. None if all is."""
    to_go, rows = stock.moved_out.copy(), []
    for hours, depot, goods in _arrivals(case, stock, hauls):
        gone = np.minimum(goods, to_go[depot])
        to_go[depot] -= gone
        stays = enumerate(stock.usable(goods - gone).tolist())
        rows += [(depot, good, t, hours) for good, t in stays if hours and t > TOLERANCE]
    return Inbound(*map(np.array, zip(*rows, strict=True))) if rows else None


def haul_notes(case: Case, hauls: Sequence[Haul]) -> Iterator[str]:
    """What was assumed of the transfers, and which come too late."""
    settings = case.settings
    if hauls:
        yield (
            "Transfers go in vehicles that are hired besides the fleet, at its prices, and are "
            "taken to get through. Their cost and CO₂ are in the plans' figures."
        )
    if late := [
        f"{case.depots[haul.origin].label} to {case.depots[haul.destination].label}"
        for haul in hauls
        if haul.arrives >= (settings.days or np.inf) * settings.day_hours
    ]:
        yield Note(
            f"Transfers that arrive after the last day: {listed(late)}. A plan that needs their "
            "goods is late. Remove them, or allow more days.",
            "late_transfer",
        )
