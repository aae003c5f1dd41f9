"""Roads from an OpenStreetMap extract. The case keeps the network, so it needs the file once."""

import bz2
import re
import zlib
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from threading import Lock
from typing import Any, Literal

import numpy as np
import shapely
from pydantic import Field, NonNegativeFloat, field_validator

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints
from gclrp.errors import InputError
from gclrp.frozen import Frozen
from gclrp.outlines import cleaned, has_area
from gclrp.roads.estimates import USUAL_DETOUR
from gclrp.roads.graph import Graph
from gclrp.roads.network import OPEN_LINKS, Link, Network, unpack_network
from gclrp.roads.off_road import Approaches, with_last_resorts
from gclrp.roads.snap import Joins, cut_at, nearest_on, snap
from gclrp.roads.travel import OSM_CREDIT, Report, Sites, Travel, Zone
from gclrp.words import counted

LARGEST_EXTRACT_MB = 2000
CLOSED_SPOT_KM = 0.03  # wide enough for both carriageways of a bridge
# A way round a mountain or a closure may leave the places' own bounds by this much.
_MARGIN_KM, _MARGIN_SHARE = 25.0, 0.25
_KM_PER_DEGREE = 111.0
_ROUTINGS_KEPT = 2
_NOTED_GAP_KM = 0.25  # a shorter one is a yard or a car park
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


class RoadExtract(Frozen):
    """A road network as a case keeps it, with the planner's closures."""

    kind: Literal["extract"] = "extract"
    file: str
    box: tuple[float, float, float, float]  # west, south, east, north of what was kept
    network: str = Field(repr=False)
    closures: tuple[Closure, ...] = ()
    notes: tuple[str, ...] = ()  # how the file was read

    @field_validator("network")
    @classmethod
    def _is_sound(cls, text: str) -> str:
        unpack_network(text)
        return text


def read_extract(path: Path, file_name: str, sites: Sites, report: Report) -> RoadExtract:
    """The roads round the sites, from an OpenStreetMap file. Raises InputError."""
    # osmium is loaded only when it is needed.
    from gclrp.roads.osm_file import read_ways
    from gclrp.roads.osm_network import contracted, reading_notes, worth_keeping

    sites.require_on_earth("An OpenStreetMap extract")
    if (megabytes := path.stat().st_size / 1e6) > LARGEST_EXTRACT_MB:
        raise InputError(
            f"{file_name} is {megabytes:,.0f} MB, and an extract may be {LARGEST_EXTRACT_MB:,} MB. "
            "Take one of a smaller region, or cut this one with `osmium extract`."
        )
    box = _box_round(sites.xy)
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
    network, kept = worth_keeping(mapped, ways)
    if not (network.kind == Link.ROAD).any():
        raise InputError(f"No road in {file_name} can be driven there and back. Choose another.")
    notes = tuple(reading_notes(mapped, kept, ways))
    return RoadExtract(file=file_name, box=box, network=network.packed(), notes=notes)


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


def _box_round(xy: Floats) -> tuple[float, float, float, float]:
    lon, lat = geo.centre(xy)
    xy = geo.unwrapped(xy, lon)
    km_per_degree = _KM_PER_DEGREE * np.array([max(np.cos(np.radians(lat)), 0.1), 1])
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


@dataclass(frozen=True, eq=False)
class Routing:
    """All that does not depend on the hazards."""

    sites: Sites
    graph: Graph  # only the links on some fastest way, so later searches are quick
    on_road: Floats
    km: Floats
    hours: Floats
    direct: Bools
    notes: tuple[str, ...]

    def shape(self, a: int, b: int) -> Floats:
        if self.direct[a, b]:
            return self.sites.straight_shape(a, b)
        lines = self.graph.line(a, b, self.hours[a, b] * (1 + 1e-9))
        bends = geo.unwrapped(np.vstack([self.on_road[a], *(line[1:] for line in lines)]))
        return np.vstack([self.sites.xy[a], bends, self.sites.xy[b]])


_routings: OrderedDict[tuple[RoadExtract, Sites], Routing] = OrderedDict()
_routings_lock = Lock()


def measure_extract(source: RoadExtract, sites: Sites, speed_kmh: float, report: Report) -> Travel:
    """The travel between the sites along the network's fastest ways."""
    routing = find_ways(source, sites, report)
    closed = f", with {counted(len(source.closures), 'closure')}" if source.closures else ""
    travel = Travel(
        routing.km.copy(),
        routing.hours.copy(),
        lru_cache(maxsize=20_000)(routing.shape),
        f"Roads from {source.file}{closed} ({OSM_CREDIT})",
        routing.notes,
        exposure_to=partial(_exposure, routing),
        credit=OSM_CREDIT,
    )
    return with_last_resorts(travel, sites, speed_kmh)


