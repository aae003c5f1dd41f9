"""The packer's compiled search for a better rota. It allocates nothing."""

import math
from typing import Any, NamedTuple

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.compiler import entry, inlined, kernel, mixed
from gclrp.model.clock import MOMENT, WEEK
from gclrp.model.timetable.kernels import Jobs, Rota, beyond, run_trip

_MOVING = 0.01  # what an hour of empty driving weighs, beside an hour of being late
_FIRST_CYCLE = 40  # moves for each trip; each cooling is longer than the last
_HOT, _COLD = 0.1, 0.003  # temperatures, in mean trips


@kernel
def _run_within(jobs: Jobs, job: int, start: float, day: int) -> tuple[float, float, float]:
    """As `run_trip`, but time is turned back wherever it would leave the day; and by how much."""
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
            time, missed = run_trip(jobs, job, start)
        elif jobs.is_timed[job]:
            time, missed, warp = _run_within(jobs, job, start, day)
            strain += warp
        if not jobs.is_long[job]:
            strain += beyond(time, (day + 1) * jobs.day_hours)
            time = min(time, (day + 1) * jobs.day_hours)
        strain += beyond(time, jobs.due[job]) + beyond(missed, jobs.excused[job])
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
