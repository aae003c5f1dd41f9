"""Quick proofs that no plan exists.

Each compares what any plan must need with the most that any plan can have."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.model.no_plan import Obstacle, indices, over, too_large
from gclrp.model.problem import Problem, exceeds, loads
from gclrp.model.siting import (
    has_the_goods,
    too_few_depots,
    too_little_stock,
    too_little_within_reach,
)

_MOST_STEPS = 5e7  # depots x visits², beyond which depots are searched from all at once


def find_obstacles(problem: Problem) -> tuple[Obstacle, ...]:
    """Proofs that the problem has no plan. Finding none does not prove that it has one."""
    means = _Means(problem)
    if not means.bases.any():
        return (Obstacle("no_depot"),)
    no_room = _short_of_capacity(means) or _oversized_visits(means)
    siting = list(_siting(means, can_hold=not no_room))
    if problem.goods_stock is not None and not (no_room or siting):
        siting = too_little_stock(problem, means.reach, problem.goods_stock)
    return (
        *no_room,
        *_bulky_visits(means),
        *_unreachable_visits(means),
        *siting,
        *_visits_with_no_way_round(means),
        *_short_of_time(means),
        *_short_of_a_type(means),
        *_idle_required_depots(means),
    )


class _Means:
    """Which type can go where, and from which depot."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.capacity, self.day = problem.by_type("capacity"), problem.by_type("max_route_time")
        # What can fill a vehicle: the visits' amounts by scenario, and what each type holds.
        self.measures = {"capacity": (problem.demand, self.capacity)}
        if problem.space is not None:
            self.measures["volume"] = problem.space, problem.by_type("volume")
        self.peak = problem.peak_demand
        limit = np.inf if problem.max_routes is None else problem.max_routes
        self.depot_trips = np.where(problem.usable, limit, 0)
        self.type_trips = problem.by_type("max_routes")
        self.bases = problem.bases & problem.usable  # type x depot
        # A route that never has anything to carry is never driven, and so needs no vehicle.
        if not problem.trips_as_needed or problem.demand.any(axis=0).all():
            self.bases &= (self.depot_trips > 0) & (self.type_trips > 0)[:, None]
        self.can_open: Bools = self.bases.sum(axis=0) > 0
        self.serves = problem.serves & self.bases.any(axis=1, keepdims=True)  # type x visit
        self.assignable = True if problem.assignable is None else problem.assignable
        self.ways = [
            RoundTrips(problem, vehicle, self.bases[vehicle], timed=bool(np.isfinite(day)))
            for vehicle, day in enumerate(self.day)
        ]
        self._set_trips([way.direct() for way in self.ways])
        # Going there and back usually settles it, and is far quicker to work out.
        possible = self._by_any_type(self.possible)
        self.settled = possible.any(axis=0).all() and possible[problem.required].any(axis=1).all()
        if not self.settled:
            self._set_trips([way.shortest() for way in self.ways])

    def _set_trips(self, by_type: list[Floats]) -> None:
        self.trips = np.array(by_type)  # type x depot x visit
        self.possible = self._in_time(self.trips)

    def _in_time(self, trips: Floats) -> Bools:
        in_time: Bools = np.isfinite(trips) & ~exceeds(trips, self.day[:, None, None])
        return in_time

    def _by_any_type(self, possible: Bools) -> Bools:
        return np.asarray(possible.any(axis=0) & self.assignable)

    @cached_property
    def reach(self) -> Bools:
        """Depot x visit: false only where no plan has the depot serve the visit."""
        reach = self._by_any_type(self.possible)
        if self.settled and (self.bases.T @ self.serves & self.assignable & ~reach).any():
            trips = np.array([way.shortest() for way in self.ways])  # a way round may add some
            reach = self._by_any_type(self._in_time(trips))
        return reach

    @property
    def called_at(self) -> Bools:
        """Scenario x visit: a vehicle is sure to stop there."""
        return (self.problem.demand > 0) | (not self.problem.trips_as_needed)


def _short_of_capacity(means: _Means) -> list[Obstacle]:
    """The first of ever tighter totals that a covered scenario exceeds."""
    problem, running = means.problem, means.can_open & (means.depot_trips > 0)
    held, trips = problem.depot_capacity[running], means.depot_trips[running]
    found = over(problem, "depot_capacity", problem.demand.sum(axis=1), held.sum())
    for name, (amounts, holds) in means.measures.items():
        largest = np.where(means.bases, holds[:, None], 0).max(axis=0)
        taken = np.minimum(held if name == "capacity" else np.inf, trips * largest[running])
        unshareable = _unshareable(problem, amounts, largest.max())
        found = found or over(problem, f"fleet_{name}", amounts.sum(axis=1), taken.sum())
        found = found or over(problem, "fleet_size", unshareable.sum(axis=1), trips.sum())
    return found


