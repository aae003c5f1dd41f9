"""An uploaded file as it is understood, with everything about that open to change."""

from functools import partial

import streamlit as st

from gclrp.case import Case, load_sample, sample_names
from gclrp.errors import InputError
from gclrp.model.names import counted
from gclrp.readers.legs.road_source import placed_by_table
from gclrp.readers.loading import is_another_region, new_case, with_reading
from gclrp.readers.places.layout import choose_layout
from gclrp.readers.places.reading import Reading, read_layout
from gclrp.readers.places.rows import places_of, rows_of, singular
from gclrp.ui.data.changes import change_case
from gclrp.ui.data.frames import rows_frame
from gclrp.ui.data.questions import Questions
from gclrp.ui.data.tables import column_config
from gclrp.ui.data.upload import Upload
from gclrp.ui.text import plain, show_error
from gclrp.ui.workspace import Workspace

_NOTES_SHOWN = 4
_MOST_NOTES = 300


def preview_dialog(workspace: Workspace, upload: Upload) -> None:
    title = f"{upload.kind.capitalize()} in {plain(upload.name)}"
    st.dialog(title, width="large", on_dismiss=upload.close)(_preview)(workspace, upload)


def _preview(workspace: Workspace, upload: Upload) -> None:
    try:
        layout = choose_layout(upload.tables, upload.kind, upload.choices)
        Questions(upload, layout).ask()
        if any(doubt.mark is None for doubt in layout.doubts):
            return
        reading = read_layout(layout)
        _show(reading, workspace.case.settings.prices.currency)
        _offer(workspace, upload, reading)
    except InputError as error:
        show_error(error)


def _show(reading: Reading, currency: str) -> None:
    layout = reading.layout
    rows = sorted(rows_of(reading.case, layout.kind), key=lambda row: not row.cause)
    frame = rows_frame(rows, layout.kind, layout.planar).dropna(axis="columns", how="all")
    config = column_config(frame.columns, currency)
    st.dataframe(frame, hide_index=True, column_config=config, height=212, placeholder="")
    if not layout.has_positions:
        st.warning(
            "No positions were found. Choose their columns above, or go on, and then type them "
            "or take them from a table of distances under Roads."
        )
    if notes := reading.notes[:_NOTES_SHOWN]:
        st.caption(plain("\n".join(notes)))
    if more := reading.notes[_NOTES_SHOWN:]:
        with st.expander(counted(len(more), "more note")):
            st.caption(plain("\n".join(more[:_MOST_NOTES])))


def _offer(workspace: Workspace, upload: Upload, reading: Reading) -> None:
    case, kind = workspace.case, upload.kind
    is_new = not case.places and case.name == Case().name and kind == "customers"
    count = len(reading.places) or len(reading.set_aside)
    aside = f" and set {len(reading.set_aside):,} aside" * bool(
        reading.places and reading.set_aside
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        starts_anew = bool(case.places) and _asks_to_start_anew(case, upload, reading)
        st.space("stretch")
        if not st.button(f"Use {counted(count, singular(kind))}{aside}", type="primary"):
            return
    if starts_anew:
        workspace.open_case(new_case(reading))
    else:
        name = new_case(reading).name if is_new else case.name
        change_case(workspace, partial(_with_file, reading=reading, name=name))
    upload.case_id = workspace.id
    upload.close()
    st.rerun()


def _with_file(case: Case, reading: Reading, name: str) -> Case:
    return placed_by_table(with_reading(case, reading)).changed(name=name)


def _asks_to_start_anew(case: Case, upload: Upload, reading: Reading) -> bool:
    """A sample's, or another region's, depots and hazards must not stay on unnoticed."""
    own = places_of(case, upload.kind)
    if not own and case.planar == reading.case.planar:
        return False
    is_sample = any(case.description == load_sample(name).description for name in sample_names())
    is_foreign = (is_sample and upload.case_id is None) or is_another_region(case, reading)
    labels = {
        True: "Start a new case from this file",
        False: f"Replace only the {counted(len(own), singular(upload.kind))} of {plain(case.name)}",
    }
    return bool(
        st.radio(
            "Where the file goes",
            list(labels),
            index=0 if is_foreign else 1,
            format_func=labels.__getitem__,
            horizontal=True,
            label_visibility="collapsed",
        )
    )
