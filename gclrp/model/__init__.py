"""The mathematical model in plain numpy: see docs/model.md.

A `Problem` and a `Plan` come in, as arrays and indices; an `Evaluation` with the cost, the risk and
the broken rules goes out. Start at `evaluation.evaluate`.
"""

from gclrp.model.clock import Clock
from gclrp.model.evaluation import ALL_TERMS, PREFERENCE_TERMS, TERMS, Evaluation, evaluate
from gclrp.model.front import Front, Progress, Report, Solution
from gclrp.model.no_plan import NoPlanError, Obstacle
from gclrp.model.obstacles import find_obstacles
from gclrp.model.plan import Plan, Route
from gclrp.model.problem import TOLERANCE, DepotStatus, Problem, RiskMeasure, exceeds, loads
from gclrp.model.trips import Driving, drive
from gclrp.model.vehicle_type import VehicleType
from gclrp.model.violations import Names, Violation

__all__ = [
    "ALL_TERMS",
    "PREFERENCE_TERMS",
    "TERMS",
    "TOLERANCE",
    "Clock",
    "DepotStatus",
    "Driving",
    "Evaluation",
    "Front",
    "Names",
    "NoPlanError",
    "Obstacle",
    "Plan",
    "Problem",
    "Progress",
    "Report",
    "RiskMeasure",
    "Route",
    "Solution",
    "VehicleType",
    "Violation",
    "drive",
    "evaluate",
    "exceeds",
    "find_obstacles",
    "loads",
]
