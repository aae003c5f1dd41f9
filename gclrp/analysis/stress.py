"""Where a plan is weak: each depot failing in turn, the riskiest legs and customers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gclrp.arrays import Floats
from gclrp.case import BuiltCase
from gclrp.case.building import distinct_labels
from gclrp.model import Driving, Plan, Route, drive, exceeds
from gclrp.model.driving import weighted


@dataclass(frozen=True, eq=False)
class StressTest:
    """Quantities are tonnes, and `demand_lost_t` is an expectation. See docs/what_if.md."""

    depot_failures: pd.DataFrame  # a row for each open depot and scenario
    riskiest_legs: pd.DataFrame  # every leg that can lose demand, the worst first
    least_reached: pd.DataFrame  # every customer, the least likely to be reached first


def stress_test(built: BuiltCase, plan: Plan) -> StressTest:
    driving = drive(built.problem, plan)
    return StressTest(
        depot_failures=_depot_failures(built, plan, driving),
        riskiest_legs=_riskiest_legs(built, driving),
        least_reached=_least_reached(built, driving),
    )


def _depot_failures(built: BuiltCase, plan: Plan, driving: Driving) -> pd.DataFrame:
    problem, depots = built.problem, built.case.depots
    from_backups = _run_from_backups(plan, driving)

    def over_trips(by_leg: Floats) -> Floats:
        """Scenario x depot."""
        return driving.by_depot(weighted(driving.trips, driving.by_route(by_leg)))

    road_reach = np.pad(from_backups.scenario_reach, ((0, 0), (problem.depots, 0)))
    arriving = driving.by_route(driving.delivered * road_reach[:, driving.destination])
    rescued = (1 - driving.scenario_backup_failure) * driving.by_depot(arriving)
    travel = over_trips(from_backups.leg_cost)
    extra_km = over_trips(_km(built, from_backups) - _km(built, driving))
    trips, tables = driving.by_depot(driving.trips), []
    for depot in plan.open_depots:
        backup, load = int(driving.backup[depot]), driving.depot_load[:, depot]
        extra_capacity, costs = _takeover_bill(driving, depot, travel[:, depot])
        columns = {
            "depot_id": depots[depot].id,
            "depot": built.names.depot(depot),
            "failure_probability": problem.scenario_depot_failure[:, depot],
            "scenario": built.names.scenarios,
            "backup_id": depots[backup].id if backup >= 0 else "",
            "backup": built.names.depot(backup) if backup >= 0 else "",
            "routes": int((driving.depot == depot).sum()),
            "scenario_demand_t": load,
            "extra_capacity_t": extra_capacity,
            "extra_km": extra_km[:, depot],
            **costs,
            "extra_cost": sum(costs.values()),
            "demand_lost_t": np.maximum(load - rescued[:, depot], 0),
            "trips": trips[:, depot].astype(int),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _km(built: BuiltCase, driving: Driving) -> Floats:
    return built.km(driving.origin, driving.destination, driving.leg_vehicle)


def _run_from_backups(plan: Plan, driving: Driving) -> Driving:
    """The same legs, from backups that cannot fail: `reach` is then what the roads let through."""
    problem, backup = driving.problem, driving.backup[driving.depot]
    starts = np.where(backup >= 0, backup, driving.depot)
    routes = (Route(k, r.stops, r.vehicle) for k, r in zip(starts, plan.routes, strict=True))
    standing = problem.changed(depot_failure=np.zeros(problem.depots), event_depot_failure=None)
    return drive(standing, Plan(routes, {}))


def _takeover_bill(
    driving: Driving, depot: int, travel: Floats
) -> tuple[Floats, dict[str, Floats]]:
    """By scenario: the capacity that the backup lacks, and the model's four contingency costs."""
    problem, backup = driving.problem, driving.backup[depot]
    load, capacity = driving.depot_load[:, depot], problem.depot_capacity[backup]
    combined = load + driving.depot_load[:, backup]
    takes_over = (backup >= 0) & driving.trips[:, driving.depot == depot].any(axis=1)
    enlarged = takes_over & exceeds(combined, capacity)
    extra = np.where(enlarged, combined - capacity, 0.0)
    on_standby = takes_over & (backup not in driving.depot)
    return extra, {
        "standby_cost": on_standby * problem.opening_cost[backup],
        "holding_cost": takes_over * problem.holding_cost[backup] / 2 * load,
        "rerouting_cost": takes_over * travel,
        "expansion_cost": enlarged * problem.expansion_fixed[backup]
        + extra * problem.expansion_unit[backup],
    }


def _riskiest_legs(built: BuiltCase, driving: Driving) -> pd.DataFrame:
    """A loss is put down to the first leg that fails, so that none is counted twice."""
    problem = built.problem
    backed = np.flatnonzero(driving.backup[driving.depot] >= 0)
    origin = np.concatenate([driving.origin, driving.backup[driving.depot[backed]]])
    destination = np.concatenate([driving.destination, driving.first_stop[backed]])
    vehicle = np.concatenate([driving.leg_vehicle, driving.vehicle[backed]])
    # Each of these is scenario x leg.
    on_board = np.hstack([driving.on_board, driving.on_board[:, driving.first_leg[backed]]])
    leaves_node = np.hstack([1 - problem.scenario_depot_failure, driving.scenario_reach])
    taken_over = driving.scenario_takeover[:, driving.depot[backed]]
    driven = np.hstack([leaves_node[:, driving.origin], taken_over])
    failure = np.hstack([driving.leg_failure, driving.backup_leg_failure[:, backed]])
    demand, at_stake = driving.expected(on_board), driving.expected(failure * on_board)
    legs = pd.DataFrame(
        {
            "origin": built.place_of_node[origin],
            "destination": built.place_of_node[destination],
            "km": built.km(origin, destination, vehicle),
            # Each scenario counts by what is carried in it.
            "failure_probability": np.divide(at_stake, demand, out=0 * demand, where=demand > 0),
            "demand_t": demand,
            "demand_lost_t": driving.expected(driven * failure * on_board),
        }
    )
    # Several trucks to one customer share a road.
    roads = (
        legs[legs.demand_lost_t > 0]
        .groupby(["origin", "destination"], as_index=False)
        .agg(
            {"km": "first", "failure_probability": "max", "demand_t": "sum", "demand_lost_t": "sum"}
        )
    )
    labels = np.array([*built.names.depots, *distinct_labels(built.case.customers)], dtype=object)
    roads = roads.assign(origin=labels[roads.origin], destination=labels[roads.destination])
    return roads.sort_values("demand_lost_t", ascending=False, kind="stable", ignore_index=True)


def customer_reach(built: BuiltCase, driving: Driving) -> Floats:
    """For each customer that is served: its deliveries' chances of arriving, weighted by size."""
    _, of_visit = np.unique(built.customer_of_visit, return_inverse=True)
    return np.bincount(of_visit, built.visits.share * driving.reach).astype(np.float64)


def _least_reached(built: BuiltCase, driving: Driving) -> pd.DataFrame:
    customers, first_visit, of_visit = np.unique(
        built.customer_of_visit, return_index=True, return_inverse=True
    )
    demand = np.bincount(of_visit, built.problem.expected_demand)
    reach = customer_reach(built, driving)
    table = pd.DataFrame(
        {
            "customer_id": [built.case.customers[customer].id for customer in customers],
            "customer": [built.names.visit(visit) for visit in first_visit],
            "reach": reach,
            "demand_t": demand,
            "demand_lost_t": demand * (1 - reach),
        }
    )
    return table.sort_values("reach", kind="stable", ignore_index=True)
