"""A solved case: its front, and the plan that the planner is looking at."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from threading import Event

import gclrp
from gclrp.case.building import BuiltCase, build, carry_plans
from gclrp.case.case import Case
from gclrp.case.places import Customer
from gclrp.case.settings import SearchSettings
from gclrp.model import Front, NoPlanError, Progress, Solution
from gclrp.roads import Sites, fetch_shapes

_HEAD_START = 0.1  # of the exact method's time: good plans to start from shorten its proofs


@dataclass(frozen=True)
class Study:
    built: BuiltCase
    front: Front
    chosen: int  # index into the front
    search: SearchSettings  # as it was run

    @property
    def solution(self) -> Solution:
        return self.front[self.chosen]

    def choosing(self, index: int) -> "Study":
        return replace(self, chosen=range(len(self.front))[index])


def solve_case(
    case: Case,
    *,
    start: Study | None = None,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
) -> Study:
    """Finds the front by the case's search settings, and chooses the recommended plan."""
    built, search = build(case), case.settings.search
    plans = carry_plans(start.front.plans, start.built, built) if start else []
    try:
        if search.method == "exact":
            start_seconds = _HEAD_START * search.seconds
            with suppress(NoPlanError):  # the exact method then finds one, or proves why not
                plans += gclrp.solve(
                    built.problem, seconds=start_seconds, start=plans, threads=threads, stop=stop
                ).plans
            front: Front = gclrp.solve_exact(
                built.problem,
                seconds=search.seconds - start_seconds,
                start=plans,
                stop=stop,
                on_progress=on_progress,
            )
        else:
            front = gclrp.solve(
                built.problem,
                seconds=None if search.generations else search.seconds,
                generations=search.generations,
                seed=search.seed,
                method=search.method,
                start=plans,
                threads=threads,
                stop=stop,
                on_progress=on_progress,
            )
    except NoPlanError as error:
        raise NoPlanError(error.obstacles, error.closest, built.names) from None
    if not front:  # stopped before the first plan
        raise NoPlanError
    sites = Sites.of(case.depots, case.customers, case.planar)
    fetch_shapes(case.roads, sites, _legs_between_places(built, front))
    return Study(built, front, front.knee, search)


def _legs_between_places(built: BuiltCase, front: Front) -> Iterator[tuple[int, int]]:
    """Every leg that a map of these plans may draw, the backups' included."""
    place, depots = built.place_of_node.tolist(), built.problem.depots
    for plan in front.plans:
        for route in plan.routes:
            stops = [place[depots + stop] for stop in route.stops]
            yield from pairwise([route.depot, *stops, route.depot])
            if (backup := plan.backups.get(route.depot)) is not None:
                yield from ((backup, stops[0]), (stops[-1], backup))


def customers_in_the_way(built: BuiltCase, error: NoPlanError) -> tuple[Customer, ...]:
    """Those that no plan could serve, to be offered to `Case.without`. Never all of them."""
    blocked = {int(built.customer_of_visit[visit]) for visit in error.visits}
    if blocked == set(built.customer_of_visit.tolist()):
        return ()
    return tuple(built.case.customers[index] for index in sorted(blocked))
