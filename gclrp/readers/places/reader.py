"""A planner's file of depots or customers. A bad row never sinks it, and never vanishes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, takewhile

from gclrp.case import (
    Case,
    Defaults,
    Good,
    Place,
    Ration,
    Scenario,
    SetAsideRow,
    Settings,
)
from gclrp.case.case import MAX_DEPOTS, MAX_SITES
from gclrp.case.places import PLACE_FIELDS
from gclrp.readers.cells.units import HEADS
from gclrp.readers.cells.vocabulary import field_of, meanings, tagged_field
from gclrp.readers.formats.sheet import USUAL_COLUMNS, unused_headers, unused_note
from gclrp.readers.maps.shapes import SHAPE_X, SHAPE_Y
from gclrp.readers.places.amounts import as_good, counts_people, good_names, weighings_of
from gclrp.readers.places.case_rows import places_of, rows_of, set_aside_of, with_ids, with_rows
from gclrp.readers.places.choices import USUAL_DAYS, Choices
from gclrp.readers.places.columns import POSITION_FIELDS
from gclrp.readers.places.demand.candidates import numeric_headers
from gclrp.readers.places.draft import check_count, draft_of, holdings_of
from gclrp.readers.places.guesses import Guess, guesses_about
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.opening import SUMMARY, summary_of
from gclrp.readers.places.rows import (
    ESSENTIAL,
    GOOD_PREFIX,
    INBOUND_PREFIX,
    RATION_HEADERS,
    TIMES,
    Kind,
    cells_of,
    field_words,
    inbound_of,
    number_in,
    singular,
    table_fields,
)
from gclrp.readers.places.sheets import choose_layout
from gclrp.readers.places.skipped_rows import (
    doubtful_rows,
    filtered_headers,
    sorting_column,
    states_of,
)
from gclrp.readers.places.stock.lines import Holdings
from gclrp.readers.places.totals import total_in
from gclrp.readers.places.values import figure_notes
from gclrp.readers.states import check_answers
from gclrp.readers.tables import read_tables
from gclrp.words import Note, agreeing, counted, listed, quoted

MISSING_COLUMN = "missing column"
"""The kind of a note that the file has no column for a `field`."""

_MOST_ROWS: dict[Kind, int] = {"depots": MAX_DEPOTS, "customers": MAX_SITES}
_MOST_LISTED = 20


@dataclass(frozen=True)
class Reading:
    """A file's places and its rows set aside, with how it was read and notes on that."""

    layout: Layout
    case: Case  # with nothing in it but this file's rows and scenarios, and its ration
    scenarios: tuple[Scenario, ...]
    notes: tuple[str, ...]
    goods: tuple[Good, ...] = ()
    lines: tuple[tuple[str, int], ...] = ()  # the sheet and row that each of `own_rows` came from
    made_up: frozenset[str] = frozenset()  # the ids of rows that had none

    @cached_property
    def own_rows(self) -> list[SetAsideRow]:
        return self.without_made_up_ids(rows_of(self.case, self.layout.kind))

    def without_made_up_ids(self, rows: list[SetAsideRow]) -> list[SetAsideRow]:
        """Such ids tell nothing of which row is which."""
        return [
            row.changed(cells=row.cells | {"id": ""}) if row.cells["id"] in self.made_up else row
            for row in rows
        ]

    @property
    def places(self) -> tuple[Place, ...]:
        return places_of(self.case, self.layout.kind)

    @property
    def set_aside(self) -> tuple[SetAsideRow, ...]:
        return set_aside_of(self.case, self.layout.kind)

    @cached_property
    def total(self) -> str:
        return total_in(self.case, self.layout)

    def case_with(self, defaults: Defaults) -> Case:
        """Its case, where a figure that the file lacks takes these defaults."""
        settings = self.case.settings.changed(defaults=defaults)
        return self.case.model_copy(update={"settings": settings})

    @property
    def is_unweighed(self) -> bool:
        """Whether the whole demand is counted in something whose weight is still unknown."""
        rows = [
            *(c.demand for c in self.case.customers),
            *(r.cells.get("demand") for r in self.set_aside),
        ]
        is_asked = any(weighing.kg is None for weighing in weighings_of(self.layout))
        return self.layout.kind == "customers" and is_asked and not any(rows)

    @property
    def holdings(self) -> list[Holdings]:
        """The stock of each sheet that has any."""
        return [holdings_of(sheet) for sheet in self.layout.sheets if sheet.has_stock]

    def notes_of(self, kind: str) -> list[Note]:
        """Its notes of one kind, such as `MISSING_COLUMN`."""
        return [note for note in self.notes if isinstance(note, Note) and note.kind == kind]

    @cached_property
    def guesses(self) -> list[Guess]:
        """Those that had rivals, and that the planner has not settled."""
        return guesses_about(self.layout)


