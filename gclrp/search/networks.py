"""Each type of vehicle's legs, as the kernels find them: in the problem's arrays, or in a table."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Floats
from gclrp.model import Problem
from gclrp.model.fleet import LegFigure
from gclrp.search.kernels import layout
from gclrp.search.kernels.layout import NONE, Array, Instance
from gclrp.search.kernels.legs import read_legs

_LARGEST_TABLE = 340e6  # bytes: two types at 2,000 visits
_LARGEST_EVENT_COPY = 100e6  # bytes
_SAMPLE = 150  # nodes that stand for all
_NOTHING = np.zeros(1)

# In the order of the kernels' COST to EVENT_FAILURE.
_FIGURES: tuple[LegFigure, ...] = (
    "travel_cost",
    "empty_fuel",
    "load_fuel",
    "travel_time",
    "road_failure",
    "event_road_failure",
)


class Networks:
    """The VEHICLE and SOURCE records of a problem, and what holds for all of its legs."""

    def __init__(self, problem: Problem) -> None:
        self._problem, kinds = problem, len(problem.vehicle_types)
        self._largest: dict[int, tuple[float, bool]] = {}
        self._event_last: dict[int, Floats] = {}
        self.used: dict[int, Floats] = {}  # the arrays that `sources` point into
        self.vehicles = np.zeros(kinds, layout.VEHICLE)
        self.sources = np.zeros((kinds, len(_FIGURES)), layout.SOURCE)
        self.vehicles["index"], self.vehicles["first_row"] = np.arange(kinds), NONE
        for name in ("capacity", "cost"):
            self.vehicles[name] = problem.by_type(name)
        self.timed = False
        for kind in range(kinds):
            self._describe(kind)

    @property
    def symmetric(self) -> bool:
        return all(map(_is_symmetric, self.used.values()))

    def _describe(self, kind: int) -> None:
        problem, vehicle = self._problem, self.vehicles[kind]
        longest, in_all = (problem.by_type(name)[kind] for name in ("max_route_time", "max_time"))
        limited = bool(min(longest, in_all) < np.inf)
        vehicle["day"] = max(min(longest, self._endless_day(kind)), 1e-150) if limited else 1.0
        vehicle["per_hour"], vehicle["max_time"] = limited / vehicle["day"], in_all / vehicle["day"]
        fuel_price = problem.by_type("fuel_price")[kind]
        units = (1, fuel_price, fuel_price, vehicle["per_hour"], 1, problem.event is not None)
        for column, (figure, unit) in enumerate(zip(_FIGURES, units, strict=True)):
            array, factor = problem.leg_array(figure, kind)
            factor, source = factor * unit, self.sources[kind, column]
            source["address"] = _NOTHING.ctypes.data
            if array is None or not (factor or column == layout.COST):
                continue
            largest, closes = self._extent(array)
            if not (largest or closes):
                continue
            self.used[id(array)] = array
            array = self._side_by_side(array) if array.ndim == 3 else array[None]
            source["factor"], source["address"] = factor, array.ctypes.data
            source["event_step"], source["row_step"], source["column_step"] = array.strides
            vehicle["dearest"] += factor * largest * (column <= layout.EMPTY_FUEL)
            self.timed |= closes
        self.timed |= limited

    def _endless_day(self, kind: int) -> float:
        """Longer than any route that could be allowed."""
        problem, (hours, factor) = self._problem, self._problem.leg_array("travel_time", kind)
        driving = 0.0 if hours is None else factor * self._extent(hours)[0] * (problem.visits + 1)
        serving = 0.0 if problem.service_time is None else problem.service_time.sum()
        return float(2 * (driving + serving)) or 1.0

    def _extent(self, array: Floats) -> tuple[float, bool]:
        """Its largest finite figure, and whether any is infinite."""
        if id(array) not in self._largest:
            endless = (largest := array.max(initial=0.0)) == np.inf
            if endless:
                largest = array.max(where=array < np.inf, initial=0.0)
            self._largest[id(array)] = float(largest), bool(endless)
        return self._largest[id(array)]

    def _side_by_side(self, by_event: Floats) -> Floats:
        """The same figures, with a leg's events together in memory, where a copy is affordable."""
        if by_event.nbytes > _LARGEST_EVENT_COPY:
            return by_event
        if id(by_event) not in self._event_last:
            copy = np.moveaxis(np.ascontiguousarray(np.moveaxis(by_event, 0, -1)), -1, 0)
            self._event_last[id(by_event)] = copy
        return self._event_last[id(by_event)]

    @property
    def borrowed(self) -> tuple[Floats, ...]:
        return *self.used.values(), *self._event_last.values()


