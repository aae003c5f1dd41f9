"""Depots and customers as the planner knows them, and the one table of their fields.

A field declared here with a `Column` is read from files, edited on the Data page, set in a
settings file, given its default and saved, with no other change. `gclrp/case/building` decides
what it does to a plan, and docs/inputs.md lists it. The first new field after a release also
starts a new format of saved file: see `VERSION` in saved.py.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, TypeAdapter

from gclrp.arrays import Floats, tidy
from gclrp.case.fields import Column, Default, PlaceField, Priced, fields_of
from gclrp.case.hours import Deadline, OpeningHours
from gclrp.frozen import Frozen

Probability = Annotated[float, Field(ge=0, le=1)]
DepotStatus = Literal["candidate", "existing", "required", "excluded", "lost"]
"""An existing depot is already paid for, and is used only if it helps. A lost one was opened and
has failed: it cannot be used, and its opening cost stays spent."""
OUT_OF_USE = ("excluded", "lost")
STATUS_NAMES = {
    "candidate": "May open",
    "existing": "Existing",
    "required": "Required",
    "excluded": "Excluded",
    "lost": "Lost",
}
"""What every page calls each status."""


class Place(Frozen):
    """Anything with a position: a depot, a customer, or a source of stock."""

    id: str = Field(min_length=1)
    name: str = ""
    x: float  # longitude, or km on a plane
    y: float  # latitude, or km on a plane
    elevation: Annotated[
        float | None,
        Column(
            "Elevation", "m", "Climbing takes more fuel. Empty means level.", is_in_settings=True
        ),
    ] = None

    @property
    def label(self) -> str:
        return self.name or self.id


class Inbound(Frozen):
    """Stock that is on its way to a depot."""

    good: str = ""
    tonnes: NonNegativeFloat
    day: Deadline = ""  # at whose start it can be loaded; empty is before the round


class Depot(Place):
    """A store that may be opened. A figure left as None takes the case's default."""

    capacity: Annotated[
        NonNegativeFloat | None,
        Column(
            "Capacity",
            "t",
            "The most that the depot can send out in one round.",
            Default(None, "Depot capacity", "The most that a depot can ship in a round."),
            is_essential=True,
        ),
    ] = None
    opening_cost: Annotated[
        NonNegativeFloat | None,
        Column(
            "Opening cost",
            "money",
            "Paid if the depot opens.",
            Default(5000.0, help="Paid once for a depot that runs routes."),
            is_essential=True,
        ),
    ] = None
    failure_probability: Annotated[
        Probability | None,
        Column(
            "Failure probability",
            "%",
            "The chance that it is out of action for a round of deliveries, hazards apart.",
            Default(0.05, "Depot failure", "For a depot with no figure of its own."),
            is_essential=True,
            is_in_settings=True,
        ),
    ] = None
    holding_cost: Annotated[
        NonNegativeFloat | None,
        Column(
            "Holding cost",
            "money per t",
            "For each tonne kept here as another depot's backup.",
            Default(10.0, help="For keeping a failed depot's stock at its backup."),
        ),
    ] = None
    expansion_fixed: Annotated[
        NonNegativeFloat | None,
        Column(
            "Expansion cost, fixed",
            "money",
            "Paid once if this depot must grow to take over from another.",
            Default(
                2000.0, "Enlarging a backup", "Paid once if a backup is too small to take over."
            ),
            noun="fixed expansion cost",
        ),
    ] = None
    expansion_unit: Annotated[
        NonNegativeFloat | None,
        Column(
            "Expansion cost per t",
            "money per t",
            "Paid for each tonne by which it must grow.",
            Default(15.0, "Enlarging a backup", "Paid for each tonne of room that it lacks."),
        ),
    ] = None
    status: Annotated[
        DepotStatus,
        Column(
            "Status",
            "text",
            "Existing: already paid for, and used if it helps. Required: must open. Excluded: "
            "never used. Lost: paid for, but out of use.",
            is_shown=True,
            is_in_settings=True,
        ),
    ] = "candidate"
    vehicles: Annotated[
        NonNegativeInt | None,
        Column(
            "Most trips",
            "",
            "The most trips that can start here. Empty means no limit.",
            noun="number of vehicles",
            is_in_settings=True,
        ),
    ] = None
    supply_cost: Annotated[
        NonNegativeFloat | None,
        Column(
            "Supply cost per t",
            "money per t",
            "To bring a tonne here. Empty takes it from any ports that are named.",
            noun="supply cost",
            is_in_settings=True,
        ),
    ] = None
    stock: Annotated[
        NonNegativeFloat | None,
        Column(
            "Stock",
            "t",
            "What it holds now. Once any depot has a figure, one without holds nothing.",
        ),
    ] = None
    goods: dict[str, NonNegativeFloat] = Field(default={})  # tonnes by good; they replace `stock`
    inbound: tuple[Inbound, ...] = ()

    @property
    def holds(self) -> dict[str, float]:
        """Its tonnes now, by good. Stock that is given as one figure has the name ""."""
        return self.goods or ({} if self.stock is None else {"": self.stock})

    def in_step(self, changes: dict[str, Any]) -> dict[str, Any]:
        """The changes, and what follows: goods give the stock, and a stock keeps its mix."""
        if changes.get("goods"):
            return changes | {"stock": tidy(sum(changes["goods"].values()))}
        if "stock" not in changes or "goods" in changes:
            return changes
        total = sum(self.goods.values())
        goods = {
            good: tidy(t * changes["stock"] / total) for good, t in self.goods.items() if total
        }
        return changes | {"goods": goods}

    @property
    def is_open_already(self) -> bool:
        """Whether it exists, or else holds stock and has no opening cost of its own."""
        return self.status == "existing" or (self.opening_cost is None and any(self.holds.values()))

    @property
    def usable(self) -> bool:
        return self.status not in OUT_OF_USE


