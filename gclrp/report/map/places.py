"""The map of a case before any plan: its depots, customers and hazards."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np
import shapely

from gclrp import geo, words
from gclrp.arrays import Floats
from gclrp.case import Case, Customer, Depot, Hazard, Place
from gclrp.case.building.legs import place_rules
from gclrp.case.hazards import Footprint, footprint
from gclrp.errors import InputError
from gclrp.outlines import without_repeats
from gclrp.report import style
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
_MOST_DOTS = 6000  # of a list that is yet to be grouped, the largest
_SPECK = 0.01  # of the map

Struck = list[tuple[Hazard, Footprint]]

EXCLUDED_ENTRY = LegendEntry("excluded", style.GREY, "Excluded depot")
STRUCK_ENTRY = LegendEntry("struck", style.DANGER, "Depot in a hazard")
SURELY = 0.995  # a depot that is this likely to fail is drawn as failed


def places_scene(case: Case, scenario: int | None = None) -> Scene:
    """A case's map, with one scenario's hazards or all. The case may be unfinished, or empty."""
    scene, hazards = Scene.around(case), _drawable_hazards(case)
    name = None if scenario is None else case.settings.scenarios[scenario].name
    striking = [(h, found) for h, found in hazards if h.scenarios is None or name in h.scenarios]
    marks = zip(
        case.depots, positions(scene, case.depots), struck_depots(case, striking), strict=True
    )
    scene = replace(
        scene,
        dots=tuple(_dots(scene, case, striking)),
        depots=tuple(_depot_mark(depot, x, y, chance) for depot, (x, y), chance in marks),
        title="" if name is None else f"Scenario: {name}",
    )
    entries = (
        LegendEntry("candidate", style.BLUE, "Depot"),
        EXCLUDED_ENTRY,
        LegendEntry("failed", style.DANGER, "Depot knocked out"),
        STRUCK_ENTRY,
        *customer_entries(case, style.ORANGE),
    )
    scene = replace(scene, legend=shown_of(entries, scene))
    if not case.planar:
        crossings = case.settings.water.crossings
        scene = with_ferries(scene, [(c.name, np.array(c.ends)) for c in crossings])
    possible = [pair for pair in hazards if name is None and pair[0].scenarios is not None]
    scene = _with_hazards(scene, striking, possible, "Hazard that might strike")
    return with_roads(with_sources(scene, case), case)


def _drawable_hazards(case: Case) -> Struck:
    found = []
    for hazard in case.settings.hazards:
        # Building the case says what is wrong with a hazard. The map is needed to mend it.
        with suppress(InputError):
            found.append((hazard, footprint(hazard, case.planar)))
    return found


def _with_hazards(scene: Scene, striking: Struck, possible: Struck, possible_as: str) -> Scene:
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
    """Adds the scenario's hazards, and outlines the others if they are few."""
    striking = [pair for pair in hazards if pair[0].strikes_in(scenario)]
    others = [pair for pair in hazards if not pair[0].strikes_in(scenario)]
    outlined = others if len(others) <= _MOST_OUTLINED else []
    return _with_hazards(scene, striking, outlined, "Hazard of another scenario")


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
    """Adds the loaded roads, and all roads and legs that are closed."""
    source, legend = case.roads, []
    if isinstance(source, RoadExtract | ServerRoads):
        credit = source.credit if isinstance(source, RoadExtract) else OSM_CREDIT
        scene = replace(scene, credits=(*scene.credits, *filter(None, [credit])))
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
    """Adds a line for each crossing, from its name and its two ends."""
    if not ferries:
        return scene
    lines = (Line("ferry", scene.placed(ends), style.SKY, (name,)) for name, ends in ferries)
    entry = LegendEntry("ferry", style.SKY, "Ferry")
    return replace(scene, lines=(*lines, *scene.lines), legend=(*scene.legend, entry))


def with_sources(scene: Scene, case: Case) -> Scene:
    """Adds the ports and airfields that stock comes from."""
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


