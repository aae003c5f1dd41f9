"""A share that advice worked out holds only for the limits and the need that it was made for."""

import json
from hashlib import sha256

from gclrp.case.additions import depot_capacities, depot_trips
from gclrp.case.building.demand import customer_need, priorities
from gclrp.case.building.legs import place_rules
from gclrp.case.case import Case
from gclrp.case.hazards import footprints
from gclrp.case.places import figures
from gclrp.case.settings import AdvisedShare

LAPSED = (
    "What there is was shared out for other limits or another need. Those shares have lapsed, "
    "so the full need is planned for again."
)
_OF_A_VEHICLE = {
    *("capacity", "volume_m3", "count", "speed_kmh"),
    *("travels", "off_road", "range_km", "depots"),
}


def with_advised_share(case: Case, share: float) -> Case:
    advised = AdvisedShare(share=share, made_for=_digest(case))
    return case.changed(settings=case.settings.changed(share=share, advised_share=advised))


def has_lapsed(case: Case) -> bool:
    """Never of a share that was written by hand, even over an advised one."""
    advised = case.settings.advised_share
    if advised is None or advised.share != case.settings.share:
        return False
    return advised.made_for != _digest(case)


def share_in_force(case: Case) -> float | None:
    return None if has_lapsed(case) else case.settings.share


def with_share_held(case: Case) -> Case:
    """The same problem, with a share that outlasts changes: for trying them on one plan."""
    if case.settings.advised_share is None:
        return case
    settings = case.settings.changed(share=share_in_force(case), advised_share=None)
    return case.changed(settings=settings)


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
        sorted(leg for placed in place_rules(case) if placed.rule.closed for leg in placed.legs()),
        settings.water.model_dump_json(exclude_defaults=True),
        case.roads.model_dump_json(exclude={"shapes", "file", "notes"}, exclude_defaults=True),
    )
    return sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]
