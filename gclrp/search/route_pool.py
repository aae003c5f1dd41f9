"""Recombines the routes met in good plans, by set partitioning on HiGHS."""

from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from gclrp.arrays import Bools, Floats, Ints
from gclrp.highs import run_highs
from gclrp.model import Plan
from gclrp.search.effort import Budget
from gclrp.search.kernels.layout import NONE, POOLED_ROUTE, Array, Instance
from gclrp.search.operators import admissible
from gclrp.search.walk import PooledRoutes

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
    """The routes of the latest walks, from which it puts together a cheaper plan.

    It sees each route's own cost, and a depot's only as a price for each unit of load. The plan
    that it offers is scored like any other.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.batches: list[PooledRoutes] = []  # replaced, never changed, so threads may keep it

    def add(self, pooled: PooledRoutes) -> None:
        """Remembers a walk's routes, and forgets the oldest walk's."""
        if len(pooled.routes):
            self.batches = [*self.batches[-_WALKS_REMEMBERED:], pooled]

    def recombine(
        self,
        batches: list[PooledRoutes],
        incumbent: Plan,
        own: PooledRoutes,
        seconds: float | None,
        budget: Budget,
    ) -> Plan:
        """The cheapest cover that HiGHS finds with the incumbent's depots and backups, or else the
        incumbent, whose `own` routes are given with their prices."""
        best, batch_of = _best_routes(batches, incumbent)
        if not len(best) or len(own.routes) < len(incumbent.routes):
            return incumbent
        mine = len(best) + np.arange(len(own.routes))
        stops = [batches[batch].stops for batch in batch_of.tolist()] + [own.stops] * len(mine)
        pool = _end_to_end(np.concatenate([best, own.routes], dtype=POOLED_ROUTE), stops)
        program = self._program(pool, incumbent)
        relaxed = _solved(program, None, seconds, budget)
        if not relaxed.getSolution().dual_valid:
            return incumbent
        reduced = np.array(relaxed.getSolution().col_dual)
        reduced[mine] = -np.inf
        could_help = reduced < program.cost[mine].sum() - relaxed.getObjectiveValue()
        kept = np.argsort(reduced, kind="stable")[: min(_IN_MIP + len(mine), could_help.sum())]
        program = replace(program, cost=program.cost[kept], matrix=program.matrix[:, kept])
        solution = _solved(program, np.isin(kept, mine), seconds, budget).getSolution()
        if not solution.value_valid:
            return incumbent
        chosen = kept[np.array(solution.col_value) > 0.5]
        return admissible(self.instance, map(pool.route, chosen), incumbent.backups)

    def _program(self, pool: PooledRoutes, incumbent: Plan) -> _Program:
        sites, peak = self.instance.sites, self.instance.visits["peak"]
        routes, stops, homes = pool.routes, pool.stops, pool.routes["depot"].copy()
        starts = np.append(routes["start"], len(stops))
        covers = sparse.csc_array(  # of a copy, as scipy may sort the stops in place
            (np.ones(len(stops)), stops, starts), (len(peak), len(routes)), copy=True
        )
        based = sparse.csc_array(
            (np.ones(len(routes)), homes, np.arange(len(routes) + 1)), (len(sites), len(routes))
        )
        unit = peak.mean() or 1.0
        payloads = self.instance.vehicles["capacity"]
        fewest = np.ceil(peak.sum() / payloads.max() - 1e-6)
        of_type = np.equal.outer(np.arange(len(payloads)), routes["vehicle"])
        backup = [incumbent.backups.get(depot) or 0 for depot in range(len(sites))]
        holding = (
            sites["failure"] * (1 - sites["failure"][backup]) * sites["holding_cost"][backup] / 2
        )
        cost = routes["value"] + holding[homes] * (peak @ covers)
        cost += sites["supply_cost"][homes] * (self.instance.visits["mean_demand"] @ covers)
        rows: list[tuple[Any, Any, Any]] = [
            (covers, 1, 1),
            (based * (peak @ covers / unit), 0, sites["capacity"] / unit),
            (based, sites["required"], sites["max_routes"]),
            (sparse.csc_array(of_type * 1.0), 0, self.instance.max_trips[: len(payloads)]),
            (np.ones((1, len(routes))), min(fewest, len(incumbent.routes)), np.inf),
        ]
        # Each good, in the scenario that needs most of it.
        goods, stock = self.instance.goods, self.instance.stock
        needed = goods.sum(axis=0)[: self.instance.facts[0]["binding"] * stock.shape[1]]
        for good, held in enumerate(stock.T):
            need = goods[:, good + stock.shape[1] * needed[good :: stock.shape[1]].argmax()]
            rows.append((based * (need @ covers / unit), 0, held / unit))
        lower, upper = (
            np.concatenate([np.full(row[0].shape[0], row[side], float) for row in rows])
            for side in (1, 2)
        )
        matrix = sparse.csc_array(sparse.vstack([row[0] for row in rows]))
        return _Program(cost / (cost.mean() or 1.0) * 1e3, matrix, lower, upper)


def _best_routes(batches: list[PooledRoutes], incumbent: Plan) -> tuple[Array, Ints]:
    """Each set of stops once, in its best order, and its batch. The best plans' routes go first."""
    if not batches:
        return np.zeros(0, POOLED_ROUTE), np.zeros(0, int)
    pooled = np.concatenate([batch.routes for batch in batches], dtype=POOLED_ROUTE)
    batch_of = np.repeat(np.arange(len(batches)), [len(batch.routes) for batch in batches])
    value = pooled["value"]
    usable = np.zeros(len(pooled), bool)
    for depot, backup in incumbent.backups.items():
        usable |= (pooled["depot"] == depot) & (
            pooled["backup"] == (NONE if backup is None else backup)
        )
    order = np.flatnonzero(usable)
    order = order[np.argsort(value[order], kind="stable")]
    _, best, same = np.unique(pooled["fingerprint"][order], return_index=True, return_inverse=True)
    company = np.full(len(best), np.inf)
    np.minimum.at(company, same, pooled["company"][order])
    chosen = order[best[np.argsort(company, kind="stable")[:_IN_RELAXATION]]]
    return pooled[chosen], batch_of[chosen]


def _end_to_end(routes: Array, stops: list[Array]) -> PooledRoutes:
    """Routes as one batch, given the `stops` of the batch that each comes from."""
    spans = zip(stops, routes["start"].tolist(), routes["size"].tolist(), strict=True)
    joined = np.concatenate([whole[start : start + size] for whole, start, size in spans])
    routes["start"] = np.cumsum(routes["size"]) - routes["size"]
    return PooledRoutes(routes, joined)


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
