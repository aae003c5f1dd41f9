"""The cheapest plan known for each set of depots and number of routes.

A plan with a vehicle fewer or another depot starts out dearer, and needs many walks to catch up.
The front has no place for it meanwhile, so it is kept and bred here.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from gclrp.model import Plan
from gclrp.search.archive import Individual
from gclrp.search.kernels.layout import Instance
from gclrp.search.operators import Draft, exchange_routes, with_depots, with_fewer_routes
from gclrp.search.population import Child
from gclrp.search.scales import Scales
from gclrp.search.siting import DepotSet, Siting

Niche = tuple[DepotSet, int]

_RESITING, _CROSSOVER = 0.25, 0.5  # shares of the children
_PROMISE = 0.045  # what more walks may yet save after the first, in typical moves a visit
_FATIGUE = 0.015  # of the promise, lost with each walk that finds nothing better


def _niche(plan: Plan) -> Niche:
    return plan.open_depots, len(plan.routes)


class Niches:
    def __init__(
        self, instance: Instance, scales: Scales, siting: Siting, rng: np.random.Generator
    ) -> None:
        self._instance, self._siting, self._rng = instance, siting, rng
        self._promise = _PROMISE * scales.cost * len(instance.visits)
        self._best: dict[Niche, Individual] = {}
        self._walks, self._fruitless = Counter[Niche](), Counter[Niche]()

    def add(self, individual: Individual) -> None:
        if not individual.excess:
            niche = _niche(individual.plan)
            if individual.cost < self._best.setdefault(niche, individual).cost:
                self._best[niche], self._fruitless[niche] = individual, 0

    def child(self, leader: Individual) -> Child:
        """From the most promising niche: its plan less a route, once, and then its children."""
        for niche in sorted(self._best, key=self._hope):
            (depots, routes), parent = niche, self._best[niche]
            leaner = (depots, routes - 1)
            untried = leaner not in self._best and not self._walks[leaner]
            if untried and (
                draft := with_fewer_routes(self._instance, Draft.of(parent.plan), self._rng)
            ):
                self._walks[leaner] += 1
                return Child(draft, parent)
            if niche != _niche(leader.plan):
                self._walks[niche] += 1
                self._fruitless[niche] += 1
                return Child(self._varied(niche, leader), parent)
        return Child(Draft.of(leader.plan), leader)

    def _hope(self, niche: Niche) -> float:
        share = 1 / math.sqrt(1 + self._walks[niche]) - _FATIGUE * self._fruitless[niche]
        return self._best[niche].cost - self._promise * share

    def _varied(self, niche: Niche, leader: Individual) -> Draft:
        instance, rng, (depots, routes) = self._instance, self._rng, niche
        draft, draw = Draft.of(self._best[niche].plan), rng.random()
        if draw < _RESITING:
            draft = with_depots(instance, draft.plan, self._siting.neighbour(depots, rng))
        elif draw < _RESITING + _CROSSOVER:
            mate = (rng.random() < 0.5 and self._best_peer(niche)) or leader
            draft = exchange_routes(instance, draft.plan, mate.plan, rng)
        plan = Plan(draft.plan.routes[:routes], draft.plan.backups)
        return replace(draft, plan=plan, most_routes=routes)

    def _best_peer(self, niche: Niche) -> Individual | None:
        """Its routes are as full as this niche needs them."""
        peers = [
            one for other, one in self._best.items() if other[1] == niche[1] and other != niche
        ]
        return min(peers, key=lambda one: one.cost, default=None)
