"""Rows that may be no places of their own: totals, and the hidden, older, closed or repeated."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, islice, takewhile
from typing import NamedTuple

from gclrp.case.building.fleet import read_access
from gclrp.readers.cells.numbers import moments, parse_number
from gclrp.readers.cells.units import HEADS
from gclrp.readers.cells.vocabulary import is_whole, meaning_of, meanings, phrases, words_besides
from gclrp.readers.formats.header import Row
from gclrp.readers.formats.sheet import headers_in
from gclrp.readers.places.columns import POSITION_FIELDS
from gclrp.readers.places.demand.counts import SEX_OR_AGE, spelt_out
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import Cells, is_on_earth, number_in
from gclrp.readers.places.sheets import start_of
from gclrp.readers.states import SKIP_PREFIX, StateColumn, is_about_state, state_columns
from gclrp.spelling import folded, words_of
from gclrp.words import quoted

_LONGEST_LABEL = 6  # words
_LEAST_REPEATED = 0.2
_FEWEST_PARTS = 3
_MOST_KINDS = 20
_ABOUT_EQUAL = 0.8


class Doubtful(NamedTuple):
    """Rows that a planner may or may not mean to count."""

    topic: str
    rows: set[int]  # indices
    why: str  # follows "3 rows"
    is_skipped: bool
    headers: tuple[str, ...] = ()  # of the columns that tell


def doubtful_rows(layout: Layout) -> list[Doubtful]:
    """The groups of a sheet's rows that may not count, each with whether it is skipped."""
    key = ("doubtful rows", repr(layout.columns), layout.unit)
    found = layout.table.kept(key, lambda: [d for d in _doubtful(layout) if d.rows])
    answers = {topic: answer == "skip" for topic, answer in layout.choices.answers.items()}
    found = [d._replace(is_skipped=answers.get(d.topic, d.is_skipped)) for d in found]
    if unwanted := list(unwanted_rows(layout)):  # the planner may want a part, and not the total
        found = [d for d in found if d.topic != "part_rows" or "part_rows" in answers]
    return [*unwanted, *_closed(layout), *found]


def is_ledger(layout: Layout) -> bool:
    """Whether a depot may have several rows of stock: by good, owner, date or state."""
    parts = {"good", "owner", "date", "stock_status", "arrival"}
    return layout.has_stock and not parts.isdisjoint(layout.columns)


def total_rows(layout: Layout, positions: Sequence[Cells]) -> set[int]:
    """The indices of the totals and subtotals."""
    labelled = [at for at, row in enumerate(layout.table.rows) if _total_labels(row)]
    totals = {at for at in labelled if _is_total(layout.table.rows[at], positions[at], layout)}
    for at in labelled:
        if at not in totals and _is_named_total(layout, at, _is_placed(positions[at]), totals):
            totals.add(at)
    return totals


def states_of(layout: Layout) -> list[StateColumn]:
    """The columns of one sheet to ask about. Reading only one state of a column settles it."""
    choices = layout.choices
    named = [topic for topic in choices.answers if topic.startswith(SKIP_PREFIX)]
    key = ("states", layout.kind, repr(layout.columns), *named)
    filtered = filtered_headers(layout)
    return [c for c in layout.table.kept(key, lambda: _found(layout)) if c.header not in filtered]


def filtered_headers(layout: Layout) -> set[str]:
    """The headers of the columns of which the planner wants only one value."""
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


def sorting_column(layout: Layout) -> str | None:
    """The header of a column, such as a sector or a level of area, that repeats the places."""
    if not layout.amounts or "scenario" in layout.columns:
        return None
    key = ("sorting column", repr(layout.columns), layout.unit)
    return layout.table.kept(key, lambda: _by_place(layout) or _by_level(layout))


def _total_labels(row: Row) -> list[str]:
    words = (cell for cell in row if any(map(str.isalpha, cell)))
    return [
        w for w in words if len(w.split()) <= _LONGEST_LABEL and "total" in meanings(w, "remarks")
    ]


