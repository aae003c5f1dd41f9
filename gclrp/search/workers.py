"""The threads that make the walks, and what is done with each `Outcome`."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from queue import Empty, SimpleQueue
from threading import Event
from types import TracebackType
from typing import Self

import numpy as np

from gclrp.arrays import evenly
from gclrp.model import Problem
from gclrp.model.front import allowance
from gclrp.model.timetable import Lateness
from gclrp.search.archive import Archive, Individual, decode
from gclrp.search.depot_sets import Estimates
from gclrp.search.effort import Budget, Parameters
from gclrp.search.kernels.layout import NONE, Instance
from gclrp.search.punctuality import IN_DOUBT, IN_FULL, Packing, Timekeeper
from gclrp.search.walk import Knowledge, LazyTask, LocalSearch, Outcome, Task
from gclrp.search.weights import Neighbourhoods, PenaltyManager, Scales

_UNDER_WAY = 8  # tasks, when the result must not depend on the threads
_TO_SETTLE = 1000  # iterations, before a walk's penalties say anything
_HEARTBEAT = 0.25  # seconds
_PACKED_EVERY = 1500  # iterations of a walk, for each further timetable asked of the packer
_A_LONG_WALK = 3000  # iterations
_EARLY = 0.2  # of the time: until then, plans to start from get all of the packer's effort
_LATE_COSTS = 4  # timetables that fit: the packer tries for longer


class Workers:
    """Runs walks on the budget's threads, and offers the archive all that they find."""

    def __init__(
        self,
        problem: Problem,
        instance: Instance,
        scales: Scales,
        parameters: Parameters,
        estimates: Estimates,
        archive: Archive,
        timekeeper: Timekeeper,
        budget: Budget,
        heartbeat: Callable[[], None],
    ) -> None:
        self.closest: Individual | None = None  # to being feasible
        self._new_search = lambda: LocalSearch(instance, scales, parameters, archive.capacity)
        self._neighbourhoods, self._estimates = Neighbourhoods(instance, scales), estimates
        self._archive, self._budget, self._heartbeat = archive, budget, heartbeat
        self._threads = ThreadPoolExecutor(budget.threads, thread_name_prefix="gclrp-walk")
        self._idle: SimpleQueue[LocalSearch] = SimpleQueue()
        self._penalties = PenaltyManager(parameters.inheritance)
        self.packing = Packing(problem) if instance.facts[0]["clocked"] else None
        self._timekeeper = timekeeper

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if error is not None:
            self._budget.stop = Event()  # ends the walks under way, and leaves the caller's event
            self._budget.stop.set()
        self._threads.shutdown(cancel_futures=True)

    def run(self, tasks: Iterable[Task | LazyTask]) -> Iterator[Outcome]:
        """Draws each task only when a thread is about to need it, so it can build on all but the
        latest outcomes, and no thread waits for the end of a generation.

        Without a limit on time, outcomes come in the order of their tasks.
        """
        budget, waiting = self._budget, iter(tasks)
        in_order = budget.seconds is None
        under_way: deque[Future[Outcome | None]] = deque()
        while True:
            while len(under_way) < (_UNDER_WAY if in_order else budget.threads + 1):
                if budget.over or (task := next(waiting, None)) is None:
                    break
                timing = self._timekeeper.timing()
                known = Knowledge(self._archive.points, self._penalties.multiples, timing)
                under_way.append(self._threads.submit(self._start, task, known))
            if not under_way:
                return
            awaited = [under_way[0]] if in_order else under_way
            for future in wait(awaited, _HEARTBEAT, FIRST_COMPLETED).done:
                under_way.remove(future)
                if outcome := future.result():
                    yield self._take_in(outcome)
            self._heartbeat()

    def run_regardless(self, task: Task) -> Outcome:
        """Runs a short task to its end, even when the time is up."""
        outcome = self._take_in(self._walk(task, Knowledge(), Budget(None, None, 1)))
        self._heartbeat()
        return outcome

    def _start(self, task: Task | LazyTask, known: Knowledge) -> Outcome | None:
        return None if self._budget.over else self._walk(task, known, self._budget)

    def _walk(self, task: Task | LazyTask, known: Knowledge, budget: Budget) -> Outcome:
        try:
            search = self._idle.get_nowait()
        except Empty:
            search = self._new_search()
        task = task if isinstance(task, Task) else task(search)
        parent, scenario = next(iter(task.donors), None), known.timing.scenario
        inherits = scenario != NONE and not known.timing.least_late  # late rotas mislead at first
        if self.packing and inherits and parent and not parent.excess:
            known = replace(known, rota=self.packing.rota(parent.plan, scenario, parent.late))
        search.instance = self._neighbourhoods.instance_for(task.direction.risk_weight)
        outcome = search.walk(
            task, self._estimates.backups(task.direction.risk_weight), known, budget
        )
        self._idle.put(search)
        return _packed(outcome, self.packing, budget) if self.packing else outcome

    def _take_in(self, outcome: Outcome) -> Outcome:
        self._archive.add(outcome.points, outcome.plans, outcome.late)
        if outcome.lateness is not None:
            self._timekeeper.learn(outcome.lateness, outcome.best.strain, outcome.timing)
        self._budget.record(outcome.iterations, outcome.seconds)
        if self.closest is None or outcome.best.excess < self.closest.excess:
            self.closest = outcome.best
        settled = not outcome.best.excess and outcome.iterations > _TO_SETTLE
        self._penalties.learn(
            outcome.penalties, settled=settled, any_feasible=bool(self._archive.members)
        )
        return outcome


