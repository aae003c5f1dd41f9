"""What a plan's vehicles do, leg by leg. Objectives and reports both start from here."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.model.failures import Failures, backup_share, leg_reach
from gclrp.model.plan import Plan
from gclrp.model.problem import Problem, exceeds, loads, payload, share_of
from gclrp.model.validation import LegFigure


@dataclass(frozen=True, eq=False)
class Driving:
    """Every leg of a plan in driving order, route after route, each ending with its return."""

    problem: Problem
    origin: Ints  # node, by leg
    destination: Ints  # node, by leg
    route: Ints  # by leg
    leg_vehicle: Ints  # type, by leg
    first_leg: Ints  # by route
    return_leg: Ints  # by route
    depot: Ints  # by route
    vehicle: Ints  # type, by route
    is_open: Bools  # by depot
    backup: Ints  # by depot; -1 for none
    delivered: Floats  # scenario x leg: the demand of the stop that the leg leads to
    on_board: Floats  # scenario x leg: the demand of the stops still ahead
    route_demand: Floats  # scenario x route
    depot_load: Floats  # scenario x depot
    trips: Floats  # scenario x route: how often it is driven
    most_trips: Floats  # by route, extra trips apart: more than 1 only for a shuttle of one stop
    loaded: Floats  # scenario x route: the demand that is in stock, and that there is room for
    route_capacity: Floats  # by route: the weight that its `most_trips` can carry
    payload: Floats  # scenario x route: the weight of its goods that fills one vehicle
    # With `depot_stock`, scenario x route x good: the share of its demand that its depot has.
    in_stock: Floats | None = None

    def along(self, figure: LegFigure | Floats) -> Floats:
        """By leg, for one trip: the named figure of the route's type, or a node matrix's entry."""
        if isinstance(figure, str):
            return self.problem.legs(figure, self.leg_vehicle, self.origin, self.destination)
        return figure[self.origin, self.destination]

    def by_route(self, by_leg: Floats) -> Floats:
        """Sums the last axis from legs to routes."""
        return np.add.reduceat(by_leg, self.first_leg, axis=-1)

    def by_depot(self, by_route: Floats) -> Floats:
        """Sums scenario x route to scenario x depot. Any further axis is kept."""
        return _summed(by_route, self.depot, self.problem.depots)

    def by_type(self, by_route: Floats) -> Floats:
        """Sums scenario x route to scenario x type."""
        return _summed(by_route, self.vehicle, len(self.problem.vehicle_types))

    def expected(self, by_scenario: Floats) -> Floats:
        """The mean over the first axis."""
        return self.problem.scenario_probability @ by_scenario

    @cached_property
    def first_stop(self) -> Ints:
        """Node, by route."""
        return self.destination[self.first_leg]

    @property
    def last_stop(self) -> Ints:
        """Node, by route."""
        return self.origin[self.return_leg]

    @cached_property
    def leg_cost(self) -> Floats:
        """By leg, for one trip."""
        return self.along("travel_cost")

    @cached_property
    def expected_trips(self) -> Floats:
        """By route."""
        return self.expected(self.trips) if self.problem.trips_as_needed else self.most_trips

    @property
    def empty_fuel(self) -> Floats:
        """By leg, for one trip."""
        return self.along("empty_fuel")

    @property
    def load_fuel(self) -> Floats:
        """Scenario x leg, all trips together. The full demand counts: a shortage saves no fuel."""
        return weighted(self.on_board, self.along("load_fuel"))

    @cached_property
    def route_load_fuel(self) -> Floats:
        """Scenario x route."""
        return self.by_route(self.load_fuel)

    @cached_property
    def load_cost(self) -> Floats:
        """Scenario x leg, all trips together: what a haulier charges for what is on board."""
        return self.on_board * self.along("load_cost")

    @cached_property
    def route_fuel(self) -> Floats:
        """Scenario x route: the fuel of all its trips, and of their load."""
        return weighted(self.trips, self.by_route(self.empty_fuel)) + self.route_load_fuel

    @cached_property
    def peak(self) -> Floats:
        """By depot: the largest load over the covered scenarios."""
        peak: Floats = self.depot_load[self.problem.must_cover].max(axis=0)
        return peak

    @property
    def idle_stock(self) -> Floats:
        """By scenario: what the depots hold for a heavier one."""
        idle: Floats = np.maximum(self.peak - self.depot_load, 0).sum(axis=1)
        return idle

    @cached_property
    def scenario_backup_failure(self) -> Floats:
        """Scenario x depot. Having no backup counts as having one that always fails."""
        return np.where(self.backup >= 0, self.problem.scenario_depot_failure[:, self.backup], 1.0)

    @cached_property
    def scenario_takeover(self) -> Floats:
        """Scenario x depot: the chance that it fails and its backup stands."""
        return self.problem.scenario_depot_failure * (1 - self.scenario_backup_failure)

    @cached_property
    def backup_share(self) -> Floats:
        """Scenario x depot: how much of its load its backup has the spare stock for."""
        return backup_share(self)

    @property
    def takeover(self) -> Floats:
        """By depot, over all scenarios."""
        return self.expected(self.scenario_takeover)

    @property
    def backup_load(self) -> Floats:
        """By depot: its own peak and the peaks of all that it backs up (Eq. 38)."""
        peak, backed = self.peak, self.backup >= 0
        return peak + np.bincount(self.backup[backed], peak[backed], len(peak))

    @cached_property
    def backup_legs_cost(self) -> tuple[Floats, Floats]:
        """By route: from the backup to the first stop, and from the last stop back to it."""
        legs, backup = self.problem.legs, self.backup[self.depot]
        return (
            legs("travel_cost", self.vehicle, backup, self.first_stop),
            legs("travel_cost", self.vehicle, self.last_stop, backup),
        )

    @property
    def fill(self) -> Floats:
        """Scenario x route: the vehicles that its demand fills, by weight or by volume."""
        return self.route_demand / self.payload

    @property
    def carried(self) -> Floats:
        """Scenario x route: the demand that its trips have room for."""
        room = np.maximum(self.most_trips, self.trips) * self.payload
        carried: Floats = np.minimum(self.route_demand, room)
        return carried

    @cached_property
    def leg_goods(self) -> Floats:
        """Scenario x leg x good: `delivered`, by good."""
        problem, visit = self.problem, (self.destination - self.problem.depots).clip(min=0)
        content = 1.0 if problem.content is None else problem.content[..., visit, :]
        return self.delivered[..., None] * content

    @cached_property
    def route_goods(self) -> Floats:
        """Scenario x route x good."""
        return np.add.reduceat(self.leg_goods, self.first_leg, axis=1)

    @cached_property
    def depot_goods(self) -> Floats:
        """Scenario x depot x good: `depot_load`, by good."""
        return self.by_depot(self.route_goods)

    @property
    def unloaded_goods(self) -> Floats:
        """Scenario x leg x good: what its stop gets. A route's stops all get the same share."""
        stocked = self.leg_goods * (1.0 if self.in_stock is None else self.in_stock[:, self.route])
        fits = share_of(self.loaded, self.by_route(stocked.sum(axis=2)))
        return stocked * fits[:, self.route, None]

    @cached_property
    def unloaded(self) -> Floats:
        """Scenario x leg: `unloaded_goods`, all together."""
        if self.in_stock is None:
            return self.delivered * share_of(self.loaded, self.route_demand)[:, self.route]
        unloaded: Floats = self.unloaded_goods.sum(axis=2)
        return unloaded

    @property
    def depot_short(self) -> Floats:
        """Scenario x depot: demand beyond what the vehicles or the depot can hold, or its stock."""
        problem = self.problem
        if (stock := problem.goods_stock) is None:
            shipped = self.by_depot(self.loaded)
        else:  # as if the goods that it has were all on the routes with room for them
            shipped = np.minimum(self.by_depot(self.carried), problem.depot_capacity)
            shipped = np.minimum(shipped, np.minimum(self.depot_goods, stock).sum(axis=2))
        short: Floats = np.maximum(self.depot_load - shipped, 0)
        # Within the tolerance a covered scenario fits, and so is not short.
        short[problem.must_cover[:, None] & ~exceeds(self.depot_load, shipped)] = 0
        return short

    @property
    def route_time(self) -> Floats:
        """By route, for one trip: driving, the return included, and service."""
        problem, time = self.problem, self.along("travel_time")
        if problem.service_time is not None:
            service = np.concatenate([np.zeros(problem.depots), problem.service_time])
            time = time + service[self.destination]
        return self.by_route(time)

    @cached_property
    def leg_failure(self) -> Floats:
        """Scenario x leg."""
        return self.problem.leg_failure(self.leg_vehicle, self.origin, self.destination)

    @cached_property
    def backup_leg_failure(self) -> Floats:
        """Scenario x route: of the leg from the backup to the first stop."""
        return self.problem.leg_failure(self.vehicle, self.backup[self.depot], self.first_stop)

    @cached_property
    def failures(self) -> Failures:
        """The chances in each scenario."""
        return self.failures_with(self.backup_share)

    def failures_with(self, share: Floats) -> Failures:
        """`failures`, where the backups have the stock for this share of each depot's load."""
        problem, depots = self.problem, self.problem.scenario_depot_failure
        if problem.cut_off is None:
            return Failures.of(self, depots, self.leg_failure, self.backup_leg_failure, share)
        # A return leg counts as its last stop.
        visit = np.where(self.destination < problem.depots, self.origin, self.destination)
        own, backups = (
            problem.chance_cut_off(self.leg_vehicle, start[self.route], visit - problem.depots)
            for start in (self.depot, self.backup[self.depot])
        )
        return Failures.of(self, depots, own, backups, share)

    @cached_property
    def leg_reach(self) -> Floats:
        """Scenario x leg: the chance that a vehicle from the depot or the backup gets through."""
        if self.problem.event is not None or self.problem.depot_stock is not None:
            return leg_reach(self, self.failures)
        in_each = leg_reach(self, Failures(*(chances[:1] for chances in self.failures)))
        return np.broadcast_to(in_each, self.delivered.shape)

    @property
    def unserved(self) -> float:
        """The share of demand that failures cut off, weighed by priority."""
        problem, to_stop = self.problem, self.destination >= self.problem.depots
        reach = np.zeros(problem.demand.shape)
        reach[:, self.destination[to_stop] - problem.depots] = self.leg_reach[:, to_stop]
        weight = np.ones(problem.visits) if problem.priority is None else problem.priority
        needed = problem.expected_demand @ weight
        lost = self.expected(problem.demand * (1 - reach)) @ weight
        return float(lost / needed) if needed else 0.0