def _is_placed(position: Cells) -> bool:
    lon, lat = number_in(position, "lon"), number_in(position, "lat")
    is_in_degrees = lon is not None and lat is not None and is_on_earth(lon, lat)
    return is_in_degrees or number_in(position, "x") is not None


def _is_named_total(layout: Layout, at: int, is_placed: bool, totals: set[int]) -> bool:
    """Such as `Total Gaziantep`. That may be a filling station, so something must bear it out."""
    table, row = layout.table, layout.table.rows[at]
    names = {table.cell(at, header) for header in layout.headers_of("name")} - {""}
    labels = _total_labels(row)
    # Beside a place's own name, a bare "Total" is of its men and women, or the like.
    labels = [w for w in labels if w in names or not names or _named_by(w) & _words(names)]
    if not labels:
        return False
    if _sums_its_neighbours(layout, at, totals, fewest=2 if is_placed else 1):
        return True
    beside = _words(
        c for other in table.rows[max(at - 1, 0) : at + 2] for c in other if c not in labels
    )
    is_of_an_area = any((area := _named_by(w)) and area <= beside for w in labels)
    is_subtotal = bool(phrases("words.subtotal") & _words(labels))
    return not is_placed and (is_of_an_area or is_subtotal or not names)


def _named_by(label: str) -> set[str]:
    """`Total for Hatay province` names Hatay."""
    return set(words_besides(label, "remarks.total", "columns.area", "people.filler")) - {"for"}


def _words(cells: Iterable[str]) -> set[str]:
    return {word for cell in cells for word in words_of(cell)}


def _sums_its_neighbours(layout: Layout, at: int, totals: set[int], fewest: int) -> bool:
    """Whether a row's amount is that of a run of rows just above it, or just below."""
    figures = layout.table.parsed(layout.amount_headers[0]) if layout.amount_headers else []
    if not figures or not (own := figures[at]) or own.as_count <= 0:
        return False
    for run in (range(at - 1, -1, -1), range(at + 1, len(figures))):
        parts = (w.as_count for other in run if other not in totals and (w := figures[other]))
        sums = takewhile(lambda sum_: sum_ < 1.001 * own.as_count, accumulate(parts))
        if any(math.isclose(sum_, own.as_count) for sum_ in islice(sums, fewest - 1, None)):
            return True
    return False


def _is_total(row: Row, position: Cells, layout: Layout) -> bool:
    """A place may be called Total, but then it has a position."""
    is_placed = _is_placed(position)
    if is_placed and row is not layout.table.rows[-1]:
        return False
    words = [cell for cell in row if any(map(str.isalpha, cell))]
    labels = [label for label in _total_labels(row) if len(label.split()) <= 4]
    is_bare = any(folded(label) in phrases("cells.total") for label in labels)
    if is_placed:
        return is_bare and len(words) == 1
    names = [row[layout.table.headers.index(header)] for header in layout.headers_of("name")]
    return (is_bare and set(names) <= {"", *labels}) or (bool(labels) and len(words) == 1)


def unwanted_rows(layout: Layout) -> Iterator[Doubtful]:
    """For each column of which the planner wants only one value, the rows with another."""
    for text, value in layout.choices.only.items():
        for header in (headers_in(layout.table, text) or ()) if value else ():
            cells = layout.table.column(header)
            wanted = {cell for cell in set(cells) if folded(cell) == folded(value)}
            if rows := {at for at, cell in enumerate(cells) if cell not in wanted}:
                why = f"without {quoted(value)} in column {quoted(header)}"
                yield Doubtful("only", rows, why, is_skipped=True)


def _doubtful(layout: Layout) -> Iterator[Doubtful]:
    table, marks = layout.table, layout.table.marks
    if len(hidden := marks.hidden(table.row_numbers)) < len(table.rows):
        why = "hidden by a filter" if marks.is_filtered else "hidden in the sheet"
        yield Doubtful("hidden_rows", hidden, why, marks.is_filtered)
    yield from _of_the_other_kind(layout)
    yield from _sums(layout)
    if (
        "scenario" not in layout.columns
        and not is_ledger(layout)
        and (keys := _repeated_keys(layout))
    ):
        yield from [*_older(layout, keys), *_parts(layout, keys)] or [_repeated(layout, keys)]


