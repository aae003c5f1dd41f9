"""Shapes with properties, and how they become a table of places."""

import html
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import pyproj
import shapely

from gclrp.errors import InputError
from gclrp.outlines import cleaned
from gclrp.readers.cells.coordinates import WGS84, system_of
from gclrp.readers.cells.numbers import TypedNumber
from gclrp.readers.formats.limits import check_cells
from gclrp.readers.formats.sheet import Table, distinct_headers, tidy
from gclrp.words import counted, listed, quoted

SHAPE_X, SHAPE_Y = "shape x", "shape y"
"""Headers of the columns that hold a feature's position."""

MAX_FEATURES = 200_000
SMALLER_MAP = "Keep only the layers and the region that the plan needs, and export it again."

_CODE = re.compile(r"(EPSG|ESRI):(\d+)", re.I)
_OWN_CODE = re.compile(r'(?:AUTHORITY|ID)\["(EPSG|ESRI)", ?"?(\d+)"?]]$')
_START = re.compile(r"(GEOG|GEOD|PROJ|BOUND|COMPOUND|COMPD_)CR?S\s*\[", re.I)
# Through these a definition can name a grid at any path or address, which PROJ would open.
_REACHES_OUT = re.compile(r"EXTENSION|PARAMETERFILE|GEOIDMODEL|REMARK|PROJ[ -]|\+\w+=", re.I)


class Feature(NamedTuple):
    """One shape of a map, with its properties as text."""

    geometry: dict[str, Any] | shapely.Geometry | None  # a dict is GeoJSON; neither is yet checked
    properties: dict[str, str]

    @property
    def kind(self) -> str:
        if isinstance(self.geometry, shapely.Geometry):
            return str(self.geometry.geom_type).lower()
        return str(self.geometry.get("type")).lower() if self.geometry else ""

    def shape(self) -> shapely.Geometry | None:
        """Its shape in two dimensions; None if there is none, or it is broken."""
        try:
            shape = cleaned(self.geometry)
        except ValueError:
            return None
        return None if shape.is_empty else shape


@dataclass(frozen=True)
class Layer:
    """The features of one layer or folder of a map file, and its coordinate system."""

    file: str
    features: tuple[Feature, ...]
    epsg: int | None = None
    notes: tuple[str, ...] = ()
    name: str = ""  # only where the file has several
    is_part_of_list: bool | None = None  # as a Table has it

    @property
    def has_places(self) -> bool:
        return any("linestring" not in feature.kind for feature in self.features)

    def noting(self, notes: Iterable[str]) -> "Layer":
        return replace(self, notes=(*self.notes, *notes))

    def points(self) -> Table:
        """A row for each feature but lines. An area stands at a point inside it."""
        numbered = list(enumerate(self.features, start=1))
        lines = [_label(number, f) for number, f in numbered if "linestring" in f.kind]
        kept = [(number, f) for number, f in numbered if "linestring" not in f.kind]
        keys = list(dict.fromkeys(key for _, feature in kept for key in feature.properties))
        check_cells(len(keys) * len(kept), self.file)
        notes = [*self.notes, *_lines_note(lines)]
        if areas := sum("polygon" in feature.kind for _, feature in kept):
            notes.append(f"Took a point inside the outline for {counted(areas, 'area')}.")
        return Table(
            file=self.file,
            sheet=self.name,
            headers=distinct_headers([SHAPE_X, SHAPE_Y, *map(tidy, keys)]),
            tags=("",) * (len(keys) + 2),
            rows=tuple(
                (*_position(f), *(tidy(f.properties.get(key, "")) for key in keys)) for _, f in kept
            ),
            row_numbers=tuple(number for number, _ in kept),
            notes=tuple(notes),
            epsg=self.epsg,
            is_part_of_list=self.is_part_of_list,
        )


def as_tables(layers: Sequence[Layer]) -> list[Table]:
    """A table for each layer that has points or areas."""
    tables = [layer.points() for layer in layers if layer.has_places]
    others = (layer for layer in layers if not layer.has_places)
    lines = [_label(n, f) for layer in others for n, f in enumerate(layer.features, start=1)]
    if lines and not tables:
        raise InputError(
            f"{layers[0].file} holds only lines, and places must be points or areas. "
            "If it shows a hazard, add it under Assumptions."
        )
    left_out = _lines_note(lines)
    return [replace(table, notes=table.notes + left_out) for table in tables]


def check_features(count: int, file_name: str) -> None:
    """Raises InputError for more features than a file may have."""
    if count > MAX_FEATURES:
        raise InputError(f"{file_name} has more than {MAX_FEATURES:,} features. {SMALLER_MAP}")


def one_or_several(kind: str, parts: list[Any]) -> dict[str, Any]:
    """The GeoJSON geometry of parts of one kind, each given by its coordinates."""
    if len(parts) == 1:
        return {"type": kind, "coordinates": parts[0]}
    return {"type": f"Multi{kind}", "coordinates": parts}


def with_described_fields(properties: dict[str, str]) -> dict[str, str]:
    """The properties, and the `Capacity: 150` lines that web maps keep in a description."""
    described = {}
    for key, text in properties.items():
        if key.lower().startswith("descri"):
            text = re.sub(r"(?i)</t[dh]>\s*<td[^<>]*>", ": ", text)
            text = re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<(br|/tr|/p|/li)[^<>]*>", "\n", text))
            for line in html.unescape(text).splitlines():
                label, colon, value = line.partition(":")
                if colon and 0 < len(label.strip()) <= 40 and not value.startswith("//"):
                    described[label.strip()] = value.lstrip(": ")
    return properties | {key: text for key, text in described.items() if key not in properties}


def _lines_note(labels: list[str]) -> tuple[str, ...]:
    return (f"Lines are not places, and were left out: {listed(labels)}.",) if labels else ()


def _label(number: int, feature: Feature) -> str:
    name = tidy(feature.properties.get("name", ""))
    return quoted(name) if name else f"feature {number}"


def _position(feature: Feature) -> tuple[str, str]:
    if feature.geometry is None:
        return "", ""
    is_written = isinstance(feature.geometry, dict)
    coordinates = feature.geometry.get("coordinates") if is_written else None
    if feature.kind == "point" and isinstance(coordinates, list) and len(coordinates) > 1:
        return as_cell(coordinates[0]), as_cell(coordinates[1])
    if (shape := feature.shape()) is None:
        return "", ""
    inside = shape.representative_point()
    return ("", "") if inside.is_empty else (TypedNumber.of(inside.x), TypedNumber.of(inside.y))


def as_cell(value: object) -> str:
    """A property as a table's cell."""
    if isinstance(value, float):
        return TypedNumber.of(value)
    return "" if value is None or isinstance(value, bytes) else str(value)


def in_system(layer: Layer, stated: str) -> Layer:
    """The layer with the EPSG code of `stated`, WKT or a code; or in degrees if it has none."""
    if not stated:
        return layer
    try:
        system, epsg = identified(stated.strip())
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
def identified(stated: str) -> tuple[pyproj.CRS, int | None]:
    """The system of WKT or a code, and its EPSG code. Raises ValueError if it names a file."""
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