def find_ways(source: RoadExtract, sites: Sites, report: Report) -> Routing:
    """The fastest ways between the sites. They are slow to find, so the latest are kept.

    `lru_cache` would take `report` for part of the key.
    """
    sites.require_on_earth("An OpenStreetMap extract")
    routing = _routings.get((source, sites)) or _route(source, sites, report)
    with _routings_lock:
        _routings[source, sites] = routing
        _routings.move_to_end((source, sites))
        if len(_routings) > _ROUTINGS_KEPT:
            _routings.popitem(last=False)
    return routing


def _route(source: RoadExtract, sites: Sites, report: Report) -> Routing:
    report(0.0, "Joining the places to the roads")
    network = unpack_network(source.network)
    joins = snap(network, sites.xy)
    snaps = joins.snaps
    network, stops = cut_at(network, snaps)
    network, idle_closures = _opened(network, source.closures)
    km, hours, used = _fastest_ways(network, stops, report)
    approaches = Approaches(sites, snaps.xy)
    direct = approaches.add_to(km, hours, joins.marooned)
    notes = (
        *_outside_notes(source, sites),
        *approaches.notes(),
        *_island_notes(sites, joins, approaches.gap_km),
        *idle_closures,
        *source.notes,
    )
    return Routing(sites, Graph(network.only(used), stops), snaps.xy, km, hours, direct, notes)


def _opened(network: Network, closures: Sequence[Closure]) -> tuple[Network, list[str]]:
    """The links still open, and a note for each closure that closes none."""
    is_open, notes = np.isin(network.kind, OPEN_LINKS), []
    for closure in closures:
        closed = network.km_inside(closure.area) > 0
        is_open &= ~closed
        if not closed.any():
            notes.append(f"There is no road in {closure.name}, so it closes nothing.")
    return network if is_open.all() else network.only(is_open), notes


def _fastest_ways(network: Network, stops: Ints, report: Report) -> tuple[Floats, Floats, Bools]:
    km, hours = np.zeros((2, len(stops), len(stops)))
    used = np.zeros(len(network.sizes), dtype=bool)
    for trees in Graph(network, stops).trees():
        done = trees.origins.start
        report(done / len(stops), f"Finding the fastest roads: {done:,} of {len(stops):,} places")
        hours[trees.origins], km[trees.origins] = trees.hours, trees.sums(network.km)
        used[trees.links[trees.links >= 0]] = True
    km[np.isinf(hours)] = np.inf
    return km, hours, used


def _outside_notes(source: RoadExtract, sites: Sites) -> list[str]:
    xy = geo.unwrapped(sites.xy, (source.box[0] + source.box[2]) / 2)
    outside = np.flatnonzero(((xy < source.box[:2]) | (xy > source.box[2:])).any(axis=1))
    if not len(outside):
        return []
    return [
        f"Outside the area that was read from {source.file}: {sites.listed(outside)}. "
        "Load the extract again to take in their roads."
    ]


def _island_notes(sites: Sites, joins: Joins, gap_km: Floats) -> Iterator[str]:
    if len(marooned := np.flatnonzero(joins.marooned)):
        yield (
            "Across water from the main roads, with no bridge, ford or ferry on the map: "
            f"{sites.listed(marooned)}."
        )
    if len(apart := np.flatnonzero(joins.over_a_gap & (gap_km > _NOTED_GAP_KM))):
        yield (
            f"On roads that the map does not join to the rest: {sites.listed(apart)}. It shows no "
            "water between, so vehicles are taken to cross the gap. Check that they can."
        )


def _exposure(routing: Routing, zones: Sequence[Zone]) -> Floats:
    exposure = np.zeros_like(routing.km)
    if not zones:
        return exposure
    network = routing.graph.network
    by_link = np.sum([zone.failure_per_km * network.km_inside(zone.area) for zone in zones], axis=0)
    if by_link.any():
        for trees in routing.graph.trees():
            exposure[trees.origins] = trees.sums(by_link)
    off_road = _straight_exposure(routing.sites.xy, routing.on_road, zones)
    exposure += off_road[:, None] + off_road
    a, b = np.nonzero(routing.direct)
    exposure[a, b] = _straight_exposure(routing.sites.xy[a], routing.sites.xy[b], zones)
    return exposure


def _straight_exposure(starts: Floats, ends: Floats, zones: Sequence[Zone]) -> Floats:
    ends = geo.unwrapped(ends, starts[:, 0])
    xy, ones = np.hstack([starts, ends]).reshape(-1, 2), np.ones(len(starts), dtype=np.int64)
    stretches = Network(xy, 2 * ones, ones, ones, ones.astype(float), ones > 0, ones, 0 * ones)
    inside = [zone.failure_per_km * stretches.km_inside(zone.area) for zone in zones]
    return USUAL_DETOUR * np.sum(inside, axis=0)
