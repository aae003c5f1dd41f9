"""The threads that run walks, and all that their walks have found."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from queue import Empty, SimpleQueue

import numpy as np

from gclrp.model import Problem
from gclrp.search.archive import Archive
from gclrp.search.budget import Budget
from gclrp.search.neighbours import Neighbourhoods
from gclrp.search.packing import pack
from gclrp.search.partitioning import RouteStore
from gclrp.search.scales import measure_scales
from gclrp.search.siting import Siting
from gclrp.search.walker import Outcome, Task, Walker

# Scoring the front at the end takes time in proportion to its plans and their visits.
_MOST_PLANS, _FEWEST_PLANS, _VISITS_IN_FRONT = 500, 40, 120_000
_HEARTBEAT = 0.5  # seconds

Errand = Task | Callable[[], Task]
"""A task, or slow work that yields one and so belongs on a thread too."""


class Crew:
    """Results are merged in the order of the tasks, so they do not depend on the threads."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        seed: int,
        threads: ThreadPoolExecutor,
        heartbeat: Callable[[], None],
    ) -> None:
        self.problem, self.budget = problem, budget
        self.rng = np.random.default_rng(seed)
        self.instance = pack(problem)
        self.scales = measure_scales(self.instance)
        self.siting = Siting(self.instance, self.scales)
        plans = _VISITS_IN_FRONT / (problem.visits * (1 + problem.scenarios / 30))
        self.archive = Archive(int(np.clip(plans, _FEWEST_PLANS, _MOST_PLANS)))
        self.routes = RouteStore(self.instance)
        self.closest: Outcome | None = None  # to being feasible
        self._neighbourhoods = Neighbourhoods(self.instance, self.scales)
        self._threads, self._heartbeat = threads, heartbeat
        self._idle: SimpleQueue[Walker] = SimpleQueue()

    def seed(self) -> int:
        return int(self.rng.integers(2**63))

    def run(self, errands: Sequence[Errand]) -> list[Outcome]:
        """Errands not yet begun when the budget is over are dropped."""
        futures = [self._threads.submit(self._run_one, errand) for errand in errands]
        while wait(futures, _HEARTBEAT).not_done:
            self._heartbeat()
        return self._take_in([outcome for future in futures if (outcome := future.result())])

    def run_regardless(self, task: Task) -> list[Outcome]:
        """Runs a short task to its end, even when the time is up."""
        return self._take_in([self._walk(task, Budget(None, None, 1))])

    def _run_one(self, errand: Errand) -> Outcome | None:
        if self.budget.over:
            return None
        return self._walk(errand if isinstance(errand, Task) else errand(), self.budget)

    def _walk(self, task: Task, budget: Budget) -> Outcome:
        try:
            walker = self._idle.get_nowait()
        except Empty:
            walker = Walker(self.instance, self.scales, self.archive.capacity)
        walker.instance = self._neighbourhoods.instance_for(task.aim.risk_weight)
        backups = self.siting.backups(task.aim.risk_weight)
        outcome = walker.walk(task, backups, self.archive.points, budget)
        self._idle.put(walker)
        return outcome

    def _take_in(self, outcomes: list[Outcome]) -> list[Outcome]:
        self.archive.add(find for outcome in outcomes for find in outcome.finds)
        for outcome in outcomes:
            self.routes.add(outcome.pooled)
            if self.closest is None or outcome.excess < self.closest.excess:
                self.closest = outcome
        if iterations := sum(outcome.iterations for outcome in outcomes):
            self.budget.speed = iterations / sum(outcome.seconds for outcome in outcomes)
        self._heartbeat()
        return outcomes
