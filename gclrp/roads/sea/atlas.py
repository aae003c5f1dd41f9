"""Natural Earth's land and borders, decoded from the TopoJSON of the world-atlas package."""

import gzip
import json
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from gclrp.arrays import Floats, Ints

Scale = Literal["10m", "110m"]
Box = tuple[float, float, float, float]  # west, south, east, north; it may run on past ±180

_FOLDER = Path(__file__).parent / "world-atlas"
_CONTINENT_POINTS = 20_000


class _Topology(NamedTuple):
    objects: dict[str, Any]
    arcs: list[Floats]
    bounds: Floats  # of each arc


class _Shapes:
    """The world has thousands, so each is made only when a box first comes near it."""

    def __init__(self, bounds: Floats, make: Callable[[int], BaseGeometry]) -> None:
        self._bounds, self._make = bounds, cache(make)

    def within(self, box: Box) -> np.ndarray:
        found = []
        for turn in (-360, 0, 360):
            rectangle = np.subtract(box, (turn, 0, turn, 0))
            near = (self._bounds[:, 2:] >= rectangle[:2]) & (self._bounds[:, :2] <= rectangle[2:])
            # One that spans the 180th meridian runs on past it, to either side.
            near[:, 0] |= self._bounds[:, 2] - self._bounds[:, 0] > 180
            shapes = np.array([self._make(at) for at in np.flatnonzero(near.all(axis=1))], object)
            parts = shapely.get_parts(shapely.clip_by_rect(shapes, *rectangle))
            moved = partial(np.add, (turn, 0))
            found.append(shapely.transform(parts[~shapely.is_empty(parts)], moved))
        return np.concatenate(found)


def land_within(box: Box, scale: Scale = "10m") -> np.ndarray:
    """Polygons, cut off at the edges of the box."""
    parts = _land(scale).within(box)
    return parts[shapely.area(parts) > 0]


def borders_within(box: Box, scale: Scale = "10m") -> np.ndarray:
    """The lines between countries."""
    return _borders(scale).within(box)


@cache
def _land(scale: Scale) -> _Shapes:
    objects, arcs, bounds = _read(scale)
    polygons = [rings for shape in objects["land"]["geometries"] for rings in _polygons(shape)]
    outlines = [max(arc, ~arc) for rings in polygons for arc in rings[0]]
    starts = np.cumsum([0, *(len(rings[0]) for rings in polygons[:-1])])

    def make(index: int) -> BaseGeometry:
        land = _polygon(polygons[index], arcs)
        # Clipping turns an islet that crosses itself inside out. Continents are slow to check.
        if shapely.get_num_coordinates(land) > _CONTINENT_POINTS or land.is_valid:
            return land
        return shapely.make_valid(land, method="structure", keep_collapsed=False)

    return _Shapes(_bounds_of_runs(bounds[outlines], starts), make)


@cache
def _borders(scale: Scale) -> _Shapes:
    """Countries share arcs: one that two of them use is a border."""
    objects, arcs, bounds = _read(scale)
    users = defaultdict(set)
    for country, shape in enumerate(objects["countries"]["geometries"]):
        for arc in (arc for rings in _polygons(shape) for ring in rings for arc in ring):
            users[max(arc, ~arc)].add(country)
    shared = [arc for arc, countries in users.items() if len(countries) > 1]
    return _Shapes(bounds[shared], lambda at: shapely.LineString(_continuous(arcs[shared[at]])))


@cache
def _read(scale: Scale) -> _Topology:
    """numpy reads the arcs, which are nearly the whole file, many times sooner than json does."""
    text = gzip.decompress((_FOLDER / f"countries-{scale}.json.gz").read_bytes()).decode()
    before, _, rest = text.rpartition('"arcs":[[[')
    listed, _, after = rest.partition("]]],")
    topology = json.loads(before + after)
    sizes = np.array([arc.count("[") + 1 for arc in listed.split("]],[[")])
    starts = sizes.cumsum() - sizes
    numbers = listed.encode().translate(None, b"[]")
    steps = np.fromstring(numbers, np.int64, sep=",").reshape(-1, 2)
    points = steps.cumsum(axis=0)
    points -= np.repeat(points[starts] - steps[starts], sizes, axis=0)  # each arc starts afresh
    xy = points * topology["transform"]["scale"] + topology["transform"]["translate"]
    arcs = [xy[start : start + size] for start, size in zip(starts, sizes, strict=True)]
    return _Topology(topology["objects"], arcs, _bounds_of_runs(xy, starts))


def _bounds_of_runs(rows: Floats, starts: Ints) -> Floats:
    """Of points, or of bounds."""
    low, high = np.minimum.reduceat(rows[:, :2], starts), np.maximum.reduceat(rows[:, -2:], starts)
    return np.hstack([low, high])


def _polygons(shape: dict[str, Any]) -> list[list[list[int]]]:
    return list(shape["arcs"]) if shape["type"] == "MultiPolygon" else [shape["arcs"]]


def _polygon(rings: list[list[int]], arcs: list[Floats]) -> shapely.Polygon:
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
