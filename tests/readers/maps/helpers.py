import io
import json
import zipfile
from pathlib import Path

import shapefile

from gclrp.readers.places import read_places
from gclrp.readers.places.choices import Choices

FILES = Path(__file__).parent / "files"
"""geopackage.zip and shapefile.zip were written by GDAL, with the camps in UTM zone 34."""


def content_of(source):
    return (FILES / source).read_bytes() if isinstance(source, str) else source


def read(source, kind="customers", **choices):
    return read_places(content_of(source), "map", kind, Choices(**choices))


def located(reading):
    return [(place.name, round(place.x, 4), round(place.y, 4)) for place in reading.places]


def said(reading):
    return " ".join(reading.notes)


def members_of(name):
    with zipfile.ZipFile(FILES / name) as archive:
        return {member: archive.read(member) for member in archive.namelist()}


def geojson(*features):
    entries = [
        {"geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}
        for kind, coordinates, properties in features
    ]
    return json.dumps({"features": entries}).encode()


def square(size, x=0, y=0):
    """Clockwise, as an outer ring of a shapefile is."""
    return [[x + size * a, y + size * b] for a, b in ((-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1))]


def shapefile_parts(stem, header, records, encoding="utf-8"):
    """Each record is a value, and the rings of its polygon."""
    streams = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(**streams, encoding=encoding) as writer:
        writer.field(header, "C", 40)
        for value, rings in records:
            writer.poly(rings)
            writer.record(str(value))
    return {f"{stem}.{ending}": stream.getvalue() for ending, stream in streams.items()}
