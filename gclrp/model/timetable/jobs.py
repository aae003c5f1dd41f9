"""A plan's routes in one scenario, as the packer's jobs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from gclrp.arrays import Bools, Floats, Ints, runs
from gclrp.model.clock import MOMENT, WEEK, Clock, hours_after
from gclrp.model.timetable import kernels
from gclrp.model.timetable.kernels import Jobs
from gclrp.model.timetable.waiting import NO_GOOD, batches
from gclrp.model.trips import Driving

_BY_JOB = (
    *("depot", "trips", "hours", "back", "recovery"),
    *("is_timed", "is_long", "release", "due", "excused"),
)
_BY_STOP = ("lead", "service", "deadline", "ranges")


@dataclass(frozen=True, eq=False)
class Workload:
    """The routes that one type of vehicle drives, the most urgent first.

    A route whose trips get their goods at different times is a job for each time.
    """

    jobs: Jobs
    route: Ints  # by job
    leg: Ints  # by stop: the plan's leg that leads to it
    priority: Floats  # by job
    earliest_end: Floats
    stray: Floats  # by job: the hours by which it overruns a day that it should have kept to
    awaited: Ints  # by job: the good that its `release` waits for, or NO_GOOD

    def only(self, chosen: Ints | Bools) -> Self:
        """These of the jobs, in this order."""
        jobs = self.jobs
        sizes = np.diff(jobs.stops)[chosen]
        stops = runs(jobs.stops[:-1][chosen], sizes)
        own = {name: getattr(jobs, name)[chosen] for name in _BY_JOB}
        own |= {name: getattr(jobs, name)[stops] for name in _BY_STOP}
        by_job = ("route", "priority", "earliest_end", "stray", "awaited")
        return replace(
            self,
            jobs=jobs._replace(stops=np.append(0, sizes.cumsum()), **own),
            leg=self.leg[stops],
            **{name: getattr(self, name)[chosen] for name in by_job},
        )

    def due_by(self, horizon: float) -> Self:
        """With each trip to end by then, or as soon as it can."""
        return replace(self, jobs=self.jobs._replace(due=np.maximum(self.earliest_end, horizon)))

    def late_anyway(self, horizon: float) -> float:
        """The hours late even with a vehicle for each trip."""
        after, missed = hours_after(self.earliest_end, horizon), hours_after(self.jobs.excused, 0.0)
        return float(self.jobs.trips @ (after + missed + self.stray))

    @property
    def hours(self) -> float:
        return float(self.jobs.trips @ self.jobs.hours)


def workloads(driving: Driving, clock: Clock, scenario: int) -> Iterator[tuple[int, Workload]]:
    """Each type that has trips in the scenario, and its work. A route with no road has none."""
    problem, trips = driving.problem, driving.trips[scenario]
    legs = np.flatnonzero(driving.destination >= problem.depots)
    visit, route = driving.destination[legs] - problem.depots, driving.route[legs]
    stops = np.append(driving.first_leg - np.arange(len(trips)), len(legs))
    time = driving.along("travel_time")
    service = clock.unloading * driving.unloaded[scenario, legs] / np.maximum(trips, 1)[route]
    service += 0.0 if problem.service_time is None else problem.service_time[visit]
    lead = time[legs] + clock.loading * (driving.origin[legs] < problem.depots)
    hours = np.bincount(route, lead + service, len(trips)) + time[driving.return_leg]
    if not (is_driven := (trips > 0) & np.isfinite(hours)).any():
        return
    out_again = problem.legs("travel_time", driving.vehicle, driving.depot, driving.last_stop)
    out_again = np.where(np.isfinite(out_again), out_again, hours)
    opening, of_visit = _weekly(clock, problem.visits)
    deadline = np.full(len(legs), np.inf) if clock.deadline is None else clock.deadline[visit]
    is_timed = (of_visit[visit, 0] < of_visit[visit, 1]) | (deadline < np.inf)
    weight = np.ones(len(legs)) if problem.priority is None else problem.priority[visit]
    blank = np.zeros(len(trips))
    jobs = Jobs(
        day_hours=float(clock.day_hours),
        move_time=np.zeros((0, 0)),
        depot=driving.depot,
        trips=trips.astype(np.int64),
        hours=hours,
        back=time[driving.return_leg],
        recovery=np.where(np.isin(driving.vehicle, clock.one_way), out_again, 0.0),
        is_timed=np.logical_or.reduceat(is_timed, stops[:-1]),
        is_long=blank > 0,
        release=blank,
        due=blank,
        excused=blank,
        stops=stops,
        lead=lead,
        service=service,
        deadline=deadline,
        ranges=of_visit[visit],
        opening=opening,
    )
    priority = np.maximum.reduceat(weight * (problem.demand[scenario, visit] > 0), stops[:-1])
    no_good = np.full(len(trips), NO_GOOD)
    whole = Workload(jobs, np.arange(len(trips)), legs, priority, blank, blank, no_good)
    whole = _most_urgent_first(whole.only(is_driven), clock, driving.first_stop[is_driven])
    whole = _as_goods_arrive(whole, driving, clock, scenario)
    for kind in np.unique(driving.vehicle[is_driven]).tolist():
        own = whole.only(driving.vehicle[whole.route] == kind)
        moves = np.array(clock.move_time[kind], dtype=float)
        np.fill_diagonal(moves, 0)
        yield kind, replace(own, jobs=own.jobs._replace(move_time=moves))


def _as_goods_arrive(work: Workload, driving: Driving, clock: Clock, scenario: int) -> Workload:
    """With no trip to load before its goods are there. All types draw on the same stock."""
    jobs, stock = work.jobs, driving.problem.goods_stock
    if clock.inbound is None or stock is None:
        return work
    goods = np.add.reduceat(driving.unloaded_goods[scenario], driving.first_leg)[work.route]
    is_due = np.minimum.reduceat(jobs.deadline, jobs.stops[:-1]) < np.inf
    rows = batches(
        clock.inbound, stock, jobs.depot, jobs.trips, goods / jobs.trips[:, None], is_due
    )
    job, trips, release, awaited = map(
        np.array, zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    )
    work = work.only(job)
    work = replace(work, jobs=work.jobs._replace(trips=trips, release=release), awaited=awaited)
    kernels.try_alone(work.jobs, np.zeros(len(job)), np.zeros_like(job), work.earliest_end)
    return work


def _most_urgent_first(work: Workload, clock: Clock, first_stop: Ints) -> Workload:
    """The order does not depend on that of the plan's routes, so neither does the timetable."""
    jobs, good_days = work.jobs, np.zeros(len(work.route), dtype=np.int64)
    kernels.try_alone(jobs, work.stray, good_days, work.earliest_end)
    work.stray[(jobs.hours > clock.day_hours + MOMENT) & clock.overnight] = 0
    deadline = np.minimum.reduceat(jobs.deadline, jobs.stops[:-1])
    days = np.where(jobs.is_long, WEEK, good_days)
    keys = (jobs.depot, first_stop, -jobs.hours, -work.priority, ~jobs.is_timed, days, deadline)
    return work.only(np.lexsort(keys))


@lru_cache(maxsize=8)
def _weekly(clock: Clock, visits: int) -> tuple[Floats, Ints]:
    """All visits' opening hours as times of the first week, and each one's first and last row."""
    if clock.opening is None:
        return np.zeros((0, 2)), np.zeros((visits, 2), dtype=np.int64)
    ranges = clock.within_the_day(clock.opening)
    ranges += clock.day_hours * np.arange(WEEK)[:, None, None]
    is_given = ~np.isnan(ranges[..., 0])
    ends = is_given.sum(axis=(1, 2)).cumsum()
    return ranges[is_given], np.column_stack([np.append(0, ends[:-1]), ends])
