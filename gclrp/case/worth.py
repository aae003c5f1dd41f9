"""Which plan to recommend: the least money spent, plus the worth of what it expects to lose."""

import numpy as np

from gclrp.case.building import BuiltCase
from gclrp.model import Evaluation, Front, Solution


def money_spent(built: BuiltCase, evaluation: Evaluation) -> float:
    """Nobody is paid for a shortage, so its price is left out, as λ's and ω's terms are."""
    return evaluation.expected_cost - evaluation.terms["shortage"] + built.lost_rent


def tonnes_lost(built: BuiltCase, solution: Solution) -> float:
    """What plans are weighed by: the shortage, and the tonnes at risk, each by its priority
    around a mean of 1. The plain tonnes are the ledger's."""
    problem, scored = built.problem, solution.evaluation
    at_risk = scored.unserved * problem.expected_demand.sum()
    return float(at_risk + problem.scenario_probability @ scored.short)


def outlay(built: BuiltCase, solution: Solution, price: float | None = None) -> float:
    """Money spent plus the worth of what is lost. `price` is for a tonne: by default the case's."""
    worth = built.case.settings.worth if price is None else price
    return money_spent(built, solution.evaluation) + worth * tonnes_lost(built, solution)


def recommend(built: BuiltCase, front: Front, price: float | None = None) -> int:
    """An index into the front. `price` is for a tonne, and by default the case's."""
    totals = [outlay(built, solution, price) for solution in front]
    return int(np.argmin(totals)) if totals else 0
