"""The options: the best plan of each of a few sets of depots, and what is said of each."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.analysis.marks import best_first, best_of_each_set, by_plan, plan_marks
from gclrp.case import Study
from gclrp.report import glossary
from gclrp.report.explain.comparison import carbon_trade, money_differs, risk_differs, step_from
from gclrp.report.explain.front import front_table, leading, tonnes_and_people, unbeaten
from gclrp.report.explain.headline import Headline
from gclrp.report.explain.plan import Explanation, explain

_FEWEST, _MOST = 3, 5
_NAMED = 4  # depots, in each list of a row
_REPEATED = 2  # of the recommended plan's depots: a row that keeps more does not name them again
_TELLING_SHORTAGE = 0.005  # of the demand


@dataclass(frozen=True)
class Option:
    """One row of the options, with all that is said of it. Changes are from the recommended."""

    index: int  # into `Study.plans`
    marks: tuple[str, ...]  # "recommended", and "cheapest", "safest", "greenest" of the options
    headline: Headline
    opens: tuple[str, ...]  # the depots' names
    network: str  # "Pawa and Ligao, plus Tabaco. Drops Naga."
    step: str  # "4,200 USD more protects 12 t, at about 350 USD a tonne."
    caveats: str  # "11 t short on average; takes 4 days, not 3"
    is_outdone: bool  # one of its marks is another plan's, among all the plans

    @property
    def title(self) -> str:
        """Such as "Recommended, safest", "Safest option", or with no marks "Plan 7"."""
        marks = ", ".join(self.marks) + " option" * self.is_outdone
        return words.capitalised(marks) or f"Plan {self.index + 1}"

    @property
    def without(self) -> str:
        """Such as "1,500 people without", and then any failure index that was minimised."""
        h = self.headline
        index = f", index {words.about(h.failure_index)}" if h.measure == "failure_index" else ""
        return glossary.who_goes_without(h.without_t, h.people_without) + index


def shortlist(study: Study, table: pd.DataFrame | None = None) -> list[Option]:
    """Up to five options, the least money first. `table` is the study's `front_table`."""
    if not study.front:
        return []
    table = front_table(study) if table is None else table
    picked = sorted(_picked(study, table), key=table["spent"].__getitem__)
    plans = {index: explain(study.built, study.plans[index], study.scenario) for index in picked}
    marks = _marks(study, table, picked)
    return [_option(study, index, plans, marks) for index in picked]


def worth_a_look(study: Study, table: pd.DataFrame) -> pd.Series:
    """The plans that a chart shows: all that spend no more than the dearest option."""
    if not study.front:
        return pd.Series([], dtype=bool)
    picked = _picked(study, table)
    return table["spent"] <= (table["spent"][picked] if len(picked) > 1 else table["spent"]).max()


def greenest(study: Study) -> str:
    """What the greenest plan saves against the recommended and at what price, or ""."""
    index = plan_marks(study).get("greenest")
    if index is None or len(study.plans) == 1:
        return ""
    if index == study.recommended:
        return "The recommended plan is also the greenest found."
    green, best = (
        explain(study.built, study.plans[at], study.scenario) for at in (index, study.recommended)
    )
    return carbon_trade(green, best)


def _risk(study: Study, table: pd.DataFrame) -> pd.Series:
    """A share or the index, which `risk_differs` can judge."""
    return table["risk" if leading(study.built) == "failure_index" else "share_without"]


def _differ_in_risk(study: Study, table: pd.DataFrame, one: int, other: int) -> bool:
    risk, errors = _risk(study, table), by_plan(study, tonnes_and_people)["sampling_error"]
    sampled = () if leading(study.built) == "failure_index" else (errors[one], errors[other])
    return risk_differs(risk[one], risk[other], *sampled)


