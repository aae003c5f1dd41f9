"""A road network: junctions, and the links between them with their bends."""

from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints
from gclrp.roads import packing

_SEGMENTS_AT_ONCE = 100_000
_WITH_KINDS = "2:"  # how a packed network begins, unless format 1 saved it
_METRES = 1000


class Link(IntEnum):
    ROAD = 0
    FERRY = 1
    CUT_OFF = 2  # open, but a barred road parts it from the through roads
    BROKEN = 3


@dataclass(frozen=True, eq=False)
class Network:
    """Links lie end to end in `xy`. A segment is named by the index of its first point.

    Longitudes run on past 180 where the network does.
    """

    xy: Floats  # points x 2
    sizes: Ints  # points in each link, both ends included
    tails: Ints  # the junction at each link's first point
    heads: Ints
    speed_kmh: Floats
    one_way: Bools  # from tail to head only
    kind: Ints  # a Link

    @cached_property
    def starts(self) -> Ints:
        return self.sizes.cumsum() - self.sizes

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

    def line(self, link: int) -> Floats:
        return self.xy[self.starts[link] : self.starts[link] + self.sizes[link]]

    def only(self, links: Bools) -> Self:
        """The chosen links. Junctions keep their numbers."""
        by_link = {f.name: getattr(self, f.name)[links] for f in fields(self) if f.name != "xy"}
        return type(self)(xy=self.xy[links[self.link_of_point]], **by_link)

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
        ends = self.starts + self.sizes - 1
        junction_xy = np.zeros((self.junctions, 2))
        junction_xy[self.tails], junction_xy[self.heads] = self.xy[self.starts], self.xy[ends]
        bends = np.delete(self.xy, np.concatenate([self.starts, ends]), axis=0)
        speed = (self.speed_kmh * _METRES).round()
        links = [self.sizes, self.tails, self.heads, speed, self.one_way, self.kind]
        return _WITH_KINDS + packing.pack(
            [*links, *packing.position_columns(junction_xy), *packing.position_columns(bends)]
        )


def _shares_inside(area: BaseGeometry, ends: Floats) -> Floats:
    lines = shapely.linestrings(ends)
    shares = shapely.intersects(area, lines).astype(float)
    touching = np.flatnonzero(shares)
    partly = touching[~shapely.contains_properly(area, lines[touching])]
    inside = shapely.length(shapely.intersection(lines[partly], area))
    shares[partly] = inside / shapely.length(lines[partly]).clip(min=1e-12)
    return shares


@lru_cache(maxsize=1)
def unpack_network(text: str) -> Network:
    has_kinds = text.startswith(_WITH_KINDS)
    columns = packing.unpack(text.removeprefix(_WITH_KINDS), 10 if has_kinds else 9)
    *links, junction_x, junction_y, bend_x, bend_y = columns
    sizes, tails, heads, speed, one_way = links[:5]
    speed_kmh = speed / (_METRES if has_kinds else 1)
    kind = links[5] if has_kinds else np.full(len(sizes), Link.ROAD)
    junction_xy = packing.positions(junction_x, junction_y)
    packing.require(len(sizes) and all(len(column) == len(sizes) for column in links))
    packing.require(sizes.min() >= 2 and (sizes - 2).sum() == len(bend_x) and speed_kmh.min() > 0)
    packing.require(all(packing.are_indices(ends, len(junction_xy)) for ends in (tails, heads)))
    packing.require(packing.are_indices(kind, len(Link)) and (kind == Link.ROAD).any())
    xy = np.full((sizes.sum(), 2), np.nan)
    xy[sizes.cumsum() - sizes], xy[sizes.cumsum() - 1] = junction_xy[tails], junction_xy[heads]
    xy[np.isnan(xy[:, 0])] = packing.positions(bend_x, bend_y)
    return Network(xy, sizes, tails, heads, speed_kmh, one_way.astype(bool), kind)
