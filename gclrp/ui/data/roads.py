"""Where distances come from, and how water is crossed."""

from collections.abc import Callable
from functools import partial
from threading import Event
from typing import Any

import streamlit as st

from gclrp import words
from gclrp.case import VEHICLE_PRESETS, Case
from gclrp.case.building.legs import measured
from gclrp.case.case import MAX_DEPOTS, MAX_VISITS, with_settings
from gclrp.errors import GclrpError, InputError
from gclrp.model import Progress
from gclrp.readers.cells.typed import Bounds
from gclrp.readers.legs.road_source import (
    SERVER_OPTION,
    apply_roads,
    apply_roads_option,
    placed_by_table,
)
from gclrp.report.map import places_scene
from gclrp.report.map.scene import town_near
from gclrp.roads import Crossing, RoadExtract, RoadTable, StraightLine, Water
from gclrp.roads.estimates import overseas
from gclrp.roads.server import ADDRESS_VARIABLE, has_server
from gclrp.roads.travel import Report
from gclrp.ui.background import is_shared
from gclrp.ui.data.states import LegFile, ask_about_legs
from gclrp.ui.jobs import forget_job, job_panel, start_job
from gclrp.ui.layout import fold
from gclrp.ui.map_view import show_map
from gclrp.ui.text import bullets, plain, show_error
from gclrp.ui.widgets import file_box, mirror, number_box
from gclrp.ui.workspace import Workspace

_JOB = "roads"
_TABLE = "roads_table_file"
_SOURCES = {
    "straight": "Estimates",
    "table": "A table of distances",
    "extract": "A road map",
    "server": "OSRM server",
}
_TABLE_TYPES = ("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods")
_EXTRACT_TYPES = ("pbf", "osm", "zip", "gpkg", "geojson", "json", "kml", "kmz", "xml", "gz", "bz2")
_WATER_FIGURES = {
    "bridged_km": ("Water counts as bridged up to (km)", Bounds(0.0, 50.0)),
    "ferry_kmh": ("A ferry's speed (km/h)", Bounds(1.0, 200.0)),
    "ferry_wait_hours": ("Wait at each crossing (hours)", Bounds(0.0, 1000.0)),
}


def roads_section(workspace: Workspace) -> None:
    """Draws the choice of a source of distances, its controls, and the notes on the one in use."""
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
        st.info(bullets(notes))
    if not (workspace.case.planar or isinstance(workspace.case.roads, RoadExtract)):
        fold("Sea, lakes and ferries", "sea", partial(_sea, workspace), "directions_boat")
    st.caption("To close a road or a leg, see the hazards on the Assumptions page.")


def overseas_choice(workspace: Workspace) -> None:
    """Asks how goods reach places across the water, until the case has some way across."""
    case, water = workspace.case, workspace.case.settings.water
    by_road = all(vehicle.travels == "road" for vehicle in case.settings.vehicles)
    if not (isinstance(case.roads, StraightLine) and by_road) or water.ferries:
        return
    sites = case.sites
    if not (apart := overseas(sites, water)):
        return
    names = plain(words.listed(sites.label(site) for site in apart))
    st.warning(f"Across the water from the other places: {names}. How do goods get there?")
    choices = {
        "Trucks take a ferry": lambda case: _with_water(case, ferries=True),
        "Add a boat": lambda case: _with_vehicle(case, "Boat"),
        "Add a helicopter": lambda case: _with_vehicle(case, "Helicopter"),
    }
    with st.container(horizontal=True):
        for label, change in choices.items():
            st.button(
                label, key=f"overseas_{label}", on_click=workspace.change_case, args=(change,)
            )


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
    _uploader(workspace, "Table of distances", _TABLE_TYPES)
    file: LegFile | None = st.session_state.get(_TABLE)
    roads = workspace.case.roads
    in_use = roads.file if isinstance(roads, RoadTable) else None
    if file and (file.case_id, file.name) == (workspace.id, in_use):
        ask_about_legs(file, "roads_states", lambda: _load_file(workspace, file))


