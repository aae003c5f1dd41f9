"""The share of its need that each customer gets, when there is not enough to go round."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from hashlib import sha256
from itertools import compress
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.case.building.demand import customer_need, priorities
from gclrp.case.building.fleet import Fleet
from gclrp.case.building.flows import even_shares, fair_shares
from gclrp.case.building.legs import closed_legs, place_rules
from gclrp.case.building.lots import Outlets
from gclrp.case.building.stock import Stock
from gclrp.case.case import Case, depot_capacities, depot_trips, with_settings
from gclrp.case.hazards import footprints
from gclrp.case.places import figures
from gclrp.case.settings import AdvisedShare, Afforded
from gclrp.model import exceeds
from gclrp.words import counted, listed, money
from gclrp.words import tonnes as in_tonnes

_NEARLY_FULL = 0.92
_LAST_IN_LINE = 1e-9  # of the highest priority: a priority of 0 gets only what nobody else needs
_HELD = ""  # in place of a digest

LAPSED = (
    "What there is was shared out for other limits or another need. Those shares have lapsed, "
    "so the full need is planned for again."
)
_OF_A_VEHICLE = {
    *("capacity", "volume_m3", "count", "speed_kmh"),
    *("travels", "off_road", "range_km", "depots"),
}


@dataclass(frozen=True, eq=False)
class Rationing:
    """Who gets what share of their need, and which limit made that necessary."""

    share: Floats  # scenario x customer, of its need
    met: Floats  # by scenario: the share of all need
    tonnes: float  # the most that one round delivers
    by_stock: bool  # or else by what the depots and the fleet can move
    bottleneck: str  # in words
    of_goods: Floats  # `share`, with a last axis for the problem's goods


class _Quota(NamedTuple):
    """The customers that have one share, and the most that a round brings them."""

    customers: Bools
    tonnes: float


def rationing_of(
    case: Case,
    need: Floats,
    by_good: Floats,
    fleet: Fleet,
    stock: Stock | None,
    outlets: Outlets | None,
) -> Rationing | None:
    """The shares of a need, by scenario and customer. None if there is enough for all in reach.

    `by_good` is the need within reach, with a last axis for the problem's goods.
    """
    settings, priority = case.settings, shares_priority(case)
    within_reach = need * ~fleet.unreachable
    in_stock = np.ones(by_good.shape)
    if outlets:
        limits = outlets.held, outlets.room, np.isfinite(outlets.price)
        in_stock = np.array([fair_shares(needs, priority, *limits) for needs in by_good])
    of_goods, quotas = in_stock.copy(), list(_quotas(case, within_reach, priority))
    for whom, most in quotas:
        of_goods[:, whom] = _capped(by_good[:, whom], in_stock[:, whom], priority[whom], most)
    stocked = (by_good * in_stock).sum(axis=(1, 2))
    given, movable = np.inf if settings.stock is None else settings.stock, np.inf
    if quotas:
        free = ~np.any([quota.customers for quota in quotas], axis=0)
        movable = sum(quota.tonnes for quota in quotas) + within_reach[:, free].sum(axis=1).max()
    tonnes, totals = float(min(given, movable)), need.sum(axis=1)
    moved = (by_good * of_goods).sum(axis=(1, 2))
    if not exceeds(within_reach.sum(axis=1), np.minimum(given, moved)).any():
        return None
    of_goods = _capped(by_good, of_goods, priority, given) * ~fleet.unreachable[:, None]
    share = (of_goods * (stock.mix if stock else 1.0)).sum(axis=2)
    met = np.divide((share * need).sum(axis=1), totals, out=np.ones_like(totals), where=totals > 0)
    by_stock, afforded = given <= movable, afforded_in_force(case)
    if stock and outlets and not exceeds(stocked, np.minimum(given, moved)).any():
        by_stock, tonnes = True, float(stocked.max())
        bottleneck = _stock_lacking(stock, outlets, by_good, in_stock, settings.max_depots)
    elif by_stock:
        bottleneck = f"the stock of {in_tonnes(given)}"
    elif afforded and afforded.share <= (share_in_force(case) or np.inf):
        bottleneck = f"the budget of {money(afforded.budget, settings.prices.currency)}"
    else:
        bottleneck = _bottleneck(case, fleet, quotas[0])
    return Rationing(share, met, tonnes, bool(by_stock), bottleneck, of_goods)


def _quotas(case: Case, need: Floats, priority: Floats) -> Iterator[_Quota]:
    """One for each share in force that cuts anyone, the smallest first."""
    share, afforded = share_in_force(case), afforded_in_force(case)
    advised = case.settings.advised_share
    more = advised.more if advised and advised.share == share else {}
    k = np.array([more.get(customer.id, share or np.inf) for customer in case.customers])
    k = np.minimum(k, afforded.share if afforded else np.inf)
    covered = need[[scenario.must_cover for scenario in case.settings.scenarios]]
    for each in np.unique(k).tolist():
        shares = np.minimum(1, each * priority[k == each])
        if (shares < 1).any():
            yield _Quota(k == each, float((covered[:, k == each] @ shares).max()))


def shares_priority(case: Case) -> Floats:
    """By customer: its weight in sharing out, which is above 0."""
    priority = priorities(case)
    weights: Floats = np.maximum(priority, _LAST_IN_LINE * priority.max())
    return weights


def _capped(need: Floats, most: Floats, priority: Floats, tonnes: float) -> Floats:
    """Scenario x customer x good: `even_shares`, none of which is above its `most`."""
    weight = priority[:, None] / np.where(most > 0, most, 1)
    scenarios = zip(need * most, weight, strict=True)
    shares = [even_shares(own.ravel(), weights.ravel(), tonnes) for own, weights in scenarios]
    return most * np.reshape(shares, most.shape)


def _stock_lacking(
    stock: Stock, outlets: Outlets, need: Floats, shares: Floats, most_depots: int | None
) -> str:
    """Names the goods that run out, and says so if some of them cannot be sent."""
    sent, usable = (need * shares).sum(axis=1), outlets.held[stock.is_usable].sum(axis=0)
    is_short = exceeds(need.sum(axis=1), sent)
    goods = compress(zip(stock.usable_goods, usable.tolist(), strict=True), is_short.any(axis=0))
    named = listed(f"{good} ({in_tonnes(t)})" if good else in_tonnes(t) for good, t in goods)
    if (
        most_depots
        and outlets.held[stock.is_usable & (outlets.room == 0)][:, is_short.any(axis=0)].any()
    ):
        return f"the limit of {counted(most_depots, 'depot')}, as the stock of {named} lies in more"
    if (is_short & exceeds(usable, sent * (1 + 1e-5))).any():
        return f"where the stock of {named} lies, as not all of it can be sent from there"
    return f"the stock of {named}"


def _bottleneck(case: Case, fleet: Fleet, quota: _Quota) -> str:
    """Which limit a share was cut to fit: the room of its depots if that is all but full."""
    settings, (whom, tonnes) = case.settings, quota
    is_theirs = case.usable & (fleet.joined[:, whom].any(axis=1) | whom.all())
    capacities = depot_capacities(case)[is_theirs]
    room = float(capacities.sum())
    if _NEARLY_FULL * room <= tonnes:
        if (is_theirs == case.usable).all():
            return f"the depots' capacity of {in_tonnes(room)}"
        names = listed((depot.label for depot in compress(case.depots, is_theirs)), 3)
        return f"the capacity of {names} ({in_tonnes(room)})"
    limits = []
    vehicles = compress(settings.vehicles, (fleet.serves[:, whom].sum(axis=1) > 0) | whom.all())
    few = [f"{vehicle.count} × {vehicle.name}" for vehicle in vehicles if vehicle.count]
    if settings.days and few:
        limits.append(f"the fleet ({listed(few)} for {counted(settings.days, 'day')})")
    if any(depot.vehicles is not None for depot in compress(case.depots, is_theirs)):
        limits.append("the trips allowed from each depot")
    if not limits and np.isfinite(capacities).any():
        limits.append("the capacity of the depots within reach")
    return f"{listed(limits) or 'the share that was set'}, enough for about {in_tonnes(tonnes)}"


def with_advised_share(case: Case, share: float, more: Mapping[str, float] | None = None) -> Case:
    """The case with a share, and `more` for some, that lapse when the limits or the need change."""
    advised = AdvisedShare(share=share, made_for=_digest(case), more=dict(more or {}))
    return with_settings(case, share=share, advised_share=advised)


def has_lapsed(case: Case) -> bool:
    """Whether an advised share was made for other limits. One written by hand never lapses."""
    advised = case.settings.advised_share
    if advised is None or advised.share != case.settings.share:
        return False
    return advised.made_for not in (_HELD, _digest(case))


def share_in_force(case: Case) -> float | None:
    """The case's `share`, or None if it has none or it has lapsed."""
    return None if has_lapsed(case) else case.settings.share


