"""Quick proofs that `max_depots`, `assignable` or where the stock lies leaves no plan.

`reach` is depot x visit throughout, and is false only where no plan has the depot serve the visit.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.model.no_plan import Obstacle, indices, over, too_large
from gclrp.model.problem import Problem, exceeds

_MOST_BRANCHES = 3000  # of the search for a cover, which keeps it to a fraction of a second
_MOST_FLOWS = 4  # scenarios that are tried for each good, the heaviest first
_WHOLE = 1e9  # the units that a scenario's demand is cut into, since flows are whole numbers


def has_the_goods(problem: Problem) -> Bools:
    """Depot x visit: whether the depot's stock would do for that visit alone."""
    if problem.goods_stock is None:
        return np.ones((problem.depots, problem.visits), dtype=bool)
    peak = problem.goods_demand[problem.must_cover].max(axis=0)
    has: Bools = ~exceeds(peak, problem.goods_stock[:, None]).any(axis=2)
    return has


def too_few_depots(problem: Problem, reach: Bools, can_hold: bool) -> list[Obstacle]:
    """The first reason why `max_depots` is too low. Room is tried only if all depots `can_hold`."""
    if problem.max_depots is None or problem.max_depots >= problem.usable.sum():
        return []
    most, required = int(problem.max_depots), problem.required
    if required.sum() > most:
        return [Obstacle("max_depots_required", amount=int(required.sum()), limit=most)]
    held = _in_the_largest(problem, reach, problem.depot_capacity)
    needed = problem.demand @ reach.any(axis=0)  # visits out of reach are reported by themselves
    too_small = over(problem, "max_depots_capacity", needed, held) if can_hold else []
    return too_small or list(_uncovered(reach, required, most))


def _in_the_largest(problem: Problem, reach: Bools, held: Floats) -> float:
    """The most of an amount, given by depot, that is in the depots that may open together."""
    required, most = problem.required, int(problem.max_depots or 0)
    others = np.sort(held[reach.any(axis=1) & ~required])[::-1]
    return float(held[required].sum() + others[: most - required.sum()].sum())


def too_little_stock(problem: Problem, reach: Bools, stock: Floats) -> list[Obstacle]:
    """The first reason why `stock`, depot x good, cannot do. It names each good that it is for."""
    reached, supplies = reach.sum(axis=0) > 0, reach & has_the_goods(problem)
    need = problem.goods_demand * reached[:, None]  # visits out of reach are reported by themselves
    total, ships = need.sum(axis=1), np.minimum(stock.sum(axis=1), problem.depot_capacity)

    def by_good(test: Callable[[int], list[Obstacle]]) -> list[Obstacle]:
        found = (replace(each, good=g) for g in range(stock.shape[1]) for each in test(g))
        return [replace(each, good=-1) if problem.content is None else each for each in found]

    def in_all(good: int) -> list[Obstacle]:
        return over(problem, "depot_stock", total[:, good], stock[reach.any(axis=1), good].sum())

    def within_reach(good: int) -> list[Obstacle]:
        kind = "stock_within_reach"
        return _short_together(
            problem, kind, supplies, need[..., good], stock[:, good], _MOST_FLOWS
        )

    def in_a_few(needed: Floats, held: Floats) -> list[Obstacle]:
        return over(problem, "max_depots_stock", needed, _in_the_largest(problem, reach, held))

    lacking = indices(reached & (supplies.sum(axis=0) == 0))
    found = (
        by_good(in_all)
        or over(problem, "stock_capacity", total.sum(axis=1), ships[reach.any(axis=1)].sum())
        or ([Obstacle("visit_over_stock", lacking)] if lacking else by_good(within_reach))
    )
    most = problem.max_depots
    if found or most is None or not problem.required.sum() <= most < problem.usable.sum():
        return found
    covers = _uncovered(supplies, problem.required, int(most))
    return (
        by_good(lambda good: in_a_few(total[:, good], stock[:, good]))
        or in_a_few(total.sum(axis=1), ships)
        or [replace(each, kind="max_depots_stock_cover") for each in covers]
    )


