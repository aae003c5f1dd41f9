"""Which of a workbook's sheets, or a map's layers, hold the places."""

import re
from collections.abc import Sequence
from dataclasses import replace

from gclrp.errors import InputError
from gclrp.model.names import listed
from gclrp.readers.cells.moments import moments
from gclrp.readers.cells.units import HEADS, KG, without_units
from gclrp.readers.cells.vocabulary import is_whole, meaning_of, meanings
from gclrp.readers.cells.words import folded, quoted
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.choices import Choices, headers_in, joined, named_in
from gclrp.readers.places.columns import guess_columns
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.routing_sheets import is_of_legs
from gclrp.readers.places.rows import SCENARIO_PREFIX, Kind

_MOST_SHARED = 0.2  # of a sheet's places, for it to be another region and not another date
_DATED = re.compile(r"(?i)(?<![a-z])(r|rd|round|ronde|ronda|week|wk)[ _-]?\d|(?<!\d)20\d\d(?!\d)")
_ADDABLE = ("demand", "people", "capacity")


def choose_layout(tables: Sequence[Table], kind: Kind, choices: Choices) -> Layout:
    """The chosen sheets; or else the likeliest, with those that carry its list on."""
    if choices.sheet and tables[0].sheet:
        chosen = sheets_in(tables, choices.sheet)
        if chosen is None:
            raise InputError(
                f"{tables[0].file} has no sheet {quoted(choices.sheet)} with data in it. "
                f"Choose from: {', '.join(table.sheet for table in tables)}."
            )
        first = next((table for table in chosen if _fits(table, choices)), chosen[0])
        chosen = [first, *(table for table in chosen if table is not first)]
    else:
        if not choices.columns and all(map(is_of_legs, tables)):
            raise InputError(
                f"{tables[0].file} lists distances between places, and not the {kind} themselves. "
                "Give it as the roads: under Roads on the Data page, or with --roads. "
                f"The {kind} need a file with a row for each."
            )
        ranked = ranked_sheets(
            [t for t in tables if _fits(t, choices)] or tables[:1], kind, choices
        )
        chosen = [layout.table for layout in one_list(ranked)]
    lead = _layout(chosen[0], kind, choices, choices.columns)
    added = (_layout(table, kind, choices, _carried_over(lead, table)) for table in chosen[1:])
    layout = replace(lead, book=tuple(tables), added=tuple(added))
    _check_only(layout)
    return layout


def sheets_in(tables: Sequence[Table], text: str) -> list[Table] | None:
    by_name = {table.sheet: table for table in tables}
    loosely = {folded(name): name for name in reversed(by_name)}
    names = named_in(text, lambda name: name if name in by_name else loosely.get(folded(name)))
    return (names and [by_name[name] for name in names]) or None


def ranked_sheets(tables: Sequence[Table], kind: Kind, choices: Choices) -> list[Layout]:
    """The likeliest first, and without sheets of legs where there are others."""
    lists = [table for table in tables if not is_of_legs(table)] or tables
    layouts = [_layout(table, kind, choices, choices.columns) for table in lists]
    return _latest_first(sorted(layouts, key=_promise, reverse=True)) if layouts[1:] else layouts


def one_list(ranked: list[Layout]) -> list[Layout]:
    """The first, and those with the same columns and other places, as with a sheet a region."""
    first = ranked[0]
    if first.table.is_part_of_list is not None:
        return _folders(ranked) if first.table.is_part_of_list else [first]
    together, seen = [first], _place_keys(first) if ranked[1:] else set()
    for other in ranked[1:]:
        if _is_like(first, other) and first.has_positions:
            keys = _place_keys(other)
            if len(keys & seen) <= _MOST_SHARED * min(len(keys), len(seen)):
                together.append(other)
                seen |= keys
    return together


def _folders(ranked: list[Layout]) -> list[Layout]:
    """All of a KML's, but those named for the other kind and earlier rounds of the same places."""
    folders = [other for other in ranked if other.table.is_part_of_list]
    folders = [other for other in folders if not is_for_the_other_kind(other)] or folders
    # Beside a folder of warehouses, the rest are places to deliver to, whatever their names.
    stores = [o for o in folders if meaning_of(o.table.sheet, "sheets") == "depots"]
    together: list[Layout] = []
    seen: set[tuple[str, ...]] = set()
    for other in stores or folders:
        keys = _place_keys(other)
        is_a_version = _is_stale(other) or _DATED.search(other.table.sheet)
        if not is_a_version or len(keys & seen) <= _MOST_SHARED * len(keys):
            together.append(other)
            seen |= keys
    return together