def read_places(
    content: bytes,
    file_name: str,
    kind: Kind,
    choices: Choices | None = None,
    encoding: str | None = None,
) -> Reading:
    """The depots or customers in a file. Raises InputError only if none of it can be read."""
    tables = read_tables(content, file_name, encoding)
    return read_layout(choose_layout(tables, kind, choices or Choices()))


def read_layout(layout: Layout) -> Reading:
    """The places of a file whose sheets and columns are settled."""
    check_answers([sheet.table for sheet in layout.sheets], layout.choices.answers)
    most = _MOST_ROWS[layout.kind]
    length = sum(len(sheet.table.rows) for sheet in layout.sheets)
    if length > 2 * most and not (
        layout.columns.keys() & {"scenario", "good", "date", "owner"} or doubtful_rows(layout)
    ):
        check_count(layout, length, most, layout.kind)  # before any work, with room for footnotes
    rows, scenarios, row_notes = draft_of(layout)
    check_count(layout, len(rows), most, layout.kind)
    notes = [
        *(note for sheet in layout.sheets for note in sheet.table.notes),
        *_missing_columns(layout),
        *(note for sheet in layout.sheets for note in figure_notes(sheet)),
        *_skipped(layout),
        *_excluded(layout),
        *row_notes,
        *_repeats(rows, layout),
        *(note for sheet in layout.sheets for note in _placeholders(sheet)),
        *_unused(layout),
    ]
    settings = Settings(scenarios=scenarios) if scenarios else Settings()
    case = Case(planar=layout.planar, ration=_ration(layout), settings=settings)
    lacks_id = [not row.cells.get("id") for row in rows]
    rows = with_ids(case, layout.kind, rows, {})
    made_up = frozenset(row.cells["id"] for row in compress(rows, lacks_id))
    case = with_rows(case, layout.kind, rows)
    line_of = {row.cells["id"]: (row.file, row.row) for row in rows}
    ids = [place.id for place in places_of(case, layout.kind)]
    ids += [row.cells["id"] for row in set_aside_of(case, layout.kind)]
    lines, goods = tuple(line_of[id_] for id_ in ids), _goods(layout, rows)
    return Reading(layout, case, scenarios, tuple(dict.fromkeys(notes)), goods, lines, made_up)


def why_unplaced(layout: Layout) -> str:
    """Why a file has no positions, in words that follow its name."""
    table, axes = layout.table, POSITION_FIELDS
    named = (h for h in table.headers if field_of(h) in axes or tagged_field(table.tag(h)) in axes)
    if empty := [quoted(header) for header in named if not table.sample(header)]:
        columns, are = agreeing(len(empty), "column"), agreeing(len(empty), "is", "are")
        return f"has no positions: its {columns} {listed(empty)} {are} empty"
    return "has no latitude and longitude that could be found"