def _closed(layout: Layout) -> Iterator[Doubtful]:
    """Customers alone: a depot that is out of use stays in the case, as excluded."""
    for column in states_of(layout) if layout.kind == "customers" else ():
        if states := column.out_of_use(layout.choices.answers):
            rows = column.rows(layout.table, states)
            yield Doubtful(column.topic, rows, column.marked(states), is_skipped=True)


def _of_the_other_kind(layout: Layout) -> Iterator[Doubtful]:
    """One list may hold the warehouses and the camps, or the vehicles' start and their stops."""
    table = layout.table
    if start := start_of(table):
        rows, why = start.rows, f"marked {quoted(start.mark)} in column {quoted(start.header)}"
        if layout.kind == "depots":
            rows, why = set(range(len(table.rows))) - rows, f"not {why}"
        yield Doubtful("other_rows", rows, why, is_skipped=True, headers=(start.header,))
        return
    for header in table.headers:
        values = set(table.sample(header))
        if header in layout.taken or len(values) > _MOST_KINDS:
            continue
        values = set(table.column(header))
        kinds = {v: k for v in values for k, s in meanings(v, "sheets").items() if is_whole(s)}
        others = {value for value, kind in kinds.items() if kind != layout.kind}
        if "depots" in kinds.values() and others and values - others - {""}:
            rows = {at for at, cell in enumerate(table.column(header)) if cell in others}
            why = f"marked {quoted(min(others))} in column {quoted(header)}"
            yield Doubtful("other_rows", rows, why, is_skipped=False, headers=(header,))
            return


def _sums(layout: Layout) -> Iterator[Doubtful]:
    """A first or last row that adds up the rest is a total, whatever it is called."""
    table = layout.table
    if not layout.amount_headers or "scenario" in layout.columns:
        return
    written = enumerate(table.parsed(layout.amount_headers[0]))
    figures = {at: w.as_count for at, w in written if w}
    position = layout.axes[1] if layout.axes else layout.columns.get("position")
    for at in {min(figures), max(figures)} if figures else ():
        is_unplaced = position is not None and not table.column(position)[at]
        is_enough = len(figures) > (_FEWEST_PARTS if is_unplaced else 2 * _FEWEST_PARTS)
        is_sum = figures[at] > 0 and math.isclose(2 * figures[at], sum(figures.values()))
        if is_enough and is_sum and not _total_labels(table.rows[at]):
            yield Doubtful("sum_rows", {at}, "adding up all the others", is_unplaced)


def _repeated_keys(layout: Layout) -> list[tuple[str, ...]]:
    """What tells one place from another, if some come twice."""
    for fields in (("id",), ("name", *POSITION_FIELDS)):
        if headers := [layout.columns[field] for field in fields if field in layout.columns]:
            headers += layout.headers_of("good")
            keys = list(zip(*map(layout.table.column, headers), strict=True))
            keys = [key if all(key) else (str(at), "") for at, key in enumerate(keys)]
            if len(set(keys)) < len(keys):
                return keys
    return []


def _older(layout: Layout, keys: list[tuple[str, ...]]) -> Iterator[Doubtful]:
    """A row for each place and round counts the same people again and again."""
    table, places = layout.table, len(set(keys))
    headers = [
        header
        for header, tag in zip(table.headers, table.tags, strict=True)
        if ("moment" in meanings(header, "remarks") or tag.startswith("#date"))
        and header not in layout.amount_headers
        and len(set(zip(keys, table.column(header), strict=True))) > (1 + _LEAST_REPEATED) * places
    ]
    if not headers:
        return
    headers.sort(key=lambda h: [word not in words_of(h) for word in phrases("words.period")])
    times = list(zip(*(moments(table.column(header)) for header in headers), strict=True))
    latest = dict(sorted(zip(keys, times, strict=True), key=lambda pair: pair[1]))
    rows = {at for at, key in enumerate(keys) if times[at] < latest[key]}
    why = f"giving the same places again, for an earlier {quoted(headers[0])}"
    yield Doubtful("older_rows", rows, why, is_skipped=layout.unit in HEADS, headers=tuple(headers))