def _picked(study: Study, table: pd.DataFrame) -> list[int]:
    """The sets that earn a mark, what flying buys, and then the best of the other sets."""
    sets, spent, risk = list(best_of_each_set(study).values()), table["spent"], _risk(study, table)
    cheapest = next(at for at in sets if not money_differs(spent[at], spent[sets].min()))
    differ = partial(_differ_in_risk, study, table)
    safest = next(at for at in sets if not differ(at, int(risk[sets].idxmin())))
    green = plan_marks(study).get("greenest", study.recommended)
    picked = list(dict.fromkeys([study.recommended, cheapest, safest, green]))
    is_unbeaten = unbeaten(table, leading(study.built))
    others = [at for at in best_first(study) if is_unbeaten[at]]

    def depots(index: int) -> Hashable:
        return study.plans[index].plan.open_depots

    def ways_of_travel(index: int) -> Hashable:
        routes = study.plans[index].plan.routes
        return frozenset(study.built.fleet[route.vehicle].travels for route in routes)

    for kind, among in ((ways_of_travel, others), (depots, sets)):
        for index in among:
            if len(picked) < _MOST and kind(index) not in map(kind, picked):
                picked.append(index)
    if len(sets) == 1:
        for index in (*table.loc[others, "spent"].nsmallest(1).index, *others):
            if len(picked) < _FEWEST and all(
                money_differs(spent[index], spent[at]) and differ(index, at) for at in picked
            ):
                picked.append(index)
    return picked


def _marks(study: Study, table: pd.DataFrame, options: list[int]) -> dict[str, int]:
    best, picked = study.recommended, table.loc[options]
    marks = {"recommended": best}
    if len(picked) == 1:
        return marks
    risk = _risk(study, picked)
    marks["cheapest"] = int(picked["spent"].idxmin())
    if risk.min() < risk.max():
        marks["safest"] = int(risk.idxmin())
    # The chart would gainsay the recommended plan's row, if its own depots can do clearly better.
    if marks["cheapest"] == best and money_differs(table["spent"][best], table["spent"].min()):
        del marks["cheapest"]
    least = int(_risk(study, table).idxmin())
    if marks.get("safest") == best and _differ_in_risk(study, table, best, least):
        del marks["safest"]
    green = plan_marks(study).get("greenest")
    return marks if green is None else marks | {"greenest": green}


def _option(
    study: Study, index: int, plans: dict[int, Explanation], marks: dict[str, int]
) -> Option:
    plan, best, names = plans[index], plans[study.recommended], study.built.names.depots
    opened, usual = plan.solution.plan.open_depots, best.solution.plan.open_depots
    adds, drops = [d for d in opened if d not in usual], [d for d in usual if d not in opened]
    short = telling_names(names)
    kept, added, dropped = (
        words.listed((short[depot] for depot in depots), _NAMED)
        for depots in ([d for d in opened if d in usual], adds, drops)
    )
    if opened != usual and len(opened) - len(adds) > _REPEATED:
        kept = "As recommended"
    network = ", plus ".join(filter(None, [kept, added]))
    if is_a_swap := len(adds) == len(drops) == 1 and len(opened) - 1 > _REPEATED:
        network = f"As recommended, with {added} in place of {dropped}"
    if sum(other.solution.plan.open_depots == opened for other in plans.values()) > 1:
        network += f", with {words.listed(plan.headline.fleet)}"
    own, of_all = tuple(mark for mark, at in marks.items() if at == index), plan_marks(study)
    return Option(
        index=index,
        marks=own,
        headline=plan.headline,
        opens=tuple(names[depot] for depot in opened),
        network=f"{network}. Drops {dropped}." if drops and not is_a_swap else f"{network}.",
        step="" if plan is best else step_from(plan, best),
        caveats="; ".join(_caveats(plan.headline, [other.headline for other in plans.values()])),
        is_outdone=any(of_all[mark] != index for mark in own),
    )


def _caveats(h: Headline, options: list[Headline]) -> Iterator[str]:
    if h.short_t and np.ptp([other.short_t for other in options]) > _TELLING_SHORTAGE * h.demand_t:
        yield f"{words.rough_tonnes(h.shortage_t)} short on average"
    if h.days_asked and h.days > h.days_asked:
        yield f"takes {words.counted(h.days, 'day')}, not {h.days_asked}"
    elif h.late:
        yield f"late by {words.number(h.late_hours, 2)} h in all"


def telling_names(names: tuple[str, ...]) -> list[str]:
    """The depots' names without any word that they all have, such as "Airport"."""
    common = set.intersection(*(set(name.split()) for name in names))
    short = [" ".join(word for word in name.split() if word not in common) for name in names]
    return short if all(len(name) > 2 for name in short) else list(names)
