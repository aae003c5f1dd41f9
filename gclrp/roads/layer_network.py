"""From the lines of a GIS layer, each with OpenStreetMap's tags, to the roads that a case keeps."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gclrp import geo, words
from gclrp.arrays import Bools, Floats, Ints
from gclrp.errors import InputError
from gclrp.gazetteer import nearest_town
from gclrp.roads import osm_tags
from gclrp.roads.extract import RoadExtract, box_round
from gclrp.roads.junctions import GAP_METRES, Drawing, Joined, Roads, joined
from gclrp.roads.osm_file import Lines, Ways
from gclrp.roads.osm_network import Mapped, contracted, extract_of, may_meet
from gclrp.roads.osm_tags import Passage, Tags
from gclrp.roads.snap import nearest_on
from gclrp.roads.travel import Report, Sites

# A smaller layer is kept whole: its few roads may lead far round, and cutting it would part them.
MOST_LINES_KEPT_WHOLE, _MOST_POINTS_KEPT_WHOLE = 20_000, 1_000_000
_PIECES_DESCRIBED = 5
_NEAR_A_TOWN_KM = 30.0


class LineKind(NamedTuple):
    """What a layer's columns say of a line. Many lines share one."""

    tags: Tags
    speed_kmh: float  # 0 for what is no road
    is_from_osm: bool = False


@dataclass(frozen=True, eq=False)
class RoadLines:
    """The lines of a file's layers, end to end. Each has some length."""

    xy: Floats  # longitudes and latitudes
    sizes: Ints  # points in each line
    kind: Ints  # of each line: an index into `kinds`
    names: np.ndarray  # lines x 2, of text: the road's name and its number
    kinds: Sequence[LineKind]

    @classmethod
    def of_all(cls, parts: Sequence["RoadLines"]) -> "RoadLines":
        firsts = np.cumsum([0, *(len(part.kinds) for part in parts)])
        return cls(
            np.concatenate([part.xy for part in parts]),
            np.concatenate([part.sizes for part in parts]),
            np.concatenate([part.kind + first for part, first in zip(parts, firsts, strict=False)]),
            np.concatenate([part.names for part in parts]),
            [kind for part in parts for kind in part.kinds],
        )

    @property
    def is_road(self) -> Bools:
        return self.each([kind.speed_kmh > 0 for kind in self.kinds])

    @property
    def line(self) -> Ints:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def only(self, lines: Bools) -> "RoadLines":
        xy = self.xy[np.repeat(lines, self.sizes)]
        return RoadLines(xy, self.sizes[lines], self.kind[lines], self.names[lines], self.kinds)

    def tags(self, line: int) -> Tags:
        named = zip(("name", "ref"), self.names[line], strict=True)
        return {**self.kinds[self.kind[line]].tags, **{key: text for key, text in named if text}}

    def each(self, by_kind: Sequence[object]) -> np.ndarray:
        return np.array(by_kind)[self.kind]


def roads_of_lines(lines: RoadLines, file_name: str, sites: Sites, report: Report) -> RoadExtract:
    """The network that the lines make, with notes on how they were joined. Raises InputError."""
    near = box = box_round(sites.xy)
    middle = np.add(near[:2], near[2:]) / 2
    lines = replace(lines, xy=geo.unwrapped(lines.xy, middle[0]))
    is_road, is_near = lines.is_road, may_meet(lines.xy, lines.sizes, near)
    if not (is_road & is_near).any():
        raise InputError(
            f"{file_name} has no roads near these places: its roads are "
            f"{_whereabouts(lines.only(is_road).xy)}, and the places {_whereabouts(sites.xy)}. "
            "Choose a layer that covers them, or check its coordinate system."
        )
    if (
        is_road.sum() <= MOST_LINES_KEPT_WHOLE
        and lines.sizes[is_road].sum() <= _MOST_POINTS_KEPT_WHOLE
    ):
        box, is_near = (middle[0] - 180, -90.0, middle[0] + 180, 90.0), np.ones_like(is_near)
    report(0.6, "Joining the roads")
    scale = 1000 * geo.KM_PER_DEGREE * np.array([max(np.cos(np.radians(middle[1])), 0.1), 1])
    roads, others = lines.only(is_road & is_near), lines.only(~is_road & is_near)
    paths = others.only(others.each(["highway" in kind.tags for kind in lines.kinds]))
    flat, dead_ends = ((own.xy - middle) * scale for own in (roads, paths))
    result = joined(flat, roads.line, _rules(roads), dead_ends)
    report(0.8, "Joining the roads")
    drawing = result.drawing
    ways = _ways(drawing, drawing.xy / scale + middle, roads)
    water = others.only(others.each([osm_tags.is_water(kind.tags) for kind in lines.kinds]))
    ways.water = Lines(xy=_array("d", water.xy), sizes=_array("q", water.sizes))
    mapped = contracted(ways, box)
    source = extract_of(mapped, ways, file_name, box, near)
    notes = (*_pieces_note(mapped, box is near), *_joining_note(result), *source.notes)
    return source.changed(notes=notes)


