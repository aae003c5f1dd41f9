"""The hazards as a table: a row for each, however many zones it has."""

import streamlit as st

from gclrp.case import Case, Hazard
from gclrp.case.edits.stories import (
    as_happened,
    as_possible,
    with_hazard_changed,
    with_hazard_named,
    without_hazard,
)
from gclrp.case.hazards import hazard_zones
from gclrp.ui.assumptions.inputs import Figure
from gclrp.ui.assumptions.tables import Row, table
from gclrp.ui.workspace import Workspace

HAPPENED, MIGHT = "Has happened", "Might happen"
_FIGURES = {
    "road_failure_per_km": Figure(
        "Roads cut (%/km)", "The chance that it cuts any one km of road inside.", percent=True
    ),
    "depot_failure": Figure(
        "Depots lost (%)", "The chance that it knocks out a depot inside.", percent=True
    ),
    "demand_factor": Figure("Demand (×)", "Multiplies the demand inside, where it strikes."),
}
_RADIUS = Figure("Radius (km)", "Widens the shape. A line or a point needs one.")


def hazard_table(workspace: Workspace) -> None:
    with st.container():
        hazards = workspace.case.settings.hazards
        if not hazards:
            st.markdown(":gray[None yet. Draw one on the map, or add one from a file.]")
            return
        columns = {
            "name": st.column_config.TextColumn("Hazard", required=True),
            "when": st.column_config.SelectboxColumn(
                "When",
                help="One that has happened strikes in every scenario. One that might strikes "
                "in the scenarios that pick it.",
                options=[HAPPENED, MIGHT],
                required=True,
            ),
            **_FIGURES,
            "radius_km": _RADIUS,
        }
        rows = [hazard_row(hazard) for hazard in hazards]
        reloads = ["name", "when"]
        table(workspace, "hazard_table", rows, columns, with_hazard_rows, "delete", reloads=reloads)


def hazard_row(hazard: Hazard) -> Row:
    when = HAPPENED if hazard.scenarios is None else MIGHT
    return dict(hazard) | {"hazard": hazard, "when": when, "radius_km": _radius(hazard)}


def with_hazard_rows(case: Case, rows: list[Row]) -> Case:
    edited = _by_position(case.settings.hazards, rows)
    for index in reversed(range(len(case.settings.hazards))):
        if index not in edited:
            case = without_hazard(case, index)
    for index, (_, row) in enumerate(sorted(edited.items())):
        hazard = _widened(case.settings.hazards[index], row["radius_km"])
        case = with_hazard_changed(case, index, **dict(hazard) | {f: row[f] for f in _FIGURES})
        case = with_hazard_named(case, index, row["name"] or "")
        case = (as_possible if row["when"] == MIGHT else as_happened)(case, index)
    hazard_zones(case)  # refuses a line without a radius
    return case


def _by_position(hazards: tuple[Hazard, ...], rows: list[Row]) -> dict[int, Row]:
    """A row holds its hazard as first drawn, so it is known by what no cell changes: its shape."""
    found: dict[int, Row] = {}
    for row in rows:
        first = row["hazard"]
        alike = [h for h, z in enumerate(hazards) if h not in found and z.shapes == first.shapes]
        same = [h for h in alike if hazards[h] == first]
        named = [h for h in alike if hazards[h].name in (first.name, row["name"])]
        if alike:
            found[(same or named or alike)[0]] = row
    return found


def _radius(hazard: Hazard) -> float:
    return max(zone.radius_km for zone in hazard.all_zones)


def _widened(hazard: Hazard, radius_km: float) -> Hazard:
    """Zones keep their proportions, so areas among lines are not widened with them."""
    now = _radius(hazard)
    if radius_km == now:
        return hazard

    def new(own: float) -> float:
        return radius_km * (own / now) if now else radius_km

    zones = tuple(zone.changed(radius_km=new(zone.radius_km)) for zone in hazard.zones)
    return hazard.changed(radius_km=new(hazard.radius_km) if hazard.geometry else 0, zones=zones)
