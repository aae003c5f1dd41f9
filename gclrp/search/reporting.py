"""What the caller sees of a run: its progress, and at the end its front, scored by `evaluate`."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from gclrp.model import Front, Plan, Problem, Progress, evaluate
from gclrp.search.archive import Archive
from gclrp.search.budget import Budget
from gclrp.search.encoding import decode

# Scoring the front at the end takes time in proportion to its plans and their visits.
_MOST_PLANS, _FEWEST_PLANS, _VISITS_IN_FRONT = 500, 40, 120_000
_SCORING_SHARE = 0.15  # of a budget in seconds, at most
_SCORING_AFTER_STOP = 0.25  # seconds
_FEWEST_AFTER_STOP = 20  # plans
_VISITS_AFTER_STOP = 10_000  # in all its plans: a front this small is scored whole
_BETWEEN_REPORTS = 0.1  # seconds


def front_size(problem: Problem) -> int:
    plans = _VISITS_IN_FRONT / (problem.visits * (1 + problem.scenarios / 30))
    return int(np.clip(plans, _FEWEST_PLANS, _MOST_PLANS))


class Reporter:
    def __init__(
        self, problem: Problem, archive: Archive, budget: Budget, report: Callable[[Progress], None]
    ) -> None:
        self._problem, self._archive, self._budget, self._report = problem, archive, budget, report
        self._seconds_to_score = 0.0  # one plan
        self._last = Progress("", 0.0, -np.inf)

    def beat(self) -> None:
        """Keeps time for the scoring, and reports if there is news or some time has passed."""
        budget, members = self._budget, self._archive.members
        if members and not self._seconds_to_score:
            self._seconds_to_score = max(min(self._time_scoring() for _ in range(3)), 1e-6)
        budget.reserve = self._seconds_to_score * min(len(members), self._affordable())
        news = budget.generation != self._last.generation or (members and not self._last.points)
        if news or budget.elapsed > self._last.seconds + _BETWEEN_REPORTS:
            self._tell()

    def front(self, also: Sequence[Plan]) -> Front:
        self._tell()
        plans = [member.plan for member in self._archive.spread(self._affordable())]
        return Front.of(self._problem, [*plans, *also])

    def _affordable(self) -> int:
        """How many plans can be scored. Someone who has asked to stop is not kept waiting."""
        each, budget = max(self._seconds_to_score, 1e-6), self._budget
        if budget.stop.is_set():
            small = _VISITS_AFTER_STOP // self._problem.visits
            return max(int(_SCORING_AFTER_STOP / each), _FEWEST_AFTER_STOP, small)
        if budget.seconds is None:
            return _MOST_PLANS
        return max(int(_SCORING_SHARE * budget.seconds / each), _FEWEST_PLANS)

    def _time_scoring(self) -> float:
        member, started = self._archive.members[0], time.perf_counter()
        evaluate(self._problem, decode(member.encoded, member.depots))
        return time.perf_counter() - started

    def _tell(self) -> None:
        budget, points = self._budget, tuple(map(tuple, self._archive.points.tolist()))
        stage = "Improving plans" if budget.generation else "Choosing depots"
        self._last = Progress(stage, budget.fraction, budget.elapsed, budget.generation, points)
        self._report(self._last)
