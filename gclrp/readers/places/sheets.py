"""Which of a workbook's sheets, or a map's layers, hold the places."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gclrp.errors import InputError
from gclrp.readers.cells.numbers import moments
from gclrp.readers.cells.units import HEADS, KG, without_units
from gclrp.readers.cells.vocabulary import (
    is_just,
    is_whole,
    meaning_of,
    meanings,
    pattern,
    words_besides,
)
from gclrp.readers.formats.sheet import Table, headers_in, joined, named_in
from gclrp.readers.legs.measures import holds_figures, measure_of, sides_of
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.columns import POSITION_FIELDS, guess_columns
from gclrp.readers.places.demand.counts import said_of, subject_of
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import SCENARIO_PREFIX, Kind
from gclrp.readers.places.stock.columns import IMPLIED, is_just_a_need
from gclrp.spelling import folded
from gclrp.words import listed, quoted

_MOST_SHARED = 0.2  # of a sheet's places, for it to be another region and not another date
_ADDABLE = ("demand", "people", "capacity", "stock", "inbound", "date")

_DISTINCT_PAIRS = 0.9  # of the rows
_FEWEST_IN_A_SQUARE = 3
_END_WORDS = ("legs.origin", "legs.destination", "columns.id", "columns.name", "columns.place")


class Start(NamedTuple):
    """The rows of a list of stops that are where the vehicles start."""

    rows: set[int]  # indices
    header: str  # of the column that says so
    mark: str  # the cell that does
    names: list[str]


def choose_layout(tables: Sequence[Table], kind: Kind, choices: Choices) -> Layout:
    """The layout of the chosen sheets, or else of the likeliest and those that carry it on."""
    if choices.sheet and tables[0].sheet:
        chosen = chosen_sheets(tables, choices.sheet)
        first = next((table for table in chosen if has_columns(table, choices)), chosen[0])
        chosen = [first, *(table for table in chosen if table is not first)]
    else:
        if not choices.columns and all(map(_is_of_legs, tables)):
            raise InputError(
                f"{tables[0].file} lists distances between places, and not the {kind} themselves. "
                "Give it as the roads: under Roads on the Data page, or with --roads. "
                f"The {kind} need a file with a row for each."
            )
        ranked = ranked_sheets(
            [t for t in tables if has_columns(t, choices)] or tables[:1], kind, choices
        )
        chosen = [layout.table for layout in one_list(ranked)]
    lead = _layout(chosen[0], kind, choices, choices.columns)
    added = (_layout(table, kind, choices, _carried_over(lead, table)) for table in chosen[1:])
    layout = replace(lead, book=tuple(tables), added=tuple(added))
    check_only(layout)
    return layout


def sheets_in(tables: Sequence[Table], text: str) -> list[Table] | None:
    """The sheets that a planner names, with a plus between them; None if one is unknown."""
    by_name = {table.sheet: table for table in tables}
    loosely = {folded(name): name for name in reversed(by_name)}
    names = named_in(text, lambda name: name if name in by_name else loosely.get(folded(name)))
    return (names and [by_name[name] for name in names]) or None


def chosen_sheets(tables: Sequence[Table], text: str) -> list[Table]:
    """As `sheets_in`, but raises InputError for a sheet that the file lacks."""
    if chosen := sheets_in(tables, text):
        return chosen
    raise InputError(
        f"{tables[0].file} has no sheet {quoted(text)} with data in it. "
        f"Choose from: {', '.join(table.sheet for table in tables)}."
    )


def ranked_sheets(tables: Sequence[Table], kind: Kind, choices: Choices) -> list[Layout]:
    """A layout for each sheet, the likeliest first. Sheets of legs count only if all are."""
    lists = [table for table in tables if not _is_of_legs(table)] or tables
    layouts = [_layout(table, kind, choices, choices.columns) for table in lists]
    return _latest_first(sorted(layouts, key=_promise, reverse=True)) if layouts[1:] else layouts


def one_list(ranked: list[Layout]) -> list[Layout]:
    """The first layout, and those with the same columns and other places, as for regions."""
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


def is_for_the_other_kind(layout: Layout) -> bool:
    """Whether a sheet's name says depots where customers are wanted, or the reverse."""
    return meaning_of(layout.table.sheet, "sheets") not in (None, layout.kind)


def road_sheets(tables: Sequence[Table]) -> list[Table]:
    """The sheets to read legs from. A list of places beside them is left out."""
    if not any(map(_is_of_legs, tables)):
        return list(tables)
    return [t for t in tables if _is_of_legs(t) or not _as_stops(t).has_positions]


def start_of(table: Table) -> Start | None:
    """A few rows with no demand, which a cell calls the start or whose name is `Depot`."""
    return table.kept("start", lambda: _start(_as_stops(table)))


def legs_beside(layout: Layout) -> list[str]:
    """The names of the file's other sheets that give legs."""
    taken = {sheet.table.sheet for sheet in layout.sheets}
    return [t.sheet for t in layout.book if t.sheet not in taken and _is_of_legs(t)]


def start_beside(layout: Layout) -> list[str]:
    """The names of the starting locations in a file of customers, unless they count as such."""
    if layout.kind != "customers" or layout.choices.answers.get("other_rows") == "keep":
        return []
    starts = (start_of(sheet.table) for sheet in layout.sheets)
    return [name for start in starts if start for name in start.names]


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
        is_a_version = _is_stale(other) or pattern("dated_sheet").search(other.table.sheet)
        if not is_a_version or len(keys & seen) <= _MOST_SHARED * len(keys):
            together.append(other)
            seen |= keys
    return together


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
    series = [
        o for o in ranked if pattern("dated_sheet").search(o.table.sheet) and _is_like(first, o)
    ]
    if not any(other is first for other in series):
        return ranked
    times = moments([other.table.sheet for other in series])
    latest = series[times.index(max(times))]
    return [latest, *(other for other in ranked if other is not latest)]


