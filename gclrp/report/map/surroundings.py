"""What every map of a case shows beside its places: hazards, roads, closures and ports."""

import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np
import shapely

from gclrp.arrays import Floats
from gclrp.case import Case, Hazard
from gclrp.case.building.legs import place_rules
from gclrp.case.hazards import Footprint, footprint
from gclrp.errors import InputError
from gclrp.outlines import without_repeats
from gclrp.report import style, words
from gclrp.report.map.scene import Area, Bounds, DepotMark, Dot, LegendEntry, Line, Roads, Scene
from gclrp.roads import RoadExtract, RoadTable, ServerRoads
from gclrp.roads.extract import road_lines
from gclrp.roads.network import OPEN_LINKS, Link
from gclrp.roads.table import closed_legs
from gclrp.roads.travel import OSM_CREDIT

_LINKS_DRAWN, _ROAD_POINTS = 12_000, 30_000
_MOST_CLOSURES = 300  # of each kind: any more would hide the map
_MOST_SIGNS = 40  # on the fastest of the roads that are mapped as broken
_MOST_OUTLINED = 3  # hazards of the other scenarios
_CLOSURE_RADIUS = 6
_SPECK = 0.01  # of the map

Struck = list[tuple[Hazard, Footprint]]


def drawable_hazards(case: Case) -> Struck:
    found = []
    for hazard in case.settings.hazards:
        # Building the case says what is wrong with a hazard. The map is needed to mend it.
        with suppress(InputError):
            found.append((hazard, footprint(hazard, case.planar)))
    return found


def with_hazards(scene: Scene, striking: Struck, possible: Struck, possible_as: str) -> Scene:
    """Each band of a hazard is shaded by its severity. Those only `possible` are dashed."""
    areas, legend = [], []
    for group, might in ((possible, True), (striking, False)):
        for hazard, found in group:
            speck = _across(found.area.bounds) < _SPECK * _across(scene.bounds)
            for band, severity in found.bands:
                tip = (hazard.name or "Hazard", *_hazard_facts(hazard, severity))
                areas += [
                    Area(r, style.DANGER, tip, severity, might, speck) for r in scene.rings(band)
                ]
    if striking:
        graded = any(len(found.bands) > 1 for _, found in striking)
        label = "Hazard, darker where worse" if graded else "Hazard zone"
        legend.append(LegendEntry("area", style.DANGER, label))
    if possible:
        legend.append(LegendEntry("might", style.DANGER, possible_as))
    return replace(scene, areas=(*areas, *scene.areas), legend=(*scene.legend, *legend))


def with_scenario_hazards(scene: Scene, hazards: Struck, scenario: str) -> Scene:
    """The others are outlined if they are few, since a plan is made for them too."""
    striking = [pair for pair in hazards if pair[0].strikes_in(scenario)]
    others = [pair for pair in hazards if not pair[0].strikes_in(scenario)]
    outlined = others if len(others) <= _MOST_OUTLINED else []
    return with_hazards(scene, striking, outlined, "Hazard of another scenario")


def _across(bounds: Bounds) -> float:
    return math.dist(bounds[:2], bounds[2:])


def _hazard_facts(hazard: Hazard, severity: float) -> Iterator[str]:
    if hazard.scenarios is None:
        yield "Has happened"
    elif hazard.scenarios:
        yield f"Strikes in {words.listed(hazard.scenarios, 3)}"
    if severity < 1:
        yield f"Felt here at {words.rough_percent(severity)} of its worst"


def with_roads(scene: Scene, case: Case) -> Scene:
    """The loaded roads, the planner's own ferries, and all that is closed."""
    source, legend = case.roads, []
    if isinstance(source, RoadExtract | ServerRoads):
        scene = replace(scene, credits=(*scene.credits, OSM_CREDIT))
    closed, areas = list(_closed_legs(scene, case)), []
    spots = [(_middle(line.points), line.tip) for line in closed]
    if isinstance(source, RoadExtract):
        scene = replace(scene, roads=_roads(source.network))
        legend.append(LegendEntry("road", style.GREY, "Road"))
        tip = ("Damaged, blocked or closed", f"As mapped in {source.file}")
        broken, worst = (
            map(scene.placed, road_lines(source.network, (Link.BROKEN,), most))
            for most in (_MOST_CLOSURES, _MOST_SIGNS)
        )
        stretches = (points for points in map(without_repeats, broken) if len(points) > 1)
        closed += [Line("closed", points, style.CLOSED, tip) for points in stretches]
        spots += [(_middle(points), tip) for points in worst]
        for closure in source.closures:
            tip, area = (closure.name, "Closed to all road vehicles"), closure.area
            areas += [Area(rings, style.CLOSED, tip) for rings in scene.rings(area)]
            spots += [
                (scene.placed(xy), tip) for xy in shapely.get_coordinates(area.point_on_surface())
            ]
    if spots:
        legend.append(LegendEntry("closure", style.CLOSED, "Closed road or leg"))
    dots = (Dot("closure", x, y, _CLOSURE_RADIUS, style.CLOSED, tip) for (x, y), tip in spots)
    return replace(
        scene,
        areas=(*scene.areas, *areas),
        lines=(*scene.lines, *closed),
        dots=(*scene.dots, *dots),
        legend=(*scene.legend, *legend),
    )


def with_ferries(scene: Scene, ferries: Collection[tuple[str, Floats]]) -> Scene:
    if not ferries:
        return scene
    lines = (Line("ferry", scene.placed(ends), style.SKY, (name,)) for name, ends in ferries)
    entry = LegendEntry("ferry", style.SKY, "Ferry")
    return replace(scene, lines=(*lines, *scene.lines), legend=(*scene.legend, entry))


def with_sources(scene: Scene, case: Case) -> Scene:
    marks = []
    for source in case.settings.sources:
        x, y = scene.placed((source.x, source.y)).tolist()
        tip = (source.label, "Stock comes from here")
        marks.append(DepotMark("source", x, y, style.GREY, source.label, tip))
    entry = [LegendEntry("source", style.GREY, "Port or airfield")] if marks else []
    return replace(scene, sources=tuple(marks), legend=(*scene.legend, *entry))


def _closed_legs(scene: Scene, case: Case) -> Iterator[Line]:
    rules = (placed for placed in place_rules(case) if placed.rule.closed)
    legs = list(islice((leg for placed in rules for leg in placed.legs()), 2 * _MOST_CLOSURES))
    if isinstance(case.roads, RoadTable):
        in_table = closed_legs(case.roads, case.sites)
        legs += in_table if len(in_table) <= _MOST_CLOSURES else []
    places = case.places
    for ends in dict.fromkeys(tuple(sorted(leg)) for leg in legs):
        a, b = (places[end] for end in ends)
        tip = ("Closed leg", f"Between {a.label} and {b.label}")
        yield Line("closed", scene.placed([(a.x, a.y), (b.x, b.y)]), style.CLOSED, tip)


def _middle(points: Floats) -> Floats:
    return (points[(len(points) - 1) // 2] + points[len(points) // 2]) / 2


@lru_cache(maxsize=4)
def _roads(packed: str) -> Roads:
    """The fastest roads, with as many of their bends as a page can carry."""
    found = road_lines(packed, OPEN_LINKS, _LINKS_DRAWN)
    drawn = [shapely.LineString(line) for line in map(without_repeats, found) if len(line) > 1]
    lines, tolerance = np.array(drawn, dtype=object), 1e-5
    while shapely.get_num_coordinates(lines).sum() > _ROAD_POINTS:
        tolerance *= 2
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
    return Roads(tuple(map(shapely.get_coordinates, lines)))
