"""A depot with its backup. Given the pair, a route's cost and risk depend on no other route."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.model import Plan, Problem, Route


@dataclass(frozen=True, eq=False)
class Pairs:
    depot: Ints
    backup: Ints  # -1 for none
    takeover: Floats
    risk: Floats  # of opening the depot with this backup
    leg_factor: Floats  # on the cost of a stop-to-stop leg, for rerouting
    out_cost: Floats  # pair x first stop: vehicle, travel and rerouting; inf if closed
    back_cost: Floats  # pair x last stop: travel and rerouting; inf if closed
    out_failure: Floats  # pair x first stop, as the risk measure counts it

    def __len__(self) -> int:
        return len(self.depot)

    def plan(self, routes: list[tuple[int, list[int]]]) -> Plan:
        """From each route's pair and stops."""
        backups = {int(self.depot[pair]): int(self.backup[pair]) for pair, _ in routes}
        return Plan(
            [Route(self.depot[pair], stops) for pair, stops in routes],
            {depot: None if backup < 0 else backup for depot, backup in backups.items()},
        )


def pair_choices(problem: Problem) -> tuple[Ints, Ints]:
    """The depot and the backup of each pair that is worth trying."""
    usable = np.flatnonzero(problem.usable)
    if len(usable) < 2:
        return usable, np.full(len(usable), -1)
    if not problem.depot_failure[usable].any() and np.isfinite(problem.travel_cost).all():
        return usable, np.roll(usable, 1)  # no backup is ever needed, so any will do
    depot, backup = np.nonzero(usable[:, None] != usable)
    return usable[depot], usable[backup]


def make_pairs(problem: Problem) -> Pairs:
    depot, backup = pair_choices(problem)
    backed, stops = backup >= 0, slice(problem.depots, None)
    failure = problem.depot_failure[depot]
    both_fail = failure * np.where(backed, problem.depot_failure[backup], 1.0)
    takeover = failure - both_fail

    def with_backup(cost: Floats) -> Floats:
        closed = np.isinf(cost[backup])
        total = cost[depot] + takeover[:, None] * np.where(closed, 0, cost[backup])
        return np.where(closed & backed[:, None], np.inf, total)

    road = problem.road_failure[:, stops]
    risk, out_failure = failure + both_fail, road[depot]
    if problem.risk_measure == "unserved":
        risk = np.zeros(len(depot))
        out_failure = (
            (1 - failure)[:, None] * road[depot]
            + takeover[:, None] * road[backup]
            + both_fail[:, None]
        )
    return Pairs(
        depot=depot,
        backup=backup,
        takeover=takeover,
        risk=risk,
        leg_factor=1 + failure * backed,
        out_cost=problem.vehicle_cost + with_backup(problem.travel_cost[:, stops]),
        back_cost=with_backup(problem.travel_cost[stops].T),
        out_failure=out_failure,
    )