def _rules(roads: RoadLines) -> Roads:
    tags = [kind.tags for kind in roads.kinds]
    keys = [
        # A line drawn over a road is there to say more of it, and mostly something worse.
        (-osm_tags.passage_of_way(own), not _is_special(own), -kind.speed_kmh)
        for own, kind in zip(tags, roads.kinds, strict=True)
    ]
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return Roads(
        level=roads.each([_level(own) for own in tags]),
        is_fenced=roads.each([own.get("highway") == "motorway" for own in tags]),
        is_surveyed=roads.each([kind.is_from_osm for kind in roads.kinds]),
        direction=roads.each([osm_tags.direction(own) for own in tags]),
        rank=roads.each([ranks[key] for key in keys]),
    )


def _is_special(tags: Tags) -> bool:
    return bool(np.isnan(_level(tags))) or osm_tags.is_spot(tags)


def _level(tags: Tags) -> float:
    is_apart = any(tags.get(key, "no") != "no" for key in ("bridge", "tunnel"))
    if is_apart or osm_tags.is_ferry(tags):
        return np.nan
    try:
        return int(tags.get("layer", 0))
    except ValueError:
        return 0.0


def _array(code: str, values: np.ndarray) -> array:
    return array(code, np.ascontiguousarray(values, dtype=code).tobytes())


def _ways(drawing: Drawing, xy: Floats, roads: RoadLines) -> Ways:
    def by_way(holds: Callable[[Tags], object]) -> np.ndarray:
        return roads.each([holds(kind.tags) for kind in roads.kinds])[drawing.road]

    ways = Ways(_array("q", drawing.node), _array("d", xy), _array("q", np.bincount(drawing.line)))
    ways.speeds = _array("d", roads.each([kind.speed_kmh for kind in roads.kinds])[drawing.road])
    ways.directions = _array("b", np.where(drawing.closes_a_gap, 0, by_way(osm_tags.direction)))
    ways.passages = _array("b", by_way(osm_tags.passage_of_way))
    numbers = [ways.number_of(roads.tags(line)) for line in range(len(roads.sizes))]
    ways.tags = _array("q", np.array(numbers)[drawing.road])
    ferries = np.flatnonzero(by_way(osm_tags.is_ferry)).tolist()
    ways.ferries = {way: roads.tags(drawing.road[way]) for way in ferries}
    return ways


def _whereabouts(xy: Floats) -> str:
    """By the position that is nearest to their middle."""
    x, y = geo.unwrapped(xy[np.abs(xy - np.median(xy, axis=0)).sum(axis=1).argmin()])
    town = nearest_town(x, y)
    if geo.distance_km((x, y), (town.x, town.y)) <= _NEAR_A_TOWN_KM:
        return f"near {town.name}"
    return f"near latitude {y:.2f}, longitude {x:.2f}"


def _length(km: float) -> str:
    return words.km(km) if km >= 1 else f"{words.about(1000 * km, 2)} m"


def _pieces_note(mapped: Mapped, is_cropped: bool) -> Iterator[str]:
    """It names no place, as places change: the notes on the legs name those that are stranded."""
    network = mapped.network.only(mapped.passage != Passage.RESTRICTED)
    everything = np.ones(len(network.sizes), dtype=bool)
    part = network.pieces(everything)[network.tails]
    km = np.bincount(part, network.km)
    main, *others = np.argsort(-km)[: len(np.unique(part))].tolist()
    roads = "The roads round the places" if is_cropped else "The roads"
    roads += ", with those that are closed," if Passage.BROKEN in mapped.passage else ""
    if not others:
        yield f"{roads} form one connected network of {_length(km[main])}."
        return
    of_point, described = part[network.link_of_point], []
    ends = np.concatenate([network.starts, network.last_points])
    ends = ends[np.isin(of_point[ends], others[:_PIECES_DESCRIBED])]
    xy = network.xy[ends]
    gaps = geo.distance_km(xy, nearest_on(network, part == main, xy).xy)
    for piece in others[:_PIECES_DESCRIBED]:
        at = np.where(of_point[ends] == piece, gaps, np.inf).argmin()
        where, gap = _whereabouts(xy[[at]]), _length(gaps[at])
        described.append(f"{_length(km[piece])} (a gap of {gap}, {where})")
    if more := len(others) - len(described):
        described.append(f"{more:,} smaller")
    yield (
        f"{roads} fall into {len(others) + 1:,} separate pieces. The largest has "
        f"{_length(km[main])}. Apart from it: {words.listed(described, len(described))}. "
        "If a road crosses such a gap, draw it in the layer."
    )


def _joining_note(result: Joined) -> Iterator[str]:
    joins = []
    if result.crossings:
        joins.append(f"at {words.counted(result.crossings, 'crossing')} with no bridge or tunnel")
    if result.gaps:
        joins.append(f"across {words.counted(result.gaps, 'gap')} of up to {GAP_METRES:g} m")
    if joins:
        yield f"Lines were joined {', and '.join(joins)}."
    if result.doubled_metres > GAP_METRES:
        length = _length(result.doubled_metres / 1000)
        yield f"Lines drawn over others count once: {length} in all."