def afforded_in_force(case: Case) -> Afforded | None:
    """What the case's budget was found to pay for, unless it was found for another budget."""
    afforded = case.settings.afforded
    return afforded if afforded and afforded.budget == case.settings.budget else None


def with_share_held(case: Case) -> Case:
    """The same problem, with a share that outlasts changes: for trying them on one plan."""
    if (advised := case.settings.advised_share) is None:
        return case
    share = share_in_force(case)
    held = advised.changed(made_for=_HELD) if advised.more and advised.share == share else None
    return with_settings(case, share=share, advised_share=held)


def _digest(case: Case) -> str:
    """Of all that bears on how much can be moved, and of no price or chance of failure.

    Saved cases hold it, so a change in what goes into it would make their shares lapse.
    """
    settings = case.settings
    covered = [scenario.must_cover for scenario in settings.scenarios]
    amounts = (
        customer_need(case, footprints(case))[covered].ravel(),
        priorities(case),
        figures(case.customers, "service_hours", settings.defaults),
        depot_capacities(case)[case.usable],
        depot_trips(case)[case.usable],
    )
    facts = (
        [[f"{amount:.9g}" for amount in row.tolist()] for row in amounts],
        [(d.x, d.y, d.status == "required") for d in case.depots if d.usable],
        [(c.x, c.y, c.access) for c in case.customers],
        [v.model_dump(include=_OF_A_VEHICLE) for v in settings.vehicles],
        [good.model_dump(exclude={"name"}, exclude_defaults=True) for good in settings.goods],
        (settings.days, settings.longest_day_hours, settings.trips),
        sorted(closed_legs(place_rules(case))),
        settings.water.model_dump_json(exclude={"lakes"}, exclude_defaults=True),
        case.roads.model_dump_json(exclude={"shapes", "file", "notes"}, exclude_defaults=True),
        *_since_format_2(case),
    )
    return sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]


def _since_format_2(case: Case) -> Iterator[object]:
    """Nothing for a case of format 2, which has no loading times, hours, deadlines or stock."""
    settings = case.settings
    if case.has_stock:
        yield [(d.holds, [(i.good, i.tonnes, i.day) for i in d.inbound]) for d in case.depots]
        yield [(t.origin, t.destination, t.good, t.tonnes) for t in settings.transfers]
    if any(times := (settings.defaults.loading_hours, settings.defaults.unloading_hours_per_tonne)):
        yield times
    if any(c.hours or c.deadline for c in case.customers):
        yield [(c.hours, c.deadline) for c in case.customers]
        yield str(settings.start), settings.day_starts
    if one_way := [at for at, vehicle in enumerate(settings.vehicles) if not vehicle.returns]:
        yield one_way
