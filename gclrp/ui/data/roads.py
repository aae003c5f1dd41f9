"""The Data page's choice of roads, and what became of each place on them."""

from collections.abc import Callable
from threading import Event

import streamlit as st

from gclrp.case import Case
from gclrp.case.building.measuring import measured
from gclrp.case.limits import MAX_DEPOTS, MAX_VISITS
from gclrp.errors import GclrpError, InputError
from gclrp.model import Progress
from gclrp.readers.cells.typed import Bounds
from gclrp.readers.formats.limits import MAX_FILE_BYTES, MEGABYTE
from gclrp.readers.legs.road_source import (
    SERVER_OPTION,
    apply_roads,
    apply_roads_option,
    placed_by_table,
)
from gclrp.roads import RoadExtract, RoadTable, StraightLine
from gclrp.roads.extract import find_ways
from gclrp.roads.osrm_client import ADDRESS_VARIABLE, has_server
from gclrp.roads.travel import Report
from gclrp.ui.data.sea import sea_section
from gclrp.ui.data.states import LegFile, ask_about_legs
from gclrp.ui.hosting import is_shared
from gclrp.ui.jobs import forget_job, job_panel, start_job
from gclrp.ui.text import plain, show_error
from gclrp.ui.widgets import number_box
from gclrp.ui.workspace import Workspace

_JOB = "roads"
_TABLE = "roads_table_file"
_SOURCES = {
    "straight": "Estimates",
    "table": "A table of distances",
    "extract": "OpenStreetMap extract",
    "server": "OSRM server",
}
_TABLE_TYPES = ("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods")


def roads_section(workspace: Workspace) -> None:
    in_use = workspace.case.roads.kind
    kind = st.radio(
        "Where distances and driving times come from",
        list(_SOURCES),
        index=list(_SOURCES).index(in_use),
        format_func=_SOURCES.__getitem__,
        horizontal=True,
        key=f"roads_kind_{workspace.id}_{in_use}",
        on_change=forget_job,
        args=(workspace, _JOB),
    )
    controls = {"straight": _straight, "table": _table, "extract": _extract, "server": _server}
    controls[kind](workspace)
    job = job_panel(workspace, _JOB)
    if job and not job.active and not job.error:
        forget_job(workspace, _JOB)
        st.rerun()  # it may have ended after the top of the page was drawn
    try:
        notes = _show_in_use(workspace.case)
    except InputError as error:
        show_error(error)
        return
    if notes:
        st.info("\n".join(f"- {plain(note)}" for note in notes))
    if not (workspace.case.planar or isinstance(workspace.case.roads, RoadExtract)):
        sea_section(workspace)
    st.caption("To close a road or a leg, see the hazards on the Assumptions page.")


def _straight(workspace: Workspace) -> None:
    case = workspace.case

    def use_estimates() -> None:
        workspace.replace_case(workspace.case.changed(roads=StraightLine()))

    def take(detour: float) -> None:
        workspace.set_case(workspace.case.changed(roads=StraightLine(detour=detour)))

    if not isinstance(case.roads, StraightLine):
        st.caption("This drops the roads that are loaded now.")
        st.button("Use estimates", key=f"use_estimates_{workspace.id}", on_click=use_estimates)
    elif not case.planar:
        number_box(
            "Detour factor (road km per straight km)",
            case.roads.detour,
            take,
            name="roads_detour",
            bounds=Bounds(1),
            about=workspace.id,
            width=320,
            help="About 1.2 on a plain, 1.4 among hills, and 2 or more in mountains.",
        )


def _table(workspace: Workspace) -> None:
    st.caption(
        "A row for each leg (from, to, km, and hours if you have them), or a square with the "
        "places along both edges. Places are matched by id or name, and missing legs are "
        "estimated. Customers with no position take theirs from the table, if it gives one."
    )
    _uploader(workspace, "Table of distances", _TABLE_TYPES, MAX_FILE_BYTES // MEGABYTE)
    file: LegFile | None = st.session_state.get(_TABLE)
    roads = workspace.case.roads
    in_use = roads.file if isinstance(roads, RoadTable) else None
    if file and (file.case_id, file.name) == (workspace.id, in_use):
        ask_about_legs(file, "roads_states", lambda: _load_file(workspace, file))


def _extract(workspace: Workspace) -> None:
    st.caption(
        "An .osm.pbf or .osm file of the region, such as those at download.geofabrik.de. Routes "
        "then follow the roads, with no internet. Load the places first: only their area is kept."
    )
    _uploader(
        workspace,
        "OpenStreetMap extract (.osm.pbf or .osm)",
        ("pbf", "osm", "xml", "gz", "bz2"),
        None,
    )
    if is_shared():
        return  # a visitor must not read the server's files
    with (
        st.form("roads_path", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        path = st.text_input("Or its path on this computer, for a large file").strip().strip('"')
        if st.form_submit_button("Read the extract") and path:
            _load(workspace, lambda case, report: apply_roads_option(case, path, report))


def _server(workspace: Workspace) -> None:
    if has_server():
        st.caption("The positions of the places are sent to the routing server of this dashboard.")
    else:
        st.caption(f"No server is set up. Whoever runs gclrp can name one in `{ADDRESS_VARIABLE}`.")
    again = " again" if workspace.case.roads.kind == "server" else ""
    if st.button(f"Ask the server{again}", disabled=not has_server()):
        _load(workspace, lambda case, report: apply_roads_option(case, SERVER_OPTION, report))


def _uploader(workspace: Workspace, label: str, types: tuple[str, ...], mb: int | None) -> None:
    key = f"roads_file_{types[0]}_{workspace.revision}"

    def load() -> None:
        if file := st.session_state[key]:
            given = LegFile(file.name, file.getvalue(), workspace.id)
            st.session_state[_TABLE] = given if types == _TABLE_TYPES else None
            _load_file(workspace, given)

    st.file_uploader(label, type=types, max_upload_size=mb, key=key, on_change=load)


def _load_file(workspace: Workspace, file: LegFile) -> None:
    def loaded(case: Case, report: Report) -> Case:
        return apply_roads(case, file.content, file.name, report, file.questions)

    _load(workspace, loaded)


def _load(workspace: Workspace, loaded: Callable[[Case, Report], Case]) -> None:
    """In the background. The case changes only once its new roads are known to work."""
    opened = workspace.opened

    def work(stop: Event, show: Callable[[Progress], None]) -> None:
        def report(share: float, doing: str) -> None:
            if stop.is_set():
                raise GclrpError("Stopped. The roads are as they were.")
            show(Progress(doing, share))

        case = loaded(opened.case, report)
        if isinstance(case.roads, RoadExtract) and len(case.places) <= MAX_DEPOTS + MAX_VISITS:
            find_ways(case.roads, case.sites, report)
        opened.change_case(lambda latest: placed_by_table(latest.changed(roads=case.roads)))

    start_job(workspace, _JOB, work).changes_the_case = True


def _show_in_use(case: Case) -> tuple[str, ...]:
    """Names the source, and returns its notes."""
    if isinstance(case.roads, StraightLine):
        description = case.roads.description(case.planar, case.settings.water.go_round)
        st.markdown(f"**In use:** {plain(description)}")
        return ()
    if len(case.places) > MAX_DEPOTS + MAX_VISITS:
        return ("The legs are measured once the places have been grouped.",)
    bar = st.empty()
    if isinstance(case.roads, RoadExtract):  # slow after a place has moved, or a road closed
        find_ways(case.roads, case.sites, lambda share, doing: bar.progress(share, doing))
    travel = measured(case)
    bar.markdown(f"**In use:** {plain(travel.description)}")
    return travel.notes
