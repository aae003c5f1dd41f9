"""What every source of roads is asked, and what it answers."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, Protocol, Self

import numpy as np
from pydantic import Field, NonNegativeFloat
from shapely.geometry.base import BaseGeometry

from gclrp import geo
from gclrp.arrays import Bools, Floats
from gclrp.errors import InputError
from gclrp.frozen import Frozen
from gclrp.spelling import Named
from gclrp.words import listed

if TYPE_CHECKING:
    from gclrp.roads.routing import Routing

Report = Callable[[float, str], object]  # the share done, and what is being done
OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
KM_PER_MILE = 1.609344
# Expected breaks: of what is sure to be broken, and from which a link counts as gone. The first is
# finite, for sums, and stays above the second when it is shared out or scaled down.
CERTAIN, CLOSED = 1e12, 40.0
NAMES_LISTED = 30  # the planner needs them to mend the data

HazardKind = Literal["flood", "shaking", "other"]
Position = tuple[Annotated[float, Field(ge=-540, le=540)], Annotated[float, Field(ge=-90, le=90)]]


class Located(Named, Protocol):
    @property
    def x(self) -> float: ...
    @property
    def y(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Sites:
    """The places to measure between, depots first. Equal sites hash alike, for caches."""

    ids: Sequence[str]
    names: Sequence[str]
    xy: Floats  # P x 2
    depots: int
    planar: bool

    @classmethod
    def of(cls, depots: Sequence[Located], customers: Sequence[Located], planar: bool) -> Self:
        places = (*depots, *customers)
        xy = geo.positions(places)
        ids, names = [place.id for place in places], [place.label for place in places]
        return cls(ids, names, xy, len(depots), planar)

    def __len__(self) -> int:
        return len(self.ids)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sites) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return tuple(self.ids), tuple(self.names), self.xy.tobytes(), self.depots, self.planar

    def label(self, site: int) -> str:
        return self.names[site] or self.ids[site]

    def listed(self, sites: Iterable[int]) -> str:
        return listed(map(self.label, sites), NAMES_LISTED)

    def straight_shape(self, origin: int, destination: int) -> Floats:
        return self.xy[[origin, destination]]

    def require_on_earth(self, source: str) -> None:
        if not len(self):
            raise InputError(f"{source} needs places to join. Load depots and customers first.")
        if self.planar:
            raise InputError(
                f"{source} needs latitudes and longitudes, and this case has x and y on a plane. "
                "Use straight lines or a table of distances."
            )


class Zone(NamedTuple):
    """An area that adds to the chance that a road within it fails."""

    area: BaseGeometry  # in the case's coordinates
    failure_per_km: float
    # The rest counts only on a network. A bridge and a ford each have these breaks expected.
    per_bridge: float = 0.0
    per_ford: float = 0.0
    water: Literal["shallow", "deep"] | None = None


def breaks_for(chance: float) -> float:
    """The expected breaks of which at least one comes with this chance."""
    return -math.log1p(-chance) if chance < 1 else CERTAIN


@dataclass(frozen=True, eq=False)
class Travel:
    """The km, hours and line of every leg. Entry [a, b] is the leg from site a to site b."""

    km: Floats  # inf where there is no way
    hours: Floats  # inf where there is no way
    shape: Callable[[int, int], Floats]  # a leg's line, k x 2, from site to site
    description: str  # the source, in one line
    notes: tuple[str, ...] = ()
    last_resorts: Bools | None = None  # legs with no road, kept for customers who are cut off
    # By leg: the sum over zones of failure per km x km inside, which is always finite.
    exposure_to: Callable[[Sequence[Zone]], Floats] = field(kw_only=True)
    overseas: tuple[int, ...] = ()  # the sites that no land joins to most of the others
    ferries: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))  # estimated crossings
    credit: str = ""  # to be shown wherever the legs' shapes are
    routing: "Routing | None" = None  # only on a road network
    guessed: Bools | None = None  # depot x depot: the legs that a planner's table lacks

    def has_legs_of(self, other: "Travel") -> bool:
        """Whether another vehicle's legs are the same, though its ways round may not be."""
        return self.routing is other.routing or np.array_equal(self.km, other.km)


def unreported(share: float, doing: str) -> None:
    """Stands in when nobody watches the progress."""


class Crossing(Frozen):
    """A ferry, or a long bridge, that the planner knows of."""

    name: str = "Ferry"
    ends: tuple[Position, Position]  # longitude and latitude of each
    hours: float | None = Field(default=None, ge=0, le=1000)  # None: at the ferries' own pace


class Water(Frozen):
    """What the planner says of the sea and of lakes, for the legs that are estimated."""

    go_round: bool = True  # False: straight lines, over land and water alike
    lakes: bool = True  # False: large lakes count as land, for trucks and for boats
    bridged_km: float = Field(default=5.0, ge=0, le=50)  # water up to this wide has a bridge
    ferries: bool = False  # one is assumed wherever two land masses come closest
    ferry_kmh: float = Field(default=20.0, ge=1, le=200)
    ferry_wait_hours: NonNegativeFloat = Field(default=1.0, le=1000)  # at each crossing
    crossings: tuple[Crossing, ...] = Field(default=(), max_length=200)

    def ferry_hours(self, km: float) -> float:
        return self.ferry_wait_hours + km / self.ferry_kmh


STRAIGHT_ACROSS = Water(go_round=False)
