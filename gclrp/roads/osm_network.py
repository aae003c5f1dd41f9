"""From ways as they are mapped to the network that a case keeps."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints, runs
from gclrp.errors import InputError
from gclrp.roads import osm_tags
from gclrp.roads.extract import RoadExtract
from gclrp.roads.graph import parts_of
from gclrp.roads.network import Link, Network
from gclrp.roads.osm_file import Lines, Ways
from gclrp.roads.osm_tags import Passage
from gclrp.roads.sea.atlas import Box
from gclrp.roads.snap import ground_to_search
from gclrp.words import counted, listed

_BEND_TOLERANCE_DEGREES = 2e-5  # about 2 m
_SHORE_TOLERANCE_DEGREES = 1e-4
_POND_DEGREES = 0.002  # a vehicle goes round water that is smaller than this
# A smaller part may be a car park, or lie beyond a gap in the mapping.
_SMALLEST_PART_SHARE = 0.1
_ISLAND_KM = 200.0
_MAIN_ROAD_KMH = osm_tags.SPEED_KMH["tertiary"]  # any barrier across one is a road block


class Mapped(NamedTuple):
    """Every link, whether it can be driven or not."""

    network: Network
    way: Ints  # of each link
    passage: Ints


def contracted(ways: Ways, box: Box) -> Mapped:
    """Ways cut at each junction, so that the nodes between junctions are mere bends."""
    nodes, xy, way, is_spot = _with_spots_apart(ways)
    xy = geo.unwrapped(xy, (box[0] + box[2]) / 2)
    usable = ~np.isnan(xy[:, 0])
    inside = np.asarray(((xy >= box[:2]) & (xy <= box[2:])).all(axis=1))
    joined = (way[:-1] == way[1:]) & usable[:-1] & usable[1:] & (inside[:-1] | inside[1:])
    leaves, arrives, beside = np.zeros((3, len(nodes)), dtype=bool)
    leaves[:-1] = arrives[1:] = joined
    beside[np.flatnonzero(is_spot)[:, None] + (-1, 0, 1)] = True
    _, node, uses = np.unique(nodes, return_inverse=True, return_counts=True)
    is_junction = (uses[node] > 1) | (leaves != arrives) | beside
    first, last = np.flatnonzero(is_junction & leaves), np.flatnonzero(is_junction & arrives)
    way = way[first]
    speeds, tags = np.asarray(ways.speeds)[way], np.asarray(ways.tags)[way]
    barred, of_ways = np.zeros(len(way), dtype=np.int8), list(ways.tag_sets)
    for link in np.flatnonzero(is_spot[first] | is_spot[last]).tolist():
        spot = ways.spots[nodes[first[link] if is_spot[first[link]] else last[link]]]
        barred[link] = spot.passage
        tags[link] = ways.number_of(dict(of_ways[tags[link]]) | osm_tags.of_spot(spot.tags))
    barred[(barred > 0) & (speeds >= _MAIN_ROAD_KMH)] = Passage.BROKEN
    passage = np.maximum(np.asarray(ways.passages)[way], barred)
    direction = np.asarray(ways.directions)[way]
    first, last = np.where(direction < 0, last, first), np.where(direction < 0, first, last)
    sizes = np.abs(last - first) + 1
    points = np.repeat(first, sizes) + runs(0, sizes) * np.repeat(np.sign(last - first), sizes)
    tails, heads = _numbered_as_met(np.column_stack([node[first], node[last]])).T
    kind = np.where(np.isin(way, list(ways.ferries)), Link.FERRY, Link.ROAD)
    tag_sets = tuple(map(dict, ways.tag_sets))
    network = Network(xy[points], sizes, tails, heads, speeds, direction != 0, kind, tags, tag_sets)
    return Mapped(network, way, passage)


def _with_spots_apart(ways: Ways) -> tuple[Ints, Floats, Ints, Bools]:
    """Each point's node, position and way, and whether it is a spot, such as a barrier or a ford.

    A spot gets a new node on either side, so that it holds only for the links of no length between
    them, and the road stays as it is right up to it.
    """
    nodes = np.asarray(ways.nodes)
    is_spot = np.isin(nodes, list(ways.spots))
    point = np.repeat(np.arange(len(nodes)), np.where(is_spot, 3, 1))
    nodes, is_spot = nodes[point], is_spot[point]
    sides = np.flatnonzero(is_spot).reshape(-1, 3)[:, ::2].ravel()
    highest = max(nodes.max(initial=0), *ways.spots, 0)
    nodes[sides], is_spot[sides] = highest + 1 + np.arange(len(sides)), False
    way = np.repeat(np.arange(len(ways.sizes)), ways.sizes)
    return nodes, np.reshape(ways.xy, (-1, 2))[point], way[point], is_spot


def _numbered_as_met(ends: Ints) -> Ints:
    """Neighbours then get close numbers, which pack smaller and are searched faster."""
    _, first_met, number = np.unique(ends, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first_met))[number].reshape(ends.shape)


def extract_of(mapped: Mapped, ways: Ways, file_name: str, box: Box, near: Box) -> RoadExtract:
    """What a case keeps of the links in `box`. The places are in `near`. Raises InputError."""
    network, kept = worth_keeping(mapped, ways, near)
    if not (network.kind == Link.ROAD).any():
        raise InputError(f"No road in {file_name} can be driven there and back. Choose another.")
    notes = tuple(reading_notes(mapped, kept, ways))
    return RoadExtract(file=file_name, box=box, network=network.packed(), notes=notes)


def worth_keeping(mapped: Mapped, ways: Ways, near: Box) -> tuple[Network, Bools]:
    """The network to save, and which of the mapped links are its through or broken roads.

    It also has the roads that a barred one has cut off, and the islands with the water round them.
    Without those, a village beyond a fallen bridge or a river would join the road on the near bank.
    """
    network, way, passage = mapped
    is_open, everything = passage == Passage.OPEN, np.ones(len(way), dtype=bool)
    is_near = may_meet(network.xy, network.sizes, near)
    attached = _in_large_parts(network, everything, is_near)[0]
    through, part = _in_large_parts(network, is_open, is_near)
    broken = attached & (passage == Passage.BROKEN)
    within = is_open & (part[network.tails] == part[network.heads])
    # A yard behind a gate is no such place: whoever is in it joins the road outside.
    matters = np.zeros(network.junctions, dtype=bool)
    matters[part[network.tails[within & network.where(osm_tags.is_public)]]] = True
    matters[part[network.tails[broken]]] = matters[part[network.heads[broken]]] = True
    cut_off = attached & within & ~through & matters[part[network.tails]]
    island = within & ~attached & ~through
    cars_only = attached & (passage == Passage.RESTRICTED)
    cars_only &= network.where(lambda tags: "hgv" in tags and osm_tags.admits_only_cars(tags))
    is_road = network.kind == Link.ROAD
    kind = np.select(
        [broken, cars_only, cut_off & is_road, island & is_road],
        [Link.BROKEN, Link.CARS_ONLY, Link.CUT_OFF, Link.ISLAND],
        network.kind,
    )
    kept = through | cut_off | broken
    saved = _simplified(replace(network, kind=kind).only(kept | island | cars_only))
    return replace(saved, water=_water_round_islands(saved, ways.water)), kept


def may_meet(xy: Floats, sizes: Ints, box: Box) -> Bools:
    """By line, of lines that lie end to end: whether its bounds overlap the box."""
    low, high = (edge.reduceat(xy, sizes.cumsum() - sizes) for edge in (np.minimum, np.maximum))
    return np.asarray(((high >= box[:2]) & (low <= box[2:])).all(axis=1))


def _water_round_islands(network: Network, water: Lines) -> shapely.MultiLineString:
    """The only water that can decide where a place joins the roads."""
    xy, line = np.reshape(water.xy, (-1, 2)), np.repeat(np.arange(len(water.sizes)), water.sizes)
    is_placed = ~np.isnan(xy[:, 0])
    is_placed &= np.bincount(line, is_placed)[line] > 1
    if not (is_placed.any() and {Link.ROAD, Link.ISLAND} <= set(np.unique(network.kind))):
        return shapely.MultiLineString()
    xy = geo.unwrapped(xy[is_placed], network.xy[0, 0])
    lines = shapely.linestrings(xy, indices=np.unique(line[is_placed], return_inverse=True)[1])
    low, high = np.hsplit(shapely.bounds(lines), 2)
    is_pond = shapely.is_closed(lines) & ((high - low).max(axis=1) < _POND_DEGREES)
    lines = lines[~is_pond]
    near = np.unique(shapely.STRtree(lines).query(ground_to_search(network))[1])
    lines = shapely.simplify(lines[near], _SHORE_TOLERANCE_DEGREES, preserve_topology=False)
    return shapely.MultiLineString(list(lines[shapely.length(lines) > 0]))


def _in_large_parts(network: Network, links: Bools, is_near: Bools) -> tuple[Bools, Ints]:
    """Those of the links that a lorry can both reach and leave; and each junction's part."""
    part = parts_of(network, links)
    tail = part[network.tails]
    within = links & (tail == part[network.heads])
    km, near_km = (np.bincount(tail, network.km * own) for own in (within, within & is_near))
    return within & (km[tail] >= min(_SMALLEST_PART_SHARE * near_km.max(), _ISLAND_KM)), part


