"""What a plan rests on: the need, figures nobody gave, means yet to be found, places left out."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from gclrp import words
from gclrp.case import (
    BuiltCase,
    Case,
    Customer,
    Defaults,
    Hazard,
    Settings,
    Vehicle,
)
from gclrp.case.building.demand import basket_kg, given_need, usual_need
from gclrp.case.case import vehicles_to_find
from gclrp.case.edits.ration import on_the_ration
from gclrp.case.places import SetAsideRow, figures
from gclrp.case.settings import USUAL_FAILURE_PER_KM
from gclrp.model import exceeds
from gclrp.report import glossary
from gclrp.report.explain.plan import Explanation
from gclrp.roads import on_coast

_MOST_SCENARIOS = 4  # that are listed one by one
_COUNTED_EXACTLY = 10_000  # people; more are rounded like every other figure
_DECIDING_SHARE = 0.05  # of the money spent
MOST_DEPOTS = 8  # that are named
_LONGEST_NAME = 40


def basis(plan: Explanation) -> str:
    """For whom, at what ration, for what period, and in which scenarios."""
    built, settings = plan.built, plan.built.case.settings
    served = [customer for customer in built.case.customers if not customer.left_out]
    whom = words.counted(len(served), built.case.customer_word)
    people, rationed = _people(served), on_the_ration(built.case)
    if people and len(rationed) == len(served):
        whom += f", with {people} at {_ration(built.case)}"
    elif people:
        counted = sum(customer.people is not None for customer in served)
        some = "" if counted == len(served) else f" (counted at {counted:,} of them)"
        whom += f", with {people}{some}"
    said = [f"The figures are for {plan.headline.period} to {whom}."]
    if (needy := int(built.need.any(axis=0).sum())) < len(served):
        said.append(f"Only {needy:,} of them {words.agreeing(needy, 'needs', 'need')} anything.")
    if 0 < len(rationed) < len(served):
        said.append(ration_account(built.case))
    said.append(_need(built, plan.solution.evaluation.short))
    if settings.rounds > 1:
        said.append(f"Opening costs are spread over {settings.rounds:,} rounds.")
    return " ".join(said)


def ration_account(case: Case) -> str:
    """Who gets the ration and what that comes to, and the tonnes of all the others.

    Empty where no customer's demand is its people times the ration.
    """
    if not (rationed := on_the_ration(case)):
        return ""
    customers = [case.customers[index] for index in rationed]
    said = (
        f"{words.capitalised(_people(customers))} at "
        f"{words.counted(len(rationed), case.customer_word)} get {_ration(case)}, which is "
        f"{words.tonnes(usual_need(case)[rationed].sum())}."
    )
    is_other = np.array([not customer.left_out for customer in case.customers])
    is_other[rationed] = False
    if not (others := [customer.label for customer in compress(case.customers, is_other)]):
        return said
    need = given_need(case)[:, is_other].sum(axis=1)
    low, high = words.tonnes(need.min()), words.tonnes(need.max())
    tonnes = low if low == high else f"{low} to {high}, by scenario"
    if len(others) == 1:
        return f"{said} {others[0]} has a demand that does not follow the ration: {tonnes}."
    whom = f"The other {words.counted(len(others), case.customer_word)}"
    return f"{said} {whom} have a demand that does not follow the ration: {tonnes}."


def _kg_each(case: Case) -> float:
    """The basket's weight, or else the ration that the file was read at; 0 with neither."""
    basket = sum(basket_kg(case.settings).values())
    return basket or case.ration_kg


def _ration(case: Case) -> str:
    goods = words.listed(map(words.in_a_sentence, basket_kg(case.settings)))
    return f"{words.number(_kg_each(case))} kg each{f' ({goods})' if goods else ''}"


