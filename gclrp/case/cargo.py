"""What is delivered: goods with a weight and a volume, and how much of each a person needs."""

from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from gclrp.case.presets import from_preset
from gclrp.frozen import Frozen


class Good(Frozen):
    name: str = Field(min_length=1)
    unit: Literal["kg", "litre", "item"] = "kg"
    kg: PositiveFloat = 1.0  # of one unit
    m3: NonNegativeFloat = 0.0  # of one unit; 0 if it never fills a vehicle
    per_person: NonNegativeFloat | None = None  # units in one round of deliveries

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, given: Any) -> Any:
        return from_preset(given, lambda: GOOD_PRESETS)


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
