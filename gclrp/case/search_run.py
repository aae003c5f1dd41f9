"""The searches of one study, which share its time, and when its recommendation has settled."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from threading import Event

import numpy as np
from numpy.typing import ArrayLike

import gclrp
from gclrp.arrays import Floats
from gclrp.case.building import BuiltCase
from gclrp.case.building.variants import for_worth
from gclrp.case.settings import SearchSettings
from gclrp.case.study import (
    late_hours,
    least_outlay,
    timely,
)
from gclrp.model import Front, NoPlanError, Plan, Problem, Progress, Solution, evaluate

MOST_SEARCHES = 6
"""A search that has not settled goes on for up to this many times its first seconds."""

_HEAD_START = 0.1  # of the exact method's time: good plans to start from shorten its proofs
_VISITS_A_SECOND = 40  # beyond 400 visits, the usual 10 seconds leave a front unfinished
_FURTHER = 0.3  # of the first search's time, for each search that sees whether it has settled
_SIDE = 0.08  # of it, for each search on another version of the problem
_SETTLED = 0.002  # a recommendation that a further search betters by less has settled
_EARLY, _LATE_GAIN = 0.4, 0.02  # a search that gains more after that share of its time has not


def search_settings(built: BuiltCase) -> SearchSettings:
    """The case's search settings, with the time that a case of this size is given at first."""
    return _grown(built.case.settings.search, built)


def usual_seconds(built: BuiltCase) -> float:
    """The time that a case of this size is given at first, whatever its own settings say."""
    return _grown(SearchSettings(), built).seconds


def _grown(search: SearchSettings, built: BuiltCase) -> SearchSettings:
    needed = round(built.problem.visits / _VISITS_A_SECOND)
    grows = search.grows_with_case and not search.generations and needed > search.seconds
    return search.changed(seconds=needed, grows_with_case=True) if grows else search


