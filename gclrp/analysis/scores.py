"""What a plan comes to, in figures that can be compared from one version of a case to another."""

from dataclasses import dataclass

from gclrp.case import BuiltCase
from gclrp.case.worth import money_spent, outlay
from gclrp.ledger import Ledger
from gclrp.model import Solution

NOISE = 0.005
"""Short searches of one case differ by about this share of the money spent."""


@dataclass(frozen=True)
class Score:
    """Tonnes are averages over the scenarios."""

    solution: Solution
    spent: float
    at_risk_t: float
    undelivered_t: float  # even if nothing fails
    idle_t: float  # stock held for a heavier scenario than the one that comes
    co2_t: float
    demand_t: float
    by_worth: float  # what the recommendation minimises

    @property
    def cost(self) -> float:
        return self.solution.evaluation.cost

    @property
    def risk(self) -> float:
        return self.solution.evaluation.risk


def score(built: BuiltCase, solution: Solution) -> Score:
    ledger = Ledger(built, solution.plan)
    driving = ledger.driving
    return Score(
        solution=solution,
        spent=money_spent(built, solution.evaluation),
        at_risk_t=ledger.total("at_risk_t"),
        undelivered_t=ledger.total("unmet_t"),
        idle_t=float(driving.expected(driving.idle_stock)),
        co2_t=ledger.total("co2_t"),
        demand_t=ledger.total("demand_t"),
        by_worth=outlay(built, solution),
    )
