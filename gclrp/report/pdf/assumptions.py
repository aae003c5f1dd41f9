"""What the plan rests on, and how it was found."""

from collections.abc import Iterator

from gclrp import __version__, words
from gclrp.case import BuiltCase, Case, Hazard, SearchSettings, Study
from gclrp.case.edits.groups import site_count
from gclrp.case.money import rates_in_words
from gclrp.readers.hazards import KINDS
from gclrp.report import glossary
from gclrp.report.explain import Explanation, say
from gclrp.report.explain.assumed import ration_account
from gclrp.report.explain.stock import holdings
from gclrp.report.pdf.blocks import (
    Block,
    Bullets,
    Cell,
    Column,
    Detailed,
    Facts,
    Heading,
    Lead,
    Note,
    Table,
    wide,
)
from gclrp.report.pdf.letters import missing_letters
from gclrp.roads import RoadExtract

Fact = tuple[str, str]

_METHODS = {
    "nsga2": "NSGA-II with local search",
    "plain": "Plain NSGA-II",
    "exact": "Exact method (ε-constraint)",
}
_TRIPS = {
    "as_needed": "Each route is driven as often as the scenario needs",
    "fixed": "Each route is driven once in every scenario, as in the paper",
}
_EXTRA_TRIPS = {
    True: "Made in a scenario that may run short, where the fleet and the depots allow",
    False: "Not made: a scenario that may run short gets only the trips planned for the others",
}
_SETTLED = {
    True: "Yes: the recommended plan had stopped improving",
    False: "No: a longer search may find better plans",
    None: "Not known",
}
_HAZARDS_SHOWN = 12


def assumptions(study: Study, plan: Explanation) -> Iterator[Block]:
    """The section on the places, prices, fleet, hazards and search behind the plan."""
    case = study.built.case
    yield Heading("Assumptions and method")
    if case.description:
        yield Lead(case.description)
    yield Facts(
        [
            *_network(study),
            *_roads(plan),
            *_operations(plan),
            *_limits(case),
            *_prices(case),
            *_method(study),
        ]
    )
    yield from _fleet(study.built)
    yield from _bridges(case)
    yield from _hazards(case)
    if notes := [*study.built.notes, *filter(None, [missing_letters(case)])]:
        yield Heading("Notes on the data", 2)
        yield Bullets(notes)


def _network(study: Study) -> Iterator[Fact]:
    case, settings = study.built.case, study.built.case.settings
    customers = words.counted(len(case.customers), case.customer_word)
    if any(len(customer.members) > 1 for customer in case.customers):
        customers += f", which stand for {site_count(case):,} sites: members.csv lists them"
    yield "Places", f"{words.counted(len(case.depots), 'depot')} and {customers}"
    if ration := ration_account(case):
        yield "Ration", ration
    for status in ("existing", "required", "excluded", "lost"):
        if names := [depot.label for depot in case.depots if depot.status == status]:
            yield f"{status.capitalize()} depots", words.listed(names, 12)
    if settings.sources:
        yield "Stock comes from", words.listed([source.label for source in settings.sources], 12)


def _roads(plan: Explanation) -> Iterator[Fact]:
    case, settings, h = plan.built.case, plan.built.case.settings, plan.headline
    yield "Roads", plan.built.travel.description
    yield "Road failure", f"{100 * settings.road_failure_per_km:g}% per km, outside hazard zones"
    if h.ways_round:
        yield "Ways round", h.ways_round
    if h.sampling_error_t:
        yield (
            "Sampling error",
            f"Breaks in the roads are sampled, so what goes without may be out by "
            f"{words.rough_tonnes(h.sampling_error_t)}. A smaller difference between plans is too "
            "small to matter",
        )
    if isinstance(case.roads, RoadExtract) and case.roads.closures:
        yield "Closed roads", words.listed((closure.name for closure in case.roads.closures), 12)
    if settings.legs:
        closed = sum(rule.closed for rule in settings.legs)
        yield "Legs set one by one", f"{len(settings.legs):,}, of which {closed:,} closed"


def _operations(plan: Explanation) -> Iterator[Fact]:
    case, settings = plan.built.case, plan.built.case.settings
    yield "Trips", _TRIPS[settings.trips]
    yield "Extra trips", _EXTRA_TRIPS[settings.extra_trips and settings.trips != "fixed"]
    longer = (
        "no trip may be longer" if settings.longest_day_hours else "longer trips stay out overnight"
    )
    start, usual = settings.start, settings.defaults
    yield "Day 1", f"{start:%A} {start.day} {start:%B %Y}" if start else "No date was given"
    yield (
        "Working day",
        f"{words.number(settings.day_hours)} h from {settings.day_starts}; {longer}",
    )
    yield "Loading", f"{words.number(usual.loading_hours)} h for each trip"
    yield "Usual time at a stop", f"{words.number(usual.service_hours)} h"
    yield "Unloading", f"{words.number(usual.unloading_hours_per_tonne)} h more for each tonne"
    if moves := say.vehicle_moves(plan):
        yield "Between depots", moves
    if settings.days:
        yield "A round may take", words.counted(settings.days, "day")
    yield "Opening costs are spread over", words.counted(settings.rounds, "round")
    if held := holdings(plan.built):
        yield "Stock", f"{held} No depot ships more of a good than it holds or receives"
    if settings.stock is not None:
        yield "Stock for a round", words.tonnes(settings.stock)
    if limits := [f"{d.label} ({d.vehicles})" for d in case.depots if d.vehicles is not None]:
        yield "Most trips from a depot", words.listed(limits, 12)
    if settings.goods:
        yield "Goods", words.listed([good.name for good in settings.goods], 12)


