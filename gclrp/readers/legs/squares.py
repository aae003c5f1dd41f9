"""A square table of distances, put in its usual shape: names first, and then a column a place."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from gclrp.readers.cells.numbers import read_number
from gclrp.readers.cells.vocabulary import field_of
from gclrp.readers.cells.words import words_of
from gclrp.readers.formats.sheet import Table
from gclrp.readers.legs.measures import holds_figures, measure_of
from gclrp.roads import Sites
from gclrp.roads.matching import End, match_ends

_MOST_LABELS = 8  # columns beside the square that are tried for its names


def with_names_first(table: Table, sites: Sites) -> Table:
    """Without row numbers, regions or positions. Any other table is returned as it is."""
    headers = table.headers
    places = _places_among(headers, sites)
    if len(places) < 2 or not any(holds_figures(table, header) for header in places):
        return table
    if headers[0] in places and _has_no_names(table):
        rows = tuple((name, *row) for name, row in zip(headers, table.rows, strict=True))
        return _reshaped(table, ("", *headers), rows)
    beside = [header for header in headers if header not in places]
    names = _names_column(table, [*beside[:_MOST_LABELS], *beside[-1:]], sites)
    if names is None:
        return table
    corner = next((h for h in (names, headers[0]) if h in beside and measure_of(h)), names)
    places |= set(table.column(names))
    others = [header for header in headers if header != names]
    aliases = [h for h in others[:1] if h not in places and _is_label(table, h)]
    first = min(headers.index(header) for header in others if header in places)
    start = headers.index(names) if headers.index(names) < first else -1
    columns = [
        header
        for at, header in enumerate(headers)
        if header != names and (header in places or (at > start and _may_be_a_place(table, header)))
    ]
    kept = [names, *aliases, *columns]
    if tuple(kept) == headers:
        return table
    order = [headers.index(header) for header in kept]
    rows = tuple(tuple(row[at] for at in order) for row in table.rows)
    return _reshaped(table, (corner, *kept[1:]), rows)


def _reshaped(table: Table, headers: tuple[str, ...], rows: tuple[tuple[str, ...], ...]) -> Table:
    return replace(table, headers=headers, tags=("",) * len(headers), rows=rows)


def _places_among(texts: Iterable[str], sites: Sites) -> set[str]:
    names = list(dict.fromkeys(filter(None, texts)))
    matches = match_ends([End(names=(name,), is_origin=True) for name in names], sites)
    return {name for name, match in zip(names, matches, strict=True) if match}


def _has_no_names(table: Table) -> bool:
    """Its rows are then in the order of its columns, as the empty diagonal shows."""
    is_square = len(table.rows) == len(table.headers)
    return (
        is_square
        and holds_figures(table, table.headers[0])
        and not any(read_number(row[at]) for at, row in enumerate(table.rows))
    )


def _names_column(table: Table, headers: Sequence[str], sites: Sites) -> str | None:
    """The first that names most places. Row numbers may pass for ids, so they come last."""

    def score(header: str) -> tuple[bool, int]:
        cells = table.sample(header)
        known = _places_among(cells, sites) | (set(cells) & set(table.headers))
        is_id = {"id", "code"} & set(words_of(header)) or set(cells) <= set(table.headers)
        if is_id or not holds_figures(table, header):
            return bool(known), len(known)
        return False, len(known) if header == table.headers[0] else 0  # distances may look like ids

    best = max(headers, key=score, default=None)
    return best if best is not None and score(best)[1] else None


def _is_label(table: Table, header: str) -> bool:
    cells = table.column(header)
    return not holds_figures(table, header) and len(set(cells)) == len(cells)


def _may_be_a_place(table: Table, header: str) -> bool:
    """One that is not in the case, and will be listed as such."""
    return field_of(header) not in ("lat", "lon", "x", "y") and holds_figures(table, header)
