"""A haulier's rates as a type's arrays, and notes on them: see "Contracts" in docs/settings.md."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.case.building.legs import shared_legs
from gclrp.case.case import Case
from gclrp.case.money import is_dollars, rates_in_words
from gclrp.case.places import figures
from gclrp.case.settings import Settings
from gclrp.case.vehicle import RATES, Vehicle
from gclrp.words import Note, listed, money

_DOUBTFUL_USD = {"per_tonne_km": 20, "per_tonne": 5000, "per_day": 10_000}  # by road
_DEARER_OFF_THE_ROAD = 10


def hourly_rate(settings: Settings, vehicle: Vehicle) -> float:
    """A type's day rate for each working hour: the search cannot count whole days."""
    return (vehicle.per_day or 0.0) / settings.day_hours


def contract_legs(
    case: Case,
    vehicle: Vehicle,
    own: Mapping[str, Any],
    shared: Mapping[str, Floats],
    km: Floats,
    place_of_node: Ints,
) -> dict[str, Floats]:
    """The arrays between nodes that a type's contract changes or adds. `km` is between places.

    `own` are the type's figures without it: each an array, or a multiple of the `shared` one.
    """

    def copy_of(name: str) -> Floats:
        if np.ndim(figure := own.get(name, 1.0)):
            return np.array(figure)
        return np.multiply(
            figure, shared[name], out=shared[name].copy(), where=shared[name] < np.inf
        )

    depots, defaults = len(case.depots), case.settings.defaults
    out, back = np.s_[:depots, depots:], np.s_[depots:, :depots]
    hourly, a_tonne_km = hourly_rate(case.settings, vehicle), vehicle.per_tonne_km or 0.0
    a_tonne = (vehicle.per_tonne or 0.0) + hourly * defaults.unloading_hours_per_tonne
    service = figures(case.customers, "service_hours", defaults)[place_of_node[depots:] - depots]

    def changed(name: str) -> Iterator[Floats]:
        array = copy_of(name)
        if name == "travel_cost" and hourly:
            hours = copy_of("travel_time")
            hours[:, depots:] += service
            hours[out] += defaults.loading_hours
            np.fill_diagonal(hours, 0)
            array += hourly * hours
        if not vehicle.returns:
            array[back] = 0
        yield array

    def load_cost() -> Iterator[Floats]:
        by_load = np.nan_to_num(km[np.ix_(place_of_node, place_of_node)], copy=False, posinf=0)
        by_load *= a_tonne_km
        by_load[out] += a_tonne
        yield by_load

    legs: dict[str, Floats] = {}
    terms = depots, hourly, vehicle.returns, service, defaults.loading_hours
    for name in ("travel_cost", "empty_fuel", "travel_time"):
        if not vehicle.returns or (hourly and name == "travel_cost"):
            sources = (of.get(n, 1.0) for of in (own, shared) for n in (name, "travel_time"))
            legs |= shared_legs([name], partial(changed, name), *terms, *sources)
    if a_tonne or a_tonne_km:
        legs |= shared_legs(
            ["load_cost"], load_cost, km, place_of_node, depots, a_tonne, a_tonne_km
        )
    return legs


def contract_notes(settings: Settings) -> Iterator[str]:
    """The rates in force for each type that has a contract, and any that look wrong."""
    prices = settings.prices
    for vehicle in (v for v in settings.vehicles if v.has_contract and v.count != 0):
        if any(prices.rates(vehicle).values()):
            said = f"{vehicle.name} is paid {rates_in_words(prices, vehicle)}."
            yield Note(said, "rates", vehicle=vehicle.name)
        else:
            fuel = " but for its fuel" if prices.for_fuel(vehicle) else ""
            yield Note(
                f"Every rate of {vehicle.name} is 0, so plans take it to be free{fuel}. "
                "Give its rates if it is paid.",
                "free_vehicle",
            )
        scale = prices.rate * (1 if vehicle.travels == "road" else _DEARER_OFF_THE_ROAD)
        high = [
            f"{money(rate, prices.currency)} {RATES[field]}"
            for field, usd in _DOUBTFUL_USD.items()
            if (rate := getattr(vehicle, field) or 0) > usd * scale
        ]
        if high and (prices.per_usd or is_dollars(prices.currency)):
            yield Note(
                f"{vehicle.name} costs far more than hauliers usually ask: {listed(high)}. "
                "Check the unit and the currency.",
                "doubtful_rate",
            )
