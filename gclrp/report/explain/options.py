"""The few plans that really differ, and the part of the front that is worth looking at."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from gclrp.arrays import Floats
from gclrp.case import Study
from gclrp.case.worth import tonnes_lost
from gclrp.report import words
from gclrp.report.explain.contrast import money_differs, risk_differs, step_up
from gclrp.report.explain.front import front_table, plan_marks, unbeaten
from gclrp.report.explain.headline import Headline
from gclrp.report.explain.plan import Explanation, explain

_FEWEST, _MOST = 3, 5
_NAMED = 2  # depots, in short
_TELLING_SHORTAGE = 0.005  # of the demand, between the options
_ANOTHER_FLEET = 1.5  # times as many routes
_APART = 0.12  # of the chart, for a fourth or fifth option
_MOST_OF_THE_GAIN = 0.9  # from the cheapest plan's risk to the safest's: past it lies the tail
_BULK_OF_THE_GAIN = 0.6  # is in sight whatever a tonne is worth
_TOO_DEAR, _FAR_TOO_DEAR = 3, 10  # times the worth of a tonne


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
    network: str  # the same in short, against the option before
    caveats: str  # "11 t short on average; takes 4 days, not 3"


def shortlist(study: Study, table: pd.DataFrame | None = None) -> list[Option]:
    """Three to five options, cheapest first. Fewer where no more of the plans really differ."""
    if not study.front:
        return []
    table = front_table(study) if table is None else table
    picked = sorted(_picked(study, table), key=table["spent"].__getitem__)
    plans = [explain(study.built, study.front[index], study.scenario) for index in picked]
    return [_option(study, index, plans, at) for at, index in enumerate(picked)]


def worth_a_look(study: Study, table: pd.DataFrame) -> pd.Series:
    """The plans that the chart opens on. The shortlist's dearest options may lie beyond them."""
    if not study.front:
        return pd.Series([], dtype=bool)
    steep = _spent_to_gain(table, _BULK_OF_THE_GAIN)
    return table["spent"] <= max(_start_of_the_tail(study, table, _TOO_DEAR), steep)


def _start_of_the_tail(study: Study, table: pd.DataFrame, times: float = _FAR_TOO_DEAR) -> float:
    """The money spent beyond which little is left to gain, or only at `times` its worth."""
    spent, gained = table["spent"], _spent_to_gain(table, _MOST_OF_THE_GAIN)
    dearest = spent[_outlay(study, table, times).idxmin()]
    recommended = spent[study.recommended]
    return float(max(min(gained, dearest), recommended + (recommended - spent.min()) / 2))


def _spent_to_gain(table: pd.DataFrame, share: float) -> float:
    risk = table["risk"]
    return float(table["spent"][risk <= risk.min() + (1 - share) * np.ptp(risk)].min())


def _lost(study: Study, table: pd.DataFrame) -> pd.Series:
    return pd.Series([tonnes_lost(study.built, plan) for plan in study.front], index=table.index)


def _outlay(study: Study, table: pd.DataFrame, times: float = 1) -> pd.Series:
    """Money spent, and the worth of what is lost."""
    outlay: pd.Series = table["spent"] + times * study.built.case.settings.worth * _lost(
        study, table
    )
    return outlay


def _picked(study: Study, table: pd.DataFrame) -> list[int]:
    """Another network is a real choice. Other standbys or more routes only make up the numbers."""
    plans, spent, risk = study.front.plans, table["spent"], table["risk"]
    best_first = _outlay(study, table)[unbeaten(table)].sort_values(kind="stable").index.tolist()
    by_money, tail = sorted(best_first, key=spent.__getitem__), _start_of_the_tail(study, table)
    before_the_tail = [index for index in best_first if spent[index] <= tail]
    safer = [index for index in best_first if risk[index] < risk[study.recommended]]

    @cache
    def network(index: int) -> Hashable:
        """Its depots, and roughly how many routes each type of vehicle has."""
        routes = Counter(route.vehicle for route in plans[index].routes)
        sizes = {(kind, round(math.log(count, _ANOTHER_FLEET))) for kind, count in routes.items()}
        return plans[index].open_depots, frozenset(sizes)

    @cache
    def details(index: int) -> Hashable:
        return network(index), plans[index].standby_depots, len(plans[index].routes)

    @cache
    def ways_of_travel(index: int) -> Hashable:
        return frozenset(study.built.fleet[route.vehicle].travels for route in plans[index].routes)

    ladder = _Ladder(spent.to_numpy(), risk.to_numpy(), _lost(study, table).to_numpy(), tail)
    ladder.rungs.append(study.recommended)
    cheapest = plan_marks(study)["cheapest"]
    if money_differs(spent[cheapest], spent[study.recommended]):
        ladder.rungs.append(cheapest)
    ladder.add(best_first, ways_of_travel, _MOST - 1, first=True)  # what flying buys, however dear
    if not set(safer) & set(ladder.rungs):  # what the next step up would cost
        ladder.add(safer, network, len(ladder.rungs) + 1, first=True)
    ladder.add(before_the_tail, network, _MOST)
    ladder.add(by_money, details, _FEWEST, first=True)
    # A flat front is news too: these steps will say that they buy too little to matter.
    ladder.strict = False
    for kind in (network, details):
        ladder.add(best_first, kind, _FEWEST, first=True)
    return ladder.rungs


