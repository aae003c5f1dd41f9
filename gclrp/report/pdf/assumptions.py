"""What the plan rests on, and how it was found."""

from collections.abc import Iterator

from gclrp import __version__
from gclrp.case import Case, SearchSettings, Study
from gclrp.report import words
from gclrp.report.explain import Explanation
from gclrp.report.pdf.blocks import (
    Block,
    Bullets,
    Column,
    Facts,
    Heading,
    Lead,
    NewPage,
    Note,
    Table,
    table_of,
    wide,
)

Fact = tuple[str, str]

_METHODS = {
    "nsga2": "NSGA-II with local search",
    "plain": "Plain NSGA-II",
    "exact": "Exact method (ε-constraint)",
}
_HAZARDS_SHOWN = 12


def assumptions(study: Study, plan: Explanation) -> Iterator[Block]:
    case = study.built.case
    yield NewPage()
    yield Heading("Assumptions")
    if case.description:
        yield Lead(case.description)
    yield Facts([*_network(study), *_prices(case), *_method(study)])
    yield Heading("Scenarios", 2)
    names = ["scenario", "must_cover", "probability", "scenario_demand_t", "short_t"]
    yield table_of(plan.scenarios, names)
    yield from _hazards(case)
    if study.built.notes:
        yield Heading("Notes on the data", 2)
        yield Bullets(study.built.notes)


def _network(study: Study) -> Iterator[Fact]:
    case, settings = study.built.case, study.built.case.settings
    vehicle, day = settings.vehicle, settings.longest_day_hours
    empty, full = map(words.number, vehicle.litres_per_100_km())
    depots, customers = len(case.depots), len(case.customers)
    yield "Places", f"{words.counted(depots, 'depot')} and {words.counted(customers, 'customer')}"
    yield "Roads", study.built.travel.description
    yield "Road failure", f"{100 * settings.road_failure_per_km:g}% per km, outside hazard zones"
    if settings.legs:
        closed = sum(rule.closed for rule in settings.legs)
        yield "Legs set one by one", f"{len(settings.legs):,}, of which {closed:,} closed"
    carries = f"{words.tonnes(vehicle.capacity)} at {words.number(vehicle.speed_kmh)} km/h"
    yield "Vehicle", f"{vehicle.name}: {carries}"
    co2 = f"{words.number(vehicle.co2_per_litre)} kg of CO₂ a litre"
    yield "Fuel", f"{empty} litres per 100 km empty and {full} full; {co2}"
    yield "Longest working day", f"{words.number(day)} h" if day else "No limit"
    yield "Usual time at a stop", f"{words.number(settings.defaults.service_hours)} h"
    for status in ("required", "excluded"):
        if names := [depot.label for depot in case.depots if depot.status == status]:
            yield f"{status.capitalize()} depots", words.listed(names, 12)
    fleets = [f"{d.label} ({d.vehicles})" for d in case.depots if d.vehicles is not None]
    if fleets:
        yield "Vehicles available", words.listed(fleets, 12)


def _prices(case: Case) -> Iterator[Fact]:
    prices = case.settings.prices

    def each(price: float, unit: str) -> str:
        return f"{price:,.15g} {prices.currency}".strip() + f" {unit}"

    yield (
        "Price of driving",
        f"{each(prices.per_km, 'a km')} and {each(prices.per_route, 'a route')}",
    )
    yield "Price of fuel", each(prices.fuel_per_litre, "a litre")
    yield "Price of carbon", each(prices.carbon_per_tonne, "a tonne of CO₂")
    yield "Price of a shortage", each(prices.shortage_per_tonne, "a tonne")


def _method(study: Study) -> Iterator[Fact]:
    settings = study.built.case.settings
    yield words.TERMS["variability"].label, f"{settings.lambda_:g}"
    yield words.TERMS["mismatch"].label, f"{settings.omega:g}"
    yield "Risk that was minimised", words.RISKS[settings.risk_measure].label
    yield "Search", _search(study.search)
    yield "Version", f"gclrp {__version__}"


def _search(search: SearchSettings) -> str:
    if search.generations and search.method != "exact":
        budget = words.counted(search.generations, "generation")
    else:
        budget = f"{search.seconds:g} s"
    return f"{_METHODS[search.method]}, up to {budget}, seed {search.seed}"


def _hazards(case: Case) -> Iterator[Block]:
    hazards = case.settings.hazards
    if not hazards:
        return
    labels = ("Radius (km)", "Added road failure per km", "Added depot failure")
    rows = [
        [
            hazard.name,
            words.number(hazard.radius_km),
            *map(words.percent, (hazard.road_failure_per_km, hazard.depot_failure)),
        ]
        for hazard in hazards[:_HAZARDS_SHOWN]
    ]
    yield Heading("Hazard zones", 2)
    yield Table([wide("Zone"), *map(Column, labels)], rows)
    if len(hazards) > _HAZARDS_SHOWN:
        yield Note(f"The first {_HAZARDS_SHOWN} of {len(hazards):,}. All are in the saved case.")
