"""Follows one kind of plan through a sweep, so that the luck of a search is not seen as an effect.

A plan is tried at the neighbouring values with its own split of the deliveries, so one that fits
a higher demand is never missing at a lower one. It is then kept until another is clearly better.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from gclrp.analysis.scores import NOISE, Score, score
from gclrp.case import BuiltCase, Study
from gclrp.case.building import build_with_shares
from gclrp.case.building.visits import Visits
from gclrp.errors import InputError
from gclrp.model import Front, Plan, Solution, evaluate, exceeds
from gclrp.model.front import non_dominated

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
            objectives[at]["tested"] = _as_safe(tested, kept.score.risk, steers)
            pools[at] += yours[at]

    def offered(candidates: Iterable[_Candidate], at: int) -> list[_Candidate]:
        distinct = dict.fromkeys((c.score.solution.plan, c.split) for c in candidates)
        return _feasible(restate(plan, split, at) for plan, split in distinct)

    for source, target in (*pairwise(reversed(places)), *pairwise(places)):
        pools[target] += offered(_best(pools[source], objectives[source]).values(), target)
    chosen = [_best(pools[at], objectives[at]) for at in places]

    def prefer(at: int, which: str, incumbents: list[_Candidate], may_cost: bool) -> None:
        for old in incumbents if which in chosen[at] else ():
            rivals = [c for c in pools[at] if may_cost or c.score.spent <= old.score.spent]
            best = _best([*rivals, old], objectives[at])[which]
            keeps = _will_do(old.score, best.score, rivals, which, objectives[at][which])
            chosen[at][which] = old if keeps else best

    prefer(home, "tested", yours[home], may_cost=False)
    for source, target in (*pairwise(places[home::-1]), *pairwise(places[home:])):
        for which, candidate in chosen[source].items():
            # A tested plan that still fits is not given up for a dearer one.
            prefer(target, which, offered([candidate], target), steers or which != "tested")
    return [{which: c.score for which, c in picks.items()} for picks in chosen]


def _as_safe(tested: Study, limit: float, steers: bool) -> _Objective:
    """The limit gives way where keeping it would cost far more than the tested plan's safety."""
    price, worth = _price_of_risk(tested), tested.built.case.settings.worth

    def objective(score: Score) -> float:
        cost = score.cost if steers else score.spent + worth * score.undelivered_t
        return cost + price * max(score.risk - limit, 0)

    return objective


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

    def _build(self, split: Visits, at: int) -> BuiltCase | None:
        built = self._cases(at)
        if same_split(built.visits, split):
            return built
        try:
            built = build_with_shares(built.case, split.shares_by_customer_id(built.case))
        except InputError:
            return None
        return built if same_split(built.visits, split) else None


def same_split(one: Visits, other: Visits) -> bool:
    return (
        len(one.share) == len(other.share)
        and bool((one.customer == other.customer).all())
        and bool((abs(one.share - other.share) < 1e-12).all())
    )
