"""Land and borders: a base map that needs no internet."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from gclrp.arrays import Floats
from gclrp.report.map.scene import Bounds
from gclrp.roads.sea.atlas import Scale, borders_within, land_within

_DETAILED_UP_TO_DEGREES = 100
_STEPS_ACROSS = 2500  # detail finer than this part of the map's width is dropped
_MERCATOR_LIMIT = 85.0


class BaseMap(NamedTuple):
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

    borders = [shapely.get_coordinates(line) for line in simplified(borders_within(box, scale))]
    return BaseMap(list(simplified(land_within(box, scale))), borders)
