"""Any map file as layers of shapes with properties.

Only the formats named here are read, each from memory, by a reader that has no way to open a file
or an address. That is why GDAL is not used: it picks its own driver, and several follow links.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from gclrp.errors import InputError
from gclrp.readers.formats.decoding import decode
from gclrp.readers.formats.limits import check_cells, check_size, is_zip, unpack
from gclrp.readers.formats.maps.geopackage import SQLITE_SIGNATURE, read_geopackage
from gclrp.readers.formats.maps.gpx import read_gpx
from gclrp.readers.formats.maps.json_dialects import read_json
from gclrp.readers.formats.maps.kml import read_kml
from gclrp.readers.formats.maps.shapefiles import SHAPEFILE_SIGNATURE, read_shapefile
from gclrp.readers.formats.maps.shapes import Layer, check_features
from gclrp.readers.formats.sheet import distinct_headers, tidy

MAP_FORMATS = "GeoJSON, KML, KMZ, GPX, a GeoPackage, a zipped shapefile, or Esri or Overpass JSON"

_MAP_START = re.compile(r'\s*(//.*\s*\{|\{\s*["}]|\[\s*[{\]]|<[?!a-zA-Z])')
_MOST_MEMBERS = 200
_SHAPEFILE_PARTS = ("shp", "shx", "dbf", "prj", "cpg")


def is_map_text(text: str) -> bool:
    return bool(_MAP_START.match(text))


def is_binary_map(content: bytes) -> bool:
    return content.startswith((SQLITE_SIGNATURE, SHAPEFILE_SIGNATURE))


def read_layers(content: bytes, file_name: str, encoding: str | None = None) -> list[Layer]:
    """At least one. They have names, no two alike, only if there are several."""
    check_size(content, file_name)
    read = _in_archive if is_zip(content) else _in_file
    layers, features, cells = [], 0, 0
    for layer in read(content, file_name, encoding):
        layers.append(layer)
        features += len(layer.features)
        cells += len(layer.features) * len({key for f in layer.features for key in f.properties})
        check_features(features, file_name)
        check_cells(cells, file_name)
    if not layers:
        raise InputError(
            f"{file_name} is a zip with no workbook, shapefile or other map file in it. "
            "Unzip it and give the file inside."
        )
    layers = [layer for layer in layers if layer.features] or layers[:1]
    names = distinct_headers([tidy(layer.name) for layer in layers]) if layers[1:] else ("",)
    return [replace(layer, name=name) for layer, name in zip(layers, names, strict=True)]


def _in_file(content: bytes, file_name: str, encoding: str | None) -> Iterator[Layer]:
    if content.startswith(SQLITE_SIGNATURE):
        yield from read_geopackage(content, file_name)
        return
    if content.startswith(SHAPEFILE_SIGNATURE):
        raise InputError(
            f"{file_name} is only one part of a shapefile. Put the .shp, .shx, .dbf and .prj "
            "in one zip, and give that."
        )
    check_size(content, file_name)
    text, notes = decode(content, file_name, encoding)
    if not is_map_text(text):
        raise InputError(f"{file_name} is not a map file. Give {MAP_FORMATS}.")
    read = _read_xml if text.lstrip().startswith("<") else read_json
    yield from (layer.noting(notes) for layer in read(text.lstrip(), file_name))


def _in_archive(content: bytes, file_name: str, encoding: str | None) -> Iterator[Layer]:
    """Members' paths are only ever names: nothing is written out."""
    members = {
        PurePosixPath(name.replace("\\", "/")): member
        for name, member in unpack(content, file_name).items()
        if not name.startswith("__MACOSX")
    }
    by_ending: dict[str, list[PurePosixPath]] = {}
    for path in members:
        by_ending.setdefault(path.suffix.lower(), []).append(path)
    whole = [p for ending in (".gpkg", ".geojson", ".gpx") for p in by_ending.get(ending, ())]
    shapefiles, documents = by_ending.get(".shp", []), by_ending.get(".kml", [])
    if not (whole or shapefiles or documents):  # beside those, JSON only describes them
        whole = by_ending.get(".json", [])
    if len(whole) + len(shapefiles) > _MOST_MEMBERS:
        raise InputError(f"{file_name} holds over {_MOST_MEMBERS} map files. Zip those you need.")
    lower = {str(path).lower(): member for path, member in members.items()}
    for path in shapefiles:
        names = {ending: f"{str(path)[:-4]}.{ending}".lower() for ending in _SHAPEFILE_PARTS}
        parts = {ending: lower[name] for ending, name in names.items() if name in lower}
        yield replace(read_shapefile(parts, file_name, encoding), name=path.stem)
    for path in whole:
        for layer in _in_file(members[path], f"{path.name} in {file_name}", encoding):
            yield replace(layer, file=file_name, name=layer.name or path.stem)
    if documents:
        texts = {str(path): decode(members[path], file_name, encoding) for path in documents}
        roots = {path: _parsed(text.lstrip(), file_name) for path, (text, _) in texts.items()}
        notes = dict.fromkeys(note for _, notes in texts.values() for note in notes)
        for layer in read_kml(roots, file_name):
            yield replace(layer.noting(notes), name=layer.name or documents[0].stem)


def _read_xml(text: str, file_name: str) -> list[Layer]:
    root = _parsed(text, file_name)
    kind = root.tag.rpartition("}")[2]
    if kind == "osm":
        raise InputError(
            f"{file_name} is an OpenStreetMap extract, which goes under Roads. "
            "For places or hazards, export it from Overpass as JSON or GeoJSON."
        )
    return read_gpx(root, file_name) if kind == "gpx" else read_kml({"": root}, file_name)


def _parsed(text: str, file_name: str) -> Element:
    try:
        root: Element = fromstring(re.sub(r"^<\?xml[^>]*\?>", "", text))  # it is decoded already
    except (ParseError, ValueError) as error:
        raise InputError(
            f"{file_name} is not whole KML or GPX ({error}). Export it again."
        ) from error
    return root
