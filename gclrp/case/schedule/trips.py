"""Which vehicle drives which trip of a plan, and when: see "The schedule" in docs/settings.md."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from gclrp import geo
from gclrp.arrays import Floats
from gclrp.case.building import BuiltCase
from gclrp.case.schedule.dispatching import Job, Slot, clock_time, dispatch
from gclrp.model import Driving, Plan
from gclrp.model.failures import taken_over
from gclrp.roads.straight import USUAL_DETOUR


@dataclass(frozen=True)
class Trip:
    """Hours are working hours since the start of `day`, so an overnight trip ends past the day."""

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
    trips: tuple[Trip, ...]  # by type, vehicle and time
    vehicles: tuple[int, ...]  # in use, by type
    days: int
    days_asked: int | None
    day_hours: float

    @property
    def is_late(self) -> bool:
        return self.days_asked is not None and self.days > self.days_asked


def schedule(built: BuiltCase, plan: Plan, scenario: int) -> Schedule:
    """With a count, a type finishes as soon as it can. Without, it takes the fewest vehicles."""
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
