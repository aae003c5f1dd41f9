"""Fastest ways through a network, and sums along them."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gclrp.arrays import Bools, Floats, Ints
from gclrp.roads.network import Network, joined

LARGE_SEARCH_NODES = 30_000_000  # stops x junctions from which compiling a search pays
_NODES_AT_ONCE = 4_000_000  # origins x junctions in one batch of searches
_TIE_BREAK_HOURS = 1e-7
_PRIME = 1_000_003


class Trees(NamedTuple):
    """The fastest ways from some origins to every stop, with shared stretches listed once."""

    origins: slice
    hours: Floats  # origins x stops; inf where there is no way
    links: Ints  # the link that leads to each node of the trees; -1 at a root
    parents: Ints  # the node before each; a root is its own
    leaves: Ints  # origins x stops: the node of each stop

    def sums(self, by_link: Floats) -> Floats:
        """origins x stops."""
        total, _ = summed_to_roots(np.where(self.links < 0, 0.0, by_link[self.links]), self.parents)
        return total[self.leaves]


def summed_to_roots(total: Floats, parents: Ints) -> tuple[Floats, Ints]:
    """Each node's sum along its tree to the root, made in place, and that root.

    Each round doubles the stretch that a node has summed.
    """
    while not np.array_equal(further := parents[parents], parents):
        total += total[parents]
        parents = further
    return total, parents


class Graph:
    """The directions in which a network can be driven, between some stops at its junctions.

    Each link counts as its own hours and those that are `added`.
    """

    def __init__(self, network: Network, stops: Ints, added: Floats | float = 0.0) -> None:
        self.network = network
        junctions = np.concatenate([network.tails, network.heads, stops])
        in_use = np.bincount(junctions) > 0
        number = (in_use.cumsum() - 1).astype(np.int32)
        self._stops, self._tails = number[stops], number[network.tails]
        self._size = int(in_use.sum())
        hours = link_hours(network) + added
        origin, destination, link = _arcs(self._tails, number[network.heads], network, hours)
        rows = np.searchsorted(origin, np.arange(self._size + 1)).astype(np.int32)
        self._hours = csr_array((hours[link], destination, rows), (self._size, self._size))
        self._links = csr_array((link, destination, rows), self._hours.shape)

    def trees(self) -> Iterator[Trees]:
        batch = max(1, _NODES_AT_ONCE // self._size)
        for first in range(0, len(self._stops), batch):
            yield self._trees(slice(first, first + batch))

    def _trees(self, origins: slice) -> Trees:
        hours, before = self._search(self._stops[origins])
        offsets = np.arange(len(before))[:, None] * self._size
        parents = np.where(before < 0, np.arange(self._size), before) + offsets
        leaves = self._stops + offsets
        nodes = np.flatnonzero(ancestors(parents.ravel(), leaves.ravel()))
        parents = parents.ravel()[nodes]
        links = self._links[parents % self._size, nodes % self._size]
        number = np.empty(before.size, dtype=np.int64)
        number[nodes] = np.arange(len(nodes))
        links = np.where(parents == nodes, -1, links)
        return Trees(origins, hours[:, self._stops], links, number[parents], number[leaves])

    def _search(self, origins: Ints) -> tuple[Floats, Ints]:
        if self._size * len(self._stops) < LARGE_SEARCH_NODES:
            return dijkstra(self._hours, indices=origins, return_predecessors=True)
        return _search_in_parallel(self._hours, origins)

    def way(self, origin: int, destination: int, hours: float) -> tuple[Ints, Ints]:
        """The links from one stop to another, at most `hours` away; and 1, or -1 if against one."""
        start, node = self._stops[origin], self._stops[destination]
        _, before = dijkstra(self._hours, indices=start, return_predecessors=True, limit=hours)
        nodes = [node]
        while before[nodes[-1]] >= 0:
            nodes.append(before[nodes[-1]])
        if len(nodes) == 1:
            return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
        way = np.array(nodes[::-1])
        links = self._links[way[:-1], way[1:]]
        return links, np.where(self._tails[links] == way[:-1], 1, -1)


def _search_in_parallel(graph: csr_array, origins: Ints) -> tuple[Floats, Ints]:
    """As scipy's search, which holds the GIL, so that it can use one core and stalls the page."""
    from gclrp.roads.way_kernels import search_everywhere  # numba is slow to import

    hours = np.full((len(origins), graph.shape[0]), np.inf)
    before = np.full(hours.shape, -1, dtype=graph.indices.dtype)

    def search(origin: int, hours: Floats, before: Ints) -> None:
        heap = np.empty(graph.nnz + 1), np.empty(graph.nnz + 1, dtype=np.int32)
        search_everywhere(graph.indptr, graph.indices, graph.data, origin, hours, before, *heap)

    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(search, origins, hours, before))
    return hours, before


def parts_of(network: Network, links: Bools) -> Ints:
    """For each junction, its part: within one, all can reach each other by these links."""
    two_way = links & ~network.one_way
    origins = np.concatenate([network.tails[links], network.heads[two_way]])
    destinations = np.concatenate([network.heads[links], network.tails[two_way]])
    return joined(origins, destinations, network.junctions, one_way=True)


def link_hours(network: Network) -> Floats:
    """By link. Ties are broken by the link itself, so that every search finds the same way."""
    tie_break = (network.tails * 7919 + network.heads) ** 2 % _PRIME + 1
    return network.km / network.speed_kmh + _TIE_BREAK_HOURS * tie_break / _PRIME


def _arcs(tails: Ints, heads: Ints, network: Network, hours: Floats) -> tuple[Ints, Ints, Ints]:
    """Origin, destination and link, sorted; of two links side by side, only the faster."""
    back = np.flatnonzero(~network.one_way)
    link = np.concatenate([np.arange(len(tails)), back]).astype(np.int32)
    origin, destination = np.concatenate([tails, heads[back]]), np.concatenate([heads, tails[back]])
    pair = origin.astype(np.int64) << 32 | destination
    order = np.lexsort((hours[link], pair))
    order = order[np.diff(pair[order], prepend=-1) != 0]
    return origin[order], destination[order], link[order]


def ancestors(parents: Ints, nodes: Ints) -> Bools:
    """By node of a tree: whether it is one of these, or on the way from one to the root."""
    seen = np.zeros(len(parents), dtype=bool)
    while len(nodes):
        seen[nodes] = True
        nodes = parents[nodes]
        nodes = nodes[~seen[nodes]]
    return seen
