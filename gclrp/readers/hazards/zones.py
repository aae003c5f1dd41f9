"""Hazard zones from a map file: areas, or lines and points with a radius."""

import json
from functools import reduce
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import shapely

from gclrp.case import Hazard
from gclrp.errors import InputError
from gclrp.model.names import counted, listed
from gclrp.readers.cells.coordinates import WGS84, to_degrees
from gclrp.readers.cells.numbers import read_number
from gclrp.readers.cells.vocabulary import meaning_of
from gclrp.readers.formats.limits import Read
from gclrp.readers.formats.maps.any_map import read_layer
from gclrp.readers.formats.maps.shapes import Feature, Layer
from gclrp.readers.places.columns import best, columns_of, name_score

DEFAULT_RADIUS_KM = 5.0

_MOST_ZONES = 50  # past this, a table of zones is no use to anyone
_HARMLESS_MMI = 4.5  # shaking starts to do damage at V on the Mercalli scale


class _Zone(NamedTuple):
    name: str
    shape: shapely.Geometry
    radius_km: float
    share: float = 1.0  # of the usual failure rates


def read_hazards(
    content: bytes, file_name: str, radius_km: float = DEFAULT_RADIUS_KM
) -> Read[Hazard]:
    """`radius_km` widens the shapes that have no area and no radius of their own."""
    layer = read_layer(content, file_name)
    shapes = [_shape(feature, layer.epsg) for feature in layer.features]
    notes = list(layer.notes)
    if broken := [str(n) for n, shape in enumerate(shapes, start=1) if shape is None]:
        notes.append(f"Left out, with no shape that can be read: feature {listed(broken)}.")
    sound = [(f, s) for f, s in zip(layer.features, shapes, strict=True) if s is not None]
    if not sound:
        raise InputError(
            f"{file_name} has no area, line or point that can be read. Export it again."
        )
    if zones := _contour_zones(sound, radius_km):
        notes.append(
            f"Read as {counted(len(zones), 'contour')} of intensity. A closed contour covers all "
            "inside it, and their failure rates add up towards the centre."
        )
    else:
        names = _names(file_name, [feature for feature, _ in sound])
        zones = [
            _Zone(name, shape, _radius(feature, shape, radius_km))
            for name, (feature, shape) in zip(names, sound, strict=True)
        ]
    if widened := sum(zone.radius_km > 0 for zone in zones):
        notes.append(f"Lines and points have no area, so {counted(widened, 'zone')} got a radius.")
    if len(zones) > _MOST_ZONES:
        notes.append(f"Its {len(zones):,} shapes were joined into one zone for each radius.")
        zones = _joined(zones, PurePath(file_name).stem)
    return Read(tuple(map(_hazard, zones)), tuple(notes))


def _shape(feature: Feature, epsg: int | None) -> shapely.Geometry | None:
    shape = feature.shape()
    if shape is None or epsg in (None, WGS84):
        return shape
    shape = shapely.transform(shape, to_degrees(epsg), interleaved=False)
    return shape if np.isfinite(shape.bounds).all() else None


def _pieces(shape: shapely.Geometry) -> list[shapely.Geometry]:
    if hasattr(shape, "geoms"):
        return [piece for member in shape.geoms for piece in _pieces(member)]
    return [] if shape.is_empty else [shape]


def _radius(feature: Feature, shape: shapely.Geometry, default_km: float) -> float:
    """A fault's vertical plane is a polygon too, but has no area when seen from above."""
    for key, cell in feature.properties.items():
        if meaning_of(key, "hazards") == "radius" and (radius := read_number(cell) or 0) > 0:
            return radius / (1000 if key.lower().endswith(("_m", "(m)")) else 1)
    pieces = _pieces(shape)
    has_area = all(p.geom_type == "Polygon" for p in pieces) and any(map(_is_wide, pieces))
    return 0.0 if has_area else default_km


def _is_wide(polygon: shapely.Geometry) -> bool:
    return bool(shapely.make_valid(polygon).area > 1e-6 * polygon.length**2)


def _names(file_name: str, features: list[Feature]) -> list[str]:
    stem = PurePath(file_name).stem.replace("_", " ") or "Hazard"
    table = Layer(file_name, tuple(Feature(None, f.properties) for f in features)).points()
    header = best(columns_of(table), name_score)
    if len(features) == 1 and not features[0].properties.get("name"):
        return [stem]
    names = table.column(header) if header else [""] * len(features)
    return [name or f"{stem} {number}" for number, name in enumerate(names, start=1)]


def _contour_zones(sound: list[tuple[Feature, shapely.Geometry]], radius_km: float) -> list[_Zone]:
    """Empty unless every feature is a line with an intensity."""
    levels: dict[float, list[shapely.Geometry]] = {}
    for feature, shape in sound:
        cells = feature.properties.items()
        values = (read_number(c) for key, c in cells if meaning_of(key, "hazards") == "intensity")
        if (level := next(values, None)) is None or "linestring" not in feature.kind:
            return []
        levels.setdefault(level, []).extend(_pieces(shape))
    if len(levels) < 2:
        return []
    unit = sound[0][0].properties.get("units", "")
    is_mercalli = unit.lower() in ("mmi", "intensity") and max(levels) > _HARMLESS_MMI
    harm = {level: max(0, level - _HARMLESS_MMI) if is_mercalli else 1 for level in levels}
    return [
        _Zone(f"Intensity {level:g} {unit}".strip(), *_filled(lines, radius_km), share)
        for level, lines in sorted(levels.items())
        for share in [harm[level] / sum(harm.values())]
    ]


def _filled(lines: list[shapely.Geometry], radius_km: float) -> tuple[shapely.Geometry, float]:
    """A ring inside a ring is a hole. A line cut by the map's edge can only be widened."""
    rings = [line for line in lines if line.is_closed and len(line.coords) > 3]
    areas = (shapely.make_valid(shapely.Polygon(r.coords)).buffer(0) for r in rings)
    inside = reduce(shapely.symmetric_difference, areas, shapely.Polygon())
    cut = [line for line in lines if not line.is_closed]
    if inside.is_empty:
        return shapely.MultiLineString(lines), radius_km
    return (shapely.GeometryCollection([inside, *cut]), radius_km) if cut else (inside, 0.0)


def _joined(zones: list[_Zone], name: str) -> list[_Zone]:
    by_radius: dict[float, list[shapely.Geometry]] = {}
    for zone in zones:
        by_radius.setdefault(zone.radius_km, []).append(zone.shape)
    return [_Zone(name, shapely.GeometryCollection(s), radius) for radius, s in by_radius.items()]


def _hazard(zone: _Zone) -> Hazard:
    geometry = json.loads(shapely.to_geojson(zone.shape))
    usual = Hazard(name=zone.name, geometry=geometry, radius_km=zone.radius_km)
    return usual.changed(
        road_failure_per_km=round(usual.road_failure_per_km * zone.share, 6),
        depot_failure=round(usual.depot_failure * zone.share, 4),
    )