@dataclass
class _Ladder:
    """Options that differ from each other, and whose steps cost ever more for each tonne."""

    spent: Floats
    risk: Floats
    lost: Floats
    tail: float
    rungs: list[int] = field(default_factory=list)
    strict: bool = True  # or else the risks may be nearly the same

    def add(
        self, among: list[int], kind: Callable[[int], Hashable], until: int, first: bool = False
    ) -> None:
        """The first that fits of each new kind: in that order, or the most unlike first."""
        while len(self.rungs) < until:
            taken, new = set(map(kind, self.rungs)), []
            for index in among:
                if kind(index) not in taken and self._fits(index):
                    taken.add(kind(index))
                    new.append(index)
            if len(self.rungs) >= _FEWEST and not first:
                new = [index for index in new if self._distance(index) >= _APART]
            if not new:
                return
            self.rungs.append(new[0] if first else max(new, key=self._distance))

    def _fits(self, index: int) -> bool:
        spent, risk = self.spent, self.risk
        if not all(money_differs(spent[index], spent[rung]) for rung in self.rungs):
            return False
        if self.strict and not all(risk_differs(risk[index], risk[rung]) for rung in self.rungs):
            return False
        steps = sorted([*self.rungs, index], key=spent.__getitem__)
        tonnes_for_money = -np.diff(self.lost[steps]) / np.diff(spent[steps])
        return bool((np.diff(tonnes_for_money) <= 0).all())

    def _distance(self, index: int) -> float:
        across = np.abs(self.spent[self.rungs] - self.spent[index]) / (
            self.tail - self.spent.min() or 1
        )
        up = np.abs(self.risk[self.rungs] - self.risk[index]) / np.ptp(self.risk)
        return float((across + up).min())


def _option(study: Study, index: int, plans: list[Explanation], at: int) -> Option:
    plan, before = plans[at], plans[at - 1] if at else None
    h, marks = plan.headline, plan_marks(study)
    title = next((m for m in ("recommended", "cheapest", "safest") if marks[m] == index), None)
    at_risk = words.rough_tonnes(h.at_risk_t)
    risk = words.risk_in_short(plan.solution.evaluation.risk, h.measure)
    if h.prioritised and h.measure == "unserved":  # the tonnes are not that share of the demand
        risk, at_risk = f"{risk} by priority", f"unweighted {at_risk}"
    if h.people_at_risk is not None:
        at_risk += f", {words.people(h.people_at_risk)}"
    names, opened = telling_names(study.built.names.depots), plan.solution.plan.open_depots
    depots = words.listed([names[depot] for depot in opened], 5)
    return Option(
        index=index,
        title=words.capitalised(title) if title else f"Plan {index + 1}",
        spent=h.spent,
        risk=risk,
        at_risk=at_risk,
        co2_t=h.co2_t,
        depots=f"From {depots}, with {words.listed(h.fleet.split(', '))}",
        step=step_up(plan, before) if before else "",
        network=f"{_depots_in_short(names, plan, before)}; {h.fleet}",
        caveats="; ".join(_caveats(h, [other.headline for other in plans])),
    )


def _depots_in_short(names: list[str], plan: Explanation, before: Explanation | None) -> str:
    opened = plan.solution.plan.open_depots
    if len(opened) <= _NAMED:
        return f"From {words.listed(names[depot] for depot in opened)}"
    were = before.solution.plan.open_depots if before else opened
    added = [names[depot] for depot in opened if depot not in were]
    now = f", now with {words.listed(added, 1)}" if added else ""
    return f"{len(opened):,} depots{now}"


def _caveats(h: Headline, options: list[Headline]) -> Iterator[str]:
    if np.ptp([other.short_t for other in options]) > _TELLING_SHORTAGE * h.demand_t:
        yield f"{words.rough_tonnes(h.short_t)} short on average"
    if h.late:
        yield f"takes {words.counted(h.days, 'day')}, not {h.days_asked}"


def telling_names(names: tuple[str, ...]) -> list[str]:
    """Without a word that every depot has, such as "Airport", where there is little room."""
    common = set.intersection(*(set(name.split()) for name in names))
    short = [" ".join(word for word in name.split() if word not in common) for name in names]
    return short if all(len(name) > 2 for name in short) else list(names)
