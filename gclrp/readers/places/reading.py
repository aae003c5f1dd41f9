"""A planner's file of depots or customers. A bad row never sinks it, and never vanishes."""

from collections import Counter
from dataclasses import dataclass

from gclrp.case import Case, Place, Scenario, SetAsideRow
from gclrp.case.limits import MAX_DEPOTS, MAX_SCENARIOS, MAX_VISITS
from gclrp.errors import InputError
from gclrp.model.names import listed
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.vocabulary import meaning_of
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.sheet import Row
from gclrp.readers.places.figures import figure_notes, read_figures
from gclrp.readers.places.layout import Choices, Layout, choose_layout
from gclrp.readers.places.long_form import gathered, scenarios_in
from gclrp.readers.places.positions import read_positions
from gclrp.readers.places.rows import (
    FIELDS,
    SCENARIO_PREFIX,
    SLIPPED,
    Cells,
    Kind,
    as_row,
    field_words,
    is_on_earth,
    number_in,
    places_of,
    set_aside_of,
    singular,
    with_rows,
)
from gclrp.readers.tables import read_tables

ESSENTIAL: dict[Kind, tuple[str, ...]] = {
    "depots": ("capacity", "opening_cost", "failure_probability"),
    "customers": ("demand",),
}
"""The figures whose absence a planner is told of."""

_MOST_ROWS: dict[Kind, int] = {"depots": MAX_DEPOTS, "customers": MAX_VISITS}


@dataclass(frozen=True)
class Reading:
    layout: Layout
    case: Case  # with nothing in it but this file's rows
    scenarios: tuple[Scenario, ...]
    notes: tuple[str, ...]

    @property
    def places(self) -> tuple[Place, ...]:
        return places_of(self.case, self.layout.kind)

    @property
    def set_aside(self) -> tuple[SetAsideRow, ...]:
        return set_aside_of(self.case, self.layout.kind)


def read_places(
    content: bytes,
    file_name: str,
    kind: Kind,
    choices: Choices | None = None,
    encoding: str | None = None,
) -> Reading:
    tables = read_tables(content, file_name, encoding)
    return read_layout(choose_layout(tables, kind, choices or Choices()))


def read_layout(layout: Layout) -> Reading:
    _check_length(layout)
    rows, row_notes = _rows(layout)
    notes = [*layout.table.notes, *_missing_columns(layout), *figure_notes(layout), *row_notes]
    if "scenario" in layout.columns:
        scenarios = scenarios_in(rows)
        _check_count(layout, len(scenarios), MAX_SCENARIOS, "scenarios")
        rows, gathering_notes = gathered(rows, scenarios)
        notes += gathering_notes
    else:
        fields = [field for field in layout.columns if field.startswith(SCENARIO_PREFIX)]
        scenarios = tuple(Scenario(name=field.removeprefix(SCENARIO_PREFIX)) for field in fields)
        _check_count(layout, len(scenarios), MAX_SCENARIOS, "scenarios")
        notes += _repeats(rows, layout)
        if scenarios:
            notes.append(f"A scenario for each of: {', '.join(s.name for s in scenarios)}.")
            rows = [_with_usual_demand(row, fields) for row in rows]
    _check_count(layout, len(rows), _MOST_ROWS[layout.kind], layout.kind)
    case = with_rows(Case(planar=layout.planar), layout.kind, rows)
    return Reading(layout, case, scenarios, tuple(notes))


def row_label(row: SetAsideRow) -> str:
    """Such as: Row 12 'North camp'."""
    number = f"Row {row.row}" if row.row else ""
    return f"{number} {quoted(row.name, 120) if row.name else ''}".strip()


def _check_length(layout: Layout) -> None:
    """Before any work on the rows, with room for totals and footnotes."""
    rows, most = len(layout.table.rows), _MOST_ROWS[layout.kind]
    if "scenario" not in layout.columns and rows > 2 * most:
        _check_count(layout, rows, most, layout.kind)


