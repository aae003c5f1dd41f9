"""Searches for promising sets of depots, by their estimates, before any route is drawn."""

import numpy as np

from gclrp.arrays import Floats
from gclrp.model import exceeds
from gclrp.search.budget import Budget
from gclrp.search.estimates import Estimates
from gclrp.search.kernels.layout import Instance
from gclrp.search.kernels.siting import supply_cost
from gclrp.search.scales import Scales

DepotSet = tuple[int, ...]

_ITERATIONS_A_TRY = 200
_HEAT, _COOLING, _REHEATS = 0.15, 0.05, 3  # heat: as a share of one depot's value


class Siting:
    def __init__(self, instance: Instance, scales: Scales) -> None:
        sites, self.estimates = instance.sites, Estimates(instance, scales)
        self.depots, self.demand = len(sites), self.estimates.demand
        self.needed = self.estimates.needed
        trips = (
            instance.max_trips[-self.depots :]
            if instance.facts[0]["as_needed"]
            else sites["max_routes"]
        )
        payload = min(instance.vehicles["capacity"].max(), self.demand.sum())
        self.capacity = np.minimum(
            np.minimum(sites["capacity"], payload * trips), self.demand.sum()
        )
        self.capacity[sites["max_routes"] == 0] = 0
        self.candidates = np.flatnonzero(sites["max_routes"])
        self.required = frozenset(np.flatnonzero(sites["required"]).tolist())

    def depot_sets(
        self,
        risk_weight: float,
        count: int,
        iterations: float,
        seed: int,
        budget: Budget,
        near: DepotSet = (),
    ) -> list[DepotSet]:
        """The most promising sets met by annealing over openings, closings and swaps. More
        are tried the more `iterations` of walking will follow."""
        tries = int(min(iterations / _ITERATIONS_A_TRY, 8 * self.depots**2))
        fixed, unit_cost = self.estimates.values(risk_weight)
        out_of_reach = 2 * fixed.max() + (unit_cost.max(axis=1) * self.demand).max()
        work = np.zeros((4, self.depots))
        values: dict[DepotSet, float] = {}

        def value_of(depots: DepotSet) -> float:
            if depots not in values:
                chosen = np.array(depots)
                supply = supply_cost(unit_cost, self.demand, self.capacity, chosen, work)
                stranded = self.estimates.stranded(depots)
                values[depots] = fixed[chosen].sum() + supply + stranded * out_of_reach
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

    def holds_all(self, depots: DepotSet) -> bool:
        return not exceeds(self.needed, self.capacity[list(depots)].sum())

    def _first_set(self, fixed: Floats) -> DepotSet:
        chosen = set(self.required)
        by_price = np.argsort(fixed[self.candidates] / (self.capacity[self.candidates] + 1e-300))
        for depot in self.candidates[by_price].tolist():
            if chosen and self.holds_all(tuple(chosen)):
                break
            chosen.add(depot)
        return self.estimates.reaching_all(tuple(sorted(chosen)))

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