def _people(customers: list[Customer]) -> str:
    """Such as "about 12,300 people". Empty where none of these customers has a count."""
    counted = [customer for customer in customers if customer.people is not None]
    if not counted:
        return ""
    people = words.half_up(sum(customer.people or 0 for customer in counted))
    shown = people if people < _COUNTED_EXACTLY else words.rounded(people)
    about = "about " if shown != people else ""
    mean = " on average" if any(len(c.scenario_demand) > 1 for c in counted) else ""
    return f"{about}{words.counted(int(shown), 'person')}{mean}"


def _need(built: BuiltCase, short: tuple[float, ...]) -> str:
    scenarios, need = built.case.settings.scenarios, built.need.sum(axis=1)
    chances = built.problem.scenario_probability
    if len(scenarios) > _MOST_SCENARIOS:
        low, high, mean = map(words.rough_tonnes, (need.min(), need.max(), chances @ need))
        return f"They need {mean} on average, and from {low} to {high} in {len(need)} scenarios."

    given = given_need(built.case).sum(axis=1)

    fits = "" if built.rationing else "covered too"

    def told(index: int) -> str:
        scenario = scenarios[index]
        by_hazards = need[index] - scenario.factor * given[index]
        more = f"{words.rough_tonnes(abs(by_hazards))} {'more' if by_hazards > 0 else 'less'}"
        remarks = [
            f"{words.rough_percent(chances[index])} likely" if len(scenarios) > 1 else "",
            f"{words.number(scenario.factor)} times the need given" if scenario.factor != 1 else "",
            f"with {more} where hazards strike" if abs(by_hazards) > 1e-6 * need[index] else "",
            "" if scenario.must_cover else "runs short" if short[index] else fits,
        ]
        aside = f" ({', '.join(filter(None, remarks))})" if any(remarks) else ""
        name = f"{scenario.name}, " if len(scenarios) > 1 else ""
        return f"{name}{words.rough_tonnes(need[index])}{aside}"

    each = "; ".join(map(told, range(len(scenarios))))
    return f"They need {each}." if len(scenarios) == 1 else f"The need, by scenario: {each}."


def defaults(plan: Explanation) -> str:
    """Which of the figures that decide this plan are still gclrp's own."""
    figures = [*_default_demand(plan), *_default_prices(plan), *_default_risks(plan)]
    said = [f"Still defaults, not your figures: {'; '.join(figures)}."] if figures else []
    chosen, capacity = plan.solution.plan, plan.built.problem.depot_capacity
    used = [*chosen.open_depots, *chosen.standby_depots]
    unknown = [plan.built.names.depots[d] for d in used if np.isinf(capacity[d])]
    if unknown and not plan.built.stock:  # which is there already
        which = "any depot in use" if len(unknown) == len(used) else words.listed(unknown, 3)
        said.append(f"No capacity was given for {which}, so check that the stock fits.")
    return " ".join([*said, *_not_counted(plan)])


def _not_counted(plan: Explanation) -> Iterator[str]:
    """Driving that a reader would take to be in the figures."""
    if plan.built.supply is None and not plan.built.stock:
        yield "The haul to the depots is not counted."
    carried = plan.ledger.by("route", "load_t")
    unmoved = carried[plan.ledger.route_km == 0].sum()
    if unmoved > _DECIDING_SHARE * carried.sum():
        whom = words.plural(plan.built.case.customer_word)
        share = words.rough_percent(unmoved / carried.sum())
        yield f"{share} of the tonnes go to {whom} 0 km from their depot, with no driving counted."


def _default_demand(plan: Explanation) -> Iterator[str]:
    case = plan.built.case
    by_basket = any(good.per_person for good in case.settings.goods)
    lacking = sum(
        c.demand is None
        and not (c.left_out or c.scenario_demand or (by_basket and c.people is not None))
        for c in case.customers
    )
    if lacking and case.settings.defaults.demand == Defaults().demand:
        whom = words.counted(lacking, case.customer_word)
        yield f"a demand of {words.tonnes(Defaults().demand)} at {whom}"


