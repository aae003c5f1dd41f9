"""Which depots and backups look promising, judged as if every visit were a trip of its own."""

import math

import numpy as np

from gclrp.arrays import Floats
from gclrp.model import Problem, exceeds
from gclrp.search.budget import Budget
from gclrp.search.kernels.layout import CLOSED_LEG, NONE, Instance
from gclrp.search.kernels.siting import supply_cost
from gclrp.search.packing import Scales

DepotSet = tuple[int, ...]

_ITERATIONS_A_TRY = 200
_SAMPLE = 250  # visits that stand for all
_OUT_OF_REACH = 50.0  # times the dearest trip
_HEAT, _COOLING, _REHEATS = 0.15, 0.05, 3  # heat: as a share of one depot's value


class Siting:
    def __init__(self, problem: Problem, instance: Instance, scales: Scales) -> None:
        self.problem, self.scales = problem, scales
        depots, sites, peak = problem.depots, instance.sites, instance.visits["peak"]
        sample = np.arange(0, problem.visits, math.ceil(problem.visits / _SAMPLE))
        self.stands_for = problem.visits / len(sample)
        self.needed = float(problem.demand[problem.must_cover].sum(axis=1).max())
        self.demand = np.maximum(peak[sample], 1e-3 * scales.demand)
        self.demand *= (self.needed or 1.0) / self.demand.sum()
        fleet_holds = np.minimum(problem.vehicle_capacity, peak.sum()) * sites["max_routes"]
        self.capacity = np.minimum(np.minimum(sites["capacity"], fleet_holds), self.demand.sum())
        self.candidates = np.flatnonzero(sites["max_routes"])
        self.required = frozenset(np.flatnonzero(sites["required"]).tolist())

        # Depot x sampled visit. `trips` is the share of a round trip that the visit takes up.
        out, back = (
            instance.legs[:depots, depots + sample],
            instance.legs[depots + sample, :depots].T,
        )
        self.trips = np.clip(
            self.demand / problem.vehicle_capacity,
            self.stands_for / problem.visits,
            self.stands_for,
        )
        self.round_trip, self.failure = out["cost"] + back["cost"], out["failure"]
        fuel = out["empty_fuel"] + back["empty_fuel"]
        self.supply = self.trips * (self.round_trip + fuel)
        self.supply += out["load_fuel"] * problem.expected_demand[sample] * self.stands_for
        self.closed = (out["time"] == CLOSED_LEG) | (back["time"] == CLOSED_LEG)
        self.too_far = out["time"] + back["time"] + instance.visits["service"][sample] > 1
        self.share = instance.visits["share"][sample] * self.stands_for
        self._backup_cost, self._backup_risk = self._backup_estimates()

    def _backup_estimates(self) -> tuple[Floats, Floats]:
        """Depot x backup, for the visits nearest the depot."""
        problem, failure = self.problem, self.problem.depot_failure
        reach = max(1, len(self.demand) // min(problem.depots, 4))
        near = (self.round_trip.argsort(axis=1).argsort(axis=1) < reach).astype(float)
        takeover = np.outer(failure, 1 - failure)
        load = (near @ self.demand)[:, None]
        extra = np.maximum(load - problem.depot_capacity, 0)
        cost = takeover * (
            (near * self.trips) @ self.round_trip.T
            + problem.opening_cost / 2  # a standby, unless it is open anyway
            + problem.holding_cost / 2 * load
            + (extra > 0) * (problem.expansion_fixed + problem.expansion_unit * extra)
        )
        if problem.risk_measure == "unserved":
            risk = -takeover * ((near * self.share) @ (1 - self.failure).T)
        else:
            risk = -takeover
        cost += 1e12 * self.scales.cost * (near @ self.closed.T)
        cost[:, ~problem.usable] = np.inf
        np.fill_diagonal(cost, np.inf)
        return cost, risk

    def backups(self, risk_weight: float) -> list[int]:
        value = self._backup_cost + risk_weight * self._backup_risk
        return list(np.where(np.isfinite(value).any(axis=1), value.argmin(axis=1), NONE).tolist())

    def _estimates(self, risk_weight: float) -> tuple[Floats, Floats]:
        """The value of opening each depot, and of a unit of each visit's demand from each."""
        problem, failure = self.problem, self.problem.depot_failure[:, None]
        backup = np.array(self.backups(risk_weight))
        takeover = failure * (1 - failure[backup]) * (backup != NONE)[:, None]
        fixed = problem.opening_cost + takeover[:, 0] * problem.opening_cost[backup] / 2
        supply = self.supply + takeover * self.trips * self.round_trip[backup]
        supply += failure * self.scales.cost * self.stands_for
        supply += takeover * problem.holding_cost[backup, None] / 2 * self.demand
        if problem.risk_measure == "unserved":
            reach = (1 - failure) * (1 - self.failure) + takeover * (1 - self.failure[backup])
            supply += risk_weight * self.share * (1 - reach)
        else:
            fixed += risk_weight * (2 * failure - takeover)[:, 0]
            supply += risk_weight * self.trips * self.failure
        supply += self.too_far * (_OUT_OF_REACH * supply.max() + fixed.max())
        return fixed, np.ascontiguousarray((supply / self.demand).T)

    def depot_sets(
        self,
        risk_weight: float,
        count: int,
        tries: int,
        seed: int,
        budget: Budget,
        near: DepotSet = (),
    ) -> list[DepotSet]:
        """The most promising sets met by annealing over openings, closings and swaps."""
        fixed, unit_cost = self._estimates(risk_weight)
        work = np.zeros((4, self.problem.depots))
        values: dict[DepotSet, float] = {}

        def value_of(depots: DepotSet) -> float:
            if depots not in values:
                chosen = np.array(depots)
                supply = supply_cost(unit_cost, self.demand, self.capacity, chosen, work)
                values[depots] = fixed[chosen].sum() + supply
            return values[depots]

        rng = np.random.default_rng(seed)
        current = near or self._first_set(fixed)
        value_of(current)
        for attempt in range(tries):
            if budget.over:
                break
            other = self.neighbour(current, rng)
            progress = attempt / tries * _REHEATS % 1
            temperature = values[current] / len(current) * _HEAT * _COOLING**progress
            if value_of(other) < values[current] + temperature * rng.exponential():
                current = other
        return sorted(values, key=values.__getitem__)[:count]

    def tries_for(self, iterations: float) -> int:
        """How many sets are worth estimating before this much walking."""
        return int(min(iterations / _ITERATIONS_A_TRY, 8 * self.problem.depots**2))

    def holds_all(self, depots: DepotSet) -> bool:
        return not exceeds(self.needed, self.capacity[list(depots)].sum())

    def _first_set(self, fixed: Floats) -> DepotSet:
        chosen = set(self.required)
        by_price = np.argsort(fixed[self.candidates] / (self.capacity[self.candidates] + 1e-300))
        for depot in self.candidates[by_price].tolist():
            if chosen and self.holds_all(tuple(chosen)):
                break
            chosen.add(depot)
        return tuple(sorted(chosen))

    def enlarged(self, depots: DepotSet, rng: np.random.Generator) -> DepotSet:
        """With the required depots, and others at random until all the demand fits."""
        chosen = self.required.union(depots)
        for depot in rng.permutation(self.candidates).tolist():
            if chosen and self.holds_all(tuple(chosen)):
                break
            chosen |= {depot}
        return tuple(sorted(chosen))

    def neighbour(self, depots: DepotSet, rng: np.random.Generator) -> DepotSet:
        """One depot more, one fewer, or a swap; then more until all the demand fits."""
        chosen, draws = set(depots), rng.random(6).tolist()
        for draw in draws[1 : 1 + (draws[0] < 0.85) + (draws[0] < 0.25)]:
            if optional := sorted(chosen - self.required):
                chosen.remove(optional[int(draw * len(optional))])
        must_add = draws[3] < 0.7 or chosen == set(depots)
        closed = [depot for depot in self.candidates.tolist() if depot not in depots]
        while closed and (must_add or not chosen or not self.holds_all(tuple(chosen))):
            chosen.add(closed.pop(int(rng.random() * len(closed))))
            must_add = False
        return tuple(sorted(chosen)) if chosen and self.holds_all(tuple(chosen)) else depots
