"""KML placemarks, as Google Earth, My Maps and GIS programs write them. Folders are layers."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from gclrp.errors import InputError
from gclrp.model.names import listed
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.maps.shapes import (
    Feature,
    Layer,
    check_features,
    one_or_several,
    with_described_fields,
)
from gclrp.readers.formats.sheet import tidy

Folders = tuple[str, ...]

_MOST_LAYERS = 50  # past this, folders are not a choice that anyone could make
_DEEPEST = 8


def read_kml(documents: Mapping[str, Element], file_name: str) -> list[Layer]:
    """`documents` are by their paths in an archive. A link leads to one of them, or nowhere."""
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
        layers.setdefault(name, []).append(Feature(_geometry(placemark), _properties(placemark)))
    return [
        Layer(file_name, tuple(fs), notes=tuple(notes), name=n, is_part_of_list=True)
        for n, fs in layers.items()
    ]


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
