"""Why nothing can reach a customer, and what would."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.case.building.fleet import Fleet, has_any_road, open_legs, read_access
from gclrp.case.building.legs import measured
from gclrp.case.case import Case, with_settings
from gclrp.case.vehicle import VEHICLE_PRESETS
from gclrp.roads import RoadExtract, StraightLine, on_coast
from gclrp.words import in_a_sentence, listed, quoted, without_article

_PICKUP, _4X4, _BOAT, _TRUCK = (
    VEHICLE_PRESETS[name] for name in ("Pickup", "4x4", "Boat", "Heavy truck")
)
_A_BOAT = "a boat"


class Barrier(NamedTuple):
    """What keeps every vehicle from a customer, and what would reach it, as parts of a sentence."""

    cause: str  # "across water"
    remedy: str  # "a boat or an aircraft"


def barriers(case: Case, fleet: Fleet, customers: Iterable[int]) -> dict[int, Barrier]:
    """By index, for each of these customers, which nothing can reach."""
    survey = _Survey(case, fleet)
    return {at: survey.barrier(at) for at in map(int, customers)}


def in_words(found: dict[int, Barrier], names: Sequence[str], most: int = 3) -> str:
    """A sentence for each of the `most` commonest barriers, with the customers behind it."""
    behind: dict[Barrier, list[str]] = {}
    for customer, barrier in found.items():
        behind.setdefault(barrier, []).append(names[customer])
    ranked = sorted(behind.items(), key=lambda pair: -len(pair[1]))
    said = [f"{listed(own)}: {cause}. It would take {remedy}." for (cause, remedy), own in ranked]
    if rest := [name for _, own in ranked[most:] for name in own]:
        said[most:] = [f"Also {listed(rest, 3)}, for other causes."]
    return " ".join(said)


@dataclass(frozen=True, eq=False)
class _Survey:
    """Its arrays are by customer. Other roads are measured only if a customer calls for it."""

    case: Case
    fleet: Fleet

    def barrier(self, at: int) -> Barrier:
        access, vehicles = self.case.customers[at].access, self.case.settings.vehicles
        allowed = read_access(access, vehicles).allowed
        # An aircraft stands in for any vehicle that the fleet lacks.
        own = [t for t, vehicle in enumerate(vehicles) if allowed[t] or vehicle.travels == "air"]
        nearly = [found for t in own if (found := self._held_back(t, at))]
        by_road = [t for t in own if vehicles[t].travels == "road"]
        if any(vehicles[t].travels == "road" for t, _ in nearly):
            causes, remedies = [], [way for way in self._let_in(at) if way == _A_BOAT]
        elif by_road:
            cause, *remedies = self._on_the_road(at)
            causes = [cause]
        else:
            causes = [] if nearly else [f"the access is {quoted(', '.join(access))}"]
            remedies = list(self._let_in(at))
        causes += [barrier.cause for _, barrier in nearly]
        remedies = [barrier.remedy for _, barrier in nearly] + remedies
        if any(vehicles[t].travels == "water" for t, _ in nearly):
            remedies = [remedy for remedy in remedies if remedy != _A_BOAT]
        if not any(vehicles[t].travels == "air" for t, _ in nearly):
            remedies.append("an aircraft")
        *others, last = dict.fromkeys(remedies)
        return Barrier(", and ".join(causes), f"{', '.join(others)} or {last}" if others else last)

    def _held_back(self, kind: int, at: int) -> tuple[int, Barrier] | None:
        """What stops a type that has a way there from some depot."""
        case, km = self.case, self._round_trips[kind][:, at]
        vehicle, is_base = case.settings.vehicles[kind], self.fleet.bases[kind] & case.usable
        if np.isinf(km).all():
            return None
        name = f"the {in_a_sentence(without_article(vehicle.name))}"
        in_range = np.isfinite(km) & (km <= (vehicle.range_km or np.inf))
        if (in_range & is_base).any():
            if vehicle.count != 0:
                return None
            return kind, Barrier(f"the count of {name} is 0", "one such vehicle")
        nearest = case.depots[int(np.where(case.usable, km, np.inf).argmin())].label
        if (in_range & case.usable).any():
            cause = f"{name} cannot get there from where it is based"
            return kind, Barrier(cause, f"a base for {name} at {nearest}")
        if np.isfinite(least := km[is_base].min(initial=np.inf)):
            cause = f"beyond the range of {name}"
            return kind, Barrier(cause, f"a range of {10 * ceil(least / 10):,} km")
        if not in_range.any():
            return None
        nearest = case.depots[int(km.argmin())].label
        cause = f"{name} can get there only from {nearest}, which is out of use"
        return kind, Barrier(cause, "a depot nearby")

    @cached_property
    def _round_trips(self) -> list[Floats]:
        """By type: depot x customer, the km there and back by a real way."""
        depots, trips = len(self.case.depots), []
        for ways in self.fleet.ways:
            km = ways.round_trips(depots)
            if ways.travel:
                km[~open_legs(ways.travel, slice(depots))[:, depots:]] = np.inf
            trips.append(km)
        return trips

    def _let_in(self, at: int) -> Iterator[str]:
        """The kinds of vehicle that its access allows, and that have a way there."""
        access = self.case.customers[at].access
        truck, pickup, off_road, boat = read_access(access, (_TRUCK, _PICKUP, _4X4, _BOAT)).allowed
        if (truck or pickup or off_road) and self._by_pickup[at]:
            yield "a truck" if truck else "a smaller vehicle" if pickup else "a 4x4"
        if boat and (not (truck or pickup or off_road) or self._by_water[at]):
            yield _A_BOAT

    def _on_the_road(self, at: int) -> tuple[str, ...]:
        """Why no road leads there, and then each remedy but an aircraft."""
        roads, boat = self.case.roads, (_A_BOAT,) if self._by_water[at] else ()
        if isinstance(roads, StraightLine):
            return "across water", _A_BOAT
        if not isinstance(roads, RoadExtract):
            return "no open road leads there", "a reopened road", *boat
        if self._by_pickup[at]:
            return "the vehicles are too heavy or too large for the road", "a smaller vehicle"
        if roads.closures and self._but_for_closures[at]:
            return "the road is closed", "a reopened road", *boat
        if self._but_for_damage[at]:
            return "the road is flooded or broken", "a reopened road", *boat
        if self._marooned[at]:
            return "across water, with no bridge or ferry", _A_BOAT
        return "no road on the map leads there", "a new or mended road", *boat

    @cached_property
    def _by_pickup(self) -> Bools:
        return has_any_road(self.case)

    @cached_property
    def _but_for_closures(self) -> Bools:
        return has_any_road(self.case.changed(roads=self.case.roads.changed(closures=())))

    @cached_property
    def _but_for_damage(self) -> Bools:
        roads = self.case.roads.changed(closures=(), bridges=())
        return has_any_road(with_settings(self.case, hazards=()).changed(roads=roads))

    @cached_property
    def _marooned(self) -> Bools:
        if routing := measured(self.case).routing:
            return routing.layout.joins.marooned[len(self.case.depots) :]
        return np.zeros(len(self.case.customers), dtype=bool)

    @cached_property
    def _by_water(self) -> Bools:
        coastal = on_coast(self.case.sites, lakes=self.case.settings.water.lakes)
        return coastal[len(self.case.depots) :] | self._marooned
