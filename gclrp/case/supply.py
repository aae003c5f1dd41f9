"""The haul from a port or an airfield to each depot."""

from dataclasses import dataclass

import numpy as np

from gclrp import geo
from gclrp.arrays import Floats, Ints
from gclrp.case.case import Case
from gclrp.case.vehicle import road_vehicle
from gclrp.roads import Sites, StraightLine, measure


@dataclass(frozen=True, eq=False)
class Supply:
    """By depot, and for one tonne."""

    source: Ints  # the cheapest of the settings' sources; -1 where there are none
    km: Floats
    cost: Floats  # with the price of its carbon
    co2: Floats  # kg


def supply_of(case: Case) -> Supply | None:
    """A depot's own cost replaces the haul's. None where neither is given."""
    settings, depots = case.settings, np.arange(len(case.depots))
    own = np.array([depot.supply_cost for depot in case.depots], dtype=float)
    if not settings.sources:
        if np.isnan(own).all():
            return None
        nothing = np.zeros(len(depots))
        return Supply(np.full(len(depots), -1), nothing, np.nan_to_num(own), nothing)
    km = _haul_km(case)
    money = km * np.array([[source.cost_per_tonne_km] for source in settings.sources])
    co2 = km * np.array([[source.co2_per_tonne_km] for source in settings.sources])
    source = (money + settings.prices.for_carbon(co2)).argmin(axis=0)
    km, money, co2 = (figure[source, depots] for figure in (km, money, co2))
    cost = np.where(np.isnan(own), money, own) + settings.prices.for_carbon(co2)
    return Supply(source, km, cost, co2)


def _haul_km(case: Case) -> Floats:
    """Source x depot. Always an estimate: loaded roads seldom reach as far as the port."""
    sources = case.settings.sources
    roads = case.roads if isinstance(case.roads, StraightLine) else StraightLine()
    sites = Sites.of(sources, case.depots, case.planar)
    travel = measure(
        roads, sites, (), road_vehicle(case.settings.vehicles).speed_kmh, water=case.settings.water
    )
    km = travel.km[: len(sources), len(sources) :]
    missing = np.isinf(km)
    if travel.last_resorts is not None:
        missing |= travel.last_resorts[: len(sources), len(sources) :]
    # A depot with no way over land is supplied by sea.
    straight = geo.distance_km(
        sites.xy[: len(sources), None], sites.xy[len(sources) :], case.planar
    )
    return np.where(missing, roads.detour * straight, km)
