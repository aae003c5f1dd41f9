"""Why no plan exists, in figures, and what would mend it.

Each obstacle is a proof: it compares what any plan must need with the most that any plan can have.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.errors import GclrpError
from gclrp.model.names import Names, counted, listed
from gclrp.model.problem import Problem, exceeds
from gclrp.model.round_trips import direct_trips, shortest_trips
from gclrp.model.violations import Violation

_SENTENCES = {
    "no_depot": "every depot is excluded or has no vehicles: allow one, and give it a vehicle",
    "depot_capacity": (
        "{scenario} needs {quantity} and the depots hold {quantity_limit}: add capacity{untick}"
    ),
    "fleet_capacity": (
        "{scenario} needs {quantity} and the depots' vehicles can take out {quantity_limit}: "
        "add vehicles or choose larger ones{untick}"
    ),
    "fleet_size": (
        "{scenario} has {amount:g} deliveries too large to share a vehicle, and the depots have "
        "{vehicles}: add vehicles or choose larger ones{untick}"
    ),
    "fleet_time": (
        "the stops take at least {time}, and the depots' vehicles have {time_limit} between "
        "them: add vehicles, or lengthen the working day"
    ),
    "visit_over_vehicle": (
        "one delivery to {visits} is {up_to}{quantity} in {scenario}, and a vehicle carries "
        "{quantity_limit}: split the delivery, or choose a larger vehicle"
    ),
    "visit_over_depot": (
        "one delivery to {visits} is {up_to}{quantity} in {scenario}, and the largest depot holds "
        "{quantity_limit}: add capacity, choose a smaller vehicle, or plan without {them}"
    ),
    "cut_off": (
        "no open road leads from a depot to {visits} and back: reopen a leg, add a depot on "
        "that side, or plan without {them}"
    ),
    "no_backup": (
        "only one depot has open roads to {visits}, so no backup could take over: reopen a leg, "
        "add a second depot on that side, or plan without {them}"
    ),
    "too_far": (
        "the quickest round trip to {visits} takes {up_to}{time}, and the working day is "
        "{time_limit}: lengthen the day, add a nearer depot, or plan without {them}"
    ),
    "limits_together": (  # proven by the exact method
        "the limits cannot all be kept at once: add depot capacity or vehicles, lengthen the "
        "working day, or reopen a leg"
    ),
    "required_count": (
        "{amount:g} depots are required and each must run a route, with only {stops} to make: "
        "require fewer depots"
    ),
    "required_no_vehicle": "{depot} is required and has no vehicles: give it one{release}",
    "required_too_small": (
        "{depot} is required and holds {quantity_limit}, less than the smallest delivery of "
        "{quantity}: add capacity{release}"
    ),
    "required_cut_off": (
        "{depot} is required and has no open road to a customer that a backup can also reach: "
        "reopen a leg{release}"
    ),
    "required_too_far": (
        "{depot} is required, its quickest round trip takes {time}, and the working day is "
        "{time_limit}: lengthen the day{release}"
    ),
}
_REMEDIES = {
    "vehicle_capacity": "choose a larger vehicle",
    "depot_capacity": "add depot capacity",
    "max_routes": "add vehicles",
    "route_time": "lengthen the working day",
    "closed_leg": "reopen a leg",
    "closed_backup_leg": "reopen a leg",
    "required_depot": "require fewer depots",
}
_MOST_VIOLATIONS = 4


@dataclass(frozen=True)
class Obstacle:
    """One proof that no plan exists. An index that does not apply is -1."""

    kind: str
    visits: tuple[int, ...] = ()  # leaving these out would remove it
    depot: int = -1
    scenario: int = -1
    amount: float = 0.0
    limit: float = 0.0
    milder_scenario_fits: bool = False

    def describe(self, names: Names) -> str:
        visits = dict.fromkeys(map(names.visit, self.visits))
        return _SENTENCES[self.kind].format(
            visits=listed(visits),
            them="them" if len(visits) > 1 else "it",
            up_to="up to " if len(visits) > 1 else "",
            depot=names.depot(self.depot),
            scenario=names.scenario(self.scenario),
            amount=self.amount,
            vehicles=counted(int(self.limit), "vehicle"),
            stops=counted(int(self.limit), "stop"),
            quantity=names.quantity(self.amount),
            quantity_limit=names.quantity(self.limit),
            time=names.time(round(self.amount, 2)),
            time_limit=names.time(self.limit),
            untick=", or untick 'must be covered'" if self.milder_scenario_fits else "",
            release=", or stop requiring it",
        )


class NoPlanError(GclrpError):
    """No feasible plan: proven by `obstacles`, or else the `closest` plan found breaks rules."""

    def __init__(
        self,
        obstacles: Iterable[Obstacle] = (),
        closest: Iterable[Violation] = (),
        names: Names | None = None,
    ) -> None:
        self.obstacles, self.closest = tuple(obstacles), tuple(closest)
        self.names = names or Names()
        super().__init__(self.obstacles, self.closest, self.names)

    @property
    def visits(self) -> tuple[int, ...]:
        """Those that stand in the way of a plan."""
        proven = {visit for obstacle in self.obstacles for visit in obstacle.visits}
        return tuple(sorted(proven | {v.visit for v in self.closest if v.kind == "missed_visit"}))

    def describe(self, names: Names) -> str:
        if reasons := [obstacle.describe(names) for obstacle in self.obstacles]:
            if len(reasons) == 1:
                return f"No plan exists, because {reasons[0]}."
            return "\n- ".join(["No plan exists, because:", *reasons])
        if not self.closest:
            return "No plan was found in the time given. Search for longer."
        broken = [violation.describe(names) for violation in self.closest[:_MOST_VIOLATIONS]]
        if more := len(self.closest) - len(broken):
            broken.append(f"and {more:,} more")
        remedies = dict.fromkeys(_REMEDIES.get(v.kind, "loosen a limit") for v in self.closest)
        opening = (
            "No plan was found that keeps every limit, though one may exist. "
            f"Search for longer, or {', or '.join(remedies)}. In the closest plan:"
        )
        return "\n- ".join([opening, *broken])

    def __str__(self) -> str:
        return self.describe(self.names)


def find_obstacles(problem: Problem) -> tuple[Obstacle, ...]:
    """Quick proofs that no plan exists. Finding none does not prove that one does."""
    no_limit = np.full(problem.depots, np.inf)
    fleet = np.where(
        problem.usable, no_limit if problem.max_routes is None else problem.max_routes, 0
    )
    if not fleet.any():
        return (Obstacle("no_depot"),)
    peak = problem.demand[problem.must_cover].max(axis=0)
    trips = _round_trips(problem, fleet > 0)
    return (
        *(_short_of_capacity(problem, fleet) or _oversized_visits(problem, fleet > 0, peak)),
        *_unreachable_visits(problem, fleet > 0, trips),
        *_short_of_time(problem, fleet, trips),
        *_idle_required_depots(problem, fleet, peak, trips),
    )


def _short_of_capacity(problem: Problem, fleet: Floats) -> list[Obstacle]:
    """The first of three ever tighter totals that a covered scenario exceeds."""
    capacity, vehicle = problem.depot_capacity[fleet > 0], problem.vehicle_capacity
    total = problem.demand.sum(axis=1)
    unshareable = exceeds(2 * problem.demand, vehicle).sum(axis=1)
    for kind, needed, limit in (
        ("depot_capacity", total, capacity.sum()),
        ("fleet_capacity", total, np.minimum(capacity, fleet[fleet > 0] * vehicle).sum()),
        ("fleet_size", unshareable, fleet.sum()),
    ):
        worst = _worst_scenario(problem, needed)
        if exceeds(needed[worst], limit):
            fits = not exceeds(needed.min(), limit)
            return [Obstacle(kind, (), -1, worst, float(needed[worst]), float(limit), fits)]
    return []


def _worst_scenario(problem: Problem, needed: Floats) -> int:
    return int(np.where(problem.must_cover, needed, -1).argmax())


def _oversized_visits(problem: Problem, can_open: Bools, peak: Floats) -> list[Obstacle]:
    limit, kind = min(
        (problem.vehicle_capacity, "visit_over_vehicle"),
        (float(problem.depot_capacity[can_open].max()), "visit_over_depot"),
    )
    if not (visits := _indices(exceeds(peak, limit))):
        return []
    scenario = _worst_scenario(problem, problem.demand[:, peak.argmax()])
    return [Obstacle(kind, visits, scenario=scenario, amount=float(peak.max()), limit=limit)]


def _day(problem: Problem) -> float:
    return np.inf if problem.max_route_time is None else problem.max_route_time


def _round_trips(problem: Problem, can_open: Bools) -> Floats:
    """Depot x visit. Going there and back usually settles it, and is far quicker to work out."""
    trips = direct_trips(problem, can_open)
    possible = np.isfinite(trips) & ~exceeds(trips, _day(problem))
    if possible.any(axis=0).all() and possible[problem.required].any(axis=1).all():
        return trips
    return shortest_trips(problem, can_open, with_backup=True)


def _unreachable_visits(problem: Problem, can_open: Bools, trips: Floats) -> Iterator[Obstacle]:
    quickest = trips.min(axis=0)
    if (unreached := np.isinf(quickest)).any():
        cut_off = np.isinf(shortest_trips(problem, can_open, with_backup=False).min(axis=0))
        for kind, which in (("cut_off", cut_off), ("no_backup", unreached & ~cut_off)):
            if which.any():
                yield Obstacle(kind, _indices(which))
    if (far := exceeds(quickest, _day(problem)) & ~unreached).any():
        longest = float(quickest[far].max())
        yield Obstacle("too_far", _indices(far), amount=longest, limit=_day(problem))


def _short_of_time(problem: Problem, fleet: Floats, trips: Floats) -> Iterator[Obstacle]:
    """Each visit takes its service time and at least the quickest leg that leads to it."""
    if problem.travel_time is None or np.isinf(_day(problem)) or np.isinf(fleet.sum()):
        return
    from_elsewhere = ~np.eye(len(problem.travel_time), dtype=np.bool_)
    arriving = problem.travel_time.min(axis=0, where=from_elsewhere, initial=np.inf)
    service = 0.0 if problem.service_time is None else problem.service_time
    by_visit = arriving[problem.depots :] + service
    # Visits out of reach are reported by themselves.
    needed = float(by_visit[~exceeds(trips.min(axis=0), _day(problem))].sum())
    if exceeds(needed, available := float(fleet.sum()) * _day(problem)):
        yield Obstacle("fleet_time", amount=needed, limit=available)


def _idle_required_depots(
    problem: Problem, fleet: Floats, peak: Floats, trips: Floats
) -> Iterator[Obstacle]:
    required = _indices(problem.required)
    if len(required) > problem.visits:
        yield Obstacle("required_count", amount=len(required), limit=problem.visits)
    for depot in required:
        smallest, capacity = float(peak.min()), float(problem.depot_capacity[depot])
        quickest = float(trips[depot].min())
        if not fleet[depot]:
            yield Obstacle("required_no_vehicle", depot=depot)
        elif exceeds(smallest, capacity):
            yield Obstacle("required_too_small", depot=depot, amount=smallest, limit=capacity)
        elif np.isinf(quickest):
            yield Obstacle("required_cut_off", depot=depot)
        elif exceeds(quickest, _day(problem)):
            yield Obstacle("required_too_far", depot=depot, amount=quickest, limit=_day(problem))


def _indices(which: Bools) -> tuple[int, ...]:
    return tuple(np.flatnonzero(which).tolist())
