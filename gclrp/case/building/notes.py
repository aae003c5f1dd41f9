"""What a planner should know about a case that can be built: all that was assumed or adjusted."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from gclrp.arrays import Floats
from gclrp.case.building.checks import misplaced_hazards
from gclrp.case.building.contracts import contract_notes
from gclrp.case.building.demand import assumed_demand, basket_kg, scenario_probabilities
from gclrp.case.building.fleet import Fleet
from gclrp.case.building.legs import PlacedRule, closed_legs
from gclrp.case.building.shares import LAPSED, has_lapsed
from gclrp.case.building.visits import Visits
from gclrp.case.case import DOUBTFUL_LOADS, Case
from gclrp.case.edits.groups import grouped_conditions, grouped_into, is_grouped
from gclrp.case.fields import PlaceField
from gclrp.case.places import DEPOT_FIELDS
from gclrp.roads import RoadExtract
from gclrp.words import Note, agreeing, counted, listed, with_decimals


def case_notes(
    case: Case,
    need: Floats,
    visits: Visits,
    fleet: Fleet,
    rules: list[PlacedRule],
) -> Iterator[str]:
    """A sentence for each thing that was assumed or adjusted in building the case."""
    yield from default_notes(case)
    yield from scenario_notes(case)
    yield from _advice_notes(case)
    yield from _unit_notes(case, need, fleet)
    yield from _customer_notes(case, need, visits, fleet)
    yield from fleet.notes
    yield from contract_notes(case.settings)
    yield from _hazard_notes(case)
    yield from _grouped_rule_notes(rules)
    if isinstance(case.roads, RoadExtract) and closed_legs(rules):
        yield Note(
            "Closing a leg leaves its road open, so a plan may drive it by way of another stop. "
            'To close the road itself, see "Closed roads and legs" on the dashboard\'s '
            "Assumptions page.",
            "closed_leg_open_road",
        )
    yield from grouped_condition_notes(case)
    if idle := sum(not (placed.origins or placed.grouped) for placed in rules):
        yield f"Ignored, as they name no place here: {counted(idle, 'rule')} for legs."
    level = sum(place.elevation is None for place in case.places)
    if 0 < level < len(case.places):
        yield f"No elevation for {counted(level, 'place')}: legs there count as level."
    unpriced = sum(depot.supply_cost is None for depot in case.depots)
    if 0 < unpriced < len(case.depots) and not case.settings.sources:
        yield f"No cost of supply for {counted(unpriced, 'depot')}: assumed 0."


def _grouped_rule_notes(rules: list[PlacedRule]) -> Iterator[str]:
    """Such a rule lapses: the road to a hamlet says nothing of the road to its delivery point."""
    if lapsed := [placed for placed in rules if placed.grouped]:
        yield (
            f"{grouped_into(pair for placed in lapsed for pair in placed.grouped)}. No vehicle "
            f"drives to such a site, so {counted(len(lapsed), 'rule')} for legs "
            f"{agreeing(len(lapsed), 'is', 'are')} not used. If the road to the delivery point "
            "is affected too, name the point in the rule."
        )


def grouped_condition_notes(case: Case) -> Iterator[str]:
    """A note, if settings name a site that was grouped away."""
    if grouped := grouped_conditions(case):
        yield (
            f"{grouped_into(grouped.values())}. The settings for such a site are not used until "
            "the sites are ungrouped, or grouped anew."
        )


def default_notes(case: Case) -> Iterator[str]:
    """A note for each default that stands in for figures which places lack."""
    defaults, money = case.settings.defaults, case.settings.prices.currency
    for name, field in DEPOT_FIELDS.items():
        needing = [d for d in case.depots if name != "opening_cost" or not d.is_open_already]
        is_told = field.default and (field.default.value != 0 or getattr(defaults, name))
        if is_told and (missing := sum(getattr(d, name) is None for d in needing)):
            value = _figure(field, getattr(defaults, name), money)
            yield f"No {field.noun} for {counted(missing, 'depot')}: assumed {value}."
    sites, tonnes = assumed_demand(case)
    if sites:
        each = round(tonnes / sites, 6)
        note = f"No demand for {counted(sites, 'site' if is_grouped(case) else case.customer_word)}"
        note += f": assumed {each:,g} t each"
        if case.ration_kg and each:
            note += f", the ration of {1000 * each / case.ration_kg:,.0f} people"
        yield note + (". Ungroup the sites to change that." if is_grouped(case) else ".")


def _figure(field: PlaceField, value: float | None, currency: str) -> str:
    if value is None:
        return "no limit"
    if field.unit == "%":
        return f"{100 * value:g}%"
    unit = currency if field.noun.endswith("per t") else field.unit_in(currency)
    return f"{value:,.10g} {unit}".strip()


def scenario_notes(case: Case) -> Iterator[str]:
    """Notes on weights that were rescaled, and on demands that no scenario uses."""
    scenarios = case.settings.scenarios
    total = sum(scenario.weight for scenario in scenarios)
    if abs(total - 1) > 1e-6 and len({scenario.weight for scenario in scenarios}) == 1:
        if len(scenarios) > 1:
            yield f"The {len(scenarios):,} scenarios count as equally likely."
    elif abs(total - 1) > 1e-6:
        shares = zip(scenarios, scenario_probabilities(case.settings), strict=True)
        yield (
            f"The scenario weights sum to {total:,g}, so each is divided by that: "
            f"{listed([f'{scenario.name} {100 * share:.3g}%' for scenario, share in shares])}."
        )
    given = {name: None for customer in case.customers for name in customer.scenario_demand}
    names = {scenario.name for scenario in scenarios}
    if unused := [f"'{name}'" for name in given if name not in names]:
        yield f"The customers' demand for {listed(unused)} is not used: no scenario has that name."


def _advice_notes(case: Case) -> Iterator[str]:
    if has_lapsed(case):
        yield LAPSED
    if room := case.settings.added_room:
        yield f"Each depot's capacity is taken with {100 * room:,g}% added, yet to be made."
    if trips := case.settings.added_trips:
        yield f"Each depot's limit on trips is taken with {trips:,} added."


def _unit_notes(case: Case, need: Floats, fleet: Fleet) -> Iterator[str]:
    full_loads = np.floor(need / fleet.largest_load).sum(axis=1)
    if full_loads.max() > DOUBTFUL_LOADS:
        heaviest = int(full_loads.argmax())
        yield (
            f"The {case.settings.scenarios[heaviest].name} scenario needs "
            f"{with_decimals(need[heaviest].sum(), 0)} t, which is over {full_loads.max():,.0f} "
            "full loads. Check that demand is in tonnes, not kg or people."
        )


def _customer_notes(case: Case, need: Floats, visits: Visits, fleet: Fleet) -> Iterator[str]:
    counts = np.bincount(visits.customer, minlength=len(case.customers))
    is_fixed, word = case.settings.trips == "fixed", case.customer_word
    if mixed := len(visits.parts):
        counts[list(visits.parts)] = 0
        yield f"Split between depots, to suit where the stock lies: {counted(mixed, word)}."
    if split := int((counts > 1).sum()):
        how = "full loads and a remainder" if is_fixed else "a shuttle and a remainder"
        yield (
            f"More than one load goes to {counted(split, word)}, as {how}: "
            f"{len(visits.customer):,} stops in all."
        )
    if left_out := [customer.label for customer in case.customers if customer.left_out]:
        yield f"Left out of the plan and of its demand at risk: {listed(left_out)}."
    if cut_off := [c.label for c in compress(case.customers, fleet.unreachable & need.any(axis=0))]:
        yield f"Not reachable, so on no route and counted as going without: {listed(cut_off)}."
    unneeded = compress(case.customers, (need.max(axis=0) == 0) & ~(fleet.unreachable & is_fixed))
    if idle := [customer.label for customer in unneeded if not customer.left_out]:
        yield (
            f"No demand in any scenario, and still visited: {listed(idle)}. "
            f"Leave a {word} out to save the trip."
            if is_fixed
            else f"No demand in any scenario, and so not driven to: {listed(idle)}."
        )
    counted_in = [customer for customer in case.customers if not customer.left_out]
    if basket_kg(case.settings) and (tonnes := sum(c.people is None for c in counted_in)):
        yield f"No count of people for {counted(tonnes, word)}: the tonnes given there are used."


def _hazard_notes(case: Case) -> Iterator[str]:
    if idle := [f"'{hazard.name}'" for hazard in case.settings.hazards if hazard.scenarios == ()]:
        yield f"Ignored, as they strike in no scenario: {listed(idle)}."
    yield from (misplaced.text for misplaced in misplaced_hazards(case))
