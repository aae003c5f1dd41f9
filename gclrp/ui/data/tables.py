"""The depots and the customers as tables to edit, and what their columns are called."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from gclrp import words
from gclrp.case import Case, Ration, SetAsideRow, Vehicle
from gclrp.case.building.demand import basket_kg
from gclrp.case.building.fleet import read_access
from gclrp.case.building.notes import default_notes
from gclrp.case.edits.ration import with_ration, with_ration_days
from gclrp.case.places import PLACE_FIELDS, STATUS_NAMES, figures
from gclrp.errors import InputError
from gclrp.readers.cells.hours import NotUnderstood
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.typed import ANY_AMOUNT, Bounds, typed_degrees, typed_number
from gclrp.readers.cells.vocabulary import worded_priority
from gclrp.readers.formats.sheet import tidy
from gclrp.readers.loading import other_kind
from gclrp.readers.places.reader import clean_header
from gclrp.readers.places.rows import (
    FIELDS,
    GOOD_PREFIX,
    INBOUND_PREFIX,
    RATION_HEADERS,
    SCENARIO_PREFIX,
    TIMES,
    Kind,
    amended,
    as_row,
    inbound_of,
    number_in,
    places_of,
    rows_of,
    set_aside_of,
    table_fields,
    with_rows,
)
from gclrp.report.export.spreadsheets import csv_bytes
from gclrp.ui.downloads import download_button
from gclrp.ui.grid import (
    Edits,
    Grid,
    cells_only,
    figure_column,
    figure_text,
    new_grid,
    remaining_rows,
)
from gclrp.ui.navigation import link_to
from gclrp.ui.text import plain
from gclrp.ui.widgets import number_box
from gclrp.ui.workspace import Workspace

_RATIONS = Bounds(0.001, 1e6)
_MORE_COLUMNS = {
    "depots": "Stock, supply, holding and expansion costs, the most trips, and elevation.",
    "customers": "Access, opening hours, a deadline, people, time at a stop, and elevation.",
}

_TEXT_FIELDS = ("id", "name", *(n for n, field in PLACE_FIELDS.items() if field.unit == "text"))
_AS_TIMES = {"hours": "Mon-Fri 8:00-16:00", "deadline": "3 or 2027-03-01"}
_TO_FIX = "to_fix"
_REACH_PREFIX = "reach:"  # a tick for each type of vehicle stands in for a customer's access
_LABELS = {
    "id": "Id",
    "lat": "Latitude",
    "lon": "Longitude",
    "x": "x",
    "y": "y",
    "position": "Position in one cell",
    "good": "Good in each row",
    "weight": "Scenario weight",
    "unit": "Unit of each row",
    "arrival": "Day of arrival",
    "date": "Date of the count",
    "stock_status": "State of the stock",
    "epsg": "EPSG code of each row",
}
_UNITS = {"x": "km", "y": "km", "demand": "t", "good": "t", "inbound": "t"}
_HELP = {name: field.help for name, field in PLACE_FIELDS.items()}
_ALWAYS_SHOWN = [n for n, field in PLACE_FIELDS.items() if field.is_essential or field.is_shown]
_SHOWN_TIMES = {name: 100 for name, field in PLACE_FIELDS.items() if field.unit == "%"}
_DECIMALS = {"lat": 5, "lon": 5, "x": 3, "y": 3}
_BOUNDS = {
    **{
        name: Bounds(field.low, field.high * _SHOWN_TIMES.get(name, 1), whole=field.is_whole)
        for name, field in PLACE_FIELDS.items()
    },
    "people": Bounds(whole=True),
    **dict.fromkeys(("x", "y"), Bounds(low=-math.inf)),
}


@dataclass
class _Editor:
    grid: Grid
    rows: list[SetAsideRow]  # by position in the grid, with the edits so far
    shows: tuple[object, ...]  # the part of the case that the grid and its edits come to


def places_table(workspace: Workspace, kind: Kind) -> None:
    """Draws the depots or the customers as a table whose every edit goes into the case."""
    case, editor = workspace.case, _editor(workspace, kind)
    editor.grid.show(partial(_take_edits, workspace, kind, editor), "dynamic", [_TO_FIX])
    _table_options(workspace, kind)
    defaults = " ".join(default_notes(case.changed(**{other_kind(kind): ()})))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            plain(defaults or "Edit any cell, paste from a spreadsheet, or add a row below.")
        )
        if defaults:
            link_to("Assumptions", "Change the defaults")


def field_label(field: str) -> str:
    """What a field is called, without its unit."""
    if field.startswith((SCENARIO_PREFIX, GOOD_PREFIX, _REACH_PREFIX)):
        return field.partition(":")[2]
    if field.startswith(INBOUND_PREFIX):
        good, day = inbound_of(field)
        when = f"day {day}" if day.isdigit() else day
        return f"{good or 'Stock'} arriving {when}" if day else f"{good or 'Stock'} inbound"
    if field in PLACE_FIELDS:
        return PLACE_FIELDS[field].label
    return _LABELS.get(field, field.replace("_", " ").capitalize())


def column_label(field: str, currency: str) -> str:
    """A field's heading in a table, with its unit: "Capacity (t)"."""
    if known := PLACE_FIELDS.get(field):
        unit = currency if known.is_money else known.unit_in(currency)
    else:
        unit = _UNITS.get(field.partition(":")[0], "")
    return f"{field_label(field)} ({unit})" if unit else field_label(field)


