"""Why no plan exists, in figures, and what would mend it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.errors import GclrpError
from gclrp.model.problem import Problem, exceeds
from gclrp.model.violations import Names, Violation
from gclrp.words import agreeing, counted, listed

_CAUSES_AND_REMEDIES = {
    "no_depot": (
        "every depot is excluded or has no vehicles",
        "allow one, and give it a vehicle",
    ),
    "depot_capacity": (
        "{scenario} needs {quantity} and the depots hold {quantity_limit}",
        "add capacity{untick}",
    ),
    "fleet_capacity": (
        "{scenario} needs {quantity} and the depots' vehicles can take out {quantity_limit}",
        "add vehicles or choose larger ones{untick}",
    ),
    "fleet_volume": (
        "{scenario} needs {volume} of goods and the depots' vehicles can take out {volume_limit}",
        "add vehicles or choose roomier ones{untick}",
    ),
    "depot_stock": (
        "{scenario} needs {quantity}{of_good} and the depots that can deliver have "
        "{quantity_limit}",
        "add stock, or deliver less{untick}",
    ),
    "stock_capacity": (
        "{scenario} needs {quantity} and the depots can ship {quantity_limit}, since those with "
        "the stock lack the capacity",
        "add capacity there, or move stock to a depot with room{untick}",
    ),
    "visit_over_stock": (
        "no depot that could serve {visits} has all the goods for one delivery",
        "move stock so that one has, split the delivery, or plan without {them}",
    ),
    "stock_within_reach": (
        "{scenario} needs {quantity}{of_good} for {visits}, and only {depots} could deliver it, "
        "from a stock of {quantity_limit}",
        "move stock there, or plan without {them}{untick}",
    ),
    "max_depots_stock": (
        "{scenario} needs {quantity}{of_good}, and the depots that may open together can ship at "
        "most {quantity_limit}",
        "allow more depots, or move stock into fewer{untick}",
    ),
    "max_depots_stock_cover": (
        "it takes at least {amount:g} depots to have one with the goods for every place, and only "
        "{limit:g} may open",
        "allow more depots, move stock into fewer, or plan without {visits}",
    ),
    "stock_together": (
        "the limits cannot all be kept with the stock where it is",
        "add or move stock, allow more depots or hours, or add depot capacity or vehicles",
    ),
    "required_empty": (
        "{depot} is required, and lacks the goods for any delivery that it could make",
        "move stock there{release}",
    ),
    "fleet_size": (
        "{scenario} has {amount:g} loads too large to share a vehicle, and the depots can run "
        "{trips}",
        "add vehicles or choose larger ones{untick}",
    ),
    "fleet_time": (
        "the stops take at least {time}, and the depots' vehicles have {time_limit} between them",
        "add vehicles, or lengthen the working day",
    ),
    "type_capacity": (
        "{scenario} needs {quantity}{there}, and all the trips allowed by {types} carry "
        "{quantity_limit}",
        "add vehicles or choose larger ones{untick}",
    ),
    "type_volume": (
        "{scenario} needs {volume} of goods{there}, and all the trips allowed by {types} carry "
        "{volume_limit}",
        "add vehicles or choose roomier ones{untick}",
    ),
    "type_size": (
        "{scenario} takes at least {amount:g} trips{there}, and {trips} by {types} can be made",
        "add vehicles or choose larger ones{untick}",
    ),
    "type_time": (
        "the trips of {scenario}{there} take at least {time} by {types}, and those vehicles "
        "have {time_limit} between them",
        "add vehicles, or allow more days{untick}",
    ),
    "no_access": (
        "no vehicle that has a base and a trip to spare may go to {visits}",
        "add a type that can get there, change the access, or plan without {them}",
    ),
    "out_of_range": (
        "the quickest round trip to {visits} takes {up_to}{time} by {types}, which can be out "
        "for {time_limit}",
        "raise its range or the working day, add a nearer base, or plan without {them}",
    ),
    "visit_over_vehicle": (
        "one delivery to {visits} is {up_to}{quantity} in {scenario}, and a vehicle carries "
        "{quantity_limit}",
        "split the delivery, or choose a larger vehicle",
    ),
    "visit_over_volume": (
        "one delivery to {visits} fills {up_to}{volume} in {scenario}, and a vehicle that can "
        "carry its weight has room for {volume_limit}",
        "split the delivery, or choose a roomier vehicle",
    ),
    "visit_over_depot": (
        "one delivery to {visits} is {up_to}{quantity} in {scenario}, and the largest depot "
        "holds {quantity_limit}",
        "add capacity, choose a smaller vehicle, or plan without {them}",
    ),
    "cut_off": (
        "no open road leads from a depot to {visits} and back",
        "reopen a leg, add a depot on that side, or plan without {them}",
    ),
    "no_backup": (
        "only one depot has open roads to {visits}, so no backup could take over",
        "reopen a leg, add a second depot on that side, or plan without {them}",
    ),
    "only_backup_closed": (
        "the only backup, {depot}, cannot drive its closed leg to or from {visits}, and no way "
        "round by other stops fits on one route",
        "reopen the leg, add a depot, or plan without {them}",
    ),
    "backups_closed": (
        "only one depot has open legs to and from {visits}, so no backup can drive there, and "
        "no way round by other stops fits on one route",
        "reopen a leg, add a depot, or plan without {them}",
    ),
    "no_way_round": (
        "no depot that has a vehicle for {visits} has open legs there and back, and no way "
        "round by other stops fits on one route",
        "reopen a leg, add a depot, or plan without {them}",
    ),
    "too_far": (
        "the quickest round trip to {visits} takes {up_to}{time}, and the working day is "
        "{time_limit}",
        "lengthen the day, add a nearer depot, or plan without {them}",
    ),
    "assignable_no_depot": (
        "no depot that could serve {visits} is within the hours allowed from a depot",
        "allow more hours from a depot, add a nearer depot, or plan without {them}",
    ),
    "assignable_visit_over_depot": (
        "one delivery to {visits} is {up_to}{quantity} in {scenario}, and the largest depot near "
        "enough holds {quantity_limit}",
        "add capacity, allow more hours from a depot, or plan without {them}",
    ),
    "assignable_capacity": (
        "{scenario} needs {quantity} for {visits}, and only {depots} {are} near enough, with "
        "room for {quantity_limit}",
        "add capacity there, allow more hours from a depot, or plan without {them}{untick}",
    ),
    "assignable_required": (
        "{depot} is required, and no place that it could serve is within the hours allowed from "
        "a depot",
        "allow more hours from a depot{release}",
    ),
    "max_depots_required": (
        "{amount:g} depots are required, and only {limit:g} may open",
        "allow more depots, or require fewer",
    ),
    "max_depots_capacity": (
        "{scenario} needs {quantity}, and the depots that may open together hold at most "
        "{quantity_limit}",
        "allow more depots, or add capacity{untick}",
    ),
    "max_depots_cover": (
        "it takes {amount:g} depots to have one within reach of every place, and only {limit:g} "
        "may open",
        "allow {amount:g} depots, allow more hours, or plan without {visits}",
    ),
    "max_depots_cover_at_least": (
        "it takes at least {amount:g} depots to have one within reach of every place, and only "
        "{limit:g} may open",
        "allow more depots or more hours, or plan without {visits}",
    ),
    "max_depots_together": (
        "the limits cannot all be kept at once",
        "allow more depots or more hours, or add depot capacity or vehicles",
    ),
    "assignable_together": (
        "the limits cannot all be kept at once",
        "allow more hours from a depot, or add depot capacity or vehicles",
    ),
    "limits_together": (
        "the limits cannot all be kept at once",
        "add depot capacity or vehicles, lengthen the working day, or reopen a leg",
    ),
    "required_count": (
        "{amount:g} depots are required and each must run a route, with only {stops} to make",
        "require fewer depots",
    ),
    "required_no_vehicle": (
        "{depot} is required and has no vehicles",
        "give it one{release}",
    ),
    "required_too_small": (
        "{depot} is required and holds {quantity_limit}, less than the smallest delivery of "
        "{quantity}",
        "add capacity{release}",
    ),
    "required_cut_off": (
        "{depot} is required and has no open road to a customer that a backup can also reach",
        "reopen a leg{release}",
    ),
    "required_too_far": (
        "{depot} is required, its quickest round trip takes {time}, and the working day is "
        "{time_limit}",
        "lengthen the day{release}",
    ),
    "required_out_of_range": (
        "{depot} is required, and its quickest round trip takes {time} by {types}, which can be"
        " out for {time_limit}",
        "raise its range or the working day{release}",
    ),
}
_REMEDIES = {
    "vehicle_capacity": "choose a larger vehicle",
    "vehicle_volume": "choose a roomier vehicle",
    "depot_capacity": "add depot capacity",
    "depot_stock": "add or move stock",
    "max_routes": "add vehicles",
    "type_trips": "add vehicles",
    "type_time": "add vehicles or allow more days",
    "no_access": "add a vehicle that can get there",
    "no_base": "let the vehicles be based at more depots",
    "route_time": "lengthen the working day",
    "closed_leg": "reopen a leg",
    "closed_backup_leg": "reopen a leg",
    "required_depot": "require fewer depots",
    "max_depots": "allow more depots",
    "not_assignable": "allow more hours from a depot",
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
    vehicles: tuple[int, ...] = ()  # the types that fall short
    depots: tuple[int, ...] = ()  # the depots that do
    good: int = -1

    def describe(self, names: Names, with_remedy: bool = True) -> str:
        """The cause, to follow "because", and after a colon what would mend it."""
        cause, remedy = _CAUSES_AND_REMEDIES[self.kind]
        visits = dict.fromkeys(map(names.visit, self.visits))
        return (f"{cause}: {remedy}" if with_remedy else cause).format(
            visits=listed(visits),
            there=f" for {listed(visits)}" if visits else "",
            types=listed(map(names.vehicle, self.vehicles)),
            them=agreeing(len(visits) or 1, "it", "them"),
            up_to="up to " if len(visits) > 1 else "",
            depot=names.depot(self.depot),
            scenario=names.scenario(self.scenario),
            depots=listed(map(names.depot, self.depots)),
            are=agreeing(len(self.depots), "is", "are"),
            trips=counted(int(self.limit), "trip"),
            stops=counted(int(self.limit), "stop"),
            of_good=names.of_good(self.good),
            **names.figures(self.amount, self.limit),
            untick=", or untick 'must be covered'" if self.milder_scenario_fits else "",
            release=", or stop requiring it",
        )


def over(problem: Problem, kind: str, needed: Floats, limit: float) -> list[Obstacle]:
    """An obstacle for the covered scenario that needs most, if that is over the limit."""
    worst = _worst_scenario(problem, needed)
    if not exceeds(needed[worst], limit):
        return []
    fits = not exceeds(needed.min(), limit)
    return [Obstacle(kind, (), -1, worst, float(needed[worst]), float(limit), fits)]


def too_large(
    problem: Problem, kind: str, amounts: Floats, limit: Floats, among: Bools
) -> list[Obstacle]:
    """An obstacle for those visits whose `amounts`, by scenario, are over each one's own limit."""
    peak = amounts[problem.must_cover].max(axis=0)
    if not (large := among & exceeds(peak, limit)).any():
        return []
    worst = int(np.where(large, peak, -1).argmax())
    scenario = _worst_scenario(problem, amounts[:, worst])
    return [Obstacle(kind, indices(large), -1, scenario, float(peak[worst]), float(limit[worst]))]


