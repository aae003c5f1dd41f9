"""Every non-dominated plan found so far, and plans to and from the kernels' flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.model import Plan, Route
from gclrp.model.front import SAME, allowance
from gclrp.search.kernels.edits import from_header, header
from gclrp.search.kernels.layout import NONE, Array

_LATE_BESIDE_EXCESS = 1e-9


@dataclass(frozen=True, eq=False)
class Individual:
    """A whole plan, with its objectives as the kernels have them."""

    encoded: Array
    depots: int
    cost: float
    risk: float
    excess: float = 0.0  # over the limits: 0 when feasible
    strain: float = 0.0  # hours, as its walk saw them
    late: float = 0.0  # hours, by the packer, if it is feasible

    @cached_property
    def plan(self) -> Plan:
        return decode(self.encoded, self.depots)


class Archive:
    """The front so far, of at most `capacity` plans: those on time, or else the least late."""

    def __init__(self, capacity: int, depots: int) -> None:
        self.capacity, self._depots = capacity, depots
        self.members: list[Individual] = []  # cheapest first
        self.points: Floats = np.empty((0, 2))  # replaced, never changed, so threads may keep it
        self.least_late = np.inf  # hours, of all the plans offered

    def add(self, points: Floats, encoded: Array, late: Floats) -> None:
        """Offers plans, as rows of (cost, risk), codes and hours late, and keeps the unbeaten."""
        if not len(points):
            return
        known, offered = len(self.members), np.concatenate([self.points, points])
        late = np.append([member.late for member in self.members], late)
        self.least_late = min(self.least_late, float(late.min()))
        kept = np.flatnonzero(late <= allowance(self.least_late))
        if not len(kept):
            return
        kept = kept[_unbeaten(offered[kept])]
        kept = kept[_thinned(offered[kept], self.capacity)]
        figures = zip(kept.tolist(), offered[kept].tolist(), late[kept].tolist(), strict=True)
        self.members = [
            self.members[index]
            if index < known
            else Individual(encoded[index - known].copy(), self._depots, cost, risk, late=hours)
            for index, (cost, risk), hours in figures
        ]
        self.points = offered[kept]

    def shortfall(self, one: Individual) -> float:
        """How far a plan is from being admitted, or 0. Any broken limit outweighs being late."""
        return one.excess or _LATE_BESIDE_EXCESS * self.hours_lacking(one)

    def hours_lacking(self, one: Individual) -> float:
        """About how many hours' work a plan is from being punctual enough, or 0."""
        overdue = max(one.late - allowance(self.least_late), 0.0)
        # Lateness jumps by a whole trip at a time, and strain does not.
        return overdue and one.strain + overdue / 10

    def spread(self, count: int) -> list[Individual]:
        """Both ends, and the plans between them that add most hypervolume."""
        return [self.members[index] for index in _thinned(self.points, count).tolist()]

    def best_for(self, risk_weight: float) -> int:
        """The index of the member with the least cost + weight x risk."""
        return int((self.points @ (1, risk_weight)).argmin())


def encoded_length(depots: int, visits: int) -> int:
    """The length of the longest encoded plan, which has a route for each visit."""
    return depots + 2 * visits + 1


def encode(plan: Plan, default_backups: Sequence[int]) -> Array:
    """A plan as the kernels read it: each depot's backup, each route's header and stops, and NONE.

    Closed depots get a backup too, in case a walk opens them.
    """
    codes = list(default_backups)
    for depot, backup in plan.backups.items():
        if backup is not None:
            codes[depot] = backup
    for route in plan.routes:
        codes.append(header(route.depot, route.vehicle, len(default_backups)))
        codes.extend(route.stops)
    return np.array([*codes, NONE], np.int32)


def decode(encoded: Array, depots: int) -> Plan:
    """The plan that `encode` or a kernel wrote, with its routes sorted."""
    backups, codes = encoded[:depots].tolist(), _routes(encoded, depots)
    starts, visits = np.flatnonzero(codes < NONE), codes.tolist()
    kinds, homes = (part.tolist() for part in from_header(codes[starts], depots))
    firsts, ends = (starts + 1).tolist(), [*starts[1:].tolist(), len(visits)]
    tours = [visits[first:end] for first, end in zip(firsts, ends, strict=True)]
    routes = [Route(*route) for route in sorted(zip(homes, tours, kinds, strict=True))]
    return Plan(
        routes, {home: None if backups[home] == NONE else backups[home] for home in sorted(homes)}
    )


def count_routes(encoded: Array, depots: int) -> int:
    """How many routes an encoded plan has, without decoding it."""
    return int((_routes(encoded, depots) < NONE).sum())


def _routes(encoded: Array, depots: int) -> Array:
    codes = encoded[depots:]
    return codes[: np.argmax(codes == NONE)]


def _unbeaten(points: Floats) -> Ints:
    """Indices of the unbeaten points, cheapest first. Those apart only by rounding count once."""
    order = np.lexsort(points.T[::-1])
    risk = points[order, 1]
    order = order[np.append(True, risk[1:] < np.minimum.accumulate(risk)[:-1] * (1 - SAME))]
    cost = points[order, 0]
    return order[np.append(cost[1:] > cost[:-1] * (1 + SAME), True)]


def _thinned(points: Floats, count: int) -> Ints:
    """Drops those that add least hypervolume, never two neighbours at once and never an end."""
    kept = np.arange(len(points))
    while len(kept) > count:
        cost, risk = points[kept].T
        gain = (cost[2:] - cost[1:-1]) * (risk[:-2] - risk[1:-1])
        dropped: set[int] = set()
        for index in (1 + np.argsort(gain, kind="stable")[: len(kept) - count]).tolist():
            if index - 1 not in dropped and index + 1 not in dropped:
                dropped.add(index)
        kept = np.delete(kept, list(dropped))
    return kept
