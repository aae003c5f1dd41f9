"""Gives each trip of a plan a vehicle, a day and a time: see "The timetable" in docs/model.md.

A plan's `Driving` comes in, for a problem with a `Clock`. `lateness` is the quick question that the
search asks, and `timetable` the whole answer. `jobs` lays out the trips, `waiting` says when each
has its goods, and `packer` gives them to vehicles, on `kernels`. Importing this loads numba.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Floats, Ints, on_two_threads, runs
from gclrp.model.clock import Clock, day_of, hours_after, last_day_of
from gclrp.model.timetable import kernels
from gclrp.model.timetable.jobs import Workload, workloads
from gclrp.model.timetable.packer import on_time, tidiest
from gclrp.model.trips import Driving

NO_MOVE = -1
_UNCOVERED_EFFORT = 0.05


class Lateness(NamedTuple):
    """How late a plan is, in the worst covered scenario."""

    hours: float
    scenario: int
    anyway: float  # of the hours, those that no number of vehicles would spare
    strain: Floats  # by type: the hours that its vehicles' days lack
    rotas: dict[int, Ints]  # by scenario: each trip's route, vehicle and day, in the order driven


class Trips(NamedTuple):
    """By trip, in the order of type, vehicle and time. Times are working hours, as in `Clock`."""

    route: Ints
    vehicle: Ints  # type
    number: Ints  # of the vehicle within its type, from 0
    start: Floats  # of loading
    end: Floats
    moved_from: Ints  # the depot that the vehicle first drives over from, empty; or NO_MOVE
    move_start: Floats
    move_end: Floats
    after_last_day: Floats  # hours
    stray: Floats  # hours by which it overruns a day that it should have kept to
    goods_arrive: Floats  # when the last of its load is at the depot; 0 if it need not wait
    awaited: Ints  # the good that arrives then; -1 if it need not wait


class Calls(NamedTuple):
    """By stop of each trip, in the trips' order."""

    trip: Ints
    leg: Ints  # of the plan, that leads to it
    arrives: Floats
    begins: Floats  # service, after any wait
    leaves: Floats
    after_deadline: Floats  # hours


@dataclass(frozen=True, eq=False)
class Timetable:
    """One scenario's trips, with their vehicles and times."""

    clock: Clock
    trips: Trips
    calls: Calls

    @property
    def late(self) -> float:
        """The hours after the last day, after deadlines, and out overnight against the rules."""
        trips = self.trips
        return float(
            trips.after_last_day.sum() + trips.stray.sum() + self.calls.after_deadline.sum()
        )

    @property
    def days(self) -> int:
        """That it takes."""
        return int(self._last_day(self.trips.start, self.trips.end).max(initial=-1)) + 1

    @cached_property
    def vehicles(self) -> Ints:
        """By type: how many are in use."""
        used = np.zeros(len(self.clock.counts), dtype=np.int64)
        np.maximum.at(used, self.trips.vehicle, self.trips.number + 1)
        return used

    @cached_property
    def vehicle_days(self) -> Ints:
        """By type: the days on which a vehicle is on a trip or an empty drive, over all of them."""
        trips, moves = self.trips, self.trips.moved_from != NO_MOVE
        start, end = (
            np.r_[trips.start, trips.move_start[moves]],
            np.r_[trips.end, trips.move_end[moves]],
        )
        first = day_of(start, self.clock.day_hours).astype(np.int64)
        spans = self._last_day(start, end) - first + 1
        who = (np.repeat(np.r_[each, each[moves]], spans) for each in (trips.vehicle, trips.number))
        worked = np.unique([*who, runs(first, spans)], axis=1)
        return np.bincount(worked[0], minlength=len(self.clock.counts))

    def _last_day(self, start: Floats, end: Floats) -> Ints:
        day_hours = self.clock.day_hours
        return np.maximum(last_day_of(end, day_hours), day_of(start, day_hours)).astype(np.int64)


