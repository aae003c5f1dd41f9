"""What a plan comes to, in figures that can be compared from one version of a case to another."""

from dataclasses import dataclass

import numpy as np

from gclrp.case import BuiltCase
from gclrp.case.worth import money_spent, tonnes_at_risk, tonnes_short
from gclrp.model import Solution, drive

NOISE = 0.005
"""Short searches of one case differ by about this share of the money spent."""


@dataclass(frozen=True)
class Score:
    """Tonnes are averages over the scenarios."""

    solution: Solution
    spent: float
    at_risk_t: float
    undelivered_t: float  # short, or rationed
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
    driving, probability = drive(built.problem, solution.plan), built.problem.scenario_probability
    spent = money_spent(solution.evaluation)
    at_risk, short = tonnes_at_risk(built, solution), tonnes_short(built, solution)
    co2 = np.array([vehicle.co2_per_litre for vehicle in built.fleet])[driving.vehicle]
    kg = driving.route_fuel @ co2 + driving.depot_load @ built.supply_co2
    demand, need = (float(probability @ t.sum(axis=1)) for t in (built.demand, built.need))
    return Score(
        solution=solution,
        spent=spent,
        at_risk_t=at_risk,
        undelivered_t=short + max(need - demand, 0),
        idle_t=float(probability @ np.maximum(driving.peak - driving.depot_load, 0).sum(axis=1)),
        co2_t=float(probability @ kg) / 1000,
        demand_t=demand,
        by_worth=spent + built.case.settings.worth * (at_risk + short),
    )
