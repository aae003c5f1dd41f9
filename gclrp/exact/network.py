"""The linearised model above the routes: depots, backups, stock, shortage and variability.

Routes enter only through a few totals, the `Totals`. Each routing model says how its own
variables add up to them."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.bound import Goal
from gclrp.exact.legs import (
    Legs,
    Risks,
    assignable,
    backups_may_lack,
    make_legs,
    not_reached,
    once_each,
)
from gclrp.exact.program import Program
from gclrp.exact.stock import Stock
from gclrp.model import Plan, Problem, Route, exceeds

_TYPICAL = 100  # what a typical plan's cost and risk come to in the solver's units
_COUNT_SLACK = 1e-6  # keeps rounding noise from raising a least number of vehicles or depots


@dataclass(frozen=True, eq=False)
class Totals:
    """Indices of the program's first variables, which stand for sums over routes."""

    serves: Ints  # pair x visit
    routes: Ints  # by pair
    overtime: Ints  # by pair: days driven less routes
    fuel: Ints  # by scenario, in cost units: the bill for the load's fuel
    overflow: Ints  # depot x uncovered scenario, in quantity units: demand beyond the vehicles
    # Each of these three has a column for each scenario, or none where nothing limits it.
    depot_trips: Ints
    type_trips: Ints
    type_hours: Ints  # as a share of the hours that the type has
    # Pair x scenario, in risk units: what its backup spares with ample stock. Empty if it must.
    spared: Ints
    cost: Ints
    risk: Ints

    def __len__(self) -> int:
        return int(self.risk) + 1


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each choice of a depot with its backup, and what a trip from it costs and risks."""

    depot: Ints
    backup: Ints  # -1 for none
    failure: Floats  # pair x scenario: of the depot
    scenario_takeover: Floats  # pair x scenario
    takeover: Floats
    risk: Floats  # of opening the depot with this backup
    # Where risk is by visit: with the safest type, and what each type adds to that. Else zeros.
    visit_risk: Floats  # pair x visit
    added_risk: Floats  # type x pair x visit
    assignable: Bools  # pair x visit
    # The rest is for one trip of the first type, and exact only where no event strikes.
    leg_factor: Floats  # on the cost of a stop-to-stop leg, for rerouting
    out_cost: (
        Floats  # pair x first stop: vehicle, travel and rerouting; inf if closed or not assignable
    )
    back_cost: Floats  # pair x last stop: travel and rerouting; inf likewise
    out_failure: Floats  # pair x first stop, as the risk measure counts it

    def __len__(self) -> int:
        return len(self.depot)

    def plan(self, routes: list[tuple[int, list[int], int]]) -> Plan:
        """The plan that drives these routes, each given as its pair, stops and type."""
        backups = {int(self.depot[pair]): int(self.backup[pair]) for pair, *_ in routes}
        return Plan(
            [Route(self.depot[pair], stops, vehicle) for pair, stops, vehicle in routes],
            {depot: None if backup < 0 else backup for depot, backup in backups.items()},
        )


class Network:
    """A problem's `program` without its routes, and the legs and pairs to make those from.

    `scenario_weight` replaces variability by a fixed weighting of the scenarios' costs.
    """

    def __init__(self, problem: Problem, scenario_weight: Floats | None = None) -> None:
        self.problem = problem
        self.types = [make_legs(problem, t) for t in range(len(problem.vehicle_types))]
        self.legs = self.types[0]  # all that the arc-flow model and the walks know of
        self.risks = Risks(problem)
        self.pairs = _make_pairs(problem, self.legs, self.risks)
        self.program = Program()
        self.uncovered = np.flatnonzero(~problem.must_cover)
        self._most_needed = problem.demand[problem.must_cover].sum(axis=1).max()
        self._highest_peak = np.minimum(problem.depot_capacity, self._most_needed)  # by depot
        self.quantity_unit = float(problem.demand.max(axis=0).mean()) or 1.0
        self.cost_unit, self.risk_unit = self._typical_cost(), self._typical_risk()
        if backups_may_lack(problem):
            self.risk_unit += float(self.pairs.takeover.mean()) / _TYPICAL
        self._relaxed = scenario_weight is not None
        self.lambda_ = 0.0 if self._relaxed else problem.lambda_
        self.weight = problem.scenario_probability if scenario_weight is None else scenario_weight

        self.totals = self._add_totals()
        self.risk_row = int(self.program.rows(unit=self.risk_unit))
        self._add_depots()
        self._add_fleet()
        self.stock = None if problem.goods_stock is None else Stock(self, problem.goods_stock)
        peak = self._add_peaks()
        self._add_expansion(peak)
        self._add_variability(self._add_shortage())

    def goal(self, cost: float, risk: float, risk_limit: float = np.inf) -> Goal:
        """A goal with these weights for a typical plan's cost and a typical plan's risk."""
        return Goal(cost / self.cost_unit, risk / self.risk_unit, risk_limit)

    def row_limits(self, goal: Goal) -> tuple[Floats, Floats]:
        """Each row's lower and upper limit, with the goal's limit on risk."""
        lower, upper = self.program.row_limits()
        upper[self.risk_row] = goal.risk_limit / self.risk_unit
        return lower, upper

    def overflow(self, load: Floats, legs: Legs, room: Floats | float) -> Floats:
        """Route x uncovered scenario: load beyond the `room` on its trips, in quantity units."""
        beyond = (load - (np.inf if legs.extra_trips else room))[:, self.uncovered]
        return np.maximum(beyond, 0) / self.quantity_unit

    @property
    def rewards_shortage(self) -> bool:
        """Whether inventing a shortage in a cheap scenario could lower the objective."""
        return self.lambda_ > 0.5 and self.problem.shortage_cost > 0

    def _typical_cost(self) -> float:
        problem, pairs = self.problem, self.pairs
        fuel = self.legs.empty_fuel + self.legs.load_fuel * self.quantity_unit
        trips = pairs.out_cost + pairs.back_cost + fuel[pairs.depot, problem.depots :]
        cheapest = trips.min(axis=0, initial=np.inf)
        total = cheapest[np.isfinite(cheapest)].sum() + problem.opening_cost.min()
        stock = problem.omega + problem.holding_cost.min() * pairs.takeover.min(initial=1)
        unsure = stock + problem.shortage_cost * problem.scenario_probability[self.uncovered].sum()
        return float(total + unsure * problem.expected_demand.sum() or 1) / _TYPICAL

    def _typical_risk(self) -> float:
        problem, pairs = self.problem, self.pairs
        if problem.risk_is_by_visit:
            by_pair = (pairs.visit_risk + pairs.added_risk.mean(axis=0)).sum(axis=1)
            return float(by_pair.sum() / max(len(pairs), 1) or 1) / _TYPICAL
        total = pairs.risk.sum() + pairs.out_failure.sum()
        typical = total / max(len(pairs), 1) or self.legs.failure.mean() * problem.visits or 1
        per = problem.visits if problem.risk_measure == "unserved" else 1
        return float(typical) / per / _TYPICAL

    def _add_totals(self) -> Totals:
        problem, new, pairs = self.problem, self.program.variables, len(self.pairs)
        covered = problem.must_cover
        # In a covered scenario idle stock is peak less load. This is the load's part.
        in_use = problem.scenario_probability[covered] @ problem.demand[covered]
        supply = np.zeros(problem.depots) if problem.supply_cost is None else problem.supply_cost
        hauling = np.outer(supply[self.pairs.depot], problem.expected_demand)
        serving = hauling - 2 * problem.omega * in_use

        trips_are_routes = once_each(problem) and not problem.makes_extra_trips.any()
        may_lack = backups_may_lack(problem) and not self._relaxed

        def limited(count: int, limits: Floats | None) -> Ints:
            binds = limits is not None and np.isfinite(limits).any()
            return new(count, problem.scenarios if binds else 0)

        return Totals(
            serves=new(pairs, problem.visits, cost=serving, risk=self.pairs.visit_risk),
            routes=new(pairs),
            overtime=new(pairs),
            fuel=new(problem.scenarios, unit=self.cost_unit),
            overflow=new(problem.depots, len(self.uncovered), unit=self.quantity_unit),
            depot_trips=limited(problem.depots, None if trips_are_routes else problem.max_routes),
            type_trips=limited(len(self.types), problem.by_type("max_routes")),
            type_hours=limited(len(self.types), problem.by_type("max_time")),
            spared=new(pairs, problem.scenarios if may_lack else 0, unit=self.risk_unit),
            cost=new(cost=1),
            risk=new(risk=1),
        )

    def _add_depots(self) -> None:
        """Eqs. 22, 30 and 33-35, and the standby term."""
        problem, pairs, program = self.problem, self.pairs, self.program
        self.opened = program.binaries(problem.depots, cost=problem.opening_cost)
        self.chosen = program.binaries(len(pairs), risk=pairs.risk)
        program.add(program.rows(problem.visits, lower=1, upper=1), self.totals.serves)

        one_backup = program.rows(problem.depots, lower=0, upper=0)
        program.add(one_backup[pairs.depot], self.chosen)
        program.add(one_backup, self.opened, -1)
        program.add(program.rows(problem.depots, lower=problem.required), self.opened)

        # A row for each pair is tighter, but a bound over relaxed routes converges too slowly.
        owner, opener = np.arange(len(pairs)), self.chosen
        if self._relaxed:
            owner, opener = pairs.depot, self.opened
        self.link_rows = program.rows(len(opener), problem.visits, upper=0)
        program.add(self.link_rows[owner], self.totals.serves)
        program.add(self.link_rows, opener[:, None], -1)

        held = np.cumsum(np.sort(problem.depot_capacity[problem.usable])[::-1])
        too_few = int((held < self._most_needed * (1 - _COUNT_SLACK)).sum())
        program.add(program.rows(lower=too_few + 1), self.opened)
        if problem.max_depots is not None:
            program.add(program.rows(upper=problem.max_depots), self.opened)

        price = pairs.takeover * problem.opening_cost[pairs.backup]
        standby = program.rows(len(pairs), upper=0)
        program.add(standby, self.chosen)
        program.add(standby, self.opened[pairs.backup], -1)
        program.add(standby, program.variables(len(pairs), cost=price), -1)

    def _add_fleet(self) -> None:
        """Eq. 32, at least one route from an open depot, and the operating limits."""
        problem, pairs, program = self.problem, self.pairs, self.program
        capacity = problem.by_type("capacity").max()
        demand = np.minimum(problem.demand[problem.must_cover], capacity)  # a shuttle is one route
        most_stops = max(legs.most_stops for legs in self.types)
        least = max(demand.sum(axis=1).max() / capacity, problem.visits / most_stops)
        # Whole numbers of vehicles, in all and by depot, are what is best branched on.
        self.vehicles = program.variables(1 + problem.depots, upper=problem.visits, integer=True)
        counted = program.rows(1 + problem.depots, lower=0, upper=0)
        program.add(counted, self.vehicles, -1)
        program.add(counted[0], self.totals.routes)
        program.add(counted[1 + pairs.depot], self.totals.routes)
        program.add(program.rows(lower=ceil(least - _COUNT_SLACK)), self.vehicles[0])

        most = np.full(problem.depots, np.inf) if problem.max_routes is None else problem.max_routes
        fleet = most[pairs.depot] if once_each(problem) else np.inf
        some, few = program.rows(len(pairs), lower=0), program.rows(len(pairs), upper=0)
        program.add([some, few], self.totals.routes)
        program.add(some, self.chosen, -1)
        program.add(few, self.chosen, -np.minimum(fleet, problem.visits))
        if self.legs.time.any():
            program.add(program.rows(len(pairs), upper=0), self.totals.overtime)
        for used, limit in (
            (self.totals.depot_trips, most),
            (self.totals.type_trips, problem.by_type("max_routes")),
            (self.totals.type_hours, np.ones(len(self.types))),
        ):
            program.add(program.rows(*used.shape, upper=limit[:, None]), used)

    def _add_peaks(self) -> Ints:
        """Eqs. 24, 36, 37 and 71-72: each pair's peak load, with holding and mismatch."""
        problem, pairs, program, unit = self.problem, self.pairs, self.program, self.quantity_unit
        idle_price = 2 * problem.omega * problem.scenario_probability
        holding = pairs.takeover * problem.holding_cost[pairs.backup] / 2
        price = holding + idle_price[problem.must_cover].sum()
        peak = program.variables(len(pairs), cost=price, unit=unit)

        demand = _peak_scenarios(problem)
        covers = program.rows(len(pairs), len(demand), upper=0, unit=unit)
        program.add(covers[:, :, None], self.totals.serves[:, None], demand)
        program.add(covers, peak[:, None], -1)
        fits = program.rows(len(pairs), upper=0, unit=unit)
        program.add(fits, peak)
        program.add(fits, self.chosen, -self._highest_peak[pairs.depot])

        shape = self.totals.overflow.shape
        idle = program.rows(*shape, upper=0, unit=unit)
        program.add(idle[pairs.depot], peak[:, None])
        self._add_uncovered_load(idle, -1)
        program.add(idle, program.variables(*shape, cost=idle_price[self.uncovered], unit=unit), -1)
        return peak

    def _add_uncovered_load(self, rows: Ints, sign: int) -> None:
        demand = sign * self.problem.demand[self.uncovered]
        self.program.add(rows[self.pairs.depot, :, None], self.totals.serves[:, None], demand)

    def _add_expansion(self, peak: Ints) -> None:
        """Eqs. 38-41, for each pair whose backup could ever be too small."""
        problem, pairs, program, unit = self.problem, self.pairs, self.program, self.quantity_unit
        most = min(problem.peak_demand.sum(), self._highest_peak.sum())
        at = np.flatnonzero(
            (pairs.takeover > 0) & exceeds(most, problem.depot_capacity[pairs.backup])
        )
        backup, takeover = pairs.backup[at], pairs.takeover[at]
        capacity = problem.depot_capacity[backup]
        extra = program.variables(
            len(at), cost=takeover * problem.expansion_unit[backup], unit=unit
        )
        built = program.binaries(len(at), cost=takeover * problem.expansion_fixed[backup])

        own, backed = pairs.depot == backup[:, None], pairs.backup == backup[:, None]
        needed = program.rows(len(at), upper=most, unit=unit)
        program.add(needed[:, None], peak, own | backed)
        program.add(needed, self.chosen[at], most - capacity)
        # The same for this pair alone needs no big number, and so tightens the relaxation.
        alone = program.rows(len(at), upper=capacity, unit=unit)
        program.add(alone[:, None], peak, own)
        program.add(alone, peak[at])
        paid = program.rows(len(at), upper=0, unit=unit)
        program.add([needed, alone], extra, -1)
        program.add(paid, extra)
        program.add(paid, built, capacity - most)

    def _add_shortage(self) -> Ints:
        """By depot and uncovered scenario: the most that vehicles, room or stock fall short by."""
        problem, program, unit = self.problem, self.program, self.quantity_unit
        overflow, shape = self.totals.overflow, self.totals.overflow.shape
        price = problem.shortage_cost * self.weight + problem.omega * problem.scenario_probability
        short = program.variables(*shape, cost=price[self.uncovered], unit=unit)
        total = problem.demand[self.uncovered].sum(axis=1)
        capacity = np.minimum(problem.depot_capacity[:, None], total)

        vehicles, depot = program.rows(2, *shape, upper=0, unit=unit)
        program.add([vehicles, depot], short, -1)
        program.add(vehicles, overflow)
        self._add_uncovered_load(depot, 1)
        program.add(depot, self.opened[:, None], -capacity)
        at_most = None
        if self.rewards_shortage:
            depot_binds = program.binaries(*shape)
            vehicles, depot = at_most = program.rows(2, *shape, upper=0, unit=unit)
            program.add([vehicles, depot], short)
            program.add(vehicles, overflow, -1)
            program.add(vehicles, depot_binds, capacity - total)
            self._add_uncovered_load(depot, -1)
            program.add(depot, depot_binds, capacity)
        if self.stock:
            self.stock.add_shortage(short, at_most)
        return short

    def _add_variability(self, short: Ints) -> None:
        """Eqs. 67 and 69: each scenario's distance from the expected cost."""
        problem, program, unit = self.problem, self.program, self.cost_unit
        if not self.lambda_:
            return
        probability, count = problem.scenario_probability, problem.scenarios
        deviation = program.variables(count, cost=self.lambda_ * probability, unit=unit)
        from_mean = np.eye(count) - probability
        per_short = problem.shortage_cost * from_mean[:, None, self.uncovered]
        for sign in (1, -1):
            rows = program.rows(count, upper=0, unit=unit)
            program.add(rows[:, None], self.totals.fuel, sign * from_mean)
            program.add(rows[:, None, None], short, sign * per_short)
            program.add(rows, deviation, -1)


