"""A planner's own routes, or an exported routes.csv, in; a plan for a case out.

Start at `read_routes`. `columns` finds what each column holds and the places that cells name,
`trips` makes trips of the rows, and this module gives those their visits, vehicles and backups.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from gclrp.arrays import Floats
from gclrp.case import BuiltCase
from gclrp.case.building import build_with_splits
from gclrp.case.building.stock import shares_of
from gclrp.case.building.visits import Split
from gclrp.errors import InputError
from gclrp.model import Plan, Problem, Route, exceeds
from gclrp.model.problem import payload
from gclrp.model.trips import weighted
from gclrp.model.validation import LegFigure
from gclrp.readers.formats.sheet import Table, unused_headers, unused_note
from gclrp.readers.routes.columns import Columns, Names, find_columns
from gclrp.readers.routes.trips import Trip, list_trips
from gclrp.readers.tables import read_tables
from gclrp.spelling import folded
from gclrp.words import counted, listed, quoted

_MOST_WAYS = 5000  # of giving one customer's visits to its mentions, that are all tried
_PAID_BY_LEG: tuple[LegFigure, ...] = ("travel_cost", "empty_fuel", "load_fuel", "load_cost")


@dataclass(frozen=True)
class RoutesReading:
    """The plan that a file of routes comes to."""

    plan: Plan  # it may break limits
    notes: tuple[str, ...]  # how the file was read, and each thing that was assumed
    built: BuiltCase  # that the plan is for


@dataclass(eq=False)
class _Call:
    """One mention of a customer, and the visits that it is given."""

    trip: Trip
    amount: float | None
    visit: int | None = None
    direct: list[int] = field(default_factory=list)  # each on a route of its own
    further: list[int] = field(default_factory=list)  # other goods, on the same stop


def read_routes(
    content: bytes,
    file_name: str,
    built: BuiltCase,
    sheet: str | None = None,
    *,
    may_split: bool = False,
) -> RoutesReading:
    """The plan in a file. `may_split` splits customers as it does; other plans then do not fit."""
    names = Names.of(built.case)
    table, columns, notes = _chosen_sheet(read_tables(content, file_name), names, sheet)
    trips = list_trips(table, columns, names, notes)
    if may_split:
        built = _split_as_listed(trips, built, notes)
    plan = _plan_of(trips, built, notes)
    stops = sum(len(route.stops) for route in plan.routes)
    total = (
        f"{table.title}: {counted(len(plan.routes), 'route')} with {counted(stops, 'stop')}, from "
        f"{counted(len(plan.open_depots), 'depot')}."
    )
    if "leg km" not in map(folded, table.headers):  # an export's other columns are its results
        used = [*columns.headers.values(), *columns.further_stops]
        notes += unused_note(unused_headers(table, used))
    said = (total, columns.description, *table.notes, *dict.fromkeys(notes))
    return RoutesReading(plan, said, built)


def _chosen_sheet(
    tables: list[Table], names: Names, sheet: str | None
) -> tuple[Table, Columns, list[str]]:
    if named := [table for table in tables if folded(table.sheet) == folded(sheet or "routes")]:
        tables = named
    elif sheet:
        sheets = listed([quoted(table.sheet) for table in tables if table.sheet] or ["none"], 20)
        raise InputError(f"{tables[0].file} has no sheet {quoted(sheet)}. Its sheets: {sheets}.")
    readable, refusals = [], []
    for table in tables:
        try:
            readable.append((table, find_columns(table, names)))
        except InputError as refusal:
            refusals.append(refusal)
    if not readable:
        raise refusals[0]
    table, columns = max(readable, key=lambda pair: len(pair[1].headers))
    others = [quoted(other.sheet) for other, _ in readable if other is not table]
    remedy = "Put all the routes on one sheet, or choose it with --routes-sheet."
    return table, columns, [f"Not read: {listed(others)}. {remedy}"] if others else []


def _split_as_listed(trips: list[Trip], built: BuiltCase, notes: list[str]) -> BuiltCase:
    """The case again, with each customer's demand in the parts that these trips bring it in."""
    shares, changed = built.visits.splits(built.case), []
    for index, calls in _calls(trips)[1].items():
        customer = built.case.customers[index]
        parts = shares[customer.id].share if customer.id in shares else np.zeros(0)
        if not len(parts) or len(kept := _without_repeats(calls, len(parts))) < 2:
            continue
        given = all((call.amount or 0) > 0 for call in kept)
        amounts = np.array([call.amount if given else 1 for call in kept], dtype=float)
        listed_parts = np.sort(amounts / amounts.sum())
        same = len(kept) == len(parts) and np.allclose(listed_parts, np.sort(parts), atol=0.01)
        same = same or index in built.visits.parts  # those visits differ in their goods
        if len(kept) > len(parts) or (given and not same and built.problem.trips_as_needed):
            shares[customer.id] = Split(listed_parts)
            changed.append(f"{customer.label} ({'by the amounts given' if given else 'equally'})")
    if not changed:
        return built
    notes.append(f"On several routes, which share the demand: {listed(changed, 8)}.")
    # Its own notes would take these parts for shuttles.
    return replace(build_with_splits(built.case, shares), notes=built.notes)


