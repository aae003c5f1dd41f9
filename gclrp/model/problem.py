"""A problem as arrays. Depot i is node i, visit j is node m + j, and [a, b] is the leg a to b."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Bools, Floats, Ints
from gclrp.model.clock import Clock
from gclrp.model.validation import DepotStatus as DepotStatus
from gclrp.model.validation import LegFigure, validated
from gclrp.model.validation import RiskMeasure as RiskMeasure
from gclrp.model.vehicle_type import VehicleType as VehicleType

TypeFigure = Literal[
    "capacity", "volume", "cost", "fuel_price", "max_route_time", "max_routes", "max_time"
]

TOLERANCE = 1e-9
"""Relative slack in every capacity and time comparison."""


def exceeds(amount: Any, limit: Any) -> Any:
    """Whether an amount is over its limit by more than rounding. Works on arrays too."""
    return amount > limit * (1 + TOLERANCE)


def loads(demand: Any, capacity: Any) -> Floats:
    """How many vehicle loads a demand makes. Works on arrays too."""
    needed: Floats = np.maximum(np.ceil(demand / (capacity * (1 + TOLERANCE))), demand > 0)
    return needed


def payload(capacity: Any, volume: Any, demand: Any, space: Any) -> Floats:
    """The weight that fills a vehicle with goods of which this `demand` takes this `space`."""
    demand, space = np.broadcast_arrays(demand, space)
    density = np.divide(demand, space, out=np.full(space.shape, np.inf), where=space > 0)
    weight: Floats = np.minimum(capacity, volume * density)
    return weight


def share_of(part: Any, whole: Floats) -> Floats:
    """How much of the whole a part makes up: at most 1, which it is within rounding too."""
    return np.divide(
        part, whole, out=np.ones(np.broadcast(part, whole).shape), where=exceeds(whole, part)
    )


def either(first: Any, second: Any) -> Floats:
    """The chance that at least one of two independent failures happens."""
    chance: Floats = first + second - first * second
    return chance


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """The fields of docs/model.md, validated and read-only. Every fault is reported at once."""

    opening_cost: Floats
    depot_capacity: Floats
    depot_failure: Floats
    holding_cost: Floats
    expansion_fixed: Floats
    expansion_unit: Floats
    vehicle_capacity: float  # with a fleet, its first type's
    vehicle_cost: float
    demand: Floats
    scenario_probability: Floats
    must_cover: Bools
    travel_cost: Floats
    road_failure: Floats
    empty_fuel: Floats
    load_fuel: Floats
    fuel_price: float
    shortage_cost: float
    lambda_: float
    omega: float
    risk_measure: RiskMeasure
    depot_status: tuple[DepotStatus, ...]
    max_routes: Floats | None
    travel_time: Floats | None
    service_time: Floats | None
    max_route_time: float | None
    trips_as_needed: bool
    event: tuple[int | None, ...] | None
    event_depot_failure: Floats | None
    event_road_failure: Floats | None
    priority: Floats | None
    supply_cost: Floats | None
    fleet: tuple[VehicleType, ...] | None
    extra_trips: bool
    max_depots: float | None
    assignable: Bools | None
    cut_off: Floats | None
    event_cut_off: Floats | None
    clock: Clock | None
    content: Floats | None
    depot_stock: Floats | None
    bulk: Floats | None
    stocked_at: (
        Ints | None
    )  # by visit: depots whose stock is known to suffice; a search starts there

    def __init__(
        self,
        *,
        opening_cost: ArrayLike,
        depot_capacity: ArrayLike,
        depot_failure: ArrayLike,
        holding_cost: ArrayLike,
        expansion_fixed: ArrayLike,
        expansion_unit: ArrayLike,
        vehicle_capacity: float | None = None,
        vehicle_cost: float | None = None,
        demand: ArrayLike,
        scenario_probability: ArrayLike,
        travel_cost: ArrayLike,
        road_failure: ArrayLike,
        empty_fuel: ArrayLike,
        load_fuel: ArrayLike,
        fuel_price: float,
        lambda_: float,
        omega: float,
        must_cover: ArrayLike | None = None,
        shortage_cost: float = 0.0,
        risk_measure: RiskMeasure = "failure_index",
        depot_status: Sequence[DepotStatus] | None = None,
        max_routes: ArrayLike | None = None,
        travel_time: ArrayLike | None = None,
        service_time: ArrayLike | None = None,
        max_route_time: float | None = None,
        trips_as_needed: bool = False,
        event: Sequence[int | None] | None = None,
        event_depot_failure: ArrayLike | None = None,
        event_road_failure: ArrayLike | None = None,
        priority: ArrayLike | None = None,
        supply_cost: ArrayLike | None = None,
        fleet: Sequence[VehicleType | Mapping[str, Any]] | None = None,
        extra_trips: bool = False,
        max_depots: float | None = None,
        assignable: ArrayLike | None = None,
        cut_off: ArrayLike | None = None,
        event_cut_off: ArrayLike | None = None,
        clock: Clock | None = None,
        content: ArrayLike | None = None,
        depot_stock: ArrayLike | None = None,
        bulk: ArrayLike | None = None,
        stocked_at: ArrayLike | None = None,
    ) -> None:
        given = locals()
        for name, value in validated({f.name: given[f.name] for f in fields(self)}).items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"Problem({self.depots} depots, {self.visits} visits, {self.scenarios} scenarios)"

    def changed(self, **changes: Any) -> "Problem":
        """A validated copy with some fields replaced. Unchanged arrays are shared.

        With a fleet, `vehicle_capacity` and `vehicle_cost` change its first type.
        """
        if changes.get("fleet") is not None:
            changes = {"vehicle_capacity": None, "vehicle_cost": None} | changes
        elif self.fleet is not None and "fleet" not in changes:
            first = self.fleet[0].changed(
                capacity=changes.get("vehicle_capacity", self.vehicle_capacity),
                cost=changes.get("vehicle_cost", self.vehicle_cost),
            )
            changes["fleet"] = (first, *self.fleet[1:])
        return replace(self, **changes)

    @cached_property
    def depots(self) -> int:
        return len(self.opening_cost)

    @cached_property
    def visits(self) -> int:
        return int(self.demand.shape[1])

    @property
    def scenarios(self) -> int:
        return int(self.demand.shape[0])

    @property
    def binding_clock(self) -> Clock | None:
        """Its clock, if that can make a plan late."""
        return self.clock if self.clock is not None and self.clock.binds else None

    @property
    def expected_demand(self) -> Floats:
        return self.scenario_probability @ self.demand

    @property
    def risk_is_by_visit(self) -> bool:
        """Whether the risk to be lowered comes from `cut_off`, and so from no leg's failure."""
        return self.cut_off is not None and self.risk_measure == "unserved"

    @property
    def peak_demand(self) -> Floats:
        """By visit: its largest demand in a covered scenario."""
        peak: Floats = self.demand[self.must_cover].max(axis=0)
        return peak

    @cached_property
    def goods_demand(self) -> Floats:
        """Scenario x visit x good. Without `content` there is one good."""
        return self.demand[..., None] * (1.0 if self.content is None else self.content)

    @property
    def goods_stock(self) -> Floats | None:
        """Depot x good, if `depot_stock` is given."""
        return None if self.depot_stock is None else self.depot_stock.reshape(self.depots, -1)

    @cached_property
    def space(self) -> Floats | None:
        """Scenario x visit: the volume of its demand. None where that can fill no type."""
        if self.bulk is None or not (self.bulk.any() and (self.by_type("volume") < np.inf).any()):
            return None
        return self.demand * self.bulk

    def stakes(self, chance: Floats) -> Floats:
        """Visit x group: its part in `unserved`, from the chances by scenario and group."""
        stakes: Floats = np.ascontiguousarray(self.demand.T @ chance)
        if self.priority is not None:
            stakes *= self.priority[:, None]
        return stakes / float(stakes.sum() or 1.0)

    @property
    def required(self) -> Bools:
        return np.array([status == "required" for status in self.depot_status])

    @property
    def usable(self) -> Bools:
        """Depots that may open or back another up."""
        return np.array([status != "excluded" for status in self.depot_status])

    @property
    def event_index(self) -> Ints:
        """By scenario: the event that strikes in it, or -1."""
        events = self.event or (None,) * self.scenarios
        return np.array([-1 if event is None else event for event in events])

    @cached_property
    def scenario_depot_failure(self) -> Floats:
        """Scenario x depot, with what the scenario's event adds."""
        failure = np.tile(self.depot_failure, (self.scenarios, 1))
        if self.event_depot_failure is not None:
            event = self.event_index
            added = self.event_depot_failure[event[event >= 0]]
            failure[event >= 0] = either(self.depot_failure, added)
        failure.flags.writeable = False
        return failure

    @cached_property
    def vehicle_types(self) -> tuple[VehicleType, ...]:
        """The fleet, or the one type of a problem without it."""
        return self.fleet or (VehicleType(self.vehicle_capacity, self.vehicle_cost),)

    def by_type(self, figure: TypeFigure) -> Floats:
        """A figure of each type, with its default filled in. No limit is inf."""
        return self._type_figures[figure]

    @cached_property
    def _type_figures(self) -> dict[str, Floats]:
        shared = {"fuel_price": self.fuel_price, "max_route_time": self.max_route_time}

        def filled(kind: VehicleType, figure: str) -> float:
            choices = (getattr(kind, figure), shared.get(figure), np.inf)
            return next(value for value in choices if value is not None)

        names = get_args(TypeFigure)
        table = np.array([[filled(kind, name) for kind in self.vehicle_types] for name in names])
        table.flags.writeable = False
        return dict(zip(names, table, strict=True))

    @cached_property
    def makes_extra_trips(self) -> Bools:
        """By type: whether its routes are driven again where an uncovered scenario needs it."""
        own = (kind.extra_trips for kind in self.vehicle_types)
        is_set = np.array([self.extra_trips if each is None else each for each in own])
        return is_set & (self.trips_as_needed and not self.must_cover.all())

    @property
    def serves(self) -> Bools:
        """Type x visit: whether it can reach the visit."""
        return _allowed([kind.serves for kind in self.vehicle_types], self.visits)

    @property
    def bases(self) -> Bools:
        """Type x depot: whether it can be based there."""
        return _allowed([kind.depots for kind in self.vehicle_types], self.depots)

    def leg_array(self, figure: LegFigure, vehicle: int = 0) -> tuple[Floats | None, float]:
        """The array that a type's figure comes from, if there is one, and what multiplies it."""
        own = getattr(self.vehicle_types[vehicle], figure)
        return (own, 1.0) if isinstance(own, np.ndarray) else (getattr(self, figure, None), own)

    def load_price(self, vehicle: int = 0) -> tuple[Floats, float]:
        """As `leg_array`, for the money that a unit on board adds: its fuel and its `load_cost`."""
        (fuel, factor), (rates, _) = (
            self.leg_array(f, vehicle) for f in ("load_fuel", "load_cost")
        )
        assert fuel is not None
        factor *= self.by_type("fuel_price")[vehicle]
        if rates is None:
            return fuel, factor
        return (rates + factor * fuel if factor else rates), 1.0

    def legs(self, figure: LegFigure, vehicle: int | Ints, *at: Any) -> Floats:
        """A type's figure at `[origins, destinations]`, or `[events, origins, destinations]`.

        `vehicle` is one type, or one for each leg. Where there is no array the figure is 0.
        """
        if isinstance(vehicle, np.ndarray):
            figures = self.legs(figure, 0, *at)
            for other in range(1, len(self.vehicle_types)):
                figures = np.where(vehicle == other, self.legs(figure, other, *at), figures)
            return figures
        array, factor = self.leg_array(figure, vehicle)
        if array is None:
            nodes = self.depots + self.visits
            return np.broadcast_to(0.0, (nodes, nodes))[at[-2:]].copy()
        values: Floats = array[at]
        if factor == 1:
            return values
        if factor == 0:  # 0 x inf has no value, and a closed leg stays closed
            return np.where(np.isinf(values) & (figure == "travel_cost"), np.inf, 0.0)
        return np.minimum(values * factor, 1 if figure.endswith("failure") else np.inf)

    def leg_failure(self, vehicle: int | Ints, origins: Ints, destinations: Ints) -> Floats:
        """Scenario x leg, with what the scenario's event adds."""
        always = self.legs("road_failure", vehicle, origins, destinations)
        failure = np.repeat(always[None], self.scenarios, axis=0)
        if self.event is not None:
            event = self.event_index
            struck = event[event >= 0, None]
            added = self.legs("event_road_failure", vehicle, struck, origins, destinations)
            failure[event >= 0] = either(always, added)
        return failure

    def cut_off_array(self, vehicle: int = 0, event: int = -1) -> tuple[Floats, float]:
        """Where `cut_off` is given: a type's depot x visit array in an event, or -1 for none, and
        what multiplies it. The product stops at 1."""
        kind = self.vehicle_types[vehicle]
        own: Any = kind.cut_off
        array, factor = (own, 1.0) if isinstance(own, np.ndarray) else (self.cut_off, own)
        if event >= 0:
            own = kind.event_cut_off
            if isinstance(own, np.ndarray):
                return own[event], 1.0
            if self.event_cut_off is not None:
                return self.event_cut_off[event], own
            factor = factor if own == 1 else own
        assert array is not None
        return array, factor

    def chance_cut_off(self, vehicle: int | Ints, depots: Ints, visits: Ints) -> Floats:
        """Scenario x pair: that no standing road joins them. `vehicle` is one type, or one each."""
        events, of_scenario = np.unique(self.event_index, return_inverse=True)
        depots, visits, types = np.broadcast_arrays(depots, visits, vehicle)
        chance = np.empty((len(events), *depots.shape))
        for kind in np.unique(vehicle).tolist():
            own = types == kind
            for row, event in enumerate(events.tolist()):
                array, factor = self.cut_off_array(kind, event)
                chance[row, own] = np.minimum(array[depots[own], visits[own]] * factor, 1)
        return chance[of_scenario]


def _allowed(by_type: list[Any], count: int) -> Bools:
    return np.array([np.ones(count, dtype=bool) if row is None else row for row in by_type])