def _simplified(network: Network) -> Network:
    """Without the bends that are too slight to matter."""
    bendy = network.sizes > 2
    if not bendy.any():
        return network
    lines = network.only(bendy)
    shapes = shapely.linestrings(lines.xy, indices=lines.link_of_point)
    shapes = shapely.simplify(shapes, _BEND_TOLERANCE_DEGREES, preserve_topology=False)
    sizes = network.sizes.copy()
    sizes[bendy] = shapely.get_num_coordinates(shapes)
    xy: Floats = np.empty((sizes.sum(), 2))
    xy[np.repeat(bendy, sizes)] = shapely.get_coordinates(shapes)
    xy[np.repeat(~bendy, sizes)] = network.only(~bendy).xy
    return replace(network, xy=xy, sizes=sizes)


def reading_notes(mapped: Mapped, kept: Bools, ways: Ways) -> Iterator[str]:
    """What the planner should check against the ground."""
    network, way, passage = mapped
    is_open = passage == Passage.OPEN
    if broken := _count_of_spots(network, kept & (passage == Passage.BROKEN)):
        yield (
            f"Roads are mapped as damaged, blocked or closed at "
            f"{counted(broken, 'spot')}. Routes keep off them, and the map shows them."
        )
    driven = np.unique(way[kept & is_open])
    ends = np.column_stack([network.tails, network.heads])
    on_roads = np.isin(ends, ends[kept]).any(axis=1)
    barred = np.unique(way[on_roads & (passage == Passage.RESTRICTED)])

    def ferries(among: Ints) -> list[osm_tags.Tags]:
        return [
            ways.ferries[number] for number in np.intersect1d(among, list(ways.ferries)).tolist()
        ]

    def named(found: list[osm_tags.Tags]) -> str:
        return listed([tags.get("name", "one with no name") for tags in found])

    if unsure := [tags for tags in ferries(driven) if not osm_tags.says_vehicles(tags)]:
        yield (
            f"Ferries that are used although the map does not say whether they take lorries: "
            f"{named(unsure)}. Close any that does not."
        )
    if left_out := ferries(np.setdiff1d(barred, driven)):
        yield f"Ferries that are left out, since they take no lorries: {named(left_out)}."
    if fords := _count_of_spots(network, kept & is_open & network.where(osm_tags.is_ford)):
        count = counted(fords, "ford")
        yield f"The roads have {count}, taken as passable. Close any that is in flood."


def _count_of_spots(network: Network, links: Bools) -> int:
    """Links that touch each other are one spot."""
    return len(np.unique(network.pieces(links)[network.tails[links]]))