def clean_table(reading: Reading) -> list[list[str]]:
    """The header, then the rows. People stay people, so that totals can be checked at a glance."""
    layout, choices = reading.layout, reading.layout.choices
    rows = [cells_of(place, layout.planar) for place in reading.places]
    rows = rows or [row.cells for row in reading.set_aside]
    fields = table_fields(layout.kind, layout.planar, rows)
    if TIMES.keys() & fields:
        fields = [*(f for f in fields if f not in TIMES), *SUMMARY, "deadline", "hours"]
        rows = [cells | summary_of(cells["hours"]) for cells in rows] if reading.places else rows
    if layout.unit not in HEADS or not counts_people(layout):
        fields.sort(key=_is_occasional)
        headers = [clean_header(field, layout.kind) for field in fields]
        return [headers, *([_written(cells, field) for field in fields] for cells in rows)]
    each = choices.ration * (choices.household if layout.unit == "households" else 1) / 1000
    fields = [field for field in fields if field != "people"]
    fields = sorted([*fields, "unit", "tonnes"], key=_is_occasional)
    amounts = [field for field in fields if field.startswith(("demand", "capacity"))]
    rows = [{**cells, "unit": layout.unit, "tonnes": cells.get(amounts[0], "")} for cells in rows]
    return [fields, *([_written(c, f, each if f in amounts else 1) for f in fields] for c in rows)]


def clean_header(field: str, kind: Kind = "customers") -> str:
    """A field's header in a clean table: `good:rice` is `rice (t)`, or `stock: rice (t)`."""
    if field.startswith(INBOUND_PREFIX):
        good, day = inbound_of(field)
        when = f" day {day}" if day.isdigit() else f" {day}".rstrip()
        return f"inbound{when}: {good} (t)" if good else f"inbound{when} (t)"
    if kind == "depots" and field.startswith(GOOD_PREFIX):
        return f"stock: {field.removeprefix(GOOD_PREFIX)} (t)"
    return f"{field.removeprefix(GOOD_PREFIX)} (t)" if field.startswith(GOOD_PREFIX) else field


def _ration(layout: Layout) -> Ration | None:
    choices = layout.choices
    if layout.kind != "customers":
        return None
    if not all(map(counts_people, layout.sheets)):
        return _stated_ration(layout)
    days = choices.days or (None if choices.ration_kg else USUAL_DAYS)
    return Ration(kg_per_person=choices.ration, days=days)


def _stated_ration(layout: Layout) -> Ration | None:
    """As a downloaded table gives it: the same in every row that has one."""
    table, stated = layout.table, {}
    for field, header in RATION_HEADERS.items():
        if header in table.headers:
            found = set(table.numbers(header, layout.decimal_mark(header))) - {None}
            if len(found) == 1 and (figure := found.pop()) and figure > 0:
                stated[field] = figure
    return Ration(**stated) if "kg_per_person" in stated else None


def _goods(layout: Layout, rows: list[SetAsideRow]) -> tuple[Good, ...]:
    if layout.kind == "depots":
        return tuple(g for s in layout.sheets if s.has_stock for g in holdings_of(s).goods)
    fields = {
        f: None for row in rows for f, c in row.cells.items() if c and f.startswith(GOOD_PREFIX)
    }
    name_of = {header: name for s in layout.sheets for header, name in good_names(s).items()}
    weighings = {name_of.get(w.what, w.what): w for w in weighings_of(layout)}
    names = (field.removeprefix(GOOD_PREFIX) for field in fields)
    return tuple(as_good(name, weighings.get(name)) for name in names)


def _skipped(layout: Layout) -> Iterator[str]:
    for sheet in layout.sheets:
        for found in doubtful_rows(sheet):
            if found.is_skipped:
                numbers = [str(sheet.table.row_numbers[at]) for at in sorted(found.rows)]
                where = f" of sheet {quoted(sheet.table.sheet)}" if layout.added else ""
                rows = counted(len(numbers), "row")
                yield f"Skipped {rows}{where} {found.why}: row {listed(numbers)}."


def _excluded(layout: Layout) -> Iterator[str]:
    for sheet in layout.sheets if layout.kind == "depots" else ():
        for column in states_of(sheet):
            if states := column.out_of_use(layout.choices.answers):
                rows = sorted(column.rows(sheet.table, states))
                numbers = listed(str(sheet.table.row_numbers[at]) for at in rows)
                depots = counted(len(rows), "depot")
                yield f"Excluded {depots} {column.marked(states)}: row {numbers}."


