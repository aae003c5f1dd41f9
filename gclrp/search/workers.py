"""The threads that run walks."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from queue import Empty, SimpleQueue
from threading import Event
from types import TracebackType
from typing import Self

from gclrp.search.archive import Archive, Individual
from gclrp.search.budget import Budget
from gclrp.search.estimates import Estimates
from gclrp.search.kernels.layout import Instance
from gclrp.search.local_search import Knowledge, LocalSearch, Outcome, Task
from gclrp.search.neighbours import Neighbourhoods
from gclrp.search.parameters import Parameters
from gclrp.search.penalties import PenaltyManager
from gclrp.search.scales import Scales

_UNDER_WAY = 8  # tasks, when the result must not depend on the threads
_TO_SETTLE = 1000  # iterations, before a walk's penalties say anything
_HEARTBEAT = 0.25  # seconds

LazyTask = Callable[[LocalSearch], Task]
"""Slow work that yields a task, and so belongs on a thread, whose search it may use."""


class Workers:
    """Offers the archive all that the walks find."""

    def __init__(
        self,
        instance: Instance,
        scales: Scales,
        parameters: Parameters,
        estimates: Estimates,
        archive: Archive,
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
                known = Knowledge(self._archive.points, self._penalties.multiples)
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
        search.instance = self._neighbourhoods.instance_for(task.direction.risk_weight)
        outcome = search.walk(
            task, self._estimates.backups(task.direction.risk_weight), known, budget
        )
        self._idle.put(search)
        return outcome

    def _take_in(self, outcome: Outcome) -> Outcome:
        self._archive.add(outcome.points, outcome.plans)
        self._budget.record(outcome.iterations, outcome.seconds)
        if self.closest is None or outcome.best.excess < self.closest.excess:
            self.closest = outcome.best
        settled = not outcome.best.excess and outcome.iterations > _TO_SETTLE
        self._penalties.learn(
            outcome.penalties, settled=settled, any_feasible=bool(self._archive.members)
        )
        return outcome
