"""Follows one kind of plan through a sweep, so that the luck of a search is not seen as an effect.

A plan is tried at the neighbouring values with its own split of the deliveries, so one that fits
a higher demand is never missing at a lower one. It is then kept until another is clearly better.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

from gclrp.analysis.scores import NOISE, Score, score
from gclrp.case import BuiltCase, Study
from gclrp.case.building import build_with_shares
from gclrp.case.visits import Visits
from gclrp.errors import InputError
from gclrp.model import Front, Plan, Solution, evaluate, exceeds
from gclrp.model.front import non_dominated

_CLEARLY_RISKIER = 1.1


class _Candidate(NamedTuple):
    score: Score
    split: Visits


_Objective = Callable[[Score], float]


def follow(
    cases: Callable[[int], BuiltCase], fronts: Sequence[Front], home: int, tested: Study | None
) -> list[dict[str, Score]]:
    """For each value, a plan of each kind that is followed. `home` is nearest to the baseline."""
    places = range(len(fronts))
    restate = _Restater(cases)
    pools, objectives = [], []
    for at in places:
        built = cases(at)
        pools.append([_Candidate(score(built, s), built.visits) for s in fronts[at]])
        objectives.append(_objectives())
        if tested and (kept := restate(tested.solution.plan, tested.built.visits, at)):
            objectives[at]["tested"] = partial(_as_safe, kept.score.risk, _price_of_risk(tested))
            pools[at] += _feasible([kept])

    def offered(candidates: Iterable[_Candidate], at: int) -> list[_Candidate]:
        distinct = dict.fromkeys((c.score.solution.plan, c.split) for c in candidates)
        return _feasible(restate(plan, split, at) for plan, split in distinct)

    for source, target in (*pairwise(reversed(places)), *pairwise(places)):
        pools[target] += offered(_best(pools[source], objectives[source]).values(), target)

    chosen = [_best(pools[at], objectives[at]) for at in places]

    def prefer(at: int, which: str, incumbents: list[_Candidate]) -> None:
        for old in incumbents if which in chosen[at] else ():
            if _will_do(old.score, chosen[at][which].score, pools[at], which, objectives[at]):
                chosen[at][which] = old

    if tested and (kept := restate(tested.solution.plan, tested.built.visits, home)):
        prefer(home, "tested", _feasible([kept]))
    for source, target in (*pairwise(places[home::-1]), *pairwise(places[home:])):
        for which, candidate in chosen[source].items():
            prefer(target, which, offered([candidate], target))
    return [{which: c.score for which, c in picks.items()} for picks in chosen]


def _objectives() -> dict[str, _Objective]:
    return {
        "cheapest": lambda score: score.cost,
        "recommended": lambda score: score.by_worth,
        "safest": lambda score: score.risk,
    }


def _as_safe(limit: float, price: float, score: Score) -> float:
    """The limit gives way where keeping it would cost far more than the tested plan's safety."""
    return score.cost + price * max(score.risk - limit, 0)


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
    front = [pool[at] for at in non_dominated([(c.score.cost, c.score.risk) for c in pool])]
    return {
        which: front[min((objective(c.score), at) for at, c in enumerate(front))[1]]
        for which, objective in objectives.items()
        if front
    }


def _will_do(
    old: Score, best: Score, pool: list[_Candidate], which: str, objectives: dict[str, _Objective]
) -> bool:
    """Whether a plan is as good as the best, and as any that is as safe, but for noise."""
    slack = NOISE * (best.risk if which == "safest" else best.spent)
    as_safe = (c.score.cost for c in pool if not exceeds(c.score.risk, old.risk))
    is_beaten = min(as_safe, default=old.cost) < old.cost - NOISE * old.spent
    return objectives[which](old) <= objectives[which](best) + slack and not is_beaten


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
