"""The hazards as a table: a row for each, however many zones it has."""

import streamlit as st

from gclrp.case import Case, Hazard
from gclrp.case.edits.stories import with_hazard, with_scenarios
from gclrp.case.hazards import hazard_zones
from gclrp.ui.assumptions.inputs import Figure, with_setting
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
        table(
            workspace, "hazard_table", rows, columns, with_hazard_rows, "delete", reloads=["when"]
        )


def hazard_row(hazard: Hazard) -> Row:
    when = HAPPENED if hazard.scenarios is None else MIGHT
    return dict(hazard) | {"hazard": hazard, "when": when, "radius_km": _radius(hazard)}


def with_hazard_rows(case: Case, rows: list[Row]) -> Case:
    before, kept = case.settings.hazards, []
    case = with_setting(case, "hazards", ())
    for row in rows:
        hazard = _widened(row["hazard"], row["radius_km"])
        hazard = hazard.changed(**{field: row[field] for field in ("name", *_FIGURES)})
        if row["when"] == MIGHT and hazard.scenarios is None:
            case = with_hazard(case, hazard, might=True)
            hazard = case.settings.hazards[-1]
        kept.append(hazard if row["when"] == MIGHT else hazard.changed(scenarios=None))
    case = with_setting(case, "hazards", kept)
    hazard_zones(case)  # refuses a line without a radius
    return _without_empty_stories(case, before)


def _without_empty_stories(case: Case, before: tuple[Hazard, ...]) -> Case:
    """A scenario that was made for a hazard goes with it, unless it has come to say more."""
    settings = case.settings
    made = {h.name for h in before if h.name in (h.scenarios or ())}
    made -= {name for hazard in settings.hazards for name in hazard.scenarios or ()}

    def demand(name: str, factor: float) -> object:
        return factor, [customer.scenario_demand.get(name) for customer in case.customers]

    others = [s for s in settings.scenarios if s.name not in made]
    known = [demand(s.name, s.factor) for s in others if s.must_cover]
    empty = {
        s.name for s in settings.scenarios if s.name in made and demand(s.name, s.factor) in known
    }
    kept = [s for s in settings.scenarios if s.name not in empty]
    if not empty or not (left := sum(s.weight for s in kept)):
        return case
    scale = sum(s.weight for s in settings.scenarios) / left
    customers = (
        c.changed(scenario_demand={n: t for n, t in c.scenario_demand.items() if n not in empty})
        for c in case.customers
    )
    kept = [s.changed(weight=round(s.weight * scale, 12)) for s in kept]
    return with_scenarios(case.changed(customers=tuple(customers)), kept)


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
