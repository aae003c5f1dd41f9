"""Map files that are known but hold no places or hazards to read, and what to do with each."""

import re

from gclrp.errors import InputError
from gclrp.roads.extract import OPENING_BYTES, osm_format

GEODATABASE_ADVICE = (
    "An Esri file geodatabase (.gdb) cannot be read. Open it in QGIS or ArcGIS, and export the "
    "layer as a GeoPackage, GeoJSON or a shapefile."
)


def is_in_geodatabase(path: str) -> bool:
    """Whether a path is that of a .gdb folder, or of one of its files."""
    return bool(re.search(r"(?i)\.gdb(table)?$|\.gdb/", path))


def refuse_extract(content: bytes, file_name: str) -> None:
    """Raises InputError for an OpenStreetMap extract. The start of the file is enough."""
    if osm_format(content[:OPENING_BYTES]):
        raise InputError(
            f"{file_name} is an OpenStreetMap extract, which goes under Roads (--roads). "
            "For places or hazards, export them from Overpass as JSON or GeoJSON."
        )
