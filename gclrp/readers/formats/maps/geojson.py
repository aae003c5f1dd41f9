"""GeoJSON, and plain JSON lists of records."""

from typing import Any

from gclrp.errors import InputError
from gclrp.readers.cells.coordinates import stated_epsg
from gclrp.readers.formats.maps.shapes import (
    Feature,
    Layer,
    as_cell,
    check_features,
    with_described_fields,
)


def read_geojson(document: Any, file_name: str) -> list[Layer]:
    entries = _entries(document, file_name)
    check_features(len(entries), file_name)
    crs = str(document.get("crs")) if isinstance(document, dict) else ""
    return [Layer(file_name, tuple(map(_feature, entries)), epsg=stated_epsg(crs))]


def _entries(document: Any, file_name: str) -> list[Any]:
    if isinstance(document, list):
        return document
    if isinstance(document.get("features"), list):
        return list(document["features"])
    if document.keys() & {"geometry", "coordinates", "geometries"}:
        return [document]
    raise InputError(
        f"{file_name} is JSON, but not GeoJSON: it has no features. Export it as GeoJSON or CSV."
    )


def _feature(entry: Any) -> Feature:
    if not isinstance(entry, dict):
        return Feature(None, {})
    if "type" in entry and entry.keys() & {"coordinates", "geometries"}:
        return Feature(entry, {})
    geometry = entry.get("geometry")
    if isinstance(geometry, dict) and {"x", "y"} <= geometry.keys():
        geometry = {"type": "Point", "coordinates": [geometry["x"], geometry["y"]]}
    properties = entry.get("properties") or entry.get("attributes") or entry
    cells = {
        key: as_cell(value)
        for key, value in (properties.items() if isinstance(properties, dict) else ())
        if not isinstance(value, dict) and key not in ("geometry", "properties")
    }
    if cells.get("type") == "Feature":
        del cells["type"]
    if "id" in entry and "id" not in map(str.lower, cells):
        cells["id"] = as_cell(entry["id"])
    return Feature(geometry if isinstance(geometry, dict) else None, with_described_fields(cells))