def _peak_scenarios(problem: Problem) -> Floats:
    """The demand of the covered scenarios that no other tops at every visit."""
    demand = np.unique(problem.demand[problem.must_cover], axis=0)
    return demand[[(demand >= row).all(axis=1).sum() == 1 for row in demand]]


def pair_choices(problem: Problem) -> tuple[Ints, Ints]:
    """The depot and the backup of each pair that is worth trying."""
    usable = np.flatnonzero(problem.usable)
    if len(usable) < 2:
        return usable, np.full(len(usable), -1)
    types = range(len(problem.vehicle_types))
    if not problem.scenario_depot_failure[:, usable].any() and all(
        np.isfinite(problem.legs("travel_cost", t, slice(None), slice(None))).all() for t in types
    ):
        return usable, np.roll(usable, 1)  # no backup is ever needed, so any will do
    depot, backup = np.nonzero(usable[:, None] != usable)
    return usable[depot], usable[backup]


def first_leg_failure(
    problem: Problem, failure: Floats, takeover: Floats, own: Floats, backups: Floats
) -> Floats:
    """A first leg's chance of failing as the risk measure counts it, with its backup's leg."""
    if problem.risk_measure == "failure_index":
        return own
    if problem.risk_is_by_visit:
        return np.zeros_like(own)
    return not_reached(failure, takeover, own, backups)