def _place_keys(layout: Layout) -> set[tuple[str, ...]]:
    """Rounded, since a position is often measured anew for each round of a survey."""
    fields = [f for f in POSITION_FIELDS if f in layout.columns]
    columns = (layout.table.column(layout.columns[field]) for field in fields)
    return {tuple(cell[:7] for cell in cells) for cells in zip(*columns, strict=True) if any(cells)}


def check_only(layout: Layout) -> None:
    """Raises InputError if no row has a value that the planner wants alone."""
    tables = [sheet.table for sheet in layout.sheets]
    for text, value in layout.choices.only.items():
        cells = {c: None for t in tables for h in headers_in(t, text) or () for c in t.column(h)}
        if value and cells and folded(value) not in map(folded, cells):
            raise InputError(
                f"{layout.title} has no {quoted(value)} in column {quoted(text)}. "
                f"It has {listed(map(quoted, filter(None, cells)), 12)}."
            )


def has_columns(table: Table, choices: Choices) -> bool:
    """Whether a table has every column that the planner chose."""
    return all(headers_in(table, text) is not None for text in choices.columns.values())


def _carried_over(lead: Layout, table: Table) -> dict[str, str]:
    """The first sheet's columns, wherever this one has them too."""
    columns = lead.choices.columns | lead.columns
    return {field: text for field, text in columns.items() if headers_in(table, text) is not None}


def _layout(table: Table, kind: Kind, choices: Choices, columns: dict[str, str]) -> Layout:
    goods = tuple(good.name for good in choices.goods) if kind == "depots" else ()
    is_other = kind == "depots" and not goods_are_stock(table, choices)
    found = guess_columns(table, kind, chosen_columns(table, columns), None if is_other else goods)
    return Layout(table, kind, found, choices)


def goods_are_stock(table: Table, choices: Choices) -> bool:
    """Whether a depots' column that only names a good is stock. In a list of stops it is need."""
    if answer := choices.answers.get(IMPLIED):
        return answer == "stock"
    return not start_of(table) and not any(map(is_just_a_need, table.headers))


def chosen_columns(table: Table, columns: dict[str, str]) -> dict[str, str]:
    """The planner's columns as the table spells them. Raises InputError for one that it lacks."""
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
    return chosen


def _is_of_legs(table: Table) -> bool:
    """Whether it gives distances or times between places, in a row for each pair or a square."""
    return table.kept("is of legs", lambda: _is_square(table) or _has_a_row_for_each_leg(table))


def _as_stops(table: Table) -> Layout:
    return Layout(table, "customers", guess_columns(table, "customers", {}), Choices())


def _is_square(table: Table) -> bool:
    named = set(table.headers[1:]) & set(table.column(table.headers[0]))
    return len(named) >= max(_FEWEST_IN_A_SQUARE, len(table.headers) / 2)


def _has_a_row_for_each_leg(table: Table) -> bool:
    """Orders also have two ends and a distance, but an amount too, or each place only once."""
    measures = [h for h in table.headers if measure_of(h) and holds_figures(table, h)]
    if not measures or any(map(_is_a_load, _as_stops(table).amount_headers)):
        return False
    sides = sides_of(table, [h for h in table.headers if h not in measures], planar=False)
    if sides is None:
        return False
    keys = [side.names[0] for side in sides]
    origins, destinations = map(table.column, keys)
    pairs = set(zip(origins, destinations, strict=True))
    is_named = all(meanings(key, "legs") and not words_besides(key, *_END_WORDS) for key in keys)
    is_placed = all(side.position for side in sides)
    comes_again = len(set(destinations)) < len(pairs) or not set(origins).isdisjoint(destinations)
    is_each_once = len(pairs) >= _DISTINCT_PAIRS * len(table.rows)
    return (is_named or is_placed) and comes_again and is_each_once


def _names_a_need(header: str) -> bool:
    """By more than its unit, which a depot's size or a bridge's limit has too."""
    text = " ".join(words_besides(header, "units"))
    return bool(meanings(text).keys() & {"demand", *HEADS}) or "to_deliver" in said_of(text)


def _is_a_load(header: str) -> bool:
    return _names_a_need(header) or not words_besides(" ".join(subject_of(header)), "goods")


def _start(stops: Layout) -> Start | None:
    table, name = stops.table, stops.columns.get("name")
    columns = (enumerate(table.parsed(h)) for h in stops.amount_headers if _names_a_need(h))
    served = {at for column in columns for at, written in column if written and written.as_count}
    headers = [header for header in table.headers if header not in stops.columns.values()]
    for header in [*headers, name] if name else headers:
        cells = table.column(header)
        idle = {cell for at, cell in enumerate(cells) if at not in served and cell[:1].isalpha()}
        if not served:  # with no demand to go by, `Base` may be one kind of depot among others
            marks = {cell for cell in idle if " " in cell and _says_start(cell)}
        else:
            is_first_a_depot = header == name and cells[0] in idle and _says_depot(cells[0])
            marks = {c for c in idle if _says_start(c) or (is_first_a_depot and _says_depot(c))}
        rows = {at for at, cell in enumerate(cells) if cell in marks}
        if rows and rows.isdisjoint(served) and 2 * len(rows) < len(cells):
            names = table.column(name or header)
            return Start(rows, header, min(marks), [names[at] for at in sorted(rows)])
    return None


def _says_start(cell: str) -> bool:
    return is_just(cell, "start", "figures")


def _says_depot(cell: str) -> bool:
    return is_just(cell.rstrip("0123456789 "), "depots", "sheets")