def _default_prices(plan: Explanation) -> Iterator[str]:
    case, scored = plan.built.case, plan.solution.evaluation
    settings, prices, rate = case.settings, case.settings.prices, case.settings.prices.rate
    used = [plan.built.fleet[vehicle] for vehicle in np.unique(plan.driving.vehicle)]

    def decides(term: str) -> bool:
        """Rent may dwarf the driving, whose prices still decide between depots of like rent."""
        among = plan.headline.spent if term == "opening" else plan.headline.pay_each_round
        return scored.terms[term] >= _DECIDING_SHARE * among

    def money(amount: float) -> str:
        return words.money(amount, settings.prices.currency)

    opened = [case.depots[depot] for depot in plan.solution.plan.open_depots]
    unpriced = any(d.opening_cost is None and not d.is_open_already for d in opened)
    if unpriced and decides("opening") and settings.defaults.is_default("opening_cost", rate):
        yield f"{money(settings.defaults.opening_cost)} to open a depot"
    if settings.vehicles == Settings(prices=prices).vehicles:
        truck = settings.vehicle
        yield f"{words.tonnes(truck.capacity)} trucks at {truck.speed_kmh:g} km/h, in any number"
    for term, own, price, unit in (
        ("vehicles", "per_route", "per_route", "a trip"),
        ("travel", "per_km", "per_km", "a km"),
        ("fuel", "fuel_price", "fuel_per_litre", "a litre"),
    ):
        applies = any(vehicle.takes_the_cases(own) for vehicle in used)
        if applies and decides(term) and prices.is_default(price, rate):
            yield f"{money(getattr(prices, price))} {unit}"
    for vehicle in used:
        if vehicle.per_km is not None and vehicle.is_default("per_km", rate):
            yield f"{money(vehicle.per_km)} a km by {words.in_a_sentence(vehicle.name)}"
    if settings.worth_per_tonne is None and prices.is_default("shortage_per_tonne", rate):
        yield f"{money(settings.worth)} for a tonne lost"


def _default_risks(plan: Explanation) -> Iterator[str]:
    case, settings = plan.built.case, plan.built.case.settings
    unrated = any(
        case.depots[d].failure_probability is None for d in plan.solution.plan.open_depots
    )
    chance = Defaults().failure_probability
    if unrated and settings.defaults.failure_probability == chance:
        yield f"a {words.percent(chance)} chance that a depot fails"
    if (rate := settings.road_failure_per_km) == Settings().road_failure_per_km:
        yield f"a {glossary.road_chance(rate)} chance that 100 km of road is cut"
    unset = [
        hazard.name
        for hazard in settings.hazards
        if hazard.road_failure_per_km == USUAL_FAILURE_PER_KM[hazard.kind]
        and hazard.depot_failure == Hazard.model_fields["depot_failure"].default
        and hazard.bridge_failure is None
    ]
    if unset:
        yield f"the damage done by {words.listed(unset, 2)}"


def additions(plan: Explanation) -> str:
    """The room, trips and vehicles that this plan uses and that do not exist yet, or ""."""
    used = {route.vehicle for route in plan.solution.plan.routes}
    fleet = [text for at, text in wanted_vehicles(plan.built.case.settings).items() if at in used]
    said = [*_room(plan), *_trips(plan)]
    if fleet:
        said.append(f"This plan counts on vehicles yet to be found: {words.listed(fleet)}.")
    return " ".join(said)


def unseen_water(plan: Explanation) -> str:
    """The places inland that boats call at, though the planner never said that they can. Or ""."""
    built, routes = plan.built, plan.solution.plan.routes
    case, depots = built.case, built.problem.depots
    if not (boats := [route for route in routes if built.fleet[route.vehicle].travels == "water"]):
        return ""
    stops = (int(built.customer_of_visit[stop]) for route in boats for stop in route.stops)
    places = {depots + stop for stop in stops if not case.customers[stop].access}
    places |= {route.depot for route in boats if built.fleet[route.vehicle].depots is None}
    is_harbour = on_coast(case.sites, lakes=case.settings.water.lakes)
    if not (inland := [at for at in sorted(places) if not is_harbour[at]]):
        return ""
    return (
        f"Check that a boat can get to {words.listed(plan.ledger.names[inland], MOST_DEPOTS)}: "
        "rivers are on no map here, so boats are sent wherever no road leads."
    )


