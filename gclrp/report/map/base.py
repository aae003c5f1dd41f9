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
_BLOTS_ACROSS = 80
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

    # The border round an islet or an enclave, too small to be seen as a line, would be a blot.
    borders = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(borders_within(box, scale)))
    )
    across = np.ptp(shapely.bounds(borders).reshape(-1, 2, 2), axis=1).max(axis=1)
    borders = borders[~shapely.is_closed(borders) | (across > span / _BLOTS_ACROSS)]
    lines = [shapely.get_coordinates(line) for line in simplified(borders)]
    return BaseMap(list(simplified(land_within(box, scale))), lines)
