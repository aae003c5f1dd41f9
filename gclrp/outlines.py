"""Cleaning and widening shapes on a plane, in time and memory that grow gently with their detail.

Every shape comes in through `cleaned`, whether it was read, drawn or saved.
"""

from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from gclrp.arrays import Floats
from gclrp.errors import InputError

_QUARTER_SEGMENTS = 16
_PLAIN_POINTS = 500  # up to here, a shape is quick to handle whole however it is drawn
_MOST_EFFORT = 300_000  # as `_effort` counts it: a second or two
_SMOOTHING = 0.01  # of the radius: GEOS passes over finer detail
_RUN_POINTS = 24
_DETAIL = 0.002  # of the radius: about as fine as the widened outline's arcs are
_MOST_CROSSINGS = 100_000
_SAMPLED_EDGES = 64
_FARTHEST = 1e12  # no coordinate system has positions beyond this
_THINNEST = 4e-6  # of the square on a polygon's diagonal: with less area it is a line
_SEVERAL = {
    "multipoint": shapely.MultiPoint,
    "multilinestring": shapely.MultiLineString,
    "multipolygon": shapely.MultiPolygon,
}


def cleaned(geometry: Any) -> BaseGeometry:
    """A GeoJSON geometry, or a shape, as one that can be worked on. It may be empty.

    Heights, empty parts and holes of under three points are dropped, and rings are closed. A line
    or a ring with too few points keeps its kind, and stands for the spot or stretch that it marks.
    No other point is moved or dropped, since saved cases owe their figures to them all: repeats
    and crossings go when a part is `mended`, on the plane where it is widened.

    Raises ValueError for what is no geometry, or has a position that is no number.
    """
    try:
        with np.errstate(all="ignore"):
            is_shape = isinstance(geometry, BaseGeometry)
            shape = shapely.force_2d(geometry) if is_shape else _from_geojson(geometry)
    except Exception as error:  # whatever the malformed coordinates provoke
        raise ValueError(error) from error
    if not (np.abs(shapely.get_coordinates(shape)) < _FARTHEST).all():
        raise ValueError("a position is not a number")
    return shape


def _from_geojson(geometry: Any) -> BaseGeometry:
    kind = geometry["type"].lower()
    if kind == "feature":
        return _from_geojson(geometry["geometry"])
    if kind == "geometrycollection":
        parts = (_from_geojson(own) for own in geometry.get("geometries") or () if own)
        return shapely.GeometryCollection([part for part in parts if not part.is_empty])
    if kind in _SEVERAL:
        parts = (_part(kind.removeprefix("multi"), own) for own in geometry["coordinates"] or ())
        return _SEVERAL[kind]([part for part in parts if not part.is_empty])
    return _part(kind, geometry["coordinates"])


def _part(kind: str, coordinates: Any) -> BaseGeometry:
    coordinates = () if coordinates is None else coordinates
    if kind == "point":
        return shapely.Point(*_path([coordinates]))
    if kind in ("linestring", "linearring"):
        return shapely.LineString(_at_least(2, _path(coordinates)))
    if kind != "polygon":
        raise ValueError(f"unknown type {kind!r}")
    rings = [ring for ring in map(_path, coordinates) if len(ring)]
    if not rings:
        return shapely.Polygon()
    return shapely.Polygon(_at_least(3, rings[0]), [hole for hole in rings[1:] if len(hole) > 2])


def _path(points: Any) -> Floats:
    flat = [(point[0], point[1]) for point in points if _is_given(point)]
    return np.array(flat, dtype=float).reshape(len(flat), 2)


def _is_given(point: Any) -> bool:
    if isinstance(point, str):  # its first two digits would pass for x and y
        raise TypeError("a position is text")
    return point is not None and len(point) > 0


def _at_least(count: int, path: Floats) -> Floats:
    """With its last point repeated, if it has fewer points but some."""
    return np.vstack([path, *[path[-1:]] * (count - len(path))])


def has_area(geometry: BaseGeometry) -> bool:
    """Whether it is polygons alone, and not all flat as a fault's vertical planes are."""
    parts = simple_parts(geometry)
    return all(part.geom_type == "Polygon" for part in parts) and any(map(_is_wide, parts))


def _is_wide(polygon: BaseGeometry) -> bool:
    west, south, east, north = polygon.bounds
    area = mended(polygon).area
    return bool(area > _THINNEST * np.hypot(east - west, north - south) ** 2)


