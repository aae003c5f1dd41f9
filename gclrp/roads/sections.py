"""The bridges, fords, ferries and stretches that routes drive, and what closing each would shut."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
import shapely

from gclrp import geo
from gclrp.arrays import Floats, Ints
from gclrp.roads import osm_tags
from gclrp.roads.extract import CLOSED_SPOT_KM, Closure
from gclrp.roads.network import Network

if TYPE_CHECKING:
    from gclrp.roads.tours import Tours

Kind = Literal["bridge", "ford", "ferry", "stretch"]
KINDS: tuple[Kind, ...] = ("stretch", "bridge", "ford", "ferry")

_SHUT_KM = 0.001  # so narrow that a junction beside the spot stays open
_ALONG = 0.3  # of a link: a road beneath a bridge mostly passes under its middle
_SHORTEST_KM = 0.01  # a spot on a shorter link would shut the junction at its end
_PARALLEL = 0.85  # the cosine of the angle between two carriageways


class Section(NamedTuple):
    """A bridge, ford or ferry, or the rest of the road between two junctions or places."""

    kind: Kind
    spots: Floats  # rows of x, y: closing these closes it, and any twin carriageway
    own: int  # the tours in whose layout its `links` are
    links: Ints
    shut: tuple[Ints, ...]  # for each of the tours: the links of its layout that the spots close


def closure_at(spots: Floats, name: str) -> Closure:
    """The closure of a section's spots."""
    points = {"type": "MultiPoint", "coordinates": geo.unwrapped(spots).round(8).tolist()}
    return Closure(name=name, geometry=points, radius_km=_SHUT_KM)


def driven_sections(all_tours: Sequence["Tours"]) -> list[Section]:
    """Each section that any of the tours drives, once."""
    plans, sections = [_Roads(tours) for tours in all_tours], []
    for own, roads in enumerate(plans):
        driven = list(roads.driven())
        marked = np.concatenate([np.empty(0, np.int64), *(links for _, _, links in driven)])
        spots = roads.spots(marked)
        ends = np.cumsum([0, *(len(links) for _, _, links in driven)])
        touched = [other.links_at(spots, ends) for other in plans]
        for at, (kind, links, _) in enumerate(driven):
            if roads.is_taken[links].any():
                continue  # as another's twin, or as another type of vehicle drives it
            shut = tuple(other.take(by[at], kind) for other, by in zip(plans, touched, strict=True))
            sections.append(Section(kind, spots[ends[at] : ends[at + 1]], own, links, shut))
    return sections


class _Roads:
    """The links that matter to some tours, as lines on a plane of roughly equal km."""

    def __init__(self, tours: "Tours") -> None:
        self._tours, network = tours, tours.routing.layout.network
        self._network, self._links = network, tours.mesh.links
        self._scale = geo.KM_PER_DEGREE * np.array([np.cos(np.radians(network.xy[:, 1].mean())), 1])
        self._lines = shapely.linestrings(network.xy * self._scale, indices=network.link_of_point)
        self._tree = shapely.STRtree(self._lines[self._links])
        self._kind = np.select(
            [network.where(is_so) for is_so in (osm_tags.is_ferry, osm_tags.is_ford)],
            [KINDS.index("ferry"), KINDS.index("ford")],
            np.where(network.crossing >= 0, KINDS.index("bridge"), KINDS.index("stretch")),
        )
        self.is_taken = np.zeros(len(network.km), bool)  # by link: it is in a section already

    def driven(self) -> Iterator[tuple[Kind, Ints, Ints]]:
        """Each section's kind, its links, and those that get a spot, the longest first."""
        network, mesh = self._network, self._tours.mesh
        crossing = network.crossing[mesh.links]
        section = np.where(crossing >= 0, crossing, mesh.stretch_of_link)
        section = section * len(KINDS) + self._kind[mesh.links]
        is_driven = np.isin(section, section[np.diff(self._tours.driven.indptr)[mesh.links] > 0])
        links, section = mesh.links[is_driven], section[is_driven]
        order = np.lexsort((-network.km[links], section))
        twin = self._twins(links)
        for own in np.split(links[order], np.flatnonzero(np.diff(section[order])) + 1):
            if not len(own):
                continue
            kind = KINDS[self._kind[own[0]]]
            marked = own[:1] if kind == "stretch" else own
            if kind != "stretch" or network.km[own[0]] >= _SHORTEST_KM:
                twins = twin[marked]
                yield kind, own, np.concatenate([marked, twins[twins >= 0]])

    def _twins(self, links: Ints) -> Ints:
        """By link: the same road's other carriageway, or -1. What takes one takes both."""
        network, twin = self._network, np.full(len(self._lines), -1)
        links = links[network.one_way[links]]
        points = shapely.points(self.spots(links) * self._scale)
        at, near = self._tree.query(points, "dwithin", CLOSED_SPOT_KM)
        own, other = links[at], self._links[near]
        roads = [str([tags.get(key) for key in ("highway", "ref")]) for tags in network.tag_sets]
        road = np.unique(roads, return_inverse=True)[1][network.tags] * len(KINDS) + self._kind
        heading = self._scale * (network.xy[network.last_points] - network.xy[network.starts])
        heading /= np.hypot(*heading.T).clip(min=1e-12)[:, None]
        is_twin = network.one_way[other] & (road[own] == road[other])
        is_twin &= (heading[own] * heading[other]).sum(axis=1) < -_PARALLEL
        gap = shapely.distance(points[at[is_twin]], self._lines[other[is_twin]])
        nearest_last = np.argsort(-gap)
        twin[own[is_twin][nearest_last]] = other[is_twin][nearest_last]
        return twin

    def spots(self, links: Ints) -> Floats:
        points = shapely.line_interpolate_point(self._lines[links], _ALONG, normalized=True)
        xy: Floats = shapely.get_coordinates(points) / self._scale
        return xy

    def links_at(self, spots: Floats, ends: Ints) -> list[Ints]:
        """For the spots from each of the `ends` to the next: the links that they touch."""
        spot, near = self._tree.query(shapely.points(spots * self._scale), "dwithin", _SHUT_KM)
        return np.split(self._links[near], np.searchsorted(spot, ends[1:-1]))

    def take(self, touched: Ints, kind: Kind) -> Ints:
        """Notes that these links are in a section, and gives those that its closure shuts."""
        self.is_taken[touched[self._kind[touched] == KINDS.index(kind)]] = True
        links = np.unique(touched) if len(touched) > 1 else touched
        shut: Ints = links[self._network.km[links] > 0]
        return shut


def road_name(network: Network, links: Ints) -> str:
    """The ref, or else the name, that the first of these links to have one has. Or ""."""
    tags = [network.tag_sets[at] for at in dict.fromkeys(network.tags[links].tolist())]
    names = (own.get(key, "").partition(";")[0].strip() for key in ("ref", "name") for own in tags)
    return next(filter(None, names), "")