def _calls(trips: list[Trip]) -> tuple[list[list[_Call]], dict[int, list[_Call]]]:
    """By trip, and by customer."""
    calls = [[_Call(trip, stop.amount) for stop in trip.stops] for trip in trips]
    by_customer = defaultdict(list)
    for trip, own in zip(trips, calls, strict=True):
        for stop, call in zip(trip.stops, own, strict=True):
            by_customer[stop.customer].append(call)
    return calls, by_customer


def _plan_of(trips: list[Trip], built: BuiltCase, notes: list[str]) -> Plan:
    calls, by_customer = _calls(trips)
    notes += _give_visits(by_customer, built)
    routes = []
    for trip, vehicle, own in zip(trips, _named_types(trips, built, notes), calls, strict=True):
        shared = [v for call in own if call.visit is not None for v in (call.visit, *call.further)]
        for stops in filter(None, [shared, *([visit] for call in own for visit in call.direct)]):
            kind = _fittest(built.problem, trip.depot, stops) if vehicle is None else vehicle
            routes.append(Route(trip.depot, stops, kind))
    if not routes:
        raise InputError(
            "These routes have no stop that needs anything and can be reached. Check the rows."
        )
    return Plan(routes, _backups(trips, {route.depot for route in routes}, built, notes))


def _give_visits(calls: dict[int, list[_Call]], built: BuiltCase) -> list[str]:
    """A large customer is several visits, which need not be as many as its mentions."""
    visits, named = built.visits.by_customer_id(built.case), defaultdict(list)
    left = np.array(built.problem.goods_stock, dtype=float)  # by depot and good, not yet loaded
    for index, customer in enumerate(built.case.customers):
        own, parts = calls.get(index, []), visits.get(customer.id, [])
        if own and index in built.visits.parts and len(own) ** len(parts) <= _MOST_WAYS:
            fate = _share_by_stock(own, parts, built, left)
        elif own and parts:
            fate = _share_out(own, parts, built)
        else:
            fate = "idle" if own else "missed" if parts else ""
            fate = "unreachable" if own and index in built.barriers else fate
        named[fate].append(customer.label)
    said = {
        "idle": "Not driven to, as they need nothing or are left out of the case",
        "unreachable": "Taken off their routes, as no vehicle can reach them",
        "missed": "On no route, so that nothing reaches them",
        "merged": "Listed for several loads, and driven to as often as the case's demand needs",
        "added": "Given further trips from the same depot, as they need more than one load",
        "repeated": "On more routes than the plans found split them over, so the smaller "
        "deliveries are folded into the larger, and those stops are not driven",
    }
    notes = [f"{said[fate]}: {listed(named[fate], 8)}." for fate in said if named[fate]]
    if any(
        _differs(own, visits.get(built.case.customers[i].id, []), built) for i, own in calls.items()
    ):
        notes.append("The tonnes carried are the case's demand, not the amounts in this file.")
    return notes


