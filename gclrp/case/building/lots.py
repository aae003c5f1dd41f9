"""Which depots can supply each customer, and the lots that its demand is loaded in."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case.building.demand import scenario_probabilities
from gclrp.case.building.fleet import Fleet, within_hours
from gclrp.case.building.flows import best_flows
from gclrp.case.building.legs import PlacedRule, closed_legs
from gclrp.case.building.stock import Stock, shares_of
from gclrp.case.case import Case, depot_capacities, depot_trips
from gclrp.case.places import figures
from gclrp.case.settings import Prices
from gclrp.case.vehicle import Vehicle
from gclrp.model import exceeds

_OVERRUN = 4.0  # times the price of a trip that fits the day only without its loading
_CRUMB = 0.01  # of a load, and of a good: a depot with no more is not worth a vehicle
_MOST_SWAPS = 100  # of one depot for another, that are tried in full
_A_STOP = 0.3  # of a trip there and back: about what one more stop on a route costs


@dataclass(frozen=True, eq=False)
class Outlets:
    """What each depot can send out, and to whom."""

    held: Floats  # depot x the problem's good
    room: Floats  # by depot; 0 if it cannot be used
    price: Floats  # depot x customer: of a tonne in a full vehicle; inf where there is no way
    unsent: Floats  # by depot: tonnes that are too few to go, and are not in `held`


def outlets_of(
    case: Case, stock: Stock, need: Floats, fleet: Fleet, rules: list[PlacedRule]
) -> Outlets:
    """`need` is by scenario, customer and good."""
    held, price = stock.usable(stock.held), delivery_prices(case, fleet, rules)
    room = depot_room(case, float(fleet.largest_load.max()))
    reach, is_required = np.isfinite(price), np.array([d.status == "required" for d in case.depots])
    if (most := case.settings.max_depots) is not None:
        chosen = _best_stocked(is_required, most, held, room, reach, need.max(axis=0))
        room = np.where(chosen, room, 0.0)
    may_stay = ~is_required & (held.sum(axis=1) < _CRUMB * fleet.payload.min())
    stays = _crumbs(may_stay, held * (room > 0)[:, None], reach, need)
    return Outlets(held * ~stays[:, None], room, price, held.sum(axis=1) * stays)


def _crumbs(may_stay: Bools, held: Floats, reach: Bools, need: Floats) -> Bools:
    """The depots to leave alone, or sharing a short good out would send a truck for three buckets.

    No customer loses its only source of a good, and little of any good stays.
    """
    total, stays = held.sum(axis=0), np.zeros(len(held), dtype=bool)
    allowed = _CRUMB * total * exceeds(need.sum(axis=1).max(axis=0), total)
    for depot in sorted(np.flatnonzero(may_stay & held.any(axis=1)), key=lambda d: held[d].sum()):
        stays[depot] = True
        others = reach[:, reach[depot]].T @ (held * ~stays[:, None])
        stays[depot] = (stays @ held <= allowed).all() and (_CRUMB * others >= held[depot]).all()
    return stays


def depot_room(case: Case, load: float) -> Floats:
    """By depot: the tonnes that it can send out in loads of this size; 0 if it cannot be used."""
    return np.where(case.usable, np.minimum(depot_capacities(case), depot_trips(case) * load), 0.0)


def trip_price(prices: Prices, vehicle: Vehicle, km: Floats, days: Floats, load: Floats) -> Floats:
    """A trip on level ground with this load, as far as `km` and back, that takes these `days`."""
    rates, ways = prices.rates(vehicle), 1 + vehicle.returns
    empty, per_tonne = vehicle.fuel(km)
    a_litre = prices.for_fuel_and_carbon(vehicle)
    price: Floats = rates["per_route"] + rates["per_km"] * ways * km + rates["per_day"] * days
    price += load * (rates["per_tonne"] + rates["per_tonne_km"] * km)
    return price + a_litre * (ways * empty + load * per_tonne)


def delivery_prices(case: Case, fleet: Fleet, rules: list[PlacedRule]) -> Floats:
    """Depot x customer: a tonne on a full trip of its own, by the cheapest type that may make it.

    A customer with no such trip keeps the depots that are joined to it: the search may find a way
    by other stops, or else says what is in the way.
    """
    settings, defaults, depots = case.settings, case.settings.defaults, len(case.depots)
    is_closed = np.zeros((depots, len(case.customers)), dtype=bool)
    for leg in closed_legs(rules):
        if min(leg) < depots <= max(leg):
            is_closed[min(leg), max(leg) - depots] = True
    service = figures(case.customers, "service_hours", defaults)
    price, near = np.full(is_closed.shape, np.inf), within_hours(case, fleet)
    for at, (vehicle, ways) in enumerate(zip(settings.vehicles, fleet.ways, strict=True)):
        km, round_trip = ways.km[:depots, depots:], ways.round_trips(depots)
        hours = (1 + vehicle.returns) * ways.hours(vehicle, depots)[:, depots:] + service
        may = np.isfinite(round_trip) & (round_trip <= (vehicle.range_km or np.inf))
        may &= fleet.bases[at][:, None] & fleet.serves[at] & (vehicle.count != 0)
        may &= ~exceeds(hours, settings.longest_day_hours or np.inf)
        if ways.travel:
            may &= ~is_closed & ~fleet.last_resorts
        km, days = np.where(may, km, 0), np.where(may, hours, 0) / settings.day_hours
        load = fleet.payload[at]
        own = trip_price(settings.prices, vehicle, km, days, load) / load
        handling = defaults.handling_hours(load)
        own *= np.where(hours + handling > (settings.longest_day_hours or np.inf), _OVERRUN, 1)
        price = np.minimum(price, np.where(may, own + 1e-6 * km, np.inf))  # free trips stay short
    if near is not None:
        price[~near] = np.inf
    has_none = np.isinf(price[case.usable]).all(axis=0)
    return np.where(has_none & fleet.joined, price[np.isfinite(price)].max(initial=1), price)


def _best_stocked(
    is_required: Bools, most: int, held: Floats, room: Floats, reach: Bools, need: Floats
) -> Bools:
    """The depots to count on when only a few may open: in turn, the one that meets most."""
    chosen, left = np.zeros(len(held), dtype=bool), need
    for _ in range(min(most, len(held))):
        meets = np.minimum(np.minimum(reach @ left, held).sum(axis=1), room)
        best = np.lexsort((held.sum(axis=1), meets, room > 0, is_required, ~chosen))[-1]
        chosen[best], near = True, reach[best] @ left
        taken = np.minimum(near, held[best])
        taken *= meets[best] / (taken.sum() or 1)
        left = left * (1 - reach[best, :, None] * taken / np.where(near > 0, near, 1))
    return _swapped(chosen, is_required, held, room, reach, need) if left.any() else chosen


def _swapped(
    chosen: Bools, is_required: Bools, held: Floats, room: Floats, reach: Bools, need: Floats
) -> Bools:
    """The chosen depots, with one put in another's place for as long as more can then be sent."""
    zones, zone = np.unique(reach, axis=1, return_inverse=True)
    need, price = np.eye(zones.shape[1])[zone.ravel()].T @ need, np.where(zones, 0.0, np.inf)
    own = np.minimum(held, zones @ need)
    alone, depots = np.minimum(own.sum(axis=1), room), np.arange(len(held))

    def sent(some: Bools) -> float:
        return float(best_flows(need, held, np.where(some, room, 0), price).tonnes.sum())

    def swaps() -> Iterator[tuple[float, Bools]]:
        """Each with the most that it could send."""
        for out in depots[chosen & ~is_required]:
            rest, others = chosen & (depots != out), depots[~chosen & (room > 0)]
            near = (zones[rest].any(axis=0) | zones[others]) @ need
            by_goods = np.minimum(near, rest @ own + own[others]).sum(axis=1)
            for most, new in zip(
                np.minimum(by_goods, rest @ alone + alone[others]), others, strict=True
            ):
                if exceeds(most, best):
                    yield most, rest | (depots == new)

    best, tries = sent(chosen), _MOST_SWAPS
    while True:
        for _, other in sorted(swaps(), key=lambda swap: -swap[0])[:tries]:
            tries -= 1
            if exceeds(tonnes := sent(other), best):
                chosen, best = other, tonnes
                break
        else:
            return chosen


