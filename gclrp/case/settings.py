"""The planner's assumptions. A settings file holds the same keys."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    create_model,
    model_validator,
)

from gclrp.case.fields import PlaceField, Priced
from gclrp.case.hours import Date, TimeOfDay
from gclrp.case.places import (
    CUSTOMER_FIELDS,
    DEPOT_FIELDS,
    PLACE_FIELDS,
    Inbound,
    Probability,
    Source,
)
from gclrp.case.vehicle import RATES, VEHICLE_PRESETS, Vehicle
from gclrp.frozen import Frozen, from_preset
from gclrp.model import RiskMeasure
from gclrp.roads import HazardKind, Water
from gclrp.roads.travel import breaks_for
from gclrp.spelling import good_key

USUAL_DAY_HOURS = 10.0
_PRICES = ("per_km", "per_route", "fuel_per_litre", "carbon_per_tonne", "shortage_per_tonne")

USUAL_FAILURE_PER_KM: dict[HazardKind, float] = {"flood": 0.5, "shaking": 0.005, "other": 0.005}
"""What a hazard of each kind adds to a road, where it is at its worst. Illustrative."""
# The km of road that are as likely to fail as a bridge: at the usual rates, 5%, 50% and 2%.
_BRIDGE_AS_KM: dict[HazardKind, float] = {"flood": 0.1, "shaking": 140, "other": 4}

MOST_PER_USD = 1e9
Rate = Annotated[float, Field(gt=0, le=MOST_PER_USD)]


class Good(Frozen):
    """Something that is delivered: the weight and volume of a unit, and what a person needs."""

    name: str = Field(min_length=1)
    unit: Literal["kg", "litre", "item"] = "kg"
    kg: PositiveFloat = 1.0  # of one unit
    m3: NonNegativeFloat = 0.0  # of one unit; 0 if it never fills a vehicle
    per_person: NonNegativeFloat | None = None  # units in one round of deliveries

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, given: Any) -> Any:
        return from_preset(given, lambda: GOOD_PRESETS)

    @property
    def bulk(self) -> float:
        """The m³ of a tonne."""
        return 1000 * self.m3 / self.kg


def good_named(goods: Iterable[Good], name: str) -> Good | None:
    """The first of these goods that has this name, however it is spelt."""
    return next((good for good in goods if good_key(good.name) == good_key(name)), None)


class Ration(Frozen):
    """How a file's people were turned into tonnes."""

    kg_per_person: NonNegativeFloat
    days: PositiveFloat | None = None  # that it lasts


GOOD_PRESETS: dict[str, Good] = {
    good.name: good
    for good in (
        Good(name="Food for a week", m3=0.0017, per_person=3.885),
        Good(name="Water for a day", unit="litre", m3=0.001, per_person=15),
        Good(name="Blanket", unit="item", kg=1.5, m3=0.010, per_person=1),
        Good(name="Bucket", unit="item", kg=0.91, m3=0.0062, per_person=0.4),
        Good(name="Tarpaulin", unit="item", kg=4.5, m3=0.013, per_person=0.4),
        Good(name="Tent", unit="item", kg=41.5, m3=0.2, per_person=0.2),
        Good(name="Kitchen set", unit="item", kg=5, m3=0.023, per_person=0.2),
        Good(name="Hygiene kit", unit="item", kg=7, m3=0.03, per_person=0.2),
    )
}
"""docs/settings.md says which figures are published and which are illustrative."""


class Scenario(Frozen):
    """One way that the crisis may go.

    Demand is `factor` times a customer's demand for this scenario, or else its usual one.
    """

    name: str = Field(min_length=1)
    factor: NonNegativeFloat = 1.0
    weight: NonNegativeFloat = 1.0
    must_cover: bool = True


PAPER_SCENARIOS = (
    Scenario(name="optimistic", factor=1.0, weight=0.25),
    Scenario(name="likely", factor=1.2, weight=0.5),
    Scenario(name="pessimistic", factor=2.0, weight=0.25),
)
AS_GIVEN = (Scenario(name="as given"),)
PLAIN_SCENARIOS = (
    Scenario(name="as given", weight=0.9),
    Scenario(name="surge", factor=1.25, weight=0.1, must_cover=False),
)
"""What a planner's own figures start with: trucks are sized for those figures and no more."""


class HazardZone(Frozen):
    """One shape of a hazard, with its own severity."""

    name: str = ""
    geometry: dict[str, Any]
    radius_km: NonNegativeFloat = 0.0
    severity: Probability = 1.0  # the share of the hazard's effects that is felt here


class Possibility(Frozen):
    """How a hazard stood while it only might happen, so that it can be switched back."""

    own: Scenario | None = None  # the scenario that was made for it; the weight is its chance
    scenarios: tuple[str, ...] = ()  # the others that it struck in


