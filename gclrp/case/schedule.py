"""Which vehicle drives which trip of a plan, and when: see "The schedule" in docs/settings.md."""

import heapq
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from gclrp import geo
from gclrp.arrays import Floats
from gclrp.case.building import BuiltCase
from gclrp.model import Driving, Plan
from gclrp.model.failures import taken_over
from gclrp.roads.sources import USUAL_DETOUR

_MOMENT = 1e-7  # hours: rounding must not push a trip into another day


class Job(NamedTuple):
    """A route's trips in one scenario, waiting to be given to vehicles."""

    route: int
    depot: int
    hours: float  # of one trip
    priority: float
    trips: int


class Slot(NamedTuple):
    job: Job
    vehicle: int
    start: float
    moved_from: int | None = None

    def last_day(self, day_hours: float) -> int:
        return max(ceil((self.start + self.job.hours - _MOMENT) / day_hours), 1)


def clock_time(hours: float, day_hours: float) -> tuple[int, float]:
    """The day, from 0, and the hour in it."""
    day = floor((hours + _MOMENT) / day_hours)
    return day, max(hours - day * day_hours, 0.0)


def dispatch(
    jobs: Sequence[Job], move_hours: Floats, count: int | None, days: int, day_hours: float
) -> list[Slot]:
    """Gives one type's trips to its vehicles.

    The fewest vehicles for `days`; or, with a `count`, the fewest days that they allow.
    """
    desk = _Desk(sorted(jobs, key=lambda job: (-job.priority, -job.hours)), move_hours, day_hours)
    longest = max(Slot(job, 0, 0).last_day(day_hours) for job in jobs)
    if count is None:
        return desk.staying_home(days)
    count = min(count, sum(job.trips for job in jobs))
    best = min((desk.run(desk.jobs, count, helping) for helping in (False, True)), key=desk.days)
    # Vehicles that stay at one depot are easier to run, and fewer may do as well.
    target = desk.days(best)
    while target >= longest:
        at_home = desk.staying_home(target)
        if _vehicles(at_home) > count:
            break
        best, target = at_home, desk.days(at_home) - 1
    return best


def _vehicles(slots: Sequence[Slot]) -> int:
    return len({slot.vehicle for slot in slots})


@dataclass(frozen=True)
class _Desk:
    jobs: list[Job]  # the highest priority first, and then the longest
    move_hours: Floats
    day_hours: float

    def days(self, slots: Sequence[Slot]) -> int:
        return max(slot.last_day(self.day_hours) for slot in slots)

    def staying_home(self, days: int) -> list[Slot]:
        """Each depot has its own vehicles: the fewest for these days, or for the longest trip."""
        days = max(days, *(Slot(job, 0, 0).last_day(self.day_hours) for job in self.jobs))
        slots: list[Slot] = []
        for depot in sorted({job.depot for job in self.jobs}):
            first = _vehicles(slots)
            own = self._fewest([job for job in self.jobs if job.depot == depot], days)
            slots += (slot._replace(vehicle=first + slot.vehicle) for slot in own)
        return slots

    def _fewest(self, jobs: list[Job], days: int) -> list[Slot]:
        hours = sum(job.hours * job.trips for job in jobs)
        too_few = max(ceil((hours - _MOMENT) / (days * self.day_hours)), 1) - 1
        step, enough = 1, too_few + 1
        while self.days(best := self.run(jobs, enough)) > days:
            too_few, enough, step = enough, enough + step, 2 * step
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            if self.days(slots := self.run(jobs, middle)) <= days:
                best, enough = slots, middle
            else:
                too_few = middle
        return best

    def run(self, jobs: list[Job], count: int, helping: bool = False) -> list[Slot]:
        """Whichever vehicle is free takes the first trip at its depot that fits what is left of
        the day. It moves to a depot that has no vehicle; if `helping`, to any that is behind."""
        queues = _Queues(jobs)
        free: list[tuple[float, int, int, int | None]]  # from when, who, where, and from where
        free = [(0.0, vehicle, queues.station(), None) for vehicle in range(count)]
        slots: list[Slot] = []
        numbers: dict[int, int] = {}
        while free and queues.waiting:
            now, vehicle, depot, came_from = heapq.heappop(free)
            if (target := queues.better_depot(depot, self.move_hours, helping)) != depot:
                now += self.move_hours[depot, target] if vehicle in numbers else 0
                origin = depot if came_from is None and vehicle in numbers else came_from
                heapq.heappush(free, (now, vehicle, target, origin))
            elif depot in queues.waiting:
                day, hour = clock_time(now, self.day_hours)
                if job := queues.take(depot, self.day_hours - hour, self.day_hours):
                    number = numbers.setdefault(vehicle, len(numbers))
                    slots.append(Slot(job, number, now, None if came_from == depot else came_from))
                    heapq.heappush(free, (now + job.hours, vehicle, depot, None))
                else:
                    heapq.heappush(free, ((day + 1) * self.day_hours, vehicle, depot, came_from))
        return slots


