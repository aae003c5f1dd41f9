"""The packer's compiled loops: when one trip can run, a first rota, and annealing for a better one.

They allocate nothing. Times are working hours, as in `Clock`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.compiler import entry, inlined, kernel, mixed
from gclrp.model.clock import MOMENT, WEEK

_SHORT_WAIT = 0.25  # hours: for a shorter one, no other trip is looked for
_IN_HAND = 0.25  # hours before a stop closes
_MOVING = 0.01  # what an hour of empty driving weighs, beside an hour of being late
_FIRST_CYCLE = 40  # moves for each trip; each cooling is longer than the last
_HOT, _COLD = 0.1, 0.003  # temperatures, in mean trips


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
def _run(jobs: Jobs, job: int, start: float) -> tuple[float, float]:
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
    """The earliest start at which a trip keeps to one day, if it can; then as `_run`."""
    start = ready = max(ready, jobs.release[job])
    end, missed = _run(jobs, job, start)
    while not jobs.is_long[job] and end > (_day(jobs, start) + 1) * jobs.day_hours + MOMENT:
        start = (_day(jobs, start) + 1) * jobs.day_hours
        end, missed = _run(jobs, job, start)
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
            over = _run(jobs, job, day * jobs.day_hours)[0] - (day + 1) * jobs.day_hours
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
            late += _beyond(end, jobs.due[job]) + _beyond(missed, jobs.excused[job])
            free, depot = end + jobs.recovery[job], jobs.depot[job]
    return late


@inlined
def _beyond(time: float, limit: float) -> float:
    return time - limit if time > limit + MOMENT else 0.0


@entry
def time_stops(jobs: Jobs, job_of_trip: Ints, times: Floats, at_stops: Floats) -> None:
    """Puts off each trip's start so that it waits least, and fills a row for each of its stops:
    when it arrives, and when service starts."""
    row = 0
    for trip in range(len(job_of_trip)):
        job, start, end = job_of_trip[trip], times[trip, 0], times[trip, 1]
        missed, latest = _run(jobs, job, start)[1], end - jobs.hours[job]
        for step in range(40 if latest > start + MOMENT else 0):
            tried = (start + latest) / 2 if step else latest
            ends, misses = _run(jobs, job, tried)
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


@kernel
def _run_within(jobs: Jobs, job: int, start: float, day: int) -> tuple[float, float, float]:
    """As `_run`, but time is turned back wherever it would leave the day; and by how much."""
    dawn, time, missed, warp = day * jobs.day_hours, start, 0.0, 0.0
    week = day // WEEK * WEEK * jobs.day_hours
    for stop in range(jobs.stops[job], jobs.stops[job + 1]):
        time += jobs.lead[stop]
        begins, closed = np.inf if jobs.ranges[stop, 0] < jobs.ranges[stop, 1] else time, -1.0
        for at in range(jobs.ranges[stop, 0], jobs.ranges[stop, 1]):
            opens, closes = week + jobs.opening[at, 0], week + jobs.opening[at, 1]
            if dawn - MOMENT <= opens < dawn + jobs.day_hours - MOMENT:
                if closes + MOMENT >= time:
                    begins = max(time, opens)
                    break
                closed = closes
        if begins == np.inf:
            warp += time - closed if closed >= 0 else jobs.day_hours
            begins = closed if closed >= 0 else time
        missed += max(begins - jobs.deadline[stop], 0.0)
        time = begins + jobs.service[stop]
    return time + jobs.back[job], missed, warp


@kernel
def _strain(jobs: Jobs, trips: Ints, row: int, size: int) -> tuple[float, float]:
    """The hours that one vehicle lacks to run each trip on the day meant, and its empty hours."""
    time, depot, strain, moving = 0.0, -1, 0.0, 0.0
    for position in range(size):
        job, day = trips[row, position, 0], trips[row, position, 1]
        if depot >= 0 and depot != jobs.depot[job]:
            time += jobs.move_time[depot, jobs.depot[job]]
            moving += jobs.move_time[depot, jobs.depot[job]]
        start, depot = max(time, day * jobs.day_hours, jobs.release[job]), jobs.depot[job]
        time, missed = start + jobs.hours[job], 0.0
        if jobs.is_timed[job] and jobs.is_long[job]:
            time, missed = _run(jobs, job, start)
        elif jobs.is_timed[job]:
            time, missed, warp = _run_within(jobs, job, start, day)
            strain += warp
        if not jobs.is_long[job]:
            strain += _beyond(time, (day + 1) * jobs.day_hours)
            time = min(time, (day + 1) * jobs.day_hours)
        strain += _beyond(time, jobs.due[job]) + _beyond(missed, jobs.excused[job])
        time = min(time, jobs.due[job]) + jobs.recovery[job]
    return strain, moving


class Annealing(NamedTuple):
    """Working arrays of `anneal`."""

    now: Rota
    strain: Floats  # by vehicle
    moving: Floats
    trial: Ints  # two rows like those of a rota


@inlined
def _below(random: Any, bits: int, count: int) -> int:
    """A whole number under `count`, from sixteen of a random number's bits."""
    return int((np.int64(random >> np.uint64(bits)) & 0xFFFF) * count >> 16)


