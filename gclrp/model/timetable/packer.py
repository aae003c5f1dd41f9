"""Gives one type's trips to its vehicles. The same work always gets the same rota."""

from collections.abc import Callable, Sequence
from math import ceil
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from gclrp.arrays import Floats, Ints, digest, on_two_threads, runs
from gclrp.model.clock import MOMENT, last_day_of
from gclrp.model.timetable import kernels
from gclrp.model.timetable.annealing_kernels import Annealing, anneal
from gclrp.model.timetable.jobs import Workload

_STEPS, _STEPS_A_TRIP, _MOST_STEPS = 1_500_000, 30_000, 20_000_000  # 20 million take about 0.2 s
_TIDYING = 0.1  # of the effort, for each try at fewer vehicles or days
_HOPELESS = 0.05  # of it, where the hours do not fit even in sum
_TRIPS_KEPT = 200_000
_FEW_TRIPS = 100  # too few to be worth a second thread
_MOST_SORTED = 40  # trips of one vehicle that are put back in order of priority


class Duties(NamedTuple):
    """By trip: vehicle after vehicle, and each one's in order. Vehicles count from 0."""

    vehicle: Ints
    job: Ints
    times: Floats  # rows of start, end, and when the vehicle was free before
    late: float  # the hours that more vehicles would spare
    strain: float  # the hours that the days lack; unlike `late`, it falls smoothly

    @property
    def vehicles(self) -> int:
        return int(self.vehicle[-1]) + 1


def on_time(work: Workload, count: int, horizon: float, effort: float = 1.0) -> Duties:
    """The least late duties found for these vehicles.

    What is found to be on time with less `effort` is on time with more.
    """
    work = work.due_by(horizon)
    first, days = _first(work, count, helps=False)
    best = first
    if best.late and np.ptp(work.jobs.depot):
        best = min(best, _first(work, count, helps=True)[0], key=lambda duties: duties.late)
    if not best.late:
        return best
    most_days = _days(work, work.jobs.due if horizon < np.inf else first.times[:, 1])
    if work.hours > count * most_days * work.jobs.day_hours + MOMENT:
        effort = min(effort, _HOPELESS)
    annealed = _annealed(work, first, np.minimum(days, most_days - 1), count, most_days, effort)
    return min(best, annealed, key=lambda duties: duties.late)._replace(strain=annealed.strain)


def tidiest(work: Workload, count: int | None, horizon: float, effort: float = 1.0) -> Duties:
    """Duties no later than `on_time`'s, that are easiest to run.

    With no count, the fewest vehicles found to finish in time, or as soon as all trips can. With
    one, the fewest days; but no vehicle changes depot to finish before the `horizon`.
    """
    soonest, day_hours = _days(work, work.earliest_end), work.jobs.day_hours
    if count is None:
        return _staying_home(work, horizon if horizon < np.inf else soonest * day_hours)
    best = on_time(work, count, horizon, effort)
    if best.late:
        return best
    if horizon == np.inf:

        def within(days: int) -> Duties | None:
            return _if_on_time(work, count, days * day_hours)

        best = _least(within, _fewest_days(work, count), _days(work, best.times[:, 1])) or best

    def at_home(days: int) -> Duties | None:
        return _staying_home_with(work, count, min(days * day_hours, horizon))

    most = _days(work, best.times[:, 1])
    if horizon < np.inf and np.ptp(work.jobs.depot):
        most = round(horizon / day_hours)
    best = _least(at_home, min(_fewest_days(work, count), most), most + 1) or best
    return _by_priority(work.due_by(min(horizon, _days(work, best.times[:, 1]) * day_hours)), best)


def _if_on_time(work: Workload, count: int, horizon: float) -> Duties | None:
    found = on_time(work, count, horizon, _TIDYING)
    return None if found.late else found


def _days(work: Workload, ends: Floats) -> int:
    return int(last_day_of(ends.max(), work.jobs.day_hours)) + 1


def _fewest_days(work: Workload, count: int) -> int:
    in_sum = ceil((work.hours - MOMENT) / (count * work.jobs.day_hours))
    return max(in_sum, _days(work, work.earliest_end))


def _least(attempt: Callable[[int], Duties | None], low: int, high: int) -> Duties | None:
    """The attempt at about the least number that succeeds, from `low` to just below `high`."""
    best, step = None, 1
    while low < high:
        tried = min(low + step - 1, high - 1) if best is None else (low + high) // 2
        if (found := attempt(tried)) is None:
            low, step = tried + 1, 2 * step
        else:
            best, high = found, tried
    return best


def _staying_home(work: Workload, horizon: float) -> Duties:
    """Each depot has its own vehicles: the fewest found to be on time."""
    depots = [np.flatnonzero(work.jobs.depot == depot) for depot in np.unique(work.jobs.depot)]
    each = on_two_threads if work.jobs.trips.sum() > _FEW_TRIPS else map
    return _together(list(each(lambda jobs: _fewest(work.only(jobs), horizon), depots)), depots)


def _staying_home_with(work: Workload, count: int, horizon: float) -> Duties | None:
    hours = np.bincount(work.jobs.depot, work.jobs.trips * work.jobs.hours)
    longest = max(horizon, work.earliest_end.max())
    if np.ceil((hours - MOMENT) / longest).sum() > count:
        return None
    found = _staying_home(work, horizon)
    return found if found.vehicles <= count else None


