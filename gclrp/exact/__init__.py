"""Proof on HiGHS: a Problem goes in, and its exact front or a lower bound comes out.

Start at `solve_exact`, and see docs/proof.md. `network` is the model above the routes. The routes
are listed (`pool`, `route_model`), or arcs (`arc_model`), or relaxed for the bound (`walks`).
"""

import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Protocol

import numpy as np

from gclrp.arrays import Floats
from gclrp.errors import InputError
from gclrp.exact.arc_model import ArcModel, fits_arc_model
from gclrp.exact.bound import Bound, Goal
from gclrp.exact.legs import backups_may_lack, needing_listed_routes, volume_binds
from gclrp.exact.network import Network, pair_choices
from gclrp.exact.pool import Pool, TooManyRoutesError
from gclrp.exact.program import Clock, OutOfTimeError
from gclrp.exact.relaxation import Relaxation, RouteProgram, trace_bound
from gclrp.exact.route_model import Outcome, RouteModel
from gclrp.model import (
    Front,
    NoPlanError,
    Obstacle,
    Plan,
    Problem,
    Progress,
    Report,
    Solution,
    find_obstacles,
)
from gclrp.words import counted, listed

__all__ = ["Bound", "ExactFront", "TooLargeError", "check_plans", "lower_bound", "solve_exact"]

_TIE_BREAK = 1e-7  # the augmentation: of two equally cheap plans, take the safer
_STEP = 1e-5  # in risk units, so a ten-millionth of a typical risk
_WIDE = 0.1  # of the front's range: a wider hole is halved, so that early points are spread out
_MOST_DOUBTS = 5
_FIRST_SHARE = 1 / 3  # of the time left, so that one hard point cannot take it all

_MOST_VISITS = 400
_MOST_ENTRIES = 3_000_000  # about the count of entries in the network's rows
_MOST_LEGS = 25_000_000  # over all pairs, which the bound prices in each full round
_REPORT_EVERY = 0.25  # seconds


class TooLargeError(InputError):
    """The problem is beyond what can be proven. Raised before the memory is taken."""


class ExactFront(Front):
    """A front, with what is proven about it."""

    def __init__(self, solutions: Iterable[Solution], bound: Bound, complete: bool) -> None:
        super().__init__(solutions)
        self.bound = bound
        self.complete = complete  # every point is proven, and there are no others

    def replaced_by(self, solutions: Iterable[Solution]) -> "ExactFront":
        """Other plans of the problem. The bound holds for them, but not that there are no more."""
        return ExactFront(solutions, self.bound, complete=False)

    @property
    def gaps(self) -> Floats:
        """By plan: the share of its cost that a plan as safe might still save."""
        return self.bound.gaps(self.points)

    @property
    def proven(self) -> tuple[bool, ...]:
        """By plan: whether it is certain that no plan as safe is cheaper."""
        return tuple((self.gaps == 0).tolist())

    @property
    def safest_proven(self) -> bool:
        """Whether it is certain that no plan is safer than the last."""
        return len(self) > 0 and self.bound.is_least_risk(self[-1].evaluation.risk)


def solve_exact(
    problem: Problem,
    *,
    seconds: float = 60,
    points: int | None = None,
    start: Iterable[Plan] = (),
    stop: threading.Event | None = None,
    on_progress: Report | None = None,
) -> ExactFront:
    """The whole front, or `points` plans spread along it, proven as far as time allows.

    Raises TooLargeError, or NoPlanError if there is no plan or none was found in time.
    """
    if points is not None and points < 1:
        raise InputError(f"points is {points}; it must be 1 or more, or None for the whole front.")
    job = _Job(problem, seconds, start, stop, on_progress)
    with suppress(OutOfTimeError):
        job.search.run(job.exact_model(), points, job.clock)
    return job.result(points)


def lower_bound(
    problem: Problem,
    *,
    seconds: float = 60,
    start: Iterable[Plan] = (),
    stop: threading.Event | None = None,
    on_progress: Report | None = None,
) -> Bound:
    """For each risk, a cost that no plan that safe gets below. Good `start` plans speed it up.

    Raises TooLargeError.
    """
    job = _Job(problem, seconds, start, stop, on_progress)
    job.relax(job.pool_if_quick(), job.clock)
    return job.search.bound


def check_plans(
    problem: Problem,
    plans: Iterable[Plan],
    *,
    seconds: float = 60,
    stop: threading.Event | None = None,
    on_progress: Report | None = None,
) -> ExactFront:
    """The most that can be proven in the time: the bound, then exact points if routes allow.

    The front holds the given plans, less any that a plan found on the way beats.
    """
    job = _Job(problem, seconds, plans, stop, on_progress)
    pool = job.pool_if_quick()
    job.relax(pool, job.clock.share(0.5 if pool else 1))
    if pool:
        job.search.run(RouteModel(pool), None, job.clock)
    return job.result(None)


