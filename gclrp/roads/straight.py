"""Straight lines, bent round the sea and lengthened by a detour factor."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from gclrp.frozen import Frozen
from gclrp.roads.estimates import USUAL_DETOUR, estimate
from gclrp.roads.off_road import with_last_resorts
from gclrp.roads.sea.water import Water
from gclrp.roads.travel import Sites, Travel, Zone


class StraightLine(Frozen):
    kind: Literal["straight"] = "straight"
    detour: float = Field(default=USUAL_DETOUR, ge=1)  # road km per straight km; none on a plane

    def description(self, planar: bool, round_the_sea: bool = False) -> str:
        if planar:
            return "Straight lines on a plane"
        bent = ", round the sea," if round_the_sea else ""
        return f"Estimated as straight lines{bent} × a detour factor of {self.detour:g}"


def measure_straight(
    source: StraightLine, sites: Sites, zones: Sequence[Zone], speed_kmh: float, water: Water
) -> Travel:
    lines = estimate(sites, water)
    km = lines.km(1.0 if sites.planar else source.detour)
    exposure_to = partial(lines.exposure, km, None)
    travel = Travel(
        km,
        lines.hours(km, speed_kmh),
        exposure_to(zones),
        lines.shape,
        source.description(sites.planar, lines.bends),
        exposure_to=exposure_to,
    )
    by_sea = np.isinf(km)
    return with_last_resorts(lines.told(travel, by_sea), sites, speed_kmh, by_sea)
