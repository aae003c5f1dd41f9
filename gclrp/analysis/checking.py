"""How good a study's plans are: by proof where there can be one, and else by a rival search."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from threading import Event

import gclrp
from gclrp.case import Study
from gclrp.exact import Bound, ExactFront, TooLargeError, check_plans
from gclrp.model import Front, NoPlanError, Progress

_FOR_PROOF = 0.4  # of the time
_MORE_GENERATIONS = 3


@dataclass(frozen=True, eq=False)
class Check:
    best: ExactFront  # the study's plans with all that were found, and what is proven of them
    rival: Front | None = None  # of a search that started from nothing, with another seed
    rival_seconds: float = 0.0


def check_study(
    study: Study,
    seconds: float,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> Check:
    problem, search, started = study.built.problem, study.search, time.monotonic()

    def elapsed() -> float:
        return time.monotonic() - started

    def report(progress: Progress, stage: str = "") -> None:
        on_progress(Progress(stage or progress.stage, min(elapsed() / seconds, 1), elapsed()))

    check = Check(ExactFront(study.front, Bound(), complete=False))
    with suppress(TooLargeError):
        plans, share = study.front.plans, _FOR_PROOF * seconds
        check = Check(check_plans(problem, plans, seconds=share, stop=stop, on_progress=report))
    if check.best.complete or (stop and stop.is_set()):
        return check
    proving = elapsed()
    with suppress(NoPlanError):
        generations = search.generations and _MORE_GENERATIONS * search.generations
        rival = gclrp.solve(
            problem,
            seconds=None if generations else max(seconds - proving, (1 - _FOR_PROOF) * seconds),
            generations=generations,
            seed=search.seed + 1,
            stop=stop,
            on_progress=lambda progress: report(progress, "Searching again, from nothing"),
        )
        best = ExactFront([*check.best, *rival], check.best.bound, complete=False)
        check = replace(check, best=best, rival=rival or None, rival_seconds=elapsed() - proving)
    return check
