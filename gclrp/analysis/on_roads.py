"""A plan as it lies on a road network: its tours, and the other depots that could stand in."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from typing import TYPE_CHECKING

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case import BuiltCase
from gclrp.ledger import Ledger, ratio
from gclrp.model import Plan

if TYPE_CHECKING:
    from gclrp.roads.tours import Tours


@dataclass(frozen=True, eq=False)
class Legs:
    """A plan's legs as they are driven, between places. Figures are scenario x leg."""

    ledger: Ledger

    @cached_property
    def origin(self) -> Ints:
        """A way home that is not driven starts where it ends."""
        origin = self.ledger.built.place_of_node[self.ledger.driving.origin]
        return np.where(self._is_no_return, self.end, origin)

    @cached_property
    def _is_no_return(self) -> Bools:
        driving = self.ledger.driving
        return self.ledger.built.is_no_return(
            driving.origin, driving.destination, driving.leg_vehicle
        )

    @cached_property
    def end(self) -> Ints:
        return self.ledger.built.place_of_node[self.ledger.driving.destination]

    @cached_property
    def depot(self) -> Ints:
        return self.ledger.driving.depot[self.ledger.driving.route]

    @cached_property
    def trips(self) -> Floats:
        driving = self.ledger.driving
        return np.where(self._is_no_return, 0, driving.trips[:, driving.route])

    @cached_property
    def tonnes(self) -> Floats:
        """For the leg's stop."""
        ledger, tonnes = self.ledger, np.zeros(self.trips.shape)
        tonnes[:, ledger.rows.stop_legs] = ledger.by_scenario("demand_t", "stop")
        return tonnes

    @cached_property
    def people(self) -> Floats:
        """By leg alone. A customer's are shared among its stops by their tonnes."""
        ledger, people = self.ledger, np.zeros(len(self.end))
        counts = np.array([customer.people or 0 for customer in ledger.built.case.customers])
        per_tonne = np.nan_to_num(ratio(counts, ledger.by("customer", "demand_t")))
        people[ledger.rows.stop_legs] = per_tonne[ledger.rows.customer_of_stop]
        return people * ledger.driving.expected(self.tonnes)

    def hours(self, built: BuiltCase) -> Floats:
        """By leg: one drive of it on this case's roads; inf with no real road, and 0 off them."""
        return self._hours(built, self.origin, self.end)

    def is_joined(self, built: BuiltCase) -> Bools:
        """By leg: on this case's roads, its vehicle can get from its depot to its stop and back."""
        there, back = (
            self._hours(built, self.depot, self.end),
            self._hours(built, self.end, self.depot),
        )
        return np.isfinite(there + back)

    def _hours(self, built: BuiltCase, origins: Ints, ends: Ints) -> Floats:
        hours = np.zeros(len(ends))
        for vehicle, ways in enumerate(built.transport.ways):
            if ways.routing:
                own = self.ledger.driving.leg_vehicle == vehicle
                hours[own] = ways.routing.hours[origins[own], ends[own]]
        return hours

    def tours(self) -> Iterator[tuple["Tours", Ints]]:
        """For each set of ways that the vehicles drive: its tours, and which legs they are."""
        from gclrp.roads.tours import Tours  # numba is slow to import

        routings = [ways.routing for ways in self.ledger.built.transport.ways]
        driving = self.ledger.driving
        for routing in dict.fromkeys(filter(None, routings)):
            is_own = np.array([other is routing for other in routings])
            is_driven = is_own[driving.leg_vehicle] & driving.trips[:, driving.route].any(axis=0)
            if len(legs := np.flatnonzero(is_driven)):
                yield Tours(routing, self.origin[legs], self.end[legs], self.depot[legs]), legs

    def other_depots(self, legs: Ints) -> Bools:
        """Leg x depot: it is not the leg's own, can be used, and can base the leg's vehicle."""
        built = self.ledger.built
        able = built.transport.bases[self.ledger.driving.leg_vehicle[legs]] & built.problem.usable
        able[np.arange(len(legs)), self.depot[legs]] = False
        return able

    @cached_property
    def is_in_use(self) -> Bools:
        """By depot: it is open, or on standby."""
        plan = self.ledger.plan
        return np.isin(
            range(self.ledger.built.problem.depots), plan.open_depots + plan.standby_depots
        )


def plan_key(built: BuiltCase, plan: Plan, *more: Hashable) -> Hashable:
    """Equal for one plan of one case, however often that is built."""
    visits = built.visits.customer.tobytes() + built.problem.demand.tobytes()
    return blake2b(built.case.model_dump_json().encode() + visits).digest(), plan, more


def most_first(places: Ints, tonnes: Floats) -> tuple[int, ...]:
    """Each of the places that has any of these tonnes, once, the one with most first."""
    sums = np.bincount(places, tonnes)
    return tuple(np.argsort(-sums, kind="stable")[: np.count_nonzero(sums)].tolist())
