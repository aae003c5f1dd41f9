"""Reads the drivable roads round some sites from an OpenStreetMap extract."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import osmium
import shapely

from gclrp import geo
from gclrp.arrays import Floats, Ints
from gclrp.errors import InputError
from gclrp.roads import osm_tags
from gclrp.roads.network import Network
from gclrp.roads.runs import runs
from gclrp.roads.travel import Report

_BEND_TOLERANCE_DEGREES = 2e-5  # about 2 m
_LARGEST_INDEX_IN_MEMORY_BYTES = 100_000_000  # of the file
_WAYS_PER_REPORT = 2000
_BYTES_PER_WAY = 300  # rough: osmium does not say how far through the file it is
_WKB_HEADER_BYTES = 9

Box = tuple[float, float, float, float]  # west, south, east, north; east may pass 180


@dataclass
class _Ways:
    """Ways end to end, in compact arrays: a region has millions of points."""

    nodes: array = field(default_factory=lambda: array("q"))
    xy: array = field(default_factory=lambda: array("d"))
    sizes: array = field(default_factory=lambda: array("q"))
    speeds: array = field(default_factory=lambda: array("q"))
    directions: array = field(default_factory=lambda: array("q"))
    barriers: array = field(default_factory=lambda: array("q"))

    def add(self, nodes: list[int], xy: array, speed: int, direction: int) -> None:
        self.nodes.extend(nodes)
        self.xy.extend(xy)
        self.sizes.append(len(nodes))
        self.speeds.append(speed)
        self.directions.append(direction)


def read_network(path: Path, file_name: str, box: Box, report: Report) -> Network:
    try:
        ways = _read_ways(path, box, report)
    except (RuntimeError, UnicodeDecodeError) as error:
        raise InputError(
            f"{file_name} is not a whole OpenStreetMap extract ({error}). "
            "Download the .osm.pbf file again."
        ) from error
    report(1.0, "Joining the roads")
    network = _contracted(ways, box)
    if not len(network.sizes):
        raise InputError(
            f"{file_name} has no drivable roads near these places. Choose an extract that covers "
            "them, and check that latitude and longitude are not swapped."
        )
    return _simplified(network)


def _read_ways(path: Path, box: Box, report: Report) -> _Ways:
    ways, factory = _Ways(), osmium.geom.WKBFactory()
    expected = path.stat().st_size / _BYTES_PER_WAY
    for count, item in enumerate(_road_objects(path)):
        if count % _WAYS_PER_REPORT == 0:
            report(count / (count + expected), f"Reading the extract: {count:,} roads so far")
        if isinstance(item, osmium.osm.Node):
            if osm_tags.blocks_the_road(item.tags):
                ways.barriers.append(item.id)
        elif isinstance(item, osmium.osm.Way) and len(item.nodes) > 1:
            xy = _positions(item, factory)
            if _may_meet(xy, box) and (speed := osm_tags.speed_kmh(item.tags)):
                nodes = [node.ref for node in item.nodes]
                ways.add(nodes, xy, speed, osm_tags.direction(item.tags))
    return ways


def _road_objects(path: Path) -> Iterator[object]:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        small = path.stat().st_size < _LARGEST_INDEX_IN_MEMORY_BYTES
        index = "flex_mem" if small else f"sparse_file_array,{Path(folder, 'nodes')}"
        # An absolute path, since osmium would fetch a name that looks like an address.
        file = osmium.io.File(str(path.resolve()), "pbf")
        objects = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY)
        nodes = osmium.filter.KeyFilter("barrier")
        nodes.enable_for(osmium.osm.NODE)
        roads = osmium.filter.KeyFilter("highway", "route")
        roads.enable_for(osmium.osm.WAY)
        yield from objects.with_locations(index).with_filter(nodes).with_filter(roads)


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
    if max(y) < south or min(y) > north:
        return False
    return not all(max(x) + turn < west or min(x) + turn > east for turn in (-360, 0, 360))


def _contracted(ways: _Ways, box: Box) -> Network:
    """Ways cut at each junction, so that the nodes between junctions are mere bends."""
    nodes = np.asarray(ways.nodes)
    xy = geo.unwrapped(np.reshape(ways.xy, (-1, 2)), (box[0] + box[2]) / 2)
    way = np.repeat(np.arange(len(ways.sizes)), ways.sizes)
    usable = ~np.isnan(xy[:, 0]) & ~np.isin(nodes, ways.barriers)
    inside = np.asarray(((xy >= box[:2]) & (xy <= box[2:])).all(axis=1))
    joined = (way[:-1] == way[1:]) & usable[:-1] & usable[1:] & (inside[:-1] | inside[1:])
    leaves, arrives = np.zeros((2, len(nodes)), dtype=bool)
    leaves[:-1] = arrives[1:] = joined
    _, node, uses = np.unique(nodes, return_inverse=True, return_counts=True)
    is_junction = (uses[node] > 1) | (leaves != arrives)
    first, last = np.flatnonzero(is_junction & leaves), np.flatnonzero(is_junction & arrives)
    direction = np.asarray(ways.directions)[way[first]]
    first, last = np.where(direction < 0, last, first), np.where(direction < 0, first, last)
    sizes = np.abs(last - first) + 1
    points = np.repeat(first, sizes) + runs(0, sizes) * np.repeat(np.sign(last - first), sizes)
    tails, heads = _numbered_as_met(np.column_stack([node[first], node[last]])).T
    speeds = np.asarray(ways.speeds)[way[first]]
    return Network(xy[points], sizes, tails, heads, speeds, direction != 0)


def _numbered_as_met(ends: Ints) -> Ints:
    """Neighbours then get close numbers, which pack smaller and are searched faster."""
    _, first_met, number = np.unique(ends, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first_met))[number].reshape(ends.shape)


def _simplified(network: Network) -> Network:
    """Without the bends that are too slight to matter."""
    bendy = network.sizes > 2
    if not bendy.any():
        return network
    lines = network.only(bendy)
    shapes = shapely.linestrings(lines.xy, indices=lines.link_of_point)
    shapes = shapely.simplify(shapes, _BEND_TOLERANCE_DEGREES, preserve_topology=False)
    sizes = network.sizes.copy()
    sizes[bendy] = shapely.get_num_coordinates(shapes)
    xy: Floats = np.empty((sizes.sum(), 2))
    xy[np.repeat(bendy, sizes)] = shapely.get_coordinates(shapes)
    xy[np.repeat(~bendy, sizes)] = network.only(~bendy).xy
    return Network(xy, sizes, network.tails, network.heads, network.speed_kmh, network.one_way)