class _Model(Protocol):
    """A way to find the best plan for one goal: over listed routes, or over arcs."""

    def minimise(self, goal: Goal, cutoff: float, clock: Clock) -> Outcome: ...


class _Job:
    """What the three entry points share: the checks, the clock, and the choice of model."""

    def __init__(
        self,
        problem: Problem,
        seconds: float,
        start: Iterable[Plan],
        stop: threading.Event | None,
        on_progress: Report | None,
    ) -> None:
        if not seconds > 0:
            raise InputError(f"seconds is {seconds}; it must be above 0.")
        self.clock = Clock(seconds, stop, self._report)
        self._on_progress, self._reported = on_progress, ("", 0)
        _refuse_if_large(problem)
        if obstacles := find_obstacles(problem):
            raise NoPlanError(obstacles)
        self.problem, self.network = problem, Network(problem)
        self.search = _EpsilonSearch(self.network, start)

    def pool_if_quick(self) -> Pool | None:
        with suppress(TooManyRoutesError, OutOfTimeError):
            return Pool(self.network, self.clock.share(0.5))
        return None

    def exact_model(self) -> _Model:
        with suppress(TooManyRoutesError):
            return RouteModel(Pool(self.network, self.clock))
        by_volume = ["loads that fill a vehicle by volume"] if volume_binds(self.problem) else []
        self._refuse_additions("the exact method", *by_volume)
        if self.problem.risk_measure == "unserved" and not self.problem.risk_is_by_visit:
            raise TooLargeError(
                "This case has too many possible routes to list, and the exact method needs that "
                "list to minimise demand at risk ('unserved'). Choose the failure index as the "
                "risk measure, or use the search and check it against the lower bound."
            )
        if not fits_arc_model(self.network):
            raise TooLargeError(
                f"With {counted(self.problem.visits, 'stop')} and "
                f"{counted(self.problem.depots, 'depot')}, this case is too large for the exact "
                "method. Use the search, and check it against the lower bound."
            )
        if not self.search.known:
            self._start_from_short_routes()
        return ArcModel(self.problem)

    def _refuse_additions(self, method: str, *others: str) -> None:
        if additions := [*needing_listed_routes(self.problem), *others]:
            raise TooLargeError(
                f"This case has too many possible routes to list in the time given, and {method} "
                f"needs that list for {listed(additions)}. Use the search, and compare it with a "
                "longer one from another seed."
            )

    def _start_from_short_routes(self) -> None:
        """The arc-flow model can take minutes to find its first plan."""
        clock = self.clock.share(0.3)
        with suppress(TooManyRoutesError, OutOfTimeError):
            model = RouteModel(Pool(self.network, clock, most_stops=2))
            self.search.add(model.minimise(self.network.goal(1, 0), inf, clock).plans)

    def relax(self, pool: Pool | None, clock: Clock) -> None:
        self.search.stage = "Working out the lower bound"
        if pool:
            relaxation = Relaxation(RouteProgram(self.network), pool)
        else:
            self._refuse_additions("the lower bound")
            from gclrp.exact.walks import Walks, scenario_weights  # numba is slow to import

            walks = Walks(Network(self.problem, scenario_weights(self.problem)))
            relaxation = Relaxation(RouteProgram(walks.network), walks)
            relaxation.add_routes(walks.first_routes(self.search.known.plans))
        self.search.bound |= trace_bound(relaxation, clock)

    def result(self, points: int | None) -> ExactFront:
        search = self.search
        if not search.known:
            raise NoPlanError
        chosen = search.known if points is None else search.answers or search.known[:points]
        return ExactFront(chosen, search.bound, search.complete)

    def _report(self) -> None:
        elapsed = self.clock.elapsed
        moment = self.search.stage, int(elapsed / _REPORT_EVERY)
        if self._on_progress and moment != self._reported:
            self._reported = moment
            points = tuple((cost, risk) for cost, risk in self.search.known.points.tolist())
            fraction = min(elapsed / self.clock.seconds, 1)
            self._on_progress(Progress(self.search.stage, fraction, elapsed, points=points))


def _refuse_if_large(problem: Problem) -> None:
    pairs = len(pair_choices(problem)[0])
    entries = pairs * (problem.visits * problem.scenarios + pairs)
    if problem.goods_stock is not None:
        rows = problem.depots + (3 * pairs if backups_may_lack(problem) else 0)
        entries += rows * problem.goods_demand.size
    legs = pairs * problem.visits**2
    legs *= len(problem.vehicle_types)
    if problem.visits > _MOST_VISITS or entries > _MOST_ENTRIES or legs > _MOST_LEGS:
        raise TooLargeError(
            f"With {counted(problem.visits, 'stop')}, {counted(problem.depots, 'depot')} and "
            f"{counted(problem.scenarios, 'scenario')}, this case is too large to prove anything "
            f"about. The limit is {_MOST_VISITS} stops, and fewer with many depots or scenarios. "
            "Use the search, or exclude depots that you would never open."
        )


