"""Solves a row of similar problems, sharing plans so that search noise is not seen as an effect."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import gclrp
from gclrp.model import Front, NoPlanError, Plan, Problem, Progress

Outcome = Front | NoPlanError
Carry = Callable[[Sequence[Plan], int, int], Sequence[Plan]]
"""Restates the plans of one problem, given by its position, for another."""

_ROUNDS = 2  # the second starts from what the neighbours found in the first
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
    executor: Executor | None = None,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> list[Outcome]:
    """A front, or why there is none, for each problem. They come in the order of their values.

    A stop in the first round leaves out the problems not yet reached, at the end of the row.
    """
    stop = stop or threading.Event()
    starts = starts or [()] * len(problems)
    outcomes: dict[int, Outcome] = {}
    for round_ in range(_ROUNDS):
        searches = (
            partial(_search, problem, start, effort, round_)
            for problem, start in zip(problems, starts, strict=True)
        )
        for at, found in enumerate(_run(searches, executor, stop)):
            outcomes[at] = _merged(outcomes.get(at, found), found)
            done = (round_ * len(problems) + at + 1) / (_ROUNDS * len(problems))
            stage = "Sharing plans between values" if round_ else "Solving each value"
            on_progress(Progress(stage, done))
        _share(problems, outcomes, carry)
        if stop.is_set() or round_ == _ROUNDS - 1:
            break
        starts = [_nearby_plans(outcomes, at, carry) for at in outcomes]
    return list(outcomes.values())


def _search(
    problem: Problem,
    start: Sequence[Plan],
    effort: Effort,
    round_: int,
    stop: threading.Event | None = None,
) -> Outcome:
    generations = effort.generations and -(-effort.generations // _ROUNDS)
    try:
        return gclrp.solve(
            problem,
            seconds=None if generations else effort.seconds / _ROUNDS,
            generations=generations,
            seed=effort.seed + round_,
            start=start,
            threads=effort.threads,
            stop=stop,
        )
    except NoPlanError as error:
        return error


def _run(
    searches: Iterable[Callable[..., Outcome]], executor: Executor | None, stop: threading.Event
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


def _merged(first: Outcome, second: Outcome) -> Outcome:
    solutions = [s for outcome in (first, second) if isinstance(outcome, Front) for s in outcome]
    return Front(solutions) if solutions else first


def _share(problems: Sequence[Problem], outcomes: dict[int, Outcome], carry: Carry) -> None:
    """Hands plans up the row and back down, so that a lucky find is tried at every value."""
    upwards = list(pairwise(outcomes))
    for source, target in (*upwards, *((b, a) for a, b in reversed(upwards))):
        offered = Front.of(problems[target], carry(_plans(outcomes[source]), source, target))
        outcomes[target] = _merged(outcomes[target], offered)


def _nearby_plans(outcomes: dict[int, Outcome], at: int, carry: Carry) -> list[Plan]:
    """A problem's own plans, and its neighbours', which the search repairs if they don't fit."""
    plans = list(_plans(outcomes[at]))
    for neighbour in (at - 1, at + 1):
        if neighbour in outcomes:
            plans += carry(_plans(outcomes[neighbour]), neighbour, at)
    return list(dict.fromkeys(plans))
