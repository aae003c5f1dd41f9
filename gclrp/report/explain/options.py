"""A front's plans side by side: their table and titles, and the few that really differ."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.arrays import Floats
from gclrp.case import BuiltCase, Study
from gclrp.case.study import money_spent, tonnes_lost
from gclrp.ledger import Ledger
from gclrp.model import Front, Problem, Solution
from gclrp.model.front import non_dominated
from gclrp.report import glossary
from gclrp.report.explain.comparison import money_differs, risk_differs, step_up
from gclrp.report.explain.headline import Headline, is_prioritised
from gclrp.report.explain.plan import Explanation, explain

_FEWEST, _MOST = 3, 5
_NAMED = 2  # depots, in short
_TELLING_SHORTAGE = 0.005  # of the demand, between the options
_ANOTHER_FLEET = 1.5  # times as many routes
_APART = 0.12  # of the chart, for a fourth or fifth option
_MOST_OF_THE_GAIN = 0.9  # from the cheapest plan's risk to the safest's: past it lies the tail
_BULK_OF_THE_GAIN = 0.6  # is in sight whatever a tonne is worth
_TOO_DEAR, _FAR_TOO_DEAR = 3, 10  # times the worth of a tonne

OWN_TITLE = "Your own plan"


@dataclass(frozen=True)
class Option:
    """One plan of the shortlist, with all that is said of it."""

    index: int  # into the front
    title: str  # "Cheapest", "Recommended", "Safest", or else "Plan 7"
    is_marked: bool  # its title is one of those three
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
    risk = glossary.risk_in_short(plan.solution.evaluation.risk, h.measure)
    if h.prioritised and h.measure == "unserved":  # the tonnes are not that share of the demand
        risk, at_risk = f"{risk} by priority", f"unweighted {at_risk}"
    if h.people_at_risk is not None:
        at_risk += f", {words.people(h.people_at_risk)}"
    names, opened = telling_names(study.built.names.depots), plan.solution.plan.open_depots
    depots = words.listed([names[depot] for depot in opened], 5)
    return Option(
        index=index,
        title=words.capitalised(title) if title else f"Plan {index + 1}",
        is_marked=title is not None,
        spent=h.spent,
        risk=risk,
        at_risk=at_risk,
        co2_t=h.co2_t,
        depots=f"From {depots}, with {words.listed(h.fleet)}",
        step=step_up(plan, before) if before else "",
        network=f"{_depots_in_short(names, plan, before)}; {', '.join(h.fleet)}",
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
    """The depots' names without any word that they all have, such as "Airport"."""
    common = set.intersection(*(set(name.split()) for name in names))
    short = [" ".join(word for word in name.split() if word not in common) for name in names]
    return short if all(len(name) > 2 for name in short) else list(names)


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


def plan_title(study: Study, index: int | None = None, *, is_stale: bool = False) -> str:
    """A plan's name: "Plan 12 (recommended)". With no index, of the plan that is shown."""
    if is_stale:
        return f"{plan_title(study, index)}, for earlier inputs"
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
