"""A problem's legs and risks, in the form that all three routing models use."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.model import Problem, exceeds
from gclrp.model.obstacles import quickest
from gclrp.model.problem import TOLERANCE, loads
from gclrp.model.siting import has_the_goods
from gclrp.model.validation import LegFigure


@dataclass(frozen=True, eq=False)
class Legs:
    """One type's node matrices, with zeros in place of a closed leg's infinities."""

    vehicle: int
    capacity: float
    volume: float
    most_stops: int  # that one load can hold
    extra_trips: bool
    most_trips: Floats  # by scenario: no route of several stops is driven more often
    closed: Bools
    cost: Floats
    empty_fuel: Floats  # in money
    load_fuel: Floats  # in money, with any `load_cost`
    failure: Floats  # where no event strikes; zeros if risk is by visit
    time: Floats  # as a share of the longest day, with the service at the leg's end
    hours: Floats  # the same, as a share of all the hours that the type has
    time_out: Floats  # by visit: the quickest way there from any depot
    possible: Bools  # visit x visit: some feasible route might take this leg


def make_legs(problem: Problem, vehicle: int) -> Legs:
    """The legs of one type of vehicle, and which of them a feasible route might take."""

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
    homes = assignable(problem)[problem.usable & problem.bases[vehicle]]
    possible &= homes.T @ homes
    np.fill_diagonal(possible, False)
    most_stops = problem.visits
    for amounts, limit in load_limits(problem, vehicle):
        for amount in amounts[problem.must_cover]:
            possible &= ~exceeds(amount[:, None] + amount, limit)
            most_stops = min(most_stops, int((~exceeds(np.sort(amount).cumsum(), limit)).sum()))
    return Legs(
        vehicle=vehicle,
        capacity=capacity,
        volume=problem.by_type("volume")[vehicle],
        most_stops=max(most_stops, 1),
        extra_trips=bool(problem.makes_extra_trips[vehicle]),
        most_trips=_most_trips(problem, vehicle),
        closed=closed,
        cost=np.where(closed, 0, matrix("travel_cost")),
        empty_fuel=price * np.where(closed, 0, matrix("empty_fuel")),
        load_fuel=price * np.where(closed, 0, matrix("load_fuel"))
        + np.where(closed, 0, matrix("load_cost")),
        failure=np.zeros(closed.shape) if problem.risk_is_by_visit else matrix("road_failure"),
        time=time,
        hours=_shares(taken, problem.by_type("max_time")[vehicle]),
        time_out=time_out,
        possible=possible,
    )


def assignable(problem: Problem) -> Bools:
    """Depot x visit: whether the visit may be on one of the depot's routes."""
    return has_the_goods(problem) & (True if problem.assignable is None else problem.assignable)


def load_limits(problem: Problem, vehicle: int) -> list[tuple[Floats, float]]:
    """What can fill a type: each measure as scenario x visit, with how much a load holds."""
    limits = [(problem.demand, problem.by_type("capacity")[vehicle])]
    if problem.space is not None:
        limits.append((problem.space, problem.by_type("volume")[vehicle]))
    return limits


def volume_binds(problem: Problem) -> bool:
    """Whether some load could fill a vehicle by volume before it does by weight."""
    if problem.space is None or problem.bulk is None:
        return False
    most = problem.by_type("capacity") * problem.bulk.max()
    return bool((most > problem.by_type("volume")).any())


def backups_may_lack(problem: Problem) -> bool:
    """Whether the risk can depend on how much stock a backup has to spare."""
    stock, usable = problem.goods_stock, problem.usable
    if stock is None or problem.risk_measure != "unserved" or usable.sum() < 2:
        return False
    return bool(exceeds(problem.goods_demand.sum(axis=1).max(axis=0), stock[usable]).any())


