"""A type of vehicle, as a problem takes it."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class VehicleType:
    """A type of vehicle, whose figures replace the problem's on the routes that it drives.

    For a figure that the problem has as an array, a number multiplies it and an array replaces it.

    The problem that it is given to validates it, and keeps a read-only copy.
    """

    capacity: float
    cost: float
    travel_cost: ArrayLike = 1.0
    empty_fuel: ArrayLike = 1.0
    load_fuel: ArrayLike = 1.0
    travel_time: ArrayLike = 1.0
    road_failure: ArrayLike = 1.0
    event_road_failure: ArrayLike = 1.0
    fuel_price: float | None = None  # None: the problem's
    max_route_time: float | None = None  # None: the problem's
    serves: ArrayLike | None = None  # by visit; None: all
    depots: ArrayLike | None = None  # by depot, where it can be based; None: all
    max_routes: float | None = None  # trips over all depots, in every scenario
    max_time: float | None = None  # the hours of those trips
    extra_trips: bool | None = None  # None: the problem's
    cut_off: ArrayLike = 1.0
    event_cut_off: ArrayLike = 1.0
    load_cost: ArrayLike = 0.0  # or an array: money for each unit on board over the leg
    volume: float | None = None  # None: no limit

    def __repr__(self) -> str:
        return f"VehicleType(capacity={self.capacity}, cost={self.cost})"

    def changed(self, **changes: Any) -> "VehicleType":
        return replace(self, **changes)