def column_config(fields: Iterable[str], currency: str) -> dict[str, Any]:
    """Streamlit's config for the columns of a `rows_frame` that is only looked at."""
    return {field: _config(field, column_label(field, currency)) for field in fields}


def status_column(required: bool = False) -> Any:
    """Streamlit's config for the column of the depots' status."""
    return st.column_config.SelectboxColumn(
        field_label("status"),
        help=_HELP["status"],
        options=list(STATUS_NAMES),
        format_func=lambda status: STATUS_NAMES[str(status)],
        required=required,
    )


def rows_frame(rows: Sequence[SetAsideRow], kind: Kind, planar: bool) -> pd.DataFrame:
    """The rows as a frame with a column for each field, and the cause of any that are set aside."""
    fields = table_fields(kind, planar, (row.cells for row in rows))
    frame = pd.DataFrame({field: _column(rows, field) for field in fields})
    if any(row.cause for row in rows):
        frame.insert(2, _TO_FIX, pd.Series(map(_to_fix, rows), dtype="str"))
    return frame


def as_csv(case: Case, kind: Kind) -> bytes:
    """The depots or the customers as a CSV file that reads back the same."""
    frame = rows_frame(rows_of(case, kind), kind, case.planar)
    frame = frame.drop(columns=_TO_FIX, errors="ignore")
    if kind == "customers" and case.ration:
        ration = {RATION_HEADERS[name]: value for name, value in case.ration if value is not None}
        frame = frame.assign(**ration)
    frame = frame.rename(columns={name: f"{name} (%)" for name in _SHOWN_TIMES})
    return csv_bytes(frame.rename(columns=partial(clean_header, kind=kind)))


def _table_options(workspace: Workspace, kind: Kind) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.toggle("More columns", key=f"{kind}_in_full", help=_MORE_COLUMNS[kind])
        if kind == "customers" and basket_kg(workspace.case.settings):
            st.caption("Where people are given, the basket of goods sets the demand.")
        elif kind == "customers" and workspace.case.ration:
            _ration_menu(workspace, workspace.case.ration)
        st.space("stretch")
        download_button(
            "Download as CSV",
            lambda: as_csv(workspace.case, kind),
            f"{kind}.csv",
            key=f"download_{kind}",
            type="tertiary",
        )