@kernel
def _copy(
    source: Ints, row: int, first: int, last: int, to: Ints, into: int, at: int, day: int
) -> int:
    """Copies trips to a position of another row, on `day` unless that is -1. Returns their end."""
    for position in range(first, last):
        to[into, at, 0] = source[row, position, 0]
        to[into, at, 1] = source[row, position, 1] if day < 0 else day
        at += 1
    return at


@kernel
def _trade(work: Annealing, a: int, b: int, days: int, random: Any) -> tuple[int, int]:
    """Two vehicles trade up to two trips each, or all their later ones. Returns the new sizes."""
    now, trial = work.now.trips, work.trial
    size_a, size_b, kind = work.now.sizes[a], work.now.sizes[b], _below(random, 48, 20)
    i, j = _below(random, 0, size_a), _below(random, 16, size_b + 1)
    given, taken = min(1 + (kind % 5 == 0), size_a - i), min((kind + 2) // 8, size_b - j)
    day_a, day_b = now[a, i, 1], _below(random, 32, days)
    if taken:
        day_b = now[b, j, 1]
    elif size_b:  # any day that keeps the order
        low, high = now[b, j - 1, 1] if j else 0, now[b, j, 1] if j < size_b else days - 1
        day_b = low + _below(random, 32, max(high - low, 0) + 1)
    if kind == 19:
        given, taken, day_a, day_b = size_a - i, size_b - j, -1, -1
    if max(size_a - given + taken, size_b - taken + given) > len(trial[0]):
        return -1, -1
    end_a = _copy(now, b, j, j + taken, trial, 0, _copy(now, a, 0, i, trial, 0, 0, -1), day_a)
    end_b = _copy(now, a, i, i + given, trial, 1, _copy(now, b, 0, j, trial, 1, 0, -1), day_b)
    return (
        _copy(now, a, i + given, size_a, trial, 0, end_a, -1),
        _copy(now, b, j + taken, size_b, trial, 1, end_b, -1),
    )


@kernel
def _reorder(work: Annealing, a: int, days: int, random: Any) -> None:
    """One vehicle swaps two of its trips, or runs one at another point or on another day."""
    now, trial, size = work.now.trips, work.trial, work.now.sizes[a]
    i, j = _below(random, 0, size), _below(random, 16, size)
    _copy(now, a, 0, size, trial, 0, 0, -1)
    if i != j and _below(random, 48, 2):
        trial[0, i, 0], trial[0, j, 0] = now[a, j, 0], now[a, i, 0]
        return
    _copy(now, a, i + 1, j + 1, trial, 0, i, -1)
    _copy(now, a, j, i, trial, 0, j + 1, -1)
    low, high = trial[0, j - 1, 1] if j else 0, trial[0, j + 1, 1] if j + 1 < size else days - 1
    trial[0, j, 0], trial[0, j, 1] = now[a, i, 0], low + _below(random, 32, max(high - low, 0) + 1)


@inlined
def _depot_of(jobs: Jobs, rota: Rota, vehicle: int) -> int:
    return int(jobs.depot[rota.trips[vehicle, 0, 0]]) if rota.sizes[vehicle] else -1


@entry
def anneal(jobs: Jobs, days: int, most_steps: int, work: Annealing, best: Rota) -> float:
    """Looks for a rota with no strain, and leaves the best in `best`. Returns its strain.

    More steps only go on from where fewer would stop.
    """
    now, vehicles, total, trips, hours = work.now, len(best.sizes), 0.0, 0, 0.0
    for vehicle in range(vehicles):
        work.strain[vehicle], work.moving[vehicle] = _strain(
            jobs, now.trips, vehicle, now.sizes[vehicle]
        )
        total += work.strain[vehicle]
    for job in range(len(jobs.trips)):
        trips, hours = trips + jobs.trips[job], hours + jobs.trips[job] * jobs.hours[job]
    least, steps, draws, cycle, left = total, 0, 0, _FIRST_CYCLE * trips, 0
    heat, cooling = 0.0, 1.0
    while steps < most_steps and least > MOMENT:
        if left == 0:
            left, heat = cycle, _HOT * min(hours / trips, jobs.day_hours)
            cooling, cycle = (_COLD / _HOT) ** (1 / cycle), cycle + cycle // 2
        left, heat, draws, steps = left - 1, heat * cooling, draws + 4, steps + 4
        first, second = mixed(1, draws), mixed(1, draws + 1)
        a, b = _below(first, 0, vehicles), _below(second, 0, vehicles)
        for bits in range(16, 64, 16):  # mostly a vehicle that is strained, and one from its depot
            a = a if work.strain[a] else _below(first, bits, vehicles)
        for bits in range(16, 64, 16):
            is_near = _depot_of(jobs, now, a) == _depot_of(jobs, now, b)
            b = b if is_near else _below(second, bits, vehicles)
        if now.sizes[a] == 0:
            continue
        size_a, size_b, strain_b, moving_b = now.sizes[a], 0, 0.0, 0.0
        before = work.strain[a] + _MOVING * work.moving[a]
        if a == b:
            _reorder(work, a, days, mixed(1, draws + 2))
        else:
            size_a, size_b = _trade(work, a, b, days, mixed(1, draws + 2))
            if size_a < 0:
                continue
            strain_b, moving_b = _strain(jobs, work.trial, 1, size_b)
            before += work.strain[b] + _MOVING * work.moving[b]
        strain_a, moving_a = _strain(jobs, work.trial, 0, size_a)
        steps += (size_a + size_b) * (1 + 2 * jobs.is_timed[0])
        worse = strain_a + strain_b + _MOVING * (moving_a + moving_b) - before
        if worse > -heat * math.log((_below(mixed(1, draws + 3), 0, 0xFFFF) + 1) / 0xFFFF):
            continue
        total += strain_a - work.strain[a]
        work.strain[a], work.moving[a] = strain_a, moving_a
        now.sizes[a] = _copy(work.trial, 0, 0, size_a, now.trips, a, 0, -1)
        if a != b:
            total += strain_b - work.strain[b]
            work.strain[b], work.moving[b] = strain_b, moving_b
            now.sizes[b] = _copy(work.trial, 1, 0, size_b, now.trips, b, 0, -1)
        if total < least - MOMENT or total <= MOMENT:
            least, steps = total, steps + trips // 4
            for vehicle in range(vehicles):
                size = now.sizes[vehicle]
                best.sizes[vehicle] = _copy(now.trips, vehicle, 0, size, best.trips, vehicle, 0, -1)
    return least if least > MOMENT else 0.0
