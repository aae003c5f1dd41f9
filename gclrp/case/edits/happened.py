"""A case once one of its scenarios has come true, and a plan's depots have been paid for."""

import numpy as np

from gclrp import words
from gclrp.arrays import Bools, tidy
from gclrp.case.building import build
from gclrp.case.building.demand import customer_need, priorities
from gclrp.case.case import Case, opening_costs, with_settings
from gclrp.case.edits.scenarios import with_only_scenario
from gclrp.case.hazards import footprints
from gclrp.case.places import Depot
from gclrp.case.study import Study
from gclrp.errors import InputError
from gclrp.model import exceeds


def after_scenario(case: Case, scenario: int, study: Study) -> Case:
    """The case with that scenario alone, and the depots of the study's chosen plan paid for.

    The study may be of an earlier state of the case. Raises InputError if nothing is needed.
    """
    name, needy = case.settings.scenarios[scenario].name, needy_in(case, scenario)
    served = sum(not customer.left_out for customer in case.customers)
    opened = [study.built.case.depots[depot] for depot in study.solution.plan.open_depots]
    is_paid = np.array([d.usable and any(_is_same(d, o) for o in opened) for d in case.depots])
    paid = float(opening_costs(case) @ is_paid)
    after = with_settings(
        with_only_scenario(case, scenario),
        # With fixed trips, a customer that needs nothing is still driven to.
        trips=case.settings.trips if needy == served else "as_needed",
        budget=_budget_left(case, paid),
        share=_own_share(case, scenario),
        advised_share=None,
        afforded=None,
    )
    return after.changed(
        name=f"{case.name} (“{name}” has happened)",
        description=f"{_account(case, after, paid)} {case.description}".strip(),
        depots=_paid_for(case, is_paid, needy),
    )


def needy_in(case: Case, scenario: int) -> int:
    """How many customers need anything in the scenario. Raises InputError if none does."""
    if needy := np.count_nonzero(customer_need(case, footprints(case))[scenario]):
        return int(needy)
    name = case.settings.scenarios[scenario].name
    raise InputError(
        f"Nothing is needed in “{name}”, so there are no routes to find. Choose another "
        "scenario, or give this one a demand."
    )


def is_paid_for(depot: Depot) -> bool:
    """Whether a depot is in place, and can be used with no rent to pay."""
    return depot.status == "existing" or (depot.status, depot.opening_cost) == ("required", 0)


def _is_same(one: Depot, other: Depot) -> bool:
    """An edit may have changed its id, its name or its position. A new file may reuse its id."""
    alike = one.id == other.id, one.label == other.label, (one.x, one.y) == (other.x, other.y)
    return sum(alike) >= 2


def _paid_for(case: Case, is_paid: Bools, needy: int) -> tuple[Depot, ...]:
    """A required depot must still run a route, unless there are too few customers for that."""
    can_require = sum(depot.status == "required" for depot in case.depots) <= needy

    def paid(depot: Depot) -> Depot:
        if depot.status == "required" and can_require:
            return depot.changed(opening_cost=0)
        return depot.changed(status="existing")

    return tuple(paid(d) if is_it else d for d, is_it in zip(case.depots, is_paid, strict=True))


def _budget_left(case: Case, paid: float) -> float | None:
    """Rents that are paid leave the money spent, so they leave the budget too.

    A planner whose rents alone took all of it has set that budget aside.
    """
    budget, rents = case.settings.budget, paid / case.settings.rounds
    return tidy(budget - rents) if budget and exceeds(budget, rents) else None


def _own_share(case: Case, scenario: int) -> float | None:
    """A share that the planner wrote is of the heaviest scenario. This gives the same tonnes."""
    share, advised = case.settings.share, case.settings.advised_share
    if share is None or (advised and advised.share == share):
        return None
    unstocked = [depot.changed(stock=None, goods={}, inbound=()) for depot in case.depots]
    case = with_settings(case.changed(depots=unstocked), stock=None, afforded=None, transfers=())
    built = build(case)
    need, demand, priority = built.need[scenario], built.demand[scenario], priorities(case)
    served = (demand > 0) & (priority > 0)
    if not (served.any() and exceeds(need.sum(), demand.sum())):
        return None
    return float((demand[served] / need[served] / priority[served]).max())


def _account(before: Case, after: Case, paid: float) -> str:
    """What the Data page and the reports say of the change."""
    settings, left = before.settings, after.settings.budget
    said = [f"The scenario “{after.settings.scenarios[0].name}” has happened."]
    if paid:
        rents = words.money(paid, settings.prices.currency)
        said.append(f"The {rents} paid beforehand for depots is not in the plans' figures.")
    if settings.budget and left != settings.budget:
        rest = words.money(left or 0, settings.prices.currency)
        said.append(f"It left {rest} of a round's budget." if left else "It used up the budget.")
    return " ".join(said)
