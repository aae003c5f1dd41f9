"""The whole front in tables, from the plans' scores alone: no route is driven again."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from gclrp.arrays import Floats
from gclrp.case import Study
from gclrp.report.explain.headline import co2_tonnes, expected_fuel


def front_table(study: Study) -> pd.DataFrame:
    """A row a plan, cheapest first. `cost` and `risk` are the two objectives."""
    scores = [solution.evaluation for solution in study.front]
    plans, marks = study.front.plans, plan_marks(study)
    opened = [plan.open_depots for plan in plans]
    names = study.built.names.depots

    def named(depots: Iterable[int]) -> str:
        return "; ".join(names[depot] for depot in depots)

    return pd.DataFrame(
        {
            "plan": np.arange(len(plans)) + 1,
            "cost": [score.cost for score in scores],
            "risk": [score.risk for score in scores],
            "expected_cost": [score.expected_cost for score in scores],
            "unserved": [score.unserved for score in scores],
            "failure_index": [score.failure_index for score in scores],
            "co2_t": _co2(study),
            "depots": [len(depots) for depots in opened],
            "routes": [len(plan.routes) for plan in plans],
            "mark": [_marks_of(marks, index) for index in range(len(plans))],
            "open_depots": [named(depots) for depots in opened],
            "standby_depots": [named(plan.standby_depots) for plan in plans],
        }
    )


def plan_marks(study: Study) -> dict[str, int]:
    """The plans that stand out, as indices into the front. One plan may have several marks."""
    marks = {"cheapest": 0, "recommended": study.front.knee, "safest": len(study.front) - 1}
    co2 = _co2(study)
    return marks | ({"lowest CO₂": int(co2.argmin())} if co2.any() else {})


def plan_title(study: Study, index: int) -> str:
    """For example "Plan 12 (recommended)"."""
    marks = _marks_of(plan_marks(study), index) if len(study.front) > 1 else "the only one found"
    return f"Plan {index + 1} ({marks})" if marks else f"Plan {index + 1}"


def depot_frequency(study: Study) -> pd.DataFrame:
    """The share of the front's plans in which each depot is open, or stands by. Commonest first."""
    depots, plans = study.built.case.depots, study.front.plans

    def share(used: Iterable[tuple[int, ...]]) -> Floats:
        every = np.array([depot for plan in used for depot in plan], dtype=np.int64)
        return np.bincount(every, minlength=len(depots)) / len(plans)

    table = pd.DataFrame(
        {
            "depot_id": [depot.id for depot in depots],
            "depot": study.built.names.depots,
            "open_share": share(plan.open_depots for plan in plans),
            "standby_share": share(plan.standby_depots for plan in plans),
        }
    )
    return table.sort_values(["open_share", "standby_share"], ascending=False)


def _co2(study: Study) -> Floats:
    return co2_tonnes(study.built, [expected_fuel(study.built, s.evaluation) for s in study.front])


def _marks_of(marks: dict[str, int], index: int) -> str:
    return ", ".join(mark for mark, marked in marks.items() if marked == index)
