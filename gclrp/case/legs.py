"""The cost, fuel, time and risk of every leg between two places."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from gclrp.arrays import Floats
from gclrp.case.case import Case
from gclrp.case.places import Directory
from gclrp.case.settings import LegRule
from gclrp.roads import Travel


@dataclass(frozen=True)
class PlacedRule:
    """A leg rule with its ends as indices into the case's places. An unknown end has none."""

    rule: LegRule
    origins: list[int]
    destinations: list[int]

    def legs(self) -> Iterator[tuple[int, int]]:
        for origin, destination in product(self.origins, self.destinations):
            if origin != destination:
                yield origin, destination
                if self.rule.both_ways:
                    yield destination, origin


def place_rules(case: Case) -> list[PlacedRule]:
    """A name that several places share, such as a town and its depot, means all of them."""
    if not case.settings.legs:
        return []
    anywhere = Directory(case.places)
    kinds = {
        "depot": (Directory(case.depots), 0),
        "customer": (Directory(case.customers), len(case.depots)),
    }

    def find(end: str) -> list[int]:
        kind, _, key = end.partition(":")
        if (found := anywhere.find(end)) or kind.strip().lower() not in kinds:
            return found
        directory, offset = kinds[kind.strip().lower()]
        return [offset + index for index in directory.find(key)]

    return [PlacedRule(r, find(r.origin), find(r.destination)) for r in case.settings.legs]


def leg_matrices(
    case: Case, travel: Travel, hazard_rate: float, rules: list[PlacedRule]
) -> dict[str, Floats]:
    """The problem's five matrices, between places. `hazard_rate` scales the exposure."""
    settings = case.settings
    cut_off = np.isinf(travel.km)
    km = np.where(cut_off, 0.0, travel.km)
    cost = settings.prices.per_km * km
    if settings.prices.round_legs_up:
        cost = np.ceil(cost)
    expected_failures = settings.road_failure_per_km * km
    if hazard_rate:
        expected_failures += hazard_rate * travel.exposure
    failure = -np.expm1(-expected_failures)
    cost[cut_off], failure[cut_off] = np.inf, 1.0
    if travel.last_resorts is not None:
        failure[travel.last_resorts] = 1.0
    for placed in rules:
        for leg in placed.legs():
            if placed.rule.closed:
                cost[leg] = np.inf
            if placed.rule.failure_probability is not None:
                failure[leg] = placed.rule.failure_probability
    empty_fuel, load_fuel = settings.vehicle.fuel(km, _climb(case))
    return {
        "travel_cost": cost,
        "road_failure": failure,
        "empty_fuel": empty_fuel,
        "load_fuel": load_fuel,
        "travel_time": travel.hours,
    }


def _climb(case: Case) -> Floats | float:
    """Metres gained on each leg. A leg is level unless both its ends have an elevation."""
    elevation = np.array([place.elevation for place in case.places], dtype=float)
    if np.isnan(elevation).all():
        return 0.0
    return np.nan_to_num(elevation - elevation[:, None], copy=False)
