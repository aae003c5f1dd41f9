"""A Problem as the kernels' arrays. Every dtype is set here, since each would compile anew."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.model import TOLERANCE, Problem
from gclrp.search.kernels import layout
from gclrp.search.kernels.layout import Array, Instance

_NEIGHBOURS = 64
_SCALE_SAMPLE = 300
LEAST_RISK = 1e-100  # a smaller risk would overflow the weights that divide by it


@dataclass(frozen=True)
class Scales:
    """The size of a typical move. Temperatures and penalties are multiples of these."""

    cost: float
    risk: float  # 0 when all plans are equally risky
    demand: float
    exposure: float = 1.0  # the risk that a typical leg adds, over its chance of failing


def pack(problem: Problem) -> Instance:
    order, binding = _scenario_order(problem)
    legs = _legs(problem)
    facts = np.zeros(1, layout.FACTS)
    for name in ("vehicle_capacity", "vehicle_cost", "shortage_cost", "lambda_", "omega"):
        facts[name] = getattr(problem, name)
    facts["binding"], facts["covered"] = binding, problem.must_cover.sum()
    facts["covered_probability"] = problem.scenario_probability[problem.must_cover].sum()
    facts["unserved"] = problem.risk_measure == "unserved"
    facts["timed"] = problem.max_route_time is not None or np.isinf(problem.travel_cost).any()
    facts["symmetric"] = _is_symmetric(problem)
    facts["distance_only"] = distance_only = (
        facts["symmetric"][0]
        and not facts["timed"][0]
        and problem.scenarios == 1
        and not (has_risk(problem) or (problem.fuel_price and problem.load_fuel.any()))
    )
    visits = _visits(problem, legs, problem.demand[order[:binding]])
    return Instance(
        facts=facts,
        sites=_sites(problem),
        visits=visits,
        legs=legs,
        distance=legs["cost"] + legs["empty_fuel"] if distance_only else np.zeros((2, 2)),
        demand=problem.demand[order],
        probability=problem.scenario_probability[order],
        neighbours=nearest_visits(legs, visits["full"]),
    )


def has_risk(problem: Problem) -> bool:
    return bool(problem.depot_failure.any() or problem.road_failure.any())


def _is_symmetric(problem: Problem) -> bool:
    matrices = [problem.travel_cost, problem.load_fuel, problem.empty_fuel, problem.road_failure]
    if problem.max_route_time is not None and problem.travel_time is not None:
        matrices.append(problem.travel_time)
    return all(np.array_equal(matrix, matrix.T) for matrix in matrices)


def _scenario_order(problem: Problem) -> tuple[Ints, int]:
    """Puts first the covered scenarios that no other covered one matches at every visit."""
    demand, covered = problem.demand, np.flatnonzero(problem.must_cover)
    binding: list[int] = []
    for scenario in covered[np.argsort(-demand[covered].sum(axis=1), kind="stable")]:
        if not (demand[binding] >= demand[scenario]).all(axis=1).any():
            binding.append(scenario)
    others = np.setdiff1d(covered, binding)
    return np.concatenate([binding, others, np.flatnonzero(~problem.must_cover)]), len(binding)


def _legs(problem: Problem) -> Array:
    legs = np.zeros(problem.travel_cost.shape, layout.LEG)
    closed = np.isinf(problem.travel_cost)
    dearest = problem.travel_cost.max(where=~closed, initial=0.0)
    limit = problem.max_route_time
    # A block at a time, so that the five strided passes stay in the processor's cache.
    for start in range(0, len(legs), 16):
        rows = slice(start, start + 16)
        block, is_open = legs[rows], ~closed[rows]
        block["cost"] = np.where(is_open, problem.travel_cost[rows], dearest)
        block["empty_fuel"] = problem.fuel_price * np.where(is_open, problem.empty_fuel[rows], 0)
        block["load_fuel"] = problem.fuel_price * np.where(is_open, problem.load_fuel[rows], 0)
        block["failure"] = problem.road_failure[rows]
        if limit is not None and problem.travel_time is not None:
            block["time"] = _in_days(problem.travel_time[rows], limit)
        block["time"][~is_open] = layout.CLOSED_LEG
    return legs


def _in_days(time: Floats, limit: float) -> Floats:
    with np.errstate(all="ignore"):
        return np.minimum(np.nan_to_num(time / limit, nan=0.0), layout.LONGEST_OPEN_LEG)


def _sites(problem: Problem) -> Array:
    sites = np.zeros(problem.depots, layout.SITE)
    for name in ("opening_cost", "holding_cost", "expansion_fixed", "expansion_unit"):
        sites[name] = getattr(problem, name)
    sites["capacity"], sites["failure"] = problem.depot_capacity, problem.depot_failure
    sites["required"], sites["usable"] = problem.required, problem.usable
    fleet = np.inf if problem.max_routes is None else problem.max_routes
    sites["max_routes"] = np.minimum(fleet, problem.visits) * problem.usable
    return sites


def _visits(problem: Problem, legs: Array, binding_demand: Floats) -> Array:
    visits = np.zeros(problem.visits, layout.VISIT)
    visits["peak"] = problem.demand[problem.must_cover].max(axis=0)
    visits["full"] = visits["peak"] >= problem.vehicle_capacity * (1 - TOLERANCE)
    visits["share"] = problem.expected_demand / (problem.expected_demand.sum() or 1.0)
    covered, probability = problem.must_cover, problem.scenario_probability
    visits["covered_demand"] = (probability * covered) @ problem.demand
    least_idle = binding_demand.min(axis=0) - problem.demand
    least_idle[~covered] = np.minimum(least_idle[~covered], 0)
    visits["least_price"] = 2 * problem.omega * probability @ least_idle
    if problem.max_route_time is not None and problem.service_time is not None:
        visits["service"] = _in_days(problem.service_time, problem.max_route_time)
    visits["remoteness"] = legs["cost"][: problem.depots, problem.depots :].min(axis=0)
    visits["fingerprint"] = np.random.default_rng(0).integers(2**63, size=problem.visits)
    return visits


def nearest_visits(legs: Array, full: Bools, failure_weight: float = 0.0) -> Array:
    """A full load shares no route, so a big customer's many loads come last in others' lists."""
    first_node, count = len(legs) - len(full), min(_NEIGHBOURS, len(full))
    neighbours = np.empty((len(legs), count), np.int32)
    for node, row in enumerate(legs[:, first_node:]):
        distance = row["cost"] + row["empty_fuel"] + failure_weight * row["failure"]
        if node >= first_node:
            if not full[node - first_node]:
                distance[full] += distance.max()
            distance[node - first_node] = -1
        nearest = np.argpartition(distance, count - 1)[:count]
        neighbours[node] = nearest[np.argsort(distance[nearest], kind="stable")]
    return neighbours


def measure_scales(problem: Problem, instance: Instance) -> Scales:
    sampled = problem.depots + np.arange(0, problem.visits, 1 + problem.visits // _SCALE_SAMPLE)
    into = instance.legs[:, sampled].T
    into["cost"][np.arange(len(sampled)), sampled] = 0
    peak = instance.visits["peak"]
    demand = float(peak.mean()) or 1.0
    load = min(problem.vehicle_capacity, peak.sum())
    cost = _typical_step(into["cost"] + into["empty_fuel"] + into["load_fuel"] * load / 2)
    cost = cost or problem.vehicle_cost or float(problem.opening_cost.mean()) or 1.0

    failure = into["failure"]
    failure[np.arange(len(sampled)), sampled] = 1
    risk = 1.5 * _typical_step(failure - failure.min(axis=1, keepdims=True))
    risk = max(risk if problem.road_failure.any() else 0.0, problem.depot_failure.mean() / 200)
    exposure = 1.0
    if problem.risk_measure == "unserved":
        stops_behind = (1 + load / demand) / 2
        exposure = float(min(stops_behind, 5) / problem.visits)
    risk = max(float(risk * exposure), LEAST_RISK) if has_risk(problem) else 0.0
    return Scales(cost, risk, demand, exposure)


def _typical_step(values: Floats) -> float:
    """The mean over rows of the few smallest values above 0: places that coincide say nothing."""
    smallest = np.sort(np.where(values > 0, values, np.inf), axis=1)[:, :5]
    found = smallest[np.isfinite(smallest)]
    return float(found.mean()) if found.size else 0.0
