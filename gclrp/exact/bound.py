"""What has been proven about a problem: regions of cost and risk where no plan lies."""

from dataclasses import dataclass
from math import inf
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Floats

_Amount = TypeVar("_Amount", float, Floats)

PROVEN_GAP = 1e-6
"""A smaller relative gap is the solver's rounding."""


@dataclass(frozen=True)
class Goal:
    """Minimise a weighted sum of cost and risk, among plans with risk up to a limit."""

    cost_weight: float
    risk_weight: float
    risk_limit: float = inf

    def value(self, cost: _Amount, risk: _Amount) -> _Amount:
        """The weighted sum, of one plan or of many."""
        return self.cost_weight * cost + self.risk_weight * risk


@dataclass(frozen=True)
class Bound:
    """For each goal that was tried, a value that no plan gets below."""

    floors: tuple[tuple[Goal, float], ...] = ()

    def __or__(self, other: "Bound") -> "Bound":
        return Bound(self.floors + other.floors)

    @property
    def least_risk(self) -> float:
        """No plan is safer than this."""
        risks = (floor / goal.risk_weight for goal, floor in self.floors if not goal.cost_weight)
        return max([0.0, *risks])

    def is_least_risk(self, risk: float) -> bool:
        """Whether it is proven that no plan is safer than this."""
        return risk * (1 - PROVEN_GAP) <= self.least_risk

    def least_cost(self, risk: ArrayLike) -> Floats:
        """No plan this safe costs less. Infinite where no plan is this safe."""
        risk = np.asarray(risk, dtype=float)
        least = np.where(risk < self.least_risk * (1 - PROVEN_GAP), inf, 0.0)
        for goal, floor in self.floors:
            if goal.cost_weight:
                cost = (floor - goal.risk_weight * risk) / goal.cost_weight
                least = np.maximum(least, np.where(risk <= goal.risk_limit, cost, 0.0))
        return least

    def gaps(self, points: Floats) -> Floats:
        """For plans' (cost, risk): the share of the cost that a plan as safe might still save."""
        cost, risk = points.T
        gap = np.maximum(cost - self.least_cost(risk), 0) / np.where(cost > 0, cost, 1)
        return np.where(gap > PROVEN_GAP, gap, 0.0)

    def curve(self, highest_risk: float, samples: int = 200) -> Floats:
        """Rows of (least cost, risk), from a given risk down to the least."""
        risks = np.linspace(max(highest_risk, self.least_risk), self.least_risk, samples)
        return np.column_stack([self.least_cost(risks), risks])
