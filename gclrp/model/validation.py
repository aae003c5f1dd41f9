"""The checks that turn a problem's fields into read-only arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from operator import index
from typing import Any, Literal, get_args

import numpy as np

from gclrp.arrays import Bools, Floats, once_per_array
from gclrp.errors import InputError
from gclrp.model.vehicle_type import VehicleType

LegFigure = Literal[
    "travel_cost",
    "empty_fuel",
    "load_fuel",
    "travel_time",
    "road_failure",
    "event_road_failure",
    "load_cost",
]


RiskMeasure = Literal["failure_index", "unserved"]
DepotStatus = Literal["candidate", "required", "excluded"]

_PROBABILITY_SUM_SLACK = 1e-6
_FINITE = float(np.finfo(float).max)
_MOST_COST = 1e280  # leaves the solvers room for their penalties and weights
_OPTIONAL = {
    *("max_routes", "travel_time", "service_time", "max_route_time", "priority", "supply_cost"),
    *("event_depot_failure", "event_road_failure", "max_depots", "assignable"),
    *("cut_off", "event_cut_off", "content", "depot_stock", "bulk", "stocked_at"),
}
_BY_EVENT = ("event_road_failure", "event_cut_off")  # which a type may have too
_OF_A_TYPE = (*get_args(LegFigure), "cut_off", "event_cut_off")  # a factor, or an array
_SWITCHES = ("trips_as_needed", "extra_trips")
_OPTIONAL_OF_A_TYPE = {
    *("fuel_price", "max_route_time", "serves", "depots", "max_routes", "max_time", "volume"),
}

_Rules = dict[str, tuple[tuple[int, ...], float]]
"""For each field, its shape and its highest value."""


def validated(given: dict[str, Any]) -> dict[str, Any]:
    """A problem's arguments as its read-only fields. Raises InputError with every fault."""
    depots = _as_array("opening_cost", given["opening_cost"]).size
    demand = _as_array("demand", given["demand"])
    if depots == 0 or demand.ndim != 2 or demand.size == 0:
        raise InputError(
            "A problem needs at least one depot in opening_cost, and demand as a table with "
            "a row for each scenario and a column for each visit."
        )
    scenarios, visits = demand.shape
    if given["must_cover"] is None:
        given["must_cover"] = np.ones(scenarios)
    if given["depot_status"] is None:
        given["depot_status"] = ("candidate",) * depots
    given["depot_status"] = tuple(str(status) for status in given["depot_status"])
    given["event"] = _events(given["event"], scenarios)
    types = _types(given)

    rules = _rules(depots, visits, scenarios, _event_count(given, types))
    rules |= _goods_rules(given, depots, visits, scenarios)
    if types:
        del rules["vehicle_capacity"], rules["vehicle_cost"]
    faults = list(_check_all(given, rules, _OPTIONAL))
    for number, kind in enumerate(types):
        own_rules = _type_rules(kind, rules)
        faults += _check_all(kind, own_rules, _OPTIONAL_OF_A_TYPE, f"fleet[{number}].")
    if given["clock"] is not None:
        goods = 0 if given["depot_stock"] is None else (*rules["depot_stock"][0], 1)[1]
        faults += given["clock"].faults(len(types) or 1, depots, visits, goods)
    if faults := faults or [
        *_conflicts(given),
        *_vehicle_conflicts(given, types),
        *_goods_conflicts(given),
    ]:
        raise InputError("\n".join(faults))

    if not _dearest_plan(given, types) < _MOST_COST:
        raise InputError(
            "The figures are too large for a plan's cost to be worked out. Give costs and "
            "quantities in a larger unit, and close a leg with inf and not with a huge cost."
        )
    given["must_cover"] = _as_flags(given["must_cover"])
    given |= {name: bool(given[name]) for name in _SWITCHES}
    if given["assignable"] is not None:
        given["assignable"] = _as_flags(given["assignable"])
    if given["stocked_at"] is not None:
        given["stocked_at"] = given["stocked_at"].astype(np.int64)
        given["stocked_at"].flags.writeable = False
    if types:
        for kind in types:
            kind |= {n: _as_flags(kind[n]) for n in ("serves", "depots") if kind[n] is not None}
        given["fleet"] = tuple(VehicleType(**kind) for kind in types)
        given["vehicle_capacity"], given["vehicle_cost"] = types[0]["capacity"], types[0]["cost"]
    return given


