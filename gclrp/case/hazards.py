"""Hazard zones as areas, and what they do to the depots inside."""

import json
from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from gclrp import geo
from gclrp.arrays import Floats
from gclrp.case.case import Case
from gclrp.case.settings import Hazard
from gclrp.errors import InputError


def hazard_zones(case: Case) -> tuple[BaseGeometry, ...]:
    """One area for each hazard, in the case's coordinates."""
    return tuple(hazard_zone(hazard, case.planar) for hazard in case.settings.hazards)


def hazard_zone(hazard: Hazard, planar: bool) -> BaseGeometry:
    try:
        area = _widened(json.dumps(hazard.geometry), hazard.radius_km, planar)
    except InputError as error:
        raise InputError(f"Hazard '{hazard.name}': {error}") from error
    if area.is_empty:
        raise InputError(
            f"Hazard '{hazard.name}' covers no area. A line or a point needs a radius above 0 km."
        )
    return area


@lru_cache(maxsize=512)
def _widened(geometry: str, radius_km: float, planar: bool) -> BaseGeometry:
    return geo.widened(json.loads(geometry), radius_km, planar)


def depot_failure(case: Case, zones: tuple[BaseGeometry, ...]) -> Floats:
    """By depot: it fails by itself or through any hazard that it lies in, independently."""
    default = case.settings.defaults.failure_probability
    own = [default if d.failure_probability is None else d.failure_probability for d in case.depots]
    failure = np.array(own, dtype=float)
    x, y = [depot.x for depot in case.depots], [depot.y for depot in case.depots]
    for hazard, zone in zip(case.settings.hazards, zones, strict=True):
        failure += (1 - failure) * hazard.depot_failure * shapely.intersects_xy(zone, x, y)
    return failure