def _ration_menu(workspace: Workspace, ration: Ration) -> None:
    def take_kg(kg: float) -> None:
        if now := workspace.case.ration:
            workspace.replace_case(with_ration(workspace.case, now.changed(kg_per_person=kg)))

    def take_days(days: float | None) -> None:
        workspace.replace_case(with_ration_days(workspace.case, days))

    days = f" for {ration.days:g} {words.agreeing(ration.days, 'day')}" if ration.days else ""
    label = f"Ration: {ration.kg_per_person:.4g} kg a person{days}"
    with st.popover(label, type="tertiary", key="ration_menu"):
        kg = float(f"{ration.kg_per_person:.6g}")
        number_box("kg a person", kg, take_kg, name="ration_kg", bounds=_RATIONS)
        number_box(
            "Days that it lasts",
            ration.days,
            take_days,
            name="ration_days",
            bounds=_RATIONS,
            empty=None if ration.days else "Not known",
            help="The kg a person, and so the tonnes, follow the days.",
        )


def _config(field: str, label: str) -> Any:
    if field == _TO_FIX:
        return st.column_config.TextColumn("Set aside because")
    if field == "status":
        return status_column()
    if field in _TEXT_FIELDS:
        return st.column_config.TextColumn(label, help=_HELP.get(field))
    if field.startswith(_REACH_PREFIX):
        return st.column_config.CheckboxColumn(
            label, help="Whether it can get there.", default=True
        )
    figure = "%.5f" if field in ("lat", "lon") else "localized"
    return st.column_config.NumberColumn(label, help=_HELP.get(field), format=figure)


def _part(case: Case, kind: Kind) -> tuple[object, ...]:
    return case.settings.vehicles, case.planar, places_of(case, kind), set_aside_of(case, kind)


def _editor(workspace: Workspace, kind: Kind) -> _Editor:
    """The last one, for as long as its grid shows what the case holds."""
    case, in_full = workspace.case, st.session_state.get(f"{kind}_in_full", False)
    last, was_in_full = st.session_state.get(f"{kind}_editor", (None, in_full))
    is_same = last and last.shows == _part(case, kind) and in_full == was_in_full
    if is_same and last.grid.is_current(workspace):
        return last
    rows = sorted(rows_of(case, kind), key=lambda row: not row.cause)  # those to fix first
    frame = editor_frame(rows, kind, case.planar, case.settings.vehicles, in_full)
    config = {
        name: figure_column(column["label"], column["help"]) if _is_figure(name) else column
        for name, column in column_config(frame.columns, case.settings.prices.currency).items()
    }
    names = (row.name for row in rows)
    grid = new_grid(workspace, f"{kind}_table", frame, config, names, last and last.grid)
    editor = _Editor(grid, rows, _part(case, kind))
    st.session_state[f"{kind}_editor"] = editor, in_full
    return editor


def _take_edits(workspace: Workspace, kind: Kind, editor: _Editor) -> None:
    case, grid = workspace.case, editor.grid
    if editor.shows != _part(case, kind):
        grid.revision = None
    if grid.is_late(workspace):
        return
    edits = grid.read(
        st.session_state[grid.key],
        lambda name, cell: _typed_cell(name, cell, grid.labels[name], st.context.locale),
    )
    _refuse_taken_ids(editor, edits)
    fleet, total = case.settings.vehicles, "stock" if kind == "depots" else "demand"
    rows_after = partial(edited_rows, editor.rows, fleet=fleet, ration=case.ration, total=total)
    if not workspace.set_case(with_rows(case, kind, rows_after(edits))):
        return
    deleted = {editor.rows[at].cells["id"] for at in edits["deleted_rows"]}
    _announce(case, workspace.case, kind, deleted)
    now = {row.cells["id"]: row for row in rows_of(workspace.case, kind)}
    typed = rows_after(cells_only(edits))
    editor.rows = [now.get(row.cells["id"], row) for row in typed]
    editor.shows = _part(workspace.case, kind)
    grid.is_spent |= not {row.cells["id"] for row in typed} - deleted <= now.keys()
    # A new grid drops the causes but also the cursor, so it waits for the last row's fix.
    is_mended = _TO_FIX in grid.frame and not set_aside_of(workspace.case, kind)
    grid.is_spent |= _is_respelt(st.session_state[grid.key], edits)
    grid.is_spent |= is_mended or _moves_other_cells(edits, grid.frame, case)


