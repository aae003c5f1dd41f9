"""Map files, GeoJSON, KML and KMZ alike, as shapes with properties."""

import re
from dataclasses import replace

from gclrp.errors import InputError
from gclrp.readers.formats.decoding import decode
from gclrp.readers.formats.limits import check_size, is_zip, unpack
from gclrp.readers.formats.maps.geojson import read_geojson
from gclrp.readers.formats.maps.kml import read_kml
from gclrp.readers.formats.maps.shapes import Feature, Layer

_MAP_START = re.compile(r'\s*(//.*\s*\{|\{\s*["}]|\[\s*[{\]]|<[?!a-zA-Z])')


def is_map_text(text: str) -> bool:
    return bool(_MAP_START.match(text))


def read_layer(content: bytes, file_name: str, encoding: str | None = None) -> Layer:
    check_size(content, file_name)
    features: list[Feature] = []
    notes: list[str] = []
    for document in _kmz_documents(content, file_name) if is_zip(content) else [content]:
        text, decoding_notes = decode(document, file_name, encoding)
        if not is_map_text(text):
            raise InputError(f"{file_name} is not a map file. Give GeoJSON, KML or KMZ.")
        read = read_kml if text.lstrip().startswith("<") else read_geojson
        layer = read(text.lstrip(), file_name)
        features += layer.features
        notes += decoding_notes
    return replace(layer, features=tuple(features), notes=tuple(notes))


def _kmz_documents(content: bytes, file_name: str) -> list[bytes]:
    members = unpack(content, file_name)
    documents = [
        member
        for name, member in members.items()
        if name.lower().endswith(".kml") and not name.startswith("__MACOSX")
    ]
    if not documents:
        raise InputError(
            f"{file_name} is a zip with no workbook or KML in it. Unzip it and give the file "
            "inside; export a shapefile as GeoJSON first."
        )
    return documents
