"""The bytes of any map file in; layers of shapes with properties out. Start at `read_layers`.

Only the formats named here are read, each from memory, by a reader that has no way to open a file
or an address. That is why GDAL is not used: it picks its own driver, and several follow links.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

from gclrp.errors import InputError
from gclrp.readers.formats.limits import (
    GEODATABASE_ADVICE,
    MAX_UNPACKED_BYTES,
    MEGABYTE,
    check_cells,
    check_size,
    is_in_geodatabase,
    is_zip,
    refuse_extract,
    unopened,
    unpack,
)
from gclrp.readers.formats.sheet import distinct_headers, tidy
from gclrp.readers.formats.text import decode
from gclrp.readers.formats.write_ahead_log import LOG_ENDING, SQLITE_SIGNATURE, with_log_applied
from gclrp.readers.maps.geopackage import read_geopackage
from gclrp.readers.maps.json_maps import read_json, without_separators
from gclrp.readers.maps.shapefiles import SHAPEFILE_SIGNATURE, read_shapefile
from gclrp.readers.maps.shapes import SMALLER_MAP, Layer, check_features
from gclrp.readers.maps.xml_maps import parse_xml, read_gpx, read_kml

MAP_FORMATS = "GeoJSON, KML, KMZ, GPX, a GeoPackage, a zipped shapefile, or Esri or Overpass JSON"

_MAP_START = re.compile(r'\s*(//.*\s*\{|\{\s*["}]|\[\s*[{\]]|<[?!a-zA-Z])')
_MOST_MEMBERS = 200
_OPENING_BYTES = 4096
_SHAPEFILE_PARTS = ("shp", "shx", "dbf", "prj", "cpg")
_WHOLE_MAPS = (".gpkg", ".geojson", ".geojsonl", ".geojsons", ".geojsonseq", ".gpx")
_PLAIN_JSON = (".json", ".jsonl", ".ndjson")
_MAC_EXTRAS = re.compile(r"(^|[/\\])(__MACOSX|\._)")  # named like the files that they describe


def is_map_text(text: str) -> bool:
    """Whether a text starts as JSON or XML does."""
    return bool(_MAP_START.match(text))


def is_binary_map(content: bytes) -> bool:
    """Whether a file starts as a GeoPackage or a .shp does."""
    return content.startswith((SQLITE_SIGNATURE, SHAPEFILE_SIGNATURE))


def read_layers(content: bytes, file_name: str, encoding: str | None = None) -> list[Layer]:
    """A map file's layers: at least one. They have names, all different, only if several."""
    check_size(content, file_name)
    read = _in_archive if is_zip(content) else _in_file
    return _gathered(read(content, file_name, encoding), file_name)


def is_map(content: bytes) -> bool:
    """Whether a file is for `read_layers`. Unless it is a zip, its start is enough."""
    if not is_zip(content):
        opening = without_separators(content[:_OPENING_BYTES]).replace(b"\0", b"")
        return is_binary_map(content) or is_map_text(opening.decode("ascii", "ignore"))
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            endings = (".shp", ".kml", *_WHOLE_MAPS, *_PLAIN_JSON)
            return any(name.lower().endswith(endings) for name in archive.namelist())
    except Exception:  # the reader that is tried next says that it is damaged
        return False


def read_large_layers(content: bytes, file_name: str) -> list[Layer]:
    """As `read_layers`, for a file that may be as large as a zip may unpack to."""
    check_large_size(len(content), file_name)
    read = _in_archive if is_zip(content) else _in_map
    return _gathered(read(content, file_name, None), file_name)


def read_loose_shapefile(path: Path) -> list[Layer]:
    """The layer of a .shp on this computer, with the other parts that lie beside it."""
    try:
        beside = (own for own in path.parent.iterdir() if own.stem.lower() == path.stem.lower())
        paths = {own.suffix.lower()[1:]: own for own in beside} | {"shp": path}
        paths = {ending: paths[ending] for ending in _SHAPEFILE_PARTS if ending in paths}
        check_large_size(sum(own.stat().st_size for own in paths.values()), path.name)
        parts = {ending: own.read_bytes() for ending, own in paths.items()}
    except OSError as error:
        raise unopened(path, error) from error
    return _gathered([read_shapefile(parts, path.name, None)], path.name)


def check_large_size(size: int, file_name: str) -> None:
    """Raises InputError for more bytes than `read_large_layers` takes."""
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{file_name} is over the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB. {SMALLER_MAP}"
        )


