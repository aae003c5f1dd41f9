"""What advice adds to a case, and does not exist yet. The planner's own figures are kept."""

from gclrp.arrays import Floats
from gclrp.case.case import Case
from gclrp.case.places import figures
from gclrp.case.settings import Settings, VehicleToFind
from gclrp.case.vehicle import Vehicle


def depot_capacities(case: Case) -> Floats:
    """By depot: the tonnes that plans may count on, with any added room."""
    settings = case.settings
    return figures(case.depots, "capacity", settings.defaults) * (1 + (settings.added_room or 0))


def depot_trips(case: Case) -> Floats:
    """By depot: the most trips that may start there, with any that were added."""
    settings = case.settings
    return figures(case.depots, "vehicles", settings.defaults) + (settings.added_trips or 0)


def vehicles_to_find(settings: Settings) -> dict[int, Vehicle | None]:
    """By place in the fleet, each type that is as advice left it, with what the planner had.

    A count, payload or range that has been typed since is the planner's own figure.
    """
    had = {_size(entry.wanted): entry.had for entry in settings.vehicles_to_find}
    return {at: had[_size(v)] for at, v in enumerate(settings.vehicles) if _size(v) in had}


def with_vehicle_to_find(case: Case, index: int, wanted: Vehicle) -> Case:
    """Puts it at `index` of the fleet, which may be just past its end."""
    fleet = case.settings.vehicles
    had = {index: fleet[index] if index < len(fleet) else None} | vehicles_to_find(case.settings)
    fleet = (*fleet[:index], wanted, *fleet[index + 1 :])
    entries = [VehicleToFind(wanted=fleet[at], had=own) for at, own in sorted(had.items())]
    return case.changed(settings=case.settings.changed(vehicles=fleet, vehicles_to_find=entries))


def with_own_fleet(case: Case) -> Case:
    """The fleet as it was before the advice, with later edits of prices and the like."""
    had, fleet = vehicles_to_find(case.settings), []
    for at, vehicle in enumerate(case.settings.vehicles):
        own = had.get(at, vehicle)
        if own and own.name == vehicle.name:
            fleet.append(vehicle.changed(count=own.count, range_km=own.range_km))
        elif own:
            fleet.append(own)
    settings = case.settings.changed(vehicles=fleet or case.settings.vehicles, vehicles_to_find=())
    return case.changed(settings=settings)


def _size(vehicle: Vehicle) -> tuple[object, ...]:
    return vehicle.name, vehicle.count, vehicle.capacity, vehicle.range_km