def _differs(calls: list[_Call], visits: list[int], built: BuiltCase) -> bool:
    amounts = [call.amount for call in calls if call.amount is not None]
    needed = built.problem.expected_demand[visits].sum()
    return bool(amounts) and not np.isclose(sum(amounts), needed, rtol=0.01)


def _share_out(calls: list[_Call], visits: list[int], built: BuiltCase) -> str:
    """The least visit goes to the least amount, or else to a shared route. Says how it went."""
    kept = _without_repeats(calls, len(visits))
    by_amount = all(call.amount is not None for call in kept)
    kept.sort(key=lambda call: (call.amount if by_amount else 0, len(call.trip.stops) == 1))
    size = built.visits.share
    visits = sorted(visits, key=lambda visit: size[visit])
    folded_in, kept = kept[: -len(visits)], kept[-len(visits) :]
    for call, visit in zip(kept, visits, strict=False):
        call.visit = visit

    def filled(call: _Call) -> float:
        given = sum(size[visit] for visit in (call.visit, *call.direct) if visit is not None)
        return float(given / ((by_amount and call.amount) or 1))

    direct = [call for call in kept if len(call.trip.stops) == 1] or kept
    for visit in reversed(visits[len(kept) :]):
        min(direct, key=filled).direct.append(visit)
    if folded_in or len(kept) < len(visits):
        return "repeated" if folded_in else "added"
    return "merged" if len(kept) < len(calls) else ""


def _share_by_stock(calls: list[_Call], visits: list[int], built: BuiltCase, left: Floats) -> str:
    """As `_share_out`, where the visits bring different goods: each goes where those are."""
    problem, kept = built.problem, _without_repeats(calls, len(visits))
    goods, depots = problem.goods_demand[:, visits], [call.trip.depot for call in kept]
    peak, size = goods[problem.must_cover].max(axis=0), problem.expected_demand[visits]
    stock = np.array(problem.goods_stock)
    amounts = shares_of(np.array([call.amount or 0.0 for call in kept]))

    def faults(way: tuple[int, ...]) -> tuple[float, ...]:
        loads = np.zeros(left.shape)
        np.add.at(loads, np.take(depots, way), peak)
        lacking = np.maximum(loads - stock, 0).sum()
        apart = abs(np.bincount(way, shares_of(size), len(kept)) - amounts).sum()
        return round(lacking, 6), -len(set(way)), round(apart, 3), np.maximum(loads - left, 0).sum()

    way = min(product(range(len(kept)), repeat=len(visits)), key=faults)
    for at, visit, tonnes in zip(way, visits, peak, strict=True):
        left[depots[at]] -= tonnes
        if kept[at].visit is None:
            kept[at].visit = visit
        else:
            kept[at].further.append(visit)
    return "repeated" if len(set(way)) < len(kept) else "merged" if len(kept) < len(calls) else ""


def _without_repeats(calls: list[_Call], most: int) -> list[_Call]:
    """Trips to the one customer from one depot are one shuttle, and a trip calls only once."""
    kept: list[_Call] = []
    for at, call in enumerate(calls):
        twin = next((other for other in kept if _is_repeat(other.trip, call.trip)), None)
        if twin is None or len(kept) + len(calls) - at <= most:
            kept.append(call)
        elif twin.amount is not None and call.amount is not None:
            twin.amount += call.amount
    return kept


def _is_repeat(one: Trip, other: Trip) -> bool:
    return one is other or (one.depot == other.depot and len(one.stops) == len(other.stops) == 1)


