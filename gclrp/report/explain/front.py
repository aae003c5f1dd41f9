"""All the plans of a study side by side: their table, their marks and their titles."""

from collections.abc import Callable, Iterable
from operator import is_not
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gclrp.arrays import Floats
from gclrp.case import BuiltCase, Study
from gclrp.case.study import money_spent, outlay
from gclrp.ledger import Ledger
from gclrp.model import Problem, Solution
from gclrp.model.front import non_dominated
from gclrp.report.explain.headline import counts_people, people_without

OWN_TITLE = "Your own plan"
Leading = Literal["people_without", "without_t", "failure_index"]

_AS_GREEN = 1.02  # times the least CO₂: no estimate of fuel is closer
_WITHOUT = ("without_t", "share_without", "people_without", "unmet_t", "failed_t")
_Kept = tuple[tuple[object, ...], pd.DataFrame]  # what the rows hold for, and the rows
_Work = Callable[[BuiltCase, Solution], dict[str, float]]

# Every page names its plan, and so asks which plans stand out. Hundreds of ledgers take a while.
_known: WeakKeyDictionary[Problem, dict[_Work, _Kept]] = WeakKeyDictionary()


def leading(built: BuiltCase) -> Leading:
    """The column of `front_table` that plans are charted by, against their money."""
    if built.problem.risk_measure == "failure_index":
        return "failure_index"
    return "people_without" if counts_people(built) else "without_t"


def tonnes_and_people(built: BuiltCase, solution: Solution) -> dict[str, float]:
    """The columns of `front_table` that take a plan's ledger. People not counted are NaN."""
    ledger = Ledger(built, solution.plan)
    people = people_without(ledger)
    return {
        "at_risk_t": ledger.total("at_risk_t"),
        "without_t": ledger.total("without_t"),
        "share_without": ledger.share_without(),
        "people_without": np.nan if people is None else people,
        "unmet_t": ledger.total("unmet_t"),
        "failed_t": ledger.total("failed_t"),
    }


def front_table(study: Study) -> pd.DataFrame:
    """A row for each of `Study.plans`, in its order. `cost` and `risk` are the two objectives."""
    scores, plans = [s.evaluation for s in study.plans], [s.plan for s in study.plans]
    marks, built, opened = plan_marks(study), study.built, [plan.open_depots for plan in plans]
    money = _by_plan(study, _money_and_co2).reindex(columns=["spent", "co2_t"])
    tonnes = _by_plan(study, tonnes_and_people).reindex(columns=["at_risk_t", *_WITHOUT])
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
            "co2_t": money["co2_t"],
            "depots": [len(depots) for depots in opened],
            "routes": [len(plan.routes) for plan in plans],
            "mark": [_marks_of(marks, index) for index in range(len(plans))],
            "open_depots": [named(depots) for depots in opened],
            "standby_depots": [named(plan.standby_depots) for plan in plans],
            "spent": money["spent"],
            "at_risk_t": tonnes["at_risk_t"],
            "short_t": [float(probability @ score.short) for score in scores],
            "vehicles": [
                "; ".join(built.fleet[t].name for t in sorted({r.vehicle for r in plan.routes}))
                for plan in plans
            ],
            **{name: tonnes[name] for name in _WITHOUT},
        }
    )


def plan_marks(study: Study) -> dict[str, int]:
    """The plans that stand out, as indices into `Study.plans`. One may have several marks."""
    if not study.front:
        return {}
    figures = _by_plan(study, _money_and_co2)
    spent, co2 = figures["spent"][: len(study.front)], figures["co2_t"]
    marks = {
        "cheapest": non_dominated(list(zip(spent, study.front.points[:, 1], strict=True)))[0],
        "recommended": study.recommended,
        "safest": len(study.front) - 1,
    }
    if not co2.any():
        return marks
    least = int(co2.argmin())
    as_good = (study.recommended, best_of_each_set(study)[study.plans[least].plan.open_depots])
    greenest = next((at for at in as_good if co2[at] <= _AS_GREEN * co2[least]), least)
    return marks | {"greenest": greenest}


def best_first(study: Study) -> list[int]:
    """Indices into `Study.plans`: the recommended, and then the others by their `outlay`."""
    ranked = _by_plan(study, _money_and_co2)["outlay"].sort_values(kind="stable").index
    return list(dict.fromkeys([study.recommended, *ranked.tolist()]))


def best_of_each_set(study: Study) -> dict[tuple[int, ...], int]:
    """By set of open depots, the index of its plan of least `outlay`. The best set is first."""
    best: dict[tuple[int, ...], int] = {}
    for index in best_first(study):
        best.setdefault(study.plans[index].plan.open_depots, index)
    return best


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


def _by_plan(study: Study, work: _Work) -> pd.DataFrame:
    """A row of `work` for each plan, kept for as long as the plans and a tonne's worth are."""
    known, built = _known.setdefault(study.built.problem, {}), study.built
    about = study.front, study.greener, built.case.settings
    if work not in known or any(map(is_not, about, known[work][0])):
        known[work] = about, pd.DataFrame([work(built, solution) for solution in study.plans])
    return known[work][1]


def _money_and_co2(built: BuiltCase, solution: Solution) -> dict[str, float]:
    spent = money_spent(built, solution.evaluation)
    return {"spent": spent, "co2_t": built.co2_t(solution), "outlay": outlay(built, solution)}


def _marks_of(marks: dict[str, int], index: int) -> str:
    return ", ".join(mark for mark, marked in marks.items() if marked == index)
