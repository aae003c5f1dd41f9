"""Picks a plan of each kind at each value of a sweep, and changes it only for a real gain."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from gclrp.analysis.lateness import delay_of
from gclrp.analysis.what_if import NOISE, Score, is_greener, score
from gclrp.case import BuiltCase, Study
from gclrp.case.building import build_with_splits
from gclrp.case.building.visits import Visits
from gclrp.case.study import money_spent
from gclrp.errors import InputError
from gclrp.model import (
    Front,
    Plan,
    Solution,
    evaluate,
    exceeds,
)
from gclrp.model.front import least_late, non_dominated

_CLEARLY_RISKIER = 1.1


class _Candidate(NamedTuple):
    score: Score
    split: Visits


_Objective = Callable[[Score], float]
_OBJECTIVES: dict[str, _Objective] = {
    "cheapest": lambda score: score.cost,
    "recommended": lambda score: score.by_worth,
    "safest": lambda score: score.risk,
}


def follow(
    cases: Callable[[int], BuiltCase],
    fronts: Sequence[Front],
    home: int,
    tested: Study | None,
    steers: bool,
) -> list[dict[str, Score]]:
    """For each value, a plan of each kind that is followed. `home` is nearest to the baseline.

    `steers` is for a parameter that is a preference, whose point is to buy something with money.
    """
    places, restate = range(len(fronts)), _Restater(cases)
    pools, objectives, yours = [], [], []
    for at in places:
        built = cases(at)
        pools.append([_Candidate(score(built, s), built.visits) for s in fronts[at]])
        objectives.append(dict(_OBJECTIVES))
        kept = restate(tested.solution.plan, tested.built.visits, at) if tested else None
        yours.append(_feasible([kept]))
        if tested and kept:
            objectives[at]["tested"] = _as_safe(tested, kept.score, steers)
            pools[at] += yours[at]
        if tested and built.case.settings.max_co2_t is not None:  # the front may all be over it
            pools[at] += _feasible(restate(s.plan, tested.built.visits, at) for s in tested.greener)

    def offered(candidates: Iterable[_Candidate], at: int) -> list[_Candidate]:
        distinct = dict.fromkeys((c.score.solution.plan, c.split) for c in candidates)
        return _feasible(restate(plan, split, at) for plan, split in distinct)

    for source, target in (*pairwise(reversed(places)), *pairwise(places)):
        pools[target] += offered(_best(pools[source], objectives[source]).values(), target)
    chosen = [_best(pools[at], objectives[at]) for at in places]

    def prefer(at: int, which: str, incumbents: list[_Candidate], may_cost: bool) -> None:
        allowed = _within_limits([*pools[at], *incumbents])
        for old in incumbents if which in chosen[at] else ():
            if not any(old is candidate for candidate in allowed):
                continue
            rivals = [c for c in allowed if may_cost or c.score.spent <= old.score.spent]
            best = _best([*rivals, old], objectives[at])[which]
            keeps = _will_do(old.score, best.score, rivals, which, objectives[at][which])
            chosen[at][which] = old if keeps else best

    prefer(home, "tested", yours[home], may_cost=False)
    for source, target in (*pairwise(places[home::-1]), *pairwise(places[home:])):
        for which, candidate in chosen[source].items():
            # A tested plan is given up for a dearer one only if it delivers less than it did.
            same, was = offered([candidate], target), candidate.score.undelivered_t
            is_short = any(exceeds(c.score.undelivered_t, was) for c in same)
            prefer(target, which, same, steers or which != "tested" or is_short)
    return [{w: restate.explained(c, at) for w, c in chosen[at].items()} for at in places]


def _as_safe(tested: Study, kept: Score, steers: bool) -> _Objective:
    """The limit gives way where keeping it would cost far more than the tested plan's safety."""
    price, worth = _price_of_risk(tested), tested.built.case.settings.worth
    for_co2 = _price_of_co2(tested)

    def objective(score: Score) -> float:
        cost = score.cost if steers else score.spent + worth * score.undelivered_t
        riskier, dirtier = max(score.risk - kept.risk, 0), max(score.co2_t - kept.co2_t, 0)
        return cost + price * riskier + for_co2 * dirtier

    return objective


