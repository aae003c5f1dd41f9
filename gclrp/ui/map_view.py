"""A map on the page. It keeps its zoom while its scene changes, and reports what is done on it."""

from functools import partial
from typing import Any, NamedTuple

import streamlit as st
from streamlit import runtime
from streamlit_folium import st_folium

from gclrp.report.map import Scene
from gclrp.report.map.web import SceneLayer, ground_map, scene_json


class MapEvents(NamedTuple):
    """What the planner did on a map. Each is given once, in the run that it set off."""

    click: tuple[float, float] | None = None  # x, y
    drawn: dict[str, Any] | None = None  # a GeoJSON Point, LineString or Polygon


def show_map(
    scene: Scene,
    *,
    key: str,
    height: int = 520,
    clicks: bool = False,
    draw: bool = False,
    layer: SceneLayer | None = None,
) -> MapEvents:
    """Draws the scene, and returns a new click or drawing where `clicks` or `draw` allows one.

    With a `layer` to draw, the scene gives only the ground under it.
    """
    event = st_folium(
        ground_map(scene, clicks=clicks, draw=draw, host=partial(_served, key)),
        feature_group_to_add=layer or SceneLayer(scene_json(scene)),
        key=key,
        height=height,
        use_container_width=True,
        render=False,
        # Panning must not rerun the page. assets/ground.js sends the clicks and the shapes.
        returned_objects=[],
    )
    last_stamp = f"{key}.last_event"
    if not event or event.get("stamp") == st.session_state.get(last_stamp):
        return MapEvents()
    st.session_state[last_stamp] = event["stamp"]
    click = event.get("click")
    return MapEvents((click[0], click[1]) if click else None, event.get("drawn"))


def _served(key: str, text: str, media_type: str) -> str:
    """The text's address, as Streamlit serves a picture, lest it be sent again with each click."""
    files = runtime.get_instance().media_file_mgr
    path = files.add(text.encode(), media_type, f"{key}.{media_type}")
    return f"../..{path}"  # from the map's frame, whatever path the server is under
