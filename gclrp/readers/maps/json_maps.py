"""Map files in JSON: GeoJSON, lists of records, ArcGIS's and the Overpass API's."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import shapely

from gclrp.errors import InputError
from gclrp.outlines import cleaned
from gclrp.readers.cells.coordinates import AXIS_FIELDS, stated_epsg
from gclrp.readers.cells.vocabulary import field_of
from gclrp.readers.formats.limits import check_cells
from gclrp.readers.maps.shapefiles import polygons_of
from gclrp.readers.maps.shapes import (
    Feature,
    Layer,
    as_cell,
    check_features,
    in_system,
    with_described_fields,
)
from gclrp.words import listed, quoted

# Comments and commas after a last item. Strings are matched too, so that they are kept whole.
_HAND_EDITS = re.compile(r'("(?:[^"\\]|\\.)*+"?)|//.*|,(?=\s*+[]}])')
_NEXT_TEXT = re.compile(r"[^\s,]")
_RECORD_SEPARATOR = b"\x1e"
_FEATURE_TOTALS = ("numberMatched", "totalFeatures")
_RECORD_TOTALS = ("total", "total_count", "count")

_RECORDS = ("records", "results", "result", "data", "items", "rows")
_POSITIONS = (*AXIS_FIELDS, "position")
_COLLECTION = "FeatureCollection"
_FIRST_ESRI_CODE = 32768  # codes below are EPSG's
_DEEPEST = 3
_MOST_LISTS = 200
_SAMPLED_RECORDS = 50

Element = dict[str, Any]
Path = list[tuple[float, float]]


def without_separators(content: bytes) -> bytes:
    """The bytes, with a space for the control character before each text of RFC 8142."""
    is_sequence = content[:100].lstrip(b"\xef\xbb\xbf \r\n").startswith(_RECORD_SEPARATOR)
    return content.replace(_RECORD_SEPARATOR, b" ") if is_sequence else content


def read_json(text: str, file_name: str) -> list[Layer]:
    """The layers of any of these formats, with a note if the download was cut short."""
    try:
        document = _parsed(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file_name} is not whole JSON ({error}). Export it again.") from error
    if not isinstance(document, dict):
        return _read_geojson(document, file_name)
    if isinstance(fault := document.get("error"), dict) and "features" not in document:
        raise InputError(
            f"{file_name} holds a server's error in place of data: "
            f"{quoted(str(fault.get('message')), 200)}. Download it again."
        )
    read = _read_overpass if _is_overpass(document) else _read_geojson
    layers = (_read_esri if _is_esri(document) else read)(document, file_name)
    notes = [
        f"The download was cut short, so features are missing: {cause}. Download it in parts, "
        "or export the whole layer as a file."
        for cause in _signs_of_a_cut(document, sum(len(layer.features) for layer in layers))
    ]
    if notes and not any(layer.features for layer in layers):
        raise InputError(f"{file_name} has no features. {notes[0]}")
    return [layer.noting(notes[:1]) for layer in layers]


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            return list(_sequence(text))
    return json.loads(_HAND_EDITS.sub(r"\1", text), strict=False)


def _sequence(text: str) -> Iterator[Any]:
    """JSON texts that follow each other, each on one line or on several."""
    decoder, at = json.JSONDecoder(strict=False), 0
    while start := _NEXT_TEXT.search(text, at):
        value, at = decoder.raw_decode(text, start.start())
        yield value


def _signs_of_a_cut(document: dict[str, Any], sent: int) -> Iterator[str]:
    """As ArcGIS, WFS, OGC API, Overpass and data portals each tell of it."""
    links = document.get("links")
    for part in (document, document.get("properties"), document.get("result")):
        if not isinstance(part, dict):
            continue
        for key in _FEATURE_TOTALS if "features" in document else _RECORD_TOTALS:
            if isinstance(total := part.get(key), int) and total > sent:
                yield f"the server sent {sent:,} of {total:,}"
        if part.get("exceededTransferLimit"):
            yield f"the server stopped at its limit of {sent:,}"
    for link in links if isinstance(links, list) else ():
        if isinstance(link, dict) and link.get("rel") == "next":
            yield "it is one page of several"
    if "error" in (remark := str(document.get("remark", ""))):
        yield f"the server said {quoted(remark, 200)}"


def _read_geojson(document: Any, file_name: str) -> list[Layer]:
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


def _is_esri(document: dict[str, Any]) -> bool:
    features = document.get("features")
    if not isinstance(features, list) or document.get("type") == _COLLECTION:
        return False
    first = features[0] if features and isinstance(features[0], dict) else {}
    return "attributes" in first or bool(document.keys() & {"spatialReference", "geometryType"})


def _read_esri(document: dict[str, Any], file_name: str) -> list[Layer]:
    if document.get("transform"):
        raise InputError(
            f"{file_name} holds a screen's pixels in place of positions. "
            "Download it again without quantizationParameters, or as GeoJSON."
        )
    entries = [_members(entry) for entry in document["features"]]
    check_features(len(entries), file_name)
    shapes = [_members(entry.get("geometry")) for entry in entries]
    features = tuple(
        Feature(_geometry(shape), _esri_properties(entry))
        for entry, shape in zip(entries, shapes, strict=True)
    )
    references = (part.get("spatialReference") for part in (document, *shapes))
    return [in_system(Layer(file_name, features), _system(next(filter(None, references), None)))]


def _members(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _esri_properties(entry: dict[str, Any]) -> dict[str, str]:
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


def _is_overpass(document: dict[str, Any]) -> bool:
    return isinstance(document.get("elements"), list) and "features" not in document


def _read_overpass(document: dict[str, Any], file_name: str) -> list[Layer]:
    try:
        elements = [e for e in document["elements"] if e["type"] not in ("count", "area")]
        index = _Index(elements, file_name)
        parts = {part for element in elements for part in _parts(element)}
        # A part with no tags is there only to give its way or relation a shape.
        wanted = [e for e in elements if e.get("tags") or (e["type"], e["id"]) not in parts]
        check_features(len(wanted), file_name)
        features = tuple(Feature(index.shape(e), _element_properties(e)) for e in wanted)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError) as e:
        raise InputError(f"{file_name} is not as Overpass writes it. Download it again.") from e
    shapeless = any(feature.geometry is None for feature in features)
    note = "Some ways or relations have no position. End the query with 'out center'."
    return [Layer(file_name, features, notes=(note,) if shapeless else ())]


def _parts(element: Element) -> list[tuple[str, int]]:
    nodes = [("node", node) for node in element.get("nodes", ())]
    return nodes + [(member["type"], member["ref"]) for member in element.get("members", ())]


def _element_properties(element: Element) -> dict[str, str]:
    tags = {key: as_cell(value) for key, value in element.get("tags", {}).items()}
    return tags | {"id": f"{element['type']}/{element['id']}"}


class _Index:
    """Ways and relations carry their points, or only refer to other elements of the file."""

    def __init__(self, elements: list[Element], file_name: str) -> None:
        self._elements = {(element["type"], element["id"]): element for element in elements}
        self._file_name = file_name
        self._points = 0

    def shape(self, element: Element) -> dict[str, Any] | shapely.Geometry | None:
        if "lat" in element:
            return {"type": "Point", "coordinates": [element.get("lon"), element["lat"]]}
        if (outline := self._outline(element)) is not None:
            return outline
        if centre := element.get("center"):
            return shapely.Point(centre["lon"], centre["lat"])
        if box := element.get("bounds"):
            return shapely.box(*(box[k] for k in ("minlon", "minlat", "maxlon", "maxlat"))).centroid
        return None

    def _outline(self, element: Element) -> shapely.Geometry | None:
        members = element.get("members", [element])
        paths = (self._path(member) for member in members if member["type"] == "way")
        lines = cleaned({"type": "MultiLineString", "coordinates": list(paths)})
        if lines.is_empty or (not lines.length and element.keys() & {"center", "bounds"}):
            return None
        tags = element.get("tags", {})
        is_road = "highway" in tags and tags.get("area") != "yes"
        if is_road:
            return lines
        area = shapely.build_area(lines)
        if area.is_empty and all(line.is_closed for line in lines.geoms):  # flat, or self-crossing
            rings = [[line.coords] for line in lines.geoms]
            return cleaned({"type": "MultiPolygon", "coordinates": rings})
        return lines if area.is_empty else area

    def _path(self, way: Element) -> Path:
        if "geometry" not in way and "nodes" not in way:
            way = self._elements.get(("way", way.get("ref")), {})
        nodes = way.get("geometry") or [
            self._elements.get(("node", node)) for node in way.get("nodes", ())
        ]
        self._points += len(nodes)  # many relations may refer to one long way
        check_cells(self._points, self._file_name)
        return [(node["lon"], node["lat"]) for node in nodes if node]
