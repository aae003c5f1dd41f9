"""The threads that run walks, and all that their walks have found."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from queue import Empty, SimpleQueue

import numpy as np

from gclrp.model import Problem
from gclrp.search.archive import Archive
from gclrp.search.budget import Budget
from gclrp.search.packing import measure_scales, pack
from gclrp.search.partitioning import RouteStore
from gclrp.search.siting import Siting
from gclrp.search.walker import Outcome, Task, Walker

# Scoring the front at the end takes time in proportion to its plans and their visits.
_MOST_PLANS, _FEWEST_PLANS, _VISITS_IN_FRONT = 500, 40, 120_000

Errand = Task | Callable[[], Task]
"""A task, or slow work that yields one and so belongs on a thread too."""


class Crew:
    """Results are merged in the order of the tasks, so they do not depend on the threads."""

    def __init__(
        self, problem: Problem, budget: Budget, seed: int, threads: ThreadPoolExecutor
    ) -> None:
        self.problem, self.budget, self._threads = problem, budget, threads
        self.rng = np.random.default_rng(seed)
        self.instance = pack(problem)
        self.scales = measure_scales(problem, self.instance)
        self.siting = Siting(problem, self.instance, self.scales)
        plan_size = problem.visits * (1 + problem.scenarios / 30)
        self.archive = Archive(
            int(np.clip(_VISITS_IN_FRONT / plan_size, _FEWEST_PLANS, _MOST_PLANS))
        )
        self.routes = RouteStore(self.instance)
        self.closest: Outcome | None = None
        self.iterations = 0
        self.after_batch: Callable[[], None] = lambda: None
        self._idle: SimpleQueue[Walker] = SimpleQueue()

    def seed(self) -> int:
        return int(self.rng.integers(2**63))

    def run(self, errands: Sequence[Errand]) -> list[Outcome]:
        """Once the budget is over tasks are dropped, unless there is nothing to show yet."""
        results = self._threads.map(partial(self._run_one, errands[0]), errands) if errands else ()
        outcomes = [outcome for outcome in results if outcome]
        if outcomes:
            self._take_in(outcomes)
        return outcomes

    def _run_one(self, first: Errand, errand: Errand) -> Outcome | None:
        if self.budget.over and (self.closest or errand is not first):
            return None
        task = errand if isinstance(errand, Task) else errand()
        try:
            walker = self._idle.get_nowait()
        except Empty:
            walker = Walker(self.instance, self.scales, self.archive.capacity)
        backups = self.siting.backups(task.aim.risk_weight)
        outcome = walker.walk(task, backups, self.archive.points, self.budget)
        self._idle.put(walker)
        return outcome

    def _take_in(self, outcomes: list[Outcome]) -> None:
        self.archive.add(find for outcome in outcomes for find in outcome.finds)
        for outcome in outcomes:
            self.routes.add(outcome.pooled)
            if self.closest is None or outcome.excess < self.closest.excess:
                self.closest = outcome
        if iterations := sum(outcome.iterations for outcome in outcomes):
            self.iterations += iterations
            self.budget.speed = iterations / sum(outcome.seconds for outcome in outcomes)
        self.after_batch()
