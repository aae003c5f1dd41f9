"""Natural Earth's land and borders, decoded from the TopoJSON of the world-atlas package."""

import gzip
import json
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely

from gclrp.arrays import Floats

Scale = Literal["10m", "110m"]
Box = tuple[float, float, float, float]  # west, south, east, north; it may run on past ±180

_FOLDER = Path(__file__).parent / "world-atlas"
_CONTINENT_POINTS = 20_000


def land_within(box: Box, scale: Scale = "10m") -> np.ndarray:
    """Polygons, cut off at the edges of the box."""
    parts = _clipped(_land(scale), box)
    return parts[shapely.area(parts) > 0]


def borders_within(box: Box, scale: Scale = "10m") -> np.ndarray:
    """The lines between countries."""
    return _clipped(_borders(scale), box)


def _clipped(shapes: np.ndarray, box: Box) -> np.ndarray:
    west, south, east, north = box
    found = []
    for turn in (-360, 0, 360):
        rectangle = (west - turn, south, east - turn, north)
        bounds = shapely.bounds(shapes)
        near = shapes[((bounds[:, 2:] >= rectangle[:2]) & (bounds[:, :2] <= rectangle[2:])).all(1)]
        # Clipping turns an islet that crosses itself inside out. Continents are slow to check.
        small = np.flatnonzero(shapely.get_num_coordinates(near) < _CONTINENT_POINTS)
        broken = small[~shapely.is_valid(near[small])]
        near[broken] = shapely.make_valid(near[broken], method="structure", keep_collapsed=False)
        parts = shapely.get_parts(shapely.clip_by_rect(near, *rectangle))
        shift = np.array([turn, 0])
        found.append(shapely.transform(parts[~shapely.is_empty(parts)], shift.__add__))
    return np.concatenate(found)


@cache
def _land(scale: Scale) -> np.ndarray:
    objects, arcs = _read(scale)
    polygons = [rings for shape in objects["land"]["geometries"] for rings in _polygons(shape)]
    return np.array([_polygon(rings, arcs) for rings in polygons])


@cache
def _borders(scale: Scale) -> np.ndarray:
    """Countries share arcs: one that two of them use is a border."""
    objects, arcs = _read(scale)
    users = defaultdict(set)
    for country, shape in enumerate(objects["countries"]["geometries"]):
        for arc in (arc for rings in _polygons(shape) for ring in rings for arc in ring):
            users[max(arc, ~arc)].add(country)
    shared = [arc for arc, countries in users.items() if len(countries) > 1]
    return np.array([shapely.LineString(_continuous(arcs[arc])) for arc in shared])


@cache
def _read(scale: Scale) -> tuple[dict[str, Any], list[Floats]]:
    """numpy reads the arcs, which are nearly the whole file, many times sooner than json does."""
    text = gzip.decompress((_FOLDER / f"countries-{scale}.json.gz").read_bytes()).decode()
    before, _, rest = text.rpartition('"arcs":[[[')
    steps, _, after = rest.partition("]]],")
    topology = json.loads(before + after)
    size, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = (np.fromstring(arc.replace("],[", ","), int, sep=",") for arc in steps.split("]],[["))
    return topology["objects"], [arc.reshape(-1, 2).cumsum(axis=0) * size + origin for arc in arcs]


def _polygons(shape: dict[str, Any]) -> list[list[list[int]]]:
    return list(shape["arcs"]) if shape["type"] == "MultiPolygon" else [shape["arcs"]]


def _polygon(rings: list[list[int]], arcs: list[Floats]) -> shapely.Polygon:
    outline, *holes = (_ring(ring, arcs) for ring in rings)
    if not holes:
        return shapely.polygons(outline)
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
