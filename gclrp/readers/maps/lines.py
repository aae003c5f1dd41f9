"""The lines of a layer as arrays, in degrees, also where it does not state its system."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyproj
import shapely
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from scipy.spatial import KDTree

from gclrp import geo, words
from gclrp.arrays import Floats, Ints, evenly
from gclrp.errors import InputError
from gclrp.outlines import simple_parts
from gclrp.readers.cells.coordinates import (
    UTM_NORTH,
    UTM_SOUTH,
    WEB_MERCATOR,
    WGS84,
    system_of,
    to_degrees,
)
from gclrp.readers.maps.shapes import Feature, Layer

_LEAST_DEGREES = 1e-6  # a line that spans less has no length
_ON_THE_ROADS_KM, _NEAR_THE_ROADS_KM = 0.3, 5.0  # for half of the places
_FARTHEST = 1e12  # no coordinate system has positions beyond this
_PLACES_TRIED = 200
_SAMPLES = 300_000  # of points along the lines


class LayerLines(NamedTuple):
    """A layer's single lines, end to end."""

    xy: Floats
    sizes: Ints  # points in each line
    feature: Ints  # the index of the feature that each line is part of


def only_lines(layers: Sequence[Layer]) -> list[Layer]:
    """The layers that have lines, each without its points and areas."""
    found = (replace(own, features=tuple(filter(_is_a_line, own.features))) for own in layers)
    return [layer for layer in found if layer.features]


def _is_a_line(feature: Feature) -> bool:
    if (kind := feature.kind) == "geometrycollection":
        return bool(_paths(feature))
    return "linestring" in kind


def lines_of(layer: Layer) -> LayerLines:
    """Every line and part of one, in the layer's own coordinates and without heights."""
    paths = [(at, path) for at, feature in enumerate(layer.features) for path in _paths(feature)]
    return LayerLines(
        np.concatenate([np.empty((0, 2)), *(path for _, path in paths)]),
        np.array([len(path) for _, path in paths], dtype=np.int64),
        np.array([at for at, _ in paths], dtype=np.int64),
    )


def _paths(feature: Feature) -> list[Floats]:
    geometry, kind = feature.geometry, feature.kind
    if isinstance(geometry, dict) and kind.endswith("linestring"):  # quicker than making a shape
        with suppress(LookupError, TypeError, ValueError, OverflowError):
            parts = [geometry["coordinates"]] if kind == "linestring" else geometry["coordinates"]
            paths = [np.array(part, dtype=float)[:, :2] for part in parts]
            if all(path.shape[1:] == (2,) for path in paths):
                return paths
    shape = geometry if isinstance(geometry, shapely.Geometry) else feature.shape()
    lines = () if shape is None else simple_parts(shape)
    return [shapely.get_coordinates(line) for line in lines if isinstance(line, shapely.LineString)]


def in_degrees(lines: LayerLines, layer: Layer, places: Floats) -> tuple[LayerLines, list[str]]:
    """The lines that have a length, in longitude and latitude; and a note if that took a guess.

    A system that is not stated is the one that puts the lines by the places. Raises InputError.
    """
    notes: list[str] = []
    lines = _only(lines, (_FARTHEST, _FARTHEST), 0)
    if not len(lines.sizes):
        return lines, notes
    xy, epsg = lines.xy, layer.epsg or WGS84
    if epsg == WGS84 and (np.median(np.abs(xy), axis=0) <= 360).all():
        if _is_swapped(xy, places):
            xy = xy[:, ::-1]
            notes.append("The lines have latitude before longitude, and were read so.")
    else:
        if epsg == WGS84:
            epsg, note = _system_by_the_places(lines, places, layer.file)
            notes.append(note)
        xy = np.column_stack(to_degrees(epsg)(*xy.T))
    return _only(lines._replace(xy=xy), (540, 90), _LEAST_DEGREES), notes


def _only(lines: LayerLines, most: tuple[float, float], span: float) -> LayerLines:
    """The lines whose x and y stay within ± the most, and span more than so much."""
    if not len(lines.sizes):
        return lines
    starts = lines.sizes.cumsum() - lines.sizes
    xy = np.where(np.abs(lines.xy) <= most, lines.xy, np.nan)
    kept = (np.maximum.reduceat(xy, starts) - np.minimum.reduceat(xy, starts)).max(axis=1) > span
    return LayerLines(xy[np.repeat(kept, lines.sizes)], lines.sizes[kept], lines.feature[kept])


def _is_swapped(xy: Floats, places: Floats) -> bool:
    def covers(points: Floats) -> bool:
        middle = geo.centre(places)
        points = geo.unwrapped(points, middle[0])
        return bool(((points.min(axis=0) - 1 <= middle) & (points.max(axis=0) + 1 >= middle)).all())

    return np.abs(xy[:, 0]).max() <= 90 and covers(xy[:, ::-1]) and not covers(xy)


def _system_by_the_places(lines: LayerLines, places: Floats, file_name: str) -> tuple[int, str]:
    """The EPSG code under which the places are nearest to the lines, and a note that says so."""
    places = np.array(evenly(places.tolist(), _PLACES_TRIED))
    tree = KDTree(_along(lines), balanced_tree=False)

    def km_off(epsg: int) -> float:
        try:
            system = system_of(epsg)
            flat = np.column_stack(pyproj.Proj(system)(*places.T))
        except pyproj.exceptions.ProjError:
            return np.inf
        if not np.isfinite(flat).all():
            return np.inf
        km = system.axis_info[0].unit_conversion_factor / 1000
        return float(np.median(tree.query(flat)[0]) * km)

    off, epsg = min((km_off(code), code) for code in _usual_systems(places))
    if off > _ON_THE_ROADS_KM:
        rival = min(((km_off(code), code) for code in _national_systems(places)), default=None)
        # Many differ from a usual one only by their datum, and one of those will fit by luck.
        if rival and rival[0] < min(off / 2, off - _ON_THE_ROADS_KM):
            off, epsg = rival
    if off > _NEAR_THE_ROADS_KM:
        raise InputError(
            f"{file_name} is not in degrees and does not state its coordinate system, and none "
            "that is used round these places puts its lines on them. Give it with its .prj, or "
            "export it in latitude and longitude (EPSG:4326)."
        )
    return epsg, (
        f"The file states no coordinate system. It was taken as {system_of(epsg).name} "
        f"(EPSG:{epsg}), which puts half of the places within {words.km(max(off, 0.1))} of a line. "
        "Check the roads on the map."
    )


def _along(lines: LayerLines) -> Floats:
    """Points at even steps along the lines."""
    steps = np.hypot(*np.diff(lines.xy, axis=0).T)
    steps[lines.sizes.cumsum()[:-1] - 1] = 0  # from one line to the next
    so_far = np.append(0, steps.cumsum())
    at = np.linspace(0, so_far[-1], min(_SAMPLES, 100 * len(so_far)))
    return np.column_stack([np.interp(at, so_far, axis) for axis in lines.xy.T])


def _usual_systems(places: Floats) -> Iterator[int]:
    """A country's layer is often all in one UTM zone, so those beside the places' count too."""
    zone = int((geo.centre(places)[0] + 180) // 6)
    for step in (-2, -1, 0, 1, 2):
        yield from (first + (zone + step) % 60 + 1 for first in (UTM_NORTH, UTM_SOUTH))
    yield WEB_MERCATOR


def _national_systems(places: Floats) -> list[int]:
    x, y = geo.centre(places)
    found = query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(x, y, x, y))
    return [int(system.code) for system in found]
