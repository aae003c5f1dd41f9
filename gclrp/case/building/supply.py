"""The haul from a port or an airfield to each depot."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gclrp import geo
from gclrp.arrays import Floats, Ints
from gclrp.case.building.stock import Stock
from gclrp.case.case import Case
from gclrp.case.vehicle import road_vehicle
from gclrp.roads import Sites, StraightLine, measure


@dataclass(frozen=True, eq=False)
class Supply:
    """The haul of one tonne to each depot: its source, km, cost and CO₂."""

    source: Ints  # the cheapest of the settings' sources; -1 where there are none
    km: Floats
    cost: Floats  # with the price of its carbon
    co2: Floats  # kg
    line: Callable[[int, int], Floats] | None = None  # from a source to a depot

    def shape(self, depot: int) -> Floats:
        """The haul's line, as rows of x, y; none without sources."""
        return self.line(int(self.source[depot]), depot) if self.line else np.zeros((0, 2))


def supply_of(case: Case, stock: Stock | None = None) -> Supply | None:
    """The hauls to the depots, where a depot's own cost comes first. None if nothing gives one.

    Goods that are transferred keep the cost and CO₂ of the haul to the depot that they came from.
    """
    if not ((supply := _direct(case)) and stock and stock.moves):
        return supply
    rates, there = np.array([supply.cost, supply.co2]), (stock.now + stock.inbound).sum(axis=1)
    for _, origin, end, goods in stock.moves:
        if moved := goods.sum():
            there[[origin, end]] += -moved, moved
            rates[:, end] += (rates[:, origin] - rates[:, end]) * moved / there[end]
    return replace(supply, cost=rates[0], co2=rates[1])


def _direct(case: Case) -> Supply | None:
    settings, depots = case.settings, np.arange(len(case.depots))
    own = np.array([depot.supply_cost for depot in case.depots], dtype=float)
    if not settings.sources:
        if np.isnan(own).all():
            return None
        nothing = np.zeros(len(depots))
        return Supply(np.full(len(depots), -1), nothing, np.nan_to_num(own), nothing)
    km, line = _hauls(case)
    money = km * np.array([[source.cost_per_tonne_km] for source in settings.sources])
    co2 = km * np.array([[source.co2_per_tonne_km] for source in settings.sources])
    source = (money + settings.prices.for_carbon(co2)).argmin(axis=0)
    km, money, co2 = (figure[source, depots] for figure in (km, money, co2))
    cost = np.where(np.isnan(own), money, own) + settings.prices.for_carbon(co2)
    return Supply(source, km, cost, co2, line)


def _hauls(case: Case) -> tuple[Floats, Callable[[int, int], Floats]]:
    """Source x depot. Always an estimate: loaded roads seldom reach as far as the port."""
    sources = case.settings.sources
    roads = case.roads if isinstance(case.roads, StraightLine) else StraightLine()
    sites = Sites.of(sources, case.depots, case.planar)
    travel = measure(
        roads, sites, road_vehicle(case.settings.vehicles).speed_kmh, water=case.settings.water
    )
    km = travel.km[: len(sources), len(sources) :]
    missing = np.isinf(km)
    if travel.last_resorts is not None:
        missing |= travel.last_resorts[: len(sources), len(sources) :]
    # A depot with no way over land is supplied by sea.
    straight = geo.distance_km(
        sites.xy[: len(sources), None], sites.xy[len(sources) :], case.planar
    )

    def line(source: int, depot: int) -> Floats:
        shape = sites.straight_shape if missing[source, depot] else travel.shape
        return shape(source, len(sources) + depot)

    return np.where(missing, roads.detour * straight, km), line
