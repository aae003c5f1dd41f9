"""A Problem as the kernels' arrays. Every dtype is set here, since each would compile anew."""

from dataclasses import replace

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.model import TOLERANCE, Problem
from gclrp.search.kernels import layout
from gclrp.search.kernels.layout import Array, Instance
from gclrp.search.neighbours import ranked_neighbours
from gclrp.search.networks import (
    Networks,
    compare_vehicles,
    legs_between,
    shared_distances,
    with_leg_table,
)


def pack(problem: Problem) -> Instance:
    order, binding = _scenario_order(problem)
    networks, visits = Networks(problem), _visits(problem, problem.demand[order[:binding]])
    events, event_of, event_share = _events(problem)
    visits["share"] = event_share.sum(axis=1)
    smallest = networks.vehicles["capacity"].min()
    as_needed = problem.trips_as_needed and not (
        visits["steady"].all() and visits["peak"].max() <= smallest
    )
    max_trips = _max_trips(problem, as_needed)

    facts = np.zeros(1, layout.FACTS)
    for name in ("shortage_cost", "lambda_", "omega"):
        facts[name] = getattr(problem, name)
    facts["binding"], facts["covered"] = binding, problem.must_cover.sum()
    facts["covered_probability"] = problem.scenario_probability[problem.must_cover].sum()
    facts["unserved"], facts["as_needed"] = problem.risk_measure == "unserved", as_needed
    facts["timed"], facts["symmetric"] = networks.timed, networks.symmetric
    facts["mixed"] = len(networks.vehicles) > 1
    facts["limited"] = min(max_trips.min(), networks.vehicles["max_time"].min()) < np.inf
    an_example = np.unique(event_of, return_index=True)[1]
    instance = Instance(
        facts=facts,
        vehicles=networks.vehicles,
        sites=_sites(problem, visits),
        visits=visits,
        events=events,
        sources=networks.sources,
        legs=np.zeros((0, 0), layout.LEG),
        distance=np.zeros((0, 0)),
        barred=_barred(problem),
        max_trips=max_trips,
        demand=np.ascontiguousarray(problem.demand[order].T),
        probability=problem.scenario_probability[order],
        event_of=event_of[order].astype(np.int32),
        event_share=event_share,
        event_depot_failure=np.ascontiguousarray(problem.scenario_depot_failure[an_example].T),
        neighbours=np.zeros((0, 0), np.int32),
        borrowed=networks.borrowed,
    )
    compare_vehicles(instance)
    if (
        _only_driving_counts(instance)
        and (distance := shared_distances(problem, instance)) is not None
    ):
        facts["distance_only"], instance = True, replace(instance, distance=distance)
    else:
        instance = with_leg_table(instance)
        facts["plain"] = _is_plain(instance)
    depots, stops = np.arange(problem.depots), problem.depots + np.arange(problem.visits)
    visits["remoteness"] = legs_between(instance, depots, stops)["cost"].min(axis=0)
    return replace(instance, neighbours=ranked_neighbours(instance))


def has_risk(instance: Instance) -> bool:
    on_the_road = instance.sources["factor"][:, [layout.FAILURE, layout.EVENT_FAILURE]]
    return bool(instance.event_depot_failure.any() or on_the_road.any())


def _only_driving_counts(instance: Instance) -> bool:
    facts = instance.facts[0]
    return bool(facts["symmetric"] and len(instance.probability) == 1) and not (
        facts["timed"]
        or facts["as_needed"]
        or has_risk(instance)
        or instance.barred.any()
        or instance.sites["supply_cost"].any()
        or instance.sources["factor"][:, layout.LOAD_FUEL].any()
    )


def _is_plain(instance: Instance) -> bool:
    vehicles, facts = instance.vehicles, instance.facts[0]
    return len(instance.events) == 1 and not (
        facts["as_needed"]
        or instance.barred.any()
        or (vehicles["max_time"] < np.inf).any()
        or (vehicles["first_row"] == layout.NONE).any()
    )


