"""What a case or a plan counts on, though it does not exist yet."""

from collections.abc import Iterator

import numpy as np

from gclrp.case import Settings, Vehicle
from gclrp.case.additions import vehicles_to_find
from gclrp.case.places import figures
from gclrp.model import exceeds
from gclrp.report import words
from gclrp.report.explain.plan import Explanation

_MOST_DEPOTS = 8  # that are named


def additions(plan: Explanation) -> str:
    """Of those that this plan uses, a sentence for each kind. It goes above any page of figures."""
    used = {route.vehicle for route in plan.solution.plan.routes}
    fleet = [text for at, text in wanted_vehicles(plan.built.case.settings).items() if at in used]
    said = [*_room(plan), *_trips(plan)]
    if fleet:
        said.append(f"This plan counts on vehicles yet to be found: {words.listed(fleet)}.")
    return " ".join(said)


def wanted_vehicles(settings: Settings) -> dict[int, str]:
    """By place in the fleet: "3 × Medium truck where you have 1"."""
    return {at: _wanted(settings.vehicles[at], v) for at, v in vehicles_to_find(settings).items()}


def _wanted(vehicle: Vehicle, had: Vehicle | None) -> str:
    said = vehicle.name if vehicle.count is None else f"{vehicle.count:,} × {vehicle.name}"
    if had is None:
        return said
    if had.name != vehicle.name:
        return f"{said} in place of your {had.name}"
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
        listing = words.listed(needs, _MOST_DEPOTS)
        yield f"This plan rests on room that does not exist yet: {listing}."
    if len(backups := np.flatnonzero(exceeds(driving.backup_load, own) & ~is_over)):
        listing = words.listed((names[at] for at in backups), _MOST_DEPOTS)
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
        listing = words.listed(needs, _MOST_DEPOTS)
        yield f"This plan rests on trips that the depots cannot run yet: {listing}."
