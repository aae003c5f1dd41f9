"""The prices of breaking the soft rules. Arrays are in the order of `kernels.layout`."""

import numpy as np

from gclrp.arrays import Floats
from gclrp.search.kernels.layout import SOFT_RULES, Array
from gclrp.search.scales import Scales

_USUAL = np.array([5, 30, 30, 30, 10, 1e6])  # typical moves, for each unit of excess
_LOWEST, _HIGHEST = np.array([0.02, 0.1, 0.1, 0.1, 0.03, 1]), 1e6  # of the usual
_TIME_BROKEN = np.array([0.4, 0.1, 0.2, 0.1, 0.2, 0])  # the share of a walk that it should be
_UNIT_OF_OVERTIME = 0.1  # days
_STRICTER, _STRICTEST = 1.5, 1e4  # after each walk, while no feasible plan is known


def set_penalties(rules: Array, scales: Scales, move: float, multiples: Floats) -> None:
    """They then adapt in the walk. `move` is the value of a typical move."""
    rules["unit"] = scales.demand, scales.demand, _UNIT_OF_OVERTIME, 1.0, scales.hours, 1.0
    usual = _USUAL * move / rules["unit"]
    rules["penalty"], rules["target"] = usual * multiples, _TIME_BROKEN
    rules["lowest"], rules["highest"] = usual * _LOWEST, usual * _HIGHEST


def penalty_multiples(rules: Array) -> Floats:
    """Where they have got to, over the usual."""
    multiples: Floats = rules["penalty"] / rules["highest"] * _HIGHEST
    return multiples


class PenaltyManager:
    """Starts each walk near where the last ones' penalties settled."""

    def __init__(self, pace: float) -> None:
        self._pace, self._settled, self._strictness = pace, np.ones(SOFT_RULES), 1.0

    @property
    def multiples(self) -> Floats:
        return self._settled * self._strictness

    def learn(self, multiples: Floats, *, settled: bool, any_feasible: bool) -> None:
        self._strictness = 1.0 if any_feasible else min(self._strictness * _STRICTER, _STRICTEST)
        if settled:
            self._settled = self._settled ** (1 - self._pace) * multiples**self._pace
