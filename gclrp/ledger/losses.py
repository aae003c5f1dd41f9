"""What the loss of a depot comes to. The stress test, the report and what-ifs all tell of this."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Floats
from gclrp.ledger.rows import Figure
from gclrp.ledger.totals import Ledger, ratio
from gclrp.model import Driving
from gclrp.model.failures import NOBODY, Failures, backup_share, room_to_make, runners, taken_over
from gclrp.model.trips import weighted


@dataclass(frozen=True, eq=False)
class DepotLoss:
    """What one depot's failure comes to. Figures are by scenario, given that it has failed."""

    ledger: Ledger
    depot: int
    heir: int  # who runs its routes, or NOBODY
    trips: Floats
    demand_t: Floats
    lost_t: Floats  # expected to be lost all the same, as the heir or a road may fail too
    no_way_t: Floats  # of that, what no open road leads to from the heir
    room_t: Floats  # that the heir must make, for all that it takes over
    no_stock_t: Floats  # of the demand, what the heir has no spare stock for

    @property
    def routes(self) -> list[int]:
        routes: list[int] = np.flatnonzero(self.ledger.planned.depot == self.depot).tolist()
        return routes

    @property
    def in_stock(self) -> Floats:
        """The share of the demand that the heir has spare stock for; NaN with no heir or demand."""
        return 1 - ratio(self.no_stock_t, self.demand_t * (self.heir != NOBODY))

    def bill(self) -> dict[str, Floats]:
        """The extra km, and the model's four contingency terms if the takeover happens."""
        built, planned, heir = self.ledger.built, self.ledger.planned, self.heir
        problem, own = built.problem, planned.depot == self.depot
        moved, takes_over = taken_over(planned, [self.depot]), (heir != NOBODY) & (self.trips > 0)

        def over_trips(by_leg: Floats) -> Floats:
            total: Floats = weighted(moved.trips * own, planned.by_route(by_leg)).sum(axis=1)
            return total

        def km(driving: Driving) -> Floats:
            return over_trips(built.km(driving.origin, driving.destination, driving.leg_vehicle))

        enlarging = problem.expansion_fixed[heir] + problem.expansion_unit[heir] * self.room_t
        return {
            "extra_km": km(moved) - km(planned),
            "standby_cost": (takes_over & ~planned.is_open[heir]) * problem.opening_cost[heir],
            "holding_cost": takes_over * problem.holding_cost[heir] / 2 * self.demand_t,
            "rerouting_cost": over_trips(moved.leg_cost),
            "expansion_cost": np.where(self.room_t > 0, enlarging, 0.0),
        }


def each_depot_lost(ledger: Ledger) -> list[DepotLoss]:
    """The loss of each open depot, if it alone is known to have failed."""
    planned = ledger.planned
    failures = planned.failures._replace(depot=np.ones_like(planned.failures.depot))
    return _losses(ledger, failures, {depot: [depot] for depot in ledger.plan.open_depots})


def lost_together(ledger: Ledger, failed: Collection[int]) -> list[DepotLoss]:
    """The loss of each open depot among these, if all of them have failed."""
    planned, chances = ledger.planned, ledger.built.problem.scenario_depot_failure.copy()
    chances[:, list(failed)] = 1
    legs = planned.failures.leg, planned.failures.backup_leg
    failures = Failures.of(planned, chances, *legs, backup_share(planned, failed))
    return _losses(ledger, failures, {d: failed for d in ledger.plan.open_depots if d in failed})


def _losses(
    ledger: Ledger, failures: Failures, failing_with: dict[int, Collection[int]]
) -> list[DepotLoss]:
    planned = ledger.planned
    given = Ledger(ledger.built, ledger.plan, failures)
    figures: tuple[Figure, ...] = ("trips", "demand_t", "at_risk_t")
    trips, demand, lost = (given.by_scenario(figure, "depot") for figure in figures)
    sure = Failures(failures.depot, 0 * failures.backup, *map(np.floor, failures[2:]))
    no_way = Ledger(ledger.built, ledger.plan, sure).by_scenario("at_risk_t", "depot")
    losses = []
    for depot, failed in failing_with.items():
        heir = int(runners(planned, failed)[depot])
        room = room_to_make(planned, failed)[:, heir] * (heir != NOBODY)
        own = (trips[:, depot], demand[:, depot], lost[:, depot], no_way[:, depot], room)
        lacking = (1 - backup_share(planned, failed)[:, depot]) * (heir != NOBODY)
        losses.append(DepotLoss(ledger, depot, heir, *own, lacking * demand[:, depot]))
    return losses
