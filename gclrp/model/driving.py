"""What a plan's vehicles do, leg by leg. Objectives and reports both start from here."""

from dataclasses import dataclass
from itertools import accumulate, chain
from operator import mul

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.model.plan import Plan
from gclrp.model.problem import Problem, exceeds


@dataclass(frozen=True, eq=False)
class Driving:
    """Every leg of a plan in driving order, route after route, each ending with its return."""

    problem: Problem
    origin: Ints  # node, by leg
    destination: Ints  # node, by leg
    route: Ints  # by leg
    first_leg: Ints  # by route
    return_leg: Ints  # by route
    depot: Ints  # by route
    backup: Ints  # by depot; -1 for none
    delivered: Floats  # scenario x leg: the demand of the stop that the leg leads to
    on_board: Floats  # scenario x leg: the demand of the stops still ahead
    route_demand: Floats  # scenario x route
    depot_load: Floats  # scenario x depot

    def along(self, matrix: Floats) -> Floats:
        """A node matrix's entry for each leg."""
        return matrix[self.origin, self.destination]

    def by_route(self, by_leg: Floats) -> Floats:
        """Sums the last axis from legs to routes."""
        return np.add.reduceat(by_leg, self.first_leg, axis=-1)

    @property
    def first_stop(self) -> Ints:
        """Node, by route."""
        return self.destination[self.first_leg]

    @property
    def last_stop(self) -> Ints:
        """Node, by route."""
        return self.origin[self.return_leg]

    @property
    def empty_fuel(self) -> Floats:
        """By leg."""
        return self.along(self.problem.empty_fuel)

    @property
    def load_fuel(self) -> Floats:
        """Scenario x leg. The full demand counts, so that running short saves no fuel."""
        return weighted(self.on_board, self.along(self.problem.load_fuel))

    @property
    def peak(self) -> Floats:
        """By depot: the largest load over the covered scenarios."""
        peak: Floats = self.depot_load[self.problem.must_cover].max(axis=0)
        return peak

    @property
    def backup_failure(self) -> Floats:
        """By depot. Having no backup counts as having one that always fails."""
        return np.where(self.backup >= 0, self.problem.depot_failure[self.backup], 1.0)

    @property
    def takeover(self) -> Floats:
        """By depot: the chance that it fails and its backup stands."""
        return self.problem.depot_failure * (1 - self.backup_failure)

    @property
    def backup_load(self) -> Floats:
        """By depot: its own peak and the peaks of all that it backs up (Eq. 38)."""
        peak, backed = self.peak, self.backup >= 0
        return peak + np.bincount(self.backup[backed], peak[backed], len(peak))

    @property
    def depot_short(self) -> Floats:
        """Scenario x depot: demand beyond what the vehicles or the depot can hold."""
        problem = self.problem
        carried = np.minimum(self.route_demand, problem.vehicle_capacity)
        shipped = np.minimum(_by_depot(problem, self.depot, carried), problem.depot_capacity)
        short: Floats = self.depot_load - shipped
        # Within the tolerance a covered scenario fits, and so is not short.
        short[problem.must_cover[:, None] & ~exceeds(self.depot_load, shipped)] = 0
        return short

    @property
    def route_time(self) -> Floats:
        """By route: driving, the return included, and service. Zero without travel times."""
        problem = self.problem
        time = np.zeros(len(self.origin))
        if problem.travel_time is not None:
            time += self.along(problem.travel_time)
        if problem.service_time is not None:
            time += np.concatenate([np.zeros(problem.depots), problem.service_time])[
                self.destination
            ]
        return self.by_route(time)

    @property
    def reach(self) -> Floats:
        """By visit: the chance that a vehicle from its depot or the backup gets there."""
        problem, depot = self.problem, self.depot
        survival = 1 - self.along(problem.road_failure)
        from_backup = 1 - problem.road_failure[self.backup[depot], self.first_stop]
        survival[self.first_leg] *= 1 - problem.depot_failure[depot]
        survival[self.first_leg] += self.takeover[depot] * from_backup
        legs = survival.tolist()
        spans = zip(self.first_leg.tolist(), self.return_leg.tolist(), strict=True)
        stops = self.destination[self.destination >= problem.depots] - problem.depots
        reach = np.zeros(problem.visits)
        reach[stops] = list(chain.from_iterable(accumulate(legs[a:b], mul) for a, b in spans))
        return reach


def weighted(weight: Floats, value: Floats) -> Floats:
    """weight x value, where no weight on a closed leg's infinity gives 0."""
    return weight * np.where(weight > 0, value, 0.0)


def drive(problem: Problem, plan: Plan) -> Driving:
    """Lays out a plan whose routes have stops, and whose indices all exist in the problem."""
    depot = np.array([route.depot for route in plan.routes], dtype=np.int64)
    legs = np.array([len(route.stops) + 1 for route in plan.routes], dtype=np.int64)
    return_leg = np.cumsum(legs) - 1
    first_leg = return_leg - legs + 1
    route = np.repeat(np.arange(len(legs)), legs)

    stops = np.fromiter(chain.from_iterable(r.stops for r in plan.routes), dtype=np.int64)
    to_stop = np.ones(len(route), dtype=bool)
    to_stop[return_leg] = False
    destination = depot[route]
    destination[to_stop] = problem.depots + stops
    origin = np.roll(destination, 1)
    origin[first_leg] = depot

    delivered = np.zeros((problem.scenarios, len(route)))
    delivered[:, to_stop] = problem.demand[:, stops]
    to_end_of_plan = np.cumsum(delivered[:, ::-1], axis=1)[:, ::-1]
    route_demand = np.add.reduceat(delivered, first_leg, axis=1)

    backup = np.full(problem.depots, -1)
    for opened in plan.open_depots:
        if (chosen := plan.backups.get(opened)) is not None:
            backup[opened] = chosen
    return Driving(
        problem=problem,
        origin=origin,
        destination=destination,
        route=route,
        first_leg=first_leg,
        return_leg=return_leg,
        depot=depot,
        backup=backup,
        delivered=delivered,
        on_board=to_end_of_plan - to_end_of_plan[:, return_leg[route]],
        route_demand=route_demand,
        depot_load=_by_depot(problem, depot, route_demand),
    )


def _by_depot(problem: Problem, depot: Ints, by_route: Floats) -> Floats:
    total = np.zeros((problem.scenarios, problem.depots))
    np.add.at(total.T, depot, by_route.T)
    return total
