"""A table of failure probabilities or closures for single legs: a row a leg, or a square."""

from collections.abc import Iterator
from typing import NamedTuple

from gclrp.case import LegRule
from gclrp.errors import InputError
from gclrp.readers.cells.vocabulary import field_of, is_whole, meaning_of, meanings
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.limits import Read
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.layout import is_in_percent, read_fraction
from gclrp.readers.places.positions import is_blank
from gclrp.readers.tables import read_tables


class _Entry(NamedTuple):
    row: int
    origin: str
    destination: str
    cell: str  # a probability, or a word for closed
    percent: bool
    closed: bool = False
    both_ways: bool = True


def read_leg_rules(content: bytes, file_name: str) -> Read[LegRule]:
    """A leg that is given in one direction only holds for both, unless a column says not."""
    tables = read_tables(content, file_name)
    table = max(tables, key=_is_long)
    entries = list(_long(table) if _is_long(table) else _square(table))
    given = {(entry.origin, entry.destination) for entry in entries}
    rules, faults = [], []
    for entry in entries:
        try:
            rules.append(_rule(entry, has_return=(entry.destination, entry.origin) in given))
        except InputError as fault:
            leg = f"{quoted(entry.origin)} to {quoted(entry.destination)}"
            faults.append(f"Row {entry.row}, {leg}, was left out: {fault}.")
    if not rules:
        raise InputError(
            f"{table.title} gives no leg. It needs the columns from, to, and failure_probability "
            f"or closed; or a square with the places along its top and side. {' '.join(faults[:1])}"
        )
    notes = [*table.notes, *faults]
    if any(entry.percent for entry in entries):
        notes.append("The probabilities were read as percentages: 5 is 0.05.")
    return Read(tuple(rules), tuple(notes))


def _headers(table: Table) -> dict[str, str]:
    found: dict[str, str] = {}
    for header in table.headers:
        if field_of(header) not in ("lat", "lon", "failure_probability"):
            found.setdefault(meaning_of(header, "legs") or "", header)
        elif field_of(header) == "failure_probability":
            found.setdefault("probability", header)
    for header in table.headers:
        if header.casefold() == "p":
            found.setdefault("probability", header)
    return found


def _is_long(table: Table) -> bool:
    found = _headers(table).keys()
    return {"origin", "destination"} <= found and bool(found & {"probability", "closed", "status"})


def _long(table: Table) -> Iterator[_Entry]:
    headers = _headers(table)
    percent = "probability" in headers and is_in_percent(table, headers["probability"])
    for number, row in zip(table.row_numbers, table.rows, strict=True):
        cells = {field: row[table.headers.index(header)] for field, header in headers.items()}
        answers = {field: meaning_of(cell, "answers") for field, cell in cells.items()}
        closed = answers.get("closed") == "yes" or any(
            _says_closed(cells.get(field, "")) for field in ("closed", "status")
        )
        both_ways = answers.get("both_ways") != "no" and answers.get("one_way") != "yes"
        cell = cells.get("probability", "")
        yield _Entry(
            number, cells["origin"], cells["destination"], cell, percent, closed, both_ways
        )


def _square(table: Table) -> Iterator[_Entry]:
    side = table.column(table.headers[0])
    if not set(side) & set(table.headers[1:]) and table.headers[0] != "Column 1":
        return
    values = [read_fraction(c) or 0 for row in table.rows for c in row[1:] if "%" not in c]
    percent = 2 * sum(1 < value <= 100 for value in values) > sum(map(bool, values))
    for number, (origin, *cells) in zip(table.row_numbers, table.rows, strict=True):
        for destination, cell in zip(table.headers[1:], cells, strict=True):
            if destination != origin and not is_blank(cell):
                yield _Entry(number, origin, destination, cell, percent)


def _says_closed(cell: str) -> bool:
    return is_whole(meanings(cell, "legs").get("closed", 0))


def _rule(entry: _Entry, has_return: bool) -> LegRule:
    closed = entry.closed or _says_closed(entry.cell)
    probability = read_fraction(entry.cell, entry.percent)
    if not entry.origin or not entry.destination:
        raise InputError("one of its ends is empty")
    if probability is None and not closed:
        raise InputError("it is not closed, and gives no probability")
    if probability is not None and not 0 <= probability <= 1:
        raise InputError(f"{quoted(entry.cell)} is not a probability between 0 and 1")
    return LegRule(
        origin=entry.origin,
        destination=entry.destination,
        failure_probability=probability,
        closed=closed,
        both_ways=entry.both_ways and not has_return,
    )
