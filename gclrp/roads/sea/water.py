"""What the planner says of the sea, for the legs that are estimated."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat

from gclrp.frozen import Frozen

Position = tuple[Annotated[float, Field(ge=-540, le=540)], Annotated[float, Field(ge=-90, le=90)]]


class Crossing(Frozen):
    """A ferry, or a long bridge, that the planner knows of."""

    name: str = "Ferry"
    ends: tuple[Position, Position]  # longitude and latitude of each
    hours: float | None = Field(default=None, ge=0, le=1000)  # None: at the ferries' own pace


class Water(Frozen):
    go_round: bool = True  # False: straight lines, over land and sea alike
    bridged_km: float = Field(default=5.0, ge=0, le=50)  # water up to this wide has a bridge
    ferries: bool = False  # one is assumed wherever two land masses come closest
    ferry_kmh: float = Field(default=20.0, ge=1, le=200)
    ferry_wait_hours: NonNegativeFloat = Field(default=1.0, le=1000)  # at each crossing
    crossings: tuple[Crossing, ...] = Field(default=(), max_length=200)

    def ferry_hours(self, km: float) -> float:
        return self.ferry_wait_hours + km / self.ferry_kmh


STRAIGHT_ACROSS = Water(go_round=False)