def _check_count(layout: Layout, count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(
            f"{layout.table.title} has {count:,} {things}, and the limit is {most:,}. "
            f"Keep those of one region, or merge {things} that are much alike."
        )


def _rows(layout: Layout) -> tuple[list[SetAsideRow], list[str]]:
    table, columns = layout.table, layout.columns
    positions, notes = read_positions(layout)
    texts = {f: table.column(columns[f]) for f in ("id", "name", "scenario") if f in columns}
    wanted = {*FIELDS[layout.kind], *layout.amounts, "weight"}
    figures = {field: read_figures(layout, field) for field in columns if field in wanted}
    rows = []
    for at, number in enumerate(table.row_numbers):
        if _is_total(table.rows[at], positions[at], layout):
            notes.append(f"Row {number} is a total, and was skipped.")
            continue
        cells = {field: str(column[at]) for field, column in texts.items()} | positions[at]
        cells |= {field: column[at] or "" for field, column in figures.items()}
        if not any(cells.values()):  # a footnote, say: its text is all that it can be known by
            cells["name"] = str(next(filter(None, table.rows[at]), ""))
        row = as_row(cells, table.file, number, SLIPPED * (number in table.overlong))
        rows.append(row)
        for field, column in figures.items():
            if column[at] is None:
                written = quoted(table.rows[at][table.headers.index(columns[field])])
                words = field_words(field)
                notes.append(
                    f"{row_label(row)}: {written} cannot be read as {words}, which is left empty."
                )
            elif not column[at] and field in ESSENTIAL[layout.kind]:
                notes.append(f"{row_label(row)} has no {field_words(field)}.")
    return rows, notes


def _is_total(row: Row, position: Cells, layout: Layout) -> bool:
    """A place may be called Total, but then it has a position."""
    words = (cell for cell in row if any(map(str.isalpha, cell)))
    label = next(words, "")
    if len(label.split()) > 3 or meaning_of(label, "remarks") != "total" or next(words, None):
        return False
    lon, lat = number_in(position, "lon"), number_in(position, "lat")
    is_placed = lon is not None and lat is not None and is_on_earth(lon, lat)
    is_last = row is layout.table.rows[-1]
    is_bare = label.casefold().strip(": ") in ("total", "totals", "grand total")
    return (is_bare and is_last) or not (is_placed or number_in(position, "x") is not None)


def _repeats(rows: list[SetAsideRow], layout: Layout) -> list[str]:
    """A file may have a row for each date or commodity. With ids, the ids tell of repeats."""
    if "id" in layout.columns:
        return []
    keys = (tuple(row.cells.get(field) for field in ("name", "lat", "lon")) for row in rows)
    times = Counter(key for key in keys if all(key))
    if not (names := [quoted(str(key[0])) for key, count in times.items() if count > 1]):
        return []
    return [
        f"More than one row has the same name and position: {listed(names)}. Each row counts as "
        f"a {singular(layout.kind)} of its own, so delete any that are repeats."
    ]


def _missing_columns(layout: Layout) -> list[str]:
    notes = []
    if "id" not in layout.columns:
        notes.append(f"No id column: the rows are numbered from {layout.kind[0].upper()}1.")
    if "name" not in layout.columns:
        notes.append("No name column: names are left empty.")
    for field in ESSENTIAL[layout.kind]:
        if not any(found.startswith(field) for found in layout.columns):
            notes.append(
                f"No {field_words(field)} column: it is left empty, and the default applies."
            )
    return notes


def _with_usual_demand(row: SetAsideRow, fields: list[str]) -> SetAsideRow:
    """The mean over the scenarios, for a customer whose file gives no demand besides them."""
    given = [tonnes for field in fields if (tonnes := number_in(row.cells, field)) is not None]
    if row.cells.get("demand") or not given:
        return row
    mean = number_text(sum(map(abs, given)) / len(given))
    return row.changed(cells=row.cells | {"demand": mean})
