"""The map of a case before any plan: its depots, customers and hazards."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from gclrp.arrays import Floats
from gclrp.case import Case, Customer, Depot, Place
from gclrp.report import style, words
from gclrp.report.map import surroundings
from gclrp.report.map.scene import DepotMark, Dot, LegendEntry, Line, Scene

EXCLUDED_ENTRY = LegendEntry("excluded", style.GREY, "Excluded depot")
STRUCK_ENTRY = LegendEntry("struck", style.DANGER, "Depot in a hazard")
SURELY = 0.995
_MOST_DOTS = 6000  # of a list that is yet to be grouped, the largest


def places_scene(case: Case, scenario: int | None = None) -> Scene:
    """With one scenario's hazards, or with all. The case may be unfinished, or empty."""
    scene, hazards = Scene.around(case), surroundings.drawable_hazards(case)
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
        scene = surroundings.with_ferries(scene, [(c.name, np.array(c.ends)) for c in crossings])
    possible = [pair for pair in hazards if name is None and pair[0].scenarios is not None]
    scene = surroundings.with_hazards(scene, striking, possible, "Hazard that might strike")
    return surroundings.with_roads(surroundings.with_sources(scene, case), case)


def customer_entries(case: Case, colour: str) -> tuple[LegendEntry, ...]:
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


def struck_depots(case: Case, hazards: surroundings.Struck) -> Floats:
    """By depot: the chance that these hazards knock it out."""
    standing = np.ones(len(case.depots))
    for hazard, found in hazards:
        standing *= 1 - hazard.depot_failure * found.severity(case.depots)
    return 1 - standing


def _dots(scene: Scene, case: Case, striking: surroundings.Struck) -> Iterator[Dot]:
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
    xy: list[list[float]] = scene.placed(np.reshape([(p.x, p.y) for p in places], (-1, 2))).tolist()
    return xy


def dot_radii(demand: Floats) -> list[float]:
    """Area grows with demand. The more customers there are, the smaller they are all drawn."""
    size = np.sqrt(demand / demand.max()) if demand.any() else np.ones(len(demand))
    usual = float(np.clip(60 / np.sqrt(len(demand) + 1), 2.5, 6))
    largest = min(usual / size.mean(), 2.5 * usual) if len(demand) else usual
    radii: list[float] = np.maximum(largest * size, 0.6 * usual).round(1).tolist()
    return radii


def left_out_dot(customer: Customer, x: float, y: float) -> Dot:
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
