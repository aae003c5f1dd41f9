"""Which depots may be used, how long they serve, where their stock comes from, and the defaults."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import streamlit as st

from gclrp import geo, words
from gclrp.case import BuiltCase, Case, Place, Source
from gclrp.case.building import distinct_labels
from gclrp.case.edits.scenarios import unused_name
from gclrp.case.places import PLACE_FIELDS
from gclrp.gazetteer import nearest_town, towns_named
from gclrp.report.map import places_scene
from gclrp.spelling import PlaceIndex
from gclrp.ui.assumptions.inputs import (
    Figure,
    default_figure,
    folded,
    number,
    numbers,
    widget_key,
    with_setting,
)
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.assumptions.tables import Row, table
from gclrp.ui.layout import heading
from gclrp.ui.map_view import show_map
from gclrp.ui.text import bullets, plain
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace

_STATUS = {
    "candidate": "May open",
    "existing": "Existing",
    "required": "Required",
    "excluded": "Excluded",
    "lost": "Lost, and paid for",
}
_ROUNDS = Figure("Rounds of deliveries", "The plans' costs are for one round.", whole=True)
_DEFAULTS = {
    f"defaults.{name}": default_figure(name)
    for name, field in sorted(PLACE_FIELDS.items(), key=lambda item: not item[1].is_essential)
    if field.default and name != "service_hours"  # which stands with the fleet's time
}

_MOST_MATCHES = 4
_NEAR_KM = 25
_HAUL = {
    "cost_per_tonne_km": Figure("{currency} per t and km", "For the haul to a depot."),
    "co2_per_tonne_km": Figure("kg CO₂ per t and km", "For the haul to a depot."),
}


def depots_tab(workspace: Workspace) -> None:
    """Draws the table of depots and the rounds, with folds for the sources and the defaults."""
    depots, period = st.columns([3, 1], gap="large")
    with depots:
        heading(
            "Depots",
            "An existing depot is already paid for, and is used only if it helps. A required one "
            "must run a route.",
        )
        _depot_table(workspace)
        if sources := workspace.case.settings.sources:
            st.caption(plain(f"Stock comes from {words.listed(s.label for s in sources)}."))
    with period:
        heading("Period", "Opening costs are spread over the rounds that the depots will serve.")
        number(workspace, "rounds", _ROUNDS)
    label = "Ports and airfields that stock comes from"
    folded(workspace, "sources", label, _sources_section, "anchor")
    folded(workspace, "defaults", "Defaults, and what else was assumed", _defaults, "rule")


def _defaults(workspace: Workspace) -> None:
    numbers(workspace, _DEFAULTS, per_row=4)
    if (built := built_if_possible(workspace)) and built.notes:
        st.markdown(f"**Assumed or adjusted for you**\n{bullets(built.notes)}")


def _depot_table(workspace: Workspace) -> None:
    case = workspace.case
    failure = words.percent(case.settings.defaults.failure_probability)
    columns = {
        "status": st.column_config.SelectboxColumn(
            "Use",
            help="An excluded depot neither opens nor backs another up.",
            options=list(_STATUS),
            format_func=lambda status: _STATUS[str(status)],
            required=True,
        ),
        "failure_probability": Figure(
            "Failure (%)",
            "The chance that it is out of action, hazards apart. Its backup then takes over.",
            percent=True,
            empty=f"the default, {failure}",
        ),
        "supply_cost": Figure(
            "Supply ({currency} per t)",
            "The cost of bringing a tonne here.",
            empty="the haul from the nearest source" if case.settings.sources else "nothing",
        ),
        "vehicles": Figure(
            "Most trips", "That can start here in a round.", empty="no limit", whole=True
        ),
    }
    rows = [
        {"place": label} | {field: getattr(depot, field) for field in columns}
        for depot, label in zip(case.depots, distinct_labels(case.depots), strict=True)
    ]

    def apply(case: Case, edited: list[Row]) -> Case:
        pairs = zip(case.depots, edited, strict=True)
        return case.changed(depots=[d.changed(**{f: row[f] for f in columns}) for d, row in pairs])

    named = {"place": st.column_config.TextColumn("Depot"), **columns}
    table(workspace, "depots", rows, named, apply, read_only=["place"])


def _sources_section(workspace: Workspace) -> None:
    listing, chart = st.columns(2, gap="large")
    with listing:
        st.caption(
            "Each depot is supplied from its cheapest source. The haul's cost and CO₂ count."
        )
        _find_by_name(workspace)
        _source_table(workspace)
        if (built := built_if_possible(workspace)) and built.case.settings.sources:
            _hauls(built)
    with chart:
        scene = places_scene(workspace.case)
        if click := show_map(scene, key="sources_map", height=400, clicks=True).click:
            _add(workspace, _name_at(workspace.case, *click), *click)
            st.rerun()
        st.caption("Or click where it is.")


def _find_by_name(workspace: Workspace) -> None:
    name = st.text_input(
        "Add one by name",
        key=widget_key(workspace, "source_name"),
        placeholder="A town, or one of your depots",
    ).strip()
    with st.container():
        matches = places_named(workspace.case, name) if name else []
        if name and not matches:
            st.caption("No place of that name is known. Try the nearest town, or click the map.")
        for rank, (label, place) in enumerate(matches):
            st.button(
                plain(f"Add {label}"),
                key=aimed_key(f"source_match_{rank}", (place, workspace.revision)),
                icon=":material/add_location:",
                on_click=_add,
                args=(workspace, place.label, place.x, place.y),
            )


def places_named(case: Case, name: str) -> list[tuple[str, Place]]:
    """Places of that name, each with a label: the case's own, then the towns nearest to it."""
    found: list[tuple[str, Place]] = [
        (f"{places[index].label}, your {kind}", places[index])
        for kind, places in (("depot", case.depots), (case.customer_word, case.customers))
        for index in PlaceIndex.of(places).find(name)
    ]
    if not case.planar:
        known = case.depots or case.customers
        towns = [(_km(known, town.x, town.y), town) for town in towns_named([name])[name]]
        for km, town in sorted(towns, key=lambda pair: pair[0]):
            away = f", {words.km(km)} from the nearest depot" if case.depots else ""
            place = Place(id=town.name, x=town.x, y=town.y)
            found.append((f"{town.name} ({town.country}){away}", place))
    return found[:_MOST_MATCHES]


