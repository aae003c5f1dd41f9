"""A generation's walks: where each starts, which way it pushes, how long and how hot."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gclrp.search.archive import Archive, Individual
from gclrp.search.depot_sets import Siting
from gclrp.search.effort import MELTING, Budget, Parameters
from gclrp.search.kernels.layout import Instance
from gclrp.search.operators import Draft, mutate, with_depots
from gclrp.search.population import Child, Niches, Population
from gclrp.search.punctuality import Timekeeper
from gclrp.search.route_pool import RouteStore
from gclrp.search.walk import MOST_DONORS, LazyTask, LocalSearch, Task
from gclrp.search.weights import (
    Direction,
    Scales,
    across_a_gap,
    along_the_front,
    at_some_price,
    cheapest,
    corners,
    safest,
)

_END_MUTATION, _END_SHAKE = 0.25, 0.3  # shares of the walks at an end
_KNEE_MUTATION = 0.25  # share of the walks at a knee
_NICHE_HEAT = (0.25, 0.7)  # typical moves: hotter walks lose a tight packing
_FITTING_HEAT = (1.0, 6.0)  # typical moves: whole trips must change trucks
_SETS_FOR_A_GAP = 3
_DONORS_WITHIN = 0.12  # of the front's plans, as a standard deviation
_RECOMBINE_EFFORT = 4.0  # children's worth at most
_COOLEST = 1 / 3  # of a generation's heat
_WILD_WALKS = 8  # over the visits: the share of walks that are hot and careless


@dataclass(frozen=True)
class Breeding:
    """Makes the tasks: NSGA-II's children, and walks at ends, corners, knees, gaps and niches."""

    instance: Instance
    scales: Scales
    parameters: Parameters
    siting: Siting
    archive: Archive
    population: Population
    niches: Niches
    routes: RouteStore
    timekeeper: Timekeeper
    budget: Budget
    rng: np.random.Generator

    def generation(self, iterations: float, heat: float) -> Iterator[Task | LazyTask]:
        """Tasks for about this much work, each made when drawn, from the archive as it is."""
        parameters, archive, scales = self.parameters, self.archive, self.scales
        children = self.population.children()
        others = 1 + parameters.knee_children + 2 * parameters.end_effort + parameters.niche_effort
        effort = iterations / (len(children) + others)
        if self.timekeeper.is_pressing:
            for child in children[::2]:
                if not self.timekeeper.is_pressing:
                    return
                yield self._for_a_fit(child, 2 * iterations / len(children))
            return
        if archive.members:
            every = parameters.recombine_every
            if every and self.budget.generation % every == 0:
                yield self._recombined(effort)
            yield self._for_an_end(archive.members[0], cheapest(scales), effort, heat)
        if archive.members and scales.risk:
            yield self._for_an_end(archive.members[-1], safest(scales), effort, heat)
        if len(archive.members) > 1:
            yield self._for_a_gap(effort, heat)
            for corner in [archive.members[at] for at in corners(archive.points)]:
                yield self._for_an_end(corner, cheapest(scales), effort, heat)
        for number, child in enumerate(children):
            direction = along_the_front(archive.points, child.parent.risk, scales, self.rng)
            yield self._task(child, direction, effort, heat)
            if len(archive.members) > 1 and number < parameters.knee_children:
                yield self._for_a_knee(effort, heat)
            if archive.members and number % 2 == 0 and number // 2 < parameters.niche_children:
                yield self._for_a_niche(
                    effort * parameters.niche_effort / parameters.niche_children
                )

    def _seed(self) -> int:
        return int(self.rng.integers(2**63))

    def _task(self, child: Child, direction: Direction, effort: float, heat: float) -> Task:
        rng, blink = self.rng, Task.blink
        heat *= _COOLEST ** rng.random()
        # A small problem's front can be found whole, with the plans that no direction leads to.
        if rng.random() < min(_WILD_WALKS / len(self.instance.visits), 0.6):
            heat, blink = heat * 10 ** rng.uniform(0, 2), rng.uniform(blink, 0.5)
        donors, seed = self._donors(child.parent, direction), self._seed()
        # Along a front the directions keep plans apart. Without one, children must differ.
        fresh = not self.scales.risk
        return Task(child.draft, direction, int(effort), heat, seed, donors, blink, fresh=fresh)

    def _donors(self, parent: Individual, direction: Direction) -> list[Individual]:
        """Its parent, the best plan for its direction, and others near those on the front."""
        archive, members = self.archive, self.population.members
        if len(archive.members) < MOST_DONORS:
            picked = self.rng.permutation(len(members))[:MOST_DONORS].tolist()
            return [parent, *archive.members[:1], *(members[index] for index in picked)]
        best = archive.best_for(direction.risk_weight)
        own = int(np.searchsorted(archive.points[:, 0], parent.cost))
        steps = self.rng.normal(0, _DONORS_WITHIN * len(archive.members), MOST_DONORS - 2)
        near = np.clip(np.resize([own, best], len(steps)) + steps, 0, len(archive.members) - 1)
        return [parent, *(archive.members[index] for index in (best, *near.astype(int).tolist()))]

    def _for_an_end(
        self, end: Individual, direction: Direction, effort: float, heat: float
    ) -> Task:
        """A walk from an end, shaken harder since it has neighbours on one side only."""
        draft, draw = Draft.of(end.plan), self.rng.random()
        effort = effort * self.parameters.end_effort
        if draw < _END_MUTATION:
            draft = mutate(self.instance, self.siting, draft, self.rng)
        elif direction == cheapest(self.scales) and draw < _END_MUTATION + _END_SHAKE:
            effort, heat = 2 * effort, MELTING
        return self._task(Child(draft, end), direction, effort, heat)

    def _for_a_fit(self, child: Child, effort: float) -> Task:
        """A long walk while all plans are late. It seeks low cost, since that saves hours too."""
        direction, heat = cheapest(self.scales), self.rng.uniform(*_FITTING_HEAT)
        donors = self._donors(child.parent, direction)
        return Task(child.draft, direction, int(effort), heat, self._seed(), donors)

    def _for_a_knee(self, effort: float, heat: float) -> Task:
        """A walk where the front bends: planners choose there, and NSGA-II seldom breeds."""
        direction = at_some_price(self.archive.points, self.rng)
        parent = self.archive.members[self.archive.best_for(direction.risk_weight)]
        draft = Draft.of(parent.plan)
        if self.rng.random() < _KNEE_MUTATION:
            draft = mutate(self.instance, self.siting, draft, self.rng)
        return self._task(Child(draft, parent), direction, effort, heat)

    def _for_a_niche(self, effort: float) -> Task:
        child = self.niches.child(self.archive.members[0])
        direction = cheapest(self.scales)
        heat, seed = self.rng.uniform(*_NICHE_HEAT), self._seed()
        return Task(child.draft, direction, int(effort), heat, seed, [child.parent], fresh=True)

    def _for_a_gap(self, effort: float, heat: float) -> LazyTask:
        """A walk into a gap, from new depots: its two sides may be many mutations apart."""
        gap, direction = across_a_gap(self.archive.points, self.rng)
        side = self.archive.members[gap + self.rng.integers(2)]
        pick = self.rng.integers(_SETS_FOR_A_GAP)
        seed, donors = self._seed(), self._donors(side, direction)

        def resited(search: LocalSearch) -> Task:
            sets = self.siting.depot_sets(
                direction.risk_weight,
                _SETS_FOR_A_GAP,
                effort,
                seed,
                self.budget,
                side.plan.open_depots,
            )
            draft = with_depots(self.instance, side.plan, sets[pick % len(sets)])
            return Task(draft, direction, int(effort), heat, seed, donors)

        return resited

    def _recombined(self, effort: float) -> LazyTask:
        """Set partitioning, from the cheapest plan."""
        best, direction = self.archive.members[0], cheapest(self.scales)
        seed, batches = self._seed(), self.routes.batches
        donors = self._donors(best, direction)

        def recombined(search: LocalSearch) -> Task:
            task = Task(Draft.of(best.plan), direction, int(effort / 3), 0.1, seed, donors)
            seconds = self.budget.seconds_for(effort * _RECOMBINE_EFFORT)
            own = search.own_routes(task)
            plan = self.routes.recombine(batches, best.plan, own, seconds, self.budget)
            return replace(task, draft=Draft.of(plan))

        return recombined
