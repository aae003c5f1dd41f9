"""A case solved again at each of several values of one parameter.

`run_sweep` builds the row of problems, `solve_row` searches them, and `_follow` picks the plans.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from itertools import pairwise
from threading import Event
from typing import Any, NamedTuple

import numpy as np

import gclrp
from gclrp.analysis.lateness import delay_of
from gclrp.analysis.parameters import Parameter
from gclrp.analysis.what_if import NOISE, Score, is_greener, score
from gclrp.arrays import evenly
from gclrp.case import BuiltCase, Study, build, carry_plans
from gclrp.case.building import build_with_splits
from gclrp.case.building.shares import with_share_held
from gclrp.case.building.visits import Visits
from gclrp.case.study import money_spent
from gclrp.errors import InputError
from gclrp.model import (
    Front,
    NoPlanError,
    Plan,
    Problem,
    Progress,
    Solution,
    drive,
    evaluate,
    exceeds,
)
from gclrp.model.front import least_late, non_dominated

Outcome = Front | NoPlanError
Carry = Callable[[Sequence[Plan], int, int], Sequence[Plan]]
"""Restates the plans of one problem, given by its position, for another."""
_HoursLate = Callable[[int, Plan], float]  # of a plan, in the problem at a position

_STAGES = ("Solving each value", "Trying the plans of neighbouring values")
_STARTS_FROM_A_FRONT = 24
_MOST_PACKED = 8  # of a neighbour's plans: it takes a while to see that one is late
_STOP_POLL_SECONDS = 0.2
_CACHE_BYTES = 400e6
_CLEARLY_RISKIER = 1.1


@dataclass(frozen=True)
class Effort:
    """The search spent on each problem, over all rounds."""

    seconds: float = 2.0
    generations: int | None = None  # replaces `seconds`, and is reproducible
    seed: int = 1
    threads: int | None = None


@dataclass(frozen=True)
class SweepPoint:
    """One value of a sweep: its front and the plans followed, or why it has none."""

    value: float
    front: Front  # empty where there is no plan
    # The cheapest, the recommended, the safest, and the one most like the plan tested.
    followed: dict[str, Score] = field(default_factory=dict)
    reasons: tuple[str, ...] = ()  # why there is no plan: a sentence, and the points under it

    @property
    def why_no_plan(self) -> str:
        return "\n- ".join(self.reasons)


@dataclass(frozen=True, eq=False)
class Sweep:
    """A parameter's values, and the plans found at each."""

    baseline: BuiltCase
    parameter: Parameter
    points: tuple[SweepPoint, ...]  # by rising value
    tested: Score | None = None  # the plan that the sweep started from, at the baseline
    is_green: bool = False  # that plan was chosen for its low CO₂


