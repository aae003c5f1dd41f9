"""The planner's assumptions. A settings file holds the same keys."""

from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from gclrp.case.places import Probability
from gclrp.case.vehicle import Vehicle
from gclrp.frozen import Frozen
from gclrp.model import DepotStatus, RiskMeasure


class Scenario(Frozen):
    """Demand is `factor` times a customer's demand for this scenario, or else its usual one."""

    name: str = Field(min_length=1)
    factor: NonNegativeFloat = 1.0
    weight: NonNegativeFloat = 1.0
    must_cover: bool = True


PAPER_SCENARIOS = (
    Scenario(name="optimistic", factor=1.0, weight=0.25),
    Scenario(name="likely", factor=1.2, weight=0.5),
    Scenario(name="pessimistic", factor=2.0, weight=0.25),
)


class Hazard(Frozen):
    name: str
    geometry: dict[str, Any]  # GeoJSON, in the case's coordinates
    radius_km: NonNegativeFloat = 0.0  # widens it; lines and points need one
    road_failure_per_km: Probability = 0.005  # added to the usual rate
    depot_failure: Probability = 0.3  # a further, independent way for a depot inside to fail


class LegRule(Frozen):
    """Overrides one leg. Ends are ids or names, after `depot:` or `customer:` if need be."""

    origin: str
    destination: str
    failure_probability: Probability | None = None
    closed: bool = False
    both_ways: bool = True


class DepotConditions(Frozen):
    """What a settings file says about one depot. The case moves it onto that depot."""

    status: DepotStatus | None = None
    vehicles: NonNegativeInt | None = None
    failure_probability: Probability | None = None
    capacity: NonNegativeFloat | None = None
    opening_cost: NonNegativeFloat | None = None
    holding_cost: NonNegativeFloat | None = None
    expansion_fixed: NonNegativeFloat | None = None
    expansion_unit: NonNegativeFloat | None = None
    elevation: float | None = None


class CustomerConditions(Frozen):
    """What a settings file says about one customer. The case moves it onto that customer."""

    scenario_demand: dict[str, NonNegativeFloat] | None = None
    service_hours: NonNegativeFloat | None = None
    elevation: float | None = None
    left_out: bool | None = None


class Prices(Frozen):
    currency: str = "USD"
    per_km: NonNegativeFloat = 0.9
    per_route: NonNegativeFloat = 150.0
    fuel_per_litre: NonNegativeFloat = 1.3
    carbon_per_tonne: NonNegativeFloat = 50.0
    shortage_per_tonne: NonNegativeFloat = 2000.0
    round_legs_up: bool = False  # the convention of the published benchmarks


class Defaults(Frozen):
    """What a depot or customer gets for a figure that its file leaves out."""

    capacity: NonNegativeFloat | None = None  # None is unlimited
    opening_cost: NonNegativeFloat = 5000.0
    failure_probability: Probability = 0.05
    holding_cost: NonNegativeFloat = 10.0
    expansion_fixed: NonNegativeFloat = 2000.0
    expansion_unit: NonNegativeFloat = 15.0
    demand: NonNegativeFloat = 1.0
    service_hours: NonNegativeFloat = 0.5


class SearchSettings(Frozen):
    seconds: PositiveFloat = 10.0
    generations: PositiveInt | None = None  # replaces `seconds`, and is reproducible
    seed: NonNegativeInt = 1
    method: Literal["nsga2", "plain", "exact"] = "nsga2"


class Settings(Frozen):
    scenarios: tuple[Scenario, ...] = Field(default=PAPER_SCENARIOS, min_length=1)
    lambda_: NonNegativeFloat = 1.75
    omega: NonNegativeFloat = 0.25
    risk_measure: RiskMeasure = "unserved"
    road_failure_per_km: Probability = 0.0002
    hazards: tuple[Hazard, ...] = ()
    legs: tuple[LegRule, ...] = ()
    longest_day_hours: PositiveFloat | None = None
    vehicle: Vehicle = Vehicle()
    prices: Prices = Prices()
    defaults: Defaults = Defaults()
    search: SearchSettings = SearchSettings()
    depots: dict[str, DepotConditions] = Field(default={})  # by id or name
    customers: dict[str, CustomerConditions] = Field(default={})
