"""Rivals to the cheapest plan: the best one known for each set of depots and number of vehicles.

A plan with a vehicle fewer or another depot starts out dearer, and needs many walks to catch up.
The front has no place for it meanwhile, so it is kept and bred here.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from gclrp.model import Plan
from gclrp.search import aims
from gclrp.search.crew import Crew
from gclrp.search.siting import DepotSet
from gclrp.search.variation import Draft, exchange_routes, with_depots, with_fewer_vehicles
from gclrp.search.walker import Outcome, Task

Niche = tuple[DepotSet, int]

_RESITING, _CROSSOVER = 0.25, 0.5  # shares of the children
_HEAT = (0.25, 0.7)  # typical moves: hotter walks lose a tight packing
_PROMISE = 0.045  # what more walks may yet save after the first, in typical moves a visit
_FATIGUE = 0.015  # of the promise, lost with each walk that finds nothing better


def _niche(plan: Plan) -> Niche:
    return plan.open_depots, len(plan.routes)


class Challengers:
    def __init__(self, crew: Crew) -> None:
        self.crew, self.aim = crew, aims.cheapest(crew.scales)
        self._best: dict[Niche, Outcome] = {}
        self._walks, self._fruitless = Counter[Niche](), Counter[Niche]()

    def add(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            if outcome.aim == self.aim and not outcome.excess:
                niche = _niche(outcome.plan)
                if outcome.cost < self._best.setdefault(niche, outcome).cost:
                    self._best[niche], self._fruitless[niche] = outcome, 0

    def task(self, leader: Plan, iterations: float) -> Task:
        draft, heat = self._draft(leader), self.crew.rng.uniform(*_HEAT)
        task = Task(draft.plan, self.aim, iterations, heat, self.crew.seed(), draft.invited)
        return replace(task, vehicles=draft.vehicles, fresh=True)

    def _draft(self, leader: Plan) -> Draft:
        """From the most promising niche: its plan less a vehicle, once, and then its children."""
        instance, rng = self.crew.instance, self.crew.rng
        for niche in sorted(self._best, key=self._hope):
            depots, vehicles = niche
            draft, leaner = Draft.of(self._best[niche].plan), (depots, vehicles - 1)
            untried = leaner not in self._best and not self._walks[leaner]
            if untried and (tighter := with_fewer_vehicles(instance, draft, rng)):
                self._walks[leaner] += 1
                return tighter
            if niche != _niche(leader):
                self._walks[niche] += 1
                self._fruitless[niche] += 1
                return self._child(niche, leader)
        return Draft.of(leader)

    def _hope(self, niche: Niche) -> float:
        promise = _PROMISE * self.crew.scales.cost * self.crew.problem.visits
        share = 1 / math.sqrt(1 + self._walks[niche]) - _FATIGUE * self._fruitless[niche]
        return self._best[niche].cost - promise * share

    def _child(self, niche: Niche, leader: Plan) -> Draft:
        crew, (depots, vehicles) = self.crew, niche
        draft, draw = Draft.of(self._best[niche].plan), crew.rng.random()
        if draw < _RESITING:
            draft = with_depots(crew.instance, draft.plan, crew.siting.neighbour(depots, crew.rng))
        elif draw < _RESITING + _CROSSOVER:
            donor = (crew.rng.random() < 0.5 and self._best_peer(niche)) or leader
            draft = exchange_routes(crew.instance, draft.plan, donor, crew.rng)
        plan = Plan(draft.plan.routes[:vehicles], draft.plan.backups)
        return replace(draft, plan=plan, vehicles=vehicles)

    def _best_peer(self, niche: Niche) -> Plan | None:
        """Its routes are as full as this niche needs them."""
        peers = [o for other, o in self._best.items() if other[1] == niche[1] and other != niche]
        return min(peers, key=lambda outcome: outcome.cost).plan if peers else None
