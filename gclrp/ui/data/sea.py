"""What estimated legs do at the sea, and the choice for places that lie across it."""

from functools import partial
from itertools import count
from typing import Any

import streamlit as st

from gclrp.case import VEHICLE_PRESETS, Case
from gclrp.readers.cells.typed import Bounds
from gclrp.report import words
from gclrp.report.map import places_scene
from gclrp.report.map.naming import town_near
from gclrp.roads import Crossing, StraightLine, Water
from gclrp.roads.estimates import overseas
from gclrp.ui.data.changes import change_case
from gclrp.ui.map_view import show_map
from gclrp.ui.text import plain
from gclrp.ui.widgets import mirror, number_box
from gclrp.ui.workspace import Workspace

_NAMES_SHOWN = 5


def overseas_choice(workspace: Workspace) -> None:
    """Asked only until the planner has given the case some way across."""
    case, water = workspace.case, workspace.case.settings.water
    by_road = all(vehicle.travels == "road" for vehicle in case.settings.vehicles)
    if not (isinstance(case.roads, StraightLine) and by_road) or water.ferries:
        return
    sites = case.sites
    if not (apart := overseas(sites, water)):
        return
    names = plain(words.listed([sites.label(site) for site in apart], _NAMES_SHOWN))
    st.warning(f"Across the sea from the other places: {names}. How do goods get there?")
    choices = {
        "Trucks take a ferry": lambda case: _with_water(case, ferries=True),
        "Add a boat": lambda case: _with_vehicle(case, "Boat"),
        "Add a helicopter": lambda case: _with_vehicle(case, "Helicopter"),
    }
    with st.container(horizontal=True):
        for label, change in choices.items():
            st.button(
                label, key=f"overseas_{label}", on_click=change_case, args=(workspace, change)
            )


def sea_section(workspace: Workspace) -> None:
    section = st.expander(
        "The sea and ferries", icon=":material/directions_boat:", key="sea", on_change="rerun"
    )
    if not section.open:
        return
    with section:
        _switch(workspace, "go_round", "Estimated legs go round the sea")
        if not (water := workspace.case.settings.water).go_round:
            return
        label = "Assume a ferry wherever two land masses come closest"
        _switch(workspace, "ferries", label)
        with st.container(horizontal=True):
            figures = {
                "bridged_km": ("Water counts as bridged up to (km)", 0.0, 50.0),
                "ferry_kmh": ("A ferry's speed (km/h)", 1.0, 200.0),
                "ferry_wait_hours": ("Wait at each crossing (hours)", 0.0, 1000.0),
            }
            for name, (label, low, high) in figures.items():
                take, value = partial(_set, workspace, name), getattr(water, name)
                number_box(label, value, take, name=f"water_{name}", bounds=Bounds(low, high))
        _own_crossings(workspace, water)


def _switch(workspace: Workspace, name: str, label: str) -> None:
    is_on = getattr(workspace.case.settings.water, name)
    st.toggle(label, is_on, **mirror(f"water_{name}", is_on, partial(_set, workspace, name)))


def _set(workspace: Workspace, name: str, value: object) -> None:
    workspace.set_case(_with_water(workspace.case, **{name: value}))


def _own_crossings(workspace: Workspace, water: Water) -> None:
    st.caption("To add a ferry that you know of, draw a line from one of its ports to the other.")
    drawn = show_map(places_scene(workspace.case), key="ferry_map", height=380, draw=True).drawn
    if drawn and drawn["type"] == "LineString":
        ends = drawn["coordinates"][0], drawn["coordinates"][-1]
        name = "Ferry " + " to ".join(town_near(*end) or "the shore" for end in ends)
        taken = {crossing.name for crossing in water.crossings}
        names = (name if number == 1 else f"{name} ({number})" for number in count(1))
        added = Crossing(name=next(name for name in names if name not in taken), ends=ends)
        _set(workspace, "crossings", [*water.crossings, added])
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
    _set(workspace, "crossings", others)


def _with_water(case: Case, **changes: Any) -> Case:
    water = case.settings.water.changed(**changes)
    return case.changed(settings=case.settings.changed(water=water))


def _with_vehicle(case: Case, preset: str) -> Case:
    if any(vehicle.name == preset for vehicle in case.settings.vehicles):
        return case
    vehicles = (*case.settings.vehicles, VEHICLE_PRESETS[preset])
    return case.changed(settings=case.settings.changed(vehicles=vehicles))
