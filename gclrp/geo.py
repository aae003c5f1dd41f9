"""Geometry on the Earth and on the plane.

Positions are (x, y): longitude and latitude in degrees, or km on a plane.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from gclrp.arrays import Floats, for_rows
from gclrp.errors import InputError
from gclrp.outlines import buffered, cleaned, mended, share_of_effort, simple_parts

EARTH_RADIUS_KM = 6371.0088
KM_PER_DEGREE = 111.0  # of latitude, roughly: for margins and tolerances, and not for lengths
# GeoJSON edges are straight in degrees. Cut this short, they are straight on the ground too.
STRAIGHT_EDGE_DEGREES = 0.1
# Up to here, bending the chord round a sphere gives the geodesic to within 12 m, and far sooner.
_CHORD_LIMIT_KM = 1000.0
_LONGEST_OUTLINE_DEGREES = 20_000
_MOST_PLANES = 2000
_LEAST_JUMP_DEGREES = 270
_WGS84 = pyproj.Geod(ellps="WGS84")


def distance_km(origins: ArrayLike, destinations: ArrayLike, planar: bool = False) -> Floats:
    """The straight-line distance from each origin to its own destination. Shapes broadcast."""
    a, b = np.broadcast_arrays(np.asarray(origins, float), np.asarray(destinations, float))
    if planar:
        return np.linalg.norm(a - b, axis=-1)
    (lon, lat), (to_lon, to_lat) = (ends.reshape(-1, 2).T.copy() for ends in (a, b))
    metres = _WGS84.inv(lon, lat, to_lon, to_lat)[2]
    return np.reshape(metres, a.shape[:-1]) / 1000


def positions(places: Iterable[Any]) -> Floats:
    """A row of x and y for each place, of which there may be none."""
    return np.array([(place.x, place.y) for place in places], dtype=float).reshape(-1, 2)


def distance_matrix_km(xy: Floats, planar: bool = False) -> Floats:
    """The straight-line distance between every two positions."""
    if planar:
        return cdist(xy, xy)
    points = earth_centred_km(xy)
    km = cdist(points, points)

    def bend(origin: int) -> None:
        row = km[origin, origin:]
        far = row > _CHORD_LIMIT_KM
        row[~far] = 2 * EARTH_RADIUS_KM * np.arcsin(row[~far] / (2 * EARTH_RADIUS_KM))
        if far.any():
            row[far] = distance_km(xy[origin], xy[origin:][far])
        km[origin:, origin] = row

    for_rows(bend, len(km))
    return km


def unit_vectors(xy: Floats) -> Floats:
    """Positions as directions from the centre of a spherical Earth."""
    lon, lat = np.radians(xy).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def earth_centred_km(xy: Floats) -> Floats:
    """Positions on the WGS 84 ellipsoid, in three dimensions."""
    up = unit_vectors(xy)
    radius = _WGS84.a / 1000 / np.sqrt(1 - _WGS84.es * up[:, 2:] ** 2)
    return radius * up * (1, 1, 1 - _WGS84.es)


def centre(xy: Floats) -> tuple[float, float]:
    """The middle of some longitudes and latitudes, also when they span the 180th meridian."""
    x, y, z = unit_vectors(xy).mean(axis=0)
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def unwrapped(xy: ArrayLike, around: float | Floats = 0.0) -> Floats:
    """The same positions, with each longitude within 180 degrees of `around`."""
    moved = np.array(xy, dtype=float)
    moved[..., 0] -= 360 * np.round((moved[..., 0] - around) / 360)
    return moved


class LocalPlane:
    """A flat map in km, true to distance and direction from the middle of the given positions."""

    def __init__(self, xy: Floats) -> None:
        self.lon, self.lat = centre(xy)
        self._projection = pyproj.Proj(
            proj="aeqd", lon_0=self.lon, lat_0=self.lat, ellps="WGS84", units="km"
        )

    def to_km(self, xy: Floats) -> Floats:
        return np.column_stack(self._projection(xy[:, 0], xy[:, 1]))

    def to_degrees(self, km: Floats) -> Floats:
        """Longitudes run on past 180 where the map does, so that shapes stay whole."""
        degrees = np.column_stack(self._projection(km[:, 0], km[:, 1], inverse=True))
        return unwrapped(degrees, self.lon)


def widened(geometry: dict[str, Any], radius_km: float, planar: bool) -> BaseGeometry:
    """The valid area within `radius_km` of a GeoJSON geometry; empty for a bare line or point.

    An area that spans the 180th meridian is cut there, so its longitudes stay within ±180.
    """
    parts = simple_parts(_parsed(geometry))
    if planar:
        share = share_of_effort(parts)
        return shapely.union_all([buffered(part, radius_km, share) for part in parts])
    if np.any(np.abs(shapely.get_coordinates(parts)) > (540, 90)):
        raise InputError("A shape's positions are not longitudes and latitudes. Save it in WGS 84.")
    areas = _buffered_on_earth([_joined_at_meridian(part) for part in parts], radius_km)
    return _cut_at_meridian(areas[0] if len(areas) == 1 else shapely.union_all(areas))


def _parsed(geometry: dict[str, Any]) -> BaseGeometry:
    try:
        return cleaned(geometry)
    except ValueError as error:
        raise InputError(
            f"A shape is not valid GeoJSON ({error}). Draw or export it again."
        ) from error


def _buffered_on_earth(parts: list[BaseGeometry], radius_km: float) -> list[BaseGeometry]:
    if radius_km == 0:
        return [buffered(part, 0) for part in parts]
    if shapely.length(parts).sum() > _LONGEST_OUTLINE_DEGREES:
        raise InputError(
            "A shape is too long to widen. Keep the part in your region, or no radius."
        )
    # A plane is slow to make, so among very many parts neighbours share one.
    planes: dict[object, LocalPlane] = {}
    areas, share = [], share_of_effort(parts)
    for at, part in enumerate(parts):
        key = at if len(parts) <= _MOST_PLANES else tuple(np.round(part.bounds))
        if key not in planes:
            planes[key] = LocalPlane(shapely.get_coordinates(part))
        flat = shapely.transform(mended(part).segmentize(STRAIGHT_EDGE_DEGREES), planes[key].to_km)
        wide = shapely.transform(buffered(flat, radius_km, share), planes[key].to_degrees)
        areas.append(buffered(wide, 0))
    return areas


def _joined_at_meridian(part: BaseGeometry) -> BaseGeometry:
    """Reads a jump from 179 to -179 as two degrees, though GeoJSON would have it cut in two.

    An edge from -100 to 100 crosses nothing, and one from -180 to 180 circles the Earth.
    """
    xy = shapely.get_coordinates(part)
    jumps = np.abs(np.diff(xy[:, 0]))
    if not np.any((jumps > _LEAST_JUMP_DEGREES) & (jumps < 360)):
        return part
    return shapely.transform(part, lambda points: unwrapped(points, xy[0, 0]))


def _cut_at_meridian(area: BaseGeometry) -> BaseGeometry:
    if area.is_empty or (area.bounds[0] >= -180 and area.bounds[2] <= 180):
        return area
    world = shapely.box(-180, -90, 180, 90)
    return shapely.union_all(
        [(translate(area, shift) & world).buffer(0) for shift in (-360, 0, 360)]
    )
