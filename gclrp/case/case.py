"""Everything that the planner typed and uploaded."""

from collections.abc import Iterable, Mapping
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from gclrp.arrays import Bools, Floats
from gclrp.case.places import Customer, Depot, Place, SetAsideRow, figures
from gclrp.case.settings import Ration, Settings, VehicleToFind
from gclrp.case.vehicle import Vehicle
from gclrp.frozen import Frozen
from gclrp.roads import RoadSource, Sites, StraightLine
from gclrp.spelling import PlaceIndex

AnyPlace = TypeVar("AnyPlace", bound=Place)
Conditions = TypeVar("Conditions", bound=Frozen)


_INPUTS = ("planar", "depots", "customers", "roads", "ration")  # beside the settings
# These steer the search or the choice among its plans, or say how amounts are typed. So does the
# price of a shortage, at which plans are scored again.
_NOT_INPUTS = ("search", "worth_per_tonne", "basket_for", "household", "afforded")
_PRICES_NOT_INPUTS = ("shortage_per_tonne", "rough_per_usd")

MAX_VISITS = 5000
MAX_SITES = 50_000  # can be read, to be grouped into no more delivery points than visits
MAX_DEPOTS = 200
MAX_SCENARIOS = 200
MAX_VEHICLE_TYPES = 16
MAX_EVENT_LEGS = 40_000_000  # events x (depots + visits)²: 8 events at 2,000 visits, 64 at 590
MAX_LOADS = 20_000  # more full loads than this in one scenario mean a wrong unit
DOUBTFUL_LOADS = 1500


class GroupedAt(Frozen):
    """What the sites were grouped with."""

    walk_km: PositiveFloat
    default_demand: NonNegativeFloat  # tells a demand typed over a point's from a new default


class Case(Frozen):
    """Places, settings and roads. It may be unfinished: `build` says what is missing."""

    name: str = "Untitled case"
    description: str = ""
    planar: bool = False
    depots: tuple[Depot, ...] = ()
    customers: tuple[Customer, ...] = ()
    settings: Settings = Settings()
    roads: RoadSource = StraightLine()
    set_aside_depots: tuple[SetAsideRow, ...] = ()
    set_aside_customers: tuple[SetAsideRow, ...] = ()
    customer_word: str = Field(default="customer", min_length=1)  # "site", "camp", "clinic", ...
    ration: Ration | None = None
    grouped_at: GroupedAt | None = None
    dismissed: tuple[str, ...] = ()  # the keys of warnings about places that are right as they are

    @property
    def places(self) -> tuple[Place, ...]:
        return (*self.depots, *self.customers)

    @property
    def sites(self) -> Sites:
        return Sites.of(self.depots, self.customers, self.planar)

    @property
    def usable(self) -> Bools:
        """By depot."""
        return np.array([depot.usable for depot in self.depots], dtype=bool)

    @property
    def has_stock(self) -> bool:
        """Whether it says what its depots hold. If not, any depot has whatever is needed."""
        return any(depot.holds or depot.inbound for depot in self.depots)

    @property
    def ration_kg(self) -> float:
        """For one person, as its file was read; 0 if the demand was not given in people."""
        return self.ration.kg_per_person if self.ration else 0

    def without(self, customer_ids: Iterable[str]) -> "Case":
        """Leaves these customers out of the plan. They stay in the case, and can be put back."""
        ids = set(customer_ids)
        customers = (c.changed(left_out=True) if c.id in ids else c for c in self.customers)
        return self.changed(customers=tuple(customers))

    @model_validator(mode="after")
    def _move_conditions_onto_places(self) -> Self:
        """So that each figure has one home. Conditions that name no place yet wait for it."""
        if self.settings.depots or self.settings.customers:
            depots, for_depots = _applied(self.settings.depots, self.depots)
            customers, for_customers = _applied(self.settings.customers, self.customers)
            settings = self.settings.changed(depots=for_depots, customers=for_customers)
            self.__dict__.update(depots=depots, customers=customers, settings=settings)
        return self


def with_settings(case: Case, **settings: Any) -> Case:
    """A copy of the case with these settings replaced."""
    return case.changed(settings=case.settings.changed(**settings))


def _applied(
    conditions: Mapping[str, Conditions], places: tuple[AnyPlace, ...]
) -> tuple[tuple[AnyPlace, ...], dict[str, Conditions]]:
    directory, changed, unmatched = PlaceIndex.of(places), list(places), {}
    for key, condition in conditions.items():
        if len(found := directory.find(key)) == 1:
            place, said = changed[found[0]], condition.model_dump(exclude_none=True)
            changed[found[0]] = place.changed(
                **place.in_step(said) if isinstance(place, Depot) else said
            )
        else:
            unmatched[key] = condition
    return tuple(changed), unmatched


def same_inputs(one: Case, other: Case) -> bool:
    """Whether the plans for one case are the plans for the other."""
    return one is other or _inputs(one) == _inputs(other)


def _inputs(case: Case) -> tuple[object, ...]:
    assumptions = {name: value for name, value in case.settings if name not in _NOT_INPUTS}
    assumptions["prices"] = dict(case.settings.prices) | dict.fromkeys(_PRICES_NOT_INPUTS)
    return *(getattr(case, name) for name in _INPUTS), assumptions


def with_inputs_of(case: Case, other: Case) -> Case:
    """The case with all that bears on the other's plans. It keeps the rest, such as its name."""
    own = {name: getattr(case.settings, name) for name in _NOT_INPUTS}
    own["afforded"] = None
    if (prices := case.settings.prices).rate == other.settings.prices.rate:
        own["prices"] = other.settings.prices.changed(shortage_per_tonne=prices.shortage_per_tonne)
    inputs = {name: getattr(other, name) for name in _INPUTS}
    return case.changed(**inputs, settings=other.settings.changed(**own))


def opening_costs(case: Case) -> Floats:
    """By depot: what opening it costs for all the rounds together. An existing one costs 0."""
    is_new = [not depot.is_open_already for depot in case.depots]
    return figures(case.depots, "opening_cost", case.settings.defaults) * is_new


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
    """The case with a vehicle that advice asks for, at `index` of the fleet or past its end."""
    fleet = case.settings.vehicles
    had = {index: fleet[index] if index < len(fleet) else None} | vehicles_to_find(case.settings)
    fleet = (*fleet[:index], wanted, *fleet[index + 1 :])
    entries = [VehicleToFind(wanted=fleet[at], had=own) for at, own in sorted(had.items())]
    return with_settings(case, vehicles=fleet, vehicles_to_find=entries)


def with_own_fleet(case: Case) -> Case:
    """The case with the fleet from before the advice, and any later edits of its prices."""
    had, fleet = vehicles_to_find(case.settings), []
    for at, vehicle in enumerate(case.settings.vehicles):
        own = had.get(at, vehicle)
        if own and own.name == vehicle.name:
            fleet.append(vehicle.changed(count=own.count, range_km=own.range_km))
        elif own:
            fleet.append(own)
    return with_settings(case, vehicles=fleet or case.settings.vehicles, vehicles_to_find=())


def _size(vehicle: Vehicle) -> tuple[object, ...]:
    return vehicle.name, vehicle.count, vehicle.capacity, vehicle.range_km
