"""GeoJSON, and plain JSON lists of records."""

from collections.abc import Iterator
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

_RECORDS = ("records", "results", "result", "data", "items", "rows")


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
    if records := _records(document):
        return records
    raise InputError(
        f"{file_name} is JSON, but not GeoJSON: it has no features. Export it as GeoJSON or CSV."
    )


def _records(document: dict[str, Any]) -> list[Any]:
    """A data portal wraps its rows in a key or two, such as `result` and `records`."""
    inner = (value for value in document.values() if isinstance(value, dict))
    lists = (v for part in (document, *inner) for k, v in part.items() if k in _RECORDS)
    return next((v for v in lists if isinstance(v, list) and v and isinstance(v[0], dict)), [])


def _flattened(record: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if key in ("geometry", "properties"):
            continue
        if isinstance(value, dict):
            yield from ((f"{key} {k}", v) for k, v in value.items() if not isinstance(v, dict))
        else:
            yield key, value


def _feature(entry: Any) -> Feature:
    if not isinstance(entry, dict):
        return Feature(None, {})
    if "type" in entry and entry.keys() & {"coordinates", "geometries"}:
        return Feature(entry, {})
    geometry = entry.get("geometry")
    if isinstance(geometry, dict) and {"x", "y"} <= geometry.keys():
        geometry = {"type": "Point", "coordinates": [geometry["x"], geometry["y"]]}
    properties = entry.get("properties") or entry.get("attributes") or entry
    pairs = _flattened(properties) if isinstance(properties, dict) else ()
    cells = {key: as_cell(value) for key, value in pairs}
    if cells.get("type") == "Feature":
        del cells["type"]
    if "id" in entry and "id" not in map(str.lower, cells):
        cells["id"] = as_cell(entry["id"])
    return Feature(geometry if isinstance(geometry, dict) else None, with_described_fields(cells))
