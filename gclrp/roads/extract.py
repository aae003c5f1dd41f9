"""A road network from a file. The case keeps the network, so it needs the file once."""

import bz2
import re
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from gclrp import geo
from gclrp.arrays import Floats
from gclrp.errors import InputError
from gclrp.frozen import Frozen
from gclrp.outlines import cleaned, has_area
from gclrp.roads.network import OPEN_LINKS, Link, unpack_network
from gclrp.roads.snap import nearest_on
from gclrp.roads.travel import OSM_CREDIT, Position, Report, Sites

LARGEST_EXTRACT_MB = 2000
CLOSED_SPOT_KM = 0.03  # wide enough for both carriageways of a bridge
# A way round a mountain or a closure may leave the places' own bounds by this much.
_MARGIN_KM, _MARGIN_SHARE = 25.0, 0.25
OPENING_BYTES = 1_000_000  # bzip2 gives nothing until it has a whole block of 900 kB
_XML_OPENING_BYTES = 4096
_PBF_SIGNATURE = b"OSMHeader"


class Closure(Frozen):
    """An area within which no road may be driven."""

    name: str
    geometry: dict[str, Any]  # GeoJSON
    radius_km: NonNegativeFloat = 0.0

    def __hash__(self) -> int:
        return hash((self.name, self.radius_km))

    @property
    def area(self) -> shapely.Geometry:
        return geo.widened(self.geometry, self.radius_km, planar=False)


class BridgeRule(Frozen):
    """What the planner knows of one bridge or ford, in place of what the map and hazards say."""

    name: str
    position: Position  # on it
    max_tonnes: PositiveFloat | None = None  # of a laden vehicle
    failure_probability: float | None = Field(default=None, ge=0, le=1)  # in every scenario


class RoadExtract(Frozen):
    """A road network as a case keeps it, with the planner's closures."""

    kind: Literal["extract"] = "extract"
    file: str
    box: tuple[float, float, float, float]  # west, south, east, north of what was kept
    network: str = Field(repr=False)
    closures: tuple[Closure, ...] = ()
    notes: tuple[str, ...] = ()  # how the file was read
    bridges: tuple[BridgeRule, ...] = ()
    credit: str = OSM_CREDIT

    @field_validator("network")
    @classmethod
    def _is_sound(cls, text: str) -> str:
        unpack_network(text)
        return text


def read_extract(path: Path, file_name: str, sites: Sites, report: Report) -> RoadExtract:
    """The roads round the sites, from an OpenStreetMap file. Raises InputError."""
    # osmium is loaded only when it is needed.
    from gclrp.roads.osm_file import read_ways
    from gclrp.roads.osm_network import contracted, extract_of

    sites.require_on_earth("An OpenStreetMap extract")
    if (megabytes := path.stat().st_size / 1e6) > LARGEST_EXTRACT_MB:
        raise InputError(
            f"{file_name} is {megabytes:,.0f} MB, and an extract may be {LARGEST_EXTRACT_MB:,} MB. "
            "Take one of a smaller region, or cut this one with `osmium extract`."
        )
    box = box_round(sites.xy)
    with path.open("rb") as file:
        form = osm_format(file.read(OPENING_BYTES)) or "pbf"
    ways = read_ways(path, form, file_name, box, report)
    report(1.0, "Joining the roads")
    mapped = contracted(ways, box)
    if not len(mapped.way):
        raise InputError(
            f"{file_name} has no drivable roads near these places. Choose an extract that covers "
            "them, and check that latitude and longitude are not swapped."
        )
    return extract_of(mapped, ways, file_name, box, box)


def osm_format(opening: bytes) -> str | None:
    """osmium's name for the format of a file that begins so, or None if it is no extract."""
    if _PBF_SIGNATURE in opening[:32]:
        return "pbf"
    try:
        if opening.startswith(b"\x1f\x8b"):
            inside = zlib.decompressobj(wbits=31).decompress(opening, _XML_OPENING_BYTES)
            return "osm.gz" if _is_osm_xml(inside) else None
        if opening.startswith(b"BZh"):
            inside = bz2.BZ2Decompressor().decompress(opening, _XML_OPENING_BYTES)
            return "osm.bz2" if _is_osm_xml(inside) else None
    except (OSError, zlib.error):
        return None
    return "osm" if _is_osm_xml(opening[:_XML_OPENING_BYTES]) else None


def _is_osm_xml(opening: bytes) -> bool:
    return opening.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and bool(
        re.search(rb"<osm[\s/>]", opening)  # a GPX file may have <osmand:icon>
    )


def box_round(xy: Floats) -> tuple[float, float, float, float]:
    """West, south, east and north of the area whose roads these places may need."""
    lon, lat = geo.centre(xy)
    xy = geo.unwrapped(xy, lon)
    km_per_degree = geo.KM_PER_DEGREE * np.array([max(np.cos(np.radians(lat)), 0.1), 1])
    margin_km = max(_MARGIN_KM, _MARGIN_SHARE * (np.ptp(xy, axis=0) * km_per_degree).max())
    margin = margin_km / km_per_degree
    (west, south), (east, north) = xy.min(axis=0) - margin, xy.max(axis=0) + margin
    return float(west), float(south), float(east), float(north)


def closure_of(source: RoadExtract, geometry: dict[str, Any], name: str) -> Closure:
    """A closure from a shape drawn on the map. A point means the nearest road to it."""
    if geometry["type"] == "Point":
        network, click = unpack_network(source.network), np.array([geometry["coordinates"]])
        on_road = nearest_on(network, np.isin(network.kind, OPEN_LINKS), click).xy
        geometry = {"type": "Point", "coordinates": geo.unwrapped(on_road[0]).tolist()}
    radius_km = 0.0 if has_area(cleaned(geometry)) else CLOSED_SPOT_KM
    return Closure(name=name, geometry=geometry, radius_km=radius_km)


@lru_cache(maxsize=8)
def road_lines(packed: str, kinds: tuple[Link, ...], most: int) -> list[Floats]:
    """Up to `most` links of some kinds for drawing, the fastest roads first.

    A barrier has no length, and is given as one point.
    """
    network = unpack_network(packed)
    links = np.flatnonzero(np.isin(network.kind, kinds))
    links = links[np.argsort(-network.speed_kmh[links], kind="stable")[:most]]
    is_spot = network.km[links] == 0
    barriers = links[is_spot & (network.kind[links] == Link.BROKEN)]
    spots = np.unique(network.xy[network.starts[barriers]], axis=0)[:, None]
    lines = shapely.line_merge(
        shapely.MultiLineString([network.line(link) for link in links[~is_spot].tolist()])
    )
    return [*map(shapely.get_coordinates, shapely.get_parts(lines)), *spots]