def _unshareable(problem: Problem, amounts: Floats, capacity: float) -> Floats:
    """Scenario x visit: the trips of a delivery that fills over half a vehicle."""
    trips = loads(amounts, capacity) if problem.trips_as_needed else 1.0
    return np.where(exceeds(2 * amounts, capacity), trips, 0.0)


def _oversized_visits(means: _Means) -> list[Obstacle]:
    problem = means.problem
    depot = float(problem.depot_capacity[means.can_open].max())
    vehicle = np.where(means.serves, means.capacity[:, None], 0).max(axis=0)
    # A shuttle carries any amount, and a visit that no type serves is reported by itself.
    vehicle[problem.trips_as_needed | (vehicle == 0)] = np.inf
    largest = np.full(problem.visits, depot)
    return [
        *too_large(problem, "visit_over_vehicle", problem.demand, vehicle, vehicle < depot),
        *too_large(problem, "visit_over_depot", problem.demand, largest, vehicle >= depot),
    ]


def _bulky_visits(means: _Means) -> Iterator[Obstacle]:
    """A shuttle carries any amount. A visit too heavy for every type is reported as that."""
    problem = means.problem
    if problem.space is None or problem.trips_as_needed:
        return
    able = means.serves & ~exceeds(means.peak, means.capacity[:, None])
    room = np.where(able, problem.by_type("volume")[:, None], 0).max(axis=0)
    yield from too_large(problem, "visit_over_volume", problem.space, room, able.any(axis=0))


def _unreachable_visits(means: _Means) -> Iterator[Obstacle]:
    if means.settled:
        return
    quickest = means.trips.min(axis=1)  # type x visit
    if (unreached := np.isinf(quickest).all(axis=0)).any():
        barred = means.serves.sum(axis=0) == 0
        unbacked = [way.shortest(with_backup=False) for way in means.ways]
        cut_off = np.isinf(np.min(unbacked, axis=(0, 1)))
        for kind, which in (
            ("no_access", barred),
            ("cut_off", cut_off & ~barred),
            ("no_backup", unreached & ~cut_off),
        ):
            if which.any():
                yield Obstacle(kind, indices(which))
    far = ~means.possible.any(axis=(0, 1)) & ~unreached
    nearest_to_it = _overtime(quickest, means.day).argmin(axis=0)
    for vehicle in np.unique(nearest_to_it[far]).tolist():
        which = far & (nearest_to_it == vehicle)
        own_limit = means.problem.vehicle_types[vehicle].max_route_time is not None
        yield Obstacle(
            "out_of_range" if own_limit else "too_far",
            indices(which),
            amount=float(quickest[vehicle, which].max()),
            limit=float(means.day[vehicle]),
            vehicles=(vehicle,),
        )


def _siting(means: _Means, can_hold: bool) -> Iterator[Obstacle]:
    problem = means.problem
    if problem.assignable is None and problem.max_depots is None:
        return
    # Visits that no depot could serve anyway are reported by themselves.
    if (stranded := np.any(means.possible, (0, 1)) & ~np.any(means.reach, 0)).any():
        yield Obstacle("assignable_no_depot", indices(stranded))
    if can_hold:
        yield from too_little_within_reach(problem, means.reach)
    yield from too_few_depots(problem, means.reach, can_hold)


def _visits_with_no_way_round(means: _Means) -> Iterator[Obstacle]:
    """Closed legs to the depots put them between other stops, and no route has such stops."""
    if means.settled:
        return
    problem, possible = means.problem, np.asarray(means.possible.any(axis=1))  # type x visit
    fits = np.array([way.fits_a_route() for way in means.ways]) & possible
    # The rest are reported by themselves.
    stuck = np.asarray(possible.any(axis=0) & ~fits.any(axis=0))
    unbacked = np.isfinite([way.direct(with_backup=False) for way in means.ways])
    serving = np.asarray((unbacked & possible[:, None]).any(axis=0))  # depot x visit, unbacked
    if (closed := stuck & ~serving.any(axis=0)).any():
        yield Obstacle("no_way_round", indices(closed))
    usable = indices(problem.usable)
    if len(usable) == 2:
        for backup, depot in (usable, usable[::-1]):
            if (closed := stuck & serving[depot]).any():
                yield Obstacle("only_backup_closed", indices(closed), backup)
    elif (closed := stuck & serving.any(axis=0)).any():
        yield Obstacle("backups_closed", indices(closed))


def _overtime(trips: Floats, day: Floats) -> Floats:
    """Type x anything: by how much a trip is too long; inf where there is none."""
    return trips - np.where(np.isfinite(trips), day[:, None], 0)