def _rules(depots: int, visits: int, scenarios: int, events: int) -> _Rules:
    legs = (depots + visits, depots + visits)
    return {
        "opening_cost": ((depots,), _FINITE),
        "depot_capacity": ((depots,), np.inf),
        "depot_failure": ((depots,), 1),
        "holding_cost": ((depots,), _FINITE),
        "expansion_fixed": ((depots,), _FINITE),
        "expansion_unit": ((depots,), _FINITE),
        "vehicle_capacity": ((), np.inf),
        "vehicle_cost": ((), _FINITE),
        "demand": ((scenarios, visits), _FINITE),
        "scenario_probability": ((scenarios,), 1),
        "must_cover": ((scenarios,), 1),
        "travel_cost": (legs, np.inf),
        "road_failure": (legs, 1),
        "empty_fuel": (legs, np.inf),
        "load_fuel": (legs, np.inf),
        "fuel_price": ((), _FINITE),
        "shortage_cost": ((), _FINITE),
        "lambda_": ((), _FINITE),
        "omega": ((), _FINITE),
        "max_routes": ((depots,), np.inf),
        "travel_time": (legs, np.inf),
        "service_time": ((visits,), _FINITE),
        "max_route_time": ((), np.inf),
        "event_depot_failure": ((events, depots), 1),
        "event_road_failure": ((events, *legs), 1),
        "priority": ((visits,), _FINITE),
        "supply_cost": ((depots,), _FINITE),
        "max_depots": ((), np.inf),
        "assignable": ((depots, visits), 1),
        "cut_off": ((depots, visits), 1),
        "event_cut_off": ((events, depots, visits), 1),
    }


def _goods_rules(given: dict[str, Any], depots: int, visits: int, scenarios: int) -> _Rules:
    """`content` and `bulk` may differ by scenario."""
    content, bulk = (_as_array(name, given[name]).shape for name in ("content", "bulk"))
    goods = content[-1:] if len(content) > 1 else (1,) if content else ()
    return {
        "content": ((scenarios, visits, *goods) if len(content) > 2 else (visits, *goods), 1),
        "depot_stock": ((depots, *goods), np.inf),
        "bulk": ((scenarios, visits) if len(bulk) > 1 else (visits,), _FINITE),
        "stocked_at": ((visits,), depots - 1),
    }


def _type_rules(kind: dict[str, Any], rules: _Rules) -> _Rules:
    rules = rules | {"load_cost": (rules["travel_cost"][0], _FINITE)}
    return {
        "capacity": ((), np.inf),
        "cost": ((), _FINITE),
        **{n: rules[n] if _is_table(kind[n]) else ((), _FINITE) for n in _OF_A_TYPE},
        "fuel_price": ((), _FINITE),
        "max_route_time": ((), np.inf),
        "serves": (rules["priority"][0], 1),
        "depots": (rules["opening_cost"][0], 1),
        "max_routes": ((), np.inf),
        "max_time": ((), np.inf),
        "volume": ((), np.inf),
    }


def _is_table(value: Any) -> bool:
    return isinstance(value, list | tuple) or np.ndim(value) > 0


def _events(event: Any, scenarios: int) -> tuple[int | None, ...] | None:
    if event is None:
        return None
    wanted = f"event must give a whole number from 0, or None, for each of {scenarios} scenarios."
    try:
        events = tuple(None if each is None else index(each) for each in event)
    except TypeError as error:
        raise InputError(wanted) from error
    if len(events) != scenarios or any(each is not None and each < 0 for each in events):
        raise InputError(wanted)
    return events


def _event_count(given: dict[str, Any], types: list[dict[str, Any]]) -> int:
    """As many as the first table of events has, and at least as many as the scenarios name."""
    tables = [given["event_depot_failure"], *(of[n] for of in (given, *types) for n in _BY_EVENT)]
    named = [event + 1 for event in given["event"] or () if event is not None]
    return max([next((len(table) for table in tables if _is_table(table)), 0), *named])


