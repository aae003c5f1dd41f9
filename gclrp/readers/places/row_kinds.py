"""A column that sorts the rows into kinds, each of which may count the same people."""

from collections import defaultdict
from dataclasses import replace

from gclrp.readers.cells.numbers import parse_number
from gclrp.readers.cells.vocabulary import meanings
from gclrp.readers.places.demand.counts import spelt_out
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.skipping import LEAST_REPEATED, MOST_KINDS, doubtful_rows, repeated_keys

_PARTS = {"male", "female", "men", "women", "age"}
_ABOUT_EQUAL = 0.8


def sorting_column(layout: Layout) -> str | None:
    """Such as a sector or a status, with a row for each at every place; or a level of area."""
    if not layout.amounts or "scenario" in layout.columns:
        return None
    key = ("sorting column", repr(layout.columns), layout.unit)
    return layout.table.kept(key, lambda: _by_place(layout) or _by_level(layout))


def _by_place(layout: Layout) -> str | None:
    """Among the rows that no other guess is about."""
    table, keys = layout.table, repeated_keys(layout)
    unanswered = replace(layout, choices=replace(layout.choices, only={}, answers={}))
    others = (d.rows for d in doubtful_rows(unanswered) if d.is_skipped or d.topic == "older_rows")
    rows = set(range(len(keys))).difference(*others)
    least = (1 + LEAST_REPEATED) * len({keys[at] for at in rows})
    used = {*layout.columns.values(), *layout.amount_headers}
    for header in (h for h in table.headers if h not in used and len(rows) > least):
        cells = table.column(header)
        if _are_kinds(set(cells) - {""}) and len({(keys[at], cells[at]) for at in rows}) > least:
            return header
    return None


def _are_kinds(values: set[str]) -> bool:
    """Sexes and ages are not, since they always add up."""
    return (
        1 < len(values) <= MOST_KINDS
        and not all(map(parse_number, values))
        and not all(meanings(spelt_out(value), "people").keys() & _PARTS for value in values)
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
        if len(sums) <= MOST_KINDS and second > _ABOUT_EQUAL * first:
            return header
    return None