def without_repeats(path: Floats) -> Floats:
    """A line's points, none twice in a row. A line of no length is left with one."""
    return path[np.diff(path, axis=0, prepend=np.nan).any(axis=1)]


def simple_parts(geometry: BaseGeometry) -> list[BaseGeometry]:
    """The single points, lines and polygons of a shape, without empty ones."""
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in simple_parts(member)]
    return [] if geometry.is_empty else [geometry]


def mended(part: BaseGeometry) -> BaseGeometry:
    """A valid shape for one part. It may be lines, as a fault plane seen from above is."""
    check_tangles(part)
    return shapely.make_valid(part, method="structure", keep_collapsed=True)


def share_of_effort(parts: list[BaseGeometry]) -> float:
    """The share that each part of a shape gets, so that many take no longer than one may."""
    return 1 / max(1, sum(map(_is_detailed, parts)))


def buffered(part: BaseGeometry, radius: float, share: float = 1) -> BaseGeometry:
    """The valid area within `radius` of a point, a line or a polygon.

    It is widened whole wherever that is affordable, since saved cases owe their figures to that.
    """
    if not _is_detailed(part) or (radius and _effort(part, radius) <= share * _MOST_EFFORT):
        return mended(part).buffer(radius, quad_segs=_QUARTER_SEGMENTS)
    pieces = part if part.is_valid else mended(part)
    areas = [piece for piece in simple_parts(pieces) if piece.geom_type == "Polygon"]
    if radius == 0:
        return areas[0] if len(areas) == 1 else shapely.MultiPolygon(areas)
    # Widened whole, the offsets of a jagged outline's edges nearly all cross each other.
    # Short runs of it each widen to a smooth blob, and those are cheap to join.
    paths = [shapely.get_coordinates(line.simplify(_DETAIL * radius)) for line in _lines(pieces)]
    runs = [
        shapely.LineString(path[start : start + _RUN_POINTS + 1])
        for path in paths
        for start in range(0, len(path) - 1, _RUN_POINTS)
    ]
    band = shapely.union_all(shapely.buffer(runs, radius, quad_segs=_QUARTER_SEGMENTS))
    return band | shapely.MultiPolygon(areas)


def check_tangles(geometry: BaseGeometry) -> None:
    """Refuses points joined in the wrong order: mending their crossings would fill memory."""
    for part in simple_parts(geometry) if _is_detailed(geometry) else ():
        if _is_detailed(part) and _is_tangled(part):
            raise InputError(
                "A shape's outline crosses itself thousands of times, so its points are probably "
                "out of order. Repair it in a GIS program, or draw it again."
            )


def _is_detailed(geometry: BaseGeometry) -> bool:
    return bool(shapely.get_num_coordinates(geometry) > _PLAIN_POINTS)


def _effort(geometry: BaseGeometry, radius: float) -> float:
    """About how often the offsets of its edges cross: by the square of the turning within reach."""
    smooth = shapely.simplify(_lines(geometry), _SMOOTHING * radius, preserve_topology=False)
    paths = list(map(shapely.get_coordinates, smooth))
    turns = [np.abs(np.diff(np.unwrap(np.arctan2(*np.diff(xy, axis=0).T)))) for xy in paths]
    corners = np.concatenate([xy[1:-1] for xy in paths])
    _, squares = np.unique(corners // (2 * radius), axis=0, return_inverse=True)
    return float(np.sum(np.bincount(squares.ravel(), np.concatenate(turns)) ** 2))


def _lines(geometry: BaseGeometry) -> list[BaseGeometry]:
    parts = simple_parts(geometry)
    edges = (part.boundary if part.geom_type == "Polygon" else part for part in parts)
    return [line for edge in edges for line in simple_parts(edge)]


def _is_tangled(part: BaseGeometry) -> bool:
    """By the crossings of a sample of its edges."""
    paths = map(shapely.get_coordinates, _lines(part))
    edges = np.concatenate([np.stack([path[:-1], path[1:]], axis=1) for path in paths])
    (west, south), (east, north) = edges.min(axis=1).T.copy(), edges.max(axis=1).T.copy()
    crossings = 0.0
    for at in np.random.default_rng(0).integers(len(edges), size=_SAMPLED_EDGES):
        is_near = (west <= east[at]) & (east >= west[at]) & (south <= north[at])
        near = shapely.linestrings(edges[is_near & (north >= south[at])])
        found = shapely.crosses(shapely.LineString(edges[at]), near).sum()
        crossings += found / 2 * len(edges) / _SAMPLED_EDGES
        if crossings > _MOST_CROSSINGS:
            return True
    return False
