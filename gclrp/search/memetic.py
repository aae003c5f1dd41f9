"""The main search: found a population, evolve it, and score what the archive holds."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gclrp.model import Front, NoPlanError, Plan, Problem, Progress, evaluate
from gclrp.search import aims, founding
from gclrp.search.budget import Budget
from gclrp.search.crew import Crew
from gclrp.search.encoding import decode
from gclrp.search.evolution import Evolution


def search(
    problem: Problem,
    budget: Budget,
    seed: int,
    start: Sequence[Plan],
    report: Callable[[Progress], None],
) -> Front:
    with ThreadPoolExecutor(budget.threads, thread_name_prefix="gclrp-walk") as threads:
        crew = Crew(problem, budget, seed, threads)
        _Run(crew, report).run(start)
    front = Front.of(problem, (decode(find.encoded, problem.depots) for find in crew.archive.finds))
    if not front and crew.closest and not budget.stop.is_set():
        raise NoPlanError(closest=evaluate(problem, crew.closest.plan).violations)
    return front


class _Run:
    def __init__(self, crew: Crew, report: Callable[[Progress], None]) -> None:
        self.crew, self.budget, self.report = crew, crew.budget, report
        self.stage, self.generation, self.scoring_seconds = "Choosing depots", 0, 0.0
        crew.after_batch = self._after_batch

    def run(self, start: Sequence[Plan]) -> None:
        crew, budget = self.crew, self.budget
        founders = founding.first_plan(crew)
        timer = time.perf_counter()
        evaluate(crew.problem, founders[0].plan)
        self.scoring_seconds = 1.3 * (time.perf_counter() - timer)
        total = self._work_left()
        scouting = total
        if start:
            founders += founding.repair(crew, start, total * 0.15)
            scouting = total * 0.4
        if crew.scales.risk:
            founders += founding.survey(crew, scouting * 0.12)
            founders += founding.race(crew, aims.cheapest(crew.scales), scouting * 0.1, 2)
        else:
            founders += founding.race(crew, aims.cheapest(crew.scales), scouting * 0.35, 4)

        self.stage = "Improving plans"
        evolution = Evolution(crew, founders)
        per_child = (40 if crew.scales.risk else 600) * crew.problem.visits
        while not budget.over and self.generation != budget.generations:
            left = self._work_left()
            if left <= 0:
                break
            effort = min(per_child * evolution.children, total / 8)
            evolution.advance(left if left < 1.4 * effort else effort)
            self.generation += 1

    def _work_left(self) -> float:
        if self.budget.generations is None:
            return self.budget.iterations_left
        return (self.budget.generations - self.generation) * 480 * self.crew.problem.visits

    def _after_batch(self) -> None:
        budget, finds = self.budget, self.crew.archive.finds
        budget.reserve = self.scoring_seconds * len(finds)
        points = tuple(find[:2] for find in finds)
        fraction = budget.fraction(self.generation)
        self.report(Progress(self.stage, fraction, budget.elapsed, self.generation, points))
