"""The coordinate system that a GIS file states."""

import re
from dataclasses import replace
from functools import lru_cache

import pyproj
import shapely

from gclrp.errors import InputError
from gclrp.readers.cells.coordinates import WGS84, system_of
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.maps.shapes import Feature, Layer

_CODE = re.compile(r"(EPSG|ESRI):(\d+)", re.I)
_OWN_CODE = re.compile(r'(?:AUTHORITY|ID)\["(EPSG|ESRI)", ?"?(\d+)"?]]$')
_START = re.compile(r"(GEOG|GEOD|PROJ|BOUND|COMPOUND|COMPD_)CR?S\s*\[", re.I)
# Through these a definition can name a grid at any path or address, which PROJ would open.
_REACHES_OUT = re.compile(r"EXTENSION|PARAMETERFILE|GEOIDMODEL|REMARK|PROJ[ -]|\+\w+=", re.I)


def in_system(layer: Layer, stated: str) -> Layer:
    """`stated` is WKT, or a code such as EPSG:32637. A system with no EPSG code is converted."""
    if not stated:
        return layer
    try:
        system, epsg = _identified(stated.strip())
        if epsg:
            return replace(layer, epsg=epsg)
        to_degrees = pyproj.Transformer.from_crs(system, WGS84, always_xy=True).transform
    except (pyproj.exceptions.ProjError, ValueError) as error:
        raise InputError(
            f"{layer.file} is in a coordinate system that is not known: {quoted(stated)}. "
            "Export it in latitude and longitude (EPSG:4326)."
        ) from error
    features = tuple(
        Feature(shapely.transform(f.shape(), to_degrees, interleaved=False), f.properties)
        for f in layer.features
    )
    note = f"Positions were converted from {quoted(system.name)} to latitude and longitude."
    return replace(layer, features=features, epsg=WGS84).noting([note])


@lru_cache(maxsize=16)
def _identified(stated: str) -> tuple[pyproj.CRS, int | None]:
    if code := _CODE.fullmatch(stated) or _OWN_CODE.search(stated):
        system = system_of(int(code[2]))
    elif _START.match(stated) and not _REACHES_OUT.search(stated):
        system = pyproj.CRS.from_wkt(stated)
    else:
        raise ValueError(stated)
    flat = (system.source_crs if system.is_bound else system).to_2d()  # type: ignore[union-attr]
    if flat.equals(WGS84, ignore_axis_order=True):
        return system, WGS84
    return system, flat.to_epsg()