def _limits(case: Case) -> Iterator[Fact]:
    s = case.settings
    limits = {
        "Budget for a round": s.budget and words.money(s.budget, s.prices.currency),
        "Most depots open": s.max_depots and f"{s.max_depots:,}",
        "Furthest from its depot": s.max_hours_from_depot
        and f"{words.number(s.max_hours_from_depot)} h",
        "Most CO₂ in a round": s.max_co2_t and words.tonnes(s.max_co2_t),
    }
    given = [(name, text) for name, text in limits.items() if text]
    yield from given or [("Limits", "No limit on money, depots, hours from a depot or CO₂")]


def _prices(case: Case) -> Iterator[Fact]:
    prices = case.settings.prices

    def each(price: float, unit: str) -> str:
        return f"{price:,.15g} {prices.currency}".strip() + f" {unit}"

    if prices.per_usd:
        rough = ", a rough rate to be checked" if prices.is_rough else ""
        yield "Exchange rate", each(prices.per_usd, f"to 1 USD{rough}. It converts default prices")
    yield "Price of carbon", each(prices.carbon_per_tonne, "a tonne of CO₂")
    yield "Worth of a tonne not lost", words.money(case.settings.worth, prices.currency)
    if case.settings.worth != prices.shortage_per_tonne:
        yield "Price of a shortage, in the search", each(prices.shortage_per_tonne, "a tonne")


def _fleet(built: BuiltCase) -> Iterator[Block]:
    prices, rows = built.case.settings.prices, list[list[Cell]]()
    for vehicle, payload in zip(built.fleet, built.problem.by_type("capacity"), strict=True):
        empty, full = map(words.number, vehicle.litres_per_100_km())
        fuel = "kWh" if vehicle.fuel_unit == "kWh" else "litres"
        remarks = [
            f"{empty} to {full} {fuel} for 100 km",
            f"{words.number(vehicle.co2_per_litre)} kg of CO₂ a {vehicle.fuel_unit}",
            f"paid {rates_in_words(prices, vehicle)}" if vehicle.has_contract else "",
            f"by {vehicle.travels}" if vehicle.travels != "road" else "",
            f"range {words.km(vehicle.range_km)}" if vehicle.range_km else "",
            f"full by volume, under its {vehicle.capacity:g} t"
            if payload < vehicle.capacity
            else "",
            glossary.laden_size(vehicle)
            if built.travel.routing and vehicle.travels == "road"
            else "",
        ]
        money = (price(vehicle) for price in (prices.for_trip, prices.for_km, prices.for_fuel))
        rows.append(
            [
                Detailed(vehicle.name, "; ".join(filter(None, remarks))),
                "no limit" if vehicle.count is None else f"{vehicle.count:,}",
                *map(words.number, (payload, vehicle.speed_kmh)),
                *(f"{amount:,.15g}" for amount in money),
            ]
        )
    unit = prices.currency or "Cost"
    labels = ("How many", "Payload (t)", "km/h", f"{unit} a trip", f"{unit} a km", "Fuel price")
    yield Heading("Vehicles", 2)
    yield Table([wide("Type"), *map(Column, labels)], rows)


def _bridges(case: Case) -> Iterator[Block]:
    if isinstance(case.roads, RoadExtract) and case.roads.bridges:
        yield Heading("Bridges and fords set one by one", 2)
        yield Bullets(
            [
                f"{words.capitalised(r.name)}: {glossary.bridge_figures(r)}."
                for r in case.roads.bridges
            ]
        )


def _method(study: Study) -> Iterator[Fact]:
    settings = study.built.case.settings
    yield glossary.TERMS["variability"].label, f"{settings.lambda_:g}"
    yield glossary.TERMS["mismatch"].label, f"{settings.omega:g}"
    yield "Risk that was minimised", glossary.RISKS[settings.risk_measure].label
    if study.front:
        yield "Search", _search(study.search)
        yield "The search settled", _SETTLED[study.settled]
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
    has_network = isinstance(case.roads, RoadExtract)
    bridges = ["Bridge failure"] if has_network else []
    labels = ("Added road failure per km", *bridges, "Added depot failure", "Demand inside")
    rows: list[list[Cell]] = [
        [
            Detailed(hazard.name, _extent(hazard)),
            "Every scenario"
            if hazard.scenarios is None
            else words.listed(hazard.scenarios or ["None"]),
            _road_harm(hazard, has_network),
            *([words.rough_percent(hazard.bridge_chance)] if has_network else []),
            words.percent(hazard.depot_failure),
            f"× {words.number(hazard.demand_factor)}",
        ]
        for hazard in hazards[:_HAZARDS_SHOWN]
    ]
    yield Heading("Hazards", 2)
    yield Table([wide("Hazard"), wide("Strikes in"), *map(Column, labels)], rows)
    if len(hazards) > _HAZARDS_SHOWN:
        yield Note(f"The first {_HAZARDS_SHOWN} of {len(hazards):,}. All are in the saved case.")


def _road_harm(hazard: Hazard, has_network: bool) -> str:
    is_deep = hazard.kind == "flood" and any(zone.severity == 1 for zone in hazard.all_zones)
    return "Closed" if has_network and is_deep else words.percent(hazard.road_failure_per_km)


def _extent(hazard: Hazard) -> str:
    zones, kind = hazard.all_zones, KINDS[hazard.kind]
    worst = max(zone.severity for zone in zones)
    if worst < 1:
        return f"{kind}, which does at most {words.percent(worst)} of this harm"
    if len(zones) > 1:
        is_graded = any(zone.severity < 1 for zone in zones)
        graded = ": these figures are for the worst" if is_graded else ""
        return f"{kind}, in {len(zones):,} zones{graded}"
    return f"{kind}, within {words.km(zones[0].radius_km)}" if zones[0].radius_km else kind
