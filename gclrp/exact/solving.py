"""The ways in: the exact front, the lower bound, and a check of given plans against either."""

import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from math import inf

from gclrp.arrays import Floats
from gclrp.errors import InputError
from gclrp.exact.additions import needing_listed_routes
from gclrp.exact.arc_model import ArcModel, fits_arc_model
from gclrp.exact.bound import Bound
from gclrp.exact.clock import Clock, OutOfTimeError
from gclrp.exact.epsilon import EpsilonSearch, Model
from gclrp.exact.lower_front import trace_bound
from gclrp.exact.network import Network
from gclrp.exact.pairs import pair_choices
from gclrp.exact.paths import TooManyRoutesError
from gclrp.exact.pool import Pool
from gclrp.exact.relaxation import Relaxation
from gclrp.exact.route_model import RouteModel
from gclrp.exact.routes import RouteProgram
from gclrp.model import Front, NoPlanError, Plan, Problem, Progress, Solution, find_obstacles
from gclrp.model.names import listed

_MOST_VISITS = 400
_MOST_ENTRIES = 3_000_000  # about the count of entries in the network's rows
_MOST_LEGS = 25_000_000  # over all pairs, which the bound prices in each full round
_REPORT_EVERY = 0.25  # seconds

OnProgress = Callable[[Progress], None]


class TooLargeError(InputError):
    """The problem is beyond what can be proven. Raised before the memory is taken."""


class ExactFront(Front):
    """A front, with what is proven about it."""

    def __init__(self, solutions: Iterable[Solution], bound: Bound, complete: bool) -> None:
        super().__init__(solutions)
        self.bound = bound
        self.complete = complete  # every point is proven, and there are no others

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
    on_progress: OnProgress | None = None,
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
    on_progress: OnProgress | None = None,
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
    on_progress: OnProgress | None = None,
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


class _Job:
    def __init__(
        self,
        problem: Problem,
        seconds: float,
        start: Iterable[Plan],
        stop: threading.Event | None,
        on_progress: OnProgress | None,
    ) -> None:
        if not seconds > 0:
            raise InputError(f"seconds is {seconds}; it must be above 0.")
        self.clock = Clock(seconds, stop, self._report)
        self._on_progress, self._reported = on_progress, ("", 0)
        _refuse_if_large(problem)
        if obstacles := find_obstacles(problem):
            raise NoPlanError(obstacles)
        self.problem, self.network = problem, Network(problem)
        self.search = EpsilonSearch(self.network, start)

    def pool_if_quick(self) -> Pool | None:
        with suppress(TooManyRoutesError, OutOfTimeError):
            return Pool(self.network, self.clock.share(0.5))
        return None

    def exact_model(self) -> Model:
        with suppress(TooManyRoutesError):
            return RouteModel(Pool(self.network, self.clock))
        self._refuse_additions("the exact method")
        if self.problem.risk_measure == "unserved":
            raise TooLargeError(
                "This case has too many possible routes to list, and the exact method needs that "
                "list to minimise demand at risk ('unserved'). Choose the failure index as the "
                "risk measure, or use the search and check it against the lower bound."
            )
        if not fits_arc_model(self.network):
            raise TooLargeError(
                f"With {self.problem.visits} stops and {self.problem.depots} depots, this case is "
                "too large for the exact method. Use the search, and check it against the lower "
                "bound."
            )
        if not self.search.known:
            self._start_from_short_routes()
        return ArcModel(self.problem)

    def _refuse_additions(self, method: str) -> None:
        if additions := needing_listed_routes(self.problem):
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
    legs = pairs * problem.visits**2
    legs *= len(problem.vehicle_types)
    if problem.visits > _MOST_VISITS or entries > _MOST_ENTRIES or legs > _MOST_LEGS:
        raise TooLargeError(
            f"With {problem.visits:,} stops, {problem.depots} depots and {problem.scenarios} "
            f"scenario(s), this case is too large to prove anything about. The limit is "
            f"{_MOST_VISITS} stops, and fewer with many depots or scenarios. Use the search, "
            "or exclude depots that you would never open."
        )
