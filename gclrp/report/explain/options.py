"""The few plans that really differ, and the part of the front that is worth looking at."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from gclrp.case import Study
from gclrp.model import Plan
from gclrp.report import words
from gclrp.report.explain.contrast import money_differs, risk_differs, step_up
from gclrp.report.explain.front import front_table, plan_marks, unbeaten
from gclrp.report.explain.plan import Explanation, explain

_FEWEST, _MOST = 3, 5
_MOST_OF_THE_GAIN = 0.9  # from the cheapest plan's risk to the safest's: past it lies the tail
_FAR_TOO_DEAR = 25  # times the worth of a tonne


@dataclass(frozen=True)
class Option:
    index: int  # into the front
    title: str
    spent: float
    risk: str  # "3% at risk"
    at_risk: str  # "6.1 t, 1,500 people"
    co2_t: float
    depots: str  # and the vehicles
    step: str  # what it buys over the option before


def shortlist(study: Study, table: pd.DataFrame | None = None) -> list[Option]:
    """Three to five options, cheapest first. Fewer where no more of the plans really differ."""
    if not study.front:
        return []
    table = front_table(study) if table is None else table
    picked = sorted(_picked(study, table), key=table["spent"].__getitem__)
    plans = [explain(study.built, study.front[index], study.scenario) for index in picked]
    steps = ["", *map(step_up, plans[1:], plans)]
    return [_option(study, *each) for each in zip(picked, plans, steps, strict=True)]


def worth_a_look(
    study: Study, table: pd.DataFrame, options: list[Option] | None = None
) -> pd.Series:
    """Every plan up to the shortlist's dearest, or up to the flat tail if that starts later."""
    if not study.front:
        return pd.Series([], dtype=bool)
    options = shortlist(study, table) if options is None else options
    return table["spent"] <= max(_start_of_the_tail(study, table), options[-1].spent)


def _start_of_the_tail(study: Study, table: pd.DataFrame) -> float:
    """The money spent beyond which there is little left to gain, or only at an absurd price."""
    spent, risk = table["spent"], table["risk"]
    gained = spent[risk <= risk.min() + (1 - _MOST_OF_THE_GAIN) * np.ptp(risk)].min()
    dearest = spent[_outlay(study, table, _FAR_TOO_DEAR).idxmin()]
    recommended = spent[study.recommended]
    return float(max(min(gained, dearest), recommended + (recommended - spent.min()) / 2))


def _outlay(study: Study, table: pd.DataFrame, times: float = 1) -> pd.Series:
    """Money spent, and the worth of what is lost."""
    lost = table["unserved"] * study.built.problem.expected_demand.sum() + table["short_t"]
    outlay: pd.Series = table["spent"] + times * study.built.case.settings.worth * lost
    return outlay


def _network(plan: Plan) -> Hashable:
    return plan.open_depots, frozenset(route.vehicle for route in plan.routes)


def _details(plan: Plan) -> Hashable:
    return _network(plan), plan.standby_depots, len(plan.routes)


def _picked(study: Study, table: pd.DataFrame) -> list[int]:
    """Another network is a real choice. Other standbys or more routes only make up the numbers."""
    plans, spent, risk = study.front.plans, table["spent"].to_numpy(), table["risk"].to_numpy()
    best_first = _outlay(study, table)[unbeaten(table)].sort_values(kind="stable").index.tolist()
    by_money = sorted(best_first, key=spent.__getitem__)
    tail = _start_of_the_tail(study, table)
    before_the_tail = [index for index in best_first if spent[index] <= tail]
    points = np.column_stack([spent / (tail - spent.min() or 1), risk / (np.ptp(risk) or 1)])
    picked = [study.recommended]

    def add(among: list[int], kind: Callable[[Plan], Hashable], until: int) -> None:
        """The best of each kind that is not yet listed, the most unlike those that are first."""
        while len(picked) < until:
            taken = {kind(plans[index]) for index in picked}
            best = {kind(plans[i]): i for i in reversed(among) if all(map(differs(i), picked))}
            if not (new := [index for key, index in best.items() if key not in taken]):
                return
            picked.append(max(new, key=lambda i: np.abs(points[picked] - points[i]).sum(1).min()))

    def add_the_first(among: list[int], kind: Callable[[Plan], Hashable], until: int) -> None:
        for index in among:
            add([index], kind, until)

    def differs(a: int) -> Callable[[int], bool]:
        return lambda b: risk_differs(risk[a], risk[b]) and money_differs(spent[a], spent[b])

    cheapest = plan_marks(study)["cheapest"]
    if money_differs(spent[cheapest], spent[study.recommended]):
        picked.append(cheapest)
    safer = [i for i in by_money if risk[i] < risk[study.recommended]]
    add_the_first(safer, _network, len(picked) + 1)  # what the next step up would cost
    add(best_first, partial(_ways_of_travel, study), _MOST)  # what flying buys, however dear
    add(before_the_tail, _network, _MOST)
    add(before_the_tail, _details, _FEWEST)
    add_the_first(by_money, _details, _FEWEST)
    return picked


def _ways_of_travel(study: Study, plan: Plan) -> Hashable:
    return frozenset(study.built.fleet[route.vehicle].travels for route in plan.routes)


def _option(study: Study, index: int, plan: Explanation, step: str) -> Option:
    h, marks = plan.headline, plan_marks(study)
    title = next((m for m in ("recommended", "cheapest", "safest") if marks[m] == index), None)
    at_risk = words.rough_tonnes(h.at_risk_t)
    if h.people_at_risk is not None:
        at_risk += f", {words.people(h.people_at_risk)}"
    names = telling_names(study.built.names.depots)
    depots = words.listed([names[depot] for depot in plan.solution.plan.open_depots], 3)
    return Option(
        index,
        words.capitalised(title) if title else f"Plan {index + 1}",
        h.spent,
        words.risk_in_short(plan.solution.evaluation.risk, h.measure),
        at_risk,
        h.co2_t,
        f"{depots}; {h.fleet}",
        step,
    )


def telling_names(names: tuple[str, ...]) -> list[str]:
    """Without a word that every depot has, such as "Airport", where there is little room."""
    common = set.intersection(*(set(name.split()) for name in names))
    short = [" ".join(word for word in name.split() if word not in common) for name in names]
    return short if all(len(name) > 2 for name in short) else list(names)