def _short_of_time(means: _Means) -> Iterator[Obstacle]:
    """The depots' trips last a working day at most."""
    day, trips = means.day.max(), means.depot_trips.sum()
    if np.isinf(day) or np.isinf(trips):
        return
    least = np.min([way.least_for_a_stop() for way in means.ways], axis=0)
    # Visits out of reach are reported by themselves.
    needed = means.called_at @ np.where(means.possible.any(axis=(0, 1)), least, 0)
    if exceeds(needed.max(), trips * day):
        yield Obstacle("fleet_time", amount=float(needed.max()), limit=float(trips * day))


def _short_of_a_type(means: _Means) -> list[Obstacle]:
    """The whole fleet against all the visits, then the types that alone can reach some."""
    problem, hours = means.problem, means.problem.by_type("max_time")
    if np.isinf(hours).all() and np.isinf(means.type_trips).all():
        return []
    # Direct trips may miss a type that gets there by a way round.
    ways = [replace(w, timed=True) if np.isfinite(hours[w.vehicle]) else w for w in means.ways]
    quickest = np.where(means.assignable, [way.shortest() for way in ways], np.inf).min(axis=1)
    able = means.serves & np.isfinite(quickest) & ~exceeds(quickest, means.day[:, None])
    reached = able.any(axis=0)
    for group in (able.any(axis=1), *np.unique(able[:, reached], axis=1).T):
        theirs = reached & ~able[~group].any(axis=0)
        trips = means.type_trips[group]
        found: list[Obstacle] = []
        for name, (amounts, holds) in means.measures.items():
            carried = (trips * np.where(trips > 0, holds[group], 0)).sum()
            alone = _unshareable(problem, amounts, holds[group].max(initial=0) or np.inf) @ theirs
            found = found or over(problem, f"type_{name}", amounts @ theirs, carried)
            found = found or over(problem, "type_size", alone, trips.sum())
        if not found and np.isfinite(hours[group]).all():
            needed = _least_hours(means, np.where(able, quickest, np.inf), theirs)
            found = over(problem, "type_time", needed, hours[group].sum())
        if found:
            visits = () if theirs.all() else indices(theirs)
            return [replace(found[0], visits=visits, vehicles=indices(group))]
    return []


def _least_hours(means: _Means, quickest: Floats, visits: Bools) -> Floats:
    """By scenario. A trip takes as long as its farthest stop does, and carries a load at most."""
    if not visits.any():
        return np.zeros(means.problem.scenarios)
    trips = quickest[:, visits]
    hauling = [
        amounts[:, visits] @ (trips / np.where(np.isfinite(trips), holds[:, None], 1)).min(axis=0)
        for amounts, holds in means.measures.values()
    ]
    stops = [replace(way, timed=True).least_for_a_stop()[visits] for way in means.ways]
    stopping = means.called_at[:, visits] @ np.where(np.isfinite(trips), stops, np.inf).min(axis=0)
    least: Floats = np.max([*hauling, stopping], axis=0)
    return least


def _idle_required_depots(means: _Means) -> Iterator[Obstacle]:
    problem = means.problem
    required = indices(problem.required)
    if len(required) > problem.visits:
        yield Obstacle("required_count", amount=len(required), limit=problem.visits)
    for depot in required:
        near = np.broadcast_to(means.assignable, means.trips.shape[1:])[depot]
        smallest = float(means.peak[near].min() if near.any() else 0)
        capacity = float(problem.depot_capacity[depot])
        quickest = means.trips[:, depot].min(axis=1)  # by type
        if not means.can_open[depot]:
            yield Obstacle("required_no_vehicle", depot=depot)
        elif exceeds(smallest, capacity):
            yield Obstacle("required_too_small", depot=depot, amount=smallest, limit=capacity)
        elif np.isinf(quickest).all():
            yield Obstacle("required_cut_off", depot=depot)
        elif not means.possible[:, depot].any():
            vehicle = int(_overtime(quickest[:, None], means.day).argmin())
            time, day = float(quickest[vehicle]), float(means.day[vehicle])
            own_limit = means.problem.vehicle_types[vehicle].max_route_time is not None
            kind = "required_out_of_range" if own_limit else "required_too_far"
            yield Obstacle(kind, depot=depot, amount=time, limit=day, vehicles=(vehicle,))
        elif not (means.possible[:, depot] & near).any():
            yield Obstacle("assignable_required", depot=depot)
        elif (
            problem.depot_stock is not None
            and not (means.reach & has_the_goods(problem))[depot].any()
        ):
            yield Obstacle("required_empty", depot=depot)


