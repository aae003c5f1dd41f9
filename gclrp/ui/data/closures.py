"""Closing a bridge or an area on the map."""

from dataclasses import replace
from itertools import count

import streamlit as st

from gclrp.report import style
from gclrp.report.map import Scene, places_scene
from gclrp.report.map.scene import Line
from gclrp.roads import Closure, RoadExtract
from gclrp.roads.extract import closure_of, road_lines
from gclrp.ui.map_view import show_map
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_LINKS_DRAWN = 10_000


def closures_section(workspace: Workspace, source: RoadExtract) -> None:
    if st.toggle("Close a bridge, a road or an area", key="roads_closing"):
        st.caption(
            "Click a road to close it at that spot, draw a line across roads to cut them, or draw "
            "an area to close every road in it. Routes go round what is closed."
        )
        events = show_map(_scene(workspace, source), key="roads_map", clicks=True, draw=True)
        click = {"type": "Point", "coordinates": events.click} if events.click else None
        if geometry := events.drawn or click:
            _set(workspace, source, (*source.closures, closure_of(source, geometry, _name(source))))
    with st.container(horizontal=True):
        for index, closure in enumerate(source.closures):
            label = f"Reopen {plain(closure.name)}"
            if st.button(label, key=f"roads_reopen_{index}", icon=":material/undo:"):
                _set(workspace, source, (*source.closures[:index], *source.closures[index + 1 :]))


def _scene(workspace: Workspace, source: RoadExtract) -> Scene:
    scene = places_scene(workspace.case)
    lines = road_lines(source.network, (0, 1, 2), _LINKS_DRAWN)
    return replace(
        scene, lines=tuple(Line("road", scene.placed(xy), style.GREY, ()) for xy in lines)
    )


def _name(source: RoadExtract) -> str:
    taken = {closure.name for closure in source.closures}
    return next(name for number in count(1) if (name := f"closure {number}") not in taken)


def _set(workspace: Workspace, source: RoadExtract, closures: tuple[Closure, ...]) -> None:
    workspace.set_case(workspace.case.changed(roads=source.changed(closures=closures)))
    st.rerun()