def _types(given: dict[str, Any]) -> list[dict[str, Any]]:
    """The fields of each type of the fleet."""
    if given["fleet"] is None:
        if given["vehicle_capacity"] is None or given["vehicle_cost"] is None:
            raise InputError("A problem needs vehicle_capacity and vehicle_cost, or else a fleet.")
        return []
    wanted = "fleet must be a list of at least one VehicleType"
    try:
        types = [VehicleType(**t) if isinstance(t, Mapping) else t for t in given["fleet"]]
    except TypeError as error:
        raise InputError(f"{wanted}: {error}.") from error
    if not types or not all(isinstance(kind, VehicleType) for kind in types):
        raise InputError(f"{wanted}.")
    return [{field.name: getattr(kind, field.name) for field in fields(kind)} for kind in types]


def _check_all(
    given: dict[str, Any], rules: _Rules, optional: set[str], prefix: str = ""
) -> Iterator[str]:
    """Replaces each field by its checked value, and yields the faults."""
    for name, (shape, highest) in rules.items():
        if given[name] is None and name in optional:
            continue
        try:
            given[name] = _checked(prefix + name, given[name], shape, highest)
        except InputError as fault:
            yield str(fault)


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


def _as_flags(array: Floats) -> Bools:
    flags = array > 0
    flags.flags.writeable = False
    return flags


@once_per_array
def _extremes(array: Floats) -> tuple[float, float, float]:
    """With 0 among them: the least, the most, and the most that is finite."""
    most = finite = array.max(initial=0)
    if np.isinf(most):
        finite = array.max(initial=0, where=np.isfinite(array))
    return float(array.min(initial=0)), float(most), float(finite)


def _checked(name: str, value: Any, shape: tuple[int, ...], highest: float) -> Floats | float:
    array = _as_array(name, value)
    if array.size == 0 and 0 in shape:  # a table of no events
        return _as_array(name, np.zeros(shape))
    if array.shape != shape:
        wanted = f"shape {shape}" if shape else "a single number"
        raise InputError(f"{name} has shape {array.shape}; this problem needs {wanted}.")
    least, most, _ = _extremes(array)
    if not (least >= 0 and most <= highest):
        at = tuple(int(i) for i in np.argwhere(~((array >= 0) & (array <= highest)))[0])
        allowed = f"between 0 and {highest:g}" if highest < _FINITE else "0 or more"
        allowed += ", and finite" if highest == _FINITE else ""
        raise InputError(f"{name}{list(at) or ''} is {array[at]:g}; it must be {allowed}.")
    return array if shape else float(array)


def _is_whole(value: Any) -> bool:
    return value is None or bool((np.floor(value) == value).all())


def _conflicts(given: dict[str, Any]) -> Iterator[str]:
    total = given["scenario_probability"].sum()
    if abs(total - 1) > _PROBABILITY_SUM_SLACK:
        yield f"scenario_probability sums to {total:g}; it must sum to 1."
    if not given["must_cover"].any() or not _is_whole(given["must_cover"]):
        yield "must_cover must be true or false for each scenario, and true for one."
    if given["risk_measure"] not in get_args(RiskMeasure):
        yield f"risk_measure must be one of {get_args(RiskMeasure)}."
    status = given["depot_status"]
    if len(status) != len(given["opening_cost"]) or not set(status) <= set(get_args(DepotStatus)):
        yield f"depot_status must give one of {get_args(DepotStatus)} for each depot."
    if not _is_whole(given["max_routes"]):
        yield "max_routes must hold whole numbers, or inf for no limit."
    if not _is_whole(given["max_depots"]) or given["max_depots"] == 0:
        yield "max_depots must be a whole number from 1, or None for no limit."
    if not _is_whole(given["assignable"]):
        yield "assignable must hold true or false."
    for name in _SWITCHES:
        if not isinstance(given[name], bool | np.bool_):
            yield f"{name} must be true or false."
    for name in ("event_depot_failure", *_BY_EVENT):
        if given["event"] is None and given[name] is not None and given[name].size:
            yield f"{name} needs event, to say in which scenarios each event strikes."
    if given["cut_off"] is None and given["event_cut_off"] is not None:
        yield "event_cut_off needs cut_off, for the scenarios in which no event strikes."


def _goods_conflicts(given: dict[str, Any]) -> Iterator[str]:
    if given["content"] is not None:
        totals = given["content"].sum(axis=-1)
        for at in np.argwhere(abs(totals - 1) > _PROBABILITY_SUM_SLACK)[:1].tolist():
            yield f"content{at} sums to {totals[*at]:g}; the shares of a visit's goods sum to 1."
    if not _is_whole(given["stocked_at"]):
        yield "stocked_at must give a depot's index for each visit."


