"""A road network: junctions, and the links between them with their bends."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints
from gclrp.roads import codec
from gclrp.roads.osm_tags import Tags, is_bridge, is_ford

_SEGMENTS_AT_ONCE = 100_000
_METRES = 1000
_BY_LINK = ("sizes", "tails", "heads", "speed_kmh", "one_way", "kind", "tags")
_NO_TAGS: tuple[Tags, ...] = ({},)
_NO_WATER = shapely.MultiLineString()

_LINKS = ("sizes", "tails", "heads", "speed", "one_way")
_POINTS = ("junction_x", "junction_y", "bend_x", "bend_y")
_COLUMNS = {  # of a packed network, by what stands before its colon; format 1 has nothing there
    "": (*_LINKS, *_POINTS),
    "2": (*_LINKS, "kind", *_POINTS),
    "3": (*_LINKS, "kind", "tags", *_POINTS, "water_sizes", "water_x", "water_y", "tag_sets"),
}


class Link(IntEnum):
    """What a link of the network is, and so whether it can be driven."""

    ROAD = 0
    FERRY = 1
    CUT_OFF = 2  # open, but a barred road parts it from the through roads
    BROKEN = 3
    ISLAND = 4  # open, but no mapped road or ferry joins it to the through roads
    CARS_ONLY = 5  # barred to lorries alone; in a vehicle's layout, barred to that vehicle


OPEN_LINKS = (Link.ROAD, Link.FERRY, Link.CUT_OFF, Link.ISLAND)


@dataclass(frozen=True, eq=False)
class Network:
    """Junctions, and the links between them.

    Links lie end to end in `xy`. A segment is named by the index of its first point.

    Longitudes run on past 180 where the network does.
    """

    xy: Floats  # points x 2
    sizes: Ints  # points in each link, both ends included
    tails: Ints  # the junction at each link's first point
    heads: Ints
    speed_kmh: Floats
    one_way: Bools  # from tail to head only
    kind: Ints  # a Link
    tags: Ints  # an index into `tag_sets`
    tag_sets: tuple[Tags, ...] = _NO_TAGS  # of `osm_tags.KEPT_KEYS`, as they were mapped
    water: shapely.MultiLineString = _NO_WATER  # the rivers and shores round the ISLAND links

    @cached_property
    def starts(self) -> Ints:
        return self.sizes.cumsum() - self.sizes

    @property
    def last_points(self) -> Ints:
        return self.starts + self.sizes - 1

    @cached_property
    def junctions(self) -> int:
        return int(max(self.tails.max(initial=-1), self.heads.max(initial=-1))) + 1

    @cached_property
    def link_of_point(self) -> Ints:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def segments(self) -> Ints:
        return np.flatnonzero(self.link_of_point[:-1] == self.link_of_point[1:])

    @cached_property
    def segment_km(self) -> Floats:
        return geo.distance_km(self.xy[self.segments], self.xy[self.segments + 1])

    @cached_property
    def km(self) -> Floats:
        return self._by_link(self.segment_km)

    @cached_property
    def crossing(self) -> Ints:
        """By link: the number of its bridge or ford, which links that touch share; or -1."""
        crossing = np.full(len(self.sizes), -1)
        for kind in (self.where(is_bridge), self.where(is_ford)):
            part = self.pieces(kind)[self.tails[kind]]
            crossing[kind] = crossing.max() + 1 + np.unique(part, return_inverse=True)[1]
        return crossing

    def line(self, link: int) -> Floats:
        return self.xy[self.starts[link] : self.starts[link] + self.sizes[link]]

    def where(self, holds: Callable[[Tags], bool]) -> Bools:
        """By link: whether this holds of its tags."""
        return np.array([holds(tags) for tags in self.tag_sets], dtype=bool)[self.tags]

    def pieces(self, links: Bools) -> Ints:
        """By junction: a number that all share which these links join, one-way or not."""
        return joined(self.tails[links], self.heads[links], self.junctions)

    def only(self, links: Bools) -> Self:
        """The chosen links. Junctions keep their numbers."""
        by_link = {name: getattr(self, name)[links] for name in _BY_LINK}
        return replace(self, xy=self.xy[links[self.link_of_point]], **by_link)

    def km_inside(self, area: BaseGeometry) -> Floats:
        """For each link, its length within an area."""
        shares = np.zeros(len(self.segments))
        start, end = self.xy[self.segments], self.xy[self.segments + 1]
        low, high = np.minimum(start, end), np.maximum(start, end)
        for turn in (-360, 0, 360):
            copy = translate(area, turn)
            shapely.prepare(copy)
            near = np.flatnonzero(((high >= copy.bounds[:2]) & (low <= copy.bounds[2:])).all(1))
            for first in range(0, len(near), _SEGMENTS_AT_ONCE):
                some = near[first : first + _SEGMENTS_AT_ONCE]
                shares[some] += _shares_inside(copy, np.stack([start[some], end[some]], axis=1))
        return self._by_link(shares * self.segment_km)

    def _by_link(self, by_segment: Floats) -> Floats:
        sums = np.bincount(self.link_of_point[self.segments], by_segment, len(self.sizes))
        return sums.astype(float, copy=False)

    def packed(self) -> str:
        """Each junction's position is written once, however many links meet there."""
        ends = self.last_points
        junction_xy = np.zeros((self.junctions, 2))
        junction_xy[self.tails], junction_xy[self.heads] = self.xy[self.starts], self.xy[ends]
        bends = np.delete(self.xy, np.concatenate([self.starts, ends]), axis=0)
        speed = (self.speed_kmh * _METRES).round()
        used, tags = np.unique(self.tags, return_inverse=True)
        return "3:" + codec.pack(
            [
                *(self.sizes, self.tails, self.heads, speed, self.one_way, self.kind, tags),
                *codec.position_columns(junction_xy),
                *codec.position_columns(bends),
                shapely.get_num_coordinates(shapely.get_parts(self.water)),
                *codec.position_columns(shapely.get_coordinates(self.water)),
                codec.tags_column([self.tag_sets[number] for number in used]),
            ]
        )


