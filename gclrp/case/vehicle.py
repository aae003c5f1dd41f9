"""A type of vehicle, and the fuel that it burns on a leg: see "Fuel" in docs/model.md."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    model_validator,
)

from gclrp.arrays import Bools, Floats, tidy
from gclrp.case.fields import Priced
from gclrp.frozen import from_preset
from gclrp.roads.vehicle_limits import Size

GRAVITY = 9.81  # m/s²
AIR_DENSITY = 1.2  # kg/m³
JOULES_PER_LITRE = 35.8e6  # diesel
PRICES = ("per_km", "per_route", "fuel_price")
RATES = {
    "per_route": "a trip",
    "per_km": "a km",
    "per_tonne_km": "a tonne-km",
    "per_tonne": "a tonne",
    "per_day": "a day",
}
"""What a type of vehicle can be paid by, besides its fuel."""
_EMPTY_TONNES_BY_PAYLOAD = ((1, 3.5, 10, 24), (2.1, 4, 7, 14.5))  # as the presets have it
_METRES_BY_TONNES = ((3.5, 2.0, 1.9), (7.5, 3.2, 2.3), (26, 3.6, 2.5), (np.inf, 4.0, 2.55))


class Vehicle(Priced):
    """A type of vehicle. Its fuel follows from physics, unless `litres_per_km` states it."""

    name: str = "Medium truck"
    capacity: PositiveFloat = 10.0  # tonnes
    speed_kmh: PositiveFloat = 50.0
    co2_per_litre: NonNegativeFloat = 2.68  # kg
    empty_weight: NonNegativeFloat = 7.0  # tonnes
    rolling_resistance: Annotated[float, Field(ge=0, le=1)] = 0.01
    drag_area: NonNegativeFloat = 5.0  # m²: drag coefficient x frontal area
    internal_force: NonNegativeFloat = 1300.0  # newtons lost in the engine and transmission
    efficiency: Annotated[float, Field(gt=0, le=1)] = 0.36  # share of the fuel's energy used
    litres_per_km: NonNegativeFloat | None = None  # when empty
    litres_per_tonne_km: NonNegativeFloat | None = None
    fuel_unit: Literal["litre", "kWh"] = "litre"  # what every "litre" above stands for
    count: NonNegativeInt | None = None  # None is as many as it takes
    travels: Literal["road", "air", "water"] = "road"
    off_road: bool = False  # it reaches the customers marked "4x4"
    volume_m3: PositiveFloat | None = None
    range_km: PositiveFloat | None = None  # out and back
    depots: tuple[str, ...] | None = None  # ids or names that can base it; None is all
    per_km: NonNegativeFloat | None = None  # these three take the case's prices when None
    per_route: NonNegativeFloat | None = None
    fuel_price: NonNegativeFloat | None = None
    gross_weight: PositiveFloat | None = (
        None  # tonnes, laden; these three follow the payload if None
    )
    height_m: PositiveFloat | None = None
    width_m: PositiveFloat | None = None
    per_tonne_km: NonNegativeFloat | None = None  # a haulier's rates, beside the three above
    per_tonne: NonNegativeFloat | None = None
    per_day: NonNegativeFloat | None = None
    fuel_included: bool = False  # its fuel is in the rates; its CO₂ still counts
    returns: bool = True  # False: a trip ends at its last stop

    @model_validator(mode="wrap")
    @classmethod
    def _from_preset(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        vehicle = validate(from_preset(given, lambda: VEHICLE_PRESETS))
        if isinstance(given, dict) and "preset" in given:
            return vehicle._leaving_out(set(PRICES) - given.keys())
        return vehicle

    def changed(self, **changes: Any) -> Self:
        left_out = set(PRICES) - self.model_fields_set - changes.keys()
        return super().changed(**changes)._leaving_out(left_out)

    def _leaving_out(self, prices: set[str]) -> Self:
        """Marks these as a preset's dollars, which `Settings` converts, and not the planner's."""
        self.__pydantic_fields_set__ -= {f for f in prices if getattr(self, f) is not None}
        return self

    def dollars(self) -> dict[str, float]:
        """Those of the preset of its kind, since a vehicle may have been renamed."""
        kind = self.travels, self.off_road, self.fuel_unit
        kin = (v for v in VEHICLE_PRESETS.values() if (v.travels, v.off_road, v.fuel_unit) == kind)
        return {f: price for v in kin for f in PRICES if (price := getattr(v, f)) is not None}

    def at_rate(self, rate: float) -> Self:
        """A copy with a preset's prices converted. They then count as given, and stay."""
        left_out = {f: getattr(self, f) for f in PRICES if f not in self.model_fields_set}
        prices = {f: tidy(usd * rate) for f, usd in left_out.items() if usd is not None}
        return self.changed(**prices) if prices and rate != 1 else self

    @property
    def is_hired(self) -> bool:
        """Whether it has a haulier's rate, and so none of the case's prices by the km or trip."""
        return (self.per_tonne_km, self.per_tonne, self.per_day) != (None, None, None)

    @property
    def has_contract(self) -> bool:
        """Whether it has any of a haulier's terms."""
        return self.is_hired or self.fuel_included or not self.returns

    def takes_the_cases(self, price: str) -> bool:
        """Whether it is charged the case's price for this one of `PRICES`."""
        is_waived = self.fuel_included if price == "fuel_price" else self.is_hired
        return getattr(self, price) is None and not is_waived

    @property
    def size(self) -> Size:
        """Laden, for the limits of roads and bridges."""
        empty = self.empty_weight
        if empty == Vehicle.model_fields["empty_weight"].default:  # a medium truck's, or none given
            empty = float(np.interp(self.capacity, *_EMPTY_TONNES_BY_PAYLOAD))
        tonnes = self.gross_weight or tidy(empty + self.capacity)
        height, width = next(metres for most, *metres in _METRES_BY_TONNES if tonnes <= most)
        return Size(tonnes, self.height_m or height, self.width_m or width)

    def fuel(self, km: Floats, climb_metres: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Litres for each leg when empty, and extra litres for each tonne on board."""
        if self.litres_per_km is not None and self.litres_per_tonne_km is not None:
            return self.litres_per_km * km, self.litres_per_tonne_km * km
        empty, per_tonne = self._fuel_by_physics(1000 * km, climb_metres)
        return (
            empty if self.litres_per_km is None else self.litres_per_km * km,
            per_tonne if self.litres_per_tonne_km is None else self.litres_per_tonne_km * km,
        )

    def litres_per_100_km(self) -> tuple[float, float]:
        """Empty and full, on one flat leg."""
        empty, per_tonne = self.fuel(np.array([100.0]))
        return float(empty[0]), float(empty[0] + per_tonne[0] * self.capacity)

    def _fuel_by_physics(self, metres: Floats, climb: Floats | float) -> tuple[Floats, Floats]:
        """Eq. 6, where d sin β is the climb and d cos β the level distance."""
        speed = self.speed_kmh / 3.6
        climb = np.clip(climb, -metres, metres)
        level = np.sqrt(metres**2 - climb**2)
        accelerating = (metres > 0) * (speed**2 / 2)
        per_tonne = 1000 * (GRAVITY * (self.rolling_resistance * level + climb) + accelerating)
        drag = AIR_DENSITY / 2 * self.drag_area * speed**2 * metres
        # Brakes turn a descent's surplus into heat, and the engine keeps turning meanwhile.
        empty = np.maximum(self.empty_weight * per_tonne + drag, 0) + self.internal_force * metres
        useful = self.efficiency * JOULES_PER_LITRE
        return empty / useful, np.maximum(per_tonne, 0) / useful


VEHICLE_PRESETS: dict[str, Vehicle] = {
    vehicle.name: vehicle._leaving_out(set(PRICES))
    for vehicle in (
        Vehicle(
            name="Pickup",
            capacity=1,
            volume_m3=3,
            speed_kmh=60,
            empty_weight=2.1,
            rolling_resistance=0.012,
            drag_area=1.4,
            internal_force=700,
        ),
        Vehicle(  # 0.46 kg of CO₂ a km empty and 0.54 full, as DEFRA (2025) gives for its class
            name="Light truck",
            capacity=3.5,
            volume_m3=18,
            speed_kmh=55,
            empty_weight=4,
            rolling_resistance=0.011,
            drag_area=4,
            internal_force=1215,
        ),
        Vehicle(volume_m3=40),
        Vehicle(
            name="Heavy truck",
            capacity=24,
            volume_m3=80,
            empty_weight=14.5,
            rolling_resistance=0.008,
            drag_area=6,
            internal_force=1500,
        ),
        Vehicle(
            name="4x4",
            capacity=1,
            volume_m3=3,
            speed_kmh=45,
            empty_weight=2.4,
            rolling_resistance=0.025,
            drag_area=1.7,
            internal_force=900,
            off_road=True,
            per_km=0.45,
            per_route=60,
        ),
        Vehicle(
            name="Electric truck",
            capacity=7,
            volume_m3=35,
            range_km=300,
            fuel_unit="kWh",
            litres_per_km=0.75,
            litres_per_tonne_km=0.035,
            co2_per_litre=0.45,  # the grid's, for a kWh
            fuel_price=0.2,
        ),
        Vehicle(
            name="Boat",
            capacity=10,
            volume_m3=30,
            speed_kmh=15,
            travels="water",
            litres_per_km=1.2,
            litres_per_tonne_km=0.04,
            per_km=3,
            per_route=250,
        ),
        Vehicle(  # an Mi-8: about 2,400 USD a tonne to a place 200 km away
            name="Helicopter",
            capacity=4,
            volume_m3=23,
            speed_kmh=200,
            range_km=500,
            travels="air",
            litres_per_km=3.4,
            litres_per_tonne_km=0.1,
            co2_per_litre=2.54,
            per_km=18,
            per_route=500,
        ),
    )
}
"""Illustrative figures, with money in USD, which `Settings` converts to its own currency."""


def go_by_road(fleet: Sequence[Vehicle]) -> Bools:
    """By type."""
    return np.array([vehicle.travels == "road" for vehicle in fleet], dtype=bool)


def road_vehicle(fleet: Sequence[Vehicle]) -> Vehicle:
    """The type whose figures the problem's legs hold. Other road types' are multiples of them."""
    return next((vehicle for vehicle in fleet if vehicle.travels == "road"), Vehicle())