@dataclass(frozen=True, eq=False)
class Lots:
    """By lot, in the customers' order: the part of a demand that one depot has the stock for."""

    customer: Ints
    depot: Ints
    tonnes: Floats  # scenario x lot x good
    goods: tuple[str, ...]
    bulk: Floats  # m³ a tonne, in the scenario where that is most


def lots_of(case: Case, demand: Floats, stock: Stock, outlets: Outlets, load: Floats) -> Lots:
    """Splits a demand, by scenario, customer and good, only where that is needed or pays.

    The likeliest scenario is served from the nearest stock. The others keep to the same depots,
    since one plan must serve them all, unless trips are as needed and another is much nearer.
    `load` fills a vehicle, by customer.
    """
    price, scenarios = outlets.price, case.settings.scenarios
    chance, is_fixed = scenario_probabilities(case.settings), case.settings.trips == "fixed"

    def effort(load: float, lot: Floats) -> float:
        """A lot's tonnes, with its stop. Fixed trips are driven for its largest in any event."""
        tonnes = lot.sum(axis=1) + _A_STOP * load * lot.any(axis=1)
        return float(tonnes.max() if is_fixed else chance @ tonnes)

    elsewhere = _A_STOP * price
    if is_fixed:
        elsewhere[:] = 2 * price[np.isfinite(price)].max(initial=1)
    by_customer: list[dict[int, Floats]] = [{} for _ in case.customers]
    shipped = np.zeros((len(demand), *outlets.held.shape))
    order = np.argsort(chance + [s.must_cover for s in scenarios])
    for scenario in order[::-1].tolist():
        flows = best_flows(demand[scenario], outlets.held, outlets.room, price + elsewhere)
        elsewhere[flows.depot, flows.site] = 0
        np.add.at(shipped[scenario], (flows.depot, flows.good), flows.tonnes)
        for depot, site, good, tonnes in zip(*(each.tolist() for each in flows[:4]), strict=True):
            if depot not in (lots := by_customer[site]):
                lots[depot] = np.zeros(demand[:, site].shape)
            lots[depot][scenario, good] = tonnes
    for site, lots in enumerate(by_customer):
        for group in [tuple(lots), *combinations(lots, 2)] if len(lots) > 1 else ():
            if set(group) <= lots.keys():
                _merge(lots, group, shipped, outlets, price[:, site], partial(effort, load[site]))
    rows = [(at, *lot) for at, lots in enumerate(by_customer) for lot in sorted(lots.items())]
    customer, home, amounts = map(np.array, zip(*rows, strict=True))
    amounts = amounts.swapaxes(0, 1)
    bulk = (shares_of(amounts) * stock.bulk[customer]).sum(axis=2).max(axis=0)
    return Lots(customer, home, amounts, stock.usable_goods, bulk)


def _merge(
    lots: dict[int, Floats],
    group: tuple[int, ...],
    shipped: Floats,
    outlets: Outlets,
    price: Floats,
    effort: Callable[[Floats], float],
) -> None:
    """Makes one lot of these, if a depot can spare it and the stops saved pay for the haul."""
    whole = np.sum([lots[depot] for depot in group], axis=0)
    apart = sum(price[d] * effort(lots[d]) for d in group)
    together = price * effort(whole)
    (pays,) = (together <= apart).nonzero()
    after = shipped[:, pays] + whole[:, None]
    for depot in group:
        after[:, pays == depot] -= lots[depot][:, None]
    is_over = exceeds(after, outlets.held[pays] + 1e-12).any(axis=(0, 2))
    is_over |= exceeds(after.sum(axis=2), outlets.room[pays]).any(axis=0)
    if len(able := pays[~is_over]):
        for depot in group:
            shipped[:, depot] -= lots.pop(depot)
        best = int(able[together[able].argmin()])
        shipped[:, best] += whole
        lots[best] = lots.get(best, 0) + whole