@dataclass(frozen=True, eq=False)
class RoundTrips:
    """Those of one type of vehicle."""

    problem: Problem
    vehicle: int
    bases: Bools  # by depot
    timed: bool  # if not, every open leg takes 0, so that only closed legs matter

    def direct(self, *, with_backup: bool = True) -> Floats:
        """Depot x visit: straight there and back. A way round may be quicker, or the only one."""
        out, back = self._depot_legs(with_backup)
        return out + self._service() + back

    def fits_a_route(self) -> Bools:
        """By visit. False where it cannot come first or last, and no other stop can do so for it.

        A route's first and last stops need legs that both the depot and a backup can drive. A
        route of several stops has two such ends, and carries one load for them all.
        """
        problem, serves = self.problem, self.problem.serves[self.vehicle]
        first, last = (np.isfinite(legs).any(axis=0) & serves for legs in self._depot_legs(True))
        demand = problem.demand[problem.must_cover]
        capacity = problem.by_type("capacity")[self.vehicle]
        as_first, as_last = (np.where(end, demand, np.inf) for end in (first, last))
        lightest_first, lightest_last = (d.min(axis=1, keepdims=True) for d in (as_first, as_last))
        # The lightest first stop may be the lightest last one too, and it cannot be both.
        is_lightest = np.arange(problem.visits) == as_last.argmin(axis=1)[:, None]
        next_last = np.where(is_lightest, np.inf, as_last).min(axis=1, keepdims=True)
        both = as_first + np.where(is_lightest, next_last, lightest_last)
        ends = np.select([first, last], [lightest_last, lightest_first], both.min(axis=1)[:, None])
        has_room = np.isfinite(ends) & ~exceeds(demand + ends, capacity)
        fits: Bools = serves & (first & last | has_room.all(axis=0))
        return fits

    def shortest(self, *, with_backup: bool = True) -> Floats:
        """Depot x visit: a lower bound, from the quickest ways out and back by other visits."""
        problem = self.problem
        out, back = self._depot_legs(with_backup)
        group = np.arange(problem.depots)
        if problem.depots * problem.visits**2 > _MOST_STEPS:
            # Letting a vehicle return to any depot still gives a lower bound.
            group = np.zeros_like(group)
            out, back = out.min(axis=0, keepdims=True), back.min(axis=0, keepdims=True)
        visits = slice(problem.depots, None)
        between, service = self._times(visits, visits), self._service()
        arriving = quickest(out, between + service[:, None])
        returning = quickest(back, np.ascontiguousarray(between.T) + service[:, None])
        return np.where(self.bases[:, None], (arriving + service + returning)[group], np.inf)

    def least_for_a_stop(self) -> Floats:
        """By visit: its service, and the quickest leg that leads to it."""
        problem = self.problem
        arriving = self._times(slice(None), slice(problem.depots, None))
        np.fill_diagonal(arriving[problem.depots :], np.inf)
        least: Floats = arriving.min(axis=0) + self._service()
        return least

    def _service(self) -> Floats:
        """By visit. One that the type may not serve takes for ever."""
        service = self.problem.service_time
        time = service if self.timed and service is not None else 0.0
        return np.where(self.problem.serves[self.vehicle], time, np.inf)

    def _open(self, origins: slice, destinations: slice) -> Bools:
        return np.isfinite(self.problem.legs("travel_cost", self.vehicle, origins, destinations))

    def _times(self, origins: slice, destinations: slice) -> Floats:
        at = origins, destinations
        time = self.problem.legs("travel_time", self.vehicle, *at) if self.timed else 0.0
        return np.where(self._open(*at), time, np.inf)

    def _depot_legs(self, with_backup: bool) -> tuple[Floats, Floats]:
        """Depot x visit, as a route's first leg and as its last. A backup must have it too."""
        depots, visits = slice(self.problem.depots), slice(self.problem.depots, None)
        usable = self.problem.usable
        out, back = self._times(depots, visits), self._times(visits, depots).T
        ends = (out, self._open(depots, visits)), (back, self._open(visits, depots).T)
        for time, is_open in ends:
            time[~self.bases] = np.inf
            if with_backup and usable.sum() > 1:
                time[:, is_open[usable].sum(axis=0) < 2] = np.inf
        return out, back


def quickest(start: Floats, step: Floats) -> Floats:
    """Dijkstra's algorithm on a dense matrix, for every row of starting times at once."""
    best, settled = start.copy(), np.zeros(start.shape, dtype=bool)
    rows = np.arange(len(start))
    for _ in range(len(step)):
        nearest = np.where(settled, np.inf, best).argmin(axis=1)
        settled[rows, nearest] = True
        np.minimum(best, best[rows, nearest, None] + step[nearest], out=best)
    return best