class Source(Place, Priced):
    """A port or airfield that stock comes from. The haul is a full heavy truck, back empty."""

    cost_per_tonne_km: NonNegativeFloat = 0.13
    co2_per_tonne_km: NonNegativeFloat = 0.075  # kg

    def dollars(self) -> dict[str, float]:
        return {"cost_per_tonne_km": Source.model_fields["cost_per_tonne_km"].default}


class Member(Place):
    """A site that needs goods. Grouped with others, it collects them from a delivery point."""

    demand: Annotated[
        NonNegativeFloat | None,
        Column(
            "Demand",
            "t",
            "What one round of deliveries must bring. Scenarios multiply it.",
            Default(1.0, help="For a place without a figure."),
            is_essential=True,
            is_settable=False,
        ),
    ] = None
    scenario_demand: dict[str, NonNegativeFloat] = Field(default={})  # by name; replaces `demand`
    service_hours: Annotated[
        NonNegativeFloat | None,
        Column(
            "Service time",
            "h",
            "The time spent at each stop here.",
            Default(
                0.5,
                "Time at each stop",
                "For parking and papers. Unloading adds time by the tonne.",
            ),
            noun="service hours",
            is_in_settings=True,
        ),
    ] = None
    left_out: bool = False  # kept in the case, and given no visit
    priority: Annotated[
        NonNegativeFloat | None,
        Column(
            "Priority",
            "",
            "How much each tonne here counts: 2 is twice the usual. Empty is 1.",
            is_shown=True,
            is_in_settings=True,
        ),
    ] = None
    access: Annotated[
        tuple[str, ...],
        Column(
            "Access",
            "text",
            "What can reach it, such as 4x4 only, air or boat. Empty means anything.",
            is_in_settings=True,
        ),
    ] = ()
    people: Annotated[
        NonNegativeFloat | None,
        Column(
            "People",
            "",
            "Where the demand was read as people, it follows this at the case's ration.",
            noun="number of people",
            is_settable=False,
        ),
    ] = None
    area: Annotated[
        str,
        Column(
            "Area",
            "text",
            "Its province or district. Need and shortfall are added up by it.",
            is_settable=False,
        ),
    ] = ""
    hours: Annotated[
        OpeningHours,
        Column(
            "Opening hours",
            "text",
            "When a delivery may start, such as Mon-Fri 8-12, 2-5pm. Empty means at any time.",
            is_in_settings=True,
        ),
    ] = ""
    deadline: Annotated[
        Deadline,
        Column(
            "Deadline",
            "text",
            "The last day for its delivery: a day's number, from 1, or a date.",
            is_in_settings=True,
        ),
    ] = ""
    goods: dict[str, NonNegativeFloat] = Field(default={})  # tonnes by good, summing to `demand`

    def with_demand(self, tonnes: float | None) -> Self:
        """A copy with another demand, and the same mix of goods."""
        if tonnes is None:
            return self.changed(demand=None, goods={})
        scale = tonnes / self.demand if self.demand else 0
        goods = {good: tidy(own * scale) for good, own in self.goods.items()}
        return self.changed(demand=tidy(tonnes), goods=goods)


class Customer(Member):
    """A place that routes stop at: one site, or the delivery point of several."""

    members: tuple[Member, ...] = ()  # the sites grouped into this one, itself included


DEPOT_FIELDS: dict[str, PlaceField] = fields_of(Depot)
CUSTOMER_FIELDS: dict[str, PlaceField] = fields_of(Customer)
PLACE_FIELDS = DEPOT_FIELDS | CUSTOMER_FIELDS
"""By name: every field that has a column, besides the id, the name and the position."""

MEMBERS = TypeAdapter(tuple[Member, ...])
"""Writes and reads a delivery point's sites as one cell of a row."""


class SetAsideRow(Frozen):
    """A row of a file that could not be used as it stands. It is kept so that it can be fixed."""

    file: str
    row: int
    name: str
    cause: str
    cells: dict[str, str] = Field(default={})  # by field: id, name, lat, lon, demand, ...


def figures(places: Sequence[Place], field: str, defaults: Frozen) -> Floats:
    """By place: its own figure for a field, or else the default, or else inf for no limit."""
    default = getattr(defaults, field, None)
    own = np.array([getattr(place, field) for place in places], dtype=float)
    return np.where(np.isnan(own), np.inf if default is None else default, own)
