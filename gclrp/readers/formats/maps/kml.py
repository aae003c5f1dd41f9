"""KML placemarks, as Google Earth, My Maps and GIS programs write them."""

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from gclrp.errors import InputError
from gclrp.readers.formats.maps.shapes import Feature, Layer, with_described_fields


def read_kml(text: str, file_name: str) -> Layer:
    try:
        root = fromstring(re.sub(r"^<\?xml[^>]*\?>", "", text))  # it is decoded already
    except (ParseError, ValueError) as error:
        raise InputError(
            f"{file_name} is not whole KML ({error}). Export it again as KML, xlsx or CSV."
        ) from error
    placemarks = root.findall(".//{*}Placemark")
    if not placemarks:
        raise InputError(
            f"{file_name} has no placemarks. If it only links to a web map, export the map's "
            "own data as KML; save any other XML or web page as xlsx or CSV."
        )
    return Layer(file_name, tuple(Feature(_geometry(p), _properties(p)) for p in placemarks))


def _properties(placemark: Element) -> dict[str, str]:
    properties = {key: placemark.findtext("{*}" + key, "") for key in ("name", "description")}
    for data in placemark.iterfind(".//{*}Data"):
        properties[data.get("name", "")] = data.findtext("{*}value", "")
    for data in placemark.iterfind(".//{*}SimpleData"):
        properties[data.get("name", "")] = data.text or ""
    return with_described_fields(properties)


def _geometry(placemark: Element) -> dict[str, Any] | None:
    try:
        parts = [
            *(("Point", _path(point)[0]) for point in placemark.iterfind(".//{*}Point")),
            *(("LineString", _path(line)) for line in placemark.iterfind(".//{*}LineString")),
            *(("Polygon", _rings(area)) for area in placemark.iterfind(".//{*}Polygon")),
        ]
    except (ValueError, IndexError):
        return None
    if not parts:
        return None
    kind, coordinates = parts[0]
    if len(parts) == 1:
        return {"type": kind, "coordinates": coordinates}
    if all(other == kind for other, _ in parts):
        return {"type": f"Multi{kind}", "coordinates": [part for _, part in parts]}
    geometries = [{"type": kind, "coordinates": part} for kind, part in parts]
    return {"type": "GeometryCollection", "geometries": geometries}


def _rings(polygon: Element) -> list[list[list[float]]]:
    sides = ("{*}outerBoundaryIs/{*}LinearRing", "{*}innerBoundaryIs/{*}LinearRing")
    return [_path(ring) for side in sides for ring in polygon.iterfind(side)]


def _path(element: Element) -> list[list[float]]:
    text = " ".join(element.findtext("{*}coordinates", "").split())
    points = re.sub(" ?, ?", ",", text).split()
    return [[float(number) for number in point.split(",")[:2]] for point in points]
