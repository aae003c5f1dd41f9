"""Recombines the routes met in good plans, by set partitioning on HiGHS."""

import highspy
import numpy as np
from scipy import sparse

from gclrp.model import Plan, Route
from gclrp.search.budget import Budget
from gclrp.search.kernels import layout
from gclrp.search.kernels.layout import Instance
from gclrp.search.walker import PooledRoutes

_STORED = 8000
_IN_MIP = 1200
_NODES = 200


class RouteStore:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._batches: list[PooledRoutes] = []

    def add(self, pooled: PooledRoutes) -> None:
        if len(pooled.routes):
            self._batches.append(pooled)

    def _best_routes(self, depots: tuple[int, ...]) -> tuple[list[Route], list[float]]:
        routes = np.concatenate(
            [batch.routes for batch in self._batches], dtype=layout.POOLED_ROUTE
        )
        batch_of = np.repeat(np.arange(len(self._batches)), [len(b.routes) for b in self._batches])
        order = np.flatnonzero(np.isin(routes["depot"], depots))
        order = order[np.argsort(routes["value"][order], kind="stable")]
        _, first, same = np.unique(
            routes["fingerprint"][order], return_index=True, return_inverse=True
        )
        company = np.full(len(first), np.inf)
        np.minimum.at(company, same, routes["company"][order])
        chosen = order[first[np.argsort(company, kind="stable")[:_STORED]]]
        picked = routes[chosen]
        spans = zip(
            batch_of[chosen].tolist(), picked[["depot", "start", "size"]].tolist(), strict=True
        )
        return [
            Route(depot, self._batches[batch].stops[start : start + size].tolist())
            for batch, (depot, start, size) in spans
        ], picked["value"].tolist()

    def recombine(self, incumbent: Plan, seconds: float | None, budget: Budget) -> Plan:
        """The cheapest cover from the incumbent's depots that HiGHS finds, or else the incumbent."""
        if not self._batches:
            return incumbent
        routes, values = self._best_routes(incumbent.open_depots)
        index = {(route.depot, frozenset(route.stops)): i for i, route in enumerate(routes)}
        start = [index.get((route.depot, frozenset(route.stops)), -1) for route in incumbent.routes]
        for at, route in enumerate(incumbent.routes):
            if start[at] < 0:
                start[at] = len(routes)
                routes.append(route)
                values.append(self._value(route))
        cost = np.array(values)
        matrix, lower, upper = self._constraints(routes, len(incumbent.routes))
        relaxed = _solved(cost, matrix, lower, upper, None, seconds, budget)
        if not relaxed.getSolution().dual_valid:
            return incumbent
        reduced = np.array(relaxed.getSolution().col_dual)
        room = cost[start].sum() - relaxed.getObjectiveValue()
        reduced[start] = -np.inf
        kept = np.argsort(reduced, kind="stable")[: min(_IN_MIP, (reduced < room).sum())]
        solved = _solved(
            cost[kept], matrix[:, kept], lower, upper, np.isin(kept, start), seconds, budget
        )
        if not solved.getSolution().value_valid:
            return incumbent
        chosen = kept[np.array(solved.getSolution().col_value) > 0.5]
        return Plan([routes[i] for i in chosen], incumbent.backups)

    def _value(self, route: Route) -> float:
        nodes = np.array([route.depot, *(len(self.instance.sites) + s for s in route.stops)])
        legs = self.instance.legs[nodes, np.roll(nodes, -1)]
        return float(
            (legs["cost"] + legs["empty_fuel"]).sum() + self.instance.facts[0]["vehicle_cost"]
        )

    def _constraints(
        self, routes: list[Route], most: int
    ) -> tuple[sparse.csc_array, np.ndarray, np.ndarray]:
        """Rows: each visit once, each depot's load, each depot's vehicles, and all the vehicles."""
        sites, peak = self.instance.sites, self.instance.visits["peak"]
        stops = np.array([stop for route in routes for stop in route.stops])
        starts = np.cumsum([0, *(len(route.stops) for route in routes)])
        covers = sparse.csc_array((np.ones(len(stops)), stops, starts), (len(peak), len(routes)))
        homes = [route.depot for route in routes]
        based = sparse.csc_array(
            (np.ones(len(routes)), homes, np.arange(len(routes) + 1)), (len(sites), len(routes))
        )
        unit = peak.mean() or 1.0
        matrix = sparse.vstack(
            [covers, based * (peak @ covers / unit), based, np.ones((1, len(routes)))]
        )
        fewest = min(np.ceil(peak.sum() / self.instance.facts[0]["vehicle_capacity"] - 1e-6), most)
        lower = np.concatenate(
            [np.ones(len(peak)), np.zeros(len(sites)), sites["required"], [fewest]]
        )
        upper = np.concatenate(
            [np.ones(len(peak)), sites["capacity"] / unit, sites["max_routes"], [np.inf]]
        )
        return sparse.csc_array(matrix), lower, upper


def _solved(cost, matrix, lower, upper, start, seconds, budget):
    highs = highspy.Highs()
    highs.silent()
    options = {
        "threads": 1,
        "mip_max_nodes": _NODES,
        "mip_rel_gap": 0.0,
        "presolve": "off",
        "mip_allow_restart": False,
        **{},
    }
    if seconds is not None:
        options["time_limit"] = max(min(seconds, budget.seconds_left), 0.01)
    for name, value in options.items():
        highs.setOptionValue(name, value)
    columns = len(cost)
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = columns, len(lower)
    model.col_cost_, model.col_lower_, model.col_upper_ = (
        cost,
        np.zeros(columns),
        np.full(columns, np.inf if start is None else 1.0),
    )
    model.row_lower_, model.row_upper_ = lower, upper
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    if start is not None:
        model.integrality_ = [highspy.HighsVarType.kInteger] * columns
    highs.passModel(model)
    if start is not None:
        highs.setSolution(columns, np.arange(columns, dtype=np.int32), start.astype(float))
    highs.run()
    return highs