def _packed(outcome: Outcome, packing: Packing, budget: Budget) -> Outcome:
    """With the packer's word on its best plan, and on as many of the others as the walk is worth.

    The best is offered even if the walk saw strain in it, since the packer may do better.
    """
    best, late, chosen = outcome.best, [], []
    if best.excess:
        return replace(outcome, points=outcome.points[:0], plans=outcome.plans[:0])
    # A glance often misses the rota that a walk has found.
    ask = packing.checked if _fitted(outcome) and not budget.over else packing.lateness
    found = ask(best.plan)
    if effort := _further_effort(outcome, found, budget):
        found = packing.closer_look(best.plan, effort)
    affordable = 2 + (2 + outcome.iterations // _PACKED_EVERY) // packing.scenarios
    if found.hours > allowance(outcome.timing.least_late):  # the others are then seldom on time
        affordable //= 2
    asked = {best.plan.routes: found.hours}
    for index in _spread_out(len(outcome.plans), affordable // 2):
        plan = decode(outcome.plans[index], best.depots)
        if plan.routes not in asked and affordable > 0 and not budget.over:
            asked[plan.routes] = hours = ask(plan).hours
            affordable -= _LATE_COSTS if hours else 1
        if plan.routes in asked:
            chosen.append(index)
            late.append(asked[plan.routes])
    return replace(
        outcome,
        best=replace(best, late=found.hours),
        points=np.vstack([outcome.points[chosen], (best.cost, best.risk)]),
        plans=np.vstack([outcome.plans[chosen], best.encoded]),
        late=np.array([*late, found.hours]),
        lateness=found,
    )


def _fitted(outcome: Outcome) -> bool:
    return outcome.timing.scenario != NONE and not outcome.best.strain


def _further_effort(outcome: Outcome, found: Lateness, budget: Budget) -> float:
    """What it is worth to the search that a walk's best plan, found late, should fit after all."""
    if found.hours <= found.anyway or budget.over:
        return 0.0
    is_early = budget.seconds is None or budget.elapsed < _EARLY * budget.seconds
    is_a_record = found.hours < outcome.timing.least_late
    is_a_start = is_early and not outcome.iterations
    is_a_find = _fitted(outcome) and len(outcome.points) > 0 and outcome.iterations > _A_LONG_WALK
    if is_a_record or is_a_start or is_a_find:
        return IN_FULL
    return 0.0 if outcome.best.strain and outcome.iterations else IN_DOUBT


def _spread_out(count: int, first: int) -> list[int]:
    """The numbers below a count, beginning with a few that are evenly apart."""
    return list(dict.fromkeys([*evenly(range(count), max(first, 2)), *range(count)]))