def _price_of_co2(study: Study) -> float:
    """Twice what the planner pays for a tonne less in choosing a greener plan. Otherwise 0."""
    if not is_greener(study):
        return 0.0
    built, chosen = study.built, study.solution
    spent, emitted = money_spent(built, chosen.evaluation), built.co2_t(chosen)
    paid = [
        (spent - money_spent(built, solution.evaluation)) / (co2 - emitted)
        for solution in study.plans
        if exceeds(co2 := built.co2_t(solution), emitted)
    ]
    return 2 * max([0.0, *paid])


def _price_of_risk(study: Study) -> float:
    """Twice what the planner pays for a unit of risk, in choosing this plan over cheaper ones."""
    scored, problem = study.solution.evaluation, study.built.problem
    paid = [
        (scored.cost - cost) / (risk - scored.risk)
        for cost, risk in study.front.points.tolist()
        if risk > _CLEARLY_RISKIER * scored.risk and scored.feasible
    ]
    worth = study.built.case.settings.worth * float(problem.expected_demand.sum())
    return 2 * max([worth if problem.risk_measure == "unserved" else 0.0, *paid])


def _best(pool: list[_Candidate], objectives: dict[str, _Objective]) -> dict[str, _Candidate]:
    """The tested plan's like may be any plan. The other kinds are points of the front."""
    pool = _within_limits(pool)
    front = [pool[at] for at in non_dominated([(c.score.cost, c.score.risk) for c in pool])]

    def least(among: list[_Candidate], objective: _Objective) -> _Candidate:
        return min(among, key=lambda candidate: objective(candidate.score))

    return {
        which: least(pool if which == "tested" else front, objective)
        for which, objective in objectives.items()
        if pool
    }


def _will_do(
    old: Score, best: Score, rivals: list[_Candidate], which: str, objective: _Objective
) -> bool:
    """Whether a plan is as good as the best, and still on the front, but for noise."""
    slack = NOISE * (best.risk if which == "safest" else best.spent)
    as_safe = (c.score.cost for c in rivals if not exceeds(c.score.risk, old.risk))
    is_beaten = min(as_safe, default=old.cost) < old.cost - NOISE * old.spent
    return objective(old) <= objective(best) + slack and (which == "tested" or not is_beaten)


def _within_limits(pool: list[_Candidate]) -> list[_Candidate]:
    """Of the timeliest, those within the budget and the cap on CO₂, or all where none is."""
    pool = least_late(pool, lambda candidate: candidate.score.late_hours)
    return [candidate for candidate in pool if not candidate.score.over] or pool


def _feasible(candidates: Iterable[_Candidate | None]) -> list[_Candidate]:
    return [c for c in candidates if c and c.score.solution.evaluation.feasible]


class _Restater:
    """Scores a plan at another value, with the split of the deliveries that it was made for."""

    def __init__(self, cases: Callable[[int], BuiltCase]) -> None:
        self._cases = cases
        self._built = lru_cache(2)(self._build)

    def __call__(self, plan: Plan, split: Visits, at: int) -> _Candidate | None:
        if (built := self._built(split, at)) is None:
            return None
        return _Candidate(score(built, Solution(plan, evaluate(built.problem, plan))), split)

    def explained(self, candidate: _Candidate, at: int) -> Score:
        """Its score, with the causes if it is late."""
        scored = candidate.score
        if not scored.late_hours or (built := self._built(candidate.split, at)) is None:
            return scored
        return replace(scored, why_late=" ".join(delay_of(built, scored.solution.plan).causes))

    def _build(self, split: Visits, at: int) -> BuiltCase | None:
        built = self._cases(at)
        if built.visits.is_like(split):
            return built
        try:
            built = build_with_splits(built.case, split.splits(built.case))
        except InputError:
            return None
        return built if built.visits.is_like(split) else None
