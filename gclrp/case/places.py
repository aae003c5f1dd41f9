"""Depots and customers as the planner knows them. Quantities are in tonnes."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, NonNegativeInt

from gclrp.frozen import Frozen
from gclrp.model import DepotStatus

Probability = Annotated[float, Field(ge=0, le=1)]


class Place(Frozen):
    id: str = Field(min_length=1)
    name: str = ""
    x: float  # longitude, or km on a plane
    y: float  # latitude, or km on a plane
    elevation: float | None = None  # metres

    @property
    def label(self) -> str:
        return self.name or self.id


class Depot(Place):
    """A figure left as None takes the case's depot default, which the planner can see."""

    capacity: NonNegativeFloat | None = None
    opening_cost: NonNegativeFloat | None = None
    failure_probability: Probability | None = None
    holding_cost: NonNegativeFloat | None = None
    expansion_fixed: NonNegativeFloat | None = None
    expansion_unit: NonNegativeFloat | None = None
    status: DepotStatus = "candidate"
    vehicles: NonNegativeInt | None = None


class Customer(Place):
    demand: NonNegativeFloat | None = None  # None takes the case's default
    scenario_demand: dict[str, NonNegativeFloat] = {}  # by scenario name; replaces `demand`
    service_hours: NonNegativeFloat | None = None


class SetAsideRow(Frozen):
    """A row of a file that could not be used as it stands. It is kept so that it can be fixed."""

    file: str
    row: int
    name: str
    cause: str
    cells: dict[str, str] = {}  # by field: id, name, lat, lon, demand, ...
