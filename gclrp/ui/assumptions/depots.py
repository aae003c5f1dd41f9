"""Which depots may be used, how long they serve, where their stock comes from, and the defaults."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from gclrp import geo, words
from gclrp.case import BuiltCase, Case, Place, Source
from gclrp.case.building import distinct_labels
from gclrp.case.edits.scenarios import unused_name
from gclrp.case.places import PLACE_FIELDS
from gclrp.gazetteer import towns_named
from gclrp.report.map import places_scene
from gclrp.report.map.scene import town_near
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
from gclrp.ui.data.frames import status_column
from gclrp.ui.map_view import show_map
from gclrp.ui.text import bullets, plain
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace

_ROUNDS = Figure("Rounds of deliveries", "", whole=True)
_DEFAULTS = {
    f"defaults.{name}": default_figure(name)
    for name, field in sorted(PLACE_FIELDS.items(), key=lambda item: not item[1].is_essential)
    if field.default and name != "failure_probability"  # which is in sight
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
        st.subheader("Depots", anchor=False)
        _depot_table(workspace)
        if sources := workspace.case.settings.sources:
            st.caption(plain(f"Stock comes from {words.listed(s.label for s in sources)}."))
    with period:
        number(workspace, "rounds", _ROUNDS)
        st.caption("A round delivers to everyone once. The rounds share the opening costs.")
        number(workspace, "defaults.failure_probability", default_figure("failure_probability"))
        st.caption(_failure_meaning(workspace.case))
    label = "Ports and airfields"
    folded(workspace, "sources", label, _sources_section, "anchor")
    folded(workspace, "defaults", "Defaults for missing figures", _defaults, "rule")


def _failure_meaning(case: Case) -> str:
    if case.depots and all(depot.failure_probability is not None for depot in case.depots):
        return "It cannot matter here: each depot has its own chance of failing in a round."
    return "At 5%, a depot is out of action in one round out of 20."


def _defaults(workspace: Workspace) -> None:
    numbers(workspace, _DEFAULTS, per_row=4)
    if (built := built_if_possible(workspace)) and built.notes:
        st.markdown(f"**Assumed or adjusted for you**\n{bullets(built.notes)}")


def _depot_table(workspace: Workspace) -> None:
    case = workspace.case
    failure = words.percent(case.settings.defaults.failure_probability)
    columns = {
        "status": status_column(required=True),
        "failure_probability": Figure(
            "Failure (%)",
            PLACE_FIELDS["failure_probability"].help,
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
        st.caption("Each depot is supplied from the cheapest. Its cost and CO₂ count.")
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
    xy = geo.positions(places)
    return float(geo.distance_km(xy, (x, y)).min()) if places else 0.0


def _name_at(case: Case, x: float, y: float) -> str:
    return (None if case.planar else town_near(x, y, _NEAR_KM)) or "Source"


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
