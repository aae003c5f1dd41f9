"""A built case: its problem, and what its plans come to."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock
from typing import TYPE_CHECKING, Any

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case.building.demand import Mixes
from gclrp.case.building.extras import extras_of
from gclrp.case.building.fleet import Fleet, within_hours
from gclrp.case.building.reach import Barrier, barriers
from gclrp.case.building.risk import RoadRisk
from gclrp.case.building.shares import Rationing
from gclrp.case.building.stock import Stock, shares_of
from gclrp.case.building.supply import Supply
from gclrp.case.building.transfers import Haul
from gclrp.case.building.visits import Visits
from gclrp.case.case import Case, opening_costs
from gclrp.case.edits.scenarios import likeliest_covered
from gclrp.case.hazards import Footprint
from gclrp.case.places import Place
from gclrp.case.vehicle import Vehicle, go_by_road
from gclrp.model import Driving, Names, Plan, Problem, Solution, drive, exceeds
from gclrp.model.failures import taken_over
from gclrp.model.violations import drivable
from gclrp.roads import Travel
from gclrp.words import rough_percent

if TYPE_CHECKING:
    from gclrp.model.timetable import Lateness, Timetable

_TRIPS_KEPT = 500_000


@dataclass(frozen=True, eq=False, repr=False)
class BuiltCase:
    """A case, its problem, and the way back from the problem's indices to the case's places."""

    case: Case
    problem: Problem
    names: Names
    notes: tuple[str, ...]
    travel: Travel  # by road, between places and not nodes
    footprints: tuple[Footprint, ...]  # by hazard
    visits: Visits
    place_of_node: Ints  # index into case.places
    need: Floats  # scenario x customer
    demand: Floats  # what is to be delivered of it
    rationing: Rationing | None
    transport: Fleet
    supply: Supply | None
    road_risk: RoadRisk
    mixes: Mixes
    stock: Stock | None
    hauls: tuple[Haul, ...]  # of the transfers

    @cached_property
    def share_of_need(self) -> Floats:
        """Scenario x visit: the part of its customer's need that it stands for."""
        if not (self.stock and self.visits.parts):
            return np.broadcast_to(self.visits.share, self.problem.demand.shape)
        shares = self.visits.of_goods(self.case, self.stock.usable_goods)
        own: Floats = (shares * self.stock.mix[self.visits.customer]).sum(axis=2)
        return own

    @property
    def customer_of_visit(self) -> Ints:
        return self.visits.customer

    @property
    def fleet(self) -> tuple[Vehicle, ...]:
        return self.case.settings.vehicles

    @property
    def zones(self) -> tuple[BaseGeometry, ...]:
        """The whole area of each hazard."""
        return tuple(footprint.area for footprint in self.footprints)

    @property
    def co2_t_per_fuel(self) -> Floats:
        """By type: the tonnes that a litre emits, or a kWh."""
        return np.array([vehicle.co2_per_litre for vehicle in self.fleet]) / 1000

    @property
    def lost_depots(self) -> list[int]:
        return [at for at, depot in enumerate(self.case.depots) if depot.status == "lost"]

    @property
    def lost_rent(self) -> float:
        """What was paid to open the lost depots, for one round. No plan can get it back."""
        return float(opening_costs(self.case)[self.lost_depots].sum() / self.case.settings.rounds)

    @property
    def supply_co2(self) -> Floats:
        """By depot: kg for each tonne brought there."""
        return self.supply.co2 if self.supply else np.zeros(self.problem.depots)

    @property
    def transfer_co2_t(self) -> Floats:
        """By depot: that of the transfers to it."""
        ends, co2_t = [h.destination for h in self.hauls], [h.co2_t for h in self.hauls]
        return np.bincount(np.array(ends, np.int64), co2_t, self.problem.depots).astype(float)

    @cached_property
    def barriers(self) -> dict[int, Barrier]:
        """By index, for each customer in need that nothing can reach: why, and what would."""
        behind = np.flatnonzero(self.transport.unreachable & self.need.any(axis=0))
        return barriers(self.case, self.transport, behind)

    @property
    def reaches_nobody(self) -> bool:
        """Its visits are then idle ones that no type serves, so it has no plan."""
        return bool(self.names.no_way)

    def made_up_legs(self, plan: Plan) -> dict[int, tuple[int, int]]:
        """By route that is driven over a last resort: the two places that no road joins."""
        masks = [ways.travel.last_resorts if ways.travel else None for ways in self.transport.ways]
        if all(mask is None for mask in masks):
            return {}
        driving, found = self.as_driven(plan), {}
        origin, end = self.place_of_node[driving.origin], self.place_of_node[driving.destination]
        is_driven = driving.trips[:, driving.route].any(axis=0)
        is_driven &= ~self.is_no_return(origin, end, driving.leg_vehicle)
        for vehicle, mask in enumerate(masks):
            if mask is not None:
                is_made_up = is_driven & (driving.leg_vehicle == vehicle) & mask[origin, end]
                for leg in np.flatnonzero(is_made_up)[::-1]:
                    found[int(driving.route[leg])] = int(origin[leg]), int(end[leg])
        return dict(sorted(found.items()))

    @cached_property
    def needs_last_resorts(self) -> bool:
        """Whether a depot may be given a customer that it has no road to, for want of another."""
        made_up, allowed = (
            self.transport.last_resorts[:, self.customer_of_visit],
            self.problem.assignable,
        )
        return bool((made_up if allowed is None else made_up & allowed)[self.problem.usable].any())

    def with_last_resorts(self) -> "BuiltCase":
        """The same, but that a depot may be given customers that it has no road to."""
        if (near := within_hours(self.case, self.transport)) is not None:
            near = near[:, self.customer_of_visit]
        return replace(self, problem=self.problem.changed(assignable=near))

    def with_overtime(self) -> "BuiltCase":
        """The same, but that trips may take more hours than the fleet has, and so be late."""
        if np.isinf(self.problem.by_type("max_time")).all():
            return self
        fleet = [kind.changed(max_time=None) for kind in self.problem.vehicle_types]
        return replace(self, problem=self.problem.changed(fleet=fleet))

    @property
    def default_scenario(self) -> int:
        return likeliest_covered(self.case.settings.scenarios)

    @property
    def heaviest_scenario(self) -> int:
        """Of those that must be covered, since no more than that is ever sent out."""
        return int(np.where(self.problem.must_cover, self.demand.sum(axis=1), -1).argmax())

    def rationed_scenario(self, dispatched: int) -> int:
        """The one to tell of: that dispatched if it is rationed, or else the worst served, and a
        covered one before any other."""
        within_reach = self.need[:, ~self.transport.unreachable]
        is_cut = exceeds(within_reach.sum(axis=1), self.demand.sum(axis=1))
        if is_cut[dispatched] or not self.rationing:
            return dispatched
        among = (
            is_cut & self.problem.must_cover if is_cut[self.problem.must_cover].any() else is_cut
        )
        return int(np.where(among, self.rationing.met, np.inf).argmin())

    def shares_allowed(self, scenario: int) -> str:
        """The share of the need that is allotted in a scenario and, where that is less, in the
        worst covered one: "90% of the need in the calm scenario, and 78% in the flood scenario"."""
        met = self.rationing.met if self.rationing else np.ones(self.problem.scenarios)
        share, worst = (
            rough_percent(met[scenario]),
            int(np.where(self.problem.must_cover, met, 2).argmin()),
        )
        if self.problem.scenarios == 1:
            return f"{share} of the need"
        said = f"{share} of the need in {self.names.scenario(scenario)}"
        if met[worst] < met[scenario] and rough_percent(met[worst]) != share:
            said += f", and {rough_percent(met[worst])} in {self.names.scenario(worst)}"
        return said

    def drive(self, plan: Plan) -> Driving:
        """Lays out as much of a plan as the model scores: a backup that is excluded is none."""
        return drive(self.problem, drivable(self.problem, plan)[0])

    def as_driven(self, plan: Plan) -> Driving:
        """`drive`, with each lost depot's routes run from its backup."""
        return taken_over(self.drive(plan), self.lost_depots)

    def timetable(self, plan: Plan, scenario: int) -> "Timetable":
        """The vehicle, day and time of each of a plan's trips in a scenario."""
        return _timetable(self, plan, scenario)

    def lateness(self, plan: Plan) -> "Lateness":
        """How late a plan is, in its worst covered scenario."""
        return _lateness(self, plan)

    def is_late(self, plan: Plan) -> bool:
        return self.problem.binding_clock is not None and self.lateness(plan).hours > 0

    @cached_property
    def _token(self) -> object:
        """Stands for it in caches, which must not keep its arrays alive."""
        return object()

    def co2_t(self, solution: Solution) -> float:
        """A plan's CO₂ in a round: the ledger's total, without the work of making its rows."""
        problem, factors = self.problem, self.co2_t_per_fuel
        extras = extras_of(self, solution.plan)
        moved = extras.expected(extras.moves.co2_t) + float(self.transfer_co2_t.sum())
        if not (np.ptp(factors) or self.supply_co2.any()):
            return moved + float(
                factors[0] * problem.scenario_probability @ solution.evaluation.fuel
            )
        driving = self.drive(solution.plan)
        hauled = driving.depot_load @ self.supply_co2 / 1000
        return moved + float(
            driving.expected(driving.route_fuel @ factors[driving.vehicle] + hauled)
        )

    def sampling_error_t(self, driving: Driving) -> float:
        """How far a plan's tonnes at risk may be out, since a road network's breaks are sampled."""
        if self.road_risk.basis != "network":
            return 0.0
        by_road = go_by_road(self.fleet)
        customer = self.place_of_node[driving.destination] - self.problem.depots
        legs = np.flatnonzero((customer >= 0) & by_road[driving.leg_vehicle])
        error = self._sampling_error[:, driving.depot[driving.route[legs]], customer[legs]]
        return float(driving.expected((driving.delivered[:, legs] * error).sum(axis=1)))

    @cached_property
    def _sampling_error(self) -> Floats:
        return self.road_risk.sampling_error(self.travel)

    def hazards_in(self, scenario: int) -> tuple[int, ...]:
        settings = self.case.settings
        name = settings.scenarios[scenario].name
        return tuple(h for h, hazard in enumerate(settings.hazards) if hazard.strikes_in(name))

    def goods_of(self, customer: int, scenario: int) -> dict[str, float]:
        """Tonnes to deliver, by good. Empty where the case names no goods."""
        names, mix = self.mixes.goods, self.mixes.shares[customer]
        if self.stock and self.stock.needed:
            allotted = self.rationing.of_goods[scenario, customer] if self.rationing else 1.0
            names, mix = self.stock.usable_goods, shares_of(self.stock.mix[customer] * allotted)
        own = zip(names, (mix * self.demand[scenario, customer]).tolist(), mix, strict=True)
        return {name: tonnes for name, tonnes, share in own if name and share}

    def km(
        self, origin_nodes: ArrayLike, destination_nodes: ArrayLike, vehicle: ArrayLike = 0
    ) -> Floats:
        """`vehicle` is one type, or one for each leg. A trip with no return has 0 for that."""
        origins = self.place_of_node[np.asarray(origin_nodes, dtype=np.int64)]
        destinations = self.place_of_node[np.asarray(destination_nodes, dtype=np.int64)]
        by_type = [ways.km[origins, destinations] for ways in self.transport.ways]
        km: Floats = np.choose(np.asarray(vehicle, dtype=np.int64), by_type)
        return np.where(self.is_no_return(origins, destinations, vehicle), 0.0, km)

    def shape(self, origin_node: int, destination_node: int, vehicle: int = 0) -> Floats:
        """The line that a leg follows, as rows of x, y."""
        origin, destination = self.place_of_node[[origin_node, destination_node]].tolist()
        if not self.fleet[vehicle].returns and self.is_no_return(origin, destination, vehicle):
            return self.transport.ways[vehicle].shape(destination, origin)[[-1, -1]]
        return self.transport.ways[vehicle].shape(origin, destination)

    def is_no_return(self, origins: Any, destinations: Any, vehicle: Any) -> Bools:
        """Whether each leg, between nodes or places, is a way home that its type does not drive."""
        depots, returns = self.problem.depots, np.array([each.returns for each in self.fleet])
        is_home: Bools = (origins >= depots) & (destinations < depots)
        return ~returns[np.asarray(vehicle, np.int64)] & is_home


def _key(built: BuiltCase, plan: Plan, scenario: int = -1) -> Hashable:
    backups = [plan.backups.get(depot) for depot in built.lost_depots]
    return built._token, plan.routes, *backups, scenario


@cached(LRUCache(_TRIPS_KEPT, lambda found: 50 + len(found.calls.trip)), _key, Lock())
def _timetable(built: BuiltCase, plan: Plan, scenario: int) -> "Timetable":
    from gclrp.model.timetable import timetable  # numba is slow to import

    return timetable(built.as_driven(plan), scenario)


@cached(LRUCache(2000), _key, Lock())
def _lateness(built: BuiltCase, plan: Plan) -> "Lateness":
    from gclrp.model.timetable import lateness

    return lateness(built.as_driven(plan))


def labels_by_id(places: Sequence[Place]) -> dict[str, str]:
    """`distinct_labels`, for a list to pick a place from."""
    return dict(zip((place.id for place in places), distinct_labels(places), strict=True))


def distinct_labels(places: Sequence[Place]) -> tuple[str, ...]:
    """Names, with the id added where several places share one."""
    uses = Counter(place.label for place in places)
    return tuple(p.label if uses[p.label] == 1 else f"{p.label} ({p.id})" for p in places)
