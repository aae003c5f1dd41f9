"""Which plan to recommend: the least money spent, plus the worth of what it expects to lose."""

import numpy as np

from gclrp.case.building import BuiltCase
from gclrp.model import Evaluation, Front, Solution


def money_spent(evaluation: Evaluation) -> float:
    """Nobody is paid for a shortage, so its price is left out, as λ's and ω's terms are."""
    return evaluation.expected_cost - evaluation.terms["shortage"]


def tonnes_at_risk(built: BuiltCase, solution: Solution) -> float:
    """Expected to be cut off by failures. A tonne counts by its priority, around a mean of 1."""
    return solution.evaluation.unserved * float(built.problem.expected_demand.sum())


def tonnes_short(built: BuiltCase, solution: Solution) -> float:
    """Expected not to fit in the vehicles or depots, in scenarios that need not be covered."""
    return float(built.problem.scenario_probability @ solution.evaluation.short)


def tonnes_lost(built: BuiltCase, solution: Solution) -> float:
    return tonnes_at_risk(built, solution) + tonnes_short(built, solution)


def recommend(built: BuiltCase, front: Front, price: float | None = None) -> int:
    """An index into the front. `price` is for a tonne, and by default the case's."""
    worth = built.case.settings.worth if price is None else price
    totals = [money_spent(s.evaluation) + worth * tonnes_lost(built, s) for s in front]
    return int(np.argmin(totals)) if totals else 0
