"""Whose demand is their people times the ration, and what another ration makes of it."""

from math import isclose, isfinite
from statistics import fmean
from typing import TypeVar

import numpy as np

from gclrp.arrays import tidy
from gclrp.case.building.demand import basket_kg
from gclrp.case.case import Case, with_settings
from gclrp.case.places import MEMBERS, Customer, Member, SetAsideRow
from gclrp.case.settings import Ration
from gclrp.errors import InputError

Site = TypeVar("Site", bound=Member)

_ROUNDED_CELL = 1e-4  # a demand this near to its people's ration is that ration


def with_ration(case: Case, ration: Ration) -> Case:
    """The same people at another ration. A demand that no count of people gave stays."""
    old = case.ration_kg
    if not old or old == ration.kg_per_person:
        return case.changed(ration=ration)
    scale = ration.kg_per_person / old
    return case.changed(
        ration=ration,
        customers=tuple(_rescaled_point(case, customer, scale) for customer in case.customers),
        set_aside_customers=tuple(_rescaled_row(case, r, scale) for r in case.set_aside_customers),
    )


def with_ration_days(case: Case, days: float | None) -> Case:
    """The same kg a day for so many days. Where no days were known, it only records them."""
    if case.ration is None:
        raise InputError("This case has no ration, as its demand was not given in people.")
    if days is not None and days <= 0:
        raise InputError("A ration must last more than 0 days.")
    scale = days / case.ration.days if days and case.ration.days else 1
    return with_ration(case, Ration(kg_per_person=case.ration.kg_per_person * scale, days=days))


def with_household(case: Case, people: float) -> Case:
    """The case with households of so many people.

    Amounts that were typed for a household stay as typed, so each person's share changes.
    """
    settings = case.settings
    scale = settings.household / people if settings.basket_for == "household" else 1
    goods = [g.changed(per_person=g.per_person and g.per_person * scale) for g in settings.goods]
    return with_settings(case, household=people, goods=goods)


def recounted(before: Case, after: Case) -> Case:
    """`after`, which has lost a scenario, with its people counted from the scenarios that remain.

    People who were counted by scenario get the mean of the rest, and so stay on the ration. No need
    changes: a site that lacks a figure is left alone.
    """
    if not (kg := after.ration_kg):
        return after
    names = {scenario.name for scenario in after.settings.scenarios}

    def site(old: Member, new: Site) -> Site:
        was_counted = _is_ration(old.demand, old, kg) and _counts_by_scenario(before, old, kg)
        has_all = names <= new.scenario_demand.keys()
        if not (was_counted and has_all) or _counts_by_scenario(after, new, kg):
            return new
        tonnes = fmean(_columns(after, new) or new.scenario_demand.values())
        return new.with_demand(tonnes).changed(people=round(1000 * tonnes / kg))

    def point(old: Customer, new: Customer) -> Customer:
        members = tuple(map(site, old.members, new.members))
        if members == new.members or not _is_sum(new, None):
            return site(old, new).changed(members=members)
        tonnes = (new.demand or 0) + _total(members, None) - _total(new.members, None)
        people = sum(member.people or 0 for member in members)
        return new.with_demand(max(tonnes, 0)).changed(members=members, people=people)

    return after.changed(customers=tuple(map(point, before.customers, after.customers)))


def on_the_ration(case: Case) -> list[int]:
    """The customers whose need, on average over the scenarios, is their people times the ration.

    A basket of goods, where there is one, is the ration.
    """
    basket = sum(basket_kg(case.settings).values())
    kg = case.ration_kg or basket

    def holds(site: Member) -> bool:
        usual = site.people is not None and (basket > 0 or _is_ration(site.demand, site, kg))
        return usual and (not site.scenario_demand or _counts_by_scenario(case, site, kg))

    def holds_within(point: Customer) -> bool:
        is_sum = all(_is_sum(point, name) for name in (None, *point.scenario_demand))
        return is_sum and all(map(holds, point.members))

    return [
        index
        for index, customer in enumerate(case.customers)
        if kg and not customer.left_out and (holds(customer) or holds_within(customer))
    ]