def _gathered(read: Iterable[Layer], file_name: str) -> list[Layer]:
    layers, features, cells = [], 0, 0
    for layer in read:
        layers.append(layer)
        features += len(layer.features)
        cells += len(layer.features) * len({key for f in layer.features for key in f.properties})
        check_features(features, file_name)
        check_cells(cells, file_name)
    layers = [layer for layer in layers if layer.features] or layers[:1]
    names = distinct_headers([tidy(layer.name) for layer in layers]) if layers[1:] else ("",)
    return [replace(layer, name=name) for layer, name in zip(layers, names, strict=True)]


def _in_file(content: bytes, file_name: str, encoding: str | None) -> Iterator[Layer]:
    if not is_binary_map(content):
        check_size(content, file_name)
    return _in_map(content, file_name, encoding)


def _in_map(content: bytes, file_name: str, encoding: str | None) -> Iterator[Layer]:
    if content.startswith(SQLITE_SIGNATURE):
        yield from read_geopackage(content, file_name)
        return
    if content.startswith(SHAPEFILE_SIGNATURE):
        raise InputError(
            f"{file_name} is only one part of a shapefile. Put the .shp, .shx, .dbf and .prj "
            "in one zip, and give that."
        )
    text, notes = decode(without_separators(content), file_name, encoding)
    if not is_map_text(text):
        raise InputError(f"{file_name} is not a map file. Give {MAP_FORMATS}.")
    read = _read_xml if text.lstrip().startswith("<") else read_json
    yield from (layer.noting(notes) for layer in read(text.lstrip(), file_name))


def _in_archive(content: bytes, file_name: str, encoding: str | None) -> Iterator[Layer]:
    """Members' paths are only ever names: nothing is written out."""
    members = {
        PurePosixPath(name.replace("\\", "/")): member
        for name, member in unpack(content, file_name).items()
        if not _MAC_EXTRAS.search(name)
    }
    advice = [GEODATABASE_ADVICE] if any(is_in_geodatabase(str(path)) for path in members) else []
    is_empty = True
    for layer in _in_members(members, file_name, encoding):
        is_empty = False
        yield layer.noting(advice)
    if is_empty:
        for path, member in members.items():
            refuse_extract(member, f"{path.name} in {file_name}")
        raise InputError(
            f"{file_name}: {GEODATABASE_ADVICE}"
            if advice
            else f"{file_name} is a zip with no workbook, shapefile or other map file in it. "
            "Unzip it and give the file inside."
        )


def _in_members(
    members: dict[PurePosixPath, bytes], file_name: str, encoding: str | None
) -> Iterator[Layer]:
    by_ending: dict[str, list[PurePosixPath]] = {}
    for path in members:
        by_ending.setdefault(path.suffix.lower(), []).append(path)
    whole = [p for ending in _WHOLE_MAPS for p in by_ending.get(ending, ())]
    shapefiles, documents = by_ending.get(".shp", []), by_ending.get(".kml", [])
    if not (whole or shapefiles or documents):  # beside those, JSON only describes them
        whole = [p for ending in _PLAIN_JSON for p in by_ending.get(ending, ())]
    if len(whole) + len(shapefiles) > _MOST_MEMBERS:
        raise InputError(f"{file_name} holds over {_MOST_MEMBERS} map files. Zip those you need.")
    lower = {str(path).lower(): member for path, member in members.items()}
    for path in shapefiles:
        names = {ending: f"{str(path)[:-4]}.{ending}".lower() for ending in _SHAPEFILE_PARTS}
        parts = {ending: lower[name] for ending, name in names.items() if name in lower}
        yield replace(read_shapefile(parts, file_name, encoding), name=path.stem)
    for path in whole:
        content, log = members[path], lower.get(f"{path}{LOG_ENDING}".lower())
        content = content if log is None else with_log_applied(content, log)
        for layer in _in_file(content, f"{path.name} in {file_name}", encoding):
            yield replace(layer, file=file_name, name=layer.name or path.stem)
    if documents:
        texts = {str(path): decode(members[path], file_name, encoding) for path in documents}
        roots = {path: parse_xml(text, file_name) for path, (text, _) in texts.items()}
        notes = dict.fromkeys(note for _, notes in texts.values() for note in notes)
        for layer in read_kml(roots, file_name):
            yield replace(layer.noting(notes), name=layer.name or documents[0].stem)


def _read_xml(text: str, file_name: str) -> list[Layer]:
    root = parse_xml(text, file_name)
    is_gpx = root.tag.rpartition("}")[2] == "gpx"
    return read_gpx(root, file_name) if is_gpx else read_kml({"": root}, file_name)
