"""GPX: waypoints as points, and tracks and routes as lines."""

from typing import Any
from xml.etree.ElementTree import Element

from gclrp.errors import InputError
from gclrp.readers.formats.maps.shapes import Feature, Layer, check_features, with_described_fields

_FIELDS = {"name": "name", "desc": "description", "cmt": "description 2", "ele": "elevation"}


def read_gpx(root: Element, file_name: str) -> list[Layer]:
    points = [Feature(_point(point), _properties(point)) for point in root.iterfind("{*}wpt")]
    paths = [*root.iterfind("{*}trk"), *root.iterfind("{*}rte")]
    features = (*points, *(Feature(_lines(path), _properties(path)) for path in paths))
    if not features:
        raise InputError(f"{file_name} has no waypoints. Export the waypoints from the device.")
    check_features(len(features), file_name)
    return [Layer(file_name, features)]


def _properties(element: Element) -> dict[str, str]:
    given = ((field, element.findtext("{*}" + tag)) for tag, field in _FIELDS.items())
    extensions = (
        (extension.tag.rpartition("}")[2], extension.text)
        for extension in element.iterfind("{*}extensions//*")
    )
    cells = {field: text for field, text in (*extensions, *given) if text and text.strip()}
    return with_described_fields(cells)


def _point(point: Element) -> dict[str, Any]:
    return {"type": "Point", "coordinates": _position(point)}


def _position(point: Element) -> list[float | str]:
    """What is no number stays as it was written, so that the message can quote it."""
    written = [point.get("lon", ""), point.get("lat", "")]
    try:
        return [float(text) for text in written]
    except ValueError:
        return [*written]


def _lines(path: Element) -> dict[str, Any]:
    parts = [part.findall("{*}trkpt") for part in path.iterfind("{*}trkseg")]
    parts.append(path.findall("{*}rtept"))
    lines = [list(map(_position, points)) for points in parts]
    return {"type": "MultiLineString", "coordinates": lines}