def _refuse_taken_ids(editor: _Editor, edits: Edits) -> None:
    """Distances and closed legs go by id, so no row may take another's or lose its own."""
    typed = {at: cells for at, cells in edits["edited_rows"].items() if "id" in cells}
    ids = {at: row.cells["id"] for at, row in enumerate(editor.rows)}
    ids |= {at: tidy(cells["id"] or "") for at, cells in typed.items()}
    kept = (id_ for at, id_ in ids.items() if at not in edits["deleted_rows"])
    uses = Counter(kept)
    for at, cells in typed.items():
        if not ids[at] or uses[ids[at]] > 1:
            cause = f"Another row has {words.quoted(ids[at])}." if ids[at] else "It is empty."
            editor.grid.refuse(at, "id", f"{cause} Give each row an id of its own.")
            del cells["id"]


def _announce(before: Case, after: Case, kind: Kind, deleted: set[str]) -> None:
    was_aside = {row.cells["id"] for row in set_aside_of(before, kind)}
    if fixed := [place.label for place in places_of(after, kind) if place.id in was_aside]:
        st.toast(plain(f"Now in the plan: {words.listed(fixed)}."), icon=":material/check:")
    groups = [c for c in before.customers if c.members[1:] and c.id in deleted]
    if groups and kind == "customers":
        sites = words.counted(sum(len(group.members) for group in groups), "site")
        tonnes = words.tonnes(figures(groups, "demand", before.settings.defaults).sum())
        names = words.listed(group.label for group in groups)
        said = f"Deleted {sites} with {tonnes}, grouped as {names}. Undo brings them back."
        st.toast(plain(said), icon=":material/delete:", duration="long")


def _is_respelt(typed: Mapping[str, Any], edits: Edits) -> bool:
    """Hours are shown as they were understood, so that a wrong afternoon is seen at once."""

    def times(state: Mapping[str, Any]) -> set[str]:
        rows = (*state["edited_rows"].values(), *state["added_rows"])
        return {row[field] for row in rows for field in TIMES if row.get(field)}

    return not times(edits) <= times(typed)


def _moves_other_cells(edits: Edits, frame: pd.DataFrame, case: Case) -> bool:
    """The demand follows the people. It and the stock follow their goods, and the reverse."""
    typed = {name for row in (*edits["edited_rows"].values(), *edits["added_rows"]) for name in row}
    goods = {name for name in frame if name.startswith(GOOD_PREFIX)}
    return bool(
        (goods and typed & {"demand", "stock", *goods}) or (case.ration and "people" in typed)
    )


def _is_figure(field: str) -> bool:
    return field not in (*_TEXT_FIELDS, _TO_FIX) and not field.startswith(_REACH_PREFIX)


def editor_frame(
    rows: Sequence[SetAsideRow], kind: Kind, planar: bool, fleet: Sequence[Vehicle], in_full: bool
) -> pd.DataFrame:
    """The rows as text to edit, without rare columns unless a row uses them or `in_full`."""
    frame = rows_frame(rows, kind, planar)
    for field in FIELDS[kind]:
        is_used = field in frame and frame[field].notna().any()
        if field not in frame and (in_full or field in _ALWAYS_SHOWN):
            frame[field] = _column(rows, field)
        elif field in frame and not (in_full or is_used or field in _ALWAYS_SHOWN):
            del frame[field]
    if "access" in frame and len(fleet) > 1:
        words = frame.pop("access").fillna("")
        allowed = {text: _allowed(text, fleet) for text in set(words)}
        for vehicle in fleet:
            ticks = [allowed[text][vehicle.name] for text in words]
            frame[_REACH_PREFIX + vehicle.name] = pd.Series(ticks, dtype=bool)
    for field in filter(_is_figure, list(frame)):
        texts = map(partial(figure_text, decimals=_DECIMALS.get(field, 0)), frame[field])
        frame[field] = pd.Series(list(texts), dtype="str")
    return frame


