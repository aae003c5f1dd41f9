"""A depot with its backup. Given the pair, a route's cost and risk depend on no other route."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.legs import Legs
from gclrp.model import Plan, Problem, Route


@dataclass(frozen=True, eq=False)
class Pairs:
    depot: Ints
    backup: Ints  # -1 for none
    failure: Floats  # pair x scenario: of the depot
    scenario_takeover: Floats  # pair x scenario
    takeover: Floats
    risk: Floats  # of opening the depot with this backup
    # The rest is for one trip of the first type, and exact only where no event strikes.
    leg_factor: Floats  # on the cost of a stop-to-stop leg, for rerouting
    out_cost: Floats  # pair x first stop: vehicle, travel and rerouting; inf if closed
    back_cost: Floats  # pair x last stop: travel and rerouting; inf if closed
    out_failure: Floats  # pair x first stop, as the risk measure counts it

    def __len__(self) -> int:
        return len(self.depot)

    def plan(self, routes: list[tuple[int, list[int], int]]) -> Plan:
        """From each route's pair, stops and type."""
        backups = {int(self.depot[pair]): int(self.backup[pair]) for pair, *_ in routes}
        return Plan(
            [Route(self.depot[pair], stops, vehicle) for pair, stops, vehicle in routes],
            {depot: None if backup < 0 else backup for depot, backup in backups.items()},
        )


def pair_choices(problem: Problem) -> tuple[Ints, Ints]:
    """The depot and the backup of each pair that is worth trying."""
    usable = np.flatnonzero(problem.usable)
    if len(usable) < 2:
        return usable, np.full(len(usable), -1)
    types = range(len(problem.vehicle_types))
    if not problem.scenario_depot_failure[:, usable].any() and all(
        np.isfinite(problem.legs("travel_cost", t, slice(None), slice(None))).all() for t in types
    ):
        return usable, np.roll(usable, 1)  # no backup is ever needed, so any will do
    depot, backup = np.nonzero(usable[:, None] != usable)
    return usable[depot], usable[backup]


def make_pairs(problem: Problem, legs: Legs) -> Pairs:
    depot, backup = pair_choices(problem)
    backed, stops = backup >= 0, slice(problem.depots, None)
    mean = problem.scenario_probability / problem.scenario_probability.sum()
    by_depot = problem.scenario_depot_failure.T
    scenario_takeover = by_depot[depot] * (1 - by_depot[backup]) * backed[:, None]
    failure, takeover = by_depot[depot] @ mean, scenario_takeover @ mean

    def with_backup(cost: Floats, closed: Bools) -> Floats:
        total = cost[depot] + takeover[:, None] * cost[backup]
        return np.where(closed[depot] | closed[backup] & backed[:, None], np.inf, total)

    road = legs.failure[:, stops]
    return Pairs(
        depot=depot,
        backup=backup,
        failure=by_depot[depot],
        scenario_takeover=scenario_takeover,
        takeover=takeover,
        risk=(2 * failure - takeover) * (problem.risk_measure == "failure_index"),
        leg_factor=1 + failure * backed,
        out_cost=problem.vehicle_cost + with_backup(legs.cost[:, stops], legs.closed[:, stops]),
        back_cost=with_backup(legs.cost[stops].T, legs.closed[stops].T),
        out_failure=first_leg_failure(
            problem, failure[:, None], takeover[:, None], road[depot], road[backup]
        ),
    )


def first_leg_failure(
    problem: Problem, failure: Floats, takeover: Floats, own: Floats, backups: Floats
) -> Floats:
    """As the risk measure counts it, from the chances of the depot's leg and of its backup's."""
    if problem.risk_measure == "failure_index":
        return own
    return (1 - failure) * own + takeover * backups + (failure - takeover)
