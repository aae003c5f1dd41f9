"""`build`: takes a case through each stage, and puts its problem together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.case.building.built import BuiltCase, distinct_labels
from gclrp.case.building.checks import case_faults, event_faults
from gclrp.case.building.clock import clock_faults, clock_notes, clock_of
from gclrp.case.building.demand import (
    Mixes,
    customer_need,
    mixes_of,
    priorities,
    scenario_probabilities,
)
from gclrp.case.building.fleet import Fleet, fleet_of, within_hours
from gclrp.case.building.legs import (
    PlacedRule,
    measured,
    place_rules,
    road_matrices,
    travel_notes,
)
from gclrp.case.building.lots import Outlets, lots_of, outlets_of
from gclrp.case.building.notes import case_notes
from gclrp.case.building.reach import barriers, in_words
from gclrp.case.building.risk import RoadRisk, risk_notes
from gclrp.case.building.shares import Rationing, rationing_of
from gclrp.case.building.stock import Stock, shares_of, stock_faults, stock_notes, stock_of
from gclrp.case.building.supply import supply_of
from gclrp.case.building.transfers import Haul, carriers_of, haul_notes, hauls_of, inbound_of
from gclrp.case.building.vehicle_types import fleet_fields
from gclrp.case.building.visits import Split, Visits, split_into_visits
from gclrp.case.case import Case, depot_capacities, depot_trips, opening_costs
from gclrp.case.hazards import Footprint, depot_failure, events, footprints, with_hazards
from gclrp.case.places import figures
from gclrp.case.vehicle import road_vehicle
from gclrp.errors import InputError
from gclrp.model import Names, Problem
from gclrp.model.obstacles import find_obstacles

_PAID_FOR = {"existing": "candidate", "lost": "excluded"}  # and their status in the model


def build(case: Case, *, split_like: BuiltCase | None = None) -> BuiltCase:
    """A case's problem, with its notes. Raises InputError with every fault that prevents one.

    `split_like` keeps another's visits, so that its plans can be scored here as they are.
    """
    return build_with_splits(case, split_like.visits.splits(split_like.case) if split_like else {})


def build_with_splits(
    case: Case, kept: Mapping[str, Split], *, before_losses: Case | None = None
) -> BuiltCase:
    """`build`, with some customers' visits given, by its id.

    `before_losses` is the case with the depots that a plan was made for. Vehicles then go where
    they could, and carry what they did, since a backup runs a lost depot's routes as they are.
    """
    rules = place_rules(case)
    if faults := [*case_faults(case, rules), *clock_faults(case), *stock_faults(case)]:
        raise InputError("\n".join(faults))
    struck = footprints(case)
    need = customer_need(case, struck)
    travel = measured(case)
    planned_for, mixes = before_losses or case, mixes_of(case, need)
    fleet, stock = fleet_of(planned_for, need, mixes, travel), stock_of(planned_for, mixes)
    allotted = _allotted(case, planned_for, need, fleet, stock, rules)
    demand, outlets, lots = allotted.demand, allotted.outlets, None
    if stock and outlets and demand[:, [c.id not in kept for c in case.customers]].any():
        lots = lots_of(case, allotted.by_good, stock, outlets, fleet.largest_load)
    visits = split_into_visits(case, need, demand, fleet, kept, lots)
    near = within_hours(case, fleet)
    depots = len(case.depots)
    place_of_node = np.concatenate([np.arange(depots), depots + visits.customer])
    if faults := list(event_faults(case, len(visits.customer))):
        raise InputError("\n".join(faults))

    supply = supply_of(case, stock)
    risk = RoadRisk(case, struck, rules, place_of_node)
    failures = risk.leg_fields(travel)  # first, so that its working copies add nothing to the peak
    usual = road_vehicle(case.settings.vehicles)
    legs: dict[str, Any] = road_matrices(case, usual, travel, rules, place_of_node)
    vehicles = fleet_fields(case, fleet, travel, risk, legs)
    clock = clock_of(case, visits.customer, legs | vehicles)
    hauls: tuple[Haul, ...] = ()
    if stock:
        hauls = hauls_of(stock, carriers_of(case, stock, fleet, rules, clock.move_time))
        clock = replace(clock, inbound=inbound_of(case, stock, hauls))
    problem = Problem(
        **_cargo_fields(case, allotted.by_good, visits, stock, mixes, fleet),
        depot_failure=np.maximum(
            depot_failure(case, struck), [d.status == "lost" for d in case.depots]
        ),
        supply_cost=supply.cost if supply else None,
        **_customer_fields(case, visits),
        **_depot_fields(case),
        **_settings_fields(case),
        extra_trips=_has_extra_trips(planned_for),
        assignable=None if near is None else near[:, visits.customer],
        **_event_fields(case, struck),
        clock=clock,
        **vehicles,
        **failures,
        **risk.cut_off_fields(travel),
        **legs,
    )
    return BuiltCase(
        case=case,
        problem=_without_last_resorts(problem, fleet.last_resorts[:, visits.customer]),
        names=_names(case, visits, fleet, stock),
        notes=(
            *case_notes(case, need, visits, fleet, rules),
            *stock_notes(case, stock, mixes, outlets.unsent if outlets else ()),
            *haul_notes(case, hauls),
            *clock_notes(case),
            *travel_notes(case, travel),
            *risk_notes(risk),
        ),
        travel=travel,
        footprints=struck,
        visits=visits,
        place_of_node=place_of_node,
        need=need,
        demand=demand,
        rationing=allotted.rationing,
        transport=fleet,
        supply=supply,
        road_risk=risk,
        mixes=mixes,
        stock=stock,
        hauls=hauls,
    )


class _Allotted(NamedTuple):
    demand: Floats  # scenario x customer
    by_good: Floats  # the same, with a last axis for the problem's goods
    rationing: Rationing | None
    outlets: Outlets | None  # None without stock by depot, or where none of it can be sent


def _allotted(
    case: Case,
    planned_for: Case,
    need: Floats,
    fleet: Fleet,
    stock: Stock | None,
    rules: list[PlacedRule],
) -> _Allotted:
    """What is to be delivered of the need, given the stock and any shares."""
    by_good = (need * ~fleet.unreachable)[..., None] * (stock.mix if stock else 1.0)
    outlets = outlets_of(planned_for, stock, by_good, fleet, rules) if stock else None
    rationing = rationing_of(case, need, by_good, fleet, stock, outlets)
    if outlets and rationing and not (need * rationing.share).any():
        # Nothing can be sent. The problem keeps its demand, so that its obstacles can say why.
        outlets, rationing = None, rationing_of(case, need, by_good, fleet, stock, None)
    if rationing is None:
        return _Allotted(need * ~fleet.unreachable, by_good, None, outlets)
    return _Allotted(need * rationing.share, by_good * rationing.of_goods, rationing, outlets)


def _cargo_fields(
    case: Case, demand: Floats, visits: Visits, stock: Stock | None, mixes: Mixes, fleet: Fleet
) -> dict[str, Any]:
    """From the demand by scenario, customer and good."""
    tonnes = demand[:, visits.customer] * visits.of_goods(
        case, stock.usable_goods if stock else [""]
    )
    fields: dict[str, Any] = {"demand": tonnes.sum(axis=2)}
    bulk = mixes.customer_bulk[visits.customer]
    if stock:
        held = stock.usable(stock.held)
        fields |= {"depot_stock": held[:, 0], "stocked_at": visits.stocked_at}
        if stock.needed:
            content = _content(tonnes, stock.mix[visits.customer])
            fields |= {"depot_stock": held, "content": content}
            bulk = content @ mixes.bulk[: stock.needed]
    return fields | {"bulk": bulk if np.isfinite(fleet.volume).any() else None}


def _content(tonnes: Floats, usual: Floats) -> Floats:
    """By visit and good, and by scenario too only where that differs."""
    whole = tonnes.sum(axis=0)
    overall = np.where(whole.any(axis=1, keepdims=True), shares_of(whole), usual)
    own = np.where(tonnes.any(axis=2, keepdims=True), shares_of(tonnes), overall)
    return overall if np.allclose(own, overall, rtol=1e-12, atol=0) else own


def _customer_fields(case: Case, visits: Visits) -> dict[str, Any]:
    priority = priorities(case)[visits.customer]
    service = figures(case.customers, "service_hours", case.settings.defaults)
    return {
        "service_time": service[visits.customer],
        "priority": priority if np.ptp(priority) else None,
    }


def _depot_fields(case: Case) -> dict[str, Any]:
    def own(field: str) -> Floats:
        return figures(case.depots, field, case.settings.defaults)

    to_pay = np.array([depot.status not in _PAID_FOR for depot in case.depots])
    return {name: own(name) for name in ("holding_cost", "expansion_fixed", "expansion_unit")} | {
        "opening_cost": to_pay * opening_costs(case) / case.settings.rounds,
        "depot_capacity": depot_capacities(case),
        "depot_status": [_PAID_FOR.get(depot.status, depot.status) for depot in case.depots],
        "max_routes": depot_trips(case) if np.isfinite(own("vehicles")).any() else None,
    }


def _settings_fields(case: Case) -> dict[str, Any]:
    settings = case.settings
    return {
        "shortage_cost": settings.prices.shortage_per_tonne,
        "scenario_probability": scenario_probabilities(settings),
        "must_cover": [scenario.must_cover for scenario in settings.scenarios],
        "lambda_": settings.lambda_,
        "omega": settings.omega,
        "risk_measure": settings.risk_measure,
        "trips_as_needed": settings.trips == "as_needed",
        "max_depots": settings.max_depots,
    }


def _has_extra_trips(case: Case) -> bool:
    """Limits on trips hold in every scenario, so under one a surge would have to be covered."""
    return case.settings.extra_trips and bool(np.isinf(depot_trips(case)[case.usable]).all())


def _without_last_resorts(problem: Problem, made_up: Bools) -> Problem:
    """Keeps these depots from these visits, but for those with which no plan is then possible."""
    near = True if problem.assignable is None else problem.assignable
    while (made_up & problem.usable[:, None]).any():
        strict = problem.changed(assignable=near & ~made_up)
        if not (obstacles := find_obstacles(strict)):
            return strict
        blocked = [visit for obstacle in obstacles for visit in obstacle.visits]
        if not made_up[:, blocked].any():
            break
        made_up = made_up & ~np.isin(np.arange(problem.visits), blocked)
    return problem


def _event_fields(case: Case, struck: Sequence[Footprint]) -> dict[str, Any]:
    distinct, of_scenario = events(case.settings)
    if not distinct:
        return {}
    never = np.zeros(len(case.depots))
    return {
        "event": of_scenario,
        "event_depot_failure": [with_hazards(never, case, struck, hazards) for hazards in distinct],
    }


def _names(case: Case, visits: Visits, fleet: Fleet, stock: Stock | None) -> Names:
    customers = distinct_labels(case.customers)
    behind = visits.customer.tolist() if fleet.unreachable[visits.customer].all() else []
    return Names(
        depots=distinct_labels(case.depots),
        visits=tuple(customers[index] for index in visits.customer.tolist()),
        scenarios=tuple(scenario.name for scenario in case.settings.scenarios),
        vehicles=tuple(vehicle.name for vehicle in case.settings.vehicles),
        quantity_unit="t",
        time_unit="h",
        volume_unit="m³",
        goods=stock.usable_goods if stock else (),
        no_way=in_words(barriers(case, fleet, behind), customers),
    )
