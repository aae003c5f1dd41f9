"""The depots and customers that a column of states takes out of use."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from gclrp.case.building.access import read_access
from gclrp.readers.cells.vocabulary import meaning_of, meanings
from gclrp.readers.places.choices import headers_in
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.routing_sheets import start_of
from gclrp.readers.states import SKIP_PREFIX, StateColumn, is_about_state, state_columns


def states_of(layout: Layout) -> list[StateColumn]:
    """The columns of one sheet to ask about. Reading only one state of a column settles it."""
    choices = layout.choices
    named = [topic for topic in choices.answers if topic.startswith(SKIP_PREFIX)]
    key = ("states", layout.kind, repr(layout.columns), *named)
    filtered = filtered_headers(layout)
    return [c for c in layout.table.kept(key, lambda: _found(layout)) if c.header not in filtered]


def filtered_headers(layout: Layout) -> set[str]:
    texts = (text for text, value in layout.choices.only.items() if value)
    return {header for text in texts for header in headers_in(layout.table, text) or ()}


def depot_statuses(layout: Layout, statuses: list[str]) -> list[str]:
    """Each row's status: excluded if it is out of use, and not so if the planner keeps it."""
    found = list(statuses)
    out: set[int] = set()
    for column in states_of(layout):
        out |= column.rows(layout.table, column.out_of_use(layout.choices.answers))
        if column.header == layout.columns.get("status"):
            for at in column.rows(layout.table, column.counts):
                found[at] = "" if found[at] == "excluded" else found[at]
    return ["excluded" if at in out else status for at, status in enumerate(found)]


def _found(layout: Layout) -> list[StateColumn]:
    fields = (field for field in layout.columns if field not in ("status", "access", "name"))
    used = {header for field in fields for header in layout.headers_of(field)}
    if layout.kind == "depots" and (start := start_of(layout.table)):
        used.add(start.header)  # its other states are the stops'
    headers = [header for header in layout.table.headers if header not in used]
    if (name := layout.columns.get("name")) in headers and not is_about_state(name):
        headers.remove(name)
    columns = state_columns(layout.table, headers, layout.choices.answers)
    fitted = (_fitted(layout, column) for column in columns)
    answers = layout.choices.answers
    return [c for c in fitted if c.counts.keys() - c.open or c.topic in answers]


def _fitted(layout: Layout, column: StateColumn) -> StateColumn:
    """Without the states that the column's own field gives a meaning to."""
    if column.header == layout.columns.get("status"):
        known = {s for s in column.counts if meaning_of(s, "status") not in (None, "excluded")}
        column = replace(column, open=column.open | known, is_sure=True)
        return _without(column, (s for s in column.counts if s.casefold() == "excluded"))
    if layout.kind == "depots":
        return column
    if column.header == layout.columns.get("access"):
        # "Inaccessible" already means that no road vehicle gets there, though an aircraft may.
        is_sure = all(read_access([state], ()).unknown for state in column.closed)
        column = replace(column, is_sure=column.is_sure and is_sure)
        if column.topic not in layout.choices.answers:
            column = _without(column, column.counts.keys() - column.closed)
    # The worst damaged villages need most, and a list of nothing but closed sites is meant so.
    is_all = sum(column.counts[state] for state in column.closed) == len(layout.table.rows)
    is_of_damage = "damage" in meanings(column.header, "state_headers")
    return replace(column, is_sure=column.is_sure and not is_all and not is_of_damage)


def _without(column: StateColumn, states: Iterable[str]) -> StateColumn:
    gone = set(states)
    counts = Counter({state: rows for state, rows in column.counts.items() if state not in gone})
    return replace(column, counts=counts, closed=column.closed - gone)