def _parts(layout: Layout, keys: list[tuple[str, ...]]) -> Iterator[Doubtful]:
    """Rows for men, for women and for all count everybody twice."""
    table, rows, headers = layout.table, set(), []
    for header in table.headers:
        if layout.amounts and any(
            "every" in meanings(c, "remarks") for c in set(table.sample(header))
        ):
            is_all = ["every" in meanings(cell, "remarks") for cell in table.column(header)]
            totalled = {key for key, total in zip(keys, is_all, strict=True) if total}
            if parts := {at for at, key in enumerate(keys) if key in totalled and not is_all[at]}:
                rows |= parts
                headers.append(header)
    if rows:
        why = f"giving by {quoted(headers[0])} what another row gives in total"
        yield Doubtful("part_rows", rows, why, is_skipped=True, headers=tuple(headers))


def _repeated(layout: Layout, keys: list[tuple[str, ...]]) -> Doubtful:
    figures = map(layout.table.column, layout.amount_headers)
    first: dict[tuple[object, ...], int] = {}
    whole = enumerate(zip(keys, *figures, strict=True))
    rows = {at for at, row in whole if first.setdefault(row, at) != at}
    is_named = bool(layout.columns.keys() & {"id", "name"}) and layout.has_positions
    why = "repeating the place and the figures of an earlier row"
    return Doubtful("repeated_rows", rows if is_named else set(), why, is_skipped=False)


def _found(layout: Layout) -> list[StateColumn]:
    fields = (field for field in layout.columns if field not in ("status", "access", "name"))
    used = {header for field in fields for header in layout.headers_of(field)}
    if layout.kind == "depots" and (start := start_of(layout.table)):
        used.add(start.header)  # its other states are the stops'
    headers = [header for header in layout.table.headers if header not in used]
    if (name := layout.columns.get("name")) in headers and not is_about_state(name):
        headers.remove(name)
    answers = layout.choices.answers
    fitted = (_fitted(layout, column) for column in state_columns(layout.table, headers, answers))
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


def _by_place(layout: Layout) -> str | None:
    """Among the rows that no other guess is about."""
    table, keys = layout.table, _repeated_keys(layout)
    unanswered = replace(layout, choices=replace(layout.choices, only={}, answers={}))
    others = (d.rows for d in doubtful_rows(unanswered) if d.is_skipped or d.topic == "older_rows")
    rows = set(range(len(keys))).difference(*others)
    least = (1 + _LEAST_REPEATED) * len({keys[at] for at in rows})
    used = {*layout.taken, *layout.amount_headers}
    for header in (h for h in table.headers if h not in used and len(rows) > least):
        cells = table.column(header)
        if _are_kinds(set(cells) - {""}) and len({(keys[at], cells[at]) for at in rows}) > least:
            return header
    return None


def _are_kinds(values: set[str]) -> bool:
    """Sexes and ages are not, since they always add up."""
    return (
        1 < len(values) <= _MOST_KINDS
        and not all(map(parse_number, values))
        and not all(meanings(spelt_out(value), "people").keys() & SEX_OR_AGE for value in values)
    )


def _by_level(layout: Layout) -> str | None:
    """Provinces listed with their districts come to about the same total."""
    table = layout.table
    for header in (h for h in table.headers if "level" in meanings(h, "remarks")):
        sums: dict[str, float] = defaultdict(float)
        pairs = zip(table.column(header), table.parsed(layout.amount_headers[0]), strict=True)
        for level, written in pairs:
            sums[level] += written.as_count if written else 0
        *_, second, first = sorted([0, *sums.values()])
        if len(sums) <= _MOST_KINDS and second > _ABOUT_EQUAL * first:
            return header
    return None