def is_for_the_other_kind(layout: Layout) -> bool:
    return meaning_of(layout.table.sheet, "sheets") not in (None, layout.kind)


def _is_like(first: Layout, other: Layout) -> bool:
    def figures(layout: Layout) -> list[str]:
        return [folded(without_units(header)) for header in layout.amount_headers]

    def standing(layout: Layout) -> tuple[int, ...]:
        is_named = meaning_of(layout.table.sheet, "sheets") == layout.kind
        is_told_apart = is_named and not layout.amounts  # nothing but its name says what it lists
        return (*_promise(layout)[:3], _is_stale(layout), is_told_apart)

    return standing(first) == standing(other) and figures(first) == figures(other)


def _promise(layout: Layout) -> tuple[int, ...]:
    """A name counts for less than a demand, and `Damaged shelters` is no name for the list."""
    table = layout.table
    score = meanings(table.sheet, "sheets").get(layout.kind, 0)
    is_named = is_whole(score) or (layout.kind == "depots" and score > 0)
    filled = (header for header in layout.amount_headers if table.sample(header))
    has_figures = max(
        (1 + (layout.measure(h).unit in ("", *KG, *HEADS)) for h in filled), default=0
    )
    is_free = not is_for_the_other_kind(layout)
    return (
        layout.has_positions,
        is_free,
        not table.is_hidden,
        has_figures,
        not _is_stale(layout),
        is_named,
        len(table.rows),
    )


def _is_stale(layout: Layout) -> bool:
    return "stale" in meanings(layout.table.sheet, "remarks")


def _latest_first(ranked: list[Layout]) -> list[Layout]:
    """Where the likeliest sheet is one round or month of several."""
    first = ranked[0]
    series = [o for o in ranked if _DATED.search(o.table.sheet) and _is_like(first, o)]
    if not any(other is first for other in series):
        return ranked
    times = moments([other.table.sheet for other in series])
    latest = series[times.index(max(times))]
    return [latest, *(other for other in ranked if other is not latest)]


def _place_keys(layout: Layout) -> set[tuple[str, ...]]:
    """Rounded, since a position is often measured anew for each round of a survey."""
    fields = [f for f in ("lat", "lon", "x", "y", "position") if f in layout.columns]
    columns = (layout.table.column(layout.columns[field]) for field in fields)
    return {tuple(cell[:7] for cell in cells) for cells in zip(*columns, strict=True) if any(cells)}


def _check_only(layout: Layout) -> None:
    tables = [sheet.table for sheet in layout.sheets]
    for text, value in layout.choices.only.items():
        cells = {c: None for t in tables for h in headers_in(t, text) or () for c in t.column(h)}
        if value and cells and folded(value) not in map(folded, cells):
            raise InputError(
                f"{layout.title} has no {quoted(value)} in column {quoted(text)}. "
                f"It has {listed(map(quoted, filter(None, cells)), 12)}."
            )


def _fits(table: Table, choices: Choices) -> bool:
    return all(headers_in(table, text) is not None for text in choices.columns.values())


def _carried_over(lead: Layout, table: Table) -> dict[str, str]:
    """The first sheet's columns, wherever this one has them too."""
    columns = lead.choices.columns | lead.columns
    return {field: text for field, text in columns.items() if headers_in(table, text) is not None}


def _layout(table: Table, kind: Kind, choices: Choices, columns: dict[str, str]) -> Layout:
    chosen = {}
    for field, text in columns.items():
        headers = headers_in(table, text)
        if headers is None:
            raise InputError(
                f"{table.title} has no column {quoted(text)}. "
                f"Its columns are: {', '.join(table.headers[:60])}."
            )
        if headers[1:] and field not in _ADDABLE and not field.startswith(SCENARIO_PREFIX):
            raise InputError(f"Only amounts can be added up. Give one column for {field}.")
        chosen[field] = joined(headers)
    return Layout(table, kind, guess_columns(table, kind, chosen), choices)