@dataclass
class Run:
    """All the searches for one study. They share its settings, its Stop and its progress."""

    settings: SearchSettings
    stop: Event
    on_progress: Callable[[Progress], None] | None
    threads: int | None
    began: float = field(default_factory=time.perf_counter)
    searches: int = 0
    main_seconds: float = 0.0
    shown: Progress = field(default_factory=lambda: Progress("", 0.0))
    early: Progress = field(default_factory=lambda: Progress("", 0.0))  # of the first search

    def first(self, built: BuiltCase, plans: list[Plan]) -> tuple[Front, bool | None]:
        """The front, and whether its recommendation has settled, where that can be told."""
        search = self.settings
        if search.method == "exact":
            return self._exact(built, plans), None
        front = _on_offer(built, self.search(built.problem, plans, 1, method=search.method), plans)
        self.main_seconds = search.seconds
        if not front or search.generations or search.method == "plain":
            return front, None
        early = _best_point(built, self.early.points) / _best_point(built, front.points)
        if any(any(solution.evaluation.short) for solution in front):
            # λ and ω steer the search away from a shortage that may be cheaper to bear.
            found = self.aside(for_worth(built), front.plans, "Seeing if plans improve")
            front = Front(timely(built, [*front, *scored(built, found)]))
        if not search.grows_with_case:  # the time was given, so there is none for a further look
            return front, not self.stop.is_set() and early <= 1 + _LATE_GAIN
        while not self.stop.is_set() and self.main_seconds < MOST_SEARCHES * search.seconds:
            before = _standing(built, front)
            further = self.search(built.problem, front.plans, _FURTHER, "Seeing if plans improve")
            front = _on_offer(built, further, front.plans) or front
            self.main_seconds += _FURTHER * search.seconds
            if (
                not self.stop.is_set()
                and (_standing(built, front) >= before * (1 - _SETTLED)).all()
            ):
                return front, True
        return front, False

    def search(
        self,
        problem: Problem,
        start: Iterable[Plan],
        share: float,
        stage: str = "",
        method: str = "nsga2",
    ) -> Front:
        """One search, for this share of the settings' time or generations."""
        search, self.searches = self.settings, self.searches + 1
        return gclrp.solve(
            problem,
            seconds=None if search.generations else share * search.seconds,
            generations=search.generations and max(round(share * search.generations), 1),
            seed=search.seed + self.searches - 1,
            method="plain" if method == "plain" else "nsga2",
            start=list(start),
            threads=self.threads,
            stop=self.stop,
            on_progress=lambda progress: self._report(progress, stage),
        )

    def aside(self, problem: Problem, start: Iterable[Plan], stage: str) -> tuple[Plan, ...]:
        """The plans of a short search on another version of the problem, cheapest first."""
        with suppress(NoPlanError):
            if not self.stop.is_set():
                return self.search(problem, start, _SIDE, stage).plans
        return ()

    def as_run(self) -> SearchSettings:
        search = self.settings
        if search.generations or not search.grows_with_case or not self.main_seconds:
            return search
        return search.changed(seconds=round(self.main_seconds, 1))

    def _exact(self, built: BuiltCase, plans: list[Plan]) -> Front:
        """A proof knows no timetable, so the search's plans replace proven ones that are late."""
        problem, head_start = built.problem, _HEAD_START * self.settings.seconds
        with suppress(NoPlanError):  # the exact method then finds one, or proves why not
            plans += gclrp.solve(
                problem, seconds=head_start, start=plans, threads=self.threads, stop=self.stop
            ).plans
        seconds = self.settings.seconds - head_start
        proven = gclrp.solve_exact(
            problem, seconds=seconds, start=plans, stop=self.stop, on_progress=self._report
        )
        if not any(map(built.is_late, proven.plans)):
            return proven
        plans += proven.plans
        with suppress(NoPlanError):
            self.searches += 1  # the proof was the first
            plans += self.search(problem, plans, _FURTHER, "Looking for plans on time").plans
        front = Front(timely(built, scored(built, plans)))
        return front if built.is_late(front[0].plan) else proven.replaced_by(front)

    def _report(self, progress: Progress, stage: str = "") -> None:
        """Later searches keep the first one's points. Nobody knows how many there will be."""
        if stage:
            left = 0.3 * 0.7 ** (self.searches - 2 + progress.fraction)
            elapsed = time.perf_counter() - self.began
            progress = replace(self.shown, stage=stage, fraction=1 - left, seconds=elapsed)
        else:
            self.early = progress if progress.fraction <= _EARLY else self.early
            progress = self.shown = replace(progress, fraction=0.7 * progress.fraction)
        if self.on_progress:
            self.on_progress(progress)


def _on_offer(built: BuiltCase, found: Front, start: Iterable[Plan]) -> Front:
    """A search's front. If any of it is late, the timeliest of it and the plans at its start."""
    if not any(map(built.is_late, found.plans)):
        return found
    return Front(timely(built, [*found, *scored(built, start)]))


def _best_point(built: BuiltCase, points: ArrayLike) -> float:
    """The search's own objectives, cost and risk, weighed as the recommendation weighs them."""
    problem, pairs = built.problem, np.reshape(points, (-1, 2))
    tonnes = problem.expected_demand.sum() if problem.risk_measure == "unserved" else 0
    return max(float((pairs @ (1, built.case.settings.worth * tonnes)).min(initial=np.inf)), 1e-12)


def _standing(built: BuiltCase, front: Front) -> Floats:
    """How good the recommendation is, by the search's measure and the planner's, and how late."""
    least, _ = least_outlay(built, front)
    late = min(late_hours(built, plan) for plan in front.plans)
    return np.array([_best_point(built, front.points), least, late])


def scored(built: BuiltCase, plans: Iterable[Plan]) -> list[Solution]:
    """Those of the plans that keep the case's rules, and go by real roads where there are any."""
    real = (plan for plan in plans if built.needs_last_resorts or not built.made_up_legs(plan))
    solutions = (Solution(plan, evaluate(built.problem, plan)) for plan in real)
    return [solution for solution in solutions if solution.evaluation.feasible]
