"""Routes on a road network, and what becomes of them when some of its links are lost."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from scipy.sparse import csr_array

from gclrp.arrays import Bools, Floats, Ints
from gclrp.roads import way_kernels as kernels
from gclrp.roads.graph import link_hours
from gclrp.roads.network import joined
from gclrp.roads.routing import Routing

_NEARBY_STEPS = 1000
_STEPS_A_CALL = 1500  # the time that Python takes round a search, in the search's own steps
_ANY_STEPS = 2**62
_LINKS_AT_ONCE = 1_000_000


class Tours:
    """Routes that share one routing, as legs between sites in driving order.

    `depots` has the site that each leg's route starts from and ends at. `steps` counts the work
    done so far, so that a caller can stop at the same point on any machine.
    """

    def __init__(self, routing: Routing, origins: Ints, ends: Ints, depots: Ints) -> None:
        self.routing, self.ends, self.depots, self.steps = routing, ends, depots, 0
        self.mesh, network = routing.layout.mesh(routing.is_open), routing.layout.network
        self._origins, self._junctions = origins, routing.layout.stops.astype(np.int64)
        back = self.mesh.links[~network.one_way[self.mesh.links]]
        self._links = np.concatenate([self.mesh.links, back])
        self._tails = np.r_[network.tails[self.mesh.links], network.heads[back]].astype(np.int64)
        self._heads = np.r_[network.heads[self.mesh.links], network.tails[back]].astype(np.int64)
        self._size = size = network.junctions
        self._forwards = _arcs(self._tails, self._heads, self._links, size)
        self._backwards = _arcs(self._heads, self._tails, self._links, size)
        self._hours = link_hours(network)
        self._costs = self._hours + routing.shunned
        before, link, reached = np.zeros((3, size), np.int64)
        heap = np.empty(len(self._links) + 1), np.empty(len(self._links) + 1, np.int64)
        self._work = kernels.Work(
            np.full(size, np.inf), before, link, np.zeros(size, bool), reached, *heap
        )
        self._ways = np.empty(size + _LINKS_AT_ONCE, np.int64)
        leg, links, self._on_road = self._legs(origins, ends)
        on_link = (np.ones(len(leg), bool), (links, leg))
        self.driven = csr_array(on_link, (len(network.km), len(ends)))  # link x leg
        self._was_joined = self._joined(self.parts_without(links[:0])(links[:0]))

    def legs_on(self, links: Ints) -> Ints:
        """The legs that take any of these links."""
        rows, legs = self.driven.indptr, self.driven.indices
        each = [legs[rows[link] : rows[link + 1]] for link in links.tolist()]
        return each[0] if len(each) == 1 else np.unique(np.concatenate([legs[:0], *each]))

    def parts_without(self, doubtful: Ints) -> Callable[[Ints], Ints]:
        """A function from lost links, among these, to a number by site that those share which can
        still drive to each other and back. What is not in doubt is joined once for all calls."""
        in_doubt = np.isin(self._links, doubtful)
        part = joined(self._tails[~in_doubt], self._heads[~in_doubt], self._size, one_way=True)
        between = part[self._tails] != part[self._heads]
        ends = part[np.r_[self._tails[between], self._heads[between], self._junctions]]
        kept, ends = np.unique(ends, return_inverse=True)
        links = self._links[between]
        tails, heads, of_site = np.split(ends, [len(links), 2 * len(links)])

        def parts(lost: Ints) -> Ints:
            self.steps += _STEPS_A_CALL + len(links) // 2
            with self._without(lost):
                stands = np.isfinite(self._costs[links])
            return joined(tails[stands], heads[stands], len(kept), one_way=True)[of_site]

        return parts

    def cut_off(self, parts: Ints) -> Bools:
        """By leg: its stop had a road from its depot and back, and has none among these parts."""
        return self._was_joined & ~self._joined(parts)

    def _joined(self, parts: Ints) -> Bools:
        same: Bools = parts[self.depots] == parts[self.ends]
        return same | self.routing.direct[self.depots, self.ends]

    def added_hours(self, lost: Ints, cut_off: Bools | None = None) -> Floats:
        """By leg: the hours that the way round these links adds. Stops `cut_off` are left out."""
        origins, before = self._origins, self._on_road
        is_new = np.zeros(len(origins), bool)
        is_new[self.legs_on(lost)] = True
        if cut_off is not None and cut_off.any():
            kept, origins, before = np.flatnonzero(~cut_off), origins.copy(), before.copy()
            is_first = np.r_[True, (self.ends == self.depots)[kept[:-1]]]
            origins[kept] = np.where(is_first, self.depots[kept], np.roll(self.ends[kept], 1))
            skips = origins != self._origins
            before[skips] = self._legs(origins[skips], self.ends[skips])[2]
            is_new = (is_new | skips) & ~cut_off
        legs, added = np.flatnonzero(is_new & np.isfinite(before)), np.zeros(len(origins))
        with self._without(lost):
            added[legs] = self._legs(origins[legs], self.ends[legs])[2] - before[legs]
        return np.where(np.isfinite(added), added, 0.0)

    def most_added(self, lost: Ints) -> float:
        """The most hours that losing these links can add to a leg; inf if no way round is near."""
        network, rows, most = self.routing.layout.network, self.driven.indptr, 0.0
        with self._without(lost):
            for link in (link for link in lost.tolist() if rows[link + 1] > rows[link]):
                ends = np.array([network.tails[link], network.heads[link]] * 2, np.int64)
                count = 1 if network.one_way[link] else 2
                pairs = ends[:count], ends[1 : count + 1]
                sizes, ways = self._search(self._forwards, *pairs, _NEARBY_STEPS)
                if -1 in sizes.tolist():
                    return np.inf
                costs = self._costs[ways].tolist()
                most += max(sum(costs[: sizes[0]]), sum(costs[sizes[0] :])) - self._hours[link]
        return most

    @contextmanager
    def _without(self, lost: Ints) -> Iterator[None]:
        costs, self._costs[lost] = self._costs[lost], np.inf
        yield
        self._costs[lost] = costs

    def _legs(self, origins: Ints, ends: Ints) -> tuple[Ints, Ints, Floats]:
        """Each link driven, with its leg; and by leg, the hours on the road, or inf with no way."""
        routing, hours = self.routing, np.zeros(len(origins))
        hours[np.isinf(routing.hours[origins, ends])] = np.inf
        by_road = np.isfinite(hours) & ~routing.direct[origins, ends]
        # The legs home share one search, backwards from their depot.
        is_home = ends < routing.layout.sites.depots
        driven = [(np.empty(0, np.int64),) * 2]
        for arcs, among, starts, goals in (
            (self._forwards, ~is_home, origins, ends),
            (self._backwards, is_home, ends, origins),
        ):
            legs = np.flatnonzero(by_road & among)
            legs = legs[np.argsort(starts[legs], kind="stable")]
            sizes, ways = self._search(arcs, *self._junctions[[starts[legs], goals[legs]]])
            hours[legs[sizes < 0]] = np.inf
            driven.append((np.repeat(legs, sizes.clip(min=0)), ways))
        leg, links = map(np.concatenate, zip(*driven, strict=True))
        self.steps += _STEPS_A_CALL
        return leg, links, hours + np.bincount(leg, self._hours[links], len(hours))

    def _search(
        self, arcs: kernels.Arcs, origins: Ints, goals: Ints, most_steps: int = _ANY_STEPS
    ) -> tuple[Ints, Ints]:
        """By pair of junctions, how many links its way has, or -1; and those links end to end."""
        sizes, ways, first = np.empty(len(origins), np.int64), [self._ways[:0]], 0
        while first < len(origins):
            rest, work = (origins[first:], goals[first:], most_steps), self._work
            done, written, steps = kernels.find_ways(
                arcs, self._costs, *rest, work, sizes[first:], self._ways
            )
            ways.append(self._ways[:written].copy())
            first, self.steps = first + done, self.steps + steps
        return sizes, np.concatenate(ways)


def _arcs(tails: Ints, heads: Ints, links: Ints, size: int) -> kernels.Arcs:
    order = np.argsort(tails, kind="stable")
    rows = np.searchsorted(tails[order], np.arange(size + 1))
    return kernels.Arcs(rows, heads[order], links[order])
