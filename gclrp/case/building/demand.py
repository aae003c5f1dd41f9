"""What each customer needs in each scenario, and what that is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Floats
from gclrp.case.case import Case
from gclrp.case.hazards import Footprint
from gclrp.case.places import Customer, Member
from gclrp.case.settings import Settings
from gclrp.spelling import good_key


def scenario_probabilities(settings: Settings) -> Floats:
    """By scenario: its weight as a share of all the weights."""
    weights = np.array([scenario.weight for scenario in settings.scenarios])
    probabilities: Floats = weights / weights.sum()
    return probabilities


def priorities(case: Case) -> Floats:
    """By customer: how much each of its tonnes counts; 1 where none is given."""
    return np.array([1.0 if c.priority is None else c.priority for c in case.customers])


def usual_need(case: Case) -> Floats:
    """By customer, in tonnes, whatever the scenario. A customer that is left out needs nothing."""
    basket = sum(basket_kg(case.settings).values())
    return np.array([_usual_demand(case, customer, basket) for customer in case.customers], float)


def given_need(case: Case) -> Floats:
    """Scenario x customer: its own figure for the scenario, or else its usual one."""
    scenarios, basket = case.settings.scenarios, sum(basket_kg(case.settings).values())
    usual = usual_need(case)
    need = np.tile(usual, (len(scenarios), 1))
    # Demands by scenario that were read as people follow the basket too.
    scale = basket / case.ration_kg if basket and case.ration_kg else 1

    def own_need(point: Customer, name: str) -> float:
        """A delivery point's figure has the plain demand of each site with none for the scenario,
        where the basket decides that too."""
        lacking = (m for m in point.members if name not in m.scenario_demand)
        return point.scenario_demand[name] * scale + sum(
            _usual_demand(case, site, basket) - scale * _usual_demand(case, site, 0)
            for site in (lacking if basket else ())
        )

    for index, customer in enumerate(case.customers):
        if (own := customer.scenario_demand) and not customer.left_out:
            need[:, index] = [
                max(own_need(customer, s.name), 0) if s.name in own else usual[index]
                for s in scenarios
            ]
    return need


def customer_need(case: Case, struck: Sequence[Footprint]) -> Floats:
    """Scenario x customer: the given need, times the factors of the scenario and its hazards."""
    scenarios = case.settings.scenarios
    need: Floats = given_need(case) * np.array([[scenario.factor] for scenario in scenarios])
    for hazard, where in zip(case.settings.hazards, struck, strict=True):
        if hazard.demand_factor != 1:
            strikes = [hazard.strikes_in(scenario.name) for scenario in scenarios]
            need[strikes] *= 1 + (hazard.demand_factor - 1) * where.severity(case.customers)
    return need


def _usual_demand(case: Case, customer: Member, basket: float) -> float:
    if customer.left_out:
        return 0.0
    if basket and customer.people is not None:
        return customer.people * basket / 1000
    return case.settings.defaults.demand if customer.demand is None else customer.demand


class Assumed(NamedTuple):
    """The demand that stands in for the figures that sites lack."""

    sites: int
    tonnes: float


def assumed_demand(case: Case) -> Assumed:
    """How many sites have no demand of their own, and the tonnes assumed for them.

    It counts those within delivery points too, which hold the default as it was at grouping.
    """
    names, basket = {s.name for s in case.settings.scenarios}, basket_kg(case.settings)
    sites, tonnes = 0, 0.0
    for customer in case.customers:
        if customer.left_out or (basket and customer.people is not None):
            continue
        members = customer.members or (customer,)
        lacking = sum(m.demand is None and not names <= m.scenario_demand.keys() for m in members)
        if lacking and customer.demand is None:
            sites, tonnes = sites + 1, tonnes + case.settings.defaults.demand
        elif lacking:
            given = sum(member.demand or 0 for member in members)
            sites, tonnes = sites + lacking, tonnes + max((customer.demand or 0) - given, 0)
    return Assumed(sites, tonnes)


def people_served(case: Case) -> float:
    """The people at the customers that have a count and are not left out."""
    return sum(customer.people or 0 for customer in case.customers if not customer.left_out)


def basket_kg(settings: Settings) -> dict[str, float]:
    """What one person gets in a round, by good. Empty where no basket is set."""
    return {good.name: good.per_person * good.kg for good in settings.goods if good.per_person}


def goods_needed(case: Case) -> tuple[str, ...]:
    """The goods that the customers' need is made of, where the case names any."""
    basket = basket_kg(case.settings)
    mixes = (_weights(basket, c) for c in case.customers if not c.left_out)
    return tuple(dict.fromkeys(good for mix in mixes for good, weight in mix.items() if weight))


@dataclass(frozen=True, eq=False)
class Mixes:
    """What each customer's need is made of."""

    goods: tuple[str, ...]  # "" comes last, if any customer's need names no goods
    shares: Floats  # customer x good, by weight
    tonnes: Floats  # by good: the expected need
    bulk: Floats  # by good: m³ a tonne; 0 where that is not known

    @property
    def named(self) -> tuple[str, ...]:
        return tuple(filter(None, self.goods))

    @property
    def customer_bulk(self) -> Floats:
        """By customer: the m³ of a tonne of its need."""
        return self.shares @ self.bulk

    @property
    def overall(self) -> Floats:
        """By named good: its share of the need for them all."""
        own = self.tonnes[: len(self.named)]
        shares: Floats = own / own.sum() if own.any() else np.ones(len(own)) / max(len(own), 1)
        return shares

    @property
    def of_named(self) -> Floats:
        """Customer x named good. A need that names none has the `overall` mix."""
        named, rest = np.hsplit(self.shares, [len(self.named)])
        return named + rest.sum(axis=1, keepdims=True) * self.overall


def mixes_of(case: Case, need: Floats) -> Mixes:
    """The goods of a need that is by scenario and customer."""
    named, basket = goods_needed(case), basket_kg(case.settings)
    weights = np.zeros((len(case.customers), len(named) + 1))
    if named:
        own = (_weights(basket, customer) for customer in case.customers)
        weights[:, :-1] = [[mix.get(good, 0) for good in named] for mix in own]
    weights[:, -1] = ~weights.any(axis=1)
    if named and not weights[need.any(axis=0), -1].any():
        weights[:, 0] += weights[:, -1]  # of those that need nothing
        weights = weights[:, :-1]
    goods, shares = (*named, "")[: weights.shape[1]], weights / weights.sum(axis=1, keepdims=True)
    bulk = {good_key(good.name): good.bulk for good in case.settings.goods}
    if not named and len(bulk) == 1:  # the only good is all that there is to carry
        bulk[""] = next(iter(bulk.values()))
    tonnes = scenario_probabilities(case.settings) @ need @ shares
    return Mixes(goods, shares, tonnes, np.array([bulk.get(good_key(g), 0.0) for g in goods]))


def _weights(basket: dict[str, float], customer: Customer) -> dict[str, float]:
    return basket if basket and customer.people is not None else customer.goods or basket
