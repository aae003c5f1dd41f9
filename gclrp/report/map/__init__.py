"""Maps. A Scene says what is on one; Leaflet draws it for the page, and the PDF for print."""

from gclrp.report.map.places import places_scene
from gclrp.report.map.plan import plan_scene
from gclrp.report.map.scene import Area, DepotMark, Dot, LegendEntry, Line, Scene
from gclrp.report.map.web import BaseMap, base_map, map_html

__all__ = [
    "Area",
    "BaseMap",
    "DepotMark",
    "Dot",
    "LegendEntry",
    "Line",
    "Scene",
    "base_map",
    "map_html",
    "places_scene",
    "plan_scene",
]
