"""The ledger's rows: one for each scenario, trip and stop, and one for each need on no trip."""

from functools import cached_property
from typing import Literal

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case import BuiltCase
from gclrp.model import TOLERANCE, Driving
from gclrp.model.trips import weighted

Key = Literal["customer", "stop", "route", "depot", "vehicle"]
Figure = Literal[
    "need_t",
    "demand_t",
    "load_t",
    "met_t",
    "unmet_t",
    "rationed_t",
    "unrouted_t",
    "short_t",
    "out_of_stock_t",
    "unreachable_t",
    "reach",
    "at_risk_t",
    "arriving_t",
    "failed_t",
    "without_t",
    "trips",
    "km",
    "empty_km",
    "fuel_l",
    "energy_kwh",
    "empty_co2_t",
    "load_co2_t",
    "driving_co2_t",
    "supply_co2_t",
    "transfer_co2_t",
    "co2_t",
    "running_cost",
]
NONE = -1  # the stop, route, depot and vehicle of a need that is on no trip


class Rows:
    """Columns, each made when it is first asked for. The rows that are on trips come first.

    A stop's row has the leg that leads to it, and a trip's last stop has the return too.
    `driving` is what is driven, and `reach` is by scenario and leg.
    """

    def __init__(self, built: BuiltCase, driving: Driving, reach: Floats) -> None:
        self._built, self._driving, self._leg_reach = built, driving, reach
        depots = built.problem.depots
        self.stop_legs: Ints = np.flatnonzero(driving.destination >= depots)
        self.visit_of_stop: Ints = driving.destination[self.stop_legs] - depots
        self.customer_of_stop: Ints = built.customer_of_visit[self.visit_of_stop]
        self.route_of_stop: Ints = driving.route[self.stop_legs]
        self._trips = driving.trips[:, self.route_of_stop].astype(np.int64)  # scenario x stop
        cells = np.repeat(np.arange(self._trips.size), self._trips.ravel())
        self._on_trips = np.divmod(cells, max(len(self.stop_legs), 1))  # scenario, stop

    @cached_property
    def is_new_stop(self) -> Bools:
        """By stop. Visits of one customer in a row on a route are one stop to its driver."""
        keys = np.array([self.route_of_stop, self.customer_of_stop])
        return np.any(np.diff(keys, prepend=NONE), axis=0)

    @cached_property
    def _share_on_trips(self) -> Floats:
        """Scenario x customer. It is above 1 only where an own plan makes a delivery twice."""
        return self._by_customer(self._built.share_of_need[:, self.visit_of_stop])

    def _by_customer(self, by_stop: Floats) -> Floats:
        """By scenario, the sum over each one's stops that are driven to."""
        customers, driven = self._built.need.shape[1], by_stop * (self._trips > 0)
        return np.array([np.bincount(self.customer_of_stop, row, customers) for row in driven])

    @cached_property
    def _on_no_trip(self) -> tuple[Ints, ...]:
        """Scenario, customer."""
        return np.nonzero((self._built.need > 0) & (self._share_on_trips < 1 - TOLERANCE))

    def _key(self, by_stop: Ints) -> Ints:
        return np.concatenate([by_stop[self._on_trips[1]], np.full(len(self._on_no_trip[0]), NONE)])

    def _column(self, each_trip: Floats, by_customer: Floats | None = None) -> Floats:
        """From a figure by stop, or by scenario and stop. The needs on no trip take one by
        scenario and customer, or else 0."""
        on_trips = np.broadcast_to(each_trip, self._trips.shape)[self._on_trips]
        rest = 0.0 * self._on_no_trip[0] if by_customer is None else by_customer[self._on_no_trip]
        return np.concatenate([on_trips, rest])

    def _shared(self, all_trips: Floats, by_customer: Floats | None = None) -> Floats:
        """The trips of one route all carry the same."""
        return self._column(all_trips / np.maximum(self._trips, 1), by_customer)

    def _with_return(self, by_leg: Floats) -> Floats:
        """From legs to stops, along the last axis."""
        return np.add.reduceat(by_leg, self.stop_legs, axis=-1)

    @cached_property
    def scenario(self) -> Ints:
        return np.concatenate([self._on_trips[0], self._on_no_trip[0]])

    @cached_property
    def customer(self) -> Ints:
        return np.concatenate([self.customer_of_stop[self._on_trips[1]], self._on_no_trip[1]])

    @cached_property
    def stop(self) -> Ints:
        """Counted through the whole plan, in driving order."""
        return self._key(np.arange(len(self.stop_legs)))

    @cached_property
    def route(self) -> Ints:
        return self._key(self.route_of_stop)

    @cached_property
    def depot(self) -> Ints:
        return self._key(self._driving.depot[self.route_of_stop])

    @cached_property
    def vehicle(self) -> Ints:
        return self._key(self._driving.vehicle[self.route_of_stop])

    @cached_property
    def need_t(self) -> Floats:
        need, at, on_trips = self._built.need, np.s_[:, self.customer_of_stop], self._share_on_trips
        share = self._built.share_of_need[:, self.visit_of_stop] / on_trips[at].clip(min=1)
        return self._shared(need[at] * share, need * (1 - on_trips))

    @cached_property
    def demand_t(self) -> Floats:
        """What is to be delivered: the need, or its ration."""
        by_stop = self._driving.delivered[:, self.stop_legs]
        return self._shared(by_stop, less(self._built.demand, self._by_customer(by_stop)))

    @cached_property
    def load_t(self) -> Floats:
        """What goes on the vehicle. Where a route runs short, its stops all get the same share."""
        return self._shared(self._driving.unloaded[:, self.stop_legs])

    @cached_property
    def _is_unreachable(self) -> Bools:
        return self._built.transport.unreachable[self.customer]

    @cached_property
    def met_t(self) -> Floats:
        """What gets there if nothing fails."""
        return np.minimum(self.load_t, self.need_t)

    @cached_property
    def unmet_t(self) -> Floats:
        """The rest of the need, for any of the four causes below."""
        return less(self.need_t, self.met_t)

    @cached_property
    def unreachable_t(self) -> Floats:
        return np.where(self._is_unreachable, self.need_t, 0.0)

    @cached_property
    def rationed_t(self) -> Floats:
        return np.where(self._is_unreachable, 0.0, less(self.need_t, self.demand_t))

    @cached_property
    def unrouted_t(self) -> Floats:
        return np.where(self.stop != NONE, 0.0, self.demand_t)

    @cached_property
    def short_t(self) -> Floats:
        """What does not fit in the vehicles or the depot, or is not in its stock."""
        return np.where(self.stop == NONE, 0.0, less(self.demand_t, self.load_t))

    @cached_property
    def out_of_stock_t(self) -> Floats:
        """The part of `short_t` that the depot does not have."""
        driving = self._driving
        if driving.in_stock is None:
            return np.zeros(len(self.scenario))
        lacking = (driving.leg_goods * (1 - driving.in_stock[:, driving.route])).sum(axis=2)
        return np.minimum(self._shared(lacking[:, self.stop_legs]), self.short_t)

    @cached_property
    def reach(self) -> Floats:
        """The chance that the vehicle gets there."""
        return self._column(self._leg_reach[:, self.stop_legs])

    @cached_property
    def at_risk_t(self) -> Floats:
        """The demand that failures are expected to cut off, with every tonne counted alike."""
        return self.demand_t * (1 - self.reach)

    @cached_property
    def arriving_t(self) -> Floats:
        """What is expected to get there, after shortage and failures both."""
        return self.met_t * self.reach

    @cached_property
    def failed_t(self) -> Floats:
        """What is sent, and is expected to be cut off by failures."""
        return self.met_t - self.arriving_t

    @cached_property
    def without_t(self) -> Floats:
        """The need that is expected to go without, from any cause: it is unmet, or has failed."""
        return self.unmet_t + self.failed_t

    @cached_property
    def trips(self) -> Floats:
        """1 at a trip's first stop."""
        is_first = self._driving.origin[self.stop_legs] < self._built.problem.depots
        return self._column(is_first.astype(float))

    @cached_property
    def leg_km(self) -> Floats:
        """By leg of the plan, and not by row."""
        driving = self._driving
        return self._built.km(driving.origin, driving.destination, driving.leg_vehicle)

    @property
    def empty_km(self) -> Floats:
        """Of empty moves between depots, which are on no trip: the ledger adds them."""
        return np.zeros(len(self.scenario))

    @cached_property
    def km(self) -> Floats:
        return self._column(self._with_return(self.leg_km))

    @cached_property
    def tonne_km(self) -> Floats:
        """What is really carried to the stop, times the km from the depot along the route."""
        driving, is_closed = self._driving, np.isinf(self.leg_km)

        def so_far(by_leg: Floats) -> Floats:
            before = np.append(0.0, by_leg.cumsum())
            return before[self.stop_legs + 1] - before[driving.first_leg[self.route_of_stop]]

        km = so_far(np.where(is_closed, 0.0, self.leg_km))
        return weighted(self.load_t, self._column(np.where(so_far(1.0 * is_closed), np.inf, km)))

    @cached_property
    def _empty_fuel(self) -> Floats:
        return self._column(self._with_return(self._driving.empty_fuel))

    @cached_property
    def _load_fuel(self) -> Floats:
        return self._shared(self._with_return(self._driving.load_fuel))

    def _of_type(self, figures: list[float] | Floats) -> Floats:
        """Each row's figure for its type of vehicle, and 0 for a need on no trip."""
        return np.append(figures, 0.0)[self.vehicle]

    def _fuel_in(self, kwh: bool) -> Floats:
        is_so = self._of_type([float((v.fuel_unit == "kWh") == kwh) for v in self._built.fleet])
        return weighted(is_so, self._empty_fuel + self._load_fuel)

    @cached_property
    def fuel_l(self) -> Floats:
        return self._fuel_in(kwh=False)

    @cached_property
    def energy_kwh(self) -> Floats:
        return self._fuel_in(kwh=True)

    @cached_property
    def empty_co2_t(self) -> Floats:
        """What the vehicle would emit with nothing on board."""
        return weighted(self._of_type(self._built.co2_t_per_fuel), self._empty_fuel)

    @cached_property
    def load_co2_t(self) -> Floats:
        return weighted(self._of_type(self._built.co2_t_per_fuel), self._load_fuel)

    @cached_property
    def driving_co2_t(self) -> Floats:
        return self.empty_co2_t + self.load_co2_t

    @cached_property
    def supply_co2_t(self) -> Floats:
        """Of the haul from the source to the depot."""
        return self.demand_t * np.append(self._built.supply_co2 / 1000, 0.0)[self.depot]

    @cached_property
    def transfer_co2_t(self) -> Floats:
        """Transfers are in no row: the ledger adds them to its sums."""
        return np.zeros(len(self.scenario))

    @cached_property
    def co2_t(self) -> Floats:
        return self.driving_co2_t + self.supply_co2_t

    @cached_property
    def running_cost(self) -> Floats:
        """For the trip, its driving and its fuel."""
        by_type = self._built.problem.by_type
        fuel = weighted(self._of_type(by_type("fuel_price")), self._empty_fuel + self._load_fuel)
        driving = self._column(self._with_return(self._driving.leg_cost))
        driving += self._shared(self._with_return(self._driving.load_cost))
        return self.trips * self._of_type(by_type("cost")) + driving + fuel


def less(whole: Floats, part: Floats) -> Floats:
    """The difference, without the noise that would make a full delivery look short."""
    return np.where(whole - part > TOLERANCE * whole, whole - part, 0.0)
