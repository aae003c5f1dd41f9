"""Straight lines, lengthened by a detour factor."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

from pydantic import Field

from gclrp import geo
from gclrp.frozen import Frozen
from gclrp.roads.exposure import exposure_as_the_crow_flies
from gclrp.roads.travel import Sites, Travel, Zone

USUAL_DETOUR = 1.3


class StraightLine(Frozen):
    kind: Literal["straight"] = "straight"
    detour: float = Field(default=USUAL_DETOUR, ge=1)  # road km per straight km; none on a plane

    def description(self, planar: bool) -> str:
        if planar:
            return "Straight lines on a plane"
        return f"Straight lines × a detour factor of {self.detour:g}"


def measure_straight(
    source: StraightLine, sites: Sites, zones: Sequence[Zone], speed_kmh: float
) -> Travel:
    km = geo.distance_matrix_km(sites.xy, sites.planar)
    if not sites.planar:
        km *= source.detour
    exposure_to = partial(exposure_as_the_crow_flies, km, sites)
    return Travel(
        km,
        km / speed_kmh,
        exposure_to(zones),
        sites.straight_shape,
        source.description(sites.planar),
        exposure_to=exposure_to,
    )