def lateness(driving: Driving, effort: float = 1.0) -> Lateness:
    """How late the plan's timetables are. One that is on time with less `effort` is with more."""
    clock, problem = driving.problem.clock, driving.problem
    worst = Lateness(
        0.0, int(problem.must_cover.argmax()), 0.0, np.zeros(len(problem.vehicle_types)), {}
    )
    if clock is None:
        return worst

    def late_in(scenario: int) -> Lateness:
        anyway, spared, strain = 0.0, 0.0, np.zeros(len(clock.counts))
        rota = [np.zeros((0, 3), np.int64)]
        for kind, work in workloads(driving, clock, scenario):
            anyway += work.late_anyway(clock.horizon)
            if (count := clock.counts[kind]) and clock.has_due_days:
                duties = on_time(work, count, clock.horizon, effort)
                spared, strain[kind] = spared + duties.late, duties.strain
                days = day_of(duties.times[:, 0], clock.day_hours).astype(np.int64)
                rota.append(np.column_stack([work.route[duties.job], duties.vehicle, days]))
        return Lateness(anyway + spared, scenario, anyway, strain, {scenario: np.vstack(rota)})

    covered = np.flatnonzero(problem.must_cover).tolist()
    each = on_two_threads if effort >= 1 and clock.has_due_days else map  # less is over too soon
    for one in each(late_in, covered):
        strain, rotas = np.maximum(worst.strain, one.strain), worst.rotas | one.rotas
        worst = (one if one.hours > worst.hours else worst)._replace(strain=strain, rotas=rotas)
    return worst


def timetable(driving: Driving, scenario: int, clock: Clock | None = None) -> Timetable:
    """The timetable of one scenario, by the problem's clock or by another.

    A type with no count has the fewest vehicles found. With one, it finishes as soon as it can.
    """
    if (clock := clock or driving.problem.clock) is None:
        raise ValueError("A timetable needs a clock.")
    whole, real = np.zeros(0, dtype=np.int64), np.zeros(0)
    trips = [Trips(whole, whole, whole, real, real, whole, real, real, real, real, real, whole)]
    calls = [Calls(whole, whole, real, real, real, real)]
    # The trips of a scenario that need not be covered seldom fit, and a whole front asks for them.
    effort = 1.0 if driving.problem.must_cover[scenario] else _UNCOVERED_EFFORT
    for kind, work in workloads(driving, clock, scenario):
        own_trips, own_calls = _of_type(work, kind, clock, effort)
        calls.append(own_calls._replace(trip=own_calls.trip + sum(len(t.route) for t in trips)))
        trips.append(own_trips)
    return Timetable(
        clock,
        Trips(*map(np.concatenate, zip(*trips, strict=True))),
        Calls(*map(np.concatenate, zip(*calls, strict=True))),
    )


def _of_type(work: Workload, kind: int, clock: Clock, effort: float) -> tuple[Trips, Calls]:
    # A count of 0 is met only in a planner's own plan, which says so.
    jobs, duties = work.jobs, tidiest(work, clock.counts[kind] or None, clock.horizon, effort)
    job, sizes = np.ascontiguousarray(duties.job), np.diff(jobs.stops)[duties.job]
    stops, at_stops = runs(jobs.stops[job], sizes), np.empty((sizes.sum(), 2))
    kernels.time_stops(jobs, job, duties.times, at_stops)
    (start, end, free), (arrives, begins), depot = duties.times.T, at_stops.T, jobs.depot[job]
    before = np.where(np.diff(duties.vehicle, prepend=-1) == 0, np.roll(depot, 1), depot)
    trips = Trips(
        route=work.route[job],
        vehicle=np.full(len(job), kind),
        number=duties.vehicle,
        start=start,
        end=end,
        moved_from=np.where(before == depot, NO_MOVE, before),
        move_start=free,
        move_end=free + jobs.move_time[before, depot],
        after_last_day=hours_after(end, clock.horizon),
        stray=work.stray[job],
        goods_arrive=jobs.release[job],
        awaited=work.awaited[job],
    )
    leaves, after = begins + jobs.service[stops], hours_after(begins, jobs.deadline[stops])
    trip = np.repeat(np.arange(len(job)), sizes)
    return trips, Calls(trip, work.leg[stops], arrives, begins, leaves, after)
