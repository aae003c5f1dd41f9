"""GeoJSON, and plain JSON lists of records."""

import json
import re
from typing import Any

from gclrp.errors import InputError
from gclrp.readers.cells.coordinates import stated_epsg
from gclrp.readers.formats.maps.shapes import Feature, Layer, as_cell, with_described_fields

# Comments and commas after a last item. Strings are matched too, so that they are kept whole.
_HAND_EDITS = re.compile(r'("(?:[^"\\]|\\.)*+"?)|//.*|,(?=\s*+[]}])')


def read_geojson(text: str, file_name: str) -> Layer:
    try:
        document = _parsed(text)
        features = tuple(_feature(entry) for entry in _entries(document, file_name))
        crs = str(document.get("crs")) if isinstance(document, dict) else ""
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file_name} is not whole JSON ({error}). Export it again.") from error
    return Layer(file_name, features, epsg=stated_epsg(crs))


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":  # a feature a line
            return [json.loads(line) for line in text.split("\n") if line.strip()]
    return json.loads(_HAND_EDITS.sub(r"\1", text), strict=False)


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
    if isinstance(geometry, dict) and {"x", "y"} <= geometry.keys():  # an ArcGIS service's JSON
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
