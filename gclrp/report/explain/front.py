"""The whole front in tables."""

from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gclrp.arrays import Floats
from gclrp.case import BuiltCase, Study
from gclrp.case.worth import money_spent
from gclrp.ledger import Ledger
from gclrp.model import Front, Problem, Solution
from gclrp.model.front import non_dominated
from gclrp.report.explain.headline import is_prioritised

OWN_TITLE = "Your own plan"


class _Figures(NamedTuple):
    """By plan."""

    front: Front
    spent: Floats
    co2_t: Floats
    at_risk_t: Floats


# Every page names its plan, and so asks which plans stand out. A mixed fleet's CO2 takes a while.
_known: WeakKeyDictionary[Problem, _Figures] = WeakKeyDictionary()


def front_table(study: Study) -> pd.DataFrame:
    """A row a plan, in the front's order. `cost` and `risk` are the two objectives."""
    scores = [solution.evaluation for solution in study.front]
    plans, marks, figures = study.front.plans, plan_marks(study), _figures(study)
    built, opened = study.built, [plan.open_depots for plan in plans]
    probability = built.problem.scenario_probability

    def named(depots: Iterable[int]) -> str:
        return "; ".join(built.names.depots[depot] for depot in depots)

    return pd.DataFrame(
        {
            "plan": np.arange(len(plans)) + 1,
            "cost": [score.cost for score in scores],
            "risk": [score.risk for score in scores],
            "expected_cost": [score.expected_cost for score in scores],
            "unserved": [score.unserved for score in scores],
            "failure_index": [score.failure_index for score in scores],
            "co2_t": figures.co2_t,
            "depots": [len(depots) for depots in opened],
            "routes": [len(plan.routes) for plan in plans],
            "mark": [_marks_of(marks, index) for index in range(len(plans))],
            "open_depots": [named(depots) for depots in opened],
            "standby_depots": [named(plan.standby_depots) for plan in plans],
            "spent": figures.spent,
            "at_risk_t": figures.at_risk_t,
            "short_t": [float(probability @ score.short) for score in scores],
            "vehicles": [
                "; ".join(built.fleet[t].name for t in sorted({r.vehicle for r in plan.routes}))
                for plan in plans
            ],
        }
    )


def plan_marks(study: Study) -> dict[str, int]:
    """The plans that stand out, as indices into the front. One plan may have several marks."""
    if not study.front:
        return {}
    _, spent, co2, _ = _figures(study)
    marks = {
        "cheapest": non_dominated(list(zip(spent, study.front.points[:, 1], strict=True)))[0],
        "recommended": study.recommended,
        "safest": len(study.front) - 1,
    }
    return marks | ({"lowest CO₂": int(co2.argmin())} if co2.any() else {})


def plan_title(study: Study, index: int | None = None) -> str:
    """For example "Plan 12 (recommended)". With no index, of the plan that is shown."""
    if not study.front or (index is None and study.own_chosen):
        return OWN_TITLE
    index = study.chosen if index is None else index
    marks = _marks_of(plan_marks(study), index) if len(study.front) > 1 else "the only one found"
    return f"Plan {index + 1} ({marks})" if marks else f"Plan {index + 1}"


def unbeaten(table: pd.DataFrame) -> pd.Series:
    """Whether no other plan both spends less and is safer.

    The search also weighs shortage, λ and ω, so a front has plans that lose on money alone.
    """
    best = non_dominated(list(zip(table["spent"], table["risk"], strict=True)))
    return pd.Series(np.isin(np.arange(len(table)), best), index=table.index)


def depot_frequency(study: Study) -> pd.DataFrame:
    """The share of the front's plans in which each depot is open, or stands by. Commonest first."""
    depots, plans = study.built.case.depots, study.front.plans

    def share(used: Iterable[tuple[int, ...]]) -> Floats:
        every = np.array([depot for plan in used for depot in plan], dtype=np.int64)
        return np.bincount(every, minlength=len(depots)) / max(len(plans), 1)

    table = pd.DataFrame(
        {
            "depot_id": [depot.id for depot in depots],
            "depot": study.built.names.depots,
            "open_share": share(plan.open_depots for plan in plans),
            "standby_share": share(plan.standby_depots for plan in plans),
        }
    )
    return table.sort_values(["open_share", "standby_share"], ascending=False)


def _figures(study: Study) -> _Figures:
    built, front = study.built, study.front
    known = _known.get(built.problem)
    if known is None or known.front is not front:
        rows = np.array([_of_plan(built, solution) for solution in front]).reshape(-1, 3)
        known = _known[built.problem] = _Figures(front, *rows.T)
    return known


def _of_plan(built: BuiltCase, solution: Solution) -> tuple[float, float, float]:
    """Money, CO2 and tonnes at risk. A front has hundreds of plans, so a ledger is made only
    where a plan's scores are not already its totals."""
    scored, ledger, factors = (
        solution.evaluation,
        Ledger(built, solution.plan),
        built.co2_t_per_fuel,
    )
    spent, problem = money_spent(built, scored), built.problem
    if np.ptp(factors) or built.supply_co2.any() or is_prioritised(built):
        return spent, ledger.total("co2_t"), ledger.total("at_risk_t")
    fuel = problem.scenario_probability @ scored.fuel
    return spent, factors[0] * fuel, scored.unserved * problem.expected_demand.sum()


def _marks_of(marks: dict[str, int], index: int) -> str:
    return ", ".join(mark for mark, marked in marks.items() if marked == index)
