"""The tables of depots, customers and scenarios."""

import numpy as np
import pandas as pd

from gclrp.arrays import Ints
from gclrp.report.explain.ledger import Ledger, ratio


def depots_table(ledger: Ledger) -> pd.DataFrame:
    driving, problem = ledger.driving, ledger.built.problem
    every = np.arange(problem.depots)
    capacity = np.where(np.isinf(problem.depot_capacity), np.nan, problem.depot_capacity)
    served = ledger.customer_of_stop, driving.depot[driving.route[ledger.stop_legs]]
    co2 = driving.by_depot(ledger.empty_co2 + ledger.load_co2) + ledger.supply_co2
    return pd.DataFrame(
        {
            "depot_id": ledger.ids[every],
            "depot": ledger.names[every],
            "role": _depot_roles(ledger),
            "backup_id": ledger.ids[driving.backup],
            "backup": ledger.names[driving.backup],
            "backs_up": ["; ".join(ledger.names[every][driving.backup == k]) for k in every],
            "failure_probability": driving.expected(problem.scenario_depot_failure),
            "routes": np.bincount(driving.depot, minlength=problem.depots),
            "customers": np.bincount(np.unique(served, axis=1)[1], minlength=problem.depots),
            "demand_t": ledger.mean(driving.depot_load),
            "peak_t": driving.peak,
            "capacity_t": capacity,
            "utilisation": ratio(driving.peak, capacity),
            "km": ledger.mean(driving.by_depot(ledger.km)),
            "co2_t": ledger.mean(co2),
            **ledger.positions(every),
            "trips": ledger.mean(driving.by_depot(driving.trips)),
        }
    )


def customers_table(ledger: Ledger, stops: pd.DataFrame) -> pd.DataFrame:
    built = ledger.built
    customer, of_stop = np.unique(ledger.customer_of_stop, return_inverse=True)
    place, own = built.problem.depots + customer, [built.case.customers[c] for c in customer]
    demand, need = np.bincount(of_stop, stops["demand_t"]), ledger.mean(built.need)[customer]
    return pd.DataFrame(
        {
            "customer_id": ledger.ids[place],
            "customer": ledger.names[place],
            "served_from": _joined(of_stop, stops["depot"], "; "),
            "on_routes": _joined(of_stop, stops["route"], ", "),
            "deliveries": np.bincount(of_stop),
            "demand_t": demand,
            "reach": ledger.customer_reach[customer],
            **ledger.positions(place),
            "need_t": need,
            "share_of_need": ratio(demand, need),
            "priority": [1.0 if c.priority is None else c.priority for c in own],
            "people": np.array([c.people for c in own], dtype=float),
        },
        index=customer,
    )


def scenarios_table(ledger: Ledger) -> pd.DataFrame:
    built, driving, problem = ledger.built, ledger.driving, ledger.built.problem
    hazards, short = built.case.settings.hazards, np.array(ledger.solution.evaluation.short)
    demand, need, lost = problem.demand.sum(axis=1), built.need.sum(axis=1), driving.lost
    weight = np.ones(problem.visits) if problem.priority is None else problem.priority
    return pd.DataFrame(
        {
            "scenario": built.names.scenarios,
            "probability": problem.scenario_probability,
            "must_cover": np.where(problem.must_cover, "yes", "no"),
            "scenario_demand_t": demand,
            "short_t": short,
            "hazards": [
                "; ".join(hazards[index].name for index in built.hazards_in(scenario))
                for scenario in range(problem.scenarios)
            ],
            "need_t": need,
            "share_of_need": ratio(ledger.carried.sum(axis=1), need),
            "trips": driving.trips.sum(axis=1),
            "km": ledger.km.sum(axis=1),
            "unserved": ratio(lost @ weight, problem.demand @ weight),
            "plain_unserved": ratio(lost.sum(axis=1), demand),
            "demand_lost_t": lost.sum(axis=1),
        }
    )


def _depot_roles(ledger: Ledger) -> list[str]:
    """By depot: open, standby, unused or excluded."""
    plan = ledger.solution.plan
    roles = dict.fromkeys(plan.standby_depots, "standby") | dict.fromkeys(plan.open_depots, "open")
    return [
        roles.get(depot, "unused" if usable else "excluded")
        for depot, usable in enumerate(ledger.built.problem.usable)
    ]


def _joined(group: Ints, values: pd.Series, separator: str) -> list[str]:
    """Each group's distinct values as one text. pandas takes fifty times as long."""
    distinct: list[dict[str, None]] = [{} for _ in range(group.max(initial=-1) + 1)]
    for index, value in zip(group.tolist(), values.tolist(), strict=True):
        distinct[index][str(value)] = None
    return [separator.join(texts) for texts in distinct]
