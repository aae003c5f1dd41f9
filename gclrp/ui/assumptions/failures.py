"""How depots and roads fail: by themselves, in hazard zones, and leg by leg."""

import math
from itertools import count
from typing import Any

import streamlit as st

from gclrp.case import Case, Hazard
from gclrp.case.hazards import depot_failure, hazard_zone, hazard_zones
from gclrp.errors import InputError
from gclrp.readers.hazards import read_hazards
from gclrp.report import words
from gclrp.report.map import places_scene
from gclrp.ui.assumptions.inputs import Figure, heading, number, upload, with_setting
from gclrp.ui.assumptions.legs import legs_section
from gclrp.ui.assumptions.tables import Row, places_table, table
from gclrp.ui.map_view import show_map
from gclrp.ui.workspace import Workspace

_DRAWN_RADIUS_KM = 5.0
_ROAD_FAILURE = Figure(
    "Road failure (% per km)",
    "The chance that any one km of road outside the hazard zones cannot be driven.",
    step=0.005,
    percent=True,
)
_HAZARD_FIGURES = {
    "radius_km": Figure("Radius (km)", "Widens the shape. A line or a point needs one."),
    "road_failure_per_km": Figure(
        "Road failure (% per km)", "Added for each km driven inside.", percent=True
    ),
    "depot_failure": Figure(
        "Depot failure (%)", "The chance that it knocks out a depot inside.", percent=True
    ),
}


def failures_section(workspace: Workspace) -> None:
    figures, hazards = st.columns([2, 3], gap="large")
    with figures:
        heading("Depots", "The chance that each is out of action. Its backup then takes over.")
        _depot_table(workspace)
        heading("Roads", "A vehicle stops at the first leg that has failed.")
        number(workspace, "road_failure_per_km", _ROAD_FAILURE)
        chance = -math.expm1(-100 * workspace.case.settings.road_failure_per_km)
        st.caption(f"So 100 km outside the hazard zones fail {words.percent(chance)} of the time.")
    with hazards:
        heading("Hazard zones", "Roads and depots inside fail more often. Draw one on the map.")
        scene = places_scene(workspace.case)
        if drawn := show_map(scene, key="hazard_map", height=400, draw=True).drawn:
            workspace.replace_case(with_drawn_hazard(workspace.case, drawn))
            st.rerun()
        _hazard_table(workspace)
        with st.expander("Upload hazard zones", icon=":material/upload:"):
            upload(
                workspace, "hazards", "Polygons, lines or points: GeoJSON, KML or KMZ", _uploaded
            )
    legs_section(workspace)


def _failure_in_use(case: Case) -> list[float]:
    try:
        return list(depot_failure(case, hazard_zones(case)).round(4))
    except InputError:  # which the status section shows
        return [math.nan] * len(case.depots)


def _depot_table(workspace: Workspace) -> None:
    case = workspace.case
    default = words.percent(case.settings.defaults.failure_probability)
    columns = {
        "failure_probability": Figure(
            "Failure (%)",
            "Its own chance of failing.",
            percent=True,
            empty=f"the default, {default}",
        ),
        "in_use": Figure(
            "With hazards (%)", "The figure that is used, hazard zones included.", percent=True
        ),
    }
    places_table(workspace, "depot_failure", "depots", columns, {"in_use": _failure_in_use(case)})


def _hazard_table(workspace: Workspace) -> None:
    with st.container():
        if rows := [dict(hazard) for hazard in workspace.case.settings.hazards]:
            columns = {"name": st.column_config.TextColumn("Hazard", required=True)}
            table(workspace, "hazard_table", rows, columns | _HAZARD_FIGURES, _with_rows, "delete")
            st.caption("To remove a zone, tick its row at the left and press Delete.")


def _with_rows(case: Case, rows: list[Row]) -> Case:
    changed = with_setting(case, "hazards", [Hazard(**row) for row in rows])
    hazard_zones(changed)  # refuses a line without a radius
    return changed


def with_drawn_hazard(case: Case, geometry: dict[str, Any]) -> Case:
    hazards = case.settings.hazards
    taken = {hazard.name for hazard in hazards}
    name = next(name for n in count(1) if (name := f"Drawn zone {n}") not in taken)
    radius = 0.0 if geometry["type"] == "Polygon" else _DRAWN_RADIUS_KM
    drawn = Hazard(name=name, geometry=geometry, radius_km=radius)
    return with_setting(case, "hazards", (*hazards, drawn))


def _uploaded(case: Case, content: bytes, file_name: str) -> tuple[Case, list[str]]:
    read, hazards = read_hazards(content, file_name), case.settings.hazards
    # The same zone twice would count its danger twice.
    known = [hazard.geometry for hazard in hazards]
    added = [hazard for hazard in read.items if hazard.geometry not in known]
    for hazard in added:
        hazard_zone(hazard, case.planar)
    done = (
        f"Added {words.counted(len(added), 'new zone')} from {file_name}. Check the figures above."
    )
    return with_setting(case, "hazards", (*hazards, *added)), [done, *read.notes]