def _typed_cell(field: str, cell: Any, label: str, locale: str | None) -> Any:
    """A figure's text as a number in the column's unit, or None. Raises InputError."""
    if field in TIMES:
        return _typed_time(field, tidy(str(cell or "")))
    if not _is_figure(field):
        return cell
    if not (text := "" if cell is None else str(cell).strip()):
        return None
    if field in ("lat", "lon"):
        return typed_degrees(text, is_latitude=field == "lat")
    if field == "priority" and (weight := worded_priority(text)):
        return weight
    return typed_number(text, _BOUNDS.get(field, ANY_AMOUNT), locale, label)


def _typed_time(field: str, text: str) -> str:
    try:
        return text and TIMES[field](text)
    except NotUnderstood as fault:
        raise InputError(f"{words.quoted(text)} {fault}. Write it as {_AS_TIMES[field]}.") from None
    except InputError as fault:
        raise InputError(f"{words.quoted(text)} {fault}.") from None


def edited_rows(
    rows: Sequence[SetAsideRow],
    edits: Mapping[str, Any],
    fleet: Sequence[Vehicle] = (),
    ration: Ration | None = None,
    total: str = "demand",
) -> list[SetAsideRow]:
    """The rows after `edits`, which is a data editor's state with its figures read as numbers."""

    def edited(row: SetAsideRow, values: Mapping[str, Any]) -> SetAsideRow:
        cells = _cells(values) | _access(row, values, fleet)
        if ration and cells.get("people") and "demand" not in cells:
            cells["demand"] = number_text(float(cells["people"]) * ration.kg_per_person / 1000)
        return amended(row, cells, total)

    added = (edited(as_row({}), values) for values in edits["added_rows"])
    return [
        *remaining_rows(rows, edits, edited),
        *(row for row in added if any(row.cells.values())),
    ]


def _allowed(words: str, fleet: Sequence[Vehicle]) -> dict[str, bool]:
    allowed = read_access([word.strip() for word in words.split(";") if word], fleet).allowed
    return {vehicle.name: can for vehicle, can in zip(fleet, allowed, strict=True)}


def _access(
    row: SetAsideRow, values: Mapping[str, Any], fleet: Sequence[Vehicle]
) -> dict[str, str]:
    """The ticks as words. A row whose ticks were not touched keeps its own."""
    before = _allowed(row.cells.get("access", ""), fleet)
    ticks = {name: bool(values.get(_REACH_PREFIX + name, can)) for name, can in before.items()}
    if ticks == before:
        return {}
    words = [name for name, can in ticks.items() if can] or [f"no {name}" for name in ticks]
    return {"access": "" if all(ticks.values()) else "; ".join(words)}


def _column(rows: Sequence[SetAsideRow], field: str) -> pd.Series:
    if field in _TEXT_FIELDS:
        return pd.Series([row.cells.get(field) or None for row in rows], dtype="str")
    numbers = pd.Series([number_in(row.cells, field) for row in rows], dtype=float)
    return (numbers * _SHOWN_TIMES[field]).round(10) if field in _SHOWN_TIMES else numbers


def _to_fix(row: SetAsideRow) -> str:
    where = f" (row {row.row} of its file)" if row.row else ""
    return row.cause and words.capitalised(row.cause) + where


def _cells(values: Mapping[str, Any]) -> dict[str, str]:
    typed = (field for field in values if field != _TO_FIX and not field.startswith(_REACH_PREFIX))
    return {field: _cell(field, values[field]) for field in typed}


def _cell(field: str, value: Any) -> str:
    if value is None or field in _TEXT_FIELDS:
        return tidy(str(value or ""))
    return number_text(float(value) / _SHOWN_TIMES.get(field, 1))
