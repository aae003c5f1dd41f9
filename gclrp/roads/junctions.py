"""Finds the junctions of lines that were drawn to be looked at, and not to be driven along.

Positions are metres on a flat map. A segment is named by the index of its first point. Two lines
are joined by giving both a point at the same position.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from gclrp.arrays import Bools, Floats, Ints, runs
from gclrp.roads.network import joined as connected

GAP_METRES = 25.0
_SAME_SPOT_METRES = 0.01
_TOUCH_METRES = 0.2  # as far as rounding to six decimals of a degree parts two positions
_PARALLEL = 0.1  # the sine of an angle
_RUN_SEGMENTS = 8  # indexed together, since a shape for each would fill the memory
_BOXES_AT_ONCE = 20_000
_NETWORK_SHARE = 0.8  # of the length: with this much in one piece, the junctions are already there


@dataclass(frozen=True, eq=False)
class Drawing:
    """Lines end to end."""

    xy: Floats  # points x 2
    line: Ints  # of each point, in order
    road: Ints  # of each line: the one that it came from, among those that were given
    closes_a_gap: Bools  # of each line: it was added

    @cached_property
    def node(self) -> Ints:
        """By point. Those at the same position share one."""
        return np.unique(_spots(self.xy), return_inverse=True)[1]

    @cached_property
    def segments(self) -> Ints:
        return np.flatnonzero(self.line[:-1] == self.line[1:])

    @cached_property
    def metres(self) -> Floats:
        """By segment."""
        return _length(self.xy[self.segments + 1] - self.xy[self.segments])

    @cached_property
    def piece(self) -> Ints:
        """By point. Lines join all those of one piece."""
        tails, heads = self.node[self.segments], self.node[self.segments + 1]
        return connected(tails, heads, len(self.xy))[self.node]

    @cached_property
    def ends(self) -> Ints:
        """lines x 2: the first and last point."""
        first = np.flatnonzero(np.diff(self.line, prepend=-1))
        return np.column_stack([first, np.append(first[1:], len(self.line)) - 1])

    def redrawn(self, xy: Floats, line: Ints, old_lines: Ints | Bools) -> "Drawing":
        return Drawing(xy, line, self.road[old_lines], self.closes_a_gap[old_lines])

    def road_at(self, points: Ints) -> Ints:
        return self.road[self.line[points]]


class Roads(NamedTuple):
    """What decides, for each line, how it may be joined."""

    level: Floats  # lines that cross are joined only on one level; NaN for a bridge or a tunnel
    is_fenced: Bools  # as a motorway is: it gets a junction only to reach a separate piece
    is_surveyed: Bools  # it comes from a map that has its junctions, unless it was simplified
    direction: Ints  # as `osm_tags.direction` gives it
    rank: Ints  # of lines drawn over each other, the lowest is kept


class Joined(NamedTuple):
    """The lines with their junctions, and what was done to them."""

    drawing: Drawing
    crossings: int
    gaps: int
    doubled_metres: float


def joined(xy: Floats, line: Ints, roads: Roads, dead_ends: Floats) -> Joined:
    """The lines, joined where they cross or nearly meet, and with each stretch only once.

    No gap is closed from a position among the `dead_ends`.
    """
    count = len(roads.level)
    given = _tidied(Drawing(xy, line, np.arange(count), np.zeros(count, dtype=bool)))
    drawing = _once_each(given, roads)
    by_piece = np.bincount(drawing.piece[drawing.segments], drawing.metres)
    if by_piece.max() >= _NETWORK_SHARE * by_piece.sum():
        roads = roads._replace(is_fenced=roads.is_fenced | roads.is_surveyed)
    crossings = gaps = 0
    doubled = given.metres.sum() - drawing.metres.sum()
    for is_last_resort in (False, True):
        if is_last_resort and np.ptp(drawing.piece) == 0:
            break
        if not is_last_resort or roads.is_fenced.any():
            cut, count = _cut_where_they_meet(drawing, roads, is_last_resort)
            drawing, crossings = _once_each(cut, roads), crossings + count
            doubled += cut.metres.sum() - drawing.metres.sum()
        drawing, count = _with_gaps_closed(drawing, roads, dead_ends, is_last_resort)
        gaps += count
    return Joined(drawing, crossings, gaps, float(doubled))


def _spots(xy: Floats) -> Ints:
    """A number for each position, which those within a rounding share."""
    x, y = np.round(xy / _SAME_SPOT_METRES).astype(np.int64).T
    return (x << 32) + y


def _length(steps: Floats) -> Floats:
    return np.hypot(steps[:, 0], steps[:, 1])


def _tidied(drawing: Drawing) -> Drawing:
    """Without repeated points, and lines of no length."""
    line, spots = drawing.line, _spots(drawing.xy)
    is_new = np.append(True, (spots[1:] != spots[:-1]) | (line[1:] != line[:-1]))
    xy, line = drawing.xy[is_new], line[is_new]
    has_length = np.bincount(line, minlength=len(drawing.road)) > 1
    kept = has_length[line]
    return drawing.redrawn(xy[kept], (has_length.cumsum() - 1)[line[kept]], has_length)


def _once_each(drawing: Drawing, roads: Roads) -> Drawing:
    """Without the segments that lie on another, whose copy would pass for a way round."""
    segments = drawing.segments
    a, b, road = drawing.node[segments], drawing.node[segments + 1], drawing.road_at(segments)
    pair = np.minimum(a, b) << 32 | np.maximum(a, b)
    order = np.lexsort((roads.rank[road], pair))
    is_first = np.diff(pair[order], prepend=-1) != 0
    if is_first.all():
        return drawing
    heading, stretch = (roads.direction[road] * np.sign(b - a))[order], is_first.cumsum() - 1
    first_heading = heading[is_first][stretch]
    back = np.flatnonzero((first_heading != 0) & (heading != first_heading))
    is_first[back[np.diff(stretch[back], prepend=-1) != 0]] = True  # the other way of a one-way
    kept = np.sort(segments[order[is_first]])
    starts = np.diff(kept, prepend=-2) != 1
    sizes = np.diff(np.flatnonzero(starts), append=len(kept)) + 1
    line = np.repeat(np.arange(len(sizes)), sizes)
    return drawing.redrawn(drawing.xy[runs(kept[starts], sizes)], line, drawing.line[kept[starts]])


class _Index:
    """Finds the segments whose boxes meet others."""

    def __init__(self, drawing: Drawing) -> None:
        start, end = drawing.xy[:-1], drawing.xy[1:]
        self.low, self.high = np.minimum(start, end), np.maximum(start, end)  # by segment's name
        segments = drawing.segments
        heads = np.flatnonzero(
            (segments - drawing.ends[drawing.line[segments], 0]) % _RUN_SEGMENTS == 0
        )
        self.first, self.sizes = segments[heads], np.diff(heads, append=len(segments))
        self.run_low = np.minimum.reduceat(self.low[segments], heads) - _TOUCH_METRES
        self.run_high = np.maximum.reduceat(self.high[segments], heads) + _TOUCH_METRES
        self._tree = shapely.STRtree(shapely.box(*self.run_low.T, *self.run_high.T))

    def runs_near(self, low: Floats, high: Floats) -> Iterator[tuple[Ints, Ints]]:
        """In batches: the numbers of boxes, and of the runs of segments that meet them."""
        for first in range(0, len(low), _BOXES_AT_ONCE):
            some = slice(first, first + _BOXES_AT_ONCE)
            box, run = self._tree.query(shapely.box(*low[some].T, *high[some].T))
            yield box + first, run

    def within(self, run: Ints, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """Of runs with a box each: the numbers of the boxes, and the segments that meet them."""
        box = np.repeat(np.arange(len(run)), self.sizes[run])
        segment = runs(self.first[run], self.sizes[run])
        for axis in (0, 1):
            meets = self.low[segment, axis] <= high[box, axis]
            meets &= self.high[segment, axis] >= low[box, axis]
            box, segment = box[meets], segment[meets]
        return box, segment


def _close_segments(drawing: Drawing) -> Iterator[tuple[Ints, Ints]]:
    """In batches: the pairs of segments of different lines that may touch."""
    index = _Index(drawing)
    line = drawing.line[index.first]
    for one, other in index.runs_near(index.run_low, index.run_high):
        one, other = one[line[one] < line[other]], other[line[one] < line[other]]
        at, a = index.within(one, index.run_low[other], index.run_high[other])
        at, b = index.within(other[at], index.low[a] - _TOUCH_METRES, index.high[a] + _TOUCH_METRES)
        yield a[at], b


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


def _feet(drawing: Drawing, segments: Ints, xy: Floats) -> tuple[Floats, Floats]:
    """How far along each segment its nearest point to a position is, and that point."""
    start = drawing.xy[segments]
    span = drawing.xy[segments + 1] - start
    along = (((xy - start) * span).sum(axis=1) / (span**2).sum(axis=1)).clip(0, 1)
    return along, start + along[:, None] * span


def _cut_where_they_meet(
    drawing: Drawing, roads: Roads, is_last_resort: bool
) -> tuple[Drawing, int]:
    """With shared points where lines cross or lie on each other; and how many crossings."""
    xy, node = drawing.xy, drawing.node
    cuts, crossings = [], []
    for a, b in _close_segments(drawing):
        if is_last_resort:
            may_join = drawing.piece[a] != drawing.piece[b]
        else:
            may_join = ~(roads.is_fenced[drawing.road_at(a)] | roads.is_fenced[drawing.road_at(b)])
        a, b = a[may_join], b[may_join]
        one, other = xy[a + 1] - xy[a], xy[b + 1] - xy[b]
        turn = _cross(one, other)
        is_parallel = np.abs(turn) < _PARALLEL * _length(one) * _length(other)
        for own, beside in ((a[is_parallel], b[is_parallel]), (b[is_parallel], a[is_parallel])):
            for point in (xy[beside], xy[beside + 1]):
                along, foot = _feet(drawing, own, point)
                lies_on = (along > 0) & (along < 1) & (_length(point - foot) < _TOUCH_METRES)
                cuts.append((own[lies_on], point[lies_on]))
        with np.errstate(all="ignore"):
            on_a, on_b = (_cross(xy[b] - xy[a], span) / turn for span in (other, one))
        cross = (on_a >= 0) & (on_a <= 1) & (on_b >= 0) & (on_b <= 1)
        cross &= roads.level[drawing.road_at(a)] == roads.level[drawing.road_at(b)]
        for step in (0, 1):
            cross &= (node[a + step] != node[b]) & (node[a + step] != node[b + 1])
        # Lines that lie on each other share their points, and need no more.
        cross &= (
            np.abs(turn) > _TOUCH_METRES * np.maximum(_length(one), _length(other)) * is_parallel
        )
        crossings.append(point := xy[a[cross]] + on_a[cross, None] * one[cross])
        cuts += [(a[cross], point), (b[cross], point)]
    segments, points = map(np.concatenate, zip(*cuts, strict=True))
    count = len(np.unique(_spots(np.concatenate(crossings))))
    return _with_points(drawing, segments, points), count


def _with_points(drawing: Drawing, segments: Ints, xy: Floats) -> Drawing:
    if not len(segments):
        return drawing
    order = np.lexsort((_feet(drawing, segments, xy)[0], segments))
    segments, xy = segments[order], xy[order]
    line = np.insert(drawing.line, segments + 1, drawing.line[segments])
    return _tidied(replace(drawing, xy=np.insert(drawing.xy, segments + 1, xy, axis=0), line=line))


def _loose(drawing: Drawing) -> Bools:
    """By line and end: whether it stops by itself, and not just past a junction."""
    node, segments = drawing.node, drawing.segments
    arms = np.bincount(np.concatenate([node[segments], node[segments + 1]]))[node]
    so_far = np.zeros(len(node))
    so_far[segments + 1] = drawing.metres
    so_far, junctions = so_far.cumsum(), np.flatnonzero(arms > 2)
    is_loose = arms[drawing.ends] == 1
    for side in (0, 1):
        to_end = np.abs(so_far[junctions] - so_far[drawing.ends[drawing.line[junctions], side]])
        is_loose[drawing.line[junctions[to_end <= GAP_METRES]], side] = False
    return is_loose


def _within_reach(drawing: Drawing, ends: Ints) -> tuple[Ints, Ints, Floats]:
    """For each point and each other line near it: the point, a segment, and a spot on that."""
    index, xy, found = _Index(drawing), drawing.xy, []
    low, high = xy[ends] - GAP_METRES, xy[ends] + GAP_METRES
    for box, run in index.runs_near(low, high):
        is_other = drawing.line[ends[box]] != drawing.line[index.first[run]]
        box, run = box[is_other], run[is_other]
        at, segment = index.within(run, low[box], high[box])
        end = ends[box[at]]
        foot = _feet(drawing, segment, xy[end])[1]
        gap, pair = _length(foot - xy[end]), end << 32 | drawing.line[segment]
        order = np.lexsort((gap, pair))
        order = order[(np.diff(pair[order], prepend=-1) != 0) & (gap[order] <= GAP_METRES)]
        found.append((end[order], segment[order], foot[order]))
    end, segment, foot = map(np.concatenate, zip(*found, strict=True))
    return end, segment, foot


def _with_gaps_closed(
    drawing: Drawing, roads: Roads, dead_ends: Floats, is_last_resort: bool
) -> tuple[Drawing, int]:
    """With short lines from ends to the lines near them; and how many those are."""
    xy, ends = drawing.xy, drawing.ends.ravel()
    is_loose = np.zeros(len(xy), dtype=bool)
    is_loose[ends] = _loose(drawing).ravel()
    # Where a road runs on to a bridge, the one below is near, and out of reach.
    aloft = drawing.node[drawing.ends[np.isnan(roads.level[drawing.road])]]
    may_reach = np.zeros(len(xy), dtype=bool)
    may_reach[ends] = is_loose[ends] | ~np.isin(drawing.node[ends], aloft)
    may_reach[ends] &= ~np.isin(_spots(xy[ends]), _spots(dead_ends))
    end, segment, foot = _within_reach(drawing, ends)
    touches = _length(foot - xy[end]) < _TOUCH_METRES
    # Ends that are near each other meet there, and not each on the other's side.
    tips = drawing.ends[drawing.line[segment]]
    tip = np.where(_length(xy[tips[:, 0]] - foot) < _length(xy[tips[:, 1]] - foot), *tips.T)
    at_tip = _length(xy[tip] - xy[end]) <= np.where(touches, _TOUCH_METRES, GAP_METRES)
    foot = np.where(at_tip[:, None], xy[tip], np.where(touches[:, None], xy[end], foot))
    own, other = drawing.road_at(end), drawing.road_at(segment)
    is_level = np.where(at_tip, may_reach[tip], ~np.isnan(roads.level[other]))
    if is_last_resort:
        wanted = may_reach[end] & is_level
        chosen = _fewest(
            drawing.piece[end], drawing.piece[segment], _length(foot - xy[end]), wanted
        )
    else:
        is_open = is_level & ~(roads.is_fenced[own] | roads.is_fenced[other])
        wanted = (touches & at_tip) | (is_loose[end] & may_reach[end] & is_open)
        chosen = _needed(drawing, end, foot, wanted)
        chosen |= touches & ~at_tip & (is_open | is_loose[end])
    cut = _with_points(drawing, segment[chosen & ~at_tip], foot[chosen & ~at_tip])
    added = np.stack([xy[end[chosen]], foot[chosen]], axis=1).reshape(-1, 2)
    line = np.concatenate([cut.line, len(cut.road) + np.arange(len(added)) // 2])
    road, is_added = np.append(cut.road, own[chosen]), np.append(cut.closes_a_gap, chosen[chosen])
    closed = _tidied(Drawing(np.vstack([cut.xy, added]), line, road, is_added))
    return closed, int((chosen & ~touches).sum())


def _needed(drawing: Drawing, end: Ints, foot: Floats, wanted: Bools) -> Bools:
    """Of the wanted gaps, those that no shorter ones bridge. Nor is a short line passed by."""
    is_short = np.bincount(drawing.line[drawing.segments], drawing.metres) <= GAP_METRES
    first, last = drawing.xy[drawing.ends[is_short].T]
    starts, stops = np.vstack([drawing.xy[end], first]), np.vstack([foot, last])
    metres = np.append(_length(foot - drawing.xy[end]), np.full(len(first), -1))
    wanted = np.append(wanted, np.ones(len(first), dtype=bool))
    return _fewest(_spots(starts), _spots(stops), metres, wanted)[: len(end)]


def _fewest(a: Ints, b: Ints, metres: Floats, wanted: Bools) -> Bools:
    """Of the wanted ties between things, the shortest that join all which they can."""
    order = np.flatnonzero(wanted & (a != b))
    order = order[np.argsort(metres[order], kind="stable")]
    things, pairs = np.unique([a[order], b[order]], return_inverse=True)
    low, high = np.sort(pairs.reshape(2, -1), axis=0)
    rank = np.unique(low << 32 | high, return_index=True)[1]
    chosen = np.zeros(len(a), dtype=bool)
    if len(rank):
        graph = coo_array((rank + 1.0, (low[rank], high[rank])), (len(things),) * 2)
        chosen[order[minimum_spanning_tree(graph).data.astype(np.int64) - 1]] = True
    return chosen
