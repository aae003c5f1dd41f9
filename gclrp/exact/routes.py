"""Whole routes as the columns of a set-partitioning program."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.network import Network
from gclrp.exact.program import Columns

WORTH_ADDING = -1e-8
"""A reduced cost above this is the simplex method's rounding."""


@dataclass(frozen=True, eq=False)
class Routes:
    """What each route adds to the network's `Totals`."""

    pair: Ints
    stops: Ints  # route x position, filled up with -1
    cost: Floats
    risk: Floats
    overtime: Floats
    fuel: Floats  # route x scenario
    overflow: Floats  # route x uncovered scenario
    vehicle: Ints
    trips: Floats  # route x scenario
    hours: Floats  # of one trip, as a share of all that its type has

    def __len__(self) -> int:
        return len(self.pair)


class RouteSource(Protocol):
    def price(self, prices: Floats, allowed: Bools) -> tuple[Routes, float]:
        """Routes of the allowed pairs that are cheap at these prices for the `Totals`.

        Also a floor, at most 0, under the summed prices of any plan's routes.
        """


class RouteProgram:
    """The network's program, with routes in place of its totals."""

    def __init__(self, network: Network) -> None:
        self.network = network
        columns, totals = network.program.columns(network.risk_row), len(network.totals)
        self.totals, self.own = columns[:totals], columns[totals:]
        self.opened, self.chosen = network.opened - totals, network.chosen - totals
        self.vehicles = network.vehicles - totals

    def sums(self, routes: Routes) -> sparse.csc_array:
        """Total x route."""
        totals, count = self.network.totals, len(routes)
        pair, depot = routes.pair, self.network.pairs.depot[routes.pair]
        parts: list[tuple[Ints, ArrayLike]] = [
            (totals.serves[pair[:, None], routes.stops], routes.stops >= 0),
            (totals.routes[pair], 1.0),
            (totals.overtime[pair], routes.overtime),
            (totals.fuel[None], routes.fuel),
            (totals.overflow[depot], routes.overflow),
            (totals.cost, routes.cost),
            (totals.risk, routes.risk),
        ]
        for limited, owner, used in (
            (totals.depot_trips, depot, routes.trips),
            (totals.type_trips, routes.vehicle, routes.trips),
            (totals.type_hours, routes.vehicle, routes.trips * routes.hours[:, None]),
        ):
            parts += [(limited[owner], used)] if limited.size else []
        spread = [np.broadcast_arrays(*part) for part in parts]
        total, amount = (np.column_stack(side) for side in zip(*spread, strict=True))
        at = np.nonzero(amount)
        return sparse.csc_array((amount[at], (total[at], at[0])), (len(totals), count))

    def columns(self, routes: Routes) -> Columns:
        sums, count = self.sums(routes), len(routes)
        return Columns(
            matrix=sparse.csc_array(self.totals.matrix @ sums),
            cost=self.totals.cost @ sums,
            risk=self.totals.risk @ sums,
            upper=np.full(count, np.inf),  # covering each visit once bounds it already
            integer=np.ones(count, dtype=bool),
        )


def best_reach(network: Network) -> Floats:
    """Pair x visit: the chance of being reached by the safest way there."""
    depots = network.problem.depots
    survival = (1 - network.legs.failure[depots:, depots:]) * network.legs.possible
    reach = 1 - network.pairs.out_failure
    for row in reach:
        while ((better := (row[:, None] * survival).max(axis=0)) > row).any():
            np.maximum(row, better, out=row)
    return reach


def lowest(values: Floats, count: int, below: float) -> Ints:
    """Indices of up to `count` of the lowest values that are below a limit."""
    at = np.flatnonzero(values < below)
    return at if len(at) <= count else at[np.argpartition(values[at], count)[:count]]
