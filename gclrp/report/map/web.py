"""A Scene as a Folium map that needs nothing from the internet. assets/scene.js draws it."""

import html
import json
import math
import os
import string
from base64 import b64encode
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import folium
import numpy as np
import shapely
from folium.elements import JSCSSMixin
from folium.template import Template
from shapely.geometry.base import BaseGeometry

from gclrp import gazetteer
from gclrp.arrays import Floats
from gclrp.report.map.scene import Bounds, Roads, Scene
from gclrp.roads.sea.atlas import Scale, borders_within, land_within
from gclrp.roads.travel import OSM_CREDIT

ASSETS = Path(__file__).parent / "assets"

_WHOLE_WORLD: Bounds = (-360, -90, 360, 90)
_LEAST_WINDOW_DEGREES = 4
_INNER_SHARE = 0.6  # of the window, which always holds the places
_TOWNS_INSIDE, _TOWNS_AROUND, _TOWNS_OF_THE_WORLD = 1500, 250, 150
_ROAD_STEPS = 100_000  # to a degree
TILES_VARIABLE, TILES_CREDIT_VARIABLE = "GCLRP_TILES_URL", "GCLRP_TILES_CREDIT"
_OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_OSM_LINK = '<a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a>'
_SCRIPT, _STYLE = "text/javascript", "text/css"

Host = Callable[[str, str], str]
"""Gives the address at which it will serve a text, of a media type."""

_DETAILED_UP_TO_DEGREES = 100
_STEPS_ACROSS = 2500  # detail finer than this part of the map's width is dropped
_BLOTS_ACROSS = 80
_MERCATOR_LIMIT = 85.0


class SceneLayer(folium.FeatureGroup):
    """A `scene_json` to lay over the ground. `plans` tells assets/ahead.js of the other plans."""

    _template = Template("""
        {% macro script(this, kwargs) %}
            var {{ this.get_name() }} = gclrp.sceneLayer("{{ this.packed }}", "{{ this.plans }}");
        {% endmacro %}
    """)

    def __init__(self, scene: str, plans: object = None, *, as_file: bool = False) -> None:
        super().__init__()
        self.as_file = as_file
        # In base 64 no name can be taken for HTML, JavaScript or Jinja on its way to the browser.
        self.packed = b64encode(scene.encode()).decode()
        self.plans = b64encode(_json(plans).encode()).decode() if plans else ""

    def render(self, **kwargs: Any) -> Any:
        """streamlit-folium reads the script by itself, and rendering a long one is slow."""
        if self.as_file:
            super().render(**kwargs)


class _Ground(folium.MacroElement):
    _template = Template("""
        {% macro script(this, kwargs) %}
            gclrp.setUp({{ this._parent.get_name() }}, {{ this.settings|tojson }});
        {% endmacro %}
    """)

    def __init__(self, **settings: Any) -> None:
        super().__init__()
        self.settings = settings


class _Assets(JSCSSMixin):
    """streamlit-folium finds these by itself, so only a file needs them written in its head."""

    in_head = False

    def render(self, **kwargs: Any) -> Any:
        if self.in_head:
            super().render(**kwargs)


def ground_map(
    scene: Scene, *, clicks: bool = False, draw: bool = False, host: Host | None = None
) -> folium.Map:
    """The map without the scene. It is the same for all scenes of one region.

    With no `host` for its scripts and styles, it is a file that holds them itself.
    """
    ground = folium.Map(
        tiles=None,
        crs="Simple" if scene.planar else "EPSG3857",
        font_size="12px",
        minZoom=-20 if scene.planar else 1,
        maxZoom=18,
        zoomSnap=0.25,
    )
    window = None if scene.planar else _window(scene.bounds)
    scripts = ["leaflet/leaflet.js", "scene.js", "labels.js", "ground.js", "ahead.js"]
    styles = ["leaflet/leaflet.css", "map.css"]
    if draw:
        scripts.append("leaflet-draw/leaflet.draw.js")
        styles.append("leaflet-draw/leaflet.draw.css")
    roads = _roads_script(scene.roads) if scene.roads else ""
    data = [_land_script(window) if window else "", roads]
    ground.default_js, ground.default_css, assets = [], [], _Assets()
    assets.in_head, link = host is None, host or _data_url
    assets.default_js = [("script", link(";\n".join([*map(_asset, scripts), *data]), _SCRIPT))]
    assets.default_css = [("style", link("\n".join(map(_asset, styles)), _STYLE))]
    # The page keeps its map for as long as these are the same, so the roads count among them.
    seen = {"region": window, "roads": len(roads), "streets": _streets()}
    credits = [_credit(text) for text in scene.credits]
    ground.add_child(assets)
    ground.add_child(_Ground(**seen, credits=credits, clicks=clicks, draw=draw))
    return ground


def _streets() -> dict[str, Any] | None:
    """The operator's tile server. Any value but an address switches the tiles off."""
    url = os.environ.get(TILES_VARIABLE, "").strip() or _OSM_TILES
    if not url.startswith(("http://", "https://")):
        return None
    credit = _credit(os.environ.get(TILES_CREDIT_VARIABLE) or OSM_CREDIT)
    # In base 64, since Folium would take an address's braces for Jinja's.
    address = b64encode(quote(url, safe=string.punctuation).encode()).decode()
    return {"url": address, "credit": credit, "servesFiles": url != _OSM_TILES}


def _credit(text: str) -> str:
    return html.escape(text).replace("{", "&#123;").replace("OpenStreetMap", _OSM_LINK)


