"""The packer's compiled loops: when a trip can run, a first rota, and its times.

They allocate nothing. Times are working hours, as in `Clock`.
"""

from typing import NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.compiler import entry, inlined, kernel
from gclrp.model.clock import MOMENT, WEEK

_SHORT_WAIT = 0.25  # hours: for a shorter one, no other trip is looked for
_IN_HAND = 0.25  # hours before a stop closes


class Jobs(NamedTuple):
    """Routes of one type of vehicle in one scenario, the most urgent first, and their stops."""

    day_hours: float
    move_time: Floats  # depot x depot
    depot: Ints
    trips: Ints
    hours: Floats  # of one trip, with no waiting
    back: Floats  # of those, the return
    recovery: Floats  # after a one-way trip, until the vehicle can be at its depot again
    is_timed: Bools  # it has opening hours or a deadline
    is_long: Bools  # it cannot start and end on one day
    release: Floats  # when its goods are at the depot
    due: Floats  # when it should have ended
    excused: Floats  # the hours after deadlines that no rota could spare it
    stops: Ints  # by job, and one more: its first stop
    lead: Floats  # by stop: from the trip's start, or the end of the stop before
    service: Floats
    deadline: Floats
    ranges: Ints  # stop x 2: its first and last row of `opening`
    opening: Floats  # rows of from and to, within the first week


class Rota(NamedTuple):
    """Each vehicle's trips in order, with the day meant for each."""

    trips: Ints  # vehicle x position x (job, day)
    sizes: Ints


@inlined
def _day(jobs: Jobs, time: float) -> int:
    return int((time + MOMENT) / jobs.day_hours)


@inlined
def _next_open(jobs: Jobs, stop: int, time: float) -> float:
    first, last = jobs.ranges[stop, 0], jobs.ranges[stop, 1]
    if first == last:
        return time
    week = _day(jobs, time) // WEEK * WEEK * jobs.day_hours
    for at in range(first, last):
        if week + jobs.opening[at, 1] + MOMENT >= time:
            return float(max(time, week + jobs.opening[at, 0]))
    return float(week + WEEK * jobs.day_hours + jobs.opening[first, 0])


@kernel
def run_trip(jobs: Jobs, job: int, start: float) -> tuple[float, float]:
    """When a trip ends that waits for each stop to open, and its hours after deadlines."""
    if not jobs.is_timed[job]:
        return start + jobs.hours[job], 0.0
    time, missed = start, 0.0
    for stop in range(jobs.stops[job], jobs.stops[job + 1]):
        time = _next_open(jobs, stop, time + jobs.lead[stop])
        missed += max(time - jobs.deadline[stop], 0.0)
        time += jobs.service[stop]
    return time + jobs.back[job], missed


@kernel
def _place(jobs: Jobs, job: int, ready: float) -> tuple[float, float, float]:
    """The earliest start at which a trip keeps to one day, if it can; then as `run_trip`."""
    start = ready = max(ready, jobs.release[job])
    end, missed = run_trip(jobs, job, start)
    while not jobs.is_long[job] and end > (_day(jobs, start) + 1) * jobs.day_hours + MOMENT:
        start = (_day(jobs, start) + 1) * jobs.day_hours
        end, missed = run_trip(jobs, job, start)
        if start > ready + 2 * WEEK * jobs.day_hours:  # rounding, far from the first week
            break
    return start, end, missed


@entry
def try_alone(jobs: Jobs, stray: Floats, good_days: Ints, end: Floats) -> None:
    """With a vehicle for each trip: on how many days of a week it fits, or else the least hours by
    which it overruns one; and its earliest end. It sets `is_long` and `excused`."""
    for job in range(len(jobs.depot)):
        stray[job], good_days[job] = np.inf, 0
        for day in range(WEEK):
            over = run_trip(jobs, job, day * jobs.day_hours)[0] - (day + 1) * jobs.day_hours
            good_days[job] += over <= MOMENT
            stray[job] = min(stray[job], over if over > MOMENT else 0.0)
        jobs.is_long[job] = good_days[job] == 0
        _, end[job], jobs.excused[job] = _place(jobs, job, 0.0)


class Desk(NamedTuple):
    """Working arrays of `first_rota`."""

    at: Ints  # by vehicle: its depot, which starts as where it is stationed
    free: Floats  # by vehicle: from when
    left: Ints  # by job: its trips still to give out
    backlog: Floats  # by depot: the hours of those
    served: Ints  # by depot: its vehicles
    given: Ints  # out: rows of vehicle, job and day


