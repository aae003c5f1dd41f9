"""How long a route from each depot through each visit must take; inf where there is none."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.model.problem import Problem, exceeds

_MOST_STEPS = 5e7  # depots x visits², beyond which depots are searched from all at once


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