def _km(places: Sequence[Place], x: float, y: float) -> float:
    xy = np.reshape([(place.x, place.y) for place in places], (-1, 2))
    return float(geo.distance_km(xy, (x, y)).min()) if places else 0.0


def _name_at(case: Case, x: float, y: float) -> str:
    if case.planar:
        return "Source"
    town = nearest_town(x, y)
    return town.name if geo.distance_km((x, y), (town.x, town.y)) <= _NEAR_KM else "Source"


def _add(workspace: Workspace, name: str, x: float, y: float) -> None:
    sources = workspace.case.settings.sources
    if any((source.x, source.y) == (round(x, 5), round(y, 5)) for source in sources):
        return  # the second click of a double click
    name = unused_name(name, {key for source in sources for key in (source.id, source.name)})
    source = Source(id=name, name=name, x=round(x, 5), y=round(y, 5))
    workspace.replace_case(with_setting(workspace.case, "sources", (*sources, source)))


def _source_table(workspace: Workspace) -> None:
    def apply(case: Case, rows: list[Row]) -> Case:
        return with_setting(case, "sources", [Source(**row) for row in rows])

    with st.container():
        if rows := [dict(s) | {"name": s.label} for s in workspace.case.settings.sources]:
            columns = {"name": st.column_config.TextColumn("Source", required=True), **_HAUL}
            table(workspace, "sources", rows, columns, apply, "delete")


def _hauls(built: BuiltCase) -> None:
    if supply := built.supply:
        settings = built.case.settings
        hauls = {
            "Depot": built.names.depots,
            "From": [settings.sources[index].label for index in supply.source],
            "About (km)": supply.km.round(),
            f"{settings.prices.currency} per t, with carbon": supply.cost.round(1),
        }
        st.dataframe(
            pd.DataFrame(hauls), hide_index=True, height=min(215, 38 + 35 * len(supply.km))
        )
