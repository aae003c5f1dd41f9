"""Map files in XML: KML placemarks, and GPX waypoints, tracks and routes."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from html.entities import html5
from itertools import count
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from gclrp.errors import InputError
from gclrp.readers.formats.sheet import tidy
from gclrp.readers.maps.shapes import (
    Feature,
    Layer,
    check_features,
    one_or_several,
    with_described_fields,
)
from gclrp.words import listed, quoted

Folders = tuple[str, ...]

_MOST_LAYERS = 50  # past this, folders are not a choice that anyone could make
_DEEPEST = 8

_FIELDS = {"name": "name", "desc": "description", "cmt": "description 2", "ele": "elevation"}

# Matched first, so that what they hold is left alone.
_VERBATIM = r"<!\[CDATA\[.*?(?:]]>|\Z)|<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)"
_AMPERSAND = re.compile(rf"({_VERBATIM})|&(?!#\d+;|#x[\da-fA-F]+;)(\w+;)?", re.S)
_START_TAG = re.compile(rf"{_VERBATIM}|<(?P<name>\w[^\s/<>]*)(?P<attributes>[^<>]*)", re.S)
_PREFIX = re.compile(r"<([a-z_][\w.-]*):|\s([a-z_][\w.-]*):[\w.-]+\s*=", re.I | re.A)


def parse_xml(text: str, file_name: str) -> Element:
    """The root element. A file that declares entities of its own is refused."""
    text = re.sub(r"^<\?xml[^>]*\?>", "", text.lstrip())  # it is decoded already
    try:
        try:
            root: Element = fromstring(text)
        except ParseError:
            root = fromstring(_with_prefixes_declared(_AMPERSAND.sub(_as_xml, text)))
    except (ParseError, ValueError) as error:
        raise InputError(
            f"{file_name} is not whole KML or GPX ({error}). Export it again."
        ) from error
    return root


def read_kml(documents: Mapping[str, Element], file_name: str) -> list[Layer]:
    """A layer for each folder. `documents` are by path, and links lead only to one of them."""
    within, unfollowed = _links(documents)
    placemarks = [
        ((*within.get(path, ()), *folders), element)
        for path, root in documents.items()
        for folders, element in _contents(root, "Placemark")
    ]
    notes = []
    if unfollowed:
        notes.append(
            f"Links to other files are not followed, so what they hold is missing: "
            f"{listed(unfollowed)}. Export the map's own data, or save it with them as one KMZ."
        )
    if pictures := _pictures(documents.values()):
        notes.append(
            f"Pictures laid over the map (GroundOverlay) are not read: {listed(pictures)}. Draw "
            "what they show as areas or points, or ask their maker for the shapes."
        )
    if not placemarks:
        remedy = " ".join(notes) or "Save any other XML or web page as xlsx or CSV."
        raise InputError(f"{file_name} has no placemarks. {remedy}")
    check_features(len(placemarks), file_name)
    layers: dict[str, list[Feature]] = {}
    names = _layer_names([folders for folders, _ in placemarks])
    for name, (_, placemark) in zip(names, placemarks, strict=True):
        layers.setdefault(name, []).append(
            Feature(_geometry(placemark), _kml_properties(placemark))
        )
    return [
        Layer(file_name, tuple(fs), notes=tuple(notes), name=n, is_part_of_list=True)
        for n, fs in layers.items()
    ]


def read_gpx(root: Element, file_name: str) -> list[Layer]:
    """One layer, of the waypoints and then the tracks and routes."""
    points = [Feature(_point(point), _gpx_properties(point)) for point in root.iterfind("{*}wpt")]
    paths = [*root.iterfind("{*}trk"), *root.iterfind("{*}rte")]
    features = (*points, *(Feature(_lines(path), _gpx_properties(path)) for path in paths))
    if not features:
        raise InputError(f"{file_name} has no waypoints. Export the waypoints from the device.")
    check_features(len(features), file_name)
    return [Layer(file_name, features)]


def _contents(root: Element, tag: str) -> Iterator[tuple[Folders, Element]]:
    """The elements with a tag, in order, each with the names of the folders around it."""
    unnamed = (f"Folder {number}" for number in count(1))
    waiting: list[tuple[Folders, Element]] = [((), root)]
    while waiting:
        folders, element = waiting.pop()
        kind = element.tag.rpartition("}")[2]
        if kind == tag:
            yield folders, element
        elif kind != "Placemark":
            name = tidy(element.findtext("{*}name", "")) if kind in ("Folder", "Document") else ""
            if (name or kind == "Folder") and len(folders) < _DEEPEST:
                folders = (*folders, name or next(unnamed))
            waiting += ((folders, child) for child in reversed(element))


def _links(documents: Mapping[str, Element]) -> tuple[dict[str, Folders], list[str]]:
    """The folders in which each linked document stands, and the links that lead elsewhere."""
    paths = {path.lower(): path for path in documents}
    within, unfollowed = {}, []
    for path, root in documents.items():
        for folders, link in _contents(root, "NetworkLink"):
            address = link.findtext(".//{*}href", "").strip()
            relative = unquote(address).replace("\\", "/")
            target = posixpath.normpath(posixpath.join(posixpath.dirname(path), relative))
            if (found := paths.get(target.lower(), path)) == path:
                unfollowed.append(quoted(address))
            else:
                within[found] = (*folders, tidy(link.findtext("{*}name", "")) or found)
    return within, unfollowed


def _pictures(roots: Iterable[Element]) -> list[str]:
    """The name of each ground overlay, or else that of its image."""
    overlays = (overlay for root in roots for _, overlay in _contents(root, "GroundOverlay"))
    names = (tidy(o.findtext("{*}name") or o.findtext(".//{*}href") or "") for o in overlays)
    return [quoted(name) if name else "one with no name" for name in names]


def _layer_names(paths: list[Folders]) -> list[str]:
    """Without the folders that all share, and without those too many or too small to be layers."""
    shared = len(posixpath.commonprefix(paths))
    for depth in range(max(map(len, paths)), shared, -1):
        names = [" / ".join(dict.fromkeys(path[shared:depth])) or "Others" for path in paths]
        if len(set(names)) <= min(_MOST_LAYERS, max(2, len(paths) - 1)):
            return names
    return [""] * len(paths)


def _kml_properties(placemark: Element) -> dict[str, str]:
    properties = {key: placemark.findtext("{*}" + key, "") for key in ("name", "description")}
    for data in placemark.iterfind(".//{*}Data"):
        properties[data.get("name", "")] = data.findtext("{*}value", "")
    for data in placemark.iterfind(".//{*}SimpleData"):
        properties[data.get("name", "")] = data.text or ""
    return with_described_fields(properties)


def _geometry(placemark: Element) -> dict[str, Any] | None:
    try:
        parts = [
            *(
                ("Point", xy)
                for point in placemark.iterfind(".//{*}Point")
                for xy in _path(point)[:1]
            ),
            *(("LineString", _path(line)) for line in placemark.iterfind(".//{*}LineString")),
            *(("Polygon", _rings(area)) for area in placemark.iterfind(".//{*}Polygon")),
        ]
    except ValueError:
        return None
    if not parts:
        return None
    if len({kind for kind, _ in parts}) == 1:
        return one_or_several(parts[0][0], [part for _, part in parts])
    geometries = [{"type": kind, "coordinates": part} for kind, part in parts]
    return {"type": "GeometryCollection", "geometries": geometries}


def _rings(polygon: Element) -> list[list[list[float]]]:
    sides = ("{*}outerBoundaryIs/{*}LinearRing", "{*}innerBoundaryIs/{*}LinearRing")
    return [_path(ring) for side in sides for ring in polygon.iterfind(side)]


def _path(element: Element) -> list[list[float]]:
    text = " ".join(element.findtext("{*}coordinates", "").split())
    points = re.sub(" ?, ?", ",", text).split()
    return [[float(number) for number in point.split(",")[:2]] for point in points]


def _gpx_properties(element: Element) -> dict[str, str]:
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


def _as_xml(match: re.Match[str]) -> str:
    """An HTML entity such as &eacute; becomes its letter, and any other & stands for itself."""
    verbatim, name = match[1], match[2] or ""
    if verbatim:
        return verbatim
    if name in html5:
        return "".join(f"&#{ord(letter)};" for letter in html5[name])
    return f"&amp;{name}"


def _with_prefixes_declared(text: str) -> str:
    """Google Earth itself writes xsi:schemaLocation without declaring xsi."""
    root = next((tag for tag in _START_TAG.finditer(text) if tag["name"]), None)
    if root is None:
        return text
    used = {match[1] or match[2] for match in _PREFIX.finditer(text)}
    declared = {"xml", "xmlns", *re.findall(r"\sxmlns:([\w.-]+)", root["attributes"])}
    missing = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in sorted(used - declared))
    return text[: root.end("name")] + missing + text[root.end("name") :]
