"""Where a plan is weak: each depot failing in turn, the riskiest legs and customers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gclrp.arrays import Floats, Ints
from gclrp.case import BuiltCase
from gclrp.ledger import DepotLoss, Ledger, each_depot_lost
from gclrp.model import Driving, Plan
from gclrp.model.failures import NOBODY


@dataclass(frozen=True, eq=False)
class StressTest:
    """Where a plan is weak, in tonnes. `demand_lost_t` is an expectation. See docs/what_if.md."""

    losses: list[DepotLoss]  # for each open depot
    depot_failures: pd.DataFrame  # the same, with a row for each scenario
    riskiest_legs: pd.DataFrame  # worst first; with ways round, pairs of a depot and a customer
    least_reached: pd.DataFrame  # every customer, the least likely to be reached first


def stress_test(built: BuiltCase, plan: Plan) -> StressTest:
    """Lets each open depot fail in turn, and ranks the legs and customers by their risk."""
    ledger = Ledger(built, plan)
    losses = each_depot_lost(ledger)
    return StressTest(
        losses=losses,
        depot_failures=pd.concat(map(_depot_failure, losses), ignore_index=True),
        riskiest_legs=_riskiest_legs(ledger),
        least_reached=_least_reached(ledger),
    )


def _depot_failure(loss: DepotLoss) -> pd.DataFrame:
    ledger, bill = loss.ledger, loss.bill()
    columns = {
        "depot_id": ledger.ids[loss.depot],
        "depot": ledger.names[loss.depot],
        "failure_probability": ledger.built.problem.scenario_depot_failure[:, loss.depot],
        "scenario": ledger.built.names.scenarios,
        "backup_id": ledger.ids[loss.heir],
        "backup": ledger.names[loss.heir],
        "routes": len(loss.routes),
        "scenario_demand_t": loss.demand_t,
        "extra_capacity_t": loss.room_t,
        **bill,
        "extra_cost": sum(amount for name, amount in bill.items() if name != "extra_km"),
        "demand_lost_t": loss.lost_t,
        "trips": loss.trips.round().astype(int),
    }
    return pd.DataFrame(columns | ({"backup_stock": loss.in_stock} if ledger.built.stock else {}))


class _Exposed(NamedTuple):
    """The legs on which demand can be lost."""

    origin: Ints
    destination: Ints
    vehicle: Ints
    # Each of these is scenario x leg.
    on_board: Floats
    driven: Floats  # the chance that a vehicle sets out on it
    failure: Floats


def _leg_by_leg(driving: Driving) -> _Exposed:
    """A loss is put down to the first leg that fails, so that none is counted twice."""
    backed = np.flatnonzero(driving.backup[driving.depot] != NOBODY)
    spared = driving.on_board[:, driving.first_leg] * driving.backup_share[:, driving.depot]
    starts = np.roll(driving.leg_reach, 1, axis=1)
    starts[:, driving.first_leg] = 1 - driving.failures.depot
    return _Exposed(
        np.concatenate([driving.origin, driving.backup[driving.depot[backed]]]),
        np.concatenate([driving.destination, driving.first_stop[backed]]),
        np.concatenate([driving.leg_vehicle, driving.vehicle[backed]]),
        np.hstack([driving.on_board, spared[:, backed]]),
        np.hstack([starts, driving.scenario_takeover[:, driving.depot[backed]]]),
        np.hstack([driving.leg_failure, driving.backup_leg_failure[:, backed]]),
    )


def _depot_to_stop(driving: Driving) -> _Exposed:
    """With ways round, what fails is every way from the depot, or its backup, to a stop."""
    depot, failures = driving.depot[driving.route], driving.failures
    serves = 1 - failures.depot[:, driving.route]
    return _Exposed(
        np.concatenate([depot, driving.backup[depot]]),
        np.tile(driving.destination, 2),
        np.tile(driving.leg_vehicle, 2),
        np.hstack([driving.delivered, driving.delivered * driving.backup_share[:, depot]]),
        np.hstack([serves, driving.scenario_takeover[:, depot]]),
        np.hstack([failures.leg, failures.backup_leg]),
    )


def _riskiest_legs(ledger: Ledger) -> pd.DataFrame:
    built, driving = ledger.built, ledger.planned
    exposed = _leg_by_leg if built.problem.cut_off is None else _depot_to_stop
    origin, destination, vehicle, on_board, driven, failure = exposed(driving)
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
    roads = roads.assign(**{end: ledger.names[roads[end]] for end in ("origin", "destination")})
    return roads.sort_values("demand_lost_t", ascending=False, kind="stable", ignore_index=True)


def _least_reached(ledger: Ledger) -> pd.DataFrame:
    customers = np.s_[ledger.built.problem.depots : -1]
    table = pd.DataFrame(
        {
            "customer_id": ledger.ids[customers],
            "customer": ledger.names[customers],
            "reach": ledger.reach("customer"),
            "demand_t": ledger.by("customer", "demand_t"),
            "demand_lost_t": ledger.by("customer", "at_risk_t"),
        }
    )
    return table.dropna(subset="reach").sort_values("reach", kind="stable", ignore_index=True)
