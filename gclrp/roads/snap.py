"""Where each place joins the roads."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints, runs
from gclrp.roads.network import Link, Network
from gclrp.roads.osm_tags import can_be_left
from gclrp.roads.sea.atlas import land_within

_CARRIED_KM = 0.05  # from a through road, goods can be carried past any barrier
_WALKED_KM = 1.0  # the same, along a street that is only barred to the vehicle
_AT_A_CROSSING_KM = 0.1
_SAME_SPOT_KM = 1e-6
_CANDIDATES = 24
_ROUND_WATER_KM = 2.0  # how much further than the nearest through road a dry way is looked for
_OPEN_SEA_DEGREES = 0.02  # the atlas's coast can be this far out


class Snaps(NamedTuple):
    segments: Ints
    along: Floats  # 0 at the segment's start, 1 at its end
    xy: Floats

    def put(self, places: Bools | int, others: "Snaps", chosen: Bools | int) -> None:
        """In place: these places join at the chosen ones of the other points."""
        for own, other in zip(self, others, strict=True):
            own[places] = other[chosen]


class Joins(NamedTuple):
    """Where each position joins the network, and whether that leaves it cut off."""

    snaps: Snaps
    marooned: Bools  # by place: water parts its own roads from the through roads
    over_a_gap: Bools  # by place: its own roads join no others, and it crosses dry land instead


def snap(network: Network, xy: Floats) -> Joins:
    """Where each position joins the network, at a point where a vehicle can leave the road.

    That is on a through road, unless the position's own road is broken, cut off or on an island,
    or is barred and leads a long way.
    """
    can_leave, is_through = network.where(can_be_left), network.kind == Link.ROAD
    through = is_through & can_leave if (is_through & can_leave).any() else is_through
    snaps = nearest_on(network, through if through.any() else network.kind >= 0, xy)
    marooned, over_a_gap = np.zeros((2, len(xy)), dtype=bool)
    apart = can_leave & np.isin(network.kind, (Link.CUT_OFF, Link.BROKEN, Link.ISLAND))
    if apart.any():
        own = nearest_on(network, apart, xy)
        gap, own_gap = (geo.distance_km(xy, found.xy) for found in (snaps, own))
        is_apart = (gap > _CARRIED_KM) & (own_gap < gap - _SAME_SPOT_KM)
        marooned = is_apart & (network.kind[network.link_of_point[own.segments]] == Link.ISLAND)
        for place in np.flatnonzero(marooned).tolist():
            if dry := _nearest_over_land(network, through, xy[place], gap[place]):
                snaps.put(place, *dry)
                over_a_gap[place], marooned[place], is_apart[place] = True, False, False
        snaps.put(is_apart, own, is_apart)
    if (barred := can_leave & (network.kind == Link.CARS_ONLY)).any():
        own = nearest_on(network, barred, xy)
        is_behind = geo.distance_km(xy, own.xy) + _WALKED_KM < geo.distance_km(xy, snaps.xy)
        snaps.put(is_behind, own, is_behind)
    return Joins(snaps, marooned, over_a_gap)


def ground_to_search(network: Network) -> np.ndarray:
    """Boxes round the islands, within which their places may look for a dry way to other roads."""
    islands = network.only(network.kind == Link.ISLAND)
    ends = islands.xy[islands.starts]
    gap = geo.distance_km(ends, nearest_on(network, network.kind == Link.ROAD, ends).xy)
    reach = _in_degrees(2 * (gap + islands.km + _ROUND_WATER_KM), ends[:, 1])
    boxes: np.ndarray = shapely.box(*(ends - reach).T, *(ends + reach).T)
    return boxes


def _in_degrees(km: Floats, lat: Floats) -> Floats:
    """Of longitude and of latitude."""
    return np.stack([km / np.cos(np.radians(lat)).clip(min=0.01), km], axis=-1) / geo.KM_PER_DEGREE


def _nearest_over_land(
    network: Network, links: Bools, place: Floats, gap_km: float
) -> tuple[Snaps, int] | None:
    """Some points of the links, and the nearest of them that a dry straight line reaches."""
    place = geo.unwrapped(place[None], network.xy[0, 0])[0]
    reach = _in_degrees(np.array(gap_km + _ROUND_WATER_KM), place[1])
    segments = network.segments[links[network.link_of_point[network.segments]]]
    start, end = network.xy[segments], network.xy[segments + 1]
    is_near = (np.maximum(start, end) >= place - reach) & (np.minimum(start, end) <= place + reach)
    segments = segments[is_near.all(axis=1)]
    along, gaps = _feet(network, segments, geo.earth_centred_km(place[None]))
    order = np.argsort(gaps)[: np.count_nonzero(gaps <= gap_km + _ROUND_WATER_KM)]
    found = Snaps(segments[order], along[order], _points_along(network, segments, along)[order])
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(place, found.xy), axis=1))
    shapely.prepare(network.water)
    land = shapely.union_all(land_within((*(place - 2 * reach), *(place + 2 * reach))))
    for at in np.flatnonzero(~shapely.intersects(network.water, lines)).tolist():
        # An extract may hold roads alone. Where the atlas has no land at all, it cannot tell.
        if land.is_empty or (lines[at] - land).length < _OPEN_SEA_DEGREES:
            return found, at
    return None


def nearest_on(network: Network, links: Bools, xy: Floats) -> Snaps:
    """The nearest point of these links to each position."""
    places = geo.earth_centred_km(xy)[:, None]
    segments = _segments_near(network, links, places[:, 0])
    along, gaps = _feet(network, segments, places)
    nearest = np.arange(len(xy)), gaps.argmin(axis=1)
    segments, along = segments[nearest], along[nearest]
    return Snaps(segments, along, _points_along(network, segments, along))


def crossing_at(network: Network, position: tuple[float, float]) -> Ints:
    """The links of the bridge or ford at a position. None if there is none near it."""
    is_crossing, xy = network.crossing >= 0, np.array([position])
    if is_crossing.any():
        found = nearest_on(network, is_crossing, xy)
        if geo.distance_km(xy, found.xy)[0] <= _AT_A_CROSSING_KM:
            link = network.link_of_point[found.segments[0]]
            return np.flatnonzero(network.crossing == network.crossing[link])
    return np.empty(0, dtype=np.int64)


def _feet(network: Network, segments: Ints, places: Floats) -> tuple[Floats, Floats]:
    """How far along each segment its nearest point to an Earth-centred place is, and the km."""
    start, end = (
        geo.earth_centred_km(network.xy[points.ravel()]).reshape(*segments.shape, 3)
        for points in (segments, segments + 1)
    )
    span = end - start
    along = (((places - start) * span).sum(-1) / (span**2).sum(-1).clip(min=1e-18)).clip(0, 1)
    return along, np.linalg.norm(start + along[..., None] * span - places, axis=-1)


def _segments_near(network: Network, links: Bools, places: Floats) -> Ints:
    """places x candidates. A long segment is sampled often, so that it is not overlooked."""
    counts = (network.segment_km / (2 * network.segment_km.mean() + 1e-9)).astype(np.int64) + 1
    counts *= links[network.link_of_point[network.segments]]
    segments = np.repeat(network.segments, counts)
    samples = _points_along(network, segments, (runs(0, counts) + 0.5) / np.repeat(counts, counts))
    tree = KDTree(geo.earth_centred_km(samples), leafsize=64, balanced_tree=False)
    return segments[tree.query(places, range(1, min(_CANDIDATES, len(segments)) + 1))[1]]


def _points_along(network: Network, segments: Ints, along: Floats) -> Floats:
    start = network.xy[segments]
    return start + along[:, None] * (network.xy[segments + 1] - start)


def cut_at(network: Network, snaps: Snaps) -> tuple[Network, Ints]:
    """The network with a junction at each snap, and those junctions."""
    link = network.link_of_point[snaps.segments]
    at_tail = (snaps.along == 0) & (snaps.segments == network.starts[link])
    at_head = (snaps.along == 1) & (snaps.segments == network.last_points[link] - 1)
    junctions = np.where(at_tail, network.tails[link], network.heads[link])
    between = ~(at_tail | at_head)
    spots = np.column_stack([snaps.segments, snaps.along])[between]
    spots, spot_of_snap = np.unique(spots, axis=0, return_inverse=True)
    junctions[between] = network.junctions + spot_of_snap
    return _cut(network, spots[:, 0].astype(np.int64), spots[:, 1]), junctions


def _cut(network: Network, segments: Ints, along: Floats) -> Network:
    """Cuts come in order. Each adds two points: the end of one link and the start of the next."""
    link, new = network.link_of_point[segments], network.junctions + np.arange(len(segments))
    points = np.repeat(_points_along(network, segments, along), 2, axis=0)
    xy = np.insert(network.xy, np.repeat(segments + 1, 2), points, axis=0)
    old_starts = network.starts + 2 * np.searchsorted(segments, network.starts)
    starts = np.insert(old_starts, link + 1, segments + 2 * np.arange(len(segments)) + 2)
    halves = np.insert(np.arange(len(network.sizes)), link, link)
    return replace(
        network,
        xy=xy,
        sizes=np.diff(starts, append=len(xy)),
        tails=np.insert(network.tails, link + 1, new),
        heads=np.insert(network.heads, link, new),
        speed_kmh=network.speed_kmh[halves],
        one_way=network.one_way[halves],
        kind=network.kind[halves],
        tags=network.tags[halves],
    )