class _Queues:
    """The trips that wait at each depot, and the vehicles that serve it."""

    def __init__(self, jobs: list[Job]) -> None:
        self.waiting: dict[int, list[Job]] = {}
        self._hours: dict[int, float] = {}
        self._left = {job.route: job.trips for job in jobs}
        self._served: Counter[int] = Counter()
        for job in jobs:
            self.waiting.setdefault(job.depot, []).append(job)
            self._hours[job.depot] = self._hours.get(job.depot, 0) + job.hours * job.trips

    def station(self) -> int:
        """A depot for one more vehicle: one that has none, or else the one furthest behind."""
        depot = self._unserved()
        depot = max(self.waiting, key=self._backlog) if depot is None else depot
        self._served[depot] += 1
        return depot

    def better_depot(self, depot: int, move_hours: Floats, helping: bool) -> int:
        """Where a free vehicle should go next, which may be where it is."""
        target, own = self._unserved(), self.waiting.get(depot)
        if target is not None and own and own[0].priority >= self.waiting[target][0].priority:
            target = None
        elif target is None and helping and not own:
            gains = {d: self._backlog(d) - move_hours[depot, d] for d in self.waiting}
            best = max(gains, key=gains.__getitem__)
            target = best if gains[best] > self.waiting[best][0].hours else None
        if target is None:
            return depot
        self._served[depot] -= 1
        self._served[target] += 1
        return target

    def take(self, depot: int, hours_left: float, day_hours: float) -> Job | None:
        """A trip longer than a day stays out overnight anyway, so it may start at any hour."""
        queue = self.waiting[depot]
        fitting = (
            j for j in queue if j.hours <= hours_left + _MOMENT or j.hours > day_hours + _MOMENT
        )
        if job := next(fitting, None):
            self._hours[depot] -= job.hours
            self._left[job.route] -= 1
            if not self._left[job.route]:
                queue.remove(job)
            if not queue:
                del self.waiting[depot]
        return job

    def _unserved(self) -> int | None:
        empty = [depot for depot in self.waiting if not self._served[depot]]
        return max(empty, key=lambda d: (self.waiting[d][0].priority, self._hours[d]), default=None)

    def _backlog(self, depot: int) -> float:
        return self._hours[depot] / max(self._served[depot], 1)


@dataclass(frozen=True)
class Trip:
    """One drive of a route, by one vehicle.

    Hours are working hours since the start of `day`, so an overnight trip ends past the day.
    """

    route: int  # index into the plan's routes
    vehicle: int  # type
    number: int  # of the vehicle within its type, from 1
    vehicle_id: str  # such as "Heavy truck 3"
    depot: int  # that it starts from
    day: int  # from 1
    start_hour: float
    end_hour: float
    end_day: int
    tonnes: float
    moved_from: int | None = None  # the depot that the vehicle has first come over from, empty


@dataclass(frozen=True)
class Schedule:
    """A plan's trips in one scenario, with the vehicles and the days that they take."""

    trips: tuple[Trip, ...]  # by type, vehicle and time
    vehicles: tuple[int, ...]  # in use, by type
    days: int
    days_asked: int | None
    day_hours: float

    @property
    def is_late(self) -> bool:
        return self.days_asked is not None and self.days > self.days_asked


def schedule(built: BuiltCase, plan: Plan, scenario: int) -> Schedule:
    """Gives a plan's trips in a scenario to vehicles and days.

    With a count, a type finishes as soon as it can. Without, it takes the fewest vehicles.
    """
    settings, driving = built.case.settings, taken_over(built.drive(plan), built.lost_depots)
    jobs, tonnes = (
        _jobs(built, driving, scenario),
        (driving.loaded / np.maximum(driving.trips, 1))[scenario],
    )
    trips: list[Trip] = []
    for kind, vehicle in enumerate(built.fleet):
        if own := [job for job in jobs if driving.vehicle[job.route] == kind]:
            moves = _hours_between_depots(built, kind)
            count = vehicle.count or None  # 0 only in a planner's own plan, which says so
            slots = dispatch(own, moves, count, settings.days or 1, settings.day_hours)
            trips += (_trip(built, kind, slot, float(tonnes[slot.job.route])) for slot in slots)
    trips.sort(key=lambda trip: (trip.vehicle, trip.number, trip.day, trip.start_hour))
    in_use = Counter(kind for kind, _ in {(trip.vehicle, trip.number) for trip in trips})
    return Schedule(
        trips=tuple(trips),
        vehicles=tuple(in_use[kind] for kind in range(len(built.fleet))),
        days=max((trip.end_day for trip in trips), default=0),
        days_asked=settings.days,
        day_hours=settings.day_hours,
    )


def _jobs(built: BuiltCase, driving: Driving, scenario: int) -> list[Job]:
    problem = built.problem
    priority = np.ones(problem.visits) if problem.priority is None else problem.priority
    by_node = np.concatenate([np.zeros(problem.depots), priority * (problem.demand[scenario] > 0)])
    urgency = np.maximum.reduceat(by_node[driving.destination], driving.first_leg)
    hours = driving.route_time
    return [
        Job(
            route, int(driving.depot[route]), float(hours[route]), float(urgency[route]), int(trips)
        )
        for route, trips in enumerate(driving.trips[scenario].tolist())
        if trips and np.isfinite(hours[route])  # a planner's own route may have no road
    ]


def _hours_between_depots(built: BuiltCase, kind: int) -> Floats:
    depots = slice(built.problem.depots)
    hours = built.problem.legs("travel_time", kind, depots, depots)
    xy = np.array([(depot.x, depot.y) for depot in built.case.depots])
    km = USUAL_DETOUR * geo.distance_matrix_km(xy, built.case.planar)
    return np.where(np.isfinite(hours), hours, km / built.fleet[kind].speed_kmh)


def _trip(built: BuiltCase, kind: int, slot: Slot, tonnes: float) -> Trip:
    day_hours = built.case.settings.day_hours
    day, start = clock_time(slot.start, day_hours)
    return Trip(
        route=slot.job.route,
        vehicle=kind,
        number=slot.vehicle + 1,
        vehicle_id=f"{built.fleet[kind].name} {slot.vehicle + 1}",
        depot=slot.job.depot,
        day=day + 1,
        start_hour=start,
        end_hour=start + slot.job.hours,
        end_day=max(slot.last_day(day_hours), day + 1),
        tonnes=tonnes,
        moved_from=slot.moved_from,
    )
