"""The two objectives, written to be read. The search's kernels are tested against this."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Floats
from gclrp.model.driving import Driving, drive, weighted
from gclrp.model.plan import Plan
from gclrp.model.problem import Problem, exceeds
from gclrp.model.violations import Violation, broken_rules, drivable

PREFERENCE_TERMS = ("variability", "mismatch")
TERMS = (
    "opening",
    "vehicles",
    "travel",
    "fuel",
    "standby",
    "holding",
    "rerouting",
    "expansion",
    "shortage",
    *PREFERENCE_TERMS,
)


@dataclass(frozen=True)
class Evaluation:
    cost: float
    risk: float
    failure_index: float
    unserved: float
    terms: dict[str, float]
    fuel: tuple[float, ...]  # by scenario
    short: tuple[float, ...]  # by scenario
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def expected_cost(self) -> float:
        """Money spent: the cost without the two terms that only express a preference."""
        return sum(value for name, value in self.terms.items() if name not in PREFERENCE_TERMS)


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Scores any plan. An infeasible one is scored as far as it can be, and says what it breaks."""
    scored, route_numbers, malformed = drivable(problem, plan)
    driving = drive(problem, scored)
    fuel = driving.empty_fuel.sum() + driving.load_fuel.sum(axis=1)
    short = driving.depot_short.sum(axis=1)
    values = (
        _running_terms(driving)
        | _contingency_terms(driving)
        | _scenario_terms(driving, fuel, short)
    )
    terms = {name: float(values[name]) for name in TERMS}
    risks = {"failure_index": _failure_index(driving), "unserved": _unserved(driving)}
    return Evaluation(
        cost=sum(terms.values()),
        risk=risks[problem.risk_measure],
        **risks,
        terms=terms,
        fuel=tuple(fuel.tolist()),
        short=tuple(short.tolist()),
        violations=(*malformed, *broken_rules(driving, route_numbers)),
    )


def _running_terms(driving: Driving) -> dict[str, float]:
    problem = driving.problem
    return {
        "opening": problem.opening_cost[np.unique(driving.depot)].sum(),
        "vehicles": problem.vehicle_cost * len(driving.depot),
        "travel": driving.along(problem.travel_cost).sum(),
    }


def _contingency_terms(driving: Driving) -> dict[str, float]:
    """The expected price of backups taking over. A depot without one adds nothing."""
    problem, cost = driving.problem, driving.problem.travel_cost
    backed = driving.backup >= 0
    backup, takeover = driving.backup[backed], driving.takeover[backed]
    is_open = np.bincount(driving.depot, minlength=problem.depots) > 0

    load, capacity = driving.backup_load[backup], problem.depot_capacity[backup]
    extra = np.maximum(load - capacity, 0)
    enlarging = problem.expansion_fixed[backup] + problem.expansion_unit[backup] * extra

    between_stops = (driving.origin >= problem.depots) & (driving.destination >= problem.depots)
    failure = (problem.depot_failure * backed)[driving.depot[driving.route]]
    route_backup = driving.backup[driving.depot]
    out_and_back = cost[route_backup, driving.first_stop] + cost[driving.last_stop, route_backup]
    return {
        "standby": (takeover * problem.opening_cost[backup])[~is_open[backup]].sum(),
        "holding": (takeover * problem.holding_cost[backup] / 2 * driving.peak[backed]).sum(),
        "rerouting": weighted(failure * between_stops, driving.along(cost)).sum()
        + weighted(driving.takeover[driving.depot], out_and_back).sum(),
        "expansion": (takeover * enlarging)[exceeds(load, capacity)].sum(),
    }


def _scenario_terms(driving: Driving, fuel: Floats, short: Floats) -> dict[str, float]:
    problem, probability = driving.problem, driving.problem.scenario_probability
    idle_stock = np.maximum(driving.peak - driving.depot_load, 0).sum(axis=1)
    terms = {
        "shortage": float(problem.shortage_cost * probability @ short),
        "mismatch": float(problem.omega * probability @ (2 * idle_stock + short)),
    }
    if np.isinf(fuel).any():  # a closed leg
        return terms | {"fuel": np.inf, "variability": 0.0}
    variable = problem.fuel_price * fuel + problem.shortage_cost * short
    deviation = np.abs(variable - probability @ variable)
    return terms | {
        "fuel": float(problem.fuel_price * probability @ fuel),
        "variability": float(problem.lambda_ * probability @ deviation),
    }


def _failure_index(driving: Driving) -> float:
    """Eq. 68."""
    problem = driving.problem
    depots = (problem.depot_failure * (1 + driving.backup_failure))[np.unique(driving.depot)]
    roads = driving.along(problem.road_failure)[driving.destination >= problem.depots]
    return float(depots.sum() + roads.sum())


def _unserved(driving: Driving) -> float:
    demand = driving.problem.expected_demand
    return float(demand @ (1 - driving.reach) / demand.sum()) if demand.any() else 0.0
