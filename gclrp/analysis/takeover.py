"""What becomes of a plan when depots are lost: backups take over, or customers are cut off."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from gclrp.model import Plan, Problem, Route, drive
from gclrp.model.driving import weighted


@dataclass(frozen=True)
class Takeover:
    plan: Plan  # what is still driven
    heirs: dict[int, int | None]  # for each lost open depot, who runs its routes; None for nobody
    new_backups: dict[int, int | None]  # for each depot whose backup was lost, or that had none
    cut_off: tuple[int, ...]  # visits
    grounded: tuple[Route, ...] = ()  # of types that have no vehicle left


def take_over(problem: Problem, plan: Plan, lost: Collection[int]) -> Takeover:
    """Each lost depot's routes run from its backup, with the same vehicles, stops and order."""
    backups = {i: None if k in lost else k for i, k in plan.backups.items()}
    heirs = {depot: backups.get(depot) for depot in plan.open_depots if depot in lost}
    routes: list[Route] = []
    cut_off: list[int] = []
    none_left = problem.by_type("max_routes") == 0
    for route in plan.routes:
        start = heirs.get(route.depot, route.depot)
        if start is None or none_left[route.vehicle]:
            cut_off += route.stops
        else:
            routes.append(Route(start, route.stops, route.vehicle))
    running = sorted({route.depot for route in routes})
    new_backups = {
        depot: _cheapest_backup(problem, routes, depot, lost)
        for depot in running
        if backups.get(depot) is None
    }
    backups = {depot: new_backups.get(depot, backups.get(depot)) for depot in running}
    grounded = tuple(route for route in plan.routes if none_left[route.vehicle])
    return Takeover(Plan(routes, backups), heirs, new_backups, tuple(cut_off), grounded)


def _cheapest_backup(
    problem: Problem, routes: list[Route], depot: int, lost: Collection[int]
) -> int | None:
    """The standing depot from which this one's routes are cheapest to start and finish."""
    own = drive(problem, Plan([route for route in routes if route.depot == depot], {}))

    def cost_from(backup: int) -> float:
        there = np.full(len(own.depot), backup)
        out = problem.legs("travel_cost", own.vehicle, there, own.first_stop)
        back = problem.legs("travel_cost", own.vehicle, own.last_stop, there)
        return float(weighted(own.expected_trips, out + back).sum())

    standing = (k for k in np.flatnonzero(problem.usable).tolist() if k != depot and k not in lost)
    return min(standing, key=cost_from, default=None)
