"""The depots and the customers as tables to edit."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, get_args

import pandas as pd
import streamlit as st

from gclrp.case import Case, Ration, SetAsideRow
from gclrp.case.building.demand import basket_kg
from gclrp.case.building.notes import default_notes
from gclrp.case.edits.ration import with_ration, with_ration_days
from gclrp.case.places import DepotStatus, figures
from gclrp.model.names import listed
from gclrp.readers.cells.typed import Bounds
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.sheet import tidy
from gclrp.readers.loading import other_kind
from gclrp.readers.places.clean import clean_header
from gclrp.readers.places.rows import (
    GOOD_PREFIX,
    RATION_HEADERS,
    Kind,
    places_of,
    rows_of,
    set_aside_of,
    with_rows,
)
from gclrp.report import words
from gclrp.report.export.spreadsheets import csv_bytes
from gclrp.ui.data.frames import (
    TEXT_FIELDS,
    TO_FIX,
    edited_rows,
    editor_frame,
    is_figure,
    rows_frame,
    typed_cell,
)
from gclrp.ui.data.labels import HELP, REACH_PREFIX, column_label
from gclrp.ui.grid import Edits, Grid, figure_column, new_grid
from gclrp.ui.navigation import link_to
from gclrp.ui.text import plain
from gclrp.ui.widgets import number_box
from gclrp.ui.workspace import Workspace

_RATIONS = Bounds(0.001, 1e6)
_MORE_COLUMNS = {
    "depots": "Supply, holding and expansion costs, the most trips, and elevation.",
    "customers": "Which vehicles can get there, people, time at a stop, and elevation.",
}


@dataclass
class _Editor:
    grid: Grid
    config: dict[str, Any]
    rows: list[SetAsideRow]  # by position in the grid, with the edits so far
    shows: tuple[object, ...]  # the part of the case that the grid and its edits come to


def places_table(workspace: Workspace, kind: Kind) -> None:
    case, editor = workspace.case, _editor(workspace, kind)
    st.data_editor(
        editor.grid.frame,
        key=editor.grid.key,
        on_change=_take_edits,
        args=(workspace, kind, editor),
        num_rows="dynamic",
        hide_index=True,
        column_config=editor.config,
        disabled=[TO_FIX],
        placeholder="",
    )
    editor.grid.show_refusals()
    _table_options(workspace, kind)
    defaults = " ".join(default_notes(case.changed(**{other_kind(kind): ()})))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            plain(defaults or "Edit any cell, paste from a spreadsheet, or add a row below.")
        )
        if defaults:
            link_to("Assumptions", "Change the defaults")


def _table_options(workspace: Workspace, kind: Kind) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.toggle("More columns", key=f"{kind}_in_full", help=_MORE_COLUMNS[kind])
        if kind == "customers" and basket_kg(workspace.case.settings):
            st.caption("Where people are given, the basket of goods sets the demand.")
        elif kind == "customers" and workspace.case.ration:
            _ration_menu(workspace, workspace.case.ration)
        st.space("stretch")
        st.download_button(
            "Download as CSV",
            lambda: as_csv(workspace.case, kind),
            file_name=f"{kind}.csv",
            mime="text/csv",
            key=f"download_{kind}",
            on_click="ignore",
            icon=":material/download:",
            type="tertiary",
        )


def _ration_menu(workspace: Workspace, ration: Ration) -> None:
    def take_kg(kg: float) -> None:
        if now := workspace.case.ration:
            workspace.replace_case(with_ration(workspace.case, now.changed(kg_per_person=kg)))

    def take_days(days: float | None) -> None:
        workspace.replace_case(with_ration_days(workspace.case, days))

    days = f" for {ration.days:g} days" if ration.days else ""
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


def column_config(fields: Iterable[str], currency: str) -> dict[str, Any]:
    """For a table of `rows_frame` that is only looked at."""
    return {field: _config(field, column_label(field, currency)) for field in fields}


def _config(field: str, label: str) -> Any:
    if field == TO_FIX:
        return st.column_config.TextColumn("Set aside because")
    if field == "status":
        options = get_args(DepotStatus)
        return st.column_config.SelectboxColumn(label, options=options, help=HELP[field])
    if field in TEXT_FIELDS:
        return st.column_config.TextColumn(label, help=HELP.get(field))
    if field.startswith(REACH_PREFIX):
        return st.column_config.CheckboxColumn(
            label, help="Whether it can get there.", default=True
        )
    figure = "%.5f" if field in ("lat", "lon") else "localized"
    return st.column_config.NumberColumn(label, help=HELP.get(field), format=figure)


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
        name: figure_column(column["label"], column["help"]) if is_figure(name) else column
        for name, column in column_config(frame.columns, case.settings.prices.currency).items()
    }
    names = (row.name for row in rows)
    grid = new_grid(workspace, f"{kind}_table", frame, config, names, last and last.grid)
    editor = _Editor(grid, config, rows, _part(case, kind))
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
        lambda name, cell: typed_cell(name, cell, grid.labels[name], st.context.locale),
    )
    _refuse_taken_ids(editor, edits)
    rows_after = partial(edited_rows, editor.rows, fleet=case.settings.vehicles, ration=case.ration)
    if not workspace.set_case(with_rows(case, kind, rows_after(edits))):
        return
    deleted = {editor.rows[at].cells["id"] for at in edits["deleted_rows"]}
    _announce(case, workspace.case, kind, deleted)
    now = {row.cells["id"]: row for row in rows_of(workspace.case, kind)}
    typed = rows_after(edits | {"deleted_rows": [], "added_rows": []})
    editor.rows = [now.get(row.cells["id"], row) for row in typed]
    editor.shows = _part(workspace.case, kind)
    grid.is_spent |= not {row.cells["id"] for row in typed} - deleted <= now.keys()
    # A new grid drops the causes but also the cursor, so it waits for the last row's fix.
    is_mended = TO_FIX in grid.frame and not set_aside_of(workspace.case, kind)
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
            cause = f"Another row has {quoted(ids[at])}." if ids[at] else "It is empty."
            editor.grid.refuse(at, "id", f"{cause} Give each row an id of its own.")
            del cells["id"]


def _announce(before: Case, after: Case, kind: Kind, deleted: set[str]) -> None:
    was_aside = {row.cells["id"] for row in set_aside_of(before, kind)}
    if fixed := [place.label for place in places_of(after, kind) if place.id in was_aside]:
        st.toast(plain(f"Now in the plan: {listed(fixed)}."), icon=":material/check:")
    groups = [c for c in before.customers if c.members[1:] and c.id in deleted]
    if groups and kind == "customers":
        sites = words.counted(sum(len(group.members) for group in groups), "site")
        tonnes = words.tonnes(figures(groups, "demand", before.settings.defaults).sum())
        names = words.listed(group.label for group in groups)
        said = f"Deleted {sites} with {tonnes}, grouped as {names}. Undo brings them back."
        st.toast(plain(said), icon=":material/delete:", duration="long")


def _moves_other_cells(edits: Edits, frame: pd.DataFrame, case: Case) -> bool:
    """The demand follows the people and the goods, and the goods follow the demand."""
    typed = {name for row in (*edits["edited_rows"].values(), *edits["added_rows"]) for name in row}
    goods = {name for name in frame if name.startswith(GOOD_PREFIX)}
    return bool((goods and typed & {"demand", *goods}) or (case.ration and "people" in typed))


def as_csv(case: Case, kind: Kind) -> bytes:
    frame = rows_frame(rows_of(case, kind), kind, case.planar)
    frame = frame.drop(columns=TO_FIX, errors="ignore")
    if kind == "customers" and case.ration:
        ration = {RATION_HEADERS[name]: value for name, value in case.ration if value is not None}
        frame = frame.assign(**ration)
    frame = frame.rename(columns={"failure_probability": "failure_probability (%)"})
    return csv_bytes(frame.rename(columns=clean_header))
