"""Reads the roads round some sites from an OpenStreetMap extract, as they are mapped."""

import os
import shutil
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import gettempdir
from typing import Any, NamedTuple

import numpy as np
import osmium

from gclrp import geo
from gclrp.errors import InputError
from gclrp.folders import scratch_folder
from gclrp.roads import osm_tags
from gclrp.roads.osm_tags import Passage, Tags
from gclrp.roads.sea.atlas import Box
from gclrp.roads.travel import Report

_LARGEST_INDEX_IN_MEMORY_BYTES = 100_000_000  # of the file
_NEEDS_ASCII_PATHS = os.name == "nt"  # there osmium opens a UTF-8 name as if in the ANSI code page
_WAYS_PER_REPORT = 2000
_BYTES_PER_WAY = 300  # rough: osmium does not say how far through the file it is
_WKB_HEADER_BYTES = 9
_FERRY_KMH = (0.01, 200)  # a duration that makes a ferry slower or faster is a slip


@dataclass
class Lines:
    """Lines end to end, in compact arrays: a region has millions of points."""

    nodes: array = field(default_factory=lambda: array("q"))
    xy: array = field(default_factory=lambda: array("d"))
    sizes: array = field(default_factory=lambda: array("q"))

    def add_line(self, way: osmium.osm.Way, xy: array) -> None:
        self.nodes.extend([node.ref for node in way.nodes])
        self.xy.extend(xy)
        self.sizes.append(len(way.nodes))


class Spot(NamedTuple):
    """A node that bars or limits the road through it."""

    passage: Passage
    tags: Tags


@dataclass
class Ways(Lines):
    """The roads of an extract, and its rivers and shores."""

    speeds: array = field(default_factory=lambda: array("d"))
    directions: array = field(default_factory=lambda: array("b"))
    passages: array = field(default_factory=lambda: array("b"))
    tags: array = field(default_factory=lambda: array("q"))  # numbers in `tag_sets`
    tag_sets: dict[tuple[tuple[str, str], ...], int] = field(default_factory=dict)
    ferries: dict[int, Tags] = field(default_factory=dict)  # by way
    spots: dict[int, Spot] = field(default_factory=dict)  # by node
    water: Lines = field(default_factory=Lines)

    def add_way(self, way: osmium.osm.Way, xy: array) -> None:
        tags = dict(way.tags)
        if not (speed := osm_tags.speed_kmh(tags)):
            return
        if osm_tags.is_ferry(tags):
            self.ferries[len(self.sizes)] = tags
        self.add_line(way, xy)
        self.speeds.append(speed)
        self.directions.append(osm_tags.direction(tags))
        self.passages.append(osm_tags.passage_of_way(tags))
        self.tags.append(self.number_of(tags))

    def add_node(self, node: int, tags: Tags) -> None:
        if (passage := osm_tags.passage_of_node(tags)) or osm_tags.is_spot(tags):
            self.spots[node] = Spot(passage, tags)

    def number_of(self, tags: Tags) -> int:
        """Of the set of those tags that are kept. Most roads share theirs with many others."""
        kept = tuple(tag for tag in tags.items() if tag[0] in osm_tags.KEPT_KEYS)
        return self.tag_sets.setdefault(kept, len(self.tag_sets))

    def time_ferries(self) -> None:
        starts, xy = np.cumsum([0, *self.sizes]), np.reshape(self.xy, (-1, 2))
        for way, tags in self.ferries.items():
            line = xy[starts[way] : starts[way + 1]]
            if hours := osm_tags.duration_hours(tags):
                speed = geo.distance_km(line[1:], line[:-1]).sum() / hours
                if _FERRY_KMH[0] <= speed <= _FERRY_KMH[1]:
                    self.speeds[way] = speed


def read_ways(path: Path, form: str, file_name: str, box: Box, report: Report) -> Ways:
    """The roads and the water that may meet the box. `form` is osmium's name for the format."""
    size = path.stat().st_size
    try:
        with scratch_folder(_temporary_root()) as folder:
            file = osmium.io.File(_openable(path, folder), form)
            is_small = size < _LARGEST_INDEX_IN_MEMORY_BYTES and form in ("pbf", "osm")
            index = "flex_mem" if is_small else f"sparse_file_array,{folder / 'nodes'}"
            ways = _gathered(file, index, box, size, report)
            nodes, lost = np.asarray(ways.nodes), np.isnan(ways.xy[::2])
            if lost.any() and (lost.mean() > 0.5 or nodes[lost].min() < 0):
                _place_in_any_order(file, (ways, ways.water), report)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{file_name} is not a whole OpenStreetMap extract ({error}). Download it again."
        ) from error
    ways.time_ferries()
    return ways


