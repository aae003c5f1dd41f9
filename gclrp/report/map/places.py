"""The map of a case before any plan: its depots, customers and hazards."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gclrp.arrays import Floats
from gclrp.case import Case, Customer, Depot, Place
from gclrp.case.hazards import hazard_zone
from gclrp.errors import InputError
from gclrp.report import style, words
from gclrp.report.map.scene import DepotMark, Dot, LegendEntry, Scene
from gclrp.roads import RoadExtract

CUSTOMER_ENTRY = LegendEntry("customer", style.GREY, "Customer, by demand")
LEFT_OUT_ENTRY = LegendEntry("left_out", style.GREY, "Customer left out")
EXCLUDED_ENTRY = LegendEntry("excluded", style.GREY, "Excluded depot")


def places_scene(case: Case) -> Scene:
    """The case may be unfinished, or empty."""
    scene = Scene.around(case)
    demand = np.array([_demand(customer) for customer in case.customers])
    dots = [
        left_out_dot(customer, x, y)
        if customer.left_out
        else Dot("customer", x, y, radius, style.ORANGE, _customer_tip(customer))
        for customer, (x, y), radius in zip(
            case.customers, positions(scene, case.customers), dot_radii(demand), strict=True
        )
    ]
    depots = [
        _depot_mark(depot, x, y)
        for depot, (x, y) in zip(case.depots, positions(scene, case.depots), strict=True)
    ]
    shown = {mark.kind for mark in depots} | {dot.kind for dot in dots}
    entries = (
        LegendEntry("candidate", style.BLUE, "Depot"),
        EXCLUDED_ENTRY,
        CUSTOMER_ENTRY._replace(colour=style.ORANGE),
        LEFT_OUT_ENTRY,
    )
    legend = tuple(entry for entry in entries if entry.symbol in shown)
    return with_hazards(replace(scene, dots=tuple(dots), depots=tuple(depots), legend=legend), case)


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


def with_hazards(scene: Scene, case: Case) -> Scene:
    """Adds the hazard zones, and what is closed on real roads."""
    areas = []
    for hazard in case.settings.hazards:
        # Building the case says what is wrong with a hazard. The map is needed to mend it.
        with suppress(InputError):
            areas.append((hazard.name, hazard_zone(hazard, case.planar)))
    closures = case.roads.closures if isinstance(case.roads, RoadExtract) else ()
    closed = [(closure.name, closure.area) for closure in closures]
    return scene.with_areas(areas, "Hazard zone").with_areas(closed, "Closed road", style.CLOSED)


def _demand(customer: Customer) -> float:
    return max([customer.demand or 0.0, *customer.scenario_demand.values()])


def _customer_tip(customer: Customer) -> tuple[str, ...]:
    if customer.scenario_demand:
        return customer.label, f"Needs up to {words.tonnes(_demand(customer))}"
    if customer.demand is None:
        return customer.label, "No demand given"
    return customer.label, f"Needs {words.tonnes(customer.demand)}"


def _depot_mark(depot: Depot, x: float, y: float) -> DepotMark:
    tip = [depot.label, f"{depot.status.capitalize()} depot"]
    if depot.capacity is not None:
        tip.append(f"Holds {words.tonnes(depot.capacity)}")
    if depot.status == "excluded":
        return DepotMark("excluded", x, y, style.GREY, depot.label, tuple(tip))
    return DepotMark("candidate", x, y, style.BLUE, depot.label, tuple(tip))
