"""Distances, driving times and shapes between places."""

from gclrp.roads.extract import Closure, RoadExtract
from gclrp.roads.server import ServerRoads, fetch_shapes
from gclrp.roads.sources import RoadSource, measure, with_shapes
from gclrp.roads.straight import StraightLine
from gclrp.roads.table import RoadTable
from gclrp.roads.travel import Sites, Travel, Zone

__all__ = [
    "Closure",
    "RoadExtract",
    "RoadSource",
    "RoadTable",
    "ServerRoads",
    "Sites",
    "StraightLine",
    "Travel",
    "Zone",
    "fetch_shapes",
    "measure",
    "with_shapes",
]
