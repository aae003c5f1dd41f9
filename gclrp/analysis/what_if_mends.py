"""When a what-if leaves no plan: the further changes that would bring one back."""

from dataclasses import dataclass

import numpy as np

from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.what_if import WhatIf
from gclrp.case import BuiltCase, Case, build, customers_in_the_way
from gclrp.model import NoPlanError, Obstacle, Violation, find_obstacles
from gclrp.model.names import listed

_PACKING_SLACK = 1.05  # whole deliveries never fill every depot to the brim


@dataclass(frozen=True)
class Mend:
    label: str
    what_if: WhatIf


def find_mends(case: Case, what_if: WhatIf, error: NoPlanError) -> list[Mend]:
    """Each removes the cause that `error` gives. `case` is the baseline."""
    built = build(what_if.applied_to(case))
    mends = (
        _uncovering(built, what_if, error),
        _enlarging(built, case, what_if, error),
        _leaving_out(built, what_if, error),
    )
    return [mend for mend in mends if mend]


def _causes(error: NoPlanError) -> tuple[Obstacle | Violation, ...]:
    return (*error.obstacles, *error.closest)


def _uncovering(built: BuiltCase, what_if: WhatIf, error: NoPlanError) -> Mend | None:
    """As few scenarios as will do, the heaviest first. One must stay covered."""
    if all(cause.scenario < 0 for cause in _causes(error)):
        return None
    problem, covered = built.problem, built.problem.must_cover.copy()
    heaviest_first = [s for s in np.argsort(-problem.demand.sum(axis=1)) if covered[s]]
    for scenario in heaviest_first[:-1]:
        covered[scenario] = False
        if not find_obstacles(problem.changed(must_cover=covered)):
            names = [built.names.scenarios[s] for s in heaviest_first if not covered[s]]
            return Mend(
                f"Leave the {listed(names)} scenario{'s' if len(names) > 1 else ''} uncovered",
                what_if.changed(uncovered=(*what_if.uncovered, *names)),
            )
    return None


def _enlarging(built: BuiltCase, case: Case, what_if: WhatIf, error: NoPlanError) -> Mend | None:
    if all(cause.kind != "depot_capacity" for cause in _causes(error)):
        return None
    problem, capacity = built.problem, parameters_of(case)["depot_capacity"]
    now = what_if.values.get(capacity.name, capacity.baseline)
    held = problem.depot_capacity[problem.usable].sum()
    needed = problem.demand[problem.must_cover].sum(axis=1).max()
    for factor in capacity.stops:
        if factor >= now * _PACKING_SLACK and held * factor / now >= needed * _PACKING_SLACK:
            label = f"Set depot capacity to {capacity.show(factor)}"
            return Mend(label, what_if.setting(capacity, factor))
    return None


def _leaving_out(built: BuiltCase, what_if: WhatIf, error: NoPlanError) -> Mend | None:
    if not (customers := customers_in_the_way(built, error)):
        return None
    return Mend(
        f"Plan without {listed(customer.label for customer in customers)}",
        what_if.changed(left_out=(*what_if.left_out, *(customer.id for customer in customers))),
    )
