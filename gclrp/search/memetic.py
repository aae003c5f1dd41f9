"""The main search: found a population, evolve it, and score what the archive holds."""

import time
import weakref
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from gclrp.model import Front, NoPlanError, Plan, Problem, Progress, evaluate
from gclrp.search import founding
from gclrp.search.archive import Find, thinned
from gclrp.search.budget import Budget
from gclrp.search.crew import Crew
from gclrp.search.encoding import decode
from gclrp.search.evolution import Evolution
from gclrp.search.tactics import FOR_A_FRONT, FOR_COST_ALONE, Tactics
from gclrp.search.walker import Outcome

# In iterations a visit.
_GENERATION = 960  # when the budget is a count of generations
_LONGEST_FOUNDING = 60_000  # founding takes its shares of at most this, however long the budget

_REPAIR_SHARE = 0.45
_SCOUTING_WHEN_WARM = 0.3  # of the usual shares for the survey and the race
_FEWEST_GENERATIONS = 8  # in a budget of time
_SCORING_AFTER_STOP = 0.25  # seconds
_FEWEST_AFTER_STOP = 20  # plans
_VISITS_AFTER_STOP = 10_000  # in all its plans: a front this small is scored whole


def search(
    problem: Problem,
    budget: Budget,
    seed: int,
    start: Sequence[Plan],
    report: Callable[[Progress], None],
) -> Front:
    with ThreadPoolExecutor(budget.threads, thread_name_prefix="gclrp-walk") as threads:
        run = _Run(problem, budget, seed, threads, report)
        try:
            run.evolve(run.found(start))
        except BaseException:
            budget.stop = Event()  # ends the walks under way, without touching the caller's event
            budget.stop.set()
            raise
    plans = [decode(find.encoded, problem.depots) for find in run.finds_to_score()]
    front = Front.of(problem, plans if run.start_is_in else [*plans, *start])
    if not front and run.crew.closest and not budget.stop.is_set():
        raise NoPlanError(closest=evaluate(problem, run.crew.closest.plan).violations)
    return front


class _Run:
    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        seed: int,
        threads: ThreadPoolExecutor,
        report: Callable[[Progress], None],
    ) -> None:
        self.budget, self.report, self.visits = budget, report, problem.visits
        # Through a proxy, so that no cycle keeps the crew's large arrays after the run.
        run = weakref.proxy(self)
        self.crew = Crew(problem, budget, seed, threads, lambda: run._heartbeat())
        self.tactics: Tactics = FOR_A_FRONT if self.crew.scales.risk else FOR_COST_ALONE
        if budget.seconds is not None:
            self.tactics = self.tactics.for_threads(budget.threads)
        self.stage, self.generation, self.start_is_in = "Choosing depots", 0, False
        self.seconds_to_score = 0.0  # one plan

    def found(self, start: Sequence[Plan]) -> list[Outcome]:
        crew, tactics = self.crew, self.tactics
        founders = founding.first_plan(crew)
        self.seconds_to_score = min(self._time_scoring(founders[0]) for _ in range(2))
        work = min(self._work_left(), _LONGEST_FOUNDING * self.visits)
        if start:
            founders += founding.repair(crew, start, work * _REPAIR_SHARE)
            work *= _SCOUTING_WHEN_WARM
        self.start_is_in = not self.budget.over
        if tactics.survey and not self.budget.over:
            founders += founding.survey(crew, work * tactics.survey, max(6, tactics.finalists))
        if not self.budget.over:
            founders += founding.race(crew, work * tactics.race, tactics.finalists)
        return founders

    def evolve(self, founders: list[Outcome]) -> None:
        if self.budget.over:
            return
        budget, began = self.budget, self.budget.fraction(0)
        self.stage = "Improving plans"
        evolution = Evolution(self.crew, self.tactics, founders)
        while not budget.over and (left := self._work_left()) > 0:
            share_left = max(1 - budget.fraction(self.generation), 1e-9) / (1 - began)
            walk, heat = self.tactics.generation(share_left)
            effort = float(_GENERATION * self.visits)
            if budget.seconds is not None:
                most = left / share_left / _FEWEST_GENERATIONS
                effort = min(walk * self.visits * self.tactics.children, most)
            self.generation += 1
            evolution.advance(left if left < 1.4 * effort else effort, heat)

    def finds_to_score(self) -> list[Find]:
        """All of them, unless someone who has asked to stop would be kept waiting."""
        finds = self.crew.archive.finds
        if not self.budget.stop.is_set():
            return finds
        affordable = int(_SCORING_AFTER_STOP / max(self.seconds_to_score, 1e-6))
        return thinned(
            finds, max(affordable, _FEWEST_AFTER_STOP, _VISITS_AFTER_STOP // self.visits)
        )

    def _work_left(self) -> float:
        generations = self.budget.generations
        if generations is None:
            return self.budget.iterations_left
        by_count = (generations - self.generation) * _GENERATION * self.visits
        return min(by_count, self.budget.iterations_left)

    def _time_scoring(self, outcome: Outcome) -> float:
        started = time.perf_counter()
        evaluate(self.crew.problem, decode(outcome.encoded, outcome.depots))
        return time.perf_counter() - started

    def _heartbeat(self) -> None:
        budget, finds = self.budget, self.crew.archive.finds
        budget.reserve = self.seconds_to_score * len(finds)
        points = tuple(find[:2] for find in finds)
        fraction = budget.fraction(self.generation)
        self.report(Progress(self.stage, fraction, budget.elapsed, self.generation, points))
