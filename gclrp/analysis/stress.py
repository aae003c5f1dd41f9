"""Where a plan is weak: each depot failing in turn, the riskiest legs and customers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gclrp.arrays import Floats
from gclrp.case import BuiltCase
from gclrp.case.building import distinct_labels
from gclrp.model import Driving, Plan, Route, drive, exceeds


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
    road_reach = np.concatenate([np.zeros(problem.depots), from_backups.reach])
    arriving = driving.delivered * road_reach[driving.destination]
    travel = from_backups.along(problem.travel_cost)
    extra_km = built.km(from_backups.origin, from_backups.destination) - built.km(
        driving.origin, driving.destination
    )
    tables = []
    for depot in plan.open_depots:
        backup, legs = int(driving.backup[depot]), driving.depot[driving.route] == depot
        load, backup_stands = driving.depot_load[:, depot], 1 - driving.backup_failure[depot]
        extra_capacity, costs = _takeover_bill(driving, depot, travel[legs].sum())
        columns = {
            "depot_id": depots[depot].id,
            "depot": built.names.depot(depot),
            "failure_probability": problem.depot_failure[depot],
            "scenario": built.names.scenarios,
            "backup_id": depots[backup].id if backup >= 0 else "",
            "backup": built.names.depot(backup) if backup >= 0 else "",
            "routes": int((driving.depot == depot).sum()),
            "scenario_demand_t": load,
            "extra_capacity_t": extra_capacity,
            "extra_km": extra_km[legs].sum(),
            **costs,
            "extra_cost": sum(costs.values()),
            "demand_lost_t": np.maximum(load - backup_stands * arriving[:, legs].sum(axis=1), 0),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _run_from_backups(plan: Plan, driving: Driving) -> Driving:
    """The same legs, from backups that cannot fail: `reach` is then what the roads let through."""
    problem, backup = driving.problem, driving.backup[driving.depot]
    starts = np.where(backup >= 0, backup, driving.depot)
    routes = (Route(start, route.stops) for start, route in zip(starts, plan.routes, strict=True))
    return drive(problem.changed(depot_failure=np.zeros(problem.depots)), Plan(routes, {}))


def _takeover_bill(driving: Driving, depot: int, travel: float) -> tuple[Floats, dict[str, Floats]]:
    """By scenario: the capacity that the backup lacks, and the model's four contingency costs."""
    problem, backup = driving.problem, driving.backup[depot]
    load, capacity = driving.depot_load[:, depot], problem.depot_capacity[backup]
    combined = load + driving.depot_load[:, backup]
    takes_over = np.full(problem.scenarios, backup >= 0)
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
    on_board = problem.scenario_probability @ driving.on_board
    on_board = np.concatenate([on_board, on_board[driving.first_leg[backed]]])
    leaves_node = np.concatenate([1 - problem.depot_failure, driving.reach])
    driven = np.concatenate([leaves_node[driving.origin], driving.takeover[driving.depot[backed]]])
    failure = problem.road_failure[origin, destination]
    legs = pd.DataFrame(
        {
            "origin": built.place_of_node[origin],
            "destination": built.place_of_node[destination],
            "km": built.km(origin, destination),
            "failure_probability": failure,
            "demand_t": on_board,
            "demand_lost_t": driven * failure * on_board,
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
