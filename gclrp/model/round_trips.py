"""How long a route from each depot through each visit must take; inf where there is none.

Without a limit on time every open leg takes 0, so that only closed legs matter.
"""

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.model.problem import Problem

_MOST_STEPS = 5e7  # depots x visits², beyond which depots are searched from all at once


def direct_trips(problem: Problem, can_open: Bools) -> Floats:
    """Depot x visit: straight there and back. A way round may be quicker, or the only one."""
    out, back = _depot_legs(problem, can_open, with_backup=True)
    return out + _service(problem) + back


def shortest_trips(problem: Problem, can_open: Bools, *, with_backup: bool) -> Floats:
    """Depot x visit: a lower bound, from the quickest ways out and back through other visits."""
    out, back = _depot_legs(problem, can_open, with_backup)
    group = np.arange(problem.depots)
    if problem.depots * problem.visits**2 > _MOST_STEPS:
        # Letting a vehicle return to any depot still gives a lower bound.
        group = np.zeros_like(group)
        out, back = out.min(axis=0, keepdims=True), back.min(axis=0, keepdims=True)
    visits = slice(problem.depots, None)
    between, service = _times(problem, visits, visits), _service(problem)
    arriving = quickest(out, between + service[:, None])
    returning = quickest(back, np.ascontiguousarray(between.T) + service[:, None])
    return np.where(can_open[:, None], (arriving + service + returning)[group], np.inf)


def _service(problem: Problem) -> Floats:
    if problem.service_time is None or problem.max_route_time is None:
        return np.zeros(problem.visits)
    return problem.service_time


def _times(problem: Problem, origins: slice, destinations: slice) -> Floats:
    time, limit = problem.travel_time, problem.max_route_time
    timed = time is not None and limit is not None and np.isfinite(limit)
    when_open = time[origins, destinations] if timed and time is not None else 0.0
    return np.where(np.isfinite(problem.travel_cost[origins, destinations]), when_open, np.inf)


def _depot_legs(problem: Problem, can_open: Bools, with_backup: bool) -> tuple[Floats, Floats]:
    """Depot x visit, as a route's first leg and as its last. A backup must have that leg too."""
    depots, visits = slice(problem.depots), slice(problem.depots, None)
    cost, usable = problem.travel_cost, problem.usable
    out, back = _times(problem, depots, visits), _times(problem, visits, depots).T
    for time, leg_cost in ((out, cost[depots, visits]), (back, cost[visits, depots].T)):
        time[~can_open] = np.inf
        if with_backup and usable.sum() > 1:
            time[:, np.isfinite(leg_cost[usable]).sum(axis=0) < 2] = np.inf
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
