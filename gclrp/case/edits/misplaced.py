"""Hazards that lie away from the whole case, as when latitude was written before longitude."""

import json
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate

from gclrp import geo
from gclrp.case.case import Case
from gclrp.case.hazards import hazard_zone
from gclrp.case.settings import Hazard
from gclrp.errors import InputError
from gclrp.outlines import cleaned

_DETOUR = 0.1  # of the case's width: how far a road may stray outside its places
_LEAST_DETOUR_KM = 3.0
_KM_A_DEGREE = 111.0


class Misplaced(NamedTuple):
    hazard: Hazard
    swapped: Hazard | None  # with its axes swapped, if that brings it among the places

    @property
    def text(self) -> str:
        start = f"Hazard '{self.hazard.name}' touches no place, nor the land between them."
        if self.swapped:
            return f"{start} It would with its axes swapped: a shape gives longitude first."
        return f"{start} Check that it is in the right region."

    def mend(self, case: Case) -> Case:
        hazards = (self.swapped or h if h == self.hazard else h for h in case.settings.hazards)
        return case.changed(settings=case.settings.changed(hazards=tuple(hazards)))


def misplaced_hazards(case: Case) -> list[Misplaced]:
    if not case.places or not case.settings.hazards:
        return []
    region, found = _region(case), []
    for hazard in case.settings.hazards:
        if touches := _touches(hazard, region, case.planar):
            continue
        try:
            swapped = _swapped(hazard)
        except ValueError:
            continue  # a broken shape, which `build` names
        is_mended = _touches(swapped, region, case.planar)
        if is_mended or touches is not None:
            found.append(Misplaced(hazard, swapped if is_mended else None))
    return found


def _region(case: Case) -> shapely.Geometry:
    xy = np.array([(place.x, place.y) for place in (*case.places, *case.settings.sources)])
    if not case.planar:
        xy = geo.unwrapped(xy, geo.centre(xy)[0])
    least = _LEAST_DETOUR_KM / (1 if case.planar else _KM_A_DEGREE)
    region = shapely.multipoints(xy).convex_hull.buffer(max(least, _DETOUR * np.ptp(xy, 0).max()))
    if case.planar:
        return region
    return shapely.union_all([translate(region, shift) for shift in (-360, 0, 360)])


def _touches(hazard: Hazard, region: shapely.Geometry, planar: bool) -> bool | None:
    """None for a hazard that gives no area at all."""
    try:
        return bool(hazard_zone(hazard, planar).intersects(region))
    except InputError:
        return None


def _swapped(hazard: Hazard) -> Hazard:
    zones = tuple(zone.changed(geometry=_turned(zone.geometry)) for zone in hazard.zones)
    return hazard.changed(geometry=hazard.geometry and _turned(hazard.geometry), zones=zones)


def _turned(geometry: dict[str, Any]) -> Any:
    return json.loads(shapely.to_geojson(shapely.transform(cleaned(geometry), np.fliplr)))
