"""Natural Earth's land and borders: a base map that needs no internet."""

import gzip
import json
from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from gclrp.arrays import Floats
from gclrp.report.map.scene import Bounds

ASSETS = Path(__file__).parent / "assets"

_DETAILED_UP_TO_DEGREES = 100
_STEPS_ACROSS = 2500  # detail finer than this part of the map's width is dropped
_CONTINENT_POINTS = 20_000
_MERCATOR_LIMIT = 85.0


class BaseMap(NamedTuple):
    land: list[BaseGeometry]  # polygons
    borders: list[Floats]  # between countries


@lru_cache(maxsize=16)
def base_map(bounds: Bounds) -> BaseMap:
    """What lies within some longitudes and latitudes. Longitudes may run on past ±180."""
    west, south, east, north = bounds
    span = max(east - west, north - south)
    land, borders = _world("10m" if span <= _DETAILED_UP_TO_DEGREES else "110m")
    south, north = max(south, -_MERCATOR_LIMIT), min(north, _MERCATOR_LIMIT)

    def within(shapes: np.ndarray) -> Iterator[BaseGeometry]:
        for shift in (-360, 0, 360):
            clipped = shapely.clip_by_rect(shapes, west - shift, south, east - shift, north)
            simple = shapely.simplify(clipped, span / _STEPS_ACROSS, preserve_topology=False)
            parts = shapely.get_parts(simple)
            yield from (translate(part, shift) for part in parts[~shapely.is_empty(parts)])

    return BaseMap(list(within(land)), [shapely.get_coordinates(line) for line in within(borders)])


@cache
def _world(scale: str) -> tuple[np.ndarray, np.ndarray]:
    """Decodes TopoJSON, in which countries share arcs: one that is used twice is a border."""
    topology, arcs = _read(ASSETS / "world-atlas" / f"countries-{scale}.json.gz")
    countries = _polygons(topology["objects"]["countries"])
    uses = Counter(max(arc, ~arc) for rings in countries for ring in rings for arc in ring)
    borders = [shapely.LineString(_continuous(arcs[arc])) for arc, n in uses.items() if n > 1]
    land = np.array([_land(rings, arcs) for rings in _polygons(topology["objects"]["land"])])
    # Clipping turns an islet that crosses itself inside out. Continents are slow to mend, and safe.
    islands = shapely.get_num_coordinates(land) < _CONTINENT_POINTS
    land[islands] = shapely.make_valid(land[islands], method="structure", keep_collapsed=False)
    return land, np.array(borders)


def _read(path: Path) -> tuple[dict[str, Any], list[Floats]]:
    """numpy reads the arcs, which are nearly the whole file, many times sooner than json does."""
    text = gzip.decompress(path.read_bytes()).decode()
    before, _, rest = text.rpartition('"arcs":[[[')
    steps, _, after = rest.partition("]]],")
    topology = json.loads(before + after)
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = (np.fromstring(arc.replace("],[", ","), int, sep=",") for arc in steps.split("]],[["))
    return topology, [arc.reshape(-1, 2).cumsum(axis=0) * scale + origin for arc in arcs]


def _polygons(collection: dict[str, Any]) -> list[list[list[int]]]:
    return [
        polygon
        for shape in collection["geometries"]
        for polygon in (shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]])
    ]


def _land(rings: list[list[int]], arcs: list[Floats]) -> BaseGeometry:
    outline, *holes = (_ring(ring, arcs) for ring in rings)
    middle = (outline[:, 0].min() + outline[:, 0].max()) / 2
    holes = [hole - (360 * round((hole[0, 0] - middle) / 360), 0) for hole in holes]
    return shapely.Polygon(outline, holes)


def _ring(ring: list[int], arcs: list[Floats]) -> Floats:
    points = _continuous(np.concatenate([arcs[a] if a >= 0 else arcs[~a][::-1] for a in ring]))
    if abs(points[-1, 0] - points[0, 0]) > 180:  # Antarctica's coast circles the pole
        return np.concatenate([points, [(points[-1, 0], -90), (points[0, 0], -90)]])
    return np.concatenate([points, points[:1]])


def _continuous(points: Floats) -> Floats:
    if np.ptp(points[:, 0]) < 180:
        return points
    return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])
