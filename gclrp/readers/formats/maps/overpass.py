"""OpenStreetMap's elements, as the Overpass API sends them in JSON."""

from typing import Any

import shapely

from gclrp.errors import InputError
from gclrp.outlines import cleaned
from gclrp.readers.formats.limits import check_cells
from gclrp.readers.formats.maps.shapes import Feature, Layer, as_cell, check_features

Element = dict[str, Any]
Path = list[tuple[float, float]]


def is_overpass(document: dict[str, Any]) -> bool:
    return isinstance(document.get("elements"), list) and "features" not in document


def read_overpass(document: dict[str, Any], file_name: str) -> list[Layer]:
    try:
        elements = [e for e in document["elements"] if e["type"] not in ("count", "area")]
        index = _Index(elements, file_name)
        parts = {part for element in elements for part in _parts(element)}
        # A part with no tags is there only to give its way or relation a shape.
        wanted = [e for e in elements if e.get("tags") or (e["type"], e["id"]) not in parts]
        check_features(len(wanted), file_name)
        features = tuple(Feature(index.shape(e), _properties(e)) for e in wanted)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError) as e:
        raise InputError(f"{file_name} is not as Overpass writes it. Download it again.") from e
    shapeless = any(feature.geometry is None for feature in features)
    note = "Some ways or relations have no position. End the query with 'out center'."
    return [Layer(file_name, features, notes=(note,) if shapeless else ())]


def _parts(element: Element) -> list[tuple[str, int]]:
    nodes = [("node", node) for node in element.get("nodes", ())]
    return nodes + [(member["type"], member["ref"]) for member in element.get("members", ())]


def _properties(element: Element) -> dict[str, str]:
    tags = {key: as_cell(value) for key, value in element.get("tags", {}).items()}
    return tags | {"id": f"{element['type']}/{element['id']}"}


class _Index:
    """Ways and relations carry their points, or only refer to other elements of the file."""

    def __init__(self, elements: list[Element], file_name: str) -> None:
        self._elements = {(element["type"], element["id"]): element for element in elements}
        self._file_name = file_name
        self._points = 0

    def shape(self, element: Element) -> dict[str, Any] | shapely.Geometry | None:
        if "lat" in element:
            return {"type": "Point", "coordinates": [element.get("lon"), element["lat"]]}
        if (outline := self._outline(element)) is not None:
            return outline
        if centre := element.get("center"):
            return shapely.Point(centre["lon"], centre["lat"])
        if box := element.get("bounds"):
            return shapely.box(*(box[k] for k in ("minlon", "minlat", "maxlon", "maxlat"))).centroid
        return None

    def _outline(self, element: Element) -> shapely.Geometry | None:
        members = element.get("members", [element])
        paths = (self._path(member) for member in members if member["type"] == "way")
        lines = cleaned({"type": "MultiLineString", "coordinates": list(paths)})
        if lines.is_empty or (not lines.length and element.keys() & {"center", "bounds"}):
            return None
        tags = element.get("tags", {})
        is_road = "highway" in tags and tags.get("area") != "yes"
        if is_road:
            return lines
        area = shapely.build_area(lines)
        if area.is_empty and all(line.is_closed for line in lines.geoms):  # flat, or self-crossing
            rings = [[line.coords] for line in lines.geoms]
            return cleaned({"type": "MultiPolygon", "coordinates": rings})
        return lines if area.is_empty else area

    def _path(self, way: Element) -> Path:
        if "geometry" not in way and "nodes" not in way:
            way = self._elements.get(("way", way.get("ref")), {})
        nodes = way.get("geometry") or [
            self._elements.get(("node", node)) for node in way.get("nodes", ())
        ]
        self._points += len(nodes)  # many relations may refer to one long way
        check_cells(self._points, self._file_name)
        return [(node["lon"], node["lat"]) for node in nodes if node]
