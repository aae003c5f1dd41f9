"""Completes a set of legs that has gaps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.roads.estimates import USUAL_DETOUR, Estimate
from gclrp.roads.travel import Zone

_SHORT_CUT = 0.9  # a known leg under this share of the way round must cross the water


class Filled(NamedTuple):
    estimated: int  # legs
    how: str
    lines: Estimate
    km: Floats
    across: Bools  # known legs that take a ferry or a bridge, and so are drawn straight
    by_sea: Bools  # legs that were not known, and that no land offers

    def exposure_to(self, zones: Sequence[Zone]) -> Floats:
        return self.lines.exposure(self.km, self.across, zones)

    def shape(self, origin: int, destination: int) -> Floats:
        if self.across[origin, destination]:
            return self.lines.sites.straight_shape(origin, destination)
        return self.lines.shape(origin, destination)


def fitted_detour(km: Floats, straight: Floats) -> float | None:
    """The median of road km per straight km, which a few mistyped legs do not move."""
    known = np.isfinite(km) & (km > 0) & np.isfinite(straight) & (straight > 0)
    return float(np.median(km[known] / straight[known])) if known.any() else None


def fill_gaps(km: Floats, hours: Floats, lines: Estimate, speed_kmh: float) -> Filled:
    """Replaces each NaN in place, at the detour and the speed of the legs that are known."""
    np.fill_diagonal(km, 0)
    np.fill_diagonal(hours, 0)
    over_land = lines.km()
    across = km < _SHORT_CUT * over_land
    fitted = fitted_detour(np.where(across, np.nan, km) if lines.bends else km, over_land)
    del over_land
    detour = fitted or (1.0 if lines.sites.planar else USUAL_DETOUR)
    missing, estimated = np.isnan(km), lines.km(detour)
    np.copyto(km, estimated, where=missing)
    timed = np.isfinite(km) & np.isfinite(hours) & (hours > 0) & (km > 0)
    if timed.any():
        speed_kmh = km[timed].sum() / hours[timed].sum()
    np.copyto(hours, lines.hours(estimated, speed_kmh), where=missing & np.isnan(hours))
    np.divide(km, speed_kmh, out=hours, where=np.isnan(hours))
    by_sea = missing & np.isinf(km)
    km[np.isinf(hours)] = hours[np.isinf(km)] = np.inf
    bent = ", round the sea," if lines.bends else ""
    basis = ", fitted to the known legs" if fitted else ""
    how = f"straight lines{bent} × {detour:.2f}{basis}"
    return Filled(int(missing.sum()), how, lines, km, across, by_sea)
