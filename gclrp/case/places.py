"""Depots and customers as the planner knows them. Quantities are in tonnes."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, TypeAdapter

from gclrp.arrays import Floats
from gclrp.frozen import Frozen
from gclrp.roads.table import loose

Probability = Annotated[float, Field(ge=0, le=1)]
DepotStatus = Literal["candidate", "existing", "required", "excluded", "lost"]
"""An existing depot is already paid for, and is used only if it helps. A lost one was opened and
has failed: it cannot be used, and its opening cost stays spent."""
OUT_OF_USE = ("excluded", "lost")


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
    vehicles: NonNegativeInt | None = None  # the most trips that can start here
    supply_cost: NonNegativeFloat | None = None  # to bring a tonne here; None asks the sources

    @property
    def usable(self) -> bool:
        return self.status not in OUT_OF_USE


class Source(Place):
    """A port or airfield that stock comes from. The haul is a full heavy truck, back empty."""

    cost_per_tonne_km: NonNegativeFloat = 0.13
    co2_per_tonne_km: NonNegativeFloat = 0.075  # kg


class Member(Place):
    """A site that needs goods. Grouped with others, it collects them from a delivery point."""

    demand: NonNegativeFloat | None = None  # None takes the case's default
    scenario_demand: dict[str, NonNegativeFloat] = Field(
        default={}
    )  # by scenario name; replaces `demand`
    service_hours: NonNegativeFloat | None = None
    left_out: bool = False  # kept in the case, and given no visit
    priority: NonNegativeFloat | None = None  # None is 1; 2 counts each tonne twice
    access: tuple[str, ...] = ()  # vehicles' names, or words such as "4x4 only"; empty is any
    people: NonNegativeFloat | None = None
    goods: dict[str, NonNegativeFloat] = Field(default={})  # tonnes by good, summing to `demand`


class Customer(Member):
    members: tuple[Member, ...] = ()  # the sites grouped into this one, itself included


MEMBERS = TypeAdapter(tuple[Member, ...])
"""Writes and reads a delivery point's sites as one cell of a row."""


class SetAsideRow(Frozen):
    """A row of a file that could not be used as it stands. It is kept so that it can be fixed."""

    file: str
    row: int
    name: str
    cause: str
    cells: dict[str, str] = Field(default={})  # by field: id, name, lat, lon, demand, ...


class Directory:
    """Finds places by id, or else by name whatever its letter case, or else as a table of
    distances does: without accents, punctuation or leading zeros."""

    def __init__(self, places: Sequence[Place]) -> None:
        self._places = places
        self._by_id: dict[str, list[int]] = {}
        self._by_name: dict[str, list[int]] = {}
        for index, place in enumerate(places):
            self._by_id.setdefault(place.id, []).append(index)
            self._by_name.setdefault(folded(place.label), []).append(index)

    def find(self, key: str) -> list[int]:
        return self.find_as_spelt(key) or self._by_loose_name.get(loose(key), [])

    def find_as_spelt(self, key: str) -> list[int]:
        return self._by_id.get(key.strip()) or self._by_name.get(folded(key), [])

    @cached_property
    def _by_loose_name(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for index, place in enumerate(self._places):
            for name in {loose(place.id), loose(place.label)}:
                found.setdefault(name, []).append(index)
        return found


def folded(name: str) -> str:
    return " ".join(name.casefold().split())


def figures(places: Sequence[Place], field: str, defaults: Frozen) -> Floats:
    """Each place's own figure, or else the default. Without either there is no limit."""
    default = getattr(defaults, field, None)
    own = np.array([getattr(place, field) for place in places], dtype=float)
    return np.where(np.isnan(own), np.inf if default is None else default, own)
