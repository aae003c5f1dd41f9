"""A problem's legs in the form that all three routing models use."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.model import Problem, exceeds
from gclrp.model.round_trips import quickest


@dataclass(frozen=True, eq=False)
class Legs:
    """Node matrices, with zeros in place of a closed leg's infinities."""

    cost: Floats
    empty_fuel: Floats  # in money
    load_fuel: Floats  # in money
    time: Floats  # as a share of the longest day, with the service at the leg's end
    time_out: Floats  # by visit: the quickest way there from any depot
    possible: Bools  # visit x visit: some feasible route might take this leg
    demand_share: Floats  # by visit, of the expected demand


def make_legs(problem: Problem) -> Legs:
    stops, closed = slice(problem.depots, None), np.isinf(problem.travel_cost)
    time = _day_shares(problem)
    inner = np.where(closed, np.inf, time)[stops, stops]
    # A detour by other stops can be quicker than the direct leg.
    (time_out,) = quickest(time[: problem.depots, stops].min(axis=0)[None], inner)
    (time_back,) = quickest(time[stops, : problem.depots].min(axis=1)[None], inner.T)

    possible = np.isfinite(inner) & ~exceeds(time_out[:, None] + inner + time_back, 1)
    np.fill_diagonal(possible, False)
    for demand in problem.demand[problem.must_cover]:
        possible &= ~exceeds(demand[:, None] + demand, problem.vehicle_capacity)
    return Legs(
        cost=np.where(closed, 0, problem.travel_cost),
        empty_fuel=problem.fuel_price * np.where(closed, 0, problem.empty_fuel),
        load_fuel=problem.fuel_price * np.where(closed, 0, problem.load_fuel),
        time=time,
        time_out=time_out,
        possible=possible,
        demand_share=problem.expected_demand / (problem.expected_demand.sum() or 1),
    )


def _day_shares(problem: Problem) -> Floats:
    limit = problem.max_route_time
    if problem.travel_time is None or limit is None or np.isinf(limit):
        return np.zeros_like(problem.travel_cost)
    time = problem.travel_time.copy()
    if problem.service_time is not None:
        time[:, problem.depots :] += problem.service_time
    # A leg of two days is as impossible as an endless one, and is finite.
    return np.minimum(time / limit, 2) if limit else np.where(time > 0, 2.0, 0.0)
