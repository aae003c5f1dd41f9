"""A problem as arrays. Depot i is node i, visit j is node m + j, and [a, b] is the leg a to b."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Bools, Floats
from gclrp.errors import InputError

RiskMeasure = Literal["failure_index", "unserved"]
DepotStatus = Literal["candidate", "required", "excluded"]

TOLERANCE = 1e-9
"""Relative slack in every capacity and time comparison."""

_PROBABILITY_SUM_SLACK = 1e-6


def exceeds(amount: Any, limit: Any) -> Any:
    """Whether an amount is over its limit by more than rounding. Works on arrays too."""
    return amount > limit * (1 + TOLERANCE)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """The fields of docs/model.md, validated and read-only. Every fault is reported at once."""

    opening_cost: Floats
    depot_capacity: Floats
    depot_failure: Floats
    holding_cost: Floats
    expansion_fixed: Floats
    expansion_unit: Floats
    vehicle_capacity: float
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

    def __init__(
        self,
        *,
        opening_cost: ArrayLike,
        depot_capacity: ArrayLike,
        depot_failure: ArrayLike,
        holding_cost: ArrayLike,
        expansion_fixed: ArrayLike,
        expansion_unit: ArrayLike,
        vehicle_capacity: float,
        vehicle_cost: float,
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
    ) -> None:
        given = locals()
        for name, value in _validated({f.name: given[f.name] for f in fields(self)}).items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"Problem({self.depots} depots, {self.visits} visits, {self.scenarios} scenarios)"

    def changed(self, **changes: Any) -> "Problem":
        """A validated copy with some fields replaced. Unchanged arrays are shared."""
        return replace(self, **changes)

    @property
    def depots(self) -> int:
        return len(self.opening_cost)

    @property
    def visits(self) -> int:
        return int(self.demand.shape[1])

    @property
    def scenarios(self) -> int:
        return int(self.demand.shape[0])

    @property
    def expected_demand(self) -> Floats:
        return self.scenario_probability @ self.demand

    @property
    def required(self) -> Bools:
        return np.array([status == "required" for status in self.depot_status])

    @property
    def usable(self) -> Bools:
        """Depots that may open or back another up."""
        return np.array([status != "excluded" for status in self.depot_status])


def _validated(given: dict[str, Any]) -> dict[str, Any]:
    depots = _as_array("opening_cost", given["opening_cost"]).size
    demand = _as_array("demand", given["demand"])
    if depots == 0 or demand.ndim != 2 or demand.size == 0:
        raise InputError(
            "A problem needs at least one depot in opening_cost, and demand as a table with "
            "a row for each scenario and a column for each visit."
        )
    scenarios, visits = demand.shape
    legs = (depots + visits, depots + visits)
    if given["must_cover"] is None:
        given["must_cover"] = np.ones(scenarios)
    if given["depot_status"] is None:
        given["depot_status"] = ("candidate",) * depots

    finite = float(np.finfo(float).max)
    rules: dict[str, tuple[tuple[int, ...], float]] = {
        "opening_cost": ((depots,), finite),
        "depot_capacity": ((depots,), np.inf),
        "depot_failure": ((depots,), 1),
        "holding_cost": ((depots,), finite),
        "expansion_fixed": ((depots,), finite),
        "expansion_unit": ((depots,), finite),
        "vehicle_capacity": ((), np.inf),
        "vehicle_cost": ((), finite),
        "demand": (demand.shape, finite),
        "scenario_probability": ((scenarios,), 1),
        "must_cover": ((scenarios,), 1),
        "travel_cost": (legs, np.inf),
        "road_failure": (legs, 1),
        "empty_fuel": (legs, np.inf),
        "load_fuel": (legs, np.inf),
        "fuel_price": ((), finite),
        "shortage_cost": ((), finite),
        "lambda_": ((), finite),
        "omega": ((), finite),
        "max_routes": ((depots,), np.inf),
        "travel_time": (legs, np.inf),
        "service_time": ((visits,), finite),
        "max_route_time": ((), np.inf),
    }
    optional = {"max_routes", "travel_time", "service_time", "max_route_time"}
    faults = []
    for name, (shape, highest) in rules.items():
        if given[name] is None and name in optional:
            continue
        try:
            given[name] = _checked(name, given[name], shape, highest)
        except InputError as fault:
            faults.append(str(fault))
    given["depot_status"] = tuple(str(status) for status in given["depot_status"])
    faults = faults or _conflicts(given)
    if faults:
        raise InputError("\n".join(faults))
    given["must_cover"] = given["must_cover"] > 0
    given["must_cover"].flags.writeable = False
    return given


def _as_array(name: str, value: Any) -> Floats:
    """A read-only float array that the caller cannot change afterwards."""
    if isinstance(value, np.ndarray) and value.dtype == float:
        flags = value.flags
        if flags.c_contiguous and flags.owndata and not flags.writeable:
            return value
    try:
        array = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers, in rows of equal length.") from error
    array.flags.writeable = False
    return array


def _checked(name: str, value: Any, shape: tuple[int, ...], highest: float) -> Floats | float:
    array = _as_array(name, value)
    if array.shape != shape:
        wanted = f"shape {shape}" if shape else "a single number"
        raise InputError(f"{name} has shape {array.shape}; this problem needs {wanted}.")
    if not (array.min() >= 0 and array.max() <= highest):
        at = tuple(int(i) for i in np.argwhere(~((array >= 0) & (array <= highest)))[0])
        allowed = "between 0 and 1" if highest == 1 else "0 or more"
        allowed += ", and finite" if 1 < highest < np.inf else ""
        raise InputError(f"{name}{list(at) or ''} is {array[at]:g}; it must be {allowed}.")
    return array if shape else float(array)


def _conflicts(given: dict[str, Any]) -> list[str]:
    faults = []
    total = given["scenario_probability"].sum()
    if abs(total - 1) > _PROBABILITY_SUM_SLACK:
        faults.append(f"scenario_probability sums to {total:g}; it must sum to 1.")
    if not given["must_cover"].any() or (given["must_cover"] % 1).any():
        faults.append("must_cover must be true or false for each scenario, and true for one.")
    if given["vehicle_capacity"] == 0:
        faults.append("vehicle_capacity is 0; it must be above 0.")
    if given["risk_measure"] not in get_args(RiskMeasure):
        faults.append(f"risk_measure must be one of {get_args(RiskMeasure)}.")
    status = given["depot_status"]
    if len(status) != len(given["opening_cost"]) or not set(status) <= set(get_args(DepotStatus)):
        faults.append(f"depot_status must give one of {get_args(DepotStatus)} for each depot.")
    if (
        given["max_routes"] is not None
        and (np.floor(given["max_routes"]) != given["max_routes"]).any()
    ):
        faults.append("max_routes must hold whole numbers, or inf for no limit.")
    if given["max_route_time"] is not None and given["travel_time"] is None:
        faults.append("max_route_time needs travel_time.")
    for name in ("empty_fuel", "load_fuel"):
        if (np.isinf(given[name]) & np.isfinite(given["travel_cost"])).any():
            faults.append(f"{name} is inf on an open leg; close a leg with travel_cost = inf.")
    return faults