def _limits_together(problem: Problem) -> Obstacle:
    """The solver's own proof that no plan exists, with a remedy that names stock or siting."""
    if problem.depot_stock is not None:
        return Obstacle("stock_together")
    if problem.max_depots is not None:
        return Obstacle("max_depots_together")
    return Obstacle("limits_together" if problem.assignable is None else "assignable_together")


@dataclass(frozen=True)
class _Span:
    """A range of risk limits that all have the same answer."""

    low: float
    high: float
    answer: Solution | None
    proven: bool


class _EpsilonSearch:
    """The ε-constraint method: asks a model for the cheapest plan under each limit on risk."""

    def __init__(self, network: Network, start: Iterable[Plan]) -> None:
        self._network, self._step = network, _STEP * network.risk_unit
        self.known = Front.of(network.problem, start)
        self.bound = Bound()
        self.stage = "Listing every route"
        self._spans: list[_Span] = []

    @property
    def answers(self) -> Front:
        return Front(span.answer for span in self._spans if span.answer)

    @property
    def complete(self) -> bool:
        return not self._doubts() and self._next_limit() is None

    def add(self, plans: Iterable[Plan]) -> None:
        self.known = Front([*self.known, *Front.of(self._network.problem, plans)])

    def run(self, model: _Model, points: int | None, clock: Clock) -> None:
        """Adds points until a few resist proof, and then gives the time left to those."""
        while clock.running():
            while self._wants_more(points) and clock.running():
                if (limit := self._next_limit()) is None:
                    break
                self._spans.append(self._span(model, limit, clock.share(_FIRST_SHARE)))
            doubts = self._doubts()
            for done, at in enumerate(doubts):
                limit = self._spans[at].high if self._spans[at].low > -inf else -inf
                self._spans[at] = self._span(model, limit, clock.share(1 / (len(doubts) - done)))
            if not doubts or self._doubts() == doubts:
                return

    def _doubts(self) -> list[int]:
        return [at for at, span in enumerate(self._spans) if not span.proven]

    def _wants_more(self, points: int | None) -> bool:
        return len(self._doubts()) < (points or _MOST_DOUBTS) and len(self.answers) < (
            points or inf
        )

    def _next_limit(self) -> float | None:
        """Both ends first, then the widest range of risk that no answer covers yet."""
        if len(self._spans) < 2:
            return -inf if self._spans else inf
        spans = sorted(self._spans, key=lambda span: span.low)
        lows = np.array([span.low for span in spans[1:]]) - self._step
        covered = np.maximum.accumulate([span.high for span in spans[:-1]])
        widest = int((lows - covered).argmax())
        bottom, top = covered[widest], lows[widest]
        if top <= bottom:
            return None
        return float((bottom + top) / 2 if top - bottom > _WIDE * (lows[-1] - covered[0]) else top)

    def _span(self, model: _Model, limit: float, clock: Clock) -> _Span:
        """The cheapest plan within a limit on risk, or for a limit of -inf the safest plan."""
        if limit > -inf:
            self.stage = "Proving the cheapest plan" if limit == inf else "Proving plans between"
            return self._cheapest(model, limit, clock)
        self.stage = "Proving the safest plan"
        safest, proven = self._ask(model, self._network.goal(0, 1), clock.share(0.7))
        if safest is None:
            return _Span(-inf, 0.0, None, False)
        span = self._cheapest(model, safest.evaluation.risk + self._step / 2, clock)
        return _Span(-inf, span.high, span.answer, proven and span.proven)

    def _cheapest(self, model: _Model, limit: float, clock: Clock) -> _Span:
        answer, proven = self._ask(model, self._network.goal(1, _TIE_BREAK, limit), clock)
        return _Span(answer.evaluation.risk if answer else 0.0, limit, answer, proven)

    def _ask(self, model: _Model, goal: Goal, clock: Clock) -> tuple[Solution | None, bool]:
        """The best plan for a goal, and whether `evaluate` bears out the solver's proof of it."""
        outcome = model.minimise(goal, self._best(goal)[1], clock)
        self.add(outcome.plans)
        if outcome.floor == inf and goal.risk_limit == inf:
            raise NoPlanError([_limits_together(self._network.problem)])
        answer, value = self._best(goal)
        self.bound |= Bound(((goal, min(outcome.floor, value)),))
        return answer, outcome.finished and value <= outcome.floor + _STEP / 2

    def _best(self, goal: Goal) -> tuple[Solution | None, float]:
        cost, risk = self.known.points.T
        values = np.where(risk <= goal.risk_limit, goal.value(cost, risk), inf)
        if values.min(initial=inf) == inf:
            return None, inf
        return self.known[int(values.argmin())], float(values.min())
