"""Every non-dominated plan found so far."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Floats
from gclrp.model.front import non_dominated
from gclrp.search.kernels.layout import Array


class Find(NamedTuple):
    cost: float
    risk: float
    encoded: Array


class Archive:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.finds: list[Find] = []  # cheapest first
        self.points: Floats = np.empty((0, 2))

    def add(self, finds: Iterable[Find]) -> None:
        candidates = [*self.finds, *finds]
        kept = [candidates[i] for i in non_dominated([find[:2] for find in candidates])]
        self.finds = thinned(kept, self.capacity)
        self.points = np.array([find[:2] for find in self.finds]).reshape(-1, 2)


def thinned(finds: list[Find], count: int) -> list[Find]:
    """Drops the plans that add least hypervolume, never two neighbours at once and never an end."""
    while len(finds) > count:
        cost, risk = np.array([find[:2] for find in finds]).T
        gain = (cost[2:] - cost[1:-1]) * (risk[:-2] - risk[1:-1])
        dropped: set[int] = set()
        for index in (1 + np.argsort(gain, kind="stable")[: len(finds) - count]).tolist():
            if index - 1 not in dropped and index + 1 not in dropped:
                dropped.add(index)
        finds = [find for index, find in enumerate(finds) if index not in dropped]
    return finds
