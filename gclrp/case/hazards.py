"""Hazards as areas, how hard they strike each place, and the events that they make up."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from gclrp import geo
from gclrp.arrays import Floats
from gclrp.case.case import Case
from gclrp.case.places import Place, figures
from gclrp.case.settings import Hazard, Settings
from gclrp.errors import InputError
from gclrp.roads import Zone

_Shapes = tuple[tuple[str, float, float], ...]  # GeoJSON, radius and severity


@dataclass(frozen=True, eq=False)
class Footprint:
    """Where a hazard strikes."""

    area: BaseGeometry
    bands: tuple[tuple[BaseGeometry, float], ...]  # that do not overlap, each with its severity

    def severity(self, places: Sequence[Place]) -> Floats:
        x, y = [place.x for place in places], [place.y for place in places]
        by_band = [severity * shapely.intersects_xy(band, x, y) for band, severity in self.bands]
        worst: Floats = np.max([np.zeros(len(places)), *by_band], axis=0)
        return worst


def footprints(case: Case) -> tuple[Footprint, ...]:
    """Where each of the case's hazards strikes."""
    return tuple(footprint(hazard, case.planar) for hazard in case.settings.hazards)


def footprint(hazard: Hazard, planar: bool) -> Footprint:
    """Where a hazard strikes. Raises InputError if its shapes are faulty or cover nothing."""
    shapes = tuple((json.dumps(z.geometry), z.radius_km, z.severity) for z in hazard.all_zones)
    try:
        found = _footprint(shapes, planar)
    except InputError as error:
        raise InputError(f"Hazard '{hazard.name}': {error}") from error
    if found.area.is_empty:
        raise InputError(
            f"Hazard '{hazard.name}' covers no area. A line or a point needs a radius above 0 km."
        )
    return found


def hazard_zones(case: Case) -> tuple[BaseGeometry, ...]:
    """One area for each hazard, in the case's coordinates."""
    return tuple(found.area for found in footprints(case))


def hazard_zone(hazard: Hazard, planar: bool) -> BaseGeometry:
    """The whole area of a hazard, in the case's coordinates."""
    return footprint(hazard, planar).area


@lru_cache(maxsize=512)
def _footprint(shapes: _Shapes, planar: bool) -> Footprint:
    by_severity: dict[float, list[BaseGeometry]] = {}
    for geometry, radius_km, severity in shapes:
        area = geo.widened(json.loads(geometry), radius_km, planar)
        by_severity.setdefault(severity, []).append(area)
    bands, worse = [], None
    for severity, areas in sorted(by_severity.items(), reverse=True):
        area = areas[0] if len(areas) == 1 else shapely.union_all(areas)
        band = area if worse is None else (area - worse).buffer(0)
        worse = area if worse is None else worse | area
        if severity and not band.is_empty:
            bands.append((band, severity))
    return Footprint(worse, tuple(bands))


def road_zones(
    settings: Settings, struck: Sequence[Footprint], hazards: Iterable[int]
) -> tuple[Zone, ...]:
    """What these hazards do to the roads, band by band."""
    zones = []
    for index in hazards:
        hazard = settings.hazards[index]
        is_wet = hazard.kind == "flood" and hazard.road_failure_per_km > 0
        for band, severity in struck[index].bands if hazard.breaks_roads else ():
            per_bridge = severity * hazard.bridge_breaks
            zones.append(
                Zone(
                    band,
                    severity * hazard.road_failure_per_km,
                    per_bridge,
                    per_ford=per_bridge if hazard.kind == "other" else 0.0,
                    water=("deep" if severity == 1 else "shallow") if is_wet else None,
                )
            )
    return tuple(zones)


def lasting_hazards(settings: Settings) -> tuple[int, ...]:
    """The indices of the hazards that have happened, and so strike whatever the scenario."""
    return tuple(h for h, hazard in enumerate(settings.hazards) if hazard.scenarios is None)


def events(settings: Settings) -> tuple[list[tuple[int, ...]], list[int | None]]:
    """The distinct sets of hazards that break something in a scenario, and each scenario's set."""
    found: dict[tuple[int, ...], int] = {}
    of_scenario: list[int | None] = []
    for scenario in settings.scenarios:
        striking = tuple(
            index
            for index, hazard in enumerate(settings.hazards)
            if scenario.name in (hazard.scenarios or ())
            and (hazard.depot_failure or hazard.breaks_roads)
        )
        of_scenario.append(found.setdefault(striking, len(found)) if striking else None)
    return list(found), of_scenario


def depot_failure(case: Case, struck: Sequence[Footprint]) -> Floats:
    """By depot: it fails by itself or through any lasting hazard that it lies in, independently."""
    own = figures(case.depots, "failure_probability", case.settings.defaults)
    return with_hazards(own, case, struck, lasting_hazards(case.settings))


def with_hazards(
    failure: Floats, case: Case, struck: Sequence[Footprint], hazards: Sequence[int]
) -> Floats:
    """The depots' chances of failing once these hazards are added to them."""
    for index in hazards:
        added = case.settings.hazards[index].depot_failure * struck[index].severity(case.depots)
        failure = failure + (1 - failure) * added
    return failure