def _is_ration(tonnes: float | None, site: Member, kg: float) -> bool:
    if tonnes is None or site.people is None:
        return False
    half_a_person = kg / 2000  # people are counted whole
    ration = site.people * kg / 1000
    return abs(tonnes - ration) <= half_a_person + _ROUNDED_CELL * ration


def _counts_by_scenario(case: Case, site: Member, kg: float) -> bool:
    """A file of people by scenario gives the plain mean of its own columns as their count."""
    figures = (_columns(case, site), list(site.scenario_demand.values()))
    return any(_is_ration(fmean(tonnes), site, kg) for tonnes in figures if tonnes)


def _columns(case: Case, site: Member) -> list[float]:
    """Its figures but for the scenarios made for hazards, which start as copies of another."""
    own = case.settings.own_scenarios.values() if site.scenario_demand else ()
    return [tonnes for name, tonnes in site.scenario_demand.items() if name not in own]


def _tonnes(site: Member, scenario: str | None) -> float | None:
    return site.demand if scenario is None else site.scenario_demand.get(scenario, site.demand)


def _total(sites: tuple[Member, ...], scenario: str | None) -> float:
    return sum(_tonnes(site, scenario) or 0 for site in sites)


def _is_sum(point: Customer, scenario: str | None) -> bool:
    """Whether a delivery point's figure is still its sites', and was not typed over."""
    own, total = _tonnes(point, scenario), _total(point.members, scenario)
    if own is None or not point.members:
        return False
    has_defaults = any(_tonnes(site, scenario) is None for site in point.members)
    return isclose(own, total, abs_tol=1e-6) or (has_defaults and own > total)


def _rescaled(case: Case, site: Site, scale: float) -> Site:
    kg = case.ration_kg
    if _counts_by_scenario(case, site, kg):
        own = {name: tidy(tonnes * scale) for name, tonnes in site.scenario_demand.items()}
        site = site.changed(scenario_demand=own)
    if site.demand and _is_ration(site.demand, site, kg):
        site = site.with_demand(site.demand * scale)
    return site


def _rescaled_point(case: Case, point: Customer, scale: float) -> Customer:
    """A delivery point gains what its sites gain."""
    alone = _rescaled(case, point, scale)
    if not point.members:
        return alone
    members = tuple(_rescaled(case, site, scale) for site in point.members)

    def following(scenario: str | None) -> float:
        if not _is_sum(point, scenario):
            return _tonnes(alone, scenario) or 0
        gain = _total(members, scenario) - _total(point.members, scenario)
        return tidy(max((_tonnes(point, scenario) or 0) + gain, 0))

    own = {name: following(name) for name in point.scenario_demand}
    changed = point.changed(members=members, scenario_demand=own)
    return changed.with_demand(following(None)) if point.demand else changed


def _rescaled_row(case: Case, row: SetAsideRow, scale: float) -> SetAsideRow:
    """By the rule for customers. A cell that cannot be read stays as it is."""
    figures = {f: n for f, cell in row.cells.items() if (n := _amount(cell)) is not None}

    def named(prefix: str) -> dict[str, float]:
        return {f.removeprefix(prefix): n for f, n in figures.items() if f.startswith(prefix)}

    old = Customer(
        id="row",
        x=0,
        y=0,
        people=figures.get("people"),
        demand=figures.get("demand", sum(named("good:").values()) or None),
        scenario_demand=named("demand:"),
        goods=named("good:"),
        members=MEMBERS.validate_json(row.cells.get("members") or "[]"),
    )
    new = _rescaled_point(case, old, scale)
    tonnes = {"demand": new.demand or 0}
    tonnes |= {f"demand:{name}": own for name, own in new.scenario_demand.items()}
    tonnes |= {f"good:{name}": own for name, own in new.goods.items()}
    cells = {
        field: np.format_float_positional(own, trim="-")
        for field, own in tonnes.items()
        if figures.get(field, own) != own
    }
    if new.members:
        cells["members"] = MEMBERS.dump_json(new.members).decode()
    return row.changed(cells=row.cells | cells)


def _amount(cell: str) -> float | None:
    try:
        number = float(cell)
    except ValueError:
        return None
    return number if isfinite(number) and number >= 0 else None
