"""Natural Earth's land and borders within a box. `pack_atlas.py` makes the files."""

from functools import cache, partial
from pathlib import Path
from typing import Literal

import numpy as np
import shapely

Scale = Literal["10m", "110m"]
Layer = Literal["land", "borders"]
Box = tuple[float, float, float, float]  # west, south, east, north; it may run on past ±180


def land_within(box: Box, scale: Scale = "10m") -> np.ndarray:
    """The polygons of land in a box, cut off at its edges."""
    parts = _within(_shapes("land", scale), box)
    return parts[shapely.area(parts) > 0]


def borders_within(box: Box, scale: Scale = "10m") -> np.ndarray:
    """The lines between countries in a box, cut off at its edges."""
    return _within(_shapes("borders", scale), box)


def file_of(layer: Layer, scale: Scale) -> Path:
    """Where a layer is shipped."""
    return Path(__file__).parent / "world-atlas" / f"{layer}-{scale}.npz"


def _within(shapes: np.ndarray, box: Box) -> np.ndarray:
    found, bounds = [], shapely.bounds(shapes)
    for turn in (-360, 0, 360):
        rectangle = np.subtract(box, (turn, 0, turn, 0))
        near = (bounds[:, 2:] >= rectangle[:2]) & (bounds[:, :2] <= rectangle[2:])
        parts = shapely.get_parts(shapely.clip_by_rect(shapes[near.all(axis=1)], *rectangle))
        found.append(shapely.transform(parts[~shapely.is_empty(parts)], partial(np.add, (turn, 0))))
    return np.concatenate(found)


@cache
def _shapes(layer: Layer, scale: Scale) -> np.ndarray:
    with np.load(file_of(layer, scale)) as file:
        xy = file["steps"].cumsum(axis=0) * file["step_degrees"] + file["origin"]
        xy = np.ascontiguousarray(np.maximum(xy, (-np.inf, -90)))
        if layer == "borders":
            return shapely.from_ragged_array(shapely.GeometryType.LINESTRING, xy, [file["lines"]])
        offsets, crossed = [file["lines"], file["polygons"]], file["crossed"]
    land = shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, offsets)
    # Clipping turns an islet that crosses itself inside out.
    land[crossed] = shapely.make_valid(land[crossed], method="structure", keep_collapsed=False)
    return land
