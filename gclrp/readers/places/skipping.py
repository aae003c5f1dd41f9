"""Rows that may be no places of their own: totals, and the hidden, older, closed or repeated."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gclrp.readers.cells.moments import moments
from gclrp.readers.cells.units import HEADS
from gclrp.readers.cells.vocabulary import is_whole, meaning_of, meanings
from gclrp.readers.cells.words import folded, quoted, words_of
from gclrp.readers.formats.heading import Row
from gclrp.readers.places.choices import headers_in
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import Cells, is_on_earth, number_in

_BARE_TOTALS = ("total", "totals", "grand total", "subtotal", "sub total")
_LARGEST_FIRST = ("date", "round", "year", "month")
LEAST_REPEATED = 0.2
_FEWEST_PARTS = 3
MOST_KINDS = 20


class Doubtful(NamedTuple):
    """Rows that a planner may or may not mean to count."""

    topic: str
    rows: set[int]  # indices
    why: str  # follows "3 rows"
    is_skipped: bool


def doubtful_rows(layout: Layout) -> list[Doubtful]:
    key = ("doubtful rows", repr(layout.columns), layout.unit)
    found = layout.table.kept(key, lambda: [d for d in _doubtful(layout) if d.rows])
    answers = {topic: answer == "skip" for topic, answer in layout.choices.answers.items()}
    found = [d._replace(is_skipped=answers.get(d.topic, d.is_skipped)) for d in found]
    if unwanted := list(_unwanted(layout)):  # the planner may want a part, and not the total
        found = [d for d in found if d.topic != "part_rows" or "part_rows" in answers]
    return [*unwanted, *found]


def is_total(row: Row, position: Cells, layout: Layout) -> bool:
    """A place may be called Total, but then it has a position."""
    lon, lat = number_in(position, "lon"), number_in(position, "lat")
    is_placed = lon is not None and lat is not None and is_on_earth(lon, lat)
    is_placed = is_placed or number_in(position, "x") is not None
    if is_placed and row is not layout.table.rows[-1]:
        return False
    words = [cell for cell in row if any(map(str.isalpha, cell))]
    labels = [w for w in words if len(w.split()) <= 4 and "total" in meanings(w, "remarks")]
    is_bare = any(folded(label) in _BARE_TOTALS for label in labels)
    if is_placed:
        return is_bare and len(words) == 1
    names = [row[layout.table.headers.index(header)] for header in layout.headers_of("name")]
    return (is_bare and set(names) <= {"", *labels}) or (bool(labels) and len(words) == 1)


def _unwanted(layout: Layout) -> Iterator[Doubtful]:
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
    if layout.kind == "customers":
        yield from _closed(layout)
    yield from _of_the_other_kind(layout)
    yield from _sums(layout)
    if "scenario" not in layout.columns and (keys := repeated_keys(layout)):
        yield from [*_older(layout, keys), *_parts(layout, keys)] or [_repeated(layout, keys)]


def _closed(layout: Layout) -> Iterator[Doubtful]:
    for header in layout.table.headers:
        if "state" in meanings(header, "remarks"):
            is_tick = bool({"open", "active"} & set(words_of(header)))
            cells = layout.table.column(header)
            closed = {
                cell
                for cell in set(cells)
                if meaning_of(cell, "status") == "excluded"
                or (is_tick and meaning_of(cell, "answers") == "no")
            }
            if closed:
                rows = {at for at, cell in enumerate(cells) if cell in closed}
                why = f"marked {quoted(min(closed))} in column {quoted(header)}"
                yield Doubtful("closed_rows", rows, why, is_skipped=False)
                return


def _of_the_other_kind(layout: Layout) -> Iterator[Doubtful]:
    """One list may hold the warehouses and the camps."""
    table = layout.table
    for header in table.headers:
        values = set(table.sample(header))
        if header in layout.columns.values() or len(values) > MOST_KINDS:
            continue
        values = set(table.column(header))
        kinds = {v: k for v in values for k, s in meanings(v, "sheets").items() if is_whole(s)}
        others = {value for value, kind in kinds.items() if kind != layout.kind}
        if "depots" in kinds.values() and others and values - others - {""}:
            rows = {at for at, cell in enumerate(table.column(header)) if cell in others}
            why = f"marked {quoted(min(others))} in column {quoted(header)}"
            yield Doubtful("other_rows", rows, why, is_skipped=False)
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
        if is_enough and is_sum and not is_total(table.rows[at], {}, layout):
            yield Doubtful("sum_rows", {at}, "adding up all the others", is_unplaced)


def repeated_keys(layout: Layout) -> list[tuple[str, ...]]:
    """What tells one place from another, if some come twice."""
    for fields in (("id",), ("name", "lat", "lon", "x", "y", "position")):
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
        and len(set(zip(keys, table.column(header), strict=True))) > (1 + LEAST_REPEATED) * places
    ]
    if not headers:
        return
    headers.sort(key=lambda h: [word not in words_of(h) for word in _LARGEST_FIRST])
    times = list(zip(*(moments(table.column(header)) for header in headers), strict=True))
    latest = dict(sorted(zip(keys, times, strict=True), key=lambda pair: pair[1]))
    rows = {at for at, key in enumerate(keys) if times[at] < latest[key]}
    why = f"giving the same places again, for an earlier {quoted(headers[0])}"
    yield Doubtful("older_rows", rows, why, is_skipped=layout.unit in HEADS)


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
        yield Doubtful("part_rows", rows, why, is_skipped=True)


def _repeated(layout: Layout, keys: list[tuple[str, ...]]) -> Doubtful:
    figures = map(layout.table.column, layout.amount_headers)
    first: dict[tuple[object, ...], int] = {}
    whole = enumerate(zip(keys, *figures, strict=True))
    rows = {at for at, row in whole if first.setdefault(row, at) != at}
    is_named = bool(layout.columns.keys() & {"id", "name"}) and layout.has_positions
    why = "repeating the place and the figures of an earlier row"
    return Doubtful("repeated_rows", rows if is_named else set(), why, is_skipped=False)
