"""The ways that vehicles take through a road network, between the places of a case."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints, digest
from gclrp.roads.extract import RoadExtract
from gclrp.roads.graph import Graph
from gclrp.roads.layout import Layout, Threat, layout_of, straight_breaks
from gclrp.roads.network import OPEN_LINKS
from gclrp.roads.off_road import Approaches, with_last_resorts
from gclrp.roads.snap import crossing_at
from gclrp.roads.travel import CLOSED, Report, Sites, Travel, Zone
from gclrp.roads.vehicle_limits import LORRY, Size
from gclrp.words import counted, listed

_LEGS_KEPT = 2 * 5200**2  # two of the largest cases, or twelve small ones
_NOTED_GAP_KM = 0.25  # a shorter one is a yard or a car park
_EVEN_ODDS = math.log(2)  # with more breaks expected, a stretch is likelier broken than not
_SHUNNED_HOURS = 1000.0  # longer than any way round


@dataclass(frozen=True, eq=False)
class Routing:
    """The fastest way between every two sites, for one size of vehicle."""

    key: Hashable  # equal for equal routings
    layout: Layout
    is_open: Bools  # by link of the layout
    shunned: Floats  # by link: the hours that it counts as besides its own, as it may be broken
    used: Ints  # the links on some fastest way
    graph: Graph  # of those alone, so that later searches are quick
    km: Floats
    hours: Floats
    direct: Bools  # the legs that take no road

    def links(self, a: int, b: int) -> Ints:
        """The layout's links from one site to another, in order."""
        return self.used[self._way(a, b)[0]]

    def _way(self, a: int, b: int) -> tuple[Ints, Ints]:
        most = np.inf if self.shunned.any() else self.hours[a, b] * (1 + 1e-9)
        return self.graph.way(a, a if self.direct[a, b] else b, most)

    def shape(self, a: int, b: int) -> Floats:
        sites, network = self.layout.sites, self.graph.network
        if self.direct[a, b]:
            return sites.straight_shape(a, b)
        lines = (
            network.line(link)[::step][1:] for link, step in zip(*self._way(a, b), strict=True)
        )
        bends = geo.unwrapped(np.vstack([self.layout.joins.snaps.xy[a], *lines]))
        return np.vstack([sites.xy[a], bends, sites.xy[b]])

    def breaks(self, threat: Threat) -> Floats:
        """Site x site: the breaks expected on each leg."""
        breaks, layout = np.zeros_like(self.km), self.layout
        if (by_link := layout.breaks(threat)[self.used]).any():
            for trees in self.graph.trees():
                breaks[trees.origins] = trees.sums(by_link)
        off_road = layout.off_road_breaks(threat)
        breaks += off_road[:, None] + off_road
        a, b = np.nonzero(self.direct)
        breaks[a, b] = straight_breaks(layout.sites.xy[a], layout.sites.xy[b], threat)
        return breaks


def measure_extract(
    source: RoadExtract,
    sites: Sites,
    speed_kmh: float,
    report: Report,
    size: Size = LORRY,
    happened: tuple[Zone, ...] | None = None,
) -> Travel:
    """The travel along the network's fastest ways, round what the hazards have `happened` to."""
    routing = find_ways(source, sites, report, size, happened)
    closed = f", with {counted(len(source.closures), 'closure')}" if source.closures else ""
    credit = f" ({source.credit})" if source.credit else ""
    travel = Travel(
        routing.km.copy(),
        routing.hours.copy(),
        lru_cache(maxsize=20_000)(routing.shape),
        f"Roads from {source.file}{closed}{credit}",
        (*_notes(source, routing), *source.notes),
        exposure_to=partial(_exposure, source, routing),
        credit=source.credit,
        routing=routing,
    )
    return with_last_resorts(travel, sites, speed_kmh)


def find_ways(
    source: RoadExtract,
    sites: Sites,
    report: Report,
    size: Size = LORRY,
    happened: tuple[Zone, ...] | None = None,
) -> Routing:
    """The fastest ways between the sites. With `happened` left out, only closures are avoided."""
    sites.require_on_earth("A road network")
    report(0.0, "Joining the places to the roads")
    layout = layout_of(source, sites, size)
    is_open, shunned = np.isin(layout.network.kind, OPEN_LINKS), np.zeros(len(layout.network.km))
    for closure in source.closures:
        is_open[layout.closed_by(closure.area)] = False
    breaks = shunned if happened is None else layout.breaks(Threat(0, happened, source.bridges))
    if breaks.any():
        is_open &= breaks < CLOSED
        shunned = _shunned(layout, is_open, breaks)
    # With ways round, a customer that no road joins to a depot is cut off, whatever lies beside it.
    return _route(layout, is_open, shunned, happened is None, report)