def wanted_vehicles(settings: Settings) -> dict[int, str]:
    """The vehicles yet to be found, by place in the fleet: "3 × Boat where you have 1"."""
    return {at: _wanted(settings.vehicles[at], v) for at, v in vehicles_to_find(settings).items()}


def _wanted(vehicle: Vehicle, had: Vehicle | None) -> str:
    said = vehicle.name if vehicle.count is None else f"{vehicle.count:,} × {vehicle.name}"
    if had is None:
        return said
    if had.name != vehicle.name:
        return f"{said} in place of your {words.without_article(had.name)}"
    own = [f"{had.count:,}"] if had.count != vehicle.count else []
    if had.range_km != vehicle.range_km:
        said += f" with a range of {vehicle.range_km:,g} km"
        own.append(f"a range of {had.range_km:,g} km")
    return f"{said} where you have {' with '.join(own)}"


def _room(plan: Explanation) -> Iterator[str]:
    case, names, driving = plan.built.case, plan.built.names.depots, plan.driving
    if not case.settings.added_room:
        return
    own = figures(case.depots, "capacity", case.settings.defaults)
    is_over = exceeds(driving.peak, own)
    needs = [
        f"{words.tonnes(driving.peak[at] - own[at])} more at {names[at]} "
        f"(it holds {words.tonnes(own[at])})"
        for at in np.flatnonzero(is_over)
    ]
    if needs:
        listing = words.listed(needs, MOST_DEPOTS)
        yield f"This plan rests on room that does not exist yet: {listing}."
    if len(backups := np.flatnonzero(exceeds(driving.backup_load, own) & ~is_over)):
        listing = words.listed((names[at] for at in backups), MOST_DEPOTS)
        yield f"To take over from a depot that fails, it counts on added room at {listing}."


def _trips(plan: Explanation) -> Iterator[str]:
    case, names = plan.built.case, plan.built.names.depots
    if not case.settings.added_trips:
        return
    own = figures(case.depots, "vehicles", case.settings.defaults)
    trips = plan.driving.by_depot(plan.driving.trips).max(axis=0)
    needs = [
        f"{trips[at] - own[at]:,.0f} more from {names[at]} (its limit is {own[at]:,.0f})"
        for at in np.flatnonzero(exceeds(trips, own))
    ]
    if needs:
        listing = words.listed(needs, MOST_DEPOTS)
        yield f"This plan rests on trips that the depots cannot run yet: {listing}."


def omissions(case: Case) -> str:
    """Names the places that were set aside or left out, or gives ""."""
    left_out = [customer.label for customer in case.customers if customer.left_out]
    said = [
        _set_aside(case.set_aside_customers, case.customer_word, "not counted in these figures"),
        f"Left out, and not counted in these figures: {_listed(left_out)}." if left_out else "",
        _set_aside(case.set_aside_depots, "depot", "in no plan"),
    ]
    return " ".join(filter(None, said))


def not_counting(case: Case) -> str:
    """Follows a claim about all customers: " (not counting 2 camps set aside)", or ""."""
    counts = {
        "set aside": len(case.set_aside_customers),
        "left out": sum(customer.left_out for customer in case.customers),
    }
    parts = [f"{words.counted(n, case.customer_word)} {how}" for how, n in counts.items() if n]
    return f" (not counting {words.listed(parts)})" if parts else ""


def _set_aside(rows: Sequence[SetAsideRow], noun: str, outcome: str) -> str:
    if not rows:
        return ""
    was, is_ = words.agreeing(len(rows), "was", "were"), words.agreeing(len(rows), "is", "are")
    names = _listed([row.name or f"row {row.row}" for row in rows])
    return (
        f"{words.counted(len(rows), noun)} {was} set aside when the data was read, and {is_} "
        f"{outcome}: {names}."
    )


def _listed(names: Sequence[str]) -> str:
    return words.listed(words.shortened(name, _LONGEST_NAME) for name in names)
