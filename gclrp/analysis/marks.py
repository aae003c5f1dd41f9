"""Which of a study's plans stand out: the cheapest, safest, greenest, and each set's best."""

from collections.abc import Callable
from operator import is_not
from weakref import WeakKeyDictionary

import pandas as pd

from gclrp.case import BuiltCase, Study
from gclrp.case.study import money_spent, outlay
from gclrp.model import Problem, Solution
from gclrp.model.front import non_dominated
from gclrp.words import rounded_tonnes

_AS_GREEN = 1.02  # times the least CO₂: no estimate of fuel is closer
_Kept = tuple[tuple[object, ...], pd.DataFrame]  # what the rows hold for, and the rows
_Work = Callable[[BuiltCase, Solution], dict[str, float]]

# Every page names its plan, and so asks which plans stand out. Hundreds of ledgers take a while.
_known: WeakKeyDictionary[Problem, dict[_Work, _Kept]] = WeakKeyDictionary()


def plan_marks(study: Study) -> dict[str, int]:
    """The plans that stand out, as indices into `Study.plans`. One may have several marks."""
    if not study.front:
        return {}
    figures = by_plan(study, money_and_co2)
    spent, co2 = figures["spent"][: len(study.front)], figures["co2_t"]
    marks = {
        "cheapest": non_dominated(list(zip(spent, study.front.points[:, 1], strict=True)))[0],
        "recommended": study.recommended,
        "safest": len(study.front) - 1,
    }
    if not co2.any():
        return marks
    least = int(co2.argmin())
    as_good = (at for at in best_of_each_set(study).values() if co2[at] <= _AS_GREEN * co2[least])
    # None of the options may read as greener than the greenest.
    greenest = min(as_good, key=lambda at: rounded_tonnes(co2[at]), default=least)
    return marks | {"greenest": greenest}


def best_first(study: Study) -> list[int]:
    """Indices into `Study.plans`: the recommended, and then the others by their `outlay`."""
    ranked = by_plan(study, money_and_co2)["outlay"].sort_values(kind="stable").index
    return list(dict.fromkeys([study.recommended, *ranked.tolist()]))


def best_of_each_set(study: Study) -> dict[tuple[int, ...], int]:
    """By set of open depots, the index of its plan of least `outlay`. The best set is first."""
    best: dict[tuple[int, ...], int] = {}
    for index in best_first(study):
        best.setdefault(study.plans[index].plan.open_depots, index)
    return best


def spares_noise(study: Study) -> bool:
    """Whether a plan of less `outlay` is not recommended, as its gain may be sampling error."""
    outlays = by_plan(study, money_and_co2)["outlay"][: len(study.front)]
    return bool(outlays.min() < outlays[study.recommended])


def by_plan(study: Study, work: _Work) -> pd.DataFrame:
    """A row of `work` for each plan, kept for as long as the plans and a tonne's worth are."""
    known, built = _known.setdefault(study.built.problem, {}), study.built
    about = study.front, study.greener, built.case.settings
    if work not in known or any(map(is_not, about, known[work][0])):
        known[work] = about, pd.DataFrame([work(built, solution) for solution in study.plans])
    return known[work][1]


def money_and_co2(built: BuiltCase, solution: Solution) -> dict[str, float]:
    """A plan's money spent, CO₂ and `outlay`, for `by_plan`."""
    spent = money_spent(built, solution.evaluation)
    return {"spent": spent, "co2_t": built.co2_t(solution), "outlay": outlay(built, solution)}
