"""What stops a case from being built, and what a planner should know about one that can be."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from gclrp.arrays import Floats
from gclrp.case.case import Case
from gclrp.case.demand import Visits, scenario_probabilities
from gclrp.case.legs import PlacedRule
from gclrp.case.limits import MAX_DEPOTS, MAX_SCENARIOS, MAX_VISITS
from gclrp.case.places import Place
from gclrp.case.settings import Settings
from gclrp.model.names import counted, listed


def scenario_faults(settings: Settings) -> Iterator[str]:
    scenarios = settings.scenarios
    if len(scenarios) > MAX_SCENARIOS:
        yield (
            f"There are {len(scenarios):,} scenarios, and the limit is {MAX_SCENARIOS}. "
            "Merge similar ones and add their weights."
        )
    if repeated := repeated_names([scenario.name for scenario in scenarios]):
        yield f"Several scenarios are called {listed(repeated)}. Give each its own name."
    if not any(scenario.weight for scenario in scenarios):
        yield "Every scenario has a weight of 0. Give at least one a weight above 0."
    if not any(scenario.must_cover for scenario in scenarios):
        yield "No scenario must be covered. Tick 'must be covered' for at least one."


def case_faults(case: Case, rules: list[PlacedRule]) -> Iterator[str]:
    if not case.depots:
        yield "There are no depots yet. Add at least one place where a depot could open."
    if not case.customers:
        yield "There are no customers yet. Add at least one place to deliver to."
    elif all(customer.left_out for customer in case.customers):
        yield "Every customer is left out. Put at least one back."
    if len(case.depots) > MAX_DEPOTS:
        yield (
            f"There are {len(case.depots):,} depots, and the limit is {MAX_DEPOTS}. Keep the "
            "likeliest sites, and check that the depots and customers files are not swapped."
        )
    if len(case.customers) > MAX_VISITS:
        yield (
            f"There are {len(case.customers):,} customers, and the limit is {MAX_VISITS:,}. "
            "Merge neighbouring customers, or plan one region at a time."
        )
    yield from _place_faults(case, "depots", case.depots)
    yield from _place_faults(case, "customers", case.customers)
    yield from unmatched_conditions(case)
    yield from scenario_faults(case.settings)
    # With one end known, the other is likely misspelt, and a closed road would stay open.
    unknown = [
        f"'{placed.rule.destination if placed.origins else placed.rule.origin}'"
        for placed in rules
        if bool(placed.origins) != bool(placed.destinations)
    ]
    if unknown:
        yield (
            f"The rules for single legs name {listed(unknown)}, and no depot or customer has "
            "that id or name. Correct or remove those rules."
        )


def _place_faults(case: Case, kind: str, places: Sequence[Place]) -> Iterator[str]:
    if repeated := repeated_names([place.id for place in places]):
        yield f"Several {kind} have the id {listed(repeated)}. Give each its own id."
    if not case.planar and (lost := [p.label for p in places if abs(p.y) > 90 or abs(p.x) > 360]):
        yield (
            f"The position of {listed(lost)} is not on Earth. Check that latitude and "
            "longitude are in degrees, and not swapped."
        )


def unmatched_conditions(case: Case) -> Iterator[str]:
    for kind in ("depots", "customers"):
        if waiting := [f"'{key}'" for key in getattr(case.settings, kind)]:
            yield (
                f"The settings name {listed(waiting)} among the {kind}, and no single one has "
                "that id or name. Check the spelling, or use its id."
            )


def repeated_names(names: list[str]) -> list[str]:
    return [f"'{name}'" for name, count in Counter(names).items() if count > 1]


def case_notes(case: Case, demand: Floats, visits: Visits, rules: list[PlacedRule]) -> list[str]:
    """Everything that was assumed or adjusted on the planner's behalf."""
    notes = [*default_notes(case), *scenario_notes(case), *_customer_notes(case, demand, visits)]
    if idle := sum(not placed.origins for placed in rules):
        notes.append(f"Ignored, as they name no place here: {counted(idle, 'rule')} for legs.")
    level = sum(place.elevation is None for place in case.places)
    if 0 < level < len(case.places):
        notes.append(f"No elevation for {counted(level, 'place')}: legs there count as level.")
    return notes


def default_notes(case: Case) -> Iterator[str]:
    defaults, money = case.settings.defaults, case.settings.prices.currency
    capacity = "no limit" if defaults.capacity is None else f"{defaults.capacity:,g} t"
    for field, label, value in (
        ("capacity", "capacity", capacity),
        ("opening_cost", "opening cost", f"{defaults.opening_cost:,.10g} {money}"),
        ("failure_probability", "failure probability", f"{100 * defaults.failure_probability:g}%"),
        ("holding_cost", "holding cost", f"{defaults.holding_cost:,.10g} {money} per t"),
        ("expansion_fixed", "fixed expansion cost", f"{defaults.expansion_fixed:,.10g} {money}"),
        ("expansion_unit", "expansion cost per t", f"{defaults.expansion_unit:,.10g} {money}"),
    ):
        if missing := sum(getattr(depot, field) is None for depot in case.depots):
            yield f"No {label} for {counted(missing, 'depot')}: assumed {value}."
    names = {scenario.name for scenario in case.settings.scenarios}
    if missing := sum(
        c.demand is None and not c.left_out and not names <= c.scenario_demand.keys()
        for c in case.customers
    ):
        yield f"No demand for {counted(missing, 'customer')}: assumed {defaults.demand:,g} t each."


def scenario_notes(case: Case) -> Iterator[str]:
    scenarios = case.settings.scenarios
    total = sum(scenario.weight for scenario in scenarios)
    if abs(total - 1) > 1e-6:
        shares = zip(scenarios, scenario_probabilities(case.settings), strict=True)
        yield (
            f"The scenario weights sum to {total:,g}, so each is divided by that: "
            f"{listed([f'{scenario.name} {100 * share:.3g}%' for scenario, share in shares])}."
        )
    given = {name: None for customer in case.customers for name in customer.scenario_demand}
    names = {scenario.name for scenario in scenarios}
    if unused := [f"'{name}'" for name in given if name not in names]:
        yield f"The customers' demand for {listed(unused)} is not used: no scenario has that name."


def _customer_notes(case: Case, demand: Floats, visits: Visits) -> Iterator[str]:
    counts = np.bincount(visits.customer, minlength=len(case.customers))
    if split := int((counts > 1).sum()):
        yield (
            f"More than one load goes to {counted(split, 'customer')}, as full loads and a "
            f"remainder: {len(visits.customer):,} stops in all."
        )
    if left_out := [customer.label for customer in case.customers if customer.left_out]:
        yield f"Left out of the plan and of its demand at risk: {listed(left_out)}."
    idle = np.flatnonzero((counts > 0) & ~demand.any(axis=0))
    if labels := [case.customers[index].label for index in idle]:
        yield (
            f"No demand in any scenario, and still visited: {listed(labels)}. "
            "Leave a customer out to save the trip."
        )
