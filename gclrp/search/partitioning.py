"""Recombines the routes met in good plans, by set partitioning on HiGHS."""

from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from gclrp.arrays import Bools, Floats
from gclrp.highs import run_highs
from gclrp.model import Plan, Route
from gclrp.search.budget import Budget
from gclrp.search.kernels.layout import POOLED_ROUTE, Instance
from gclrp.search.local_search import PooledRoutes
from gclrp.search.networks import legs_between
from gclrp.search.operators import admissible

_WALKS_REMEMBERED = 200
_IN_RELAXATION = 5000  # routes, those from the best plans
_IN_MIP = 700  # routes, those with the lowest reduced costs

# The start is good already and time is short, so HiGHS gets straight to branching.
_OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "mip_max_nodes": 40,
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


@dataclass(frozen=True)
class _Program:
    cost: Floats
    matrix: sparse.csc_array
    lower: Floats
    upper: Floats


class RouteStore:
    """It sees only distance and vehicle costs: the plan that it offers is scored like any other."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.batches: list[PooledRoutes] = []

    def add(self, pooled: PooledRoutes) -> None:
        if len(pooled.routes):
            self.batches = [*self.batches[-_WALKS_REMEMBERED:], pooled]

    def recombine(
        self, batches: list[PooledRoutes], incumbent: Plan, seconds: float | None, budget: Budget
    ) -> Plan:
        """The cheapest cover that HiGHS finds from the incumbent's depots, or the incumbent."""
        if not batches:
            return incumbent
        routes, costs = self._best_routes(batches, incumbent.open_depots)
        own = np.arange(len(routes), len(routes) + len(incumbent.routes))
        routes += incumbent.routes
        costs += map(self._cost, incumbent.routes)
        program = self._program(routes, np.array(costs), len(own))
        relaxed = _solved(program, None, seconds, budget)
        if not relaxed.getSolution().dual_valid:
            return incumbent
        reduced = np.array(relaxed.getSolution().col_dual)
        reduced[own] = -np.inf
        could_help = reduced < program.cost[own].sum() - relaxed.getObjectiveValue()
        kept = np.argsort(reduced, kind="stable")[: min(_IN_MIP + len(own), could_help.sum())]
        program = replace(program, cost=program.cost[kept], matrix=program.matrix[:, kept])
        solution = _solved(program, np.isin(kept, own), seconds, budget).getSolution()
        if not solution.value_valid:
            return incumbent
        chosen = kept[np.array(solution.col_value) > 0.5]
        return admissible(self.instance, [routes[index] for index in chosen], incumbent.backups)

    def _best_routes(
        self, batches: list[PooledRoutes], depots: tuple[int, ...]
    ) -> tuple[list[Route], list[float]]:
        """Each set of stops once, in its best order."""
        pooled = np.concatenate([batch.routes for batch in batches], dtype=POOLED_ROUTE)
        batch_of = np.repeat(np.arange(len(batches)), [len(b.routes) for b in batches])
        order = np.flatnonzero(np.isin(pooled["depot"], depots))
        order = order[np.argsort(pooled["value"][order], kind="stable")]
        _, best, same = np.unique(
            pooled["fingerprint"][order], return_index=True, return_inverse=True
        )
        company = np.full(len(best), np.inf)
        np.minimum.at(company, same, pooled["company"][order])
        chosen = order[best[np.argsort(company, kind="stable")[:_IN_RELAXATION]]]
        spans = pooled[chosen][["depot", "vehicle", "start", "size"]].tolist()
        routes = [
            Route(depot, batches[batch].stops[start : start + size].tolist(), kind)
            for batch, (depot, kind, start, size) in zip(
                batch_of[chosen].tolist(), spans, strict=True
            )
        ]
        return routes, pooled["value"][chosen].tolist()

    def _cost(self, route: Route) -> float:
        nodes = np.array([route.depot, *(len(self.instance.sites) + stop for stop in route.stops)])
        legs = legs_between(self.instance, nodes, np.roll(nodes, -1), route.vehicle).diagonal()
        driving = (legs["cost"] + legs["empty_fuel"]).sum()
        return float(driving + self.instance.vehicles["cost"][route.vehicle])

    def _program(self, routes: list[Route], cost: Floats, vehicles_now: int) -> _Program:
        sites, peak = self.instance.sites, self.instance.visits["peak"]
        stops = [stop for route in routes for stop in route.stops]
        starts = np.cumsum([0, *(len(route.stops) for route in routes)])
        covers = sparse.csc_array((np.ones(len(stops)), stops, starts), (len(peak), len(routes)))
        homes = [route.depot for route in routes]
        based = sparse.csc_array(
            (np.ones(len(routes)), homes, np.arange(len(routes) + 1)), (len(sites), len(routes))
        )
        unit = peak.mean() or 1.0
        payloads = self.instance.vehicles["capacity"]
        fewest = np.ceil(peak.sum() / payloads.max() - 1e-6)
        of_type = np.equal.outer(np.arange(len(payloads)), [route.vehicle for route in routes])
        rows: list[tuple[Any, Any, Any]] = [
            (covers, 1, 1),
            (based * (peak @ covers / unit), 0, sites["capacity"] / unit),
            (based, sites["required"], sites["max_routes"]),
            (sparse.csc_array(of_type * 1.0), 0, self.instance.max_trips[: len(payloads)]),
            (np.ones((1, len(routes))), min(fewest, vehicles_now), np.inf),
        ]
        lower, upper = (
            np.concatenate([np.full(row[0].shape[0], row[side], float) for row in rows])
            for side in (1, 2)
        )
        matrix = sparse.csc_array(sparse.vstack([row[0] for row in rows]))
        return _Program(cost / (cost.mean() or 1.0) * 1e3, matrix, lower, upper)


def _solved(
    program: _Program, start: Bools | None, seconds: float | None, budget: Budget
) -> highspy.Highs:
    """The relaxation, or with a start the integer program."""
    highs = highspy.Highs()
    highs.silent()
    limit = np.inf if seconds is None else max(min(seconds, budget.seconds_left), 0.01)
    for name, value in {**_OPTIONS, "time_limit": limit}.items():
        highs.setOptionValue(name, value)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.over))
    columns, matrix = len(program.cost), program.matrix
    highs.addRows(len(program.lower), program.lower, program.upper, 0, [], [], [])
    bounds = np.zeros(columns), np.full(columns, np.inf if start is None else 1.0)
    highs.addCols(
        columns, program.cost, *bounds, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    if start is not None:
        every = np.arange(columns, dtype=np.int32)
        highs.changeColsIntegrality(columns, every, np.ones(columns, np.uint8))
        highs.setSolution(columns, every, start.astype(float))
    run_highs(highs)
    return highs