def _shunned(layout: Layout, is_open: Bools, breaks: Floats) -> Floats:
    """In proportion to the breaks, so that where all ways are bad the least bad is taken."""
    mesh, hours = layout.mesh(is_open), np.zeros(len(breaks))
    by_stretch = mesh.by_stretch(breaks)
    if (is_bad := by_stretch > _EVEN_ODDS).any():
        links = mesh.links[is_bad[mesh.stretch_of_link]]
        hours[links] = (_SHUNNED_HOURS * breaks[links] / by_stretch[is_bad].min()).round(3)
    return hours


def _key(layout: Layout, is_open: Bools, shunned: Floats, by_stops: bool, *_: object) -> Hashable:
    return layout.key, digest(is_open, shunned), by_stops


@cached(
    LRUCache(_LEGS_KEPT, getsizeof=lambda routing: max(routing.km.size, _LEGS_KEPT // 12)),
    key=_key,
    lock=Lock(),
)
def _route(
    layout: Layout, is_open: Bools, shunned: Floats, by_stops: bool, report: Report
) -> Routing:
    stops, links = layout.stops, np.flatnonzero(is_open)
    network = layout.network if is_open.all() else layout.network.only(is_open)
    km, hours = np.zeros((2, len(stops), len(stops)))
    is_used = np.zeros(len(is_open), dtype=bool)
    for trees in Graph(network, stops, shunned[is_open]).trees():
        done = trees.origins.start
        report(done / len(stops), f"Finding the fastest roads: {done:,} of {len(stops):,} places")
        hours[trees.origins], km[trees.origins] = trees.hours, trees.sums(network.km)
        if shunned.any():
            hours[trees.origins] -= trees.sums(shunned[is_open])
        is_used[links[trees.links[trees.links >= 0]]] = True
    km[np.isinf(hours)] = np.inf
    direct = Approaches(layout.sites, layout.joins.snaps.xy).add_to(
        km, hours, layout.joins.marooned, by_stops
    )
    graph = Graph(layout.network.only(is_used), stops, shunned[is_used])
    key, used = _key(layout, is_open, shunned, by_stops), np.flatnonzero(is_used)
    return Routing(key, layout, is_open, shunned, used, graph, km, hours, direct)


def _exposure(source: RoadExtract, routing: Routing, zones: Sequence[Zone]) -> Floats:
    """Hazards add nothing to a bridge that the planner gave a chance."""
    ruled = (rule for rule in source.bridges if rule.failure_probability is not None)
    spared = tuple(rule.changed(failure_probability=0) for rule in ruled)
    return routing.breaks(Threat(0, tuple(zones), spared))


def _notes(source: RoadExtract, routing: Routing) -> Iterator[str]:
    layout, sites = routing.layout, routing.layout.sites
    xy = geo.unwrapped(sites.xy, (source.box[0] + source.box[2]) / 2)
    if len(outside := np.flatnonzero(((xy < source.box[:2]) | (xy > source.box[2:])).any(axis=1))):
        yield (
            f"Outside the area that was read from {source.file}: {sites.listed(outside)}. "
            "Load the file again to take in their roads."
        )
    approaches, joins = Approaches(sites, layout.joins.snaps.xy), layout.joins
    yield from approaches.notes()
    if len(marooned := np.flatnonzero(joins.marooned)):
        yield (
            "Across water from the main roads, with no bridge, ford or ferry on the map: "
            f"{sites.listed(marooned)}."
        )
    if len(apart := np.flatnonzero(joins.over_a_gap & (approaches.gap_km > _NOTED_GAP_KM))):
        yield (
            f"On roads that the map does not join to the rest: {sites.listed(apart)}. It shows no "
            "water between, so vehicles are taken to cross the gap. Check that they can."
        )
    for closure in source.closures:
        if not len(layout.closed_by(closure.area)):
            yield f"There is no road in {closure.name}, so it closes nothing."
    network = layout.network
    if idle := [r.name for r in source.bridges if not len(crossing_at(network, r.position))]:
        yield f"Not used, with no bridge or ford there: the figures for {listed(idle)}."
