"""GeoJSON, and plain JSON lists of records."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from gclrp.errors import InputError
from gclrp.model.names import listed
from gclrp.readers.cells.coordinates import stated_epsg
from gclrp.readers.cells.vocabulary import field_of
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.maps.shapes import (
    Feature,
    Layer,
    as_cell,
    check_features,
    with_described_fields,
)
from gclrp.readers.formats.maps.systems import in_system

_RECORDS = ("records", "results", "result", "data", "items", "rows")
_POSITIONS = ("lat", "lon", "x", "y", "position")
_COLLECTION = "FeatureCollection"
_FIRST_ESRI_CODE = 32768  # codes below are EPSG's
_DEEPEST = 3
_MOST_LISTS = 200
_SAMPLED_RECORDS = 50


def read_geojson(document: Any, file_name: str) -> list[Layer]:
    """One layer; or, where the records are under keys of the file's own, one for each list."""
    if isinstance(document, list):
        return [_layer(document, file_name)]
    if _is_collection(document) or _is_shaped(document):
        return [_layer([document], file_name)]
    lists = list(_lists(document))
    if not 0 < len(lists) <= _MOST_LISTS:
        raise InputError(
            f"{file_name} is JSON, but not GeoJSON: it has no features. "
            "Export it as GeoJSON or CSV."
        )
    layers = [_layer(entries, file_name, " / ".join(keys)) for keys, entries in lists]
    # Beside a data portal's rows, lists with no positions only describe the columns.
    wrapped = {" / ".join(keys) for keys, _ in lists if keys[-1] in _RECORDS}
    kept = [layer for layer in layers if layer.name in wrapped or _has_positions(layer)] or layers
    read = {layer.name for layer in kept}
    others = [quoted(layer.name) for layer in layers if layer.name not in read]
    note = f"Lists with no positions were not read: {listed(others)}."
    notes = [note] if others and not wrapped else []
    return [replace(layer.noting(notes), is_part_of_list=False) for layer in kept]


def _is_collection(entry: Any) -> bool:
    return isinstance(entry, dict) and isinstance(entry.get("features"), list)


def _is_shaped(entry: Any) -> bool:
    return isinstance(entry, dict) and bool(
        entry.keys() & {"geometry", "coordinates", "geometries"}
    )


def _layer(entries: list[Any], file_name: str, name: str = "") -> Layer:
    """Of features, records, bare shapes, or whole collections of them."""
    members: list[Any] = []
    for entry in entries:
        # Among several, it may be a record with a column that is called features.
        is_whole = _is_collection(entry) and (len(entries) == 1 or entry.get("type") == _COLLECTION)
        members += entry["features"] if is_whole else [entry]
    check_features(len(members), file_name)
    # A plain record's crs is one of its columns.
    stated = (e.get("crs") for e in entries if _is_collection(e) or _is_shaped(e))
    codes = set(map(stated_epsg, {str(crs) for crs in stated if crs})) - {None}
    if len(codes) > 1:
        raise InputError(f"{file_name} mixes coordinate systems. Export it in one of them.")
    layer = Layer(file_name, tuple(map(_feature, members)), next(iter(codes), None), name=name)
    is_esri_code = (layer.epsg or 0) >= _FIRST_ESRI_CODE
    return in_system(layer, f"ESRI:{layer.epsg}") if is_esri_code else layer


def _lists(
    document: dict[str, Any], within: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    """Each list of records or features, with the keys that lead to it."""
    for key, value in document.items():
        if _is_collection(value):
            yield (*within, key), [value]
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield (*within, key), value
        elif isinstance(value, dict) and len(within) < _DEEPEST:
            yield from _lists(value, (*within, key))


def _has_positions(layer: Layer) -> bool:
    sample = layer.features[:_SAMPLED_RECORDS]
    keys = {key for feature in sample for key in feature.properties}
    return any(f.geometry for f in sample) or any(field_of(key) in _POSITIONS for key in keys)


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