def _uncovered(reach: Bools, required: Bools, most: int) -> Iterator[Obstacle]:
    """The depots that it takes to reach every visit, if they are more than `most`."""
    left = (reach.sum(axis=0) > 0) & ~(required @ reach)
    taken, missed = int(required.sum()), left.copy()
    for _ in range(most - taken):
        missed &= ~reach[(reach & missed).sum(axis=1).argmax()]
    if missed.any():
        least, is_enough = _Cover(reach[:, left]).least(most - taken)
        if taken + least > most:
            kind = "max_depots_cover" if is_enough else "max_depots_cover_at_least"
            yield Obstacle(kind, indices(missed), amount=taken + least, limit=most)


class _GaveUpError(Exception):
    """The search for a cover took too many branches."""


class _Cover:
    """Set covering by branch and bound. Each need is a visit's depots, as the bits of an int."""

    def __init__(self, reach: Bools) -> None:
        needs = {int.from_bytes(np.packbits(depots).tobytes()) for depots in reach.T}
        self._needs = sorted(needs, key=int.bit_count)
        self._branches = 0

    def least(self, count: int) -> tuple[int, bool]:
        """The first number of depots from `count` that is not ruled out, and whether it will do."""
        with suppress(_GaveUpError):
            while not self._is_met(self._needs, count):
                count += 1
            return count, True
        return count, False

    def _is_met(self, needs: list[int], count: int) -> bool:
        if not needs:
            return True
        # Needs that have no depot in common take one each.
        seen, apart = 0, 0
        for need in needs:
            if not need & seen:
                seen, apart = seen | need, apart + 1
        if apart > count:
            return False
        self._branches += 1 + len(needs) // 100
        if self._branches > _MOST_BRANCHES:
            raise _GaveUpError
        choices, tried = needs[0], 0
        while choices:
            depot = choices & -choices
            rest = sorted((need & ~tried for need in needs if not need & depot), key=int.bit_count)
            if self._is_met(rest, count - 1):
                return True
            choices, tried = choices ^ depot, tried | depot
        return False


def too_little_within_reach(problem: Problem, reach: Bools) -> list[Obstacle]:
    """Visits that the depots within their reach cannot hold, each alone or else together."""
    if problem.assignable is None:
        return []
    capacity, reached = problem.depot_capacity, reach.sum(axis=0) > 0
    largest = np.where(reach, capacity[:, None], 0).max(axis=0)
    if found := too_large(problem, "assignable_visit_over_depot", problem.demand, largest, reached):
        return found
    need = problem.demand * reached
    return _short_together(problem, "assignable_capacity", reach, need, capacity)


def _short_together(
    problem: Problem, kind: str, reach: Bools, need: Floats, held: Floats, most: int | None = None
) -> list[Obstacle]:
    """Visits whose `need`, by scenario, is more than the depots within their reach have `held`."""
    rows = np.unique(need[problem.must_cover], axis=0)[::-1]
    for demand in rows if most is None else rows[np.argsort(-rows.sum(axis=1))[:most]]:
        visits = _crowded(reach, demand, held)
        depots = reach @ visits
        if found := over(problem, kind, need @ visits, held[depots].sum()):
            return [replace(found[0], visits=indices(visits), depots=indices(depots))]
    return []


def _crowded(reach: Bools, demand: Floats, capacity: Floats) -> Bools:
    """By visit: those whose demand is furthest above all that their depots hold: a minimum cut."""
    (depots, visits), total = reach.shape, demand.sum()
    if reach[capacity >= total].any(axis=0)[demand > 0].all():
        return np.zeros(visits, dtype=bool)
    from scipy.sparse import csgraph, csr_array  # slow to import

    source, sink = depots + visits, depots + visits + 1
    depot, visit = np.nonzero(reach)
    origin = np.r_[np.full(visits, source), depots + visit, :depots]
    destination = np.r_[depots:source, depot, np.full(depots, sink)]
    room = np.r_[demand, np.full(len(visit), 2 * total), np.minimum(capacity, total)]
    whole = np.round(room / total * _WHOLE).astype(np.int32)
    graph = csr_array((whole, (origin, destination)), (sink + 1, sink + 1))
    spare = graph - csgraph.maximum_flow(graph, source, sink).flow > 0
    side = csgraph.breadth_first_order(spare, source, return_predecessors=False)
    return np.isin(np.arange(depots, source), side)