def count_trips(
    problem: Problem,
    demand: Floats,
    capacity: Floats | float,
    one_stop: Bools | bool,
    extra: Bools | bool = False,
) -> tuple[Floats, Floats]:
    """For routes' demand by scenario: the most trips of each, and its trips in each scenario.

    With volume, `capacity` is the `payload` of each route in each scenario.
    A route that makes `extra` trips goes beyond its most where an uncovered scenario needs it.
    """
    if not problem.trips_as_needed:
        return np.ones(demand.shape[1]), np.ones(demand.shape)
    needed = loads(demand, capacity)
    most = np.where(one_stop, needed[problem.must_cover].max(axis=0, initial=1), 1.0)
    return most, np.where(extra & ~problem.must_cover[:, None], needed, np.minimum(needed, most))


def weighted(weight: Floats, value: Floats) -> Floats:
    """weight x value, where no weight on a closed leg's infinity gives 0."""
    if np.isfinite(value).all():
        return weight * value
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
    origin = np.empty_like(destination)
    origin[1:] = destination[:-1]
    origin[first_leg] = depot

    delivered = np.zeros((problem.scenarios, len(route)))
    delivered[:, to_stop] = problem.demand[:, stops]
    to_end_of_plan = np.cumsum(delivered[:, ::-1], axis=1)[:, ::-1]
    route_demand = np.add.reduceat(delivered, first_leg, axis=1)

    vehicle = np.array([route.vehicle for route in plan.routes], dtype=np.int64)
    capacity = problem.by_type("capacity")[vehicle]
    a_load = np.broadcast_to(capacity, route_demand.shape)
    if problem.space is not None:
        space = np.add.reduceat(problem.space[:, stops], first_leg - np.arange(len(legs)), axis=1)
        a_load = payload(capacity, problem.by_type("volume")[vehicle], route_demand, space)
    most_trips, trips = count_trips(
        problem, route_demand, a_load, legs == 2, problem.makes_extra_trips[vehicle]
    )

    backup = np.full(problem.depots, -1)
    for opened in plan.open_depots:
        if (chosen := plan.backups.get(opened)) is not None:
            backup[opened] = chosen
    driving = Driving(
        problem=problem,
        origin=origin,
        destination=destination,
        route=route,
        leg_vehicle=vehicle[route],
        first_leg=first_leg,
        return_leg=return_leg,
        depot=depot,
        vehicle=vehicle,
        is_open=np.bincount(depot, minlength=problem.depots) > 0,
        backup=backup,
        delivered=delivered,
        on_board=to_end_of_plan - to_end_of_plan[:, return_leg[route]],
        route_demand=route_demand,
        depot_load=_summed(route_demand, depot, problem.depots),
        trips=trips,
        most_trips=most_trips,
        loaded=route_demand,
        route_capacity=most_trips * capacity,
        payload=a_load,
    )
    return _loaded(driving)


def _loaded(driving: Driving) -> Driving:
    """With what the depots have in stock, and what they and the vehicles have room for."""
    problem, carried, in_stock = driving.problem, driving.carried, None
    if (stock := problem.goods_stock) is not None:
        in_stock = share_of(stock, driving.depot_goods)[:, driving.depot]
        carried = np.minimum(carried, (driving.route_goods * in_stock).sum(axis=2))
    asked, room = driving.by_depot(carried), problem.depot_capacity
    fits = np.divide(room, asked, out=np.ones_like(asked), where=asked > room)
    return replace(driving, loaded=carried * fits[:, driving.depot], in_stock=in_stock)


def _summed(by_route: Floats, group: Ints, groups: int) -> Floats:
    if by_route.ndim == 3:
        return np.stack([_summed(one, group, groups) for one in np.moveaxis(by_route, 2, 0)], 2)
    rows = len(by_route)
    cell = np.arange(rows)[:, None] * groups + group
    total = np.bincount(cell.ravel(), by_route.ravel(), rows * groups)
    return total.astype(float).reshape(rows, groups)
