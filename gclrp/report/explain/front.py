"""All the plans of a study side by side: their table, their marks and their titles."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from gclrp.analysis.marks import by_plan, money_and_co2, plan_marks
from gclrp.arrays import Floats
from gclrp.case import BuiltCase, Study
from gclrp.case.study import late_hours
from gclrp.ledger import Ledger
from gclrp.model import Solution
from gclrp.model.front import non_dominated
from gclrp.report.explain.headline import counts_people, people_without

OWN_TITLE = "Your own plan"
Leading = Literal["people_without", "without_t", "failure_index"]

_WITHOUT = ("without_t", "share_without", "people_without", "unmet_t", "failed_t")


def leading(built: BuiltCase) -> Leading:
    """The column of `front_table` that plans are charted by, against their money."""
    if built.problem.risk_measure == "failure_index":
        return "failure_index"
    return "people_without" if counts_people(built) else "without_t"


def tonnes_and_people(built: BuiltCase, solution: Solution) -> dict[str, float]:
    """The figures of each plan that take its ledger. People not counted are NaN."""
    ledger = Ledger(built, solution.plan)
    people = people_without(ledger)
    return {
        "at_risk_t": ledger.total("at_risk_t"),
        "without_t": ledger.total("without_t"),
        "share_without": ledger.share_without(),
        "people_without": np.nan if people is None else people,
        "unmet_t": ledger.total("unmet_t"),
        "short_t": ledger.total("short_t"),
        "failed_t": ledger.total("failed_t"),
        "sampling_error": ledger.sampling_error(),
    }


def front_table(study: Study) -> pd.DataFrame:
    """A row for each of `Study.plans`, in its order. `cost` and `risk` are the two objectives."""
    scores, plans = [s.evaluation for s in study.plans], [s.plan for s in study.plans]
    marks, built, opened = plan_marks(study), study.built, [plan.open_depots for plan in plans]
    money = by_plan(study, money_and_co2).reindex(columns=["spent", "co2_t"])
    tonnes = by_plan(study, tonnes_and_people).reindex(columns=["at_risk_t", "short_t", *_WITHOUT])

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
            "co2_t": money["co2_t"],
            "depots": [len(depots) for depots in opened],
            "routes": [len(plan.routes) for plan in plans],
            "mark": [_marks_of(marks, index) for index in range(len(plans))],
            "open_depots": [named(depots) for depots in opened],
            "standby_depots": [named(plan.standby_depots) for plan in plans],
            "spent": money["spent"],
            "at_risk_t": tonnes["at_risk_t"],
            "short_t": tonnes["short_t"],
            "vehicles": [
                "; ".join(built.fleet[t].name for t in sorted({r.vehicle for r in plan.routes}))
                for plan in plans
            ],
            **{name: tonnes[name] for name in _WITHOUT},
            "late_hours": [late_hours(built, plan) for plan in plans],
        }
    )


def plan_title(study: Study, index: int | None = None, *, is_stale: bool = False) -> str:
    """A plan's name: "Plan 12 (recommended)". With no index, of the plan that is shown."""
    if is_stale:
        return f"{plan_title(study, index)}, for earlier inputs"
    if not study.front or (index is None and study.own_chosen):
        return OWN_TITLE
    index = study.chosen if index is None else index
    marks = _marks_of(plan_marks(study), index) if len(study.plans) > 1 else "the only one found"
    return f"Plan {index + 1} ({marks})" if marks else f"Plan {index + 1}"


def unbeaten(table: pd.DataFrame, by: str = "risk") -> pd.Series:
    """Whether no other plan both spends less and has less in the column `by`.

    The search also weighs shortage, λ and ω, so a front has plans that lose on money alone.
    """
    best = non_dominated(list(zip(table["spent"], table[by], strict=True)))
    return pd.Series(np.isin(np.arange(len(table)), best), index=table.index)


def depot_frequency(study: Study) -> pd.DataFrame:
    """The share of the plans in which each depot is open, or stands by. Commonest first."""
    depots, plans = study.built.case.depots, [s.plan for s in study.plans]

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


def _marks_of(marks: dict[str, int], index: int) -> str:
    return ", ".join(mark for mark, marked in marks.items() if marked == index)
