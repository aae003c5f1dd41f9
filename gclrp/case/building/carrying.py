"""Plans of one case, carried over to an edited one."""

from collections.abc import Iterable

from gclrp.case.building.built import BuiltCase
from gclrp.model import Plan, Route


def carry_plans(plans: Iterable[Plan], old: BuiltCase, new: BuiltCase) -> list[Plan]:
    """The same plans in another case's indices, less whatever it no longer has.

    They may miss visits or break limits, which the search repairs when it starts from them.
    """
    index_of_depot = {depot.id: index for index, depot in enumerate(new.case.depots)}
    depot = [index_of_depot.get(depot.id) for depot in old.case.depots]
    visit: dict[int, int] = {}
    new_visits = new.visits.by_customer_id(new.case)
    for key, own in old.visits.by_customer_id(old.case).items():
        # The remainder comes last and shares its route, so it must stay the remainder.
        visit.update(zip(reversed(own), reversed(new_visits.get(key, [])), strict=False))
    index_of_type = {vehicle.name: index for index, vehicle in enumerate(new.fleet)}
    vehicle = [
        index_of_type.get(kind.name, min(t, len(new.fleet) - 1)) for t, kind in enumerate(old.fleet)
    ]
    carried = (_carried(plan, depot, visit, vehicle) for plan in plans)
    return [plan for plan in carried if plan.routes]


def _carried(
    plan: Plan, depot: list[int | None], visit: dict[int, int], vehicle: list[int]
) -> Plan:
    routes, backups = [], {}
    for route in plan.routes:
        stops = [visit[stop] for stop in route.stops if stop in visit]
        if stops and (home := depot[route.depot]) is not None:
            routes.append(Route(home, stops, vehicle[route.vehicle]))
            backup = plan.backups.get(route.depot)
            backups[home] = None if backup is None else depot[backup]
    return Plan(routes, backups)
