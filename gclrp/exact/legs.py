"""A problem's legs in the form that all three routing models use."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.model import Problem, exceeds
from gclrp.model.fleet import LegFigure
from gclrp.model.round_trips import quickest


@dataclass(frozen=True, eq=False)
class Legs:
    """One type's node matrices, with zeros in place of a closed leg's infinities."""

    vehicle: int
    capacity: float
    closed: Bools
    cost: Floats
    empty_fuel: Floats  # in money
    load_fuel: Floats  # in money
    failure: Floats  # where no event strikes
    time: Floats  # as a share of the longest day, with the service at the leg's end
    hours: Floats  # the same, as a share of all the hours that the type has
    time_out: Floats  # by visit: the quickest way there from any depot
    possible: Bools  # visit x visit: some feasible route might take this leg


def make_legs(problem: Problem, vehicle: int) -> Legs:
    def matrix(figure: LegFigure) -> Floats:
        return problem.legs(figure, vehicle, slice(None), slice(None))

    stops, closed = slice(problem.depots, None), np.isinf(matrix("travel_cost"))
    capacity, price = problem.by_type("capacity")[vehicle], problem.by_type("fuel_price")[vehicle]
    taken = matrix("travel_time").copy()
    if problem.service_time is not None:
        taken[:, stops] += problem.service_time
    time = _shares(taken, problem.by_type("max_route_time")[vehicle])
    inner = np.where(closed, np.inf, time)[stops, stops]
    # A detour by other stops can be quicker than the direct leg.
    (time_out,) = quickest(time[: problem.depots, stops].min(axis=0)[None], inner)
    (time_back,) = quickest(time[stops, : problem.depots].min(axis=1)[None], inner.T)

    possible = np.isfinite(inner) & ~exceeds(time_out[:, None] + inner + time_back, 1)
    possible &= np.outer(problem.serves[vehicle], problem.serves[vehicle])
    np.fill_diagonal(possible, False)
    for demand in problem.demand[problem.must_cover]:
        possible &= ~exceeds(demand[:, None] + demand, capacity)
    return Legs(
        vehicle=vehicle,
        capacity=capacity,
        closed=closed,
        cost=np.where(closed, 0, matrix("travel_cost")),
        empty_fuel=price * np.where(closed, 0, matrix("empty_fuel")),
        load_fuel=price * np.where(closed, 0, matrix("load_fuel")),
        failure=matrix("road_failure"),
        time=time,
        hours=_shares(taken, problem.by_type("max_time")[vehicle]),
        time_out=time_out,
        possible=possible,
    )


def _shares(time: Floats, limit: float) -> Floats:
    if np.isinf(limit):
        return np.zeros_like(time)
    # A leg of twice the limit is as impossible as an endless one, and is finite.
    return np.minimum(time / limit, 2) if limit else np.where(time > 0, 2.0, 0.0)