@entry
def first_rota(jobs: Jobs, helps: bool, desk: Desk) -> None:
    """Whichever vehicle is free takes the first trip at its depot that fits the rest of the day.

    With none left there it moves to a depot that has no vehicle or, if it `helps`, is behind.
    While it awaits goods, it works for a depot that has no vehicle.
    """
    given = 0
    while given < len(desk.given):
        vehicle = 0
        for other in range(len(desk.free)):
            vehicle = other if desk.free[other] < desk.free[vehicle] else vehicle
        depot, now = desk.at[vehicle], desk.free[vehicle]
        best, best_start, best_end, least_wait = -1, 0.0, 0.0, np.inf
        for job in range(len(jobs.depot)):
            if desk.left[job] and jobs.depot[job] == depot:
                start, end, _ = _place(jobs, job, now)
                if end - now - jobs.hours[job] < least_wait - MOMENT:
                    best, best_start, best_end = job, start, end
                    least_wait = end - now - jobs.hours[job]
                if least_wait <= (_SHORT_WAIT if start == now else 0.0):
                    break
        elsewhere = _meanwhile(jobs, desk, vehicle, best)
        if best < 0:
            _move_on(jobs, helps, desk, vehicle)
        elif elsewhere >= 0:
            _move(jobs, desk, vehicle, elsewhere)
        elif best_start > now:  # another vehicle may be free before then
            desk.free[vehicle] = best_start
        else:
            desk.given[given, 0], desk.given[given, 1] = vehicle, best
            desk.given[given, 2], given = _day(jobs, now), given + 1
            desk.free[vehicle] = best_end + jobs.recovery[best]
            desk.left[best] -= 1
            desk.backlog[depot] -= jobs.hours[best]


@kernel
def _move_on(jobs: Jobs, helps: bool, desk: Desk, vehicle: int) -> None:
    depot, target, most = desk.at[vehicle], -1, 0.0
    for job in range(len(jobs.depot)):
        if desk.left[job]:
            other = jobs.depot[job]
            if desk.served[other] == 0:
                target = other
                break
            gain = desk.backlog[other] / desk.served[other] - jobs.move_time[depot, other]
            if helps and gain > max(most, jobs.hours[job]):
                target, most = other, gain
    _move(jobs, desk, vehicle, target)


@kernel
def _meanwhile(jobs: Jobs, desk: Desk, vehicle: int, awaited: int) -> int:
    """A depot with no vehicle, where a trip fits in before a job has its goods; or -1."""
    depot, now = desk.at[vehicle], desk.free[vehicle]
    if awaited < 0 or jobs.release[awaited] <= now:
        return -1
    for job in range(len(jobs.depot)):
        other = jobs.depot[job]
        if desk.left[job] and desk.served[other] == 0:
            end = _place(jobs, job, now + jobs.move_time[depot, other])[1]
            if end + jobs.move_time[other, depot] + 2 * MOMENT < jobs.release[awaited]:
                return int(other)
    return -1


@kernel
def _move(jobs: Jobs, desk: Desk, vehicle: int, target: int) -> None:
    """Drives a vehicle to another depot, or with a `target` of -1 retires it."""
    depot = desk.at[vehicle]
    desk.served[depot] -= 1
    if target < 0:
        desk.free[vehicle] = np.inf
    else:
        desk.served[target] += 1
        desk.at[vehicle] = target
        desk.free[vehicle] += jobs.move_time[depot, target]


@entry
def time_rota(jobs: Jobs, rota: Rota, times: Floats) -> float:
    """Runs each vehicle's trips as early as can be, into rows of start, end and when the vehicle
    was free before. Returns the hours late that a vehicle for each trip would have spared."""
    row, late = 0, 0.0
    for vehicle in range(len(rota.sizes)):
        free, depot = 0.0, -1
        for position in range(rota.sizes[vehicle]):
            job = rota.trips[vehicle, position, 0]
            moving = jobs.move_time[depot, jobs.depot[job]] if depot >= 0 else 0.0
            start, end, missed = _place(jobs, job, free + moving)
            times[row, 0], times[row, 1], times[row, 2], row = start, end, free, row + 1
            late += beyond(end, jobs.due[job]) + beyond(missed, jobs.excused[job])
            free, depot = end + jobs.recovery[job], jobs.depot[job]
    return late


@inlined
def beyond(time: float, limit: float) -> float:
    return time - limit if time > limit + MOMENT else 0.0


@entry
def time_stops(jobs: Jobs, job_of_trip: Ints, times: Floats, at_stops: Floats) -> None:
    """Puts off each trip's start so that it waits least, and fills a row for each of its stops:
    when it arrives, and when service starts."""
    row = 0
    for trip in range(len(job_of_trip)):
        job, start, end = job_of_trip[trip], times[trip, 0], times[trip, 1]
        missed, latest = run_trip(jobs, job, start)[1], end - jobs.hours[job]
        for step in range(40 if latest > start + MOMENT else 0):
            tried = (start + latest) / 2 if step else latest
            ends, misses = run_trip(jobs, job, tried)
            if ends <= end + MOMENT / 100 and misses <= missed + MOMENT / 100:
                start = tried
            else:
                latest = tried
        # A trip that must wait anyway need not reach an earlier stop on the stroke of closing.
        spare = _IN_HAND if start < end - jobs.hours[job] - MOMENT else MOMENT / 2
        time = times[trip, 0] = max(times[trip, 0], start - spare)
        for stop in range(jobs.stops[job], jobs.stops[job + 1]):
            at_stops[row, 0] = time + jobs.lead[stop]
            at_stops[row, 1] = _next_open(jobs, stop, at_stops[row, 0])
            time, row = at_stops[row, 1] + jobs.service[stop], row + 1
