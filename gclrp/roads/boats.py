"""The ways that a boat takes."""

from functools import lru_cache, partial

import numpy as np

from gclrp import geo
from gclrp.arrays import Bools
from gclrp.roads.estimates import USUAL_DETOUR, Estimate
from gclrp.roads.sea.crossings import ferries_of
from gclrp.roads.sea.regions import is_mapped, seas
from gclrp.roads.sea.water import Water
from gclrp.roads.sea.ways import Ways
from gclrp.roads.travel import Sites, Travel

_SAME_HARBOUR_KM = 3.0


def measure_by_boat(sites: Sites, speed_kmh: float) -> Travel:
    """Round the land between places on one sea. Rivers and floods are on no map here, so any
    other leg is estimated as a road's would be."""
    lines = _at_sea(sites)
    km = lines.km()
    if lines.region is not None:
        coastal = on_coast(sites)
        inland = np.isinf(km) | ~coastal | ~coastal[:, None]
        km[inland] = USUAL_DETOUR * geo.distance_matrix_km(sites.xy)[inland]
    exposure_to = partial(lines.exposure, km, None)
    description = "Estimated as the shortest way by water"
    return Travel(
        km, km / speed_kmh, exposure_to(()), lines.shape, description, exposure_to=exposure_to
    )


def on_coast(sites: Sites) -> Bools:
    """By site: whether it is on the sea, or near enough to have a harbour."""
    region = _at_sea(sites).region
    return np.zeros(len(sites), dtype=bool) if region is None else region >= 0


@lru_cache(maxsize=2)
def _at_sea(sites: Sites) -> Estimate:
    if sites.planar or not len(sites):
        return Estimate(sites)
    regions = seas(sites.xy)
    ways = Ways(sites.xy, regions, ferries_of(regions, len(sites), Water()), _SAME_HARBOUR_KM)
    return Estimate(sites, ways, np.where(is_mapped(regions), regions.region, -1))