def _worst_scenario(problem: Problem, needed: Floats) -> int:
    """The covered scenario that needs most."""
    return int(np.where(problem.must_cover, needed, -1).argmax())


def indices(which: Bools) -> tuple[int, ...]:
    """The positions that are true, as an `Obstacle` holds them."""
    return tuple(np.flatnonzero(which).tolist())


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

    @property
    def lacks_only_hours(self) -> bool:
        """Whether all that is known to stand in the way is the hours that the fleet has."""
        kinds = {o.kind for o in self.obstacles} or {v.kind for v in self.closest}
        return kinds == {"type_time"}

    def describe(self, names: Names, with_remedies: bool = True) -> str:
        """Why there is no plan: a sentence, and a list under it where there are several points."""
        return "\n- ".join(self.points(names, with_remedies))

    def points(self, names: Names, with_remedies: bool = True) -> list[str]:
        """The opening sentence of `describe`, and then each point of its list."""
        if names.no_way:
            return [f"No plan exists, because nothing can reach any place in need. {names.no_way}"]
        if reasons := [obstacle.describe(names, with_remedies) for obstacle in self.obstacles]:
            none = "No plan can be on time" if self.lacks_only_hours else "No plan exists"
            if len(reasons) == 1:
                return [f"{none}, because {reasons[0]}."]
            return [f"{none}, because:", *reasons]
        if not self.closest:
            return ["No plan was found in the time given. Search for longer."]
        broken = [violation.describe(names) for violation in self.closest[:_MOST_VIOLATIONS]]
        if more := len(self.closest) - len(broken):
            broken.append(f"and {more:,} more")
        remedies = dict.fromkeys(_REMEDIES.get(v.kind, "loosen a limit") for v in self.closest)
        opening = (
            "No plan was found that keeps every limit, though one may exist. "
            f"Search for longer, or {', or '.join(remedies)}. In the closest plan:"
        )
        return [opening, *broken]

    def __str__(self) -> str:
        return self.describe(self.names)