def customer_entries(case: Case, colour: str) -> tuple[LegendEntry, ...]:
    """The legend's entries for customers, in the case's own word for them."""
    called = words.capitalised(words.shortened(case.customer_word, 20))
    return (
        LegendEntry("customer", colour, f"{called}, by need"),
        LegendEntry("rationed", colour, "Share of need that it gets"),
        LegendEntry("at_risk", colour, "Likely to be cut off"),
        LegendEntry("cut_off", style.DANGER, f"{called} cut off"),
        LegendEntry("idle", style.GREY, f"{called} that needs nothing"),
        LegendEntry("left_out", style.GREY, f"{called} left out"),
    )


def shown_of(entries: Iterable[LegendEntry], scene: Scene) -> tuple[LegendEntry, ...]:
    """The entries whose symbols are on the map."""
    marks: list[Line | Dot | DepotMark] = [*scene.lines, *scene.dots, *scene.depots]
    shown: dict[str, bool] = {mark.kind: True for mark in marks} | {
        "struck": any(depot.struck for depot in scene.depots),
        "rationed": any(dot.share < 1 for dot in scene.dots),
        "trips": any(line.label for line in scene.lines),
    }
    return tuple(entry for entry in entries if shown.get(entry.symbol))


def struck_depots(case: Case, hazards: Struck) -> Floats:
    """By depot: the chance that these hazards knock it out."""
    standing = np.ones(len(case.depots))
    for hazard, found in hazards:
        standing *= 1 - hazard.depot_failure * found.severity(case.depots)
    return 1 - standing


def _dots(scene: Scene, case: Case, striking: Struck) -> Iterator[Dot]:
    customers = case.customers
    if len(customers) > _MOST_DOTS:
        customers = tuple(sorted(customers, key=_demand, reverse=True)[:_MOST_DOTS])
    factors = np.ones(len(customers))
    for hazard, found in striking:
        if hazard.demand_factor != 1:
            factors *= 1 + (hazard.demand_factor - 1) * found.severity(customers)
    radii = dot_radii(factors * np.array([_demand(customer) for customer in customers]))
    marks = zip(customers, positions(scene, customers), radii, factors, strict=True)
    for customer, (x, y), radius, factor in marks:
        if customer.left_out:
            yield left_out_dot(customer, x, y)
        else:
            raised = [f"The hazard makes that {factor:.3g} times as much"] if factor != 1 else []
            yield Dot("customer", x, y, radius, style.ORANGE, (*_customer_tip(customer), *raised))


def positions(scene: Scene, places: Sequence[Place]) -> list[list[float]]:
    """Each place's [x, y] on this map."""
    xy: list[list[float]] = scene.placed(geo.positions(places)).tolist()
    return xy


def dot_radii(demand: Floats) -> list[float]:
    """A radius in pixels for each demand. The more there are, the smaller they all are."""
    size = np.sqrt(demand / demand.max()) if demand.any() else np.ones(len(demand))
    usual = float(np.clip(60 / np.sqrt(len(demand) + 1), 2.5, 6))
    largest = min(usual / size.mean(), 2.5 * usual) if len(demand) else usual
    radii: list[float] = np.maximum(largest * size, 0.6 * usual).round(1).tolist()
    return radii


def left_out_dot(customer: Customer, x: float, y: float) -> Dot:
    """The grey dot of a customer that is left out of the plans."""
    return Dot("left_out", x, y, 4, style.GREY, (customer.label, "Left out of the plans"))


def _demand(customer: Customer) -> float:
    return max([customer.demand or 0.0, *customer.scenario_demand.values()])


def _customer_tip(customer: Customer) -> tuple[str, ...]:
    if customer.scenario_demand:
        return customer.label, f"Needs up to {words.tonnes(_demand(customer))}"
    if customer.demand is None:
        return customer.label, "No demand given"
    return customer.label, f"Needs {words.tonnes(customer.demand)}"


def _depot_mark(depot: Depot, x: float, y: float, struck: float) -> DepotMark:
    tip = [depot.label, f"{depot.status.capitalize()} depot"]
    if depot.capacity is not None:
        tip.append(f"Holds {words.tonnes(depot.capacity)}")
    if not depot.usable:
        return DepotMark("excluded", x, y, style.GREY, depot.label, tuple(tip))
    if struck:
        tip.append(f"{words.rough_percent(struck)} likely to be knocked out by a hazard")
    if struck >= SURELY:
        return DepotMark("failed", x, y, style.DANGER, depot.label, tuple(tip))
    return DepotMark("candidate", x, y, style.BLUE, depot.label, tuple(tip), bool(struck))
