"""What a routing workbook holds besides its stops: sheets of legs, and a starting location."""

from collections.abc import Sequence
from typing import NamedTuple

from gclrp.readers.cells.units import HEADS
from gclrp.readers.cells.vocabulary import is_whole, meanings, words_besides
from gclrp.readers.formats.sheet import Table
from gclrp.readers.legs.measures import holds_figures, measure_of, sides_of
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.columns import guess_columns
from gclrp.readers.places.demand.versions import said_of, subject_of
from gclrp.readers.places.layout import Layout

_DISTINCT_PAIRS = 0.9  # of the rows
_FEWEST_IN_A_SQUARE = 3
_END_WORDS = ("legs.origin", "legs.destination", "columns.id", "columns.name", "columns.place")


class Start(NamedTuple):
    """The rows of a list of stops that are where the vehicles start."""

    rows: set[int]  # indices
    header: str  # of the column that says so
    mark: str  # the cell that does
    names: list[str]


def is_of_legs(table: Table) -> bool:
    """Whether it gives distances or times between places, in a row for each pair or a square."""
    return table.kept("is of legs", lambda: _is_square(table) or _has_a_row_for_each_leg(table))


def road_sheets(tables: Sequence[Table]) -> list[Table]:
    """Beside a sheet of legs, a list of places is left out: its service times are no legs."""
    if not any(map(is_of_legs, tables)):
        return list(tables)
    return [t for t in tables if is_of_legs(t) or not _as_stops(t).has_positions]


def start_of(table: Table) -> Start | None:
    """A few rows with no demand, which a cell calls the start or whose name is `Depot`."""
    return table.kept("start", lambda: _start(_as_stops(table)))


def legs_beside(layout: Layout) -> list[str]:
    """The names of the file's other sheets that give legs."""
    taken = {sheet.table.sheet for sheet in layout.sheets}
    return [t.sheet for t in layout.book if t.sheet not in taken and is_of_legs(t)]


def start_beside(layout: Layout) -> list[str]:
    """The names of the starting locations in a file of customers, unless they count as such."""
    if layout.kind != "customers" or layout.choices.answers.get("other_rows") == "keep":
        return []
    starts = (start_of(sheet.table) for sheet in layout.sheets)
    return [name for start in starts if start for name in start.names]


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
    return is_whole(meanings(cell, "figures").get("start", 0))


def _says_depot(cell: str) -> bool:
    return is_whole(meanings(cell.rstrip("0123456789 "), "sheets").get("depots", 0))
