"""The tables of depots, customers, grouped sites and scenarios."""

import numpy as np
import pandas as pd

from gclrp import geo
from gclrp.arrays import Floats, Ints
from gclrp.case import Place
from gclrp.ledger import Ledger, ratio


def positions(ledger: Ledger, places: Ints | list[Place]) -> dict[str, Floats]:
    """The columns for these places, or for the case's places at these indices."""
    case = ledger.built.case
    listed = places if isinstance(places, list) else case.places
    xy = np.reshape([(place.x, place.y) for place in listed], (-1, 2))
    x, y = (xy if isinstance(places, list) else xy[places]).T
    return {"x": x, "y": y} if case.planar else {"lat": y, "lon": x}


def depots_table(ledger: Ledger) -> pd.DataFrame:
    driving, problem, rows = ledger.driving, ledger.built.problem, ledger.rows
    every = np.arange(problem.depots)
    capacity = np.where(np.isinf(problem.depot_capacity), np.nan, problem.depot_capacity)
    served = rows.customer_of_stop, driving.depot[rows.route_of_stop]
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
            "demand_t": ledger.by("depot", "demand_t"),
            "peak_t": driving.peak,
            "capacity_t": capacity,
            "utilisation": ratio(driving.peak, capacity),
            "km": ledger.by("depot", "km"),
            "co2_t": ledger.by("depot", "co2_t"),
            **positions(ledger, every),
            "trips": ledger.by("depot", "trips"),
        }
    )


def customers_table(ledger: Ledger, stops: pd.DataFrame, scenario: int) -> pd.DataFrame:
    """Those that are on a route, and those that need something and are on none."""
    built, of_stop = ledger.built, ledger.rows.customer_of_stop
    customers, every = built.case.customers, np.arange(len(built.case.customers))
    place, deliveries = built.problem.depots + every, np.bincount(of_stop, minlength=len(every))
    need, own_need = (ledger.by("customer", "need_t", s) for s in (None, scenario))
    table = pd.DataFrame(
        {
            "customer_id": ledger.ids[place],
            "customer": ledger.names[place],
            "served_from": _joined(of_stop, stops["depot"], "; ", len(every)),
            "on_routes": _joined(of_stop, stops["route"], ", ", len(every)),
            "deliveries": deliveries,
            "demand_t": ledger.by("customer", "demand_t"),
            "reach": ledger.reach("customer"),
            **positions(ledger, place),
            "need_t": need,
            "share_of_need": 1 - ratio(ledger.by("customer", "unmet_t"), need),
            "priority": [1.0 if c.priority is None else c.priority for c in customers],
            "people": np.array([c.people for c in customers], dtype=float),
            "short_t": ledger.by("customer", "short_t"),
            "at_risk_t": ledger.by("customer", "at_risk_t"),
            "scenario": built.names.scenarios[scenario],
            "scenario_need_t": own_need,
            "load_t": ledger.by("customer", "load_t", scenario),
            "scenario_share": 1 - ratio(ledger.by("customer", "unmet_t", scenario), own_need),
        }
    )
    return table[(deliveries > 0) | built.need.any(axis=0)]


def members_table(ledger: Ledger, customers: pd.DataFrame) -> pd.DataFrame:
    """A row for each site that is grouped into a delivery point."""
    case = ledger.built.case
    points = [at for at, customer in enumerate(case.customers) if customer.members]
    if not points:
        return pd.DataFrame()
    point = np.repeat(points, [len(case.customers[at].members) for at in points])
    members: list[Place] = [member for at in points for member in case.customers[at].members]
    need, demand = ledger.of_members("need_t"), ledger.of_members("demand_t")
    here, there = (
        [(p.x, p.y) for p in end] for end in (members, (case.customers[c] for c in point))
    )
    return pd.DataFrame(
        {
            "customer_id": ledger.ids[len(case.depots) + point],
            "customer": ledger.names[len(case.depots) + point],
            "member_id": [member.id for member in members],
            "member": [member.label for member in members],
            "people": [member.people for at in points for member in case.customers[at].members],
            "need_t": np.concatenate([need[at] for at in points]),
            "demand_t": np.concatenate([demand[at] for at in points]),
            "walk_km": geo.distance_km(here, there, case.planar),
            "on_routes": customers["on_routes"].reindex(point, fill_value="").to_numpy(),
            **positions(ledger, members),
        }
    )


def scenarios_table(ledger: Ledger) -> pd.DataFrame:
    built, problem, each = ledger.built, ledger.built.problem, ledger.by_scenario
    hazards = built.case.settings.hazards
    return pd.DataFrame(
        {
            "scenario": built.names.scenarios,
            "probability": problem.scenario_probability,
            "must_cover": np.where(problem.must_cover, "yes", "no"),
            "scenario_demand_t": each("demand_t"),
            "short_t": each("short_t"),
            "hazards": [
                "; ".join(hazards[index].name for index in built.hazards_in(scenario))
                for scenario in range(problem.scenarios)
            ],
            "need_t": each("need_t"),
            "share_of_need": 1 - ratio(each("unmet_t"), each("need_t")),
            "trips": each("trips"),
            "km": each("km"),
            "unserved": ledger.share_at_risk_by_priority(),
            "plain_unserved": ratio(each("at_risk_t"), each("demand_t")),
            "demand_lost_t": each("at_risk_t"),
        }
    )


def _depot_roles(ledger: Ledger) -> list[str]:
    """By depot: open, standby, unused or excluded."""
    driving, usable = ledger.driving, ledger.built.problem.usable
    backs_up = np.isin(np.arange(len(usable)), driving.backup)
    roles = np.select(
        [driving.is_open, backs_up, usable], ["open", "standby", "unused"], "excluded"
    )
    return list(map(str, roles))


def _joined(group: Ints, values: pd.Series, separator: str, groups: int) -> list[str]:
    """Each group's distinct values as one text. pandas takes fifty times as long."""
    distinct: list[dict[str, None]] = [{} for _ in range(groups)]
    for index, value in zip(group.tolist(), values.tolist(), strict=True):
        distinct[index][str(value)] = None
    return [separator.join(texts) for texts in distinct]