def _most_trips(problem: Problem, vehicle: int) -> Floats:
    """One load holds a covered scenario, so the visit that grows most limits any other."""
    most = np.ones(problem.scenarios)
    for amounts, capacity in load_limits(problem, vehicle):
        if not problem.makes_extra_trips[vehicle] or np.isinf(capacity):
            continue
        covered = amounts[problem.must_cover]
        for s in np.flatnonzero(~problem.must_cover):
            demand, unlimited = amounts[s], np.full(covered.shape, np.inf)
            growth = np.divide(demand, covered, out=unlimited, where=covered > 0)
            full = capacity * (1 + 2 * TOLERANCE) * growth[:, demand > 0].max(1, initial=0).min()
            most[s] = np.maximum(loads(min(full, demand.sum()), capacity), most[s])
    return most


def _shares(time: Floats, limit: float) -> Floats:
    if np.isinf(limit):
        return np.zeros_like(time)
    # A leg of twice the limit is as impossible as an endless one, and is finite.
    return np.minimum(time / limit, 2) if limit else np.where(time > 0, 2.0, 0.0)


def once_each(problem: Problem) -> bool:
    """Whether every route is sure to be driven once in every scenario, extra trips apart."""
    if not problem.trips_as_needed:
        return True
    return bool(problem.demand.all()) and not any(
        exceeds(amounts[problem.must_cover].max(), limit)
        for vehicle in range(len(problem.vehicle_types))
        for amounts, limit in load_limits(problem, vehicle)
    )


def needing_listed_routes(problem: Problem) -> list[str]:
    """The additions in use that only listed routes can take, in a planner's words."""
    limits = [*problem.by_type("max_routes"), *problem.by_type("max_time")]
    found = {
        "trips that depend on the scenario": not once_each(problem),
        "events": (problem.event_index >= 0).any(),
        "several types of vehicle": len(problem.vehicle_types) > 1,
        "limits on the fleet": np.isfinite(limits).any() or not problem.bases.all(),
    }
    return [words for words, in_use in found.items() if in_use]


class Risks:
    """What is at stake in each state: a group of scenarios that share an event, and fail alike.

    Where a backup may lack stock, each scenario is a state.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        alike = np.arange(problem.scenarios) if backups_may_lack(problem) else problem.event_index
        _, self.scenario, state = np.unique(alike, return_index=True, return_inverse=True)
        member = state[:, None] == np.arange(len(self.scenario))
        self.probability = problem.scenario_probability[:, None] * member  # scenario x state
        self.stake = problem.stakes(self.probability)  # visit x state
        self.share: Floats = self.stake.sum(axis=1)  # by visit

    def of_legs(self, vehicle: int, origins: Ints, destinations: Ints) -> Floats:
        """Leg x state: the chance that it fails, or zeros if risk is by visit."""
        if self._problem.risk_is_by_visit:
            return np.zeros((len(origins), len(self.scenario)))
        return self._problem.leg_failure(vehicle, origins, destinations)[self.scenario].T

    def of_visits(self, depot: Ints, backup: Ints, failure: Floats, takeover: Floats) -> Floats:
        """Type x pair x visit: the visit's part in `unserved`, or zeros unless risk is by visit.

        The depot's `failure` and the backup's `takeover` are pair x scenario.
        """
        problem = self._problem
        risk = np.zeros((len(problem.vehicle_types), len(depot), problem.visits))
        if not problem.risk_is_by_visit:
            return risk
        depots, visits = np.indices((problem.depots, problem.visits))
        for vehicle, of_type in enumerate(risk):
            cut_off = problem.chance_cut_off(vehicle, depots, visits)
            for s, stake in zip(self.scenario, self.stake.T, strict=True):
                chances = failure[:, s, None], takeover[:, s, None]
                of_type += stake * not_reached(*chances, cut_off[s, depot], cut_off[s, backup])
        return risk


def not_reached(failure: Floats, takeover: Floats, own: Floats, backups: Floats) -> Floats:
    """The chance that a stop is missed, given those of being cut off from depot and backup."""
    return (1 - failure) * own + takeover * backups + (failure - takeover)
