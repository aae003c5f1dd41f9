"""Reads the roads round some sites from an OpenStreetMap extract, as they are mapped."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import osmium

from gclrp import geo
from gclrp.errors import InputError
from gclrp.roads import osm_tags
from gclrp.roads.osm_tags import Passage, Tags
from gclrp.roads.sea.atlas import Box
from gclrp.roads.travel import Report

_LARGEST_INDEX_IN_MEMORY_BYTES = 100_000_000  # of the file
_WAYS_PER_REPORT = 2000
_BYTES_PER_WAY = 300  # rough: osmium does not say how far through the file it is
_WKB_HEADER_BYTES = 9
_FERRY_KMH = (0.01, 200)  # a duration that makes a ferry slower or faster is a slip


@dataclass
class Ways:
    """Ways end to end, in compact arrays: a region has millions of points."""

    nodes: array = field(default_factory=lambda: array("q"))
    xy: array = field(default_factory=lambda: array("d"))
    sizes: array = field(default_factory=lambda: array("q"))
    speeds: array = field(default_factory=lambda: array("d"))
    directions: array = field(default_factory=lambda: array("b"))
    passages: array = field(default_factory=lambda: array("b"))
    public: array = field(default_factory=lambda: array("b"))
    ferries: dict[int, Tags] = field(default_factory=dict)  # by way
    barriers: dict[int, Passage] = field(default_factory=dict)  # by node
    fords: set[int] = field(default_factory=set)  # a node of each

    def add_way(self, nodes: list[int], xy: array, tags: Tags) -> None:
        if not (speed := osm_tags.speed_kmh(tags)):
            return
        if osm_tags.is_ferry(tags):
            self.ferries[len(self.sizes)] = tags
        if osm_tags.is_ford(tags):
            self.fords.add(nodes[0])
        self.nodes.extend(nodes)
        self.xy.extend(xy)
        self.sizes.append(len(nodes))
        self.speeds.append(speed)
        self.directions.append(osm_tags.direction(tags))
        self.passages.append(osm_tags.passage_of_way(tags))
        self.public.append(osm_tags.is_public(tags))

    def add_node(self, node: int, tags: Tags) -> None:
        if passage := osm_tags.passage_of_node(tags):
            self.barriers[node] = passage
        elif osm_tags.is_ford(tags):
            self.fords.add(node)

    def time_ferries(self) -> None:
        starts, xy = np.cumsum([0, *self.sizes]), np.reshape(self.xy, (-1, 2))
        for way, tags in self.ferries.items():
            line = xy[starts[way] : starts[way + 1]]
            if hours := osm_tags.duration_hours(tags):
                speed = geo.distance_km(line[1:], line[:-1]).sum() / hours
                if _FERRY_KMH[0] <= speed <= _FERRY_KMH[1]:
                    self.speeds[way] = speed


def read_ways(path: Path, form: str, file_name: str, box: Box, report: Report) -> Ways:
    """`form` is pbf, or osm for XML."""
    # An absolute path, since osmium would fetch a name that looks like an address.
    file = osmium.io.File(str(path.resolve()), form)
    size = path.stat().st_size
    try:
        ways = _gathered(_in_order(file, size), box, size, report)
        nodes, lost = np.asarray(ways.nodes), np.isnan(ways.xy[::2])
        if lost.any() and (lost.mean() > 0.5 or nodes[lost].min() < 0):
            ways = _in_any_order(file, box, size, report)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{file_name} is not a whole OpenStreetMap extract ({error}). Download it again."
        ) from error
    ways.time_ferries()
    return ways


def _gathered(objects: Iterable[Any], box: Box, file_bytes: int, report: Report) -> Ways:
    ways, factory = Ways(), osmium.geom.WKBFactory()
    expected = file_bytes / _BYTES_PER_WAY
    for count, item in enumerate(objects):
        if count % _WAYS_PER_REPORT == 0:
            report(count / (count + expected), f"Reading the extract: {count:,} roads so far")
        if isinstance(item, osmium.osm.Node):
            ways.add_node(item.id, dict(item.tags))
        elif len(item.nodes) > 1 and _may_meet(xy := _positions(item, factory), box):
            ways.add_way([node.ref for node in item.nodes], xy, dict(item.tags))
    return ways


def _roads_of(objects: osmium.FileProcessor) -> osmium.FileProcessor:
    nodes = osmium.filter.KeyFilter(*osm_tags.NODE_KEYS)
    nodes.enable_for(osmium.osm.NODE)
    roads = osmium.filter.KeyFilter(*osm_tags.WAY_KEYS)
    roads.enable_for(osmium.osm.WAY)
    return objects.with_filter(nodes).with_filter(roads)


def _in_order(file: osmium.io.File, file_bytes: int) -> Iterator[Any]:
    """osmium places the ways itself, where their nodes come first and have positive ids."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        small = file_bytes < _LARGEST_INDEX_IN_MEMORY_BYTES
        index = "flex_mem" if small else f"sparse_file_array,{Path(folder, 'nodes')}"
        objects = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY)
        yield from _roads_of(objects.with_locations(index))


def _in_any_order(file: osmium.io.File, box: Box, file_bytes: int, report: Report) -> Ways:
    """Overpass writes the ways first, and an editor gives new nodes negative ids."""
    objects = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY)
    ways = _gathered(_roads_of(objects), box, file_bytes, report)
    wanted, node_of_point = np.unique(ways.nodes, return_inverse=True)
    index, found = (
        {node: at for at, node in enumerate(wanted.tolist())},
        np.full((len(wanted), 2), np.nan),
    )
    for count, node in enumerate(osmium.FileProcessor(file, osmium.osm.NODE)):
        if count % (50 * _WAYS_PER_REPORT) == 0:
            report(0.9, "Reading the extract: placing the roads")
        if isinstance(node, osmium.osm.Node) and node.id in index and node.location.valid():
            found[index[node.id]] = node.lon, node.lat
    xy = np.reshape(ways.xy, (-1, 2))
    ways.xy = array("d", np.where(np.isnan(xy), found[node_of_point], xy).tobytes())
    return ways


def _positions(way: osmium.osm.Way, factory: osmium.geom.WKBFactory) -> array:
    """x, y, x, y, ... with NaN for a node that the extract left out."""
    try:
        line = factory.create_linestring(way.nodes, osmium.geom.ALL)
    except osmium.InvalidLocationError:
        pairs = [(n.lon, n.lat) if n.location.valid() else (np.nan, np.nan) for n in way.nodes]
        return array("d", np.ravel(pairs))
    return array("d", bytes.fromhex(line)[_WKB_HEADER_BYTES:])


def _may_meet(xy: array, box: Box) -> bool:
    west, south, east, north = box
    x, y = xy[::2], xy[1::2]
    if np.isnan(sum(x)):  # its other nodes may yet be found
        return True
    if max(y) < south or min(y) > north:
        return False
    return not all(max(x) + turn < west or min(x) + turn > east for turn in (-360, 0, 360))