def _temporary_root() -> Path:
    """One whose path osmium can take. A Windows user's own may have accents."""
    roots = [gettempdir(), *filter(None, map(os.environ.get, ("PUBLIC", "PROGRAMDATA")))]
    return Path(next((r for r in roots if r.isascii() or not _NEEDS_ASCII_PATHS), roots[0]))


def _openable(path: Path, folder: Path) -> str:
    """An absolute path, since osmium would fetch a name that looks like an address."""
    if str(path := path.resolve()).isascii() or not _NEEDS_ASCII_PATHS:
        return str(path)
    alias = folder / "extract"
    try:
        alias.hardlink_to(path)
    except OSError:  # it is on another drive
        shutil.copyfile(path, alias)
    return str(alias)


def _gathered(file: osmium.io.File, index: str, box: Box, file_bytes: int, report: Report) -> Ways:
    """osmium places the ways itself, where their nodes come first and have positive ids."""
    ways, factory = Ways(), osmium.geom.WKBFactory()
    shores: set[int] = set()
    expected = file_bytes / _BYTES_PER_WAY
    store: Any = osmium.index.create_map(index)
    roads = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION)
    roads.with_locations(store)
    for entity, wanted in (
        (osmium.osm.NODE, osmium.filter.KeyFilter(*osm_tags.NODE_KEYS)),
        (osmium.osm.WAY, osmium.filter.KeyFilter(*osm_tags.WAY_KEYS)),
        (osmium.osm.RELATION, osmium.filter.TagFilter(*osm_tags.WATER_TAGS)),
    ):
        wanted.enable_for(entity)
        roads.with_filter(wanted)
    for count, item in enumerate(roads):
        if count % _WAYS_PER_REPORT == 0:
            report(count / (count + expected), f"Reading the extract: {count:,} roads so far")
        if isinstance(item, osmium.osm.Node):
            ways.add_node(item.id, dict(item.tags))
        elif isinstance(item, osmium.osm.Way):
            if len(item.nodes) > 1 and _may_meet(xy := _positions(item, factory), box):
                ways.add_way(item, xy)
        elif isinstance(item, osmium.osm.Relation) and _is_lake(dict(item.tags)):
            shores.update(m.ref for m in item.members if m.type == "w" and m.ref > 0)
    report(0.9, "Reading the extract: rivers and shores")
    for way in _water_in(file, store, shores):
        if len(way.nodes) > 1 and _may_meet(xy := _positions(way, factory), box):
            ways.water.add_line(way, xy)
    return ways


def _is_lake(tags: Tags) -> bool:
    return tags.get("type") == "multipolygon" and osm_tags.is_water(tags)


def _water_in(file: osmium.io.File, store: Any, shores: set[int]) -> Iterator[Any]:
    """The ways tagged as water, and then the `shores` of lakes, which have no tags of their own."""
    located = osmium.NodeLocationsForWays(store)
    located.ignore_errors()

    def ways(wanted: Any) -> osmium.FileProcessor:
        return osmium.FileProcessor(file, osmium.osm.WAY).with_filter(wanted).with_filter(located)

    tagged = ways(osmium.filter.TagFilter(*osm_tags.WATER_TAGS))
    yield from (way for way in tagged if osm_tags.is_water(dict(way.tags)))
    if shores:
        yield from ways(osmium.filter.IdFilter(shores))


def _place_in_any_order(file: osmium.io.File, unplaced: Sequence[Lines], report: Report) -> None:
    """Overpass writes the ways first, and an editor gives new nodes negative ids."""
    wanted = np.unique(np.concatenate([lines.nodes for lines in unplaced]))
    index = {node: at for at, node in enumerate(wanted.tolist())}
    found = np.full((len(wanted), 2), np.nan)
    for count, node in enumerate(osmium.FileProcessor(file, osmium.osm.NODE)):
        if count % (50 * _WAYS_PER_REPORT) == 0:
            report(0.9, "Reading the extract: placing the roads")
        if isinstance(node, osmium.osm.Node) and node.id in index and node.location.valid():
            found[index[node.id]] = node.lon, node.lat
    for lines in unplaced:
        lines.xy = array("d", found[np.searchsorted(wanted, lines.nodes)].tobytes())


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
