"""Where each place joins the roads."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints
from gclrp.roads.network import Link, Network
from gclrp.roads.runs import runs

_CARRIED_KM = 0.05  # from a through road, goods can be carried past any barrier
_SAME_SPOT_KM = 1e-6
_CANDIDATES = 24


class Snaps(NamedTuple):
    segments: Ints
    along: Floats  # 0 at the segment's start, 1 at its end
    xy: Floats


def snap(network: Network, xy: Floats) -> Snaps:
    """Where each position joins the network. It may be on a part that is broken or cut off."""
    through = nearest_on(network, network.kind == Link.ROAD, xy)
    if not (apart := network.kind >= Link.CUT_OFF).any():
        return through
    other = nearest_on(network, apart, xy)
    gap, other_gap = (geo.distance_km(xy, snaps.xy) for snaps in (through, other))
    is_apart = (gap > _CARRIED_KM) & (other_gap < gap - _SAME_SPOT_KM)
    return Snaps(
        np.where(is_apart, other.segments, through.segments),
        np.where(is_apart, other.along, through.along),
        np.where(is_apart[:, None], other.xy, through.xy),
    )


def nearest_on(network: Network, links: Bools, xy: Floats) -> Snaps:
    """The nearest point of these links to each position."""
    places = geo.earth_centred_km(xy)[:, None]
    segments = _segments_near(network, links, places[:, 0])
    start, end = (
        geo.earth_centred_km(network.xy[points.ravel()]).reshape(*segments.shape, 3)
        for points in (segments, segments + 1)
    )
    span = end - start
    along = (((places - start) * span).sum(-1) / (span**2).sum(-1).clip(min=1e-18)).clip(0, 1)
    gaps = np.linalg.norm(start + along[..., None] * span - places, axis=-1)
    nearest = np.arange(len(xy)), gaps.argmin(axis=1)
    segments, along = segments[nearest], along[nearest]
    return Snaps(segments, along, _points_along(network, segments, along))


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
    at_head = (snaps.along == 1) & (snaps.segments == (network.starts + network.sizes)[link] - 2)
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
    return Network(
        xy,
        np.diff(starts, append=len(xy)),
        np.insert(network.tails, link + 1, new),
        np.insert(network.heads, link, new),
        np.insert(network.speed_kmh, link, network.speed_kmh[link]),
        np.insert(network.one_way, link, network.one_way[link]),
        np.insert(network.kind, link, network.kind[link]),
    )
