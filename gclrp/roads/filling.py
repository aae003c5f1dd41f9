"""Completes a set of legs that has gaps."""

from typing import NamedTuple

import numpy as np

from gclrp.arrays import Floats
from gclrp.roads.straight import USUAL_DETOUR


class Filled(NamedTuple):
    estimated: int  # legs
    how: str


def fitted_detour(km: Floats, straight: Floats) -> float | None:
    """The median of road km per straight km, which a few mistyped legs do not move."""
    known = np.isfinite(km) & (km > 0) & (straight > 0)
    return float(np.median(km[known] / straight[known])) if known.any() else None


def fill_gaps(
    km: Floats, hours: Floats, straight: Floats, speed_kmh: float, planar: bool
) -> Filled:
    """Replaces each NaN in place, at the detour and the speed of the legs that are known."""
    np.fill_diagonal(km, 0)
    np.fill_diagonal(hours, 0)
    fitted = fitted_detour(km, straight)
    detour = fitted or (1.0 if planar else USUAL_DETOUR)
    missing = np.isnan(km)
    km[missing] = detour * straight[missing]
    timed = np.isfinite(km) & np.isfinite(hours) & (hours > 0) & (km > 0)
    if timed.any():
        speed_kmh = km[timed].sum() / hours[timed].sum()
    np.divide(km, speed_kmh, out=hours, where=np.isnan(hours))
    km[np.isinf(hours)] = hours[np.isinf(km)] = np.inf
    basis = ", fitted to the known legs" if fitted else ""
    return Filled(int(missing.sum()), f"straight lines × {detour:.2f}{basis}")