def joined(tails: Ints, heads: Ints, nodes: int, *, one_way: bool = False) -> Ints:
    """By node: a number that all share which these links join; if `one_way`, there and back."""
    links = csr_array((np.ones(len(tails), dtype=bool), (tails, heads)), (nodes, nodes))
    part: Ints = connected_components(links, one_way, "strong")[1]
    return part


def _shares_inside(area: BaseGeometry, ends: Floats) -> Floats:
    lines = shapely.linestrings(ends)
    shares = shapely.intersects(area, lines).astype(float)
    touching = np.flatnonzero(shares)
    partly = touching[~shapely.contains_properly(area, lines[touching])]
    inside = shapely.length(shapely.intersection(lines[partly], area))
    shares[partly] = inside / shapely.length(lines[partly]).clip(min=1e-12)
    return shares


def keeps_tags(text: str) -> bool:
    """Whether a packed network is of a format that holds bridges, fords and limits."""
    return "tags" in _COLUMNS[text[: text.find(":") + 1].rstrip(":")]


@lru_cache(maxsize=1)
def unpack_network(text: str) -> Network:
    """The network that `packed` wrote, in any format. Before format 3 it had no tags or water."""
    version, _, text = text.rpartition(":")
    codec.require(version in _COLUMNS)
    names = _COLUMNS[version]
    saved = dict(zip(names, codec.unpack(text, len(names)), strict=True))
    sizes, tails, heads = saved["sizes"], saved["tails"], saved["heads"]
    kind, tags = (saved.get(name, np.zeros_like(sizes)) for name in ("kind", "tags"))
    speed_kmh = saved["speed"] / (_METRES if version else 1)
    one_way = saved["one_way"].astype(bool)
    tag_sets = codec.tag_sets(saved["tag_sets"]) if "tag_sets" in saved else _NO_TAGS
    junction_xy = codec.positions(saved["junction_x"], saved["junction_y"])
    bends = codec.positions(saved["bend_x"], saved["bend_y"])
    by_link = (tails, heads, speed_kmh, one_way, kind, tags)
    codec.require(len(sizes) and all(len(column) == len(sizes) for column in by_link))
    codec.require(sizes.min() >= 2 and (sizes - 2).sum() == len(bends) and speed_kmh.min() > 0)
    codec.require(all(codec.are_indices(ends, len(junction_xy)) for ends in (tails, heads)))
    codec.require(codec.are_indices(kind, len(Link)) and (kind == Link.ROAD).any())
    codec.require(codec.are_indices(tags, len(tag_sets)))
    xy = np.full((sizes.sum(), 2), np.nan)
    xy[sizes.cumsum() - sizes], xy[sizes.cumsum() - 1] = junction_xy[tails], junction_xy[heads]
    xy[np.isnan(xy[:, 0])] = bends
    return Network(xy, sizes, *by_link, tag_sets, _unpacked_water(saved))


def _unpacked_water(saved: dict[str, Ints]) -> shapely.MultiLineString:
    if not len(sizes := saved.get("water_sizes", np.empty(0, dtype=np.int64))):
        return _NO_WATER
    xy = codec.positions(saved["water_x"], saved["water_y"])
    codec.require(sizes.min() >= 2 and sizes.sum() == len(xy))
    line_of_point = np.repeat(np.arange(len(sizes)), sizes)
    return shapely.multilinestrings(shapely.linestrings(xy, indices=line_of_point))
