"""What names a place elsewhere in its case: the table of distances, legs, bases, transfers."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import TypeVar

from gclrp.case.building.legs import end_finder
from gclrp.case.case import Case
from gclrp.roads import RoadTable
from gclrp.spelling import PlaceIndex

Value = TypeVar("Value")
_Find = Callable[[str], list[int]]


def references(case: Case) -> Iterator[str]:
    """Every id or name that is referred to, whether or not its place is still there."""
    settings = case.settings
    for end in (end for rule in settings.legs for end in (rule.origin, rule.destination)):
        yield from (end, end.partition(":")[2])
    yield from (key for vehicle in settings.vehicles for key in vehicle.depots or ())
    yield from (end for move in settings.transfers for end in (move.origin, move.destination))
    yield from (*settings.depots, *settings.customers)
    yield from (member.id for point in case.customers for member in point.members)
    if isinstance(case.roads, RoadTable):
        yield from (name for end in case.roads.ends for name in end.names)
        yield from (tie.id for end in case.roads.ends for tie in end.ties)
        yield from (id_ for _, id_, _, _ in case.roads.loaded_at)


def followed(case: Case, old: Case, new: Case, became: Mapping[int, int]) -> Case:
    """`case`, with what named a place of `old` naming the place of `new` that it became.

    `became` goes from an index into the places of `old` to one into those of `new`.
    """

    def follower(find_in: Callable[[Case], _Find]) -> Callable[[str], list[str]]:
        before, after = find_in(old), find_in(new)

        def spelt(index: int, by_id: bool) -> str:
            place, role = new.places[index], "depot" if index < len(new.depots) else "customer"
            keys = (place.id,) if by_id else (place.label, place.id)
            return next((key for key in keys if after(key) == [index]), f"{role}:{place.id}")

        def follow(key: str) -> list[str]:
            found = [index for index in before(key) if index in became]
            if not found or sorted(became[index] for index in found) == after(key):
                return [key]
            return [spelt(became[i], key.endswith(old.places[i].id)) for i in found]

        return follow

    end, depot, customer = map(follower, (end_finder, _depot_finder, _customer_finder))
    settings, roads = case.settings, case.roads
    legs = (
        rule.changed(origin=origin, destination=destination)
        for rule in settings.legs
        for origin, destination in product(end(rule.origin), end(rule.destination))
    )
    vehicles = (
        v.changed(depots=tuple(k for key in v.depots for k in depot(key))) if v.depots else v
        for v in settings.vehicles
    )
    find = _depot_finder(old)

    def ends(key: str) -> list[str]:
        """None if its depot was deleted."""
        return depot(key) if all(index in became for index in find(key)) else []

    transfers = (
        move.changed(origin=origin, destination=destination)
        for move in settings.transfers
        for origin, destination in product(ends(move.origin)[:1], ends(move.destination)[:1])
    )
    settings = settings.changed(
        transfers=tuple(transfers),
        legs=tuple(legs),
        vehicles=tuple(vehicles),
        depots=_rekeyed(settings.depots, depot),
        customers=_rekeyed(settings.customers, customer),
    )
    if isinstance(roads, RoadTable):
        roads = roads.following(old.sites, new.sites, became)
    return case.changed(settings=settings, roads=roads)


def _depot_finder(case: Case) -> _Find:
    return PlaceIndex.of(case.depots).find


def _customer_finder(case: Case) -> _Find:
    directory = PlaceIndex.of(case.customers)
    return lambda key: [len(case.depots) + index for index in directory.find(key)]


def _rekeyed(values: Mapping[str, Value], follow: Callable[[str], list[str]]) -> dict[str, Value]:
    return {new: value for key, value in values.items() for new in follow(key)}
