"""The chance that broken roads part a depot from a customer, and crises drawn at random."""

from threading import Lock
from typing import TYPE_CHECKING

import numpy as np
import shapely
from cachetools import LRUCache, cached

from gclrp.arrays import Bools, Ints, digest
from gclrp.roads.layout import Threat, straight_breaks
from gclrp.roads.routing import Routing
from gclrp.roads.travel import CERTAIN, CLOSED

if TYPE_CHECKING:
    from gclrp.roads.mesh import CutOff

_PAIRS_KEPT = 8_000_000


@cached(
    LRUCache(_PAIRS_KEPT, getsizeof=lambda found: max(found.chance.size, _PAIRS_KEPT // 2048)),
    key=lambda routing, threat: (routing.layout.key, digest(routing.is_open), threat),
    lock=Lock(),
)
def cut_off(routing: Routing, threat: Threat) -> "CutOff":
    """Depot x customer: the chance that no standing road joins them, and its sampling error."""
    layout, depots = routing.layout, routing.layout.sites.depots
    breaks, xy = layout.breaks(threat), layout.sites.xy
    found = layout.mesh(routing.is_open & (breaks < CLOSED)).cut_off(breaks, depots)
    stands = np.exp(-layout.off_road_breaks(threat))
    chance = 1 - (1 - found.chance) * stands[:depots, None] * stands[depots:]
    pairs = depot, customer = np.nonzero(routing.direct[:depots, depots:])
    if len(depot):
        across = straight_breaks(xy[depot], xy[depots + customer], threat)
        chance[pairs] = np.minimum(chance[pairs], -np.expm1(-across))
    return found._replace(chance=chance)


class Crises:
    """Roads broken at random, crisis after crisis, for those who drive one routing.

    The links in the area `together` break by one throw, which rises in even steps through the
    crises of each `draw`; or all of them, if that is `certain`.
    """

    def __init__(
        self,
        routing: Routing,
        threat: Threat,
        together: shapely.Geometry | None = None,
        certain: bool = False,
    ) -> None:
        self._routing, self._threat, layout = routing, threat, routing.layout
        self._alone, self._together = layout.breaks(threat), np.zeros(len(routing.is_open))
        if together is not None:
            links = layout.inside(together)[0]
            self._together[links] = CERTAIN if certain else self._alone[links]
            self._alone[links] = 0
        self._mesh = layout.mesh(routing.is_open & (self._alone + self._together < CLOSED))
        self._off_road = -np.expm1(-layout.off_road_breaks(threat))

    def draw(self, origins: Ints, ends: Ints, crises: int, seed: int) -> Bools:
        """Crisis x pair: whether no standing road joins these two sites."""
        rng, xy = np.random.default_rng(seed), self._routing.layout.sites.xy
        piece = self._mesh.pieces(self._alone, self._together, crises, seed)
        throws = rng.random(piece.shape)
        is_lost = throws < self._off_road
        apart: Bools = (
            (piece[:, origins] != piece[:, ends]) | is_lost[:, origins] | is_lost[:, ends]
        )
        if len(near := np.flatnonzero(self._routing.direct[origins, ends])):
            across = straight_breaks(xy[origins[near]], xy[ends[near]], self._threat)
            apart[:, near] &= throws[:, ends[near]] < -np.expm1(-across)
        return apart