def _fewest(work: Workload, horizon: float) -> Duties:
    work, trips = work.due_by(horizon), int(work.jobs.trips.sum())
    least = max(ceil((work.hours - MOMENT) / work.jobs.due.max()), 1)
    if found := _least(lambda count: _if_on_time(work, count, horizon), least, trips):
        return _by_priority(work, found)
    return _timed(work, np.arange(trips), np.repeat(np.arange(len(work.route)), work.jobs.trips))


def _together(parts: Sequence[Duties], jobs: Sequence[Ints]) -> Duties:
    firsts = np.cumsum([0, *(part.vehicles for part in parts)])
    return Duties(
        np.concatenate([part.vehicle + first for part, first in zip(parts, firsts, strict=False)]),
        np.concatenate([own[part.job] for part, own in zip(parts, jobs, strict=True)]),
        np.concatenate([part.times for part in parts]),
        0.0,
        0.0,
    )


def _first(work: Workload, count: int, helps: bool) -> tuple[Duties, Ints]:
    """Duties given out as vehicles become free, and the day of each trip."""
    jobs, trips = work.jobs, int(work.jobs.trips.sum())
    backlog = np.bincount(jobs.depot, jobs.trips * jobs.hours, len(jobs.move_time)).astype(float)
    at = _stations(jobs.depot, backlog, min(count, trips))
    served, given = np.bincount(at, minlength=len(backlog)), np.empty((trips, 3), np.int64)
    desk = kernels.Desk(at, np.zeros(len(at)), jobs.trips.copy(), backlog, served, given)
    kernels.first_rota(jobs, helps, desk)
    vehicle, job, day = given[np.argsort(given[:, 0], kind="stable")].T
    return _timed(work, vehicle, job), day


def _stations(depot_of_job: Ints, backlog: Floats, count: int) -> Ints:
    """A vehicle for each depot, the most urgent first, and each other where there is most to do."""
    depots = depot_of_job[np.sort(np.unique(depot_of_job, return_index=True)[1])]
    if (spare := count - len(depots)) <= 0:
        return depots[:count]
    for_each = backlog[depots, None] / np.arange(1, spare + 1)
    return np.append(depots, depots[np.argsort(-for_each, None, "stable")[:spare] // spare])


def _rota(vehicle: Ints, job: Ints, day: Ints | int, count: int, spare: int = 0) -> kernels.Rota:
    sizes = np.bincount(vehicle, minlength=count)
    trips = np.zeros((len(sizes), sizes.max() + spare, 2), np.int32)
    trips[vehicle, runs(0, sizes), 0], trips[vehicle, runs(0, sizes), 1] = job, day
    return kernels.Rota(trips, sizes)


def _timed(work: Workload, vehicle: Ints, job: Ints) -> Duties:
    vehicle, times = np.cumsum(np.diff(vehicle, prepend=vehicle[0]) > 0), np.empty((len(job), 3))
    late = kernels.time_rota(work.jobs, _rota(vehicle, job, 0, 0), times)
    return Duties(vehicle, job, times, late, late)


def _annealed(
    work: Workload, first: Duties, day: Ints, count: int, days: int, effort: float
) -> Duties:
    steps = int(effort * min(_STEPS + _STEPS_A_TRIP * len(day), _MOST_STEPS))
    vehicle, job, strain = _anneal(work.jobs, first.vehicle, first.job, day, count, days, steps)
    return _timed(work, vehicle, job)._replace(strain=strain)


@cached(
    LRUCache(_TRIPS_KEPT, lambda found: 50 + len(found[0])),
    key=lambda jobs, *others: digest(*map(np.asarray, (*jobs, *others))),
    lock=Lock(),
)
def _anneal(
    jobs: kernels.Jobs, vehicle: Ints, job: Ints, day: Ints, count: int, days: int, steps: int
) -> tuple[Ints, Ints, float]:
    """Kept by its figures, since most changes to a case or a plan leave most work as it was."""
    count, spare = min(count, len(day)), len(day) // count + 8
    now, best = (_rota(vehicle, job, day, count, spare) for _ in range(2))
    trial = np.empty((2, *now.trips.shape[1:]), np.int32)
    working = Annealing(now, np.zeros(count), np.zeros(count), trial)
    strain = anneal(jobs, days, steps, working, best)
    vehicle = np.repeat(np.arange(count), best.sizes)
    return vehicle, best.trips[vehicle, runs(0, best.sizes), 0].astype(np.int64), strain


def _by_priority(work: Workload, duties: Duties) -> Duties:
    """Brings each vehicle's weightier trips forward, as far as that makes none late."""
    if not np.ptp(work.priority):
        return duties
    job = duties.job.copy()
    for own in np.split(job, np.flatnonzero(np.diff(duties.vehicle)) + 1):
        for at in range(1, len(own) if len(own) <= _MOST_SORTED else 0):
            is_alike = work.jobs.depot[own[:at]] == work.jobs.depot[own[at]]
            is_alike &= work.jobs.release[own[:at]] >= work.jobs.release[own[at]]
            start = int(np.flatnonzero(~is_alike).max(initial=-1)) + 1
            for to in start + np.flatnonzero(work.priority[own[start:at]] < work.priority[own[at]]):
                tried = np.insert(np.delete(own, at), to, own[at])
                if not _timed(work, 0 * tried, tried).late:
                    own[:] = tried
                    break
    return _timed(work, duties.vehicle, job)
