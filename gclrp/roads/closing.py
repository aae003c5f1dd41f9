"""Where to close the road that a leg takes, and what closing it there comes to."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints
from gclrp.roads.extract import CLOSED_SPOT_KM
from gclrp.roads.graph import Graph
from gclrp.roads.network import Network, joined
from gclrp.roads.routing import Routing
from gclrp.roads.snap import nearest_on

Spot = tuple[float, float]

_SHORTEST_KM = 3 * CLOSED_SPOT_KM  # or else the closure would take in a junction
_SHORTEST_SHARE = 0.2  # of the longest stretch: a shorter one may be gone round in a village
_MOST_TRIED = 24  # stretches; each takes one bit of a float
_MOST_CLOSED = 12  # of those, each of which takes a search of the network
_ANOTHER_ROAD = 0.4  # the km left and the km taken instead, as a share of the leg's
_ONE_PLACE_KM = 1.0  # a town and its depot have one access


class Outcome(NamedTuple):
    """What closing the road at a spot does."""

    km: float  # of the leg afterwards; inf if it has no way
    cut_off: Ints  # the sites that lose their last road to every depot


def own_spot(routing: Routing, a: int, b: int) -> Spot | None:
    """The middle of the long stretch of a leg's way that the fewest other legs take.

    Best is one that sends the leg by another road, then one with no way round, and last one that
    the next street goes round. It is never the only road to one place: None if there is no other.
    """
    network, way = routing.layout.network, routing.links(a, b)
    mesh = routing.layout.mesh(routing.is_open)
    stretch = np.full(len(network.km), -1)
    stretch[mesh.links] = mesh.stretch_of_link
    km = np.bincount(stretch[way] + 1, network.km[way])[1:]
    tried: list[int] = []
    for at in np.argsort(-km, kind="stable").tolist():
        shortest = max(_SHORTEST_KM, _SHORTEST_SHARE * km[tried[0]] if tried else 0)
        if km[at] < shortest or len(tried) == _MOST_TRIED:
            break
        if not _is_access(routing, at):
            tried.append(at)
    if not tried:
        return None
    links = np.array([way[stretch[way] == at][0] for at in tried])
    is_one_way = ~np.isin(links, routing.links(b, a))
    ranked = np.array(tried)[np.lexsort((_legs_along(routing, links), is_one_way))]
    spots = {at: _middle(network, way[stretch[way] == at]) for at in ranked.tolist()}
    in_a_mesh = [spot for at, spot in spots.items() if not mesh.is_lone[at]][:_MOST_CLOSED]
    turning = (spot for spot in in_a_mesh if _turns_away(routing, a, b, spot))
    lone = (spot for at, spot in spots.items() if mesh.is_lone[at])
    return next(chain(turning, lone, in_a_mesh))


def _turns_away(routing: Routing, a: int, b: int, spot: Spot) -> bool:
    """Whether a closure sends a leg by another road, and not just by the next street."""
    km, way = routing.layout.network.km, routing.links(a, b)
    other = _way_round(routing, a, b, _open_without(routing, spot))
    return other is None or km[np.setxor1d(way, other)].sum() >= _ANOTHER_ROAD * km[way].sum()


def _is_access(routing: Routing, stretch: int) -> bool:
    """Whether a stretch is the only road to one place."""
    mesh, xy = routing.layout.mesh(routing.is_open), routing.layout.sites.xy
    if not mesh.is_lone[stretch]:
        return False
    others = np.delete(mesh.ends, stretch, axis=0)
    part = joined(others[:, 0], others[:, 1], mesh.nodes)
    sides = (xy[part[mesh.stops] == part[end]] for end in mesh.ends[stretch])
    return any((geo.distance_km(side, side[:1]) <= _ONE_PLACE_KM).all() for side in sides)


def _legs_along(routing: Routing, links: Ints) -> Ints:
    """For each of a few links, how many legs between any two sites take it."""
    bit, counts = np.zeros(len(routing.is_open)), np.zeros(len(links), dtype=np.int64)
    bit[links] = 2.0 ** np.arange(len(links))
    for trees in routing.graph.trees():
        taken = trees.sums(bit[routing.used]).astype(np.int64)
        counts += [np.count_nonzero(taken & 1 << at) for at in range(len(links))]
    return counts


def _middle(network: Network, links: Ints) -> Spot:
    """Half way along the longest of these links, which is as far from junctions as can be."""
    line = network.line(links[network.km[links].argmax()])
    along = np.r_[0, geo.distance_km(line[:-1], line[1:]).cumsum()]
    return _spot(np.array([np.interp(along[-1] / 2, along, axis) for axis in line.T]))


def _spot(xy: Floats) -> Spot:
    x, y = geo.unwrapped(xy).tolist()
    return x, y


def spot_on_way(routing: Routing, a: int, b: int, position: Spot) -> Spot:
    """The point of a leg's way, there or back, that is nearest to a position."""
    on_way = np.zeros(len(routing.is_open), dtype=bool)
    on_way[routing.links(a, b)] = on_way[routing.links(b, a)] = True
    return _spot(nearest_on(routing.layout.network, on_way, np.array([position])).xy[0])


def if_closed(routing: Routing, a: int, b: int, spot: Spot) -> Outcome:
    """The leg's length once the road is closed at a spot, and who is cut off by that."""
    km, is_open = routing.layout.network.km, _open_without(routing, spot)
    other = _way_round(routing, a, b, is_open)
    added = np.inf if other is None else km[other].sum() - km[routing.links(a, b)].sum()
    lost = _has_a_depot(routing, routing.is_open) & ~_has_a_depot(routing, is_open)
    return Outcome(float(routing.km[a, b] + added), np.flatnonzero(lost))


def _open_without(routing: Routing, spot: Spot) -> Bools:
    area = geo.widened({"type": "Point", "coordinates": spot}, CLOSED_SPOT_KM, planar=False)
    is_open = routing.is_open.copy()
    is_open[routing.layout.closed_by(area)] = False
    return is_open


def _way_round(routing: Routing, a: int, b: int, is_open: Bools) -> Ints | None:
    """The links of the fastest way by these alone, or None if there is none."""
    layout = routing.layout
    graph = Graph(layout.network.only(is_open), layout.stops[[a, b]], routing.shunned[is_open])
    links = graph.way(0, 1, np.inf)[0]
    return np.flatnonzero(is_open)[links] if len(links) else None


def _has_a_depot(routing: Routing, is_open: Bools) -> Bools:
    """By site: whether these links join it to a depot."""
    layout = routing.layout
    part = layout.network.pieces(is_open)[layout.stops]
    return np.isin(part, part[: layout.sites.depots])