def run_sweep(
    baseline: BuiltCase,
    parameter: Parameter,
    values: Iterable[float],
    effort: Effort,
    *,
    start: Study | None = None,
    executor: Executor | None = None,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> Sweep:
    """Solves the case at each value; one with no plan says why. A stop keeps those solved."""
    row = _Row(baseline, parameter, sorted(set(values)))
    starts = None
    if start:
        plans = [start.solution.plan, *spread(start.front.plans)]
        starts = [carry_plans(plans, start.built, to) for to in row.cases()]
    outcomes = solve_row(
        row,
        effort,
        starts=starts,
        carry=row.carry,
        executor=executor,
        stop=stop,
        on_progress=on_progress,
    )
    on_progress(Progress("Comparing the values", 1))
    points = sorted([*row.refused, *row.points(outcomes, start)], key=lambda point: point.value)
    tested = score(start.built, start.solution) if start else None
    return Sweep(baseline, parameter, tuple(points), tested, bool(start and is_greener(start)))


def solve_row(
    problems: Sequence[Problem],
    effort: Effort,
    *,
    starts: Sequence[Sequence[Plan]] | None = None,
    carry: Carry = lambda plans, source, target: plans,
    executor: Executor | None = None,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> list[Outcome]:
    """A front, or why there is none, for each problem. They come in the order of their values.

    A stop in the first round leaves out the problems not yet reached, at the end of the row.
    """
    stop = stop or Event()
    starts = starts or [()] * len(problems)
    outcomes: dict[int, Outcome] = {}
    late = cache(lambda at, plan: _hours_late(problems[at], plan))
    for round_, stage in enumerate(_STAGES):
        if stop.is_set():
            break
        if round_:
            starts = [_nearby_plans(outcomes, at, carry) for at in outcomes]
        searches = (
            partial(_search, problem, start, effort, round_)
            for problem, start in zip(problems, starts, strict=True)
        )
        for at, found in enumerate(_run(searches, executor, stop)):
            outcomes[at] = _merged(outcomes.get(at, found), found, partial(late, at))
            on_progress(Progress(stage, (round_ + (at + 1) / len(problems)) / len(_STAGES)))
    _share(problems, outcomes, carry, late)
    return list(outcomes.values())


def _search(
    problem: Problem,
    start: Sequence[Plan],
    effort: Effort,
    round_: int,
    stop: Event | None = None,
) -> Outcome:
    generations = effort.generations and math.ceil(effort.generations / len(_STAGES))
    try:
        return gclrp.solve(
            problem,
            seconds=None if generations else effort.seconds / len(_STAGES),
            generations=generations,
            seed=effort.seed + round_,
            start=start,
            threads=effort.threads,
            stop=stop,
        )
    except NoPlanError as error:
        return error


def _run(
    searches: Iterable[Callable[..., Outcome]], executor: Executor | None, stop: Event
) -> Iterator[Outcome]:
    """Outcomes in order, until stopped. An event cannot be sent to another process."""
    if executor is None:
        for search in searches:
            outcome = search(stop)
            if stop.is_set():  # cut short, so its front would be a poor one
                return
            yield outcome
        return
    futures = [executor.submit(search) for search in searches]
    try:
        for future in futures:
            while not (future.done() or stop.is_set()):
                with suppress(TimeoutError):
                    future.exception(_STOP_POLL_SECONDS)
            if stop.is_set():
                return
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def _plans(outcome: Outcome) -> Sequence[Plan]:
    return outcome.plans if isinstance(outcome, Front) else ()


def _hours_late(problem: Problem, plan: Plan) -> float:
    if problem.binding_clock is None:
        return 0.0
    from gclrp.model.timetable import lateness  # numba is slow to import

    return lateness(drive(problem, plan)).hours


def _merged(first: Outcome, second: Outcome, late: Callable[[Plan], float]) -> Outcome:
    solutions = [s for outcome in (first, second) if isinstance(outcome, Front) for s in outcome]
    return Front(least_late(solutions, lambda s: late(s.plan))) if solutions else first


def _share(
    problems: Sequence[Problem], outcomes: dict[int, Outcome], carry: Carry, late: _HoursLate
) -> None:
    """Hands plans up the row and back down, so that a lucky find is tried at every value."""
    upwards = list(pairwise(outcomes))
    for source, target in (*upwards, *((b, a) for a, b in reversed(upwards))):
        problem, known = problems[target], set(_plans(outcomes[target]))
        offered = [
            plan
            for plan in carry(_plans(outcomes[source]), source, target)
            if plan not in known and sum(len(r.stops) for r in plan.routes) == problem.visits
        ]
        scored = Front.of(problem, offered)
        if problem.binding_clock:
            scored = Front(evenly(list(scored), _MOST_PACKED))
        outcomes[target] = _merged(outcomes[target], scored, partial(late, target))


def _nearby_plans(outcomes: dict[int, Outcome], at: int, carry: Carry) -> list[Plan]:
    """A problem's own plans, and its neighbours', which the search repairs if they don't fit."""
    sources = [source for source in (at, at - 1, at + 1) if source in outcomes]
    plans = [p for source in sources for p in carry(spread(_plans(outcomes[source])), source, at)]
    return list(dict.fromkeys(plans))


def spread(plans: Sequence[Plan]) -> list[Plan]:
    """A few from end to end of a front: loading them all would eat a short search's time."""
    return evenly(plans, _STARTS_FROM_A_FRONT)


class _Row(Sequence[Problem]):
    """The problem at each value. Large ones are built again when needed, and not all held."""

    def __init__(self, baseline: BuiltCase, parameter: Parameter, values: list[float]) -> None:
        held = max(3, int(_CACHE_BYTES / _bytes_of(baseline.problem)))
        self._parameter = parameter
        case = with_share_held(baseline.case)
        self._build = lru_cache(held)(lambda value: build(parameter.change(case, value)))
        self.values: list[float] = []
        self.refused: list[SweepPoint] = []
        for value in values:
            try:
                self._build(value)
                self.values.append(value)
            except InputError as error:
                self.refused.append(SweepPoint(value, Front(), reasons=(str(error),)))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, at: Any) -> Any:
        return self._case(at).problem

    def cases(self) -> Iterable[BuiltCase]:
        return map(self._build, self.values)

    def carry(self, plans: Sequence[Plan], source: int, target: int) -> list[Plan]:
        return carry_plans(plans, self._case(source), self._case(target))

    def points(self, outcomes: list[Outcome], tested: Study | None) -> Iterator[SweepPoint]:
        if not outcomes:
            return
        values = np.array(self.values[: len(outcomes)])
        home = int(np.abs(values - min(self._parameter.baseline, values[-1])).argmin())
        fronts = [outcome if isinstance(outcome, Front) else Front() for outcome in outcomes]
        for at, followed in enumerate(
            _follow(self._case, fronts, home, tested, self._parameter.steers)
        ):
            outcome, why = outcomes[at], []
            if isinstance(outcome, NoPlanError) and not followed:
                why = outcome.points(self._case(at).names)
            yield SweepPoint(self.values[at], fronts[at], followed, tuple(why))

    def _case(self, at: int) -> BuiltCase:
        return self._build(self.values[at])


def _bytes_of(problem: Problem) -> int:
    values = (value for of in (problem, *problem.vehicle_types) for value in vars(of).values())
    return sum(value.nbytes for value in values if isinstance(value, np.ndarray))


class _Candidate(NamedTuple):
    score: Score
    split: Visits


_Objective = Callable[[Score], float]
_OBJECTIVES: dict[str, _Objective] = {
    "cheapest": lambda score: score.cost,
    "recommended": lambda score: score.by_worth,
    "safest": lambda score: score.risk,
}


def _follow(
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