class Hazard(Frozen):
    """A flood, an earthquake or the like: one shape, or zones, of which the worst counts.

    On a road network its `kind` matters: see "Hazards on a network" in docs/roads.md.
    """

    name: str
    geometry: dict[str, Any] = Field(default={})  # GeoJSON, in the case's coordinates
    radius_km: NonNegativeFloat = 0.0  # widens it; lines and points need one
    road_failure_per_km: Probability = 0.005  # added to the usual rate
    depot_failure: Probability = 0.3  # a further, independent way for a depot inside to fail
    demand_factor: NonNegativeFloat = 1.0  # for the customers inside
    scenarios: tuple[str, ...] | None = None  # where it strikes; None is all: it has happened
    zones: tuple[HazardZone, ...] = ()
    as_possible: Possibility | None = None
    kind: HazardKind = "other"
    bridge_failure: Probability | None = None  # of each one inside; None follows the roads' rate

    @model_validator(mode="before")
    @classmethod
    def _rate_of_its_kind(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("kind") in tuple(USUAL_FAILURE_PER_KM):
            return {"road_failure_per_km": USUAL_FAILURE_PER_KM[given["kind"]]} | given
        return given

    @model_validator(mode="after")
    def _has_a_shape(self) -> Self:
        if not self.geometry and not self.zones:
            raise ValueError("needs a geometry, or zones")
        return self

    @property
    def all_zones(self) -> tuple[HazardZone, ...]:
        if not self.geometry:
            return self.zones
        own = HazardZone(name=self.name, geometry=self.geometry, radius_km=self.radius_km)
        return (own, *self.zones)

    @property
    def bridge_chance(self) -> float:
        """That a bridge fails where the hazard is at its worst."""
        return -math.expm1(-self.bridge_breaks)

    @property
    def bridge_breaks(self) -> float:
        """The same as expected breaks, which a zone's severity multiplies."""
        if self.bridge_failure is not None:
            return breaks_for(self.bridge_failure)
        return _BRIDGE_AS_KM[self.kind] * self.road_failure_per_km

    @property
    def breaks_roads(self) -> bool:
        return bool(self.road_failure_per_km or self.bridge_failure)

    @property
    def shapes(self) -> list[dict[str, Any]]:
        return [zone.geometry for zone in self.all_zones]

    def strikes_in(self, scenario: str) -> bool:
        return self.scenarios is None or scenario in self.scenarios


class LegRule(Frozen):
    """Overrides one leg. Ends are ids or names, after `depot:` or `customer:` if need be."""

    origin: str
    destination: str
    failure_probability: Probability | None = None
    closed: bool = False
    both_ways: bool = True


class Transfer(Frozen):
    """A move of stock between two depots, by id or name, at the start of the round."""

    origin: str
    destination: str
    good: str = ""
    tonnes: PositiveFloat


def _settable(fields: Mapping[str, PlaceField]) -> Any:
    """A model with each field that a settings file may give a single place."""
    own: dict[str, Any] = {n: (f.type | None, None) for n, f in fields.items() if f.is_settable}
    return create_model("Conditions", __base__=Frozen, **own)


class DepotConditions(_settable(DEPOT_FIELDS)):  # type: ignore[misc]
    """What a settings file says about one depot. The case moves it onto that depot."""

    goods: dict[str, NonNegativeFloat] | None = None
    inbound: tuple[Inbound, ...] | None = None


class CustomerConditions(_settable(CUSTOMER_FIELDS)):  # type: ignore[misc]
    """What a settings file says about one customer. The case moves it onto that customer."""

    scenario_demand: dict[str, NonNegativeFloat] | None = None
    left_out: bool | None = None


class Prices(Priced):
    """What driving, trips, fuel, carbon and shortage cost, in the case's currency."""

    currency: str = "USD"
    per_km: NonNegativeFloat = 0.9
    per_route: NonNegativeFloat = 150.0
    fuel_per_litre: NonNegativeFloat = 1.3
    carbon_per_tonne: NonNegativeFloat = 50.0
    shortage_per_tonne: NonNegativeFloat = 2000.0
    round_legs_up: bool = False  # the convention of the published benchmarks
    per_usd: Rate | None = None  # converts each default price, which is in dollars
    rough_per_usd: Rate | None = None  # the shipped rate, if `per_usd` was taken from it

    @model_validator(mode="after")
    def _convert_defaults(self) -> Self:
        self.__dict__.update(self.not_given(self.rate))
        return self

    def changed(self, **changes: Any) -> Self:
        """With another `per_usd`, the prices that are still defaults follow it."""
        new = super().changed(**changes)
        if new.rate == self.rate:
            return new
        return super().changed(**self.following(self.rate, new.rate) | changes)

    def dollars(self) -> dict[str, float]:
        return {field: Prices.model_fields[field].default for field in _PRICES}

    @property
    def rate(self) -> float:
        """What the defaults, in dollars, are multiplied by."""
        return self.per_usd or 1.0

    @property
    def is_rough(self) -> bool:
        return self.per_usd is not None and self.per_usd == self.rough_per_usd

    def for_km(self, vehicle: Vehicle) -> float:
        return self.per_km if vehicle.takes_the_cases("per_km") else vehicle.per_km or 0.0

    def for_trip(self, vehicle: Vehicle) -> float:
        return self.per_route if vehicle.takes_the_cases("per_route") else vehicle.per_route or 0.0

    def for_fuel(self, vehicle: Vehicle) -> float:
        """For a litre or a kWh, without the price of its carbon."""
        if vehicle.fuel_included:
            return 0.0
        return self.fuel_per_litre if vehicle.fuel_price is None else vehicle.fuel_price

    def for_fuel_and_carbon(self, vehicle: Vehicle) -> float:
        """For a litre or a kWh, with the price of what it emits."""
        return float(self.for_fuel(vehicle) + self.for_carbon(vehicle.co2_per_litre))

    def rates(self, vehicle: Vehicle) -> dict[str, float]:
        """What a type is charged, by each field of `RATES`."""
        own = {field: getattr(vehicle, field) or 0.0 for field in RATES}
        return own | {"per_route": self.for_trip(vehicle), "per_km": self.for_km(vehicle)}

    def for_carbon(self, kg: Any) -> Any:
        return self.carbon_per_tonne * kg / 1000


def _with_defaults() -> Any:
    """A model with each field that has a default. Only one that is no limit may be None."""
    own: dict[str, Any] = {
        name: (field.type if default.value is None else get_args(field.type)[0], default.value)
        for name, field in PLACE_FIELDS.items()
        if (default := field.default)
    }
    return create_model("Defaults", __base__=Priced, **own)


class Defaults(_with_defaults()):  # type: ignore[misc]
    """What a depot or customer gets for a figure that its file leaves out."""

    loading_hours: Annotated[float, Field(ge=0, le=1000)] = 0.5  # at the depot, for each trip
    unloading_hours_per_tonne: Annotated[float, Field(ge=0, le=1000)] = 0.1

    def handling_hours(self, tonnes: Any) -> Any:
        """To load one trip, and unload these tonnes from it."""
        return self.loading_hours + self.unloading_hours_per_tonne * tonnes

    def dollars(self) -> dict[str, float]:
        defaults = (
            (n, f.default.value) for n, f in PLACE_FIELDS.items() if f.is_money and f.default
        )
        return {name: value for name, value in defaults if value is not None}


class SearchSettings(Frozen):
    """How the plans are searched for, and for how long."""

    seconds: PositiveFloat = 10.0
    generations: PositiveInt | None = None  # replaces `seconds`, and is reproducible
    seed: NonNegativeInt = 1
    method: Literal["nsga2", "plain", "exact"] = "nsga2"
    grows_with_case: bool = True  # a large case gets more than `seconds`, unless they are given
    greenest: bool = True  # also look for the plans that emit least

    @model_validator(mode="before")
    @classmethod
    def _given_seconds_hold(cls, given: Any) -> Any:
        is_timed = isinstance(given, dict) and "seconds" in given
        return {"grows_with_case": False} | given if is_timed else given

    def changed(self, **changes: Any) -> Self:
        return super().changed(**self._given_seconds_hold(changes))  # type: ignore[operator]


class AdvisedShare(Frozen):
    """A `share` that advice worked out, and a digest of the limits and the need at that time."""

    share: PositiveFloat
    made_for: str
    more: dict[str, PositiveFloat] = Field(default={})  # by id: those that the limit holds less


class Afforded(Frozen):
    """What a search found that a budget can pay for, where that is not all of the need."""

    budget: PositiveFloat  # under another, it has lapsed
    share: PositiveFloat  # as `Settings.share`
    in_full: PositiveFloat  # the least money that meets all of the need


class VehicleToFind(Frozen):
    """A type of the fleet as advice left it, and what the planner had in its place."""

    wanted: Vehicle
    had: Vehicle | None = None


class Settings(Priced):
    """Everything that the planner assumes: see docs/settings.md for each key."""

    scenarios: tuple[Scenario, ...] = Field(default=PAPER_SCENARIOS, min_length=1)
    lambda_: NonNegativeFloat = 1.75
    omega: NonNegativeFloat = 0.25
    risk_measure: RiskMeasure = "unserved"
    road_failure_per_km: Probability = 0.0002
    hazards: tuple[Hazard, ...] = ()
    legs: tuple[LegRule, ...] = ()
    longest_day_hours: PositiveFloat | None = None
    vehicles: tuple[Vehicle, ...] = Field(default=(VEHICLE_PRESETS["Medium truck"],), min_length=1)
    prices: Prices = Prices()
    defaults: Defaults = Defaults()
    search: SearchSettings = SearchSettings()
    depots: dict[str, DepotConditions] = Field(default={})  # by id or name
    customers: dict[str, CustomerConditions] = Field(default={})
    trips: Literal["as_needed", "fixed"] = "as_needed"
    rounds: PositiveInt = 1  # of deliveries, that the opening costs are spread over
    days: PositiveInt | None = None  # that a round may take
    stock: PositiveFloat | None = None  # tonnes for a round
    share: PositiveFloat | None = None  # of its need that a customer of priority 1 can be given
    advised_share: AdvisedShare | None = None
    added_room: PositiveFloat | None = None  # as a share of each depot's capacity
    added_trips: PositiveInt | None = None  # from each depot that has a limit
    vehicles_to_find: tuple[VehicleToFind, ...] = ()
    worth_per_tonne: NonNegativeFloat | None = None
    sources: tuple[Source, ...] = ()
    goods: tuple[Good, ...] = ()
    water: Water = Water()
    basket_for: Literal["person", "household"] = "person"  # whose amounts the planner types
    household: float = Field(default=5.0, ge=1)  # people
    extra_trips: bool = True  # routes are driven again where a scenario that may run short needs it
    budget: PositiveFloat | None = None  # money spent in a round
    max_depots: PositiveInt | None = None
    max_hours_from_depot: PositiveFloat | None = None
    max_co2_t: PositiveFloat | None = None  # in a round
    afforded: Afforded | None = None
    ways_round: bool = True  # on a road network, vehicles go round what is broken
    start: Date | None = None  # of day 1; None leaves the days only numbered
    day_starts: TimeOfDay = "06:00"
    transfers: tuple[Transfer, ...] = ()
    stock_names: dict[str, str] = Field(default={})  # the need's name for each; "" if it has none

    @model_validator(mode="before")
    @classmethod
    def _vehicle_is_the_first_of_the_fleet(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        own = _with_tuples(given)
        if "vehicle" in own:
            own["vehicles"] = (own.pop("vehicle"), *own.get("vehicles", ())[1:])
        return own

    @model_validator(mode="after")
    def _convert_defaults(self) -> Self:
        rate = self.prices.rate
        self.__dict__.update(self.not_given(rate) | self._parts(lambda part: part.at_rate(rate)))
        return self

    def changed(self, **changes: Any) -> Self:
        """With prices at another rate, all else that is still a default follows it."""
        new = super().changed(**changes)
        was, now = self.prices.rate, new.prices.rate
        if was == now:
            return new
        parts = self._parts(lambda part: part.changed(**part.following(was, now)))
        return super().changed(**self.following(was, now) | parts | changes)

    def dollars(self) -> dict[str, float]:
        return {"omega": Settings.model_fields["omega"].default}

    def _parts(self, convert: Callable[[Any], Any]) -> dict[str, Any]:
        """By field, each part besides `prices` that holds money, converted."""
        to_find = (
            VehicleToFind(wanted=convert(entry.wanted), had=entry.had and convert(entry.had))
            for entry in self.vehicles_to_find
        )
        return {
            "defaults": convert(self.defaults),
            "vehicles": tuple(map(convert, self.vehicles)),
            "sources": tuple(map(convert, self.sources)),
            "vehicles_to_find": tuple(to_find),
        }

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        changes = dict(update or {})
        if "vehicle" in changes:
            changes["vehicles"] = (changes.pop("vehicle"), *self.vehicles[1:])
        return super().model_copy(update=changes, deep=deep)

    @property
    def vehicle(self) -> Vehicle:
        return self.vehicles[0]

    @property
    def own_scenarios(self) -> dict[int, str]:
        """The name of the scenario that was made for each hazard, by the hazard's position."""
        names = {scenario.name for scenario in self.scenarios}
        own: dict[int, str] = {}
        for number in ("", r" \d+"):  # where its name was taken, it got a number
            for h, hazard in enumerate(self.hazards):
                for name in hazard.scenarios or ():
                    is_its = re.fullmatch(re.escape(hazard.name) + number, name, re.IGNORECASE)
                    if is_its and name in names and not (number and name in own.values()):
                        own.setdefault(h, name)
        return own

    @property
    def worth(self) -> float:
        """What it is worth paying to keep one more tonne from being lost."""
        given = self.worth_per_tonne
        return self.prices.shortage_per_tonne if given is None else given

    @property
    def day_hours(self) -> float:
        return self.longest_day_hours or USUAL_DAY_HOURS


def _with_tuples(value: Any) -> Any:
    """JSON that has passed a validator is checked as Python, where a list is not a tuple."""
    if isinstance(value, dict):
        return {k: v if k == "geometry" else _with_tuples(v) for k, v in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