def _extract(workspace: Workspace) -> None:
    st.caption(
        "An OpenStreetMap extract, such as those at download.geofabrik.de, or a GIS layer of "
        "roads. Routes then follow them, with no internet. Load the places first."
    )
    label = "Roads (.osm.pbf, zipped shapefile, GeoPackage, GeoJSON or KML)"
    _uploader(workspace, label, _EXTRACT_TYPES, megabytes=None)
    if is_shared():
        return  # a visitor must not read the server's files
    with (
        st.form("roads_path", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        path = st.text_input("Or its path on this computer, for a large file").strip().strip('"')
        if st.form_submit_button("Read the roads") and path:
            _load(workspace, lambda case, report: apply_roads_option(case, path, report))


def _server(workspace: Workspace) -> None:
    if has_server():
        st.caption("The positions of the places are sent to the routing server of this dashboard.")
    else:
        st.caption(f"No server is set up. Whoever runs gclrp can name one in `{ADDRESS_VARIABLE}`.")
    again = " again" if workspace.case.roads.kind == "server" else ""
    if st.button(f"Ask the server{again}", disabled=not has_server()):
        _load(workspace, lambda case, report: apply_roads_option(case, SERVER_OPTION, report))


def _uploader(workspace: Workspace, label: str, types: tuple[str, ...], **options: Any) -> None:
    def load(content: bytes, file_name: str) -> None:
        file = LegFile(file_name, content, workspace.id)
        st.session_state[_TABLE] = file if types == _TABLE_TYPES else None
        _load_file(workspace, file)

    file_box(label, f"roads_file_{types[0]}_{workspace.revision}", load, type=types, **options)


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
            measured(case, report=report)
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
    # It is slow on a network after a place has moved, or a road closed.
    travel = measured(case, report=lambda share, doing: bar.progress(share, doing))
    bar.markdown(f"**In use:** {plain(travel.description)}")
    return travel.notes


def _sea(workspace: Workspace) -> None:
    _switch(workspace, "go_round", "Estimated legs go round the water")
    _switch(
        workspace, "lakes", "Large lakes count as water: trucks go round, and boats sail on them"
    )
    if not (water := workspace.case.settings.water).go_round:
        return
    _switch(workspace, "ferries", "Assume a ferry wherever two land masses come closest")
    with st.container(horizontal=True):
        for name, (label, bounds) in _WATER_FIGURES.items():
            take, value = partial(_set_water, workspace, name), getattr(water, name)
            number_box(label, value, take, name=f"water_{name}", bounds=bounds)
    _own_crossings(workspace, water)


def _switch(workspace: Workspace, name: str, label: str) -> None:
    is_on = getattr(workspace.case.settings.water, name)
    st.toggle(label, is_on, **mirror(f"water_{name}", is_on, partial(_set_water, workspace, name)))


def _set_water(workspace: Workspace, name: str, value: object) -> None:
    workspace.set_case(_with_water(workspace.case, **{name: value}))


def _own_crossings(workspace: Workspace, water: Water) -> None:
    st.caption("To add a ferry that you know of, draw a line from one of its ports to the other.")
    drawn = show_map(places_scene(workspace.case), key="ferry_map", height=380, draw=True).drawn
    if drawn and drawn["type"] == "LineString":
        ends = drawn["coordinates"][0], drawn["coordinates"][-1]
        name = "Ferry " + " to ".join(town_near(*end) or "the shore" for end in ends)
        taken = {crossing.name for crossing in water.crossings}
        added = Crossing(name=words.numbered(name, taken), ends=ends)
        _set_water(workspace, "crossings", [*water.crossings, added])
        st.rerun()
    with st.container(horizontal=True):
        for index, crossing in enumerate(water.crossings):
            st.button(
                f"Remove {plain(crossing.name)}",
                key=f"remove_ferry_{crossing.name}_{index}",
                icon=":material/delete:",
                on_click=_remove,
                args=(workspace, crossing),
            )


def _remove(workspace: Workspace, crossing: Crossing) -> None:
    others = [other for other in workspace.case.settings.water.crossings if other != crossing]
    _set_water(workspace, "crossings", others)


def _with_water(case: Case, **changes: Any) -> Case:
    return with_settings(case, water=case.settings.water.changed(**changes))


def _with_vehicle(case: Case, preset: str) -> Case:
    if any(vehicle.name == preset for vehicle in case.settings.vehicles):
        return case
    return with_settings(case, vehicles=(*case.settings.vehicles, VEHICLE_PRESETS[preset]))
