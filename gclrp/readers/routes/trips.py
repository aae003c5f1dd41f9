"""The trips that the rows of a table make: a row for each stop, or a row for each trip."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from gclrp.errors import InputError
from gclrp.readers.cells.numbers import read_number
from gclrp.readers.cells.vocabulary import phrases
from gclrp.readers.formats.sheet import Table
from gclrp.readers.routes.columns import Columns, Names
from gclrp.spelling import folded
from gclrp.words import counted, listed, quoted

_FAULTS_SHOWN = 8
_TELL_TRIPS_APART = ("route", "trip", "day", "vehicle", "type")
_DITTOS = ("", '"', "''", "〃")
_NO_BACKUP = {"", *phrases("cells.no_backup")}
_TOTALS = phrases("cells.total")


@dataclass(frozen=True)
class Stop:
    customer: int
    amount: float | None  # in whatever unit: it only tells a customer's deliveries apart


@dataclass(frozen=True)
class Trip:
    """One round from a depot, as the file lists it. Places are indices into the case's."""

    where: str  # its first row
    depot: int
    stops: tuple[Stop, ...]
    vehicle: str
    vehicle_is_type: bool
    backups: frozenset[int | None]  # all that its rows give; None says that it has none


@dataclass
class _Row:
    where: str
    cells: dict[str, str]  # by role
    stops: list[tuple[str, str]]  # id, name
    amount: float | None
    depot: int | None = None
    backups: set[int | None] = field(default_factory=set)


def list_trips(table: Table, columns: Columns, names: Names, notes: list[str]) -> list[Trip]:
    """The trips in a table. It adds what it assumes to `notes`, and raises InputError on faults."""
    rows = list(_rows(table, columns, names, notes))
    faults = []
    for row in rows:
        try:
            _find_places(row, names, notes)
        except InputError as error:
            faults.append(f"{row.where}: {error}")
    if faults:
        more = len(faults) - _FAULTS_SHOWN
        rest = [f"The same goes for {counted(more, 'more row')}."] if more > 0 else []
        raise InputError("\n".join([*faults[:_FAULTS_SHOWN], *rest]))
    routes = _routes(rows, columns, notes)
    return [trip for route in routes for trip in _trips(route, names, notes)]


def _rows(table: Table, columns: Columns, names: Names, notes: list[str]) -> Iterator[_Row]:
    above: dict[str, str] = {}
    tonnes = columns.headers.get("tonnes")
    mark = (tonnes and table.decimal_mark(tonnes)) or "."
    for index, values in enumerate(table.rows):
        by_header = dict(zip(table.headers, values, strict=True))
        cells = {role: by_header[header] for role, header in columns.headers.items()}
        if folded(next(filter(None, values))) in _TOTALS and not any(map(names.knows, values[:1])):
            notes.append(f"{table.where(index)} is a total, and is not read.")
            continue
        cells = above = _filled_from_above(cells, above)
        name, key = cells.get("customer", ""), cells.get("customer_id", "")
        further = [by_header[header] for header in columns.further_stops]
        if name and key and len(names.stops_in(key)) == 1:
            stops = [(key, name)]
        elif further:
            stops = [("", stop) for cell in (name, *further) for stop in names.stops_in(cell)]
        else:
            stops = [("", stop) for stop in names.stops_in(key or name)]
        if stops:
            amount = read_number(cells.get("tonnes", ""), mark) if len(stops) == 1 else None
            yield _Row(table.where(index), cells, stops, amount)


def _filled_from_above(cells: dict[str, str], above: dict[str, str]) -> dict[str, str]:
    """What is the same for many rows is often written only once."""
    filled = dict(cells)
    is_new = any(cells.get(r, "") not in (*_DITTOS, above.get(r)) for r in ("route", "trip"))
    for roles in (("route",), ("trip",), ("day",), ("depot", "depot_id"), ("vehicle", "type")):
        if all(cells.get(role, "") in _DITTOS for role in roles):
            # A new route with no vehicle of its own is not known to have the last one's.
            source = {} if is_new and "type" in roles else above
            filled |= {role: source.get(role, "") for role in roles if role in cells}
    return filled


def _find_places(row: _Row, names: Names, notes: list[str]) -> None:
    depot = row.cells.get("depot_id", ""), row.cells.get("depot", "")
    backup = row.cells.get("backup_id", ""), row.cells.get("backup", "")
    if any(depot):
        row.depot = names.depots.one(*depot, notes)
    if any(folded(cell) not in _NO_BACKUP or names.depots.find(cell) for cell in backup):
        row.backups = {names.depots.one(*backup, notes)}
    elif any(backup):
        row.backups = {None}
    for key, name in row.stops:
        if names.customers.find(key) or not names.depots.find(key or name):
            names.customers.one(key, name, notes)


