"""The depots and the customers as tables to edit."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, get_args

import pandas as pd
import streamlit as st

from gclrp.case import Case, Ration, SetAsideRow
from gclrp.case.building.demand import basket_kg
from gclrp.case.building.notes import default_notes
from gclrp.case.places import DepotStatus
from gclrp.model.names import listed
from gclrp.readers.loading import other_kind, with_ration
from gclrp.readers.places.clean import clean_header
from gclrp.readers.places.rows import GOOD_PREFIX, Kind, places_of, rows_of, set_aside_of, with_rows
from gclrp.report.export.spreadsheets import csv_bytes
from gclrp.ui.data.frames import TEXT_FIELDS, TO_FIX, edited_rows, editor_frame, rows_frame
from gclrp.ui.data.labels import HELP, REACH_PREFIX, column_label
from gclrp.ui.navigation import link_to
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_LIMITS = {"lat": (-90, 90), "lon": (-180, 180), "failure_probability": (0, 100)}
_SIGNED = ("x", "y", "elevation")
_MORE_COLUMNS = {
    "depots": "Supply, holding and expansion costs, the most trips, and elevation.",
    "customers": "Which vehicles can get there, people, time at a stop, and elevation.",
}


@dataclass
class _Editor:
    """A data editor forgets its edits when its rows change, so it keeps those it began with."""

    key: str
    rows: list[SetAsideRow]
    frame: pd.DataFrame
    shows: tuple[object, ...]  # the part of the case that those rows and the edits come to


def places_table(workspace: Workspace, kind: Kind) -> None:
    case, editor = workspace.case, _editor(workspace.case, kind)
    st.data_editor(
        editor.frame,
        key=editor.key,
        on_change=_take_edits,
        args=(workspace, kind, editor),
        num_rows="dynamic",
        hide_index=True,
        column_config=column_config(editor.frame.columns, case.settings.prices.currency),
        disabled=[TO_FIX],
        placeholder="",
    )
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
    keys = {field: f"ration_{field}_{workspace.revision}" for field in Ration.model_fields}

    def take() -> None:
        typed = Ration(**{field: st.session_state[key] for field, key in keys.items()})
        workspace.replace_case(with_ration(workspace.case, typed))

    days = f" for {ration.days:g} days" if ration.days else ""
    with st.popover(f"Ration: {ration.kg_per_person:.4g} kg a person{days}", type="tertiary"):
        for field, label in (("kg_per_person", "kg a person"), ("days", "Days that it lasts")):
            value = getattr(ration, field)
            st.number_input(
                label,
                0.001,
                1e6,
                value and max(value, 0.001),
                1.0,
                "%g",
                key=keys[field],
                on_change=take,
            )


def column_config(fields: Iterable[str], currency: str) -> dict[str, Any]:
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
    low, high = _LIMITS.get(field, (None if field in _SIGNED else 0, None))
    return st.column_config.NumberColumn(
        label,
        help=HELP.get(field),
        min_value=low,
        max_value=high,
        step=1 if field == "vehicles" else None,
        format="%.5f" if field in ("lat", "lon") else "localized",
    )


def _part(case: Case, kind: Kind) -> tuple[object, ...]:
    in_full, fleet = st.session_state.get(f"{kind}_in_full", False), case.settings.vehicles
    return in_full, fleet, case.planar, places_of(case, kind), set_aside_of(case, kind)


def _editor(case: Case, kind: Kind) -> _Editor:
    """A new one if the rows changed elsewhere, or the page was left and its edits dropped."""
    editor: _Editor | None = st.session_state.get(f"{kind}_editor")
    if editor is None or editor.key not in st.session_state or editor.shows != _part(case, kind):
        number = st.session_state[f"{kind}_editors"] = (
            st.session_state.get(f"{kind}_editors", 0) + 1
        )
        rows = sorted(rows_of(case, kind), key=lambda row: not row.cause)  # those to fix first
        in_full = st.session_state.get(f"{kind}_in_full", False)
        frame = editor_frame(rows, kind, case.planar, case.settings.vehicles, in_full)
        editor = _Editor(f"{kind}_table_{number}", rows, frame, _part(case, kind))
        st.session_state[f"{kind}_editor"] = editor
    return editor


def _take_edits(workspace: Workspace, kind: Kind, editor: _Editor) -> None:
    case, edits = workspace.case, st.session_state[editor.key]
    was_aside = {row.cells["id"] for row in set_aside_of(case, kind)}
    rows = edited_rows(editor.rows, edits, case.settings.vehicles, case.ration)
    edited = with_rows(case, kind, rows)
    if not workspace.set_case(edited):
        return
    if fixed := [place.label for place in places_of(workspace.case, kind) if place.id in was_aside]:
        st.toast(plain(f"Now in the plan: {listed(fixed)}."), icon=":material/check:")
    # A new editor drops the causes but also the cursor, so it waits for the last row's fix.
    is_mended = TO_FIX in editor.frame and not set_aside_of(edited, kind)
    if not is_mended and not _moves_other_cells(edits, editor.frame, case):
        editor.shows = _part(edited, kind)


def _moves_other_cells(edits: dict[str, Any], frame: pd.DataFrame, case: Case) -> bool:
    """The demand follows the people and the goods, and the goods follow the demand."""
    typed = {field for row in edits["edited_rows"].values() for field in row}
    typed |= {field for row in edits["added_rows"] for field, cell in row.items() if cell}
    goods = {field for field in frame if field.startswith(GOOD_PREFIX)}
    return bool((goods and typed & {"demand", *goods}) or (case.ration and "people" in typed))


def as_csv(case: Case, kind: Kind) -> bytes:
    frame = rows_frame(rows_of(case, kind), kind, case.planar)
    frame = frame.drop(columns=TO_FIX, errors="ignore")
    frame = frame.rename(columns={"failure_probability": "failure_probability (%)"})
    return csv_bytes(frame.rename(columns=clean_header))