def _is_symmetric(array: Floats) -> bool:
    """In blocks, which stay in the processor's cache and end the matter early."""
    blocks = (slice(start, start + 64) for start in range(0, array.shape[-1], 64))
    return all(
        np.array_equal(
            array[..., rows, rows.start :], array[..., rows.start :, rows].swapaxes(-1, -2)
        )
        for rows in blocks
    )


def legs_between(
    instance: Instance, origins: ArrayLike, destinations: ArrayLike, kind: int | None = None
) -> Array:
    """LEG, origin x destination, for a type of vehicle or else the usual one."""
    rows, columns = (np.array(nodes, np.int64, ndmin=1) for nodes in (origins, destinations))
    table = np.empty((len(rows), len(columns)), layout.LEG)
    kind = instance.facts[0]["usual_vehicle"] if kind is None else kind
    read_legs(instance, int(kind), rows, columns, table)
    return table


def compare_vehicles(instance: Instance) -> None:
    """Finds the usual vehicle: of those that reach most places, the cheapest for a full load."""
    vehicles, nodes = instance.vehicles, instance.barred.shape[1]
    sample = np.arange(0, nodes, 1 + nodes // _SAMPLE)
    legs = np.array([legs_between(instance, sample, sample, kind) for kind in vehicles["index"]])
    is_open = legs["time"] != layout.CLOSED_LEG
    compared = is_open.all(axis=0)
    driving = (legs["cost"] + legs["empty_fuel"])[:, compared].sum(axis=1) / max(compared.sum(), 1)
    reach = is_open.mean(axis=(1, 2)) * (1 - instance.barred[:, len(instance.sites) :].mean(axis=1))
    load = np.minimum(vehicles["capacity"], instance.visits["peak"].sum() or 1.0)
    for_a_load = (vehicles["cost"] + 2 * driving) / np.maximum(load, 1e-100)
    usual = int(np.where(reach >= 0.6 * reach.max(), for_a_load, np.inf).argmin())
    instance.facts["usual_vehicle"] = usual
    vehicles["rate"] = (
        np.maximum(driving / driving[usual], 1e-9) if 0 < driving[usual] < np.inf else 1
    )
    vehicles["exposure"] = legs["failure"].mean(axis=(1, 2))


def shared_distances(problem: Problem, instance: Instance) -> Floats | None:
    """What the usual vehicle pays for each leg, if every other type pays that times its rate."""
    prices, everywhere = problem.by_type("fuel_price"), (slice(None), slice(None))

    def paid(kind: int) -> Floats:
        fuel = prices[kind] * problem.legs("empty_fuel", kind, *everywhere)
        return np.ascontiguousarray(problem.legs("travel_cost", kind, *everywhere) + fuel)

    distance = paid(instance.facts[0]["usual_vehicle"])
    rates = enumerate(instance.vehicles["rate"])
    alike = (np.allclose(paid(kind), rate * distance, 1e-12, 0) for kind, rate in rates)
    return distance if len(prices) == 1 or all(alike) else None


def with_leg_table(instance: Instance) -> Instance:
    """For the usual vehicle first, and then as many others as there is room for."""
    nodes, usual = np.arange(instance.barred.shape[1]), instance.facts[0]["usual_vehicle"]
    room = int(_LARGEST_TABLE / (len(nodes) ** 2 * layout.LEG.itemsize))
    kinds = sorted(range(len(instance.vehicles)), key=lambda kind: kind != usual)[:room]
    table = np.empty((len(kinds), len(nodes), len(nodes)), layout.LEG)
    for place, kind in enumerate(kinds):
        read_legs(instance, kind, nodes, nodes, table[place])
    vehicles = instance.vehicles.copy()
    vehicles["first_row"][kinds] = len(nodes) * np.arange(len(kinds))
    return replace(instance, vehicles=vehicles, legs=table.reshape(-1, len(nodes)))