def _routes(rows: list[_Row], columns: Columns, notes: list[str]) -> list[list[_Row]]:
    """The rows of each, in driving order."""
    if any(len(row.stops) > 1 for row in rows):
        return [[row] for row in rows]
    if not {"route", "trip", "vehicle", "order"} & columns.headers.keys():
        notes.append(
            "No column says which stops share a route, so each row is a trip there and back. "
            "Add a column 'route' to join them."
        )
        return [[row] for row in rows]
    routes: dict[tuple[object, ...], list[_Row]] = {}
    for row in rows:
        labels = (folded(row.cells.get(role, "")) for role in _TELL_TRIPS_APART)
        routes.setdefault((*labels, row.depot), []).append(row)
    _check_shared_labels(list(routes.values()), columns, notes)
    return [run for route in routes.values() for run in _in_order(route, columns, notes)]


def _check_shared_labels(routes: list[list[_Row]], columns: Columns, notes: list[str]) -> None:
    uses = Counter(route[0].cells.get("route", "") for route in routes)
    shared = [label for label, count in uses.items() if label and count > 1]
    if shared and columns.is_export:
        odd = min((r for r in routes if r[0].cells["route"] == shared[0]), key=len)[0]
        raise InputError(
            f"{odd.where}: its depot or vehicle is not that of the rest of route {shared[0]}. "
            "Make them the same, or give this row another route."
        )
    if shared:
        notes.append(
            f"Rows of route {listed([quoted(label) for label in shared])} with another depot, "
            "vehicle, trip or day are taken as separate routes."
        )


def _in_order(rows: list[_Row], columns: Columns, notes: list[str]) -> list[list[_Row]]:
    cells = [row.cells.get("order", "") for row in rows]
    if not any(cells):
        return [rows]
    numbers = []
    for row, cell in zip(rows, cells, strict=True):
        if (number := read_number(cell.replace(",", "."))) is None:
            raise InputError(
                f"{row.where}: {quoted(cell)} in column {quoted(columns.headers['order'])} is not "
                "a number. Number every stop of the route, or none."
            )
        numbers.append(number)
    if len(set(numbers)) < len(numbers):
        starts = [at for at, number in enumerate(numbers) if number == numbers[0]]
        counts_up = all(at in starts or n > numbers[at - 1] for at, n in enumerate(numbers))
        if counts_up and len(starts) > 1 and not columns.is_export:
            notes.append("Where the stops' numbers start again, so does a new trip.")
            return [rows[a:b] for a, b in zip(starts, [*starts[1:], len(rows)], strict=True)]
        notes.append(f"{rows[0].where}: stops with the same number keep the order of their rows.")
    return [[rows[at] for at in sorted(range(len(rows)), key=numbers.__getitem__)]]


def _trips(rows: list[_Row], names: Names, notes: list[str]) -> Iterator[Trip]:
    """A route may list its depot at either end, and between two loads."""
    first, calls = rows[0], [(row, *stop) for row in rows for stop in row.stops]
    depot = _depot_of(first, names, notes)
    at_home = [depot in names.depots.find(key or name) for _, key, name in calls]
    # A town may be both a depot and a customer. Only at an end of its route is it the depot.
    starts = at_home[0] and (first.depot is None or (at_home[-1] and len(calls) > 2))
    ends = {0, len(calls) - 1} if starts and len(calls) > 1 else set()
    stops: list[Stop | None] = []
    for at, (row, key, name) in enumerate(calls):
        is_customer = names.customers.find(key) or names.customers.find(name)
        if at_home[at] and (at in ends or not is_customer):
            stops.append(None)
        elif is_customer:
            stops.append(Stop(_customer(row, key, name, names), row.amount))
        else:
            raise InputError(
                f"{row.where}: {quoted(name or key)} is a depot, on a route from "
                f"{names.depots.places[depot].label}. A route returns to the depot that it left, "
                "and calls at no other: split it in two."
            )
    kind = first.cells.get("type", "")
    backups = frozenset(backup for row in rows for backup in row.backups)
    for away, run in groupby(stops, key=bool):
        if away:
            vehicle = kind or first.cells.get("vehicle", "")
            yield Trip(first.where, depot, tuple(filter(None, run)), vehicle, bool(kind), backups)


def _customer(row: _Row, key: str, name: str, names: Names) -> int:
    try:
        return names.customers.one(key, name, [])
    except InputError as error:
        raise InputError(f"{row.where}: {error}") from None


def _depot_of(row: _Row, names: Names, notes: list[str]) -> int:
    if row.depot is not None:
        return row.depot
    key, name = row.stops[0]
    if len(starts := names.depots.find(key or name)) == 1:
        if names.customers.find(key or name):
            notes.append(f"At the start of a route, {quoted(name or key)} is taken as the depot.")
        return min(starts)
    if len(names.depots.places) == 1:
        return 0
    raise InputError(
        f"{row.where}: this route has no depot. Give it in a column 'depot', or as its first stop."
    )