def _scenario_order(problem: Problem) -> tuple[Ints, int]:
    """Puts first the covered scenarios that no other covered one matches at every visit."""
    demand, covered = problem.demand, np.flatnonzero(problem.must_cover)
    binding: list[int] = []
    for scenario in covered[np.argsort(-demand[covered].sum(axis=1), kind="stable")]:
        if not (demand[binding] >= demand[scenario]).all(axis=1).any():
            binding.append(scenario)
    others = np.setdiff1d(covered, binding)
    return np.concatenate([binding, others, np.flatnonzero(~problem.must_cover)]), len(binding)


def _events(problem: Problem) -> tuple[Array, Ints, Floats]:
    """The distinct events, each scenario's, and visit x event: the parts of what risk weighs."""
    index, event_of = np.unique(problem.event_index, return_inverse=True)
    chance = (event_of[:, None] == np.arange(len(index))) * problem.scenario_probability[:, None]
    share = np.ascontiguousarray(problem.demand.T @ chance)
    if problem.priority is not None:
        share *= problem.priority[:, None]
    share /= share.sum() or 1.0
    events = np.zeros(len(index), layout.EVENT)
    events["index"], events["struck"] = np.maximum(index, 0), index >= 0
    events["probability"] = chance.sum(axis=0)
    by_share = problem.risk_measure == "unserved" and share.any()
    events["weight"] = share.sum(axis=0) if by_share else events["probability"]
    return events, event_of, share


def _max_trips(problem: Problem, as_needed: bool) -> Floats:
    """Where each route is one trip, a depot's limit is never broken, and so need not be counted."""
    by_type, by_depot = np.floor(problem.by_type("max_routes")), np.full(problem.depots, np.inf)
    if not as_needed:
        by_type[by_type >= problem.visits] = np.inf
    elif problem.max_routes is not None:
        by_depot = np.floor(problem.max_routes)
    return np.concatenate([by_type, by_depot])


def _barred(problem: Problem) -> Array:
    allowed = np.hstack([problem.bases, problem.serves])
    driven_to = problem.demand.any(axis=0) | (not problem.trips_as_needed)
    allowed[:, problem.depots :] &= ~np.outer(problem.by_type("max_routes") < 1, driven_to)
    return (~allowed).astype(np.int8)


def _sites(problem: Problem, visits: Array) -> Array:
    sites = np.zeros(problem.depots, layout.SITE)
    for name in ("opening_cost", "holding_cost", "expansion_fixed", "expansion_unit"):
        sites[name] = getattr(problem, name)
    sites["capacity"] = problem.depot_capacity
    sites["failure"] = problem.scenario_probability @ problem.scenario_depot_failure
    sites["required"], sites["usable"] = problem.required, problem.usable
    if problem.supply_cost is not None:
        sites["supply_cost"] = problem.supply_cost
    most = np.inf if problem.max_routes is None else problem.max_routes
    if not visits["steady"].all():  # routes may then take turns, or never run
        most = np.where((np.asarray(most) >= 1) | (not problem.demand.any(axis=0).all()), np.inf, 0)
    sites["max_routes"] = np.minimum(most, problem.visits) * (
        problem.usable & problem.bases.any(axis=0)
    )
    return sites


def _visits(problem: Problem, binding_demand: Floats) -> Array:
    visits = np.zeros(problem.visits, layout.VISIT)
    covered, probability = problem.must_cover, problem.scenario_probability
    visits["peak"] = problem.demand[covered].max(axis=0)
    largest = np.where(problem.serves, problem.by_type("capacity")[:, None], 0).max(axis=0)
    visits["full"] = visits["peak"] >= largest * (1 - TOLERANCE)
    needs_a_trip = (problem.demand > 0) | (not problem.trips_as_needed)
    visits["steady"], visits["runs"] = needs_a_trip.all(axis=0), probability @ needs_a_trip
    visits["mean_demand"] = problem.expected_demand
    visits["covered_demand"] = (probability * covered) @ problem.demand
    least_idle = binding_demand.min(axis=0) - problem.demand
    least_idle[~covered] = np.minimum(least_idle[~covered], 0)
    visits["least_price"] = 2 * problem.omega * probability @ least_idle
    if problem.supply_cost is not None:
        visits["least_price"] += problem.supply_cost.min() * visits["mean_demand"]
    if problem.service_time is not None:
        visits["service"] = problem.service_time
    visits["fingerprint"] = np.random.default_rng(0).integers(2**63, size=problem.visits)
    return visits
