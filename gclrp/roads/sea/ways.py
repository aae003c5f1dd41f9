"""The shortest ways between places that keep to their regions, and sums along them.

The graph's nodes are the corners of the coast, then the places. A search runs from each place to
the corners only; a leg is that, and the best last stretch from a corner to its other end."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints, for_rows
from gclrp.roads.exposure import crossings, rates_along
from gclrp.roads.graph import ancestors, summed_to_roots
from gclrp.roads.sea.regions import Ferries, Regions
from gclrp.roads.travel import Zone

_STRAIGHT, _NO_WAY = -1, -2
_NODES_AT_ONCE = 2_000_000
_SLIGHTEST = 1e-9  # scipy takes a weight of 0 for no link

_NUDGE_KM = 1e-3  # a way passes this far inside a corner, so that it never touches the outline
_ROUNDING = 1e-9


class _Graph(NamedTuple):
    xy: Floats  # longitudes and latitudes of the corners, then of the places
    corners: int
    ends: Ints  # stretches x 2: a corner, and a corner or a place; sorted by the second
    weight: Floats
    ferry_hours: Floats  # NaN for a stretch that is no ferry
    in_sight: Bools  # places x places, below the diagonal


class Ways:
    """The shortest ways between places that keep to their regions.

    A leg is the same both ways, so it is kept once: with the later of its two places.
    """

    def __init__(self, xy: Floats, regions: Regions, ferries: Ferries, short_km: float) -> None:
        """A leg of up to `short_km` is straight, whatever the coast says."""
        graph = _graph(xy, regions, ferries)
        self._xy, self._corners, self._ends = graph.xy, graph.corners, graph.ends
        self.km = geo.distance_km(*graph.xy[graph.ends.T])  # by stretch
        self.ferry_hours = graph.ferry_hours
        self._first = np.searchsorted(graph.ends[:, 1], graph.corners + np.arange(len(xy) + 1))
        weight, before = _searched(graph)
        self._last = self._last_stretches(graph, weight, regions.region, short_km)
        self._keep_trees(before)

    def _last_stretches(
        self, graph: _Graph, weight: Floats, region: Ints, short_km: float
    ) -> list[Ints]:
        """For each place and each earlier one: which of its stretches the way arrives by."""
        points = geo.earth_centred_km(graph.xy[graph.corners :])

        def of(place: int) -> Ints:
            first, stop = self._first[place : place + 2]
            last: Ints = np.full(place, _STRAIGHT, np.int8 if stop - first < 128 else np.int16)
            hidden = np.flatnonzero(~graph.in_sight[place, :place])
            hidden = hidden[np.linalg.norm(points[hidden] - points[place], axis=1) > short_km]
            last[hidden[region[hidden] != region[place]]] = _NO_WAY
            if stop > first and len(hidden):
                totals = weight[graph.ends[first:stop, 0], :place].take(hidden, axis=1)
                totals += graph.weight[first:stop, None]
                found = np.isfinite(totals.min(axis=0))
                last[hidden[found]] = totals.argmin(axis=0)[found]
            return last

        return for_rows(of, len(points))

    def _keep_trees(self, before: Ints) -> None:
        """Of the searches from all places, as one forest: only the branches that some leg uses."""
        places = before.shape[1]
        wanted = np.zeros(before.shape, dtype=bool)
        for _, others, last in self._bent_legs():
            wanted[self._ends[last, 0], others] = True
        own = np.arange(before.size, dtype=np.int32).reshape(before.shape)
        is_corner = (before >= 0) & (before < self._corners)
        parents = np.where(is_corner, before * places + own[:1], own).ravel()
        self._nodes = np.flatnonzero(ancestors(parents, np.flatnonzero(wanted)))
        self._node_of = np.zeros(before.shape, dtype=np.int32)  # corners x places
        self._node_of.ravel()[self._nodes] = np.arange(len(self._nodes))
        self._parents = self._node_of.ravel()[parents[self._nodes]]
        corner, other = self._nodes // places, before.ravel()[self._nodes]
        keys = self._ends[:, 1] * len(self._xy) + self._ends[:, 0]
        wanted_keys = np.maximum(corner, other) * len(self._xy) + np.minimum(corner, other)
        self._arrivals = np.searchsorted(keys, wanted_keys)  # the stretch that leads to each node
        self.used = np.zeros(len(self._ends), dtype=bool)
        self.used[self._arrivals] = True
        for _, _, last in self._bent_legs():
            self.used[last] = True

    def _bent_legs(self) -> Iterator[tuple[int, Ints, Ints]]:
        """Each place, the earlier places whose way to it bends, and their last stretches."""
        for place, last in enumerate(self._last):
            if len(others := np.flatnonzero(last >= 0)):
                yield place, others, self._first[place] + last[others]

    def sums(self, *by_stretch: Floats) -> Iterator[tuple[int, Ints, list[Floats]]]:
        """Each place, the earlier places whose way to it bends, and each figure's sum on it."""
        to_nodes = [self._to_nodes(figure) for figure in by_stretch]
        for place, others, last in self._bent_legs():
            nodes = self._node_of[self._ends[last, 0], others]
            pairs = zip(to_nodes, by_stretch, strict=True)
            yield place, others, [to_node[nodes] + figure[last] for to_node, figure in pairs]

    def _to_nodes(self, by_stretch: Floats) -> Floats:
        """The first stretch of a way leads to a root, and is added once."""
        own = by_stretch[self._arrivals]
        is_root = self._parents == np.arange(len(own))
        total, roots = summed_to_roots(np.where(is_root, 0.0, own), self._parents)
        return total + own[roots]

    def missing(self) -> Iterator[tuple[int, Ints]]:
        """Each place, and the earlier places that it has no way to."""
        for place, last in enumerate(self._last):
            if len(others := np.flatnonzero(last == _NO_WAY)):
                yield place, others

    def rates(self, zones: Sequence[Zone]) -> Floats:
        """By stretch: its mean failure per km."""
        rates = np.zeros(len(self._ends))
        rates[self.used] = rates_along(self._xy, self._ends[self.used], zones)
        return rates

    def bends(self, origin: int, destination: int) -> Floats:
        """The points that a leg passes between its two ends."""
        later, earlier = max(origin, destination), min(origin, destination)
        if origin == destination or (last := int(self._last[later][earlier])) < 0:
            return np.empty((0, 2))
        nodes = [self._node_of[self._ends[self._first[later] + last, 0], earlier]]
        while (parent := self._parents[nodes[-1]]) != nodes[-1]:
            nodes.append(parent)
        points = geo.unwrapped(self._xy[self._nodes[nodes] // len(self._last)])
        return points if origin == later else points[::-1]

    def ferry_lines(self) -> Floats:
        """The two ends of each crossing that some leg takes."""
        return geo.unwrapped(self._xy[self._ends[self.used & ~np.isnan(self.ferry_hours)]])


def _graph(xy: Floats, regions: Regions, ferries: Ferries) -> _Graph:
    """Corners begin with the berths. Until all are counted, place p is node -1 - p."""
    region, anchors = regions.region[: len(xy)], regions.anchors[: len(xy)]
    in_sight = region[:, None] == region
    points, pairs = [ferries.berths], [np.arange(len(ferries.berths)).reshape(-1, 2)]
    for index in np.unique(np.append(region, ferries.region)):
        places, berths = np.flatnonzero(region == index), np.flatnonzero(ferries.region == index)
        stops = np.vstack([ferries.berths[berths], anchors[places]])
        nodes = np.append(berths, -1 - places)
        area = regions.areas[index] if index < len(regions.areas) else None
        if area is None or area.covers(shapely.multipoints(stops).convex_hull):
            first, second = np.triu_indices(len(berths), 1, len(nodes))
        else:
            outline = Outline(area)
            in_sight[np.ix_(places, places)] = outline.sights(anchors[places])
            coast = outline.corners()
            nodes = np.append(sum(map(len, points)) + np.arange(len(coast.xy)), nodes)
            points.append(coast.xy)
            berthed = zip(coast, Corners.anywhere(ferries.berths[berths]), strict=True)
            first, second = stretches(outline, Corners(*map(np.vstack, berthed)), anchors[places])
        pairs.append(np.column_stack([nodes[first], nodes[second]]))
    corners = sum(map(len, points))
    all_xy = np.vstack([regions.chart.to_degrees(regions.ashore(np.vstack(points))), xy])
    ends = np.vstack(pairs)
    ends = np.sort(np.where(ends < 0, corners - 1 - ends, ends), axis=1)
    weight = geo.distance_km(*all_xy[ends.T])
    hours = np.full(len(ends), np.nan)
    weight[: len(ferries.hours)], hours[: len(ferries.hours)] = ferries.weight, ferries.hours
    # Where a ferry runs beside the land, the better of the two is kept.
    order = np.lexsort((weight, ends[:, 0], ends[:, 1]))
    order = order[np.diff(ends[order], axis=0, prepend=-1).any(axis=1)]
    return _Graph(all_xy, corners, ends[order], weight[order] + _SLIGHTEST, hours[order], in_sight)


def _searched(graph: _Graph) -> tuple[Floats, Ints]:
    """corners x places: the weight of the best way from the place, and the node before."""
    corner, other = graph.ends.T
    back = other < graph.corners  # no way leads on through a place
    arcs = np.append(other, corner[back]), np.append(corner, other[back])
    size = len(graph.xy)
    links = csr_array((np.append(graph.weight, graph.weight[back]), arcs), (size, size))
    weight = np.full((graph.corners, size - graph.corners), np.inf)
    before = np.full(weight.shape, -1, dtype=np.int32)
    linked, batch = np.unique(other[~back]), max(1, _NODES_AT_ONCE // size)
    for first in range(0, len(linked), batch):
        origins = linked[first : first + batch]
        found = dijkstra(links, indices=origins, return_predecessors=True)
        for kept, figures in zip((weight, before), found, strict=True):
            kept[:, origins - graph.corners] = figures[:, : graph.corners].T
    return weight, before


class Corners(NamedTuple):
    """Where a way may bend. Each has the steps to its two neighbours on the outline."""

    xy: Floats
    back: Floats
    ahead: Floats

    @staticmethod
    def anywhere(xy: Floats) -> "Corners":
        """Points that a way may leave in any direction, such as a ferry's berths."""
        return Corners(xy, np.zeros_like(xy), np.zeros_like(xy))

    @property
    def inside(self) -> Floats:
        outwards = _unit(self.back) + _unit(self.ahead)
        return self.xy - _NUDGE_KM * _unit(outwards)

    def grazed(self, corners: Ints | int, steps: Floats) -> Bools:
        """Whether a stretch along `steps` has both of a corner's neighbours on one side of it."""
        sides = _cross(steps, self.back[corners]) * _cross(steps, self.ahead[corners])
        return sides >= -_ROUNDING


class Outline:
    """Of a polygon whose inside is on the left of each ring."""

    def __init__(self, area: shapely.Polygon) -> None:
        xy, ring = shapely.get_coordinates(shapely.get_rings(area), return_index=True)
        self._xy, self._ring = xy.T.copy(), ring
        self._is_edge = (ring[:-1] == ring[1:]).astype(float)

    def corners(self) -> Corners:
        found = []
        for ring in np.split(self._xy.T, np.flatnonzero(np.diff(self._ring)) + 1):
            xy = ring[:-1]
            back, ahead = np.roll(xy, 1, axis=0) - xy, np.roll(xy, -1, axis=0) - xy
            inwards = _cross(back, ahead) > _ROUNDING
            found.append((xy[inwards], back[inwards], ahead[inwards]))
        return Corners(*map(np.concatenate, zip(*found, strict=True)))

    def sights(self, xy: Floats) -> Bools:
        """Point x point: below the diagonal, whether the one `sees` the other."""
        clear = np.ones((len(xy), len(xy)), dtype=bool)

        def fill(at: int) -> None:
            clear[at, :at] = self.sees(xy[at], xy[:at])

        for_rows(fill, len(xy))
        return clear

    def sees(self, origin: Floats, targets: Floats) -> Bools:
        """Whether the straight line to each target meets no edge by which it would leave."""
        x, y = self._xy - origin[:, None]
        east, north = (targets - origin).T
        leaving = self._is_edge * (x[:-1] * y[1:] > y[:-1] * x[1:])
        edge, target, _ = crossings(np.arctan2(y, x), leaving, np.arctan2(north, east))
        start_x, start_y = x[edge], y[edge]
        beyond = (x[edge + 1] - start_x) * (north[target] - start_y) < (y[edge + 1] - start_y) * (
            east[target] - start_x
        )
        clear = np.ones(len(targets), dtype=bool)
        clear[target[beyond]] = False
        return clear


def stretches(outline: Outline, corners: Corners, places: Floats) -> tuple[Ints, Ints]:
    """From each corner, the later corners and the places that a shortest way could go on to.

    Places are numbered after the corners.
    """
    count = len(corners.xy)
    ends = Corners(*map(np.concatenate, zip(corners, Corners.anywhere(places), strict=True)))
    inside, found = ends.inside, []
    for corner in range(count):
        later = np.arange(corner + 1, len(inside))
        steps = ends.xy[corner + 1 :] - ends.xy[corner]
        later = later[ends.grazed(corner, steps) & ends.grazed(later, steps)]
        found.append(later[outline.sees(inside[corner], inside[later])] if len(later) else later)
    origins = np.repeat(np.arange(count), [len(others) for others in found])
    return origins, np.concatenate([np.empty(0, dtype=np.int64), *found])


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _unit(steps: Floats) -> Floats:
    return steps / np.linalg.norm(steps, axis=1, keepdims=True).clip(min=1e-12)
