"""A map's features as zones: areas, or lines and points with a radius."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from gclrp.outlines import check_tangles, has_area, simple_parts
from gclrp.readers.cells.coordinates import WGS84, to_degrees
from gclrp.readers.cells.numbers import read_number
from gclrp.readers.cells.vocabulary import meaning_of
from gclrp.readers.formats.maps.shapes import Feature, Layer
from gclrp.readers.hazards.contours import enclosed
from gclrp.readers.hazards.grades import Grading
from gclrp.readers.places.columns import best, columns_of, name_score

MOST_ZONES = 50  # past this, a table of zones is no use to anyone
_SEVERITY_STEPS = 20  # where there are more levels than zones


class Zone(NamedTuple):
    name: str
    shape: shapely.Geometry
    radius_km: float
    severity: float = 1.0


class Shaped(NamedTuple):
    """A feature whose shape is sound, and in degrees if its file states a system."""

    shape: shapely.Geometry
    properties: dict[str, str]


def shaped(feature: Feature, epsg: int | None) -> Shaped | None:
    shape = feature.shape()
    if shape is not None and epsg not in (None, WGS84):
        shape = shapely.transform(shape, to_degrees(epsg), interleaved=False)
    if shape is None or not np.isfinite(shape.bounds).all():
        return None
    check_tangles(shape)
    return Shaped(shape, feature.properties)


def plain_zones(features: Sequence[Shaped], stem: str, radius_km: float) -> list[Zone]:
    return [
        Zone(name, feature.shape, _radius(feature, radius_km))
        for name, feature in zip(_names(features, stem), features, strict=True)
    ]


def are_contours(features: Sequence[Shaped], grading: Grading) -> bool:
    pairs = zip(features, grading.levels, strict=True)
    return all("LineString" in f.shape.geom_type for f, level in pairs if level is not None)


def graded_zones(features: Sequence[Shaped], grading: Grading, radius_km: float) -> list[Zone]:
    """Mildest first. Features with no level are left out."""
    by_level: dict[float, list[Shaped]] = {level: [] for level in sorted(grading.labels)}
    for feature, level in zip(features, grading.levels, strict=True):
        if level is not None:
            by_level[level].append(feature)
    if are_contours(features, grading) and len(by_level) <= 2 * MOST_ZONES:
        lines = {
            level: [line for feature in own for line in simple_parts(feature.shape)]
            for level, own in by_level.items()
        }
        shapes = [(level, *_filled(*parts, radius_km)) for level, parts in enclosed(lines).items()]
    else:
        shapes = [(n, f.shape, _radius(f, radius_km)) for n, own in by_level.items() for f in own]
    severities = grading.severities()
    if len(severities) > MOST_ZONES:
        severities = {
            level: float(np.ceil(own * _SEVERITY_STEPS) / _SEVERITY_STEPS)
            for level, own in severities.items()
        }
        names = {own: f"From {grading.labels[n]}" for n, own in reversed(severities.items())}
        labels = {level: names[own] for level, own in severities.items()}
    else:
        labels = grading.labels
    return joined([Zone(labels[n], shape, radius, severities[n]) for n, shape, radius in shapes])


def joined(zones: Sequence[Zone]) -> list[Zone]:
    """Zones that differ only in their shape, as one."""
    alike: dict[tuple[str, float, float], list[shapely.Geometry]] = {}
    for zone in zones:
        alike.setdefault((zone.name, zone.radius_km, zone.severity), []).append(zone.shape)
    return [
        Zone(name, shapely.GeometryCollection(shapes) if shapes[1:] else shapes[0], *figures)
        for (name, *figures), shapes in alike.items()
    ]


def _filled(
    area: shapely.Geometry, loose: list[shapely.LineString], radius_km: float
) -> tuple[shapely.Geometry, float]:
    """A line that encloses nothing can only be widened."""
    if area.is_empty:
        return shapely.MultiLineString(loose), radius_km
    return (shapely.GeometryCollection([area, *loose]), radius_km) if loose else (area, 0.0)


def _radius(feature: Shaped, default_km: float) -> float:
    for key, cell in feature.properties.items():
        if meaning_of(key, "hazards") == "radius" and (radius := read_number(cell) or 0) > 0:
            return radius / (1000 if key.lower().endswith(("_m", "(m)")) else 1)
    return 0.0 if has_area(feature.shape) else default_km


def _names(features: Sequence[Shaped], stem: str) -> list[str]:
    if len(features) == 1 and not features[0].properties.get("name"):
        return [stem]
    table = Layer(stem, tuple(Feature(None, f.properties) for f in features)).points()
    header = best(columns_of(table), name_score)
    names = table.column(header) if header else [""] * len(features)
    return [name or f"{stem} {number}" for number, name in enumerate(names, start=1)]
