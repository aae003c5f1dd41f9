"""Searches a row of like problems, each with the help of the plans of its neighbours."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from threading import Event

import gclrp
from gclrp.arrays import evenly
from gclrp.model import Front, NoPlanError, Plan, Problem, Progress
from gclrp.model.front import least_late

Outcome = Front | NoPlanError
Carry = Callable[[Sequence[Plan], int, int], Sequence[Plan]]
"""Restates the plans of one problem, given by its position, for another."""
_HoursLate = Callable[[int, Plan], float]  # of a plan, in the problem at a position

_STAGES = ("Solving each value", "Trying the plans of neighbouring values")
_STARTS_FROM_A_FRONT = 24
_MOST_PACKED = 8  # of a neighbour's plans: it takes a while to see that one is late
_STOP_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Effort:
    """The search spent on each problem, over all rounds."""

    seconds: float = 2.0
    generations: int | None = None  # replaces `seconds`, and is reproducible
    seed: int = 1
    threads: int | None = None


def solve_row(
    problems: Sequence[Problem],
    effort: Effort,
    *,
    starts: Sequence[Sequence[Plan]] | None = None,
    carry: Carry = lambda plans, source, target: plans,
    hours_late: _HoursLate = lambda at, plan: 0.0,
    executor: Executor | None = None,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> list[Outcome]:
    """A front, or why there is none, for each problem. They come in the order of their values.

    A stop in the first round leaves out the problems not yet reached, at the end of the row.
    Problems whose clock can make a plan late need `hours_late`, to keep such plans out.
    """
    stop = stop or Event()
    starts = starts or [()] * len(problems)
    outcomes: dict[int, Outcome] = {}
    late = cache(hours_late)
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
