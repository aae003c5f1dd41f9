"""When there is not enough to go round, each customer gets min(1, k x priority) of its need.

One that nothing can reach gets none, and its need stays unmet.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.case.additions import depot_capacities
from gclrp.case.building.advised_share import share_in_force
from gclrp.case.building.demand import priorities
from gclrp.case.case import Case
from gclrp.model import exceeds
from gclrp.model.figures import tonnes as in_tonnes
from gclrp.model.names import counted, listed

_NEARLY_FULL = 0.92
_LAST_IN_LINE = 1e-9  # of the highest priority: a priority of 0 gets only what nobody else needs
_NOTHING = 1e-6  # of a need; no vehicle goes out for less


@dataclass(frozen=True, eq=False)
class Rationing:
    share: Floats  # scenario x customer, of its need
    met: Floats  # by scenario: the share of all need
    tonnes: float  # the most that one round delivers
    by_stock: bool  # or else by what the depots and the fleet can move
    bottleneck: str  # in words


def rationing_of(case: Case, need: Floats, unreachable: Bools) -> Rationing | None:
    """None where there is enough for all the need of every scenario."""
    settings, priority = case.settings, priorities(case)
    priority = np.maximum(priority, _LAST_IN_LINE * priority.max())
    within_reach = need * ~unreachable
    stock = movable = np.inf
    if settings.stock is not None:
        stock = settings.stock
    if (k := share_in_force(case)) is not None:
        covered = within_reach[[scenario.must_cover for scenario in settings.scenarios]]
        shares = np.minimum(1, k * priority)
        if (shares < 1).any():
            movable = float((covered @ shares).max())
    tonnes, totals = min(stock, movable), need.sum(axis=1)
    if not exceeds(totals, tonnes).any():
        return None
    share = np.array([_shares(needs, priority, tonnes) for needs in within_reach]) * ~unreachable
    met = np.divide((share * need).sum(axis=1), totals, out=np.ones_like(totals), where=totals > 0)
    by_stock = stock <= movable
    if not exceeds(within_reach.sum(axis=1), tonnes).any():
        cut_off = compress(case.customers, unreachable & need.any(axis=0))
        bottleneck = f"access, as nothing can reach {listed((c.label for c in cut_off), 3)}"
    elif by_stock:
        bottleneck = f"the stock of {in_tonnes(stock)}"
    else:
        bottleneck = _bottleneck(case, movable)
    return Rationing(share, met, tonnes, by_stock, bottleneck)


def _bottleneck(case: Case, tonnes: float) -> str:
    """Which limit the shares were cut to fit: the depots' room if it is all but full."""
    settings = case.settings
    depots = [depot for depot in case.depots if depot.usable]
    capacities = depot_capacities(case)[case.usable]
    room = float(capacities.sum())
    if _NEARLY_FULL * room <= tonnes:
        return f"the depots' capacity of {in_tonnes(room)}"
    limits = []
    if settings.days and any(vehicle.count for vehicle in settings.vehicles):
        few = (
            f"{vehicle.count} × {vehicle.name}" for vehicle in settings.vehicles if vehicle.count
        )
        limits.append(f"the fleet ({listed(few)} for {counted(settings.days, 'day')})")
    if any(depot.vehicles is not None for depot in depots):
        limits.append("the trips allowed from each depot")
    if not limits and np.isfinite(capacities).any():
        limits.append("the capacity of the depots within reach")
    return f"{listed(limits) or 'the share that was set'}, enough for about {in_tonnes(tonnes)}"


def _shares(need: Floats, priority: Floats, tonnes: float) -> Floats:
    if not exceeds(need.sum(), tonnes):
        return np.ones(len(need))
    # What is handed out grows along straight lines in k, with a corner where a customer is full.
    order = np.argsort(-priority)
    full = np.cumsum(need[order])
    slope = np.cumsum((need * priority)[order][::-1])[::-1]
    corners = 1 / priority[order]
    handed_out = full + corners * np.append(slope[1:], 0)
    line = int(np.argmax(handed_out > tonnes))
    k = (tonnes - (full[line] - need[order][line])) / slope[line]
    shares = np.minimum(1, k * priority)
    return np.where(shares < _NOTHING, 0.0, shares)
