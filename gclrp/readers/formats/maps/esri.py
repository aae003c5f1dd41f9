"""The JSON of ArcGIS services and of its Features to JSON tool."""

from typing import Any

from gclrp.errors import InputError
from gclrp.readers.formats.maps.shapefiles import polygons_of
from gclrp.readers.formats.maps.shapes import (
    Feature,
    Layer,
    as_cell,
    check_features,
    with_described_fields,
)
from gclrp.readers.formats.maps.systems import in_system


def is_esri(document: dict[str, Any]) -> bool:
    features = document.get("features")
    if not isinstance(features, list) or document.get("type") == "FeatureCollection":
        return False
    first = features[0] if features and isinstance(features[0], dict) else {}
    return "attributes" in first or bool(document.keys() & {"spatialReference", "geometryType"})


def read_esri(document: dict[str, Any], file_name: str) -> list[Layer]:
    if document.get("transform"):
        raise InputError(
            f"{file_name} holds a screen's pixels in place of positions. "
            "Download it again without quantizationParameters, or as GeoJSON."
        )
    entries = [_members(entry) for entry in document["features"]]
    check_features(len(entries), file_name)
    shapes = [_members(entry.get("geometry")) for entry in entries]
    features = tuple(
        Feature(_geometry(shape), _properties(entry))
        for entry, shape in zip(entries, shapes, strict=True)
    )
    references = (part.get("spatialReference") for part in (document, *shapes))
    return [in_system(Layer(file_name, features), _system(next(filter(None, references), None)))]


def _members(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _properties(entry: dict[str, Any]) -> dict[str, str]:
    attributes = _members(entry.get("attributes"))
    return with_described_fields({key: as_cell(value) for key, value in attributes.items()})


def _geometry(shape: dict[str, Any]) -> dict[str, Any] | None:
    if {"x", "y"} <= shape.keys():
        return {"type": "Point", "coordinates": [shape["x"], shape["y"]]}
    if "points" in shape:
        return {"type": "MultiPoint", "coordinates": shape["points"]}
    if "paths" in shape:
        return {"type": "MultiLineString", "coordinates": shape["paths"]}
    polygons = polygons_of(shape.get("rings"))
    return {"type": "MultiPolygon", "coordinates": polygons} if polygons else None


def _system(reference: Any) -> str:
    stated = _members(reference)
    code = stated.get("latestWkid") or stated.get("wkid")
    return f"ESRI:{code}" if isinstance(code, int) else str(stated.get("wkt") or "")