def _named_types(trips: list[Trip], built: BuiltCase, notes: list[str]) -> list[int | None]:
    """None where the file names no type, or only a plate or a driver."""
    fleet = [vehicle.name for vehicle in built.fleet]
    types = [_type_of(trip.vehicle, fleet) for trip in trips]
    unknown = [trip for trip, kind in zip(trips, types, strict=True) if kind is None]
    if len(fleet) == 1:
        if others := [*dict.fromkeys(quoted(trip.vehicle) for trip in unknown if trip.vehicle)]:
            notes.append(
                f"The case's one type of vehicle, {fleet[0]}, stands for {listed(others)}."
            )
        return [0] * len(trips)
    for trip in unknown:
        if trip.vehicle and (trip.vehicle_is_type or len(unknown) < len(trips)):
            raise InputError(
                f"{trip.where}: the case has no vehicle {quoted(trip.vehicle)}. It has "
                f"{listed(fleet, 20)}."
            )
    if unknown:
        notes.append(
            f"No type of vehicle is given for {counted(len(unknown), 'route')}: each gets the "
            "cheapest that can drive it. Give it in a column 'vehicle type'."
        )
    return types


def _type_of(cell: str, fleet: list[str]) -> int | None:
    """By its name, with a number after it perhaps, or by a part of it that no other has."""
    if cell in fleet:
        return fleet.index(cell)
    given, names = set(folded(cell).split()), [set(folded(name).split()) for name in fleet]
    whole = [at for at, name in enumerate(names) if name and name <= given]
    if whole:
        return max(whole, key=lambda at: len(names[at]))
    given = {word for word in given if not word.isdecimal()}
    partly = [at for at, name in enumerate(names) if given and given <= name]
    return partly[0] if len(partly) == 1 else None


def _fittest(problem: Problem, depot: int, stops: list[int]) -> int:
    nodes = np.array([depot, *(problem.depots + stop for stop in stops), depot])
    demand, space = (
        0.0 if each is None else each[problem.must_cover][:, stops].sum(axis=1)
        for each in (problem.demand, problem.space)
    )
    on_board = problem.expected_demand[stops][::-1].cumsum()[::-1]

    def faults_and_cost(at: int) -> tuple[bool, float, float]:
        kind, price = problem.vehicle_types[at], problem.by_type("fuel_price")[at]
        travel, fuel, load_fuel, rates = (
            problem.legs(figure, at, nodes[:-1], nodes[1:]) for figure in _PAID_BY_LEG
        )
        cost = kind.cost + (travel + weighted(price, fuel)).sum()
        for_load = weighted(on_board, (rates + weighted(price, load_fuel))[:-1]).sum()
        can = problem.bases[at, depot] and problem.serves[at, stops].all() and np.isfinite(cost)
        fill = (demand / payload(kind.capacity, kind.volume or np.inf, demand, space)).max()
        if problem.trips_as_needed and len(stops) == 1:
            return not can, 0, cost * max(1, np.ceil(fill)) + for_load
        return not can, fill if exceeds(fill, 1) else 0, cost + for_load

    return min(range(len(problem.vehicle_types)), key=faults_and_cost)


def _backups(
    trips: list[Trip], opened: set[int], built: BuiltCase, notes: list[str]
) -> dict[int, int | None]:
    names, problem = built.names.depots, built.problem
    backups: dict[int, int | None] = {}
    for trip in trips:
        for backup in trip.backups:
            if (first := backups.setdefault(trip.depot, backup)) != backup:
                both = listed(["none" if each is None else names[each] for each in (first, backup)])
                raise InputError(
                    f"{trip.where}: {names[trip.depot]} is given two backups, {both}. A depot has "
                    "one, for all of its routes."
                )
    assumed = []
    for depot in sorted(opened - backups.keys()):
        others = [other for other in np.flatnonzero(problem.usable).tolist() if other != depot]
        backups[depot] = min(others, key=lambda other: built.km(other, depot), default=None)
        if (backup := backups[depot]) is not None:
            assumed.append(f"{names[backup]} for {names[depot]}")
    if assumed:
        notes.append(
            f"Where no backup is given, the nearest other depot is taken: {listed(assumed, 8)}. "
            "Give another, or 'none', in a column 'backup'."
        )
    return {depot: backups[depot] for depot in sorted(opened)}