def map_html(scene: Scene, title: str) -> str:
    """The map as one file that opens anywhere."""
    layer = SceneLayer(scene_json(scene), as_file=True)
    page = ground_map(scene).add_child(layer).get_root().render()
    return page.replace("<head>", f"<head>\n    <title>{html.escape(title)}</title>", 1)


def _window(bounds: Bounds) -> Bounds:
    """Where the base map is detailed. It is on a grid, so that adding a place seldom moves it."""
    west, south, east, north = bounds
    span = max(east - west, north - south)
    half = 2.0 ** math.ceil(math.log2(max(1.5 * span, _LEAST_WINDOW_DEGREES / 2)))
    x, y = (round((a + b) / half) * half / 2 for a, b in ((west, east), (south, north)))
    return x - half, max(y - half, -85), x + half, min(y + half, 85)


@cache
def _asset(name: str) -> str:
    text = (ASSETS / name).read_text(encoding="utf-8")
    if "images/spritesheet.svg" in text:
        icons = (ASSETS / "leaflet-draw/images/spritesheet.svg").read_text(encoding="utf-8")
        text = text.replace("images/spritesheet.svg", _data_url(icons, "image/svg+xml"))
    return text


@lru_cache(maxsize=16)
def _land_script(window: Bounds) -> str:
    land = {"world": _base_data(_WHOLE_WORLD, 1), "region": _base_data(window, 3)}
    return f"gclrp.land = {_json(land | {'towns': _towns(window)})}"


def _towns(window: Bounds) -> list[tuple[str, float, float]]:
    """Largest first: many near the places, and fewer further off."""
    middle, half = np.reshape(window, (2, 2)).mean(axis=0), np.subtract(window[2:], window[:2]) / 2
    inner = [*(middle - _INNER_SHARE * half), *(middle + _INNER_SHARE * half)]
    world = (middle[0] - 180, -90, middle[0] + 180, 90)
    wanted = ((inner, _TOWNS_INSIDE), (window, _TOWNS_AROUND), (world, _TOWNS_OF_THE_WORLD))
    found = {
        (town.name, round(town.x, 3), round(town.y, 3)): town.population
        for bounds, most in wanted
        for town in gazetteer.towns_within(bounds, most)
    }
    return sorted(found, key=found.__getitem__, reverse=True)


@lru_cache(maxsize=4)
def _roads_script(roads: Roads) -> str:
    """Each line as its first point and the steps from there, which take half the room."""
    whole = ((line * _ROAD_STEPS).round().astype(int) for line in roads.lines)
    steps = [np.diff(line, axis=0, prepend=0).ravel().tolist() for line in whole]
    return f"gclrp.roads = {_json({'steps': steps, 'per': _ROAD_STEPS})}"


def _data_url(text: str, media_type: str) -> str:
    return f"data:{media_type};charset=utf-8;base64,{b64encode(text.encode()).decode()}"


def _base_data(bounds: Bounds, decimals: int) -> dict[str, Any]:
    land, borders = base_map(bounds)
    rings = map(shapely.get_coordinates, shapely.get_rings(land) if land else ())
    return {"land": _flat(rings, decimals), "borders": _flat(borders, decimals)}


def scene_json(scene: Scene) -> str:
    """All of a scene that is not in its `ground_map`, as assets/scene.js reads it."""
    data = {
        "bounds": scene.bounds,
        "areas": [area._asdict() | {"rings": _flat(area.rings)} for area in scene.areas],
        "lines": [line._asdict() | {"points": _flat([line.points])[0]} for line in scene.lines],
        "dots": [dot._asdict() for dot in scene.dots],
        "depots": [mark._asdict() for mark in scene.depots],
        "sources": [mark._asdict() for mark in scene.sources],
        "pins": [pin._asdict() for pin in scene.pins],
        "title": scene.title,
        "notice": scene.notice,
        "legend": [entry._asdict() for entry in scene.legend],
    }
    return _json(data)


def _flat(lines: Iterable[Floats], decimals: int = 5) -> list[list[float]]:
    """Each line as x, y, x, y, ..."""
    return [np.round(line, decimals).ravel().tolist() for line in lines]


def _json(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"))


class BaseMap(NamedTuple):
    """The land and borders under a map."""

    land: list[BaseGeometry]  # polygons
    borders: list[Floats]  # between countries


@lru_cache(maxsize=16)
def base_map(bounds: Bounds) -> BaseMap:
    """What lies within some longitudes and latitudes. Longitudes may run on past ±180."""
    west, south, east, north = bounds
    span = max(east - west, north - south)
    scale: Scale = "10m" if span <= _DETAILED_UP_TO_DEGREES else "110m"
    box = west, max(south, -_MERCATOR_LIMIT), east, min(north, _MERCATOR_LIMIT)

    def simplified(shapes: np.ndarray) -> np.ndarray:
        simple = shapely.simplify(shapes, span / _STEPS_ACROSS, preserve_topology=False)
        parts = shapely.get_parts(simple)
        return parts[~shapely.is_empty(parts)]

    # The border round an islet or an enclave, too small to be seen as a line, would be a blot.
    borders = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(borders_within(box, scale)))
    )
    across = np.ptp(shapely.bounds(borders).reshape(-1, 2, 2), axis=1).max(axis=1)
    borders = borders[~shapely.is_closed(borders) | (across > span / _BLOTS_ACROSS)]
    lines = [shapely.get_coordinates(line) for line in simplified(borders)]
    return BaseMap(list(simplified(land_within(box, scale, "all"))), lines)