def _make_pairs(problem: Problem, legs: Legs, risks: Risks) -> Pairs:
    depot, backup = pair_choices(problem)
    backed, stops = backup >= 0, slice(problem.depots, None)
    mean = problem.scenario_probability / problem.scenario_probability.sum()
    by_depot = problem.scenario_depot_failure.T
    scenario_takeover = by_depot[depot] * (1 - by_depot[backup]) * backed[:, None]
    failure, takeover = by_depot[depot] @ mean, scenario_takeover @ mean
    allowed = assignable(problem)[depot]

    def with_backup(cost: Floats, closed: Bools) -> Floats:
        total = cost[depot] + takeover[:, None] * cost[backup]
        barred = ~allowed | closed[depot] | closed[backup] & backed[:, None]
        return np.where(barred, np.inf, total)

    road = legs.failure[:, stops]
    by_type = risks.of_visits(depot, backup, by_depot[depot], scenario_takeover)
    return Pairs(
        depot=depot,
        backup=backup,
        failure=by_depot[depot],
        scenario_takeover=scenario_takeover,
        takeover=takeover,
        risk=(2 * failure - takeover) * (problem.risk_measure == "failure_index"),
        visit_risk=by_type.min(axis=0),
        added_risk=by_type - by_type.min(axis=0),
        assignable=allowed,
        leg_factor=1 + failure * backed,
        out_cost=problem.vehicle_cost + with_backup(legs.cost[:, stops], legs.closed[:, stops]),
        back_cost=with_backup(legs.cost[stops].T, legs.closed[stops].T),
        out_failure=first_leg_failure(
            problem, failure[:, None], takeover[:, None], road[depot], road[backup]
        ),
    )
