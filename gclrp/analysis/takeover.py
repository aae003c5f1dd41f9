"""What becomes of a plan when depots are lost: backups take over, or customers are cut off."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from gclrp.model import Plan, Problem, Route


@dataclass(frozen=True)
class Takeover:
    plan: Plan  # what is still driven
    heirs: dict[int, int | None]  # for each lost open depot, who runs its routes; None for nobody
    new_backups: dict[int, int | None]  # for each depot whose backup was lost, or that had none
    cut_off: tuple[int, ...]  # visits


def take_over(problem: Problem, plan: Plan, lost: Collection[int]) -> Takeover:
    """Each lost depot's routes run from its backup, with the same stops in the same order."""
    backups = {i: None if k in lost else k for i, k in plan.backups.items()}
    heirs = {depot: backups.get(depot) for depot in plan.open_depots if depot in lost}
    routes: list[Route] = []
    cut_off: list[int] = []
    for route in plan.routes:
        start = heirs.get(route.depot, route.depot)
        if start is None:
            cut_off += route.stops
        else:
            routes.append(Route(start, route.stops))
    running = sorted({route.depot for route in routes})
    new_backups = {
        depot: _nearest_backup(problem, routes, depot, lost)
        for depot in running
        if backups.get(depot) is None
    }
    backups = {depot: new_backups.get(depot, backups.get(depot)) for depot in running}
    return Takeover(Plan(routes, backups), heirs, new_backups, tuple(cut_off))


def _nearest_backup(
    problem: Problem, routes: list[Route], depot: int, lost: Collection[int]
) -> int | None:
    """The standing depot from which this one's routes are cheapest to start and finish."""
    ends = problem.depots + np.array(
        [(r.stops[0], r.stops[-1]) for r in routes if r.depot == depot]
    )
    cost = problem.travel_cost
    return min(
        (k for k in np.flatnonzero(problem.usable).tolist() if k != depot and k not in lost),
        key=lambda k: cost[k, ends[:, 0]].sum() + cost[ends[:, 1], k].sum(),
        default=None,
    )
