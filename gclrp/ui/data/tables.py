"""The depots and the customers as tables to edit."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from gclrp import words
from gclrp.case import Case, Ration, SetAsideRow
from gclrp.case.building.demand import basket_kg
from gclrp.case.building.notes import default_notes
from gclrp.case.edits.ration import with_ration, with_ration_days
from gclrp.case.places import figures
from gclrp.readers.cells.typed import Bounds
from gclrp.readers.formats.sheet import tidy
from gclrp.readers.loading import other_kind
from gclrp.readers.places.case_rows import places_of, rows_of, set_aside_of, with_rows
from gclrp.readers.places.rows import (
    GOOD_PREFIX,
    TIMES,
    Kind,
)
from gclrp.ui.data.frames import (
    TO_FIX,
    as_csv,
    column_config,
    edited_rows,
    editor_frame,
    is_figure,
    typed_cell,
)
from gclrp.ui.downloads import download_button
from gclrp.ui.grid import (
    Edits,
    Grid,
    cells_only,
    figure_column,
    new_grid,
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


@dataclass
class _Editor:
    grid: Grid
    rows: list[SetAsideRow]  # by position in the grid, with the edits so far
    shows: tuple[object, ...]  # the part of the case that the grid and its edits come to


def places_table(workspace: Workspace, kind: Kind) -> None:
    """Draws the depots or the customers as a table whose every edit goes into the case."""
    case, editor = workspace.case, _editor(workspace, kind)
    editor.grid.show(partial(_take_edits, workspace, kind, editor), "dynamic", [TO_FIX])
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
        lambda name, cell: typed_cell(name, cell, grid.labels[name], st.context.locale),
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
    is_mended = TO_FIX in grid.frame and not set_aside_of(workspace.case, kind)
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
