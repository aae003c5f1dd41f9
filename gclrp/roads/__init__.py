"""Distances, driving times and shapes between places."""

from gclrp.roads.boats import measure_by_boat, on_coast
from gclrp.roads.extract import Closure, RoadExtract
from gclrp.roads.sea.water import STRAIGHT_ACROSS, Crossing, Water
from gclrp.roads.server import ServerRoads, fetch_shapes
from gclrp.roads.sources import RoadSource, measure, with_shapes
from gclrp.roads.straight import StraightLine
from gclrp.roads.table import RoadTable
from gclrp.roads.travel import Sites, Travel, Zone

__all__ = [
    "STRAIGHT_ACROSS",
    "Closure",
    "Crossing",
    "RoadExtract",
    "RoadSource",
    "RoadTable",
    "ServerRoads",
    "Sites",
    "StraightLine",
    "Travel",
    "Water",
    "Zone",
    "fetch_shapes",
    "measure",
    "measure_by_boat",
    "on_coast",
    "with_shapes",
]
