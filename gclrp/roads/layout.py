"""A network with a case's places on it, and how likely each of its links is to break."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from threading import Lock
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely
from cachetools import LRUCache, cached

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints, digest
from gclrp.roads import osm_tags
from gclrp.roads.estimates import USUAL_DETOUR
from gclrp.roads.extract import BridgeRule, RoadExtract
from gclrp.roads.network import Network, unpack_network
from gclrp.roads.snap import Joins, crossing_at, cut_at, snap
from gclrp.roads.travel import CERTAIN, Sites, Zone, breaks_for
from gclrp.roads.vehicle_limits import Size, barred_links, without

if TYPE_CHECKING:
    from gclrp.roads.mesh import Mesh

_RAMP_KM = 0.1  # at each end of a bridge, the road is as high as the bridge
_EDGE_KM = 0.02  # a road that only grazes the water is not under it
_POINTS_KEPT = 12_000_000
_AREAS_KEPT, _MESHES_KEPT = 512, 6


class Threat(NamedTuple):
    """All that may break the roads in one scenario."""

    per_km: float = 0.0  # everywhere
    zones: tuple[Zone, ...] = ()
    bridges: tuple[BridgeRule, ...] = ()


@dataclass(frozen=True, eq=False)
class Layout:
    """The network as one size of vehicle finds it, with a junction where each site joins."""

    key: Hashable  # equal for equal layouts
    sites: Sites
    network: Network
    stops: Ints  # by site: its junction
    joins: Joins
    _areas: LRUCache = field(default_factory=lambda: LRUCache(_AREAS_KEPT))
    _meshes: LRUCache = field(default_factory=lambda: LRUCache(_MESHES_KEPT))
    _lock: Lock = field(default_factory=Lock)

    def mesh(self, is_open: Bools) -> "Mesh":
        """The stretches of these links."""
        from gclrp.roads.mesh import Mesh  # numba is slow to import

        with self._lock:
            if (key := digest(is_open)) not in self._meshes:
                self._meshes[key] = Mesh(self.network, self.stops, is_open)
            found: Mesh = self._meshes[key]
        return found

    def inside(self, area: shapely.Geometry) -> tuple[Ints, Floats]:
        """The links that an area meets, and the km of each within it. A ford may have none."""
        with self._lock:
            if area not in self._areas:
                km, network = self.network.km_inside(area), self.network
                spots = np.flatnonzero(network.km == 0)
                xy = geo.unwrapped(network.xy[network.starts[spots]])
                links = np.union1d(np.flatnonzero(km), spots[shapely.intersects_xy(area, *xy.T)])
                self._areas[area] = links, km[links]
            found: tuple[Ints, Floats] = self._areas[area]
        return found

    def closed_by(self, area: shapely.Geometry) -> Ints:
        """The links that closing an area shuts: those with some length in it."""
        links, km = self.inside(area)
        return links[km > 0]

    def breaks(self, threat: Threat) -> Floats:
        """By link: the breaks expected on it. It is closed from `CERTAIN` up."""
        network, by_zones = self.network, np.zeros(len(self.network.km))
        for zone in threat.zones:
            links, km = self.inside(zone.area)
            by_zones[links] += self._in_zone(zone, links, km)
        breaks = threat.per_km * network.km + by_zones
        for rule in threat.bridges:
            if rule.failure_probability is not None:
                links = crossing_at(network, rule.position)
                breaks[links] = breaks_for(rule.failure_probability) / max(len(links), 1)
        return breaks

    def _in_zone(self, zone: Zone, links: Ints, km: Floats) -> Floats:
        network, kinds = self.network, self._kinds
        is_bridge, is_ford = kinds.is_bridge[links], kinds.is_ford[links]
        # A crossing counts once, however many links it has and however many zones it lies in.
        length = network.km[links]
        share = kinds.share[links] * np.divide(km, length, out=np.ones_like(km), where=length > 0)
        breaks = share * np.where(is_ford, zone.per_ford, zone.per_bridge * is_bridge)
        if zone.water is None:
            return breaks + zone.failure_per_km * km
        is_above = is_bridge | kinds.is_ferry[links]
        wet = np.where(is_above, 0.0, km - _RAMP_KM * kinds.ramps[links]).clip(min=0)
        is_under = wet > np.minimum(_EDGE_KM, length / 2)
        closes = is_ford | is_under & (kinds.floods[links] | (zone.water == "deep"))
        return np.where(closes, CERTAIN, breaks + zone.failure_per_km * wet)

    @cached_property
    def _kinds(self) -> "_Kinds":
        network, crossing = self.network, self.network.crossing
        is_ford = network.where(osm_tags.is_ford)
        is_bridge = (crossing >= 0) & ~is_ford
        at_a_bridge = np.zeros(network.junctions, dtype=np.int8)
        at_a_bridge[network.tails[is_bridge]] = at_a_bridge[network.heads[is_bridge]] = 1
        return _Kinds(
            is_bridge,
            is_ford,
            network.where(osm_tags.is_ferry),
            network.where(osm_tags.floods_easily),
            at_a_bridge[network.tails] + at_a_bridge[network.heads],
            1 / np.bincount(crossing + 1)[crossing + 1],
        )

    def off_road_breaks(self, threat: Threat) -> Floats:
        """By site: the breaks expected between it and its road."""
        return straight_breaks(self.sites.xy, self.joins.snaps.xy, threat)


class _Kinds(NamedTuple):
    """By link."""

    is_bridge: Bools
    is_ford: Bools
    is_ferry: Bools
    floods: Bools  # in any water
    ramps: Ints  # its ends that meet a bridge
    share: Floats  # of its bridge or ford


def straight_breaks(starts: Floats, ends: Floats, threat: Threat) -> Floats:
    """The breaks expected on the way between each two positions, where there is no road."""
    ends = geo.unwrapped(ends, starts[:, 0])
    xy, ones = np.hstack([starts, ends]).reshape(-1, 2), np.ones(len(starts), dtype=np.int64)
    lines = Network(xy, 2 * ones, ones, ones, ones.astype(float), ones > 0, ones, 0 * ones)
    inside = [zone.failure_per_km * lines.km_inside(zone.area) for zone in threat.zones]
    return USUAL_DETOUR * np.sum([threat.per_km * lines.km, *inside], axis=0)


def layout_of(source: RoadExtract, sites: Sites, size: Size) -> Layout:
    """The layout for a vehicle. Those that may drive the same links share one."""
    limits = tuple(rule.changed(failure_probability=None) for rule in source.bridges)
    return _layout(source.network, sites, _barred(source.network, size, limits))


@cached(LRUCache(32), lock=Lock())
def _barred(packed: str, size: Size, rules: tuple[BridgeRule, ...]) -> bytes:
    return np.packbits(barred_links(unpack_network(packed), size, rules)).tobytes()


def _points(layout: Layout) -> float:
    return float(np.clip(len(layout.network.xy), _POINTS_KEPT / 12, _POINTS_KEPT / 2))


@cached(LRUCache(_POINTS_KEPT, getsizeof=_points), lock=Lock())
def _layout(packed: str, sites: Sites, barred: bytes) -> Layout:
    network = unpack_network(packed)
    is_barred = np.unpackbits(np.frombuffer(barred, np.uint8), count=len(network.sizes))
    network = without(network, is_barred.view(bool))
    joins = snap(network, sites.xy)
    network, stops = cut_at(network, joins.snaps)
    return Layout((packed, sites, barred), sites, network, stops, joins)