def _vehicle_conflicts(given: dict[str, Any], types: list[dict[str, Any]]) -> Iterator[str]:
    if not types:
        if given["vehicle_capacity"] == 0:
            yield "vehicle_capacity is 0; it must be above 0."
        yield from _leg_conflicts(given, {}, "")
        return
    for name in ("capacity", "cost"):
        if given[f"vehicle_{name}"] not in (None, types[0][name]):
            yield f"With a fleet, leave out vehicle_{name}: each type has its own {name}."
    for number, kind in enumerate(types):
        prefix = f"fleet[{number}]."
        for name in ("capacity", "volume"):
            if kind[name] == 0:
                yield f"{prefix}{name} is 0; it must be above 0."
        if not _is_whole(kind["max_routes"]):
            yield f"{prefix}max_routes must be a whole number, or None for no limit."
        if not isinstance(kind["extra_trips"], bool | np.bool_ | None):
            yield f"{prefix}extra_trips must be true or false, or None for the problem's."
        for name in ("serves", "depots"):
            if not _is_whole(kind[name]):
                yield f"{prefix}{name} must hold true or false."
        if not _is_table(kind["load_cost"]) and kind["load_cost"]:
            yield f"{prefix}load_cost must give a figure for each leg, or be 0."
        for name in ("cut_off", "event_cut_off"):
            if given["cut_off"] is None and _is_table(kind[name]):
                yield f"{prefix}{name} replaces the problem's, so give the problem a cut_off."
        yield from _leg_conflicts(given, kind, prefix)


def _leg_conflicts(given: dict[str, Any], kind: dict[str, Any], prefix: str) -> Iterator[str]:
    def array(name: str) -> Any:
        return kind[name] if isinstance(kind.get(name), np.ndarray) else given[name]

    if array("travel_time") is None:
        if given["max_route_time"] is not None:
            yield "max_route_time needs travel_time."
        for name in ("max_route_time", "max_time"):
            if kind.get(name) not in (None, np.inf):
                yield f"{prefix}{name} needs travel_time."
    for name in ("empty_fuel", "load_fuel"):
        burns_none = isinstance(kind.get(name), float) and kind[name] == 0
        if burns_none or _extremes(array(name))[1] < np.inf:
            continue
        if (np.isinf(array(name)) & np.isfinite(array("travel_cost"))).any():
            yield f"{prefix}{name} is inf on an open leg; close a leg with travel_cost = inf."


def _dearest_plan(given: dict[str, Any], types: list[dict[str, Any]]) -> float:
    """A crude ceiling on every sum that scoring a plan takes. Each figure counts as 1 or more."""

    def largest(value: Any) -> float:
        return max(_extremes(np.asarray(1.0 if value is None else value))[2], 1.0)

    def highest(name: str) -> float:
        shared, own = largest(given[name]), [kind.get(name) for kind in types]
        return max([shared, *(largest(v) * (1 if _is_table(v) else shared) for v in own)])

    places = sum(given["demand"].shape) + len(given["opening_cost"])
    demand = largest(given["demand"]) * places
    smallest = min([kind["capacity"] for kind in types] or [given["vehicle_capacity"]])
    narrowest = min([kind["volume"] or np.inf for kind in types] or [np.inf])
    fill = demand * max(1 / smallest, largest(given["bulk"]) / narrowest)
    trips = places + (fill if given["trips_as_needed"] else 0)
    price = max(largest(of["fuel_price"]) for of in (given, *types))
    vehicle = max(largest(cost) for cost in (given["vehicle_cost"], *(t["cost"] for t in types)))
    a_trip = vehicle + highest("travel_cost") + price * highest("empty_fuel")
    by_unit = ("holding_cost", "expansion_unit", "supply_cost", "shortage_cost", "omega")
    a_unit = max([largest(kind["load_cost"]) for kind in types] or [0])
    a_unit += price * highest("load_fuel") + sum(map(highest, (*by_unit, "priority")))
    fixed = highest("opening_cost") + highest("expansion_fixed")
    return highest("lambda_") * places * (fixed + trips * a_trip + demand * a_unit)