def _unused(layout: Layout) -> list[str]:
    headers = (h for sheet in layout.sheets for h in unused_headers(sheet.table, _used(sheet)))
    return unused_note(headers, "" if layout.has_positions else ", unless to find positions")


def _used(layout: Layout) -> set[str]:
    """The headers that give a field or part of a position, or that take rows out."""
    table, answers = layout.table, layout.choices.answers

    def is_part_of_an_angle(header: str) -> bool:
        is_side = {cell.upper() for cell in table.sample(header)} <= set("NSEWO")
        return is_side or bool(meanings(header, "angles").keys() - {"degrees"})

    after_axes = (table.headers[table.headers.index(axis) + 1 :] for axis in layout.axes or ())
    return {
        SHAPE_X,
        SHAPE_Y,
        *(RATION_HEADERS.values() if _stated_ration(layout) else ()),
        *(header for field in layout.columns for header in layout.headers_of(field)),
        *(header for after in after_axes for header in takewhile(is_part_of_an_angle, after)),
        *(
            header
            for found in doubtful_rows(layout)
            if found.is_skipped
            for header in found.headers
        ),
        *(column.header for column in states_of(layout) if column.out_of_use(answers)),
        *filtered_headers(layout),
    }


def _repeats(rows: list[SetAsideRow], layout: Layout) -> Iterator[str]:
    """A file may have a row for each date or commodity. With ids, the ids tell of repeats."""
    keys = (tuple(row.cells.get(field) for field in ("name", "lat", "lon")) for row in rows)
    times = Counter(key for key in keys if all(key) and "id" not in layout.columns)
    names = [quoted(str(key[0])) for key, count in times.items() if count > 1]
    if names and not sorting_column(layout):
        yield (
            f"More than one row has the same name and position: {listed(names)}. Each row counts "
            f"as a {singular(layout.kind)} of its own, so delete any that are repeats."
        )


def _placeholders(layout: Layout) -> Iterator[str]:
    """Surveys write 9999 for an answer that is not known."""
    for header in layout.amount_headers:
        cells = layout.table.column(header)
        nines = {cell for cell in set(cells) if len(cell) > 3 and not cell.strip("9")}
        numbered = zip(layout.table.row_numbers, cells, strict=True)
        if rows := [str(number) for number, cell in numbered if cell in nines]:
            yield (
                f"{max(nines)} in column {quoted(header)} was counted, but often stands for "
                f"'not known'. Empty it if so: row {listed(rows)}."
            )


def _missing_columns(layout: Layout) -> Iterator[Note]:
    for field in ESSENTIAL[layout.kind]:
        if not any(found.startswith(field) for found in layout.columns):
            note = f"No {field_words(field)} column: it is left empty, and the default applies."
            others = [
                h
                for h in numeric_headers(layout.table)
                if h not in (*layout.columns.values(), *layout.taken)
            ]
            if others and field in ("demand", "capacity"):
                note += f" The columns of numbers are {listed(map(quoted, others), _MOST_LISTED)}."
            yield Note(note, MISSING_COLUMN, field=field)
    if "id" not in layout.columns:
        note = f"No id column: the rows are numbered from {layout.kind[0].upper()}1."
        yield Note(note, MISSING_COLUMN, field="id")
    if "name" not in layout.columns:
        yield Note("No name column: names are left empty.", MISSING_COLUMN, field="name")


def _is_occasional(field: str) -> bool:
    """These come last, so that a script can count on the places of the others."""
    is_field = field in PLACE_FIELDS or field in SUMMARY
    return (is_field and field not in USUAL_COLUMNS) or field.startswith(
        (GOOD_PREFIX, INBOUND_PREFIX)
    )


def _written(cells: dict[str, str], field: str, each: float = 1) -> str:
    number = None if field in ("id", "name", "area") else number_in(cells, field)
    return cells.get(field, "") if number is None else f"{number / each:.13g}"
