"""Everything that the planner typed and uploaded."""

from collections.abc import Iterable, Mapping
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from gclrp.arrays import Bools
from gclrp.case.cargo import Ration
from gclrp.case.places import Customer, Depot, Directory, Place, SetAsideRow
from gclrp.case.settings import Settings
from gclrp.frozen import Frozen
from gclrp.roads import RoadSource, Sites, StraightLine

AnyPlace = TypeVar("AnyPlace", bound=Place)
Conditions = TypeVar("Conditions", bound=Frozen)


class GroupedAt(Frozen):
    """What the sites were grouped with."""

    walk_km: PositiveFloat
    default_demand: NonNegativeFloat  # tells a demand typed over a point's from a new default


class Case(Frozen):
    """It may be unfinished, with no depots yet, say: `build` says what is missing."""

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
    return case.changed(settings=case.settings.changed(**settings))


def _applied(
    conditions: Mapping[str, Conditions], places: tuple[AnyPlace, ...]
) -> tuple[tuple[AnyPlace, ...], dict[str, Conditions]]:
    directory, changed, unmatched = Directory(places), list(places), {}
    for key, condition in conditions.items():
        if len(found := directory.find(key)) == 1:
            changed[found[0]] = changed[found[0]].changed(**condition.model_dump(exclude_none=True))
        else:
            unmatched[key] = condition
    return tuple(changed), unmatched
