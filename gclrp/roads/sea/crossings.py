"""The ferries between land masses: those that the planner gave, and those that are assumed."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import Delaunay

from gclrp import geo
from gclrp.arrays import Floats, Ints
from gclrp.roads.sea.regions import Regions, is_mapped
from gclrp.roads.sea.water import Water

_BERTH_EVERY_KM = 10.0
_MOST_BERTHS_TRIED = 20_000
_INSET_KM = 0.02
_TRUCK_KMH = 35.0  # as the crow flies: it weighs a crossing's hours against a drive round
_DOUBT = 3.0  # a ferry that is only assumed must save far more before it is taken


class Ferries(NamedTuple):
    """Crossing i has the berths 2i and 2i + 1."""

    berths: Floats  # on the chart, inside their regions
    region: Ints
    hours: Floats
    weight: Floats  # the km over land that each crossing is worth


def ferries_of(regions: Regions, places: int, water: Water) -> Ferries:
    """After the `places`, `regions` holds the two ends of each of the planner's crossings."""
    berths, region = regions.anchors[places:], regions.region[places:]
    if water.ferries:
        assumed, their_region = _narrowest_gaps(regions)
        berths, region = np.vstack([berths, assumed]), np.append(region, their_region)
    ends = regions.chart.to_degrees(regions.ashore(berths))
    hours = np.array([water.ferry_hours(km) for km in geo.distance_km(ends[::2], ends[1::2])])
    for index, crossing in enumerate(water.crossings):
        km = float(geo.distance_km(*crossing.ends))
        hours[index] = water.ferry_hours(km) if crossing.hours is None else crossing.hours
    weight = _TRUCK_KMH * hours
    weight[len(water.crossings) :] *= _DOUBT
    return Ferries(berths, region, hours, weight)


def _narrowest_gaps(regions: Regions) -> tuple[Floats, Ints]:
    """One for each two regions that face each other, found by triangulating their shores."""
    insets = shapely.buffer(regions.areas, -_INSET_KM, join_style="mitre")
    spacing = max(_BERTH_EVERY_KM, shapely.length(insets).sum() / _MOST_BERTHS_TRIED)
    shore, region = shapely.get_coordinates(shapely.segmentize(insets, spacing), return_index=True)
    unmapped = ~is_mapped(regions)
    shore = np.vstack([shore, regions.anchors[unmapped]])
    region = np.append(region, regions.region[unmapped])
    triangles = Delaunay(shore, qhull_options="QJ").simplices
    gaps = np.concatenate([triangles[:, pair] for pair in ([0, 1], [1, 2], [2, 0])])
    gaps = gaps[region[gaps[:, 0]] != region[gaps[:, 1]]]
    gaps = gaps[np.argsort(np.linalg.norm(shore[gaps[:, 0]] - shore[gaps[:, 1]], axis=1))]
    _, narrowest = np.unique(np.sort(region[gaps], axis=1), axis=0, return_index=True)
    berths = gaps[narrowest].ravel()
    return shore[berths], region[berths]
