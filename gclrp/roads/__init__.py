"""Distances, driving times and shapes between places."""

from gclrp.roads.straight import StraightLine
from gclrp.roads.straight import measure_straight as measure
from gclrp.roads.travel import Sites, Travel, Zone

RoadSource = StraightLine

__all__ = ["RoadSource", "Sites", "StraightLine", "Travel", "Zone", "measure"]
