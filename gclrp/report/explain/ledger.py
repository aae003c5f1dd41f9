"""A plan's kilometres, fuel and CO2 in arrays, and its places' names. The tables start here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case import BuiltCase
from gclrp.case.building import distinct_labels
from gclrp.case.schedule import trip_loads
from gclrp.model import Driving, Solution, drive
from gclrp.model.driving import weighted


@dataclass(frozen=True, eq=False)
class Ledger:
    """CO2 is in tonnes."""

    built: BuiltCase
    solution: Solution
    scenario: int  # the one that is dispatched

    @cached_property
    def driving(self) -> Driving:
        return drive(self.built.problem, self.solution.plan)

    @cached_property
    def leg_km(self) -> Floats:
        """By leg, for one trip."""
        driving = self.driving
        return self.built.km(driving.origin, driving.destination, driving.leg_vehicle)

    @cached_property
    def route_km(self) -> Floats:
        """By route, for one trip."""
        return self.driving.by_route(self.leg_km)

    @cached_property
    def km(self) -> Floats:
        """Scenario x route, over all its trips."""
        return weighted(self.driving.trips, self.route_km)

    @cached_property
    def electric(self) -> Bools:
        """By route."""
        units = np.array([vehicle.fuel_unit for vehicle in self.built.fleet])
        electric: Bools = units[self.driving.vehicle] == "kWh"
        return electric

    @cached_property
    def empty_co2(self) -> Floats:
        """Scenario x route: what its trips would emit with nothing on board."""
        driving = self.driving
        return self._co2(weighted(driving.trips, driving.by_route(driving.empty_fuel)))

    @cached_property
    def load_co2(self) -> Floats:
        """Scenario x route."""
        return self._co2(self.driving.route_load_fuel)

    @cached_property
    def supply_co2(self) -> Floats:
        """Scenario x depot: the haul from the source."""
        return self.driving.depot_load * self.built.supply_co2 / 1000

    @cached_property
    def co2(self) -> Floats:
        """By scenario, all told."""
        total: Floats = self._co2(self.driving.route_fuel).sum(axis=1) + self.supply_co2.sum(axis=1)
        return total

    @cached_property
    def carried(self) -> Floats:
        """Scenario x route: the demand that its vehicles and its depot have room for."""
        return trip_loads(self.driving) * self.driving.trips

    @cached_property
    def stop_legs(self) -> Ints:
        return np.flatnonzero(self.driving.destination >= self.built.problem.depots)

    @cached_property
    def visit_of_stop(self) -> Ints:
        return self.driving.destination[self.stop_legs] - self.built.problem.depots

    @cached_property
    def customer_of_stop(self) -> Ints:
        return self.built.customer_of_visit[self.visit_of_stop]

    @cached_property
    def customer_reach(self) -> Floats:
        """By customer of the case: its deliveries' chances of arriving, weighted by size."""
        built, count = self.built, len(self.built.case.customers)
        reached = built.visits.share * self.driving.reach
        reach = np.bincount(built.customer_of_visit, reached, count).astype(float)
        return np.where(np.bincount(built.customer_of_visit, minlength=count) > 0, reach, np.nan)

    @cached_property
    def ids(self) -> np.ndarray:
        """By place, and then an empty one, which is where a missing backup's -1 leads."""
        return np.array([*(place.id for place in self.built.case.places), ""], dtype=object)

    @cached_property
    def names(self) -> np.ndarray:
        """As `ids`."""
        customers = distinct_labels(self.built.case.customers)
        return np.array([*self.built.names.depots, *customers, ""], dtype=object)

    @cached_property
    def vehicle_names(self) -> np.ndarray:
        return np.array([vehicle.name for vehicle in self.built.fleet], dtype=object)

    def positions(self, places: Ints) -> dict[str, Floats]:
        x, y = np.array([(place.x, place.y) for place in self.built.case.places])[places].T
        return {"x": x, "y": y} if self.built.case.planar else {"lat": y, "lon": x}

    def mean(self, by_scenario: Floats) -> Floats:
        """Over the first axis. A scenario of no weight adds nothing, even on a closed leg."""
        probability = self.built.problem.scenario_probability
        mean: Floats = probability[probability > 0] @ by_scenario[probability > 0]
        return mean

    def _co2(self, fuel: Floats) -> Floats:
        factors = np.array([vehicle.co2_per_litre for vehicle in self.built.fleet]) / 1000
        return weighted(factors[self.driving.vehicle], fuel)


def ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """Not a number where there is no whole."""
    whole = np.asarray(whole, dtype=np.float64)
    shares: Floats = np.asarray(part) / np.where(np.isfinite(whole) & (whole > 0), whole, np.nan)
    return shares
