"""A table of failure probabilities or closures for single legs: a row a leg, or a square."""

from collections.abc import Iterator
from typing import NamedTuple

from gclrp.case import LegRule
from gclrp.errors import InputError
from gclrp.readers.cells.vocabulary import field_of, meaning_of
from gclrp.readers.formats.limits import Read
from gclrp.readers.formats.sheet import Table, made_up_header, unused_headers, unused_note
from gclrp.readers.legs.measures import says_no_route
from gclrp.readers.places.layout import is_in_percent, read_fraction
from gclrp.readers.places.values import is_blank
from gclrp.readers.states import (
    StateColumn,
    StateQuestions,
    is_about_state,
    state_columns,
    verdict_of,
)
from gclrp.readers.tables import read_tables
from gclrp.words import counted, quoted


class _Entry(NamedTuple):
    row: int
    origin: str
    destination: str
    cell: str  # a probability, or a word for closed
    percent: bool
    closed: bool = False
    both_ways: bool = True


def read_leg_rules(
    content: bytes, file_name: str, questions: StateQuestions | None = None
) -> Read[LegRule]:
    """A rule for each leg of a file. `questions` settle which states close a leg.

    A leg that is given in one direction only holds for both, unless a column says not.
    """
    can_ask, questions = questions is not None, questions or StateQuestions()
    table = max(read_tables(content, file_name), key=_is_long)
    notes, states = list(table.notes), []
    if _is_long(table):
        states = _states(table, questions)
        out = {column.header: column.out_of_use(questions.answers) for column in states}
        closed = {at for column in states for at in column.rows(table, out[column.header])}
        entries = list(_long(table, closed))
        used = [*_headers(table).values(), *filter(out.get, out), "closed"]
        unused = unused_note(unused_headers(table, used))
    else:
        entries, unused = list(_square(table)), []
    # Under the clean form's own header there is nothing to ask.
    questions.columns = [
        c for c in states if c.header != "closed" or c.counts.keys() - c.open - c.closed
    ]
    given = {(entry.origin, entry.destination) for entry in entries}
    rules, faults = [], []
    if questions.columns and (plain := sum(not (e.closed or e.cell) for e in entries)):
        notes.append(f"No rule for {counted(plain, 'leg')}: open, and with no probability.")
        entries = [entry for entry in entries if entry.closed or entry.cell]
    for entry in entries:
        try:
            rules.append(_rule(entry, has_return=(entry.destination, entry.origin) in given))
        except InputError as fault:
            leg = f"{quoted(entry.origin)} to {quoted(entry.destination)}"
            faults.append(f"Row {entry.row}, {leg}, was left out: {fault}.")
    if not rules and not (can_ask and questions.columns):
        raise InputError(
            f"{table.title} gives no leg. It needs the columns from, to, and failure_probability "
            f"or closed; or a square with the places along its top and side. {' '.join(faults[:1])}"
        )
    notes += faults
    if any(entry.percent for entry in entries):
        notes.append("The probabilities were read as percentages: 5 is 0.05.")
    return Read(tuple(rules), (*notes, *unused))


def _headers(table: Table) -> dict[str, str]:
    found: dict[str, str] = {}
    for header in table.headers:
        if field_of(header) == "failure_probability":
            found.setdefault("probability", header)
        elif field_of(header) not in ("lat", "lon") and not is_about_state(header):
            found.setdefault(meaning_of(header, "legs") or "", header)
    for header in table.headers:
        if header.casefold() == "p":
            found.setdefault("probability", header)
    found.pop("", None)
    return found


def _states(table: Table, questions: StateQuestions) -> list[StateColumn]:
    used = _headers(table).values()
    others = [header for header in table.headers if header not in used]
    return state_columns(table, others, questions.answers, says_no_route)


def _is_long(table: Table) -> bool:
    found = _headers(table).keys()
    return {"origin", "destination"} <= found and (
        "probability" in found or bool(_states(table, StateQuestions()))
    )


def _long(table: Table, closed: set[int]) -> Iterator[_Entry]:
    headers = _headers(table)
    percent = "probability" in headers and is_in_percent(table, headers["probability"])
    for at, (number, row) in enumerate(zip(table.row_numbers, table.rows, strict=True)):
        cells = {field: row[table.headers.index(header)] for field, header in headers.items()}
        answers = {field: meaning_of(cell, "answers") for field, cell in cells.items()}
        both_ways = answers.get("both_ways") != "no" and answers.get("one_way") != "yes"
        cell = cells.get("probability", "")
        yield _Entry(
            number, cells["origin"], cells["destination"], cell, percent, at in closed, both_ways
        )


def _square(table: Table) -> Iterator[_Entry]:
    side = table.column(table.headers[0])
    if not set(side) & set(table.headers[1:]) and table.headers[0] != made_up_header(1):
        return
    values = [read_fraction(c) or 0 for row in table.rows for c in row[1:] if "%" not in c]
    percent = 2 * sum(1 < value <= 100 for value in values) > sum(map(bool, values))
    for number, (origin, *cells) in zip(table.row_numbers, table.rows, strict=True):
        for destination, cell in zip(table.headers[1:], cells, strict=True):
            if destination != origin and not is_blank(cell):
                yield _Entry(number, origin, destination, cell, percent)


def _rule(entry: _Entry, has_return: bool) -> LegRule:
    closed = entry.closed or verdict_of(entry.cell) == "closed"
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
