"""Taking in a file of depots or customers. Nothing changes until its preview is accepted."""

from functools import partial

import streamlit as st

from gclrp.readers.benchmarks import is_benchmark, read_benchmark_case
from gclrp.readers.maps import MAP_FORMATS
from gclrp.readers.places.rows import KINDS, Kind
from gclrp.ui.data.preview import preview_dialog
from gclrp.ui.data.stock import stock_dialog
from gclrp.ui.data.uploaded_file import Upload, keep_upload, upload_key
from gclrp.ui.downloads import download_button
from gclrp.ui.text import plain, showing_errors
from gclrp.ui.widgets import file_box
from gclrp.ui.workspace import Workspace

TEMPLATES: dict[Kind, str] = {
    "depots": "id,name,lat,lon,capacity,opening_cost,failure_probability\n"
    "D1,North warehouse,37.58,36.93,60,5000,0.1\n"
    "D2,Airport hub,36.95,37.48,80,8000,0.05\n",
    "customers": "id,name,lat,lon,demand\n"
    "C1,River camp,37.18,36.74,4.5\n"
    "C2,Hill village,37.49,37.29,2\n"
    "C3,Town school,37.03,36.63,6\n",
}

_HELP: dict[Kind, str] = {
    "depots": "Places where a depot could open. Their stock may be in this file, "
    "or in a second one that you upload here next.",
    "customers": "Places to deliver to, with their demand in tonnes, kg or people.",
}


def upload_section(workspace: Workspace) -> None:
    """Draws the boxes for a file of depots and one of customers, and the preview of a new file."""
    for kind, column in zip(KINDS, st.columns(2), strict=True):
        with column, st.container(gap="xsmall"):
            take = partial(keep_upload, workspace.case, kind)
            file_box(f"Upload {kind}", upload_key(kind), take, help=_HELP[kind])
            _file_buttons(workspace, kind)
    with st.container():
        st.caption(
            "Upload tables or map files as they are.",
            help=f"CSV, Excel, ODS, {MAP_FORMATS}.",
        )
        for what in (*KINDS, "stock"):
            upload: Upload | None = st.session_state.get(f"{what}_upload")
            if upload and upload.is_open:
                (stock_dialog if what == "stock" else _open)(workspace, upload)
                break


def _file_buttons(workspace: Workspace, kind: Kind) -> None:
    upload: Upload | None = st.session_state.get(f"{kind}_upload")
    with st.container(horizontal=True):
        name = f"{kind}_template"
        download_button("Template", TEMPLATES[kind], f"{name}.csv", key=name, type="tertiary")
        if upload and upload.case_id == workspace.id:
            why = f"Change the columns, unit or ration of {plain(upload.name)}."
            if st.button("Read again", key=f"{kind}_again", type="tertiary", help=why):
                upload.is_open = True


def _open(workspace: Workspace, upload: Upload) -> None:
    if not is_benchmark(upload.content):
        preview_dialog(workspace, upload)
        return
    upload.close()
    with showing_errors():
        workspace.open_case(read_benchmark_case(upload.content, upload.name))
        st.rerun()
